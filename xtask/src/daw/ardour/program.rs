//! Runs Debian's Ardour 7 without a sound card.

use crate::daw::home::{Home, Session};
use crate::process::Process;
use anyhow::{Context, Result};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use xtask::desktop::wait_for;

const LIBRARIES: &str = "/usr/lib/ardour7";
/// The dummy backend starts by itself, and nothing is scanned or asked.
const CONFIG: &str = r#"<Ardour>
<Config>
<Option name="try-autostart-engine" value="1"/><Option name="hide-dummy-backend" value="0"/>
<Option name="plugin-cache-version" value="7002"/><Option name="discover-plugins-on-start" value="0"/>
</Config>
<Extra><AudioMIDISetup><EngineStates>
<State active="1" lru="1" backend="None (Dummy)" device="Silence" driver="Normal Speed" sample-rate="48000"
 buffer-size="512" n-periods="0" input-device="" output-device="" input-latency="0" output-latency="0"
 lm-input="" lm-output="" use-buffered-io="0" midi-option="1 in, 1 out, Silence"><MIDIDevices/></State>
</EngineStates></AudioMIDISetup></Extra>
</Ardour>"#;

const EXPORT_TRIES: u32 = 5;
const EXPORT_START: Duration = Duration::from_secs(30);

pub struct Ardour {
    home: Home,
}

impl Ardour {
    /// Sets up its home, with a VST3 made of `library` scanned.
    pub fn install(home: Home, library: &Path) -> Result<Self> {
        let ardour = Self { home };
        let folder: &Path = &ardour.home.0;
        let settings: PathBuf = folder.join(".config/ardour7");
        fs::create_dir_all(&settings)?;
        fs::write(settings.join("config"), CONFIG)?;
        fs::write(settings.join("instant.xml"), "<instant><no-memory-warning/></instant>")?;
        // Marks the first run as done.
        fs::write(settings.join(".a7"), "")?;
        let installed: PathBuf = folder.join(".vst3/Catgut.vst3");
        let contents: PathBuf =
            installed.join(format!("Contents/{}-linux", std::env::consts::ARCH));
        fs::create_dir_all(&contents)?;
        let copy: PathBuf = contents.join("Catgut.so");
        fs::copy(library, &copy).with_context(|| format!("cannot read {}", library.display()))?;
        // Ardour trusts a scan only if it is a whole second younger than the library.
        File::open(copy)?.set_modified(std::time::SystemTime::UNIX_EPOCH)?;
        let mut scanner: Command =
            ardour.home.command(&format!("{LIBRARIES}/ardour-vst3-scanner"))?;
        ardour.run(scanner.env("LD_LIBRARY_PATH", LIBRARIES).arg("-f").arg(installed))?;
        Ok(ardour)
    }

    fn run(&self, command: &mut Command) -> Result<()> {
        Process::start(command)?.finish(&command.get_program().display().to_string())
    }

    pub fn song_file(&self) -> PathBuf {
        self.home.0.join("song/song.ardour")
    }

    /// Replaces any song before it. Returns how many presets Ardour has been found to list.
    pub fn create_song(&self, settings: &[&str]) -> Result<usize> {
        if self.song_file().exists() {
            fs::remove_dir_all(self.home.0.join("song"))?;
        }
        let count: usize = xtask::vstpreset::write_all(&self.home.0.join(".vst3/presets"))?;
        let script: PathBuf = self.home.0.join("session.lua");
        fs::write(&script, include_str!("session.lua"))?;
        let mut lua: Command = self.home.command("ardour7-lua")?;
        self.run(
            lua.arg(script).arg(self.home.0.join("song")).arg(count.to_string()).args(settings),
        )?;
        // A script that fails ends with success all the same.
        let log: String = String::from_utf8_lossy(&fs::read(self.home.0.join("log"))?).into();
        anyhow::ensure!(
            log.contains("The presets load."),
            "Ardour does not list or load the presets"
        );
        Ok(count)
    }

    /// Opens the song anew and exports it. Returns the left channel.
    pub fn bounce(&self) -> Result<Vec<f32>> {
        let file: PathBuf = self.home.0.join("bounce.wav");
        let mut export: Command = self.home.command("ardour7-export")?;
        export.args(["-b", "float", "-o"]).arg(&file).arg(self.home.0.join("song")).arg("song");
        let has_sound = || -> bool { file.metadata().is_ok_and(|file| file.len() > 1000) };
        // On a busy machine the exporter can deadlock with Ardour's own butler thread, before any sound.
        for _ in 0..EXPORT_TRIES {
            let (mut running, start): (Process, Instant) =
                (Process::start(&mut export)?, Instant::now());
            wait_for("the export", || {
                Ok((has_sound() || start.elapsed() > EXPORT_START).then_some(()))
            })?;
            if has_sound() {
                running.finish("the export")?;
                break;
            }
        }
        anyhow::ensure!(has_sound(), "the export never began");
        let sound =
            hound::WavReader::open(&file)?.into_samples().step_by(2).collect::<Result<_, _>>()?;
        fs::remove_file(file)?;
        Ok(sound)
    }

    /// Opens the song on a screen, and returns once Catgut's editor is drawn there.
    pub fn open(&self) -> Result<Session> {
        let mut ardour: Command = self.home.command("ardour")?;
        ardour.args(["--no-announcements", "--no-splash"]).arg(self.song_file());
        let mut session: Session = self.home.open(&mut ardour, "[VST3]")?;
        session.wait_for_window(" - Ardour")?;
        session.wait_for_editor()?;
        Ok(session)
    }
}
