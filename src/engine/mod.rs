//! The instrument: events and a patch go in, sound comes out.

mod bank;
mod bus;
mod channel;
mod event;
mod patch;
mod performer;
mod spec;
mod voice;

pub use bank::MOST_VOICES;
pub use event::{Address, Event};
pub use patch::{Param, Patch};
pub use spec::{Spec, Taper};

use crate::dsp::{db_to_gain, output::Output};
use bank::Bank;
use bus::{Bus, SPAN};
use performer::Performer;

/// The sample rates that the instrument is made for.
pub const RATES_HZ: std::ops::RangeInclusive<f64> = 8_000.0..=384_000.0;

/// Only `new` allocates. The sound depends on when events and patches arrive, never on how the
/// time between them is cut into calls of `render`.
pub struct Engine {
    patch: Patch,
    gain: f32,
    performer: Performer,
    bank: Bank,
    bus: Bus,
    output: Output,
}

impl Engine {
    pub fn new(rate: f64, patch: &Patch) -> Self {
        let mut engine: Self = Self {
            patch: *patch,
            gain: db_to_gain(patch.gain),
            performer: Performer::default(),
            bank: Bank::new(rate),
            bus: Bus::new(rate),
            output: Output::new(rate),
        };
        engine.reset();
        engine
    }

    /// Silences everything at once, and returns the controllers to their defaults.
    pub fn reset(&mut self) {
        self.performer.reset();
        self.bank.reset();
        self.bus.reset();
        self.output.reset(self.gain);
    }

    pub fn set_patch(&mut self, patch: &Patch) {
        if *patch != self.patch {
            self.patch = *patch;
            self.gain = db_to_gain(patch.gain);
            if self.is_idle() {
                self.output.reset(self.gain);
            }
            self.bank.limit(patch.voices as usize, &mut self.bus);
            self.bank.reconsider();
        }
    }

    /// Takes effect on the next sample rendered.
    pub fn handle(&mut self, event: Event) {
        self.performer.handle(event, &self.patch, &mut self.bank, &mut self.bus);
    }

    /// True when only an event can make a sound.
    pub fn is_idle(&self) -> bool {
        self.bank.is_empty() && self.bus.is_empty() && self.output.is_silent()
    }

    pub fn render(&mut self, left: &mut [f32], right: &mut [f32]) {
        for (left, right) in left.chunks_mut(SPAN).zip(right.chunks_mut(SPAN)) {
            if self.is_idle() {
                self.output.reset(self.gain);
                left.fill(0.0);
                right.fill(0.0);
                continue;
            }
            self.bank.render(left.len(), &self.patch, self.performer.channels(), &mut self.bus);
            self.bus.take(left, right);
            self.output.process(self.gain, left, right);
        }
    }
}
