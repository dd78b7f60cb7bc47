//! One parameter's control: a knob with its name and value, a menu, or a switch.

use super::disabled::disabled_reason;
use super::param_editor::ParamEditor;
use super::theme::{self, AMBER, DIMMED, RAISED, TEAL, TEXT, WELL};
use crate::engine::{Choice, Param, Route, Routing, Source, Spec, Switch, Taper};
use egui::accesskit::Role;
use egui::{
    Align2, Color32, CursorIcon, Event, Id, Key, MouseWheelUnit, Painter, Pos2, Rect, Response,
    Sense, Shape, Stroke, TextEdit, Tooltip, Ui, Vec2, WidgetInfo, pos2, vec2,
};
use std::f32::consts::PI;

/// The drag that takes a knob from end to end, and how much finer Shift makes it.
const TRAVEL: f32 = 220.0;
const FINE: f32 = 0.1;
/// What a notch of the wheel moves, and the points of smooth scrolling that make one.
const NOTCH: f32 = 0.02;
const POINTS_PER_NOTCH: f32 = 40.0;
/// Turns of the wheel this close together are one gesture.
const WHEEL_REST_S: f64 = 0.4;

/// A value that is being typed.
#[derive(Clone, Default)]
struct Typing {
    text: String,
    refused: bool,
}

/// It keeps clear of `cell`, which holds the value, and stays away while a value is being changed.
fn tooltip(response: &Response, cell: Rect, param: Param, edits: &ParamEditor) {
    if edits.is_held() {
        return;
    }
    let mut tooltip: Tooltip = Tooltip::for_enabled(response);
    tooltip.popup = tooltip.popup.anchor(cell);
    tooltip.show(|ui| {
        ui.label(param.spec().help);
        if let Some(times) =
            (param == Param::Decay).then(|| super::views::decay_times(edits)).flatten()
        {
            ui.label(times);
        }
        if let Some(advice) = disabled_reason(param, &edits.patch, &edits.persistent.tables) {
            ui.colored_label(AMBER, format!("It has no effect now. {advice} first."));
        }
    });
}

/// egui counts two clicks as a double click even if the first was on a menu that has since closed.
fn was_clicked_twice(response: &Response) -> bool {
    if !response.clicked() {
        return false;
    }
    let now_s: f64 = response.ctx.input(|input| input.time);
    let delay_s: f64 = response.ctx.options(|options| options.input_options.max_double_click_delay);
    let id: Id = response.id.with("clicked at");
    let before_s: Option<f64> = response.ctx.data(|data| data.get_temp(id));
    response.ctx.data_mut(|data| data.insert_temp(id, now_s));
    response.double_clicked() && before_s.is_some_and(|before_s| now_s - before_s <= delay_s)
}

fn typing_id(param: Param) -> Id {
    Id::unique(("typing", param.spec().id))
}

fn start_typing(ui: &Ui, param: Param, edits: &ParamEditor) {
    let text: String = param.spec().display(edits.patch.get(param));
    theme::start_typing(ui, typing_id(param), &text);
    ui.data_mut(|data| data.insert_temp(typing_id(param), Typing { text, refused: false }));
}

/// What a right click offers. Only a knob has a number to type into.
fn menu(ui: &mut Ui, param: Param, has_number: bool, edits: &mut ParamEditor) {
    if has_number && ui.button("Type a value").clicked() {
        start_typing(ui, param, edits);
    }
    if ui.button(format!("Reset to {}", param.spec().display(edits.default(param)))).clicked() {
        edits.set(param, edits.default(param));
    }
    let is_learning: bool = edits.params.controllers.learning() == Some(param);
    if ui.button(if is_learning { "Stop learning" } else { "MIDI learn" }).clicked() {
        edits.learn((!is_learning).then_some(param));
    }
    if let Some(number) = edits.params.controllers.number_of(param)
        && ui.button(format!("Forget CC {number}")).clicked()
    {
        edits.forget_controller(param);
    }
    if param.is_routable() {
        routes_menu(ui, param, edits);
    }
}

