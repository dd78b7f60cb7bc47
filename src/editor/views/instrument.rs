//! The instrument with its strings, of which the newest swings, and handles for where they are plucked and heard.
//!
//! The engine hands over one period of the wave in the string's loop. That wave is the string's
//! slope, so the shape at any moment is its integral going out, less the same coming back.

use super::mouse_player::{Gesture, Touch};
use super::outline::{self, outline_of};
use crate::editor::control::{dragged, handle_input};
use crate::editor::disabled::disabled_reason;
use crate::editor::param_editor::ParamEditor;
use crate::editor::theme::{self, AMBER, FAINT, TEAL, TEXT, WELL};
use crate::engine::{
    ExciterKind, Fretboard, Outline, Param, Patch, SNAPSHOT_POINTS, STRUM_DOWN_KEY, Snapshot, Spec,
    Strings, Switch,
};
use egui::accesskit::Role;
use egui::{
    Align2, Color32, CursorIcon, Id, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, Vec2,
    WidgetInfo, pos2, vec2,
};
use num_complex::Complex32;
use std::f32::consts::TAU;

/// The moments of a period that are drawn faintly, as the eye sees a string.
const BLURS: u8 = 20;
/// One more is drawn bright, in slow motion.
const CYCLES_PER_S: f64 = 0.8;
/// The swing of a plain pluck, in the units of `Motion::height`.
const PLAIN_SWING: f32 = 0.5;
/// From this Attack up, a finger is drawn in place of a pick.
const FINGER_ATTACK: f32 = 35.0;
/// A slap lands on the end of the fingerboard, whatever Pluck Position says.
const THUMB_POSITION: f32 = 0.24;
const SKIN: Color32 = Color32::from_rgb(214, 160, 124);

struct Motion {
    sums: [f32; SNAPSHOT_POINTS],
    /// Where in the period the fundamental peaks, which keeps one frame in step with the next.
    start: f32,
}

impl Motion {
    fn new(wave: &[f32; SNAPSHOT_POINTS]) -> Self {
        let (count, mut sum): (f32, f32) = (SNAPSHOT_POINTS as f32, 0.0);
        let mean: f32 = wave.iter().sum::<f32>() / count;
        let turned =
            wave.iter().zip(0_u16..).map(|(x, n)| x * Complex32::cis(TAU * f32::from(n) / count));
        Self {
            sums: wave.map(|x| {
                sum += (x - mean) / count;
                sum
            }),
            start: turned.sum::<Complex32>().arg() / TAU,
        }
    }

    fn sum_at(&self, phase: f32) -> f32 {
        let place: f32 = (self.start + phase).rem_euclid(1.0) * SNAPSHOT_POINTS as f32;
        let [a, b]: [f32; 2] =
            [0, 1].map(|next| self.sums[(place as usize + next) % SNAPSHOT_POINTS]);
        a + place.fract() * (b - a)
    }

    /// `along` runs from 0 at the bridge to 1.
    fn height(&self, along: f32, phase: f32) -> f32 {
        self.sum_at(phase + 0.5 * along) - self.sum_at(phase - 0.5 * along)
    }
}

/// The string's widest swing fills `span`.
fn paint_swing(ui: &Ui, span: Rect, wave: &[f32; SNAPSHOT_POINTS]) {
    let motion = Motion::new(wave);
    let shape = |phase: f32| -> Vec<(f32, f32)> {
        (0..=96_u8)
            .map(|n| f32::from(n) / 96.0)
            .map(|along| (along, motion.height(along, phase)))
            .collect()
    };
    let blurs: Vec<Vec<(f32, f32)>> =
        (0..BLURS).map(|n| shape(f32::from(n) / f32::from(BLURS))).collect();
    let swing: f32 = blurs.iter().flatten().fold(1e-9, |most, (_, height)| height.abs().max(most));
    // Quiet notes are enlarged, so that the decay can be followed a long way.
    let scale: f32 = 0.5 * span.height() * (1.5 * (swing / PLAIN_SWING).sqrt()).tanh() / swing;
    let draw = |shape: &[(f32, f32)], stroke: Stroke| {
        let points = shape.iter().map(|&(along, height)| {
            pos2(span.lerp_inside(vec2(along, 0.0)).x, span.center().y - scale * height)
        });
        ui.painter().add(Shape::line(points.collect(), stroke));
    };
    blurs.iter().for_each(|blur| draw(blur, Stroke::new(1.5, AMBER.gamma_multiply(0.16))));
    draw(
        &shape((ui.input(|input| input.time) * CYCLES_PER_S).fract() as f32),
        Stroke::new(2.0, AMBER),
    );
}

/// The open key of each string that is drawn, from the bass side. Without a neck, the strings stand for registers.
fn open_keys(outline: Outline, patch: &Patch, strings: &Strings) -> Vec<u8> {
    match outline {
        Outline::Bare if patch.fretboard == Fretboard::Off => vec![0],
        Outline::Harp | Outline::Board if patch.fretboard == Fretboard::Off => {
            (33..99).step_by(5).collect()
        }
        _ => (0..strings.count()).filter_map(|string| strings.open_key(string)).collect(),
    }
}

