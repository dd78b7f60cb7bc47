//! What the mouse plays: one note at a time, and the keys of a chord that it has latched.

use crate::editor::audio_link::GuiEnd;
use crate::engine::{Event, KeyRole, NoteSelector, PLAIN_VELOCITY, Patch, STRUM_DOWN_KEY};
use egui::Ui;

/// A click on a string is over at once, so its note is held for it.
const PLUCK_S: f64 = 4.0;

/// A key on a MIDI channel.
#[derive(Clone, Copy, PartialEq)]
pub struct Touch {
    pub key: u8,
    pub channel: u8,
}

impl Touch {
    pub fn key(key: u8) -> Self {
        Self { key, channel: 0 }
    }

    fn selector(self) -> NoteSelector {
        NoteSelector { channel: Some(self.channel), key: Some(self.key), id: None }
    }

    pub fn on(self, velocity: f32) -> Event {
        Event::NoteOn { selector: self.selector(), velocity }
    }

    pub fn off(self) -> Event {
        Event::NoteOff(self.selector())
    }
}

/// What the mouse does in a frame.
#[derive(Clone, Copy)]
pub enum Gesture {
    /// It holds a key down, with this velocity.
    Hold(Touch, f32),
    Pluck(Touch),
    /// It adds a key to the chord, or takes it out.
    Latch(u8),
    ClearChord,
}

#[derive(Default)]
pub struct MousePlayer {
    /// The key, and when it comes up by itself.
    held: Option<(Touch, Option<f64>)>,
    /// A bit for each key of the chord.
    pub latched: u128,
}

impl MousePlayer {
    fn lift(&mut self, link: &mut GuiEnd) {
        if let Some((touch, _)) = self.held.take() {
            link.play(touch.off());
        }
    }

    fn unlatch(&mut self, is_chosen: impl Fn(u8) -> bool, link: &mut GuiEnd) {
        let latched: u128 = self.latched;
        for key in (0..128).filter(|&key| latched >> key & 1 == 1 && is_chosen(key)) {
            self.latched &= !(1 << key);
            link.play(Touch::key(key).off());
        }
    }

    pub fn lift_all(&mut self, link: &mut GuiEnd) {
        self.lift(link);
        self.unlatch(|_| true, link);
    }

    /// Returns the strum that lets the new chord be heard, unless a pattern does.
    fn latch(&mut self, key: u8, patch: &Patch, link: &mut GuiEnd) -> Option<Gesture> {
        if self.latched >> key & 1 == 1 {
            self.unlatch(|own| own == key, link);
        } else {
            self.latched |= 1 << key;
            link.play(Touch::key(key).on(PLAIN_VELOCITY as f32));
        }
        (self.latched != 0 && !patch.plays_pattern())
            .then_some(Gesture::Pluck(Touch::key(STRUM_DOWN_KEY)))
    }

    pub fn follow(&mut self, ui: &Ui, link: &mut GuiEnd, patch: &Patch, gesture: Option<Gesture>) {
        let is_cleared: bool = matches!(gesture, Some(Gesture::ClearChord));
        self.unlatch(|key| is_cleared || KeyRole::of(key, patch) != KeyRole::Chord, link);
        let gesture: Option<Gesture> = match gesture {
            Some(Gesture::Latch(key)) => self.latch(key, patch, link),
            other => other,
        };
        let now_s: f64 = ui.input(|input| input.time);
        let (touch, velocity, end_s): (Touch, f32, Option<f64>) = match (gesture, self.held) {
            (Some(Gesture::Hold(touch, _)), Some((held, None))) if touch == held => return,
            (Some(Gesture::Hold(touch, velocity)), _) => (touch, velocity, None),
            (Some(Gesture::Pluck(touch)), _) => {
                (touch, PLAIN_VELOCITY as f32, Some(now_s + PLUCK_S))
            }
            (None, Some((_, Some(end_s)))) if now_s < end_s => {
                return ui.ctx().request_repaint_after_secs((end_s - now_s) as f32);
            }
            _ => return self.lift(link),
        };
        self.lift(link);
        link.play(touch.on(velocity));
        self.held = Some((touch, end_s));
        ui.ctx().request_repaint();
    }
}
