//! The physical parts of the instrument. Nothing here knows a host, a file or a window.
//!
//! A part that sits in a string's loop has two forms that share one state. The one named in the
//! plural gathers that state from several strings into the lanes of vectors, and scatters it back.

pub mod allpass;
pub mod blend;
pub mod body;
pub mod body_filter;
pub mod bridge;
pub mod choice;
pub mod design;
pub mod dispersion;
pub mod ensemble;
pub mod exciter;
pub mod farrow;
pub mod filters;
pub mod interpolator;
pub mod lanes;
pub mod line;
pub mod loss;
pub mod mix;
pub mod one_pole;
pub mod output;
pub mod pass;
pub mod pickup;
pub mod pluck;
pub mod random;
pub mod reader;
pub mod simd;
pub mod smooth;
pub mod softener;
pub mod string;
pub mod sustainer;
pub mod sweep;
pub mod sympathy;
pub mod table;
pub mod tone;

/// Samples that a string renders at a time, and so the grid on which its controls move.
pub const CHUNK: usize = 64;
/// Samples in a SIMD vector.
pub const LANES: usize = 8;
/// Just below key 0. Lower pitches are raised to this, which bounds the memory of a string.
pub const LOWEST_HZ: f64 = 8.0;
/// A loop shorter than this cannot hold a pitch.
pub const SHORTEST_PERIOD: f64 = 2.5;
/// A fall of 60 dB in nepers: an amplitude that follows `exp(-NEPERS_60_DB * t / T)` has the
/// decay time `T`.
pub const NEPERS_60_DB: f64 = 3.0 * std::f64::consts::LN_10;

/// In samples.
pub const CACHE_LINE: usize = 16;

pub type Chunk = [f32; CHUNK];

/// `pitch` is in semitones, like a key.
pub fn pitch_to_hz(pitch: f64) -> f64 {
    440.0 * ((pitch - 69.0) / 12.0).exp2()
}

pub fn hz_to_pitch(hz: f64) -> f64 {
    69.0 + 12.0 * (hz / 440.0).log2()
}

pub fn db_to_gain(db: f32) -> f32 {
    10.0_f32.powf(db / 20.0)
}

/// The first index from `index` on at which `samples` starts a cache line. Vectors written from
/// there on never straddle two.
pub fn aligned(samples: &[f32], index: usize) -> usize {
    index + (samples.as_ptr().addr() / size_of::<f32>() + index).wrapping_neg() % CACHE_LINE
}

/// Zeros whose pages are mapped now, so that the audio thread takes no fault on first use.
pub fn resident_zeros(length: usize) -> Vec<f32> {
    let mut zeros: Vec<f32> = vec![0.0; length];
    std::hint::black_box(zeros.as_mut_slice()).fill(0.0);
    zeros
}
