//! The physical parts of the instrument. Nothing here knows a host, a file or a window.

pub mod delay;
pub mod effects;
pub mod exciter;
pub mod mixing;
pub mod pitch_mod;
pub mod simd;
pub mod util;
pub mod waveguide;