/// Lists the sources. A click adds a route from one to `param`, or removes it.
fn routes_menu(ui: &mut Ui, param: Param, edits: &mut ParamEditor) {
    let mut routing: Routing = edits.persistent.tables.routing.clone();
    ui.menu_button("Modulate by", |ui| {
        for (&source, &name) in Source::ALL.iter().zip(Source::NAMES) {
            let is_it = |route: &Route| (route.from, route.to) == (source, param);
            let is_routed: bool = routing.routes.iter().any(is_it);
            let item = egui::Button::selectable(is_routed, name);
            let response: Response = ui.add_enabled(is_routed || !routing.routes.is_full(), item);
            match (
                response.on_disabled_hover_text("Remove another route first.").clicked(),
                is_routed,
            ) {
                (true, true) => routing.routes.retain(|route| !is_it(route)),
                (true, false) => routing.routes.push(Route::usual(source, param)),
                (false, _) => {}
            }
        }
    });
    if routing != edits.persistent.tables.routing {
        edits.change(|_, persistent| persistent.tables.routing = routing);
    }
}

/// Shows a learned controller at the top right of `area`, or that one is awaited.
fn paint_controller(ui: &Ui, area: Rect, param: Param, edits: &ParamEditor) {
    let controllers = &edits.params.controllers;
    if controllers.learning() == Some(param) {
        ui.painter().rect_stroke(
            area.shrink(1.0),
            4.0,
            Stroke::new(1.5, TEAL),
            egui::StrokeKind::Inside,
        );
    } else if let Some(number) = controllers.number_of(param) {
        let place: Pos2 = pos2(area.right() - 3.0, area.top() + 0.24 * area.height());
        theme::text(ui.painter(), place, Align2::RIGHT_TOP, &number.to_string(), 10.5, TEAL);
    }
}

/// What every handle on a parameter does besides being dragged: the wheel, a double click for the
/// preset's value, the menu and the tooltip.
pub fn handle_input(
    response: Response,
    cell: Rect,
    param: Param,
    edits: &mut ParamEditor,
) -> Response {
    let spec: &Spec = param.spec();
    let (notches, fine): (f32, bool) = response.ctx.input(|input| {
        let turns = input.events.iter().map(|event| match event {
            Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => {
                (delta.x + delta.y) / POINTS_PER_NOTCH
            }
            Event::MouseWheel { delta, .. } => delta.x + delta.y,
            _ => 0.0,
        });
        (turns.sum(), input.modifiers.shift)
    });
    if response.hovered() && notches != 0.0 {
        let notch: f32 = match spec.taper {
            Taper::Choice => -1.0 / spec.max,
            Taper::Whole => 1.0 / (spec.max - spec.min),
            _ if fine => NOTCH * FINE,
            _ => NOTCH,
        };
        edits.drag(param, Some(WHEEL_REST_S), |position| position + notches * notch);
    }
    if was_clicked_twice(&response) {
        edits.set(param, edits.default(param));
    }
    menu_or_tooltip(&response, cell, param, edits);
    response
}

fn menu_or_tooltip(response: &Response, cell: Rect, param: Param, edits: &mut ParamEditor) {
    let spec: &Spec = param.spec();
    let has_number: bool = response.id == Id::unique(spec.id) && spec.taper != Taper::Choice;
    let popup = egui::Popup::context_menu(response).id(response.id.with("menu"));
    if popup.show(|ui| menu(ui, param, has_number, edits)).is_none() {
        tooltip(response, cell, param, edits);
    }
}

/// How far the mouse has moved while it drags, made finer by Shift.
pub fn dragged(response: &Response) -> Option<Vec2> {
    let factor: f32 = if response.ctx.input(|input| input.modifiers.shift) { FINE } else { 1.0 };
    response.dragged_by(egui::PointerButton::Primary).then(|| response.drag_delta() * factor)
}

