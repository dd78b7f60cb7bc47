use crate::measure::*;
use crate::*;
use catgut_plugin::formats::preset::Preset;

/// The level of the loudest 0.4 s.
fn loudness([left, right]: &[Vec<f32>; 2]) -> f64 {
    let level = |from: f64| {
        db(rms(part(left, from, from + 0.4)).hypot(rms(part(right, from, from + 0.4)))
            / 2_f64.sqrt())
    };
    (0..16).map(|step| level(0.1 * f64::from(step))).fold(f64::MIN, f64::max)
}

#[test]
fn the_presets_are_equally_loud_and_play_on_every_key() {
    let mut levels = Vec::new();
    for preset in Preset::factory() {
        let held = |key: i32| engine_note(&preset.sound(), key, 100, 2.0);
        levels.push([48, 55, 60, 64, 72].map(|key| loudness(&held(key))).iter().sum::<f64>() / 5.0);
        println!("{:.1} dB {}", levels[levels.len() - 1], preset.name);
        for key in (28..=100).step_by(12) {
            let [left, right] = held(key);
            let top = db(peak(&left).max(peak(&right)));
            assert!((-40.0..0.0).contains(&top), "{}, key {key}: {top}", preset.name);
        }
    }
    let span = levels.iter().flat_map(|a| levels.iter().map(move |b| a - b)).fold(0.0, f64::max);
    println!("{} presets within {span:.1} dB", levels.len());
    assert!(levels.len() >= 30 && span < 3.0);
}
