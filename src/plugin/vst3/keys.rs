//! Keys that a VST3 host offers to the view before it acts on them, as Reaper does with the space bar.
//!
//! Letters are left alone, since they reach the native window.
//!
//! Test: `window::a_vst3_host_gives_up_its_keys_only_to_a_field`.

use crate::plugin::window::Window;
use egui::{Key, Modifiers};
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    KeyModifier, KeyModifier_::*, VirtualKeyCodes_::*,
};

/// Returns true if the window has taken the key. The codes are those of keycodes.h.
pub fn offer(window: &Window, code: i16, modifiers: i16, is_down: bool) -> bool {
    let key: Key = match code as _ {
        KEY_BACK => Key::Backspace,
        KEY_TAB => Key::Tab,
        KEY_RETURN | KEY_ENTER => Key::Enter,
        KEY_ESCAPE => Key::Escape,
        KEY_SPACE => Key::Space,
        KEY_END => Key::End,
        KEY_HOME => Key::Home,
        KEY_LEFT => Key::ArrowLeft,
        KEY_UP => Key::ArrowUp,
        KEY_RIGHT => Key::ArrowRight,
        KEY_DOWN => Key::ArrowDown,
        KEY_DELETE => Key::Delete,
        _ => return false,
    };
    let has = |flag: KeyModifier| -> bool { modifiers as KeyModifier & flag != 0 };
    let (command, is_mac): (bool, bool) = (has(kCommandKey), cfg!(target_os = "macos"));
    let (ctrl, mac_cmd): (bool, bool) =
        (if is_mac { has(kControlKey) } else { command }, command && is_mac);
    window.offer_key(
        key,
        Modifiers { alt: has(kAlternateKey), shift: has(kShiftKey), ctrl, mac_cmd, command },
        is_down,
    )
}
