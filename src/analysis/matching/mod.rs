//! Match: learns an instrument from recordings of its notes.
//!
//! `recordings` gives the notes, `plain_string` explains what it can of a lone one, and `voicing` brings each
//! key to its note. Unless a constant says otherwise, it was chosen by trial on the recordings of about
//! a dozen instruments.

mod curve;
mod initial_estimate;
mod learning;
mod measure;
mod plain_string;
mod recordings;
mod rounding;
mod verdict;
mod voicing;

pub use measure::distance::distance_db;
pub use plain_string::PlainString;
pub use recordings::{Column, Selection, Timeline};
pub use verdict::{Grade, Verdict};

use super::notes::screening::Fault;
use super::{Progress, Take, Warning};
use crate::formats::{preset::Preset, text};
use anyhow::Result;
use learning::{Key, Learned};
use recordings::{Recordings, Source};
use std::path::{Path, PathBuf};
use verdict::POOR_DB;

/// Up to this many sounds that were left out are named. The verdict counts them all.
const MOST_NAMED: usize = 5;

/// A recorded note, and what the instrument makes of it.
pub struct Imitation {
    pub take: Take,
    /// The file, and the time in it if it holds several notes.
    pub name: String,
    /// At the recording's pitch and for as long, at `RATE`.
    pub sound: Vec<f32>,
    /// The mean difference in level, over the bands and times that can be heard.
    pub distance_db: f64,
}

impl Imitation {
    fn warnings(&self, is_alone: bool) -> Vec<String> {
        // Among many notes, a real chord has been left out, and the verdict speaks of brief ones.
        let is_news = |warning: &Warning| match warning {
            Warning::Chord | Warning::Short => is_alone,
            Warning::Steady => is_alone || self.take.trust() == 1.0,
            Warning::NoPartials | Warning::Clipped => true,
        };
        let own =
            self.take.warnings().into_iter().filter(is_news).map(|warning| warning.to_string());
        let poor = (self.distance_db > POOR_DB)
            .then(|| "the fit is poor; the recording may be no plucked string".to_owned());
        let name = |text: String| if is_alone { text } else { format!("{}: {text}", self.name) };
        own.chain(poor).map(name).collect()
    }
}

fn mean_distance_db(notes: &[Imitation]) -> f64 {
    notes.iter().map(|note| note.distance_db).sum::<f64>() / notes.len() as f64
}

pub struct Instrument {
    pub preset: Preset,
    /// The notes that it was learned from: one for each key, from the lowest.
    pub notes: Vec<Imitation>,
    /// With the other takes of those keys.
    pub note_count: usize,
    pub has_learned_velocity: bool,
    pub timeline: Timeline,
    pub verdict: Verdict,
    pub warnings: Vec<String>,
}

/// An empty preset that is named after the one file or folder, or the folder of several files.
fn named_after(paths: &[PathBuf], note_count: usize) -> Preset {
    let first: PathBuf =
        paths.first().and_then(|path| std::path::absolute(path).ok()).unwrap_or_default();
    let place: &Path =
        if paths.len() > 1 && !first.is_dir() { first.parent().unwrap_or(&first) } else { &first };
    let [stem, name] = [place.file_stem(), place.file_name()]
        .map(|part| part.unwrap_or_default().to_string_lossy());
    let mut preset = Preset::default();
    preset.name = (if place.is_dir() { &name } else { &stem }).to_string();
    preset.category = "Matched".to_owned();
    preset.description = if note_count > 1 {
        format!("Matched to {note_count} notes of {name}.")
    } else {
        format!("Matched to {name}.")
    };
    preset
}

impl Instrument {
    /// `near_hz` overrides the pitch finder for a single note. What is not learned comes from `base`. The
    /// same recordings always give the same result.
    pub fn learn(
        selection: &Selection,
        near_hz: Option<f64>,
        base: Option<&Preset>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut recordings: Recordings = recordings::gather(&selection.files, near_hz, progress)?;
        let mut learned: Learned = Learned::from(&recordings.sources, base, progress)?;
        let misfits: Vec<usize> = learned.misfits();
        if !misfits.is_empty() {
            misfits.into_iter().for_each(|index| recordings.leave_out(index, Fault::Unlike));
            learned = Learned::from(&recordings.sources, base, progress)?;
        }
        let Learned { patch, tables, keys, has_learned_velocity } = learned;
        let timeline: Timeline = recordings.marked();
        let Recordings { sources, left_out, .. } = recordings;
        let note_count: usize = sources.len();
        let mut sources: Vec<Option<Source>> = sources.into_iter().map(Some).collect();
        let imitation = |Key { index, sound, distance_db }| -> Option<Imitation> {
            let Source { take, name, .. } = sources[index].take()?;
            Some(Imitation { take, name, sound, distance_db })
        };
        let notes: Vec<Imitation> = keys.into_iter().filter_map(imitation).collect();

        let mut warnings: Vec<String> = selection.remarks.clone();
        let named = left_out.iter().filter(|_| left_out.len() <= MOST_NAMED);
        warnings.extend(named.map(|sound| format!("left out {}", text::explain(&sound.error))));
        warnings.extend(notes.iter().flat_map(|note| note.warnings(note_count == 1)));
        let preset: Preset = base
            .cloned()
            .unwrap_or_else(|| named_after(&selection.paths, note_count))
            .with_sound(&patch, &tables);
        let verdict = Verdict::new(&notes, note_count, mean_distance_db(&notes), &left_out);
        progress.reach(1.0);
        Ok(Self { preset, notes, note_count, has_learned_velocity, timeline, verdict, warnings })
    }

    pub fn distance_db(&self) -> f64 {
        mean_distance_db(&self.notes)
    }
}
