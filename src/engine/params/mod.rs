//! All that makes up a sound: the parameters, and the data that is no parameter.

mod body_mode_tables;
pub mod body_presets;
mod choices;
mod patch;
mod patch_data;
pub mod pattern;
pub mod routing;
mod scope;
pub mod spec;
pub mod strings;
pub mod voicing;

pub use {choices::*, patch::*, patch_data::*, scope::*};