/// Draws the instrument within `frame`, which reaches from the bridge to the nut.
fn paint_strings(ui: &Ui, frame: Rect, snapshot: &Snapshot, edits: &ParamEditor) {
    let (patch, tables) = (&edits.patch, &edits.persistent.tables);
    let outline: Outline = outline_of(patch, tables.outline);
    let keys: Vec<u8> = open_keys(outline, patch, &tables.strings);
    let most: f32 = if matches!(outline, Outline::Harp | Outline::Board) { 0.6 } else { 0.3 };
    let width: f32 = (0.05 * (keys.len() - 1) as f32).min(most);
    outline::paint(ui.painter(), frame, outline, width);
    // A note that is on no string is drawn on the one that would play it lowest.
    let nearest =
        |key: u8| (0..keys.len()).filter(|&n| keys[n] <= key).max_by_key(|&n| keys[n]).unwrap_or(0);
    let loose =
        (0..128_u8).filter(|key| snapshot.ringing >> key & 1 == 1 && snapshot.ringing_strings == 0);
    let ringing: u16 = loose.fold(snapshot.ringing_strings, |bits, key| bits | 1 << nearest(key));
    let newest =
        snapshot.newest.as_ref().map(|note| (note.string.unwrap_or(nearest(note.key)), &note.wave));
    for (n, &key) in keys.iter().enumerate() {
        let across: f32 = width * (2.0 * n as f32 / (keys.len() - 1).max(1) as f32 - 1.0);
        let y: f32 = frame.center().y - 0.5 * frame.height() * across;
        let ends =
            frame.left()..=frame.left() + frame.width() * outline::string_length(outline, across);
        let thickness: f32 = (2.2 - 0.03 * (f32::from(key) - 28.0)).clamp(0.8, 2.0);
        let colour: Color32 = if ringing >> n & 1 == 1 { AMBER } else { FAINT };
        match newest.filter(|&(string, _)| string == n) {
            Some((_, wave)) => {
                let reach: f32 = if keys.len() == 1 { 56.0 } else { 24.0 };
                paint_swing(ui, Rect::from_x_y_ranges(ends, y - reach..=y + reach), wave);
            }
            None => _ = ui.painter().hline(ends.clone(), y, Stroke::new(thickness, colour)),
        }
        if patch.twin_level > 0.0 {
            let length: f32 = frame.width() * outline::string_length(outline, across);
            ui.painter().hline(
                frame.left()..=frame.left() + length,
                y - 3.0,
                Stroke::new(0.7, colour),
            );
        }
    }
}

/// What sets the strings going.
#[derive(Clone, Copy)]
enum Tool {
    Pick,
    Finger,
    Thumb,
    Hammer,
    Bow,
    /// A textbook's table of numbers.
    Table,
}

impl Tool {
    fn of(patch: &Patch) -> Self {
        match patch.exciter {
            _ if patch.bow == Switch::On => Self::Bow,
            _ if patch.slap == Switch::On => Self::Thumb,
            ExciterKind::Pick if patch.attack >= FINGER_ATTACK => Self::Finger,
            ExciterKind::Pick => Self::Pick,
            ExciterKind::Hammer => Self::Hammer,
            _ => Self::Table,
        }
    }

    fn paint(self, painter: &egui::Painter, at: Pos2) {
        let block = |x: f32, y: f32, size: Vec2, rounding: f32, colour: Color32| {
            painter.rect_filled(Rect::from_center_size(at + vec2(x, y), size), rounding, colour);
        };
        match self {
            Self::Pick => {
                let corners = [
                    (0.0, 12.0),
                    (-8.0, -2.0),
                    (-7.0, -7.0),
                    (0.0, -9.0),
                    (7.0, -7.0),
                    (8.0, -2.0),
                ];
                painter.add(Shape::convex_polygon(
                    corners.map(|(x, y)| at + vec2(x, y)).into(),
                    TEXT,
                    Stroke::NONE,
                ));
            }
            Self::Finger | Self::Thumb => {
                let width: f32 = if matches!(self, Self::Thumb) { 19.0 } else { 13.0 };
                block(0.0, 0.0, vec2(width, 26.0), 0.5 * width, SKIN);
                block(0.0, 5.5, vec2(width - 5.0, 11.0), 3.5, TEXT);
            }
            Self::Hammer => {
                block(0.0, -5.0, vec2(3.0, 16.0), 1.0, FAINT);
                block(0.0, 6.0, vec2(17.0, 13.0), 6.0, TEXT);
            }
            Self::Bow => {
                block(-5.0, 62.0, vec2(2.5, 148.0), 1.0, SKIN);
                block(0.0, 62.0, vec2(2.0, 144.0), 0.0, TEXT.gamma_multiply(0.75));
                block(-2.0, -4.0, vec2(10.0, 16.0), 2.0, TEXT);
            }
            Self::Table => {
                for (x, height) in [(-8.0, 8.0), (-4.0, 20.0), (0.0, 12.0), (4.0, 22.0), (8.0, 7.0)]
                {
                    block(x, 0.0, vec2(2.5, height), 1.0, TEXT);
                }
            }
        }
    }
}

