//! MIDI learn: which controller moves which parameter. No thread locks or allocates for a message.

use crate::engine::Param;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// The numbers from here on are mode messages.
const COUNT: usize = 120;
/// Bank select, and the parts of RPNs and NRPNs.
const RESERVED: [u8; 10] = [0, 6, 32, 38, 96, 97, 98, 99, 100, 101];

/// A parameter or none.
#[derive(Default)]
struct Slot(AtomicU8);

impl Slot {
    fn get(&self) -> Option<Param> {
        Param::ALL.get(usize::from(self.0.load(Relaxed)).checked_sub(1)?).copied()
    }

    fn set(&self, param: Option<Param>) {
        self.0.store(param.map_or(0, |param| param as u8 + 1), Relaxed);
    }
}

/// A controller moves one parameter, on any channel, and a parameter has one controller.
pub struct Controllers {
    params: [Slot; COUNT],
    /// It takes the next controller that moves.
    learning: Slot,
}

impl Default for Controllers {
    fn default() -> Self {
        Self { params: std::array::from_fn(|_| Slot::default()), learning: Slot::default() }
    }
}

impl Controllers {
    fn slot(&self, number: u8) -> Option<&Slot> {
        self.params.get(usize::from(number)).filter(|_| !RESERVED.contains(&number))
    }

    pub fn number_of(&self, param: Param) -> Option<usize> {
        self.params.iter().position(|slot| slot.get() == Some(param))
    }

    pub fn learning(&self) -> Option<Param> {
        self.learning.get()
    }

    pub fn learn(&self, param: Option<Param>) {
        self.learning.set(param);
    }

    pub fn forget(&self, param: Param) {
        self.params.iter().filter(|slot| slot.get() == Some(param)).for_each(|slot| slot.set(None));
    }

    /// The parameter that a message from this controller moves.
    pub fn receive(&self, number: u8) -> Option<Param> {
        let slot: &Slot = self.slot(number)?;
        if let Some(param) = self.learning.get() {
            self.forget(param);
            slot.set(Some(param));
            self.learning.set(None);
        }
        slot.get()
    }

    /// As `20=decay 74=damping`.
    pub fn to_text(&self) -> String {
        let pair =
            |(number, slot): (usize, &Slot)| Some(format!("{number}={}", slot.get()?.spec().id));
        self.params.iter().enumerate().filter_map(pair).collect::<Vec<String>>().join(" ")
    }

    /// What makes no sense is left out.
    pub fn restore(&self, text: &str) {
        self.params.iter().for_each(|slot| slot.set(None));
        for (number, id) in text.split_whitespace().filter_map(|pair| pair.split_once('=')) {
            if let Some(slot) = number.parse().ok().and_then(|number| self.slot(number)) {
                slot.set(Param::from_id(id));
            }
        }
    }
}
