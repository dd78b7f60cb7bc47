//! What songs and presets rely on. A stored file here is never edited: a new format gets new ones.

use crate::measure::*;
use crate::shell::Shell;
use crate::*;
use catgut_plugin::engine::{Body, Param, body_modes};

/// A parameter may be added, with a new line. No line may change.
#[test]
fn no_parameter_has_changed_its_id_range_taper_choices_or_neutral_value() {
    let line = |param: Param| {
        let spec = param.spec();
        let choices: String =
            spec.choices.iter().map(|(id, name)| format!(" {id}={name:?}")).collect();
        format!(
            "{} {:?} {} {} {:?} {}{choices}\n",
            spec.id,
            spec.taper,
            spec.min,
            spec.max,
            spec.unit,
            Patch::PLAIN.get(param)
        )
    };
    let lines: String = Param::ALL.map(line).concat();
    assert!(lines.lines().eq(include_str!("parameters.txt").lines()), "they are now:\n{lines}");
}

#[test]
fn hosts_find_the_same_values_at_the_same_positions() {
    let mut host = host();
    for (id, position, text) in [
        ("attack", 0.25, "25.0 %"),
        ("decay", 0.5, "1.73 s"),
        ("swell", 0.5, "250.0 ms"),
        ("transpose", 60.0, "12 st"),
        ("body", 5.0, "Gourd"),
    ] {
        host.render(&[(0.0, Event::Value(xtask::host::clap_id(id), position))], 0.01).unwrap();
        assert_eq!(host.text(id).unwrap(), text);
    }
}

/// The levels in dB of the first four partials of `hz`, early and late in a note.
fn assert_sound(sound: &[f32], hz: f64, most_cents: f64, expected: [[f64; 4]; 2]) {
    let levels = [(0.05, 0.35), (0.6, 0.9)].map(|(from, to)| {
        [1.0, 2.0, 3.0, 4.0].map(|k| db(amplitude(part(sound, from, to), k * hz, RATE)))
    });
    let is_same =
        levels.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 0.2);
    let off = cents(partial(part(sound, 0.5, 1.0), hz, RATE).0, hz);
    println!("{off:.2} cents");
    assert!(is_same && off.abs() < most_cents, "{levels:.1?}, {off} cents");
}

/// Key 62 on a stored state, which must come back whole when it is saved.
fn reopened(stored: &str) -> Vec<f32> {
    let mut host = host();
    host.restore_json(stored).unwrap();
    let [before, after]: [serde_json::Value; 2] = [stored.as_bytes(), &host.save().unwrap()[8..]]
        .map(|json| serde_json::from_slice(json).unwrap());
    for part in ["params", "fields"] {
        before[part]
            .as_object()
            .unwrap()
            .iter()
            .filter(|(key, _)| *key != "format")
            .for_each(|(key, value)| assert_eq!(&after[part][key], value, "{key}"));
    }
    let [left, _] = host.render(&[(0.0, Event::on(62))], 1.0).unwrap();
    left
}

/// Their tuning puts key 62 a fifth above 250 Hz, and Transpose takes it an octave down.
#[test]
fn stored_states_open_whole_and_sound_the_same() {
    assert_sound(
        &reopened(include_str!("../released/0.1.0/state-1.json")),
        187.5,
        0.5,
        [[-49.7, -46.4, -38.7, -31.8], [-68.7, -66.3, -60.9, -55.4]],
    );
    assert_sound(
        &reopened(include_str!("../released/0.2.0/state-2.json")),
        187.5,
        // Its short note is measured while the body and the room still ring.
        1.0,
        [[-39.5, -49.1, -38.4, -30.4], [-57.7, -79.5, -54.6, -56.7]],
    );
}

/// `released` holds both to their sound.
#[test]
fn a_state_of_format_3_opens_whole_and_sounds_as_its_preset() {
    let stored = reopened(include_str!("../released/0.3.0/state-3.json"));
    let mut host = host();
    host.plain("").unwrap();
    host.load_preset(include_str!("../released/0.3.0/preset-3.toml")).unwrap();
    let [left, _] = host.render(&[(0.0, Event::on(62))], 1.0).unwrap();
    let difference: Vec<f32> = left.iter().zip(&stored).map(|(a, b)| a - b).collect();
    assert!(peak(&left) > 0.01 && db(rms(&difference) / rms(&left)) < -50.0);
}

#[test]
fn the_built_in_bodies_keep_their_modes() {
    let sums = [
        Body::Classical,
        Body::Dreadnought,
        Body::Electric,
        Body::Banjo,
        Body::Gourd,
        Body::Soundboard,
    ]
    .map(|body| {
        let tables = PatchData::default();
        let modes = body_modes(&Patch { body, ..Patch::PLAIN }, &tables);
        assert!(modes.len() >= 100);
        modes.iter().map(|mode| f64::from(mode.hz + mode.q * mode.gain)).sum::<f64>().round()
    });
    assert_eq!(sums, [313644.0, 308737.0, 299434.0, 312269.0, 303873.0, 299224.0]);
}

#[test]
fn a_stored_preset_of_format_1_sounds_the_same() {
    let shell = Shell::new();
    shell.write("old.toml", include_str!("../released/0.1.0/preset-1.toml"));
    assert_sound(
        &shell.sound("note D4 --preset old.toml"),
        187.5,
        0.5,
        [[-36.7, -43.3, -38.2, -37.8], [-58.7, -65.5, -60.7, -60.8]],
    );
}

#[test]
fn a_stored_preset_of_format_2_sounds_the_same() {
    let shell = Shell::new();
    shell.write("old.toml", include_str!("../released/0.2.0/preset-2.toml"));
    assert_sound(
        &shell.sound("note G3 --preset old.toml"),
        hz(55),
        0.5,
        [[-27.6, -55.1, -44.2, -41.6], [-39.7, -63.6, -53.8, -63.1]],
    );
}

/// With no chord held, the key for the bass bows the lowest string at the capo.
#[test]
fn stored_strings_and_a_stored_bow_sound_the_same() {
    let shell = Shell::new();
    shell.write("old.toml", include_str!("../released/0.2.0/preset-2-bowed.toml"));
    shell.write("song.mid", smf::song(&[vec![smf::on(0, 0, 76), smf::off(4000, 0, 76)]]));
    let expected = [[-28.5, -34.4, -37.9, -40.2], [-28.2, -34.1, -37.6, -39.9]];
    assert_sound(&shell.sound("render song.mid --preset old.toml"), hz(43), 2.0, expected);
    let state = r#"{"params":{"fretboard":{"string":"notes"}},"fields":{"format":"2","strings":"D2 A2 F#3","capo":"5"}}"#;
    assert!(peak(&reopened(state)) > 0.01);
    let held = reopened(include_str!("../released/0.2.0/state-2-bowed.json"));
    let growth = db(rms(part(&held, 0.8, 1.0)) / rms(part(&held, 0.3, 0.5)));
    assert!(off_key(&held, 0.3, 1.0, 62.0).abs() < 2.0 && growth.abs() < 0.5, "{growth}");
}
