//! The instrument as a VST3 and CLAP plugin.

mod clap_entry;
mod clap_extensions;
mod clap_process;
mod events;
mod extras;
mod params;
mod remote;
mod state;
mod vst3_entry;
mod vst3_process;

pub use extras::Extras;
pub use params::HostParams;

#[cfg(feature = "editor")]
use crate::editor::{self, Link, Tap, Window};
use crate::engine::{Engine, MOST_EVENTS, MOST_VOICES, Patch, RATES_HZ, Tables};
use nice_plug::prelude::*;
use params::PatchReader;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// In points, at a scale of 1. A build without the window still keeps its size in the state.
pub const WINDOW_SIZE: [f32; 2] = [1000.0, 640.0];
pub const WINDOW_SCALES: RangeInclusive<f32> = 0.6..=3.0;

pub struct Catgut {
    params: Arc<HostParams>,
    reader: PatchReader,
    tables: triple_buffer::Output<Tables>,
    engine: Option<Engine>,
    /// The right channel, where the host takes only one.
    spare: Vec<f32>,
    #[cfg(feature = "editor")]
    tap: Tap,
    /// Until the window takes it.
    #[cfg(feature = "editor")]
    link: Option<Link>,
}

impl Default for Catgut {
    fn default() -> Self {
        let (params, tables) = HostParams::new();
        #[cfg(feature = "editor")]
        let (tap, link): (Tap, Link) = editor::connect(clap_entry::host_waker());
        Self {
            params: Arc::new(params),
            reader: PatchReader::default(),
            tables,
            engine: None,
            spare: Vec::new(),
            #[cfg(feature = "editor")]
            tap,
            #[cfg(feature = "editor")]
            link: Some(link),
        }
    }
}

const SIDE_CHAIN: &[NonZeroU32] = &[new_nonzero_u32(2)];

const fn layout(name: &'static str, outputs: u32, inputs: &'static [NonZeroU32]) -> AudioIOLayout {
    AudioIOLayout {
        main_output_channels: NonZeroU32::new(outputs),
        aux_input_ports: inputs,
        names: PortNames {
            layout: Some(name),
            aux_inputs: &["Side-chain"],
            ..PortNames::const_default()
        },
        ..AudioIOLayout::const_default()
    }
}

/// Mixes the side-chain to mono, in the framework's own copy of it.
fn side_chain<'a>(aux: &'a mut AuxiliaryBuffers) -> &'a [f32] {
    let Some([left, right]) = aux.inputs.first_mut().map(Buffer::as_slice) else { return &[] };
    average(left, right);
    left
}

fn average(left: &mut [f32], right: &[f32]) {
    left.iter_mut().zip(right).for_each(|(left, right)| *left = 0.5 * (*left + right));
}

fn render(
    engine: &mut Engine,
    input: &[f32],
    outputs: &mut [&mut [f32]],
    spare: &mut [f32],
    range: Range<usize>,
) {
    let input_from = |start: usize| -> &[f32] { input.get(start..).unwrap_or_default() };
    match outputs {
        [left, right, ..] => {
            engine.render(input_from(range.start), &mut left[range.clone()], &mut right[range])
        }
        [mono] => {
            for (start, part) in
                range.clone().step_by(spare.len()).zip(mono[range].chunks_mut(spare.len()))
            {
                let right: &mut [f32] = &mut spare[..part.len()];
                engine.render(input_from(start), part, right);
                average(part, right);
            }
        }
        [] => {}
    }
}

impl Plugin for Catgut {
    const NAME: &'static str = "Catgut";
    const VENDOR: &'static str = "Catgut";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[
        layout("Stereo", 2, SIDE_CHAIN),
        layout("Mono", 1, SIDE_CHAIN),
        layout("Stereo, no input", 2, &[]),
        layout("Mono, no input", 1, &[]),
    ];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;
    /// With more events than this in a block, the framework allocates.
    const INPUT_EVENT_CAPACITY: usize = MOST_EVENTS;

    #[cfg(feature = "editor")]
    type Editor = Window;
    #[cfg(not(feature = "editor"))]
    type Editor = ();
    type SysExMessage = events::SysEx;
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    #[cfg(feature = "editor")]
    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Window> {
        Some(Window::new(self.params.clone(), self.link.take()?))
    }

    fn filter_state(stored: &mut PluginState) {
        state::complete(stored);
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let rate: f64 = f64::from(config.sample_rate);
        // Hosts are let in well outside the rates promised, short of absurd memory.
        // Steinberg's validator tries 1.2 MHz.
        if !(RATES_HZ.start() / 8.0..=RATES_HZ.end() * 4.0).contains(&rate) {
            return false;
        }
        let engine: Engine = match self.engine.take() {
            Some(old) => old.at_rate(rate),
            None => Engine::new(rate, &Patch::PLAIN),
        };
        let engine: &mut Engine = self.engine.insert(engine);
        engine.set_patch(self.reader.read(&self.params));
        engine.set_tables(self.tables.read());
        engine.reset();
        self.spare = vec![0.0; 1024];
        true
    }

    fn reset(&mut self) {
        if let Some(engine) = &mut self.engine {
            engine.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else { return ProcessStatus::Error("not activated") };
        let patch: &Patch = self.reader.read(&self.params);
        engine.set_patch(patch);
        if self.tables.updated() {
            engine.set_tables(self.tables.read());
        }

        #[cfg(feature = "editor")]
        self.tap.deliver(engine);
        let input: &[f32] = if patch.input > 0.0 { side_chain(aux) } else { &[] };
        let length: usize = buffer.samples();
        let mut done: usize = 0;
        while let Some(event) = context.next_event() {
            let time: usize = (event.timing() as usize).clamp(done, length);
            render(engine, input, buffer.as_slice(), &mut self.spare, done..time);
            done = time;
            events::deliver(&event, context.plugin_api(), &self.params, engine);
        }
        render(engine, input, buffer.as_slice(), &mut self.spare, done..length);
        for note in engine.ended() {
            // A host that takes no events has no use for these.
            let _ = context.try_send_event(events::ending(note, length.saturating_sub(1) as u32));
        }

        #[cfg(feature = "editor")]
        self.tap.show(engine, buffer.as_slice());
        if engine.is_idle() { ProcessStatus::Normal } else { ProcessStatus::KeepAlive }
    }
}

impl ClapPlugin for Catgut {
    const CLAP_ID: &'static str = "org.catgut.catgut";
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Plucked strings");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::Instrument,
        ClapFeature::Synthesizer,
        ClapFeature::Stereo,
        ClapFeature::Mono,
    ];
    const CLAP_POLY_MODULATION_CONFIG: Option<PolyModulationConfig> = Some(PolyModulationConfig {
        max_voice_capacity: MOST_VOICES as u32,
        supports_overlapping_voices: true,
    });

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        remote::describe(&self.params, context);
    }
}

impl Vst3Plugin for Catgut {
    const VST3_CLASS_ID: [u8; 16] = *b"CatgutPluckedStr";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Instrument, Vst3SubCategory::Synth];
}
