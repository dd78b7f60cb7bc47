//! `analyze`: the measurements of one note, as a table, JSON or a picture.

use crate::output::keep_apart;
use crate::{named, plot};
use anyhow::{Context, Result};
use catgut_plugin::analysis::{Analysis, Partial};
use catgut_plugin::engine::key_name;
use catgut_plugin::formats::audio::{self, Recording};
use serde_json::{Value, json};
use std::path::Path;

fn table(analysis: &Analysis, onset_s: f64) -> String {
    let (key, cents): (i32, f64) = analysis.key();
    let row = |partial: &Partial| -> String {
        let decay: String =
            partial.decay_s.map_or("steady".to_owned(), |seconds| format!("{seconds:.3}"));
        format!(
            "{:7} {:11.3} {:+8.2} {:8.1} {decay:>9}\n",
            partial.number,
            partial.hz,
            analysis.departure(partial),
            partial.level_db
        )
    };
    format!(
        "pitch          {:.4} Hz\nkey            {key} ({}), {cents:+.2} cents\ninharmonicity  {:.2e}\nonset          {onset_s:.3} s\n\npartial          Hz    cents     dBFS   decay s\n{}",
        analysis.pitch_hz,
        key_name(key),
        analysis.inharmonicity,
        analysis.partials.iter().map(row).collect::<String>()
    )
}

fn to_json(analysis: &Analysis, onset_s: f64) -> Value {
    let (key, cents): (i32, f64) = analysis.key();
    let row = |partial: &Partial| -> Value {
        json!({ "number": partial.number, "hz": partial.hz, "cents": analysis.departure(partial), "level_db": partial.level_db, "decay_s": partial.decay_s })
    };
    let partials: Vec<Value> = analysis.partials.iter().map(row).collect();
    json!({ "pitch_hz": analysis.pitch_hz, "key": key, "note": key_name(key), "cents": cents, "inharmonicity": analysis.inharmonicity, "onset_s": onset_s, "partials": partials })
}

fn draw(analysis: &Analysis, rate: f64) -> Result<Vec<u8>> {
    let partials = analysis.partials.iter();
    let top_hz: f64 = partials.clone().map(|p| 1.1 * p.hz).fold(4.0 * analysis.pitch_hz, f64::max);
    let top: (f64, f64) =
        (top_hz.min(rate / 2.0), partials.map(|p| p.level_db).fold(f64::MIN, f64::max));
    plot::picture(|page| {
        let rows: Vec<plot::Area> = page.split_by_breakpoints([0_u32; 0], [230, 620]);
        plot::waveform(&rows[0], "Waveform", &analysis.note, rate, plot::peak(&analysis.note))?;
        plot::spectrogram(&rows[1], "Spectrogram", &analysis.note, rate, analysis.pitch_hz, top)?;
        plot::partials(&rows[2], analysis, top)
    })
}

pub fn run(path: &Path, picture: Option<&Path>, json: bool) -> Result<String> {
    picture.map_or(Ok(()), plot::check_name)?;
    let recording: Recording =
        audio::read(path, audio::Limit::ONE_NOTE).with_context(|| named(path))?;
    let analysis: Analysis =
        Analysis::of(&recording.samples, recording.rate).with_context(|| named(path))?;
    if let Some(picture) = picture {
        keep_apart(path, picture)?;
        plot::save(picture, &draw(&analysis, recording.rate)?).with_context(|| named(picture))?;
    }
    let onset_s: f64 = recording.skipped_s + analysis.extent.start as f64 / recording.rate;
    Ok(if json {
        format!("{:#}\n", to_json(&analysis, onset_s))
    } else {
        table(&analysis, onset_s)
    })
}
