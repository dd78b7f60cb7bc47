//! What a player can do.

/// Names one note or many: a missing part matches anything.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Address {
    pub channel: Option<u8>,
    pub key: Option<u8>,
    pub id: Option<i32>,
}

/// One struck key.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Note {
    pub channel: u8,
    pub key: u8,
    pub id: Option<i32>,
}

impl Address {
    pub fn channel(channel: u8) -> Self {
        Self { channel: Some(channel), ..Self::default() }
    }

    /// A note that came without an id answers to its key, whatever id is named with it.
    pub fn matches(&self, note: Note) -> bool {
        let same_id: bool = match (self.id, note.id) {
            (Some(wanted), Some(id)) => wanted == id,
            (Some(_), None) => self.key.is_some(),
            (None, _) => true,
        };
        same_id
            && self.channel.is_none_or(|channel| channel == note.channel)
            && self.key.is_none_or(|key| key == note.key)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// `velocity` is 0–1.
    NoteOn {
        address: Address,
        velocity: f32,
    },
    NoteOff(Address),
    /// Stops notes at once, pedal or not.
    Choke(Address),
    /// `value` has 14 bits, with the centre at 8192.
    Bend {
        channel: u8,
        value: u16,
    },
    Controller {
        channel: u8,
        number: u8,
        value: u8,
    },
}
