//! Files: presets, songs and sound. Errors say what is wrong; the caller names the file.

pub mod audio;
pub mod file;
pub mod fingerprint;
pub mod instrument;
pub mod midi;
pub mod pattern;
pub mod preset;
pub mod preset_library;
pub mod routing;
pub mod scala;
pub mod setting;
pub mod sfz;
pub mod strings;
pub mod temperaments;
pub mod text;
mod toml_text;
