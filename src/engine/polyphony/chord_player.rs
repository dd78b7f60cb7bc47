//! Fretboard on Chords: the left hand holds a shape, and the right hand's keys pluck its strings.

use super::keys::{Key, KeyId, Role, Stage, Stopped};
use super::plan::{Action, Moment, Plan, PluckKind};
use super::{legato, string_allocator::put_on};
use crate::engine::fretboard::left_hand::{LeftHand, Moves};
use crate::engine::fretboard::stroke::{StringPlucks, Stroke};
use crate::engine::params::{Scope, strings::MAX_OPEN_STRINGS};
use crate::engine::voice::note::{Hold, Note};

#[derive(Default)]
pub struct ChordPlayer {
    pub hand: LeftHand,
    /// The right hand lies on the strings.
    is_stopped: bool,
    /// Where each string was last plucked, or 0.
    last_frets: [u8; MAX_OPEN_STRINGS],
}

fn is_on(key: &Key, string: usize) -> bool {
    key.role == Role::String && key.note.string == Some(string)
}

impl ChordPlayer {
    /// A bit for each string that one of the hands lies on.
    pub fn touched_strings(&self) -> u16 {
        let is_touched = |string: &usize| self.is_stopped || self.hand.shape()[*string] > Some(0);
        (0..MAX_OPEN_STRINGS).filter(is_touched).fold(0, |bits, string| bits | 1 << string)
    }

    pub fn play(&mut self, plan: &mut Plan, moment: &Moment) {
        let left = || plan.keys.iter().filter(|key| key.role == Role::Chord);
        let is_stroke = |key: &Key| matches!(key.role, Role::Stroke(_));
        let strokes = plan.keys.ids(|key| is_stroke(key) && key.stage == Stage::New);
        let moves = Moves {
            now: plan.now,
            window: plan.window(),
            keys: left().filter(|key| key.is_down()).fold(0, |keys, key| keys | 1 << key.note.key),
            has_landed: left().any(|key| key.stage == Stage::New),
            has_lifted: left().any(|key| key.ended == Some(plan.now)),
            has_stroke: !strokes.is_empty(),
        };
        let position = moment.patch.fret_position as u8;
        if let Some(changed) = self.hand.update(&moves, &moment.data.strings, position) {
            self.correct(changed.saturating_sub(plan.window()), plan, moment);
        }
        for id in strokes {
            let Key { note, role, .. } = &mut plan.keys[id];
            note.set_technique(moment.articulation, moment.patch);
            self.is_stopped = *role == Role::Stroke(Stroke::Stop);
            if self.is_stopped {
                plan.stop_all(|_| true);
                plan.remove_all(|key| key.role == Role::String);
            }
            (0..MAX_OPEN_STRINGS).for_each(|string| self.schedule(id, string, plan, moment));
        }
        plan.keys.update(|key| {
            if key.stage == Stage::New {
                key.stage = Stage::Silent;
            }
        });
        (0..MAX_OPEN_STRINGS).for_each(|string| self.pluck_if_due(string, plan, moment));
        self.damp(&moves, plan, moment);
    }

    /// The key and the pitch of a note's string, if the shape plays it and the tuning has that key.
    fn fretted(&self, note: &Note, Moment { data, mts, .. }: &Moment) -> Option<(u8, f64)> {
        let key: u8 = data.strings.open_key(note.string?)? + self.hand.shape()[note.string?]?;
        Some((key, mts.starting_pitch(&data.scale, note.address.channel, key)?))
    }

    fn plucks(&self, key: &Key, Moment { patch, data, .. }: &Moment) -> StringPlucks {
        let Role::Stroke(stroke) = key.role else { return StringPlucks::default() };
        stroke.plucks(&self.hand.shape()[..data.strings.count()], key.note.velocity, patch.strum)
    }

    /// Puts what a stroke does to a string in the queue, in place of an earlier stroke's.
    fn schedule(&self, stroke: KeyId, string: usize, plan: &mut Plan, moment: &Moment) {
        let Some(pluck) = self.plucks(&plan.keys[stroke], moment)[string] else { return };
        let Key { note, pressed, line, .. } = plan.keys[stroke];
        let articulation = pluck.articulation.unwrap_or(note.articulation);
        let (velocity, hold) = (pluck.velocity, Hold::Down);
        let note = Note { articulation, velocity, hold, string: Some(string), ..note };
        plan.remove_all(|key| is_on(key, string) && key.stage == Stage::Waiting);
        let (role, stage, began) = (Role::String, Stage::Waiting, plan.now);
        if let Some(id) =
            plan.add(Key { note, role, stage, line, pressed, began, ..Key::default() })
        {
            let at: f64 = pressed as f64 + (pluck.delay_s * plan.sample_rate).round();
            plan.schedule(id, at, PluckKind::String);
        }
    }

