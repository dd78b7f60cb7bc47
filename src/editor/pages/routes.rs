//! The shapes of the LFOs, and the list of routes.

use crate::editor::param_editor::ParamEditor;
use crate::editor::theme::{self, BUTTON_HEIGHT, FAINT, PANEL, TEXT, within};
use crate::engine::{Choice, Lfo, LfoShape, MAX_ROUTES, Param, Route, Routing, Source};
use crate::state::PersistentState;
use egui::{Align2, Button, DragValue, Rect, Response, Ui};
use std::sync::Arc;

/// The periods on offer, in quarter notes. A preset file may have any.
const PERIODS: [(&str, f64); 12] = [
    ("1/16", 0.25),
    ("Triplet 1/8", 1.0 / 3.0),
    ("1/8", 0.5),
    ("Triplet 1/4", 2.0 / 3.0),
    ("Dotted 1/8", 0.75),
    ("1/4", 1.0),
    ("1/2", 2.0),
    ("3 beats", 3.0),
    ("4 beats", 4.0),
    ("8 beats", 8.0),
    ("16 beats", 16.0),
    ("32 beats", 32.0),
];
const ROW_PITCH: f32 = 28.0;
const ROWS: usize = 4;

#[derive(Default)]
pub struct RoutesEditor {
    /// As it was before the amount that is being dragged or typed.
    before: Option<Arc<PersistentState>>,
}

fn period_name(beats: Option<f64>) -> String {
    let Some(beats) = beats else { return "By its Rate".into() };
    let known = PERIODS.iter().find(|(_, known)| (known - beats).abs() < 1e-3);
    known.map_or(format!("{beats} beats"), |(name, _)| name.to_string())
}

fn lfo(ui: &mut Ui, area: Rect, name: &str, lfo: &mut Lfo) {
    let slot = |x: f32, width: f32| -> Rect { within(area, x, 0.0, width, area.height()) };
    theme::text(ui.painter(), area.left_center(), Align2::LEFT_CENTER, name, 13.5, TEXT);
    theme::choice(ui, slot(46.0, 90.0), &mut lfo.shape, LfoShape::ALL.iter().copied(), |own| {
        LfoShape::NAMES[own.index()].into()
    });
    let periods = [None].into_iter().chain(PERIODS.map(|(_, beats)| Some(beats)));
    theme::choice(ui, slot(140.0, 104.0), &mut lfo.beats, periods, |beats| period_name(*beats));
}

/// A button that lists the parameters that a route can lead to, by group.
fn target(ui: &mut Ui, area: Rect, to: &mut Param) {
    let all = || Param::ALL.into_iter().filter(|param| param.is_routable());
    let first_of = |group: &str| all().find(|param| param.spec().group == group);
    egui::Popup::menu(&theme::menu_button(ui, area, to.spec().name)).show(|ui| {
        for first in all().filter(|&param| first_of(param.spec().group) == Some(param)) {
            ui.menu_button(first.spec().group, |ui| {
                for param in all().filter(|param| param.spec().group == first.spec().group) {
                    ui.selectable_value(to, param, param.spec().name);
                }
            });
        }
    });
}

/// Returns the field of its amount, and false if it is to go.
fn route(ui: &mut Ui, area: Rect, route: &mut Route) -> (Response, bool) {
    let slot = |x: f32, width: f32| -> Rect { within(area, x, 0.0, width, area.height()) };
    let name = |source: &Source| -> String { Source::NAMES[source.index()].into() };
    theme::choice(ui, slot(0.0, 86.0), &mut route.from, Source::ALL.iter().copied(), name);
    target(ui, slot(88.0, area.width() - 172.0), &mut route.to);
    let field: Rect = slot(area.width() - 82.0, 58.0);
    let amount = DragValue::new(&mut route.amount).range(-100.0..=100.0).speed(0.3).max_decimals(1);
    let response: Response = theme::place(ui, field, |ui| ui.put(field, amount.suffix(" %")));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label("Amount"));
    let remove: Response =
        theme::control(ui, slot(area.width() - 22.0, 22.0), true, Button::new("×"));
    (response, !remove.on_hover_text("Remove this route").clicked())
}

impl RoutesEditor {
    /// Makes one step to undo of all that has been done to an amount.
    pub fn finish(&mut self, edits: &mut ParamEditor) {
        if let Some(before) = self.before.take() {
            edits.stored_since(before);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, edits: &mut ParamEditor) {
        let inside: Rect = theme::panel(ui, area, "Routes", PANEL);
        let width: f32 = 0.5 * inside.width() - 12.0;
        let cell = |column: usize, y: f32| -> Rect {
            within(inside, 8.0 + (width + 8.0) * column as f32, y, width, BUTTON_HEIGHT)
        };
        let row = |n: usize| -> Rect { cell(n / ROWS, 37.0 + ROW_PITCH * (n % ROWS) as f32) };
        let mut new: Routing = edits.persistent.tables.routing.clone();
        for (n, own) in new.lfos.iter_mut().enumerate() {
            lfo(ui, cell(n, 4.0), Source::NAMES[n], own);
        }
        let (mut count, mut is_adjusting): (usize, bool) = (0, false);
        new.routes.retain(|own| {
            let (amount, stays) = route(ui, row(count), own);
            is_adjusting |= amount.dragged() || amount.has_focus();
            count += 1;
            stays
        });
        if count < MAX_ROUTES
            && theme::button(ui, row(count).with_max_x(row(count).left() + 110.0), "Add a route")
        {
            new.routes.push(Route::usual(Source::Lfo1, Param::FineTune));
        }
        let advice: &str =
            "The amount is a share of the knob's travel. A right click on a knob adds a route too.";
        theme::line(
            ui,
            within(inside, 9.0, inside.height() - 20.0, inside.width() - 18.0, 18.0),
            advice,
            FAINT,
        );
        if new != edits.persistent.tables.routing {
            self.before.get_or_insert_with(|| edits.persistent.clone());
            let mut persistent = PersistentState::clone(&edits.persistent);
            persistent.tables.routing = new;
            edits.store(Arc::new(persistent));
        }
        if !is_adjusting {
            self.finish(edits);
        }
    }
}
