//! Looks for the dearest parameter to move, and the dearest factory preset.

use super::load::{BlockTimes, Load, Movement, RUNS, in_turns};
use super::{EVERY_STAGE, OPENING_SOUND, against_peer};
use anyhow::Result;
use xtask::host::Host;

/// How many of each are printed.
const SHOWN: usize = 8;

fn staggered(settings: &str, seconds: f64) -> Load {
    Load { is_staggered: true, seconds, ..Load::with(settings) }
}

/// The two loads take turns, since a shared machine's speed drifts.
pub fn best_of_turns(host: &mut Host, loads: [&Load; 2]) -> Result<[f64; 2]> {
    let mut times: [BlockTimes; 2] = Default::default();
    for _ in 0..RUNS {
        times
            .iter_mut()
            .zip(loads)
            .try_for_each(|(times, load)| in_turns(&mut [load.start(host, times)?]))?;
    }
    Ok([0, 1].map(|n| loads[n].ns_per_voice_sample(times[n].mean())))
}

/// Moves each continuous parameter over its whole range, against the same held in the middle.
pub fn parameters(host: &mut Host) -> Result<()> {
    for (name, preset, settings) in [
        (OPENING_SOUND, Some(OPENING_SOUND), ""),
        ("Plain String", None, ""),
        ("every stage but Sustainer", None, EVERY_STAGE),
    ] {
        let mut ratios: Vec<(f64, String)> = Vec::new();
        for id in host.continuous_parameters() {
            // A short Decay would end the voices.
            let low: f64 = if id == "decay" { 0.7 } else { 0.0 };
            let middle: String = host.text_at(&id, 0.5 * (low + 1.0))?;
            let still = Load {
                preset: preset.map(Into::into),
                ..staggered(&format!("{settings}, {id}={middle}"), 1.0)
            };
            let moving =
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
    for (name, preset) in xtask::plugin_host::factory_presets()? {
        let decay = preset["parameters"].get("decay").map_or("3".into(), toml::Value::to_string);
        let load = Load {
            preset: Some(name.clone()),
            ..staggered(
                &format!("decay={decay}, voices=64, play_mode=Poly, strum=0, fretboard=Off"),
                1.0,
            )
        };
        costs.push((load.ns_per_voice_sample(load.share(host)?), name, load));
    }
    costs.sort_by(|a, b| b.0.total_cmp(&a.0));
    println!("\nthe dearest factory presets, and the median");
    let mut shown = costs.iter().take(SHOWN / 2).chain(costs.get(costs.len() / 2));
    shown.try_for_each(|(_, name, load)| against_peer(name, load, host, None))
}
