//! The window's edits on their way to the host, which takes them on a thread of its own choosing.

use crate::engine::Param;
use atomic_float::AtomicF32;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::SeqCst};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin,
    /// To a position from 0 to 1.
    Move(f32),
    End,
}

/// The player holds the control.
const HELD: u8 = 1;
/// Since the host last looked, the control was touched, or moved.
const TOUCHED: u8 = 2;
const MOVED: u8 = 4;

#[derive(Default)]
struct Slot {
    flags: AtomicU8,
    position: AtomicF32,
    /// The position that the host was last sent.
    sent: AtomicF32,
    /// The host has been sent a `Begin` and no `End`.
    is_open: AtomicBool,
}

/// Edits of one parameter merge while they wait, so none is lost however long the host takes.
/// Neither side locks or allocates.
pub struct Edits {
    slots: [Slot; Param::COUNT],
    are_waiting: AtomicBool,
    /// Something other than a parameter has changed, and the host has not been told.
    is_dirty: AtomicBool,
}

impl Default for Edits {
    fn default() -> Self {
        Self {
            slots: Param::ALL.map(|_| Slot { sent: f32::NAN.into(), ..Slot::default() }),
            are_waiting: false.into(),
            is_dirty: false.into(),
        }
    }
}

impl Edits {
    pub fn push(&self, param: Param, edit: Edit) {
        let slot: &Slot = &self.slots[param as usize];
        match edit {
            Edit::Begin => slot.flags.fetch_or(HELD | TOUCHED, SeqCst),
            Edit::Move(position) => {
                slot.position.store(position, SeqCst);
                slot.flags.fetch_or(MOVED, SeqCst)
            }
            Edit::End => slot.flags.fetch_and(!HELD, SeqCst),
        };
        self.are_waiting.store(true, SeqCst);
    }

    /// Hands over what waits. Each `Move` lies between a `Begin` and an `End`.
    pub fn drain(&self, mut send: impl FnMut(Param, Edit)) {
        if !(self.are_waiting.load(SeqCst) && self.are_waiting.swap(false, SeqCst)) {
            return;
        }
        for (param, slot) in Param::ALL.into_iter().zip(&self.slots) {
            let flags: u8 = slot.flags.fetch_and(HELD, SeqCst);
            if flags != 0 && !slot.is_open.swap(true, SeqCst) {
                send(param, Edit::Begin);
            }
            if flags & MOVED != 0 {
                let position: f32 = slot.position.load(SeqCst);
                slot.sent.store(position, SeqCst);
                send(param, Edit::Move(position));
            }
            if flags & HELD == 0 && slot.is_open.swap(false, SeqCst) {
                send(param, Edit::End);
            }
        }
    }

    /// True if a host is handing back an edit that a newer one has replaced.
    pub fn is_outdated(&self, param: Param, position: f32) -> bool {
        let slot: &Slot = &self.slots[param as usize];
        slot.flags.load(SeqCst) & MOVED != 0 && slot.sent.load(SeqCst) == position
    }

    pub fn mark_dirty(&self) {
        self.is_dirty.store(true, SeqCst);
    }

    pub fn take_dirty(&self) -> bool {
        self.is_dirty.swap(false, SeqCst)
    }
}

#[test]
fn edits_that_wait_merge_into_whole_gestures() {
    use Edit::*;
    let edits = Edits::default();
    let after = |pushed: &[Edit]| {
        pushed.iter().for_each(|&edit| edits.push(Param::Decay, edit));
        let mut sent = Vec::new();
        edits.drain(|_, edit| sent.push(edit));
        sent
    };
    assert_eq!(after(&[Begin, Move(0.1), End, Begin, Move(0.2)]), [Begin, Move(0.2)]);
    assert_eq!(after(&[Move(0.3), End]), [Move(0.3), End]);
    assert_eq!(after(&[Begin, End]), [Begin, End]);
    assert_eq!(after(&[]), []);
    edits.push(Param::Decay, Move(0.4));
    assert_eq!(
        [0.3, 0.4, 0.5].map(|echo| edits.is_outdated(Param::Decay, echo)),
        [true, false, false]
    );
}
