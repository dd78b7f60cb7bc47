//! The audio thread's work, the same in both formats: parameters and events in, sound out.

#[cfg(feature = "editor")]
use crate::editor::AudioEnd;
use crate::engine::{
    Engine, Event, MasterTuning, NoteSelector, Param, Patch, PatchData, RATES_HZ, Transport,
};
use crate::state::{HostParams, MtsEsp, Reception};
use std::ptr::NonNull;
use std::sync::Arc;

/// The most samples that are rendered at a time.
const SPAN: usize = 512;

/// The channels of a host's bus that have memory behind them. Any two may be the same memory.
#[derive(Clone, Copy, Default)]
pub struct Channels([Option<NonNull<f32>>; 2]);

impl Channels {
    /// # Safety
    /// `pointers` must be null or lead to `count` pointers. Each of those must be null or, while
    /// the result is in use, lead to as many samples as the block has.
    pub unsafe fn new(pointers: *const *mut f32, count: usize) -> Self {
        let channel = |index: usize| -> Option<NonNull<f32>> {
            let is_listed: bool = !pointers.is_null() && index < count;
            is_listed.then(|| NonNull::new(unsafe { *pointers.add(index) })).flatten()
        };
        Self([channel(0), channel(1)])
    }

    /// Mixes the samples from `start` on to mono.
    fn read(self, start: usize, mono: &mut [f32]) {
        let [left, right] = self.0;
        let Some((left, right)) = left.or(right).zip(right.or(left)) else { return mono.fill(0.0) };
        for (place, sample) in (start..).zip(mono) {
            // SAFETY: see `new`.
            *sample = 0.5 * unsafe { left.add(place).read() + right.add(place).read() };
        }
    }

    /// A single channel gets the mean of the two.
    fn write(self, start: usize, left: &[f32], right: &[f32]) {
        // SAFETY: see `new`.
        match self.0 {
            [Some(first), Some(second)] => unsafe {
                first.add(start).as_ptr().copy_from_nonoverlapping(left.as_ptr(), left.len());
                second.add(start).as_ptr().copy_from_nonoverlapping(right.as_ptr(), right.len());
            },
            [Some(only), None] | [None, Some(only)] => {
                for (place, (left, right)) in (start..).zip(left.iter().zip(right)) {
                    unsafe { only.add(place).write(0.5 * (left + right)) };
                }
            }
            [None, None] => {}
        }
    }
}

/// The sound of one call from the host. The default has no samples, as in a flush.
#[derive(Clone, Copy, Default)]
pub struct Audio {
    pub side_chain: Channels,
    pub output: Channels,
    pub length: usize,
}

/// Follows the host's parameters and the tables, and converts only what has moved.
struct PatchReader {
    patch: Patch,
    positions: [f32; Param::COUNT],
    tables: triple_buffer::Output<PatchData>,
    /// The engine has yet to get the tables.
    has_new_tables: bool,
}

impl PatchReader {
    fn update(&mut self, params: &HostParams, engine: &mut Engine) {
        let read = || -> [f32; Param::COUNT] {
            self.has_new_tables |= self.tables.update();
            Param::ALL.map(|param| params.position(param))
        };
        let Some(positions) = params.read_changes(read) else { return };
        for (param, known) in Param::ALL.into_iter().zip(&mut self.positions) {
            let position: f32 = positions[param as usize] + params.modulation(param);
            if std::mem::replace(known, position) != position {
                self.patch.set_position(param, position);
            }
        }
        if std::mem::take(&mut self.has_new_tables) {
            engine.change_sound(&self.patch, self.tables.output_buffer());
        } else {
            engine.set_patch(&self.patch);
        }
        engine.set_unmodulated(&positions);
    }
}

pub struct Processor {
    params: Arc<HostParams>,
    reader: PatchReader,
    engine: Option<Engine>,
    /// The `version` of the learned controllers that the engine has let go of.
    controllers_version: u32,
    master_tuning: Box<MasterTuning>,
    /// The parameters that learned controllers have moved, of which the host has yet to hear.
    moved: [bool; Param::COUNT],
    /// The side-chain, left and right.
    scratch: Box<[[f32; SPAN]; 3]>,
    #[cfg(feature = "editor")]
    audio_end: AudioEnd,
}

impl Processor {
    pub fn new(
        params: Arc<HostParams>,
        tables: triple_buffer::Output<PatchData>,
        #[cfg(feature = "editor")] audio_end: AudioEnd,
    ) -> Self {
        Self {
            params,
            reader: PatchReader {
                patch: Patch::PLAIN,
                positions: [f32::NAN; Param::COUNT],
                tables,
                has_new_tables: true,
            },
            controllers_version: 0,
            engine: None,
            master_tuning: Box::new(MasterTuning::SILENT),
            moved: [false; Param::COUNT],
            scratch: Box::new([[0.0; SPAN]; 3]),
            #[cfg(feature = "editor")]
            audio_end,
        }
    }

    /// Allocates. Returns false if it refuses the sample rate.
    pub fn activate(&mut self, sample_rate: f64) -> bool {
        // Hosts are let in well outside the rates promised, short of absurd memory.
        // Steinberg's validator tries 1.2 MHz.
        if !(RATES_HZ.start() / 8.0..=RATES_HZ.end() * 4.0).contains(&sample_rate) {
            return false;
        }
        let engine: Engine = match self.engine.take() {
            Some(old) => old.with_sample_rate(sample_rate),
            None => Engine::new(sample_rate, &Patch::PLAIN),
        };
        let engine: &mut Engine = self.engine.insert(engine);
        self.reader.update(&self.params, engine);
        engine.reset();
        true
    }

