//! A small CLAP host: it loads the built plugin and plays it offline, on one thread.

mod event;
mod gui;
mod handlers;

pub use clack_host::events::event_types::NoteExpressionType;
pub use event::{Event, Note};

use anyhow::{Context, Result};
use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::remote_controls::{PluginRemoteControls, RemoteControlsPageBuffer};
use clack_extensions::state::PluginState;
use clack_host::events::event_types::NoteEndEvent;
use clack_host::prelude::*;
use handlers::Requests;
use std::collections::VecDeque;
use std::ffi::CString;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

const LONGEST_BLOCK: usize = 4096;

pub struct Host {
    processor: Option<StartedPluginAudioProcessor<Requests>>,
    instance: PluginInstance<Requests>,
    params: PluginParams,
    state: PluginState,
    ports: AudioPorts,
    input_ports: AudioPorts,
    /// Played into both channels of the side-chain, and used up. Without it, no input is offered.
    pub input: VecDeque<f32>,
    events: EventBuffer,
    replies: EventBuffer,
    channels: usize,
    /// Sound since the plugin was last called on the main thread.
    waited_s: f64,
    pub rate: f64,
    /// Samples in each call of `process` that `render` makes.
    pub block: usize,
    /// Whether the plugin last said that it may be put to sleep.
    pub idle: bool,
    /// The note ids that the plugin has said are over.
    pub ended: Vec<i32>,
}

/// The number by which hosts know a parameter.
pub fn clap_id(id: &str) -> ClapId {
    ClapId::new(
        id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(u32::from(byte)))
            & 0x7FFF_FFFF,
    )
}

impl Host {
    pub fn load(path: &Path, rate: f64) -> Result<Self> {
        // SAFETY: the library is this project's own plugin.
        let entry: PluginEntry = unsafe { PluginEntry::load(path) }
            .with_context(|| format!("cannot load {}", path.display()))?;
        let info: HostInfo = HostInfo::new("xtask", "Catgut", "", env!("CARGO_PKG_VERSION"))?;
        let mut instance: PluginInstance<Requests> =
            PluginInstance::new(|_| Requests::new(), |_| (), &entry, c"org.catgut.catgut", &info)?;
        let mut host: Self = Self {
            processor: None,
            params: instance.plugin_handle().get_extension().context("no parameters")?,
            state: instance.plugin_handle().get_extension().context("no state")?,
            instance,
            ports: AudioPorts::with_capacity(2, 1),
            input_ports: AudioPorts::with_capacity(2, 1),
            input: VecDeque::new(),
            events: EventBuffer::new(),
            replies: EventBuffer::with_capacity(1024),
            channels: 2,
            waited_s: 0.0,
            rate,
            block: 512,
            idle: true,
            ended: Vec::new(),
        };
        host.activate(rate, 2)?;
        Ok(host)
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    /// Activates anew, with one or two output channels.
    pub fn activate(&mut self, rate: f64, channels: usize) -> Result<()> {
        self.deactivate();
        let layouts: PluginAudioPortsConfig =
            self.instance.plugin_handle().get_extension().context("no layouts")?;
        layouts.select(&self.instance.plugin_handle(), ClapId::new(u32::from(channels == 1)))?;
        let config = PluginAudioConfiguration {
            sample_rate: rate,
            min_frames_count: 1,
            max_frames_count: LONGEST_BLOCK as u32,
        };
        self.processor = self.instance.activate(|_, _| (), config)?.start_processing().ok();
        (self.rate, self.channels) = (rate, channels);
        Ok(())
    }

    pub fn reset(&mut self) {
        self.processor.iter_mut().for_each(StartedPluginAudioProcessor::reset);
    }

    /// The automation event for text typed into a parameter.
    pub fn typed(&mut self, id: &str, text: &str) -> Result<Event> {
        let value: Option<f64> = self.params.text_to_value(
            &self.instance.plugin_handle(),
            clap_id(id),
            &CString::new(text)?,
        );
        Ok(Event::Value(clap_id(id), value.with_context(|| format!("{id} refuses \"{text}\""))?))
    }

    /// Types in settings such as `decay=60, voices=128`.
    pub fn set(&mut self, settings: &str) -> Result<()> {
        let mut events: EventBuffer = EventBuffer::new();
        for setting in settings.split(',').filter(|setting| !setting.trim().is_empty()) {
            let (id, text): (&str, &str) =
                setting.split_once('=').context("a setting is ID=VALUE")?;
            self.typed(id.trim(), text)?.push(0, &mut events);
        }
        let processor = self.processor.as_mut().context("not active")?;
        self.params.flush_active(
            &mut processor.plugin_handle(),
            &events.as_input(),
            &mut self.replies.as_output(),
        );
        Ok(())
    }

    /// A parameter as the host shows it.
    pub fn text(&mut self, id: &str) -> Result<String> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        let value: f64 =
            self.params.get_value(&handle, clap_id(id)).context("no such parameter")?;
        Ok(String::from_utf8_lossy(self.params.value_to_text(
            &handle,
            clap_id(id),
            value,
            &mut [0; 64],
        )?)
        .into_owned())
    }

