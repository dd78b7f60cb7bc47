//! Plays the CLAP host's events on the VST3, as a host that has both formats would.

use super::stream::Stream;
use super::{Point, Vst3Host, succeed};
use crate::host::{Event, Note, NoteExpressionType, clap_id};
use crate::plugin_host::{Playhead, PluginHost};
use anyhow::{Context, Result};
use std::io::Cursor;
use vst3::Steinberg::Vst::Event_::EventTypes_::*;
use vst3::Steinberg::Vst::NoteExpressionTypeIDs_::*;
use vst3::Steinberg::Vst::{self, *};
use vst3::Steinberg::{IBStream, tresult};
use vst3::{ComPtr, ComWrapper};

const PRESSURE: i16 = 128;
const BEND: i16 = 129;

fn with_stream(
    stream: &ComWrapper<Stream>,
    call: impl FnOnce(*mut IBStream) -> tresult,
) -> Result<()> {
    succeed(call(stream.as_com_ref().context("no stream")?.as_ptr()), "the state's call")
}

/// For any thread, as long as only one calls it.
pub fn restore(component: &ComPtr<IComponent>, json: &str) -> Result<()> {
    let stream = ComWrapper::new(Stream(Cursor::new(json.into()).into()));
    // SAFETY: the stream outlives the call.
    with_stream(&stream, |stream| unsafe { component.setState(stream) })
}

/// The event for the host's list, unless VST3 has none for it.
fn listed(event: &Event) -> Option<Vst::Event> {
    // SAFETY: zeros are a valid event.
    let mut listed: Vst::Event = unsafe { std::mem::zeroed() };
    let body: &mut Event__type0 = &mut listed.__field0;
    let kind: Event_::EventTypes = match *event {
        Event::Midi([status @ 0x80..0xA0, key, velocity]) => {
            let note = Note { channel: (status & 15).into(), ..Note::key(key.into()) };
            let velocity: f64 = if status < 0x90 { 0.0 } else { f64::from(velocity) / 127.0 };
            return self::listed(&Event::On(note, velocity));
        }
        Event::On(Note { channel, key: pitch, id }, velocity) => {
            let velocity = velocity as f32;
            body.noteOn =
                NoteOnEvent { channel, pitch, tuning: 0.0, velocity, length: 0, noteId: id };
            kNoteOnEvent
        }
        Event::Off(Note { channel, key: pitch, id })
        | Event::Choke(Note { channel, key: pitch, id }) => {
            body.noteOff = NoteOffEvent { channel, pitch, velocity: 0.0, noteId: id, tuning: 0.0 };
            kNoteOffEvent
        }
        Event::Expression(
            Note { channel, key: pitch, id },
            NoteExpressionType::Pressure,
            value,
        ) => {
            body.polyPressure =
                PolyPressureEvent { channel, pitch, pressure: value as f32, noteId: id };
            kPolyPressureEvent
        }
        Event::Expression(note, kind, value) => {
            let (id, value) = match kind {
                NoteExpressionType::Volume => (kVolumeTypeID, value / 4.0),
                NoteExpressionType::Pan => (kPanTypeID, value),
                NoteExpressionType::Tuning => (kTuningTypeID, 0.5 + value / 240.0),
                NoteExpressionType::Vibrato => (kVibratoTypeID, value),
                _ => (kBrightnessTypeID, value),
            };
            body.noteExpressionValue =
                NoteExpressionValueEvent { typeId: id as _, noteId: note.id, value };
            kNoteExpressionValueEvent
        }
        Event::SysEx(ref bytes) => {
            let kind = DataEvent_::DataTypes_::kMidiSysEx as _;
            body.data = DataEvent { size: bytes.len() as u32, r#type: kind, bytes: bytes.as_ptr() };
            kDataEvent
        }
        _ => return None,
    };
    Some(Vst::Event { r#type: kind as u16, ..listed })
}

impl Vst3Host {
    /// What a CLAP value of this parameter has to be divided by.
    fn value_range(&self, id: ParamID) -> f64 {
        self.steps.get(&id).map_or(1.0, |&steps| steps.max(1).into())
    }

    /// The point for an event that VST3 delivers as a parameter.
    fn point(&self, event: &Event) -> Option<Point> {
        match *event {
            Event::Value(id, value) => {
                Some(Point { id: id.get(), time: 0, value: value / self.value_range(id.get()) })
            }
            Event::Midi([status, first @ 0..128, second @ 0..128]) => {
                let (number, value): (i16, f64) = match status & 0xF0 {
                    0xB0 => (first.into(), f64::from(second) / 127.0),
                    0xD0 => (PRESSURE, f64::from(first) / 127.0),
                    0xE0 => (BEND, (128.0 * f64::from(second) + f64::from(first)) / 16383.0),
                    _ => return None,
                };
                self.midi((status & 15).into(), number, value).ok()
            }
            _ => None,
        }
    }
}

// SAFETY: the calls follow VST3's life cycle.
impl PluginHost for Vst3Host {
    fn rate(&self) -> f64 {
        self.rate
    }

    fn playhead(&mut self) -> &mut Option<Playhead> {
        &mut self.playhead
    }

    fn block(&mut self) -> &mut usize {
        &mut self.block
    }

    /// The output stays stereo.
    fn activate(&mut self, rate: f64, _: usize) -> Result<()> {
        self.stop();
        self.rate = rate;
        self.start()
    }

    fn reset(&mut self) {
        for is_on in [0, 1] {
            unsafe { self.processor.setProcessing(is_on) };
        }
    }

    fn automation(&mut self, id: &str, text: &str) -> Result<Event> {
        let point: Point = self.typed(id, text)?;
        Ok(Event::Value(clap_id(id), point.value * self.value_range(point.id)))
    }

    fn flush(&mut self, events: &[Event]) -> Result<()> {
        let timed: Vec<(u32, &Event)> = events.iter().map(|event| (0, event)).collect();
        self.play_block(&timed, &[], [&mut [], &mut []])
    }

    fn play_block(
        &mut self,
        events: &[(u32, &Event)],
        input: &[f32],
        sides: [&mut [f32]; 2],
    ) -> Result<()> {
        let (mut points, mut list): (Vec<Point>, Vec<Vst::Event>) = Default::default();
        for &(time, event) in events {
            let time = time as i32;
            points.extend(self.point(event).map(|point| Point { time, ..point }));
            list.extend(listed(event).map(|event| Vst::Event { sampleOffset: time, ..event }));
        }
        self.side_chain = vec![Some(input.to_vec()); if input.is_empty() { 0 } else { 2 }];
        let sound: [Vec<f32>; 2] = self.process(&points, &list, sides[0].len())?;
        for (side, sound) in sides.into_iter().zip(sound) {
            side.copy_from_slice(&sound);
        }
        Ok(())
    }

    fn save_json(&mut self) -> Result<String> {
        let stream = ComWrapper::new(Stream::default());
        with_stream(&stream, |stream| unsafe { self.component.getState(stream) })?;
        Ok(String::from_utf8(stream.0.take().into_inner())?)
    }

    fn restore_json(&mut self, json: &str) -> Result<()> {
        restore(&self.component, json)
    }
}
