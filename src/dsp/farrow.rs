//! The taps of a moving string, from polynomials in the fraction of the delay: Farrow's form.

use super::interpolator::{BEST_ORDER, SCALES, TAPS, Taps};
use fearless_simd::{f32x8, prelude::*};

/// For each power of t, what it adds to each tap. t is the fraction of the delay, less ½.
type Polynomials = [[f32; TAPS]; TAPS];

/// Lagrange's weights of an odd `order`, followed by the filter `after`.
const fn polynomials(order: usize, after: [f64; 3]) -> Polynomials {
    let mut sums: [[f64; TAPS + 2]; TAPS] = [[0.0; TAPS + 2]; TAPS];
    let mut cell: usize = 0;
    while cell < (order + 1) * after.len() {
        let (tap, lag): (usize, usize) = (cell / after.len(), cell % after.len());
        let mut product: [f64; TAPS + 1] = [0.0; TAPS + 1];
        product[1] = SCALES[order][tap] * after[lag];
        let mut step: usize = 0;
        // Multiplies by (t + order/2 − k) for each other tap k, from the highest power down.
        while step < (order + 1) * TAPS {
            let (k, power): (usize, usize) = (step / TAPS, TAPS - step % TAPS);
            if k != tap {
                product[power] =
                    product[power] * (0.5 * order as f64 - k as f64) + product[power - 1];
            }
            if k == order {
                sums[power - 1][tap + lag] += product[power];
            }
            step += 1;
        }
        cell += 1;
    }
    let mut table: Polynomials = [[0.0; TAPS]; TAPS];
    cell = 0;
    while cell < TAPS * TAPS {
        table[cell / TAPS][cell % TAPS] = sums[cell / TAPS][cell % TAPS] as f32;
        cell += 1;
    }
    table
}

const CUBIC: Polynomials = polynomials(3, [1.0, 0.0, 0.0]);
const BEST: Polynomials = polynomials(BEST_ORDER, [1.0, 0.0, 0.0]);
const SECOND_DIFFERENCE: Polynomials = polynomials(BEST_ORDER - 2, [1.0, -2.0, 1.0]);

#[inline(always)]
fn split(delay: f64) -> (usize, f32) {
    let whole: f64 = delay.floor();
    (whole as u32 as usize, (delay - whole) as f32 - 0.5)
}

/// Two powers at a time, which halves the chain of dependent steps.
#[inline(always)]
fn evaluate<S: Simd>(simd: S, powers: &[[f32; TAPS]], t: f32) -> f32x8<S> {
    let mut sum: f32x8<S> = f32x8::splat(simd, 0.0);
    for (n, pair) in powers.chunks_exact(2).rev().enumerate() {
        let term: f32x8<S> =
            f32x8::from_slice(simd, &pair[1]).mul_add(t, f32x8::from_slice(simd, &pair[0]));
        sum = if n == 0 { term } else { sum.mul_add(t * t, term) };
    }
    sum
}

/// Sets `taps` as `Taps::lagrange` of order 3 would. Built elsewhere and copied, they would stall
/// the processor for longer than they take.
#[inline(always)]
pub fn cubic<S: Simd>(simd: S, delay: f64, soonest: usize, gain: f64, taps: &mut Taps) {
    let (whole, t): (usize, f32) = split(delay);
    if whole <= soonest {
        *taps = Taps::lagrange(3, delay, soonest, gain);
        return;
    }
    (evaluate(simd, &CUBIC[..4], t) * gain as f32).store_slice(&mut taps.weights);
    (taps.nearest, taps.is_short) = (whole - 1, true);
}

/// The same for `Taps::damped`.
#[inline(always)]
pub fn damped<S: Simd>(simd: S, delay: f64, gain: f64, curve: f64, taps: &mut Taps) {
    let (whole, t): (usize, f32) = split(delay);
    if whole < TAPS / 2 {
        *taps = Taps::damped(delay, gain, curve);
        return;
    }
    let bend: f32x8<S> = evaluate(simd, &SECOND_DIFFERENCE[..6], t) * (gain * curve) as f32;
    evaluate(simd, &BEST, t).mul_add(gain as f32, bend).store_slice(&mut taps.weights);
    (taps.nearest, taps.is_short) = (whole + 1 - TAPS / 2, false);
}

#[test]
fn the_polynomials_give_lagranges_weights() {
    for delay in (0..2000).map(|n| 1.0 + 0.0037 * f64::from(n)) {
        let mut quick = [Taps::default(); 2];
        super::simd::with_simd!(fearless_simd::Level::new(), simd => {
            cubic(simd, delay, 1, 0.9, &mut quick[0]);
            damped(simd, delay, 0.9, 0.1, &mut quick[1]);
        });
        for (quick, slow) in
            quick.into_iter().zip([Taps::lagrange(3, delay, 1, 0.9), Taps::damped(delay, 0.9, 0.1)])
        {
            let error: f32 =
                quick.weights.iter().zip(slow.weights).map(|(a, b)| (a - b).abs()).sum();
            assert!(quick.nearest == slow.nearest && error < 4e-7, "{delay}: {error}");
        }
    }
}
