use crate::measure::*;
use crate::*;
use catgut_plugin::engine::Switch;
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
    assert!(levels.len() >= 90 && span < 3.0);
}

/// The level in dB of each octave, in six stretches of a note.
fn bands([left, _]: &[Vec<f32>; 2]) -> Vec<f64> {
    let fft = realfft::RealFftPlanner::<f32>::new().plan_fft_forward(4800);
    let stretch = |from: f64| {
        let window = |(n, x): (usize, &f32)| x * (std::f32::consts::PI * n as f32 / 4800.0).sin();
        let mut samples: Vec<f32> =
            left[(from * RATE) as usize..][..4800].iter().enumerate().map(window).collect();
        let mut bins = fft.make_output_vec();
        fft.process(&mut samples, &mut bins).unwrap();
        (0..8).map(move |n| {
            0.5 * db(
                bins[6 << n..12 << n].iter().map(|z| f64::from(z.norm_sqr())).sum::<f64>() + 1e-4
            )
        })
    };
    [0.0, 0.1, 0.25, 0.5, 1.0, 1.8].into_iter().flat_map(stretch).collect()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

#[test]
fn each_preset_plays_softly_and_answers_attack_and_decay() {
    let mut faults = Vec::new();
    for preset in Preset::factory() {
        let (patch, tables) = preset.sound();
        let note =
            |patch: Patch, velocity| engine_note(&(patch, tables.clone()), 55, velocity, 2.0);
        let [softest, hardest] = [1, 127].map(|velocity| db(peak(&note(patch, velocity)[0])));
        let [hard, soft] = [0.0, 100.0].map(|attack| bands(&note(Patch { attack, ..patch }, 100)));
        let [short, long] = [0.2, 20.0].map(|decay| bands(&note(Patch { decay, ..patch }, 100)));
        // Attack shapes the first two stretches.
        let (attack, decay) = (distance(&hard[..16], &soft[..16]), distance(&short, &long));
        let is_excused = preset.category == "Textbook" || patch.bow == Switch::On;
        if softest < -80.0 || hardest > -1.0 || (attack.min(decay) < 3.0 && !is_excused) {
            faults.push(format!(
                "{}: peaks {softest:.0} and {hardest:.0} dB, Attack {attack:.1}, Decay {decay:.1}",
                preset.name
            ));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// Two presets that sound alike on one note must be played in different ways.
#[test]
fn no_preset_is_a_near_copy_of_another() {
    let describe = |preset: &'static Preset| {
        let (patch, tables) = preset.sound();
        let way = (
            patch.fretboard,
            patch.play_mode,
            patch.plays_pattern().then(|| tables.pattern.clone()),
        );
        (
            &preset.name,
            way,
            [45, 64].map(|key| bands(&engine_note(&preset.sound(), key, 100, 2.0))).concat(),
        )
    };
    let all: Vec<_> = Preset::factory().iter().map(describe).collect();
    let pairs = all.iter().enumerate().flat_map(|(n, a)| all[..n].iter().map(move |b| (a, b)));
    let mut near: Vec<_> =
        pairs.filter(|(a, b)| a.1 == b.1).map(|(a, b)| (distance(&a.2, &b.2), a.0, b.0)).collect();
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    println!("{:.1?}", &near[..6]);
    assert!(near[0].0 > 2.0);
}
