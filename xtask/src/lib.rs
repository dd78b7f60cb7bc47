//! What the build tasks and the tests share.

pub mod host;
