use crate::measure::*;
use crate::*;
use catgut_plugin::formats::preset::Preset;

/// What a stretch of a bowed note is like.
#[derive(Debug)]
struct Tone {
    cents: f64,
    /// In dB: the power that is not in the harmonics, how far the second and third lie from a
    /// sawtooth's, and the span of the level.
    noise: f64,
    shape: f64,
    unsteadiness: f64,
}

impl Tone {
    fn of(sound: &[f32], key: i16, rate: f64) -> Self {
        let pitch = partial(sound, hz(key), rate).0;
        let sound = &sound[..((sound.len() as f64 * pitch / rate).floor() * rate / pitch) as usize];
        let harmonics = [1.0, 2.0, 3.0].map(|k| k * amplitude(sound, k * pitch, rate));
        let between = [0.5, 1.5, 2.5].map(|k| amplitude(sound, k * pitch, rate));
        let stretch = ((0.02 * pitch).ceil().max(2.0) * rate / pitch).round() as usize;
        let levels: Vec<f64> = sound.chunks_exact(stretch).map(|part| db(rms(part))).collect();
        let most = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::MIN, f64::max);
        Self {
            cents: cents(pitch, hz(key)),
            noise: db(most(&mut between.into_iter()) / rms(sound)),
            shape: most(&mut harmonics.into_iter().map(|level| db(level / harmonics[0]).abs())),
            unsteadiness: most(&mut levels.iter().copied())
                + most(&mut levels.iter().map(|db| -db)),
        }
    }

    fn is_helmholtz(&self) -> bool {
        self.cents.abs() < 3.0 && self.noise < -40.0 && self.shape < 2.0 && self.unsteadiness < 1.5
    }
}

fn speaks_s(key: i16) -> f64 {
    (15.0 / hz(key)).max(0.2)
}

fn tone(host: &mut Host, settings: &str, key: i16, rate: f64) -> Tone {
    let sound = note(host, &format!("bow=On, {settings}"), key, 2.5 * speaks_s(key));
    Tone::of(&sound[(speaks_s(key) * rate) as usize..], key, rate)
}

#[test]
fn every_key_speaks_at_once_holds_its_level_and_is_in_tune() {
    for (rate, step) in [(44_100.0, 1), (48_000.0, 1), (96_000.0, 4), (192_000.0, 17)] {
        let (mut host, mut worst) = (host_at(rate), [0.0, -200.0, 0.0, 0.0_f64]);
        for key in (28..=96).step_by(step) {
            let tone = tone(&mut host, "", key, rate);
            assert!(tone.is_helmholtz(), "key {key} at {rate} Hz: {tone:?}");
            let own = [tone.cents.abs(), tone.noise, tone.shape, tone.unsteadiness];
            worst = std::array::from_fn(|n| worst[n].max(own[n]));
        }
        println!("{rate} Hz: cents, noise, shape and level {worst:.1?}");
    }
}

#[test]
fn the_strings_own_settings_and_a_slur_do_not_upset_the_bow() {
    let mut host = host();
    for settings in [
        "decay=0.05",
        "decay=60, damping=0",
        "damping=100",
        "stiffness=100, jawari=50, tension=100",
        "pluck_position=6",
        "pluck_position=16",
        "bow_speed=0",
        "bow_speed=100",
    ] {
        for key in [31, 52, 69, 90] {
            let tone = tone(&mut host, settings, key, RATE);
            assert!(tone.is_helmholtz(), "{settings}, key {key}: {tone:?}");
        }
    }
    for (from, to) in [(36, 60), (84, 55), (57, 58)] {
        let score = [(0.0, Event::on(from)), (0.4, Event::on(to))];
        let sound = play(&mut host, "bow=On, play_mode=Legato", &score, 1.0);
        assert!(Tone::of(part(&sound, 0.7, 1.0), to, RATE).is_helmholtz(), "{from} to {to}");
    }
}

#[test]
fn too_little_force_whistles_too_much_scratches_and_nothing_explodes() {
    let mut host = host();
    for key in [43, 57, 72] {
        let [light, heavy] =
            [10, 100].map(|force| note(&mut host, &format!("bow=On, bow_force={force}"), key, 2.0));
        let fundamental =
            amplitude(part(&light, 1.0, 2.0), hz(key), RATE) / rms(part(&light, 1.0, 2.0));
        assert!(fundamental < 0.7 && peak(&light) > 0.01, "{key}: {fundamental}");
        let gaps = band_db(part(&heavy, 1.0, 2.0), 1.5 * hz(key), 0.3 * hz(key), RATE);
        assert!(gaps - db(rms(&heavy)) > -45.0, "{key}: {gaps}");
    }
    for string in [
        "loss=None",
        "blend=50",
        "buzz=100, pluck_position=50",
        "pluck_position=1, interpolation=Allpass",
    ] {
        let settings = format!(
            "bow=On, bow_force=100, bow_speed=100, pick_noise=100, gain=-30, bend_range=48, {string}"
        );
        let score = [
            keys_at(0.0, &[0, 30, 60, 100, 127]),
            vec![(1.0, Event::bend(1.0)), (1.5, Event::bend(-1.0))],
        ];
        assert!(peak(&play(&mut host, &settings, &score.concat(), 3.0)) < 0.3, "{string}");
    }
}

