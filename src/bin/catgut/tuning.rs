//! The Scala options, and `tuning`.

use crate::named;
use anyhow::{Context, Result};
use catgut_plugin::engine::{KeyPitches, pitch_to_hz};
use catgut_plugin::formats::scala::Scala;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct TuningArgs {
    /// A Scala scale
    #[arg(long, value_name = "F.scl")]
    pub scale: Option<PathBuf>,
    /// A Scala keyboard map [default: degree 0 on key 60, at 261.6256 Hz]
    #[arg(long, value_name = "F.kbm")]
    pub keymap: Option<PathBuf>,
}

impl TuningArgs {
    /// A scale given here replaces the whole of `scala`, whose map was made for another.
    pub fn pitches(&self, mut scala: Scala) -> Result<KeyPitches> {
        if let Some(path) = &self.scale {
            scala.keymap = None;
            scala.load_scale(path).with_context(|| named(path))?;
        }
        if let Some(path) = &self.keymap {
            scala.load_keymap(path).with_context(|| named(path))?;
        }
        scala.pitches()
    }
}

pub fn run(args: &TuningArgs) -> Result<String> {
    // Enough decimals for a hundredth of a cent, however low the key.
    let text =
        |hz: f64| -> String { format!("{hz:.*}", 6 + (-hz.log10()).max(0.0).ceil() as usize) };
    let line = |(key, pitch): (usize, Option<f64>)| -> String {
        format!("{key}\t{}\n", pitch.map(pitch_to_hz).map_or("-".to_owned(), text))
    };
    Ok(args.pitches(Scala::default())?.into_iter().enumerate().map(line).collect())
}
