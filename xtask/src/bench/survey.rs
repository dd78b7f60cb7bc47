//! Looks for the dearest parameter to move, and the dearest factory preset.

use super::load::{Load, Movement};
use super::{EVERY_STAGE, against_peer};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use xtask::host::Host;

/// How many of each are printed.
const SHOWN: usize = 4;

fn staggered(settings: &str, seconds: f64) -> Load {
    Load { is_staggered: true, seconds, runs: 1, ..Load::with(settings) }
}

/// The two loads take turns, since a shared machine's speed drifts.
pub fn best_of_turns(host: &mut Host, loads: [&Load; 2]) -> Result<[f64; 2]> {
    let mut best: [f64; 2] = [f64::MAX; 2];
    for _ in 0..12 {
        for (best, load) in best.iter_mut().zip(loads) {
            *best = best.min(load.ns_per_voice_sample(host)?);
        }
    }
    Ok(best)
}

/// Moves each continuous parameter over its whole range, against the same held in the middle.
pub fn parameters(host: &mut Host) -> Result<()> {
    for (name, settings) in [("Plain String", ""), ("every stage but Sustainer", EVERY_STAGE)] {
        let mut ratios: Vec<(f64, String)> = Vec::new();
        for id in host.continuous_parameters() {
            // A short Decay would end the voices.
            let low: f64 = if id == "decay" { 0.7 } else { 0.0 };
            let middle: String = host.text_at(&id, 0.5 * (low + 1.0))?;
            let still: Load = staggered(&format!("{settings}, {id}={middle}"), 1.0);
            let moving: Load =
                Load { movement: Movement::Param(id.clone(), [low, 1.0]), ..still.clone() };
            let [moving, still] = best_of_turns(host, [&moving, &still])?;
            ratios.push((moving / still, id));
        }
        ratios.sort_by(|a, b| b.0.total_cmp(&a.0));
        println!("\nthe dearest parameters to move on {name}, against the same held still");
        ratios.iter().take(SHOWN).for_each(|(ratio, id)| println!("{id:44} {ratio:6.2} times"));
    }
    Ok(())
}

/// Plays the first second of each, with all keys sounding.
pub fn presets(host: &mut Host) -> Result<()> {
    let mut costs: Vec<(f64, String, Load)> = Vec::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("../presets").read_dir()? {
        let path: PathBuf = entry?.path();
        if path.is_dir() {
            continue;
        }
        let preset: toml::Table = std::fs::read_to_string(path)?.parse()?;
        let name: &str = preset["name"].as_str().context("a preset has no name")?;
        let decay = preset["parameters"].get("decay").map_or("3".into(), toml::Value::to_string);
        let load: Load = Load {
            preset: Some(name.to_owned()),
            runs: Load::PLAIN.runs,
            ..staggered(
                &format!("decay={decay}, voices=64, play_mode=Poly, strum=0, fretboard=Off"),
                1.0,
            )
        };
        costs.push((load.ns_per_voice_sample(host)?, name.to_owned(), load));
    }
    costs.sort_by(|a, b| b.0.total_cmp(&a.0));
    println!("\nthe dearest factory presets, and the median");
    let mut shown = costs.iter().take(SHOWN).chain(costs.get(costs.len() / 2));
    shown.try_for_each(|(_, name, load)| against_peer(name, load, host))
}
