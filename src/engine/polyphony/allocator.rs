//! The voice allocator: the pool of voices, who gets one, and whose is stolen.

use super::keys::{Key, KeyId, Keys, Stage};
use super::plan::{Action, Plan};
use crate::dsp::mixing::bus::{Bus, fade_blocks};
use crate::dsp::pitch_mod::Motion;
use crate::dsp::simd::{transpose::LANES, with_simd};
use crate::dsp::util::smoothstep;
use crate::engine::voice::context::RenderContext;
use crate::engine::voice::signal_path::{MAX_STRINGS, RenderQueue, SignalPath};
use crate::engine::voice::synth_voice::{Life, Voice};

pub const MAX_VOICES: usize = MAX_STRINGS / 2;
/// Stopped voices fade out this many at a time.
const MAX_STOPPED: usize = LANES;

pub struct Slot {
    pub voice: Box<Voice>,
    /// None once the note is over for the player.
    pub key: Option<KeyId>,
    /// The order of the plucks; higher is newer.
    pub serial: u64,
    pitch: f64,
    /// The voice has yet to reach the end of the run that is being rendered.
    is_behind: bool,
}

pub struct VoiceAllocator {
    /// The sounding ones first, roughly in order of pitch, which only matters for speed. Then those
    /// that have been stopped at this moment, and wait to fade out together.
    slots: [Slot; MAX_VOICES + MAX_STOPPED],
    sounding: usize,
    stopped: usize,
    fade_blocks: usize,
    pluck_count: u64,
    has_dirty_keys: bool,
    pub path: Box<SignalPath>,
}

impl VoiceAllocator {
    pub fn new(sample_rate: f64) -> Self {
        let slot = |_| Slot {
            voice: Box::new(Voice::new(sample_rate)),
            key: None,
            serial: 0,
            pitch: 0.0,
            is_behind: false,
        };
        Self {
            slots: std::array::from_fn(slot),
            sounding: 0,
            stopped: 0,
            fade_blocks: fade_blocks(sample_rate),
            pluck_count: 0,
            has_dirty_keys: false,
            path: Box::new(SignalPath::new(sample_rate)),
        }
    }

    pub fn reset(&mut self) {
        (self.sounding, self.stopped) = (0, 0);
        self.path.side_chain.reset();
        self.path.buses.0.iter_mut().for_each(Bus::reset);
    }

    pub fn is_empty(&self) -> bool {
        self.sounding + self.stopped == 0 && self.path.buses.0.iter().all(Bus::is_empty)
    }

    pub fn sounding(&self) -> &[Slot] {
        &self.slots[..self.sounding]
    }

    /// Carries out the plan's actions within `max_voices`. The voices hear of what has changed in
    /// their keys before they are next rendered.
    pub fn perform(&mut self, Plan { keys, actions, now, .. }: &mut Plan, max_voices: usize) {
        for action in actions.drain(..) {
            let (Action::Pluck(id, _)
            | Action::Move { from: id, .. }
            | Action::Undamp(id)
            | Action::Stop(id)) = action;
            match (action, self.sounding().iter().position(|slot| slot.key == Some(id))) {
                (Action::Pluck(_, rng), old) => {
                    if let Some(place) = old {
                        keys[id].note.motion.rewind(self.slots[place].voice.bus_offset as f64);
                        self.free(place);
                    }
                    self.steal_until(max_voices.clamp(1, MAX_VOICES) - 1, keys);
                    keys[id].stage = Stage::Sounding;
                    let motion: &mut Motion = &mut keys[id].note.motion;
                    if motion.plucked.replace(*now).is_none() {
                        motion.seed = !rng.0;
                    }
                    self.allocate(id, keys[id].note.pitch).start(rng, keys[id].note.velocity);
                }
                (Action::Move { to, transition, .. }, Some(place)) => {
                    (self.slots[place].key, self.slots[place].voice.transition) =
                        (Some(to), transition);
                }
                (Action::Move { to, .. }, None) => keys.silence(to),
                (Action::Undamp(_), Some(place)) => self.slots[place].voice.undamp(),
                (Action::Stop(_), Some(place)) => self.free(place),
                (_, None) => {}
            }
        }
        self.has_dirty_keys = true;
    }

