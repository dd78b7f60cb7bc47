//! The one place that decides whether a note is plucked, or takes over the string of another.
//!
//! In Mono and Legato, the keys of a line share one string. In Poly, Hammer-on and Slide join a new
//! note to a held one. With Fretboard on Chords, they take a string to its new fret.

use super::auto_legato;
use super::keys::{Key, KeyId, KeyIds, MAX_KEYS, Role, Stage};
use super::plan::{Action, Moment, Plan, PluckKind};
use super::strum::Strum;
use crate::engine::midi::{Line, channel::CHANNELS};
use crate::engine::params::{Articulation, Patch, PlayMode, Scope, strings::FRETS};
use crate::engine::voice::articulation::{Transition, legato_s};
use crate::engine::voice::note::Note;
use arrayvec::ArrayVec;

#[derive(Default)]
pub struct Legato {
    /// Of each line.
    last_pitches: [Option<f64>; CHANNELS],
}

impl Legato {
    /// Plays the keys that have moved at this moment. Old keys come up first and new ones last, whatever
    /// the order of the events, except that Play Mode Legato goes by their overlap.
    pub fn play(&mut self, plan: &mut Plan, strum: &mut Strum, moment: &Moment) {
        return_to_covered(plan, moment.patch);
        for turn in 0..3 {
            for place in 0..plan.moves.len() {
                let (id, is_press) = plan.moves[place];
                let Key { line, pressed, .. } = plan.keys[id];
                let is_in_order: bool = is_press || line.mode == PlayMode::Legato;
                if turn != if is_in_order { 1 } else { 2 * u8::from(pressed == plan.now) } {
                    continue;
                }
                if is_press {
                    plan.keys[id].is_held = !plan.keys[id].is_replaced;
                    self.begin(id, line, plan, strum, moment);
                    continue;
                }
                // A line whose latest key comes up returns to the latest that is still down.
                let is_in_line = |key: &Key| key.is_held && key.line.number == line.number;
                let is_latest: bool = plan.keys.latest(is_in_line) == Some(id);
                let earlier: Option<KeyId> =
                    plan.keys.latest(|key| is_in_line(key) && key.is_down());
                if let Some(earlier) = earlier.filter(|_| is_latest && line.mode != PlayMode::Poly)
                {
                    self.begin(earlier, line, plan, strum, moment);
                }
                plan.keys[id].is_held = false;
            }
        }
        plan.moves.clear();
        join(plan, moment.patch);
    }

    fn begin(
        &mut self,
        id: KeyId,
        line: Line,
        plan: &mut Plan,
        strum: &mut Strum,
        moment: &Moment,
    ) {
        let Moment { patch, articulation, .. } = *moment;
        let note: &mut Note = &mut plan.keys[id].note;
        note.set_technique(articulation, patch);
        let Note { address, pitch, .. } = *note;
        let last_pitch: Option<f64> = self.last_pitches[usize::from(line.number)].replace(pitch);
        let is_poly: bool = line.mode == PlayMode::Poly;
        let slurs: bool = line.mode == PlayMode::Legato || (!is_poly && articulation.is_legato());
        let is_in_line = |key: &Key| key.is_audible() && key.line.number == line.number;
        let from: Option<KeyId> = plan.keys.latest(|key| {
            let is_source: bool = slurs || line.source_key == Some(key.note.key);
            is_in_line(key) && key.is_held && key.note.key != address.key && is_source
        });
        for other in plan.keys.ids(|key| match is_poly {
            true => key.is_audible() && key.is_replaced && key.is_replaced_by(address),
            false => is_in_line(key),
        }) {
            if Some(other) != from {
                plan.stop(other);
            }
        }
        if let Some(from) = from {
            slur(from, id, (!articulation.is_legato()).then_some(line.glide_s), plan, patch);
            plan.keys[id].took = Some(from);
            return;
        }
        if let Some(from) = auto_legato::source(id, plan, moment).filter(|_| is_poly) {
            plan.keys[id].note.articulation = Articulation::HammerOn;
            slur(from, id, None, plan, patch);
            (plan.keys[id].took, plan.keys[from].covered_by) = (Some(from), Some(id));
            return;
        }
        let chord: u32 = if is_poly && patch.strum > 0.0 { strum.join(plan) } else { 0 };
        plan.pluck(id, chord);
        // Where overlapping notes are slurred, one played apart starts on its pitch.
        let origin: Option<f64> = match line.source_key {
            Some(key) => moment.mts.pitch(&moment.data.scale, address.channel, key),
            None => last_pitch.filter(|_| !slurs || line.has_portamento),
        };
        let note: &mut Note = &mut plan.keys[id].note;
        (note.string, note.extra_frets) = (None, 0);
        note.motion.glide.start(
            origin.unwrap_or(pitch) - pitch,
            line.glide_s * plan.sample_rate,
            false,
        );
    }
}

/// Has the string of one key go on with another, within `glide_s` or the time of its articulation.
fn slur(from: KeyId, to: KeyId, glide_s: Option<f64>, plan: &mut Plan, patch: &Patch) {
    let Key { note: old, stage, .. } = plan.keys[from];
    plan.stop(to);
    plan.keys.silence(from);
    plan.keys
        .update(|key| key.covered_by = key.covered_by.map(|id| if id == from { to } else { id }));
    for pluck in plan.queue.iter_mut().filter(|pluck| pluck.key == from) {
        pluck.key = to;
    }
    (plan.keys[to].stage, plan.keys[to].covered_by) = (stage, None);
    take_over(&old, from, to, glide_s, plan, patch);
}

