//! A home folder and a screen that belong to one DAW alone.

use crate::process::{Process, start_screen};
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt};
use xtask::desktop::{CONTROL, Desktop, Player, Window, wait_for};

pub struct Home(pub PathBuf);

impl Home {
    /// What it prints goes to the file `log`.
    pub fn command(&self, program: &str) -> Result<Command> {
        let log: File = File::options().append(true).create(true).open(self.0.join("log"))?;
        let mut command = Command::new(program);
        command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.env("HOME", &self.0).env("XDG_RUNTIME_DIR", &self.0).env("LC_ALL", "C.UTF-8");
        command.env("JACK_NO_START_SERVER", "1").env("JACK_NO_AUDIO_RESERVATION", "1");
        command.env("NO_AT_BRIDGE", "1").env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        Ok(command)
    }

    /// Starts `daw` on a new screen with a window manager. The title of its window around the editor
    /// has `frame_title` in it.
    pub fn open(&self, daw: &mut Command, frame_title: &'static str) -> Result<Session> {
        let (server, display) = start_screen(self.command("Xvfb")?)?;
        let desktop: Desktop = Desktop::connect(Some(&display))?;
        let manager: Process = Process::start(self.command("openbox")?.env("DISPLAY", &display))?;
        let mark: u32 = desktop.x.intern_atom(false, b"_NET_SUPPORTING_WM_CHECK")?.reply()?.atom;
        wait_for("the window manager", || {
            let found = desktop.x.get_property(false, desktop.root, mark, AtomEnum::ANY, 0, 1)?;
            Ok((found.reply()?.length > 0).then_some(()))
        })?;
        let daw: Process = Process::start(daw.env("DISPLAY", &display))?;
        Ok(Session { daw, frame_title, desktop, _screen: [manager, server] })
    }
}

/// A DAW with its windows open.
pub struct Session {
    daw: Process,
    frame_title: &'static str,
    desktop: Desktop,
    _screen: [Process; 2],
}

impl Session {
    /// The visible window that has these words in its title.
    pub fn window(&self, words: &str) -> Option<Window> {
        self.desktop.find(self.desktop.root, &|title| title.contains(words))
    }

    pub fn wait_for_window(&mut self, words: &str) -> Result<Window> {
        wait_for(&format!("the window \"{words}\""), || self.tick().map(|()| self.window(words)))
    }

    /// The DAW's window around the editor.
    pub fn frame(&self) -> Result<Window> {
        self.window(self.frame_title).context("no plugin window")
    }

    pub fn wait_for_editor(&mut self) -> Result<()> {
        self.wait_until("the editor", |session| {
            Ok(session.editor().is_ok_and(|editor| session.desktop.is_drawn(editor)))
        })?;
        self.wait_until_laid_out()
    }

    /// Presses keys for the DAW, once the editor has given the focus back.
    pub fn press(&mut self, keys: &[u32]) -> Result<()> {
        self.wait_until("the focus to return", |session| {
            Ok(Some(session.desktop.focus()?) != session.editor().ok())
        })?;
        self.desktop.press(keys)
    }

    pub fn quit(mut self) -> Result<()> {
        self.press(&[CONTROL, 'q'.into()])?;
        self.daw.finish("the DAW")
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
        if let Some(status) = self.daw.0.try_wait()? {
            bail!("the DAW ended with {status}");
        }
        Ok(())
    }
}
