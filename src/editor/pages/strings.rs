//! The fretboard's tuning and capo.

use crate::editor::param_editor::ParamEditor;
use crate::editor::theme::{self, AMBER, BUTTON_HEIGHT, FAINT, PANEL, RED, TEXT, within};
use crate::engine::{Fretboard, MAX_CAPO, Strings};
use crate::formats::strings::{self, Keys, TUNINGS};
use egui::{Align2, Button, Rect, Response, Ui};

#[derive(Default)]
pub struct StringsEditor {
    /// What is being typed, or was refused, and the strings that it is typed over.
    typed: Option<(String, String)>,
    error: String,
}

fn retune(edits: &mut ParamEditor, keys: Keys) {
    edits.change(|_, persistent| persistent.tables.strings.keys = keys);
}

impl StringsEditor {
    fn field(&mut self, ui: &mut Ui, area: Rect, current: String, edits: &mut ParamEditor) {
        self.typed.take_if(|(_, over)| *over != current);
        let mut words: String = self.typed.take().map_or(current.clone(), |(words, _)| words);
        let field: Response = theme::field(ui, area, &mut words, "Open strings", 96);
        if field.changed() || words == current {
            self.error.clear();
        }
        if field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Escape)) {
            return;
        }
        match field.lost_focus().then(|| strings::parse(&words)) {
            Some(Ok(keys)) => return retune(edits, keys),
            Some(Err(error)) => self.error = format!("The strings stay as they were: {error}."),
            None => {}
        }
        self.typed = Some((words, current));
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, edits: &mut ParamEditor) {
        let inside: Rect = theme::panel(ui, area, "Strings", PANEL);
        let is_off: bool = edits.patch.fretboard == Fretboard::Off;
        let whole: &mut Ui = ui;
        let ui: &mut Ui = &mut theme::dimmed(whole, is_off);
        let own: Strings = edits.persistent.tables.strings.clone();
        let current: String = strings::to_text(&own);
        let slot = |x: f32, width: f32| -> Rect { within(inside, x, 4.0, width, BUTTON_HEIGHT) };
        let name: &str = TUNINGS
            .iter()
            .find(|(_, notes)| *notes == current)
            .map_or("Own tuning", |known| known.0);
        let menu: Response = theme::menu_button(ui, slot(8.0, 130.0), name);
        egui::Popup::menu(&menu).show(|ui| {
            for (name, notes) in TUNINGS {
                if ui.selectable_label(notes == current, name).clicked() {
                    if let Ok(keys) = strings::parse(notes) {
                        retune(edits, keys);
                    }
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
            "" => theme::line(
                ui,
                line(0.0),
                "Type up to 12 notes from the bass side, with or without octaves.",
                FAINT,
            ),
            error => theme::paragraph(whole, line(0.0).with_max_y(inside.bottom()), error, RED),
        }
        let advice: &str = match edits.patch.fretboard {
            Fretboard::Off => {
                "The strings and the capo have no effect now. Choose a Fretboard first."
            }
            Fretboard::Notes => {
                "Each note is fingered on one of these strings, and rings until that is needed again."
            }
            Fretboard::Chords => {
                "Keys up to A#4 hold a chord on these strings. The keys from C5 up strum and pick it."
            }
            Fretboard::Channels => {
                "Each MIDI channel plays one string. Channel 1 has the last of the list."
            }
        };
        theme::paragraph(
            whole,
            line(2.2).with_max_y(inside.bottom()),
            advice,
            if is_off { AMBER } else { TEXT },
        );
    }
}
