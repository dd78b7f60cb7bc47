//! Programs that a check starts, and that end with it.

use anyhow::{Context, Result, ensure};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use xtask::desktop::wait_for;

/// Ends with its owner.
pub struct Process(pub Child);

impl Process {
    pub fn start(command: &mut Command) -> Result<Self> {
        let name: String = command.get_program().display().to_string();
        Ok(Self(
            command.spawn().with_context(|| format!("cannot run {name}; see docs/testing.md"))?,
        ))
    }

    pub fn finish(&mut self, what: &str) -> Result<()> {
        let status: ExitStatus = wait_for(what, || Ok(self.0.try_wait()?))?;
        ensure!(status.success(), "{what} ended with {status}");
        Ok(())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Starts `server`, which is Xvfb, on a free display, and returns that display's name.
pub fn start_screen(mut server: Command) -> Result<(Process, String)> {
    server.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1920x1200x24"]);
    let mut server: Process = Process::start(server.stdout(Stdio::piped()))?;
    let mut number = String::new();
    BufReader::new(server.0.stdout.take().context("no pipe")?).read_line(&mut number)?;
    Ok((server, format!(":{}", number.trim())))
}
