//! What each filter in a string's loop provides.

use crate::dsp::simd::transpose::PerLane;
use fearless_simd::{Simd, f32x8};

/// A string keeps the filter's coefficients and state as plain numbers, and a batch of strings runs
/// it on vectors. The default value is off and at rest.
pub trait Stage: PerLane {
    type Coefficients;

    /// Keeps the state if the filter was on.
    fn set(&mut self, coefficients: Self::Coefficients);

    fn is_on(&self) -> bool;

    /// Works out, once for a run, what `process` needs to know of the whole batch.
    #[inline(always)]
    fn prepare<S: Simd>(_lanes: &mut Self::Lanes<S>) {}

    /// Filters consecutive samples in place. Which strings share a batch depends on the host's
    /// blocks, so a lane that is off must pass its samples bit for bit.
    fn process<S: Simd>(lanes: &mut Self::Lanes<S>, samples: &mut [f32x8<S>]);
}
