//! Decides, once all the events of a moment are in, what the voices are to do.

use super::keys::{Key, Role, Stage};
use super::pattern_player::PatternPlayer;
use super::plan::{Action, Moment, Plan, Pluck, PluckKind};
use super::string_allocator::{self, StringAllocator};
use super::{auto_legato, chord_player::ChordPlayer, legato::Legato, strum::Strum};
use crate::engine::midi::{Line, MidiState, NoteAddress};
use crate::engine::params::{Fretboard, Patch};
use crate::engine::song_clock::SongClock;
use crate::engine::voice::note::{Hold, Note};

pub struct Planner {
    pub plan: Plan,
    legato: Legato,
    strum: Strum,
    pub strings: StringAllocator,
    pub chords: ChordPlayer,
    pub pattern: PatternPlayer,
    pub clock: SongClock,
    /// The sample on which there is next something to decide.
    pub next_due: Option<u64>,
    /// A bit for each string that is free to ring in sympathy.
    pub free_strings: u16,
}

impl Planner {
    pub fn new(sample_rate: f64) -> Self {
        let (legato, strum, strings, chords, pattern) = Default::default();
        let (plan, clock) = (Plan::new(sample_rate), SongClock::new(sample_rate, 0));
        Self {
            plan,
            legato,
            strum,
            strings,
            chords,
            pattern,
            clock,
            next_due: Some(0),
            free_strings: 0,
        }
    }

    pub fn reset(&mut self) {
        self.plan.remove_all(|_| true);
        (self.legato, self.strum, self.strings, self.chords, self.plan.rng) = Default::default();
        self.pattern = PatternPlayer::default();
        self.clock = SongClock::new(self.plan.sample_rate, self.plan.now);
        self.wake();
    }

    pub fn wake(&mut self) {
        self.next_due = Some(self.plan.now);
    }

    pub fn press(&mut self, note: Note, role: Role, line: Line, midi: &MidiState, patch: &Patch) {
        let plan: &mut Plan = &mut self.plan;
        let mut expects_old_off: bool = false;
        for old in plan.keys.ids(|key| key.is_replaced_by(note.address)) {
            expects_old_off |= plan.keys[old].is_down() && !plan.is_recent(plan.keys[old].pressed);
            plan.set_hold(old, Hold::Up, midi, patch);
            (plan.keys[old].is_held, plan.keys[old].is_replaced) = (false, true);
        }
        let key = Key { note, role, line, pressed: plan.now, expects_old_off, ..Key::default() };
        if let Some(id) = plan.add(key).filter(|_| role == Role::Note) {
            plan.moves.push((id, true));
        }
        self.wake();
    }

    /// `is_one_key` says that the event names a key, and so may be meant for its last note.
    pub fn lift(
        &mut self,
        lifted: impl Fn(NoteAddress) -> bool,
        is_one_key: bool,
        midi: &MidiState,
        patch: &Patch,
    ) {
        let plan: &mut Plan = &mut self.plan;
        for id in plan
            .keys
            .ids(|key| key.is_down() && key.role != Role::String && lifted(key.note.address))
        {
            let is_late_off: bool = is_one_key && plan.is_recent(plan.keys[id].pressed);
            if std::mem::take(&mut plan.keys[id].expects_old_off) && is_late_off {
                continue;
            }
            plan.set_hold(id, Hold::Up, midi, patch);
            if plan.keys[id].role == Role::Note {
                let Key { note, line, stage, .. } = &mut plan.keys[id];
                if *stage != Stage::New {
                    *line = Line::of(note.address.channel, None, midi, patch);
                }
                plan.moves.push((id, false));
            }
        }
        self.wake();
    }

    /// For when the strings are no longer the same. Keys hold their own notes on, and strummed ones end.
    pub fn leave_strings(&mut self, midi: &MidiState, patch: &Patch) {
        self.chords.hand.forget_shape();
        self.plan.remove_all(|key| key.role == Role::String && key.stage == Stage::Waiting);
        for id in self.plan.keys.ids(|key| key.role == Role::String && key.is_down()) {
            self.plan.set_hold(id, Hold::Up, midi, patch);
        }
        self.plan.keys.update(|key| key.note.string = None);
        self.wake();
    }

