//! An amplifier's head: a gate, three gain stages and a tone stack.
//!
//! A stage clips as f(x) = x / √(1 + x²), off its centre, between the high-pass of its coupling capacitor
//! and the low-pass of its valve. Against aliases the stages run at about 350 kHz, and each gives the mean
//! of f over the way from its last input to this one (Parker, Zavalishin and Le Bivic, DAFx 2016):
//!
//! (x + x₁) / (√(1 + x²) + √(1 + x₁²))

use super::filter::{Cascade, OnePole, Shape};
use crate::dsp::util::{Smoother, choice::choice, db_to_gain, lerp, smoothing_coefficient};
use biquad::Type::{HighPass, LowShelf};

choice!(Amp {
    Off "off" "Off",
    Clean "clean" "Clean",
    Crunch "crunch" "Crunch",
    Lead "lead" "Lead",
    Bass "bass" "Bass",
});

const STAGES: usize = 3;
const CHUNK: usize = 32;
const OVERSAMPLED_HZ: f64 = 335_000.0;
const MOST_OVERSAMPLING: f64 = 8.0;
/// Of the filters into and out of that rate, or this share of the sample rate.
const BANDWIDTH_HZ: f64 = 12_000.0;
const BANDWIDTH_SHARE: f64 = 0.3;
const VALVE_HZ: f64 = 8_000.0;
/// The RMS level of a note at velocity 100, which comes out about as loud at any Drive.
pub const NOTE_LEVEL: f64 = 0.033;
/// Below −80 dBFS the input fades away, or the gain would bring up the end of a voice as a click.
const GATE_LEVEL: f64 = 1e-4;
const GATE_S: f64 = 0.01;
/// The tone stack parts its three bands here, and a knob's end moves one by this much.
const BASS_HZ: f64 = 250.0;
const TREBLE_HZ: f64 = 2200.0;
const TONE_DB: f64 = 12.0;

struct Model {
    /// The RMS level at which a note meets the clipping, in dB, at no Drive and at full.
    drive_db: [f64; 2],
    /// What the bass loses before the stages and gets back after them, which keeps low chords clear.
    tight_db: f64,
    coupling_hz: f64,
    /// How far off its centre each stage works. That gives even harmonics.
    biases: [f64; STAGES],
    /// Of the three bands, with the knobs in the middle.
    tone_db: [f64; 3],
}

impl Amp {
    fn model(self) -> Option<Model> {
        let model = |drive_db, tight_db, coupling_hz, biases, tone_db| Model {
            drive_db,
            tight_db,
            coupling_hz,
            biases,
            tone_db,
        };
        match self {
            Self::Off => None,
            Self::Clean => {
                Some(model([-30.0, -4.0], 2.0, 15.0, [0.2, -0.1, 0.05], [1.0, -2.0, 3.0]))
            }
            Self::Crunch => {
                Some(model([-14.0, 22.0], 7.0, 30.0, [0.3, -0.25, 0.1], [-1.0, 0.0, 1.0]))
            }
            Self::Lead => {
                Some(model([8.0, 56.0], 11.0, 40.0, [0.25, -0.35, 0.1], [-2.0, 1.0, 0.0]))
            }
            Self::Bass => Some(model([-24.0, 12.0], 5.0, 8.0, [0.3, -0.1, 0.05], [1.0, -1.0, 1.0])),
        }
    }
}

/// All 0–1.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Knobs {
    pub drive: f64,
    /// Bass, middle and treble.
    pub tone: [f64; 3],
}

struct Stage {
    bias: f64,
    /// The output at rest, and what makes the slope there 1.
    rest: f64,
    scale: f64,
    last: f64,
    last_root: f64,
    valve: OnePole,
    coupling: OnePole,
}

impl Stage {
    fn new(bias: f64, coupling_hz: f64, rate: f64) -> Self {
        let root: f64 = (1.0 + bias * bias).sqrt();
        Self {
            bias,
            rest: bias / root,
            scale: root.powi(3),
            last: bias,
            last_root: root,
            valve: OnePole::new(VALVE_HZ, rate),
            coupling: OnePole::new(coupling_hz, rate),
        }
    }

    #[inline(always)]
    fn process(&mut self, input: f64) -> f64 {
        let x: f64 = input + self.bias;
        let root: f64 = (1.0 + x * x).sqrt();
        let mean: f64 = (x + self.last) / (root + self.last_root);
        (self.last, self.last_root) = (x, root);
        self.coupling.high_pass(self.valve.low_pass((mean - self.rest) * self.scale))
    }
}

/// What follows from the knobs.
#[derive(Clone, Copy, Default)]
struct Gains {
    input: f64,
    /// Of the later stages.
    stage: f64,
    bands: [f64; 3],
}

pub struct Head {
    model: Model,
    drive: Smoother,
    tone: [Smoother; 3],
    smoothing: f64,
    gains: Gains,
    gate: f64,
    gate_release: f64,
    before: Cascade<2>,
    oversampling: usize,
    up: Cascade<3>,
    stages: [Stage; STAGES],
    down: Cascade<4>,
    after: Cascade<1>,
    bass: OnePole,
    treble: OnePole,
}

