//! When a voice next has to work something out.
//!
//! A change reaches a voice in one way. `mark_dirty` notes its scope, and before its next control
//! block the voice works out new targets for that scope. Pitch and level then follow through
//! smoothers. The loop filters are designed at most every `DESIGN_INTERVAL_S`, and their
//! coefficients move to the new design within that time. A voice in which nothing moves skips all
//! this, and renders several blocks in a run.

use crate::dsp::util::CONTROL_BLOCK;
use crate::engine::params::Scope;

const DESIGN_INTERVAL_S: f64 = 0.016;
/// This many designs without a pause are a sweep, and no longer one gesture of a player.
const SWEEP_DESIGNS: u32 = 16;
/// How often a voice checks whether it has fallen silent.
pub const BLOCKS_PER_CHECK: u64 = 32;

/// The controls that are on their way to their targets.
#[derive(Clone, Copy, Default)]
pub struct Moving {
    pub pitch_or_filters: bool,
    pub level: bool,
}

/// Times are in control blocks since the pluck.
#[derive(Default)]
pub struct UpdateClock {
    pub age: u64,
    next_update: u64,
    next_design: u64,
    pub design_interval: u32,
    designs_in_a_row: u32,
    /// The targets that are out of date.
    pub dirty: Scope,
    pub moving: Moving,
}

impl UpdateClock {
    pub fn new(sample_rate: f64) -> Self {
        let blocks: f64 = DESIGN_INTERVAL_S * (sample_rate / CONTROL_BLOCK as f64);
        Self { design_interval: blocks.ceil() as u32, ..Self::default() }
    }

    pub fn mark_dirty(&mut self, scope: Scope) {
        if scope.is_empty() {
            return;
        }
        self.dirty |= scope;
        self.next_update =
            self.next_update.min(if scope == Scope::TIMBRE { self.next_design } else { 0 });
    }

    /// The blocks until the next update or check.
    pub fn steady_blocks(&self) -> usize {
        let to_check: u64 = BLOCKS_PER_CHECK - self.age % BLOCKS_PER_CHECK;
        self.next_update.saturating_sub(self.age).min(to_check) as usize
    }

    /// The targets to work out now.
    pub fn take_due(&mut self) -> Scope {
        let due: Scope =
            if self.age < self.next_design { self.dirty - Scope::TIMBRE } else { self.dirty };
        self.dirty -= due;
        if due.contains(Scope::TIMBRE) {
            let is_next: bool = self.age <= self.next_design + u64::from(self.design_interval);
            self.designs_in_a_row =
                if is_next { self.designs_in_a_row.saturating_add(1) } else { 0 };
            self.next_design = self.age + u64::from(self.design_interval);
        }
        due
    }

    pub fn is_sweeping(&self) -> bool {
        self.designs_in_a_row >= SWEEP_DESIGNS
    }

    pub fn schedule_update(&mut self) {
        self.next_update = match self.moving.pitch_or_filters | self.moving.level {
            true => 0,
            false if self.dirty.is_empty() => u64::MAX,
            false => self.next_design,
        };
    }
}
