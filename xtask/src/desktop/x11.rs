//! The desktop of an X server.

use super::Window;
use anyhow::{Context, Result};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    AtomEnum, BUTTON_PRESS_EVENT, BUTTON_RELEASE_EVENT, ConfigureWindowAux, ConnectionExt,
    CreateWindowAux, EventMask, ImageFormat, InputFocus, KEY_PRESS_EVENT, KEY_RELEASE_EVENT,
    MOTION_NOTIFY_EVENT, MapState, WindowClass,
};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

pub struct Desktop {
    pub x: RustConnection,
    pub root: Window,
}

impl Desktop {
    pub fn open() -> Result<Self> {
        Self::connect(None)
    }

    /// Without a name, it is the display in `DISPLAY`.
    pub fn connect(display: Option<&str>) -> Result<Self> {
        let (x, screen): (RustConnection, usize) =
            x11rb::connect(display).context("no X display")?;
        Ok(Self { root: x.setup().roots[screen].root, x })
    }

    fn fake(&self, kind: u8, detail: u8, [x, y]: [i16; 2]) -> Result<()> {
        Ok(self.x.xtest_fake_input(kind, detail, 0, self.root, x, y, 0)?.check()?)
    }

    /// In pixels from the window's top left corner.
    pub fn point_at(&self, window: Window, [x, y]: [i16; 2]) -> Result<()> {
        let place = self.x.translate_coordinates(window, self.root, x, y)?.reply()?;
        self.fake(MOTION_NOTIFY_EVENT, 0, [place.dst_x, place.dst_y])
    }

    pub fn move_by(&self, pixels: [i16; 2]) -> Result<()> {
        self.fake(MOTION_NOTIFY_EVENT, 1, pixels)
    }

    pub fn button(&self, is_down: bool) -> Result<()> {
        self.fake(if is_down { BUTTON_PRESS_EVENT } else { BUTTON_RELEASE_EVENT }, 1, [0; 2])
    }

    /// 1 is the left button, and 3 the right.
    pub fn click_button(&self, button: u8) -> Result<()> {
        self.fake(BUTTON_PRESS_EVENT, button, [0; 2])?;
        self.fake(BUTTON_RELEASE_EVENT, button, [0; 2])
    }

    pub fn key(&self, symbol: u32, is_down: bool) -> Result<()> {
        let [first, last] = [self.x.setup().min_keycode, self.x.setup().max_keycode];
        let map = self.x.get_keyboard_mapping(first, last - first + 1)?.reply()?;
        let index =
            map.keysyms.chunks(map.keysyms_per_keycode.into()).position(|key| key[0] == symbol);
        let code: u8 = first + index.context("the keyboard has no such key")? as u8;
        self.fake(if is_down { KEY_PRESS_EVENT } else { KEY_RELEASE_EVENT }, code, [0; 2])
    }

    pub fn focus(&self) -> Result<Window> {
        Ok(self.x.get_input_focus()?.reply()?.focus)
    }

    pub fn size(&self, window: Window) -> Result<[u32; 2]> {
        let geometry = self.x.get_geometry(window)?.reply()?;
        Ok([geometry.width.into(), geometry.height.into()])
    }

    /// Of a square with `side` pixels. Empty while that is not on the screen.
    pub fn pixels(&self, window: Window, [x, y]: [i16; 2], side: u16) -> Vec<u8> {
        let asked = self.x.get_image(ImageFormat::Z_PIXMAP, window, x, y, side, side, 0xFF_FFFF);
        asked.ok().and_then(|asked| asked.reply().ok()).map_or(Vec::new(), |image| image.data)
    }

    /// A visible window within `parent` whose title passes `test`. Windows may vanish meanwhile.
    pub fn find(&self, parent: Window, test: &dyn Fn(&str) -> bool) -> Option<Window> {
        self.x.query_tree(parent).ok()?.reply().ok()?.children.into_iter().find_map(|child| {
            let state: MapState = self.x.get_window_attributes(child).ok()?.reply().ok()?.map_state;
            let title =
                self.x.get_property(false, child, AtomEnum::WM_NAME, AtomEnum::ANY, 0, 64).ok()?;
            let is_it: bool = test(&String::from_utf8_lossy(&title.reply().ok()?.value));
            (state == MapState::VIEWABLE)
                .then(|| is_it.then_some(child).or_else(|| self.find(child, test)))?
        })
    }

    /// A hidden window without a border, at the top of the screen.
    pub fn create_window(&self, left: i16) -> Result<Window> {
        let window: Window = self.x.generate_id()?;
        let settings = CreateWindowAux::new().background_pixel(0).event_mask(EventMask::KEY_PRESS);
        let class: WindowClass = WindowClass::INPUT_OUTPUT;
        self.x
            .create_window(0, window, self.root, left, 0, 1, 1, 0, class, 0, &settings)?
            .check()?;
        Ok(window)
    }

    pub fn resize(&self, window: Window, [width, height]: [u32; 2]) -> Result<()> {
        let change = ConfigureWindowAux::new().width(width).height(height);
        Ok(self.x.configure_window(window, &change)?.check()?)
    }

    pub fn set_visible(&self, window: Window, is_visible: bool) -> Result<()> {
        Ok(if is_visible { self.x.map_window(window) } else { self.x.unmap_window(window) }?
            .check()?)
    }

    pub fn set_focus(&self, window: Window) -> Result<()> {
        Ok(self.x.set_input_focus(InputFocus::PARENT, window, x11rb::CURRENT_TIME)?.check()?)
    }

    /// Deals with the waiting events, and counts the key presses in the windows created here.
    pub fn run_events(&self) -> Result<usize> {
        let mut keys: usize = 0;
        while let Some(event) = self.x.poll_for_event()? {
            keys += usize::from(matches!(event, Event::KeyPress(_)));
        }
        Ok(keys)
    }
}
