//! A small CLAP host: it loads the built plugin and plays it offline, on one thread.

pub mod discovery;
mod event;
mod gui;
mod handlers;
mod queries;

pub use clack_host::events::event_types::NoteExpressionType;
pub use event::{Event, Note};

use crate::log::Log;
use crate::plugin_host::{Playhead, PluginHost};
use anyhow::{Context, Result};
use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::params::PluginParams;
use clack_extensions::state::PluginState;
use clack_extensions::timer::{PluginTimer, TimerId};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;
use handlers::{MainThread, Requests};
use std::collections::VecDeque;
use std::ffi::{CStr, CString};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

const PLUGIN_ID: &CStr = c"org.catgut.catgut";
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
    playhead: Option<Playhead>,
    /// Whether the plugin last said that it may be put to sleep.
    pub idle: bool,
    /// The notes that the plugin has said are over.
    pub ended: Vec<Note>,
    /// Like Qtractor 0.9.31, it runs timers and ignores `request_callback`. Otherwise it does the reverse.
    pub has_only_timers: bool,
    pub log: Arc<Log>,
}

/// The number by which hosts know a parameter.
pub fn clap_id(id: &str) -> ClapId {
    ClapId::new(
        id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(u32::from(byte)))
            & 0x7FFF_FFFF,
    )
}

fn open(path: &Path) -> Result<(PluginEntry, HostInfo)> {
    // SAFETY: the library is this project's own plugin.
    let entry: PluginEntry = unsafe { PluginEntry::load(path) }
        .with_context(|| format!("cannot load {}", path.display()))?;
    Ok((entry, HostInfo::new("xtask", "Catgut", "", env!("CARGO_PKG_VERSION"))?))
}

impl Host {
    pub fn load(path: &Path, rate: f64) -> Result<Self> {
        let log: Arc<Log> = Arc::default();
        let (entry, info): (PluginEntry, HostInfo) = open(path)?;
        let mut instance: PluginInstance<Requests> = PluginInstance::new(
            |_| Requests { log: log.clone(), callback: false.into() },
            |_| MainThread(log.clone()),
            &entry,
            PLUGIN_ID,
            &info,
        )?;
        let mut host = Self {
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
            playhead: None,
            idle: true,
            ended: Vec::new(),
            has_only_timers: false,
            log,
        };
        host.activate(rate, 2)?;
        Ok(host)
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    /// Puts the plugin to sleep and wakes it again.
    pub fn sleep(&mut self) {
        let stopped = self.processor.take().map(StartedPluginAudioProcessor::stop_processing);
        self.processor = stopped.and_then(|stopped| stopped.start_processing().ok());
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

    fn read_replies(&mut self) {
        for reply in self.replies.iter().filter_map(UnknownEvent::as_core_event) {
            let id = |id: Option<ClapId>| -> u32 { id.map_or(u32::MAX, ClapId::get) };
            match reply {
                CoreEventSpace::NoteEnd(end) => self.ended.push(Note {
                    channel: end.pckn().raw_channel(),
                    key: end.pckn().raw_key(),
                    id: end.pckn().raw_note_id(),
                }),
                CoreEventSpace::ParamGestureBegin(edit) => self.log.edit(id(edit.param_id()), '('),
                CoreEventSpace::ParamValue(edit) => self.log.edit(id(edit.param_id()), '='),
                CoreEventSpace::ParamGestureEnd(edit) => self.log.edit(id(edit.param_id()), ')'),
                _ => {}
            }
        }
    }

    /// Answers a request for the main thread, and fails if any call has come on a wrong thread.
    pub fn run_main_thread(&mut self) -> Result<()> {
        self.waited_s = 0.0;
        if self.has_only_timers {
            let handle: PluginMainThreadHandle = self.instance.plugin_handle();
            if let Some(timer) =
                handle.get_extension::<PluginTimer>().filter(|_| self.log.has_timer())
            {
                timer.on_timer(&handle, TimerId(0));
            }
        } else if self
            .instance
            .access_shared_handler(|requests| requests.callback.swap(false, Relaxed))
        {
            self.instance.call_on_main_thread_callback();
        }
        self.log.ensure_right_threads()
    }

    pub fn value(&mut self, id: &str) -> Result<f64> {
        self.params
            .get_value(&self.instance.plugin_handle(), clap_id(id))
            .context("no such parameter")
    }

    /// A parameter as the host shows it.
    pub fn text(&mut self, id: &str) -> Result<String> {
        let value: f64 = self.value(id)?;
        self.text_at(id, value)
    }

    pub fn text_at(&mut self, id: &str, value: f64) -> Result<String> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        Ok(String::from_utf8_lossy(self.params.value_to_text(
            &handle,
            clap_id(id),
            value,
            &mut [0; 64],
        )?)
        .into_owned())
    }

    pub fn save(&mut self) -> Result<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        self.state.save(&self.instance.plugin_handle(), &mut bytes)?;
        Ok(bytes)
    }

    pub fn restore(&mut self, mut bytes: &[u8]) -> Result<()> {
        Ok(self.state.load(&self.instance.plugin_handle(), &mut bytes)?)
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
        let status = self.log.as_audio_thread(|| {
            processor.process(
                &inputs,
                &mut outputs,
                &self.events.as_input(),
                &mut self.replies.as_output(),
                None,
                self.playhead.map(event::transport).as_ref(),
            )
        });
        self.read_replies();
        // A main thread gets round to it about a hundred times a second.
        if self.waited_s > 0.01 {
            self.run_main_thread()?;
        }
        self.idle = status? != ProcessStatus::Continue;
        Ok(())
    }
}

impl PluginHost for Host {
    fn rate(&self) -> f64 {
        self.rate
    }

    fn playhead(&mut self) -> &mut Option<Playhead> {
        &mut self.playhead
    }

    fn block(&mut self) -> &mut usize {
        &mut self.block
    }

    fn activate(&mut self, rate: f64, channels: usize) -> Result<()> {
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

    fn reset(&mut self) {
        self.processor.iter_mut().for_each(StartedPluginAudioProcessor::reset);
    }

    fn automation(&mut self, id: &str, text: &str) -> Result<Event> {
        self.typed(id, text)
    }

    fn flush(&mut self, events: &[Event]) -> Result<()> {
        self.events.clear();
        self.replies.clear();
        events.iter().for_each(|event| event.push(0, &mut self.events));
        let processor = self.processor.as_mut().context("not active")?;
        self.log.as_audio_thread(|| {
            self.params.flush_active(
                &mut processor.plugin_handle(),
                &self.events.as_input(),
                &mut self.replies.as_output(),
            );
        });
        self.read_replies();
        self.run_main_thread()
    }

    fn play_block(
        &mut self,
        events: &[(u32, &Event)],
        input: &[f32],
        sides: [&mut [f32]; 2],
    ) -> Result<()> {
        self.input.extend(input);
        self.process(events.iter().copied(), sides)
    }

    fn save_json(&mut self) -> Result<String> {
        Ok(String::from_utf8(self.save()?.split_off(size_of::<u64>()))?)
    }

    fn restore_json(&mut self, json: &str) -> Result<()> {
        self.restore(&[&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat())
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.deactivate();
    }
}
