//! The built plugin's window in both formats, on a screen without a window manager.

use crate::{RATE, library};
use anyhow::Result;
use std::sync::{Mutex, PoisonError};
use vst3::Steinberg::VirtualKeyCodes_::{KEY_RETURN, KEY_SPACE};
use xtask::desktop::{CONTROL, ENTER, ESCAPE, Player, SHIFT, place};
use xtask::frame::{EditorHost, Frame};
use xtask::host::Host;
use xtask::plugin_host::PluginHost;
use xtask::vst3_host::Vst3Host;

/// There is one pointer and one focus.
static SCREEN: Mutex<()> = Mutex::new(());

/// Makes two tests of each function.
macro_rules! in_both_formats {
    ($($(#[$only:meta])? fn $name:ident($frame:ident) $body:block)+) => {$(
        $(#[$only])?
        mod $name {
            use super::*;

            fn run(host: impl EditorHost + PluginHost) -> Result<()> {
                let _screen = SCREEN.lock().unwrap_or_else(PoisonError::into_inner);
                let $frame = &mut Frame::new(host, 0)?;
                $body
                $frame.close()
            }

            #[test]
            #[ignore = "needs a screen of its own; see docs/testing.md"]
            fn clap() -> Result<()> {
                run(Host::load(&library(), RATE)?)
            }

            #[test]
            #[ignore = "needs a screen of its own; see docs/testing.md"]
            fn vst3() -> Result<()> {
                run(Vst3Host::load(&library(), RATE)?)
            }
        }
    )+};
}

/// Leaves the button down.
fn turn_decay_up(frame: &mut Frame<impl EditorHost>, by: f64) -> Result<()> {
    let goal = frame.host.position("decay")? + by;
    frame.drag(place::DECAY, [0, -2], |frame| Ok(frame.host.position("decay")? > goal))
}

fn wait_for_gestures(frame: &mut Frame<impl EditorHost>, id: &str, count: usize) -> Result<()> {
    frame.wait_until("the gesture to end", |frame| {
        Ok(frame.host.log().edits(id).matches(')').count() == count)
    })?;
    let edits = frame.host.log().edits(id);
    let is_whole =
        |gesture: &str| gesture.starts_with("(=") && gesture[1..].trim_start_matches('=') == ")";
    assert!(edits.split_inclusive(')').all(is_whole), "{edits}");
    Ok(())
}

fn wait_for_size(frame: &mut Frame<impl EditorHost>, size: [u32; 2]) -> Result<()> {
    frame.wait_until(&format!("a size of {size:?}"), |frame| {
        Ok(frame.editor_size()? == size && frame.desktop().size(frame.window)? == size)
    })?;
    frame.wait_until_laid_out()
}

fn press_space_for_the_host(frame: &mut Frame<impl EditorHost>) -> Result<()> {
    frame
        .wait_until("the focus to return", |frame| Ok(frame.desktop().focus()? == frame.window))?;
    let before = frame.keys;
    frame.desktop().press(&[' '.into()])?;
    frame.wait_until("the space bar", |frame| Ok(frame.keys == before + 1))
}

fn open_decay_field(frame: &mut Frame<impl EditorHost>) -> Result<()> {
    // A selected number has a coloured ground.
    let number = frame.look_at(place::DECAY_VALUE)?;
    frame.click(place::DECAY_VALUE)?;
    frame.wait_until("the field to open", |frame| {
        Ok(frame.look_at(place::DECAY_VALUE)? != number
            && frame.desktop().focus()? == frame.editor()?)
    })
}

/// Changes the screen's keyboard layout for as long as it lives.
#[cfg(target_os = "linux")]
struct Layout;

#[cfg(target_os = "linux")]
impl Layout {
    fn set(name: &str) -> Self {
        assert!(std::process::Command::new("setxkbmap").arg(name).status().unwrap().success());
        Self
    }
}

#[cfg(target_os = "linux")]
impl Drop for Layout {
    fn drop(&mut self) {
        std::mem::forget(Self::set("us"));
    }
}

#[test]
#[ignore = "needs a screen of its own; see docs/testing.md"]
fn a_clap_host_that_never_calls_back_still_resizes_and_hears_of_changes() -> Result<()> {
    let _screen = SCREEN.lock().unwrap_or_else(PoisonError::into_inner);
    let frame = &mut Frame::new(Host::load(&library(), RATE)?, 0)?;
    frame.host.has_only_timers = true;
    frame.open()?;
    frame.choose_size(place::SIZE_75)?;
    wait_for_size(frame, [750, 480])?;
    frame.click(place::NEXT_PRESET)?;
    frame.wait_until("the song to be marked as changed", |frame| {
        Ok(frame.host.log().count("dirty") > 0)
    })?;
    frame.close()
}

#[test]
#[ignore = "needs a screen of its own; see docs/testing.md"]
fn a_vst3_host_gives_up_its_keys_only_to_a_field() -> Result<()> {
    let _screen = SCREEN.lock().unwrap_or_else(PoisonError::into_inner);
    let frame = &mut Frame::new(Vst3Host::load(&library(), RATE)?, 0)?;
    let [space, enter] = [KEY_SPACE, KEY_RETURN].map(|code| code as i16);
    frame.open()?;
    assert!(!frame.host.offer_key(space)?);
    open_decay_field(frame)?;
    // The space replaces the selected number.
    let number = frame.look_at(place::DECAY_VALUE)?;
    assert!(frame.host.offer_key(space)?);
    frame.wait_until("the space", |frame| Ok(frame.look_at(place::DECAY_VALUE)? != number))?;
    frame.desktop().press(&['6'.into()])?;
    frame.desktop().press(&['0'.into()])?;
    frame.catch_up()?;
    assert!(frame.host.offer_key(enter)?);
    frame.wait_until("the typed value", |frame| Ok(frame.host.position("decay")? == 1.0))?;
    frame.wait_until("the host to have its keys", |frame| Ok(!frame.host.offer_key(space)?))?;
    frame.close()
}

in_both_formats! {
    #[cfg(target_os = "linux")]
    fn shortcuts_follow_the_letter_and_none_closes(frame) {
        for name in ["us", "fr", "us(dvorak)"] {
            let _layout = Layout::set(name);
            frame.open()?;
            let before = frame.host.position("decay")?;
            let shortcuts = |frame: &Frame<_>, letters: &str| {
                letters.chars().try_for_each(|letter| frame.desktop().press(&[CONTROL, letter.into()]))
            };
            // The number is copied, turned up, and pasted back.
            open_decay_field(frame)?;
            shortcuts(frame, "qac")?;
            frame.desktop().press(&[ENTER])?;
            press_space_for_the_host(frame)?;
            turn_decay_up(frame, 0.05)?;
            frame.let_go()?;
            let after = frame.host.position("decay")?;
            open_decay_field(frame)?;
            shortcuts(frame, "av")?;
            frame.desktop().press(&[ENTER])?;
            frame.wait_until(name, |frame| Ok((frame.host.position("decay")? - before).abs() < 1e-3))?;
            press_space_for_the_host(frame)?;
            shortcuts(frame, "z")?;
            frame.wait_until("Ctrl+Z", |frame| Ok((frame.host.position("decay")? - after).abs() < 1e-4))?;
            frame.close()?;
        }
    }

    fn a_size_fits_the_hosts_offer_and_follows_a_side_that_is_dragged(frame) {
        frame.open()?;
        for (offered, wanted) in [([700, 900], [700, 448]), ([1500, 800], [1250, 800]), ([100, 100], [600, 384]), ([800, 640], [800, 512])] {
            assert_eq!(frame.host.offer_size(offered)?, wanted);
        }
        // This host goes on offering the first height.
        for wanted in [[1100, 704], [1200, 768], [1200, 768]] {
            assert_eq!(frame.host.offer_size([wanted[0], 640])?, wanted);
            frame.drag_edge(wanted)?;
            wait_for_size(frame, wanted)?;
        }
    }

    fn edits_reach_the_host_as_gestures_on_the_right_thread(frame) {
        frame.open()?;
        turn_decay_up(frame, 0.05)?;
        frame.desktop().button(false)?;
        wait_for_gestures(frame, "decay", 1)?;
        frame.click(place::NEXT_PRESET)?;
        wait_for_gestures(frame, "decay", 2)?;
        frame.wait_until("the song to be marked as changed", |frame| Ok(frame.host.log().count("dirty") > 0))?;
        turn_decay_up(frame, 0.05)?;
        frame.close()?;
        wait_for_gestures(frame, "decay", 3)?;
    }

    fn knobs_and_presets_work_while_the_engine_is_stopped(frame) {
        frame.open()?;
        frame.is_engine_running = false;
        turn_decay_up(frame, 0.05)?;
        frame.let_go()?;
        let gain = frame.host.position("gain")?;
        frame.click(place::NEXT_PRESET)?;
        frame.wait_until("the next preset", |frame| Ok(frame.host.position("gain")? != gain))?;
        frame.is_engine_running = true;
        wait_for_gestures(frame, "gain", 1)?;
    }

    fn keys_reach_the_host_unless_a_field_is_being_typed_in(frame) {
        frame.open()?;
        frame.point_at(place::DECAY)?;
        press_space_for_the_host(frame)?;
        turn_decay_up(frame, 0.02)?;
        press_space_for_the_host(frame)?;
        frame.desktop().button(false)?;
        wait_for_gestures(frame, "decay", 1)?;

        open_decay_field(frame)?;
        let before = frame.keys;
        for key in ['6'.into(), '0'.into(), ' '.into(), 's'.into(), ENTER] {
            frame.desktop().press(&[key])?;
        }
        frame.wait_until("the typed value", |frame| Ok(frame.host.position("decay")? == 1.0))?;
        assert_eq!(frame.keys, before);
        press_space_for_the_host(frame)?;
    }

    fn escape_closes_a_menu_and_an_empty_search_leaves_the_space_bar_to_the_host(frame) {
        frame.open()?;
        let closed = frame.look_at(place::SIZE_125)?;
        frame.click(place::SIZE_MENU)?;
        frame.wait_until("the menu", |frame| Ok(frame.look_at(place::SIZE_125)? != closed && frame.desktop().focus()? == frame.editor()?))?;
        frame.desktop().press(&[ESCAPE])?;
        frame.wait_until("the menu to close", |frame| Ok(frame.look_at(place::SIZE_125)? == closed))?;
        press_space_for_the_host(frame)?;

        frame.click(place::PRESET_NAME)?;
        frame.wait_until("the search", |frame| Ok(frame.desktop().focus()? == frame.editor()?))?;
        let (before, gain) = (frame.keys, frame.host.position("gain")?);
        for key in " picked b".chars().map(u32::from).chain([ENTER]) {
            frame.desktop().press(&[key])?;
        }
        frame.wait_until("the preset", |frame| Ok(frame.host.position("gain")? != gain && frame.keys > before))?;
        assert_eq!(frame.keys, before + 1);
    }

    fn control_z_undoes_and_is_kept_from_the_host(frame) {
        frame.open()?;
        let before = frame.host.position("decay")?;
        turn_decay_up(frame, 0.05)?;
        frame.let_go()?;
        press_space_for_the_host(frame)?;
        let (after, keys) = (frame.host.position("decay")?, frame.keys);
        for (held, goal) in [(&[CONTROL][..], before), (&[CONTROL, SHIFT], after)] {
            frame.desktop().press(&[held, &['z'.into()]].concat())?;
            frame.wait_until("the step", |frame| Ok((frame.host.position("decay")? - goal).abs() < 1e-4))?;
        }
        // It has had the three presses of Ctrl and Shift.
        assert_eq!(frame.keys, keys + 3);
    }

    fn shift_still_makes_a_drag_fine(frame) {
        frame.open()?;
        let before = frame.host.position("decay")?;
        frame.desktop().key(SHIFT, true)?;
        frame.point_at(place::DECAY)?;
        frame.desktop().button(true)?;
        frame.desktop().move_by([0, -10])?;
        frame.wait_until("the drag to start", |frame| Ok(!frame.host.log().edits("decay").is_empty()))?;
        frame.wait_until("the focus to return", |frame| Ok(frame.desktop().focus()? == frame.window))?;
        let started = frame.host.position("decay")?;
        frame.desktop().move_by([0, -44])?;
        frame.wait_until("the knob to follow", |frame| Ok(frame.host.position("decay")? > started + 0.01))?;
        frame.desktop().key(SHIFT, false)?;
        assert!(frame.host.position("decay")? - before < 0.03);
    }

    fn the_menu_the_corner_and_the_host_resize_the_window(frame) {
        frame.open()?;
        frame.choose_size(place::SIZE_75)?;
        wait_for_size(frame, [750, 480])?;
        frame.choose_size(place::SIZE_125)?;
        wait_for_size(frame, [1250, 800])?;
        frame.drag(place::CORNER, [-10, -6], |frame| Ok(frame.desktop().size(frame.window)?[0] < 950))?;
        frame.close()?;
        frame.desktop().button(false)?;
        frame.open()?;
        assert!(frame.editor_size()?[0] < 950);
        frame.drag_edge([700, 448])?;
        wait_for_size(frame, [700, 448])?;
        frame.close()?;
        frame.open()?;
        wait_for_size(frame, [700, 448])?;
    }

    fn the_hosts_scale_counts_at_every_opening(frame) {
        for _ in 0..2 {
            frame.create(Some(1.5))?;
            assert_eq!(frame.desktop().size(frame.window)?, [1500, 960]);
            frame.show()?;
            wait_for_size(frame, [1500, 960])?;
            frame.close()?;
        }
    }

    fn a_window_at_rest_follows_the_hosts_automation(frame) {
        frame.open()?;
        for setting in ["decay=1.75", "decay=55", "decay=1.75", "decay=55"] {
            let number = frame.look_at(place::DECAY_VALUE)?;
            frame.host.set(setting)?;
            frame.wait_until(setting, |frame| Ok(frame.look_at(place::DECAY_VALUE)? != number))?;
        }
    }

    fn a_window_that_is_shown_late_is_drawn(frame) {
        frame.create(None)?;
        // Longer than the frame whose loss leaves it blank.
        std::thread::sleep(std::time::Duration::from_millis(300));
        frame.show()?;
    }

    #[cfg(target_os = "linux")]
    fn an_opening_leaves_no_file_or_thread_behind(frame) {
        let count = || ["fd", "task"].map(|kind| std::fs::read_dir(format!("/proc/self/{kind}")).map_or(0, Iterator::count));
        frame.open()?;
        frame.close()?;
        let before = count();
        for _ in 0..5 {
            frame.open()?;
            frame.close()?;
        }
        frame.wait_until("files and threads to close", |_| Ok(count().iter().zip(before).all(|(&now, before)| now <= before)))?;
    }
}
