//! Playing that is not quantised, through the plugin. The planner's own tests try many more timings.

use crate::measure::*;
use crate::*;
use xtask::host::Note;

/// Lets each key be read from a spectrum.
const PURE: &str = "attack=100, damping=100, pluck_position=50, decay=10, release=0.03";
const G_SHAPE: [i16; 6] = [43, 47, 50, 55, 59, 67];

/// Keys with the times at which they go down and come up.
fn score(part: &[(i16, f64, f64)]) -> Vec<(f64, Event)> {
    let offs = part.iter().map(|&(key, _, off)| (off, Event::off(key)));
    offs.chain(part.iter().map(|&(key, on, _)| (on, Event::on(key)))).collect()
}

/// The keys whose fundamentals are within 25 dB of the strongest over 0.4 s, and are no overtones.
fn keys_heard(sound: &[f32], from_s: f64) -> Vec<i16> {
    let level = |key: i16| amplitude(part(sound, from_s, from_s + 0.4), hz(key), RATE);
    let strongest = (38..80).map(level).fold(1e-4, f64::max);
    let is_peak = |key: i16| {
        level(key)
            > level(key - 1).max(level(key + 1)).max(0.4 * level(key - 12).max(level(key - 19)))
    };
    (38..80).filter(|&key| level(key) > 0.056 * strongest && is_peak(key)).collect()
}

fn click_db(sound: &[f32], from_s: f64, to_s: f64) -> f64 {
    db(peak_above_8k(part(sound, from_s, to_s)) / peak(sound))
}

#[test]
fn a_chord_that_is_late_or_lingers_is_put_right_without_a_click() {
    let mut host = host();
    for strum in [0, 11] {
        for late in [0.001, 0.012, 0.03] {
            let at = 0.3 + late;
            for (c_off, g_on) in
                [([0.2; 3], [at; 3]), ([at; 3], [0.3; 3]), ([0.29, at, 0.301], [at, 0.295, 0.3])]
            {
                let mut keys = vec![(72, 0.0, 0.1), (72, 0.3, 0.4)];
                keys.extend(
                    (0..3).flat_map(|n| {
                        [([48, 52, 55][n], 0.0, c_off[n]), (G_SHAPE[n], g_on[n], 9.0)]
                    }),
                );
                let settings = format!("{PURE}, fretboard=Chords, strum={strum}");
                let sound = play(&mut host, &settings, &score(&keys), 0.9);
                assert_eq!(keys_heard(&sound, 0.45), G_SHAPE, "{strum} {keys:?}");
                assert!(click_db(&sound, 0.25, 0.45) < -55.0, "{strum} {keys:?}");
            }
        }
    }
}

#[test]
fn common_strings_ring_through_a_loose_change_and_the_pedal_holds_no_others() {
    let mut host = host();
    let settings = format!("{PURE}, fretboard=Chords");
    for pedal in [0, 127] {
        let change =
            |host: &mut Host, offs: [f64; 3], ons: [f64; 3]| {
                let mut keys = vec![(72, 0.0, 0.1)];
                keys.extend((0..3).flat_map(|n| {
                    [([48, 52, 55][n], 0.0, offs[n]), ([45, 60, 64][n], ons[n], 9.0)]
                }));
                let score = [vec![(0.0, Event::controller(64, pedal))], score(&keys)].concat();
                play(host, &settings, &score, 0.9)
            };
        let exact = change(&mut host, [0.3; 3], [0.3; 3]);
        assert_eq!(keys_heard(&exact, 0.45), [52, 60, 64]);
        let loose = change(&mut host, [0.29, 0.292, 0.295], [0.3, 0.304, 0.31]);
        assert!(difference(&loose[21_600..], &exact[21_600..]) < 0.02 * peak(&exact), "{pedal}");
        assert!(click_db(&loose, 0.25, 0.45) < -55.0);
    }
}

#[test]
fn a_barre_chord_played_from_the_bass_up_keeps_its_notes() {
    let keys = [45, 52, 57, 61, 64, 69];
    let score: Vec<_> =
        keys.into_iter().zip(0..).map(|(key, n)| (0.04 * f64::from(n), Event::on(key))).collect();
    assert_eq!(
        keys_heard(&play(&mut host(), &format!("{PURE}, fretboard=Notes"), &score, 0.8), 0.35),
        keys
    );
}

