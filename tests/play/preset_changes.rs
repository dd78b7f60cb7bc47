//! Changing the sound while notes ring.

use crate::measure::*;
use crate::*;
use catgut_plugin::formats::preset::Preset;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const MOST_DB: f64 = 6.0;
const AFTER_S: f64 = 0.6;

/// The keys and the time for which they ring before the change. Key 72 strums, where it is no note.
const CHORDS: [(&[i16], f64); 3] =
    [(&[40, 47, 52, 56, 59, 64, 72], 0.4), (&[36, 43, 48, 72], 0.03), (&[67, 72, 76, 84], 0.15)];

/// The peak in dB of a held chord, with `change` made in the middle of it.
fn peak_around(
    host: &mut Host,
    from: &str,
    (keys, before_s): (&[i16], f64),
    change: impl FnOnce(&mut Host),
) -> f64 {
    host.preset(from, "").unwrap();
    let before = host.render(&keys_at(0.0, keys), before_s).unwrap();
    change(host);
    let after = host.render(&[], AFTER_S).unwrap();
    db(peak(&[before.concat(), after.concat()].concat()))
}

/// `PROPTEST_CASES=2352` tries every pair.
#[test]
fn no_change_of_preset_bangs() {
    let names: Vec<&str> = Preset::factory().iter().map(|preset| preset.name.as_str()).collect();
    let pairs = names.iter().flat_map(|&a| names.iter().map(move |&b| (a, b)));
    let pairs: Vec<_> = pairs.filter(|(a, b)| a != b).collect();
    let config = seeded(200);
    let count = config.cases as usize;
    let shuffled = Just(pairs).prop_shuffle().new_tree(&mut TestRunner::new(config)).unwrap();
    let (mut host, mut alone) = (host(), std::collections::BTreeMap::new());
    let mut rises = Vec::new();
    for (from, to) in
        [("Cello", "Bowed Bass")].into_iter().chain(shuffled.current().into_iter().take(count))
    {
        for (index, chord) in CHORDS.into_iter().enumerate() {
            let [first, second] = [from, to].map(|name| {
                *alone
                    .entry((name, index))
                    .or_insert_with(|| peak_around(&mut host, name, chord, |_| {}))
            });
            let change = |host: &mut Host| host.load_preset(&factory_preset(to).unwrap()).unwrap();
            let rise = peak_around(&mut host, from, chord, change) - first.max(second);
            rises.push((rise, from, to, index));
        }
    }
    rises.sort_by(|a, b| b.0.total_cmp(&a.0));
    let over = rises.iter().filter(|rise| rise.0 > MOST_DB).count();
    println!("{over} of {} pass {MOST_DB} dB; the worst are {:.1?}", rises.len(), &rises[..12]);
    assert_eq!(over, 0);
}

#[test]
fn no_jump_of_the_body_bangs() {
    let (mut host, mut worst) = (host(), f64::MIN);
    let jumps = [
        "body=None",
        "body=Banjo",
        "body=Classical",
        "body=Gourd",
        "body_amount=0",
        "resonance=0",
        "resonance=100",
    ];
    for name in ["Cello", "Bowed Bass", "Ukulele", "Banjo", "Upright Bass", "Sitar", "Mandolin"] {
        for (jump, chord @ (keys, before_s)) in
            jumps.into_iter().flat_map(|jump| CHORDS.map(|chord| (jump, chord)))
        {
            host.preset(name, jump).unwrap();
            let second =
                db(peak(&host.render(&keys_at(0.0, keys), before_s + AFTER_S).unwrap().concat()));
            let louder = peak_around(&mut host, name, chord, |_| {}).max(second);
            let rise = peak_around(&mut host, name, chord, |host| host.set(jump).unwrap()) - louder;
            assert!(rise < MOST_DB, "{name}, {jump}, {keys:?}: {rise:.1} dB");
            worst = worst.max(rise);
        }
    }
    println!("the worst rise is {worst:.1} dB");
}

/// A held arrow key steps as fast as this, and new notes fall between the steps.
#[test]
fn racing_through_the_presets_neither_bangs_nor_clicks() {
    let mut host = host();
    let names = || Preset::factory().iter().map(|preset| preset.name.as_str());
    let peaks = names().map(|name| peak_around(&mut host, name, CHORDS[0], |_| {}));
    let loudest = peaks.fold(f64::MIN, f64::max);
    for step_s in [0.004, 0.033] {
        host.preset("Cello", "").unwrap();
        host.render(&keys_at(0.0, CHORDS[0].0), 0.4).unwrap();
        for (name, key) in names().zip(CHORDS[0].0.iter().cycle()) {
            host.load_preset(&factory_preset(name).unwrap()).unwrap();
            let sound = host.render(&[(0.0, Event::on(*key))], step_s).unwrap().concat();
            assert!(db(peak(&sound)) < loudest + MOST_DB, "{name} after {step_s} s");
        }
    }
    let bodies =
        ["Banjo", "Gourd", "None", "Classical"].map(|body| host.typed("body", body).unwrap());
    let mut score = vec![(0.0, Event::on(57))];
    score.extend(bodies.into_iter().zip([0.3, 0.31, 0.32, 0.38]).map(|(body, time)| (time, body)));
    let sound =
        play(&mut host, "attack=100, body=Dreadnought, resonance=60, sympathy=80", &score, 0.6);
    assert!(db(peak_above_8k(part(&sound, 0.25, 0.6)) / peak(&sound)) < -55.0);
}

/// Another thread restores two states in turn. Each pluck must be that of one of them.
#[test]
fn a_preset_arrives_whole() {
    let states = [(10, 20), (90, -20)].map(|(attack, level)| {
        xtask::vstpreset::state(&format!(
            "format = 2\n[[voicing.register]]\nkey = 69\nlevels = [0, {level}]\n[parameters]\nattack = {attack}\ncharacter = 100"
        ))
    });
    let mut host = Vst3Host::load(&library(), RATE).unwrap();
    let pluck = |host: &mut Vst3Host| {
        host.reset();
        host.render(&[(0.0, Event::on(69))], 0.001).unwrap()
    };
    let whole = states.each_ref().map(|state| {
        host.restore_json(state).unwrap();
        pluck(&mut host)
    });
    let (component, is_over) = (host.component.clone(), AtomicBool::new(false));
    let mixed = std::thread::scope(|scope| {
        scope.spawn(|| {
            for state in states.iter().cycle().take(3000) {
                xtask::vst3_host::restore(&component, state).unwrap();
            }
            is_over.store(true, Relaxed);
        });
        let plucks = std::iter::from_fn(|| (!is_over.load(Relaxed)).then(|| pluck(&mut host)));
        plucks.filter(|sound| !whole.contains(sound)).count()
    });
    assert_eq!(mixed, 0);
}
