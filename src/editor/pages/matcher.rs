//! Match in the window: choose recordings, wait or cancel, try the result, then keep it or not.

use crate::analysis::matching::{Grade, Imitation, Instrument, Selection, Timeline};
use crate::analysis::{Progress, RATE, missing_db};
use crate::dsp::util::db_to_gain;
use crate::editor::audio_link::GuiEnd;
use crate::editor::audition::Clip;
use crate::editor::file_kind::FileKind;
use crate::editor::param_editor::{ParamEditor, Sound};
use crate::editor::repaint::RepaintNotifier;
use crate::editor::theme::{self, AMBER, BUTTON_HEIGHT, GAP, PANEL, TEAL, TEXT, within};
use crate::editor::views::{self, timeline};
use crate::editor::worker::Worker;
use crate::engine::{PatchData, key_name};
use crate::formats::preset::Preset;
use anyhow::Result;
use egui::{Button, ProgressBar, Rect, ScrollArea, Ui};
use std::path::PathBuf;
use std::sync::Arc;

const INVITATION: &str = "Give Catgut recordings of an instrument's notes, and it learns the instrument. The result plays on every key, in tune, and can be edited like any preset.\n\nOne note will do; five to ten across the range are better. Choose several files, one recording of notes in turn, or a sample library. It is best if each note rings for three seconds.";
const WORDS_WIDTH: f32 = 500.0;

/// A recorded key, with its recording and its match at the same loudness.
struct Comparison {
    name: String,
    clips: [Clip; 2],
}

struct Found {
    preset: Preset,
    summary: String,
    grade: Grade,
    warnings: String,
    timeline: Timeline,
    notes: Vec<Comparison>,
    chosen: usize,
    /// While the match is being tried, the sound that it has replaced.
    replaced: Option<Sound>,
    /// The match as it was when a trial last ended.
    tried: Option<Sound>,
}

pub struct Matcher {
    running: Option<Arc<Progress>>,
    found: Option<Found>,
    /// Each outcome comes with its own match's progress, so that a cancelled one is known.
    tasks: Worker<(Arc<Progress>, Result<Found>)>,
}

fn comparison(note: &Imitation) -> Comparison {
    let clip = |sound: &[f32], rate: f64| -> Clip {
        Clip::new(sound, rate, db_to_gain(missing_db(sound, rate)))
    };
    Comparison {
        name: key_name(note.take.analysis.key().0),
        clips: [clip(&note.take.analysis.note, note.take.rate), clip(&note.sound, RATE)],
    }
}

fn find(paths: &[PathBuf], progress: &Progress) -> Result<Found> {
    let found: Instrument = Instrument::learn(&Selection::of(paths)?, None, None, progress)?;
    let notes: Vec<Comparison> = found.notes.iter().map(comparison).collect();
    Ok(Found {
        summary: found.verdict.to_string().replace('\n', " "),
        grade: found.verdict.grade,
        warnings: found.warnings.iter().map(|warning| format!("Note: {warning}.\n")).collect(),
        preset: found.preset,
        timeline: found.timeline,
        chosen: notes.len() / 2,
        notes,
        replaced: None,
        tried: None,
    })
}

impl Found {
    /// False again once another sound has been chosen, or the trial undone.
    fn is_being_tried(&self, edits: &ParamEditor) -> bool {
        let (own, now): (PatchData, &PatchData) = (self.preset.sound().1, &edits.persistent.tables);
        self.replaced.is_some() && edits.persistent.name == self.preset.name && own.body == now.body
    }

    /// Makes the match the plugin's sound, or brings back the one before. Each comes back as it was left.
    fn set_tried(&mut self, is_wanted: bool, edits: &mut ParamEditor) {
        if self.is_being_tried(edits) == is_wanted {
            return;
        }
        let present: Sound = edits.sound();
        let other: Option<Sound> = if is_wanted {
            self.replaced = Some(present);
            self.tried.clone()
        } else {
            self.tried = Some(present);
            self.replaced.take()
        };
        edits.change(|patch, persistent| match other {
            Some(sound) => persistent.exchange_sound(patch, &sound.patch, &sound.persistent),
            None => {
                persistent.load(&self.preset, patch);
                // It is in no file yet, so it is marked as edited.
                persistent.fingerprint = 0;
            }
        });
    }

