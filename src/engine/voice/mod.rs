//! One note, from its targets to its sound on the bus. Start at `synth_voice.rs`.

pub mod articulation;
mod bowing;
pub mod bus;
pub mod context;
mod continuous_exciter;
pub mod noises;
pub mod note_state;
pub mod pitch_mod;
mod reference_tone;
mod side_chain;
pub mod signal_path;
pub mod string_voice;
pub mod synth_voice;
mod targets;
pub mod velocity;
