//! Listens to the MIDI keyboards, as they come and go.

use crate::engine::Event;
use midir::{MidiInput, MidiInputConnection, MidiInputPort};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::{Arc, Mutex, PoisonError};

const MAX_EVENTS: usize = 4096;
const CLIENT: &str = "Catgut";
const RESET_CONTROLLERS: u8 = 121;
const ALL_NOTES_OFF: u8 = 123;

pub fn queue() -> (Producer<Event>, Consumer<Event>) {
    RingBuffer::new(MAX_EVENTS)
}

/// The audio thread never takes its lock.
#[derive(Clone)]
struct Sender(Arc<Mutex<Producer<Event>>>);

impl Sender {
    fn send(&self, event: Event) {
        // The queue fills only while an output hangs.
        let _ = self.0.lock().unwrap_or_else(PoisonError::into_inner).push(event);
    }
}

pub struct MidiInputs {
    /// Without one, the system has no MIDI.
    lister: Option<MidiInput>,
    connections: Vec<(MidiInputPort, MidiInputConnection<()>)>,
    sender: Sender,
}

/// ALSA ends a name with numbers that change when the keyboard is plugged in anew.
pub fn lasting_name(name: &str) -> &str {
    let is_address =
        |word: &str| word.contains(':') && word.chars().all(|c| c == ':' || c.is_ascii_digit());
    name.rsplit_once(' ').filter(|(_, last)| is_address(last)).map_or(name, |(rest, _)| rest)
}

impl MidiInputs {
    pub fn new(events: Producer<Event>) -> Self {
        Self {
            lister: MidiInput::new(CLIENT).ok(),
            connections: Vec::new(),
            sender: Sender(Arc::new(events.into())),
        }
    }

    fn connect(&self, port: &MidiInputPort) -> Option<MidiInputConnection<()>> {
        let sender: Sender = self.sender.clone();
        let receive = move |_: u64, bytes: &[u8], _: &mut ()| {
            if let Some(event) = Event::from_bytes(bytes) {
                sender.send(event);
            }
        };
        MidiInput::new(CLIENT).ok()?.connect(port, "Keyboard", receive, ()).ok()
    }

    /// Returns each input's name, and true if it is open. One that another program holds is tried again next time.
    pub fn refresh(&mut self, is_wanted: impl Fn(&str) -> bool) -> Vec<(String, bool)> {
        let Some(lister) = &self.lister else { return Vec::new() };
        let named = |port: MidiInputPort| {
            Some((lasting_name(&lister.port_name(&port).ok()?).to_owned(), port))
        };
        let ports: Vec<(String, MidiInputPort)> =
            lister.ports().into_iter().filter_map(named).collect();
        let count: usize = self.connections.len();
        self.connections
            .retain(|(open, _)| ports.iter().any(|(name, port)| port == open && is_wanted(name)));
        // A keyboard that has gone cannot lift its keys and pedals.
        for channel in (0..16).filter(|_| self.connections.len() < count) {
            for number in [RESET_CONTROLLERS, ALL_NOTES_OFF] {
                self.sender.send(Event::Controller { channel, number, value: 0 });
            }
        }
        let open = |(name, port): (String, MidiInputPort)| -> (String, bool) {
            let is_open = |own: &Self| own.connections.iter().any(|(open, _)| *open == port);
            if is_wanted(&name)
                && !is_open(self)
                && let Some(connection) = self.connect(&port)
            {
                self.connections.push((port.clone(), connection));
            }
            (name, is_open(self))
        };
        ports.into_iter().map(open).collect()
    }
}
