//! The pages, in the order in which the sound passes them, and where each parameter lies.

use crate::engine::Param::{self, *};

#[derive(Clone, Copy, PartialEq)]
pub enum Page {
    Pluck,
    String,
    Body,
    Effects,
    Notes,
    Fretboard,
    Pattern,
    Modulation,
    Tuning,
    Match,
    Textbook,
}

/// Each tab's name, and its pages with theirs.
pub const TABS: [(&str, &[(Page, &str)]); 9] = [
    ("Pluck", &[(Page::Pluck, "")]),
    ("String", &[(Page::String, "")]),
    ("Body", &[(Page::Body, "")]),
    ("Amp, effects", &[(Page::Effects, "")]),
    (
        "Playing",
        &[(Page::Notes, "Notes"), (Page::Fretboard, "Fretboard"), (Page::Pattern, "Pattern")],
    ),
    ("Modulation", &[(Page::Modulation, "")]),
    ("Tuning", &[(Page::Tuning, "")]),
    ("Match", &[(Page::Match, "")]),
    ("Textbook", &[(Page::Textbook, "")]),
];

/// Groups, each with its title.
pub type Row = &'static [(&'static str, &'static [Param])];

impl Page {
    /// The share of the width that the controls take, and their two rows.
    pub fn layout(self) -> (f32, [Row; 2]) {
        match self {
            Self::Pluck => (
                1.0,
                [
                    &[
                        (
                            "What sets the string going",
                            &[Exciter, Slap, PluckPosition, Dynamics, Variation, Swell],
                        ),
                        ("Noises", &[PickNoise, ReleaseNoise]),
                    ],
                    &[
                        ("Bowing", &[Bow, BowForce, BowSpeed, Breath]),
                        ("What keeps it going", &[Sustainer, Pressure, Input]),
                    ],
                ],
            ),
            Self::String => (
                1.0,
                [
                    &[
                        ("How it dies away", &[DecayTracking, Damping, Release]),
                        ("What it is made of", &[Stiffness, Tension, Coupling, Character]),
                    ],
                    &[
                        ("What it touches", &[Buzz, Jawari, FretRattle]),
                        ("A second string", &[TwinLevel, TwinInterval, TwinDetune, TwinDecay]),
                    ],
                ],
            ),
            Self::Body => (
                0.54,
                [
                    &[("What the strings are on", &[Body, BodyAmount, Resonance, Sympathy])],
                    &[("Electric", &[Pickup, PickupPosition]), ("Stereo", &[Width, Spread])],
                ],
            ),
            Self::Effects => (
                1.0,
                [
                    &[
                        (
                            "Amplifier and speaker",
                            &[Amp, AmpDrive, AmpBass, AmpMiddle, AmpTreble, Cabinet, AmpFeedback],
                        ),
                        ("Chorus", &[Chorus, ChorusSweep, ChorusRate]),
                    ],
                    &[
                        (
                            "Flanger",
                            &[Flanger, FlangerDelay, FlangerSweep, FlangerRate, FlangerInvert],
                        ),
                        ("Echo", &[Echo, EchoTime, EchoSync, EchoFeedback]),
                        ("Room", &[Room, RoomDecay]),
                    ],
                ],
            ),
            Self::Notes => (
                0.66,
                [
                    &[("Lines", &[PlayMode, Glide]), ("Chords", &[Voices, Strum, StrumDirection])],
                    &[
                        ("Your controller", &[BendRange, Mpe, MpeBendRange]),
                        ("Double tracking", &[Take]),
                    ],
                ],
            ),
            Self::Fretboard => (
                0.48,
                [
                    &[("Left hand", &[Fretboard, FretPosition, AutoLegato, Squeak])],
                    &[("Right hand", &[Articulation, TremoloRate, HarmonicNumber, Keyswitches])],
                ],
            ),
            Self::Pattern => (0.2, [&[("In time", &[Pattern])], &[("Feel", &[Swing, Humanize])]]),
            Self::Modulation => (
                0.36,
                [
                    &[
                        ("On the wheel", &[VibratoDepth, VibratoRate]),
                        ("Speeds", &[Lfo1Rate, Lfo2Rate]),
                    ],
                    &[
                        ("From each pluck", &[EnvelopeRise, EnvelopeFall]),
                        ("All routes", &[Modulation]),
                    ],
                ],
            ),
            Self::Tuning => (
                0.32,
                [
                    &[("Pitch", &[Transpose, ReferencePitch, Commas])],
                    &[("Master", &[MtsEsp]), ("By ear", &[ReferenceTone])],
                ],
            ),
            Self::Textbook => (0.28, [&[("Model", &[Loss, Interpolation])], &[("Drum", &[Blend])]]),
            Self::Match => (0.0, [&[], &[]]),
        }
    }
}
