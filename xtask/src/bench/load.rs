//! Times the plugin's `process` on held chords.

use super::factory;
use anyhow::{Result, ensure};
use std::ops::Range;
use std::time::Instant;
use xtask::host::{Event, Host, Note, clap_id};
use xtask::plugin_host::{PluginHost, factory_preset};

pub const PLAIN_STRING: &str = "Plain String";
/// Of each load.
pub const RUNS: usize = 7;
/// Of the triangle with which something moves.
const MOVE_HZ: f64 = 2.0;
/// Of sound, that one instance renders before the next has its turn.
const TURN_S: f64 = 0.5;
/// Between staggered notes, in samples. It shares no factor with the control block.
const STAGGER: usize = 37;

/// What is sent in every block.
#[derive(Clone)]
pub enum Movement {
    None,
    /// A parameter's id, and the ends of its move in the host's units.
    Param(String, [f64; 2]),
    /// A controller, over its whole range.
    Controller(u8),
    /// Nothing is sent: a route leads from this source to the parameter with this id, by this amount.
    Route(&'static str, &'static str, f64),
}

/// A factory preset with Decay 60 s and `settings`, with every key held.
#[derive(Clone)]
pub struct Load {
    /// Without one, Plain String.
    pub preset: Option<String>,
    pub settings: String,
    pub keys: Range<i16>,
    pub step: usize,
    /// How often each key is struck, on channels of its own.
    pub layers: i16,
    pub rate: f64,
    pub block: usize,
    pub movement: Movement,
    /// No two notes start on the same sample, and they may end by themselves.
    pub is_staggered: bool,
    pub seconds: f64,
}

impl Load {
    pub const PLAIN: Self = Self {
        preset: None,
        settings: String::new(),
        keys: 36..100,
        step: 1,
        layers: 1,
        rate: 48_000.0,
        block: 128,
        movement: Movement::None,
        is_staggered: false,
        seconds: 10.0,
    };

    pub fn with(settings: &str) -> Self {
        Self { settings: settings.to_owned(), ..Self::PLAIN }
    }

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

    /// The events of one cycle of the movement, one for each block.
    fn cycle(&self) -> Vec<Event> {
        let blocks: usize = (self.rate / MOVE_HZ) as usize / self.block;
        let shares = (0..blocks).map(|n| (2.0 * n as f64 / blocks as f64 - 1.0).abs());
        let event = |share: f64| -> Option<Event> {
            match &self.movement {
                Movement::None | Movement::Route(..) => None,
                Movement::Param(id, [from, to]) => {
                    Some(Event::Value(clap_id(id), from + share * (to - from)))
                }
                Movement::Controller(number) => {
                    Some(Event::controller(*number, (127.0 * share) as u8))
                }
            }
        };
        shares.filter_map(event).collect()
    }

    /// Sets the host up for it, with nothing timed yet.
    pub fn start<'a>(&'a self, host: &'a mut Host, times: &'a mut BlockTimes) -> Result<Run<'a>> {
        host.activate(self.rate, 2)?;
        let mut sides: [Vec<f32>; 2] = [vec![0.0; self.block], vec![0.0; self.block]];
        let name: &str = self.preset.as_deref().unwrap_or(PLAIN_STRING);
        let settings: String = format!("decay=60, voices=128, {}", self.settings);
        factory::load(host, name, &settings)?;
        if let Movement::Route(from, to, amount) = self.movement {
            let route: String =
                format!("[[route]]\nfrom = '{from}'\nto = '{to}'\namount = {amount}");
            host.load_preset(&format!(
                "{}\n[lfo1]\nshape = 'triangle'\n{route}",
                factory_preset(name)?
            ))?;
            host.set(&format!("lfo_1_rate={MOVE_HZ}, envelope_fall=10, {settings}"))?;
        }
        host.render(&[], 0.01)?;
        host.ended.clear();
        let mut waiting: Vec<Event> = self.chord();
        if self.is_staggered {
            for note in std::mem::take(&mut waiting) {
                host.process(
                    [(0, &note)].into_iter(),
                    sides.each_mut().map(|side| &mut side[..STAGGER]),
                )?;
            }
        }
        Ok(Run { load: self, host, times, waiting, cycle: self.cycle(), sides, done: 0 })
    }

    /// The seconds that `process` takes for a second of sound.
    pub fn share(&self, host: &mut Host) -> Result<f64> {
        let mut times = BlockTimes::default();
        (0..RUNS).try_for_each(|_| in_turns(&mut [self.start(host, &mut times)?]))?;
        Ok(times.mean())
    }

    pub fn ns_per_voice_sample(&self, share: f64) -> f64 {
        1e9 * share / (self.rate * self.voices() as f64)
    }
}

