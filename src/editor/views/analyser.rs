//! The spectrum and the tuner, both measured on the plugin's output.

use super::Chart;
use crate::analysis::spectrum::Spectrum;
use crate::editor::GuiEnd;
use crate::editor::theme::{self, AMBER, DIMMED, FAINT, TEAL, TEXT, WELL};
use crate::engine::{Patch, Snapshot, hz_to_pitch, key_name};
use egui::accesskit::Role;
use egui::{Align2, Color32, Id, Rect, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

/// Long enough to part the partials of a low E.
const FRAME_S: f64 = 0.17;
const FLOOR_DB: f64 = -100.0;
/// The tuner looks this far from where the note is meant to be: a semitone.
const REACH: f64 = 1.06;
/// A peak further than this from a string whose pitch is known belongs to something else, or is bent by it.
const TRUSTED_CENTS: f64 = 2.0;
const IN_TUNE_CENTS: f64 = 1.0;
const NUMBERED_HARMONICS: u32 = 8;

pub struct Analyser {
    /// The key played last.
    pub key: u8,
    recent: Vec<f32>,
    spectrum: Option<(f64, Spectrum)>,
    /// Empty in silence.
    levels: Vec<f64>,
    bin_hz: f64,
    /// Of the newest note.
    pub pitch_hz: Option<f64>,
    /// The samples for which no other note has sounded.
    alone_for: usize,
}

impl Default for Analyser {
    fn default() -> Self {
        Self {
            key: 57,
            recent: Vec::new(),
            spectrum: None,
            levels: Vec::new(),
            bin_hz: 1.0,
            pitch_hz: None,
            alone_for: 0,
        }
    }
}

impl Analyser {
    pub fn listen(&mut self, link: &mut GuiEnd, snapshot: &Snapshot) {
        let known: usize = self.recent.len();
        self.recent.extend(link.take_samples());
        if snapshot.is_idle {
            (self.recent, self.levels, self.pitch_hz) = Default::default();
        }
        if self.recent.len() <= known {
            return;
        }
        let added: usize = self.recent.len() - known;
        let length: usize = (FRAME_S * snapshot.sample_rate) as usize;
        self.recent.splice(
            ..self.recent.len().saturating_sub(length),
            vec![0.0; length.saturating_sub(self.recent.len())],
        );
        self.spectrum.take_if(|(rate, _)| *rate != snapshot.sample_rate);
        let (_, spectrum) =
            self.spectrum.get_or_insert_with(|| (snapshot.sample_rate, Spectrum::new(length)));
        (self.levels, self.bin_hz) =
            (spectrum.levels(&self.recent), spectrum.bin_hz(snapshot.sample_rate));
        let old_key: u8 = self.key;
        self.key = snapshot.newest.map_or(old_key, |note| note.key);
        // A textbook string may lie anywhere near its pitch, so it is read only when it fills the frame alone.
        let is_alone: bool = snapshot.voices == 1;
        self.alone_for = if is_alone && self.key == old_key { self.alone_for + added } else { 0 };
        self.pitch_hz = snapshot.newest.and_then(|note| {
            let hz: f64 = self.peak_near(note.hz)?;
            let agrees: bool = (1200.0 * (hz / note.hz).log2()).abs() < TRUSTED_CENTS;
            (agrees || (!note.is_exact && self.alone_for >= length)).then_some(hz)
        });
    }

    fn peak_near(&self, hz: f64) -> Option<f64> {
        let bins = ((hz / REACH / self.bin_hz) as usize).max(1)
            ..((hz * REACH / self.bin_hz) as usize + 2).min(self.levels.len() - 1);
        let bin: usize = bins.max_by(|&a, &b| self.levels[a].total_cmp(&self.levels[b]))?;
        let [below, top, above]: [f64; 3] = [bin - 1, bin, bin + 1].map(|bin| self.levels[bin]);
        (top > FLOOR_DB && top > below.max(above)).then(|| {
            (bin as f64 + 0.5 * (above - below) / (2.0 * top - below - above)) * self.bin_hz
        })
    }

    pub fn spectrum(&self, ui: &Ui, area: Rect) {
        let chart = Chart::new(
            ui,
            area,
            "Spectrum",
            (FLOOR_DB, -10.0),
            &[(-20.0, "−20 dB"), (-50.0, "−50"), (-80.0, "−80")],
        );
        let harmonics =
            self.pitch_hz.into_iter().flat_map(|hz| (1..=32).map(move |k| (k, f64::from(k) * hz)));
        for (k, x) in harmonics
            .map(|(k, hz)| (k, chart.x(hz)))
            .filter(|(_, x)| chart.area.x_range().contains(*x))
        {
            chart.painter.vline(
                x,
                chart.area.y_range(),
                Stroke::new(1.0, AMBER.gamma_multiply(0.22)),
            );
            // The title has the corner.
            if k <= NUMBERED_HARMONICS && x > area.left() + 80.0 {
                theme::text(
                    &chart.painter,
                    pos2(x, chart.area.top() - 1.0),
                    Align2::CENTER_BOTTOM,
                    &k.to_string(),
                    10.5,
                    AMBER,
                );
            }
        }
        chart.curve(TEAL, |low, high| {
            let [low, high]: [f64; 2] = [low / self.bin_hz, high / self.bin_hz];
            let [before, after]: [f64; 2] = *self.levels.get(low as usize..)?.first_chunk()?;
            let between = self.levels.iter().take(high as usize + 1).skip(low as usize + 1);
            Some(
                between
                    .fold(before + low.fract() * (after - before), |most, &level| level.max(most)),
            )
        });
    }

    /// Reads against equal temperament at the Reference Pitch.
    pub fn tuner(&self, ui: &Ui, area: Rect, patch: &Patch) {
        let painter: &egui::Painter = ui.painter();
        painter.rect_filled(area, 4.0, WELL);
        let x = |cents: f64| -> f32 {
            area.center().x + (cents / 50.0) as f32 * (0.5 * area.width() - 10.0)
        };
        for tick in -5..=5 {
            let height: f32 = if tick == 0 { 6.0 } else { 2.5 };
            painter.vline(
                x(10.0 * f64::from(tick)),
                area.bottom() - 9.0 - height..=area.bottom() - 9.0 + height,
                Stroke::new(1.0, DIMMED),
            );
        }
        let top: Rect = area.shrink2(vec2(9.0, 3.0));
        let Some(hz) = self.pitch_hz else {
            return theme::text(
                painter,
                top.left_top() + vec2(0.0, 2.0),
                Align2::LEFT_TOP,
                "TUNER",
                11.0,
                FAINT,
            );
        };
        let pitch: f64 = hz_to_pitch(hz * 440.0 / f64::from(patch.reference_pitch));
        let cents: f64 = (1000.0 * (pitch - pitch.round())).round() / 10.0 + 0.0;
        let colour: Color32 = if cents.abs() < IN_TUNE_CENTS { TEAL } else { AMBER };
        let (name, reading): (String, String) =
            (key_name(pitch.round() as i32), format!("{cents:+.1} ct"));
        theme::text(painter, top.left_top(), Align2::LEFT_TOP, &name, 14.0, TEXT);
        theme::text(painter, top.center_top(), Align2::CENTER_TOP, &reading, 14.0, colour);
        theme::text(
            painter,
            top.right_top() + vec2(0.0, 2.0),
            Align2::RIGHT_TOP,
            &format!("{hz:.1} Hz"),
            11.5,
            FAINT,
        );
        painter.vline(
            x(cents),
            area.bottom() - 16.0..=area.bottom() - 2.0,
            Stroke::new(3.0, colour),
        );
        ui.interact(area, Id::unique("tuner"), Sense::hover())
            .widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name} {reading}")));
    }
}
