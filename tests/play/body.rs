//! Resonance and Width.

use crate::measure::*;
use crate::*;

const BODIES: [&str; 6] = ["Classical", "Dreadnought", "Electric", "Banjo", "Gourd", "Soundboard"];

#[test]
fn every_body_rings_between_the_partials_and_colours_each_differently() {
    let mut host = host();
    for body in BODIES {
        let [plain, resonant] = [0, 60]
            .map(|amount| note(&mut host, &format!("body={body}, resonance={amount}"), 64, 0.8));
        let between = |sound: &[f32]| band_db(part(sound, 0.0, 0.1), 1.5 * hz(64), 60.0, RATE);
        assert!(between(&resonant) > between(&plain) + 20.0, "{body}");
        let level = |sound: &[f32], k: i32| {
            db(amplitude(part(sound, 0.4, 0.8), f64::from(k) * hz(64), RATE))
        };
        let changes: Vec<_> = (1..=12).map(|k| level(&resonant, k) - level(&plain, k)).collect();
        assert!(spread(&changes) > 1.0, "{body}: {changes:?}");
        assert!(resonant[0] != 0.0, "{body} has latency");
    }
}

#[test]
fn a_body_is_the_same_at_any_rate() {
    let changes = |rate: f64| {
        let [plain, resonant] = [0, 100].map(|amount| {
            note(&mut host_at(rate), &format!("body=Classical, resonance={amount}"), 50, 1.0)
        });
        let level =
            |sound: &[f32], k: f64| db(amplitude(&sound[sound.len() / 4..], k * hz(50), rate));
        [1.0, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0].map(|k| level(&resonant, k) - level(&plain, k))
    };
    let usual = changes(RATE);
    for other in [44_100.0, 192_000.0].map(changes) {
        assert!(usual.iter().zip(other).all(|(a, b)| (a - b).abs() < 1.0), "{usual:?} {other:?}");
    }
}

#[test]
fn no_key_leaps_out_of_a_body() {
    let mut host = host();
    for body in BODIES {
        let settings = format!("body={body}, resonance=100, attack=40, pluck_position=20");
        let levels: Vec<_> =
            (36..=88).map(|key| db(rms(&note(&mut host, &settings, key, 0.4)))).collect();
        let step = levels.windows(2).map(|pair| (pair[0] - pair[1]).abs()).fold(0.0, f64::max);
        println!("{body}: neighbouring keys within {step:.1} dB");
        assert!(step < 5.0, "{body}: {levels:.1?}");
    }
}

#[test]
fn pitch_and_decay_hold_once_body_and_room_have_died_away() {
    let (mut host, mut worst) = (host(), [0.0_f64; 2]);
    for settings in [
        "body=Classical, resonance=100, width=100",
        "coupling=100",
        "coupling=60, pickup=80, stiffness=30",
        "body=Gourd, resonance=100, coupling=100, width=100, room=100, room_decay=0.5, pick_noise=100",
    ] {
        for key in (28..=100).step_by(9) {
            let sound = note(&mut host, &format!("decay=6, {settings}"), key, 4.0);
            let (pitch, t60) = partial(part(&sound, 2.0, 4.0), hz(key), RATE);
            let errors = [cents(pitch, hz(key)).abs(), (t60 / 6.0 - 1.0).abs()];
            assert!(errors[0] < 0.1 && errors[1] < 0.03, "{settings}, key {key}: {errors:?}");
            worst = [0, 1].map(|n| worst[n].max(errors[n]));
        }
    }
    println!("with body, Coupling and room: {:.4} cent, {:.2} %", worst[0], 100.0 * worst[1]);
}

#[test]
fn width_parts_the_sides_and_keeps_their_sum() {
    let (mut host, mut worst) = (host(), 0.0_f64);
    for key in (33..=93).step_by(5) {
        let [[centre, _], [left, right]] = [0, 100].map(|width| {
            host.plain(&format!("body=Dreadnought, resonance=40, width={width}")).unwrap();
            host.render(&[(0.0, Event::on(key))], 0.5).unwrap()
        });
        let mono: Vec<_> = left.iter().zip(&right).map(|(a, b)| 0.5 * (a + b)).collect();
        worst = worst.max(db(rms(&left).hypot(rms(&right)) / 2_f64.sqrt() / rms(&mono)));
        assert!(db(rms(&mono) / rms(&centre)).abs() < 1.5, "key {key}");
        assert!(difference(&left, &right) > 0.2 * peak(&centre), "key {key}");
    }
    println!("Width 100 in mono loses at most {worst:.1} dB");
    assert!(worst < 3.0);
}
