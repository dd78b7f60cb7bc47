//! Decides when the routes are worked out, and does so for the shared patch and for each note.
//!
//! That happens after each event, and once a control block while an LFO or an envelope moves something.
//! Those blocks are counted from the song's start, so that each bounce has the same.

use super::sources;
use super::targets::Targets;
use crate::dsp::util::{CONTROL_BLOCK, Random};
use crate::engine::midi::MidiState;
use crate::engine::params::routing::{LFOS, MAX_ROUTES, Routing, Source};
use crate::engine::params::{Param, Patch, Scope};
use crate::engine::polyphony::{keys::Key, planner::Planner};
use crate::engine::song_clock::SongClock;
use crate::engine::voice::note::{self, Note};

/// The LFOs that follow their Rate. Phases are in cycles, at the sample `at`.
#[derive(Default)]
struct FreeLfos {
    phases: [f64; LFOS],
    at: u64,
    /// As the song's clock had it.
    time_zero: i64,
}

pub struct Modulator {
    sample_rate: f64,
    /// The patch before any route.
    pub knobs: Patch,
    routing: Routing,
    pub targets: Targets,
    free: FreeLfos,
    /// The routes to effects follow this note, even after it has ended; and the sample on which it began.
    newest: (Note, u64),
    /// The sample on which the routes are next to be worked out.
    next_due: u64,
}

fn rates(patch: &Patch) -> [f64; LFOS] {
    [patch.lfo_1_rate, patch.lfo_2_rate].map(f64::from)
}

impl Modulator {
    pub fn new(sample_rate: f64, knobs: &Patch) -> Self {
        let (routing, free, newest) = Default::default();
        let targets = Targets::new();
        Self { sample_rate, knobs: *knobs, routing, targets, free, newest, next_due: 0 }
    }

    pub fn has_routes(&self) -> bool {
        !self.targets.all.is_empty()
    }

    /// Has the routes worked out before the next sample.
    pub fn wake(&mut self) {
        self.next_due = 0;
    }

    pub fn is_due(&self, Planner { plan, clock, .. }: &Planner) -> bool {
        self.next_due <= plan.now || self.free.time_zero != clock.time_zero
    }

    /// Until it is next due.
    pub fn samples_left(&self, now: u64) -> u64 {
        if self.has_routes() { self.next_due.saturating_sub(now).max(1) } else { u64::MAX }
    }

    /// This and `set_routing` also set the shared `patch`.
    pub fn set_knobs(&mut self, knobs: &Patch, patch: &mut Patch) {
        if self.has_routes() && *knobs != self.knobs {
            self.wake();
        }
        (self.knobs, *patch) = (*knobs, *knobs);
        self.targets.set_knobs(&self.routing, knobs);
        self.targets.write(patch);
    }

    pub fn set_routing(&mut self, routing: &Routing, patch: &mut Patch) {
        if *routing != self.routing {
            self.routing.clone_from(routing);
            self.targets.set_routes(routing, &self.knobs);
            *patch = self.knobs;
            self.wake();
        }
    }

    /// Takes `note` for the newest before it has been planned, since routes may set its timing.
    pub fn expect(&mut self, note: Note, now: u64) {
        self.newest = (note, now);
        self.wake();
    }

    /// What the routes add to each of their parameters' positions, for the newest note.
    pub fn offsets(&self) -> [Option<(Param, f32)>; MAX_ROUTES] {
        std::array::from_fn(|n| {
            self.targets.all.get(n).map(|own| (own.param, own.offset(&self.newest.0.sources)))
        })
    }

    /// A change of rate goes on from the phase reached. After a silence or a jump, the song's time sets it anew.
    fn lfos(&mut self, patch: &Patch, clock: &SongClock, now: u64, is_silent: bool) -> [f32; LFOS] {
        let FreeLfos { phases, at, time_zero } = &mut self.free;
        let gone_s: f64 = (now - std::mem::replace(at, now)) as f64 / self.sample_rate;
        if std::mem::replace(time_zero, clock.time_zero) != clock.time_zero || is_silent {
            *phases = rates(&self.knobs).map(|hz| hz * clock.seconds_at(now));
        } else {
            phases.iter_mut().zip(rates(patch)).for_each(|(phase, hz)| *phase += hz * gone_s);
        }
        std::array::from_fn(|n| {
            let (phase, hz): (f64, f64) = match self.routing.lfos[n].beats {
                Some(beats) => (clock.beats_at(now) / beats, clock.tempo / (60.0 * beats)),
                None => (phases[n], rates(patch)[n]),
            };
            let rng: Random = Random::new(n as u32).skipped(patch.take as u32);
            sources::lfo(self.routing.lfos[n].shape, phase, hz / self.sample_rate, rng)
        })
    }

