//! An e-bow: a lock-in detector finds the string's fundamental, and a gain control pushes in step.
//!
//! The push is a bounded sine into a passive loop, so the string cannot run away.

use crate::dsp::simd::mix::{Vectors, vectors};
use crate::dsp::simd::oscillator::Oscillator;
use crate::dsp::simd::transpose::LANES;
use crate::dsp::util::{Block, CONTROL_BLOCK, RAMP};
use fearless_simd::{f32x8, prelude::*};
use num_complex::{Complex32, Complex64};

/// The detector averages over this time or this many periods, whichever is longer.
const DETECTOR_S: f64 = 0.01;
const DETECTOR_PERIODS: f64 = 2.0;
/// The level is corrected this many times more slowly, which keeps it from hunting.
const AGC_RATIO: f64 = 10.0;
/// In time constants of the detector. Nothing is pushed before.
const WARM_UP: f64 = 4.0;

#[derive(Clone, Copy, Default)]
pub struct Sustainer {
    carrier: Oscillator,
    /// The fundamental against the carrier, after one low-pass and after two.
    rough_phasor: Complex64,
    phasor: Complex64,
    /// In time constants of the detector.
    age: f64,
    /// Against the carrier.
    drive: Complex64,
    /// These follow from the period and the decay rate.
    decay_rate: f64,
    loss_per_trip: f64,
    coefficient: f64,
    agc_gain: f64,
}

fn narrow(z: Complex64) -> Complex32 {
    Complex32::new(z.re as f32, z.im as f32)
}

impl Sustainer {
    pub fn is_driving(&self) -> bool {
        self.drive.l1_norm() > 1e-7
    }

    /// The string loses `decay_rate` nepers a sample.
    #[inline(always)]
    pub fn tune(&mut self, period: f64, decay_rate: f64, sample_rate: f64) {
        if self.carrier.set_period(period) || decay_rate != self.decay_rate {
            let time_constant: f64 = (DETECTOR_S * sample_rate)
                .max(DETECTOR_PERIODS * period)
                .max(2.0 * CONTROL_BLOCK as f64);
            self.coefficient = CONTROL_BLOCK as f64 / time_constant;
            self.agc_gain = period / (AGC_RATIO * time_constant);
            self.decay_rate = decay_rate;
            self.loss_per_trip = 1.0 - (-decay_rate * period).exp();
        }
    }

    /// Hears the string's `last` block, and adds to `output` what holds the next at `amplitude`.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, last: &Block, amplitude: f64, output: &mut Block) {
        let (cosines, sines): (Vectors<S>, Vectors<S>) = self.carrier.basis(simd);
        let mut in_phase: f32x8<S> = f32x8::splat(simd, 0.0);
        let mut quadrature: f32x8<S> = in_phase;
        for (n, x) in vectors(simd, last).into_iter().enumerate() {
            in_phase = x.mul_add(cosines[n], in_phase);
            quadrature = x.mul_add(sines[n], quadrature);
        }
        let sum = Complex64::new(in_phase.reduce_sum().into(), (-quadrature.reduce_sum()).into());
        // The last block began one rotation before the carrier's present phase.
        let heard: Complex64 = sum
            * (self.carrier.phasor.conj()
                * self.carrier.block_rotation
                * (2.0 / CONTROL_BLOCK as f64));
        self.rough_phasor += (heard - self.rough_phasor) * self.coefficient;
        self.phasor += (self.rough_phasor - self.phasor) * self.coefficient;
        self.age += self.coefficient;

        let level: f64 = self.phasor.norm_sqr().sqrt();
        let needed: f64 = amplitude * self.loss_per_trip + (amplitude - level) * self.agc_gain;
        let strength: f64 = if self.age > WARM_UP { needed.max(0.0) } else { 0.0 };
        let wanted: Complex64 =
            if level > 1e-9 { self.phasor * (strength / level) } else { strength.into() };
        let change: Complex64 = (wanted - self.drive) * self.coefficient;

        let start: Complex32 = narrow(self.drive * self.carrier.phasor);
        let slope: Complex32 = narrow(change * self.carrier.phasor);
        for (n, ramp) in vectors(simd, &RAMP).into_iter().enumerate() {
            let output: &mut [f32] = &mut output[n * LANES..][..LANES];
            let sum: f32x8<S> = ramp
                .mul_add(slope.re, start.re)
                .mul_add(cosines[n], f32x8::from_slice(simd, output));
            (-ramp.mul_add(slope.im, start.im)).mul_add(sines[n], sum).store_slice(output);
        }
        self.drive += change;
        self.carrier.advance();
    }
}
