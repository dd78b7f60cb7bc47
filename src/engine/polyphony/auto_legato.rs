//! Auto Legato: finds the notes of a plain line that a guitarist would hammer on or pull off.
//!
//! How long two notes will overlap is not known when the second begins. So it is slurred at once, and if the first
//! turns out to be held on, that is plucked again softly on another string.

use super::keys::{Key, KeyId, Role, Stage};
use super::plan::{Moment, Plan};
use crate::dsp::util::choice::Switch;
use crate::engine::params::{Articulation, Fretboard};

const REACH: u8 = 4;
/// Notes that overlap for longer are an interval.
const OVERLAP_S: f64 = 0.12;

fn is_on(Moment { patch, articulation, .. }: &Moment) -> bool {
    patch.auto_legato == Switch::On
        && patch.fretboard == Fretboard::Notes
        && *articulation == Articulation::Open
}

/// The key from which the new key `id` is slurred, if any. Notes of a chord neither are nor give one.
pub fn source(id: KeyId, plan: &Plan, moment: &Moment) -> Option<KeyId> {
    let new: &Key = &plan.keys[id];
    let is_other = |key: &Key| key.role == Role::Note && !std::ptr::eq(key, new);
    let from: KeyId = plan.keys.latest(is_other).filter(|_| is_on(moment))?;
    let Key { note, stage, pressed, .. } = plan.keys[from];
    let is_with_it = |key: &&Key| key.is_down() && key.pressed.abs_diff(pressed) <= plan.window();
    let is_alone: bool =
        plan.keys.iter().filter(is_with_it).count() == 1 && plan.keys[from].is_down();
    let is_in_reach: bool = (1..=REACH).contains(&note.key.abs_diff(new.note.key))
        && moment.data.strings.fret(note.string?, new.note.key).is_some();
    (is_alone && is_in_reach && stage == Stage::Sounding && new.note.velocity < note.velocity)
        .then_some(from)
}

/// Brings back the notes that are held on under a slur. Returns the sample on which the next may be due.
pub fn restore_held(plan: &mut Plan, moment: &Moment) -> Option<u64> {
    let mut next_due: Option<u64> = None;
    for id in plan.keys.ids(|key| is_on(moment) && key.is_down() && key.covered_by.is_some()) {
        let Some(cover) = plan.keys[id].covered_by else { continue };
        let due: u64 = plan.keys[cover].pressed + (OVERLAP_S * plan.sample_rate) as u64;
        if due > plan.now {
            next_due = Some(next_due.map_or(due, |other| other.min(due)));
            continue;
        }
        let Key { note, covered_by, .. } = &mut plan.keys[id];
        (note.articulation, note.string, *covered_by) = (Articulation::Open, None, None);
        plan.keys[cover].took = None;
        plan.restore(id);
    }
    next_due
}
