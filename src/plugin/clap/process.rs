//! CLAP's `process` and `flush`, in place of the framework's.
//!
//! The framework's allocate when a block holds many events, which thread-check.h rules out. They
//! write past the buffer for an event beyond the block, drop the notes of a flush or an empty
//! block, read a side-chain that the host did not pass, and apply modulation that is addressed to
//! a key to all notes (events.h, `clap_event_param_mod`).
//!
//! Tests: `chaos`, `blocks` and `clap`.

use super::Instance;
use super::note_ends::NoteEnds;
use crate::engine::{Event, Expression, NoteAddress, NoteSelector, Param, Span, Transport};
use crate::plugin::note_address::selector;
use crate::plugin::processor::{Audio, Block, Channels};
use crate::state::{Edit, HostParams};
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR, clap_beattime};
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;
use std::ptr::null_mut;

/// A CLAP value is a position from 0 to 1 times this, which makes steps whole numbers.
pub fn value_range(param: Param) -> f32 {
    param.spec().steps().unwrap_or(1.0)
}

/// params.h: a host truncates a stepped value, so it has to be exactly whole.
pub fn clap_value(param: Param, position: f32) -> f64 {
    f64::from(param.spec().steps().map_or(position, |steps| (position * steps).round()))
}

fn expression(event: &clap_event_note_expression) -> Option<Event> {
    let value: f32 = event.value as f32;
    let (kind, value): (Expression, f32) = match event.expression_id {
        CLAP_NOTE_EXPRESSION_VOLUME => (Expression::Volume, value),
        CLAP_NOTE_EXPRESSION_PAN => (Expression::Pan, 2.0 * value - 1.0),
        CLAP_NOTE_EXPRESSION_TUNING => (Expression::Tuning, value),
        CLAP_NOTE_EXPRESSION_VIBRATO => (Expression::Vibrato, value),
        CLAP_NOTE_EXPRESSION_BRIGHTNESS => (Expression::Brightness, value),
        CLAP_NOTE_EXPRESSION_PRESSURE => (Expression::Pressure, value),
        _ => return None,
    };
    Some(Event::Expression {
        selector: selector(event.channel, event.key, event.note_id)?,
        kind,
        value,
    })
}

fn transport(event: &clap_event_transport) -> Transport {
    let has = |flags: clap_transport_flags| event.flags & flags == flags;
    let beats = |time: clap_beattime| time as f64 / CLAP_BEATTIME_FACTOR as f64;
    let has_tempo: bool = has(CLAP_TRANSPORT_HAS_TEMPO);
    Transport {
        tempo: has_tempo.then_some(event.tempo),
        tempo_step: if has_tempo { event.tempo_inc } else { 0.0 },
        position: has(CLAP_TRANSPORT_IS_PLAYING | CLAP_TRANSPORT_HAS_BEATS_TIMELINE)
            .then(|| beats(event.song_pos_beats)),
        seconds: has(CLAP_TRANSPORT_HAS_SECONDS_TIMELINE)
            .then(|| event.song_pos_seconds as f64 / CLAP_SECTIME_FACTOR as f64),
        bar: has(CLAP_TRANSPORT_HAS_TIME_SIGNATURE)
            .then(|| Span::bar(beats(event.bar_start), event.tsig_num, event.tsig_denom)),
        looped: has(CLAP_TRANSPORT_IS_LOOP_ACTIVE)
            .then(|| Span::between(beats(event.loop_start_beats), beats(event.loop_end_beats))),
    }
}

/// An event from the host, whose type says what follows its header.
#[derive(Clone, Copy)]
struct Incoming(*const clap_event_header);

impl Incoming {
    fn header(self) -> clap_event_header {
        // SAFETY: here and in `body`, the host's event is as long as its header says.
        unsafe { self.0.read_unaligned() }
    }

    /// `T` must be the plain C struct of the event's type.
    fn body<T>(self) -> Option<T> {
        (self.header().size as usize >= size_of::<T>())
            .then(|| unsafe { self.0.cast::<T>().read_unaligned() })
    }