    fn allocate(&mut self, key: KeyId, pitch: f64) -> &mut Voice {
        let place: usize = self.sounding().partition_point(|slot| slot.pitch <= pitch);
        self.sounding += 1;
        self.pluck_count += 1;
        self.slots[place..self.sounding + self.stopped].rotate_right(1);
        let slot: &mut Slot = &mut self.slots[place];
        (slot.key, slot.serial, slot.pitch) = (Some(key), self.pluck_count, pitch);
        &mut slot.voice
    }

    /// Steals the least audible voices until at most `count` sound.
    pub fn steal_until(&mut self, count: usize, keys: &mut Keys) {
        // A loudness is never negative, so its bits rise with it. Among equals, the oldest goes.
        let rank = |slot: &Slot| (slot.voice.loudness().to_bits(), slot.serial);
        while self.sounding > count {
            let place: usize =
                (0..self.sounding).min_by_key(|&n| rank(&self.slots[n])).unwrap_or(0);
            if let Some(id) = self.slots[place].key {
                keys.silence(id);
            }
            self.free(place);
        }
    }

    fn free(&mut self, place: usize) {
        self.slots[place..self.sounding].rotate_left(1);
        self.sounding -= 1;
        self.stopped += 1;
        if self.stopped == MAX_STOPPED {
            self.fade_out();
        }
    }

    /// Puts the last milliseconds of the stopped voices on the bus.
    fn fade_out(&mut self) {
        let slots: &mut [Slot] =
            &mut self.slots[self.sounding..][..std::mem::take(&mut self.stopped)];
        if slots.is_empty() {
            return;
        }
        self.path.side_chain.is_muted = true;
        for left in (0..self.fade_blocks).rev() {
            let share: f32 = smoothstep(left as f32 / self.fade_blocks as f32);
            with_simd!(simd => {
                let mut queue = RenderQueue::new();
                for Slot { voice, .. } in &mut *slots {
                    voice.prepare_fade(simd, share, &mut queue, &mut self.path);
                }
                self.path.render(simd, &mut queue);
            });
        }
        self.path.side_chain.is_muted = false;
    }

    /// Fills the next `length` samples of the bus.
    pub fn render(&mut self, length: usize, keys: &mut Keys, context: &RenderContext) {
        let has_dirty_keys: bool = std::mem::take(&mut self.has_dirty_keys);
        let (mut is_first, mut needs_more, mut has_ended) = (true, true, false);
        with_simd!(simd => while std::mem::take(&mut needs_more) {
            let mut queue = RenderQueue::new();
            for Slot { voice, key, is_behind, .. } in &mut self.slots[..self.sounding] {
                if !(is_first || *is_behind) {
                    continue;
                }
                let mut key: Option<&mut Key> = key.map(|id| &mut keys[id]);
                if let Some(key) = key.as_mut().filter(|_| is_first && has_dirty_keys) {
                    voice.clock.mark_dirty(std::mem::take(&mut key.dirty));
                }
                let note = key.map(|key| &mut key.note);
                let progress = voice.prepare(simd, length, note, context, &mut queue, &mut self.path);
                *is_behind = progress.is_behind;
                needs_more |= progress.is_behind;
                has_ended |= progress.has_ended;
            }
            self.path.render(simd, &mut queue);
            is_first = false;
        });
        if has_ended {
            self.free_ended(keys);
        }
        self.fade_out();
    }

    fn free_ended(&mut self, keys: &mut Keys) {
        for place in (0..self.sounding).rev() {
            let Slot { voice, key, .. } = &mut self.slots[place];
            if matches!(voice.life, Life::Draining | Life::Finished)
                && let Some(id) = key.take()
            {
                keys.silence(id);
            }
            if matches!(voice.life, Life::Finished) {
                self.free(place);
            }
        }
    }
}
