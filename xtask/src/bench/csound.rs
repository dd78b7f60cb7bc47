//! The peer in the benchmark: Csound's `pluck` opcode, on the same keys, rate and block.

use super::Load;
use anyhow::{Result, ensure};
use std::process::{Command, Output};
use std::time::Instant;

pub fn is_installed() -> bool {
    Command::new("csound").arg("--version").output().is_ok()
}

fn best_time_s(seconds: f64) -> Result<f64> {
    let Load { keys, rate, block, .. } = Load::PLAIN;
    let notes: String = keys.map(|key| format!("i 1 0 {seconds} {key}\n")).collect();
    let orchestra: String = format!(
        "sr={rate}\nksmps={block}\nnchnls=1\n0dbfs=1\ninstr 1\niHz = cpsmidinn(p4)\naString pluck 0.01, iHz, iHz, 0, 1\nout aString\nendin\n"
    );
    let folder: tempfile::TempDir = tempfile::tempdir()?;
    std::fs::write(folder.path().join("load.orc"), orchestra)?;
    std::fs::write(folder.path().join("load.sco"), notes)?;
    (0..3).try_fold(f64::MAX, |best, _| {
        let start: Instant = Instant::now();
        let run: Output = Command::new("csound")
            .args(["--nosound", "-d", "-m0", "load.orc", "load.sco"])
            .current_dir(&folder)
            .output()?;
        ensure!(run.status.success(), "csound failed: {}", String::from_utf8_lossy(&run.stderr));
        Ok(best.min(start.elapsed().as_secs_f64()))
    })
}

/// The difference between a long and a short run leaves out Csound's start-up.
pub fn ns_per_voice_sample() -> Result<f64> {
    const SECONDS: f64 = 30.0;
    Ok(1e9 * (best_time_s(1.0 + SECONDS)? - best_time_s(1.0)?)
        / (Load::PLAIN.voices() as f64 * Load::PLAIN.rate * SECONDS))
}
