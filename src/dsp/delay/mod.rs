//! Delay lines, and reading them between their samples.

pub mod delay_line;
pub mod fir;
pub mod lagrange;
pub mod ring;
