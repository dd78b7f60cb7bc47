//! The voice allocator: the pool of voices, who gets one, and whose is stolen.

use crate::dsp::simd::{transpose::LANES, with_simd};
use crate::dsp::util::{Random, smoothstep};
use crate::engine::params::Scope;
use crate::engine::voice::bus::{Bus, fade_blocks};
use crate::engine::voice::signal_path::{MAX_STRINGS, RenderQueue, SignalPath};
use crate::engine::voice::synth_voice::Voice;
use crate::engine::voice::{context::RenderContext, note_state::NoteState};
use fearless_simd::Simd;

pub const MAX_VOICES: usize = MAX_STRINGS / 2;
/// Stopped voices fade out this many at a time.
const MAX_STOPPED: usize = LANES;

pub struct VoiceAllocator {
    /// The sounding ones first, roughly in order of pitch, which only matters for speed. Then those
    /// that have been stopped at this moment, and wait to fade out together.
    voices: [Box<Voice>; MAX_VOICES + MAX_STOPPED],
    sounding: usize,
    stopped: usize,
    fade_blocks: usize,
    pluck_count: u64,
    /// Set whenever a note may have stopped playing.
    pub notes_changed: bool,
    rng: Random,
    pub path: Box<SignalPath>,
}

impl VoiceAllocator {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            voices: std::array::from_fn(|_| Box::new(Voice::new(sample_rate))),
            sounding: 0,
            stopped: 0,
            fade_blocks: fade_blocks(sample_rate),
            pluck_count: 0,
            notes_changed: false,
            rng: Random::default(),
            path: Box::new(SignalPath::new(sample_rate)),
        }
    }

    pub fn reset(&mut self) {
        self.notes_changed = true;
        self.sounding = 0;
        self.stopped = 0;
        self.rng = Random::default();
        self.path.side_chain.reset();
        self.path.buses.0.iter_mut().for_each(Bus::reset);
    }

    pub fn is_empty(&self) -> bool {
        self.sounding + self.stopped == 0 && self.path.buses.0.iter().all(Bus::is_empty)
    }

    pub fn sounding(&self) -> impl Iterator<Item = &Voice> {
        self.voices[..self.sounding].iter().map(Box::as_ref).filter(|voice| !voice.is_draining)
    }

    pub fn sounding_mut(&mut self) -> impl Iterator<Item = &mut Voice> {
        self.voices[..self.sounding].iter_mut().map(Box::as_mut).filter(|voice| !voice.is_draining)
    }

    /// The voices that are about to be plucked for notes struck `now`.
    pub fn new_mut(&mut self, now: u64) -> impl Iterator<Item = &mut Voice> {
        self.sounding_mut().filter(move |voice| voice.is_new(now))
    }

    /// Has the chosen voices follow a change of this scope.
    pub fn mark_dirty(&mut self, scope: Scope, chosen: impl Fn(&Voice) -> bool) {
        let scope: Scope = scope & Scope::VOICE;
        if !scope.is_empty() {
            self.sounding_mut()
                .filter(|voice| chosen(voice))
                .for_each(|voice| voice.mark_dirty(scope));
        }
    }

    /// Gives a note a voice, by stealing if there are `max_voices` already.
    pub fn allocate(&mut self, state: NoteState, max_voices: usize) -> &mut Voice {
        self.steal_until(max_voices.clamp(1, MAX_VOICES) - 1);
        let place: usize =
            self.voices[..self.sounding].partition_point(|voice| voice.state.pitch <= state.pitch);
        self.sounding += 1;
        self.pluck_count += 1;
        self.voices[place..self.sounding + self.stopped].rotate_right(1);
        let voice: &mut Voice = &mut self.voices[place];
        voice.note_on(state, self.pluck_count, self.rng.fork());
        voice
    }

    /// Glides the newest chosen voice to another note. False if there is none. `glide` gives the
    /// samples that it takes from the voice's own note.
    pub fn legato_to(
        &mut self,
        state: NoteState,
        glide: impl Fn(&NoteState) -> f64,
        chosen: impl Fn(&Voice) -> bool,
    ) -> bool {
        let newest =
            self.sounding_mut().filter(|voice| chosen(voice)).max_by_key(|voice| voice.serial);
        let Some(voice) = newest else { return false };
        voice.move_to(state, glide(&voice.state));
        self.notes_changed = true;
        true
    }

    /// Fades out and frees the chosen voices.
    pub fn stop(&mut self, chosen: impl Fn(&Voice) -> bool) {
        for place in (0..self.sounding).rev() {
            if chosen(&self.voices[place]) {
                self.free(place);
            }
        }
    }

    /// Steals the least audible voices until at most `count` sound.
    pub fn steal_until(&mut self, count: usize) {
        while self.sounding > count {
            // A loudness is never negative, so its bits rise with it. Among equals, the oldest goes.
            let quietest: Option<usize> = (0..self.sounding).min_by_key(|&place| {
                (self.voices[place].loudness().to_bits(), self.voices[place].serial)
            });
            self.free(quietest.unwrap_or(0));
        }
    }

    fn free(&mut self, place: usize) {
        self.notes_changed = true;
        self.voices[place..self.sounding].rotate_left(1);
        self.sounding -= 1;
        self.stopped += 1;
        if self.stopped == MAX_STOPPED {
            self.fade_out();
        }
    }

    /// Puts the last milliseconds of the stopped voices on the bus.
    fn fade_out(&mut self) {
        let voices: &mut [Box<Voice>] =
            &mut self.voices[self.sounding..][..std::mem::take(&mut self.stopped)];
        if voices.is_empty() {
            return;
        }
        self.path.side_chain.is_muted = true;
        for left in (0..self.fade_blocks).rev() {
            let share: f32 = smoothstep(left as f32 / self.fade_blocks as f32);
            with_simd!(simd => {
                let mut queue: RenderQueue = RenderQueue::new();
                for voice in &mut *voices {
                    voice.prepare_fade(simd, share, &mut queue, &mut self.path);
                }
                self.path.render(simd, &mut queue);
            });
        }
        self.path.side_chain.is_muted = false;
    }

    /// Fills the next `length` samples of the bus.
    pub fn render(&mut self, length: usize, context: &RenderContext) {
        with_simd!(simd => self.render_sounding(simd, length, context));
        self.stop(|voice| voice.is_finished);
        self.fade_out();
        self.voices[..self.sounding].iter_mut().for_each(|voice| voice.advance(length));
    }

    #[inline(always)]
    fn render_sounding<S: Simd>(&mut self, simd: S, length: usize, context: &RenderContext) {
        let mut needs_more: bool = true;
        while std::mem::take(&mut needs_more) {
            let mut queue: RenderQueue = RenderQueue::new();
            for voice in &mut self.voices[..self.sounding] {
                needs_more |= voice.prepare(simd, length, context, &mut queue, &mut self.path);
            }
            self.path.render(simd, &mut queue);
        }
    }
}