    /// Returns true when the player has decided.
    fn buttons(
        &mut self,
        ui: &mut Ui,
        slot: impl Fn(f32, f32) -> Rect,
        edits: &mut ParamEditor,
        link: &mut GuiEnd,
    ) -> bool {
        let is_tried: bool = self.is_being_tried(edits);
        let trial =
            theme::control(ui, slot(8.0, 64.0), true, Button::new("Try").selected(is_tried));
        if trial
            .on_hover_text("Play the match from your keys. Discard brings the old sound back.")
            .clicked()
        {
            self.set_tried(!is_tried, edits);
        }
        let note = theme::control(
            ui,
            slot(238.0, 52.0),
            self.notes.len() > 1,
            Button::new(&self.notes[self.chosen].name),
        );
        if note.on_hover_text("The note to compare. Click for the next.").clicked() {
            self.chosen = (self.chosen + 1) % self.notes.len();
        }
        for (clip, (words, place)) in self.notes[self.chosen]
            .clips
            .iter()
            .zip([("Hear recording", slot(294.0, 106.0)), ("Hear match", slot(404.0, 88.0))])
        {
            if theme::button(ui, place, words) {
                link.audition(clip.clone());
            }
        }
        let keep: bool = theme::button(ui, slot(76.0, 64.0), "Keep");
        let is_decided: bool = theme::button(ui, slot(144.0, 72.0), "Discard") || keep;
        if is_decided {
            self.set_tried(keep, edits);
        }
        is_decided
    }
}

impl Matcher {
    pub fn new(repaint: RepaintNotifier) -> Self {
        Self { running: None, found: None, tasks: Worker::new(repaint) }
    }

    pub fn start(&mut self, paths: Vec<PathBuf>) {
        self.cancel();
        let progress: Arc<Progress> = self.running.insert(Arc::default()).clone();
        self.tasks.send(move || Ok((progress.clone(), find(&paths, &progress))));
    }

    pub fn cancel(&mut self) {
        if let Some(progress) = self.running.take() {
            progress.cancel();
        }
    }

    pub fn collect(&mut self) -> Result<()> {
        while let Some(outcome) = self.tasks.finished() {
            let (progress, found) = outcome.inspect_err(|_| self.running = None)?;
            if !progress.is_cancelled() {
                self.running = None;
                self.found = Some(found?);
            }
        }
        Ok(())
    }

    /// Returns a purpose when the player wants to choose recordings.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        edits: &mut ParamEditor,
        link: &mut GuiEnd,
    ) -> Option<FileKind> {
        let (title, colour, (patch, tables)): (&str, _, (_, PatchData)) = match &self.found {
            Some(found) => ("Body of the match", TEAL, found.preset.sound()),
            None => ("Body in use", AMBER, (edits.patch, edits.persistent.tables.clone())),
        };
        let mut charts: Rect = area.with_min_x(area.left() + WORDS_WIDTH + GAP);
        if let Some(found) = &self.found {
            let (above, below): (Rect, Rect) = charts.split_top_bottom_at_fraction(0.45);
            timeline::show(ui, above.with_max_y(above.bottom() - GAP), &found.timeline);
            charts = below;
        }
        views::body(ui, charts, title, colour, &patch, &tables);

        let inside: Rect = theme::panel(
            ui,
            area.with_max_x(area.left() + WORDS_WIDTH),
            "Match an instrument",
            PANEL,
        );
        let words =
            |y: f32, height: f32| -> Rect { within(inside, 9.0, y, inside.width() - 18.0, height) };
        let slot = |x: f32, width: f32| -> Rect {
            within(inside, x, inside.height() - 32.0, width, BUTTON_HEIGHT)
        };
        if let Some(progress) = &self.running {
            theme::line(ui, words(6.0, 18.0), "Learning from the recordings…", TEXT);
            let bar: ProgressBar = ProgressBar::new(progress.done()).show_percentage();
            theme::place(ui, words(36.0, 24.0), |ui| ui.add(bar));
            ui.ctx().request_repaint_after_secs(0.1);
            if theme::button(ui, slot(8.0, 100.0), "Cancel") {
                self.cancel();
            }
        } else if let Some(found) = &mut self.found {
            let colour = if found.grade == Grade::Close { TEXT } else { AMBER };
            theme::place(ui, words(4.0, inside.height() - 40.0), |ui| {
                ScrollArea::vertical().show(ui, |ui| {
                    ui.vertical(|ui| {
                        ui.colored_label(colour, &found.summary);
                        ui.colored_label(AMBER, &found.warnings);
                    })
                })
            });
            if found.buttons(ui, slot, edits, link) {
                self.found = None;
            }
        } else {
            theme::paragraph(ui, words(6.0, 130.0), INVITATION, TEXT);
            let files: bool = theme::button(ui, slot(8.0, 170.0), "Choose recordings…");
            let folder: bool = theme::button(ui, slot(182.0, 150.0), "Choose a folder…");
            return files.then_some(FileKind::Recording).or(folder.then_some(FileKind::Library));
        }
        None
    }
}

impl Drop for Matcher {
    fn drop(&mut self) {
        self.cancel();
    }
}
