//! How a note begins: with a pluck or the bow, or by taking over a ringing string.

use super::Voice;
use crate::dsp::exciter::params::ExciterKind;
use crate::dsp::util::{LOWEST_HZ, Random, Smoother, from_percent, pitch_to_hz};
use crate::engine::params::{Articulation, Patch, Scope, strings::Strings, voicing::Register};
use crate::engine::voice::targets::PITCHES;
use crate::engine::voice::velocity::{self, Stroke};
use crate::engine::voice::{articulation, articulation::Transition, noises, note_state::NoteState};
use crate::engine::voice::{bus::Gains, context::RenderContext, signal_path::SignalPath};

/// A finger plucks as softly as this Attack does, or more.
const FINGER_ATTACK: f32 = 45.0;

impl Voice {
    /// Says which string the note is on. That shapes the sound only if it has yet to be plucked.
    pub fn put_on(&mut self, string: Option<usize>, strings: &Strings) {
        self.state.string = string;
        if self.is_pending() {
            let fret: Option<u8> = string.and_then(|string| strings.fret(string, self.state.key));
            let frets: Option<(u8, u8)> = fret.zip(strings.lowest_fret(self.state.key));
            self.state.extra_frets = frets.map_or(0, |(fret, lowest)| fret - lowest);
        }
    }

    /// Takes the ringing string to another note within `samples`.
    pub fn move_to(&mut self, state: NoteState, samples: f64) {
        let NoteState { is_bowed, string, extra_frets, key: from_key, .. } = self.state;
        let interval: f64 = state.pitch - self.state.pitch;
        let is_fretted: bool = state.articulation == Articulation::Slide && !is_bowed;
        self.glide.start(-interval, samples, is_fretted);
        self.transition = (!is_bowed).then_some(Transition { from_key, interval, samples });
        self.state = NoteState { is_bowed, string, extra_frets, covered_by: None, ..state };
        self.mark_dirty(Scope::VOICE);
    }

    fn stroke(&self, patch: &Patch, rng: Random, hz: f64, context: &RenderContext) -> Stroke {
        let touch: f32 = context.data.voicing.touch;
        let voiced: Option<(&Register, f32)> = self.register.as_ref().map(|own| (own, touch));
        let mut stroke: Stroke =
            velocity::pluck(self.state.key, self.state.stroke_velocity(), patch, rng, voiced);
        self.state.shape_pluck(&mut stroke.exciter, hz.max(LOWEST_HZ));
        stroke
    }

    pub(super) fn pluck(&mut self, rng: Random, context: &RenderContext, path: &mut SignalPath) {
        let state: &NoteState = &self.state;
        let is_bowed: bool = state.is_bowed;
        let mut patch: Patch = state.modulate(context.patch, context.unmodulated);
        let pitch: f64 = state.pitch
            + state.tuning
            + state.detune
            + f64::from(patch.transpose)
            + state.harmonic_interval();
        if is_bowed {
            // Helmholtz motion has the partials of the hardest plain pluck, and none of its noise.
            let exciter: ExciterKind = ExciterKind::Pick;
            patch = Patch { exciter, attack: 0.0, pluck_position: 0.0, pick_noise: 0.0, ..patch };
        }
        self.register = if is_bowed { None } else { context.data.voicing.at(pitch as f32) };
        let hz: f64 = pitch_to_hz(pitch.clamp(*PITCHES.start(), *PITCHES.end()));
        let Stroke { mut exciter, force, gain } = self.stroke(&patch, rng, hz, context);
        self.partials =
            exciter.partials(hz, from_percent(patch.pickup), from_percent(patch.pickup_position));
        self.is_fitted_to_body = is_bowed || exciter.learned.is_some();
        self.body_gain_db = context.body.gain_db;
        self.bus = context.bus;
        self.headroom = 1.0;
        self.force = force;
        self.pluck_gain = gain;
        self.swell = if patch.swell > 0.0 || is_bowed { 0.0 } else { 1.0 };
        self.is_sounding = [true, patch.twin_level > 0.0];
        self.transition = None;
        self.dirty = Scope::empty();
        self.update_targets(Scope::VOICE, context);
        self.pan.iter_mut().for_each(Smoother::snap);
        self.tone.start();
        self.checked_damper_gain = 1.0;
        self.release_bound = 1.0;
        let gains: Gains = self.gains();
        self.noises.reset(exciter.rng());
        self.noises.gains = gains;
        if patch.pick_noise > 0.0 {
            let register: Option<&Register> = self.register.as_ref();
            let shape = noises::pick(&patch, &exciter, force, register, &context.data.voicing);
            self.noises.start_pick(&shape, &path.noise);
        }
        for index in self.sounding() {
            self.strings[index].pluck(
                &exciter,
                self.timbre[index],
                &context.data.drawn,
                &mut path.designer,
                gains,
            );
            exciter.key_rng = exciter.key_rng.fork();
            exciter.note_rng = exciter.note_rng.fork();
        }
    }

    /// Adds what the finger does on its way: the knock of a hammer-on, or the squeak of a slide.
    pub(super) fn sound_transition(
        &mut self,
        Transition { from_key, interval, samples }: Transition,
        context: &RenderContext,
        path: &mut SignalPath,
    ) {
        let is_wound: bool =
            self.state.is_wound(from_key.min(self.state.key), &context.data.strings);
        match self.state.articulation {
            Articulation::HammerOn => {
                let own: &Patch = context.patch;
                let finger: Patch = Patch { attack: own.attack.max(FINGER_ATTACK), ..*own };
                let hz: f64 = pitch_to_hz(self.pitch.pitch);
                let Stroke { mut exciter, gain, .. } =
                    self.stroke(&finger, Random::new(self.age as u32), hz, context);
                exciter.scrape = 0.0;
                let strength: f32 =
                    articulation::hammer_strength(interval) * (gain / self.pluck_gain).min(2.0);
                for index in self.sounding() {
                    let drawn = &context.data.drawn;
                    self.strings[index].pluck_again(&exciter, strength, drawn, &mut path.designer);
                }
            }
            Articulation::Slide if is_wound && samples > 0.02 * self.sample_rate => {
                let timing: [f32; 2] = [samples as f32, self.sample_rate as f32];
                self.noises.start_squeak(interval.abs() as f32, timing);
            }
            _ => {}
        }
    }
}
