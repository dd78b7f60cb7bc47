//! Writes stereo samples as WAV or FLAC.

use crate::output;
use anyhow::{Result, bail, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};
use hound::{SampleFormat, WavSpec, WavWriter};
use std::io::{Seek, Write};
use std::path::Path;

/// Under one of these, a WAV file would mislead people and programs.
const FOREIGN_ENDINGS: &str = "3gp 8svx aac ac3 aif aifc aiff alac amr ape au caf dff dsf dts eac3 \
    gsm m4a m4b m4r mid midi mka mkv mov mp1 mp2 mp3 mp4 mpc oga ogg opus pcm ra raw rf64 sf2 snd \
    spx tak tta voc w64 weba webm wma wv";
/// A WAV file counts its bytes in 32 bits.
const MAX_WAV_BYTES: f64 = 4_294_967_000.0;
const FULL_SCALE: f32 = 8_388_608.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Wav,
    FloatWav,
    Flac,
}

impl Format {
    pub fn of(path: &Path, is_float: bool) -> Result<Self> {
        let ending: String = output::ending(path);
        ensure!(
            !FOREIGN_ENDINGS.split(' ').any(|foreign| foreign == ending),
            "cannot write .{ending} files; end the name with .wav or .flac"
        );
        Ok(match (ending == "flac", is_float) {
            (true, true) => bail!("FLAC cannot hold --float samples; end the name with .wav"),
            (true, false) => Self::Flac,
            (false, true) => Self::FloatWav,
            (false, false) => Self::Wav,
        })
    }

    pub fn max_frames(self) -> f64 {
        match self {
            Self::Wav => MAX_WAV_BYTES / 6.0,
            Self::FloatWav => MAX_WAV_BYTES / 8.0,
            Self::Flac => f64::INFINITY,
        }
    }
}

fn to_24_bits(sample: f32) -> i32 {
    (sample * FULL_SCALE).round().clamp(-FULL_SCALE, FULL_SCALE - 1.0) as i32
}

pub enum Encoder<W: Write + Seek> {
    Wav(WavWriter<W>),
    /// With whether it has had a sample.
    Flac(Box<FlacSampleWriter<W>>, bool),
}

impl<W: Write + Seek> Encoder<W> {
    pub fn new(writer: W, format: Format, sample_rate: u32) -> Result<Self> {
        let (bits_per_sample, sample_format): (u16, SampleFormat) = match format {
            Format::Wav => (24, SampleFormat::Int),
            Format::FloatWav => (32, SampleFormat::Float),
            Format::Flac => {
                let flac =
                    FlacSampleWriter::new(writer, Options::default(), sample_rate, 24, 2, None)?;
                return Ok(Self::Flac(Box::new(flac), false));
            }
        };
        let spec = WavSpec { channels: 2, sample_rate, bits_per_sample, sample_format };
        Ok(Self::Wav(WavWriter::new(writer, spec)?))
    }

    pub fn write(&mut self, frame: [f32; 2]) -> Result<()> {
        match self {
            Self::Wav(wav) if wav.spec().sample_format == SampleFormat::Float => {
                frame.into_iter().try_for_each(|sample| wav.write_sample(sample))?
            }
            Self::Wav(wav) => {
                frame.into_iter().try_for_each(|x| wav.write_sample(to_24_bits(x)))?
            }
            Self::Flac(flac, has_begun) => {
                *has_begun = true;
                flac.write(&frame.map(to_24_bits))?
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Wav(wav) => wav.finalize()?,
            Self::Flac(mut flac, has_begun) => {
                // FLAC has no way to say that a file is empty.
                if !has_begun {
                    flac.write(&[0; 2])?;
                }
                flac.finalize()?
            }
        }
        Ok(())
    }
}
