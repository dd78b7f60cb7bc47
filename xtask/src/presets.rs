//! Makes the factory instruments from recordings, with `catgut match`.

use crate::bundle;
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// A preset, and the folders of its recordings.
const LEARNED: [(&str, &[&str]); 16] = [
    ("archtop-guitar", &["instruments/archtop", "instruments/archtop/layers"]),
    ("banjo", &["recordings/banjo"]),
    ("bowed-bass", &["instruments/bass-bowed"]),
    ("electric-guitar", &["recordings/electric"]),
    ("finger-bass", &["instruments/bass", "instruments/bass/layers"]),
    ("harp", &["instruments/harp"]),
    ("harpsichord", &["instruments/harpsichord"]),
    ("mandolin", &["instruments/mandolin"]),
    ("nylon-guitar", &["recordings/nylon"]),
    ("picked-bass", &["instruments/bass-picked"]),
    ("plucked-cello", &["instruments/cello-plucked"]),
    ("sitar", &["recordings/sitar"]),
    ("steel-guitar", &["recordings/steel"]),
    ("ukulele", &["instruments/ukulele"]),
    ("upright-bass", &["instruments/upright"]),
    ("upright-piano", &["instruments/piano"]),
];
/// A preset that has no recordings, and the one whose body and voicing it borrows.
const DERIVED: [(&str, &str); 39] = [
    ("arpeggiated-nylon", "nylon-guitar"),
    ("banjo-roll", "banjo"),
    ("blues-guitar", "archtop-guitar"),
    ("bossa-guitar", "nylon-guitar"),
    ("bouzouki", "mandolin"),
    ("cello", "plucked-cello"),
    ("clean-guitar", "electric-guitar"),
    ("crunch-guitar", "electric-guitar"),
    ("echo-guitar", "electric-guitar"),
    ("feedback-drone", "electric-guitar"),
    ("fingerpicked-nylon", "nylon-guitar"),
    ("fingerpicked-steel", "steel-guitar"),
    ("flamenco-guitar", "nylon-guitar"),
    ("folk-strum", "steel-guitar"),
    ("fretless-bass", "picked-bass"),
    ("funk-rhythm", "electric-guitar"),
    ("guitar-harmonics", "steel-guitar"),
    ("island-ukulele", "ukulele"),
    ("lap-steel", "electric-guitar"),
    ("lead-guitar", "electric-guitar"),
    ("muted-guitar", "electric-guitar"),
    ("oud", "nylon-guitar"),
    ("overdriven-guitar", "electric-guitar"),
    ("palm-muted-guitar", "electric-guitar"),
    ("reggae-skank", "electric-guitar"),
    ("rock-bass", "picked-bass"),
    ("rock-rhythm", "electric-guitar"),
    ("slack-baritone", "electric-guitar"),
    ("slap-bass", "picked-bass"),
    ("soul-bass", "picked-bass"),
    ("string-ensemble", "cello"),
    ("strummed-guitar", "steel-guitar"),
    ("strummed-ukulele", "ukulele"),
    ("tanpura", "sitar"),
    ("travis-picking", "steel-guitar"),
    ("tremolo-guitar", "electric-guitar"),
    ("twelve-string", "steel-guitar"),
    ("viola", "cello"),
    ("violin", "cello"),
];
/// A smaller body of the same build has its modes this many times higher. That puts the cello's air mode, at
/// 98 Hz, where these have theirs.
const SMALLER: [(&str, f64); 2] = [("viola", 2.3), ("violin", 2.8)];
const HIGHEST_MODE_HZ: f64 = 18_000.0;
const PARAMETERS: &str = "[parameters]\n";

fn file(folder: &str, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../{folder}/{name}.toml"))
}

fn read(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).with_context(|| path.display().to_string())
}

/// Each line of `recipe` replaces the line of `learned` with the same key, or is added above the
/// first gap.
fn overlay(learned: &str, recipe: &str) -> String {
    let mut lines: Vec<&str> = learned.lines().collect();
    for (line, key) in recipe.lines().filter_map(|line| Some((line, line.split_once(" = ")?.0))) {
        let is_same = |old: &&mut &str| old.split_once(" = ").is_some_and(|(old, _)| old == key);
        match lines.iter_mut().find(is_same) {
            Some(old) => *old = line,
            None => lines.insert(lines.iter().take_while(|old| !old.is_empty()).count(), line),
        }
    }
    lines.join("\n") + "\n"
}

