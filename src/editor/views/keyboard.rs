//! The keys of a piano, lit while their strings sound, and coloured where they have another job.

use super::mouse_player::{Gesture, Touch};
use crate::editor::theme::{self, AMBER, DIMMED, RAISED, RED, TEAL, TEXT, VIOLET, WELL};
use crate::engine::{KeyRole, Patch, Snapshot, Stroke, key_name};
use egui::accesskit::Role;
use egui::{
    Align2, Color32, Id, Pos2, Rect, RectAlign, Response, Sense, Tooltip, Ui, WidgetInfo, vec2,
};
use std::ops::RangeInclusive;

const PIANO: RangeInclusive<u8> = 21..=108;
/// At the back of a key; at its front the velocity is 1.
const SOFTEST: f32 = 0.25;

fn is_black(key: u8) -> bool {
    matches!(key % 12, 1 | 3 | 6 | 8 | 10)
}

pub fn key_colour(role: KeyRole) -> Option<Color32> {
    match role {
        KeyRole::Note => None,
        KeyRole::Keyswitch(_) | KeyRole::Stroke(Stroke::Stop) => Some(RED),
        KeyRole::Chord => Some(TEAL),
        KeyRole::Stroke(Stroke::Strum { .. }) => Some(VIOLET),
        KeyRole::Stroke(Stroke::Bass | Stroke::Pick(_)) => Some(theme::GREEN),
        KeyRole::Unused => Some(DIMMED),
    }
}

fn place(area: Rect, keys: &RangeInclusive<u8>, key: u8) -> Rect {
    let whites_below = |end: u8| (*keys.start()..end).filter(|&key| !is_black(key)).count() as f32;
    let width: f32 = area.width() / whites_below(keys.end() + 1);
    let x: f32 = width * whites_below(key);
    if is_black(key) {
        theme::within(area, x - 0.32 * width, 0.0, 0.64 * width, 0.6 * area.height())
    } else {
        theme::within(area, x, 0.0, width, area.height())
    }
}

pub fn keyboard(ui: &mut Ui, area: Rect, snapshot: &Snapshot, patch: &Patch) -> Option<Gesture> {
    let response: Response = ui.interact(area, Id::unique("keyboard"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "Keyboard"));
    let pointer: Option<Pos2> = response
        .interact_pointer_pos()
        .filter(|_| response.is_pointer_button_down_on() || response.clicked());
    let mut pressed: Option<(u8, f32)> = None;
    let mut hovered: Option<(Rect, String)> = None;
    let is_switch =
        |&key: &u8| -> bool { matches!(KeyRole::of(key, patch), KeyRole::Keyswitch(_)) };
    let keys: RangeInclusive<u8> =
        (0..*PIANO.start()).find(is_switch).unwrap_or(*PIANO.start())..=*PIANO.end();
    let of_colour = |black: bool| keys.clone().filter(move |&key| is_black(key) == black);
    for key in of_colour(false).chain(of_colour(true)) {
        let (face, role): (Rect, KeyRole) = (place(area, &keys, key), KeyRole::of(key, patch));
        if response.hover_pos().is_some_and(|pointer| face.contains(pointer)) {
            hovered = role.name().map(|name| (face, name));
        }
        if let Some(pointer) = pointer.filter(|&pointer| face.contains(pointer)) {
            pressed =
                Some((key, SOFTEST + (1.0 - SOFTEST) * (pointer.y - face.top()) / face.height()));
        }
        let plain: Color32 = if is_black(key) { WELL } else { TEXT.lerp_to_gamma(RAISED, 0.15) };
        let plain: Color32 = key_colour(role).map_or(plain, |own| plain.lerp_to_gamma(own, 0.55));
        let is_chosen: bool =
            role == KeyRole::Keyswitch(snapshot.keyswitch.unwrap_or(patch.articulation));
        // The notes of a strummed chord show on the neck.
        let ringing: u128 = if role == KeyRole::Note { snapshot.ringing } else { 0 };
        let lit: f32 = [(snapshot.held | u128::from(is_chosen) << key, 1.0), (ringing, 0.4)]
            .into_iter()
            .find_map(|(keys, lit)| (keys >> key & 1 == 1).then_some(lit))
            .unwrap_or(0.0);
        ui.painter().rect_filled(
            face.shrink2(vec2(0.5, 0.0)),
            2.0,
            plain.lerp_to_gamma(AMBER, lit),
        );
        if key % 12 == 0 {
            theme::text(
                ui.painter(),
                face.center_bottom() - vec2(0.0, 2.0),
                Align2::CENTER_BOTTOM,
                &key_name(key.into()),
                10.5,
                WELL,
            );
        }
    }
    if let Some((face, name)) = hovered {
        // Above the key, where it hides none of its neighbours.
        let mut tooltip: Tooltip = Tooltip::for_enabled(&response);
        tooltip.popup = tooltip.popup.anchor(face).align(RectAlign::TOP);
        tooltip.show(|ui| ui.label(name));
    }
    if response.clicked() {
        // The next frame lifts the key.
        ui.ctx().request_repaint();
    }
    let (key, velocity): (u8, f32) = pressed?;
    match KeyRole::of(key, patch) {
        KeyRole::Chord => {
            ui.input(|input| input.pointer.primary_pressed()).then_some(Gesture::Latch(key))
        }
        _ => Some(Gesture::Hold(Touch::key(key), velocity)),
    }
}
