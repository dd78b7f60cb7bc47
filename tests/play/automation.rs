//! Parameters and controllers that move while notes ring.

use crate::measure::*;
use crate::*;
use catgut_plugin::engine::{Param, Taper};

const MOVES: [(&str, [f64; 2]); 5] = [
    ("stiffness", [20.0, 60.0]),
    ("stiffness", [0.0, 100.0]),
    ("buzz", [0.0, 30.0]),
    ("damping", [0.0, 100.0]),
    ("decay", [1.0, 60.0]),
];

/// A triangle of 2 Hz between two values, sent every 128 samples.
fn triangle(host: &mut Host, id: &str, [low, high]: [f64; 2], seconds: f64) -> Vec<(f64, Event)> {
    let point = |n: usize| {
        let time = n as f64 * 128.0 / RATE;
        let share = 1.0 - ((2.0 * time).fract() * 2.0 - 1.0).abs();
        (time, host.typed(id, &(low + share * (high - low)).to_string()).unwrap())
    };
    (0..(seconds * RATE / 128.0) as usize).map(point).collect()
}

#[test]
fn a_bend_arrives_while_the_string_keeps_changing() {
    let mut host = host();
    for (id, range) in MOVES {
        let mut score = triangle(&mut host, id, range, 0.8);
        score.extend([(0.0, Event::on(57)), (0.3, Event::bend(1.0))]);
        let sound = play(&mut host, "attack=100", &score, 0.8);
        for start in [0.33, 0.45, 0.6] {
            let cents = off_key(&sound, start, start + 0.1, 59.0);
            assert!(cents.abs() < 10.0, "{id} {range:?} at {start} s: {cents} cents");
        }
    }
}

#[test]
fn the_strings_parameters_move_without_clicks() {
    let mut host = host();
    for (id, range) in MOVES {
        for key in [33, 57] {
            let mut score = triangle(&mut host, id, range, 1.2);
            score.push((0.0, Event::on(key)));
            let sound = play(&mut host, "attack=100", &score, 1.2);
            let click = db(peak_above_8k(part(&sound, 0.1, 1.1)) / peak(&sound));
            println!("{id} {range:?} on key {key}: {click:.0} dB");
            // Buzz makes high partials of its own.
            let still = note(&mut host, &format!("attack=100, {id}={}", range[1]), key, 1.2);
            let own = db(peak_above_8k(part(&still, 0.1, 1.1)) / peak(&still));
            assert!(click < own.max(-55.0), "{id} {range:?} on key {key}: {click}");
        }
    }
}

#[test]
fn a_pickup_can_come_back_after_the_string_has_become_much_shorter() {
    let mut host = host();
    let [off, on] = ["0", "100"].map(|amount| host.typed("pickup", amount).unwrap());
    for back in (0..24).map(|block| 0.5 + f64::from(block) * 64.0 / RATE) {
        let score = [
            (0.0, Event::on(28)),
            (0.05, off.clone()),
            (0.15, Event::bend(1.0)),
            (back, on.clone()),
        ];
        let sound = play(&mut host, "pickup=100, pickup_position=50, bend_range=36", &score, 0.7);
        assert!(off_key(&sound, 0.6, 0.7, 64.0).abs() < 0.1);
    }
}

/// Data entry without an RPN changes nothing, but has every voice work out all its targets anew.
#[test]
fn a_change_reaches_all_that_it_concerns_within_its_scope() {
    const SETTINGS: &str = "twin_level=50, pickup=50, tension=50, stiffness=10, body=Banjo, decay_tracking=50, pressure=50, release=2";
    let mut host = host();
    let mut changes: Vec<Event> = (0..120).map(|number| Event::controller(number, 100)).collect();
    for spec in Param::ALL.map(Param::spec) {
        let value = if spec.taper == Taper::Choice { 1.0 } else { spec.unnormalize(0.55) };
        changes.push(host.typed(spec.id, &spec.display(value)).unwrap());
    }
    for change in changes {
        let start = [
            (0.0, Event::controller(1, 30)),
            (0.0, Event::bend(0.2)),
            (0.0, Event::on(57)),
            (0.0, Event::on(64)),
            (0.02, Event::off(64)),
            (0.1, change.clone()),
        ];
        let [plain, nudged] = [&[][..], &[(0.15, Event::controller(38, 0))]]
            .map(|nudge| play(&mut host, SETTINGS, &[&start, nudge].concat(), 0.25));
        let error = db(difference(&plain, &nudged) / peak(&plain));
        assert!(error < -80.0, "{change:?}: {error}");
    }
}

#[test]
fn decay_is_exact_again_after_a_long_sweep_and_keeps_up_with_it() {
    let mut host = host();
    let steps = (0..=750).map(|n| (f64::from(n) / 750.0, 4.0 + 4.0 * f64::from(n) / 750.0));
    let mut score: Vec<_> = steps
        .map(|(time, decay)| (time, host.typed("decay", &decay.to_string()).unwrap()))
        .collect();
    score.push((0.0, Event::on(57)));
    let sound = play(&mut host, "decay=4", &score, 3.2);
    let level = |time: f64| db(amplitude(part(&sound, time - 0.05, time + 0.05), hz(57), RATE));
    // The integral of 60 dB over a Decay of 4 + 4·t seconds.
    let swept = 15.0 * (1.9_f64 / 1.1).ln();
    let [during, after] = [level(0.1) - level(0.9), level(1.1) - level(3.1)];
    assert!((during - swept).abs() < 0.25 && (after - 15.0).abs() < 0.02, "{during} {after}");
}
