//! The app's audio thread, whichever output runs it.

use crate::engine::{Event, Transport};
use crate::plugin::processor::{Audio, Channels, Processor};
use anyhow::{Result, ensure};
use atomic_float::AtomicF64;
use rtrb::Consumer;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use try_lock::TryLock;

/// One output at a time uses it.
pub struct Renderer {
    processor: Arc<TryLock<Processor>>,
    keyboards: TryLock<Consumer<Event>>,
    pub tempo: AtomicF64,
    /// Counts the calls, so that an output which has stopped in silence can be found out.
    pub calls: AtomicU64,
}

impl Renderer {
    pub fn new(processor: Arc<TryLock<Processor>>, keyboards: Consumer<Event>) -> Self {
        Self {
            processor,
            keyboards: TryLock::new(keyboards),
            tempo: AtomicF64::new(0.0),
            calls: 0.into(),
        }
    }

    /// For when no output runs.
    pub fn activate(&self, sample_rate: u32) -> Result<()> {
        let is_ready: bool =
            self.processor.try_lock().is_some_and(|mut own| own.activate(sample_rate.into()));
        ensure!(is_ready, "Catgut cannot play at {sample_rate} Hz");
        Ok(())
    }

    /// Without a song, only the player's tempo.
    pub fn stopped(&self) -> Transport {
        Transport { tempo: Some(self.tempo.load(Relaxed)), ..Transport::default() }
    }

    /// Fills `left`, and `right` if there is one. `events` come with their samples.
    pub fn render(
        &self,
        left: &mut [f32],
        right: Option<&mut [f32]>,
        transport: &Transport,
        events: impl Iterator<Item = (usize, Event)>,
    ) {
        self.calls.fetch_add(1, Relaxed);
        left.fill(0.0);
        let length: usize = right.as_ref().map_or(left.len(), |right| right.len().min(left.len()));
        let right: *mut f32 = right.map_or(std::ptr::null_mut(), |right| {
            right.fill(0.0);
            right.as_mut_ptr()
        });
        // SAFETY: each channel has `length` samples, and is not touched meanwhile.
        let output: Channels = unsafe { Channels::new([left.as_mut_ptr(), right].as_ptr(), 2) };
        let Some((mut processor, mut keyboards)) =
            self.processor.try_lock().zip(self.keyboards.try_lock())
        else {
            return;
        };
        processor.process(Audio { output, length, ..Audio::default() }, |block| {
            block.set_transport(transport);
            while let Ok(event) = keyboards.pop() {
                block.handle(event);
            }
            for (time, event) in events {
                block.advance_to(time);
                block.handle(event);
            }
        });
    }
}
