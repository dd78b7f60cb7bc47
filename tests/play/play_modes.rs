use crate::measure::*;
use crate::*;

fn overlapping() -> [(f64, Event); 3] {
    [(0.0, Event::on(57)), (0.3, Event::on(62)), (0.7, Event::off(62))]
}

#[test]
fn a_single_line_returns_to_the_held_key_and_only_mono_plucks_again() {
    let mut host = host();
    for (settings, first, plucks) in [
        ("play_mode=Legato", None, false),
        ("play_mode=Mono", None, true),
        ("", Some(Event::controller(126, 1)), true),
    ] {
        let score: Vec<_> =
            first.map(|event| (0.0, event)).into_iter().chain(overlapping()).collect();
        let sound = play(&mut host, &format!("attack=100, {settings}"), &score, 1.1);
        assert!(
            off_key(&sound, 0.4, 0.7, 62.0).abs() < 0.1
                && off_key(&sound, 0.8, 1.1, 57.0).abs() < 0.1
        );
        assert!(amplitude(part(&sound, 0.4, 0.7), 220.0, RATE) < 1e-4);
        assert_eq!(
            rms(part(&sound, 0.32, 0.36)) > rms(part(&sound, 0.26, 0.3)),
            plucks,
            "{settings}"
        );
        assert!(db(peak_above_8k(part(&sound, 0.2, 1.0)) / peak(&sound)) < -55.0);
    }
}

#[test]
fn glide_is_half_way_at_half_its_time() {
    let mut host = host();
    for mode in ["Legato", "Mono"] {
        let sound =
            play(&mut host, &format!("play_mode={mode}, glide=300"), &overlapping()[..2], 0.9);
        assert!(
            off_key(&sound, 0.435, 0.475, 59.5).abs() < 10.0
                && off_key(&sound, 0.65, 0.9, 62.0).abs() < 0.1
        );
    }
}

/// The millisecond at which each of `KEYS` joins in, found by leaving out the rest of the chord.
fn entries(settings: &str, struck_ms: [f64; 3], lasting_s: f64, chords: u32) -> [f64; 3] {
    const KEYS: [i16; 3] = [64, 52, 59];
    let mut host = host();
    KEYS.map(|heard| {
        let mut score = Vec::new();
        for (chord, (key, ms)) in (0..chords)
            .flat_map(|chord| KEYS.into_iter().zip(struck_ms).map(move |note| (chord, note)))
        {
            let time = f64::from(chord) + ms / 1000.0;
            let volume = f64::from(u8::from(key == heard && chord + 1 == chords));
            let mute = Event::Expression(
                xtask::host::Note::key(key),
                xtask::host::NoteExpressionType::Volume,
                volume,
            );
            score.extend([
                (time, Event::on(key)),
                (time, mute),
                (time + lasting_s, Event::off(key)),
            ]);
        }
        let sound = play(&mut host, settings, &score, f64::from(chords));
        assert!(peak(&sound) > 0.05);
        sound.iter().position(|x| *x != 0.0).unwrap() as f64 / 48.0 % 1000.0
    })
}

#[test]
fn a_strum_spreads_chords_in_pitch_order_and_delays_no_single_note() {
    assert_eq!(entries("strum=40", [0.0; 3], 0.5, 1), [80.0, 0.0, 40.0]);
    assert_eq!(entries("strum=40, strum_direction=Up", [0.0; 3], 0.01, 1), [0.0, 80.0, 40.0]);
    assert_eq!(entries("strum=40, strum_direction=Alternate", [0.0; 3], 0.1, 2), [0.0, 80.0, 40.0]);
    assert_eq!(entries("strum=40", [9.0, 0.0, 15.0], 0.5, 1), [80.0, 0.0, 40.0]);
    assert_eq!(entries("strum=150", [0.0, 100.0, 200.0], 0.5, 1), [0.0, 100.0, 200.0]);
}
