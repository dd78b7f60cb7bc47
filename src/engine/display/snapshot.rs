//! The state of the voices at one moment.

use crate::dsp::util::REFERENCE_RATE;
use crate::dsp::waveguide::design::Interpolation;
use crate::engine::event_handler::EventHandler;
use crate::engine::fretboard::{chord::Chord, shape::Shape};
use crate::engine::params::{
    Articulation, Fretboard, Param, Patch, PatchData, routing::MAX_ROUTES,
};
use crate::engine::polyphony::keys::{Key, Role};
use crate::engine::polyphony::{allocator::VoiceAllocator, planner::Planner};

pub const SNAPSHOT_POINTS: usize = 128;

#[derive(Clone, Copy)]
pub struct StringSnapshot {
    pub key: u8,
    /// Its place on the fretboard.
    pub string: Option<usize>,
    pub hz: f64,
    /// False for the textbook models that miss `hz`.
    pub is_exact: bool,
    /// The last period of the wave in its loop. A plain pluck has an RMS level of 1.
    pub wave: [f32; SNAPSHOT_POINTS],
}

#[derive(Clone, Copy)]
pub struct Snapshot {
    pub sample_rate: f64,
    pub is_idle: bool,
    pub voices: usize,
    /// A bit for each key whose string sounds, and for each that is down too.
    pub ringing: u128,
    pub held: u128,
    pub newest: Option<StringSnapshot>,
    /// The one that a keyswitch has chosen in place of the parameter's.
    pub keyswitch: Option<Articulation>,
    /// Where the fingers are, and a bit for each string that sounds with its key down.
    pub frets: Shape,
    pub held_strings: u16,
    /// A bit for each string that sounds at all.
    pub ringing_strings: u16,
    /// On the first channel: −1 to 1, and 0–1.
    pub bend: f32,
    pub wheel: f32,
    /// The one that the left hand holds, with Fretboard on Chords.
    pub chord: Option<Chord>,
    /// The step of the pattern that is playing.
    pub step: Option<usize>,
    /// What the routes add to the positions of their parameters, for the newest note.
    pub routed: [Option<(Param, f32)>; MAX_ROUTES],
}

impl Default for Snapshot {
    fn default() -> Self {
        Self {
            sample_rate: REFERENCE_RATE,
            is_idle: true,
            voices: 0,
            ringing: 0,
            held: 0,
            newest: None,
            keyswitch: None,
            frets: Shape::default(),
            held_strings: 0,
            ringing_strings: 0,
            bend: 0.0,
            wheel: 0.0,
            chord: None,
            step: None,
            routed: [None; MAX_ROUTES],
        }
    }
}

impl Snapshot {
    pub(crate) fn of(
        voices: &VoiceAllocator,
        events: &EventHandler,
        patch: &Patch,
        data: &PatchData,
        sample_rate: f64,
    ) -> Self {
        let Planner { plan, chords, pattern, .. } = &events.planner;
        let mut snapshot = Self {
            sample_rate,
            keyswitch: events.keyswitch,
            held_strings: plan.keys.strings(Key::is_down),
            ringing_strings: plan.keys.strings(|_| true),
            bend: events.midi.channel(0).bend as f32,
            wheel: events.midi.channel(0).wheel as f32,
            chord: chords.hand.chord,
            step: pattern.place,
            ..Self::default()
        };
        let is_hand =
            |key: &&Key| matches!(key.role, Role::Chord | Role::Stroke(_)) && key.is_down();
        snapshot.held =
            plan.keys.iter().filter(is_hand).fold(0, |keys, key| keys | 1 << key.note.key);
        let slots = voices.sounding().iter().filter_map(|slot| Some((slot, &plan.keys[slot.key?])));
        for (_, key @ Key { note, role, .. }) in slots.clone() {
            snapshot.voices += 1;
            snapshot.ringing |= 1 << note.key;
            snapshot.held |= u128::from(key.is_down() && *role == Role::Note) << note.key;
            if let Some(string) = note.string {
                snapshot.frets[string] = data.strings.fret(string, note.key);
            }
        }
        if patch.fretboard == Fretboard::Chords {
            snapshot.frets = chords.hand.shape();
        }
        let strings =
            slots.filter_map(|(slot, key)| Some((slot.serial, key, slot.voice.first_string()?)));
        snapshot.newest =
            strings.max_by_key(|&(serial, ..)| serial).map(|(_, key, (string, gain))| {
                let period: f64 = string.waveguide.period();
                StringSnapshot {
                    key: key.note.key,
                    string: key.note.string,
                    hz: sample_rate / period,
                    is_exact: string.waveguide.params.interpolation == Interpolation::Exact,
                    wave: wave(string.waveguide.history(), period, gain),
                }
            });
        snapshot
    }
}

/// Averages the last `period` samples of `history` into a fixed number of points.
fn wave(history: &[f32], period: f64, gain: f32) -> [f32; SNAPSHOT_POINTS] {
    let place = |n: usize| -> usize {
        (history.len() as f64 - period * (1.0 - n as f64 / SNAPSHOT_POINTS as f64)) as usize
    };
    std::array::from_fn(|n| {
        let part: &[f32] = history.get(place(n)..place(n + 1).max(place(n) + 1)).unwrap_or(&[0.0]);
        gain * part.iter().sum::<f32>() / part.len() as f32
    })
}
