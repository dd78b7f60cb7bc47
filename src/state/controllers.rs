//! MIDI learn: which controller moves which parameter. No thread locks or allocates for a message.

use crate::engine::Param;
use atomic_float::AtomicF32;
use std::sync::atomic::{
    AtomicBool, AtomicU8, AtomicU32,
    Ordering::{Acquire, Relaxed, Release},
};

/// The numbers from here on are mode messages.
const COUNT: u8 = 120;
/// Bank select, and the parts of RPNs and NRPNs.
const RESERVED: [u8; 10] = [0, 6, 32, 38, 96, 97, 98, 99, 100, 101];
/// The controllers below this have a fine byte, this many numbers higher.
const FINE_OFFSET: u8 = 32;
/// A controller this near to its parameter's position has picked it up: two steps of seven bits.
const PICKUP_RANGE: f32 = 2.0 / 127.0;

/// What a controller's message does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reception {
    /// The controller is not learned, and keeps its usual job.
    Passes,
    /// It has yet to pick its parameter up.
    Waits,
    /// To a position from 0 to 1.
    Moves(Param, f32),
}

/// A parameter or none.
#[derive(Default)]
struct AtomicParam(AtomicU8);

impl AtomicParam {
    fn get(&self) -> Option<Param> {
        Param::ALL.get(usize::from(self.0.load(Relaxed)).checked_sub(1)?).copied()
    }

    fn set(&self, param: Option<Param>) {
        self.0.store(param.map_or(0, |param| param as u8 + 1), Relaxed);
    }
}

#[derive(Default)]
struct Assignment {
    param: AtomicParam,
    /// Its fine byte counts, unless that is learned itself.
    is_pair: AtomicBool,
    has_sent_fine: AtomicBool,
    coarse: AtomicU8,
    /// Where its last message put it, from 0 to 1. NaN before the first.
    position: AtomicF32,
    /// A preset has set the parameter, which stays until the controller reaches it.
    awaits_pickup: AtomicBool,
}

impl Assignment {
    fn assign(&self, param: Option<Param>, is_pair: bool) {
        self.is_pair.store(is_pair, Relaxed);
        self.has_sent_fine.store(false, Relaxed);
        self.position.store(f32::NAN, Relaxed);
        self.awaits_pickup.store(false, Relaxed);
        self.param.set(param);
    }

    /// `knob` is the parameter's position.
    fn receive(&self, param: Param, coarse: u8, fine: u8, knob: f32) -> Reception {
        self.coarse.store(coarse, Relaxed);
        // 64 is the middle, so that a knob with a centre can reach it.
        let steps: f32 = f32::from(coarse) + f32::from(fine) / 128.0 - 64.0;
        let top: f32 = if self.has_sent_fine.load(Relaxed) { 64.0 - 1.0 / 128.0 } else { 63.0 };
        let position: f32 = 0.5 + 0.5 * steps / if steps < 0.0 { 64.0 } else { top };
        let last: f32 = self.position.swap(position, Relaxed);
        if self.awaits_pickup.load(Relaxed) {
            // A switch has no way in between, and a whole step is as near as any other can get.
            let near: f32 = param.spec().steps().map_or(0.0, |steps| 0.5 / steps).max(PICKUP_RANGE);
            let has_reached: bool = (last - knob) * (position - knob) <= 0.0
                || (last - knob).abs().min((position - knob).abs()) <= near
                || param.spec().choices.len() == 2;
            if !has_reached {
                return Reception::Waits;
            }
            self.awaits_pickup.store(false, Relaxed);
        }
        Reception::Moves(param, position)
    }
}

/// A controller moves one parameter, on any channel, and a parameter has one controller.
pub struct Controllers {
    assignments: [Assignment; COUNT as usize],
    /// It takes the next controller that moves.
    learning: AtomicParam,
    /// Rises whenever a controller may have been taken from its usual job.
    version: AtomicU32,
}

impl Default for Controllers {
    fn default() -> Self {
        Self {
            assignments: std::array::from_fn(|_| Assignment::default()),
            learning: AtomicParam::default(),
            version: 0.into(),
        }
    }
}

