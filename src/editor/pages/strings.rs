//! The fretboard's tuning and capo, and what the coloured keys do.

use crate::editor::param_editor::ParamEditor;
use crate::editor::theme::{self, BUTTON_HEIGHT, FAINT, PANEL, RED, TEXT, within};
use crate::editor::views::key_colour;
use crate::engine::{KeyRole, MAX_CAPO, Strings};
use crate::formats::strings::{self, Keys};
use egui::{Align2, Button, Rect, Response, Ui};

const TUNINGS: [(&str, &str); 16] = [
    ("Guitar", "E2 A2 D3 G3 B3 E4"),
    ("Drop D", "D2 A2 D3 G3 B3 E4"),
    ("Half a step down", "D#2 G#2 C#3 F#3 A#3 D#4"),
    ("DADGAD", "D2 A2 D3 G3 A3 D4"),
    ("Open G", "D2 G2 D3 G3 B3 D4"),
    ("Open D", "D2 A2 D3 F#3 A3 D4"),
    ("Baritone", "B1 E2 A2 D3 F#3 B3"),
    ("Seven-string", "B1 E2 A2 D3 G3 B3 E4"),
    ("Twelve-string", "E3 E2 A3 A2 D4 D3 G4 G3 B3 B3 E4 E4"),
    ("Bass", "E1 A1 D2 G2"),
    ("Five-string bass", "B0 E1 A1 D2 G2"),
    ("Ukulele", "G4 C4 E4 A4"),
    ("Banjo", "G4 D3 G3 B3 D4"),
    ("Mandolin, violin", "G3 D4 A4 E5"),
    ("Viola", "C3 G3 D4 A4"),
    ("Cello", "C2 G2 D3 A3"),
];

/// One key of each colour, and what those do.
const LEGEND: [(u8, &str); 5] = [
    (12, "C0 to F#0 choose the articulation"),
    (60, "Up to A#4: hold the chord"),
    (72, "C5, D5 strum; C#5, D#5 palm-muted; F#5, G#5 dead"),
    (76, "E5 to C6, white keys: single strings"),
    (82, "A#5 stops all"),
];

#[derive(Default)]
pub struct StringsEditor {
    /// What is being typed, or was refused.
    typed: Option<String>,
    error: String,
}

fn retune(edits: &mut ParamEditor, keys: Keys) {
    edits.change(|_, persistent| persistent.tables.strings.keys = keys);
}

impl StringsEditor {
    fn field(&mut self, ui: &mut Ui, area: Rect, current: String, edits: &mut ParamEditor) {
        let mut words: String = self.typed.take().unwrap_or(current);
        let field: Response = theme::field(ui, area, &mut words, "Open strings", 96);
        if field.lost_focus() && !ui.input(|input| input.key_pressed(egui::Key::Escape)) {
            match strings::parse(&words) {
                Ok(keys) => retune(edits, keys),
                Err(error) => self.error = format!("The strings stay as they were: {error}."),
            }
        } else if field.has_focus() {
            self.typed = Some(words);
            self.error.clear();
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, edits: &mut ParamEditor) {
        let inside: Rect = theme::panel(ui, area, "Strings", PANEL);
        let own: Strings = edits.persistent.tables.strings.clone();
        let current: String = strings::to_text(&own);
        let slot = |x: f32, width: f32| -> Rect { within(inside, x, 4.0, width, BUTTON_HEIGHT) };
        let name: &str = TUNINGS
            .iter()
            .find(|(_, notes)| *notes == current)
            .map_or("Own tuning", |known| known.0);
        let menu: Response = theme::control(ui, slot(8.0, 130.0), true, Button::new(name));
        egui::Popup::menu(&menu).show(|ui| {
            for (name, notes) in TUNINGS {
                if ui.selectable_label(notes == current, name).clicked() {
                    strings::parse(notes).into_iter().for_each(|keys| retune(edits, keys));
                    self.error.clear();
                }
            }
        });
        self.field(ui, slot(144.0, inside.width() - 278.0), current, edits);

        let x: f32 = inside.width() - 128.0;
        let words: String =
            if own.capo == 0 { "No capo".into() } else { format!("Capo {}", own.capo) };
        theme::text(
            ui.painter(),
            slot(x, 120.0).center(),
            Align2::CENTER_CENTER,
            &words,
            13.5,
            TEXT,
        );
        for (x, sign, fret) in
            [(x, "−", own.capo.checked_sub(1)), (x + 94.0, "+", Some(own.capo + 1))]
        {
            let fret: Option<u8> = fret.filter(|&fret| fret <= MAX_CAPO);
            if theme::control(ui, slot(x, 26.0), fret.is_some(), Button::new(sign)).clicked() {
                edits.change(|_, persistent| persistent.tables.strings.capo = fret.unwrap_or(0));
            }
        }

        let line = |row: f32| -> Rect {
            within(inside, 9.0, 36.0 + 22.0 * row, inside.width() - 18.0, 18.0)
        };
        match self.error.as_str() {
            "" => theme::line(ui, line(0.0), "Type up to 12 notes, from the bass side.", FAINT),
            error => theme::line(ui, line(0.0), error, RED),
        }
        let rows = LEGEND.into_iter().filter_map(|(key, words)| {
            let role: KeyRole = KeyRole::of(key, &edits.patch);
            Some((key_colour(role).filter(|_| key > 12 || role != KeyRole::Chord)?, words))
        });
        for ((colour, words), row) in rows.zip(0_u8..) {
            let place: Rect = line(1.5 + f32::from(row));
            ui.painter().rect_filled(within(place, 0.0, 2.0, 12.0, 12.0), 2.0, colour);
            theme::line(ui, place.with_min_x(place.left() + 20.0), words, TEXT);
        }
    }
}