    pub fn reset(&mut self) {
        self.engine.iter_mut().for_each(Engine::reset);
    }

    /// Renders `audio`, while `play` delivers the events that fall within it. Denormal numbers are
    /// flushed to zero meanwhile, and a test build aborts on any allocation.
    pub fn process<T>(&mut self, audio: Audio, play: impl FnOnce(&mut Block) -> T) -> T {
        let run = || -> T {
            #[cfg(feature = "editor")]
            if audio.length > 0 {
                self.follow_params();
                self.engine.iter_mut().for_each(|engine| self.audio_end.deliver(engine));
            }
            let mut block = Block { processor: self, audio, done: 0, is_tuned: false };
            let result: T = play(&mut block);
            block.finish();
            result
        };
        // SAFETY: no result here depends on how denormal numbers are rounded.
        nice_assert_no_alloc::assert_no_alloc(|| unsafe { no_denormals::no_denormals(run) })
    }

    fn follow_master(&mut self) {
        let Some(engine) = &mut self.engine else { return };
        let client: Option<&MtsEsp> = self.params.master();
        if let Some(client) = client {
            client.read(&mut self.master_tuning, !engine.has_mpe_zone());
        }
        engine.set_master_tuning(client.map(|_| &*self.master_tuning));
    }

    fn follow_params(&mut self) {
        let Some(engine) = &mut self.engine else { return };
        self.reader.update(&self.params, engine);
        let version: u32 = self.params.controllers.version();
        if std::mem::replace(&mut self.controllers_version, version) != version {
            for (number, _) in self.params.controllers.learned() {
                engine.release_controller(number);
            }
        }
    }
}

/// One call from the host, part of the way through its samples.
pub struct Block<'a> {
    processor: &'a mut Processor,
    audio: Audio,
    done: usize,
    /// The MTS-ESP master has been asked, as it is once in a call.
    is_tuned: bool,
}

impl Block<'_> {
    /// The sample on which an event at `time` takes effect: neither past nor beyond the block.
    pub fn clamp(&self, time: usize) -> usize {
        time.min(self.audio.length.saturating_sub(1)).max(self.done)
    }

    /// Renders up to the sample of an event at `time`.
    pub fn advance_to(&mut self, time: usize) {
        self.render_until(self.clamp(time));
    }

    /// Renders the rest.
    pub fn finish(&mut self) {
        self.render_until(self.audio.length);
    }

    fn catch_up(&mut self) {
        self.processor.follow_params();
        if !std::mem::replace(&mut self.is_tuned, true) {
            self.processor.follow_master();
        }
    }

    fn render_until(&mut self, end: usize) {
        while self.done < end {
            self.catch_up();
            let processor: &mut Processor = self.processor;
            let length: usize = (end - self.done).min(SPAN);
            let [input, left, right] = processor.scratch.each_mut().map(|all| &mut all[..length]);
            if let Some(engine) = &mut processor.engine {
                if engine.hears_input() {
                    self.audio.side_chain.read(self.done, input);
                }
                engine.render(input, left, right);
                #[cfg(feature = "editor")]
                {
                    processor.audio_end.clip.add_to(engine.sample_rate(), left, right);
                    processor.audio_end.show(engine, left, right);
                }
            }
            self.audio.output.write(self.done, left, right);
            self.done += length;
        }
    }

    /// The engine with the parameters as they are now, if the plugin has been activated.
    pub fn engine(&mut self) -> Option<&mut Engine> {
        self.catch_up();
        self.processor.engine.as_mut()
    }

    /// Says where the song is on the next sample. A call without samples has no time of its own.
    pub fn set_transport(&mut self, transport: &Transport) {
        if self.audio.length > 0
            && let Some(engine) = &mut self.processor.engine
        {
            engine.set_transport(transport);
        }
    }

    /// True when only an event can make a sound.
    pub fn is_idle(&mut self) -> bool {
        #[cfg(feature = "editor")]
        if self.processor.audio_end.clip.is_playing() {
            return false;
        }
        self.engine().is_none_or(|engine| engine.is_idle())
    }

    pub fn handle(&mut self, event: Event) {
        self.catch_up();
        let Processor { params, engine: Some(engine), moved, .. } = self.processor else {
            return;
        };
        match event {
            // A finger's controllers belong to its note.
            Event::Controller { channel, number, value } if !engine.is_member_channel(channel) => {
                match params.receive_controller(number, value) {
                    Reception::Passes => {}
                    Reception::Waits => return,
                    Reception::Moves(param, _) => return moved[param as usize] = true,
                }
            }
            Event::NoteOn { selector: NoteSelector { channel, .. }, .. } => {
                let channel: u8 = channel.unwrap_or(0);
                let named: Option<u8> = (!engine.has_mpe_zone()).then_some(channel);
                engine.skip_keys(
                    channel,
                    params.master().map_or(0, |master| master.skipped_keys(named)),
                );
            }
            _ => {}
        }
        engine.handle(event);
    }

    /// Hands over each parameter that a learned controller has moved since the last call.
    pub fn take_moved(&mut self, mut tell: impl FnMut(Param)) {
        for (param, moved) in Param::ALL.into_iter().zip(&mut self.processor.moved) {
            if std::mem::take(moved) {
                tell(param);
            }
        }
    }

    /// # Safety
    /// `bytes` must be null or lead to `length` bytes.
    pub unsafe fn system_exclusive(&mut self, bytes: *const u8, length: u32) {
        if let Some(engine) = self.engine().filter(|_| !bytes.is_null()) {
            engine.system_exclusive(unsafe { std::slice::from_raw_parts(bytes, length as usize) });
        }
    }
}
