//! A pattern: what the right hand does on each step.

use crate::dsp::util::choice::choice;
use arrayvec::ArrayVec;

pub const MAX_STEPS: usize = 64;

choice!(StepLength {
    Eighth "1/8" "1/8",
    Quarter "1/4" "1/4",
    Sixteenth "1/16" "1/16",
    QuarterTriplet "1/4T" "1/4T",
    EighthTriplet "1/8T" "1/8T",
    SixteenthTriplet "1/16T" "1/16T",
});

impl StepLength {
    pub fn is_triplet(self) -> bool {
        matches!(self, Self::QuarterTriplet | Self::EighthTriplet | Self::SixteenthTriplet)
    }

    /// In quarter notes.
    pub fn beats(self) -> f64 {
        let straight: f64 = match self {
            Self::Quarter | Self::QuarterTriplet => 1.0,
            Self::Eighth | Self::EighthTriplet => 0.5,
            Self::Sixteenth | Self::SixteenthTriplet => 0.25,
        };
        if self.is_triplet() { straight / 1.5 } else { straight }
    }
}

choice!(Step {
    Rest "." "Let ring",
    Down "D" "Down",
    Up "U" "Up",
    LightDown "d" "Down, lightly",
    LightUp "u" "Up, lightly",
    MutedDown "M" "Palm-muted down",
    MutedUp "m" "Palm-muted up",
    DeadDown "X" "Dead down",
    DeadUp "x" "Dead up",
    Bass "B" "The bass",
    String1 "1" "String 1, the highest",
    String2 "2" "String 2",
    String3 "3" "String 3",
    String4 "4" "String 4",
    String5 "5" "String 5",
    String6 "6" "String 6",
    Stop "-" "Stop",
});

#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    pub step: StepLength,
    /// Never empty.
    pub strokes: ArrayVec<Step, MAX_STEPS>,
}

impl Default for Pattern {
    fn default() -> Self {
        use Step::*;
        let strokes: [Step; 8] = [Down, Rest, Down, Up, Rest, Up, Down, Up];
        Self { step: StepLength::Eighth, strokes: strokes.into_iter().collect() }
    }
}

impl Pattern {
    /// In quarter notes.
    pub fn beats(&self) -> f64 {
        self.strokes.len() as f64 * self.step.beats()
    }
}
