//! Rebuilds the header of a WAV, RF64, Wave64, AIFF or CAF file around the sound that is really there.
//!
//! A recorder writes the sizes last, so an interrupted one leaves them at 0, at a guess, or as they
//! were a while ago. symphonia 0.6 refuses such files or stops early, and knows neither RF64 nor
//! Wave64. hound 3.5 is stricter still.

use super::spliced::Spliced;
use super::unreadable;
use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

const MAX_CHUNKS: usize = 4096;
/// A CAF file's table of packets is the longest that is kept.
const MAX_KEPT_BYTES: u64 = 16 << 20;
/// Less than this after the sound's stated end is a tag or padding, and more is sound.
const MAX_TRAILER: u64 = 512;
/// Far more than is ever decoded, and within the 32 bits of WAV and AIFF.
const MAX_SOUND_BYTES: u64 = 0xF000_0000;

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Riff,
    Wave64,
    Aiff,
    Caf,
}

impl Family {
    fn of(start: &[u8]) -> Option<Self> {
        match (start.get(..4)?, start.get(8..12)?) {
            (b"RIFF" | b"RF64" | b"BW64", b"WAVE") => Some(Self::Riff),
            (b"riff", _) => Some(Self::Wave64),
            (b"FORM", b"AIFF" | b"AIFC") => Some(Self::Aiff),
            (b"caff", _) => Some(Self::Caf),
            _ => None,
        }
    }

    /// The bytes of the file's header and of a chunk's, and what a chunk is padded to.
    fn layout(self) -> (u64, u64, u64) {
        match self {
            Self::Riff | Self::Aiff => (12, 8, 2),
            Self::Wave64 => (40, 24, 8),
            Self::Caf => (8, 12, 1),
        }
    }

    /// Of the content of the chunk that has this header.
    fn size(self, header: &[u8]) -> u64 {
        let append = |sum: u64, byte: &u8| -> u64 { sum << 8 | u64::from(*byte) };
        match self {
            Self::Riff => header[4..].iter().rev().fold(0, append),
            Self::Wave64 => header[16..].iter().rev().fold(0, append).saturating_sub(24),
            Self::Aiff | Self::Caf => header[4..].iter().fold(0, append),
        }
    }

    /// The header of a chunk in the rebuilt file, where Wave64 has become RIFF.
    fn header(self, id: &[u8; 4], size: u64) -> Vec<u8> {
        match self {
            Self::Riff | Self::Wave64 => [*id, (size as u32).to_le_bytes()].concat(),
            Self::Aiff => [*id, (size as u32).to_be_bytes()].concat(),
            Self::Caf => [id.as_slice(), &size.to_be_bytes()].concat(),
        }
    }
}

#[derive(Clone, Copy)]
struct Chunk {
    id: [u8; 4],
    start: u64,
    size: u64,
}

struct Container {
    file: File,
    length: u64,
    family: Family,
}

impl Container {
    fn read(&mut self, start: u64, size: u64) -> Option<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        self.file.seek(SeekFrom::Start(start)).ok()?;
        (&self.file).take(size.min(MAX_KEPT_BYTES)).read_to_end(&mut bytes).ok()?;
        (bytes.len() as u64 == size).then_some(bytes)
    }

    /// Only the sound may claim to run past the end of the file.
    fn chunk_at(&mut self, place: u64) -> Option<Chunk> {
        let (_, header_size, _) = self.family.layout();
        let header: Vec<u8> = self.read(place, header_size)?;
        let (id, start): ([u8; 4], u64) = (*header.first_chunk()?, place + header_size);
        let chunk = Chunk { id, start, size: self.family.size(&header) };
        let fits: bool = chunk.size <= self.length.saturating_sub(start) || chunk.is_sound();
        (fits && id.iter().all(|byte| (b' '..=b'~').contains(byte))).then_some(chunk)
    }

    /// Some writers forget to pad.
    fn chunk_after(&mut self, chunk: Chunk) -> Option<Chunk> {
        let (end, (_, _, padding)) = (chunk.start + chunk.size, self.family.layout());
        self.chunk_at(end.next_multiple_of(padding)).or_else(|| self.chunk_at(end))
    }

    fn true_size(&mut self, sound: Chunk) -> u64 {
        let available: u64 = self.length.saturating_sub(sound.start);
        let is_right: bool = sound.size <= available
            && (available - sound.size < MAX_TRAILER
                || self.chunk_after(sound).is_some()
                || self.read(sound.start + sound.size, 3).is_some_and(|tag| tag == b"ID3"));
        if is_right { sound.size } else { available }
    }

    fn chunks(&mut self) -> Vec<Chunk> {
        let mut chunks: Vec<Chunk> = Vec::new();
        let mut next: Option<Chunk> = self.chunk_at(self.family.layout().0);
        while let Some(mut chunk) = next.filter(|_| chunks.len() < MAX_CHUNKS) {
            if chunk.is_sound() {
                // RF64 keeps the size in a chunk of its own.
                let sizes: Option<&Chunk> = chunks.iter().find(|chunk| &chunk.id == b"ds64");
                if let Some(size) = sizes.and_then(|sizes| self.read(sizes.start + 8, 8)) {
                    chunk.size = size.first_chunk().map_or(0, |size| u64::from_le_bytes(*size));
                }
                chunk.size = self.true_size(chunk);
            }
            chunks.push(chunk);
            next = self.chunk_after(chunk);
        }
        chunks
    }
}

