//! The routes of a sound, and the shapes of its LFOs.

use super::patch::{Param, Patch};
use super::scope::Scope;
use crate::dsp::util::choice::{Choice, choice};
use arrayvec::ArrayVec;
use std::ops::RangeInclusive;

pub const MAX_ROUTES: usize = 8;
pub const LFOS: usize = 2;
pub const LFO_BEATS: RangeInclusive<f64> = 0.01..=1024.0;

choice!(
    /// The LFOs come first.
    Source {
        Lfo1 "lfo1" "LFO 1",
        Lfo2 "lfo2" "LFO 2",
        Envelope "envelope" "Envelope",
        Velocity "velocity" "Velocity",
        Key "key" "Key",
        Random "random" "Random",
        Wheel "wheel" "Wheel",
        Pressure "pressure" "Pressure",
        Slide "slide" "Slide",
    }
);

/// A number for each `Source`.
pub type Sources = [f32; Source::ALL.len()];

impl Source {
    /// True if it runs from −1 to 1, and not from 0 to 1.
    fn is_bipolar(self) -> bool {
        matches!(self, Self::Lfo1 | Self::Lfo2 | Self::Key | Self::Random)
    }
}

choice!(LfoShape {
    Sine "sine" "Sine",
    Triangle "triangle" "Triangle",
    Saw "saw" "Saw",
    Square "square" "Square",
    Random "random" "Random",
});

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lfo {
    pub shape: LfoShape,
    /// Its period in quarter notes, if it follows the tempo and not its Rate.
    pub beats: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Route {
    pub from: Source,
    pub to: Param,
    /// In per cent of the knob's travel, for a source at 1.
    pub amount: f32,
}

impl Route {
    /// With an amount that is plain to hear, and no more.
    pub fn usual(from: Source, to: Param) -> Self {
        let amount: f32 = match to {
            Param::Gain | Param::FineTune => 8.0,
            _ => 25.0,
        };
        Self { from, to, amount }
    }

    /// How far its source at 1 moves the position, 0–1.
    pub fn depth(&self, patch: &Patch) -> f32 {
        self.amount / 100.0 * (patch.modulation / 100.0)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Routing {
    pub lfos: [Lfo; LFOS],
    pub routes: ArrayVec<Route, MAX_ROUTES>,
}

impl Routing {
    pub fn uses(&self, source: Source) -> bool {
        self.routes.iter().any(|route| route.from == source)
    }

    /// How far the routes can move the position of `param` down, and up.
    pub fn reach(&self, param: Param, patch: &Patch) -> [f32; 2] {
        self.routes.iter().filter(|route| route.to == param).fold([0.0; 2], |[down, up], route| {
            let depth: f32 = route.depth(patch);
            let other_end: f32 = if route.from.is_bipolar() { -depth } else { 0.0 };
            [down + depth.min(other_end), up + depth.max(other_end)]
        })
    }
}

impl Param {
    pub fn is_routable(self) -> bool {
        self.spec().steps().is_none() && !self.is_global() && self != Self::Modulation
    }

    /// True if each note can have a value of its own. The effects, the timing and the LFOs serve all notes.
    pub fn is_per_note(self) -> bool {
        use Param::*;
        match self {
            FineTune | Gain => true,
            Glide | Strum | TremoloRate | Swing | Humanize | Lfo1Rate | Lfo2Rate => false,
            _ => self.is_routable() && !self.spec().scope.contains(Scope::EFFECTS),
        }
    }
}
