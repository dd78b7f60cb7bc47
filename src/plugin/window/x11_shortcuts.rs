//! Catches Ctrl with a letter on X11.
//!
//! Internal of baseview: with Ctrl down it names a key as an American keyboard would.
//! So these keys are grabbed on a connection of our own.

use super::key_queue::KeyQueue;
use egui::{Key, Modifiers};
use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xkb::ConnectionExt as _;
use x11rb::protocol::xproto::{
    ConnectionExt as _, CreateWindowAux, EventMask, Grab, GrabMode, KeyButMask, KeyPressEvent,
    ModMask, Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The first key code of each row of an American keyboard, and its letters.
const AMERICAN_ROWS: [(u8, &[u8]); 3] = [(24, b"qwertyuiop"), (38, b"asdfghjkl"), (52, b"zxcvbnm")];
/// With and without Shift, Caps Lock and Num Lock.
const OTHER_MODIFIERS: [u16; 8] = [0, 1, 2, 3, 16, 17, 18, 19];

struct Keyboard {
    x: RustConnection,
    window: Window,
    is_typing: AtomicBool,
}

impl Keyboard {
    /// Each key code that has a letter in this `group`, which is one of the layouts in use. A layout
    /// without Latin letters has the American ones.
    fn letters(&self, group: usize) -> Outcome<Vec<(u8, u8)>> {
        let (first, last) = (self.x.setup().min_keycode, self.x.setup().max_keycode);
        let map = self.x.get_keyboard_mapping(first, last - first + 1)?.reply()?;
        let keys =
            (first..=last).zip(map.keysyms.chunks(usize::from(map.keysyms_per_keycode).max(1)));
        let letter = |(code, symbols): (u8, &[u32])| -> Option<(u8, u8)> {
            Some((
                code,
                u8::try_from(*symbols.get(2 * group)?).ok().filter(u8::is_ascii_lowercase)?,
            ))
        };
        let own: Vec<(u8, u8)> = keys.filter_map(letter).collect();
        let american =
            AMERICAN_ROWS.into_iter().flat_map(|(code, row)| (code..).zip(row.iter().copied()));
        Ok(if own.is_empty() { american.collect() } else { own })
    }

    /// Has the server send the shortcuts here, while the window has the focus or the pointer. Outside a
    /// field, all but Ctrl+Z belong to the host.
    fn grab(&self) -> Outcome<()> {
        self.x.ungrab_key(Grab::ANY, self.window, ModMask::ANY)?;
        let is_typing: bool = self.is_typing.load(Relaxed);
        let keys = [self.letters(0)?, self.letters(1)?].concat().into_iter();
        for (code, _) in keys.filter(|&(_, letter)| is_typing || letter == b'z') {
            for held in OTHER_MODIFIERS.map(|others| ModMask::CONTROL | others) {
                // Later keys wait until this one has been passed on.
                self.x.grab_key(false, self.window, held, code, GrabMode::ASYNC, GrabMode::SYNC)?;
            }
        }
        self.x.get_input_focus()?.reply()?;
        Ok(())
    }

    fn pass_on(&self, press: &KeyPressEvent, keys: &KeyQueue) -> Outcome<()> {
        let letters: Vec<(u8, u8)> = self.letters(usize::from(u16::from(press.state) >> 13 & 1))?;
        let letter: Option<char> =
            letters.iter().find(|key| key.0 == press.detail).map(|key| key.1.into());
        if let Some(key) = letter.and_then(|letter| Key::from_name(&letter.to_string())) {
            let shift: bool = press.state.contains(KeyButMask::SHIFT);
            keys.tap(key, Modifiers { ctrl: true, shift, ..Modifiers::COMMAND });
        }
        Ok(())
    }

    fn listen(&self, keys: &KeyQueue) -> Outcome<()> {
        loop {
            match self.x.wait_for_event()? {
                XEvent::KeyPress(press) => {
                    let outcome: Outcome<()> = self.pass_on(&press, keys);
                    self.x.ungrab_keyboard(x11rb::CURRENT_TIME)?.check()?;
                    outcome?;
                }
                XEvent::MappingNotify(_) | XEvent::XkbNewKeyboardNotify(_) => self.grab()?,
                XEvent::DestroyNotify(_) => return Ok(()),
                _ => {}
            }
        }
    }
}

pub struct Shortcuts {
    keyboard: Arc<Keyboard>,
    /// A hidden window, whose end ends the thread.
    signal: Window,
    thread: Option<JoinHandle<()>>,
}

impl Shortcuts {
    pub fn new(window: Window, keys: KeyQueue) -> Outcome<Self> {
        let x: RustConnection = x11rb::connect(None)?.0;
        // Only then do key events say which layout is in use.
        let _ = x.xkb_use_extension(1, 0).map(|asked| asked.reply());
        let signal: Window = x.generate_id()?;
        let settings = CreateWindowAux::new().event_mask(EventMask::STRUCTURE_NOTIFY);
        let root: Window = x.setup().roots.first().ok_or("no screen")?.root;
        x.create_window(0, signal, root, 0, 0, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &settings)?
            .check()?;
        let keyboard = Arc::new(Keyboard { x, window, is_typing: false.into() });
        let listener: Arc<Keyboard> = keyboard.clone();
        // It fails only with the connection, which takes the grabs with it.
        let thread = std::thread::Builder::new().spawn(move || _ = listener.listen(&keys))?;
        Ok(Self { keyboard, signal, thread: Some(thread) })
    }

    pub fn set_typing(&self, is_typing: bool) {
        self.keyboard.is_typing.store(is_typing, Relaxed);
        // Here and in `drop`, a request fails only if the connection has.
        let _ = self.keyboard.grab();
    }
}

impl Drop for Shortcuts {
    fn drop(&mut self) {
        let _ = self.keyboard.x.destroy_window(self.signal);
        let _ = self.keyboard.x.flush();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
