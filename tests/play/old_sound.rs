//! This build against an older one, which `CATGUT_OLD_LIBRARY` names.

use crate::measure::*;
use crate::*;
use catgut_plugin::engine::{Param, Patch};
use catgut_plugin::formats::preset::Preset;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

/// The energies in dB of nine octaves from 44 Hz, in each fifth of a second.
fn octave_levels(sound: &[f32]) -> Vec<f64> {
    let length = (0.2 * RATE) as usize;
    let fft = realfft::RealFftPlanner::<f64>::new().plan_fft_forward(length);
    let levels = |frame: &[f32]| {
        let window = |n: usize| (std::f64::consts::PI * n as f64 / length as f64).sin().powi(2);
        let mut input: Vec<f64> =
            frame.iter().enumerate().map(|(n, &x)| f64::from(x) * window(n)).collect();
        let mut bins = fft.make_output_vec();
        fft.process(&mut input, &mut bins).unwrap();
        (0..9).map(move |octave| {
            0.5 * db(bins[9 << octave..18 << octave].iter().map(|z| z.norm_sqr()).sum())
        })
    };
    sound.windows(length).step_by(length / 2).flat_map(levels).collect()
}

/// A third of the parameters at random, without the slides that overlapping notes would cause.
fn random_patches(count: usize) -> Vec<Patch> {
    let mut runner = TestRunner::new(seeded(1));
    let positions = prop::collection::vec(prop::option::weighted(0.3, 0.0..1.0_f32), Param::COUNT);
    let patch = |_| {
        let mut patch = Patch::PLAIN;
        for (param, position) in
            Param::ALL.into_iter().zip(positions.new_tree(&mut runner).unwrap().current())
        {
            position.inspect(|&position| patch.set(param, param.spec().unnormalize(position)));
        }
        Patch { play_mode: Patch::PLAIN.play_mode, gain: 0.0, ..patch }
    };
    (0..count).map(patch).collect()
}

#[test]
#[ignore = "needs CATGUT_OLD_LIBRARY; see docs/testing.md"]
fn presets_and_random_patches_keep_their_sound() {
    let old = std::env::var_os("CATGUT_OLD_LIBRARY").unwrap();
    let mut hosts = [Host::load(old.as_ref(), RATE).unwrap(), host()];
    let known: Vec<_> =
        Param::ALL.into_iter().filter(|param| hosts[0].value(param.spec().id).is_ok()).collect();
    let notes = [(0.0, 40), (0.013, 59), (0.02, 76), (0.5, 100), (0.7, 28), (1.0, 40), (1.5, 119)];
    let mut score: Vec<_> = notes.map(|(time, key)| (time, Event::on(key))).into();
    score.extend([(0.9, Event::off(59)), (1.2, Event::controller(64, 127)), (1.3, Event::off(76))]);
    score.extend([(2.0, Event::controller(64, 0)), (2.5, Event::controller(123, 0))]);
    let (mut worst_null, mut worst_band) = (f64::MIN, 0.0_f64);
    for patch in Preset::factory().iter().map(|preset| preset.sound().0).chain(random_patches(300))
    {
        let changed = Param::ALL
            .into_iter()
            .filter(|&param| known.contains(&param) && patch.get(param) != Patch::PLAIN.get(param));
        let settings: Vec<_> = changed
            .map(|param| format!("{}={}", param.spec().id, param.spec().display(patch.get(param))))
            .collect();
        let [old, new] = hosts.each_mut().map(|host| play(host, &settings.join(","), &score, 3.0));
        let error: Vec<f32> = old.iter().zip(&new).map(|(a, b)| a - b).collect();
        let null = db(rms(&error) / rms(&old));
        if patch.tension == 0.0 {
            worst_null = worst_null.max(null);
            assert!(null < -60.0 || peak(&error) == 0.0, "{settings:?}: {null} dB");
        } else {
            let [old, new] = [old, new].map(|sound| octave_levels(&sound));
            let floor = old.iter().copied().fold(f64::MIN, f64::max) - 50.0;
            let band = old
                .iter()
                .zip(new)
                .filter(|(old, _)| **old > floor)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max);
            worst_band = worst_band.max(band);
            assert!(band < 0.3, "{settings:?}: {band} dB");
        }
    }
    println!(
        "still pitch: null to {worst_null:.0} dB; under Tension: octaves within {worst_band:.3} dB"
    );
}
