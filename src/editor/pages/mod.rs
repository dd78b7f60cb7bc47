//! The tabs, and the page that is open.

mod layout;
mod learned;
mod matcher;
mod pattern;
mod routes;
mod scale;
mod strings;
mod waveform_editor;

pub use layout::{Page, TABS};

use super::audio_link::GuiEnd;
use super::file_kind::FileKind;
use super::param_editor::ParamEditor;
use super::repaint::RepaintNotifier;
use super::theme::{self, AMBER, GAP, PANEL, within};
use super::{control, views};
use crate::engine::{Param, Snapshot};
use egui::{Button, Rect, Ui};
use layout::Row;
use matcher::Matcher;
use routes::RoutesEditor;
use strings::StringsEditor;
use waveform_editor::WaveformEditor;

/// Of the buttons beside a tab that has several pages.
const SIDE_WIDTH: f32 = 86.0;

pub struct Pages {
    pub open: Page,
    pub matcher: Matcher,
    strings: StringsEditor,
    routes: RoutesEditor,
    waveform: WaveformEditor,
}

/// A menu needs more room than a knob or a switch.
fn breadth(params: &[Param]) -> f32 {
    params.iter().map(|param| if param.spec().choices.len() > 2 { 1.25 } else { 1.0 }).sum()
}

fn row(ui: &mut Ui, area: Rect, row: Row, edits: &mut ParamEditor) {
    let total: f32 = row.iter().map(|(_, params)| breadth(params)).sum();
    let unit: f32 = (area.width() + GAP - GAP * row.len() as f32) / total;
    let mut x: f32 = 0.0;
    for &(title, params) in row {
        let group: Rect = within(area, x, 0.0, unit * breadth(params), area.height());
        let inside: Rect = theme::panel(ui, group, title, PANEL);
        for (place, &param) in params.iter().enumerate() {
            let cell: Rect = within(
                inside,
                unit * breadth(&params[..place]),
                0.0,
                unit * breadth(&[param]),
                inside.height() - 2.0,
            );
            control::show(ui, cell, param, 12.5, edits);
        }
        x += group.width() + GAP;
    }
}

impl Pages {
    pub fn new(repaint: RepaintNotifier) -> Self {
        let (strings, routes, waveform) = Default::default();
        Self { open: Page::Pluck, matcher: Matcher::new(repaint), strings, routes, waveform }
    }

    /// Ends a drawing or a drag that is under way.
    pub fn finish(&mut self, edits: &mut ParamEditor) {
        self.waveform.finish(edits);
        self.routes.finish(edits);
    }

    pub fn tabs(&mut self, ui: &mut Ui, area: Rect) {
        let pitch: f32 = (area.width() + GAP) / TABS.len() as f32;
        for (place, (name, pages)) in TABS.into_iter().enumerate() {
            let tab: Rect = within(area, pitch * place as f32, 0.0, pitch - GAP, area.height());
            let is_open: bool = pages.iter().any(|&(page, _)| page == self.open);
            if theme::control(ui, tab, true, Button::new(name).selected(is_open)).clicked()
                && !is_open
            {
                self.open = pages[0].0;
            }
        }
    }

    /// The buttons of a tab that has several pages. Returns what is left of `area`.
    fn side_tabs(&mut self, ui: &mut Ui, area: Rect) -> Rect {
        let mut all = TABS.into_iter().map(|(_, pages)| pages);
        let Some(pages) =
            all.find(|pages| pages.len() > 1 && pages.iter().any(|own| own.0 == self.open))
        else {
            return area;
        };
        let pitch: f32 = (area.height() + GAP) / pages.len() as f32;
        for (place, &(page, name)) in pages.iter().enumerate() {
            let tab: Rect = within(area, 0.0, pitch * place as f32, SIDE_WIDTH, pitch - GAP);
            if theme::control(ui, tab, true, Button::new(name).selected(self.open == page))
                .clicked()
            {
                self.open = page;
            }
        }
        area.with_min_x(area.left() + SIDE_WIDTH + GAP)
    }

    /// Returns the kind of file that the player wants to choose.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        snapshot: &Snapshot,
        edits: &mut ParamEditor,
        link: &mut GuiEnd,
    ) -> Option<FileKind> {
        let area: Rect = self.side_tabs(ui, area);
        let (share, rows): (f32, [Row; 2]) = self.open.layout();
        let (width, height): (f32, f32) =
            ((share * area.width()).round(), 0.5 * (area.height() - GAP));
        for (groups, y) in rows.into_iter().zip([0.0, height + GAP]) {
            row(ui, within(area, 0.0, y, width, height), groups, edits);
        }
        let rest: Rect = area.with_min_x(area.left() + width + GAP);
        match self.open {
            Page::Tuning => return scale::show(ui, rest, edits),
            Page::Match => return self.matcher.show(ui, area, edits, link),
            Page::Body => views::body(
                ui,
                rest,
                "The body's response",
                AMBER,
                &edits.patch,
                &edits.persistent.tables,
            ),
            Page::Textbook => self.waveform.show(ui, rest, edits),
            Page::Fretboard => self.strings.show(ui, rest, edits),
            Page::Pattern => pattern::show(ui, rest, snapshot.step, edits),
            Page::Modulation => self.routes.show(ui, rest, edits),
            Page::Notes => learned::show(ui, rest, edits),
            Page::Pluck | Page::String | Page::Effects => {}
        }
        None
    }
}
