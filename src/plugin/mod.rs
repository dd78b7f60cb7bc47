//! The instrument as a VST3 and CLAP plugin.
//!
//! nice-plug supplies the factories' descriptions, the buses and the parameters' descriptions.
//! `clap` and `vst3` wrap its wrappers, and take over the rest. Each place that depends on more than
//! its public contract has a comment that begins with "Internal of", and names the crate.

mod clap;
mod library;
mod note_address;
mod processor;
mod remote_controls;
#[cfg(feature = "standalone")]
pub mod standalone;
mod vst3;
#[cfg(feature = "editor")]
mod window;

use crate::engine::MAX_VOICES;
use crate::state::{HostParams, HostRequests};
use nice_plug::prelude::*;
use processor::Processor;
use std::cell::Cell;
use std::sync::Arc;
use try_lock::TryLock;

/// One instance. The framework holds a clone, and so does our wrapper around it.
#[derive(Clone)]
pub struct Catgut {
    params: Arc<HostParams>,
    /// Never contended, unless a host overlaps calls that both specifications keep apart.
    processor: Arc<TryLock<Processor>>,
    #[cfg(feature = "editor")]
    window: window::Window,
}

thread_local! {
    /// Internal of nice-plug: its wrappers call `default` once, on the thread that makes them. This is
    /// the instance that they then get.
    static NEXT: Cell<Option<Catgut>> = const { Cell::new(None) };
}

impl Catgut {
    #[cfg_attr(not(feature = "editor"), allow(unused_variables))]
    fn new(host: Arc<dyn HostRequests>) -> Self {
        let (params, tables) = HostParams::new();
        let params: Arc<HostParams> = Arc::new(params);
        #[cfg(feature = "editor")]
        let (audio_end, link) = crate::editor::connect(host.clone());
        let processor = Processor::new(
            params.clone(),
            tables,
            #[cfg(feature = "editor")]
            audio_end,
        );
        Self {
            #[cfg(feature = "editor")]
            window: window::Window::new(params.clone(), link, host),
            params,
            processor: Arc::new(TryLock::new(processor)),
        }
    }

    /// Makes the framework's wrapper around this instance. It can only call `default` for one.
    fn wrap<T>(&self, new_wrapper: impl FnOnce() -> T) -> T {
        NEXT.set(Some(self.clone()));
        new_wrapper()
    }
}

impl Default for Catgut {
    fn default() -> Self {
        NEXT.take().expect("the framework makes an instance only within `wrap`")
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
    const INPUT_EVENT_CAPACITY: usize = 0;

    #[cfg(feature = "editor")]
    type Editor = window::Window;
    #[cfg(not(feature = "editor"))]
    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    #[cfg(feature = "editor")]
    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<window::Window> {
        Some(self.window.clone())
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let sample_rate: f64 = f64::from(config.sample_rate);
        self.processor.try_lock().is_some_and(|mut processor| processor.activate(sample_rate))
    }

    fn reset(&mut self) {
        if let Some(mut processor) = self.processor.try_lock() {
            processor.reset();
        }
    }

    fn process(
        &mut self,
        _: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        ProcessStatus::Error("`clap` and `vst3` take the host's process calls to `Processor`")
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
        max_voice_capacity: MAX_VOICES as u32,
        supports_overlapping_voices: true,
    });

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        remote_controls::describe(&self.params, context);
    }
}

impl Vst3Plugin for Catgut {
    const VST3_CLASS_ID: [u8; 16] = *b"CatgutPluckedStr";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Instrument, Vst3SubCategory::Synth];
}
