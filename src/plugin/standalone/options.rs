//! The app's command line. What it sets counts for one run.

use crate::state::app::{AppSettings, Output};
use clap::{Parser, ValueEnum};

#[derive(Clone, Copy, ValueEnum)]
enum Backend {
    /// JACK if it is running, and otherwise the system's own
    Auto,
    Jack,
    /// The system's own
    #[cfg_attr(windows, value(name = "wasapi"))]
    #[cfg_attr(target_os = "macos", value(name = "core-audio"))]
    #[cfg_attr(not(any(windows, target_os = "macos")), value(name = "alsa"))]
    System,
    /// No sound
    Dummy,
}

/// Catgut, a plucked-string instrument, without a host. The options count for this run alone.
#[derive(Parser)]
#[command(name = "catgut-standalone", version, args_override_self = true)]
pub struct Options {
    /// Where the sound goes
    #[arg(short, long)]
    backend: Option<Backend>,
    /// The output outside JACK; "" lists them
    #[arg(long, value_name = "NAME")]
    pub output_device: Option<String>,
    /// Outside JACK, in place of the device's own
    #[arg(short = 'r', long, value_name = "HZ", value_parser = positive)]
    pub sample_rate: Option<f64>,
    /// The buffer outside JACK, in place of the device's own
    #[arg(short, long, value_name = "SAMPLES", value_parser = clap::value_parser!(u32).range(1..))]
    period_size: Option<u32>,
    /// 1 for stereo, 2 for mono
    #[arg(short = 'l', long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u8).range(1..=2))]
    audio_layout: u8,
    /// Listen to this MIDI input alone; "" lists them
    #[arg(long, value_name = "NAME")]
    pub midi_input: Option<String>,
    /// Connect this JACK port to midi_input
    #[arg(long, value_name = "PORT")]
    pub connect_jack_midi_input: Option<String>,
    /// In beats a minute, for patterns, LFOs and the echo
    #[arg(long, value_name = "BPM", value_parser = positive)]
    tempo: Option<f64>,
    /// The time signature, for a JACK transport that has none
    #[arg(long, value_name = "N", default_value = "4")]
    pub timesig_num: u32,
    /// Its lower number
    #[arg(long, value_name = "N", default_value = "4")]
    pub timesig_denom: u32,
    /// Pixels to a point, where the system gives none
    #[arg(long, value_name = "SCALE", value_parser = positive)]
    pub dpi_scale: Option<f64>,
    /// Options that earlier versions took, for inputs and outputs that Catgut does not have.
    #[arg(long = "input-device", hide = true, aliases = [
        "input-latency", "input-capacity", "midi-capacity", "midi-output", "connect-jack-inputs", "connect-jack-midi-output",
    ])]
    _unused: Option<String>,
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number: &f64| *number > 0.0 && number.is_finite())
        .ok_or("it takes a number above 0".into())
}

impl Options {
    pub fn is_mono(&self) -> bool {
        self.audio_layout == 2
    }

    pub fn over(&self, stored: AppSettings) -> AppSettings {
        let output: Output = match (self.backend, self.output_device.clone()) {
            (Some(Backend::Jack), _) => Output::Jack,
            (Some(Backend::Dummy), _) => Output::None,
            (_, Some(name)) => Output::Device(name),
            (Some(Backend::System), None) => Output::System,
            (Some(Backend::Auto), None) => Output::Automatic,
            (None, None) => stored.output,
        };
        let (buffer_size, tempo) =
            (self.period_size.or(stored.buffer_size), self.tempo.unwrap_or(stored.tempo));
        AppSettings { output, buffer_size, tempo, ..stored }
    }
}
