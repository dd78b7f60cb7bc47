//! Times the plugin's `process` on held chords.

use anyhow::{Result, ensure};
use std::ops::Range;
use std::time::Instant;
use xtask::host::{Event, Host, Note};

const SECONDS: f64 = 10.0;
const RUNS: usize = 7;

/// Plain String with Decay 60 s and `settings`, with every key held.
#[derive(Clone)]
pub struct Load {
    pub settings: &'static str,
    pub keys: Range<i16>,
    pub step: usize,
    /// How often each key is struck, on channels of its own.
    pub layers: i16,
    pub rate: f64,
    pub block: usize,
    /// The modulation wheel is up, and Decay is automated in every block.
    pub moving: bool,
}

impl Load {
    pub const PLAIN: Self = Self {
        settings: "",
        keys: 36..100,
        step: 1,
        layers: 1,
        rate: 48_000.0,
        block: 128,
        moving: false,
    };

    fn chord(&self) -> Vec<Event> {
        let notes = (0..self.layers).flat_map(|channel| {
            self.keys.clone().step_by(self.step).map(move |key| (channel, key))
        });
        notes
            .zip(0..)
            .map(|((channel, key), id)| Event::On(Note { channel, key, id }, 100.0 / 127.0))
            .collect()
    }

    pub fn voices(&self) -> usize {
        self.chord().len()
    }

    /// The seconds that `process` takes for a second of sound, at best. Every voice must last.
    pub fn share(&self, host: &mut Host) -> Result<f64> {
        host.activate(self.rate, 2)?;
        let mut start: Vec<Event> = self.chord();
        start.extend(self.moving.then(|| Event::controller(1, 127)));
        // Once a second, from 60 s down to 30 s and back.
        let blocks_per_s: usize = self.rate as usize / self.block;
        let decay =
            |n: usize| -> f64 { 30.0 + 30.0 * (2.0 * n as f64 / blocks_per_s as f64 - 1.0).abs() };
        let sweep: Vec<Event> = (0..blocks_per_s)
            .map(|n| host.typed("decay", &decay(n).to_string()))
            .collect::<Result<_>>()?;
        let [mut left, mut right] = [vec![0.0; self.block], vec![0.0; self.block]];
        let blocks: usize = (SECONDS * self.rate) as usize / self.block;
        let mut best: f64 = f64::MAX;
        for _ in 0..RUNS {
            host.plain(&format!("decay=60, voices=128, {}", self.settings))?;
            host.render(&[], 0.01)?;
            host.ended.clear();
            let clock: Instant = Instant::now();
            for block in 0..blocks {
                let events: &[Event] = match block {
                    0 => &start,
                    _ if self.moving => &sweep[block % sweep.len()..][..1],
                    _ => &[],
                };
                host.process(events.iter().map(|event| (0, event)), [&mut left, &mut right])?;
            }
            best = best.min(clock.elapsed().as_secs_f64());
            ensure!(host.ended.is_empty(), "{} voices ended early", host.ended.len());
            ensure!(
                self.voices() == 0 || left.iter().any(|x| x.abs() > 1e-4),
                "the sound has died"
            );
        }
        Ok(best * self.rate / (blocks * self.block) as f64)
    }

    pub fn ns_per_voice_sample(&self, host: &mut Host) -> Result<f64> {
        Ok(1e9 * self.share(host)? / (self.rate * self.voices() as f64))
    }
}

/// The time of each block of 128 samples at 48 kHz as a share of its duration, for events that are
/// due at block numbers. The best of several runs leaves out interruptions.
pub fn block_shares(
    host: &mut Host,
    settings: &str,
    score: &[(usize, Event)],
    blocks: usize,
) -> Result<Vec<f64>> {
    let Load { rate, block: length, .. } = Load::PLAIN;
    host.activate(rate, 2)?;
    let [mut left, mut right] = [vec![0.0; length], vec![0.0; length]];
    let mut shares: Vec<f64> = vec![f64::MAX; blocks];
    for _ in 0..RUNS {
        host.plain(settings)?;
        for (block, best) in shares.iter_mut().enumerate() {
            let events = score.iter().filter(|(due, _)| *due == block).map(|(_, event)| (0, event));
            let clock: Instant = Instant::now();
            host.process(events, [&mut left, &mut right])?;
            *best = best.min(clock.elapsed().as_secs_f64() * rate / length as f64);
        }
    }
    Ok(shares)
}
