//! How a note begins: with a pluck or the bow, or by taking over a ringing string.

use super::{Life, Voice};
use crate::dsp::exciter::params::ExciterKind;
use crate::dsp::mixing::bus::Gains;
use crate::dsp::util::{LOWEST_HZ, Random, Smoother, from_percent, pitch_to_hz};
use crate::engine::params::{Articulation, Patch, Scope};
use crate::engine::voice::articulation::{self, Transition};
use crate::engine::voice::velocity::{self, Pluck};
use crate::engine::voice::{amplifier::BodyMakeUp, clock::UpdateClock, noises, slap};
use crate::engine::voice::{context::RenderContext, signal_path::SignalPath};
use crate::engine::voice::{note::Note, targets::VoiceInputs};

/// A finger plucks as softly as this Attack does, or more.
const FINGER_ATTACK: f32 = 45.0;

/// A finger reaches one fret further without the hand moving. The time of a shift grows with the root of its frets.
const LEAST_SHIFT: u8 = 2;
const SHIFT_S: f32 = 0.05;
/// At full Squeak, against the squeak of a slide.
const LOUDEST_SQUEAK: f32 = 4.0;

impl Voice {
    fn shape_pluck(
        &self,
        note: &Note,
        patch: &Patch,
        rng: Random,
        hz: f64,
        context: &RenderContext,
    ) -> Pluck {
        let voiced = self
            .timbre
            .register
            .as_ref()
            .filter(|_| !note.is_slapped)
            .map(|own| (own, &context.data.voicing));
        let mut pluck: Pluck =
            velocity::pluck(note.key, note.stroke_velocity(), patch, rng, voiced);
        if note.is_slapped {
            slap::shape(&mut pluck, note.velocity, hz, patch, &context.body.curve);
        }
        note.shape_pluck(&mut pluck.exciter, hz.max(LOWEST_HZ));
        pluck
    }

    #[inline(never)]
    pub(super) fn pluck(
        &mut self,
        rng: Random,
        note: &mut Note,
        context: &RenderContext,
        path: &mut SignalPath,
    ) {
        let (voicing, drawn) = (&context.data.voicing, &context.data.drawn);
        let mut patch: Patch = context.patch_of(note);
        let pitch: f64 = VoiceInputs::new(note, &patch, context).played_pitch();
        if note.is_bowed {
            // Helmholtz motion has the partials of the hardest plain pluck, and none of its noise.
            let exciter = ExciterKind::Pick;
            patch = Patch { exciter, attack: 0.0, pluck_position: 0.0, pick_noise: 0.0, ..patch };
        }
        self.timbre.register = if note.is_bowed { None } else { voicing.at(pitch as f32) };
        let hz: f64 = pitch_to_hz(pitch);
        let Pluck { mut exciter, force, gain } = self.shape_pluck(note, &patch, rng, hz, context);
        let partials =
            exciter.partials(hz, from_percent(patch.pickup), from_percent(patch.pickup_position));
        self.make_up =
            BodyMakeUp::new(partials, note.is_bowed || exciter.learned.is_some(), context);
        self.life = Life::Ringing;
        self.clock = UpdateClock::new(context.sample_rate);
        self.timbre.force = force;
        self.amplifier.level = gain;
        self.amplifier.swell = if patch.swell > 0.0 { note.motion.swell } else { 1.0 };
        self.amplifier.fade = if note.is_bowed { 0.0 } else { 1.0 };
        self.pitch.vibrato = note.motion.vibrato.offset;
        self.is_sounding = [true, patch.twin_level > 0.0];
        self.is_bowed = note.is_bowed;
        self.transition = None;
        self.update_targets(Scope::VOICE, note, context);
        self.amplifier.pan.iter_mut().for_each(Smoother::snap);
        self.tone.start();
        self.damper.reset();
        let gains: Gains = self.amplifier.gains();
        self.noises.reset(exciter.rng());
        self.noises.gains = gains;
        if patch.pick_noise > 0.0 {
            let shape =
                noises::pick(&patch, &exciter, force, self.timbre.register.as_ref(), voicing);
            self.noises.start_pick(&shape, &path.noise);
        }
        let has_shifted: bool = note.shift >= LEAST_SHIFT && note.repeats == 0;
        if patch.squeak > 0.0 && has_shifted && note.is_wound(note.key, &context.data.strings) {
            let (frets, rate) = (f32::from(note.shift), context.sample_rate as f32);
            self.noises.start_squeak(
                frets,
                SHIFT_S * frets.sqrt() * rate,
                rate,
                LOUDEST_SQUEAK * patch.squeak / 100.0,
            );
        }
        for index in self.sounding() {
            let (params, vibrato) = (self.timbre.strings[index], self.pitch.vibrato);
            self.strings[index].pluck(&exciter, params, drawn, &mut path.designer, gains, vibrato);
            // A slap is itself the first blow.
            if note.is_slapped {
                self.strings[index].frets.skip_first_blows();
            }
            exciter.key_rng = exciter.key_rng.fork();
            exciter.note_rng = exciter.note_rng.fork();
        }
    }

    /// Adds what the finger does on its way: the knock of a hammer-on, or the squeak of a slide.
    pub(super) fn sound_transition(
        &mut self,
        Transition { from_key, interval, samples }: Transition,
        note: &Note,
        context: &RenderContext,
        path: &mut SignalPath,
    ) {
        let &RenderContext { data, sample_rate, .. } = context;
        let patch: &Patch = &context.patch_of(note);
        let is_wound: bool = note.is_wound(from_key.min(note.key), &data.strings);
        match note.articulation {
            Articulation::HammerOn => {
                let finger = Patch { attack: patch.attack.max(FINGER_ATTACK), ..*patch };
                let hz: f64 = pitch_to_hz(self.pitch.targets.pitch);
                let rng = Random::new(self.clock.age as u32);
                let Pluck { mut exciter, gain, .. } = self.shape_pluck(
                    &Note { is_slapped: false, ..*note },
                    &finger,
                    rng,
                    hz,
                    context,
                );
                exciter.scrape = 0.0;
                if let Some(learned) = &mut exciter.learned {
                    learned.rounding = velocity::rounding(patch, &data.voicing);
                }
                let strength: f32 = articulation::hammer_strength(interval)
                    * (gain / self.amplifier.level).min(2.0);
                for index in self.sounding() {
                    self.strings[index].pluck_again(
                        &exciter,
                        strength,
                        &data.drawn,
                        &mut path.designer,
                    );
                }
            }
            Articulation::Slide if is_wound && samples > 0.02 * sample_rate => {
                self.noises.start_squeak(
                    interval.abs() as f32,
                    samples as f32,
                    sample_rate as f32,
                    1.0,
                );
            }
            _ => {}
        }
    }
}