fn paint_dial(
    painter: &Painter,
    area: Rect,
    param: Param,
    edits: &ParamEditor,
    colour: Color32,
    hot: bool,
) {
    let (centre, radius): (Pos2, f32) =
        (area.center() + vec2(0.0, 0.06 * area.height()), 0.48 * area.height());
    let width: f32 = (0.13 * radius).max(3.0);
    let ray = |position: f32| -> Vec2 { Vec2::angled(PI * (0.75 + 1.5 * position)) };
    let arc = |from: f32, to: f32, radius: f32, stroke: Stroke| {
        let (steps, low): (f32, f32) = ((48.0 * (to - from).abs()).ceil(), from.min(to));
        if (to - from).abs() > 1e-3 {
            let points = (0..=steps as u8)
                .map(|n| centre + radius * ray(low + (to - from).abs() * f32::from(n) / steps));
            painter.add(Shape::line(points.collect(), stroke));
        }
    };
    let spec: &Spec = param.spec();
    let (rest, position): (f32, f32) =
        (if spec.min < 0.0 { spec.normalize(0.0) } else { 0.0 }, edits.position(param));
    let ring: f32 = radius - 0.5 * width;
    arc(0.0, 1.0, ring, Stroke::new(width, WELL));
    arc(rest, position, ring, Stroke::new(width, colour));
    let cap: f32 = radius - 1.8 * width;
    painter.circle_filled(centre, cap, if hot { RAISED.lerp_to_gamma(TEXT, 0.12) } else { RAISED });
    let pointer = Stroke::new((0.5 * width).max(2.0), if colour == DIMMED { DIMMED } else { TEXT });
    painter
        .line_segment([centre + 0.35 * cap * ray(position), centre + cap * ray(position)], pointer);
    let [low, high]: [f32; 2] = (edits.persistent.tables.routing.reach(param, &edits.patch))
        .map(|reach| (position + reach).clamp(0.0, 1.0));
    arc(low, high, radius + 1.5, Stroke::new(2.0, TEAL.gamma_multiply(0.55)));
    if edits.modulation(param) != 0.0 {
        let modulated: f32 = (position + edits.modulation(param)).clamp(0.0, 1.0);
        arc(position, modulated, radius + 1.5, Stroke::new(2.0, TEAL));
        painter.circle_filled(centre + ring * ray(modulated), 0.8 * width, TEAL);
    }
}

/// The value under a knob. A click opens it for typing.
fn value(
    ui: &mut Ui,
    area: Rect,
    param: Param,
    edits: &mut ParamEditor,
    size: f32,
    colour: Color32,
) {
    let (spec, id): (&Spec, Id) = (param.spec(), typing_id(param));
    let shown: String = spec.display(edits.patch.get(param));
    let Some(mut typing) = ui.data(|data| data.get_temp::<Typing>(id)) else {
        let response: Response =
            ui.interact(area, id.with("value"), Sense::CLICK).on_hover_cursor(CursorIcon::Text);
        response
            .widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Type {}", spec.name)));
        theme::text(ui.painter(), area.center(), Align2::CENTER_CENTER, &shown, size, colour);
        if response.clicked() {
            start_typing(ui, param, edits);
        }
        return;
    };
    let edit: TextEdit = TextEdit::singleline(&mut typing.text)
        .id(id)
        .char_limit(24)
        .margin(vec2(2.0, 0.0))
        .align(Align2::CENTER_CENTER)
        .text_color(if typing.refused { theme::RED } else { TEXT });
    let response: Response = theme::place(ui, area, |ui| ui.put(area, edit));
    let parsed: Option<f32> = spec.parse(&typing.text);
    typing.refused =
        (typing.refused && !response.changed()) || (theme::entered(&response) && parsed.is_none());
    if theme::entered(&response) && typing.refused {
        response.request_focus();
    } else if !response.has_focus() {
        // Text left as it was must not round the value to what is shown.
        let wanted: bool =
            typing.text != shown && !ui.input(|input| input.key_pressed(Key::Escape));
        if wanted && let Some(value) = parsed {
            edits.set(param, value);
        }
        return ui.data_mut(|data| data.remove::<Typing>(id));
    }
    if typing.refused {
        response.show_tooltip_text(format!(
            "{} takes {}.",
            spec.name,
            crate::formats::setting::range(spec)
        ));
    }
    ui.data_mut(|data| data.insert_temp(id, typing));
}

