//! Opens the built CLAP's editor on the screen, while the plugin plays.

use crate::bundle::{self, CLAP};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use xtask::frame::{Frame, TICK_S};
use xtask::host::{Event, Host};
use xtask::plugin_host::PluginHost;

const RATE: f64 = 48_000.0;
const OPENINGS: usize = 20;

fn frame(plugin: &Path, left: i16) -> Result<Frame<Host>> {
    Frame::new(Host::load(plugin, RATE)?, left)
}

/// Two instances are opened, drawn and closed again and again, with notes and automation going.
fn check(plugin: &Path) -> Result<()> {
    let mut frames: [Frame<Host>; 2] = [frame(plugin, 0)?, frame(plugin, 300)?];
    for opening in 1..=OPENINGS {
        for frame in &mut frames {
            let decay: Event = frame.host.typed("decay", &opening.to_string())?;
            frame.host.render(&[(0.0, Event::on(40 + opening as i16)), (0.0, decay)], TICK_S)?;
            frame.open()?;
        }
        // Each of the two is closed first in turn.
        frames.reverse();
        frames.iter_mut().try_for_each(Frame::close)?;
    }
    println!("Two editors were opened, drawn and closed {OPENINGS} times.");
    Ok(())
}

/// Keeps one open, and runs the plugin in real time. Its sound goes nowhere.
fn stay(plugin: &Path, seconds: f64) -> Result<()> {
    let mut frame: Frame<Host> = frame(plugin, 0)?;
    frame.open()?;
    let start: Instant = Instant::now();
    for tick in 0..(seconds / TICK_S) as u32 {
        frame.tick()?;
        std::thread::sleep(
            Duration::from_secs_f64(f64::from(tick) * TICK_S).saturating_sub(start.elapsed()),
        );
    }
    frame.close()
}

pub fn run(seconds: Option<String>) -> Result<()> {
    let plugin: PathBuf = bundle::build()?.join(CLAP);
    match seconds {
        Some(seconds) => stay(&plugin, seconds.parse()?),
        None => check(&plugin),
    }
}
