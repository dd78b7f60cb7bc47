//! Plays a short piece on the built CLAP.

use crate::bundle::{self, CLAP};
use anyhow::{Context, Result};
use std::path::PathBuf;
use xtask::host::{Event, Host, Note};

const RATE: u32 = 48_000;
const TOUR: [&str; 8] = [
    "Nylon Guitar",
    "Electric Guitar",
    "Twelve-String",
    "Banjo",
    "Harp",
    "Sitar",
    "Harpsichord",
    "Kalimba",
];
const ALL_SOUND_OFF: u8 = 120;
const BEAT_S: f64 = 0.55;
const BAR_S: f64 = 3.0 * BEAT_S;

/// A waltz in E minor. Each bar has a chord, and a melody of keys with their beats.
type Bar = ([i16; 4], &'static [(i16, f64)]);
const BARS: [Bar; 8] = [
    ([40, 52, 55, 59], &[(71, 1.5), (69, 0.5), (67, 1.0)]),
    ([48, 52, 55, 60], &[(64, 1.0), (67, 1.0), (72, 1.0)]),
    ([43, 50, 55, 59], &[(74, 1.5), (72, 0.5), (71, 1.0)]),
    ([50, 54, 57, 62], &[(69, 3.0)]),
    ([45, 52, 57, 60], &[(76, 1.0), (72, 0.5), (71, 0.5), (69, 1.0)]),
    ([40, 52, 55, 59], &[(67, 1.0), (71, 1.0), (76, 1.0)]),
    ([47, 54, 57, 63], &[(78, 1.0), (75, 1.0), (71, 1.0)]),
    ([40, 47, 52, 55], &[(76, 6.0)]),
];
/// The bar whose long note is bent up a tone and back.
const BENT_BAR: f64 = 3.0;

fn notes(bars: &[Bar]) -> Vec<(f64, Event)> {
    let mut score: Vec<(f64, Event)> = Vec::new();
    let mut play = |time: f64, length: f64, channel: i16, key: i16, velocity: f64| {
        let note: Note = Note { channel, ..Note::key(key) };
        score.extend([(time, Event::On(note, velocity)), (time + length, Event::Off(note))]);
    };
    for (bar, &(chord, melody)) in bars.iter().enumerate() {
        let mut time: f64 = bar as f64 * BAR_S;
        let length: f64 = BEAT_S * melody.iter().map(|(_, beats)| beats).sum::<f64>();
        for (string, key) in chord.into_iter().enumerate() {
            let delay: f64 = if string == 0 { 0.0 } else { BEAT_S + 0.025 * string as f64 };
            play(time + delay, length - delay, 1, key, 0.65);
        }
        for &(key, beats) in melody {
            play(time, beats * BEAT_S, 0, key, 0.9);
            time += beats * BEAT_S;
        }
    }
    let arc = (0..=100).map(|step| f64::from(step) / 100.0);
    score.extend(arc.map(|x| {
        ((BENT_BAR + 0.2 + 0.7 * x) * BAR_S, Event::bend((x * std::f64::consts::PI).sin().powi(2)))
    }));
    score
}

/// The waltz on the preset in force, from a short, soft thumb to a long, hard plectrum.
fn automated_waltz(host: &mut Host) -> Result<[Vec<f32>; 2]> {
    let mut score: Vec<(f64, Event)> = Vec::new();
    for x in (0..=400).map(|step| f64::from(step) / 400.0) {
        score.push((x * 7.0 * BAR_S, host.typed("attack", &(75.0 - 70.0 * x).to_string())?));
        score.push((x * 7.0 * BAR_S, host.typed("decay", &(1.2 + 5.0 * x).to_string())?));
    }
    score.extend(notes(&BARS));
    host.render(&score, 9.5 * BAR_S)
}

/// Types a factory preset into the plugin, as far as it consists of parameters.
fn load_preset(host: &mut Host, name: &str) -> Result<()> {
    let path: String = format!("presets/{}.toml", name.to_lowercase().replace(' ', "-"));
    let preset: toml::Table = std::fs::read_to_string(&path)?.parse()?;
    let parameters: &toml::Table =
        preset.get("parameters").and_then(toml::Value::as_table).context(path)?;
    let settings = parameters.iter().map(|(id, value)| {
        format!("{id}={}", value.as_str().map_or(value.to_string(), str::to_owned))
    });
    host.plain(&settings.collect::<Vec<String>>().join(","))
}

pub fn run() -> Result<()> {
    let bundles: PathBuf = bundle::build()?;
    let mut host: Host = Host::load(&bundles.join(CLAP), f64::from(RATE))?;
    println!("  0 s  the opening sound, with Attack and Decay automated");
    let [mut left, mut right] = automated_waltz(&mut host)?;
    for (name, bars) in TOUR.into_iter().zip(BARS.chunks(2).take(3).cycle()) {
        println!("{:3} s  {name}", left.len() / RATE as usize);
        load_preset(&mut host, name)?;
        let mut score: Vec<(f64, Event)> = notes(bars);
        score.push((2.5 * BAR_S, Event::controller(ALL_SOUND_OFF, 0)));
        score.push((2.5 * BAR_S, Event::Midi([0xB1, ALL_SOUND_OFF, 0])));
        let [more_left, more_right] = host.render(&score, 2.6 * BAR_S)?;
        left.extend(more_left);
        right.extend(more_right);
    }

    let path: PathBuf = bundles.with_file_name("demo.wav");
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: RATE,
        bits_per_sample: 24,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wav = hound::WavWriter::create(&path, spec)?;
    for sample in left.iter().zip(&right).flat_map(|(left, right)| [left, right]) {
        wav.write_sample((sample.clamp(-1.0, 1.0) * 8_388_607.0) as i32)?;
    }
    wav.finalize()?;
    println!("Played on {CLAP} and written to {}", path.display());
    println!("To play it in your own host, run: cargo xtask install");
    Ok(())
}