impl Chunk {
    fn is_sound(&self) -> bool {
        matches!(&self.id, b"data" | b"SSND")
    }
}

/// A WAV format chunk in the one form of each coding that symphonia takes. MP3 needs none.
fn tidy_format(mut format: Vec<u8>) -> Result<Option<Vec<u8>>> {
    let field = |index: usize| -> u16 {
        format
            .get(index..)
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |pair| u16::from_le_bytes(*pair))
    };
    let (channels, frame_bytes): (u16, u16) = (field(2), field(12));
    ensure!(format.len() >= 16 && (1..=1024).contains(&channels), "the file's header is damaged");
    // The extensible form names the coding further on.
    let coding: u16 = if field(0) == 0xFFFE { field(24) } else { field(0) };
    // 20 bits, or 24, may lie in a larger word.
    let word_bits: u16 = (frame_bytes / channels).saturating_mul(8).max(field(14));
    match coding {
        // Whole numbers, floating point, A-law and µ-law.
        1 | 3 | 6 | 7 => {
            format.truncate(14);
            format[..2].copy_from_slice(&coding.to_le_bytes());
            format.extend([word_bits.to_le_bytes(), [0; 2]].concat());
        }
        // Microsoft's and IMA's ADPCM.
        0x02 | 0x11 => {}
        0x50 | 0x55 => return Ok(None),
        0x31 => return Err(unreadable("GSM")),
        0x160..=0x163 => return Err(unreadable("WMA")),
        0x2000 => return Err(unreadable("AC-3")),
        _ => return Err(unreadable(&format!("WAV of coding {coding}"))),
    }
    Ok(Some(format))
}

/// Cuts the padding off a CAF file's table of packets. libsndfile adds some, and symphonia would take it
/// for the next chunk. `description` is the content of the `desc` chunk.
fn trim_packet_table(table: &mut Vec<u8>, description: &[u8]) -> Option<()> {
    const HEADER: usize = 24;
    let packets: usize = u64::from_be_bytes(*table.first_chunk()?).try_into().ok()?;
    // A packet has a number for its bytes and one for its frames, unless all have the same.
    let per_packet: usize =
        description.get(16..24)?.chunks(4).filter(|field| *field == [0; 4]).count();
    // The last byte of a number has its top bit clear.
    let mut ends = (HEADER..table.len()).filter(|&place| table[place] < 0x80);
    let length: usize = match packets.checked_mul(per_packet)?.checked_sub(1) {
        Some(last) => ends.nth(last)? + 1,
        None => HEADER,
    };
    table.truncate(length);
    Some(())
}

/// `start` is the file's first bytes. A file of another kind is passed on as it is.
pub fn open(file: File, start: &[u8]) -> Result<Spliced> {
    let length: u64 = file.metadata()?.len();
    let Some(family) = Family::of(start) else {
        return Ok(Spliced::new(Vec::new(), file, 0..length));
    };
    let mut container = Container { file, length, family };
    let chunks: Vec<Chunk> = container.chunks();
    let sound: &Chunk = chunks
        .iter()
        .find(|chunk| chunk.is_sound())
        .context("the file is cut short or damaged before its sound")?;
    let size: u64 = sound.size.min(MAX_SOUND_BYTES);
    let range = sound.start..sound.start + size;
    let (mut kept, mut description): (Vec<u8>, Vec<u8>) = Default::default();
    for id in [b"fmt ", b"COMM", b"desc", b"kuki", b"pakt"] {
        let Some(chunk) = chunks.iter().find(|chunk| &chunk.id == id) else { continue };
        let mut content: Vec<u8> =
            container.read(chunk.start, chunk.size).context("the file's header is damaged")?;
        if id == b"fmt " {
            let Some(tidy) = tidy_format(content)? else {
                return Ok(Spliced::new(Vec::new(), container.file, range));
            };
            content = tidy;
        } else if id == b"desc" {
            description.clone_from(&content);
        } else if id == b"pakt" {
            trim_packet_table(&mut content, &description);
        }
        kept.extend(family.header(id, content.len() as u64));
        kept.extend(&content);
        kept.extend((family != Family::Caf && content.len() % 2 == 1).then_some(0));
    }
    kept.extend(family.header(&sound.id, size));
    let whole: u64 = 4 + kept.len() as u64 + size;
    let opening: Vec<u8> = match family {
        Family::Riff | Family::Wave64 => {
            [&family.header(b"RIFF", whole), b"WAVE".as_slice()].concat()
        }
        Family::Aiff => [&family.header(b"FORM", whole), &start[8..12]].concat(),
        Family::Caf => start[..8].to_vec(),
    };
    Ok(Spliced::new([opening, kept].concat(), container.file, range))
}