    /// Whether the parameter at `index` is a list of choices, if there is one.
    pub fn is_list(&mut self, index: usize) -> Option<bool> {
        let mut buffer: ParamInfoBuffer = ParamInfoBuffer::new();
        let info =
            self.params.get_info(&self.instance.plugin_handle(), index as u32, &mut buffer)?;
        Some(info.flags.contains(ParamInfoFlags::IS_ENUM))
    }

    /// Whether the first page of remote controls starts with these parameters.
    pub fn first_knobs_are(&mut self, ids: &[&str]) -> Result<bool> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        let pages: PluginRemoteControls = handle.get_extension().context("no remote controls")?;
        let mut buffer: RemoteControlsPageBuffer = RemoteControlsPageBuffer::new();
        let page = pages.get(&handle, 0, &mut buffer).context("no page")?;
        Ok(ids.iter().zip(page.param_ids).all(|(id, knob)| knob == Some(clap_id(id))))
    }

    pub fn save(&mut self) -> Result<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        self.state.save(&self.instance.plugin_handle(), &mut bytes)?;
        Ok(bytes)
    }

    pub fn restore(&mut self, mut bytes: &[u8]) -> Result<()> {
        Ok(self.state.load(&self.instance.plugin_handle(), &mut bytes)?)
    }

    pub fn restore_json(&mut self, json: &str) -> Result<()> {
        self.restore(&[&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat())
    }

    /// Plain String with `settings` on top, and nothing sounding.
    pub fn plain(&mut self, settings: &str) -> Result<()> {
        self.restore_json(r#"{"params":{},"fields":{}}"#)?;
        self.set(settings)?;
        self.reset();
        Ok(())
    }

    /// One call of `process`, with the events exactly as given.
    pub fn process<'a>(
        &mut self,
        events: impl Iterator<Item = (u32, &'a Event)>,
        sides: [&mut [f32]; 2],
    ) -> Result<()> {
        self.waited_s += sides[0].len() as f64 / self.rate;
        self.events.clear();
        self.replies.clear();
        events.for_each(|(time, event)| event.push(time, &mut self.events));
        let mut input: [Vec<f32>; 2] = Default::default();
        let inputs: InputAudioBuffers = if self.input.is_empty() {
            InputAudioBuffers::empty()
        } else {
            input
                .fill((0..sides[0].len()).map(|_| self.input.pop_front().unwrap_or(0.0)).collect());
            let channels =
                AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
            self.input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }])
        };
        let channels = AudioPortBufferType::f32_output_only(sides.into_iter().take(self.channels));
        let mut outputs: OutputAudioBuffers =
            self.ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let processor = self.processor.as_mut().context("not active")?;
        self.instance.access_shared_handler(|requests| requests.processing.store(true, Relaxed));
        let status = processor.process(
            &inputs,
            &mut outputs,
            &self.events.as_input(),
            &mut self.replies.as_output(),
            None,
            None,
        );
        let wants_callback: bool = self.instance.access_shared_handler(|requests| {
            requests.processing.store(false, Relaxed);
            // A main thread gets round to it about a hundred times a second.
            self.waited_s > 0.01 && requests.callback.swap(false, Relaxed)
        });
        if wants_callback {
            self.waited_s = 0.0;
            self.instance.call_on_main_thread_callback();
        }
        let ends = self.replies.iter().filter_map(|event| event.as_event::<NoteEndEvent>());
        self.ended.extend(ends.map(|end| end.pckn().raw_note_id()));
        self.idle = status? != ProcessStatus::Continue;
        Ok(())
    }

    /// Plays events, each at its time in seconds, and returns the left and right channels.
    pub fn render(&mut self, score: &[(f64, Event)], seconds: f64) -> Result<[Vec<f32>; 2]> {
        let frame = |seconds: f64| -> usize { (seconds * self.rate).round() as usize };
        let mut score: Vec<(usize, &Event)> =
            score.iter().map(|(time, event)| (frame(*time), event)).collect();
        score.sort_by_key(|(time, _)| *time);
        let [mut left, mut right] = [vec![0.0; frame(seconds)], vec![0.0; frame(seconds)]];
        let (mut rest, block): (&[(usize, &Event)], usize) = (&score, self.block);
        for (index, (left, right)) in
            left.chunks_mut(block).zip(right.chunks_mut(block)).enumerate()
        {
            let due: &[(usize, &Event)];
            (due, rest) = rest
                .split_at(rest.iter().take_while(|(time, _)| *time < (index + 1) * block).count());
            self.process(
                due.iter().map(|(time, event)| ((time - index * block) as u32, *event)),
                [left, right],
            )?;
        }
        Ok([left, right])
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.deactivate();
    }
}