/// A load that is being played once more.
pub struct Run<'a> {
    load: &'a Load,
    host: &'a mut Host,
    times: &'a mut BlockTimes,
    /// The notes that the first block starts.
    waiting: Vec<Event>,
    cycle: Vec<Event>,
    sides: [Vec<f32>; 2],
    done: usize,
}

impl Run<'_> {
    /// Plays on for a turn. Returns false once it is over.
    fn play_turn(&mut self) -> Result<bool> {
        let &Load { rate, block, seconds, .. } = self.load;
        let blocks = |seconds: f64| -> usize { (seconds * rate) as usize / block };
        for index in self.done..blocks(seconds).min(self.done + blocks(TURN_S)) {
            let notes: Vec<Event> = std::mem::take(&mut self.waiting);
            let events = self.cycle.get(index % self.cycle.len().max(1)).into_iter().chain(&notes);
            let [left, right] = &mut self.sides;
            let clock = Instant::now();
            self.host.process(events.map(|event| (0, event)), [left, right])?;
            self.times.note(index, clock.elapsed().as_secs_f64() * rate / block as f64);
            self.done += 1;
        }
        if !self.load.is_staggered && self.load.layers > 0 {
            ensure!(self.host.ended.is_empty(), "{} voices ended early", self.host.ended.len());
            ensure!(self.sides[0].iter().any(|x| x.abs() > 1e-4), "the sound has died");
        }
        Ok(self.done < blocks(seconds))
    }
}

/// Plays the runs to their end. They take short turns, since a shared machine's speed drifts.
pub fn in_turns(runs: &mut [Run]) -> Result<()> {
    while runs.iter_mut().try_fold(false, |any, run| anyhow::Ok(any | run.play_turn()?))? {}
    Ok(())
}

/// Each block's least time over several runs, as a share of its duration. On a shared machine that is
/// far steadier than the best whole run.
#[derive(Default)]
pub struct BlockTimes(pub Vec<f64>);

impl BlockTimes {
    fn note(&mut self, block: usize, share: f64) {
        self.0.resize(self.0.len().max(block + 1), f64::MAX);
        self.0[block] = self.0[block].min(share);
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }

    pub fn worst(&self) -> f64 {
        self.0.iter().copied().fold(0.0, f64::max)
    }
}

/// Events that are due at block numbers, at 48 kHz.
pub struct Score {
    pub events: Vec<(usize, Event)>,
    pub blocks: usize,
    pub block: usize,
}

impl Score {
    pub fn run(
        &self,
        host: &mut Host,
        [preset, settings]: [&str; 2],
        times: &mut BlockTimes,
    ) -> Result<()> {
        let rate: f64 = Load::PLAIN.rate;
        let [mut left, mut right] = [vec![0.0; self.block], vec![0.0; self.block]];
        factory::load(host, preset, settings)?;
        host.render(&[], 0.01)?;
        for block in 0..self.blocks {
            let events: Vec<_> = self.events.iter().filter(|(due, _)| *due == block).collect();
            let clock = Instant::now();
            host.process(events.iter().map(|(_, event)| (0, event)), [&mut left, &mut right])?;
            times.note(block, clock.elapsed().as_secs_f64() * rate / self.block as f64);
        }
        Ok(())
    }
}

/// For blocks of 128 samples.
pub fn block_shares(
    host: &mut Host,
    sound: [&str; 2],
    events: &[(usize, Event)],
    blocks: usize,
) -> Result<Vec<f64>> {
    let Load { rate, block, .. } = Load::PLAIN;
    host.activate(rate, 2)?;
    let (score, mut times) =
        (Score { events: events.to_vec(), blocks, block }, BlockTimes::default());
    (0..RUNS).try_for_each(|_| score.run(host, sound, &mut times))?;
    Ok(times.0)
}
