//! `note` and `chord`: keys held for the length of the file.

use crate::sound::SoundArgs;
use crate::{pitch, take};
use anyhow::{Context, Result, ensure};
use catgut::engine::{
    Address, Event, Expression, MOST_VOICES, Param, Patch, REFERENCE_RATE, SHORTEST_PERIOD, Tables,
};

/// The gains of a chord add up to at most this, which keeps the peakiest notes under full scale.
const MOST_GAIN: f32 = 2.5;

#[derive(clap::Args)]
pub struct HeldArgs {
    /// The length of the file; the key is held throughout
    #[arg(long, value_name = "D", default_value_t = 3.0, allow_negative_numbers = true)]
    seconds: f64,
    /// 1 to 127
    #[arg(long, value_name = "V", default_value_t = 100, allow_negative_numbers = true)]
    velocity: i64,
    /// Set Attack to this many passes of the two-point average
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    passes: Option<f64>,
}

/// The pitches, and their gains scaled to fit.
pub fn parse(words: &[String]) -> Result<Vec<(f64, f32)>> {
    ensure!(words.len() <= MOST_VOICES, "a chord has at most {MOST_VOICES} notes");
    let note = |word: &String| -> Result<(f64, f32)> {
        let (name, gain): (&str, &str) = word.split_once(':').unwrap_or((word, "1"));
        let gain: Option<f32> = gain.parse().ok().filter(|gain| (0.0..=1e9).contains(gain));
        Ok((
            pitch::parse(name)?,
            gain.with_context(|| format!("the gain in {word:?} must be a number from 0 up"))?,
        ))
    };
    let notes: Vec<(f64, f32)> = words.iter().map(note).collect::<Result<_>>()?;
    let gains = notes.iter().map(|(_, gain)| *gain);
    let unit: f32 = gains.clone().fold(gains.sum::<f32>() / MOST_GAIN, f32::max);
    ensure!(unit > 0.0, "every gain of the chord is 0");
    Ok(notes.iter().map(|&(pitch, gain)| (pitch, gain / unit)).collect())
}

pub fn run(notes: &[(f64, f32)], held: &HeldArgs, args: &SoundArgs) -> Result<String> {
    let (mut patch, tables): (Patch, Tables) = args.sound()?;
    let rate: f64 = f64::from(args.rate);
    ensure!(held.seconds > 0.0, "--seconds {} is out of range; it must be above 0", held.seconds);
    take::check_length(held.seconds, args).context("--seconds")?;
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
    for (pitch, _) in notes {
        let hz: f64 = 440.0 * ((pitch + f64::from(patch.transpose) - 69.0) / 12.0).exp2();
        ensure!(
            hz < highest_hz,
            "{hz:.0} Hz is too high; at a rate of {rate} Hz notes must lie below {highest_hz:.0} Hz"
        );
    }
    patch.voices = patch.voices.max(notes.len() as f32);

    take::record(args, (patch, tables), held.seconds, |take| {
        for (&(pitch, gain), id) in notes.iter().zip(0..) {
            let key: f64 = pitch.round().min(127.0);
            let address: Address = Address { channel: Some(0), key: Some(key as u8), id: Some(id) };
            take.engine.handle(Event::NoteOn { address, velocity: held.velocity as f32 / 127.0 });
            take.engine.handle(Event::Expression {
                address,
                kind: Expression::Tuning,
                value: (pitch - key) as f32,
            });
            take.engine.handle(Event::Expression {
                address,
                kind: Expression::Volume,
                value: gain,
            });
        }
        take.play_exactly((held.seconds * rate + 0.5) as u64)
    })
}