fn gain_of(db: f64) -> f64 {
    db_to_gain(db as f32).into()
}

impl Head {
    pub fn new(amp: Amp, knobs: Knobs, sample_rate: f64) -> Option<Self> {
        let model: Model = amp.model()?;
        let oversampling: f64 = (OVERSAMPLED_HZ / sample_rate).ceil().min(MOST_OVERSAMPLING);
        let rate: f64 = oversampling * sample_rate;
        let bandwidth_hz: f64 = BANDWIDTH_HZ.min(BANDWIDTH_SHARE * sample_rate);
        let shelf = |db: f64| Shape(LowShelf(db), BASS_HZ, 0.5);
        let mut head = Self {
            drive: Smoother::at(knobs.drive),
            tone: knobs.tone.map(Smoother::at),
            smoothing: smoothing_coefficient(sample_rate),
            gains: Gains::default(),
            gate: 0.0,
            gate_release: (-1.0 / (GATE_S * sample_rate)).exp(),
            before: Cascade::new(
                [Shape(HighPass, model.coupling_hz, 0.6), shelf(-model.tight_db)],
                sample_rate,
            ),
            oversampling: oversampling as usize,
            up: Cascade::low_pass(bandwidth_hz, rate),
            stages: model.biases.map(|bias| Stage::new(bias, model.coupling_hz, rate)),
            down: Cascade::low_pass(bandwidth_hz, rate),
            after: Cascade::new([shelf(0.6 * model.tight_db)], sample_rate),
            bass: OnePole::new(BASS_HZ, sample_rate),
            treble: OnePole::new(TREBLE_HZ, sample_rate),
            model,
        };
        head.update_gains();
        Some(head)
    }

    pub fn set(&mut self, knobs: Knobs) {
        self.drive.target = knobs.drive;
        for (band, tone) in self.tone.iter_mut().zip(knobs.tone) {
            band.target = tone;
        }
    }

    fn update_gains(&mut self) {
        let [least, most] = self.model.drive_db;
        let drive_db: f64 = lerp(least, most, self.drive.value);
        // The stages share the gain, so that none makes too steep an edge.
        let stage: f64 = gain_of(drive_db.max(0.0) / STAGES as f64);
        let first: f64 = gain_of(drive_db) / (stage * stage);
        let clipped = |level: f64| level / (1.0 + level * level).sqrt();
        let level: f64 = clipped(stage * clipped(stage * clipped(first)));
        let band = |n: usize| {
            gain_of(self.model.tone_db[n] + TONE_DB * (2.0 * self.tone[n].value - 1.0)) * NOTE_LEVEL
                / level
        };
        self.gains = Gains { input: first / NOTE_LEVEL, stage, bands: std::array::from_fn(band) };
    }

    /// Steps the knobs and the gate, and returns what goes into the stages.
    fn admit(&mut self, sample: f64) -> f64 {
        let knobs = self.tone.iter_mut().chain([&mut self.drive]);
        if knobs.fold(false, |moves, knob| moves | knob.step(self.smoothing)) {
            self.update_gains();
        }
        self.gate = sample.abs().max(self.gate * self.gate_release);
        let open: f64 = self.gate.powi(2) / (self.gate.powi(2) + GATE_LEVEL.powi(2));
        self.before.process(sample * open) * self.gains.input
    }

    /// Each part takes a whole chunk in turn. Sample by sample, the processor waits on their long chain.
    pub fn process(&mut self, samples: &mut [f64]) {
        let mut gains: [Gains; CHUNK] = [Gains::default(); CHUNK];
        let mut fast = [0.0_f64; CHUNK * MOST_OVERSAMPLING as usize];
        for samples in samples.chunks_mut(CHUNK) {
            let factor: usize = self.oversampling;
            let fast: &mut [f64] = &mut fast[..factor * samples.len()];
            for ((&sample, gains), held) in
                samples.iter().zip(&mut gains).zip(fast.chunks_exact_mut(factor))
            {
                held.fill(self.admit(sample));
                *gains = self.gains;
            }
            fast.iter_mut().for_each(|x| *x = self.up.process(*x));
            for (index, stage) in self.stages.iter_mut().enumerate() {
                for (part, gains) in fast.chunks_exact_mut(factor).zip(&gains) {
                    let gain: f64 = if index == 0 { 1.0 } else { gains.stage };
                    part.iter_mut().for_each(|x| *x = stage.process(gain * *x));
                }
            }
            fast.iter_mut().for_each(|x| *x = self.down.process(*x));
            for ((sample, part), Gains { bands, .. }) in
                samples.iter_mut().zip(fast.chunks_exact(factor)).zip(&gains)
            {
                let x: f64 = self.after.process(part[factor - 1]);
                let (bass, treble): (f64, f64) = (self.bass.low_pass(x), self.treble.high_pass(x));
                *sample = bands[0] * bass + bands[1] * (x - bass - treble) + bands[2] * treble;
            }
        }
    }
}
