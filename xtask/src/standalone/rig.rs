//! The app on a screen and in a home folder of its own, beside a sound server.

use crate::process::{Process, start_screen};
use anyhow::{Context, Result, ensure};
use std::f64::consts::TAU;
use std::path::Path;
use std::process::{Command, Stdio};
use xtask::desktop::{Desktop, Player, Window, place};

const A3_HZ: f64 = 220.0;
const MOST_CENTS_OFF: f64 = 2.0;
/// The ground of an error in the window, as blue, green and red.
const BANNER: [u8; 3] = [30, 32, 96];

pub struct Rig {
    pub app: Option<Process>,
    server: Option<Process>,
    pub desktop: Desktop,
    pub display: String,
    _screen: Process,
    pub home: tempfile::TempDir,
}

/// How far the fundamental of an A3 lies from its pitch, in cents. It must be there, and struck once.
fn cents_off_a3(sound: &[f32], rate: f64) -> Result<f64> {
    let onset: usize = sound.iter().position(|x| x.abs() > 0.003).context("there is no sound")?;
    let note: &[f32] = sound
        .get(onset + (0.2 * rate) as usize..onset + (1.2 * rate) as usize)
        .context("the note is cut short")?;
    let peak = |part: &[f32]| part.iter().fold(0.0, |peak, x| x.abs().max(peak));
    ensure!(
        peak(&note[note.len() / 2..]) < peak(&note[..note.len() / 8]),
        "the held key is struck again"
    );
    let amplitude = |cents: f64| -> f64 {
        let step: f64 = TAU * A3_HZ * (cents / 1200.0).exp2() / rate;
        let (real, imaginary) = (0..).zip(note).fold((0.0, 0.0), |(real, imaginary), (n, &x)| {
            let (n, length) = (f64::from(n), note.len() as f64);
            let x: f64 = f64::from(x) * (1.0 - (TAU * n / length).cos()) / length;
            (real + x * (step * n).cos(), imaginary + x * (step * n).sin())
        });
        f64::hypot(real, imaginary)
    };
    let tried =
        (-200..=200).map(|step| f64::from(step) / 10.0).map(|cents| (cents, amplitude(cents)));
    let (cents, level): (f64, f64) = tried.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    ensure!(level > 0.02 * f64::from(peak(note)), "there is nothing near {A3_HZ} Hz");
    Ok(cents)
}

impl Rig {
    pub fn new() -> Result<Self> {
        let mut server = Command::new("Xvfb");
        server.arg("-noreset");
        let (_screen, display): (Process, String) = start_screen(server)?;
        let desktop: Desktop = Desktop::connect(Some(&display))?;
        let home: tempfile::TempDir = tempfile::tempdir()?;
        std::fs::write(home.path().join(".asoundrc"), "pcm.!default { type pulse }\n")?;
        Ok(Self { app: None, server: None, desktop, display, _screen, home })
    }

    /// It finds no sound server but the rig's.
    pub fn command(&self, program: impl AsRef<Path>, arguments: &str) -> Command {
        let (mut command, home): (Command, &Path) =
            (Command::new(program.as_ref()), self.home.path());
        command.args(arguments.split_whitespace()).env("DISPLAY", &self.display);
        command
            .env("HOME", home)
            .env("XDG_RUNTIME_DIR", home)
            .env_remove("XDG_DATA_HOME")
            .env_remove("XDG_CONFIG_HOME");
        command.env("PULSE_SERVER", format!("unix:{}/pulse/native", home.display()));
        command.env("JACK_DEFAULT_SERVER", format!("catgut{}", std::process::id()));
        command.env("JACK_NO_START_SERVER", "1").env("JACK_NO_AUDIO_RESERVATION", "1");
        command.stdout(Stdio::null()).stderr(Stdio::null());
        command
    }

    pub fn start_server(&mut self, program: &str, arguments: &str) -> Result<()> {
        self.stop_server();
        self.server = Some(Process::start(&mut self.command(program, arguments))?);
        Ok(())
    }

    /// JACK's server keeps its name taken unless it is asked to end.
    pub fn stop_server(&mut self) {
        if let Some(mut server) = self.server.take() {
            let _ = Command::new("kill").arg(server.0.id().to_string()).status();
            let _ = server.finish("the sound server");
        }
    }

    /// Ends an app that is running, starts this one, and gives it the focus.
    pub fn open(&mut self, app: &mut Command) -> Result<()> {
        self.app = None;
        self.wait_until("the window to close", |rig| Ok(rig.editor().is_err()))?;
        app.stderr(std::fs::File::create(self.home.path().join("log"))?);
        self.app = Some(Process::start(app)?);
        self.wait_until_laid_out()?;
        self.click(place::LOGO)?;
        self.catch_up()
    }

    /// Until the app has last said these words of its output.
    pub fn wait_for_words(&mut self, words: &str) -> Result<String> {
        let mut last = String::new();
        let outcome: Result<()> = self.wait_until(words, |rig| {
            let log: String = std::fs::read_to_string(rig.home.path().join("log"))?;
            last = log
                .lines()
                .filter_map(|line| line.strip_prefix("catgut: "))
                .next_back()
                .unwrap_or("")
                .into();
            Ok(last.contains(words))
        });
        outcome.with_context(|| format!("the app has last said \"{last}\"")).map(|()| last)
    }

    pub fn wait_for_banner(&mut self, is_shown: bool) -> Result<()> {
        self.wait_until("the window to say how the output fares", |rig| {
            Ok(rig.look_at(place::BANNER)?.starts_with(&BANNER) == is_shown)
        })
    }

    /// Holds the computer's key for A3, an octave down, while `record` gives three seconds of the output.
    pub fn check_pitch(
        &mut self,
        rate: u32,
        record: impl FnOnce(&Self, &dyn Fn() -> Result<()>) -> Result<Vec<f32>>,
    ) -> Result<f64> {
        self.desktop.press(&['z'.into()])?;
        let sound: Vec<f32> = record(self, &|| self.desktop.key('h'.into(), true))?;
        self.desktop.key('h'.into(), false)?;
        self.desktop.press(&['x'.into()])?;
        let cents: f64 = cents_off_a3(&sound, rate.into())?;
        ensure!(cents.abs() < MOST_CENTS_OFF, "at {rate} Hz, A3 is {cents:.1} cents off");
        Ok(cents)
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
        for Process(child) in [&mut self.app, &mut self.server].into_iter().flatten() {
            if let Some(status) = child.try_wait()? {
                anyhow::bail!("the app or its sound server has ended with {status}");
            }
        }
        Ok(())
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.app = None;
        self.stop_server();
    }
}

#[test]
fn the_ruler_reads_a_sine_and_refuses_the_wrong_octave() {
    let sine = |hz: f64| -> Vec<f32> {
        (0..16_000)
            .map(|n| f64::from(n) / 8000.0)
            .map(|time| ((TAU * hz * time).sin() * (-time).exp()) as f32)
            .collect()
    };
    assert!((cents_off_a3(&sine(221.0), 8000.0).unwrap() - 7.85).abs() < 0.11);
    assert!(cents_off_a3(&sine(440.0), 8000.0).is_err());
}
