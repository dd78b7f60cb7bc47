//! How any thread, the audio thread too, has the window drawn again.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// An open window looks at it many times a second.
#[derive(Clone, Default)]
pub struct RepaintNotifier(Arc<AtomicBool>);

impl RepaintNotifier {
    pub fn request_repaint(&self) {
        self.0.store(true, Relaxed);
    }

    pub fn take_request(&self) -> bool {
        self.0.swap(false, Relaxed)
    }
}
