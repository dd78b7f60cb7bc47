//! Keeps an output playing, whatever comes and goes, and knows why when it cannot.

use super::device_output::{self, DeviceOutput, Request};
use super::jack_output::JackOutput;
use super::options::Options;
use super::renderer::Renderer;
use crate::engine::REFERENCE_RATE;
use crate::formats::text;
use crate::state::app::{AppSettings, Output};
use anyhow::{Result, bail};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

const RETRY_INTERVAL: Duration = Duration::from_secs(1);
/// An output that has asked for no sound for this long has stopped without a word.
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

enum Playing {
    Jack(JackOutput),
    Device(DeviceOutput),
}

pub struct OutputKeeper {
    renderer: Arc<Renderer>,
    options: Arc<Options>,
    /// The output and the buffer size that were last asked for.
    wanted: Option<(Output, Option<u32>)>,
    playing: Option<Playing>,
    has_ended: Arc<AtomicBool>,
    /// Why nothing plays, or only the default in place of a device that is missing.
    failure: Option<String>,
    /// Once JACK has played, it is waited for. A device taken meanwhile might keep it from starting.
    is_tied_to_jack: bool,
    /// The device that is asked for is not there, and is looked out for.
    is_missing: bool,
    tried: Instant,
    /// The renderer's count of calls, and when that last moved.
    last_call: (u64, Instant),
}

impl OutputKeeper {
    pub fn new(renderer: Arc<Renderer>, options: Arc<Options>) -> Self {
        let (wanted, playing, has_ended, failure, is_tied_to_jack, is_missing) = Default::default();
        let tried: Instant = Instant::now();
        Self {
            renderer,
            options,
            wanted,
            playing,
            has_ended,
            failure,
            is_tied_to_jack,
            is_missing,
            tried,
            last_call: (0, tried),
        }
    }

    fn open(&mut self, settings: &AppSettings) -> Result<Playing> {
        let jack = || {
            JackOutput::open(self.renderer.clone(), &self.options, self.has_ended.clone())
                .map(Playing::Jack)
        };
        let device = |name: Option<&str>| {
            let sample_rate: Option<u32> = self.options.sample_rate.map(|rate| rate.round() as u32);
            let request = Request {
                name,
                sample_rate,
                buffer_size: settings.buffer_size,
                is_mono: self.options.is_mono(),
            };
            DeviceOutput::open(self.renderer.clone(), request, self.has_ended.clone())
                .map(Playing::Device)
        };
        match &settings.output {
            Output::Jack => jack(),
            Output::Automatic if self.is_tied_to_jack => jack(),
            Output::Automatic => jack().or_else(|_| device(None)),
            Output::System => device(None),
            Output::Device(name) => device(Some(name)).or_else(|error| {
                let default: Playing =
                    device(None).map_err(|_| anyhow::anyhow!(text::explain(&error)))?;
                self.failure = Some(format!(
                    "Playing on the default output, since {}.",
                    text::explain(&error)
                ));
                Ok(default)
            }),
            Output::None => bail!("no output has been chosen"),
        }
    }

    fn restart(&mut self, settings: &AppSettings) {
        (self.playing, self.failure, self.has_ended) = Default::default();
        match self.open(settings) {
            Ok(playing) => {
                self.is_tied_to_jack = matches!(playing, Playing::Jack(_));
                self.playing = Some(playing);
            }
            Err(error) => {
                self.failure = Some(format!(
                    "There is no sound, since {}.",
                    text::explain(&error).trim_end_matches('.')
                ))
            }
        }
        (self.tried, self.last_call.1) = (Instant::now(), Instant::now());
    }

    fn has_stopped(&mut self) -> bool {
        let calls: u64 = self.renderer.calls.load(Relaxed);
        if calls != self.last_call.0 {
            self.last_call = (calls, Instant::now());
        }
        // JACK says when it ends, and may pause for as long as it likes.
        let has_paused: bool = matches!(self.playing, Some(Playing::Device(_)))
            && self.last_call.1.elapsed() > LONGEST_PAUSE;
        self.has_ended.load(Relaxed) || has_paused
    }

    /// For every few hundredths of a second, which `gone` gives.
    pub fn follow(&mut self, settings: &AppSettings, gone: Duration) {
        self.renderer.tempo.store(settings.tempo, Relaxed);
        let wanted: (Output, Option<u32>) = (settings.output.clone(), settings.buffer_size);
        let old: Option<(Output, Option<u32>)> = self.wanted.replace(wanted.clone());
        self.is_tied_to_jack &= old.as_ref().is_some_and(|old| old.0 == wanted.0);
        let is_new: bool = old != Some(wanted) && !self.is_tied_to_jack;
        let (may_retry, was_playing) =
            (self.tried.elapsed() > RETRY_INTERVAL, self.playing.is_some());
        let is_due: bool = match (&settings.output, was_playing) {
            (_, false) => may_retry,
            // A device that is there and was refused is not asked again, since that would break the sound.
            (Output::Device(name), true) if may_retry && self.is_missing => {
                self.tried = Instant::now();
                device_output::names().contains(name) || self.has_stopped()
            }
            (_, true) => may_retry && self.has_stopped(),
        };
        if is_new || is_due {
            self.restart(settings);
            self.is_missing = matches!(&settings.output, Output::Device(name) if self.failure.is_some() && !device_output::names().contains(name));
            if self.playing.is_none() && (is_new || was_playing) {
                // No other output runs, and the rate is one that Catgut takes.
                let _ = self.renderer.activate(REFERENCE_RATE as u32);
            }
        }
        if self.playing.is_none() {
            // Keys that are played meanwhile show in the window, and do not pile up.
            let mut unheard: Vec<f32> =
                vec![0.0; (gone.min(RETRY_INTERVAL).as_secs_f64() * REFERENCE_RATE) as usize];
            self.renderer.render(&mut unheard, None, &self.renderer.stopped(), std::iter::empty());
        }
    }

    pub fn description(&self) -> Option<String> {
        self.playing.as_ref().filter(|_| !self.has_ended.load(Relaxed)).map(|playing| match playing
        {
            Playing::Jack(output) => output.description(),
            Playing::Device(output) => output.description(),
        })
    }

    pub fn problem(&self) -> Option<String> {
        self.failure.clone().or_else(|| match self.playing.as_ref()? {
            Playing::Jack(output) => output.problem.clone(),
            Playing::Device(output) => output.problem.clone(),
        })
    }
}
