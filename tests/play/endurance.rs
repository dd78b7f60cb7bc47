use crate::measure::*;
use crate::*;

/// The test build aborts if the audio thread allocates, so its memory cannot grow.
/// It plays for ten minutes, or for `CATGUT_TEST_MINUTES`.
#[test]
fn long_dense_playing_leaves_pitch_level_and_decay_as_they_were() {
    const RATE: f64 = 24_000.0;
    let mut host = host_at(RATE);
    host.plain("stiffness=20, tension=30, buzz=10, twin_level=40, twin_detune=3, body=Classical, sympathy=30, decay=4, voices=16, chorus=20").unwrap();
    let minute: Vec<(f64, Event)> = (0..720)
        .flat_map(|n| {
            let (time, key) = (f64::from(n) / 12.0, 40 + (n * 7 % 41) as i16);
            [
                (time, Event::on(key)),
                ((time + 0.9).min(59.99), Event::off(key)),
                (time, Event::bend(f64::from((719 - n) % 5) / 5.0)),
            ]
        })
        .collect();
    let probe = |host: &mut Host| {
        host.set("chorus=0, sympathy=0").unwrap();
        host.render(&[], 2.0).unwrap();
        let [sound, _] = host.render(&[(0.0, Event::on(57))], 4.0).unwrap();
        host.set("chorus=20, sympathy=30").unwrap();
        (partial(&sound[72_000..], 220.0, RATE), rms(&sound))
    };
    let minutes = std::env::var("CATGUT_TEST_MINUTES").map_or(10, |more| more.parse().unwrap());
    let before = probe(&mut host);
    let levels: Vec<f64> =
        (0..minutes).map(|_| db(rms(&host.render(&minute, 60.0).unwrap()[0]))).collect();
    let after = probe(&mut host);
    let drift = levels[1..].iter().map(|level| (level - levels[1]).abs()).fold(0.0, f64::max);
    println!(
        "after {minutes} minutes: {:.6} cent, {:.6} dB; the minutes agree to {drift:.3} dB",
        cents(after.0.0, before.0.0),
        db(after.1 / before.1)
    );
    assert!(
        cents(after.0.0, before.0.0).abs() < 0.001 && (after.0.1 / before.0.1 - 1.0).abs() < 1e-3
    );
    assert!(db(after.1 / before.1).abs() < 0.01 && drift < 0.1 && levels[1] > -40.0);
}

#[test]
fn a_note_held_for_an_hour_keeps_its_pitch_and_level() {
    let mut host = host_at(8_000.0);
    host.plain("sustainer=80, vibrato_depth=20, vibrato_rate=5").unwrap();
    host.render(&[(0.0, Event::on(57)), (0.0, Event::controller(1, 127))], 20.0).unwrap();
    let [early, late] = [0, 59].map(|minutes| {
        (0..minutes).for_each(|_| drop(host.render(&[], 60.0).unwrap()));
        let [sound, _] = host.render(&[], 4.0).unwrap();
        // The carrier, and the vibrato's first sideband.
        (partial(&sound, 220.0, 8_000.0).0, [220.0, 225.0].map(|hz| amplitude(&sound, hz, 8_000.0)))
    });
    assert!(cents(late.0, early.0).abs() < 0.01, "{early:?} {late:?}");
    assert!((0..2).all(|n| db(late.1[n] / early.1[n]).abs() < 0.05), "{early:?} {late:?}");
}