/// A handle at height `y` for a parameter that is a percentage of the string. Returns its place.
fn handle(
    ui: &mut Ui,
    span: Rect,
    y: f32,
    param: Param,
    name: &str,
    colour: Color32,
    edits: &mut ParamEditor,
) -> Pos2 {
    let spec: &Spec = param.spec();
    let x = |edits: &ParamEditor| -> f32 {
        span.left() + span.width() * edits.patch.get(param) / 100.0
    };
    let grip: Rect = Rect::from_center_size(pos2(x(edits), y), vec2(36.0, 30.0));
    let response: Response =
        ui.interact(grip, Id::unique(("handle", spec.id)), Sense::CLICK | Sense::DRAG);
    if let Some(delta) = dragged(&response) {
        let travel: f32 = span.width() * (spec.max - spec.min) / 100.0;
        // The handle catches up with the way that the mouse went before it counted as a drag.
        let delta: Vec2 = if response.drag_started() {
            response.total_drag_delta().unwrap_or(delta)
        } else {
            delta
        };
        edits.drag(param, None, |position| position + delta.x / travel);
    }
    let response: Response =
        handle_input(response, grip, param, edits).on_hover_cursor(CursorIcon::ResizeHorizontal);
    response.widget_info(|| {
        WidgetInfo::slider(true, edits.patch.get(param).into(), format!("{} handle", spec.name))
    });
    let place: Pos2 = pos2(x(edits), y);
    let guide: [Pos2; 2] = [place, pos2(place.x, span.center().y)];
    ui.painter().extend(Shape::dashed_line(
        &guide,
        Stroke::new(1.0, colour.gamma_multiply(0.6)),
        3.0,
        3.0,
    ));
    let label: String = match edits.patch.get(param) {
        0.0 if param == Param::PluckPosition => format!("{} is off", spec.name),
        value => format!("{name} {}", spec.display(value)),
    };
    theme::text(ui.painter(), place + vec2(17.0, 0.0), Align2::LEFT_CENTER, &label, 12.5, colour);
    place
}

/// A click plays `key` again, or strums.
pub fn instrument(
    ui: &mut Ui,
    area: Rect,
    snapshot: &Snapshot,
    key: u8,
    edits: &mut ParamEditor,
) -> Option<Gesture> {
    ui.painter().rect_filled(area, theme::ROUNDING, WELL);
    let frame = Rect::from_min_max(area.min + vec2(76.0, 6.0), area.max - vec2(36.0, 6.0));
    let span: Rect = frame.shrink2(vec2(0.0, 27.0));
    let response: Response = ui
        .interact(span, Id::unique("string"), Sense::CLICK)
        .on_hover_cursor(CursorIcon::PointingHand);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "Pluck the string"));
    let is_strummed: bool = edits.patch.fretboard == Fretboard::Chords;
    paint_strings(ui, frame, snapshot, edits);
    let hint: &str = if is_strummed { "Click to strum" } else { "Click to play" };
    theme::text(
        ui.painter(),
        area.right_bottom() - vec2(10.0, 4.0),
        Align2::RIGHT_BOTTOM,
        hint,
        11.5,
        FAINT,
    );

    let tool: Tool = Tool::of(&edits.patch);
    let y: f32 = area.top() + 17.0;
    let place: Pos2 = match tool {
        Tool::Thumb => pos2(span.left() + THUMB_POSITION * span.width(), y),
        Tool::Hammer => handle(ui, span, y, Param::PluckPosition, "Struck at", TEXT, edits),
        Tool::Bow => handle(ui, span, y, Param::PluckPosition, "Bowed at", TEXT, edits),
        _ => handle(ui, span, y, Param::PluckPosition, "Plucked at", TEXT, edits),
    };
    tool.paint(ui.painter(), place);
    if disabled_reason(Param::PickupPosition, &edits.patch, &edits.persistent.tables).is_none() {
        let pickup: Pos2 =
            handle(ui, span, area.bottom() - 17.0, Param::PickupPosition, "Pickup at", TEAL, edits);
        ui.painter().rect_filled(Rect::from_center_size(pickup, vec2(24.0, 14.0)), 6.0, TEAL);
        for x in [-6.0, 0.0, 6.0] {
            ui.painter().circle_filled(pickup + vec2(x, 0.0), 1.8, WELL);
        }
    }
    let is_pressed: bool = response.contains_pointer()
        && response.hovered()
        && ui.input(|input| input.pointer.primary_pressed());
    is_pressed.then_some(Gesture::Pluck(Touch::key(if is_strummed { STRUM_DOWN_KEY } else { key })))
}