fn choice(ui: &mut Ui, area: Rect, param: Param, edits: &mut ParamEditor, colour: Color32) {
    let spec: &Spec = param.spec();
    let current: usize = edits.patch.get(param) as usize;
    let response: Response = ui.interact(area, Id::unique(spec.id), Sense::CLICK);
    response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, spec.name));
    let fill: Color32 = if response.hovered() { RAISED.lerp_to_gamma(TEXT, 0.12) } else { RAISED };
    ui.painter().rect_filled(area, 4.0, fill);
    theme::text(
        ui.painter(),
        area.left_center() + vec2(7.0, 0.0),
        Align2::LEFT_CENTER,
        spec.choices[current].1,
        13.0,
        colour,
    );
    theme::triangle(ui.painter(), area.right_center() - vec2(9.0, 0.0), Vec2::DOWN, 3.0, colour);
    egui::Popup::menu(&response).width(area.width()).show(|ui| {
        for (index, (_, name)) in spec.choices.iter().enumerate() {
            if ui.selectable_label(index == current, *name).clicked() {
                edits.set(param, index as f32);
            }
        }
    });
    handle_input(response, area, param, edits);
}

fn switch(ui: &mut Ui, cell: Rect, param: Param, edits: &mut ParamEditor, colour: Color32) {
    let is_on: bool = edits.patch.get(param) > 0.0;
    let response: Response = ui.interact(cell, Id::unique(param.spec().id), Sense::CLICK);
    response.widget_info(|| WidgetInfo::selected(Role::Switch, true, is_on, param.spec().name));
    let track: Rect = Rect::from_center_size(cell.center(), vec2(38.0, 20.0));
    ui.painter().rect_filled(track, 10.0, if is_on { colour } else { WELL });
    let ink: Color32 = if colour == DIMMED {
        RAISED.lerp_to_gamma(DIMMED, 0.5)
    } else if response.hovered() || is_on {
        TEXT
    } else {
        theme::FAINT
    };
    ui.painter().circle_filled(
        track.center() + vec2(if is_on { 9.0 } else { -9.0 }, 0.0),
        7.5,
        ink,
    );
    theme::text(
        ui.painter(),
        cell.center_bottom(),
        Align2::CENTER_BOTTOM,
        &param.spec().display(f32::from(is_on)),
        12.5,
        colour,
    );
    if response.clicked() {
        edits.set(param, f32::from(!is_on));
    }
    menu_or_tooltip(&response, cell, param, edits);
}

/// Fills `cell` with the name above, the value below and a dial as large as fits between.
pub fn show(ui: &mut Ui, cell: Rect, param: Param, size: f32, edits: &mut ParamEditor) {
    let spec: &Spec = param.spec();
    let [ink, accent]: [Color32; 2] =
        if disabled_reason(param, &edits.patch, &edits.persistent.tables).is_some() {
            [DIMMED; 2]
        } else {
            [TEXT, AMBER]
        };
    let row: f32 = size + 4.0;
    theme::text(
        ui.painter(),
        pos2(cell.center().x, cell.top()),
        Align2::CENTER_TOP,
        spec.name,
        // A long name is set smaller, to keep clear of its neighbours.
        size.min(2.0 * (cell.width() - 4.0) / spec.name.len() as f32),
        ink,
    );
    paint_controller(ui, cell, param, edits);
    let middle: Rect = cell.shrink2(vec2(0.0, row));
    if spec.choices == Switch::IDS_AND_NAMES {
        return switch(ui, cell, param, edits, accent);
    }
    if spec.taper == Taper::Choice {
        let area: Rect = Rect::from_center_size(
            middle.center(),
            vec2(cell.width().min(126.0) - 8.0, theme::BUTTON_HEIGHT),
        );
        return choice(ui, area, param, edits, accent);
    }
    let response: Response = ui.interact(
        cell.with_max_y(middle.bottom()),
        Id::unique(spec.id),
        Sense::CLICK | Sense::DRAG,
    );
    if let Some(delta) = dragged(&response) {
        edits.drag(param, None, |position| position + (delta.x - delta.y) / TRAVEL);
    }
    response.widget_info(|| WidgetInfo::slider(true, edits.patch.get(param).into(), spec.name));
    let dial: Rect = Rect::from_center_size(
        middle.center(),
        Vec2::splat(middle.height().min(cell.width() - 14.0)),
    );
    paint_dial(ui.painter(), dial, param, edits, accent, response.hovered() || response.dragged());
    let below: Rect = Rect::from_center_size(
        pos2(cell.center().x, cell.bottom() - 0.5 * row),
        vec2(cell.width().min(84.0), row),
    );
    value(ui, below, param, edits, size, accent);
    // This comes last, or the click in its menu would at once end the typing that it starts.
    handle_input(response, cell, param, edits);
}
