//! What sets a string going, and what keeps it going.

mod binomial;
pub mod bow_stroke;
pub mod levels;
pub mod noise;
pub mod params;
pub mod pulse;
pub mod pulse_designer;
pub mod squeak;
pub mod sustainer;
pub mod voiced;
pub mod wavetable;

use crate::dsp::util::{Block, CONTROL_BLOCK, REFERENCE_RATE};
use binomial::BinomialLowpass;
use params::{ExciterKind, ExciterParams};
use pulse::PulseExciter;
use pulse_designer::PulseDesigner;
use voiced::VoicedExciter;
use wavetable::{Drawing, WavetableExciter};

/// At the reference rate: Attack 100 with room for the softest touch.
const MAX_PASSES: f64 = 900.0;

#[derive(Clone, Copy, Default)]
enum Source {
    #[default]
    Pulse,
    Table,
    Voiced,
}

/// A pluck on its way into a string. It leaves the string ringing at an RMS level of about 1.
#[derive(Default)]
pub struct Exciter {
    sample_rate: f64,
    lowpass: BinomialLowpass,
    pulse: PulseExciter,
    table: WavetableExciter,
    voiced: VoicedExciter,
    source: Source,
    time: usize,
    length: usize,
    /// Against a full pluck, to which `start` sets it.
    pub gain: f32,
}

/// The passes at `sample_rate` that soften as much as `passes` do at the reference rate.
fn passes_at(sample_rate: f64, passes: f64) -> f64 {
    passes.min(MAX_PASSES) * (sample_rate / REFERENCE_RATE).powi(2)
}

impl Exciter {
    pub fn new(sample_rate: f64) -> Self {
        let max_passes: f64 = passes_at(sample_rate, MAX_PASSES);
        let table = WavetableExciter::new(sample_rate, BinomialLowpass::length(max_passes));
        Self { sample_rate, lowpass: BinomialLowpass::new(max_passes), table, ..Self::default() }
    }

    pub fn start(
        &mut self,
        params: &ExciterParams,
        period: f64,
        table_length: usize,
        drawing: &Drawing,
        designer: &mut PulseDesigner,
    ) {
        let passes: f64 = passes_at(self.sample_rate, params.passes);
        self.time = 0;
        self.gain = 1.0;
        (self.source, self.length) = match (params.kind, &params.learned) {
            (_, Some(learned)) => {
                let table: &mut [f32] = &mut self.table.samples;
                (
                    Source::Voiced,
                    self.voiced.start(params, learned, [period, self.sample_rate], designer, table),
                )
            }
            (ExciterKind::Pick | ExciterKind::Hammer, None) => {
                (Source::Pulse, self.pulse.start(params, passes, period, &mut self.lowpass))
            }
            _ => (
                Source::Table,
                self.table.start(params, passes, period, table_length, drawing, &mut self.lowpass),
            ),
        };
    }

    pub fn stop(&mut self) {
        self.length = 0;
    }

    pub fn is_over(&self) -> bool {
        self.time >= self.length
    }

    /// `out` comes in silent.
    pub fn render(&mut self, out: &mut Block) {
        match self.source {
            Source::Pulse => self.pulse.render(self.time, &self.lowpass, out),
            Source::Table => self.table.render(self.time, out),
            Source::Voiced => self.voiced.render(self.time, &self.table.samples, out),
        }
        out.iter_mut().for_each(|sample| *sample *= self.gain);
        self.time += CONTROL_BLOCK;
    }
}
