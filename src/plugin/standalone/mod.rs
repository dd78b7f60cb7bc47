//! The app that needs no host. The window has the main thread, and another looks after the devices.

mod console;
mod device_output;
mod jack_output;
mod midi_inputs;
mod options;
mod output;
mod renderer;
mod session;
mod upkeep;

use super::Catgut;
use crate::editor::Settings;
use crate::formats::{preset_library, text};
use crate::state::app::AppLink;
use crate::state::{HostParams, HostRequests};
use anyhow::{Context, Result, anyhow};
use clap::Parser;
use midi_inputs::MidiInputs;
use options::Options;
use session::Session;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::Duration;

/// A driver that hangs does not keep the app from ending.
const LONGEST_CLOSING: Duration = Duration::from_secs(3);

struct NoHost;

impl HostRequests for NoHost {
    fn collect_edits(&self, params: &HostParams) {
        params.edits.drain(|_, _| {});
    }

    fn owns_frame(&self) -> bool {
        false
    }
}

fn play(options: Options) -> Result<()> {
    // SAFETY: the process has no other thread or window yet. Without this, Windows blurs it on a scaled screen.
    unsafe { baseview::assume_standalone_in_process() };
    let catgut = Catgut::new(Arc::new(NoHost));
    let session: Session = Session::restore(catgut.params.clone());
    // Settings that cannot be read say so when they are to be changed.
    let stored: Settings = Settings::read(preset_library::folder().as_deref()).unwrap_or_default();
    let link: Arc<AppLink> = Arc::default();
    link.lock().settings = options.over(stored.app);
    catgut.window.serve_app(link.clone());
    if let Some(scale) = options.dpi_scale {
        catgut.window.set_host_scale(scale as f32, None)?;
    }
    let window: baseview::Window =
        catgut.window.open(None, None).context("the window cannot be opened")?;
    let ((running, stopped), (done, ended)) = (channel::<()>(), channel::<()>());
    std::thread::spawn(move || {
        upkeep::run(&catgut, session, &link, Arc::new(options), &stopped);
        drop(done);
    });
    let outcome: Result<()> =
        window.run_until_closed().map_err(|error| anyhow!("the window has failed: {error}"));
    drop(running);
    let _ = ended.recv_timeout(LONGEST_CLOSING);
    outcome
}

/// The names that an option with an empty name asks for.
fn listing(options: &Options) -> Option<Vec<String>> {
    let inputs = || {
        MidiInputs::new(midi_inputs::queue().0)
            .refresh(|_| false)
            .into_iter()
            .map(|own| own.0)
            .collect()
    };
    let outputs: Option<Vec<String>> =
        (options.output_device.as_deref() == Some("")).then(device_output::names);
    outputs.or_else(|| (options.midi_input.as_deref() == Some("")).then(inputs))
}

/// Runs until the window is closed.
pub fn run() -> ExitCode {
    console::attach();
    let (words, code): (String, u8) = match Options::try_parse() {
        Err(error) => (error.to_string(), error.exit_code() as u8),
        Ok(options) => match listing(&options) {
            Some(names) if names.is_empty() => ("There are none.".into(), 0),
            Some(names) => (names.join("\n"), 0),
            None => match play(options) {
                Ok(()) => return ExitCode::SUCCESS,
                Err(error) => (format!("catgut: {}", text::explain(&error)), 1),
            },
        },
    };
    console::tell(&words, code != 0);
    code.into()
}
