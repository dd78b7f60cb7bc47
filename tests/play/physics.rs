use crate::measure::*;
use crate::*;
use xtask::host::Note;

fn hard(key: i16) -> [(f64, Event); 1] {
    [(0.0, Event::On(Note::key(key), 1.0))]
}

fn noise(seconds: f64, rate: f64) -> std::collections::VecDeque<f32> {
    let next = |x: &u32| Some(x.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    std::iter::successors(Some(1), next)
        .map(|x| x as i32 as f32 / i32::MAX as f32)
        .take((seconds * rate) as usize)
        .collect()
}

#[test]
fn stiff_partials_follow_the_equation() {
    for (stiffness, limit) in [(5, 1.5), (15, 1.5), (30, 2.5), (40, 4.0)] {
        let (b, mut worst) = (6.5e-5 * ((0.067 * f64::from(stiffness)).exp() - 1.0), 0.0_f64);
        for rate in [44_100.0, 96_000.0] {
            let mut host = host_at(rate);
            for key in (21..=100).step_by(6) {
                let sound = note(
                    &mut host,
                    &format!("stiffness={stiffness}, damping=5, attack=0, decay=20"),
                    key,
                    0.1 + 30.0 / hz(key),
                );
                let wanted = (1..=10)
                    .map(f64::from)
                    .map(|k| k * hz(key) * ((1.0 + b * k * k) / (1.0 + b)).sqrt());
                for wanted in wanted.filter(|&hz| hz < 8000.0) {
                    let start = (rate * 3.0 / hz(key)) as usize;
                    worst = worst.max(
                        cents(partial(&sound[start..start * 8], wanted, rate).0, wanted).abs(),
                    );
                }
            }
        }
        println!("Stiffness {stiffness} (B = {b:.1e}): partials within {worst:.2} cents");
        assert!(worst < limit);
    }
    let sound = note(&mut host(), "stiffness=30", 45, 0.4);
    let sharp = cents(partial(part(&sound, 0.05, 0.4), 665.0, RATE).0, 660.0);
    println!("at 30 the sixth partial of A2 is {sharp:.1} cents sharp");
    assert!(sharp > 10.0);
}

#[test]
fn stiffness_position_body_and_sustainer_leave_pitch_and_decay_exact() {
    let (mut worst_cents, mut worst_share) = (0.0_f64, 0.0_f64);
    let bodies = ["Classical", "Dreadnought", "Electric", "Banjo", "Gourd", "Soundboard"]
        .map(|body| format!("body={body}"));
    let others = [
        "stiffness=3",
        "stiffness=50, damping=100",
        "stiffness=100",
        "pluck_position=1",
        "pluck_position=50",
        "sustainer=70",
        "sustainer=100, stiffness=60",
    ];
    for rate in [44_100.0, 192_000.0] {
        let mut host = host_at(rate);
        for settings in bodies.iter().map(String::as_str).chain(others) {
            for (key, decay) in
                (21..=108).step_by(3).zip([0.5, 10.0, 3.0].into_iter().cycle()).chain([(108, 10.0)])
            {
                let sustained = settings.contains("sustainer");
                let start_s = if sustained { 1.0 } else { 0.1 } + 3.0 / hz(key);
                let sound = note(
                    &mut host,
                    &format!("{settings}, decay={decay}"),
                    key,
                    start_s + (13.0 / hz(key)).max(0.15),
                );
                let (pitch, t60) = partial(&sound[(start_s * rate) as usize..], hz(key), rate);
                let (off, share) = (
                    cents(pitch, hz(key)).abs(),
                    if sustained { 0.0 } else { (t60 / decay - 1.0).abs() },
                );
                assert!(
                    off < 0.1 && share < 0.03,
                    "{settings}, key {key}, {rate} Hz: {off} ct, {t60} s for {decay}"
                );
                (worst_cents, worst_share) = (worst_cents.max(off), worst_share.max(share));
            }
        }
    }
    println!(
        "with the physics: worst pitch {worst_cents:.4} cent, worst decay {:.3} %",
        100.0 * worst_share
    );
}

#[test]
fn tension_starts_a_hard_note_sharp_and_settles() {
    let mut host = host();
    let sharp =
        |sound: &[f32], from| cents(partial(part(sound, from, from + 0.12), 110.0, RATE).0, 110.0);
    let loud = play(&mut host, "tension=100", &hard(45), 2.0);
    let soft = play(&mut host, "tension=100", &[(0.0, Event::On(Note::key(45), 0.25))], 0.2);
    println!("Tension 100 starts {:.1} cents sharp", sharp(&loud, 0.02));
    assert!(
        sharp(&loud, 0.02) > 10.0 && sharp(&soft, 0.02) < 3.0 && sharp(&loud, 1.8).abs() < 0.01
    );
    assert!(rms(&loud) < 1.01 * rms(&play(&mut host, "", &hard(45), 2.0)));
}

#[test]
fn buzz_brightens_loud_notes_and_adds_no_energy() {
    for rate in [48_000.0, 96_000.0] {
        let mut host = host_at(rate);
        let mut gain_db = |buzz: u32, velocity: f64| {
            let score = [(0.0, Event::On(Note::key(45), velocity))];
            let [clean, buzzing] = [0, buzz]
                .map(|buzz| play(&mut host, &format!("attack=60, buzz={buzz}"), &score, 0.8));
            // Contact brings the pulses a little forward, which shifts a trace of them into the window.
            assert!(db(rms(&buzzing) / rms(&clean)) < 0.05, "{}", db(rms(&buzzing) / rms(&clean)));
            let share = |sound: &[f32]| {
                db(rms(&above(&sound[sound.len() / 4..], 2000.0 / rate))
                    / rms(&sound[sound.len() / 4..]))
            };
            share(&buzzing) - share(&clean)
        };
        let gains = [gain_db(20, 1.0), gain_db(70, 1.0), gain_db(20, 0.15)];
        println!(
            "Buzz 20 and 70, and 20 played softly, raise the share above 2 kHz by {gains:.1?} dB"
        );
        assert!(gains[1] > 10.0 && gains[0] < gains[1] && gains[2] < 0.1);
    }
}

#[test]
fn buzz_and_tension_leave_nothing_between_the_partials() {
    let mut worst = f64::MIN;
    for key in [57, 76, 88, 100] {
        let sound = play(&mut host(), "buzz=100, tension=30, attack=30, decay=10", &hard(key), 0.5);
        let ringing = part(&sound, 0.1, 0.3);
        let between = (0..400)
            .map(|n| 40.0 * f64::from(n))
            .filter(|f| (f / hz(key) - (f / hz(key)).round()).abs() * hz(key) > 60.0 + 0.012 * f);
        worst = between
            .map(|f| db(amplitude(ringing, f, RATE) / amplitude(ringing, hz(key), RATE)))
            .fold(worst, f64::max);
    }
    println!("aliases lie at {worst:.0} dB");
    assert!(worst < -60.0);
}

#[test]
fn a_body_is_the_same_at_any_rate_and_scales_with_its_amount() {
    let colour = |rate: f64, settings: &str| {
        let mut host = host_at(rate);
        let [bare, with] = ["", settings].map(|body| {
            note(&mut host, &format!("attack=0, damping=0, decay=60, {body}"), 45, 0.5)
        });
        [1.0, 2.0, 5.0, 11.0, 23.0, 47.0]
            .map(|k| db(amplitude(&with, 110.0 * k, rate) / amplitude(&bare, 110.0 * k, rate)))
    };
    let span =
        |gains: [f64; 6]| gains.iter().flat_map(|a| gains.map(|b| a - b)).fold(0.0, f64::max);
    for body in ["Classical", "Dreadnought", "Electric", "Banjo", "Gourd", "Soundboard"] {
        let [low, high] = [44_100.0, 192_000.0].map(|rate| colour(rate, &format!("body={body}")));
        assert!(
            span(low) > 2.0 && low.iter().zip(high).all(|(a, b)| (a - b).abs() < 1.0),
            "{body}: {low:?} {high:?}"
        );
        assert!(
            (span(colour(RATE, &format!("body={body}, body_amount=50"))) / span(low) - 0.5).abs()
                < 0.1
        );
    }
}

#[test]
fn a_preset_can_carry_its_own_body() {
    let shell = shell::Shell::new();
    shell.write("mine.toml", "format = 1\nbody_curve = [0,0,0,0,0,0,0,0,12,0,0,0,0,0,0,0]\n[parameters]\nbody = 'matched'");
    let [bare, with] = ["plain~string", "mine.toml"]
        .map(|preset| shell.sound(&format!("note 100Hz --seconds 0.3 --preset {preset}")));
    let gain = |hz| db(amplitude(&with, hz, RATE) / amplitude(&bare, hz, RATE));
    assert!((gain(1000.0) - gain(100.0) - 12.0).abs() < 0.3);
}

#[test]
fn open_strings_ring_on_after_a_short_note_until_all_sound_is_cut() {
    let mut host = host();
    let score = [(0.0, Event::on(64)), (0.15, Event::off(64)), (1.0, Event::controller(120, 0))];
    let [dry, wet] = [0, 100]
        .map(|amount| play(&mut host, &format!("sympathy={amount}, release=0.05"), &score, 2.0));
    let level = db(peak(part(&wet, 0.65, 0.75)) / peak(&wet));
    println!("sympathetic strings ring at {level:.0} dB");
    assert!(level > -45.0 && db(peak(part(&dry, 0.65, 0.75)) / peak(&dry)) < -100.0 && host.idle);
}

#[test]
fn the_sustainer_holds_a_steady_level_until_key_up() {
    let (mut host, mut lowest) = (host(), 0.0_f64);
    for (key, decay) in [(28, 3.0), (45, 0.3), (69, 3.0), (100, 1.0)] {
        let sound = play(
            &mut host,
            &format!("sustainer=70, decay={decay}"),
            &[(0.0, Event::on(key)), (6.0, Event::off(key))],
            7.5,
        );
        let [pluck, early, late] =
            [(0.0, 0.05), (3.0, 4.0), (5.0, 6.0)].map(|(from, to)| db(rms(part(&sound, from, to))));
        assert!(
            (early - late).abs() < 0.3 && (-12.0..1.0).contains(&(late - pluck)) && host.idle,
            "key {key}: {pluck} {early} {late}"
        );
        lowest = lowest.min(late - pluck);
    }
    println!("Sustainer 70 holds within {:.1} dB", -lowest);
}

#[test]
fn aftertouch_raises_a_dead_note_as_far_as_pressure_says() {
    let mut host = host();
    for touch in [[0xD0, 127, 0], [0xA0, 57, 127]] {
        let score = [(0.0, Event::on(57)), (1.0, Event::Midi(touch))];
        let [none, half, full] = [0, 50, 100].map(|pressure| {
            rms(part(
                &play(&mut host, &format!("decay=0.2, pressure={pressure}"), &score, 2.0),
                1.8,
                2.0,
            ))
        });
        assert!(none == 0.0 && full > 0.02 && (db(full / half) - 12.0).abs() < 0.5);
    }
}

#[test]
fn the_side_chain_excites_held_strings_only() {
    let mut host = host();
    let mut level = |settings: &str, up_at: f64, block| {
        (host.input, host.block) = (
            noise(2.0, RATE).iter().map(|x| if *x > 0.9999 { f32::NAN } else { 0.1 * x }).collect(),
            block,
        );
        play(
            &mut host,
            &format!("decay=0.3, {settings}"),
            &[(0.0, Event::on(57)), (up_at, Event::off(57))],
            2.0,
        )
    };
    let held = level("input=100", 9.0, 512);
    let late = part(&held, 1.5, 2.0);
    assert!(
        rms(late) > 0.005
            && amplitude(late, 220.0, RATE) + amplitude(late, 440.0, RATE)
                > 10.0 * amplitude(late, 330.0, RATE)
    );
    assert!(difference(&held, &level("input=100", 9.0, 37)) < 1e-6);
    assert!(
        peak(part(&level("input=100", 0.2, 512), 1.5, 2.0)) == 0.0
            && peak(part(&level("", 9.0, 512), 1.5, 2.0)) == 0.0
    );
}

#[test]
fn a_minute_of_extremes_under_noise_stays_stable_and_falls_silent() {
    let always = "input=100, sympathy=100, decay=60, gain=-40, twin_level=100, twin_decay=400, pickup=100, flanger=100, chorus=100";
    let mut worst = 0.0_f64;
    for (rate, settings) in [
        (
            48_000.0,
            "stiffness=100, tension=100, buzz=100, sustainer=100, damping=0, attack=0, body=Banjo",
        ),
        (44_100.0, "loss=None, interpolation=None, exciter=Constant, sustainer=100"),
        (
            8_000.0,
            "loss=None, stiffness=60, buzz=100, blend=0, twin_interval=24, interpolation=Thiran 2, body=Gourd",
        ),
        (48_000.0, "loss=None, stiffness=20, damping=100, tension=100, twin_interval=-12"),
    ] {
        let mut host = host_at(rate);
        host.input = noise(60.0, rate);
        let mut score: Vec<_> = [0, 28, 57, 84, 108, 127].map(|key| hard(key)[0].clone()).into();
        score.push((60.0, Event::Off(Note::ANY)));
        let sound = play(&mut host, &format!("{always}, {settings}"), &score, 75.0);
        let level =
            |from: f64| rms(&sound[(from * rate) as usize..((from + 10.0) * rate) as usize]);
        assert!(level(50.0) < 1.5 * level(20.0) && host.idle, "{settings}");
        worst = worst.max(db(peak(&sound)) + 40.0);
    }
    println!("extremes peak at {worst:.0} dBFS before the guard");
    assert!(worst < 30.0);
}
