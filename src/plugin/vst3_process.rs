//! Puts a VST3 host's calls in order before the framework sees them.
//!
//! nice-plug 0.4.2 looks for the side-chain one place past the end of the host's arrangements,
//! reads inputs where the host counts none, drops the notes of an empty block, and panics on an
//! empty SysEx message.

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::OnceLock;

/// The framework's methods, and ours.
static METHODS: OnceLock<[IAudioProcessorVtbl; 2]> = OnceLock::new();

/// # Safety
/// `processor` must be the framework's, and not yet guarded.
pub unsafe fn guard(processor: &mut IAudioProcessor) {
    let original: IAudioProcessorVtbl = unsafe { *processor.vtbl };
    let [_, ours] = METHODS.get_or_init(|| {
        [original, IAudioProcessorVtbl { setBusArrangements: arrange, process, ..original }]
    });
    processor.vtbl = ours;
}

unsafe extern "system" fn arrange(
    this: *mut IAudioProcessor,
    inputs: *mut SpeakerArrangement,
    input_count: int32,
    outputs: *mut SpeakerArrangement,
    output_count: int32,
) -> tresult {
    let Some([framework, _]) = METHODS.get() else { return kInternalError };
    // SAFETY: the host's lists are as long as it says.
    unsafe {
        let side_chain: SpeakerArrangement =
            if input_count > 0 && !inputs.is_null() { *inputs } else { 0 };
        (framework.setBusArrangements)(
            this,
            [side_chain; 2].as_mut_ptr(),
            input_count,
            outputs,
            output_count,
        )
    }
}

/// A view of the host's events in which those that cannot be read are of no known kind.
#[repr(C)]
struct Events<'a> {
    interface: IEventList,
    host: ComRef<'a, IEventList>,
}

unsafe extern "system" fn count(this: *mut IEventList) -> int32 {
    // SAFETY: here and in `get`, `this` is the `Events` made in `process`.
    unsafe { (*this.cast::<Events>()).host.getEventCount() }
}

unsafe extern "system" fn get(this: *mut IEventList, index: int32, event: *mut Event) -> tresult {
    unsafe {
        if (*this.cast::<Events>()).host.getEvent(index, event) != kResultOk {
            // The framework reads the event whatever the result. This kind it ignores.
            event.write(Event { r#type: u16::MAX, ..std::mem::zeroed() });
        }
        if (*event).r#type == Event_::EventTypes_::kDataEvent as u16
            && (*event).__field0.data.bytes.is_null()
        {
            (*event).r#type = u16::MAX;
        }
        kResultOk
    }
}

extern "system" fn add(_: *mut IEventList, _: *mut Event) -> tresult {
    kNotImplemented
}

extern "system" fn query(_: *mut FUnknown, _: *const TUID, _: *mut *mut c_void) -> tresult {
    kNoInterface
}

/// It lives on the stack, for one call.
extern "system" fn uncounted(_: *mut FUnknown) -> uint32 {
    1
}

static EVENTS: IEventListVtbl = IEventListVtbl {
    base: FUnknownVtbl { queryInterface: query, addRef: uncounted, release: uncounted },
    getEventCount: count,
    getEvent: get,
    addEvent: add,
};

unsafe extern "system" fn process(this: *mut IAudioProcessor, call: *mut ProcessData) -> tresult {
    // SAFETY: the host's pointers are valid for the call, and ours outlive the framework's use.
    unsafe {
        let (Some([framework, _]), Some(&(mut call))) = (METHODS.get(), call.as_ref()) else {
            return kInvalidArgument;
        };
        let mut events: Option<Events> = ComRef::from_raw(call.inputEvents)
            .map(|host| Events { interface: IEventList { vtbl: &EVENTS }, host });
        call.inputEvents =
            events.as_mut().map_or(null_mut(), |events| std::ptr::from_mut(events).cast());
        // The notes of an empty block are delivered with one sample that nobody hears.
        let mut samples: [f32; 2] = [0.0; 2];
        let mut channels: [*mut f32; 2] = samples.each_mut().map(std::ptr::from_mut);
        let mut unheard: AudioBusBuffers = AudioBusBuffers { numChannels: 2, ..std::mem::zeroed() };
        unheard.__field0.channelBuffers32 = channels.as_mut_ptr();
        if call.numSamples == 0 && !call.inputEvents.is_null() && count(call.inputEvents) > 0 {
            if call.numOutputs > 0 && !call.outputs.is_null() {
                unheard.numChannels = (*call.outputs).numChannels.clamp(1, 2);
            }
            call = ProcessData {
                numSamples: 1,
                numInputs: 0,
                numOutputs: 1,
                outputs: &raw mut unheard,
                ..call
            };
        }
        if call.numInputs == 0 {
            call.inputs = null_mut();
        }
        (framework.process)(this, &raw mut call)
    }
}
