//! The thread that opens the app's devices, reports on them, and stores its sound.

use super::device_output;
use super::midi_inputs::{self, MidiInputs, lasting_name};
use super::options::Options;
use super::output::OutputKeeper;
use super::renderer::Renderer;
use super::session::Session;
use crate::plugin::Catgut;
use crate::state::app::{AppLink, AppSettings, AppStatus};
use std::io::Write;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(30);
/// How often the sound is stored if it has changed, and devices are looked for.
const SURVEY_INTERVAL: Duration = Duration::from_secs(1);

/// Runs until the other end of `stopped` is dropped.
pub fn run(
    catgut: &Catgut,
    mut session: Session,
    link: &AppLink,
    options: Arc<Options>,
    stopped: &Receiver<()>,
) {
    let (events, keyboards) = midi_inputs::queue();
    let mut inputs = MidiInputs::new(events);
    let renderer = Arc::new(Renderer::new(catgut.processor.clone(), keyboards));
    let mut output = OutputKeeper::new(renderer, options.clone());
    let only: Option<&str> = options.midi_input.as_deref().map(lasting_name);
    let (mut status, mut surveyed) = <(AppStatus, Option<(Instant, AppSettings, bool)>)>::default();
    let mut ticked: Instant = Instant::now();
    loop {
        // ALSA would print its complaints anew at each try.
        #[cfg(target_os = "linux")]
        let _complaints = alsa::Output::local_error_handler();
        let (settings, wants_outputs): (AppSettings, bool) = {
            let state = link.lock();
            (state.settings.clone(), state.wants_outputs)
        };
        output.follow(&settings, std::mem::replace(&mut ticked, Instant::now()).elapsed());
        if surveyed.as_ref().is_none_or(|(time, old, wanted)| {
            time.elapsed() > SURVEY_INTERVAL
                || old.ignored_inputs != settings.ignored_inputs
                || *wanted != wants_outputs
        }) {
            session.store();
            status.inputs = inputs.refresh(|name| {
                only.map_or(!settings.ignored_inputs.contains(name), |only| only == name)
            });
            status.inputs.retain(|(name, _)| only.is_none_or(|only| only == name));
            if wants_outputs {
                status.outputs = device_output::names();
            }
            surveyed = Some((Instant::now(), settings, wants_outputs));
        }
        let missing = only
            .filter(|_| status.inputs.is_empty())
            .map(|name| format!("There is no MIDI input called \"{name}\"."));
        (status.playing, status.problem) =
            (output.description(), output.problem().or(missing).or(session.problem.clone()));
        let old: AppStatus = std::mem::replace(&mut link.lock().status, status.clone());
        if old != status {
            catgut.window.repaint();
        }
        for (old, new) in [(&old.playing, &status.playing), (&old.problem, &status.problem)] {
            if let Some(words) = new.as_ref().filter(|_| new != old) {
                // The window says the same, so a closed pipe does no harm.
                let _ = writeln!(std::io::stderr(), "catgut: {words}");
            }
        }
        if stopped.recv_timeout(TICK) != Err(RecvTimeoutError::Timeout) {
            return session.store();
        }
    }
}
