//! The fretboard as its player sees it, with the fingering and the chord's name.

use crate::editor::theme::{self, AMBER, DIMMED, FAINT, TEXT, WELL};
use crate::engine::{Chord, FRETS, Fretboard, Patch, Snapshot, Strings, key_name};
use egui::accesskit::Role;
use egui::{Align2, Color32, Id, Rect, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

const WOOD: Color32 = Color32::from_rgb(48, 34, 26);
const INLAYS: [u8; 9] = [3, 5, 7, 9, 12, 15, 17, 19, 21];
/// Each fret is this much narrower than the last. That is half of what it is in truth, to leave room.
const TAPER: f32 = 0.972;

/// The held chord, or else the one that the held notes make.
fn chord_name(snapshot: &Snapshot, patch: &Patch) -> String {
    let chord: Option<Chord> = match patch.fretboard {
        Fretboard::Off => None,
        Fretboard::Chords => snapshot.chord,
        _ => Chord::recognise(snapshot.held)
            .filter(|chord| chord.is_known() && snapshot.held.count_ones() > 2),
    };
    chord.map(|chord| chord.name()).unwrap_or_default()
}

pub fn neck(ui: &Ui, area: Rect, snapshot: &Snapshot, patch: &Patch, strings: &Strings) {
    theme::panel(ui, area, "Chord", WELL);
    let painter = ui.painter_at(area);
    let name: String = chord_name(snapshot, patch);
    let size: f32 = (150.0 / name.len().max(1) as f32).clamp(9.0, 26.0);
    theme::text(
        &painter,
        area.left_center() + vec2(47.0, 0.0),
        Align2::CENTER_CENTER,
        &name,
        size,
        AMBER,
    );
    if strings.capo > 0 {
        let capo: String = format!("Capo {}", strings.capo);
        theme::text(
            &painter,
            area.left_bottom() + vec2(9.0, -4.0),
            Align2::LEFT_BOTTOM,
            &capo,
            11.0,
            FAINT,
        );
    }

    let board: Rect = Rect::from_min_max(area.min + vec2(138.0, 6.0), area.max - vec2(8.0, 16.0));
    let wire = |fret: f32| -> f32 {
        board.left() + board.width() * (1.0 - TAPER.powf(fret)) / (1.0 - TAPER.powi(FRETS.into()))
    };
    painter.rect_filled(board, 2.0, WOOD);
    for fret in 0..=FRETS {
        let stroke: Stroke =
            if fret == 0 { Stroke::new(3.0, FAINT) } else { Stroke::new(1.0, DIMMED) };
        painter.vline(wire(fret.into()), board.y_range(), stroke);
    }
    for fret in INLAYS {
        let place = pos2(wire(f32::from(fret) - 0.5), board.bottom() + 2.0);
        theme::text(&painter, place, Align2::CENTER_TOP, &fret.to_string(), 10.5, FAINT);
    }

    let gap: f32 = board.height() / strings.count() as f32;
    let radius: f32 = (0.45 * gap).min(6.0);
    let mut marks: Vec<String> = Vec::new();
    for (string, fret) in snapshot.frets.into_iter().enumerate().take(strings.count()) {
        let y: f32 = board.bottom() - gap * (string as f32 + 0.5);
        let key: u8 = strings.open_key(string).unwrap_or_default();
        let is_held: bool = snapshot.held_strings >> string & 1 == 1;
        let thickness: f32 = (2.4 - 0.035 * (f32::from(key) - 28.0)).clamp(0.8, 2.4);
        painter.hline(
            board.x_range(),
            y,
            Stroke::new(thickness, if is_held { AMBER } else { FAINT }),
        );
        let label = pos2(board.left() - 22.0, y);
        theme::text(
            &painter,
            label,
            Align2::RIGHT_CENTER,
            &key_name(key.into()),
            (1.1 * gap).min(10.5),
            FAINT,
        );
        let (nut, ink) = (pos2(board.left() - 11.0, y), if is_held { AMBER } else { TEXT });
        match fret {
            Some(0) => _ = painter.circle_stroke(nut, radius - 1.5, Stroke::new(1.5, ink)),
            Some(fret) => {
                _ = painter.circle_filled(pos2(wire(f32::from(fret) - 0.5), y), radius, ink)
            }
            None if snapshot.chord.is_some() => {
                theme::text(&painter, nut, Align2::CENTER_CENTER, "×", 2.4 * radius, FAINT)
            }
            None => {}
        }
        marks.push(fret.map_or("x".to_owned(), |fret| fret.to_string()));
    }
    let words: String = format!("Fingering {} {name}", marks.join(" "));
    ui.interact(area, Id::unique("neck"), Sense::hover())
        .widget_info(|| WidgetInfo::labeled(Role::Image, true, words.trim_end()));
}
