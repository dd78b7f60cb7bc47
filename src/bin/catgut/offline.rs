//! Records a performance into a sound file, a block at a time.

use crate::encoder::Encoder;
use crate::options::SoundArgs;
use crate::{named, output};
use anyhow::{Context, Result, ensure};
use catgut_plugin::engine::{Engine, Patch, PatchData, Transport};
use indicatif::ProgressBar;

const BLOCK: usize = 256;
const LONGEST_S: f64 = 6.0 * 3600.0;
/// Longer than the longest release needs to fall silent.
const LONGEST_TAIL_S: f64 = 120.0;
/// −1 dBFS.
const NORMAL_PEAK: f32 = 0.891_250_9;
/// A sound that is to be normalised is played this much softer, to stay clear of the guard.
const HEADROOM_DB: f32 = 40.0;
/// Master volume covers its whole range in this time, which does not click.
const VOLUME_RAMP_S: f64 = 0.005;

/// One instrument, with 16 channels of its own.
pub struct Port {
    pub engine: Engine,
    volume: f32,
    wanted_volume: f32,
}

impl Port {
    pub fn set_volume(&mut self, gain: f32) {
        self.wanted_volume = gain;
        if self.engine.is_idle() {
            self.volume = gain;
        }
    }

    /// The engine is at the sample nearest to `time_s`.
    pub fn set_transport(&mut self, transport: Transport, time_s: f64) {
        let rate: f64 = self.engine.sample_rate();
        let late_s: f64 = (time_s * rate).round() / rate - time_s;
        let position = transport
            .position
            .zip(transport.tempo)
            .map(|(beats, tempo)| beats + late_s * tempo / 60.0);
        self.engine.set_transport(&Transport {
            position,
            seconds: Some(time_s + late_s),
            ..transport
        });
    }

    fn add_to(&mut self, mix: &mut [[f32; 2]]) {
        let [mut left, mut right] = [[0.0_f32; BLOCK]; 2];
        self.engine.render(&[], &mut left[..mix.len()], &mut right[..mix.len()]);
        let step: f32 = (VOLUME_RAMP_S * self.engine.sample_rate()).recip() as f32;
        for (sum, (left, right)) in mix.iter_mut().zip(left.iter().zip(&right)) {
            self.volume = self.wanted_volume.clamp(self.volume - step, self.volume + step);
            *sum = [sum[0] + left * self.volume, sum[1] + right * self.volume];
        }
    }
}

pub struct Renderer<'a> {
    pub ports: Vec<Port>,
    rate: f64,
    frames: u64,
    /// Where a sound of fixed length ends. Its last ten samples fade out.
    end: Option<u64>,
    peak: f32,
    progress: &'a ProgressBar,
    sink: &'a mut dyn FnMut([f32; 2]) -> Result<()>,
}

impl Renderer<'_> {
    fn play_until(&mut self, frame: u64) -> Result<()> {
        while self.frames < frame {
            let length: usize = (frame - self.frames).min(BLOCK as u64) as usize;
            let mix: &mut [[f32; 2]] = &mut [[0.0; 2]; BLOCK][..length];
            self.ports.iter_mut().for_each(|port| port.add_to(mix));
            for &mut [left, right] in mix {
                self.frames += 1;
                let fade: f32 =
                    self.end.map_or(1.0, |end| (end - self.frames).min(10) as f32 / 10.0);
                self.peak = self.peak.max(fade * left.abs().max(right.abs()));
                (self.sink)([left * fade, right * fade])?;
            }
            self.progress.inc(length as u64);
        }
        Ok(())
    }

    pub fn play_until_s(&mut self, time_s: f64) -> Result<()> {
        self.play_until((time_s * self.rate).round() as u64)
    }

    /// Plays `frames` samples in all.
    pub fn play_exactly(&mut self, frames: u64) -> Result<()> {
        self.end = Some(frames);
        self.play_until(frames)
    }

    pub fn ring_out(&mut self) -> Result<()> {
        let limit: u64 = self.frames + (LONGEST_TAIL_S * self.rate) as u64;
        while !self.ports.iter().all(|port| port.engine.is_idle()) && self.frames < limit {
            self.play_until(self.frames + BLOCK as u64)?;
        }
        Ok(())
    }
}

pub fn check_length(seconds: f64, args: &SoundArgs) -> Result<()> {
    let most_s: f64 =
        (args.format()?.max_frames() / f64::from(args.rate) - LONGEST_TAIL_S).min(LONGEST_S);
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
    (mut patch, tables): (Patch, PatchData),
    port_count: usize,
    seconds: f64,
    mut perform: impl FnMut(&mut Renderer) -> Result<()>,
) -> Result<String> {
    let rate: f64 = f64::from(args.rate);
    let work: u64 = (seconds * rate) as u64 * (1 + u64::from(args.normalize));
    // The bar shows only on a terminal, and only for a minute of sound or more.
    let progress: ProgressBar =
        if seconds < 60.0 { ProgressBar::hidden() } else { crate::output::progress_bar(work) };
    if args.normalize {
        patch.gain = -HEADROOM_DB;
    }
    let port = |_: usize| -> Port {
        let mut engine = Engine::new(rate, &patch);
        engine.set_patch_data(&tables);
        Port { engine, volume: 1.0, wanted_volume: 1.0 }
    };
    let mut play = |sink: &mut dyn FnMut([f32; 2]) -> Result<()>| -> Result<(u64, f32)> {
        let ports: Vec<Port> = (0..port_count).map(port).collect();
        let mut renderer =
            Renderer { ports, rate, frames: 0, end: None, peak: 0.0, progress: &progress, sink };
        perform(&mut renderer)?;
        Ok((renderer.frames, renderer.peak))
    };

    let written: Result<(u64, f32)> = output::write(&args.output, |writer| {
        let gain: f32 =
            if args.normalize { NORMAL_PEAK / play(&mut |_| Ok(()))?.1.max(1e-20) } else { 1.0 };
        let mut encoder = Encoder::new(writer, args.format()?, args.rate)?;
        let (frames, peak): (u64, f32) =
            play(&mut |frame| encoder.write(frame.map(|sample| sample * gain)))?;
        encoder.finish()?;
        Ok((frames, peak * gain))
    });
    progress.finish_and_clear();
    let (frames, peak): (u64, f32) = written.with_context(|| named(&args.output))?;

    let peak_db: f32 = 20.0 * peak.log10();
    if peak > 1.0 {
        output::warn(&format!(
            "the sound clips, {peak_db:.1} dB over full scale; use --normalize or lower it with --set gain=DB"
        ));
    }
    let level: String =
        if peak > 0.0 { format!("peak {peak_db:.1} dBFS") } else { "silent".to_owned() };
    Ok(format!("{}: {:.2} s, {level}\n", named(&args.output), frames as f64 / rate))
}
