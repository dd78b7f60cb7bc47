//! Reads a delay line between its samples.

use super::choice::choice;
use num_complex::Complex64;

choice!(Interpolation {
    Exact "exact" "Exact",
    None "none" "None",
    Allpass "allpass" "Allpass",
    Lagrange1 "lagrange_1" "Lagrange 1",
    Lagrange2 "lagrange_2" "Lagrange 2",
    Lagrange3 "lagrange_3" "Lagrange 3",
    Thiran2 "thiran_2" "Thiran 2",
});

pub const TAPS: usize = 8;
pub const HALF: usize = TAPS / 2;
/// Order 7 loses so little that the top key of a piano can ring for a minute.
pub const BEST_ORDER: usize = TAPS - 1;

/// 1 / ∏(n − k) over k ≠ n, for each order and tap n: the constant part of Lagrange's weights.
pub const SCALES: [[f64; TAPS]; TAPS] = {
    const FACTORIAL: [f64; TAPS] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0, 720.0, 5040.0];
    let mut scales: [[f64; TAPS]; TAPS] = [[0.0; TAPS]; TAPS];
    let mut cell: usize = 0;
    while cell < TAPS * TAPS {
        let (order, n): (usize, usize) = (cell / TAPS, cell % TAPS);
        if n <= order {
            let sign: f64 = if (order - n).is_multiple_of(2) { 1.0 } else { -1.0 };
            scales[order][n] = sign / (FACTORIAL[n] * FACTORIAL[order - n]);
        }
        cell += 1;
    }
    scales
};

/// A fractional delay and a gain, as a short FIR filter.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Taps {
    /// `weights[n]` multiplies the sample that lies `nearest + n` back.
    pub weights: [f32; TAPS],
    pub nearest: usize,
    /// The second half of the weights is 0.
    pub is_short: bool,
}

impl Taps {
    /// Lagrange interpolation, centred on `delay` so that no frequency gains. The order drops
    /// where the filter would otherwise need a sample less than `soonest` back.
    #[inline(never)]
    pub fn lagrange(order: usize, delay: f64, soonest: usize, gain: f64) -> Self {
        let delay: f64 = delay.max(soonest as f64);
        let order: usize = order.min(2 * (delay as u32 as usize - soonest) + 1);
        let nearest: usize = (delay - 0.5 * (order as f64 - 1.0)) as u32 as usize;
        let offset: f64 = delay - nearest as f64;
        let factors: [f64; TAPS] =
            std::array::from_fn(|k| if k <= order { offset - k as f64 } else { 1.0 });
        let mut products: [f64; TAPS] = SCALES[order];
        let (mut below, mut above): (f64, f64) = (gain, 1.0);
        for n in 0..TAPS {
            products[n] *= below;
            products[TAPS - 1 - n] *= above;
            below *= factors[n];
            above *= factors[TAPS - 1 - n];
        }
        Self { weights: products.map(|weight| weight as f32), nearest, is_short: order < TAPS / 2 }
    }

    /// The best interpolator and a gentle low-pass in one: `curve` times the second difference
    /// of the signal is added, which takes away 4·curve·sin²(ω/2) and delays nothing.
    #[inline(never)]
    pub fn damped(delay: f64, gain: f64, curve: f64) -> Self {
        let mut taps: Self = Self::lagrange(BEST_ORDER, delay, 1, gain);
        if curve > 0.0 && delay >= 2.0 {
            let inner: Self = Self::lagrange(BEST_ORDER - 2, delay, 2, gain * curve);
            // The margin lets a weight's neighbours be read at both ends.
            let mut padded: [f32; TAPS + 2] = [0.0; TAPS + 2];
            padded[2..].copy_from_slice(&inner.weights);
            for (n, weight) in taps.weights.iter_mut().enumerate() {
                *weight += padded[n + 2] - 2.0 * padded[n + 1] + padded[n];
            }
        }
        taps
    }

    /// The response where a sample's delay multiplies by `step`, leaving out the `nearest` whole
    /// samples.
    pub fn response(&self, step: Complex64) -> Complex64 {
        self.weights.iter().rev().fold(Complex64::ZERO, |sum, &w| sum * step + f64::from(w))
    }

    /// The delayed signal at index `now` of `line`.
    #[inline(always)]
    pub fn tick(&self, line: &[f32], now: usize) -> f32 {
        let window: &[f32] = &line[now - self.nearest + 1 - TAPS..][..TAPS];
        let term = |n: usize| -> f32 { self.weights[n] * window[TAPS - 1 - n] };
        ((term(7) + term(6)) + (term(5) + term(4))) + ((term(3) + term(2)) + (term(1) + term(0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_delay_or_order_gains_or_reads_too_soon() {
        for (order, curve) in
            (1..=BEST_ORDER).map(|order| (order, 0.0)).chain([(0, 0.001), (0, 0.15)])
        {
            for delay in (0..200).map(|n| 1.0 + 0.037 * f64::from(n)) {
                let taps = if order > 0 {
                    Taps::lagrange(order, delay, 1, 1.0)
                } else {
                    Taps::damped(delay, 1.0, curve)
                };
                assert!(taps.nearest >= 1);
                let centre: f32 = taps.weights.iter().zip(0..).map(|(w, n)| w * n as f32).sum();
                assert!((f64::from(centre) + taps.nearest as f64 - delay).abs() < 1e-5);
                for omega in (0..=31).map(|n| 0.1 * f64::from(n)) {
                    assert!(taps.response(Complex64::cis(-omega)).norm() < 1.0 + 1e-6);
                }
            }
        }
    }
}
