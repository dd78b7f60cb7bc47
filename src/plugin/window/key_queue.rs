//! Keys that reach the editor by another way than its native window: from the host, or from a hook.

use crate::editor::RepaintNotifier;
use egui::{Event, Key, Modifiers};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone)]
pub struct KeyQueue {
    events: Arc<Mutex<Vec<Event>>>,
    repaint: RepaintNotifier,
}

impl KeyQueue {
    pub fn new(repaint: RepaintNotifier) -> Self {
        Self { events: Arc::default(), repaint }
    }

    /// Presses a key and lets it go.
    pub fn tap(&self, key: Key, modifiers: Modifiers) {
        let mut events = self.events.lock().unwrap_or_else(PoisonError::into_inner);
        let event = |pressed: bool| Event::Key {
            key,
            physical_key: None,
            pressed,
            repeat: false,
            modifiers,
        };
        events.extend([true, false].map(event));
        events.extend((key == Key::Space && !modifiers.command).then(|| Event::Text(" ".into())));
        self.repaint.request_repaint();
    }

    pub fn take(&self) -> Vec<Event> {
        std::mem::take(&mut self.events.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
