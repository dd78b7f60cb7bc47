//! The parameters, each written once.

use super::spec::{Spec, Taper};

macro_rules! parameters {
    ($($group:literal { $(
        $(#[doc = $help:literal])+
        $variant:ident $field:ident $name:literal = $neutral:expr, $taper:ident($min:expr, $max:expr, $unit:literal);
    )+ })+) => {
        /// Every setting of the instrument, in the units that the player sees.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Patch {
            $($($(#[doc = $help])+ pub $field: f32,)+)+
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Param {
            $($($variant,)+)+
        }

        impl Param {
            pub const COUNT: usize = [$($($name,)+)+].len();
            pub const ALL: [Self; Self::COUNT] = [$($(Self::$variant,)+)+];

            pub fn spec(self) -> &'static Spec {
                match self {
                    $($(Self::$variant => &Spec {
                        id: stringify!($field),
                        name: $name,
                        group: $group,
                        unit: $unit,
                        min: $min,
                        max: $max,
                        taper: Taper::$taper,
                    },)+)+
                }
            }
        }

        impl Patch {
            /// Every parameter at its neutral value: the preset Plain String.
            pub const PLAIN: Self = Self { $($($field: $neutral,)+)+ };

            pub fn get(&self, param: Param) -> f32 {
                match param {
                    $($(Param::$variant => self.$field,)+)+
                }
            }

            /// Out of range, the nearest value is taken; what is no number is ignored.
            pub fn set(&mut self, param: Param, value: f32) {
                if !value.is_nan() {
                    let value: f32 = param.spec().tidy(f64::from(value));
                    match param {
                        $($(Param::$variant => self.$field = value,)+)+
                    }
                }
            }
        }
    };
}

parameters! {
    "Pluck" {
        /// How soft the pluck is, from a hard plectrum to the flesh of the thumb.
        Attack attack "Attack" = 20.0, Linear(0.0, 100.0, "%");
        /// Fades each note in, like a volume pedal.
        Swell swell "Swell" = 0.0, Cubic(0.0, 2000.0, "ms");
        /// Where the string is plucked: thin near the bridge, hollow in the middle. 0 is off.
        PluckPosition pluck_position "Pluck Position" = 0.0, Linear(0.0, 50.0, "%");
        /// How much louder and brighter a harder stroke is.
        Dynamics dynamics "Dynamics" = 50.0, Linear(0.0, 100.0, "%");
    }
    "String" {
        /// How long a held note rings: the time in which its fundamental falls 60 dB.
        Decay decay "Decay" = 3.0, Logarithmic(0.05, 60.0, "s");
        /// Makes notes above middle C shorter, and notes below it longer.
        DecayTracking decay_tracking "Decay Tracking" = 0.0, Linear(0.0, 100.0, "%");
        /// How quickly a note loses its brightness, from new steel to old gut.
        Damping damping "Damping" = 30.0, Linear(0.0, 100.0, "%");
        /// How long a note rings after its key comes up.
        Release release "Release" = 0.2, Logarithmic(0.01, 60.0, "s");
    }
    "Tuning" {
        /// Shifts every note by semitones.
        Transpose transpose "Transpose" = 0.0, Whole(-48.0, 48.0, "st");
        /// Shifts every note by cents, ringing ones too.
        FineTune fine_tune "Fine Tune" = 0.0, Linear(-100.0, 100.0, "ct");
        /// The pitch of A4.
        ReferencePitch reference_pitch "Reference Pitch" = 440.0, Linear(380.0, 480.0, "Hz");
        /// How far the pitch wheel bends.
        BendRange bend_range "Bend Range" = 2.0, Whole(0.0, 48.0, "st");
    }
    "Playing" {
        /// How many notes can ring at once. One more takes over the quietest.
        Voices voices "Voices" = 64.0, Whole(1.0, 128.0, "");
    }
    "Output" {
        /// Places low notes to the left and high notes to the right.
        Spread spread "Spread" = 0.0, Linear(0.0, 100.0, "%");
        /// The output level.
        Gain gain "Gain" = 0.0, Linear(-60.0, 12.0, "dB");
    }
}

impl Patch {
    /// The sound that the plugin opens with.
    pub const OPENING: Self = Self {
        attack: 25.0,
        pluck_position: 17.0,
        decay: 4.0,
        decay_tracking: 40.0,
        spread: 30.0,
        ..Self::PLAIN
    };
}
