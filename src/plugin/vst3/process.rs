//! VST3's `process`, in place of the framework's.
//!
//! While the window is open, the framework's writes to a socket for each point of automation, and
//! it allocates when a block holds many events. It reads through the null pointers that
//! ivstaudioprocessor.h allows on an inactive bus, and drops the notes and controllers of a flush.
//! Against ivstevents.h and ivstnoteexpression.h it ignores a note-on's tuning, swaps two
//! expressions, and knows only the oldest use of an id among the last 32 notes.
//!
//! Tests: the module `vst3`.

use super::Instance;
use super::midi::{self, MidiParam};
use super::rpn::{self, Messages, Selection};
use crate::engine::{Event, Expression, NoteSelector, Param, Span, Transport};
use crate::plugin::note_address;
use crate::plugin::processor::{Audio, Block, Channels};
use crate::state::HostParams;
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::Event_::EventTypes_::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::NoteExpressionTypeIDs_::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{self, *};
use nice_plug::wrapper::vst3::vst3::Steinberg::{kResultFalse, kResultOk, tresult};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Notes that a host lists out of order are sorted within this many events.
const SORTED_EVENTS: i32 = 1024;
const MAX_QUEUES: i32 = Param::COUNT as i32 + midi::PARAM_COUNT as i32;
const RESET_ALL_CONTROLLERS: u8 = 121;

/// The time of the latest block, for another thread to read.
pub struct Clock {
    origin: Instant,
    /// In milliseconds from the origin, counted from 1.
    latest: AtomicU64,
}

impl Clock {
    pub fn new() -> Self {
        Self { origin: Instant::now(), latest: 0.into() }
    }

    fn now(&self) -> u64 {
        self.origin.elapsed().as_millis() as u64 + 1
    }

    pub fn clear(&self) {
        self.latest.store(0, Relaxed);
    }

    pub fn is_within(&self, time: Duration) -> bool {
        let latest: u64 = self.latest.load(Relaxed);
        latest != 0 && Duration::from_millis(self.now().saturating_sub(latest)) < time
    }
}

/// Where a change comes from. On one sample they are applied in this order, which is the one that
/// songs are written in: a reset before the settings, a bend range before the bend, notes last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Param(Param),
    ChannelMode(MidiParam),
    /// The master channels come first, since a zone decides what its members' RPNs mean.
    Rpn {
        is_member: bool,
        channel: u8,
    },
    Controller(MidiParam),
    Event,
}

impl Source {
    fn of(id: ParamID, params: &HostParams) -> Option<Self> {
        Some(match MidiParam::from_id(id) {
            Some(param @ MidiParam { number: 120..128, .. }) => Self::ChannelMode(param),
            Some(MidiParam { channel, number }) if rpn::CONTROLLERS.contains(&number) => {
                Self::Rpn { is_member: (1..15).contains(&channel), channel }
            }
            Some(param) => Self::Controller(param),
            None => Self::Param(params.find(id)?),
        })
    }
}

/// The next point of one of the host's queues, or one of its events.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Due {
    time: usize,
    source: Source,
    /// Of the queue or the event, in the host's list.
    index: i32,
    point: i32,
}

/// The host's two lists, either of which may be missing.
#[derive(Clone, Copy)]
struct Lists<'a> {
    changes: Option<ComRef<'a, IParameterChanges>>,
    events: Option<ComRef<'a, IEventList>>,
}

// SAFETY: the lists are valid during the host's call, and zeros are a valid `Event`.
impl Lists<'_> {
    fn queue(&self, index: i32) -> Option<ComRef<'_, IParamValueQueue>> {
        unsafe { ComRef::from_raw(self.changes?.getParameterData(index)) }
    }

    fn id(&self, index: i32) -> Option<ParamID> {
        Some(unsafe { self.queue(index)?.getParameterId() })
    }

    /// Its time and value.
    fn point(&self, index: i32, point: i32) -> Option<(usize, ParamValue)> {
        let queue: ComRef<IParamValueQueue> = self.queue(index)?;
        let mut time: i32 = 0;
        let mut value: ParamValue = 0.0;
        let exists: bool = unsafe {
            point < queue.getPointCount()
                && queue.getPoint(point, &raw mut time, &raw mut value) == kResultOk
        };
        exists.then_some((time.max(0) as usize, value))
    }

    fn event(&self, index: i32) -> Option<Vst::Event> {
        let mut event: Vst::Event = unsafe { std::mem::zeroed() };
        (unsafe { self.events?.getEvent(index, &raw mut event) } == kResultOk).then_some(event)
    }
}

/// VST3 has no event for all keys.
fn selector(channel: i16, key: i16, id: i32) -> Option<NoteSelector> {
    note_address::selector(channel, key, id).filter(|note| note.key.is_some() || note.id.is_some())
}

