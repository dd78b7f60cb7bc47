//! The CLAP in Qtractor: played, automated, edited, saved and reopened.

mod program;

use super::home::{Home, Session};
use super::{Clip, RATE, TICKS_PER_S, difference_db, pass};
use anyhow::{Result, ensure};
use program::{PERIOD, Qtractor, is_modified, open_editor, save};
use std::path::Path;
use xtask::desktop::{Player, place};
use xtask::host::{Event, Host, clap_id};
use xtask::plugin_host::{PluginHost, preset_after};

const SECONDS: f64 = 8.0;
/// Decay's position, of 127, from each time on. It changes while no key is down.
const DECAYS: [(f64, u8); 3] = [(0.0, 90), (2.375, 40), (4.375, 70)];
const OPENING_PRESET: &str = "Steel Guitar";
/// A bounce has 16 bits.
const SAME_DB: f64 = -55.0;

fn notes() -> Clip {
    let keys = [(0.5, 48), (2.5, 55), (4.5, 64), (6.5, 76)].into_iter();
    keys.flat_map(|(time_s, key)| [(time_s, [0x90, key, 110]), (time_s + 1.0, [0x80, key, 0])])
        .collect()
}

/// The song from our own host, with this many of `DECAYS`.
fn expected(library: &Path, preset: &str, decays: usize) -> Result<Vec<f32>> {
    // In an export, Qtractor starts a note with the next period, and ends it a tick early.
    let played_at = |time_s: f64, [status, ..]: [u8; 3]| -> f64 {
        let next_period: usize = ((time_s * RATE) as usize / PERIOD + 1) * PERIOD;
        if status == 0x90 { next_period as f64 / RATE } else { time_s - 1.0 / TICKS_PER_S }
    };
    let lane = DECAYS
        .map(|(time_s, value)| (time_s, Event::Value(clap_id("decay"), f64::from(value) / 127.0)));
    let played = notes()
        .into_iter()
        .map(|(time_s, message)| (played_at(time_s, message), Event::Midi(message)));
    let score: Vec<(f64, Event)> = lane.into_iter().take(decays).chain(played).collect();
    let mut host: Host = Host::load(library, RATE)?;
    host.preset(preset, "")?;
    let [left, _] = host.render(&score, SECONDS - 0.1)?;
    Ok(left)
}

fn edit_in_the_window(session: &mut Session) -> Result<()> {
    save(session)?;
    open_editor(session)?;
    session.choose_size(place::SIZE_75)?;
    session.wait_until("75 %", |session| {
        Ok(session.editor_size()?[0] == 750 && session.desktop().size(session.frame()?)?[0] == 750)
    })?;
    session.wait_until_laid_out()?;
    pass("the size menu resizes the window");

    session.click(place::PLAYING_TAB)?;
    session.catch_up()?;
    session.click(place::FRETBOARD_TAB)?;
    session.catch_up()?;
    ensure!(!is_modified(session), "the song is marked as changed before any change");
    session.click(place::CAPO_UP)?;
    session.wait_until("the song to be marked as changed", |session| Ok(is_modified(session)))?;
    pass("a new capo marks the song as changed");

    session.step_preset(place::NEXT_PRESET)?;
    // A change that reached the host after the save would leave the song marked.
    session.catch_up()
}

pub fn check(home: Home, library: &Path) -> Result<()> {
    let lane: Clip = DECAYS.map(|(time_s, value)| (time_s, [0xB0, 21, value])).into();
    let qtractor: Qtractor = Qtractor::install(home, library, &notes(), &lane, SECONDS)?;
    let mut session: Session = qtractor.open()?;
    let opening: Vec<f32> = qtractor.bounce(&mut session)?;
    let error_db: f64 = difference_db(&opening, &expected(library, OPENING_PRESET, DECAYS.len())?)?;
    let still_db: f64 = difference_db(&opening, &expected(library, OPENING_PRESET, 1)?)?;
    let figures: String = format!(
        "our own host's to {error_db:.0} dB, and {still_db:.0} dB from it without the lane"
    );
    ensure!(error_db < SAME_DB && still_db > -20.0, "the bounce is only {figures}");
    pass(&format!("the bounce with Decay automated is {figures}"));

    edit_in_the_window(&mut session)?;
    save(&mut session)?;
    session.quit()?;

    let mut session: Session = qtractor.open()?;
    let edited: Vec<f32> = expected(library, &preset_after(OPENING_PRESET)?, DECAYS.len())?;
    let error_db: f64 = difference_db(&qtractor.bounce(&mut session)?, &edited)?;
    ensure!(error_db < SAME_DB, "the reopened song differs by {error_db:.0} dB");
    pass(&format!("with the next preset, the reopened song is our own host's to {error_db:.0} dB"));
    save(&mut session)?;
    session.quit()
}
