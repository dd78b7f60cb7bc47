//! Opens the built CLAP's editor on the X display, while the plugin plays.

use crate::bundle::{self, CLAP};
use anyhow::{Result, ensure};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, EventMask, ImageFormat, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use xtask::host::{Event, Host};

const RATE: f64 = 48_000.0;
const TICK_S: f64 = 0.01;
const OPENINGS: usize = 20;
const PATIENCE: Duration = Duration::from_secs(20);
/// A window with fewer has not been drawn.
const FEWEST_COLOURS: usize = 100;

/// A plugin, and a window for its editor.
struct Frame {
    host: Host,
    x: RustConnection,
    window: u32,
    size: [u32; 2],
}

impl Frame {
    fn new(plugin: &Path, left: i16) -> Result<Self> {
        let (x, screen): (RustConnection, usize) = x11rb::connect(None)?;
        let (window, root): (u32, u32) = (x.generate_id()?, x.setup().roots[screen].root);
        let events =
            CreateWindowAux::new().background_pixel(0).event_mask(EventMask::STRUCTURE_NOTIFY);
        x.create_window(0, window, root, left, 0, 1, 1, 0, WindowClass::INPUT_OUTPUT, 0, &events)?
            .check()?;
        Ok(Self { host: Host::load(plugin, RATE)?, x, window, size: [1, 1] })
    }

    fn resize(&mut self, size: [u32; 2]) -> Result<()> {
        self.size = size;
        let change = ConfigureWindowAux::new().width(size[0]).height(size[1]);
        Ok(self.x.configure_window(self.window, &change)?.check()?)
    }

    fn open(&mut self) -> Result<()> {
        self.x.map_window(self.window)?.check()?;
        let size: [u32; 2] = self.host.open_editor(self.window)?;
        self.resize(size)
    }

    fn close(&mut self) -> Result<()> {
        self.host.close_editor()?;
        Ok(self.x.unmap_window(self.window)?.check()?)
    }

    fn tick(&mut self, score: &[(f64, Event)]) -> Result<()> {
        self.host.render(score, TICK_S)?;
        if let Some(size) = self.host.wanted_size() {
            self.resize(size)?;
        }
        let events = std::iter::from_fn(|| self.x.poll_for_event().ok().flatten());
        let sizes = events.filter_map(|event| match event {
            XEvent::ConfigureNotify(event) => Some([event.width, event.height].map(u32::from)),
            _ => None,
        });
        if let Some(size) = sizes.last().filter(|&size| size != self.size && size != [1, 1]) {
            self.size = size;
            self.host.resize_editor(size)?;
        }
        Ok(())
    }

    fn is_drawn(&self) -> bool {
        let corner = self.x.get_image(ImageFormat::Z_PIXMAP, self.window, 0, 0, 240, 220, u32::MAX);
        let pixels: Vec<u8> =
            corner.ok().and_then(|asked| asked.reply().ok()).map_or(Vec::new(), |image| image.data);
        pixels.chunks(4).collect::<HashSet<&[u8]>>().len() >= FEWEST_COLOURS
    }
}

/// Two instances are opened, drawn and closed again and again, with notes and automation going.
fn check(plugin: &Path) -> Result<()> {
    let mut frames: [Frame; 2] = [Frame::new(plugin, 0)?, Frame::new(plugin, 300)?];
    for opening in 1..=OPENINGS {
        frames.iter_mut().try_for_each(Frame::open)?;
        let start: Instant = Instant::now();
        while !frames.iter().all(Frame::is_drawn) {
            ensure!(start.elapsed() < PATIENCE, "the editor stayed blank at opening {opening}");
            for frame in &mut frames {
                let decay: Event = frame.host.typed("decay", &opening.to_string())?;
                frame.tick(&[(0.0, Event::on(40 + opening as i16)), (0.0, decay)])?;
            }
            std::thread::sleep(Duration::from_secs_f64(TICK_S));
        }
        // Each of the two is closed first in turn.
        frames.reverse();
        frames.iter_mut().try_for_each(Frame::close)?;
    }
    println!("Two editors were opened, drawn and closed {OPENINGS} times.");
    Ok(())
}

/// Keeps one open, and runs the plugin in real time. Its sound goes nowhere.
fn stay(plugin: &Path, seconds: f64) -> Result<()> {
    let mut frame: Frame = Frame::new(plugin, 0)?;
    frame.open()?;
    let start: Instant = Instant::now();
    for tick in 0..(seconds / TICK_S) as u32 {
        frame.tick(&[])?;
        std::thread::sleep(
            Duration::from_secs_f64(f64::from(tick) * TICK_S).saturating_sub(start.elapsed()),
        );
    }
    frame.close()
}

pub fn run(seconds: Option<String>) -> Result<()> {
    let plugin: PathBuf = bundle::build()?.join(CLAP);
    match seconds {
        Some(seconds) => stay(&plugin, seconds.parse()?),
        None => check(&plugin),
    }
}
