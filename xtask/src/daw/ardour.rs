//! Runs Debian's Ardour 7 in a home folder and on a screen of its own, without a sound card.

use crate::process::{Process, start_screen};
use anyhow::{Context, Result, bail};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt};
use xtask::desktop::{CONTROL, Desktop, Player, Window, wait_for};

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
    folder: PathBuf,
}

impl Ardour {
    /// Sets up a home in `folder`, with a VST3 made of `library` scanned.
    pub fn install(folder: &Path, library: &Path) -> Result<Self> {
        let ardour: Self = Self { folder: folder.to_owned() };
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
        let mut scanner: Command = ardour.command(&format!("{LIBRARIES}/ardour-vst3-scanner"))?;
        ardour.run(scanner.env("LD_LIBRARY_PATH", LIBRARIES).arg("-f").arg(installed))?;
        Ok(ardour)
    }

    fn command(&self, program: &str) -> Result<Command> {
        let log: File = File::options().append(true).create(true).open(self.folder.join("log"))?;
        let mut command: Command = Command::new(program);
        command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.env("HOME", &self.folder).env("LC_ALL", "C.UTF-8");
        command.env("JACK_NO_START_SERVER", "1").env("NO_AT_BRIDGE", "1");
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        Ok(command)
    }

    fn run(&self, command: &mut Command) -> Result<()> {
        Process::start(command)?.finish(&command.get_program().display().to_string())
    }

    pub fn song_file(&self) -> PathBuf {
        self.folder.join("song/song.ardour")
    }

    /// Returns how many presets Ardour has been found to list.
    pub fn create_song(&self) -> Result<usize> {
        let count: usize = xtask::vstpreset::write_all(&self.folder.join(".vst3/presets"))?;
        let script: PathBuf = self.folder.join("session.lua");
        fs::write(&script, include_str!("session.lua"))?;
        let mut lua: Command = self.command("ardour7-lua")?;
        self.run(lua.arg(script).arg(self.folder.join("song")).arg(count.to_string()))?;
        // A script that fails ends with success all the same.
        let log: String = String::from_utf8_lossy(&fs::read(self.folder.join("log"))?).into();
        anyhow::ensure!(
            log.contains("The presets load."),
            "Ardour does not list or load the presets"
        );
        Ok(count)
    }

    /// Opens the song anew and exports it. Returns the left channel.
    pub fn bounce(&self) -> Result<Vec<f32>> {
        let file: PathBuf = self.folder.join("bounce.wav");
        let mut export: Command = self.command("ardour7-export")?;
        export.args(["-b", "float", "-o"]).arg(&file).arg(self.folder.join("song")).arg("song");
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
        let (server, display): (Process, String) = start_screen(self.command("Xvfb")?)?;
        let desktop: Desktop = Desktop::connect(Some(&display))?;
        let manager: Process = Process::start(self.command("openbox")?.env("DISPLAY", &display))?;
        let mark: u32 = desktop.x.intern_atom(false, b"_NET_SUPPORTING_WM_CHECK")?.reply()?.atom;
        wait_for("the window manager", || {
            let found = desktop.x.get_property(false, desktop.root, mark, AtomEnum::ANY, 0, 1)?;
            Ok((found.reply()?.length > 0).then_some(()))
        })?;
        let mut ardour: Command = self.command("ardour")?;
        ardour.env("DISPLAY", &display).args(["--no-announcements", "--no-splash"]);
        let ardour: Process = Process::start(ardour.arg(self.song_file()))?;
        let mut session: Session = Session { ardour, desktop, _screen: [manager, server] };
        session.wait_until("Ardour's window and the editor", |session| {
            let desktop: &Desktop = &session.desktop;
            let is_loaded: bool =
                desktop.find(desktop.root, &|title| title.ends_with(" - Ardour")).is_some();
            Ok(is_loaded && session.editor().is_ok_and(|editor| desktop.is_drawn(editor)))
        })?;
        session.wait_until_laid_out()?;
        Ok(session)
    }
}

/// Ardour with its windows open.
pub struct Session {
    ardour: Process,
    desktop: Desktop,
    _screen: [Process; 2],
}

impl Session {
    /// Ardour's window around the editor.
    pub fn frame(&self) -> Result<Window> {
        self.desktop
            .find(self.desktop.root, &|title| title.contains("[VST3]"))
            .context("no plugin window")
    }

    /// Presses keys in the plugin's window, once the editor has given the focus back.
    pub fn press(&mut self, keys: &[u32]) -> Result<()> {
        self.wait_until("the focus to return", |session| {
            Ok(session.desktop.focus()? != session.editor()?)
        })?;
        self.desktop.press(keys)
    }

    pub fn quit(mut self) -> Result<()> {
        self.press(&[CONTROL, 'q'.into()])?;
        self.ardour.finish("Ardour")
    }
}

impl Player for Session {
    fn desktop(&self) -> &Desktop {
        &self.desktop
    }

    fn editor(&self) -> Result<Window> {
        self.desktop
            .find(self.frame()?, &|title| title == "Catgut")
            .context("the editor has no window")
    }

    fn tick(&mut self) -> Result<()> {
        if let Some(status) = self.ardour.0.try_wait()? {
            bail!("Ardour ended with {status}");
        }
        Ok(())
    }
}
