//! The low-pass (1 − p) / (1 − p·z⁻¹), in terms of its loss.
//!
//! Its power gain is 1 / (1 + steepness·4·sin²(ω/2)), where the steepness is p / (1 − p)².

/// The pole of that steepness.
pub fn one_pole_of_steepness(steepness: f64) -> f64 {
    2.0 * steepness / (2.0 * steepness + 1.0 + (4.0 * steepness + 1.0).sqrt())
}

/// 4·sin²(ω/2), for ω in radians a sample.
pub fn chord_squared(omega: f64) -> f64 {
    (2.0 * (0.5 * omega).sin()).powi(2)
}

/// The pole that takes `nepers` at the frequency of this `chord_squared`.
pub fn one_pole_for(nepers: f64, chord_squared: f64) -> f64 {
    one_pole_of_steepness((2.0 * nepers).exp_m1() / chord_squared)
}

/// In nepers.
pub fn one_pole_loss(pole: f64, chord_squared: f64) -> f64 {
    0.5 * (pole / (1.0 - pole).powi(2) * chord_squared).ln_1p()
}
