//! A screen as a player uses it: the pointer, the keys, and what is on show.

#[cfg_attr(unix, path = "x11.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use anyhow::{Context, Result, ensure};
use std::collections::HashSet;
use std::time::{Duration, Instant};
pub use system::Desktop;
#[cfg(windows)]
pub use system::repaint_now;

/// An X11 window's number, or a Windows handle, of which only 32 bits count.
pub type Window = u32;

/// Only a failing test waits this long.
const TIMEOUT: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(10);
/// A window with fewer has not been drawn.
const MIN_COLOURS: usize = 100;
/// Its place in a pixel. A key has much of it, lit or not.
const RED: usize = 2;

/// X11's symbols of keys that are no letter.
pub const CONTROL: u32 = 0xFFE3;
pub const SHIFT: u32 = 0xFFE1;
pub const ENTER: u32 = 0xFF0D;
pub const ESCAPE: u32 = 0xFF1B;

/// Places in the editor at a size of 100 %.
pub mod place {
    pub const ATTACK: [f32; 2] = [67.0, 116.0];
    pub const DECAY: [f32; 2] = [178.0, 116.0];
    pub const DECAY_VALUE: [f32; 2] = [178.0, 164.0];
    pub const LOGO: [f32; 2] = [50.0, 21.0];
    pub const SAVE: [f32; 2] = [824.0, 21.0];
    pub const PRESET_NAME: [f32; 2] = [500.0, 21.0];
    pub const PLAYING_TAB: [f32; 2] = [446.0, 340.0];
    pub const FRETBOARD_TAB: [f32; 2] = [50.0, 458.0];
    pub const CAPO_UP: [f32; 2] = [971.0, 393.0];
    pub const PREVIOUS_PRESET: [f32; 2] = [258.0, 21.0];
    pub const NEXT_PRESET: [f32; 2] = [742.0, 21.0];
    pub const SIZE_MENU: [f32; 2] = [960.0, 21.0];
    pub const SIZE_75: [f32; 2] = [955.0, 51.0];
    pub const SIZE_125: [f32; 2] = [955.0, 98.0];
    pub const BANNER: [f32; 2] = [700.0, 108.0];
    pub const CORNER: [f32; 2] = [994.0, 634.0];
    pub const KEY_A3: [f32; 2] = [452.0, 625.0];
}

/// Asks until there is an answer.
pub fn wait_for<T>(what: &str, mut ask: impl FnMut() -> Result<Option<T>>) -> Result<T> {
    let start: Instant = Instant::now();
    loop {
        if let Some(answer) = ask().with_context(|| format!("while waiting for {what}"))? {
            return Ok(answer);
        }
        ensure!(start.elapsed() < TIMEOUT, "waited in vain for {what}");
        std::thread::sleep(POLL);
    }
}

impl Desktop {
    /// Presses the keys together, and lets them go.
    pub fn press(&self, symbols: &[u32]) -> Result<()> {
        symbols.iter().try_for_each(|&symbol| self.key(symbol, true))?;
        symbols.iter().rev().try_for_each(|&symbol| self.key(symbol, false))
    }

    pub fn is_drawn(&self, window: Window) -> bool {
        self.pixels(window, [0; 2], 220).chunks(4).collect::<HashSet<&[u8]>>().len() >= MIN_COLOURS
    }
}

/// Works Catgut's editor in any host. Each step waits for what it causes, never for the clock.
pub trait Player {
    fn desktop(&self) -> &Desktop;

    /// The editor's own window.
    fn editor(&self) -> Result<Window>;

    /// Keeps the host going, and fails if it has.
    fn tick(&mut self) -> Result<()>;

    fn wait_until(
        &mut self,
        what: &str,
        mut test: impl FnMut(&mut Self) -> Result<bool>,
    ) -> Result<()> {
        wait_for(what, || {
            self.tick()?;
            Ok(test(self)?.then_some(()))
        })
    }

