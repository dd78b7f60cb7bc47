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

/// A second of A3 on the opening sound, in a host that offers no input, with one note expression.
fn shaped(kind: NoteExpressionTypeID, value: f64) -> [Vec<f32>; 2] {
    let mut sides = [vec![0.0; 48_000], vec![0.0; 48_000]];
    // SAFETY: the calls follow the VST3 life cycle, and all-zero bytes are valid for its C structs.
    unsafe {
        let library = Box::leak(Box::new(libloading::Library::new(library()).unwrap()));
        let factory = ComPtr::from_raw(library
            .get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory")
            .unwrap()())
        .unwrap();
        let mut instance = std::ptr::null_mut();
        assert_eq!(
            factory.createInstance(
                c"CatgutPluckedStr".as_ptr(),
                IComponent::IID.as_ptr().cast(),
                &mut instance
            ),
            kResultOk
        );
        let component = ComPtr::<IComponent>::from_raw(instance.cast()).unwrap();
        let processor = component.cast::<IAudioProcessor>().unwrap();
        component.initialize(std::ptr::null_mut());
        processor.setupProcessing(&mut ProcessSetup {
            maxSamplesPerBlock: 48_000,
            sampleRate: RATE,
            ..std::mem::zeroed()
        });
        assert_eq!(component.setActive(1), kResultOk);
        processor.setProcessing(1);

        let mut note =
            Event { r#type: Event_::EventTypes_::kNoteOnEvent as u16, ..std::mem::zeroed() };
        note.__field0.noteOn =
            NoteOnEvent { pitch: 57, velocity: 0.5, noteId: 7, ..std::mem::zeroed() };
        let mut expression = Event {
            r#type: Event_::EventTypes_::kNoteExpressionValueEvent as u16,
            ..std::mem::zeroed()
        };
        expression.__field0.noteExpressionValue =
            NoteExpressionValueEvent { typeId: kind, noteId: 7, value };
        let events =
            ComWrapper::new(Events(vec![note, expression])).to_com_ptr::<IEventList>().unwrap();
        let mut channels = sides.each_mut().map(|side| side.as_mut_ptr());
        let mut output = AudioBusBuffers { numChannels: 2, ..std::mem::zeroed() };
        output.__field0.channelBuffers32 = channels.as_mut_ptr();
        let mut data = ProcessData {
            numSamples: 48_000,
            numOutputs: 1,
            outputs: &mut output,
            inputEvents: events.as_ptr(),
            ..std::mem::zeroed()
        };
        assert_eq!(processor.process(&mut data), kResultOk);
        component.setActive(0);
        component.terminate();
    }
    sides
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
