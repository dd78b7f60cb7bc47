//! Times the release build.

mod command;
mod csound;
mod factory;
mod load;
mod routes;
mod songs;
mod survey;

use crate::bundle::{self, CLAP};
use anyhow::Result;
use load::{BlockTimes, Load, Movement, PLAIN_STRING, RUNS, Run, block_shares, in_turns};
use std::path::{Path, PathBuf};
use std::time::Instant;
use xtask::host::{Event, Host, Note};

const OPENING_SOUND: &str = "Steel Guitar";

const EVERY_STAGE: &str = "stiffness=30, tension=30, buzz=30, twin_level=30, twin_detune=3, pickup=50, body=Soundboard, sympathy=30, flanger=20, chorus=20";

const AMP: &str = "amp=Lead, cabinet=Stack";
const BODY_AND_ROOM: &str = "body=Classical, resonance=50, width=50, room=30, spread=50";

/// Loads the first instance, so that the library's own memory is not counted in the second's.
fn instance(plugin: &Path) -> Result<Host> {
    let _first: Host = Host::load(plugin, Load::PLAIN.rate)?;
    let memory = || -> Option<f64> { command::memory_mb(std::process::id(), "VmRSS") };
    let (before, clock): (Option<f64>, Instant) = (memory(), Instant::now());
    let host: Host = Host::load(plugin, Load::PLAIN.rate)?;
    println!(
        "creating and activating an instance at 48 kHz: {:.0} ms, {}",
        1e3 * clock.elapsed().as_secs_f64(),
        command::megabytes(memory().zip(before).map(|(after, before)| after - before))
    );
    Ok(host)
}

/// Catgut, the `old` release and the peer take turns, since a shared machine's speed drifts.
fn against_peer(
    name: &str,
    load: &Load,
    host: &mut Host,
    mut old: Option<&mut Host>,
) -> Result<()> {
    let (mut times, mut old_times): (BlockTimes, BlockTimes) = Default::default();
    let mut peer: Option<csound::Timer> = csound::Timer::new()?;
    for _ in 0..RUNS {
        let mut runs: Vec<Run> = vec![load.start(host, &mut times)?];
        runs.extend(old.as_mut().map(|old| load.start(old, &mut old_times)).transpose()?);
        in_turns(&mut runs)?;
        if let Some(peer) = &mut peer {
            peer.run()?;
        }
    }
    let cost: f64 = load.ns_per_voice_sample(times.mean());
    print!("{name:44} {cost:6.2}");
    if let Some(peer) = peer.map(|peer| peer.ns_per_voice_sample()) {
        print!("   {:.2} times as fast as Csound's {peer:.2}", peer / cost);
    }
    let gain =
        old.map(|_| format!("   {:.2} times the old release", old_times.mean() / times.mean()));
    println!("{}", gain.unwrap_or_default());
    Ok(())
}

fn loads(host: &mut Host, mut old: Option<&mut Host>) -> Result<()> {
    println!(
        "\nns per voice and sample; 64 plain voices at 48 kHz in blocks of 128, unless it says otherwise"
    );
    if csound::Timer::new()?.is_none() {
        println!("(install csound to compare with its pluck)");
    }
    let moving = |id: &str, ends: [f64; 2]| Load {
        movement: Movement::Param(id.into(), ends),
        ..Load::PLAIN
    };
    let steel = |load: Load| Load { preset: Some(OPENING_SOUND.into()), ..load };
    for (name, load) in [
        ("Steel Guitar", steel(Load::PLAIN)),
        ("Steel Guitar, Attack moves", steel(moving("attack", [0.0, 1.0]))),
        ("Steel Guitar, Decay moves", steel(moving("decay", [0.8, 1.0]))),
        ("Steel Guitar, Fine Tune moves", steel(moving("fine_tune", [0.0, 1.0]))),
        ("Plain String", Load::PLAIN),
        ("staggered, with Spread 30", Load { is_staggered: true, ..Load::with("spread=30") }),
        ("Attack moves", moving("attack", [0.0, 1.0])),
        ("Gain moves", moving("gain", [0.6, 0.85])),
        ("an unused controller moves", Load { movement: Movement::Controller(20), ..Load::PLAIN }),
        ("the modulation wheel moves", Load { movement: Movement::Controller(1), ..Load::PLAIN }),
        ("Decay moves, 15 to 60 s", moving("decay", [0.8, 1.0])),
        ("Fine Tune moves", moving("fine_tune", [0.0, 1.0])),
        ("Stiffness moves, 20 to 60", moving("stiffness", [0.2, 0.6])),
        ("Sustainer 50", Load::with("sustainer=50")),
        ("Coupling 50", Load::with("coupling=50")),
        ("Jawari 50", Load::with("jawari=50")),
        ("Bow", Load::with("bow=On")),
        (
            "Bow, with the wheel moving",
            Load { movement: Movement::Controller(1), ..Load::with("bow=On") },
        ),
        ("Fret Rattle 100", Load::with("fret_rattle=100")),
        ("Cello", Load { preset: Some("Cello".into()), ..Load::PLAIN }),
        ("every stage on but Sustainer", Load::with(EVERY_STAGE)),
        ("every stage on", Load::with(&format!("{EVERY_STAGE}, sustainer=50"))),
        ("1 voice", Load { keys: 60..61, ..Load::PLAIN }),
        ("8 voices", Load { keys: 40..100, step: 8, ..Load::PLAIN }),
        ("128 voices", Load { layers: 2, ..Load::PLAIN }),
        ("192 kHz", Load { rate: 192_000.0, ..Load::PLAIN }),
        ("blocks of 32", Load { block: 32, ..Load::PLAIN }),
        ("blocks of 512", Load { block: 512, ..Load::PLAIN }),
        ("blocks of 4096", Load { block: 4096, ..Load::PLAIN }),
    ] {
        against_peer(name, &load, host, old.as_deref_mut())?;
    }
    let one_voice = |settings: &str| Load { keys: 60..61, ..Load::with(settings) };
    println!();
    for (name, settings, bare) in [
        ("the body, Width and Room in stereo", BODY_AND_ROOM, "spread=50"),
        ("Amp and Cabinet", AMP, ""),
    ] {
        let [with, without] =
            survey::best_of_turns(host, [&one_voice(settings), &one_voice(bare)])?;
        println!("{name} add {:.2} % of a core", 1e-7 * (with - without) * Load::PLAIN.rate);
    }
    let idle = Load { layers: 0, ..Load::with(&format!("{EVERY_STAGE}, {BODY_AND_ROOM}, {AMP}")) };
    println!("idle, with those and every stage on: {:.3} % of a core", 100.0 * idle.share(host)?);
    Ok(())
}

