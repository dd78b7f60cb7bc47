//! Spreads the notes of a chord over time.

use super::plan::{Plan, Pluck, PluckKind};
use crate::engine::params::{Patch, StrumDirection};

/// A rolled chord has up to this many notes. More in a row are a run.
const MOST_ROLLED: usize = 8;

#[derive(Default)]
pub struct Strum {
    /// The number of the latest chord, from 1, and of its notes so far.
    chord: u32,
    notes: usize,
    /// In samples: the start of that chord, and its latest note.
    start: u64,
    latest: Option<u64>,
}

impl Strum {
    /// Returns the chord that a note struck now belongs to.
    pub fn join(&mut self, plan: &Plan) -> u32 {
        let is_run: bool = self.notes >= MOST_ROLLED && !plan.is_recent(self.start);
        if !plan.is_recent(self.latest) || is_run {
            (self.chord, self.notes, self.start) = (self.chord.wrapping_add(1).max(1), 0, plan.now);
        }
        self.notes += 1;
        self.latest = Some(plan.now);
        self.chord
    }

    /// Gives the chord's waiting notes their times. The first of a chord never waits.
    pub fn spread(&self, Plan { keys, queue, now, sample_rate, .. }: &mut Plan, patch: &Patch) {
        let is_upward: bool = match patch.strum_direction {
            StrumDirection::Down => false,
            StrumDirection::Up => true,
            StrumDirection::Alternate => self.chord.is_multiple_of(2),
        };
        let rank = |pluck: &Pluck| match pluck.kind {
            PluckKind::Note { chord, .. } if chord == self.chord && self.latest == Some(*now) => {
                Some(keys[pluck.key].note.pitch * if is_upward { -1.0 } else { 1.0 })
            }
            _ => None,
        };
        let waiting: usize = queue.iter().filter_map(rank).count();
        let plucked: usize =
            if *now == self.start { 0 } else { self.notes.saturating_sub(waiting) };
        let gap: f64 = f64::from(patch.strum) / 1000.0 * *sample_rate;
        for index in 0..queue.len() {
            let Some(own) = rank(&queue[index]) else { continue };
            let place: usize =
                plucked + queue.iter().filter_map(rank).filter(|&rank| rank < own).count();
            queue[index].at = (self.start as f64 + (place as f64 * gap).round()).max(*now as f64);
        }
    }
}
