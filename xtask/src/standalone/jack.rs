//! Plays the app on JACK's dummy driver.

use crate::bundle;
use crate::process::{Process, start_screen};
use anyhow::{Context, Result, bail, ensure};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use xtask::desktop::{Desktop, Player, Window, place, wait_for};

/// A sound server, a screen and a home folder that nothing else uses.
struct Rig {
    home: tempfile::TempDir,
    server_name: String,
    display: String,
    desktop: Desktop,
    /// The later ones depend on the earlier.
    running: Vec<Process>,
}

impl Rig {
    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command: Command = Command::new(program.as_ref());
        command
            .env("HOME", self.home.path())
            .env_remove("XDG_DATA_HOME")
            .env("DISPLAY", &self.display);
        command.env("JACK_DEFAULT_SERVER", &self.server_name).env("JACK_NO_START_SERVER", "1");
        command.env("JACK_NO_AUDIO_RESERVATION", "1").stdout(Stdio::null()).stderr(Stdio::null());
        command
    }

    fn start(&mut self, program: impl AsRef<Path>, arguments: &str) -> Result<()> {
        self.running
            .push(Process::start(self.command(program).args(arguments.split_whitespace()))?);
        Ok(())
    }

    /// Waits for a JACK port with these words in its name, and returns the name.
    fn port(&self, words: &str) -> Result<String> {
        wait_for(words, || {
            let list: Vec<u8> = self.command("jack_lsp").stdout(Stdio::piped()).output()?.stdout;
            Ok(String::from_utf8_lossy(&list)
                .lines()
                .find(|port| port.contains(words))
                .map(String::from))
        })
    }

    fn open(&mut self, app: &Path) -> Result<()> {
        self.start(app, "")?;
        self.wait_until_laid_out()
    }

    /// The peak of the app's next second.
    fn peak(&self) -> Result<f32> {
        let file: PathBuf = self.home.path().join("heard.wav");
        let mut recorder: Command = self.command("jack_rec");
        bundle::succeed(
            recorder.args(["-d", "1", "-f"]).arg(&file).arg(self.port("catgut:output_1")?),
        )?;
        let samples: Vec<i16> =
            hound::WavReader::open(file)?.into_samples().collect::<Result<_, _>>()?;
        Ok(samples.into_iter().map(|x| f32::from(x).abs() / 32768.0).fold(0.0, f32::max))
    }
}

impl Player for Rig {
    fn desktop(&self) -> &Desktop {
        &self.desktop
    }

    fn editor(&self) -> Result<Window> {
        self.desktop
            .find(self.desktop.root, &|title| title == "Catgut")
            .context("the app has no window")
    }

    fn tick(&mut self) -> Result<()> {
        for Process(child) in &mut self.running {
            if let Some(status) = child.try_wait()? {
                bail!("a program has ended with {status}");
            }
        }
        Ok(())
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        // JACK's server keeps its name taken unless it is asked to end.
        self.running.truncate(2);
        if let Some(mut server) = self.running.pop() {
            let _ = Command::new("kill").arg(server.0.id().to_string()).status();
            let _ = server.finish("JACK");
        }
    }
}

pub fn run(app: &Path) -> Result<()> {
    let (screen, display): (Process, String) = start_screen(Command::new("Xvfb"))?;
    let server_name: String = format!("catgut{}", std::process::id());
    let desktop: Desktop = Desktop::connect(Some(&display))?;
    let mut rig: Rig =
        Rig { home: tempfile::tempdir()?, server_name, display, desktop, running: vec![screen] };
    rig.start("jackd", &format!("--no-realtime -n {} -d dummy -r 48000 -p 1024", rig.server_name))?;
    rig.port("system:playback_1")?;
    rig.open(app)?;
    ensure!(rig.peak()? == 0.0, "the app sounds before it is played");
    rig.point_at(place::KEY_A3)?;
    rig.desktop.button(true)?;
    ensure!(rig.peak()? > 0.01, "a key in the window is silent");
    rig.let_go()?;
    println!("ok: a key in the window sounds");

    let name = |rig: &Rig| -> Result<Vec<u8>> { rig.look_at([500.0, 21.0]) };
    let before: Vec<u8> = name(&rig)?;
    rig.click(place::NEXT_PRESET)?;
    rig.wait_until("the next preset", |rig| Ok(name(rig)? != before))?;
    rig.choose_size(place::SIZE_75)?;
    rig.wait_until("the smaller window", |rig| Ok(rig.editor_size()?[0] == 750))?;
    let file: PathBuf = rig.home.path().join(".local/share/Catgut/standalone.json");
    let is_stored =
        |text: String| -> bool { text.contains("Twelve-String") && text.contains("750 480") };
    rig.wait_until("the sound to be stored", |_| {
        Ok(std::fs::read_to_string(&file).is_ok_and(is_stored))
    })?;
    rig.running.pop();
    rig.wait_until("the window to close", |rig| Ok(rig.editor().is_err()))?;
    rig.open(app)?;
    ensure!(rig.editor_size()?[0] == 750, "the window has forgotten its size");
    rig.click(place::NEXT_PRESET)?;
    let has_moved_on = |text: String| -> bool { text.contains("Dulcimer") };
    rig.wait_until("the preset after that", |_| {
        Ok(std::fs::read_to_string(&file).is_ok_and(has_moved_on))
    })?;
    println!("ok: the sound and the size outlast a run");

    ensure!(rig.peak()? == 0.0, "the app sounds before it is played");
    rig.start("jack_midiseq", "keys 24000 0 57 12000")?;
    let ends: [String; 2] = [rig.port("keys:out")?, rig.port("catgut:midi_input")?];
    bundle::succeed(rig.command("jack_connect").args(ends))?;
    ensure!(rig.peak()? > 0.01, "MIDI from JACK is silent");
    println!("ok: MIDI from JACK sounds");
    Ok(())
}