fn worst_blocks(host: &mut Host) -> Result<()> {
    let dearest = |shares: &[f64]| -> f64 { 100.0 * shares.iter().copied().fold(0.0, f64::max) };
    let chord = |keys: std::ops::Range<i16>| keys.map(|key| (0, Event::on(key)));
    let score: Vec<(usize, Event)> =
        chord(0..128).chain([(20, Event::bend(1.0)), (100, Event::bend(-1.0))]).collect();
    for (name, preset, settings) in [
        ("Plain String", PLAIN_STRING, ""),
        ("the Noise exciter", PLAIN_STRING, "exciter=Noise"),
        ("Gaussian at Attack 100", PLAIN_STRING, "exciter=Gaussian, attack=100"),
        ("every stage on", PLAIN_STRING, EVERY_STAGE),
        (OPENING_SOUND, OPENING_SOUND, ""),
    ] {
        let settings: String = format!("voices=128, bend_range=48, {settings}");
        let shares: Vec<f64> = block_shares(host, [preset, &settings], &score, 200)?;
        println!(
            "128 keys at once with {name}: {:.0} % of a block's time, and {:.0} % when bent by 48 semitones",
            dearest(&shares[..20]),
            dearest(&shares[20..])
        );
    }
    // Each block has a new ninth chord, and strums it.
    let strums = (0..96_i16).flat_map(|n| {
        let keys = [0, 4, 7, 10, 14].map(|step| 40 + n % 12 + step).into_iter().chain([72]);
        [Event::Off(Note::ANY)].into_iter().chain(keys.map(Event::on)).map(move |e| (n as usize, e))
    });
    let shares: Vec<f64> =
        block_shares(host, [PLAIN_STRING, "fretboard=Chords"], &strums.collect::<Vec<_>>(), 96)?;
    println!(
        "finding a ninth chord's shape and strumming it: {:.0} % of a block's time",
        dearest(&shares)
    );
    let settings: String = format!("decay=1, {EVERY_STAGE}, tension=0");
    let shares: Vec<f64> =
        block_shares(host, [PLAIN_STRING, &settings], &chord(36..100).collect::<Vec<_>>(), 6000)?;
    let means: Vec<f64> =
        shares.chunks(75).map(|part| part.iter().sum::<f64>() / part.len() as f64).collect();
    println!(
        "64 notes dying away with every stage on: {:.2} % of a core at 0.3 s, and at most {:.2} % from then to silence",
        dearest(&means[1..2]),
        dearest(&means[2..])
    );
    Ok(())
}

/// With a `library`, that is timed in place of a new build, and the command is not. `CATGUT_OLD_LIBRARY`
/// names a release to compare with.
pub fn run(library: Option<String>) -> Result<()> {
    let plugin: PathBuf = match &library {
        Some(path) => std::path::absolute(path)?,
        None => bundle::build()?.join(CLAP),
    };
    let mut host: Host = instance(&plugin)?;
    let old = std::env::var_os("CATGUT_OLD_LIBRARY");
    let mut old: Option<Host> =
        old.map(|path| Host::load(path.as_ref(), Load::PLAIN.rate)).transpose()?;
    songs::report(&mut host, old.as_mut())?;
    loads(&mut host, old.as_mut())?;
    routes::run(&plugin)?;
    survey::parameters(&mut host)?;
    survey::presets(&mut host)?;
    worst_blocks(&mut host)?;
    if library.is_some() { Ok(()) } else { command::report(&bundle::command()?) }
}