impl Controllers {
    fn assignment(&self, number: u8) -> Option<&Assignment> {
        self.assignments.get(usize::from(number)).filter(|_| !RESERVED.contains(&number))
    }

    /// The learned pair whose fine byte this is.
    fn pair_of(&self, fine_number: u8) -> Option<(&Assignment, Param)> {
        let pair: &Assignment = self.assignment(fine_number.checked_sub(FINE_OFFSET)?)?;
        Some((pair, pair.param.get().filter(|_| pair.is_pair.load(Relaxed))?))
    }

    /// Each learned controller with its parameter, in rising order.
    pub fn learned(&self) -> impl Iterator<Item = (u8, Param)> {
        (0..COUNT).filter_map(|number| Some((number, self.assignment(number)?.param.get()?)))
    }

    pub fn version(&self) -> u32 {
        self.version.load(Acquire)
    }

    fn advance_version(&self) {
        self.version.fetch_add(1, Release);
    }

    pub fn number_of(&self, param: Param) -> Option<u8> {
        self.learned().find(|&(_, own)| own == param).map(|(number, _)| number)
    }

    pub fn learning(&self) -> Option<Param> {
        self.learning.get()
    }

    pub fn learn(&self, param: Option<Param>) {
        self.learning.set(param);
    }

    fn assignments_of(&self, param: Param) -> impl Iterator<Item = &Assignment> {
        self.assignments.iter().filter(move |assignment| assignment.param.get() == Some(param))
    }

    pub fn forget(&self, param: Param) {
        self.assignments_of(param).for_each(|assignment| assignment.param.set(None));
    }

    /// For parameters that a preset sets.
    pub fn await_pickup(&self, params: impl Iterator<Item = Param>) {
        for assignment in params.flat_map(|param| self.assignments_of(param)) {
            assignment.awaits_pickup.store(true, Relaxed);
        }
    }

    /// `knob` gives a parameter's position.
    pub fn receive(&self, number: u8, value: u8, knob: impl Fn(Param) -> f32) -> Reception {
        let Some(assignment) = self.assignment(number) else { return Reception::Passes };
        if let Some(param) = self.learning.get() {
            self.forget(param);
            assignment.assign(Some(param), number < FINE_OFFSET);
            self.learning.set(None);
            self.advance_version();
        }
        if let Some(param) = assignment.param.get() {
            return assignment.receive(param, value, 0, knob(param));
        }
        match self.pair_of(number) {
            None => Reception::Passes,
            Some((pair, _)) if pair.position.load(Relaxed).is_nan() => Reception::Waits,
            Some((pair, param)) => {
                pair.has_sent_fine.store(true, Relaxed);
                pair.receive(param, pair.coarse.load(Relaxed), value, knob(param))
            }
        }
    }

    /// As `20+52=decay 74=damping`, where the first is a pair.
    pub fn to_text(&self) -> String {
        let word = |(number, param): (u8, Param)| -> String {
            match self.pair_of(number + FINE_OFFSET) {
                Some(_) => format!("{number}+{}={}", number + FINE_OFFSET, param.spec().id),
                None => format!("{number}={}", param.spec().id),
            }
        };
        self.learned().map(word).collect::<Vec<String>>().join(" ")
    }

    /// What makes no sense is left out. No controller awaits pickup, so a song plays as it was saved.
    pub fn restore(&self, text: &str) {
        let mut wanted: [(Option<Param>, bool); COUNT as usize] = [(None, false); COUNT as usize];
        for (numbers, id) in text.split_whitespace().filter_map(|word| word.split_once('=')) {
            let coarse: &str = numbers.split('+').next().unwrap_or(numbers);
            if let Some(number) =
                coarse.parse().ok().filter(|&number| self.assignment(number).is_some())
            {
                wanted[usize::from(number)] =
                    (Param::from_id(id), coarse != numbers && number < FINE_OFFSET);
            }
        }
        for (assignment, (param, is_pair)) in self.assignments.iter().zip(wanted) {
            assignment.assign(param, is_pair);
        }
        self.advance_version();
    }
}