    fn editor_size(&self) -> Result<[u32; 2]> {
        self.desktop().size(self.editor()?)
    }

    fn pixel_of(&self, place: [f32; 2]) -> Result<[i16; 2]> {
        let [width, height] = self.editor_size()?.map(|side| side as f32);
        Ok(place.map(|along| (along * (width / 1000.0).min(height / 640.0)) as i16))
    }

    /// The pixels around `place`.
    fn look_at(&self, place: [f32; 2]) -> Result<Vec<u8>> {
        let corner: [i16; 2] = self.pixel_of(place)?.map(|along| along - 4);
        Ok(self.desktop().pixels(self.editor()?, corner, 8))
    }

    fn point_at(&self, place: [f32; 2]) -> Result<()> {
        self.desktop().point_at(self.editor()?, self.pixel_of(place)?)
    }

    fn click(&self, place: [f32; 2]) -> Result<()> {
        self.point_at(place)?;
        self.desktop().button(true)?;
        self.desktop().button(false)
    }

    /// Waits until the editor has been drawn to fill its window, with the keys at the bottom.
    fn wait_until_laid_out(&mut self) -> Result<()> {
        self.wait_until("the editor to fill its window", |player| {
            let is_light = |place: [f32; 2]| -> bool {
                player
                    .look_at(place)
                    .is_ok_and(|pixels| pixels.chunks(4).any(|pixel| pixel[RED] > 135))
            };
            let columns = (4..50).map(|column| 20.0 * column as f32);
            Ok(columns.clone().all(|x| is_light([x, 622.0])) && !is_light([982.0, 570.0]))
        })
    }

    /// Drags from `place` by a `step` at a time, until `is_far_enough`. The button stays down.
    fn drag(
        &mut self,
        place: [f32; 2],
        step: [i16; 2],
        mut is_far_enough: impl FnMut(&mut Self) -> Result<bool>,
    ) -> Result<()> {
        self.point_at(place)?;
        self.desktop().button(true)?;
        // The pointer waits at the end of its reach for an editor that lags.
        let mut steps_left: u32 = 40;
        let mut sign: i16 = 1;
        self.wait_until("the drag to take effect", |player| {
            if is_far_enough(player)? {
                return Ok(true);
            }
            sign = if steps_left > 0 { 1 } else { -sign };
            steps_left = steps_left.saturating_sub(1);
            player.desktop().move_by(step.map(|pixels| pixels * sign)).map(|()| false)
        })
    }

    /// Returns once the editor has dealt with all input so far, which it shows by lighting up a
    /// button under the pointer and putting it out again.
    fn catch_up(&mut self) -> Result<()> {
        let unlit: Vec<u8> = self.look_at(place::SAVE)?;
        self.point_at(place::SAVE)?;
        self.wait_until(
            "a button to light up",
            |player| Ok(player.look_at(place::SAVE)? != unlit),
        )?;
        self.point_at(place::LOGO)?;
        self.wait_until("a button to go out", |player| Ok(player.look_at(place::SAVE)? == unlit))
    }

    /// Ends a drag.
    fn let_go(&mut self) -> Result<()> {
        self.desktop().button(false)?;
        self.catch_up()
    }

    /// Returns how the name of the preset before it looked.
    fn step_preset(&mut self, arrow: [f32; 2]) -> Result<Vec<u8>> {
        let before: Vec<u8> = self.look_at(place::PRESET_NAME)?;
        self.click(arrow)?;
        self.wait_until("another preset", |player| {
            Ok(player.look_at(place::PRESET_NAME)? != before)
        })?;
        Ok(before)
    }

    /// Picks an entry of the size menu.
    fn choose_size(&mut self, entry: [f32; 2]) -> Result<()> {
        self.catch_up()?;
        let closed: Vec<u8> = self.look_at(entry)?;
        self.click(place::SIZE_MENU)?;
        self.wait_until("the size menu", |player| Ok(player.look_at(entry)? != closed))?;
        self.click(entry)
    }
}
