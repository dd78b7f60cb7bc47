//! What a stroke of the right hand does to each string.

use crate::engine::params::{Articulation, strings::MAX_OPEN_STRINGS};
use crate::engine::voice::velocity::PLAIN_VELOCITY;

/// The strings that have a key to pick them.
pub const PICKED_STRINGS: usize = 6;
/// The gap between strings is Strum at velocity 100, and shrinks with this power of the velocity.
const STRUM_SPEED_EXPONENT: f64 = 0.6;
/// The share of the velocity that an upstroke has lost when it reaches the bass.
const UPSTROKE_FADE: f32 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    /// With an articulation of its own, unless it is the one in force.
    Strum {
        is_up: bool,
        articulation: Option<Articulation>,
    },
    /// The lowest string that the shape plays.
    Bass,
    /// The string this far up from the sixth.
    Pick(usize),
    Stop,
}

#[derive(Clone, Copy)]
pub struct StringPluck {
    pub delay_s: f64,
    pub velocity: f32,
    pub articulation: Option<Articulation>,
}

/// From the bass side.
pub type StringPlucks = [Option<StringPluck>; MAX_OPEN_STRINGS];

impl Stroke {
    /// `frets` has an entry for each string that there is.
    pub fn plucks(self, frets: &[Option<u8>], velocity: f32, strum_ms: f32) -> StringPlucks {
        let played = (0..frets.len()).filter(|&string| frets[string].is_some());
        let mut plucks = StringPlucks::default();
        match self {
            Self::Stop => {}
            Self::Bass | Self::Pick(_) => {
                // With fewer than six strings, the spare keys aim at the bass.
                let aim: usize = match self {
                    Self::Pick(place) => (frets.len() + place).saturating_sub(PICKED_STRINGS),
                    _ => 0,
                };
                // A string that the shape leaves out passes the pick on to the next.
                if let Some(string) =
                    played.clone().find(|&string| string >= aim).or(played.clone().next_back())
                {
                    plucks[string] =
                        Some(StringPluck { delay_s: 0.0, velocity, articulation: None });
                }
            }
            Self::Strum { is_up, articulation } => {
                let speed: f64 =
                    (f64::from(velocity).max(0.1) / PLAIN_VELOCITY).powf(STRUM_SPEED_EXPONENT);
                let count: usize = played.clone().count();
                let fade: f32 = if is_up { UPSTROKE_FADE / count as f32 } else { 0.0 };
                for (from_bass, string) in played.enumerate() {
                    let place: usize = if is_up { count - 1 - from_bass } else { from_bass };
                    plucks[string] = Some(StringPluck {
                        delay_s: place as f64 * f64::from(strum_ms) / 1000.0 / speed,
                        velocity: velocity * (1.0 - fade * place as f32),
                        articulation,
                    });
                }
            }
        }
        plucks
    }
}
