//! Times routes against the automation that they stand for.

use super::load::{BlockTimes, Load, Movement, RUNS, in_turns};
use anyhow::Result;
use std::path::Path;
use xtask::host::Host;

/// The source, the parameter, its setting, and the ends of its move in the host's units.
const MOVES: [(&str, &str, &str, [f64; 2]); 7] = [
    ("lfo1", "fine_tune", "", [0.3, 0.7]),
    ("lfo1", "gain", "gain=-6", [0.65, 0.85]),
    ("lfo1", "damping", "", [0.2, 0.4]),
    ("lfo1", "pickup_position", "pickup=100, pickup_position=25.5", [0.3, 0.7]),
    ("envelope", "fine_tune", "", [0.5, 0.7]),
    ("envelope", "gain", "gain=-6", [0.75, 0.85]),
    ("envelope", "damping", "", [0.3, 0.4]),
];

pub fn run(plugin: &Path) -> Result<()> {
    println!(
        "\na route's cost over that of automation in every 64 samples, with 8 and with 64 voices"
    );
    let mut hosts: [Host; 2] =
        [Host::load(plugin, Load::PLAIN.rate)?, Host::load(plugin, Load::PLAIN.rate)?];
    for (from, to, settings, [low, high]) in MOVES {
        let amount: f64 = (high - low) * if from == "envelope" { 100.0 } else { 50.0 };
        print!("{:44}", format!("{from} to {to}"));
        for step in [8, 1] {
            let [routed, automated] =
                [Movement::Route(from, to, amount), Movement::Param(to.into(), [low, high])].map(
                    |movement| Load {
                        movement,
                        step,
                        block: 64,
                        seconds: 4.0,
                        ..Load::with(settings)
                    },
                );
            let [mut routed_times, mut times]: [BlockTimes; 2] = Default::default();
            for _ in 0..RUNS {
                let [first, second] = &mut hosts;
                in_turns(&mut [
                    routed.start(first, &mut routed_times)?,
                    automated.start(second, &mut times)?,
                ])?;
            }
            print!(" {:6.2}", routed_times.mean() / times.mean());
        }
        println!();
    }
    Ok(())
}
