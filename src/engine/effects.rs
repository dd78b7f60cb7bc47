//! Everything between the sum of the voices and the host.

use super::patch::{Patch, Tables};
use super::tuning::Retuning;
use super::{aim, bodies};
use crate::dsp::body_filter::BodyFilter;
use crate::dsp::choice::Switch;
use crate::dsp::db_to_gain;
use crate::dsp::output::Output;
use crate::dsp::sweep::{Sweep, SweepSetting};
use crate::dsp::sympathy::Sympathy;

const CHORUS_DELAY_MS: f32 = 20.0;
/// The lowest sympathetic string.
const FIRST_OPEN_KEY: u8 = 40;

pub struct Effects {
    pub sympathy: Sympathy,
    body: BodyFilter,
    flanger: Sweep,
    chorus: Sweep,
    gain: f32,
    output: Output,
}

fn sweep(percent: f32, delay_ms: f32, width_ms: f32, rate_hz: f32) -> SweepSetting {
    let [percent, delay_ms, width_ms, rate_hz] =
        [percent, delay_ms, width_ms, rate_hz].map(f64::from);
    SweepSetting {
        gain: percent / 100.0,
        delay_s: delay_ms / 1e3,
        width_s: width_ms / 1e3,
        rate_hz,
    }
}

impl Effects {
    pub fn new(rate: f64) -> Self {
        Self {
            sympathy: Sympathy::new(rate),
            body: BodyFilter::new(rate),
            flanger: Sweep::new(rate),
            chorus: Sweep::new(rate),
            gain: 1.0,
            output: Output::new(rate),
        }
    }

    pub fn set(&mut self, patch: &Patch, tables: &Tables, retuning: &Retuning) {
        let detuning: f64 = aim::detuning(patch);
        let open =
            |key: u8| -> f64 { retuning.pitch(&tables.scale, 0, key).unwrap_or(f64::from(key)) };
        self.sympathy.set(
            aim::share(patch.sympathy),
            std::array::from_fn(|n| open(FIRST_OPEN_KEY + n as u8) + detuning),
        );
        self.body.set(bodies::curve(patch, tables));
        let flanger: f32 =
            if patch.flanger_invert == Switch::On { -patch.flanger } else { patch.flanger };
        self.flanger.set(sweep(
            flanger,
            patch.flanger_delay,
            patch.flanger_sweep,
            patch.flanger_rate,
        ));
        self.chorus.set(sweep(
            patch.chorus,
            CHORUS_DELAY_MS,
            patch.chorus_sweep,
            patch.chorus_rate,
        ));
        self.gain = db_to_gain(patch.gain);
    }

    pub fn reset(&mut self) {
        self.sympathy.reset();
        self.body.reset();
        self.flanger.reset();
        self.chorus.reset();
        self.output.reset(self.gain);
    }

    pub fn is_silent(&self) -> bool {
        self.sympathy.is_silent()
            && self.body.is_silent()
            && self.flanger.is_silent()
            && self.chorus.is_silent()
            && self.output.is_silent()
    }

    /// Lets silent samples go by. With nothing to click, settings take effect at once.
    pub fn rest(&mut self, samples: usize) {
        self.body.reset();
        self.flanger.rest(samples);
        self.chorus.rest(samples);
        self.output.reset(self.gain);
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        self.sympathy.process(left, right);
        self.body.process(left, right);
        self.flanger.process(left, right);
        self.chorus.process(left, right);
        self.output.process(self.gain, left, right);
    }
}
