use crate::measure::*;
use crate::shell::Shell;
use crate::*;
use std::f64::consts::TAU;

/// The sound before the instrument's 5 Hz DC blocker, and without a note's last ten samples.
fn unblocked(sound: &[f32], rate: f64) -> Vec<f64> {
    let (leak, mut offset) = (1.0 - (-TAU * 5.0 / rate).exp(), 0.0);
    let restore = |&y: &f32| {
        let x = f64::from(y) + offset;
        offset += leak * f64::from(y);
        x
    };
    sound[..sound.len() - 10].iter().map(restore).collect()
}

/// What is left of `sound` once the best multiple of `model` is taken away, in dB.
fn residual_db(sound: &[f64], model: &[f64]) -> f64 {
    let pairs = || sound.iter().zip(model);
    let gain = pairs().map(|(s, m)| s * m).sum::<f64>() / pairs().map(|(_, m)| m * m).sum::<f64>();
    db((pairs().map(|(s, m)| (s - gain * m).powi(2)).sum::<f64>()
        / pairs().map(|(s, _)| s * s).sum::<f64>())
    .sqrt())
}

#[test]
fn every_loss_with_every_interpolation_is_its_equation() {
    let (shell, mut worst) = (Shell::new(), f64::MIN);
    for loss in ["none", "flat", "average", "stretch"] {
        for interpolation in
            ["none", "allpass", "lagrange_1", "lagrange_2", "lagrange_3", "thiran_2"]
        {
            for (key, name, passes) in [(45, "A2", 0), (88, "E6", 9)] {
                let settings = format!(
                    "--set exciter=saw --set loss={loss} --set interpolation={interpolation} --passes {passes}"
                );
                let sound = shell
                    .sound(&format!("note {name} --preset plain~string --seconds 0.5 {settings}"));
                let (mut gain, s) = textbook::loss(loss, hz(key), 3.0, RATE);
                let p = RATE / hz(key) - s;
                if (loss, interpolation) == ("flat", "none") {
                    gain = gain.powf(p.round() / p);
                }
                let table = textbook::soften(textbook::saw(p.round() as usize), passes);
                let model = textbook::string(
                    &table,
                    (gain, s),
                    textbook::interpolator(interpolation, p),
                    sound.len(),
                );
                let residual = residual_db(&unblocked(&sound, RATE), &model);
                assert!(residual < -65.0, "{loss}, {interpolation}, {name}: {residual}");
                worst = worst.max(residual);
            }
        }
    }
    println!("models agree to {worst:.0} dB");
}

#[test]
fn each_preset_is_its_model() {
    let shell = Shell::new();
    for (preset, loss, interpolation) in [
        ("periodizer", (1.0, 0.0), "none"),
        ("flat~decay", (0.995, 0.0), "none"),
        ("karplus-strong~1983", (1.0, 0.5), "none"),
        ("hollow~harp", (-1.0, 0.5), "none"),
        ("jaffe-smith", textbook::loss("stretch", 319.0, 3.0, 16_000.0), "allpass"),
    ] {
        let sound = shell.sound(&format!(
            "note 319Hz --rate 16000 --preset {preset} --set exciter=square --seconds 0.5"
        ));
        let square: Vec<f64> = (0..50).map(|n| if n < 25 { 1.0 } else { -1.0 }).collect();
        let model = textbook::string(
            &square,
            loss,
            textbook::interpolator(interpolation, 16_000.0 / 319.0 - loss.1),
            sound.len(),
        );
        assert!(residual_db(&unblocked(&sound, 16_000.0), &model) < -60.0, "{preset}");
    }
    let sound = shell.sound("note 480Hz --preset two~periods --seconds 0.5");
    assert!(
        [480.0, 600.0]
            .iter()
            .all(|&hz| cents(partial(part(&sound, 0.05, 0.45), hz, RATE).0, hz).abs() < 0.1)
    );
}

#[test]
fn the_waveguide_is_the_two_rail_form() {
    let sound = Shell::new()
        .sound("note 200Hz --preset waveguide --set exciter=saw --passes 0 --seconds 0.5");
    let gain = textbook::loss("flat", 200.0, 3.0, RATE).0;
    // The loop's time starts when the wave first passes the pickup, and its comb takes the two
    // waves in the other order. So it is 48 samples late, from the end of the excitation on.
    let rails = textbook::two_rails(
        &textbook::soften(textbook::saw(240), 0),
        120,
        24,
        15,
        gain,
        sound.len() + 9,
    );
    let residual = residual_db(&unblocked(&sound, RATE)[300 + 48..], &rails[300 + 24 - 15..]);
    println!("the waveguide agrees to {residual:.0} dB");
    assert!(residual < -65.0);
}

