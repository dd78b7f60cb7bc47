//! Runs Debian's Qtractor 0.9.31 on JACK's dummy driver.

use crate::daw::home::{Home, Session};
use crate::daw::{Clip, RATE, midi_file};
use crate::process::Process;
use anyhow::{Context, Result};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use x11rb::protocol::xproto::{ConnectionExt, MapState};
use xtask::desktop::{CONTROL, Desktop, Player, Window, wait_for};

/// JACK's, in samples.
pub const PERIOD: usize = 1024;
const SETTINGS: &str = r"[Transport]
TransportMode=0
[Audio]
CaptureExt=wav
[Shortcuts]
qtractorMainForm\fileSaveAction=Ctrl+S
qtractorMainForm\fileExitAction=Ctrl+Q
qtractorMainForm\trackExportAudioAction=Ctrl+E
";
/// JACK keeps a slot for each server that was killed, and has only eight. So the name is always the same.
const SERVER_NAME: &str = "catgut-daw";
const MAIN_TITLE: &str = "song.qtr";
const EXPORT_TITLE: &str = "Export Audio";
/// In pixels: the plugin in the main window, and the bus and the button in the dialog.
const PLUGIN: [i16; 2] = [185, 178];
const EXPORT_BUS: [i16; 2] = [270, 146];
const EXPORT_OK: [i16; 2] = [296, 345];

pub struct Qtractor {
    home: Home,
    _server: Process,
}

fn click(session: &Session, window: Window, place: [i16; 2], button: u8) -> Result<()> {
    session.desktop().point_at(window, place)?;
    session.desktop().click_button(button)
}

/// Waits until the main window has the keys.
fn focus(session: &mut Session) -> Result<Window> {
    let main: Window = session.wait_for_window(MAIN_TITLE)?;
    session.wait_until("the main window's focus", |session| {
        session.desktop().set_focus(main)?;
        Ok(session.desktop().focus()? == main)
    })?;
    Ok(main)
}

pub fn is_modified(session: &Session) -> bool {
    session.window("[modified]").is_some()
}

/// A menu is a window that the window manager leaves alone.
fn has_menu(desktop: &Desktop) -> Result<bool> {
    for window in desktop.x.query_tree(desktop.root)?.reply()?.children {
        let Ok(found) = desktop.x.get_window_attributes(window)?.reply() else { continue };
        if found.override_redirect
            && found.map_state == MapState::VIEWABLE
            && desktop.size(window)?[1] > 100
        {
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn open_editor(session: &mut Session) -> Result<()> {
    let main: Window = focus(session)?;
    click(session, main, PLUGIN, 3)?;
    session.wait_until("the plugin's menu", |session| has_menu(session.desktop()))?;
    session.press(&['e'.into()])?;
    session.wait_for_editor()
}

pub fn save(session: &mut Session) -> Result<()> {
    focus(session)?;
    session.press(&[CONTROL, 's'.into()])?;
    session.wait_until("the song to be saved", |session| Ok(!is_modified(session)))
}

impl Qtractor {
    /// Writes a song of `seconds` that plays `notes` on `library`. Controller 21 in `lane` is its Decay.
    pub fn install(
        home: Home,
        library: &Path,
        notes: &Clip,
        lane: &Clip,
        seconds: f64,
    ) -> Result<Self> {
        let folder: &Path = &home.0;
        fs::create_dir_all(folder.join(".config/rncbc.org"))?;
        fs::write(folder.join(".config/rncbc.org/Qtractor.conf"), SETTINGS)?;
        fs::copy(library, folder.join("Catgut.clap"))
            .with_context(|| format!("cannot read {}", library.display()))?;
        let song: String = include_str!("song.qtr")
            .replace("FOLDER", &folder.display().to_string())
            .replace("FRAMES", &(seconds * RATE).to_string());
        fs::write(folder.join("song.qtr"), song)?;
        fs::write(folder.join("notes.mid"), midi_file(notes))?;
        fs::write(folder.join("lane.mid"), midi_file(lane))?;
        fs::write(folder.join("no_sequencer.c"), include_str!("no_sequencer.c"))?;
        let mut compiler: Command = home.command("cc")?;
        compiler.current_dir(folder).args([
            "-shared",
            "-fPIC",
            "-o",
            "no_sequencer.so",
            "no_sequencer.c",
        ]);
        Process::start(&mut compiler)?.finish("cc")?;

        let mut jack: Command = home.command("jackd")?;
        jack.args(["--name", SERVER_NAME, "--no-realtime", "--timeout", "10000", "-d", "dummy"]);
        let _server: Process =
            Process::start(jack.args(["-r", &RATE.to_string(), "-p", &PERIOD.to_string()]))?;
        let mut waiter: Command = home.command("jack_wait")?;
        Process::start(waiter.args(["--wait", "--server", SERVER_NAME]))?.finish("JACK's start")?;
        Ok(Self { home, _server })
    }

    /// Returns once the song is loaded and drawn.
    pub fn open(&self) -> Result<Session> {
        let mut qtractor: Command = self.home.command("qtractor")?;
        qtractor
            .env("JACK_DEFAULT_SERVER", SERVER_NAME)
            .env("LD_PRELOAD", self.home.0.join("no_sequencer.so"));
        let mut session: Session =
            self.home.open(qtractor.arg(self.home.0.join("song.qtr")), "Strings")?;
        let main: Window = session.wait_for_window(MAIN_TITLE)?;
        // The plugin's lamp is green.
        session.wait_until("the plugin to be listed", |session| {
            let pixels: Vec<u8> =
                session.desktop().pixels(main, [PLUGIN[0] - 32, PLUGIN[1] - 8], 16);
            Ok(pixels.chunks(4).any(|pixel| pixel[1] > 180 && pixel[0].max(pixel[2]) < 100))
        })?;
        Ok(session)
    }

    fn bounces(&self) -> Result<Vec<PathBuf>> {
        let files = self.home.0.read_dir()?.flatten().map(|entry| entry.path());
        Ok(files.filter(|path| path.extension().is_some_and(|ending| ending == "wav")).collect())
    }

    /// The left channel of the song, which comes with 16 bits.
    pub fn bounce(&self, session: &mut Session) -> Result<Vec<f32>> {
        let earlier: Vec<PathBuf> = self.bounces()?;
        focus(session)?;
        session.press(&[CONTROL, 'e'.into()])?;
        let dialog: Window = session.wait_for_window(EXPORT_TITLE)?;
        session.wait_until("the dialog", |session| Ok(session.desktop().is_drawn(dialog)))?;
        // Clicks are lost while the window manager is still placing the dialog.
        let file: PathBuf = wait_for("the export to start", || {
            let file = self.bounces()?.into_iter().find(|file| !earlier.contains(file));
            if file.is_none() {
                _ = click(session, dialog, EXPORT_BUS, 1)
                    .and_then(|()| click(session, dialog, EXPORT_OK, 1));
            }
            Ok(file)
        })?;
        session.wait_until("the export", |session| Ok(session.window(EXPORT_TITLE).is_none()))?;
        let samples = hound::WavReader::open(&file)?.into_samples::<i16>().step_by(2);
        samples.map(|sample| Ok(f32::from(sample?) / 32768.0)).collect()
    }
}
