//! The computer's keys as a piano, in the app.

use super::audio_link::GuiEnd;
use super::views::Touch;
use crate::engine::PLAIN_VELOCITY;
use egui::Key::{self, *};

/// By their places on an American keyboard, in semitones from C.
const NOTES: [Key; 18] = [A, W, S, E, D, F, T, G, Y, H, U, J, K, O, L, P, Semicolon, Quote];
const MIDDLE_C: u8 = 60;
const LOWEST_C: u8 = 12;
const HIGHEST_C: u8 = 96;

pub struct ComputerKeys {
    /// The note of the first key.
    first: u8,
    /// Each key that is down, with its note if it has one.
    held: Vec<(Key, Option<u8>)>,
}

impl Default for ComputerKeys {
    fn default() -> Self {
        Self { first: MIDDLE_C, held: Vec::new() }
    }
}

impl ComputerKeys {
    /// A key that is held repeats, which does nothing.
    pub fn press(&mut self, place: Key, link: &mut GuiEnd) {
        if self.held.iter().any(|&(own, _)| own == place) {
            return;
        }
        match place {
            Z => self.first = (self.first - 12).max(LOWEST_C),
            X => self.first = (self.first + 12).min(HIGHEST_C),
            _ => {}
        }
        let note: Option<u8> =
            NOTES.iter().position(|&own| own == place).map(|n| self.first + n as u8);
        if let Some(note) = note {
            link.play(Touch::key(note).on(PLAIN_VELOCITY as f32));
        }
        self.held.push((place, note));
    }

    pub fn lift(&mut self, is_lifted: impl std::ops::Fn(Key) -> bool, link: &mut GuiEnd) {
        for note in
            self.held.extract_if(.., |(own, _)| is_lifted(*own)).filter_map(|(_, note)| note)
        {
            link.play(Touch::key(note).off());
        }
    }
}
