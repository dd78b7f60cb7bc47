//! Says, above the keys, what the coloured ones do.

use super::keyboard::key_colour;
use super::mouse_player::Gesture;
use crate::editor::theme::{self, FAINT, TEXT};
use crate::engine::{KeyRole, Patch};
use egui::{Button, Rect, RichText, Sense, Ui, vec2};

/// One key of each colour, and what those do.
const LEGEND: [(u8, &str); 5] = [
    (12, "articulations"),
    (60, "click to hold a chord, or to change it"),
    (72, "strum; black keys muted or dead"),
    (76, "single strings"),
    (82, "stop"),
];
const PLAIN: &str = "Click the keys to play. They are louder towards the front.";

pub fn legend(ui: &mut Ui, area: Rect, patch: &Patch, has_latched: bool) -> Option<Gesture> {
    let rows = LEGEND.into_iter().filter_map(|(key, words)| {
        let role: KeyRole = KeyRole::of(key, patch);
        Some((key_colour(role).filter(|_| key > 12 || role != KeyRole::Chord)?, words))
    });
    let small = |words: &str| RichText::new(words).size(12.0);
    theme::place(ui, area, |ui| {
        ui.spacing_mut().interact_size.y = area.height();
        ui.spacing_mut().button_padding.y = 0.0;
        ui.horizontal(|ui| {
            if rows.clone().count() == 0 {
                ui.label(small(PLAIN).color(FAINT));
            }
            for (colour, words) in rows {
                let (swatch, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
                ui.painter().rect_filled(swatch, 2.0, colour);
                ui.label(small(words).color(TEXT));
                ui.add_space(8.0);
            }
            (has_latched && ui.add(Button::new(small("Let the chord go"))).clicked())
                .then_some(Gesture::ClearChord)
        })
        .inner
    })
}
