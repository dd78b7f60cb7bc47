//! What a parameter is: its range, taper, unit, text and scope.

use super::scope::Scope;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Taper {
    Linear,
    Logarithmic,
    Cubic,
    /// Linear, in whole numbers.
    Whole,
    /// The place in a list.
    Choice,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It shapes one open string's sound in a dry room, the same at each pluck. Match allows for it.
    Tone,
    Other,
}

#[derive(Debug)]
pub struct Spec {
    pub id: &'static str,
    pub name: &'static str,
    pub group: &'static str,
    pub unit: &'static str,
    pub min: f32,
    pub max: f32,
    pub taper: Taper,
    /// The id and the name of each.
    pub choices: &'static [(&'static str, &'static str)],
    pub help: &'static str,
    pub scope: Scope,
    pub role: Role,
}

impl Spec {
    /// The position, 0–1, that a host records for `value`.
    pub fn normalize(&self, value: f32) -> f32 {
        let [value, min, max] =
            [value.clamp(self.min, self.max), self.min, self.max].map(f64::from);
        let share: f64 = (value - min) / (max - min);
        (match self.taper {
            Taper::Linear | Taper::Whole | Taper::Choice => share,
            Taper::Logarithmic => (value / min).ln() / (max / min).ln(),
            Taper::Cubic => share.cbrt(),
        }) as f32
    }

    /// The number of steps from the lowest value to the highest, unless it is continuous.
    pub fn steps(&self) -> Option<f32> {
        matches!(self.taper, Taper::Whole | Taper::Choice).then_some(self.max - self.min)
    }

    pub fn unnormalize(&self, position: f32) -> f32 {
        let [position, min, max] = [position.clamp(0.0, 1.0), self.min, self.max].map(f64::from);
        self.quantize(match self.taper {
            Taper::Linear | Taper::Whole | Taper::Choice => min + position * (max - min),
            Taper::Logarithmic => min * (max / min).powf(position),
            Taper::Cubic => min + position.powi(3) * (max - min),
        })
    }

    /// Brings a value into range and onto a decimal grid far finer than the ear, so that it
    /// survives the trip through a host's 0–1 exactly: 3 s stays 3 s, and neutral stays neutral.
    pub fn quantize(&self, value: f64) -> f32 {
        let steps_per_unit: f64 = match self.taper {
            Taper::Whole | Taper::Choice => 1.0,
            Taper::Linear => 1e3,
            Taper::Cubic if self.unit == "s" => 1e4,
            Taper::Cubic => 1e2,
            Taper::Logarithmic => 10.0_f64.powi(4 - value.max(1e-3).log10().floor() as i32),
        };
        // Adding zero turns −0 into 0.
        (((value * steps_per_unit).round() / steps_per_unit) as f32).max(self.min).min(self.max)
            + 0.0
    }

    /// The value with its unit, to the precision that a player cares about.
    pub fn display(&self, value: f32) -> String {
        if let Some((_, name)) = self.choices.get(value as usize) {
            return (*name).to_owned();
        }
        let decimals: usize = match self.taper {
            Taper::Whole => 0,
            _ if self.unit == "ms" && self.max > 100.0 => 1,
            Taper::Logarithmic | Taper::Cubic if value < 0.9995 => 3,
            Taper::Logarithmic => 2,
            _ if matches!(self.unit, "%" | "dB") => 1,
            _ => 2,
        };
        let scale: f32 = 10.0_f32.powi(decimals as i32);
        let rounded: f32 = (value * scale).round() / scale + 0.0;
        format!("{rounded:.decimals$} {}", self.unit).trim_end().to_owned()
    }
}
