//! Records a performance into a WAV file, a block at a time.

use crate::named;
use crate::sound::SoundArgs;
use anyhow::{Context, Result, ensure};
use catgut::engine::{Engine, Patch, Tables};
use catgut::formats::file;
use hound::{SampleFormat, WavSpec, WavWriter};
use indicatif::{ProgressBar, ProgressStyle};

const BLOCK: usize = 256;
const LONGEST_S: f64 = 6.0 * 3600.0;
/// Longer than the longest release needs to fall silent.
pub const LONGEST_TAIL_S: f64 = 120.0;
/// A WAV file counts its bytes in 32 bits.
const MOST_BYTES: f64 = 4_294_967_000.0;
/// −1 dBFS.
const NORMAL_PEAK: f32 = 0.891_250_9;
/// A take that is to be normalised is played this much softer, to stay clear of the guard.
const HEADROOM_DB: f32 = 40.0;
const FULL_SCALE: f32 = 8_388_608.0;

pub struct Take<'a> {
    pub engine: Engine,
    pub frames: u64,
    /// Where a take of fixed length ends. Its last ten samples fade out.
    end: Option<u64>,
    peak: f32,
    progress: &'a ProgressBar,
    sink: &'a mut dyn FnMut(f32) -> Result<()>,
}

impl Take<'_> {
    pub fn play_until(&mut self, frame: u64) -> Result<()> {
        let [mut left, mut right] = [[0.0_f32; BLOCK]; 2];
        while self.frames < frame {
            let length: usize = (frame - self.frames).min(BLOCK as u64) as usize;
            self.engine.render(&[], &mut left[..length], &mut right[..length]);
            for (left, right) in left.iter().zip(&right).take(length) {
                self.frames += 1;
                let fade: f32 =
                    self.end.map_or(1.0, |end| (end - self.frames).min(10) as f32 / 10.0);
                for sample in [left * fade, right * fade] {
                    self.peak = self.peak.max(sample.abs());
                    (self.sink)(sample)?;
                }
            }
            self.progress.inc(length as u64);
        }
        Ok(())
    }

    /// Plays `frames` samples in all.
    pub fn play_exactly(&mut self, frames: u64) -> Result<()> {
        self.end = Some(frames);
        self.play_until(frames)
    }

    pub fn ring_out(&mut self, rate: f64) -> Result<()> {
        let limit: u64 = self.frames + (LONGEST_TAIL_S * rate) as u64;
        while !self.engine.is_idle() && self.frames < limit {
            self.play_until(self.frames + BLOCK as u64)?;
        }
        Ok(())
    }
}

pub fn check_length(seconds: f64, args: &SoundArgs) -> Result<()> {
    let bytes_per_s: f64 = f64::from(args.rate) * if args.float { 8.0 } else { 6.0 };
    let most_s: f64 = (MOST_BYTES / bytes_per_s - LONGEST_TAIL_S).min(LONGEST_S);
    ensure!(
        seconds <= most_s,
        "{:.2} hours is too long; at this rate and depth the limit is {:.2} hours",
        seconds / 3600.0,
        most_s / 3600.0
    );
    Ok(())
}

/// Writes what `perform` plays, which lasts about `seconds`. To normalise, it is played twice.
pub fn record(
    args: &SoundArgs,
    (mut patch, tables): (Patch, Tables),
    seconds: f64,
    perform: impl Fn(&mut Take) -> Result<()>,
) -> Result<String> {
    let rate: f64 = f64::from(args.rate);
    let work: u64 = (seconds * rate) as u64 * (1 + u64::from(args.normalize));
    // The bar shows only on a terminal, and only for a minute of sound or more.
    let progress: ProgressBar =
        if seconds < 60.0 { ProgressBar::hidden() } else { ProgressBar::new(work) };
    progress.set_style(ProgressStyle::with_template("{wide_bar} {percent} %, {eta} left")?);
    if args.normalize {
        patch.gain = -HEADROOM_DB;
    }
    let play = |sink: &mut dyn FnMut(f32) -> Result<()>| -> Result<(u64, f32)> {
        let mut take: Take = Take {
            engine: Engine::new(rate, &patch),
            frames: 0,
            end: None,
            peak: 0.0,
            progress: &progress,
            sink,
        };
        take.engine.set_tables(&tables);
        perform(&mut take)?;
        Ok((take.frames, take.peak))
    };

    let (bits_per_sample, sample_format): (u16, SampleFormat) =
        if args.float { (32, SampleFormat::Float) } else { (24, SampleFormat::Int) };
    let written: Result<(u64, f32)> = file::write_whole(&args.output, |writer| {
        let gain: f32 =
            if args.normalize { NORMAL_PEAK / play(&mut |_| Ok(()))?.1.max(1e-20) } else { 1.0 };
        let mut wav = WavWriter::new(
            writer,
            WavSpec { channels: 2, sample_rate: args.rate, bits_per_sample, sample_format },
        )?;
        let (frames, peak): (u64, f32) = play(&mut |sample| {
            let whole = || -> i32 {
                (sample * gain * FULL_SCALE).round().clamp(-FULL_SCALE, FULL_SCALE - 1.0) as i32
            };
            Ok(if args.float {
                wav.write_sample(sample * gain)
            } else {
                wav.write_sample(whole())
            }?)
        })?;
        wav.finalize()?;
        Ok((frames, peak * gain))
    });
    progress.finish_and_clear();
    let (frames, peak): (u64, f32) = written.with_context(|| named(&args.output))?;

    let peak_db: f32 = 20.0 * peak.log10();
    if peak > 1.0 {
        eprintln!(
            "catgut: warning: the sound clips, {peak_db:.1} dB over full scale; use --normalize or lower it with --set gain=DB"
        );
    }
    let level: String =
        if peak > 0.0 { format!("peak {peak_db:.1} dBFS") } else { "silent".to_owned() };
    Ok(format!("{}: {:.2} s, {level}\n", named(&args.output), frames as f64 / rate))
}
