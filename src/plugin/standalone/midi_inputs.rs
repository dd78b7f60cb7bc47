//! Listens to every MIDI keyboard, as they come and go. The framework opens only one that is named.

use crate::engine::Event;
use midir::{MidiInput, MidiInputConnection, MidiInputPort};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::{Arc, Mutex, PoisonError};

const MAX_EVENTS: usize = 4096;
const CLIENT: &str = "Catgut";

pub fn queue() -> (Producer<Event>, Consumer<Event>) {
    RingBuffer::new(MAX_EVENTS)
}

pub struct MidiInputs {
    /// Without one, the system has no MIDI.
    lister: Option<MidiInput>,
    connections: Vec<(MidiInputPort, MidiInputConnection<()>)>,
    /// Only the ports' threads take this lock.
    events: Arc<Mutex<Producer<Event>>>,
}

impl MidiInputs {
    pub fn new(events: Producer<Event>) -> Self {
        Self {
            lister: MidiInput::new(CLIENT).ok(),
            connections: Vec::new(),
            events: Arc::new(events.into()),
        }
    }

    fn connect(&self, port: &MidiInputPort) -> Option<MidiInputConnection<()>> {
        let events: Arc<Mutex<Producer<Event>>> = self.events.clone();
        let receive = move |_: u64, bytes: &[u8], _: &mut ()| {
            let message: [u8; 3] = std::array::from_fn(|n| bytes.get(n).copied().unwrap_or(0));
            if let Some(event) = Event::from_midi(&message) {
                // The queue fills only while there is no sound.
                let _ = events.lock().unwrap_or_else(PoisonError::into_inner).push(event);
            }
        };
        MidiInput::new(CLIENT).ok()?.connect(port, "Keyboard", receive, ()).ok()
    }

    /// A port that another program holds is tried again next time.
    pub fn refresh(&mut self) {
        let ports: Vec<MidiInputPort> = self.lister.iter().flat_map(MidiInput::ports).collect();
        self.connections.retain(|(port, _)| ports.contains(port));
        for port in ports {
            if self.connections.iter().all(|(open, _)| *open != port)
                && let Some(connection) = self.connect(&port)
            {
                self.connections.push((port, connection));
            }
        }
    }
}
