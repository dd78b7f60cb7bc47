//! The lists that only the engine knows.

use crate::dsp::util::choice::choice;

choice!(PlayMode { Poly "poly" "Poly", Mono "mono" "Mono", Legato "legato" "Legato" });

choice!(StrumDirection { Down "down" "Down", Up "up" "Up", Alternate "alternate" "Alternate" });

choice!(Fretboard {
    Off "off" "Off",
    Notes "notes" "Notes",
    Chords "chords" "Chords",
    Channels "channels" "Channels",
});

choice!(Articulation {
    Open "open" "Open",
    PalmMute "palm_mute" "Palm Mute",
    Dead "dead" "Dead",
    Harmonic "harmonic" "Harmonic",
    HammerOn "hammer_on" "Hammer-on",
    Slide "slide" "Slide",
    Tremolo "tremolo" "Tremolo",
});

impl Articulation {
    /// True if a note takes over the string of one that is still held.
    pub fn is_legato(self) -> bool {
        matches!(self, Self::HammerOn | Self::Slide)
    }
}

choice!(EchoSync {
    Off "off" "Off",
    Sixteenth "sixteenth" "1/16",
    TripletEighth "triplet_eighth" "Triplet 1/8",
    Eighth "eighth" "1/8",
    DottedEighth "dotted_eighth" "Dotted 1/8",
    Quarter "quarter" "1/4",
    DottedQuarter "dotted_quarter" "Dotted 1/4",
    Half "half" "1/2",
});

impl EchoSync {
    /// In quarter notes.
    pub fn beats(self) -> Option<f64> {
        Some(match self {
            Self::Off => return None,
            Self::Sixteenth => 0.25,
            Self::TripletEighth => 1.0 / 3.0,
            Self::Eighth => 0.5,
            Self::DottedEighth => 0.75,
            Self::Quarter => 1.0,
            Self::DottedQuarter => 1.5,
            Self::Half => 2.0,
        })
    }
}

choice!(Body {
    None "none" "None",
    Classical "classical" "Classical",
    Dreadnought "dreadnought" "Dreadnought",
    Electric "electric" "Electric",
    Banjo "banjo" "Banjo",
    Gourd "gourd" "Gourd",
    Soundboard "soundboard" "Soundboard",
    Matched "matched" "Matched",
});

choice!(
    /// What the window draws for a sound whose Body does not say, or that has no neck.
    Outline {
        Bare "bare" "Bare",
        Guitar "guitar" "Guitar",
        Electric "electric" "Electric",
        Violin "violin" "Violin",
        Banjo "banjo" "Banjo",
        Lute "lute" "Lute",
        Harp "harp" "Harp",
        Board "board" "Board",
    }
);
