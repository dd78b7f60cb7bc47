//! Plays the app on JACK's dummy driver.

use super::rig::Rig;
use crate::bundle;
use crate::process::Process;
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use xtask::desktop::{Player, place, wait_for};
use xtask::plugin_host::preset_after;

const OUTPUT: &str = "catgut:output_1";

/// Waits until the list of ports and connections has these words.
fn wait_for_port(rig: &Rig, words: &str) -> Result<()> {
    wait_for(words, || {
        let list: Vec<u8> = rig.command("jack_lsp", "-c").stdout(Stdio::piped()).output()?.stdout;
        Ok(String::from_utf8_lossy(&list).contains(words).then_some(()))
    })
}

fn start_server(rig: &mut Rig, rate: u32) -> Result<()> {
    rig.start_server("jackd", &format!("--no-realtime -d dummy -r {rate} -p 2048"))?;
    wait_for_port(rig, "system:playback_1")
}

/// Three seconds, in which `play` is called.
fn record(rig: &Rig, play: &dyn Fn() -> Result<()>) -> Result<Vec<f32>> {
    let file: PathBuf = rig.home.path().join("heard.wav");
    let mut recorder: Process =
        Process::start(rig.command("jack_rec", "-d 3 -f").arg(&file).arg(OUTPUT))?;
    wait_for_port(rig, "   jackrec:input1")?;
    play()?;
    recorder.finish("the recorder")?;
    let samples: Vec<i16> =
        hound::WavReader::open(file)?.into_samples().collect::<Result<_, _>>()?;
    Ok(samples.into_iter().map(|x| f32::from(x) / 32768.0).collect())
}

fn sounds(rig: &Rig, play: &dyn Fn() -> Result<()>) -> Result<bool> {
    Ok(record(rig, play)?.iter().any(|x| x.abs() > 0.01))
}

fn wait_until_stored(rig: &mut Rig, file: &str, words: &[&str]) -> Result<()> {
    let path: PathBuf = rig.home.path().join(".local/share/Catgut").join(file);
    rig.wait_until(&format!("{words:?} to be stored"), |_| {
        Ok(std::fs::read_to_string(&path)
            .is_ok_and(|text| words.iter().all(|own| text.contains(own))))
    })
}

fn follows_the_server(rig: &mut Rig, app: &Path) -> Result<()> {
    for rate in [44_100, 96_000, 48_000] {
        start_server(rig, rate)?;
        if rig.app.is_none() {
            rig.open(&mut rig.command(app, ""))?;
        }
        rig.wait_for_words(&format!("JACK, at its own {rate} Hz"))?;
        rig.wait_for_banner(false)?;
        wait_for_port(rig, &format!("{OUTPUT}\n   system:playback_1"))?;
        println!(
            "ok: on JACK at {rate} Hz, the computer's key for A3 is {:+.1} cents off",
            rig.check_pitch(rate, record)?
        );
        rig.stop_server();
        rig.wait_for_words("JACK is not running")?;
        rig.wait_for_banner(true)?;
    }
    println!("ok: the window says when the server has gone, and the app waits for the next");
    Ok(())
}

pub fn run(app: &Path) -> Result<()> {
    let rig: &mut Rig = &mut Rig::new()?;
    follows_the_server(rig, app)?;
    start_server(rig, 48_000)?;
    rig.wait_for_banner(false)?;
    ensure!(!sounds(rig, &|| Ok(()))?, "the app sounds before it is played");
    rig.point_at(place::KEY_A3)?;
    ensure!(sounds(rig, &|| rig.desktop.button(true))?, "a key in the window is silent");
    rig.let_go()?;
    println!("ok: a key in the window sounds");

    let next: String = preset_after("Steel Guitar")?;
    rig.step_preset(place::NEXT_PRESET)?;
    rig.choose_size(place::SIZE_75)?;
    wait_until_stored(rig, "standalone.json", &[&next, "750 480"])?;
    let released: &str = "-b jack -r 48000 -p 512 -l 1 --tempo 90 --timesig-num 3 --input-latency 0.1 --midi-capacity 9";
    let _keys: Process = Process::start(&mut rig.command("jack_midiseq", "keys 24000 0 57 12000"))?;
    wait_for_port(rig, "keys:out")?;
    rig.open(&mut rig.command(app, &format!("{released} --connect-jack-midi-input keys:out")))?;
    ensure!(rig.editor_size()?[0] == 750, "the window has forgotten its size");
    rig.step_preset(place::NEXT_PRESET)?;
    wait_until_stored(rig, "standalone.json", &[&preset_after(&next)?])?;
    println!("ok: the sound and the size outlast a run");

    wait_for_port(rig, "catgut:midi_input\n   keys:out")?;
    ensure!(sounds(rig, &|| Ok(()))?, "MIDI from JACK is silent");
    println!("ok: MIDI from JACK sounds");
    bundle::succeed(&mut rig.command(app, "--help"))
}
