//! The app as a JACK client, at the server's rate and with its transport.

use super::options::Options;
use super::renderer::Renderer;
use crate::engine::{Event, Span, Transport};
use anyhow::{Context, Result};
use jack::{
    AsyncClient, AudioOut, Client, ClientOptions, ClientStatus, Control, Frames, MidiIn,
    NotificationHandler, Port, ProcessHandler, ProcessScope, TransportState,
};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Sessions and patch bays know the app by these names.
const CLIENT: &str = "catgut";
const OUTPUTS: [&str; 2] = ["output_1", "output_2"];
const MIDI_INPUT: &str = "midi_input";

struct Watcher {
    sample_rate: u32,
    has_ended: Arc<AtomicBool>,
}

impl NotificationHandler for Watcher {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.has_ended.store(true, Relaxed);
    }

    fn sample_rate(&mut self, _: &Client, rate: Frames) -> Control {
        self.has_ended.fetch_or(rate != self.sample_rate, Relaxed);
        Control::Continue
    }
}

struct Ports {
    renderer: Arc<Renderer>,
    left: Port<AudioOut>,
    right: Option<Port<AudioOut>>,
    midi: Port<MidiIn>,
    /// For a transport that has no bars of its own.
    bar: Span,
}

impl Ports {
    fn transport(&self, client: &Client) -> Transport {
        let own: Transport = self.renderer.stopped();
        let Ok(song) = client.transport().query() else { return own };
        let seconds: f64 = f64::from(song.pos.frame()) / f64::from(client.sample_rate());
        let (tempo, position, bar): (Option<f64>, Option<f64>, Span) = match song.pos.bbt() {
            Some(bbt) => {
                let quarters: f64 = 4.0 / f64::from(bbt.sig_denom);
                let start: f64 = (bbt.bar - 1) as f64 * f64::from(bbt.sig_num) * quarters;
                let beats: f64 = (bbt.beat - 1) as f64 + bbt.tick as f64 / bbt.ticks_per_beat;
                (
                    Some(bbt.bpm * quarters),
                    Some(start + beats * quarters),
                    Span::bar(start, bbt.sig_num, bbt.sig_denom),
                )
            }
            None => (own.tempo, own.tempo.map(|tempo| seconds * tempo / 60.0), self.bar),
        };
        let position: Option<f64> = position.filter(|_| song.state == TransportState::Rolling);
        Transport { tempo, position, seconds: Some(seconds), bar: Some(bar), ..own }
    }
}

impl ProcessHandler for Ports {
    fn process(&mut self, client: &Client, scope: &ProcessScope) -> Control {
        let transport: Transport = self.transport(client);
        let events = self
            .midi
            .iter(scope)
            .filter_map(|raw| Some((raw.time as usize, Event::from_bytes(raw.bytes)?)));
        let right: Option<&mut [f32]> = self.right.as_mut().map(|port| port.as_mut_slice(scope));
        self.renderer.render(self.left.as_mut_slice(scope), right, &transport, events);
        Control::Continue
    }
}

pub struct JackOutput {
    client: AsyncClient<Watcher, Ports>,
    sample_rate: u32,
    /// What was asked for and could not be had.
    pub problem: Option<String>,
}

impl JackOutput {
    /// It sets `has_ended` when the server goes away or changes its rate.
    pub fn open(
        renderer: Arc<Renderer>,
        options: &Options,
        has_ended: Arc<AtomicBool>,
    ) -> Result<Self> {
        let (client, _) = Client::new(CLIENT, ClientOptions::NO_START_SERVER)
            .ok()
            .context("JACK is not running")?;
        let sample_rate: u32 = client.sample_rate();
        renderer.activate(sample_rate)?;
        let output = |name: &str| client.register_port(name, AudioOut::default());
        let ports = Ports {
            left: output(OUTPUTS[0])?,
            right: (!options.is_mono()).then(|| output(OUTPUTS[1])).transpose()?,
            midi: client.register_port(MIDI_INPUT, MidiIn::default())?,
            bar: Span::bar(0.0, options.timesig_num, options.timesig_denom),
            renderer,
        };
        let client = client.activate_async(Watcher { sample_rate, has_ended }, ports)?;
        let own: &Client = client.as_client();
        let named = |port: &str| -> String { format!("{}:{port}", own.name()) };
        // PipeWire has other names for them than `system:playback_1`.
        let flags = jack::PortFlags::IS_INPUT | jack::PortFlags::IS_PHYSICAL;
        let speakers: Vec<String> = own.ports(None, Some("audio"), flags);
        let connections = OUTPUTS
            .iter()
            .zip(&speakers)
            .map(|(from, to)| own.connect_ports_by_name(&named(from), to));
        let mut problem: Option<String> = (connections.flatten().count() == 0).then(|| {
            format!("JACK has no output to connect to. Connect {} yourself.", named(OUTPUTS[0]))
        });
        if let Some(port) = &options.connect_jack_midi_input
            && own.connect_ports_by_name(port, &named(MIDI_INPUT)).is_err()
        {
            problem = Some(format!("JACK has no MIDI output called \"{port}\"."));
        }
        Ok(Self { client, sample_rate, problem })
    }

    pub fn description(&self) -> String {
        format!(
            "JACK, at its own {} Hz and {} samples",
            self.sample_rate,
            self.client.as_client().buffer_size()
        )
    }
}
