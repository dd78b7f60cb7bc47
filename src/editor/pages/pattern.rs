//! The pattern, as rows of steps.

use crate::editor::param_editor::ParamEditor;
use crate::editor::theme::{self, BUTTON_HEIGHT, FAINT, PANEL, TEXT, within};
use crate::engine::{Choice, Fretboard, MAX_STEPS, Pattern, Step, StepLength, Switch};
use crate::formats::pattern::{parse_step, parse_strokes};
use egui::{Align2, Button, Rect, Response, RichText, Ui};

/// The name, the step and the strokes of each.
const STYLES: [(&str, &str, &str); 22] = [
    ("Folk", "1/8", "D . D U . U D U"),
    ("Four to the bar", "1/4", "D d D d"),
    ("Steady eighths", "1/8", "D u d u D u d u"),
    ("Pop", "1/16", "D . . . D . . U . U D . D . D U"),
    ("Pop, with a backbeat", "1/8", "D . X U . U X U"),
    ("Ballad", "1/16", "D . . . d . . u D . . . d . d u"),
    ("Three, three, two", "1/8", "D u d U d u D u"),
    ("Country", "1/8", "B . D u 4 . D u"),
    ("Waltz", "1/4", "B d d"),
    ("Waltz, strummed", "1/8", "D . d u d u"),
    ("Six-eight", "1/8", "D d u D d u"),
    ("Shuffle", "1/8T", "D . u d . u D . u d . u"),
    ("Reggae", "1/8", "- . D - - . D U"),
    ("Ska", "1/8", "- U - U - U - U"),
    ("Bossa nova", "1/8", "d . B u B . d . B u . . B u B ."),
    ("Funk", "1/16", "D x X U X x D x X U X x D x X U"),
    ("Rock, palm-muted", "1/8", "D M M D M M D M"),
    ("Gallop", "1/16", "M . M m M . M m M . M m M . M m"),
    ("Travis picking", "1/8", "B . 4 2 B 1 4 2"),
    ("Arpeggio, up and down", "1/8", "B 4 3 2 1 2 3 4"),
    ("Arpeggio, rolling", "1/8", "B 3 2 3 1 3 2 3"),
    ("Arpeggio in triplets", "1/8T", "B 3 2 1 2 3"),
];
const USUAL_STRUM_MS: f32 = 9.0;
const STEPS_IN_A_ROW: usize = 16;
const ROW_PITCH: f32 = 28.0;

fn style(step: &str, strokes: &str) -> Option<Pattern> {
    Some(Pattern { step: parse_step(step).ok()?, strokes: parse_strokes(strokes).ok()? })
}

/// Choosing a style also has it played, with the strings one after another.
fn styles(ui: &mut Ui, area: Rect, own: &Pattern, edits: &mut ParamEditor) {
    let all =
        || STYLES.iter().filter_map(|(name, step, strokes)| Some((*name, style(step, strokes)?)));
    let name: &str = all().find(|(_, known)| known == own).map_or("Own pattern", |known| known.0);
    let mut chosen: Option<Pattern> = None;
    egui::Popup::menu(&theme::menu_button(ui, area, name)).show(|ui| {
        for (name, style) in all() {
            if ui.selectable_label(style == *own, name).clicked() {
                chosen = Some(style);
            }
        }
    });
    if let Some(chosen) = chosen {
        edits.change(|patch, persistent| {
            (patch.pattern, patch.fretboard) = (Switch::On, Fretboard::Chords);
            patch.strum = if patch.strum > 0.0 { patch.strum } else { USUAL_STRUM_MS };
            persistent.tables.pattern = chosen;
        });
    }
}

fn steps(ui: &mut Ui, area: Rect, pattern: &mut Pattern, playing: Option<usize>) {
    let pitch: f32 = area.width() / STEPS_IN_A_ROW as f32;
    for (place, step) in pattern.strokes.iter_mut().enumerate() {
        let (row, column) = ((place / STEPS_IN_A_ROW) as f32, (place % STEPS_IN_A_ROW) as f32);
        let cell: Rect = within(area, pitch * column, ROW_PITCH * row, pitch - 3.0, BUTTON_HEIGHT);
        let sign: RichText = RichText::new(Step::IDS[step.index()]).monospace();
        let button: Response =
            theme::control(ui, cell, true, Button::new(sign).selected(playing == Some(place)));
        let name =
            |own: &Step| format!("{}   {}", Step::IDS[own.index()], Step::NAMES[own.index()]);
        theme::menu(&button, step, Step::ALL.iter().copied(), name);
    }
}

pub fn show(ui: &mut Ui, area: Rect, playing: Option<usize>, edits: &mut ParamEditor) {
    let inside: Rect = theme::panel(ui, area, "Steps", PANEL);
    let slot = |x: f32, width: f32| -> Rect { within(inside, x, 4.0, width, BUTTON_HEIGHT) };
    let old: Pattern = edits.persistent.tables.pattern.clone();
    let mut new: Pattern = old.clone();
    styles(ui, slot(8.0, 180.0), &old, edits);
    let name = |length: &StepLength| format!("Step {}", StepLength::NAMES[length.index()]);
    theme::choice(ui, slot(194.0, 104.0), &mut new.step, StepLength::ALL.iter().copied(), name);

    let (count, x): (usize, f32) = (old.strokes.len(), inside.width() - 138.0);
    let words: String = if count == 1 { "1 step".into() } else { format!("{count} steps") };
    theme::text(ui.painter(), slot(x, 130.0).center(), Align2::CENTER_CENTER, &words, 13.5, TEXT);
    if theme::control(ui, slot(x, 26.0), count > 1, Button::new("−")).clicked() {
        new.strokes.pop();
    }
    if theme::control(ui, slot(x + 104.0, 26.0), count < MAX_STEPS, Button::new("+")).clicked() {
        new.strokes.push(Step::Rest);
    }
    let rows: Rect = within(inside, 8.0, 37.0, inside.width() - 13.0, 4.0 * ROW_PITCH);
    steps(&mut theme::dimmed(ui, !edits.patch.plays_pattern()), rows, &mut new, playing);
    let advice: &str = match edits.patch.plays_pattern() {
        true => "Hold a chord up to A#4. Click a step to change it.",
        false => "Nothing plays these steps now. Choose a style to hear them.",
    };
    theme::line(
        ui,
        within(inside, 9.0, inside.height() - 20.0, inside.width() - 18.0, 18.0),
        advice,
        FAINT,
    );
    if new != old {
        edits.change(|_, persistent| persistent.tables.pattern = new);
    }
}

#[test]
fn every_style_is_a_pattern_of_its_own_that_fills_whole_beats() {
    let all = STYLES.map(|(_, step, strokes)| style(step, strokes).unwrap());
    for pattern in &all {
        assert!((pattern.beats() - pattern.beats().round()).abs() < 1e-9);
        assert_eq!(all.iter().filter(|other| *other == pattern).count(), 1);
    }
}