fn take_over(
    old: &Note,
    from: KeyId,
    to: KeyId,
    glide_s: Option<f64>,
    plan: &mut Plan,
    patch: &Patch,
) {
    let Key { note, began, dirty, stage, .. } = &mut plan.keys[to];
    let Note { is_bowed, string, extra_frets, repeats, damper_delay, motion, .. } = *old;
    let is_tremolo: bool = note.articulation == Articulation::Tremolo
        || (old.is_tremolo && note.articulation.is_legato());
    *note =
        Note { is_bowed, string, extra_frets, is_tremolo, repeats, damper_delay, motion, ..*note };
    let interval: f64 = note.pitch - old.pitch;
    let samples: f64 =
        plan.sample_rate * glide_s.unwrap_or(legato_s(note.articulation, interval, patch));
    note.motion.glide.start(
        -interval,
        samples,
        note.articulation == Articulation::Slide && !is_bowed,
    );
    (*began, *dirty) = (plan.now, Scope::VOICE);
    if *stage == Stage::Sounding {
        let transition = (!is_bowed).then_some(Transition { from_key: old.key, interval, samples });
        plan.act(Action::Move { from, to, transition });
        if is_tremolo && !old.is_tremolo {
            let at: f64 = plan.now as f64 + plan.sample_rate / f64::from(patch.tremolo_rate);
            plan.schedule(to, at, PluckKind::Tremolo);
        }
    }
}

/// Takes a strummed string to another `key` and `pitch`. False if the articulation does not.
pub fn follow_finger(id: KeyId, (key, pitch): (u8, f64), plan: &mut Plan, moment: &Moment) -> bool {
    let (old, articulation) = (plan.keys[id].note, moment.articulation);
    if articulation.is_legato() {
        plan.keys[id].note = Note { key, pitch, articulation, ..old };
        take_over(&old, id, id, None, plan, moment.patch);
    }
    articulation.is_legato()
}

/// A string whose key has come up goes back to the latest key that it left, if that is still down.
fn return_to_covered(plan: &mut Plan, patch: &Patch) {
    for id in plan.keys.ids(|key| key.covered_by.is_some()).into_iter().rev() {
        let Some(cover) = plan.keys[id].covered_by else { continue };
        if !plan.keys[cover].is_audible() {
            plan.keys[id].covered_by = None;
        } else if !plan.keys[cover].is_down() {
            plan.keys[id].note.articulation = plan.keys[cover].note.articulation;
            slur(cover, id, None, plan, patch);
        }
    }
}

/// Hands each new note to the nearest one that is held in its line. Two chords of the same size are
/// joined note for note. Keys that land a moment apart are one chord, so their joins are made anew.
fn join(plan: &mut Plan, patch: &Patch) {
    let keys = &plan.keys;
    let is_held = |key: &Key| key.role == Role::Note && key.is_down();
    let mut new: KeyIds = keys.ids_by_key(|key| {
        let asks: bool = key.line.mode == PlayMode::Poly && key.note.articulation.is_legato();
        asks && is_held(key) && key.is_audible() && plan.is_recent(key.pressed)
    });
    new.retain(|id| keys[*id].took.is_none_or(|took| keys[took].covered_by == Some(*id)));
    if !new.iter().any(|&id| keys[id].pressed == plan.now) {
        return;
    }
    let mut old: KeyIds = keys.ids_by_key(|key| is_held(key) && !plan.is_recent(key.pressed));
    old.retain(|id| {
        keys[*id].is_audible() || new.iter().any(|&other| keys[other].took == Some(*id))
    });
    let mut changes = ArrayVec::<(KeyId, Option<KeyId>), MAX_KEYS>::new();
    for (index, &id) in new.iter().enumerate() {
        let distance = |other: &KeyId| keys[*other].note.key.abs_diff(keys[id].note.key);
        let mut others =
            old.iter().copied().filter(|&n| keys[n].line.number == keys[id].line.number);
        let is_chord: bool = others.clone().count() == new.len() - index;
        let partner: Option<KeyId> =
            if is_chord { others.next() } else { others.min_by_key(distance) }
                .filter(|other| (1..=FRETS + 2).contains(&distance(other)));
        old.retain(|other| Some(*other) != partner);
        changes.extend((partner != keys[id].took).then_some((id, partner)));
    }
    for &(id, _) in &changes {
        if let Some(took) = plan.keys[id].took {
            let interval: f64 = plan.keys[id].note.pitch - plan.keys[took].note.pitch;
            slur(
                id,
                took,
                Some(legato_s(plan.keys[id].note.articulation, interval, patch)),
                plan,
                patch,
            );
        }
    }
    for (id, partner) in changes {
        plan.keys[id].took = partner;
        match partner {
            Some(partner) => {
                slur(partner, id, None, plan, patch);
                plan.keys[partner].covered_by = Some(id);
            }
            None => plan.pluck(id, 0),
        }
    }
}
