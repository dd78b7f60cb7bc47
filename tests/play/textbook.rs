//! The classic models, transcribed sample by sample. Nothing here is shared with the engine.

use std::f64::consts::{PI, TAU};

fn at(signal: &[f64], n: usize, back: usize) -> f64 {
    n.checked_sub(back).and_then(|n| signal.get(n)).copied().unwrap_or(0.0)
}

/// A table after `passes` circular two-point averages, with its mean removed.
pub fn soften(mut table: Vec<f64>, passes: usize) -> Vec<f64> {
    let length = table.len();
    for _ in 0..passes {
        table = (0..length).map(|n| 0.5 * (table[n] + table[(n + length - 1) % length])).collect();
    }
    let mean = table.iter().sum::<f64>() / length as f64;
    table.iter().map(|x| x - mean).collect()
}

pub fn saw(length: usize) -> Vec<f64> {
    (0..length).map(|n| n as f64 / length as f64).collect()
}

/// The loop's gain and the weight of the older sample in its average.
pub fn loss(name: &str, hz: f64, decay_s: f64, rate: f64) -> (f64, f64) {
    let (g0, g1) = ((PI * hz / rate).cos(), 10_f64.powf(-3.0 / (hz * decay_s)));
    match name {
        "none" => (1.0, 0.0),
        "flat" => (g1, 0.0),
        "average" => (1.0, 0.5),
        _ if g0 >= g1 => (g1 / g0, 0.5),
        _ => (
            1.0,
            0.5 - 0.5
                * (1.0 - 4.0 * (1.0 - g1 * g1) / (2.0 - 2.0 * (TAU * hz / rate).cos())).sqrt(),
        ),
    }
}

/// A delay of `p` samples as whole samples, a numerator and the denominator after its 1.
pub fn interpolator(name: &str, p: f64) -> (usize, Vec<f64>, Vec<f64>) {
    match name {
        "none" => (p.round() as usize, vec![1.0], vec![]),
        "allpass" => {
            let whole = (p - 0.1).floor();
            let c = (1.0 - (p - whole)) / (1.0 + (p - whole));
            (whole as usize, vec![c, 1.0], vec![c])
        }
        "thiran_2" => {
            let whole = p.round() - 2.0;
            let product = |k: f64| {
                [0.0, 1.0, 2.0]
                    .map(|n| (p - whole - 2.0 + n) / (p - whole - 2.0 + k + n))
                    .iter()
                    .product::<f64>()
            };
            let (a1, a2) = (-2.0 * product(1.0), product(2.0));
            (whole as usize, vec![a2, a1, 1.0], vec![a1, a2])
        }
        _ => {
            let order: i32 = name.strip_prefix("lagrange_").unwrap().parse().unwrap();
            let whole = (p - f64::from(order - 1) / 2.0).floor();
            let tap = |n| {
                (0..=order)
                    .filter(|&k| k != n)
                    .map(|k| (p - whole - f64::from(k)) / f64::from(n - k))
                    .product()
            };
            (whole as usize, (0..=order).map(tap).collect(), vec![])
        }
    }
}

pub fn string(
    x: &[f64],
    (gain, s): (f64, f64),
    (whole, b, a): (usize, Vec<f64>, Vec<f64>),
    length: usize,
) -> Vec<f64> {
    let (mut y, mut z) = (Vec::new(), Vec::new());
    for n in 0..length {
        let forward: f64 = b.iter().enumerate().map(|(k, b)| b * at(&y, n, whole + k)).sum();
        let back: f64 = a.iter().enumerate().map(|(k, a)| a * at(&z, n, 1 + k)).sum();
        z.push(forward - back);
        y.push(at(x, n, 0) + gain * ((1.0 - s) * z[n] + s * at(&z, n, 1)));
    }
    y
}

/// Two rails of `length` cells, inverting at both ends and keeping `gain` of a wave at the nut.
pub fn two_rails(
    x: &[f64],
    length: usize,
    pluck: usize,
    pickup: usize,
    gain: f64,
    samples: usize,
) -> Vec<f64> {
    let (mut outward, mut inward) = (vec![0.0; length], vec![0.0; length + 1]);
    let mut step = |n| {
        // Cell 0 is the bridge and cell `length` the nut.
        let at_nut = outward[length - 1];
        outward.rotate_right(1);
        inward.rotate_left(1);
        inward[length] = -at_nut * gain;
        outward[0] = -inward[0];
        outward[pluck] += at(x, n, 0);
        inward[pluck] += at(x, n, 0);
        outward[pickup] + inward[pickup]
    };
    (0..samples).map(&mut step).collect()
}
