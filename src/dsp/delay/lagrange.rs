//! Lagrange interpolation of order N: h(n) = ∏ (Δ − k) / (n − k), over k ≠ n from 0 to N.
//!
//! The weights are evaluated as polynomials in Δ, which is the Farrow structure. See J. O.
//! Smith, Physical Audio Signal Processing, "Tuning by Lagrange Interpolation".

use num_complex::Complex64;

pub const TAPS: usize = 8;
pub const CUBIC_TAPS: usize = 4;
/// Order 7 loses so little that the top key of a piano can ring for a minute.
pub const BEST_ORDER: usize = TAPS - 1;

/// For each power of t, what it adds to each tap. t is Δ − N/2, which lies within ±½.
type Polynomials = [[f64; TAPS]; TAPS];

/// The weights of each order N, where they interpolate at order N − `lower` and then apply `after`.
const fn polynomials(lower: usize, after: &[f64]) -> [Polynomials; TAPS] {
    let mut tables: [Polynomials; TAPS] = [[[0.0; TAPS]; TAPS]; TAPS];
    let mut cell: usize = 0;
    while cell < (TAPS - lower) * TAPS * after.len() {
        let (order, n, lag) =
            (cell / after.len() / TAPS, cell / after.len() % TAPS, cell % after.len());
        // The coefficients of the product, after a leading 0.
        let mut product: [f64; TAPS + 1] = [0.0; TAPS + 1];
        product[1] = after[lag];
        let mut step: usize = 0;
        while n <= order && step < (order + 1) * TAPS {
            let (k, place) = (step / TAPS, TAPS - step % TAPS);
            if k != n {
                let root: f64 = k as f64 - 0.5 * order as f64;
                product[place] =
                    (product[place - 1] - root * product[place]) / (n as f64 - k as f64);
            }
            if k == order {
                tables[order + lower][place - 1][n + lag] += product[place];
            }
            step += 1;
        }
        cell += 1;
    }
    tables
}

pub static LAGRANGE: [Polynomials; TAPS] = polynomials(0, &[1.0]);
static SECOND_DIFFERENCE: [Polynomials; TAPS] = polynomials(2, &[1.0, -2.0, 1.0]);

/// For polynomials of at most `N` powers and taps. The even and the odd powers are summed side by
/// side, which takes half as long.
#[inline(always)]
fn evaluate<const N: usize>(polynomials: &Polynomials, t: f64) -> [f64; TAPS] {
    let [mut even, mut odd] = [polynomials[N - 2], polynomials[N - 1]];
    for [low, high] in polynomials[..N - 2].as_chunks().0.iter().rev() {
        for n in 0..N {
            even[n] = even[n] * (t * t) + low[n];
            odd[n] = odd[n] * (t * t) + high[n];
        }
    }
    (0..N).for_each(|n| even[n] += odd[n] * t);
    even
}

/// A fractional delay and a gain, as a short FIR filter.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Taps {
    /// `weights[n]` multiplies the sample that lies `int_delay + n` back.
    pub weights: [f32; TAPS],
    /// The whole samples of delay before the first weight.
    pub int_delay: usize,
    /// Only the first `CUBIC_TAPS` weights are in use.
    pub is_cubic: bool,
}

impl Taps {
    /// Centred on `delay`, so that no frequency gains. The order drops where the filter would
    /// otherwise need a sample less than `min_delay` back. `damping` times the signal's second
    /// difference is added, which takes away 4·damping·sin²(ω/2) and delays nothing.
    #[inline(always)]
    pub fn lagrange(order: usize, delay: f64, min_delay: u32, gain: f64, damping: f64) -> Self {
        let (mut order, mut delay) = (order, delay);
        if delay.is_nan() || delay < f64::from(min_delay) + (TAPS / 2) as f64 {
            std::hint::cold_path();
            delay = delay.max(min_delay.into());
            order = order.min(2 * (delay as u32 - min_delay) as usize + 1);
        }
        let centre: f64 = delay - 0.5 * f64::from(order as u32);
        let whole: f64 = (centre + 0.5).floor();
        let t: f64 = centre - whole;
        let mut weights: [f64; TAPS] = match order {
            ..CUBIC_TAPS => evaluate::<CUBIC_TAPS>(&LAGRANGE[order], t),
            _ => evaluate::<TAPS>(&LAGRANGE[order], t),
        };
        if damping > 0.0 {
            let difference: [f64; TAPS] = evaluate::<TAPS>(&SECOND_DIFFERENCE[order], t);
            (0..TAPS).for_each(|n| weights[n] += damping * difference[n]);
        }
        let weights: [f32; TAPS] = std::array::from_fn(|n| (gain * weights[n]) as f32);
        Self { weights, int_delay: whole as u32 as usize, is_cubic: order < CUBIC_TAPS }
    }

    /// The response at z, without `int_delay`.
    pub fn response(&self, z_inv: Complex64) -> Complex64 {
        self.weights.iter().rev().fold(Complex64::ZERO, |sum, &w| sum * z_inv + f64::from(w))
    }

    /// `N` samples of the delayed signal, from index `now` of `line` on.
    #[inline(always)]
    pub fn read<const N: usize>(&self, line: &[f32], now: usize) -> [f32; N] {
        let window: &[f32] = &line[now - self.int_delay + 1 - TAPS..][..N + TAPS - 1];
        let mut sums: [f32; N] = [0.0; N];
        for (n, weight) in self.weights.iter().rev().enumerate() {
            (0..N).for_each(|m| sums[m] += weight * window[n + m]);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_delay_or_order_gains_or_reads_too_soon() {
        for (order, fir_damping) in
            (1..=BEST_ORDER).map(|order| (order, 0.0)).chain([(7, 0.001), (7, 0.15)])
        {
            for delay in (0..200).map(|n| 1.0 + 0.037 * f64::from(n)) {
                let taps = Taps::lagrange(order, delay, 1, 1.0, fir_damping);
                assert!(taps.int_delay >= 1);
                let centre: f32 = taps.weights.iter().zip(0..).map(|(w, n)| w * n as f32).sum();
                assert!((f64::from(centre) + taps.int_delay as f64 - delay).abs() < 1e-5);
                for omega in (0..=31).map(|n| 0.1 * f64::from(n)) {
                    assert!(taps.response(Complex64::cis(-omega)).norm() < 1.0 + 1e-6);
                }
            }
        }
    }
}
