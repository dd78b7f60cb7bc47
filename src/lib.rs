//! Catgut, a plucked-string instrument for VST3 and CLAP hosts.

mod dsp;
#[cfg(feature = "editor")]
mod editor;
// Shared with the `catgut` command and the tests, and no stable interface.
#[doc(hidden)]
pub mod analysis;
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod formats;
mod plugin;
// Some of it serves only the window.
#[cfg_attr(not(feature = "editor"), allow(dead_code))]
mod state;

#[cfg(feature = "standalone")]
#[doc(hidden)]
pub use plugin::standalone;

#[cfg(all(feature = "auv2", target_os = "macos"))]
clap_wrapper::export_auv2!();
