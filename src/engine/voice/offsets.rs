//! A CLAP host's modulation of one note.

use crate::engine::params::Param;

/// What is added to the unmodulated positions of some parameters, in place of the modulation of all notes.
#[derive(Clone, Copy)]
pub struct Offsets {
    /// A bit for each parameter that has one.
    set: u128,
    values: [f32; Param::COUNT],
}

const _: () = assert!(Param::COUNT <= u128::BITS as usize);

impl Default for Offsets {
    fn default() -> Self {
        Self { set: 0, values: [0.0; Param::COUNT] }
    }
}

impl Offsets {
    pub fn is_empty(&self) -> bool {
        self.set == 0
    }

    pub fn insert(&mut self, param: Param, offset: f32) {
        self.set |= 1 << param as usize;
        self.values[param as usize] = offset;
    }

    pub fn get(&self, param: Param) -> Option<f32> {
        (self.set >> param as usize & 1 == 1).then(|| self.values[param as usize])
    }

    pub fn params(&self) -> impl Iterator<Item = Param> {
        let sets = std::iter::successors(Some(self.set), |set| Some(set & set.wrapping_sub(1)));
        sets.map_while(|set| Param::ALL.get(set.trailing_zeros() as usize).copied())
    }
}