    /// Plays the strokes from the sample `since` on as if the chord had been there in time.
    fn correct(&self, since: u64, plan: &mut Plan, moment: &Moment) {
        let stop = plan.keys.latest(|key| key.role == Role::Stroke(Stroke::Stop));
        let since: u64 = stop.map_or(since, |stop| since.max(plan.keys[stop].pressed + 1));
        for string in 0..MAX_OPEN_STRINGS {
            let belongs = |key: &Key| key.pressed >= since && key.stage != Stage::New;
            let stroke =
                plan.keys.latest(|key| belongs(key) && self.plucks(key, moment)[string].is_some());
            if let Some(id) = plan.keys.latest(|key| belongs(key) && is_on(key, string)) {
                let Key { note, stage, stopped, pressed, .. } = plan.keys[id];
                let meant = stroke.zip(self.fretted(&note, moment)).map(|(stroke, fretted)| {
                    Stopped { fretted, address: plan.keys[stroke].note.address, pressed }
                });
                // A string plucked by mistake stands in for the note that would have rung on.
                if let Some(meant) = meant.or(stopped).filter(|_| stage != Stage::Waiting) {
                    let Key { note, pressed, dirty, .. } = &mut plan.keys[id];
                    ((note.key, note.pitch), note.address) = (meant.fretted, meant.address);
                    (*pressed, *dirty) = (meant.pressed, Scope::VOICE);
                    continue;
                }
                plan.remove(id);
            }
            if let Some(stroke) = stroke {
                self.schedule(stroke, string, plan, moment);
            }
        }
    }

    fn pluck_if_due(&mut self, string: usize, plan: &mut Plan, moment: &Moment) {
        let due = plan.queue.iter().find(|pluck| {
            matches!(pluck.kind, PluckKind::String)
                && pluck.at <= plan.now as f64
                && is_on(&plan.keys[pluck.key], string)
        });
        let Some(id) = due.map(|pluck| pluck.key) else { return };
        let is_old = |key: &Key| is_on(key, string) && key.stage != Stage::Waiting;
        let rang =
            plan.keys.latest(|key| is_old(key) && (key.is_down() || plan.is_recent(key.ended)));
        plan.keys[id].stopped = rang.and_then(|old| match plan.keys[old] {
            Key { pressed, stopped, .. } if plan.is_recent(pressed) => stopped,
            Key { note: Note { key, pitch, address, .. }, pressed, .. } => {
                Some(Stopped { fretted: (key, pitch), address, pressed })
            }
        });
        plan.remove_all(is_old);
        let Some(fretted) = self.fretted(&plan.keys[id].note, moment) else {
            return plan.remove(id);
        };
        (plan.keys[id].note.key, plan.keys[id].note.pitch) = fretted;
        let fret: u8 = self.hand.shape()[string].unwrap_or(0);
        let old: u8 = std::mem::replace(&mut self.last_frets[string], fret);
        // No finger slides to or from an open string.
        plan.keys[id].note.shift = if old.min(fret) > 0 { old.abs_diff(fret) } else { 0 };
        plan.pluck(id, 0);
        put_on(&mut plan.keys[id], string, &moment.data.strings);
    }

    /// A string rings while the chord or its stroke's key is held, and its finger stays where it is.
    /// A damping can be taken back within its moment.
    fn damp(&self, moves: &Moves, plan: &mut Plan, moment: &Moment) {
        let mut ids = plan.keys.ids(|key| key.role == Role::String && key.note.string.is_some());
        ids.retain(|id| {
            !plan.queue.iter().any(|p| p.key == *id && matches!(p.kind, PluckKind::String))
        });
        for id in ids {
            let Key { note, ended, damped, .. } = plan.keys[id];
            let is_struck: bool = plan.keys.iter().any(|key| {
                matches!(key.role, Role::Stroke(_))
                    && key.is_down()
                    && key.note.address == note.address
            });
            plan.keys[id].note.is_tremolo &= is_struck;
            let damped_s = (plan.now - damped.or(ended).unwrap_or(0)) as f64 / plan.sample_rate;
            let is_alive: bool =
                damped_s < f64::from(moment.patch.release) && plan.keys[id].is_audible();
            let may_return: bool =
                plan.is_recent(ended) && (is_alive || moves.has_landed || moves.has_lifted);
            let is_down: bool =
                (note.hold == Hold::Down || may_return) && (is_struck || moves.keys != 0);
            let fits: bool = (note.hold != Hold::Damped || plan.is_recent(damped))
                && self.fretted(&note, moment).is_some_and(|to| {
                    to.0 == note.key || (is_down && legato::follow_finger(id, to, plan, moment))
                });
            let hold: Hold = if !fits {
                Hold::Damped
            } else if is_down {
                Hold::Down
            } else {
                Hold::Up
            };
            plan.set_hold(id, hold, moment.midi, moment.patch);
            let master: u8 = moment.midi.master(note.address.channel, moment.patch);
            let is_pedalled: bool =
                note.hold == Hold::Damped && moment.midi.channel(master).pedal >= 0.5;
            if !fits || hold == note.hold || !(is_down || is_pedalled) {
                continue;
            }
            if is_alive {
                plan.act(Action::Undamp(id));
            } else if is_down {
                plan.restore(id);
            }
        }
    }
}