#[test]
fn a_drawing_is_added_into_a_loop_of_any_length() {
    let shell = Shell::new();
    let points: Vec<f64> = (0..240).map(|n| f64::from(n * n % 17) / 16.0).collect();
    shell.write("drawn.toml", format!("format = 1\ndrawn = {points:?}\n[parameters]\nexciter = 'drawn'\nattack = 0\nloss = 'average'\ninterpolation = 'none'"));
    for hz in [110.0, 700.0] {
        let sound = shell.sound(&format!("note {hz}Hz --preset drawn.toml --seconds 0.2"));
        let model = textbook::string(
            &textbook::soften(points.clone(), 0),
            (1.0, 0.5),
            textbook::interpolator("none", RATE / hz - 0.5),
            sound.len(),
        );
        assert!(residual_db(&unblocked(&sound, RATE), &model) < -65.0);
    }
}

#[test]
fn the_noises_have_their_distributions() {
    let mut host = host();
    for (exciter, kurtosis) in [("binary", 1.0), ("noise", 1.8), ("gaussian", 3.0)] {
        let sound = note(
            &mut host,
            &format!("exciter={}, attack=0", exciter[..1].to_uppercase() + &exciter[1..]),
            0,
            0.1,
        );
        let squares: Vec<f32> = sound.iter().map(|x| x * x).collect();
        assert!(
            ((rms(&squares) / rms(&sound).powi(2)).powi(2) - kurtosis).abs() < 0.2,
            "{exciter}"
        );
    }
}

/// Prints the table in docs/models.md.
#[test]
fn pitch_errors_are_the_textbook_ones() {
    let shell = Shell::new();
    let mut table = String::new();
    let any = f64::NAN;
    for (hz, known) in [
        (880.0, [-14.37, 0.0, -0.03, 0.0]),
        (1760.0, [17.40, 0.05, 0.14, 0.0]),
        (3520.0, [-45.56, -0.34, -1.39, -0.01]),
        (4186.01, [71.95, 0.0, 2.68, 0.01]),
        (7040.0, [-45.56, -3.83, -5.97, -0.59]),
        (RATE / 18.5, [any, -0.02, 0.67, 0.0]),
        (RATE / 12.5, [any, -0.09, 2.12, 0.0]),
        (RATE / 6.5, [any, -1.35, 13.87, -0.06]),
    ] {
        let errors = ["none", "lagrange_1", "lagrange_2", "lagrange_3", "allpass", "thiran_2", "exact"].map(|interpolation| {
            let sound = shell.sound(&format!("note {hz}Hz --preset flat~decay --set exciter=saw --set interpolation={interpolation} --seconds 0.1"));
            // Forty periods, since the linear interpolator ends the top notes that soon.
            let period = RATE / hz;
            cents(partial(&sound[(3.0 * period) as usize..(43.0 * period) as usize], hz, RATE).0, hz)
        });
        table += &format!(
            "| {hz:.2} |{}\n",
            errors.map(|error| format!(" {:.2} |", (error * 100.0).round() / 100.0 + 0.0)).concat()
        );
        // At half a sample the even orders may round either way.
        let sign_is_free = known[0].is_nan();
        for (column, (got, known)) in
            errors.into_iter().zip(known).enumerate().filter(|(_, (_, known))| !known.is_nan())
        {
            let got = if sign_is_free && column == 2 { got.abs() } else { got };
            assert!((got - known).abs() < 0.1, "{hz} Hz, column {column}: {got}");
        }
        assert!(errors[6].abs() < 0.1);
    }
    println!(
        "| Hz | None | Lagrange 1 | Lagrange 2 | Lagrange 3 | Allpass | Thiran 2 | Exact |\n|---|---|---|---|---|---|---|---|\n{table}"
    );
}

#[test]
fn blend_0_drops_an_octave_and_the_drum_has_no_pitch() {
    let shell = Shell::new();
    let harp = shell.sound("note 440Hz --preset plain~string --set blend=0 --seconds 0.5");
    assert!(cents(partial(part(&harp, 0.05, 0.45), 220.0, RATE).0, 220.0).abs() < 0.5);
    assert!(db(amplitude(&harp, 440.0, RATE) / amplitude(&harp, 220.0, RATE)) < -60.0);

    let likeness = |sound: &[f32], lag: usize| {
        let (a, b) = (&sound[1000..sound.len() - lag], &sound[1000 + lag..]);
        a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>()
            / (a.len() as f64 * rms(a) * rms(b))
    };
    let most = |sound: &[f32]| (20..1000).map(|lag| likeness(sound, lag)).fold(0.0, f64::max);
    assert!(most(&shell.sound("note A4 --preset drum --seconds 0.15")) < 0.2 && most(&harp) > 0.9);
}

