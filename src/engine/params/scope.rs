//! What has to be worked out anew when a parameter or a controller changes.

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct Scope: u8 {
        /// The effects on the sum of the voices.
        const EFFECTS = 1;
        /// The pitch of a ringing voice.
        const PITCH = 2;
        /// Its gains, pickup, damper and sustainer.
        const LEVEL = 4;
        /// Its loop filters, which cost the most and are limited in rate.
        const TIMBRE = 8;
        /// What MIDI messages have set in place of the parameter.
        const OVERRIDES = 16;
        /// The level and the timbre of a bowed voice. A plucked one has no use for it.
        const BOWED = 32;
    }
}

impl Scope {
    /// Nothing: the value is read when a note starts.
    pub const NEXT_PLUCK: Self = Self::empty();
    /// Everything in a ringing voice.
    pub const VOICE: Self = Self::PITCH.union(Self::LEVEL).union(Self::TIMBRE);
}
