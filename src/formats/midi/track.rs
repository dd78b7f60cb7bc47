//! The events of one track of a standard MIDI file.

pub const SYSEX_START: u8 = 0xF0;
pub const SYSEX_END: u8 = 0xF7;
const META: u8 = 0xFF;
const END_OF_TRACK: u8 = 0x2F;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PortName<'a> {
    Number(u8),
    Device(&'a [u8]),
}

#[derive(Clone, Copy)]
pub enum Item<'a> {
    /// One of two bytes is padded with 0.
    Channel([u8; 3]),
    /// A message or its first packet, without the opening byte.
    SysEx(&'a [u8]),
    /// A further packet, or else raw bytes for the cable.
    Escape(&'a [u8]),
    MicrosecondsPerBeat(u32),
    /// Its numerator and denominator.
    TimeSignature(u8, u8),
    Port(PortName<'a>),
    End,
    Other,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    CutShort,
    Unreadable,
}

#[derive(Clone, Default)]
pub struct Track<'a> {
    /// What has not been read.
    pub bytes: &'a [u8],
    /// Real files keep running status across meta and SysEx events, against the standard.
    status: u8,
    /// How many events broke the rules, and were read as they were most likely meant.
    pub mended: usize,
}

impl<'a> Track<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, ..Self::default() }
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8], Fault> {
        self.bytes.split_off(..count).ok_or(Fault::CutShort)
    }

    fn number(&mut self) -> Result<u32, Fault> {
        let mut value: u32 = 0;
        for _ in 0..4 {
            let byte: u8 = self.take(1)?[0];
            value = value << 7 | u32::from(byte & 127);
            if byte < 128 {
                return Ok(value);
            }
        }
        Err(Fault::Unreadable)
    }

    fn counted(&mut self) -> Result<&'a [u8], Fault> {
        let length: u32 = self.number()?;
        self.take(length as usize)
    }

    fn status(&mut self) -> Result<u8, Fault> {
        if self.bytes.first().is_some_and(u8::is_ascii) {
            if self.status != 0 {
                return Ok(self.status);
            }
            self.take(
                self.bytes.iter().position(|byte| !byte.is_ascii()).ok_or(Fault::Unreadable)?,
            )?;
            self.mended += 1;
        }
        Ok(self.take(1)?[0])
    }

    fn meta(&mut self) -> Result<Item<'a>, Fault> {
        let kind: u8 = self.take(1)?[0];
        if kind == END_OF_TRACK {
            // Some writers leave out its length of 0.
            self.bytes = self.bytes.strip_prefix(&[0]).unwrap_or(self.bytes);
            return Ok(Item::End);
        }
        Ok(match (kind, self.counted()?) {
            (0x51, &[a, b, c, ..]) if [a, b, c] != [0; 3] => {
                Item::MicrosecondsPerBeat(u32::from_be_bytes([0, a, b, c]))
            }
            (0x58, &[beats @ 1..=255, power @ 0..8, ..]) => Item::TimeSignature(beats, 1 << power),
            // The second is Yamaha's way.
            (0x21, &[number]) | (0x7F, &[0x43, 0, 1, number]) => {
                Item::Port(PortName::Number(number))
            }
            (0x09, name @ [_, ..]) => Item::Port(PortName::Device(name)),
            _ => Item::Other,
        })
    }

    /// The next event, and its ticks since the one before.
    pub fn event(&mut self) -> Result<(u32, Item<'a>), Fault> {
        let ticks: u32 = self.number()?;
        let item: Item = match self.status()? {
            status @ 0x80..0xF0 => {
                self.status = status;
                let data: &[u8] = self.take(if (0xC0..0xE0).contains(&status) { 1 } else { 2 })?;
                self.mended += usize::from(!data.is_ascii());
                let byte =
                    |index: usize| -> u8 { data.get(index).map_or(0, |&byte| byte.min(127)) };
                Item::Channel([status, byte(0), byte(1)])
            }
            SYSEX_START => Item::SysEx(self.counted()?),
            SYSEX_END => Item::Escape(self.counted()?),
            META => self.meta()?,
            // Live system messages have no place in a file, but recorders leave them there.
            0xF1 | 0xF3 => self.take(1).map(|_| Item::Other)?,
            0xF2 => self.take(2).map(|_| Item::Other)?,
            _ => Item::Other,
        };
        Ok((ticks, item))
    }

    /// The items that are still to come.
    pub fn ahead(&self) -> impl Iterator<Item = Item<'a>> + use<'a> {
        let mut rest: Self = self.clone();
        std::iter::from_fn(move || rest.event().ok().map(|(_, item)| item))
    }
}
