//! The tabs, and where each parameter lies.

mod learned;
mod matcher;
mod pattern;
mod routes;
mod scale;
mod strings;
mod waveform_editor;

pub use matcher::Matcher;
pub use routes::RoutesEditor;
pub use strings::StringsEditor;
pub use waveform_editor::WaveformEditor;

use super::file_kind::FileKind;
use super::theme::{self, GAP, PANEL, within};
use super::{Editor, control};
use crate::engine::Param::{self, *};
use crate::engine::{Snapshot, Taper};
use egui::{Button, Rect, Ui};

#[derive(Clone, Copy, PartialEq)]
pub enum Page {
    Sound,
    Instrument,
    Playing,
    Fretboard,
    Pattern,
    Amp,
    Effects,
    Modulation,
    Tuning,
    Textbook,
    Match,
}

pub const PAGES: [(Page, &str); 11] = [
    (Page::Sound, "Sound"),
    (Page::Instrument, "Instrument"),
    (Page::Playing, "Playing"),
    (Page::Fretboard, "Fretboard"),
    (Page::Pattern, "Pattern"),
    (Page::Amp, "Amp"),
    (Page::Effects, "Effects"),
    (Page::Modulation, "Modulation"),
    (Page::Tuning, "Tuning"),
    (Page::Textbook, "Textbook"),
    (Page::Match, "Match"),
];

type Row = &'static [(&'static str, &'static [Param])];

impl Page {
    /// The share of the width that the controls take, and their two rows in signal order.
    fn layout(self) -> (f32, [Row; 2]) {
        match self {
            Self::Sound => (
                1.0,
                [
                    &[
                        ("Pluck", &[Exciter, PluckPosition, Dynamics, Variation, Swell, Slap]),
                        ("Noise", &[PickNoise, ReleaseNoise]),
                        ("Voicing", &[Character]),
                        ("Room", &[Room, RoomDecay]),
                    ],
                    &[
                        (
                            "String",
                            &[DecayTracking, Damping, Release, Stiffness, Tension, Coupling],
                        ),
                        ("Bridge", &[Buzz, Jawari]),
                        ("Frets", &[FretRattle]),
                        ("Output", &[Spread, Gain]),
                    ],
                ],
            ),
            Self::Instrument => (
                1.0,
                [
                    &[
                        ("Body", &[Body, BodyAmount, Resonance, Width, Sympathy]),
                        ("Bow", &[Bow, BowForce, BowSpeed]),
                    ],
                    &[
                        ("Twin", &[TwinLevel, TwinInterval, TwinDetune, TwinDecay]),
                        ("Pickup", &[Pickup, PickupPosition]),
                    ],
                ],
            ),
            Self::Playing => (
                0.76,
                [
                    &[
                        ("Notes", &[Voices, PlayMode, Glide]),
                        ("Strum", &[Strum, StrumDirection]),
                        ("Controller", &[BendRange, Mpe, MpeBendRange]),
                    ],
                    &[
                        ("Vibrato", &[VibratoDepth, VibratoRate]),
                        ("Held notes", &[Sustainer, Pressure, Breath, Input]),
                        ("Doubling", &[Take]),
                    ],
                ],
            ),
            Self::Fretboard => (
                0.52,
                [
                    &[("Hands", &[Fretboard, FretPosition, Strum, AutoLegato, Squeak])],
                    &[("Strokes", &[Articulation, TremoloRate, HarmonicNumber, Keyswitches])],
                ],
            ),
            Self::Pattern => {
                (0.3, [&[("Hands", &[Pattern, Fretboard])], &[("Feel", &[Swing, Humanize, Strum])]])
            }
            Self::Amp => (
                1.0,
                [
                    &[("Amp", &[Amp, AmpDrive, AmpBass, AmpMiddle, AmpTreble])],
                    &[("Speaker", &[Cabinet, AmpFeedback]), ("Pickup", &[Pickup, PickupPosition])],
                ],
            ),
            Self::Effects => (
                1.0,
                [
                    &[
                        (
                            "Flanger",
                            &[Flanger, FlangerDelay, FlangerSweep, FlangerRate, FlangerInvert],
                        ),
                        ("Echo", &[Echo, EchoTime, EchoSync, EchoFeedback]),
                    ],
                    &[
                        ("Chorus", &[Chorus, ChorusSweep, ChorusRate]),
                        ("Room", &[Room, RoomDecay]),
                        ("Output", &[Spread, Gain]),
                    ],
                ],
            ),
            Self::Modulation => (
                0.28,
                [
                    &[("Speeds", &[Lfo1Rate, Lfo2Rate]), ("All routes", &[Modulation])],
                    &[("Envelope", &[EnvelopeRise, EnvelopeFall])],
                ],
            ),
            Self::Tuning => (
                0.29,
                [
                    &[("Pitch", &[ReferencePitch, Commas])],
                    &[("Master", &[MtsEsp]), ("By ear", &[ReferenceTone])],
                ],
            ),
            Self::Textbook => {
                (0.36, [&[("Model", &[Loss, Interpolation, Blend])], &[("Excitation", &[Exciter])]])
            }
            Self::Match => (0.0, [&[], &[]]),
        }
    }
}

