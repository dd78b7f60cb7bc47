//! The mouse and the keys, from baseview's terms into egui's.

use baseview::dpi::PhysicalPosition;
use baseview::{MouseButton, MouseCursor, MouseEvent, ScrollDelta};
use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{CursorIcon, Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, pos2, vec2};
use keyboard_types::{KeyState, KeyboardEvent};

/// What has come since the last frame. Places are in pixels.
#[derive(Default)]
pub struct Input {
    events: Vec<Event>,
    pointer: Option<Pos2>,
    modifiers: Modifiers,
}

/// The key with this name in the W3C's list, such as `ArrowUp`, `KeyA` or `a`.
pub fn named_key(name: impl ToString) -> Option<Key> {
    let name: String = name.to_string();
    Key::from_name(name.strip_prefix("Key").unwrap_or(&name))
}

impl Input {
    fn set_modifiers(&mut self, held: keyboard_types::Modifiers) {
        let mac_cmd: bool = cfg!(target_os = "macos") && held.meta();
        let command: bool = if cfg!(target_os = "macos") { mac_cmd } else { held.ctrl() };
        let new =
            Modifiers { alt: held.alt(), ctrl: held.ctrl(), shift: held.shift(), mac_cmd, command };
        if std::mem::replace(&mut self.modifiers, new) != new {
            self.events.push(Event::ModifiersChanged(new));
        }
    }

    fn button(&mut self, button: MouseButton, pressed: bool) {
        let button: PointerButton = match button {
            MouseButton::Left => PointerButton::Primary,
            MouseButton::Right => PointerButton::Secondary,
            _ => return,
        };
        if let Some(pos) = self.pointer {
            self.events.push(Event::PointerButton {
                pos,
                button,
                pressed,
                modifiers: self.modifiers,
            });
        }
    }

    pub fn mouse(&mut self, event: MouseEvent) {
        match event {
            MouseEvent::CursorMoved { position: PhysicalPosition { x, y }, modifiers } => {
                self.set_modifiers(modifiers);
                self.events
                    .push(Event::PointerMoved(*self.pointer.insert(pos2(x as f32, y as f32))));
            }
            MouseEvent::ButtonPressed { button, modifiers }
            | MouseEvent::ButtonReleased { button, modifiers } => {
                self.set_modifiers(modifiers);
                self.button(button, matches!(event, MouseEvent::ButtonPressed { .. }));
            }
            MouseEvent::WheelScrolled { delta, modifiers } => {
                self.set_modifiers(modifiers);
                let (unit, delta) = match delta {
                    ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x, y)),
                    ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
                };
                let (phase, source) = (egui::TouchPhase::Move, egui::MouseWheelSource::Unknown);
                self.events.push(Event::MouseWheel {
                    unit,
                    delta,
                    phase,
                    source,
                    modifiers: self.modifiers,
                });
            }
            // The last place is kept, since a button may yet come up outside.
            MouseEvent::CursorLeft => self.events.push(Event::PointerGone),
            _ => {}
        }
    }

    pub fn key(&mut self, event: &KeyboardEvent) {
        self.set_modifiers(event.modifiers);
        let (modifiers, pressed) = (self.modifiers, event.state == KeyState::Down);
        // With Alt it is AltGr, which types.
        let is_shortcut: bool = (modifiers.command || modifiers.ctrl) && !modifiers.alt;
        // A layout without Latin letters has its shortcuts in the American places.
        let key: Option<Key> =
            named_key(&event.key).or(named_key(event.code).filter(|_| is_shortcut));
        if let Some(key) = key {
            self.events.push(Event::Key {
                key,
                physical_key: None,
                pressed,
                repeat: false,
                modifiers,
            });
        }
        if let keyboard_types::Key::Character(text) = &event.key
            && pressed
            && !is_shortcut
        {
            self.events.push(Event::Text(text.clone()));
        }
    }

    /// The events for one frame, in points. egui takes a button to act where the frame's last movement
    /// ends, so a quick drag would miss a small handle. What moves after a button therefore waits.
    pub fn take(&mut self, pixels_per_point: f32) -> Vec<Event> {
        let all: &[Event] = &self.events;
        let button = all.iter().position(|event| matches!(event, Event::PointerButton { .. }));
        let is_move = |index: &usize| -> bool { matches!(all[*index], Event::PointerMoved(_)) };
        let end: usize =
            button.and_then(|button| (button..all.len()).find(is_move)).unwrap_or(all.len());
        let mut events: Vec<Event> = self.events.drain(..end).collect();
        for event in &mut events {
            if let Event::PointerMoved(pos) | Event::PointerButton { pos, .. } = event {
                *pos = *pos / pixels_per_point;
            }
        }
        events
    }

    pub fn has_text(&self) -> bool {
        self.events.iter().any(|event| matches!(event, Event::Text(_)))
    }

    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
    }
}

/// Connects when it is first needed. On X11, what has been copied lasts only as long as it does.
#[derive(Default)]
pub struct Clipboard(Option<ClipboardContext>);

impl Clipboard {
    fn connected(&mut self) -> Option<&mut ClipboardContext> {
        self.0 = self.0.take().or_else(|| ClipboardContext::new().ok());
        self.0.as_mut()
    }

    /// Like any program, it says nothing if another one holds the clipboard.
    pub fn copy(&mut self, text: String) {
        self.connected().map(|clipboard| clipboard.set_contents(text));
    }

    /// `event`, followed by what it stands for if it is a shortcut of the clipboard.
    pub fn expand(&mut self, event: Event) -> impl Iterator<Item = Event> + use<> {
        let edit: Option<Event> = match event {
            Event::Key { key, pressed: true, modifiers, .. }
                if modifiers.command && !modifiers.alt =>
            {
                match key {
                    Key::X => Some(Event::Cut),
                    Key::C => Some(Event::Copy),
                    Key::V => {
                        self.connected().and_then(|own| own.get_contents().ok()).map(Event::Paste)
                    }
                    _ => None,
                }
            }
            _ => None,
        };
        [event].into_iter().chain(edit)
    }
}

pub fn cursor(icon: CursorIcon) -> MouseCursor {
    match icon {
        CursorIcon::PointingHand => MouseCursor::Hand,
        CursorIcon::Text => MouseCursor::Text,
        CursorIcon::Crosshair => MouseCursor::Crosshair,
        CursorIcon::ResizeHorizontal => MouseCursor::EwResize,
        CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
        _ => MouseCursor::Default,
    }
}
