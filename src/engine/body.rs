//! The body, and its change to another while notes ring.
//!
//! Each voice makes up what the body takes from its note, by up to 20 dB. That gain is right for one
//! body only, so two bodies never share a signal: each has a bus of its own. After a jump, the voices
//! fade from the old body's bus to the new one's, and the old body rings out.

use super::params::body_presets::BodySettings;
use crate::dsp::effects::sympathetic::{OPEN_STRINGS, SympatheticStrings};
use crate::dsp::effects::{body_eq::BodyEq, body_modes::ModalBody};
use crate::dsp::mixing::bus::{BUSES, Buses};
use crate::dsp::util::{MAX_RUN, db_to_gain, smoothstep};

/// The voices have left the old body within this time, and it has faded out.
const CHANGE_S: f64 = 0.06;

/// The open strings belong here, since what they hold has been made up for this body.
struct BodyPath {
    sympathy: SympatheticStrings,
    eq: BodyEq,
    modes: ModalBody,
    gain: f32,
}

impl BodyPath {
    fn process(&mut self, free_strings: u16, left: &mut [f32], right: &mut [f32]) {
        self.sympathy.free = free_strings;
        self.sympathy.process(left, right);
        self.eq.process(left, right);
        self.modes.process(left, right);
        if self.gain != 1.0 {
            left.iter_mut().chain(right).for_each(|sample| *sample *= self.gain);
        }
    }
}

pub struct Body {
    paths: [BodyPath; BUSES],
    /// The path in use, and its bus.
    pub bus: usize,
    pub settings: BodySettings,
    /// Rises whenever the settings change.
    pub revision: u64,
    /// In samples: how long the other path has yet to sound, and how long it does in all.
    change_left: usize,
    change_length: usize,
}

impl Body {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            paths: std::array::from_fn(|_| BodyPath {
                sympathy: SympatheticStrings::new(sample_rate),
                eq: BodyEq::new(sample_rate),
                modes: ModalBody::new(sample_rate),
                gain: 1.0,
            }),
            bus: 0,
            settings: BodySettings::default(),
            revision: 0,
            change_left: 0,
            change_length: (CHANGE_S * sample_rate) as usize,
        }
    }

    pub fn tune(&mut self, pitches: [f64; OPEN_STRINGS]) {
        self.paths.iter_mut().for_each(|path| path.sympathy.tune(pitches));
    }

    /// `amount` is 0–1.
    pub fn set_sympathy(&mut self, amount: f64) {
        self.paths.iter_mut().for_each(|path| path.sympathy.amount = amount);
    }

    /// The samples until the last jump is over, if it is not.
    pub fn change_left(&self) -> Option<usize> {
        Some(self.change_left).filter(|&left| left > 0)
    }

    /// Returns false, and changes nothing, if this is a jump and has to wait for the last.
    pub fn set(&mut self, settings: BodySettings, is_sounding: bool) -> bool {
        let jumps: bool = is_sounding && settings.is_far_from(&self.settings);
        if jumps && self.change_left > 0 {
            return false;
        }
        if jumps {
            self.bus = (self.bus + 1) % BUSES;
            self.change_left = self.change_length;
        }
        let path: &mut BodyPath = &mut self.paths[self.bus];
        path.eq.target = settings.curve;
        path.modes.set(&settings.modes, settings.resonance.into());
        path.gain = db_to_gain(settings.gain_db);
        self.settings = settings;
        self.revision += 1;
        if jumps {
            self.reset_path();
        }
        true
    }

    fn reset_path(&mut self) {
        let path: &mut BodyPath = &mut self.paths[self.bus];
        path.sympathy.reset();
        path.eq.reset();
        path.modes.reset();
    }

    /// Forgets the signal, and takes the settings at once.
    pub fn reset(&mut self) {
        self.change_left = 0;
        self.reset_path();
    }

    /// Ends the open strings.
    pub fn fade_out(&mut self) {
        self.paths[self.bus].sympathy.fade_out();
    }

    pub fn is_silent(&self) -> bool {
        let BodyPath { sympathy, eq, modes, .. } = &self.paths[self.bus];
        self.change_left == 0 && sympathy.is_silent() && eq.is_silent() && modes.is_silent()
    }

    /// Fills at most `MAX_RUN` samples, and no more than `change_left`. `free_strings` has a bit for
    /// each open string that may ring.
    pub fn process(
        &mut self,
        buses: &mut Buses,
        free_strings: u16,
        left: &mut [f32],
        right: &mut [f32],
    ) {
        buses.0[self.bus].read(left, right);
        self.paths[self.bus].process(free_strings, left, right);
        let other: usize = (self.bus + 1) % BUSES;
        if self.change_left == 0 && buses.0[other].is_empty() {
            return;
        }
        let mut old: [[f32; MAX_RUN]; 2] = [[0.0; MAX_RUN]; 2];
        let [old_left, old_right] = old.each_mut().map(|side| &mut side[..left.len()]);
        buses.0[other].read(old_left, old_right);
        if self.change_left == 0 {
            return;
        }
        self.paths[other].process(free_strings, old_left, old_right);
        for (side, old) in [(&mut *left, old_left), (right, old_right)] {
            for ((sample, old), to_go) in side.iter_mut().zip(old).zip((0..self.change_left).rev())
            {
                *sample += *old * smoothstep(to_go as f32 / self.change_length as f32);
            }
        }
        self.change_left = self.change_left.saturating_sub(left.len());
    }
}
