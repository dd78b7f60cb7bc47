//! Times the release CLAP through `process`.

use crate::bundle::{self, CLAP};
use crate::csound;
use anyhow::{Result, ensure};
use std::f64::consts::{PI, TAU};
use std::ops::Range;
use std::time::Instant;
use xtask::host::{Event, Host};

pub const KEYS: Range<i16> = 36..100;
pub const RATE: f64 = 48_000.0;
pub const BLOCK: usize = 128;
const SECONDS: f64 = 10.0;
const RUNS: usize = 9;

/// Each is Plain String with these settings, and every key held.
const LOADS: [(&str, &str); 2] = [
    ("Plain String", "decay=60"),
    (
        "with every stage on",
        "decay=60, stiffness=30, tension=30, buzz=30, twin_level=30, twin_detune=3, pickup=50, body=Soundboard, sympathy=30, flanger=20, chorus=20",
    ),
];

/// The amplitude of a key's fundamental.
fn amplitude(sound: &[f32], key: i16) -> f64 {
    let omega: f64 = TAU * 440.0 * (f64::from(key - 69) / 12.0).exp2() / RATE;
    let length: f64 = sound.len() as f64;
    let part = |wave: fn(f64) -> f64| -> f64 {
        sound
            .iter()
            .zip(0..)
            .map(|(&x, n)| {
                f64::from(x)
                    * (PI * f64::from(n) / length).sin().powi(2)
                    * wave(omega * f64::from(n))
            })
            .sum()
    };
    4.0 * part(f64::sin).hypot(part(f64::cos)) / length
}

fn ns_per_voice_sample(host: &mut Host, settings: &str) -> Result<f64> {
    let chord: Vec<Event> = KEYS.map(Event::on).collect();
    let [mut left, mut right] = [[0.0_f32; BLOCK]; 2];
    let mut best: f64 = f64::MAX;
    for _ in 0..RUNS {
        host.plain(settings)?;
        let start: Instant = Instant::now();
        for block in 0..(SECONDS * RATE) as usize / BLOCK {
            let events: &[Event] = if block == 0 { &chord } else { &[] };
            host.process(events.iter().map(|event| (0, event)), [&mut left, &mut right])?;
        }
        best = best.min(start.elapsed().as_secs_f64());
    }
    let [end, _] = host.render(&[], 1.0)?;
    for key in KEYS {
        ensure!(amplitude(&end, key) > 3e-4, "key {key} no longer sounds after {SECONDS} s");
    }
    Ok(1e9 * best / (KEYS.len() as f64 * RATE * SECONDS))
}

/// The dearest block, as a share of its own duration, when all 128 keys start at once and are
/// then bent from end to end. The best of several runs leaves out interruptions.
fn worst_block(host: &mut Host, transpose: i32) -> Result<f64> {
    let score: [(usize, Vec<Event>); 3] = [
        (0, (0..128).map(Event::on).collect()),
        (20, vec![Event::bend(1.0)]),
        (100, vec![Event::bend(-1.0)]),
    ];
    let [mut left, mut right] = [[0.0_f32; BLOCK]; 2];
    let mut times: [f64; 200] = [f64::MAX; 200];
    for _ in 0..RUNS {
        host.plain(&format!("voices=128, bend_range=48, transpose={transpose}"))?;
        for (block, best) in times.iter_mut().enumerate() {
            let events =
                score.iter().filter(|(due, _)| *due == block).flat_map(|(_, events)| events);
            let start: Instant = Instant::now();
            host.process(events.map(|event| (0, event)), [&mut left, &mut right])?;
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(times.into_iter().fold(0.0, f64::max) * RATE / BLOCK as f64)
}

pub fn run() -> Result<()> {
    let mut host: Host = Host::load(&bundle::build()?.join(CLAP), RATE)?;
    let peer: Option<f64> = csound::is_installed().then(csound::ns_per_voice_sample).transpose()?;
    println!(
        "{} voices at {RATE} Hz in blocks of {BLOCK}, in ns per voice and sample:",
        KEYS.len()
    );
    match peer {
        Some(cost) => println!("{:36} {cost:6.2}", "Csound's pluck"),
        None => println!("(install csound to compare with its pluck)"),
    }
    for (name, settings) in LOADS {
        let cost: f64 = ns_per_voice_sample(&mut host, settings)?;
        let ratio: String =
            peer.map(|peer| format!("   {:.1} times as fast", peer / cost)).unwrap_or_default();
        println!("{name:36} {cost:6.2}{ratio}");
    }
    for transpose in [-48, 0, 48] {
        println!(
            "worst block of 128 keys, Transpose {transpose:+3}: {:.0} % of its time",
            100.0 * worst_block(&mut host, transpose)?
        );
    }
    Ok(())
}