/// A list needs more room than a knob.
fn breadth(params: &[Param]) -> f32 {
    params.iter().map(|param| if param.spec().taper == Taper::Choice { 1.35 } else { 1.0 }).sum()
}

impl Editor {
    pub(super) fn tabs(&mut self, ui: &mut Ui, area: Rect) {
        let pitch: f32 = (area.width() + GAP) / PAGES.len() as f32;
        for (place, (page, name)) in PAGES.into_iter().enumerate() {
            let tab: Rect = within(area, pitch * place as f32, 0.0, pitch - GAP, area.height());
            if theme::control(ui, tab, true, Button::new(name).selected(self.page == page))
                .clicked()
            {
                self.page = page;
            }
        }
    }

    fn row(&mut self, ui: &mut Ui, area: Rect, row: Row) {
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
                    inside.height() - 3.0,
                );
                // The group's title stands for the first word of a name. One more is too wide.
                let name: &str = param.spec().name;
                let short: &str = match name.split_once(' ') {
                    Some((first, rest)) if first == title || param == DecayTracking => rest,
                    Some((first, rest)) if rest == title => first,
                    _ => name,
                };
                control::show(ui, cell, param, short, 12.5, &mut self.edits);
            }
            x += group.width() + GAP;
        }
    }

    pub(super) fn show_page(&mut self, ui: &mut Ui, area: Rect, snapshot: &Snapshot) {
        let (share, rows): (f32, [Row; 2]) = self.page.layout();
        let (width, height): (f32, f32) =
            ((share * area.width()).round(), 0.5 * (area.height() - GAP));
        for (row, y) in rows.into_iter().zip([0.0, height + GAP]) {
            self.row(ui, within(area, 0.0, y, width, height), row);
        }
        let rest: Rect = area.with_min_x(area.left() + width + GAP);
        let wanted: Option<FileKind> = match self.page {
            Page::Tuning => scale::show(ui, rest, &mut self.edits),
            Page::Match => self.matcher.show(ui, area, &mut self.edits, &mut self.link),
            Page::Textbook => return self.waveform_editor.show(ui, rest, &mut self.edits),
            Page::Fretboard => return self.strings_editor.show(ui, rest, &mut self.edits),
            Page::Pattern => return pattern::show(ui, rest, snapshot.step, &mut self.edits),
            Page::Modulation => return self.routes_editor.show(ui, rest, &mut self.edits),
            Page::Playing => return learned::show(ui, rest, &self.edits),
            Page::Sound | Page::Instrument | Page::Amp | Page::Effects => None,
        };
        wanted.into_iter().for_each(|kind| self.choose(kind));
    }
}
