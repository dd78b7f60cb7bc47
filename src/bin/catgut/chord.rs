//! `note` and `chord`: keys held for the length of the file.

use crate::options::SoundArgs;
use crate::pitch::{self, Pitch};
use crate::{number, offline};
use anyhow::{Context, Result, ensure};
use catgut_plugin::engine::{
    Engine, Event, Expression, MAX_VOICES, NoteSelector, Param, Patch, PatchData, PlayMode,
    REFERENCE_RATE, SHORTEST_PERIOD, pitch_to_hz,
};
use catgut_plugin::formats::text;

/// The gains of a chord add up to at most this, which keeps the peakiest notes under full scale.
const MAX_GAIN: f32 = 2.5;

#[derive(clap::Args)]
pub struct HeldArgs {
    /// The length of the file; the key is held throughout
    #[arg(long, value_name = "D", default_value_t = 3.0, value_parser = number::any, allow_negative_numbers = true)]
    seconds: f64,
    /// 1 to 127
    #[arg(long, value_name = "V", default_value_t = 100, value_parser = number::velocity, allow_negative_numbers = true)]
    velocity: i64,
    /// Set Attack to this many passes of the two-point average
    #[arg(long, value_name = "A", value_parser = number::any, allow_negative_numbers = true)]
    passes: Option<f64>,
}

/// The pitches, and their gains scaled to fit.
pub fn parse(words: &[String]) -> Result<Vec<(Pitch, f32)>> {
    ensure!(words.len() <= MAX_VOICES, "a chord has at most {MAX_VOICES} notes");
    let note = |word: &String| -> Result<(Pitch, f32)> {
        let (name, gain): (&str, &str) = word.split_once(':').unwrap_or((word, "1"));
        let gain: Option<f32> = text::number(gain, 0.0..=999.0)
            .map(|gain| gain as f32)
            .filter(|gain| (0.0..=1e9).contains(gain));
        Ok((
            pitch::parse(name)?,
            gain.with_context(|| {
                format!("the gain in {} must be a number from 0 up", text::quote(word))
            })?,
        ))
    };
    let notes: Vec<(Pitch, f32)> = words.iter().map(note).collect::<Result<_>>()?;
    let gains = notes.iter().map(|(_, gain)| *gain);
    let unit: f32 = gains.clone().fold(gains.sum::<f32>() / MAX_GAIN, f32::max);
    ensure!(unit > 0.0, "every gain of the chord is 0");
    Ok(notes.iter().map(|&(pitch, gain)| (pitch, gain / unit)).collect())
}

pub fn run(notes: &[(Pitch, f32)], held: &HeldArgs, args: &SoundArgs) -> Result<String> {
    let (mut patch, tables): (Patch, PatchData) = args.sound()?;
    let rate: f64 = f64::from(args.rate);
    ensure!(held.seconds > 0.0, "--seconds {} is out of range; it must be above 0", held.seconds);
    offline::check_length(held.seconds, args).context("--seconds")?;
    ensure!(
        (1..=127).contains(&held.velocity),
        "--velocity {} is out of range; it takes 1 to 127",
        held.velocity
    );
    if let Some(passes) = held.passes {
        let most: f64 = (20.0 * rate / REFERENCE_RATE).powi(2);
        ensure!(
            (0.0..=most).contains(&passes),
            "--passes {passes} is out of range; at {rate} Hz it takes 0 to {}",
            most.floor()
        );
        patch.set(Param::Attack, (100.0 * (passes / most).sqrt()) as f32);
    }
    let highest_hz: f64 = rate / SHORTEST_PERIOD;
    let keys: Vec<(u8, f64, f64)> =
        notes.iter().map(|(pitch, _)| pitch.on(&tables.scale)).collect::<Result<_>>()?;
    for (_, pitch, rest) in &keys {
        let hz: f64 = pitch_to_hz(pitch + rest + f64::from(patch.transpose) + patch.detuning());
        ensure!(
            hz < highest_hz,
            "{hz:.0} Hz is too high; at a rate of {rate} Hz notes must lie below {highest_hz:.0} Hz"
        );
    }
    patch.voices = patch.voices.max(notes.len() as f32);
    // A single line would keep only the last note of a chord.
    if notes.len() > 1 {
        patch.play_mode = PlayMode::Poly;
    }

    offline::record(args, (patch.without_fretboard(), tables), 1, held.seconds, |renderer| {
        let engine: &mut Engine = &mut renderer.ports[0].engine;
        for ((&(key, _, rest), &(_, gain)), id) in keys.iter().zip(notes).zip(0..) {
            let selector = NoteSelector { channel: Some(0), key: Some(key), id: Some(id) };
            engine.handle(Event::NoteOn { selector, velocity: held.velocity as f32 / 127.0 });
            engine.handle(Event::Expression {
                selector,
                kind: Expression::Tuning,
                value: rest as f32,
            });
            engine.handle(Event::Expression { selector, kind: Expression::Volume, value: gain });
        }
        renderer.play_exactly((held.seconds * rate + 0.5) as u64)
    })
}
