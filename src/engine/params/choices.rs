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
