//! The instrument: events and a patch go in, sound comes out.

mod aim;
mod bank;
mod bodies;
mod bus;
mod channel;
mod effects;
mod event;
mod feed;
mod patch;
mod performer;
mod side_chain;
mod spec;
mod strand;
mod touch;
mod voice;

pub use crate::dsp::body::{BODY_BANDS, MOST_BODY_DB};
pub use crate::dsp::choice::{Choice, Switch};
pub use crate::dsp::{SHORTEST_PERIOD, softener::REFERENCE_RATE, table::DRAWN_POINTS};
pub use crate::dsp::{exciter::Exciter, interpolator::Interpolation, loss::Loss};
pub use bank::MOST_VOICES;
pub use bodies::Body;
pub use event::{Address, Event, Expression};
pub use patch::{Param, Patch, Tables};
pub use spec::{Spec, Taper};

use bank::Bank;
use bus::{Bus, SPAN};
use channel::{CHANNELS, Channel};
use effects::Effects;
use performer::{ALL_SOUND_OFF, Performer};
use side_chain::SideChain;

/// The sample rates that the instrument is made for.
pub const RATES_HZ: std::ops::RangeInclusive<f64> = 8_000.0..=384_000.0;

/// All that a voice may look at.
struct Scene<'a> {
    patch: &'a Patch,
    tables: &'a Tables,
    side_chain: &'a SideChain,
    channels: &'a [Channel; CHANNELS],
}

/// Only `new` allocates. The sound depends on when events and patches arrive, never on how the
/// time between them is cut into calls of `render`.
pub struct Engine {
    patch: Patch,
    tables: Tables,
    performer: Performer,
    side_chain: SideChain,
    bank: Bank,
    bus: Bus,
    effects: Effects,
}

impl Engine {
    pub fn new(rate: f64, patch: &Patch) -> Self {
        let mut engine: Self = Self {
            patch: *patch,
            tables: Tables::default(),
            performer: Performer::default(),
            side_chain: SideChain::new(rate),
            bank: Bank::new(rate),
            bus: Bus::new(rate),
            effects: Effects::new(rate),
        };
        engine.effects.set(patch, &engine.tables);
        engine.reset();
        engine
    }

    /// Silences everything at once, and returns the controllers to their defaults.
    pub fn reset(&mut self) {
        self.performer.reset();
        self.side_chain.reset();
        self.bank.reset();
        self.bus.reset();
        self.effects.reset();
    }

    pub fn set_patch(&mut self, patch: &Patch) {
        if *patch != self.patch {
            self.patch = *patch;
            self.set_effects();
            self.bank.limit(patch.voices as usize, &mut self.bus);
            self.bank.reconsider();
        }
    }

    pub fn set_tables(&mut self, tables: &Tables) {
        self.tables.clone_from(tables);
        self.set_effects();
    }

    fn set_effects(&mut self) {
        self.effects.set(&self.patch, &self.tables);
        if self.is_idle() {
            self.effects.rest(0);
        }
    }

    /// A note starts on the next sample rendered. A ringing note follows within 64 samples.
    pub fn handle(&mut self, event: Event) {
        self.performer.handle(event, &self.patch, &mut self.bank, &mut self.bus);
        if matches!(event, Event::Controller { number: ALL_SOUND_OFF, .. }) {
            self.effects.sympathy.hush();
        }
    }

    /// True when only an event can make a sound.
    pub fn is_idle(&self) -> bool {
        self.bank.is_empty() && self.bus.is_empty() && self.effects.is_silent()
    }

    /// `input` is the side-chain; it may be empty.
    pub fn render(&mut self, input: &[f32], left: &mut [f32], right: &mut [f32]) {
        for (span, (left, right)) in left.chunks_mut(SPAN).zip(right.chunks_mut(SPAN)).enumerate() {
            if self.patch.input > 0.0 {
                self.side_chain.feed(input.get(span * SPAN..).unwrap_or_default(), left.len());
            } else {
                self.side_chain.reset();
            }
            if self.is_idle() {
                self.effects.rest(left.len());
                left.fill(0.0);
                right.fill(0.0);
                continue;
            }
            let scene: Scene = Scene {
                patch: &self.patch,
                tables: &self.tables,
                side_chain: &self.side_chain,
                channels: self.performer.channels(),
            };
            self.bank.render(left.len(), &scene, &mut self.bus);
            self.bus.take(left, right);
            self.effects.process(left, right);
        }
    }
}
