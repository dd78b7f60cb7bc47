//! Puts a host's `process` call in order before the framework sees it.
//!
//! nice-plug 0.4.2 writes past the buffer when a parameter event lies beyond the block, miscounts
//! events that are out of order, and drops the notes of an empty block. Given no input, it reads
//! one all the same, or clears its longest buffer on every call.

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::*;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{
    CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status,
};
use std::ptr::{null, null_mut};
use std::sync::OnceLock;

type Process = unsafe extern "C" fn(*const clap_plugin, *const clap_process) -> clap_process_status;

static FRAMEWORK: OnceLock<Process> = OnceLock::new();

static SILENCE: [f32; 2048] = [0.0; 2048];

fn stereo(channels: &mut [*mut f32; 2]) -> clap_audio_buffer {
    clap_audio_buffer {
        data32: channels.as_mut_ptr(),
        data64: null_mut(),
        channel_count: 2,
        latency: 0,
        constant_mask: 0,
    }
}

pub fn guard(plugin: &mut clap_plugin) {
    if let Some(original) = plugin.process.replace(process) {
        FRAMEWORK.get_or_init(|| original);
    }
}

/// A view of the host's events in which time never runs backwards or past the block.
struct Ordered {
    host: *const clap_input_events,
    latest: u32,
    last_frame: u32,
    /// The event handed out last. The framework is done with one before it asks for the next.
    copy: [u64; 16],
}

unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
    // SAFETY: `ctx` is the `Ordered` made in `process`, whose host list is null or valid.
    unsafe {
        let host: *const clap_input_events = (*(*list).ctx.cast::<Ordered>()).host;
        host.as_ref().and_then(|events| events.size).map_or(0, |size| size(host))
    }
}

unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
    // SAFETY: as in `size`; an event is as long as its header says.
    unsafe {
        let ordered: &mut Ordered = &mut *(*list).ctx.cast::<Ordered>();
        let event: *const clap_event_header =
            (*ordered.host).get.map_or(null(), |get| get(ordered.host, index));
        let Some(header) = event.as_ref() else { return null() };
        let empty_sysex: bool = header.type_ == CLAP_EVENT_MIDI_SYSEX
            && header.space_id == CLAP_CORE_EVENT_SPACE_ID
            && (*event.cast::<clap_event_midi_sysex>()).buffer.is_null();
        if header.space_id != CLAP_CORE_EVENT_SPACE_ID
            || header.type_ == CLAP_EVENT_TRANSPORT
            || empty_sysex
        {
            return null();
        }
        let copy: *mut clap_event_header = ordered.copy.as_mut_ptr().cast();
        copy.cast::<u8>()
            .copy_from(event.cast(), (header.size as usize).min(size_of_val(&ordered.copy)));
        ordered.latest = header.time.clamp(ordered.latest, ordered.last_frame);
        (*copy).time = ordered.latest;
        copy
    }
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    call: *const clap_process,
) -> clap_process_status {
    // SAFETY: the host's pointers are valid for the call, and ours outlive the framework's use.
    unsafe {
        let (Some(framework), Some(&(mut call))) = (FRAMEWORK.get(), call.as_ref()) else {
            return CLAP_PROCESS_ERROR;
        };
        let mut ordered: Ordered = Ordered {
            host: call.in_events,
            latest: 0,
            last_frame: call.frames_count.saturating_sub(1),
            copy: [0; 16],
        };
        let events: clap_input_events =
            clap_input_events { ctx: (&raw mut ordered).cast(), size: Some(size), get: Some(get) };
        call.in_events = &raw const events;
        // The framework only reads these.
        let mut silent_channels: [*mut f32; 2] = [SILENCE.as_ptr().cast_mut(); 2];
        let silent: clap_audio_buffer = stereo(&mut silent_channels);
        if call.audio_inputs_count == 0 {
            call.audio_inputs_count = 1;
            call.audio_inputs = if call.frames_count as usize <= SILENCE.len() {
                &raw const silent
            } else {
                null()
            };
        }

        // The events of an empty block are delivered with one sample that nobody hears.
        let mut samples: [f32; 2] = [0.0; 2];
        let mut channels: [*mut f32; 2] = samples.each_mut().map(std::ptr::from_mut);
        let mut unheard: clap_audio_buffer = stereo(&mut channels);
        if call.frames_count == 0 {
            if size(&raw const events) == 0 {
                return CLAP_PROCESS_CONTINUE;
            }
            if call.audio_outputs_count > 0 && !call.audio_outputs.is_null() {
                unheard.channel_count = (*call.audio_outputs).channel_count.clamp(1, 2);
            }
            call = clap_process {
                frames_count: 1,
                audio_inputs: null(),
                audio_inputs_count: 0,
                audio_outputs: &raw mut unheard,
                audio_outputs_count: 1,
                ..call
            };
        }
        framework(plugin, &raw const call)
    }
}
