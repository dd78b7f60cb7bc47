//! What both test hosts can do, so that one test serves both formats.

use crate::host::Event;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

/// Where the song is at the start of a block. Places are in quarter notes.
#[derive(Clone, Copy, Default)]
pub struct Playhead {
    pub is_playing: bool,
    pub beats: f64,
    pub seconds: f64,
    pub tempo: f64,
    /// What each sample adds to the tempo. Only CLAP can say so.
    pub tempo_step: f64,
    /// The start of the bar, and its quarter notes.
    pub bar: (f64, u16),
    pub looped: Option<[f64; 2]>,
}

pub trait PluginHost {
    fn rate(&self) -> f64;

    /// The samples in each block that `render` makes.
    fn block(&mut self) -> &mut usize;

    /// What the next block is told of the song.
    fn playhead(&mut self) -> &mut Option<Playhead>;

    /// Activates anew, with one or two output channels.
    fn activate(&mut self, rate: f64, channels: usize) -> Result<()>;

    fn reset(&mut self);

    /// The automation event for text typed into a parameter.
    fn automation(&mut self, id: &str, text: &str) -> Result<Event>;

    /// Delivers events without any sound.
    fn flush(&mut self, events: &[Event]) -> Result<()>;

    /// One block, with the events exactly as given, and `input` on the side-chain unless it is empty.
    fn play_block(
        &mut self,
        events: &[(u32, &Event)],
        input: &[f32],
        sides: [&mut [f32]; 2],
    ) -> Result<()>;

    /// The state, without what the format puts in front of it.
    fn save_json(&mut self) -> Result<String>;

    fn restore_json(&mut self, json: &str) -> Result<()>;

    /// Types in settings such as `decay=60, voices=128`.
    fn set(&mut self, settings: &str) -> Result<()> {
        let mut events: Vec<Event> = Vec::new();
        for setting in settings.split(',').filter(|setting| !setting.trim().is_empty()) {
            let (id, text) = setting.split_once('=').context("a setting is ID=VALUE")?;
            events.push(self.automation(id.trim(), text)?);
        }
        self.flush(&events)
    }

    /// Plain String with `settings` on top, and nothing sounding.
    fn plain(&mut self, settings: &str) -> Result<()> {
        self.restore_json(r#"{"params":{},"fields":{}}"#)?;
        self.set(settings)?;
        self.reset();
        Ok(())
    }

    /// Changes to the text of a preset file, as a host's browser does. Notes ring on.
    fn load_preset(&mut self, text: &str) -> Result<()> {
        self.restore_json(&crate::vstpreset::state(text))
    }

    /// The factory preset called `name` with `settings` on top, and nothing sounding.
    fn preset(&mut self, name: &str, settings: &str) -> Result<()> {
        self.plain("")?;
        self.load_preset(&factory_preset(name)?)?;
        self.set(settings)?;
        self.reset();
        Ok(())
    }

    /// Plays events, each at its time in seconds, and returns the left and right channels.
    fn render(&mut self, score: &[(f64, Event)], seconds: f64) -> Result<[Vec<f32>; 2]> {
        let (rate, block) = (self.rate(), *self.block());
        let frame = |seconds: f64| -> usize { (seconds * rate).round() as usize };
        let mut score: Vec<(usize, &Event)> =
            score.iter().map(|(time, event)| (frame(*time), event)).collect();
        score.sort_by_key(|(time, _)| *time);
        let [mut left, mut right] = [vec![0.0; frame(seconds)], vec![0.0; frame(seconds)]];
        let mut rest = score.into_iter().peekable();
        let mut due: Vec<(u32, &Event)> = Vec::new();
        let blocks = left.chunks_mut(block).zip(right.chunks_mut(block));
        for (start, (left, right)) in (0..).step_by(block).zip(blocks) {
            due.clear();
            while let Some((time, event)) = rest.next_if(|(time, _)| *time < start + left.len()) {
                due.push(((time - start) as u32, event));
            }
            self.play_block(&due, &[], [left, right])?;
        }
        Ok([left, right])
    }
}

pub fn preset_file_name(name: &str) -> String {
    format!("{}.toml", name.to_lowercase().replace(' ', "-"))
}

/// The text of its file.
pub fn factory_preset(name: &str) -> Result<String> {
    let file: String = format!("../presets/{}", preset_file_name(name));
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(&file)).context(file)
}

/// Each with its name, in the order of the browser.
pub fn factory_presets() -> Result<Vec<(String, toml::Table)>> {
    let folder: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("../presets");
    let mut paths: Vec<PathBuf> = folder.read_dir()?.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    let read = |path: &PathBuf| -> Result<(String, toml::Table)> {
        let preset: toml::Table = std::fs::read_to_string(path)?.parse()?;
        Ok((preset["name"].as_str().context("a preset has no name")?.to_owned(), preset))
    };
    let mut all: Vec<(String, toml::Table)> =
        paths.iter().filter(|path| path.is_file()).map(read).collect::<Result<_>>()?;
    all.sort_by(|a, b| a.1["category"].as_str().cmp(&b.1["category"].as_str()));
    Ok(all)
}

/// The name of the one that the window's right arrow loads next.
pub fn preset_after(name: &str) -> Result<String> {
    let mut names = factory_presets()?.into_iter().map(|(own, _)| own);
    names.find(|own| own == name).and_then(|_| names.next()).context("no preset follows")
}