#[test]
fn a_double_stop_slides_in_parallel_though_its_keys_are_apart() {
    let mut host = host();
    let settings = format!("{PURE}, articulation=Slide, glide=2000");
    for ons in [[0.2, 0.203], [0.203, 0.2]] {
        let keys = [(48, 0.0, 9.0), (52, 0.0, 9.0), (53, ons[0], 9.0), (57, ons[1], 9.0)];
        let sound = play(&mut host, &settings, &score(&keys), 1.4);
        assert_eq!(keys_heard(&sound, 0.8), [50, 54], "{ons:?}");
    }
}

#[test]
fn a_tremolo_goes_on_with_its_vibrato_glide_and_swell_and_through_a_slur() {
    let mut host = host();
    let mut both = |settings: &str, score: &[(f64, Event)]| {
        ["Open", "Tremolo"].map(|name| {
            play(&mut host, &format!("{PURE}, articulation={name}, {settings}"), score, 2.0)
        })
    };
    // The pitch in the middle of each stroke, by the zero crossings of a nearly pure tone.
    let pitches = |sound: &[f32]| -> Vec<f64> {
        let pitch = |stroke: &[f32]| {
            let rises: Vec<f64> = (1000..3500)
                .filter(|&n| stroke[n] <= 0.0 && stroke[n + 1] > 0.0)
                .map(|n| n as f64 + f64::from(stroke[n] / (stroke[n] - stroke[n + 1])))
                .collect();
            cents(RATE * (rises.len() - 1) as f64 / (rises[rises.len() - 1] - rises[0]), 440.0)
        };
        sound.chunks_exact(4000).map(pitch).collect()
    };
    let wheel = [(0.0, Event::controller(1, 127)), (0.0, Event::on(81))];
    let line = [(0.0, Event::on(79)), (0.25, Event::on(84))];
    for (settings, score) in [("vibrato_depth=100", wheel), ("play_mode=Legato, glide=1000", line)]
    {
        let [open, tremolo] = both(settings, &score);
        let errors = pitches(&open).into_iter().zip(pitches(&tremolo)).map(|(a, b)| (a - b).abs());
        let worst = errors.fold(0.0, f64::max);
        assert!(worst < 6.0, "{settings}: {worst} cents");
        assert!(rms(part(&tremolo, 1.5, 2.0)) > 2.0 * rms(part(&open, 1.5, 2.0)));
    }
    let [_, swell] = both("swell=1000", &[(0.0, Event::on(57))]);
    let [_, plain] = both("", &[(0.0, Event::on(57))]);
    let share = |from_s: f64| {
        rms(part(&swell, from_s, from_s + 0.2)) / rms(part(&plain, from_s, from_s + 0.2))
    };
    assert!(share(0.0) < 0.1 && (share(0.4) - 0.5).abs() < 0.05 && share(1.1) > 0.99);
}

#[test]
fn a_note_that_a_bend_or_an_rpn_has_moved_is_plucked_as_that_pitch() {
    let mut host = host();
    let mut pluck = |settings: &str, messages: &[Event]| {
        host.preset("Steel Guitar", &format!("bend_range=12, {settings}")).unwrap();
        let score: Vec<_> =
            messages.iter().cloned().chain([Event::on(45)]).map(|event| (0.0, event)).collect();
        host.render(&score, 0.3).unwrap().concat()
    };
    let wanted = pluck("transpose=12", &[]);
    let rpn = [(101, 0), (100, 2), (6, 76)].map(|(number, value)| Event::controller(number, value));
    for messages in [&[Event::bend(1.0)][..], &rpn] {
        assert!(difference(&pluck("", messages), &wanted) < 1e-4);
    }
}

#[test]
fn breath_sets_the_level_as_far_as_its_knob_says() {
    for mut host in both_formats() {
        let mut level = |preset: &str, settings: &str, breath: Option<u8>| {
            host.preset(preset, settings).unwrap();
            let mut score = vec![(0.0, Event::On(Note::key(50), 0.8))];
            score.extend(breath.map(|value| (0.2, Event::controller(2, value))));
            db(rms(part(&host.render(&score, 1.0).unwrap()[0], 0.7, 1.0)))
        };
        let full = level("Plain String", "", None);
        for (amount, breath, wanted) in
            [(0, Some(0), 0.0), (100, None, 0.0), (100, Some(64), -11.9), (50, Some(0), -6.0)]
        {
            let got = level("Plain String", &format!("breath={amount}"), breath) - full;
            assert!((got - wanted).abs() < 0.1, "{amount} {breath:?}: {got}");
        }
        for preset in ["Cello", "Bowed Bass", "Bowed Glass", "String Ensemble"] {
            let rise = level(preset, "room=0", Some(120)) - level(preset, "room=0", Some(50));
            assert!((10.0..20.0).contains(&rise), "{preset}: {rise}");
        }
    }
}

