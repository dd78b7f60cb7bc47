//! Loads that musicians play, in blocks of 64. What drops out is the worst block, not the mean.

use super::OPENING_SOUND;
use super::factory::released_file;
use super::load::{BlockTimes, Load, RUNS, Score};
use anyhow::Result;
use xtask::host::{Event, Host, Note};
use xtask::plugin_host::PluginHost;

const BLOCK: usize = 64;
/// An eighth note at 120 beats a minute, in blocks.
const EIGHTH: usize = 188;

fn chord(keys: &[i16], blocks: usize) -> Score {
    Score { events: keys.iter().map(|&key| (0, Event::on(key))).collect(), blocks, block: BLOCK }
}

/// A bar of C and one of G, with a stroke down or up on each eighth.
fn strummed() -> Score {
    let mut events: Vec<(usize, Event)> = Vec::new();
    for (keys, bar) in [[48, 52, 55], [43, 47, 50]].into_iter().zip([0, 8 * EIGHTH]) {
        events.push((bar, Event::Off(Note::ANY)));
        events.extend(keys.map(|key| (bar, Event::on(key))));
        for (eighth, key) in (0..8).zip([72, 74].into_iter().cycle()) {
            let start: usize = bar + eighth * EIGHTH;
            events.extend([(start, Event::on(key)), (start + EIGHTH / 2, Event::off(key))]);
        }
    }
    Score { events, blocks: 16 * EIGHTH, block: BLOCK }
}

pub fn report(host: &mut Host, mut old: Option<&mut Host>) -> Result<()> {
    host.activate(Load::PLAIN.rate, 2)?;
    println!("\nthe share of a core, and of its worst block's time, in blocks of {BLOCK}");
    let mut learned: Vec<(String, toml::Table)> = xtask::plugin_host::factory_presets()?;
    learned.retain(|(_, preset)| preset.contains_key("voicing"));
    for (name, score, settings) in [
        ("a strummed song", strummed(), "fretboard=Chords, strum=11"),
        (
            "a tremolo chord",
            chord(&[55, 60, 64, 67], 4 * EIGHTH),
            "fretboard=Off, strum=0, articulation=Tremolo",
        ),
        ("seven keys at once", chord(&[40, 45, 50, 55, 59, 64, 69], 30), "fretboard=Off, strum=0"),
    ] {
        let mut rows: Vec<(&str, BlockTimes, BlockTimes)> = Vec::new();
        for (preset, _) in &learned {
            let (mut times, mut old_times): (BlockTimes, BlockTimes) = Default::default();
            let sound: [&str; 2] = [preset, &format!("bow=Off, play_mode=Poly, {settings}")];
            for _ in 0..RUNS {
                score.run(host, sound, &mut times)?;
                if let Some(old) = old.as_mut().filter(|_| released_file(preset).exists()) {
                    score.run(old, sound, &mut old_times)?;
                }
            }
            rows.push((preset, times, old_times));
        }
        rows.sort_by(|a, b| b.1.worst().total_cmp(&a.1.worst()));
        let opening = rows.iter().find(|row| row.0 == OPENING_SOUND);
        for (preset, times, _) in opening.into_iter().chain(rows.first()) {
            let (mean, worst) = (100.0 * times.mean(), 100.0 * times.worst());
            println!("{:44} {mean:5.1} % {worst:5.1} %", format!("{name} on {preset}"));
        }
        if old.is_some() {
            let gains = rows
                .iter()
                .filter(|row| !row.2.0.is_empty())
                .map(|(_, times, old)| old.worst() / times.worst());
            let (least, most) = (gains.clone().fold(f64::MAX, f64::min), gains.fold(0.0, f64::max));
            println!("  the old release's worst block is {least:.2} to {most:.2} times as long");
        }
    }
    Ok(())
}
