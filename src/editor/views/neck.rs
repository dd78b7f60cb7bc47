//! The fretboard as its player sees it, with the fingering and the chord's name. The mouse frets and strums on it.

use super::mouse_player::{Gesture, Touch};
use crate::editor::theme::{self, AMBER, DIMMED, FAINT, TEXT, WELL};
use crate::engine::{
    Chord, FRETS, Fretboard, KeyRole, PLAIN_VELOCITY, Patch, STRUM_DOWN_KEY, STRUM_UP_KEY,
    Snapshot, Strings, key_name,
};
use egui::accesskit::Role;
use egui::{
    Align2, Color32, CursorIcon, Id, Pos2, Rect, Response, Sense, Stroke, Ui, WidgetInfo, pos2,
    vec2,
};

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

/// A click adds its note to the chord or takes it out, and a drag strums at each turn.
fn play_chord(response: &Response, key: u8, patch: &Patch, latched: u128) -> Option<Gesture> {
    if response.clicked() {
        let same = (key % 12..128).step_by(12);
        let is_chord = |own: &u8| *own <= key && KeyRole::of(*own, patch) == KeyRole::Chord;
        return same
            .clone()
            .find(|own| latched >> own & 1 == 1)
            .or(same.rev().find(is_chord))
            .map(Gesture::Latch);
    }
    // The bass lies at the bottom, so a downstroke goes up the screen.
    let way: f32 = if response.drag_started() {
        response.total_drag_delta()?.y
    } else {
        response.drag_delta().y
    };
    let strum_key: u8 = if way < 0.0 { STRUM_DOWN_KEY } else { STRUM_UP_KEY };
    let last: Option<u8> =
        response.ctx.data(|data| data.get_temp(response.id)).filter(|_| !response.drag_started());
    (way.abs() > 1.0 && last != Some(strum_key)).then(|| {
        response.ctx.data_mut(|data| data.insert_temp(response.id, strum_key));
        Gesture::Pluck(Touch::key(strum_key))
    })
}

/// `latched` has a bit for each key of the chord that the mouse holds.
pub fn neck(
    ui: &mut Ui,
    area: Rect,
    snapshot: &Snapshot,
    patch: &Patch,
    strings: &Strings,
    latched: u128,
) -> Option<Gesture> {
    let ui: &Ui = &theme::dimmed(ui, patch.fretboard == Fretboard::Off);
    theme::panel(ui, area, "Neck", WELL);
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
    let playable: Rect = board.with_min_x(board.left() - 20.0);
    let response: Response = ui.interact(playable, Id::unique("neck"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, words.trim_end()));
    let has_chords: bool = patch.fretboard == Fretboard::Chords;
    let help: &str = if has_chords {
        "Click to add a note to the chord. Drag across to strum."
    } else {
        "Click a fret to play it."
    };
    let response: Response = response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(help);
    let pointer: Pos2 = response.interact_pointer_pos()?;
    let string: usize = (((board.bottom() - pointer.y) / gap) as usize).min(strings.count() - 1);
    let key: u8 = strings.open_key(string)?
        + (0..FRETS).filter(|&fret| wire(fret.into()) < pointer.x).count() as u8;
    if has_chords {
        return play_chord(&response, key, patch, latched);
    }
    let channel = if patch.fretboard == Fretboard::Channels {
        (strings.count() - 1 - string) as u8
    } else {
        0
    };
    // The next frame lifts the key.
    ui.ctx().request_repaint();
    Some(Gesture::Hold(Touch { key, channel }, PLAIN_VELOCITY as f32))
}
