//! The built plugin through its VST3 interfaces, as far as that differs from CLAP.

use crate::measure::*;
use crate::{RATE, library, off_key, part};
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper, Interface};

struct Events(Vec<Event>);

impl Class for Events {
    type Interfaces = (IEventList,);
}

impl IEventListTrait for Events {
    unsafe fn getEventCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getEvent(&self, index: int32, event: *mut Event) -> tresult {
        // SAFETY: the plugin passes room for one event.
        unsafe { event.write(self.0[index as usize]) };
        kResultOk
    }

    unsafe fn addEvent(&self, _: *mut Event) -> tresult {
        kResultFalse
    }
}

/// An active instance, in a host that offers no input.
struct Instance {
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
}

// SAFETY: the calls follow the VST3 life cycle, and all-zero bytes are valid for its C structs.
impl Instance {
    fn new() -> Self {
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(library()).unwrap()));
            let entry = library
                .get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory")
                .unwrap();
            let factory = ComPtr::from_raw(entry()).unwrap();
            let (mut class, mut instance) = (std::mem::zeroed(), std::ptr::null_mut());
            factory.getClassInfo(0, &mut class);
            assert_eq!(
                factory.createInstance(
                    class.cid.as_ptr(),
                    IComponent::IID.as_ptr().cast(),
                    &mut instance
                ),
                kResultOk
            );
            let component = ComPtr::<IComponent>::from_raw(instance.cast()).unwrap();
            let processor = component.cast::<IAudioProcessor>().unwrap();
            component.initialize(std::ptr::null_mut());
            let [stereo, mono] = [SpeakerArr::kStereo, SpeakerArr::kMono];
            assert_eq!(
                processor.setBusArrangements(std::ptr::null_mut(), 0, [mono].as_mut_ptr(), 1),
                kResultOk
            );
            assert_eq!(
                processor.setBusArrangements(
                    [mono, stereo].as_mut_ptr(),
                    1,
                    [stereo].as_mut_ptr(),
                    1
                ),
                kResultFalse
            );
            assert_eq!(
                processor.setBusArrangements([stereo, 0].as_mut_ptr(), 1, [stereo].as_mut_ptr(), 1),
                kResultOk
            );
            processor.setupProcessing(&mut ProcessSetup {
                maxSamplesPerBlock: 48_000,
                sampleRate: RATE,
                ..std::mem::zeroed()
            });
            assert_eq!(component.setActive(1), kResultOk);
            processor.setProcessing(1);
            Self { component, processor }
        }
    }

    fn process(&self, events: Vec<Event>, samples: usize) -> [Vec<f32>; 2] {
        let mut sides = [vec![0.0; samples], vec![0.0; samples]];
        let events = ComWrapper::new(Events(events)).to_com_ptr::<IEventList>().unwrap();
        let mut channels = sides.each_mut().map(|side| side.as_mut_ptr());
        unsafe {
            let mut output = AudioBusBuffers { numChannels: 2, ..std::mem::zeroed() };
            output.__field0.channelBuffers32 = channels.as_mut_ptr();
            let mut data = ProcessData {
                numSamples: samples as i32,
                // An empty list need not be null.
                inputs: std::ptr::dangling_mut(),
                numOutputs: 1,
                outputs: &mut output,
                inputEvents: events.as_ptr(),
                ..std::mem::zeroed()
            };
            assert_eq!(self.processor.process(&mut data), kResultOk);
        }
        sides
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        unsafe {
            self.component.setActive(0);
            self.component.terminate();
        }
    }
}

fn event(kind: Event_::EventTypes, fill: impl FnOnce(&mut Event__type0)) -> Event {
    let mut event = Event { r#type: kind as u16, ..unsafe { std::mem::zeroed() } };
    fill(&mut event.__field0);
    event
}

fn a3() -> Event {
    let note = NoteOnEvent { pitch: 57, velocity: 0.5, noteId: 7, ..unsafe { std::mem::zeroed() } };
    event(Event_::EventTypes_::kNoteOnEvent, |body| body.noteOn = note)
}

/// A second of A3 on the opening sound, with one note expression.
fn shaped(kind: NoteExpressionTypeID, value: f64) -> [Vec<f32>; 2] {
    let expression = event(Event_::EventTypes_::kNoteExpressionValueEvent, |body| {
        body.noteExpressionValue = NoteExpressionValueEvent { typeId: kind, noteId: 7, value }
    });
    Instance::new().process(vec![a3(), expression], 48_000)
}

#[test]
fn an_empty_block_delivers_its_notes_and_an_empty_sysex_does_no_harm() {
    let instance = Instance::new();
    instance.process(vec![event(Event_::EventTypes_::kDataEvent, |_| {}), a3()], 0);
    assert!(peak(&instance.process(Vec::new(), 4800)[0]) > 0.01);
}

#[test]
fn a_parameter_set_to_nan_keeps_its_value() {
    let instance = Instance::new();
    let controller = instance.component.cast::<IEditController>().unwrap();
    let sound = instance.process(vec![a3()], 4800);
    unsafe {
        instance.processor.setProcessing(0);
        let mut attack = std::mem::zeroed();
        controller.getParameterInfo(0, &mut attack);
        controller.setParamNormalized(attack.id, f64::NAN);
        instance.processor.setProcessing(1);
        assert!(instance.process(vec![a3()], 4800) == sound);
        assert!(
            (controller.getParamNormalized(attack.id) - attack.defaultNormalizedValue).abs() < 1e-6
        );
    }
}

#[test]
fn note_expressions_arrive_as_themselves() {
    let [volume, pan, tuning, vibrato, expression, bright] = [0, 1, 2, 3, 4, 5];
    let [plain, _] = shaped(bright, 0.5);
    assert!((rms(&shaped(volume, 0.125)[0]) / rms(&plain) - 0.5).abs() < 1e-3);
    assert!(rms(&shaped(pan, 0.0)[1]) < 1e-6);
    assert!(off_key(&shaped(tuning, 0.5 + 3.0 / 240.0)[0], 0.6, 1.0, 60.0).abs() < 0.3);
    assert!(off_key(&shaped(vibrato, 1.0)[0], 0.2, 0.26, 57.0) > 15.0);
    let highs = |sound: &[f32]| rms(&above(part(sound, 0.3, 0.5), 2000.0 / RATE));
    assert!(highs(&shaped(bright, 0.0)[0]) < 0.5 * highs(&plain));
    assert!(shaped(expression, 0.0)[0] == plain);
}