fn express(event: NoteExpressionValueEvent, block: &mut Block) -> Option<()> {
    let value: f64 = event.value;
    let (kind, value): (Expression, f64) = match event.typeId {
        id if id == kVolumeTypeID as u32 => (Expression::Volume, 4.0 * value),
        id if id == kPanTypeID as u32 => (Expression::Pan, 2.0 * value - 1.0),
        id if id == kTuningTypeID as u32 => (Expression::Tuning, 240.0 * (value - 0.5)),
        id if id == kVibratoTypeID as u32 => (Expression::Vibrato, value),
        id if id == kBrightnessTypeID as u32 => (Expression::Brightness, value),
        _ => return None,
    };
    // A host may reuse an id while its last note still rings.
    let id: Option<i32> = (event.noteId != -1).then_some(event.noteId);
    let selector: NoteSelector = block.engine()?.latest_note(id)?.into();
    block.handle(Event::Expression { selector, kind, value: value as f32 });
    Some(())
}

fn play(event: &Vst::Event, block: &mut Block) -> Option<()> {
    let is = |kind: Event_::EventTypes| -> bool { event.r#type == kind as u16 };
    // SAFETY: the type says which member of the union is meant, and data is as long as it says.
    unsafe {
        if is(kNoteOnEvent) {
            let note: NoteOnEvent = event.__field0.noteOn;
            let selector: NoteSelector = selector(note.channel, note.pitch, note.noteId)?;
            selector.key?;
            // Hosts pass on MIDI's note-on of velocity 0, which is a note-off, as it is. Its id
            // may be a new one.
            if note.velocity == 0.0 {
                let named = block.engine().and_then(|engine| engine.latest_note(selector.id));
                let id: Option<i32> = named.filter(|&note| selector.matches(note)).and(selector.id);
                block.handle(Event::NoteOff(NoteSelector { id, ..selector }));
                return Some(());
            }
            block.handle(Event::NoteOn { selector, velocity: note.velocity });
            if note.tuning != 0.0 {
                let value: f32 = note.tuning / 100.0;
                block.handle(Event::Expression { selector, kind: Expression::Detune, value });
            }
        } else if is(kNoteOffEvent) {
            let note: NoteOffEvent = event.__field0.noteOff;
            block.handle(Event::NoteOff(selector(note.channel, note.pitch, note.noteId)?));
        } else if is(kPolyPressureEvent) {
            let note: PolyPressureEvent = event.__field0.polyPressure;
            block.handle(Event::Expression {
                selector: selector(note.channel, note.pitch, note.noteId)?,
                kind: Expression::Pressure,
                value: note.pressure,
            });
        } else if is(kNoteExpressionValueEvent) {
            express(event.__field0.noteExpressionValue, block);
        } else if is(kDataEvent)
            && event.__field0.data.r#type == DataEvent_::DataTypes_::kMidiSysEx as u32
        {
            block.system_exclusive(event.__field0.data.bytes, event.__field0.data.size);
        }
    }
    Some(())
}

/// Merges the host's queues and events by time, however many points they hold.
pub struct Scheduler {
    heap: BinaryHeap<Reverse<Due>>,
    selections: [Selection; 16],
}

impl Scheduler {
    pub fn new() -> Self {
        Self {
            heap: BinaryHeap::with_capacity((MAX_QUEUES + SORTED_EVENTS) as usize),
            selections: [Selection::NONE; 16],
        }
    }

    pub fn reset(&mut self) {
        self.selections = [Selection::NONE; 16];
    }

    fn push_point(&mut self, source: Source, index: i32, point: i32, lists: Lists, block: &Block) {
        if let Some((time, _)) = lists.point(index, point) {
            self.heap.push(Reverse(Due { time: block.clamp(time), source, index, point }));
        }
    }

    fn push_event(&mut self, index: i32, lists: Lists, block: &Block) {
        let time: i32 = lists.event(index).map_or(0, |event| event.sampleOffset.max(0));
        let time: usize = block.clamp(time as usize);
        self.heap.push(Reverse(Due { time, source: Source::Event, index, point: 0 }));
    }

    fn run(&mut self, lists: Lists, params: &HostParams, block: &mut Block) {
        // SAFETY: as in `Lists`.
        let queue_count: i32 = lists.changes.map_or(0, |list| unsafe { list.getParameterCount() });
        let event_count: i32 = lists.events.map_or(0, |list| unsafe { list.getEventCount() });
        for index in 0..queue_count.min(MAX_QUEUES) {
            if let Some(source) = lists.id(index).and_then(|id| Source::of(id, params)) {
                self.push_point(source, index, 0, lists, block);
            }
        }
        let mut unread = 0..event_count;
        for index in unread.by_ref().take(SORTED_EVENTS as usize) {
            self.push_event(index, lists, block);
        }
        let mut messages = Messages::new();
        while let Some(Reverse(due)) = self.heap.pop() {
            block.advance_to(due.time);
            if due.source == Source::Event {
                if let Some(event) = lists.event(due.index) {
                    play(&event, block);
                }
                if let Some(index) = unread.next() {
                    self.push_event(index, lists, block);
                }
            } else {
                self.push_point(due.source, due.index, due.point + 1, lists, block);
                self.apply_point(due, lists, params, &mut messages, block);
            }
        }
    }

    /// `messages` gathers the points that make up RPNs, until the last of a channel and sample.
    fn apply_point(
        &mut self,
        due: Due,
        lists: Lists,
        params: &HostParams,
        messages: &mut Messages,
        block: &mut Block,
    ) {
        let value: ParamValue = lists.point(due.index, due.point).map_or(f64::NAN, |point| point.1);
        let message: Option<Event> =
            lists.id(due.index).and_then(|id| MidiParam::from_id(id)?.message(value));
        match (due.source, message) {
            (Source::Param(param), _) if params.edits.is_outdated(param, value as f32) => {}
            (Source::Param(param), _) => params.set_position(param, value as f32),
            (Source::Rpn { channel, .. }, _) => {
                if let Some(Event::Controller { number, value, .. }) = message {
                    messages.push((number, value));
                }
                let continues = |Reverse(next): &Reverse<Due>| -> bool {
                    next.time == due.time && next.source == due.source
                };
                if messages.is_full() || !self.heap.peek().is_some_and(continues) {
                    let send = |number: u8, value: u8| {
                        block.handle(Event::Controller { channel, number, value });
                    };
                    self.selections[usize::from(channel)].reorder(channel, messages, send);
                    messages.clear();
                }
            }
            (_, Some(message)) => {
                if let Event::Controller { channel, number: RESET_ALL_CONTROLLERS, .. } = message {
                    self.selections[usize::from(channel)] = Selection::NONE;
                }
                block.handle(message);
            }
            (_, None) => {}
        }
    }
}

/// # Safety
/// `buses` must be null or lead to `count` buses.
unsafe fn first_bus<'a>(
    buses: *mut AudioBusBuffers,
    count: i32,
) -> Option<&'a mut AudioBusBuffers> {
    if count <= 0 {
        return None;
    }
    unsafe { buses.as_mut() }.filter(|bus| bus.numChannels > 0)
}

