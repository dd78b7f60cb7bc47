//! A small VST3 host: it loads the built plugin and plays it offline, on one thread.

mod callbacks;
mod lists;
mod score;
mod stream;

pub use lists::{Point, Queueing};
pub use score::restore;

use crate::frame::{EditorHost, TICK_S};
use crate::host::clap_id;
use crate::log::Log;
use crate::plugin_host::Playhead;
use anyhow::{Context, Result, ensure};
use callbacks::Callbacks;
use lists::{Changes, Events};
use std::collections::HashMap;
use std::ffi::c_void;
use std::path::Path;
use std::ptr::null_mut;
use vst3::Steinberg::{Vst::*, *};
use vst3::{ComPtr, ComRef, ComWrapper, Interface};

const LONGEST_BLOCK: i32 = 96_000;

pub struct Vst3Host {
    view: Option<ComPtr<IPlugView>>,
    pub component: ComPtr<IComponent>,
    pub processor: ComPtr<IAudioProcessor>,
    pub controller: ComPtr<IEditController>,
    callbacks: ComWrapper<Callbacks>,
    rate: f64,
    block: usize,
    playhead: Option<Playhead>,
    /// Of each parameter, by its id.
    steps: HashMap<ParamID, i32>,
    pub queueing: Queueing,
    /// The channels of the side-chain, which is passed unless this is empty.
    pub side_chain: Vec<Option<Vec<f32>>>,
}

fn succeed(result: tresult, call: &str) -> Result<()> {
    ensure!(result == kResultOk, "{call} returned {result}");
    Ok(())
}

fn size_of_rect(rect: ViewRect) -> [u32; 2] {
    [rect.right.abs_diff(rect.left), rect.bottom.abs_diff(rect.top)]
}

// SAFETY: in this file, the calls follow VST3's life cycle, and zeros are valid for its C structs.

fn view_size(view: ComRef<IPlugView>) -> [u32; 2] {
    let mut rect: ViewRect = unsafe { std::mem::zeroed() };
    unsafe { view.getSize(&raw mut rect) };
    size_of_rect(rect)
}

fn bus(channels: &mut [*mut f32]) -> AudioBusBuffers {
    AudioBusBuffers {
        numChannels: channels.len() as i32,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
    }
}

fn context(playhead: Playhead, rate: f64) -> ProcessContext {
    let Playhead { is_playing, beats, seconds, tempo, bar, looped, .. } = playhead;
    use ProcessContext_::StatesAndFlags_::*;
    let always = kTempoValid | kProjectTimeMusicValid | kBarPositionValid | kTimeSigValid;
    let state = always
        | if is_playing { kPlaying } else { 0 }
        | looped.map_or(0, |_| kCycleActive | kCycleValid);
    let [start, end] = looped.unwrap_or_default();
    ProcessContext {
        state: state as _,
        sampleRate: rate,
        projectTimeSamples: (seconds * rate).round() as i64,
        projectTimeMusic: beats,
        barPositionMusic: bar.0,
        cycleStartMusic: start,
        cycleEndMusic: end,
        tempo,
        timeSigNumerator: bar.1.into(),
        timeSigDenominator: 4,
        ..unsafe { std::mem::zeroed() }
    }
}

impl Vst3Host {
    /// `path` is the library itself, not the bundle. The plugin is left processing.
    pub fn load(path: &Path, rate: f64) -> Result<Self> {
        unsafe {
            let library: &libloading::Library =
                Box::leak(Box::new(libloading::Library::new(path)?));
            let entry =
                library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory")?;
            let factory: ComPtr<IPluginFactory> =
                ComPtr::from_raw(entry()).context("no factory")?;
            let mut class: PClassInfo = std::mem::zeroed();
            let mut instance: *mut c_void = null_mut();
            factory.getClassInfo(0, &raw mut class);
            factory.createInstance(
                class.cid.as_ptr(),
                IComponent::IID.as_ptr().cast(),
                &raw mut instance,
            );
            let component: ComPtr<IComponent> =
                ComPtr::from_raw(instance.cast()).context("no component")?;
            let mut host = Self {
                view: None,
                processor: component.cast().context("no processor")?,
                controller: component.cast().context("no controller")?,
                component,
                callbacks: ComWrapper::new(Callbacks::default()),
                rate,
                block: 512,
                playhead: None,
                steps: HashMap::new(),
                queueing: Queueing::default(),
                side_chain: Vec::new(),
            };
            succeed(host.component.initialize(null_mut()), "initialize")?;
            host.controller.setComponentHandler(host.callback());
            host.steps = host.parameters().iter().map(|info| (info.id, info.stepCount)).collect();
            host.start().map(|()| host)
        }
    }

