//! The VST3 in Ardour: played, automated from its window, saved and reopened.

mod pattern;
mod program;
mod song;

use super::home::{Home, Session};
use super::{RATE, difference_db, pass};
use anyhow::{Result, ensure};
use program::Ardour;
use song::{BOUNCE_S, Song};
use std::path::Path;
use std::time::SystemTime;
use xtask::desktop::{CONTROL, ESCAPE, Player, place};
use xtask::host::{Event, Host, clap_id};
use xtask::plugin_host::PluginHost;

/// The same settings for Ardour, and for our own host.
const ARDOUR_SETTINGS: [&str; 2] = ["Play Mode=1", "Variation=0"];
const SETTINGS: &str = "play_mode=Mono, variation=0";
const SPACE: u32 = ' ' as u32;

/// A parameter's id, and its lane.
type Lane = (&'static str, Vec<(f64, f64)>);

/// The song from our own CLAP host.
fn expected(plugin: &Path, lanes: &[Lane]) -> Result<Vec<f32>> {
    let mut host: Host = Host::load(plugin, RATE)?;
    host.set(SETTINGS)?;
    let mut score: Vec<(f64, Event)> =
        song::clip().into_iter().map(|(time_s, message)| (time_s, Event::Midi(message))).collect();
    for (id, points) in lanes {
        score.push((0.0, Event::Value(clap_id(id), points[0].1)));
        for [(from_s, from), (to_s, to)] in points.array_windows() {
            let steps: f64 = ((to_s - from_s) * 500.0).ceil().max(1.0);
            let shares = (1..=steps as u32).map(|step| f64::from(step) / steps);
            score.extend(shares.map(|share| {
                (
                    from_s + share * (to_s - from_s),
                    Event::Value(clap_id(id), from + share * (to - from)),
                )
            }));
        }
    }
    let [left, _] = host.render(&score, BOUNCE_S)?;
    Ok(left)
}

/// Waits until the editor's keyboard shows the clip, or stops.
fn wait_for_transport(session: &mut Session, unlit: &[u8], starts: bool) -> Result<()> {
    let what: &str =
        if starts { "the space bar to start the song" } else { "the space bar to stop it" };
    session.wait_until(what, |session| Ok((session.look_at(place::KEY_A3)? != unlit) == starts))
}

fn save(session: &mut Session, ardour: &Ardour) -> Result<Song> {
    let written = || -> Result<SystemTime> { Ok(ardour.song_file().metadata()?.modified()?) };
    let before: SystemTime = written()?;
    session.press(&[CONTROL, 's'.into()])?;
    session.wait_until("the song to be saved", |_| Ok(written()? != before))?;
    Song::read(&ardour.song_file())
}

/// Turns a knob up until its number has changed several times.
fn turn(session: &mut Session, knob: [f32; 2]) -> Result<()> {
    let mut numbers: Vec<Vec<u8>> = Vec::new();
    session.drag(knob, [0, -2], |session| {
        let corner: [i16; 2] = session.pixel_of([knob[0] - 20.0, place::DECAY_VALUE[1] - 8.0])?;
        numbers.push(session.desktop().pixels(session.editor()?, corner, 20));
        numbers.dedup();
        Ok(numbers.len() > 10)
    })?;
    session.let_go()
}

fn wait_for_width(session: &mut Session, what: &str, test: impl Fn(u32) -> bool) -> Result<()> {
    session.wait_until(what, |session| {
        let [width, height] = session.editor_size()?;
        let frame: [u32; 2] = session.desktop().size(session.frame()?)?;
        Ok(test(width) && frame[0] == width && (height..height + 60).contains(&frame[1]))
    })?;
    session.wait_until_laid_out()
}

/// Opens the song, gives the editor the focus by a click on its name, and starts playing.
fn open_and_play(ardour: &Ardour) -> Result<(Session, Vec<u8>)> {
    let mut session: Session = ardour.open()?;
    let unlit: Vec<u8> = session.look_at(place::KEY_A3)?;
    session.click(place::LOGO)?;
    session.catch_up()?;
    session.press(&[SPACE])?;
    wait_for_transport(&mut session, &unlit, true)?;
    Ok((session, unlit))
}

fn record_and_resize(ardour: &Ardour) -> Result<Vec<Lane>> {
    let (mut session, unlit): (Session, Vec<u8>) = open_and_play(ardour)?;
    turn(&mut session, place::ATTACK)?;
    turn(&mut session, place::DECAY)?;
    session.press(&[SPACE])?;
    wait_for_transport(&mut session, &unlit, false)?;
    pass("the space bar starts and stops the song from within the editor");

    session.choose_size(place::SIZE_125)?;
    wait_for_width(&mut session, "125 %", |width| width == 1250)?;
    session.drag(place::CORNER, [-8, -5], |session| Ok(session.editor_size()?[0] < 1200))?;
    session.desktop().button(false)?;
    wait_for_width(&mut session, "the corner", |width| width < 1200)?;
    session.catch_up()?;
    session.desktop().resize(session.frame()?, [1400, 930])?;
    wait_for_width(&mut session, "the window's edge", |width| width == 1400)?;
    session.choose_size(place::SIZE_75)?;
    wait_for_width(&mut session, "75 %", |width| width == 750)?;
    pass("the menu, the corner and the edge resize the window");

    let mut song: Song = save(&mut session, ardour)?;
    session.quit()?;
    let lanes: Vec<Lane> =
        vec![("attack", song.points("Attack")?), ("decay", song.points("Decay")?)];
    for (id, points) in &lanes {
        let rise: f64 = points.iter().map(|point| point.1 - points[0].1).fold(0.0, f64::max);
        ensure!(rise > 0.03, "the lane of {id} holds no turn of the knob: {points:?}");
    }
    pass("Attack is recorded in Latch mode and Decay in Touch mode");
    Ok(lanes)
}

fn change_preset(ardour: &Ardour) -> Result<()> {
    let (mut session, unlit): (Session, Vec<u8>) = open_and_play(ardour)?;
    wait_for_width(&mut session, "the stored size", |width| width == 750)?;
    pass("the window reopens at its size");
    // The next one is strummed, and would colour the keys.
    let before: Vec<u8> = session.step_preset(place::PREVIOUS_PRESET)?;
    session.click(place::PRESET_NAME)?;
    session
        .wait_until("the search", |session| Ok(session.desktop().focus()? == session.editor()?))?;
    session.desktop().press(&[SPACE])?;
    wait_for_transport(&mut session, &unlit, false)?;
    pass("the space bar stops the song while the browser is open");
    session.desktop().press(&[ESCAPE])?;
    session.catch_up()?;
    let points: Vec<(f64, f64)> = save(&mut session, ardour)?.points("Gain")?;
    ensure!(!points.is_empty(), "the new preset was not recorded");
    pass("a change of preset is recorded in Latch mode");
    session.catch_up()?;
    session.press(&[CONTROL, 'z'.into()])?;
    session.wait_until("Ctrl+Z", |session| Ok(session.look_at(place::PRESET_NAME)? == before))?;
    pass("Ctrl+Z over the editor brings the last preset back");
    save(&mut session, ardour)?;
    session.quit()
}

pub fn check(home: Home, library: &Path) -> Result<()> {
    let ardour: Ardour = Ardour::install(home, library)?;
    let edit = |change: &dyn Fn(&mut Song) -> Result<()>| -> Result<()> {
        let mut song: Song = Song::read(&ardour.song_file())?;
        change(&mut song)?;
        song.write()
    };
    pass(&format!(
        "Ardour lists the {} presets, and loads one",
        ardour.create_song(&ARDOUR_SETTINGS)?
    ));
    edit(&|song| song.add_clip(&song::clip()))?;
    let still: Vec<f32> = expected(library, &[])?;
    let error_db: f64 = difference_db(&ardour.bounce()?, &still)?;
    ensure!(error_db < -100.0, "the reopened song differs from our own host's by {error_db:.0} dB");
    pass(&format!("the reopened song is our own host's to {error_db:.0} dB"));

    edit(&|song| {
        song.set_mode("Attack", "Latch")?;
        song.set_mode("Decay", "Touch")?;
        song.open_editor()
    })?;
    let lanes: Vec<Lane> = record_and_resize(&ardour)?;
    let moved: Vec<f32> = expected(library, &lanes)?;
    let [error_db, change_db] =
        [difference_db(&ardour.bounce()?, &moved)?, difference_db(&still, &moved)?];
    ensure!(
        error_db < change_db - 12.0,
        "the bounce is {error_db:.0} dB from the lanes' sound, the old one {change_db:.0}"
    );
    pass(&format!(
        "the bounce follows the lanes to {error_db:.0} dB; they change it by {change_db:.0} dB"
    ));

    edit(&|song| song.set_mode("Gain", "Latch"))?;
    change_preset(&ardour)?;
    pattern::check(&ardour)
}