/// The text of a preset, with its modes `factor` times as high.
fn with_higher_modes(preset: &str, factor: f64) -> Result<String> {
    let (before, rest) = preset.split_once("modes = [\n").context("the preset has no modes")?;
    let (list, after) = rest.split_once("\n]\n").context("its modes have no end")?;
    let modes: Vec<[f64; 3]> = format!("[{list}]").parse::<toml::Value>()?.try_into()?;
    let kept = modes
        .iter()
        .map(|[hz, q, gain]| ((hz * factor).round(), q, gain))
        .filter(|mode| mode.0 < HIGHEST_MODE_HZ);
    let texts: Vec<String> = kept.map(|(hz, q, gain)| format!("[{hz}, {q}, {gain}],")).collect();
    let lines: String = texts.chunks(5).map(|line| format!("  {}\n", line.join(" "))).collect();
    Ok(format!("{before}modes = [\n{lines}]\n{after}"))
}

/// The level of the loudest 0.4 s of a note, as a mean over five keys.
fn loudness_db(command: &Path, preset: &Path) -> Result<f64> {
    const NOTES: [&str; 5] = ["C3", "G3", "C4", "E4", "C5"];
    /// In samples of both channels at 48 kHz.
    const WINDOW: usize = 38_400;
    let mut sum: f64 = 0.0;
    for note in NOTES {
        let arguments = ["note", note, "--seconds", "2", "--float", "-o", "-", "--preset"];
        let wav: Vec<u8> = Command::new(command).args(arguments).arg(preset).output()?.stdout;
        let samples: Vec<f32> =
            hound::WavReader::new(&wav[..])?.into_samples().collect::<Result<_, _>>()?;
        let energies = samples
            .windows(WINDOW)
            .step_by(WINDOW / 4)
            .map(|part| part.iter().map(|x| x * x).sum());
        sum += 10.0 * f64::from(energies.fold(0.0, f32::max) / WINDOW as f32).log10();
    }
    Ok(sum / NOTES.len() as f64)
}

/// Writes the preset `name`: the one called `source` with its own recipe on top, as loud as Plain String.
fn write(command: &Path, name: &str, source: &str) -> Result<()> {
    let mut texts: [String; 2] =
        [read(&file("presets", source))?, read(&file("presets/recipes", name))?];
    if let Some((_, factor)) = SMALLER.into_iter().find(|(own, _)| *own == name) {
        texts[0] = with_higher_modes(&texts[0], factor)?;
    }
    let [learned, recipe] = texts.each_ref().map(|text| text.split_once(PARAMETERS));
    let (learned, recipe) = learned.zip(recipe).context("a preset has no parameters")?;
    // A recipe's own tables, its pattern and its routes, are taken over whole.
    let (head, tables) = recipe.0.split_at(recipe.0.find("\n[").unwrap_or(recipe.0.len()));
    let tables: &str = if name == source { "" } else { tables.trim_start() };
    let path: PathBuf = file("presets", name);
    let write_with = |gain: f64| -> std::io::Result<()> {
        let parameters: String = overlay(learned.1, &format!("{}gain = {gain:.1}", recipe.1));
        // The voicing's own Attack is the preset's.
        let attack: &str =
            parameters.lines().find(|line| line.starts_with("attack = ")).unwrap_or("");
        std::fs::write(
            &path,
            overlay(learned.0, &format!("{head}\n{attack}")) + tables + PARAMETERS + &parameters,
        )
    };
    write_with(0.0)?;
    Ok(write_with(loudness_db(command, Path::new("Plain String"))? - loudness_db(command, &path)?)?)
}

/// `command` names a `catgut` to use in place of a new release build.
pub fn run(data: Option<String>, command: Option<String>) -> Result<()> {
    let data: PathBuf =
        data.context("name the folder of the recordings: see docs/factory-presets.md")?.into();
    for folder in LEARNED.iter().flat_map(|(_, folders)| *folders) {
        ensure!(data.join(folder).is_dir(), "{} is missing", data.join(folder).display());
    }
    let command: PathBuf = command.map_or_else(bundle::command, |path| Ok(path.into()))?;
    for (name, folders) in LEARNED {
        let status = Command::new(&command)
            .arg("match")
            .args(folders.iter().map(|folder| data.join(folder)))
            .arg("--base")
            .arg(file("presets/recipes", name))
            .arg("-o")
            .arg(file("presets", name))
            .status()?;
        ensure!(status.success(), "{name} could not be matched");
        write(&command, name, name)?;
    }
    DERIVED.into_iter().try_for_each(|(name, source)| write(&command, name, source))
}
