//! Plays the built CLAP in a host, runs the command, and measures what comes out. In this build the
//! plugin aborts if its audio thread allocates.

mod amplifier;
mod articulation;
mod automation;
mod blocks;
mod body;
mod bow;
mod chaos;
mod clap;
mod clicks;
mod command;
mod compatibility;
mod coupling;
mod echo;
mod endurance;
mod exactness;
mod expression;
mod extremes;
mod fretboard;
mod frets;
mod fuzz;
mod hands;
mod host_presets;
mod imports;
mod keyboard;
mod learned_controllers;
mod learning;
mod libraries;
mod matching;
mod measure;
mod models;
mod mts_esp;
mod noises;
mod old_sound;
mod pattern;
mod performances;
mod physics;
mod play_modes;
mod pluck;
mod preset_changes;
mod presets;
mod released;
mod room;
mod routes;
mod shell;
mod smf;
mod songs;
mod state;
mod textbook;
mod tuning;
mod voicing;
mod vst3;
#[cfg(all(any(target_os = "linux", windows), feature = "editor"))]
mod window;

use catgut_plugin::engine::{Engine, Event as Playing, NoteSelector, Patch, PatchData};
use proptest::test_runner::{Config as ProptestConfig, RngSeed};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use xtask::host::{Event, Host};
use xtask::plugin_host::{PluginHost, factory_preset};
use xtask::vst3_host::Vst3Host;

const RATE: f64 = 48_000.0;

/// For a property test that is the same on every run. `PROPTEST_CASES` asks for more.
fn seeded(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |more| more.parse().unwrap());
    ProptestConfig {
        cases,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A dynamic library that Cargo has built for the tests.
fn built(name: &str) -> std::path::PathBuf {
    std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}{name}{DLL_SUFFIX}"))
}

/// `CATGUT_LIBRARY` names another build to test.
fn library() -> std::path::PathBuf {
    std::env::var_os("CATGUT_LIBRARY").map_or(built("catgut_plugin"), Into::into)
}

fn host_at(rate: f64) -> Host {
    Host::load(&library(), rate).unwrap()
}

fn host() -> Host {
    host_at(RATE)
}

/// The CLAP and the VST3.
fn both_formats() -> [Box<dyn PluginHost>; 2] {
    [Box::new(host()), Box::new(Vst3Host::load(&library(), RATE).unwrap())]
}

/// The left channel of a score on Plain String with `settings`.
fn play(
    host: &mut dyn PluginHost,
    settings: &str,
    score: &[(f64, Event)],
    seconds: f64,
) -> Vec<f32> {
    host.plain(settings).unwrap();
    let [left, _] = host.render(score, seconds).unwrap();
    left
}

fn note(host: &mut Host, settings: &str, key: i16, seconds: f64) -> Vec<f32> {
    play(host, settings, &[(0.0, Event::on(key))], seconds)
}

/// Both channels of a held key, from the engine without a host.
fn engine_note(
    (patch, tables): &(Patch, PatchData),
    key: i32,
    velocity: u8,
    seconds: f64,
) -> [Vec<f32>; 2] {
    let mut engine = Engine::new(RATE, &patch.without_fretboard());
    engine.set_patch_data(tables);
    engine.reset();
    let selector = NoteSelector { key: Some(key as u8), ..NoteSelector::default() };
    engine.handle(Playing::NoteOn { selector, velocity: f32::from(velocity) / 127.0 });
    let [mut left, mut right] = [(); 2].map(|()| vec![0.0; (seconds * RATE) as usize]);
    engine.render(&[], &mut left, &mut right);
    [left, right]
}

/// How far the partial near `key` lies from it in a stretch of a sound, in cents. It must be there.
fn off_key(sound: &[f32], from_s: f64, to_s: f64, key: f64) -> f64 {
    let (stretch, hz) = (part(sound, from_s, to_s), measure::hz(key));
    assert!(
        measure::amplitude(stretch, hz, RATE) > 0.02 * measure::rms(stretch),
        "nothing near key {key} at {from_s} s"
    );
    measure::cents(measure::partial(stretch, hz, RATE).0, hz)
}

/// For a test that needs a process of its own. From the test runner, this runs the present test again
/// with these variables and returns false. In that second run it returns true.
fn is_alone_with(variables: &[(&str, &std::path::Path)]) -> bool {
    if std::env::var_os("CATGUT_TEST_ALONE").is_some() {
        return true;
    }
    let mut test = std::process::Command::new(std::env::current_exe().unwrap());
    test.args([std::thread::current().name().unwrap(), "--exact"]).env("CATGUT_TEST_ALONE", "1");
    let output = test.envs(variables.iter().copied()).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains(" 1 passed"), "{report}");
    false
}

/// Keys that go down together.
fn keys_at(time_s: f64, keys: &[i16]) -> Vec<(f64, Event)> {
    keys.iter().map(|&key| (time_s, Event::on(key))).collect()
}

/// A stretch of a sound at `RATE`.
fn part(sound: &[f32], from_s: f64, to_s: f64) -> &[f32] {
    &sound[(from_s * RATE) as usize..(to_s * RATE) as usize]
}
