//! The app on one of the system's own outputs, through cpal.

use super::renderer::Renderer;
use anyhow::{Context, Result, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, Stream, StreamConfig,
    SupportedStreamConfig,
};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The most frames that are rendered at a time, whatever the device asks for.
const SPAN: usize = 1024;

fn name_of(device: &Device) -> Option<String> {
    Some(device.description().ok()?.name().to_owned())
}

fn devices() -> impl Iterator<Item = Device> {
    cpal::default_host().output_devices().into_iter().flatten()
}

pub fn names() -> Vec<String> {
    let mut names: Vec<String> = devices().filter_map(|device| name_of(&device)).collect();
    names.sort();
    names.dedup();
    names
}

/// What the player asks of a device. What is left out, or refused, is the device's own.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Without one, the system's default.
    pub name: Option<&'a str>,
    pub sample_rate: Option<u32>,
    pub buffer_size: Option<u32>,
    pub is_mono: bool,
}

struct Feed {
    renderer: Arc<Renderer>,
    has_ended: Arc<AtomicBool>,
    is_mono: bool,
}

impl Feed {
    fn stream<T: SizedSample + FromSample<f32>>(
        &self,
        device: &Device,
        config: StreamConfig,
    ) -> Result<Stream> {
        let (renderer, has_ended) = (self.renderer.clone(), self.has_ended.clone());
        let channels: usize = usize::from(config.channels).max(1);
        let is_mono: bool = self.is_mono || channels == 1;
        let [mut left, mut right] = [vec![0.0_f32; SPAN], vec![0.0_f32; SPAN]];
        let fill = move |all: &mut [T], _: &cpal::OutputCallbackInfo| {
            for span in all.chunks_mut(SPAN * channels) {
                let length: usize = span.len() / channels;
                let second: Option<&mut [f32]> = (!is_mono).then_some(&mut right[..length]);
                renderer.render(
                    &mut left[..length],
                    second,
                    &renderer.stopped(),
                    std::iter::empty(),
                );
                for (frame, (&left, &right)) in
                    span.chunks_mut(channels).zip(left.iter().zip(&right))
                {
                    let sides = [left, if is_mono { left } else { right }]
                        .into_iter()
                        .chain(std::iter::repeat(0.0));
                    // Not every format of whole numbers bears a sample of 1.
                    frame
                        .iter_mut()
                        .zip(sides)
                        .for_each(|(to, x)| *to = T::from_sample(x.clamp(-1.0, 0.99999)));
                }
            }
        };
        // A new default device may have another rate, so even a stream that has followed it is made anew.
        let watch = move |error: cpal::Error| {
            has_ended.fetch_or(
                !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::RealtimeDenied),
                Relaxed,
            );
        };
        Ok(device.build_output_stream(config, fill, watch, None)?)
    }

    fn start(&self, device: &Device, format: SampleFormat, config: StreamConfig) -> Result<Stream> {
        self.renderer.activate(config.sample_rate)?;
        let stream: Stream = match format {
            SampleFormat::F32 => self.stream::<f32>(device, config),
            SampleFormat::F64 => self.stream::<f64>(device, config),
            SampleFormat::I16 => self.stream::<i16>(device, config),
            SampleFormat::I24 => self.stream::<cpal::I24>(device, config),
            SampleFormat::I32 => self.stream::<i32>(device, config),
            SampleFormat::U8 => self.stream::<u8>(device, config),
            SampleFormat::U16 => self.stream::<u16>(device, config),
            _ => bail!("it takes only samples of the format {format}"),
        }?;
        stream.play()?;
        Ok(stream)
    }
}

pub struct DeviceOutput {
    stream: Stream,
    name: String,
    sample_rate: u32,
    /// What was asked for and could not be had.
    pub problem: Option<String>,
}

impl DeviceOutput {
    /// It sets `has_ended` when the device goes away, or the default becomes another.
    pub fn open(
        renderer: Arc<Renderer>,
        request: Request,
        has_ended: Arc<AtomicBool>,
    ) -> Result<Self> {
        let Some(name) = request.name else {
            let device: Device =
                cpal::default_host().default_output_device().context("the system has no output")?;
            return Self::on(
                &device,
                &Feed { renderer, has_ended, is_mono: request.is_mono },
                request,
            )
            .context("the system's output cannot be opened");
        };
        let feed = Feed { renderer, has_ended, is_mono: request.is_mono };
        // ALSA lists a card several times under one name, of which not all can be opened.
        let mut outcome: Result<Self> =
            Err(anyhow::anyhow!("there is no output called \"{name}\""));
        for device in devices().filter(|device| name_of(device).is_some_and(|own| own == name)) {
            outcome = outcome.or_else(|_| {
                Self::on(&device, &feed, request)
                    .with_context(|| format!("\"{name}\" cannot be opened"))
            });
        }
        outcome
    }

    fn on(device: &Device, feed: &Feed, request: Request) -> Result<Self> {
        let own: SupportedStreamConfig = device.default_output_config()?;
        let wanted = StreamConfig {
            channels: own.channels(),
            sample_rate: request.sample_rate.unwrap_or(own.sample_rate()),
            buffer_size: request.buffer_size.map_or(BufferSize::Default, BufferSize::Fixed),
        };
        let name: String = name_of(device).unwrap_or("The system's output".into());
        Ok(match feed.start(device, own.sample_format(), wanted) {
            Ok(stream) => Self { stream, name, sample_rate: wanted.sample_rate, problem: None },
            Err(error) if wanted == own.config() => return Err(error),
            Err(_) => Self {
                stream: feed.start(device, own.sample_format(), own.config())?,
                problem: Some(format!(
                    "{name} refuses that buffer size or rate, and plays with its own."
                )),
                sample_rate: own.sample_rate(),
                name,
            },
        })
    }

    pub fn description(&self) -> String {
        let buffer: String =
            self.stream.buffer_size().map_or(String::new(), |size| format!(" and {size} samples"));
        format!("{}, at {} Hz{buffer}", self.name, self.sample_rate)
    }
}
