//! Plays the app, with no options, into a null sink of PulseAudio: through ALSA, or through Wine's WASAPI.

use super::rig::Rig;
use crate::process::Process;
use anyhow::{Context, Result};
use std::io::Read;
use std::process::{Command, Stdio};
use xtask::desktop::wait_for;

const RATE: u32 = 44_100;

pub fn start_server(rig: &mut Rig) -> Result<()> {
    let modules: &str = "--load=module-native-protocol-unix --load=module-null-sink";
    rig.start_server("pulseaudio", &format!("-n --daemonize=no --exit-idle-time=-1 {modules}"))?;
    wait_for("PulseAudio", || Ok(rig.command("pactl", "info").status()?.success().then_some(())))
}

fn record(rig: &Rig, play: &dyn Fn() -> Result<()>) -> Result<Vec<f32>> {
    let format: String = format!("--format=float32le --channels=1 --rate={RATE} --latency-msec=50");
    let mut recorder: Command = rig.command("parec", &format!("--device=null.monitor {format}"));
    let mut recorder: Process = Process::start(recorder.stdout(Stdio::piped()))?;
    let mut pipe = recorder.0.stdout.take().context("no pipe")?;
    let mut bytes: Vec<u8> = vec![0; 4 * 3 * RATE as usize];
    pipe.read_exact(&mut bytes[..4])?;
    play()?;
    pipe.read_exact(&mut bytes)?;
    Ok(bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect())
}

/// The rig's server must be running.
pub fn play(rig: &mut Rig, app: &mut Command) -> Result<()> {
    rig.open(app)?;
    check(rig)
}

fn check(rig: &mut Rig) -> Result<()> {
    let output: String = rig.wait_for_words(" Hz")?;
    rig.wait_for_banner(false)?;
    println!("ok: on {output}, A3 is {:+.1} cents off", rig.check_pitch(RATE, record)?);
    Ok(())
}

/// As a device that is plugged in late, pulled out, and plugged in again.
pub fn run(app: &std::path::Path) -> Result<()> {
    let rig: &mut Rig = &mut Rig::new()?;
    rig.open(&mut rig.command(app, ""))?;
    for _ in 0..2 {
        rig.wait_for_words("There is no sound")?;
        rig.wait_for_banner(true)?;
        start_server(rig)?;
        check(rig)?;
        rig.stop_server();
    }
    println!("ok: the window says when there is no output, and the app takes the next that comes");
    Ok(())
}
