//! The two ends of the line between the audio thread and the window. Neither ever waits.

use super::audition::{Clip, ClipPlayer};
use crate::editor::repaint::RepaintNotifier;
use crate::engine::{Engine, Event, Snapshot};
use crate::state::HostRequests;
use atomic_float::AtomicF32;
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const MAX_SAMPLES: usize = 1 << 15;
const MAX_EVENTS: usize = 256;
const SNAPSHOTS_PER_S: f64 = 60.0;

#[derive(Default)]
struct Shared {
    watched: AtomicBool,
    /// Left and right, since the window last looked.
    peaks: [AtomicF32; 2],
    repaint: RepaintNotifier,
}

/// The audio thread's end.
pub struct AudioEnd {
    shared: Arc<Shared>,
    events: Consumer<Event>,
    samples: Producer<f32>,
    snapshots: triple_buffer::Input<Snapshot>,
    pub clip: ClipPlayer,
    /// Samples since the last snapshot.
    waited: usize,
    /// The engine's revision, if the window was last told that all is silent.
    told_idle: Option<u64>,
}

/// The window's end.
pub struct GuiEnd {
    shared: Arc<Shared>,
    events: Producer<Event>,
    samples: Consumer<f32>,
    snapshots: triple_buffer::Output<Snapshot>,
    clips: triple_buffer::Input<Clip>,
    host: Arc<dyn HostRequests>,
}

pub fn connect(host: Arc<dyn HostRequests>) -> (AudioEnd, GuiEnd) {
    let shared: Arc<Shared> = Arc::default();
    let (events_in, events_out) = RingBuffer::new(MAX_EVENTS);
    let (samples_in, samples_out) = RingBuffer::new(MAX_SAMPLES);
    let (snapshots_in, snapshots_out) = triple_buffer::triple_buffer(&Snapshot::default());
    let (clips_in, clips_out) = triple_buffer::triple_buffer(&Clip::default());
    (
        AudioEnd {
            shared: shared.clone(),
            events: events_out,
            samples: samples_in,
            snapshots: snapshots_in,
            clip: ClipPlayer::new(clips_out),
            waited: 0,
            told_idle: None,
        },
        GuiEnd {
            shared,
            events: events_in,
            samples: samples_out,
            snapshots: snapshots_out,
            clips: clips_in,
            host,
        },
    )
}

impl AudioEnd {
    pub(super) fn is_watched(&self) -> bool {
        self.shared.watched.load(Relaxed)
    }

    /// Plays what the mouse has played.
    pub fn deliver(&mut self, engine: &mut Engine) {
        while let Ok(event) = self.events.pop() {
            engine.handle(event);
        }
    }

    /// Shows an open window the block just rendered.
    pub fn show(&mut self, engine: &Engine, left: &[f32], right: &[f32]) {
        if !self.is_watched() {
            self.told_idle = None;
            return;
        }
        let is_idle: bool = engine.is_idle() && !self.clip.is_playing();
        if is_idle && self.told_idle == Some(engine.revision()) {
            return;
        }
        for (peak, side) in self.shared.peaks.iter().zip([left, right]) {
            peak.fetch_max(side.iter().fold(0.0, |peak, x| x.abs().max(peak)), Relaxed);
        }
        if let Ok(room) = self.samples.write_chunk_uninit(left.len().min(self.samples.slots())) {
            room.fill_from_iter(left.iter().zip(right.iter()).map(|(a, b)| 0.5 * (a + b)));
        }
        self.waited += left.len();
        self.told_idle = is_idle.then(|| engine.revision());
        if self.told_idle.is_some() || self.waited as f64 * SNAPSHOTS_PER_S >= engine.sample_rate()
        {
            self.waited = 0;
            self.snapshots.write(Snapshot { is_idle, ..engine.snapshot() });
            self.shared.repaint.request_repaint();
        }
    }
}

impl GuiEnd {
    pub fn repaint(&self) -> RepaintNotifier {
        self.shared.repaint.clone()
    }

    pub fn watch(&mut self, watched: bool) {
        self.shared.watched.store(watched, Relaxed);
        // What was last seen may be long over.
        self.snapshots.update();
        *self.snapshots.output_buffer_mut() = Snapshot::default();
    }

    /// While the host is not running the plugin, notes pile up. Room is kept for their ends.
    pub fn play(&mut self, event: Event) {
        let kept: usize = if matches!(event, Event::NoteOn { .. }) { MAX_EVENTS / 2 } else { 0 };
        if self.events.slots() > kept && self.events.push(event).is_ok() {
            self.host.wake();
        }
    }

    /// Plays `clip` in place of any other.
    pub fn audition(&mut self, clip: Clip) {
        self.clips.write(clip);
        self.host.wake();
    }

    pub fn snapshot(&mut self) -> Snapshot {
        *self.snapshots.read()
    }

    pub fn take_peaks(&self) -> [f32; 2] {
        self.shared.peaks.each_ref().map(|peak| peak.swap(0.0, Relaxed))
    }

    pub fn take_samples(&mut self) -> impl Iterator<Item = f32> {
        self.samples.read_chunk(self.samples.slots()).into_iter().flatten()
    }
}
