//! Catgut, a plucked-string instrument for VST3 and CLAP hosts.

mod dsp;
mod engine;
mod plugin;
