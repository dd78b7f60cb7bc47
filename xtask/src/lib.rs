//! What the build tasks and the tests share.

pub mod desktop;
pub mod frame;
pub mod host;
pub mod log;
pub mod plugin_host;
pub mod vst3_host;
pub mod vstpreset;