    fn start(&self) -> Result<()> {
        unsafe {
            let mut setup = ProcessSetup {
                maxSamplesPerBlock: LONGEST_BLOCK,
                sampleRate: self.rate,
                ..std::mem::zeroed()
            };
            succeed(self.processor.setupProcessing(&raw mut setup), "setupProcessing")?;
            succeed(self.component.setActive(1), "setActive")?;
            succeed(self.processor.setProcessing(1), "setProcessing")
        }
    }

    fn stop(&self) {
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
        }
    }

    fn callback<I: Interface>(&self) -> *mut I {
        self.callbacks.as_com_ref::<I>().map_or(null_mut(), |callback| callback.as_ptr())
    }

    pub fn parameters(&self) -> Vec<ParameterInfo> {
        let info = |index: i32| -> Option<ParameterInfo> {
            let mut info: ParameterInfo = unsafe { std::mem::zeroed() };
            (unsafe { self.controller.getParameterInfo(index, &raw mut info) } == kResultOk)
                .then_some(info)
        };
        (0..).map_while(info).collect()
    }

    /// The point on the first sample for text typed into a parameter.
    pub fn typed(&self, id: &str, text: &str) -> Result<Point> {
        let mut units: Vec<TChar> =
            text.encode_utf16().chain([0]).map(|unit| unit as TChar).collect();
        let mut point = Point { id: clap_id(id).get(), time: 0, value: 0.0 };
        let result: tresult = unsafe {
            self.controller.getParamValueByString(
                point.id,
                units.as_mut_ptr(),
                &raw mut point.value,
            )
        };
        succeed(result, text).map(|()| point)
    }

    /// The point on the first sample for a MIDI controller, where 129 is pitch bend.
    pub fn midi(&self, channel: i16, number: i16, value: f64) -> Result<Point> {
        let mapping: ComPtr<IMidiMapping> = self.controller.cast().context("no MIDI mapping")?;
        let mut id: ParamID = 0;
        let result: tresult =
            unsafe { mapping.getMidiControllerAssignment(0, channel, number, &raw mut id) };
        succeed(result, "getMidiControllerAssignment").map(|()| Point { id, time: 0, value })
    }

    /// One call of `process`. With a `length` of 0 it is a flush, without any buses.
    pub fn process(
        &mut self,
        points: &[Point],
        events: &[Event],
        length: usize,
    ) -> Result<[Vec<f32>; 2]> {
        let changes: ComPtr<IParameterChanges> =
            ComWrapper::new(Changes::new(points, self.queueing)).to_com_ptr().context("no list")?;
        let events: ComPtr<IEventList> =
            ComWrapper::new(Events(events.to_vec())).to_com_ptr().context("no list")?;
        let mut sides: [Vec<f32>; 2] = [vec![0.0; length], vec![0.0; length]];
        let mut outputs: [*mut f32; 2] = sides.each_mut().map(|side| side.as_mut_ptr());
        let pointer = |channel: &mut Option<Vec<f32>>| -> *mut f32 {
            channel.as_mut().map_or(null_mut(), |samples| samples[..length].as_mut_ptr())
        };
        let mut inputs: Vec<*mut f32> = self.side_chain.iter_mut().map(pointer).collect();
        let [mut input, mut output] = [bus(&mut inputs), bus(&mut outputs)];
        let mut context: Option<ProcessContext> =
            self.playhead.map(|playhead| context(playhead, self.rate));
        let mut data = ProcessData {
            numSamples: length as i32,
            numInputs: i32::from(length > 0 && !inputs.is_empty()),
            // An empty list need not be null.
            inputs: if inputs.is_empty() { std::ptr::dangling_mut() } else { &raw mut input },
            numOutputs: i32::from(length > 0),
            outputs: &raw mut output,
            inputParameterChanges: changes.as_ptr(),
            inputEvents: events.as_ptr(),
            processContext: context.as_mut().map_or(null_mut(), std::ptr::from_mut),
            ..unsafe { std::mem::zeroed() }
        };
        let result: tresult =
            self.log().as_audio_thread(|| unsafe { self.processor.process(&raw mut data) });
        succeed(result, "process")?;
        self.log().ensure_right_threads().map(|()| sides)
    }

    /// Offers the view a key of keycodes.h, down and up, before the host would act on it. True if it is taken.
    pub fn offer_key(&self, code: i16) -> Result<bool> {
        let view: &ComPtr<IPlugView> = self.view()?;
        Ok(unsafe { [view.onKeyDown(0, code, 0), view.onKeyUp(0, code, 0)] } == [kResultOk; 2])
    }

    fn view(&self) -> Result<&ComPtr<IPlugView>> {
        self.view.as_ref().context("no editor is open")
    }
}

