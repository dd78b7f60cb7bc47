//! One note, from its targets to its sound on the bus. Start at `synth_voice.rs`.

mod amplifier;
pub mod articulation;
mod bowing;
mod clock;
pub mod context;
mod continuous_exciter;
mod damper;
pub mod noises;
pub mod note;
pub mod offsets;
pub mod signal_path;
mod slap;
pub mod string_voice;
pub mod synth_voice;
mod targets;
pub mod velocity;