#[test]
fn another_take_is_another_performance_of_the_same_sound() {
    let mut host = host();
    let mut take = |preset: &str, number: u8| {
        host.preset(preset, &format!("take={number}")).unwrap();
        host.render(&keys_at(0.0, &[45, 52, 57, 61, 64]), 1.0).unwrap().concat()
    };
    for preset in ["Steel Guitar", "Cello", "Karplus-Strong 1983"] {
        let [first, again, second, last] = [0, 0, 1, 99].map(|number| take(preset, number));
        assert!(first == again);
        for (a, b) in [(&first, &second), (&first, &last), (&second, &last)] {
            let apart: Vec<f32> = a.iter().zip(b).map(|(a, b)| a - b).collect();
            assert!(rms(&apart) > 0.2 * rms(a) && db(rms(a) / rms(b)).abs() < 3.0, "{preset}");
        }
    }
}

#[test]
fn a_pattern_plays_the_whole_of_a_chord_that_comes_loosely() {
    let mut host = host();
    for more in ["strum=0", "strum=11", "strum=11, humanize=100"] {
        for (c_off, g_on) in [
            ([0.4; 3], [0.501, 0.512, 0.53]),
            ([0.52; 3], [0.49; 3]),
            ([0.49, 0.525, 0.501], [0.525, 0.495, 0.5]),
        ] {
            let keys: Vec<_> = (0..3)
                .flat_map(|n| [([48, 52, 55][n], 0.0, c_off[n]), (G_SHAPE[n], g_on[n], 9.0)])
                .collect();
            host.plain("").unwrap();
            host.load_preset("format = 3\n[pattern]\nstep = '1/4'\nstrokes = 'D D . .'").unwrap();
            host.set(&format!("{PURE}, fretboard=Chords, pattern=On, {more}")).unwrap();
            let [sound, _] = host.render(&score(&keys), 1.1).unwrap();
            assert_eq!(keys_heard(&sound, 0.65), G_SHAPE, "{more} {keys:?}");
        }
    }
}

#[test]
fn auto_legato_slurs_only_a_softer_note_that_barely_overlaps_within_four_frets() {
    let mut host = host();
    let mut line = |settings: &str, key: i16, velocity: f64, off_s: f64| {
        let score = [
            (0.0, Event::On(Note::key(52), 0.8)),
            (0.3, Event::On(Note::key(key), velocity)),
            (off_s, Event::off(52)),
        ];
        play(&mut host, &format!("{PURE}, fretboard=Notes, {settings}"), &score, 1.0)
    };
    for (key, velocity, off_s, is_slurred) in [
        (54, 0.6, 0.301, true),
        (56, 0.79, 0.38, true),
        (50, 0.6, 0.33, true),
        (54, 0.8, 0.33, false),
        (54, 0.6, 0.3, false),
        (57, 0.6, 0.33, false),
        (49, 0.6, 0.33, false),
    ] {
        let other = if is_slurred { "articulation=Hammer-on" } else { "" };
        assert!(
            line("auto_legato=On", key, velocity, off_s) == line(other, key, velocity, off_s),
            "{key} {velocity} {off_s}"
        );
    }
    assert_eq!(keys_heard(&line("auto_legato=On", 56, 0.6, 9.0), 0.5), [52, 56]);
}

#[test]
fn the_hand_squeaks_when_it_shifts_along_wound_strings() {
    let mut host = host();
    let mut added = |settings: &str, keys: &[(i16, f64, f64)]| {
        let [without, with] = [0, 100].map(|squeak| {
            play(&mut host, &format!("{PURE}, {settings}, squeak={squeak}"), &score(keys), 0.8)
        });
        difference(&without, &with) / peak(&without)
    };
    let chords = [41, 45, 48].into_iter().flat_map(|key| [(key, 0.0, 0.3), (key + 3, 0.3, 9.0)]);
    let chords: Vec<_> = chords.chain([(72, 0.0, 0.1), (72, 0.3, 0.4)]).collect();
    assert!((0.01..0.3).contains(&added("fretboard=Chords", &chords)));
    assert!((0.01..0.3).contains(&added("fretboard=Notes", &[(76, 0.0, 0.2), (41, 0.3, 9.0)])));
    for keys in [[(41, 0.0, 0.2), (43, 0.3, 9.0)], [(65, 0.0, 0.2), (79, 0.3, 9.0)]] {
        assert_eq!(added("fretboard=Notes", &keys), 0.0, "{keys:?}");
    }
}