impl EditorHost for Vst3Host {
    fn create_editor(&mut self, scale: Option<f32>) -> Result<[u32; 2]> {
        self.view = unsafe { ComPtr::from_raw(self.controller.createView(ViewType::kEditor)) };
        let view: &ComPtr<IPlugView> = self.view()?;
        if let Some(scale) = scale {
            let support: ComPtr<IPlugViewContentScaleSupport> =
                view.cast().context("no scaling")?;
            succeed(unsafe { support.setContentScaleFactor(scale) }, "setContentScaleFactor")?;
        }
        succeed(unsafe { view.setFrame(self.callback()) }, "setFrame")?;
        Ok(view_size(view.as_com_ref()))
    }

    fn show_editor(&mut self, parent: u32) -> Result<()> {
        let parent: *mut c_void = std::ptr::without_provenance_mut(parent as usize);
        let kind: FIDString =
            if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
        succeed(unsafe { self.view()?.attached(parent, kind) }, "attached")
    }

    fn close_editor(&mut self) -> Result<()> {
        let view: ComPtr<IPlugView> = self.view.take().context("no editor is open")?;
        succeed(unsafe { view.removed() }, "removed")?;
        succeed(unsafe { view.setFrame(null_mut()) }, "setFrame")?;
        ensure!(self.callbacks.registered() == 0, "the closed editor is still in the run loop");
        self.log().ensure_right_threads()
    }

    fn offer_size(&mut self, [width, height]: [u32; 2]) -> Result<[u32; 2]> {
        let mut rect = ViewRect { left: 0, top: 0, right: width as i32, bottom: height as i32 };
        succeed(unsafe { self.view()?.checkSizeConstraint(&raw mut rect) }, "checkSizeConstraint")?;
        Ok(size_of_rect(rect))
    }

    fn resize_editor(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        let mut rect = ViewRect { left: 0, top: 0, right: width as i32, bottom: height as i32 };
        succeed(unsafe { self.view()?.onSize(&raw mut rect) }, "onSize")
    }

    fn run_engine(&mut self) -> Result<()> {
        let edits = self.callbacks.edits.lock().map(|mut edits| std::mem::take(&mut *edits));
        let points: Vec<Point> = edits
            .unwrap_or_default()
            .into_iter()
            .map(|(id, value)| Point { id, time: 0, value })
            .collect();
        self.process(&points, &[], (TICK_S * self.rate) as usize).map(drop)
    }

    fn run_main_thread(&mut self) -> Result<()> {
        self.callbacks.run();
        self.log().ensure_right_threads()
    }

    fn position(&mut self, id: &str) -> Result<f64> {
        Ok(unsafe { self.controller.getParamNormalized(clap_id(id).get()) })
    }

    fn log(&self) -> &Log {
        &self.callbacks.log
    }
}

impl Drop for Vst3Host {
    fn drop(&mut self) {
        // A test that fails may leave it open.
        let _ = self.close_editor();
        self.stop();
        unsafe { self.component.terminate() };
    }
}
