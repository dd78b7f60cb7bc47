//! The app that needs no host, on the framework's audio backends.

mod midi_inputs;
mod session;

use super::processor::{Audio, Channels};
use super::window::Window;
use super::{Catgut, layout};
use crate::engine::Event;
use crate::state::{HostParams, HostRequests};
use midi_inputs::MidiInputs;
use nice_plug::midi::MidiResult;
use nice_plug::prelude::*;
use rtrb::Consumer;
use session::Session;
use std::cell::Cell;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// How often the sound is stored if it has changed, and new keyboards are looked for.
const UPKEEP_INTERVAL: Duration = Duration::from_secs(1);

struct NoHost;

impl HostRequests for NoHost {
    fn collect_edits(&self, params: &HostParams) {
        params.edits.drain(|_, _| {});
    }

    fn owns_frame(&self) -> bool {
        false
    }
}

struct App {
    catgut: Catgut,
    keyboards: Consumer<Event>,
}

thread_local! {
    /// Internal of nice-plug: it calls `default` once, on the thread that runs the app, and gets this.
    static NEXT: Cell<Option<App>> = const { Cell::new(None) };
}

impl Default for App {
    fn default() -> Self {
        NEXT.take().expect("the framework makes the app once, within `run`")
    }
}

impl Plugin for App {
    const NAME: &'static str = Catgut::NAME;
    const VENDOR: &'static str = Catgut::VENDOR;
    const URL: &'static str = Catgut::URL;
    const EMAIL: &'static str = Catgut::EMAIL;
    const VERSION: &'static str = Catgut::VERSION;
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[layout("Stereo", 2, &[]), layout("Mono", 1, &[])];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.catgut.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Window> {
        Some(self.catgut.window.clone())
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.catgut.start(config)
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let length: usize = buffer.samples();
        let mut pointers: [*mut f32; 2] = [std::ptr::null_mut(); 2];
        for (pointer, channel) in pointers.iter_mut().zip(buffer.as_slice()) {
            *pointer = channel.as_mut_ptr();
        }
        // SAFETY: each channel has `length` samples, and `buffer` is not touched meanwhile.
        let output: Channels = unsafe { Channels::new(pointers.as_ptr(), pointers.len()) };
        let Some(mut processor) = self.catgut.processor.try_lock() else {
            return ProcessStatus::Error("the sound is being rendered twice at once");
        };
        processor.process(Audio { output, length, ..Audio::default() }, |block| {
            while let Ok(event) = self.keyboards.pop() {
                block.handle(event);
            }
            while let Some(event) = context.next_event() {
                if let Some(MidiResult::Basic(message)) = event.as_midi() {
                    block.advance_to(event.timing() as usize);
                    Event::from_midi(&message).into_iter().for_each(|event| block.handle(event));
                }
            }
        });
        ProcessStatus::KeepAlive
    }
}

/// Runs until the window is closed.
pub fn run() -> ExitCode {
    let catgut: Catgut = Catgut::new(Arc::new(NoHost));
    let mut session: Session = Session::restore(catgut.params.clone());
    let (events, keyboards) = midi_inputs::queue();
    // A port that is named is opened by the framework, and would otherwise be heard twice.
    let opens_all: bool = !std::env::args().any(|word| word.starts_with("--midi-input"));
    let (running, stopped) = channel::<()>();
    let upkeep = std::thread::spawn(move || {
        let mut inputs: MidiInputs = MidiInputs::new(events);
        loop {
            if opens_all {
                inputs.refresh();
            }
            let is_over: bool =
                stopped.recv_timeout(UPKEEP_INTERVAL) != Err(RecvTimeoutError::Timeout);
            session.store();
            // The framework catches Ctrl+C, and then ignores it while there is a window.
            // SAFETY: the default action needs no handler.
            unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
            if is_over {
                break;
            }
        }
    });
    NEXT.set(Some(App { catgut, keyboards }));
    let has_run: bool = nice_export_standalone::<App>();
    drop(running);
    if upkeep.join().is_ok() && has_run { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