#[test]
fn flanger_and_chorus_are_their_equation() {
    let mut host = host();
    let source = "exciter=Noise, attack=30, damping=0";
    let dry = note(&mut host, source, 45, 0.5);
    for (settings, gain, least_ms, width_ms, rate_hz) in [
        ("flanger=70, flanger_delay=2, flanger_sweep=5, flanger_rate=3", 0.7, 2.0, 5.0, 3.0),
        ("flanger=100, flanger_invert=On", -1.0, 1.0, 4.0, 0.3),
        ("chorus=50, chorus_sweep=8, chorus_rate=2", 0.5, 20.0, 8.0, 2.0),
    ] {
        let wet = note(&mut host, &format!("{source}, {settings}"), 45, 0.5);
        for n in 3000..wet.len() {
            let place = n as f64
                - 48.0
                    * (least_ms + width_ms / 2.0 * (1.0 + (TAU * rate_hz * n as f64 / RATE).sin()));
            let [a, b] = [0, 1].map(|next| f64::from(dry[place as usize + next]));
            let error = f64::from(wet[n] - dry[n]) - gain * (a + place.fract() * (b - a));
            assert!(error.abs() < 0.01 * peak(&dry[..500]), "{settings} at {n}");
        }
    }
}

#[test]
fn the_flangers_notches_lie_where_its_delay_puts_them() {
    let mut host = host();
    // 2.5 ms is half a period of 200 Hz.
    for (invert, notches, peaks) in [("Off", [1, 3, 9], [2, 4, 10]), ("On", [2, 4, 10], [1, 3, 9])]
    {
        let string = "reference_pitch=400, damping=0, decay=60";
        let dry = note(&mut host, string, 57, 0.3);
        let wet = note(
            &mut host,
            &format!(
                "{string}, flanger=100, flanger_delay=2.5, flanger_sweep=0, flanger_invert={invert}"
            ),
            57,
            0.3,
        );
        let change = |k: i32| {
            db(amplitude(&wet, 200.0 * f64::from(k), RATE)
                / amplitude(&dry, 200.0 * f64::from(k), RATE))
        };
        assert!(
            notches.iter().all(|&k| change(k) < -60.0)
                && peaks.iter().all(|&k| (change(k) - 6.02).abs() < 0.05)
        );
    }
}

#[test]
fn the_twin_has_its_own_pitch_level_and_decay() {
    let sound =
        note(&mut host(), "twin_level=50, twin_interval=6, twin_detune=20, twin_decay=50", 57, 0.4);
    let (pitch, t60) = partial(part(&sound, 0.05, 0.4), hz(63.2), RATE);
    assert!(cents(pitch, hz(63.2)).abs() < 0.1 && (t60 - 1.5).abs() < 0.02);
    let start = part(&sound, 0.0, 0.1);
    assert!((db(amplitude(start, pitch, RATE) / amplitude(start, 220.0, RATE)) + 7.0).abs() < 0.5);
}

#[test]
fn the_reference_tone_stays_at_the_true_pitch_until_key_up() {
    let mut host = host();
    let sound = play(
        &mut host,
        "reference_tone=100, interpolation=None, decay=0.05",
        &[(0.0, Event::on(93)), (1.0, Event::off(93))],
        2.5,
    );
    assert!(
        cents(partial(part(&sound, 0.5, 1.0), 1760.0, RATE).0, 1760.0).abs() < 0.01
            && rms(part(&sound, 0.9, 1.0)) > 0.02
    );
    assert!(host.idle);
}

#[test]
fn the_hammer_brightens_with_velocity_and_variation_tells_plucks_apart() {
    let mut host = host();
    let mut strike = |velocity| {
        brightness(&play(
            &mut host,
            "exciter=Hammer, dynamics=0",
            &[(0.0, Event::On(xtask::host::Note::key(57), velocity))],
            0.1,
        ))
    };
    assert!(strike(1.0) > 1.15 * strike(0.6) && strike(0.6) > 1.1 * strike(0.2));
    for (settings, alike) in
        [("exciter=Noise", true), ("variation=50", false), ("exciter=Noise, variation=50", false)]
    {
        let sound = play(
            &mut host,
            &format!("decay=0.2, {settings}"),
            &[(0.0, Event::on(57)), (1.0, Event::on(57))],
            1.1,
        );
        assert_eq!(
            difference(part(&sound, 0.0, 0.1), part(&sound, 1.0, 1.1)) < 1e-3,
            alike,
            "{settings}"
        );
    }
}
