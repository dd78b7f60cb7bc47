//! The edit controller: the framework's, with corrections.

use super::midi::{self, MidiParam, NO_MESSAGE};
use super::{Instance, from_utf16};
use crate::engine::{Param, Taper};
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::NoteExpressionTypeIDs_::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use std::time::Duration;

/// The parameters of version 0.1, which the hidden MIDI parameters follow.
const BEFORE_MIDI: int32 = 52;
/// A host that has sent no block for this long has stopped its engine.
const STOPPED_AFTER: Duration = Duration::from_millis(300);

/// The expressions that act, with their neutral values.
///
/// Internal of nice-plug: its index of each is the id.
const EXPRESSIONS: [(NoteExpressionTypeIDs, NoteExpressionValue); 5] = [
    (kVolumeTypeID, 0.25),
    (kPanTypeID, 0.5),
    (kTuningTypeID, 0.5),
    (kVibratoTypeID, 0.0),
    (kBrightnessTypeID, 0.5),
];

/// Internal of nice-plug: it lists all of our parameters before the hidden ones. Hosts that store
/// indices need each released one, hidden or not, to stay where it is.
///
/// Test: `vst3::released_parameters_keep_their_indices`.
fn framework_index(index: int32) -> Option<int32> {
    let hidden: int32 = midi::PARAM_COUNT as int32;
    let later: int32 = Param::COUNT as int32 - BEFORE_MIDI;
    match index.saturating_sub(BEFORE_MIDI) {
        ..0 => (index >= 0).then_some(index),
        past if past < hidden => Some(index + later),
        past => (past < hidden + later).then_some(index - hidden),
    }
}

// SAFETY: in all three, the host's pointers are null or valid for the call.

impl IEditControllerTrait for Instance {
    forward! { IEditControllerTrait:
        fn setComponentState(stream: *mut IBStream) -> tresult;
        fn setState(stream: *mut IBStream) -> tresult;
        fn getState(stream: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParamStringByValue(id: ParamID, position: ParamValue, text: *mut String128) -> tresult;
        fn normalizedParamToPlain(id: ParamID, position: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        let Some(index) = framework_index(index) else { return kInvalidArgument };
        let result: tresult = unsafe { self.framework.getParameterInfo(index, info) };
        if let Some(info) = unsafe { info.as_mut() }.filter(|_| result == kResultOk) {
            match self.catgut.params.find(info.id).map(|param| param.spec().taper) {
                Some(Taper::Choice) => info.flags |= ParameterInfo_::ParameterFlags_::kIsList,
                Some(_) => {}
                None => info.defaultNormalizedValue = NO_MESSAGE,
            }
        }
        result
    }

    /// The framework takes a choice only in the letter case that it shows.
    unsafe fn getParamValueByString(
        &self,
        id: ParamID,
        text: *mut TChar,
        position: *mut ParamValue,
    ) -> tresult {
        let Some(param) = self.catgut.params.find(id) else { return kInvalidArgument };
        if text.is_null() || position.is_null() {
            return kInvalidArgument;
        }
        let Some(parsed) = param.spec().parse_position(&unsafe { from_utf16(text) }) else {
            return kResultFalse;
        };
        unsafe { position.write(parsed.into()) };
        kResultOk
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        let params = &self.catgut.params;
        params.find(id).map_or(NO_MESSAGE, |param| params.position(param).into())
    }

    /// While blocks arrive, they bring the same value on its own sample, and this late copy would
    /// disturb the automation. The framework ignores it when the host's engine has stopped, too.
    ///
    /// Test: `vst3::a_stopped_engine_does_not_freeze_the_parameters`.
    unsafe fn setParamNormalized(&self, id: ParamID, position: ParamValue) -> tresult {
        match self.catgut.params.find(id) {
            Some(_) if self.last_process.is_within(STOPPED_AFTER) => {}
            Some(param) => self.catgut.params.set_position(param, position as f32),
            None if MidiParam::from_id(id).is_some() => {}
            None => return kInvalidArgument,
        }
        kResultOk
    }

    unsafe fn setComponentHandler(&self, host: *mut IComponentHandler) -> tresult {
        self.handler.connect(unsafe { ComRef::from_raw(host) }.map(|host| host.to_com_ptr()));
        kResultOk
    }

    unsafe fn createView(&self, _: FIDString) -> *mut IPlugView {
        #[cfg(feature = "editor")]
        return super::view::create(self);
        #[cfg(not(feature = "editor"))]
        return std::ptr::null_mut();
    }
}

impl IMidiMappingTrait for Instance {
    forward! { IMidiMappingTrait:
        fn getMidiControllerAssignment(bus: int32, channel: int16, number: CtrlNumber, id: *mut ParamID) -> tresult;
    }
}

impl INoteExpressionControllerTrait for Instance {
    forward! { INoteExpressionControllerTrait:
        fn getNoteExpressionStringByValue(bus: int32, channel: int16, id: NoteExpressionTypeID, value: NoteExpressionValue, text: *mut String128) -> tresult;
        fn getNoteExpressionValueByString(bus: int32, channel: int16, id: NoteExpressionTypeID, text: *const TChar, value: *mut NoteExpressionValue) -> tresult;
    }

    unsafe fn getNoteExpressionCount(&self, bus: int32, _: int16) -> int32 {
        if bus == 0 { EXPRESSIONS.len() as int32 } else { 0 }
    }

    /// ivstnoteexpression.h: a volume of 0.25 is 0 dB. The framework's defaults are all 0.5.
    ///
    /// Test: `vst3::the_tail_and_the_expressions_have_true_defaults`.
    unsafe fn getNoteExpressionInfo(
        &self,
        bus: int32,
        channel: int16,
        index: int32,
        info: *mut NoteExpressionTypeInfo,
    ) -> tresult {
        let Some(&(id, neutral)) = EXPRESSIONS.get(index as usize) else { return kInvalidArgument };
        let result: tresult =
            unsafe { self.framework.getNoteExpressionInfo(bus, channel, id as int32, info) };
        if let Some(info) = unsafe { info.as_mut() }.filter(|_| result == kResultOk) {
            info.valueDesc.defaultValue = neutral;
            if neutral == 0.5 {
                info.flags |=
                    NoteExpressionTypeInfo_::NoteExpressionTypeFlags_::kIsBipolar as int32;
            }
        }
        result
    }
}
