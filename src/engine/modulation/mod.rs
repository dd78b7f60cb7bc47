//! What moves parameters from within. Start at `modulator.rs`.

pub mod modulator;
mod sources;
pub mod targets;
