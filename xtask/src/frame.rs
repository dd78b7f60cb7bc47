//! A host's window around the editor, for either format.

use crate::desktop::{Desktop, Player, Window};
use crate::log::Log;
use anyhow::{Context, Result};

/// The sound that one turn of a host renders.
pub const TICK_S: f64 = 0.01;

pub trait EditorHost {
    /// Returns the size that the editor wants, given the host's `scale`.
    fn create_editor(&mut self, scale: Option<f32>) -> Result<[u32; 2]>;
    /// `parent` must last until `close_editor`.
    fn show_editor(&mut self, parent: Window) -> Result<()>;
    fn close_editor(&mut self) -> Result<()>;
    /// Returns the size that the editor would take in its place.
    fn offer_size(&mut self, size: [u32; 2]) -> Result<[u32; 2]>;
    fn resize_editor(&mut self, size: [u32; 2]) -> Result<()>;
    fn run_engine(&mut self) -> Result<()>;
    /// Fails if the plugin has made any call on a wrong thread.
    fn run_main_thread(&mut self) -> Result<()>;
    /// Of a continuous parameter, from 0 to 1.
    fn position(&mut self, id: &str) -> Result<f64>;
    fn log(&self) -> &Log;
}

pub struct Frame<H: EditorHost> {
    pub host: H,
    desktop: Desktop,
    pub window: Window,
    size: [u32; 2],
    is_open: bool,
    pub is_engine_running: bool,
    /// How many key presses have reached the host.
    pub keys: usize,
}

impl<H: EditorHost> Frame<H> {
    /// `left` is its place on the screen.
    pub fn new(host: H, left: i16) -> Result<Self> {
        let desktop: Desktop = Desktop::open()?;
        let window: Window = desktop.create_window(left)?;
        Ok(Self {
            host,
            desktop,
            window,
            size: [1, 1],
            is_open: false,
            is_engine_running: true,
            keys: 0,
        })
    }

    /// As if the player had dragged the window's edge.
    pub fn drag_edge(&self, size: [u32; 2]) -> Result<()> {
        self.desktop.resize(self.window, size)
    }

    fn resize(&mut self, size: [u32; 2]) -> Result<()> {
        self.size = size;
        self.drag_edge(size)
    }

    pub fn create(&mut self, scale: Option<f32>) -> Result<()> {
        let size: [u32; 2] = self.host.create_editor(scale)?;
        self.is_open = true;
        self.resize(size)
    }

    /// Returns once the editor has been drawn.
    pub fn show(&mut self) -> Result<()> {
        self.desktop.set_visible(self.window, true)?;
        self.host.show_editor(self.window)?;
        self.wait_until("the editor to be drawn", |frame| {
            Ok(frame.editor().is_ok_and(|editor| frame.desktop.is_drawn(editor)))
        })?;
        self.desktop.set_focus(self.window)
    }

    pub fn open(&mut self) -> Result<()> {
        self.create(None)?;
        self.show()
    }

    pub fn close(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_open) {
            self.host.close_editor()?;
        }
        self.desktop.set_visible(self.window, false)
    }

    /// Runs the engine for `TICK_S` unless it is stopped, and then the main thread.
    pub fn tick(&mut self) -> Result<()> {
        if self.is_engine_running {
            self.host.run_engine()?;
        }
        self.host.run_main_thread()?;
        if let Some(size) = self.host.log().take_size() {
            self.resize(size)?;
        }
        self.keys += self.desktop.run_events()?;
        let size: [u32; 2] = self.desktop.size(self.window)?;
        if std::mem::replace(&mut self.size, size) != size {
            self.host.resize_editor(size)?;
        }
        Ok(())
    }
}

impl<H: EditorHost> Player for Frame<H> {
    fn desktop(&self) -> &Desktop {
        &self.desktop
    }

    fn editor(&self) -> Result<Window> {
        self.desktop
            .find(self.window, &|title| title == "Catgut")
            .context("the editor has no window")
    }

    fn tick(&mut self) -> Result<()> {
        self.tick()
    }
}

impl<H: EditorHost> Drop for Frame<H> {
    fn drop(&mut self) {
        // A test that fails leaves the editor open, and perhaps the button down.
        let _ = self.close();
        let _ = self.desktop.button(false);
    }
}
