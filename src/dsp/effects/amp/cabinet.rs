//! A loudspeaker in its box: the cone's resonance, a dip in the middle, the peak where the cone breaks up,
//! and a steep fall above it. `docs/amplifier.md` gives the source of each figure.

use super::filter::{Cascade, Shape};
use crate::dsp::util::choice::choice;
use biquad::Type::{HighPass, LowPass, PeakingEQ};

choice!(Cabinet { Off "off" "Off", Combo "combo" "Combo", Stack "stack" "Stack", Bass "bass" "Bass" });

pub type Speaker = Cascade<5>;

impl Cabinet {
    pub(super) fn speaker(self, sample_rate: f64) -> Option<Speaker> {
        let (resonance, dip, peak, top_hz): (Shape, Shape, Shape, f64) = match self {
            Self::Off => return None,
            Self::Combo => (
                Shape(HighPass, 95.0, 0.7),
                Shape(PeakingEQ(-2.0), 500.0, 0.8),
                Shape(PeakingEQ(5.0), 2600.0, 1.0),
                5500.0,
            ),
            Self::Stack => (
                Shape(HighPass, 105.0, 1.7),
                Shape(PeakingEQ(-10.5), 420.0, 0.45),
                Shape(PeakingEQ(9.0), 2350.0, 1.1),
                4600.0,
            ),
            Self::Bass => (
                Shape(HighPass, 58.0, 0.8),
                Shape(PeakingEQ(-1.5), 600.0, 0.8),
                Shape(PeakingEQ(3.0), 2200.0, 1.0),
                4500.0,
            ),
        };
        let [gentle, sharp] = [0.6, 1.3].map(|q| Shape(LowPass, top_hz, q));
        Some(Cascade::new([resonance, dip, peak, gentle, sharp], sample_rate))
    }
}
