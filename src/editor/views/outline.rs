//! The instrument behind the strings: its body, its neck and its bridge.
//!
//! Places along it are shares of the string's length, from the bridge. Widths are shares of the picture's half height.

use crate::editor::theme::WELL;
use crate::engine::{Body, Outline, Patch, Switch};
use egui::{Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, pos2, vec2};

const WOOD: Color32 = Color32::from_rgb(66, 45, 29);
const EDGE: Color32 = Color32::from_rgb(128, 92, 56);
const NECK: Color32 = Color32::from_rgb(38, 28, 23);
const SKIN: Color32 = Color32::from_rgb(84, 80, 74);
const PAINT: Color32 = Color32::from_rgb(74, 28, 30);
const BRIDGE: Color32 = Color32::from_rgb(150, 140, 128);
/// The points along a body's edge.
const STEPS: u16 = 120;

/// An ellipse.
struct Bout {
    centre: f32,
    reach: f32,
    width: f32,
}

const fn bout(centre: f32, reach: f32, width: f32) -> Bout {
    Bout { centre, reach, width }
}

const GUITAR: [Bout; 2] = [bout(0.03, 0.21, 0.95), bout(0.31, 0.15, 0.74)];
const ELECTRIC: [Bout; 2] = [bout(0.0, 0.18, 0.88), bout(0.24, 0.13, 0.7)];
const VIOLIN: [Bout; 3] = [bout(-0.06, 0.125, 0.9), bout(0.09, 0.12, 0.5), bout(0.25, 0.12, 0.72)];
const DRUM: [Bout; 1] = [bout(0.04, 0.21, 0.92)];
const PEAR: [Bout; 2] = [bout(0.02, 0.2, 0.9), bout(0.14, 0.28, 0.5)];

/// A built-in body is drawn as what it is, unless the preset has no neck. For any other, the preset may say.
pub fn outline_of(patch: &Patch, own: Outline) -> Outline {
    match (patch.body, own) {
        (_, Outline::Harp | Outline::Board) => own,
        (Body::Classical | Body::Dreadnought, _) => Outline::Guitar,
        (Body::Electric, _) => Outline::Electric,
        (Body::Banjo, _) => Outline::Banjo,
        (Body::Gourd, _) => Outline::Lute,
        (Body::Soundboard, _) => Outline::Board,
        (Body::Matched, Outline::Bare) if patch.bow == Switch::On => Outline::Violin,
        (Body::Matched, Outline::Bare) => Outline::Guitar,
        (Body::Matched | Body::None, _) => own,
    }
}

fn paint_bouts(painter: &Painter, place: impl Fn(f32, f32) -> Pos2, bouts: &[Bout], fill: Color32) {
    let start: f32 = bouts.iter().map(|own| own.centre - own.reach).fold(1.0, f32::min);
    let end: f32 = bouts.iter().map(|own| own.centre + own.reach).fold(0.0, f32::max);
    // The bouts are joined by a high power, which rounds the waist.
    let width = |along: f32| -> f32 {
        let squares = bouts.iter().map(|own| {
            own.width.powi(2) * (1.0 - ((along - own.centre) / own.reach).powi(2)).max(0.0)
        });
        squares.map(|square| square.powi(2)).sum::<f32>().powf(0.25)
    };
    let shares = (0..=STEPS)
        .map(|n| 0.5 - 0.5 * (std::f32::consts::PI * f32::from(n) / f32::from(STEPS)).cos());
    let edge = |side: f32| {
        shares
            .clone()
            .map(move |share| start + share * (end - start))
            .map(move |along| (along, side))
    };
    let point = |(along, side): (f32, f32)| place(along, side * width(along));
    let mut mesh = Mesh::default();
    for ((upper, lower), n) in edge(1.0).zip(edge(-1.0)).zip((0_u32..).step_by(2)) {
        mesh.colored_vertex(point(upper), fill);
        mesh.colored_vertex(point(lower), fill);
        if n > 0 {
            mesh.add_triangle(n - 2, n - 1, n);
            mesh.add_triangle(n - 1, n, n + 1);
        }
    }
    painter.add(mesh);
    painter.add(Shape::closed_line(
        edge(1.0).chain(edge(-1.0).rev().skip(1)).map(point).collect(),
        Stroke::new(1.5, EDGE),
    ));
}

