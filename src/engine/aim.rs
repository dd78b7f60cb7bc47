//! What the patch and the controllers ask of a note, in the terms of the physical parts.

use super::channel::Channel;
use super::event::{Expressions, Note};
use super::feed::FeedAim;
use super::patch::Patch;
use super::strand::StrandAim;
use super::{Scene, bodies};
use crate::dsp::design::Material;
use crate::dsp::{CHUNK, LOWEST_HZ, NEPERS_60_DB, body, dispersion, mix, pitch_to_hz};

const MIDDLE_C_HZ: f64 = 261.63;
/// A comma is 1/54 of an octave.
const SEMITONES_PER_COMMA: f64 = 12.0 / 54.0;
/// At full Spread, keys this far from middle C sit at the sides.
const SPREAD_KEYS: f32 = 30.0;

#[derive(Clone, Copy, Default)]
pub struct Aim {
    /// The string and its twin.
    pub strands: [StrandAim; 2],
    pub gains: [f64; 2],
    /// The level of the reference tone.
    pub tone: f64,
    /// What the damper leaves of the reference tone in a chunk.
    pub tone_release: f32,
    pub swell_step: f32,
}

pub fn share(percent: f32) -> f64 {
    f64::from(percent) / 100.0
}

/// How far the whole instrument lies from concert pitch, in semitones.
pub fn detuning(patch: &Patch) -> f64 {
    share(patch.fine_tune)
        + f64::from(patch.commas) * SEMITONES_PER_COMMA
        + 12.0 * (f64::from(patch.reference_pitch) / 440.0).log2()
}

impl Aim {
    pub(super) fn new(
        note: Note,
        down: bool,
        expressions: &Expressions,
        scene: &Scene,
        rate: f64,
    ) -> Self {
        let (patch, channel): (&Patch, &Channel) =
            (scene.patch, &scene.channels[usize::from(note.channel)]);
        let pitch: f64 = f64::from(note.key)
            + f64::from(patch.transpose)
            + detuning(patch)
            + channel.bend * f64::from(patch.bend_range)
            + f64::from(expressions.tuning);
        let hz: f64 = pitch_to_hz(pitch).max(LOWEST_HZ);
        let tracking: f64 = if patch.decay_tracking > 0.0 {
            (MIDDLE_C_HZ / hz).powf(share(patch.decay_tracking))
        } else {
            1.0
        };
        let decay: f64 = NEPERS_60_DB / (f64::from(patch.decay) * tracking * rate);
        let material: Material = Material {
            decay,
            damping: share(patch.damping),
            inharmonicity: dispersion::inharmonicity(share(patch.stiffness)),
            buzz: share(patch.buzz),
            force: 1.0,
            loss: patch.loss,
            interpolation: patch.interpolation,
            flips: 1.0 - patch.blend / 100.0,
        };
        let held: bool = down || channel.pedal;
        let pressure: f64 = f64::from(channel.pressure.max(expressions.pressure));
        let feed: FeedAim = FeedAim {
            sustain: (share(patch.sustainer) + share(patch.pressure) * pressure).min(1.0),
            input: share(patch.input),
            open: patch.sustainer + patch.pressure + patch.input > 0.0,
        };
        // The damper adds only what a sound's own decay lacks.
        let damper: f64 = if held { 0.0 } else { NEPERS_60_DB / (f64::from(patch.release) * rate) };
        let release = |own: f64| -> f32 {
            if damper > own { ((own - damper) * CHUNK as f64).exp() as f32 } else { 1.0 }
        };
        let interval: f64 = f64::from(patch.twin_interval) + share(patch.twin_detune);
        let twin_decay: f64 = decay / share(patch.twin_decay);
        let twin: f64 = share(patch.twin_level);
        let gain: f64 = (1.0 + twin * twin).sqrt().recip();
        let first: StrandAim = StrandAim {
            pitch,
            material,
            tension: share(patch.tension),
            feed: if held { feed } else { FeedAim::default() },
            pickup: share(patch.pickup),
            pickup_position: share(patch.pickup_position),
            gain,
            release: release(patch.loss.decay(decay, rate / hz)),
        };
        let second: StrandAim = StrandAim {
            pitch: pitch + interval,
            material: Material { decay: twin_decay, ..material },
            gain: gain * twin,
            release: if twin > 0.0 {
                release(patch.loss.decay(twin_decay, rate / pitch_to_hz(pitch + interval)))
            } else {
                1.0
            },
            ..first
        };

        let make_up: f64 = body::make_up(&bodies::curve(patch, scene.tables), hz);
        let pan: f32 = patch.spread / 100.0 * (f32::from(note.key) - 60.0) / SPREAD_KEYS;
        Self {
            strands: [first, second],
            gains: mix::pan_gains(pan).map(|gain| f64::from(gain * expressions.volume) * make_up),
            tone: share(patch.reference_tone),
            tone_release: release(0.0),
            swell_step: (CHUNK as f64 * 1000.0 / (f64::from(patch.swell) * rate)).min(1.0) as f32,
        }
    }
}