    pub fn has_plucks(&self) -> bool {
        self.plan.keys.iter().any(|key| matches!(key.stage, Stage::New | Stage::Waiting))
    }

    /// True if time must go on even in silence, since a pattern counts it or a chord may yet be changed.
    pub fn is_busy(&self) -> bool {
        let is_recent = |key: &Key| self.plan.is_recent(key.ended.unwrap_or(key.pressed));
        self.has_plucks()
            || self.pattern.next_due.is_some()
            || self.pattern.is_changing_chords(&self.plan)
            || self.plan.keys.iter().any(|key| key.role != Role::Note && is_recent(key))
    }

    pub fn plan(&mut self, moment: &Moment) {
        let Moment { patch, data, .. } = *moment;
        let plan: &mut Plan = &mut self.plan;
        self.legato.play(plan, &mut self.strum, moment);
        let overlap_ends: Option<u64> = auto_legato::restore_held(plan, moment);
        self.pattern.play(plan, &self.clock, moment);
        match patch.fretboard {
            Fretboard::Off => {}
            Fretboard::Notes => {
                self.strings.by_hand(plan, &data.strings, patch.fret_position as u8)
            }
            Fretboard::Channels => string_allocator::by_channel(plan, &data.strings),
            Fretboard::Chords => self.chords.play(plan, moment),
        }
        self.strum.spread(plan, patch);
        play_queue(plan, patch);
        // A key that is up may still belong to a moment that is within the window of this one.
        let expired: u64 = plan.now.saturating_sub(2 * plan.window());
        plan.remove_all(|key| {
            key.stage == Stage::Silent && !key.is_down() && key.ended < Some(expired)
        });
        plan.keys.has_changed = true;
        let plucks = plan.queue.iter().map(|pluck| pluck.at.round() as u64);
        self.next_due = plucks
            .chain(self.chords.hand.undecided_until)
            .chain(self.pattern.next_due)
            .chain(overlap_ends)
            .min();
        let taken: u16 = self.chords.touched_strings() | plan.keys.strings(Key::is_down);
        let all: u16 = (1 << data.strings.count()) - 1;
        self.free_strings = if patch.fretboard == Fretboard::Off { u16::MAX } else { all & !taken };
    }
}

/// Plays the plucks that are due: the new notes in their order, and then the tremolos from the bass up.
fn play_queue(plan: &mut Plan, patch: &Patch) {
    let rank = |pluck: &Pluck, plan: &Plan| match pluck.kind {
        PluckKind::Tremolo => plan.keys[pluck.key].note.pitch,
        _ => f64::MIN,
    };
    while let Some(place) = (0..plan.queue.len())
        .filter(|&place| plan.queue[place].at.round() as u64 <= plan.now)
        .min_by(|&a, &b| rank(&plan.queue[a], plan).total_cmp(&rank(&plan.queue[b], plan)))
    {
        let Pluck { key: id, at, kind } = plan.queue.remove(place);
        let may_go_on: bool = plan.keys[id].is_down() || plan.is_recent(plan.keys[id].ended);
        let key: &mut Key = &mut plan.keys[id];
        if let PluckKind::Note { rng, .. } = kind {
            key.stage = Stage::Sounding;
            if key.is_down() {
                key.note.damper_delay = (plan.now - key.began) as usize;
            }
            plan.act(Action::Pluck(id, rng));
        } else if key.note.is_tremolo && key.is_down() && key.stage == Stage::Sounding {
            (key.note.repeats, key.note.damper_delay) = (key.note.repeats.wrapping_add(1), 0);
            let action = Action::Pluck(id, plan.rng.fork());
            plan.act(action);
        }
        if plan.keys[id].note.is_tremolo && plan.keys[id].stage == Stage::Sounding && may_go_on {
            plan.schedule(
                id,
                at + plan.sample_rate / f64::from(patch.tremolo_rate),
                PluckKind::Tremolo,
            );
        }
    }
}