/// `span` reaches from the bridge to the nut, and is as high as the picture. The strings take `strings` of its half height.
pub fn paint(painter: &Painter, span: Rect, outline: Outline, strings: f32) {
    let place =
        |along: f32, across: f32| -> Pos2 { span.lerp_inside(vec2(along, 0.5 - 0.5 * across)) };
    let band =
        |from: f32, to: f32, width: f32| Rect::from_two_pos(place(from, width), place(to, -width));
    let board = |corners: [(f32, f32); 4], fill: Color32| {
        painter.add(Shape::convex_polygon(
            corners.map(|(x, y)| place(x, y)).into(),
            fill,
            Stroke::new(1.5, EDGE),
        ));
    };
    let width: f32 = strings + 0.07;
    match outline {
        Outline::Bare => {}
        Outline::Guitar => paint_bouts(painter, place, &GUITAR, WOOD),
        Outline::Electric => paint_bouts(painter, place, &ELECTRIC, PAINT),
        Outline::Violin => paint_bouts(painter, place, &VIOLIN, WOOD),
        Outline::Banjo => paint_bouts(painter, place, &DRUM, SKIN),
        Outline::Lute => paint_bouts(painter, place, &PEAR, WOOD),
        Outline::Board => board([(-0.12, 0.8), (1.05, 0.8), (1.05, -0.8), (-0.12, -0.8)], WOOD),
        Outline::Harp => {
            board([(-0.07, 0.8), (0.0, 0.8), (0.0, -0.8), (-0.16, -0.8)], WOOD);
            board([(-0.05, -0.68), (1.05, -0.68), (1.05, -0.8), (-0.05, -0.8)], WOOD);
            return board([(0.3, 0.8), (0.37, 0.8), (1.06, -0.8), (1.0, -0.8)], WOOD);
        }
    }
    if matches!(outline, Outline::Guitar | Outline::Lute) {
        painter.circle(place(0.24, 0.0), 0.17 * span.height(), WELL, Stroke::new(2.5, EDGE));
    }
    for side in [-1.0, 1.0].into_iter().filter(|_| outline == Outline::Violin) {
        let hole: [Pos2; 4] = [(-0.05, 0.62), (-0.05, 0.3), (0.1, 0.55), (0.1, 0.34)]
            .map(|(x, y)| place(x, side * y));
        painter.add(egui::epaint::CubicBezierShape::from_points_stroke(
            hole,
            false,
            Color32::TRANSPARENT,
            Stroke::new(3.0, WELL),
        ));
    }
    if !matches!(outline, Outline::Bare | Outline::Board) {
        let start: f32 =
            if matches!(outline, Outline::Guitar | Outline::Lute) { 0.32 } else { 0.22 };
        painter.rect_filled(band(start, 1.0, width), 2.0, NECK);
        painter.rect_filled(band(1.0, 1.085, width + 0.06), 5.0, WOOD);
        let frets = (1..30_u8)
            .map(|fret| (-f32::from(fret) / 12.0).exp2())
            .filter(|&along| along > start && outline != Outline::Violin);
        for along in frets {
            painter.vline(
                place(along, 0.0).x,
                band(along, along, width).y_range(),
                Stroke::new(1.0, SKIN),
            );
        }
    }
    for (x, half) in [(span.left() - 3.0, 3.0), (span.right() + 2.0, 2.0)] {
        let ends: Rect = band(0.0, 0.0, width.max(0.2));
        painter.rect_filled(
            Rect::from_two_pos(pos2(x - half, ends.top()), pos2(x + half, ends.bottom())),
            2.0,
            BRIDGE,
        );
    }
}

/// The share of the longest string's length that one has at this place across the picture.
pub fn string_length(outline: Outline, across: f32) -> f32 {
    if outline == Outline::Harp { 0.65 - 0.4375 * across } else { 1.0 }
}