    /// Applies it if it sets a parameter for all notes.
    fn set_param(self, params: &HostParams) -> Option<()> {
        match self.header().type_ {
            CLAP_EVENT_PARAM_VALUE => {
                let event: clap_event_param_value = self.body()?;
                let param: Param = params.find(event.param_id)?;
                params.set_position(param, event.value as f32 / value_range(param));
            }
            CLAP_EVENT_PARAM_MOD => {
                let event: clap_event_param_mod = self.body()?;
                let param: Param = params.find(event.param_id)?;
                if selector(event.channel, event.key, event.note_id)? == NoteSelector::default() {
                    params.set_modulation(param, event.amount as f32 / value_range(param));
                }
            }
            _ => {}
        }
        Some(())
    }

    /// What it means to the engine, if it is no SysEx message and no `set_param`.
    fn translate(self, params: &HostParams) -> Option<Event> {
        match self.header().type_ {
            kind @ (CLAP_EVENT_NOTE_ON | CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE) => {
                let event: clap_event_note = self.body()?;
                let selector: NoteSelector = selector(event.channel, event.key, event.note_id)?;
                Some(match kind {
                    CLAP_EVENT_NOTE_ON => {
                        Event::NoteOn { selector, velocity: event.velocity as f32 }
                    }
                    CLAP_EVENT_NOTE_OFF => Event::NoteOff(selector),
                    _ => Event::Choke(selector),
                })
            }
            CLAP_EVENT_NOTE_EXPRESSION => expression(&self.body()?),
            CLAP_EVENT_PARAM_MOD => {
                let event: clap_event_param_mod = self.body()?;
                let selector: NoteSelector = selector(event.channel, event.key, event.note_id)?;
                let kind: Expression = Expression::Offset(params.find(event.param_id)?);
                let value: f32 = event.amount as f32;
                (selector != NoteSelector::default()).then_some(Event::Expression {
                    selector,
                    kind,
                    value,
                })
            }
            CLAP_EVENT_MIDI => {
                let [status, first, second] = self.body::<clap_event_midi>()?.data;
                // Channel pressure has one data byte, and the other may hold anything.
                Event::from_midi(&[status, first, if status & 0xF0 == 0xD0 { 0 } else { second }])
            }
            _ => None,
        }
    }
}

/// # Safety
/// `list` must be null or valid while the result is in use.
unsafe fn incoming(list: *const clap_input_events) -> impl Iterator<Item = Incoming> + Clone {
    let table: Option<clap_input_events> = unsafe { list.as_ref() }.copied();
    let count: u32 = table.and_then(|table| table.size).map_or(0, |size| unsafe { size(list) });
    (0..count)
        .filter_map(move |index| Some(Incoming(unsafe { table?.get?(list, index) })))
        .filter(|event| !event.0.is_null() && event.header().space_id == CLAP_CORE_EVENT_SPACE_ID)
}

/// The host's list for the plugin's events, which may be null.
#[derive(Clone, Copy)]
struct Outgoing(*const clap_output_events);

impl Outgoing {
    fn push<T>(self, time: usize, type_: u16, event: impl FnOnce(clap_event_header) -> T) -> bool {
        let event: T = event(clap_event_header {
            size: size_of::<T>() as u32,
            time: time as u32,
            space_id: CLAP_CORE_EVENT_SPACE_ID,
            type_,
            flags: if type_ == CLAP_EVENT_NOTE_END { 0 } else { CLAP_EVENT_IS_LIVE },
        });
        // SAFETY: the list is valid for the host's call, and each event starts with its header.
        unsafe {
            let push = self.0.as_ref().and_then(|list| list.try_push);
            push.is_none_or(|push| push(self.0, (&raw const event).cast()))
        }
    }

    fn edit(self, params: &HostParams, param: Param, edit: Edit) {
        let param_id: u32 = params.host_id(param);
        let gesture = |header: clap_event_header| clap_event_param_gesture { header, param_id };
        match edit {
            Edit::Begin => self.push(0, CLAP_EVENT_PARAM_GESTURE_BEGIN, gesture),
            Edit::End => self.push(0, CLAP_EVENT_PARAM_GESTURE_END, gesture),
            Edit::Move(position) => self.value(0, 0, params, param, position),
        };
    }

    fn value(
        self,
        time: usize,
        flags: u32,
        params: &HostParams,
        param: Param,
        position: f32,
    ) -> bool {
        self.push(time, CLAP_EVENT_PARAM_VALUE, |header| clap_event_param_value {
            header: clap_event_header { flags: header.flags | flags, ..header },
            param_id: params.host_id(param),
            cookie: null_mut(),
            note_id: -1,
            port_index: -1,
            channel: -1,
            key: -1,
            value: clap_value(param, position),
        })
    }

