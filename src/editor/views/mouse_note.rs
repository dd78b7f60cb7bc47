//! The one note that the mouse holds.

use crate::editor::GuiEnd;
use crate::engine::{Event, NoteSelector, PLAIN_VELOCITY};
use egui::Ui;

/// A click on the string is over at once, so its note is held for it.
const PLUCK_S: f64 = 4.0;

#[derive(Default)]
pub struct MouseNote {
    /// The key, and when it comes up by itself.
    held: Option<(u8, Option<f64>)>,
}

pub fn selector(key: u8) -> NoteSelector {
    NoteSelector { channel: Some(0), key: Some(key), id: None }
}

impl MouseNote {
    pub fn lift(&mut self, link: &mut GuiEnd) {
        if let Some((key, _)) = self.held.take() {
            link.play(Event::NoteOff(selector(key)));
        }
    }

    /// `pressed` is the keyboard's key under the mouse, with its velocity; `plucked` is a click on
    /// the string.
    pub fn follow(
        &mut self,
        ui: &Ui,
        link: &mut GuiEnd,
        pressed: Option<(u8, f32)>,
        plucked: Option<u8>,
    ) {
        let now_s: f64 = ui.input(|input| input.time);
        let (key, velocity, end_s): (u8, f32, Option<f64>) = match (pressed, plucked, self.held) {
            (Some((key, _)), _, Some((held, None))) if key == held => return,
            (Some((key, velocity)), _, _) => (key, velocity, None),
            (None, Some(key), _) => (key, PLAIN_VELOCITY as f32, Some(now_s + PLUCK_S)),
            (None, None, Some((_, Some(end_s)))) if now_s < end_s => {
                return ui.ctx().request_repaint_after_secs((end_s - now_s) as f32);
            }
            (None, None, _) => return self.lift(link),
        };
        self.lift(link);
        link.play(Event::NoteOn { selector: selector(key), velocity });
        self.held = Some((key, end_s));
        ui.ctx().request_repaint();
    }
}