    /// Gives `note` its sources and offsets. Returns true while its envelope moves.
    #[inline(always)]
    fn move_note(
        &self,
        note: &mut Note,
        lfos: [f32; LFOS],
        patch: &Patch,
        midi: &MidiState,
        now: u64,
    ) -> bool {
        if self.is_after_event() {
            note.sources = sources::of_note(note, midi, patch);
        }
        note.sources[..LFOS].copy_from_slice(&lfos);
        let age_s: f32 =
            ((now - note.motion.plucked.unwrap_or(now)) as f64 / self.sample_rate) as f32;
        let route = |note: &mut Note, times: &Patch| -> bool {
            let envelope: Option<f32> = sources::envelope(times, age_s);
            note.sources[Source::Envelope as usize] = envelope.unwrap_or(0.0);
            for (routed, target) in note.routed.iter_mut().zip(&self.targets.all) {
                *routed = target.offset(&note.sources);
            }
            envelope.is_some()
        };
        let is_moving: bool = route(note, patch);
        let is_own =
            |param: Param| self.targets.has(param) || note.expression.offsets.get(param).is_some();
        if is_own(Param::EnvelopeRise) || is_own(Param::EnvelopeFall) {
            let own: Patch = self.targets.patch_of(note, patch);
            return route(note, &own);
        }
        is_moving
    }

    /// Between two events, only the envelope and the LFOs change.
    fn is_after_event(&self) -> bool {
        self.next_due == 0
    }

    /// Works the routes out at the planner's present sample. Returns what has to follow the shared `patch`.
    pub fn update(
        &mut self,
        patch: &mut Patch,
        Planner { plan, clock, .. }: &mut Planner,
        midi: &MidiState,
        is_silent: bool,
    ) -> Scope {
        let now: u64 = plan.now;
        let lfos: [f32; LFOS] = self.lfos(patch, clock, now, is_silent);
        let (mut newest, mut began): (Note, u64) = self.newest;
        if self.is_after_event() {
            let audible = plan.keys.iter().filter(|key| key.is_audible() && key.began >= began);
            (newest, began) = audible
                .max_by_key(|key| key.began)
                .map_or((newest, began), |key| (key.note, key.began));
        }
        let mut has_envelope: bool = self.move_note(&mut newest, lfos, patch, midi, now);
        self.newest = (newest, began);
        let gain: f32 = patch.gain;
        let scope: Scope = self.targets.move_shared(patch, &newest.sources);
        if self.targets.are_per_note() {
            plan.keys.update(|key| {
                if !key.is_audible() {
                    return;
                }
                let Key { note, dirty, .. } = key;
                let old: [f32; MAX_ROUTES] = note.routed;
                has_envelope |= self.move_note(note, lfos, patch, midi, now);
                for (n, target) in self.targets.all.iter().enumerate() {
                    // A voice makes up the difference between its own Gain and the shared one.
                    let is_offset: bool = target.param == Param::Gain && patch.gain != gain;
                    if target.is_per_note && (note.routed[n] != old[n] || is_offset) {
                        *dirty |= note::voice_scope(target.param, note.is_bowed);
                    }
                }
            });
        }
        let runs: bool = self.targets.follow(Source::Lfo1)
            || self.targets.follow(Source::Lfo2)
            || (has_envelope && self.targets.follow(Source::Envelope));
        let into_block = (now as i64 - clock.time_zero).rem_euclid(CONTROL_BLOCK as i64) as u64;
        self.next_due =
            if runs && !is_silent { now + CONTROL_BLOCK as u64 - into_block } else { u64::MAX };
        scope
    }
}
