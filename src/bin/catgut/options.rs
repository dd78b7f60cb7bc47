//! The options that choose the sound and the output.

use crate::encoder::Format;
use crate::output::{keep_apart, keep_off_terminal};
use crate::tuning::TuningArgs;
use crate::{named, number};
use anyhow::{Context, Result, bail, ensure};
use catgut_plugin::engine::{Param, Patch, PatchData, RATES_HZ};
use catgut_plugin::formats::{preset::Preset, setting, text::quote};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct SoundArgs {
    /// The WAV or FLAC file to write, or - for WAV on standard output: stereo, 24 bits
    #[arg(short, long, value_name = "OUT.wav")]
    pub output: PathBuf,
    /// A factory preset or a preset file [default: the plugin's opening sound]
    #[arg(long, value_name = "NAME|FILE")]
    preset: Option<String>,
    /// Change a parameter, as in --set decay=5; may be repeated
    #[arg(long, value_name = "ID=VALUE")]
    set: Vec<String>,
    /// The sample rate, 8000 to 384000
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = number::rate)]
    pub rate: u32,
    /// Write 32-bit floating-point samples, which never clip
    #[arg(long)]
    pub float: bool,
    /// Bring the peak to -1 dBFS
    #[arg(long)]
    pub normalize: bool,
    #[command(flatten)]
    tuning: TuningArgs,
}

/// A factory preset by its name, or else a file, of which `check` must approve.
pub fn preset(name: &str, check: impl Fn(&Path) -> Result<()>) -> Result<Preset> {
    if let Some(preset) = Preset::find(name) {
        return Ok(preset.clone());
    }
    let path: &Path = Path::new(name);
    if !path.exists() && !name.contains(['.', '/', '\\']) {
        let names = Preset::factory().iter().map(|preset| preset.name.as_str());
        bail!(
            "unknown preset {}{}",
            quote(name),
            setting::hint(name, names, "`catgut presets` lists them")
        );
    }
    check(path)?;
    Preset::load(path).with_context(|| named(path))
}

impl SoundArgs {
    pub fn format(&self) -> Result<Format> {
        Format::of(&self.output, self.float).with_context(|| named(&self.output))
    }

    pub fn sound(&self) -> Result<(Patch, PatchData)> {
        self.format()?;
        keep_off_terminal(&self.output)?;
        ensure!(
            RATES_HZ.contains(&f64::from(self.rate)),
            "--rate {} is out of range; it takes {} to {}",
            self.rate,
            RATES_HZ.start(),
            RATES_HZ.end()
        );
        let preset: Preset = match &self.preset {
            Some(name) => preset(name, |path| keep_apart(path, &self.output))?,
            None => Preset::initial(),
        };
        let (mut patch, mut tables): (Patch, PatchData) = preset.sound();
        tables.scale = self.tuning.pitches(preset.scala)?;
        self.tuning
            .scale
            .iter()
            .chain(&self.tuning.keymap)
            .try_for_each(|path| keep_apart(path, &self.output))?;
        for text in &self.set {
            let (id, value): (&str, &str) = text
                .split_once('=')
                .with_context(|| format!("--set takes ID=VALUE, not {}", quote(text)))?;
            let (param, value): (Param, f32) = setting::parse(id, value)?;
            patch.set(param, value);
        }
        Ok((patch, tables))
    }
}