    fn note_ends(self, time: usize, note_ends: &mut NoteEnds, block: &mut Block) {
        let Some(engine) = block.engine() else { return };
        note_ends.report(engine, |note| {
            self.push(time, CLAP_EVENT_NOTE_END, |header| clap_event_note {
                header,
                note_id: note.id.unwrap_or(-1),
                port_index: 0,
                channel: note.channel.into(),
                key: note.key.into(),
                velocity: 0.0,
            })
        });
    }
}

impl Instance {
    /// Returns whether the instrument is idle afterwards.
    fn run(
        &self,
        audio: Audio,
        start: Transport,
        events: impl Iterator<Item = Incoming> + Clone,
        output: Outgoing,
    ) -> Option<bool> {
        let params: &HostParams = &self.catgut.params;
        let note_ends: &mut NoteEnds = &mut *self.note_ends.try_lock()?;
        let is_idle: bool = self.catgut.processor.try_lock()?.process(audio, |block| {
            params.edits.drain(|param, edit| output.edit(params, param, edit));
            block.set_transport(&start);
            let mut ahead = events.clone().peekable();
            for event in events {
                let time: usize = block.clamp(event.header().time as usize);
                block.advance_to(time);
                // The parameters of one sample come first, so that its notes are played with them.
                let is_due = |next: &Incoming| block.clamp(next.header().time as usize) == time;
                while let Some(next) = ahead.next_if(is_due) {
                    next.set_param(params);
                }
                if event.header().type_ == CLAP_EVENT_MIDI_SYSEX
                    && let Some(clap_event_midi_sysex { buffer, size, .. }) = event.body()
                {
                    // SAFETY: the host's buffer is as long as it says.
                    unsafe { block.system_exclusive(buffer, size) };
                }
                if event.header().type_ == CLAP_EVENT_TRANSPORT
                    && let Some(event) = event.body()
                {
                    block.set_transport(&transport(&event));
                }
                let Some(event) = event.translate(params) else { continue };
                if let Event::NoteOn {
                    selector: NoteSelector { channel, key: Some(key), id },
                    ..
                } = event
                {
                    if note_ends.is_full() {
                        output.note_ends(time, note_ends, block);
                    }
                    note_ends.start(NoteAddress { channel: channel.unwrap_or(0), key, id });
                }
                block.handle(event);
            }
            block.finish();
            // params.h: the host records the controller, so it must not record the value too.
            block.take_moved(|param| {
                let time: usize = audio.length.saturating_sub(1);
                output.value(time, CLAP_EVENT_DONT_RECORD, params, param, params.position(param));
            });
            // A host expects nothing but parameters from a flush.
            if let Some(last) = audio.length.checked_sub(1) {
                output.note_ends(last, note_ends, block);
            }
            block.is_idle()
        });
        self.keep_host_informed();
        Some(is_idle)
    }
}

/// # Safety
/// `buses` must be null or lead to `count` valid buses.
unsafe fn first_bus(buses: *const clap_audio_buffer, count: u32) -> Channels {
    if count == 0 || buses.is_null() {
        return Channels::default();
    }
    unsafe { Channels::new((*buses).data32, (*buses).channel_count as usize) }
}

pub unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    call: *const clap_process,
) -> clap_process_status {
    // SAFETY: the host's pointers are valid for the call.
    unsafe {
        let Some(call) = call.as_ref() else { return CLAP_PROCESS_ERROR };
        let audio = Audio {
            side_chain: first_bus(call.audio_inputs, call.audio_inputs_count),
            output: first_bus(call.audio_outputs, call.audio_outputs_count),
            length: call.frames_count as usize,
        };
        if call.audio_outputs_count > 0 && !call.audio_outputs.is_null() {
            (*call.audio_outputs).constant_mask = 0;
        }
        let start: Transport = call.transport.as_ref().map(transport).unwrap_or_default();
        match Instance::of(plugin).run(
            audio,
            start,
            incoming(call.in_events),
            Outgoing(call.out_events),
        ) {
            Some(true) => CLAP_PROCESS_CONTINUE_IF_NOT_QUIET,
            Some(false) => CLAP_PROCESS_CONTINUE,
            None => CLAP_PROCESS_ERROR,
        }
    }
}

pub unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    // SAFETY: as in `process`.
    unsafe {
        Instance::of(plugin).run(
            Audio::default(),
            Transport::default(),
            incoming(input),
            Outgoing(output),
        )
    };
}
