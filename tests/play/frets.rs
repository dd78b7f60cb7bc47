//! Fret Rattle, Slap and Harmonic Number.

use crate::measure::*;
use crate::*;
use catgut_plugin::engine::Switch;
use catgut_plugin::formats::preset::Preset;

const ROUND: Patch =
    Patch { attack: 80.0, pluck_position: 18.0, decay: 5.0, damping: 40.0, ..Patch::PLAIN };

fn rattling(fret_rattle: f32, key: i32, velocity: u8) -> Vec<f32> {
    engine_note(&(Patch { fret_rattle, ..ROUND }, PatchData::default()), key, velocity, 3.1)[0]
        .clone()
}

/// The share above 2 kHz, in dB.
fn treble_db(sound: &[f32], from_s: f64, to_s: f64) -> f64 {
    // The filter looks this far ahead.
    let treble = above(&[&[0.0; 192], sound].concat(), 2000.0 / RATE);
    db(rms(part(&treble, from_s, to_s)) / rms(part(sound, from_s, to_s)))
}

#[test]
fn a_hard_note_starts_round_rattles_in_tune_and_stops_by_itself() {
    for key in [28, 35, 42, 49, 56] {
        let [clean, rattled] = [0.0, 70.0].map(|amount| rattling(amount, key, 120));
        let first = (0.5 * RATE / hz(key)) as usize;
        assert!(clean[..first] == rattled[..first], "key {key}");
        assert!(treble_db(&rattled, 0.1, 0.4) > treble_db(&clean, 0.1, 0.4) + 10.0, "key {key}");
        assert!(
            rms(&rattled) < rms(&clean) && off_key(&rattled, 0.0, 0.5, key.into()).abs() < 3.0,
            "key {key}"
        );
        assert!(treble_db(&rattled, 2.0, 3.0) < treble_db(&clean, 2.0, 3.0) + 0.1, "key {key}");
    }
}

#[test]
fn a_soft_note_does_not_reach_the_frets() {
    assert!([28, 45, 64].into_iter().all(|key| rattling(50.0, key, 30) == rattling(0.0, key, 30)));
}

#[test]
fn thumb_and_pop_have_the_treble_of_a_real_slap() {
    let slap_bass = Preset::find("Slap Bass").unwrap().sound();
    for sound in [(Patch { slap: Switch::On, ..Patch::PLAIN }, PatchData::default()), slap_bass] {
        for (key, velocity) in [28, 35, 43].into_iter().flat_map(|key| [(key, 100), (key, 115)]) {
            let [note, _] = engine_note(&sound, key, velocity, 0.9);
            let (early, late) = (treble_db(&note, 0.0, 0.03), treble_db(&note, 0.3, 0.8));
            assert!(
                (-17.0..-12.0).contains(&early) && (-55.0..-26.0).contains(&late),
                "{key}, {velocity}: {early}, {late}"
            );
        }
        let [thumb, same, pop] =
            [108, 109, 110].map(|velocity| engine_note(&sound, 40, velocity, 0.2)[0].clone());
        assert!(difference(&same, &pop) > 5.0 * difference(&thumb, &same));
    }
}

#[test]
fn a_harmonic_sounds_the_partial_that_was_set_when_it_began() {
    let mut host = host();
    for number in 2..=7 {
        let score = [(0.0, Event::on(45)), (0.1, host.typed("harmonic_number", "2").unwrap())];
        let sound = play(
            &mut host,
            &format!("articulation=Harmonic, harmonic_number={number}"),
            &score,
            0.6,
        );
        assert!(
            off_key(&sound, 0.2, 0.6, 45.0 + 12.0 * f64::from(number).log2()).abs() < 0.1,
            "{number}"
        );
        assert!(amplitude(part(&sound, 0.2, 0.6), hz(45), RATE) < 1e-3 * rms(&sound));
    }
}

#[test]
fn finger_bass_starts_round_and_stops_rattling_in_tune_on_every_key() {
    let bass = Preset::find("Finger Bass").unwrap().sound();
    for key in 28..=60 {
        let [note, _] = engine_note(&bass, key, 100, 3.1);
        let shares = [(0.0, 0.005), (0.03, 0.3), (2.0, 3.0)].map(|(a, b)| treble_db(&note, a, b));
        assert!(shares[0] < -15.0 && shares[1] > -22.0 && shares[2] < -43.0, "{key}: {shares:?}");
        let cents = off_key(&note, 0.1, 1.0, key.into());
        assert!(cents.abs() < 3.0, "{key}: {cents}");
    }
}

#[test]
fn match_finds_the_rattle_of_a_bass_and_none_in_a_clean_one() {
    let shell = crate::shell::Shell::new();
    let (patch, tables) = Preset::find("Finger Bass").unwrap().sound();
    for fret_rattle in [patch.fret_rattle, 0.0] {
        let folder = shell.path(&fret_rattle.to_string());
        for key in [30, 36, 43, 50] {
            let [note, _] =
                engine_note(&(Patch { fret_rattle, ..patch }, tables.clone()), key, 100, 2.5);
            learning::write(&folder.join(format!("{key}.wav")), &note);
        }
        let (found, _) = learning::learn(&[folder]).preset.sound();
        assert!(
            (found.fret_rattle - fret_rattle).abs() <= 20.0 && found.buzz == 0.0,
            "{}",
            found.fret_rattle
        );
    }
}
