//! The Scala tuning in force.

use crate::editor::file_kind::FileKind;
use crate::editor::param_editor::ParamEditor;
use crate::editor::theme::{
    self, AMBER, BUTTON_HEIGHT, FAINT, PANEL, RAISED, RED, TEXT, WELL, within,
};
use crate::engine::{KeyPitches, MasterTuning, key_name};
use crate::formats::{scala::Scala, temperaments};
use egui::{Align2, Button, Rect, Stroke, Ui, pos2, vec2};
use std::ops::RangeInclusive;

const KEYS: RangeInclusive<usize> = 48..=84;

/// A bar for each key's distance from equal temperament, and a red dot for a silent key.
fn chart(ui: &Ui, well: Rect, pitches: &KeyPitches) {
    let below: Rect = theme::panel(ui, well, "Cents from equal temperament", WELL);
    let area: Rect = Rect::from_min_max(below.min + vec2(46.0, 8.0), below.max - vec2(12.0, 20.0));
    let cents = |key: usize| -> Option<f32> { Some(100.0 * (pitches[key]? - key as f64) as f32) };
    let most: f32 = 10.0
        * (KEYS.filter_map(cents).fold(20.0, |most, cents| cents.abs().max(most)) / 10.0).ceil();
    let y = |cents: f32| -> f32 { area.center().y - 0.5 * area.height() * cents / most };
    for level in [-most, 0.0, most] {
        ui.painter().hline(
            area.x_range(),
            y(level),
            Stroke::new(1.0, if level == 0.0 { RAISED } else { PANEL }),
        );
        theme::text(
            ui.painter(),
            pos2(area.left() - 5.0, y(level)),
            Align2::RIGHT_CENTER,
            &format!("{level:.0}"),
            10.5,
            FAINT,
        );
    }
    let pitch: f32 = area.width() / KEYS.count() as f32;
    for (place, key) in KEYS.enumerate() {
        let x: f32 = area.left() + pitch * (place as f32 + 0.5);
        match cents(key) {
            Some(cents) => ui.painter().vline(
                x,
                y(cents.max(0.0)) - 1.0..=y(cents.min(0.0)) + 1.0,
                Stroke::new(0.6 * pitch, AMBER),
            ),
            None => ui.painter().circle_filled(pos2(x, y(0.0)), 2.5, RED),
        };
        if key % 12 == 0 {
            theme::text(
                ui.painter(),
                pos2(x, area.bottom() + 4.0),
                Align2::CENTER_TOP,
                &key_name(key as i32),
                10.5,
                FAINT,
            );
        }
    }
}

/// Returns the kind of file that the player wants to load.
pub fn show(ui: &mut Ui, area: Rect, edits: &mut ParamEditor) -> Option<FileKind> {
    let inside: Rect = theme::panel(ui, area, "Scale", PANEL);
    let scala: &Scala = &edits.persistent.scala;
    let mut pitches: KeyPitches = edits.persistent.tables.scale;
    let mut master_title: Option<String> = None;
    if let Some(master) = edits.params.master() {
        let mut tuning: MasterTuning = MasterTuning::SILENT;
        master.read(&mut tuning, false);
        let skipped: u128 = master.skipped_keys(None);
        let pitch = |key: u8| tuning.pitch(0, key).filter(|_| skipped >> (key) & 1 == 0);
        pitches = std::array::from_fn(|key| pitch(key as u8));
        master_title = Some(format!("MTS-ESP is in charge: {}", master.scale_name()));
    }
    chart(ui, area.shrink(8.0).with_min_x(area.left() + 250.0), &pitches);
    let title: &str = match (scala.description(), &scala.scale) {
        (_, None) => "Twelve equal steps",
        ("", _) => "A scale without a description",
        (description, _) => description,
    };
    theme::paragraph(
        ui,
        within(inside, 9.0, 2.0, 230.0, 32.0),
        &theme::excerpt(master_title.as_deref().unwrap_or(title), 90),
        if master_title.is_some() { theme::TEAL } else { TEXT },
    );
    let map: &str = if scala.keymap.is_some() { "With a keyboard map" } else { "Starting on C4" };
    theme::line(ui, within(inside, 9.0, 37.0, 230.0, 18.0), map, FAINT);
    let slot = |row: f32| -> Rect { within(inside, 8.0, 60.0 + 28.0 * row, 234.0, BUTTON_HEIGHT) };
    let wanted: [Option<FileKind>; 2] =
        [(1.0, "Load scale…", FileKind::Scale), (2.0, "Load keyboard map…", FileKind::Keymap)]
            .map(|(row, name, kind)| theme::button(ui, slot(row), name).then_some(kind));
    let mut new: Scala = scala.clone();
    egui::Popup::menu(&theme::menu_button(ui, slot(0.0), "Temperament")).show(|ui| {
        ui.selectable_value(&mut new.scale, None, "12 equal steps");
        for (name, text) in temperaments::all() {
            ui.selectable_value(&mut new.scale, Some(text), name);
        }
    });
    if theme::control(ui, slot(3.0), *scala != Scala::default(), Button::new("Clear tuning"))
        .clicked()
    {
        new = Scala::default();
    }
    if new != *scala
        && let Ok(pitches) = new.pitches()
    {
        edits.change(|_, persistent| (persistent.scala, persistent.tables.scale) = (new, pitches));
    }
    wanted[0].or(wanted[1])
}