#[test]
fn speed_velocity_and_pressure_make_it_louder_and_the_position_shapes_it() {
    use xtask::host::{Note, NoteExpressionType::Pressure};
    let mut host = host();
    let mut level = |settings: &str, velocity: f64, more: Option<Event>| {
        let note = Note { channel: 1, ..Note::key(57) };
        let score: Vec<_> = [(0.0, Event::On(note, velocity))]
            .into_iter()
            .chain(more.map(|event| (0.3, event)))
            .collect();
        db(rms(part(&play(&mut host, &format!("bow=On, {settings}"), &score, 0.8), 0.6, 0.8)))
    };
    let plain = level("", 0.8, None);
    assert!((level("bow_speed=100", 0.8, None) - plain - 9.0).abs() < 1.0);
    assert!((level("", 0.4, None) - plain + 6.0).abs() < 1.0);
    for (settings, event) in [
        ("", Event::Midi([0xD1, 127, 0])),
        ("mpe=On", Event::Midi([0xD1, 127, 0])),
        ("", Event::Expression(Note::ANY, Pressure, 1.0)),
    ] {
        assert!((level(settings, 0.8, Some(event)) - plain - 6.0).abs() < 1.0);
    }
    // The bow cannot drive a partial that has a node under it.
    let moved = (0.3, host.typed("pluck_position", "25").unwrap());
    let sound = play(&mut host, "bow=On", &[(0.0, Event::on(45)), moved], 2.0);
    let fourth =
        |from_s: f64| db(amplitude(part(&sound, from_s, from_s + 0.15), 4.0 * hz(45), RATE));
    assert!(fourth(1.8) < fourth(0.15) - 6.0, "{} {}", fourth(1.8), fourth(0.15));
}

#[test]
fn the_knobs_of_the_stroke_reach_a_held_note() {
    let mut host = host();
    let on = (0.0, Event::On(xtask::host::Note::key(57), 0.4));
    let still = play(&mut host, "bow=On, attack=80", std::slice::from_ref(&on), 0.6);
    for id in ["attack", "dynamics", "variation", "pick_noise"] {
        let moved = (0.1, host.typed(id, "100").unwrap());
        let sound = play(&mut host, "bow=On, attack=80", &[on.clone(), moved], 0.6);
        let change: Vec<f32> = sound.iter().zip(&still).map(|(a, b)| a - b).collect();
        assert!(rms(&change) > 0.003 * rms(&still), "{id}");
    }
}

#[test]
fn lifting_the_key_lifts_the_bow_and_the_string_rings_on_by_release() {
    let mut host = host();
    for (key, release) in [(36, 2.0), (60, 0.5), (91, 1.0)] {
        let score = [(0.0, Event::on(key)), (0.6, Event::off(key))];
        let sound = play(&mut host, &format!("bow=On, release={release}"), &score, 1.2);
        let (pitch, t60) = partial(part(&sound, 0.7, 1.1), hz(key), RATE);
        assert!(cents(pitch, hz(key)).abs() < 0.1 && (t60 / release - 1.0).abs() < 0.03, "{t60}");
        assert!(
            peak_above_8k(part(&sound, 0.6, 0.7)) < 1.2 * peak_above_8k(part(&sound, 0.5, 0.6))
        );
    }
}

/// The RMS difference in dB of the partials below 9 kHz, each weighted by its share of an octave.
#[cfg_attr(not(test_data), ignore = "needs CATGUT_TEST_DATA")]
#[test]
fn the_cello_has_the_partials_of_the_recorded_one() {
    let (patch, tables) = Preset::find("Cello").unwrap().sound();
    let cello = (Patch { room: 0.0, width: 0.0, ..patch }, tables);
    let plain = (Patch { bow: patch.bow, ..Patch::PLAIN }, PatchData::default());
    let mut distances = [0.0; 2];
    let paths = shell::data("instruments/cello-bowed", "flac");
    for path in &paths {
        let key: i32 = path.file_stem().unwrap().to_str().unwrap().parse().unwrap();
        let levels = |sound: &[f32], rate: f64| -> Vec<f64> {
            let size = (6.0 * rate / hz(key)) as usize * 2;
            let stretches: Vec<_> =
                sound[rate as usize..][..rate as usize].chunks_exact(size).collect();
            let power = |k: u32| {
                stretches
                    .iter()
                    .map(|part| amplitude(part, f64::from(k) * hz(key), rate).powi(2))
                    .sum::<f64>()
            };
            (1..=(9000.0 / hz(key)) as u32).map(|k| db(power(k).sqrt())).collect()
        };
        let recording = catgut_plugin::formats::audio::read(
            path,
            catgut_plugin::formats::audio::Limit::ONE_NOTE,
        )
        .unwrap();
        let real = levels(&recording.samples, recording.rate);
        for (distance, sound) in distances.iter_mut().zip([&cello, &plain]) {
            let own = levels(&engine_note(sound, key, 100, 2.0)[0], RATE);
            let mean = |of: &dyn Fn(f64) -> f64| {
                let weighted =
                    real.iter().zip(&own).zip(1..).map(|((a, b), k)| of(a - b) / f64::from(k));
                weighted.sum::<f64>() / (1..=real.len()).map(|k| 1.0 / k as f64).sum::<f64>()
            };
            *distance += (mean(&|d| d * d) - mean(&|d| d).powi(2)).sqrt() / paths.len() as f64;
        }
    }
    println!("Cello, and a bowed Plain String: {distances:.1?} dB");
    assert!(distances[0] < 5.0 && distances[1] > 6.0);
}