fn transport(context: &ProcessContext) -> Transport {
    use ProcessContext_::StatesAndFlags_::*;
    let has = |flags: ProcessContext_::StatesAndFlags| context.state & flags as u32 == flags as u32;
    Transport {
        tempo: has(kTempoValid).then_some(context.tempo),
        tempo_step: 0.0,
        position: has(kPlaying | kProjectTimeMusicValid).then_some(context.projectTimeMusic),
        seconds: Some(context.projectTimeSamples as f64 / context.sampleRate),
        bar: has(kBarPositionValid | kTimeSigValid).then(|| {
            Span::bar(
                context.barPositionMusic,
                context.timeSigNumerator,
                context.timeSigDenominator,
            )
        }),
        looped: has(kCycleActive | kCycleValid)
            .then(|| Span::between(context.cycleStartMusic, context.cycleEndMusic)),
    }
}

/// Tells the host of a parameter that the plugin has moved itself.
///
/// # Safety
/// As for `process`.
unsafe fn report(data: &ProcessData, params: &HostParams, param: Param) -> Option<tresult> {
    let (id, mut index): (ParamID, i32) = (params.host_id(param), 0);
    unsafe {
        let changes: ComRef<IParameterChanges> = ComRef::from_raw(data.outputParameterChanges)?;
        let queue = ComRef::from_raw(changes.addParameterData(&raw const id, &raw mut index))?;
        Some(queue.addPoint(0, params.position(param).into(), &raw mut index))
    }
}

/// # Safety
/// `data` must be as ivstaudioprocessor.h describes it.
pub unsafe fn process(instance: &Instance, data: &ProcessData) -> tresult {
    let channels = |bus: &mut AudioBusBuffers| -> Channels {
        unsafe { Channels::new(bus.__field0.channelBuffers32, bus.numChannels as usize) }
    };
    // A call without samples or without output channels only delivers its events.
    let mut audio = Audio::default();
    if data.numSamples > 0
        && let Some(output) = unsafe { first_bus(data.outputs, data.numOutputs) }
    {
        if data.symbolicSampleSize != SymbolicSampleSizes_::kSample32 as i32 {
            return kResultFalse;
        }
        output.silenceFlags = 0;
        audio.output = channels(output);
        audio.side_chain =
            unsafe { first_bus(data.inputs, data.numInputs) }.map(channels).unwrap_or_default();
        audio.length = data.numSamples as usize;
        instance.last_process.latest.store(instance.last_process.now(), Relaxed);
    }
    let lists = Lists {
        changes: unsafe { ComRef::from_raw(data.inputParameterChanges) },
        events: unsafe { ComRef::from_raw(data.inputEvents) },
    };
    let (Some(mut processor), Some(mut scheduler)) =
        (instance.catgut.processor.try_lock(), instance.scheduler.try_lock())
    else {
        return kResultFalse;
    };
    let params: &HostParams = &instance.catgut.params;
    processor.process(audio, |block| {
        block.set_transport(
            &unsafe { data.processContext.as_ref() }.map(transport).unwrap_or_default(),
        );
        scheduler.run(lists, params, block);
        block.take_moved(|param| _ = unsafe { report(data, params, param) });
    });
    kResultOk
}
