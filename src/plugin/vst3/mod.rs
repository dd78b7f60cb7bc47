//! A VST3 instance: it forwards to the framework's what that gets right.

// The SDK's enumerations are signed on some systems and unsigned on others.
#![allow(clippy::unnecessary_cast)]

/// Implements methods of `$interface` by calling the framework's.
macro_rules! forward {
    ($interface:ident: $(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> $result {
            // SAFETY: the host's own call is passed on unchanged.
            unsafe { $interface::$name(&self.framework, $($argument),*) }
        }
    )+};
}

mod controller;
mod entry;
mod handler;
#[cfg(feature = "editor")]
mod keys;
mod midi;
mod process;
mod rpn;
#[cfg(feature = "editor")]
mod view;

use crate::plugin::Catgut;
use crate::state::serialize::MAX_MIB;
use handler::Handler;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComRef};
use process::{Clock, Scheduler};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use try_lock::TryLock;

struct Instance {
    /// Internal of nice-plug: this works without being a COM object itself.
    framework: Wrapper<Catgut>,
    catgut: Catgut,
    handler: Arc<Handler>,
    scheduler: TryLock<Scheduler>,
    last_process: Clock,
    /// The host is Ardour or its relative Mixbus, whose windows need `view`'s help to shrink.
    is_ardour: AtomicBool,
}

impl Instance {
    fn new() -> Self {
        let handler: Arc<Handler> = Arc::default();
        let catgut = Catgut::new(handler.clone());
        Self {
            framework: catgut.wrap(Wrapper::new),
            catgut,
            handler,
            scheduler: TryLock::new(Scheduler::new()),
            last_process: Clock::new(),
            is_ardour: false.into(),
        }
    }
}

impl Class for Instance {
    type Interfaces = (
        IComponent,
        IAudioProcessor,
        IProcessContextRequirements,
        IEditController,
        IMidiMapping,
        INoteExpressionController,
        IUnitInfo,
    );
}

/// # Safety
/// `text` must end with a zero.
unsafe fn from_utf16(text: *const TChar) -> String {
    let units = (0..).map(|index| unsafe { *text.add(index) } as u16).take_while(|&unit| unit != 0);
    String::from_utf16_lossy(&units.collect::<Vec<u16>>())
}

// SAFETY: in all of the interfaces, the host's pointers are null or valid for the call.

impl IPluginBaseTrait for Instance {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        let host =
            unsafe { ComRef::from_raw(context) }.and_then(|host| host.cast::<IHostApplication>());
        let mut name: String128 = [0; 128];
        if host.is_some_and(|host| unsafe { host.getName(&raw mut name) } == kResultOk) {
            name[127] = 0;
            let name: String = unsafe { from_utf16(name.as_ptr()) };
            self.is_ardour.store(name.contains("Ardour") || name.contains("Mixbus"), Relaxed);
        }
        kResultOk
    }

    unsafe fn terminate(&self) -> tresult {
        self.handler.connect(None);
        kResultOk
    }
}

impl IComponentTrait for Instance {
    forward! { IComponentTrait:
        fn getControllerClassId(id: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, direction: BusDirection) -> int32;
        fn getBusInfo(media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn activateBus(media: MediaType, direction: BusDirection, index: int32, state: TBool) -> tresult;
        fn setActive(state: TBool) -> tresult;
        fn getState(stream: *mut IBStream) -> tresult;
    }

    /// The framework sets one parameter at a time under the audio thread's eyes, and cannot refuse a
    /// state that it can parse.
    ///
    /// Internal of nice-plug: its `getState` writes JSON and nothing else.
    ///
    /// Tests: `preset_changes::a_preset_arrives_whole` and `state::a_damaged_or_newer_state_is_refused`.
    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        let (mut json, mut part): (Vec<u8>, [u8; 4096]) = (Vec::new(), [0; 4096]);
        while json.len() as u64 <= MAX_MIB << 20 {
            let mut count: int32 = 0;
            // Hosts differ in what they return for the last, short read.
            unsafe { stream.read(part.as_mut_ptr().cast(), part.len() as int32, &raw mut count) };
            let Some(read @ [_, ..]) = part.get(..count as usize) else { break };
            json.extend(read);
        }
        if self.catgut.params.restore(&json).is_ok() { kResultOk } else { kResultFalse }
    }
}

impl IAudioProcessorTrait for Instance {
    forward! { IAudioProcessorTrait:
        fn getBusArrangement(direction: BusDirection, index: int32, arrangement: *mut SpeakerArrangement) -> tresult;
        fn canProcessSampleSize(size: int32) -> tresult;
        fn getLatencySamples() -> uint32;
        fn setupProcessing(setup: *mut ProcessSetup) -> tresult;
    }

    /// Internal of nice-plug: it looks for the side-chain one place past the end of the host's list, so it
    /// gets a list with a spare element. It also refuses an empty list that is null.
    ///
    /// Test: `vst3::buses_may_be_mono_absent_or_without_memory`.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        let has_input: bool = input_count > 0 && !inputs.is_null();
        let mut inputs: [SpeakerArrangement; 2] =
            [if has_input { unsafe { *inputs } } else { 0 }; 2];
        unsafe {
            self.framework.setBusArrangements(
                inputs.as_mut_ptr(),
                input_count,
                outputs,
                output_count,
            )
        }
    }

    /// This is VST3's reset.
    unsafe fn setProcessing(&self, state: TBool) -> tresult {
        self.last_process.clear();
        if let Some(mut scheduler) = self.scheduler.try_lock() {
            scheduler.reset();
        }
        unsafe { self.framework.setProcessing(state) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        unsafe { data.as_ref().map_or(kInvalidArgument, |data| process::process(self, data)) }
    }

    /// ivstaudioprocessor.h: the host asks once set-up is done. The framework answers 0 whenever
    /// nothing sounds, while a sustained string can ring for ever.
    ///
    /// Test: `vst3::the_tail_and_the_expressions_have_true_defaults`.
    unsafe fn getTailSamples(&self) -> uint32 {
        kInfiniteTail
    }
}

impl IProcessContextRequirementsTrait for Instance {
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        use IProcessContextRequirements_::Flags_::*;
        (kNeedTempo
            | kNeedTransportState
            | kNeedProjectTimeMusic
            | kNeedBarPositionMusic
            | kNeedTimeSignature
            | kNeedCycleMusic) as uint32
    }
}

impl IUnitInfoTrait for Instance {
    forward! { IUnitInfoTrait:
        fn getUnitCount() -> int32;
        fn getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        fn getProgramListCount() -> int32;
        fn getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        fn getProgramName(list: ProgramListID, index: int32, name: *mut String128) -> tresult;
        fn getProgramInfo(list: ProgramListID, index: int32, id: Vst::CString, value: *mut String128) -> tresult;
        fn hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        fn getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128) -> tresult;
        fn getSelectedUnit() -> UnitID;
        fn selectUnit(unit: UnitID) -> tresult;
        fn getUnitByBus(media: MediaType, direction: BusDirection, bus: int32, channel: int32, unit: *mut UnitID) -> tresult;
        fn setUnitProgramData(list: int32, index: int32, data: *mut IBStream) -> tresult;
    }
}
