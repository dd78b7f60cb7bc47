//! The parameters, each written once.

use super::choices::{Articulation, Body, EchoSync, Fretboard, PlayMode, StrumDirection};
use super::scope::Scope;
use super::spec::{Role, Spec, Taper};
use crate::dsp::effects::amp::{Amp, Cabinet};
use crate::dsp::exciter::params::ExciterKind;
use crate::dsp::util::{NEPERS_60_DB, choice::Choice, choice::Switch, from_percent};
use crate::dsp::waveguide::design::{Interpolation, StringParams};
use crate::dsp::waveguide::stages::{dispersion, loss_filter::Loss};

pub const MIDDLE_C_HZ: f64 = 261.63;
/// A comma is 1/54 of an octave.
const SEMITONES_PER_COMMA: f64 = 12.0 / 54.0;

/// Work that needs the type of a parameter's list.
pub trait ChoiceVisitor {
    type Output;
    fn visit<T: Choice>(self) -> Self::Output;
}

/// What a field of the patch can be. Seen from outside, each is a number.
trait Field: Copy {
    const CHOICES: &'static [(&'static str, &'static str)] = &[];
    fn to_number(self) -> f32;
    fn from_number(number: f32) -> Self;

    fn accept<V: ChoiceVisitor>(_: V) -> Option<V::Output> {
        None
    }
}

impl Field for f32 {
    fn to_number(self) -> f32 {
        self
    }

    fn from_number(number: f32) -> Self {
        number
    }
}

impl<T: Choice> Field for T {
    const CHOICES: &'static [(&'static str, &'static str)] = T::IDS_AND_NAMES;

    fn to_number(self) -> f32 {
        self.index() as f32
    }

    fn from_number(number: f32) -> Self {
        Self::at(number as usize)
    }

    fn accept<V: ChoiceVisitor>(visitor: V) -> Option<V::Output> {
        Some(visitor.visit::<T>())
    }
}

macro_rules! range {
    ($type:ty, Choice) => {
        (0.0, (<$type>::CHOICES.len() - 1) as f32, "")
    };
    ($type:ty, $taper:ident $range:tt) => {
        $range
    };
}

macro_rules! parameters {
    ($($group:literal { $(
        #[doc = $help:literal]
        $variant:ident $name:literal, $field:ident: $type:ty = $neutral:expr, $taper:ident $(($($range:expr),+))?, $($scope:ident)|+, $role:ident;
    )+ })+) => {
        /// Every setting of the instrument, in the units that the player sees.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Patch {
            $($(#[doc = $help] pub $field: $type,)+)+
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Param {
            $($($variant,)+)+
        }

        impl Param {
            pub const COUNT: usize = [$($($name,)+)+].len();
            pub const ALL: [Self; Self::COUNT] = [$($(Self::$variant,)+)+];

            pub fn spec(self) -> &'static Spec {
                static SPECS: [Spec; Param::COUNT] = [$($({
                    let (min, max, unit): (f32, f32, &str) = range!($type, $taper $(($($range),+))?);
                    Spec {
                        id: stringify!($field),
                        name: $name,
                        group: $group,
                        unit,
                        min,
                        max,
                        taper: Taper::$taper,
                        choices: <$type>::CHOICES,
                        help: $help.trim_ascii(),
                        scope: Scope::empty()$(.union(Scope::$scope))+,
                        role: Role::$role,
                    }
                },)+)+];
                &SPECS[self as usize]
            }

            /// None if the parameter is a number.
            pub fn visit_choice<V: ChoiceVisitor>(self, visitor: V) -> Option<V::Output> {
                match self {
                    $($(Self::$variant => <$type>::accept(visitor),)+)+
                }
            }
        }

        impl Patch {
            /// Every parameter at its neutral value: the preset Plain String.
            pub const PLAIN: Self = Self { $($($field: $neutral,)+)+ };

            /// All that has to follow when this patch takes the place of `old`.
            pub fn changes_from(&self, old: &Self) -> Scope {
                let mut scope: Scope = Scope::empty();
                $($(if self.$field != old.$field {
                    scope |= Param::$variant.spec().scope;
                })+)+
                scope
            }

            pub fn get(&self, param: Param) -> f32 {
                match param {
                    $($(Param::$variant => self.$field.to_number(),)+)+
                }
            }

            /// Out of range, the nearest value is taken; what is no number is ignored.
            pub fn set(&mut self, param: Param, value: f32) {
                if !value.is_nan() {
                    self.put(param, param.spec().quantize(f64::from(value)));
                }
            }

            /// `value` is one that `Spec::quantize` has given.
            pub(crate) fn put(&mut self, param: Param, value: f32) {
                match param {
                    $($(Param::$variant => self.$field = Field::from_number(value),)+)+
                }
            }
        }
    };
}

// Each line: the name, the id and type, the neutral value, the taper and range, the scope and the role.
parameters! {
    "Pluck" {
        /// How soft the pluck is, from a hard plectrum to the flesh of the thumb.
        Attack "Attack", attack: f32 = 20.0, Linear(0.0, 100.0, "%"), BOWED, Tone;
        /// Fades each note in, like a volume pedal.
        Swell "Swell", swell: f32 = 0.0, Cubic(0.0, 2000.0, "ms"), LEVEL, Other;
        /// What sets the string going: a pick, a felt hammer, or a textbook table.
        Exciter "Exciter", exciter: ExciterKind = ExciterKind::Pick, Choice, NEXT_PLUCK, Tone;
        /// Where the string is plucked or bowed: thin near the bridge, hollow in the middle. 0 is off.
        PluckPosition "Pluck Position", pluck_position: f32 = 0.0, Linear(0.0, 50.0, "%"), BOWED, Tone;
        /// How much louder and brighter a harder stroke is.
        Dynamics "Dynamics", dynamics: f32 = 50.0, Linear(0.0, 100.0, "%"), BOWED, Tone;
        /// Makes each pluck a little different. At 0 a key always sounds the same.
        Variation "Variation", variation: f32 = 0.0, Linear(0.0, 100.0, "%"), BOWED, Other;
        /// Lets audio at the side-chain excite the held strings.
        Input "Input", input: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Other;
        /// Keeps held notes singing at a steady level, like an e-bow.
        Sustainer "Sustainer", sustainer: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Other;
        /// How far aftertouch adds to Sustainer.
        Pressure "Pressure", pressure: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Other;
    }
    "String" {
        /// The time in which a held note's fundamental falls 60 dB. Decay Tracking and Character scale it key by key.
        Decay "Decay", decay: f32 = 3.0, Logarithmic(0.05, 60.0, "s"), TIMBRE, Tone;
        /// Makes notes above middle C shorter, and notes below it longer.
        DecayTracking "Decay Tracking", decay_tracking: f32 = 0.0, Linear(0.0, 100.0, "%"), TIMBRE, Tone;
        /// How quickly a note loses its brightness, from new steel to old gut.
        Damping "Damping", damping: f32 = 30.0, Linear(0.0, 100.0, "%"), TIMBRE, Tone;
        /// How long a note rings after its key comes up.
        Release "Release", release: f32 = 0.2, Logarithmic(0.01, 60.0, "s"), LEVEL, Other;
        /// Stretches the partials: a guitar at 10, a piano at 35, a metal bar at 100.
        Stiffness "Stiffness", stiffness: f32 = 0.0, Linear(0.0, 100.0, "%"), TIMBRE, Tone;
        /// Makes a hard pluck start sharp and settle, like a slack string.
        Tension "Tension", tension: f32 = 0.0, Linear(0.0, 100.0, "%"), PITCH, Tone;
        /// Lets a loud string touch: from a fret's rattle to a lasting buzz.
        Buzz "Buzz", buzz: f32 = 0.0, Linear(0.0, 100.0, "%"), TIMBRE, Tone;
    }
    "Twin" {
        /// Plucks a second string with each note, as on a mandolin or twelve-string.
        TwinLevel "Twin Level", twin_level: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Tone;
        /// How far the second string lies from the first.
        TwinInterval "Twin Interval", twin_interval: f32 = 0.0, Whole(-12.0, 24.0, "st"), PITCH, Tone;
        /// Mistunes the second string, so that the two beat.
        TwinDetune "Twin Detune", twin_detune: f32 = 0.0, Linear(-50.0, 50.0, "ct"), PITCH, Tone;
        /// How long the second string rings, as a share of Decay.
        TwinDecay "Twin Decay", twin_decay: f32 = 100.0, Logarithmic(10.0, 400.0, "%"), TIMBRE, Tone;
    }
    "Model" {
        /// How the string loses energy. Only Natural follows Damping; Average and None ignore Decay.
        Loss "Loss", loss: Loss = Loss::Natural, Choice, TIMBRE, Other;
        /// How the string is tuned. All but Exact keep the errors of their textbooks.
        Interpolation "Interpolation", interpolation: Interpolation = Interpolation::Exact, Choice, TIMBRE, Other;
        /// A string at 100, a drum at 50, a hollow harp an octave down at 0.
        Blend "Blend", blend: f32 = 100.0, Linear(0.0, 100.0, "%"), TIMBRE, Other;
    }
    "Pickup" {
        /// Moves the ear from the bridge to the pickup.
        Pickup "Pickup", pickup: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Tone;
        /// Where the pickup sits: bright near the bridge, round towards the middle.
        PickupPosition "Pickup Position", pickup_position: f32 = 15.0, Linear(1.0, 50.0, "%"), LEVEL, Tone;
    }
    "Body" {
        /// The instrument that the strings are on. Matched is the one that the preset carries.
        Body "Body", body: Body = Body::None, Choice, EFFECTS, Tone;
        /// How strongly the body's broad curve colours the sound.
        BodyAmount "Body Amount", body_amount: f32 = 100.0, Linear(0.0, 100.0, "%"), EFFECTS, Tone;
        /// Open strings that ring along, and on after the note: twelve, or the Fretboard's unplayed ones.
        Sympathy "Sympathy", sympathy: f32 = 0.0, Linear(0.0, 100.0, "%"), EFFECTS, Tone;
    }
    "Tuning" {
        /// Shifts every note by semitones.
        Transpose "Transpose", transpose: f32 = 0.0, Whole(-48.0, 48.0, "st"), PITCH | EFFECTS | OVERRIDES, Other;
        /// Shifts every note by cents, ringing ones too.
        FineTune "Fine Tune", fine_tune: f32 = 0.0, Linear(-100.0, 100.0, "ct"), PITCH | EFFECTS | OVERRIDES, Other;
        /// Shifts every note in steps of 1/54 octave.
        Commas "Commas", commas: f32 = 0.0, Whole(-9.0, 9.0, ""), PITCH | EFFECTS, Other;
        /// The pitch of A4.
        ReferencePitch "Reference Pitch", reference_pitch: f32 = 440.0, Linear(380.0, 480.0, "Hz"), PITCH | EFFECTS, Other;
        /// How far the pitch wheel bends.
        BendRange "Bend Range", bend_range: f32 = 2.0, Whole(0.0, 48.0, "st"), PITCH | OVERRIDES, Other;
        /// Adds a sine at the true pitch of each note, so that any mistuning beats.
        ReferenceTone "Reference Tone", reference_tone: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Other;
    }
    "Playing" {
        /// How many notes can ring at once. One more takes over the quietest.
        Voices "Voices", voices: f32 = 64.0, Whole(1.0, 128.0, ""), NEXT_PLUCK, Other;
        /// Chords, a single line, or a line whose overlapping notes are not plucked again.
        PlayMode "Play Mode", play_mode: PlayMode = PlayMode::Poly, Choice, NEXT_PLUCK | OVERRIDES, Other;
        /// How long a single line or a Slide takes to get to the next note.
        Glide "Glide", glide: f32 = 0.0, Cubic(0.0, 2000.0, "ms"), NEXT_PLUCK | OVERRIDES, Other;
        /// The gap between the notes of a chord.
        Strum "Strum", strum: f32 = 0.0, Linear(0.0, 150.0, "ms"), NEXT_PLUCK, Other;
        /// Down starts at the lowest note.
        StrumDirection "Strum Direction", strum_direction: StrumDirection = StrumDirection::Down, Choice, NEXT_PLUCK, Other;
        /// The vibrato with the modulation wheel all the way up.
        VibratoDepth "Vibrato Depth", vibrato_depth: f32 = 30.0, Linear(0.0, 100.0, "ct"), PITCH | OVERRIDES, Other;
        /// How fast the vibrato is.
        VibratoRate "Vibrato Rate", vibrato_rate: f32 = 5.5, Logarithmic(0.5, 12.0, "Hz"), PITCH, Other;
        /// Gives each channel its own note, for expressive controllers.
        Mpe "MPE", mpe: Switch = Switch::Off, Choice, VOICE | OVERRIDES, Other;
    }
    "Flanger" {
        /// Adds a copy with a short, sweeping delay.
        Flanger "Flanger", flanger: f32 = 0.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
        /// The shortest delay of the sweep.
        FlangerDelay "Flanger Delay", flanger_delay: f32 = 1.0, Linear(1.0, 10.0, "ms"), EFFECTS, Other;
        /// How far the delay sweeps.
        FlangerSweep "Flanger Sweep", flanger_sweep: f32 = 4.0, Linear(0.0, 9.0, "ms"), EFFECTS, Other;
        /// How fast the delay sweeps.
        FlangerRate "Flanger Rate", flanger_rate: f32 = 0.3, Logarithmic(0.1, 10.0, "Hz"), EFFECTS, Other;
        /// Subtracts the copy, for a thin, hollow sweep.
        FlangerInvert "Flanger Invert", flanger_invert: Switch = Switch::Off, Choice, EFFECTS, Other;
    }
    "Chorus" {
        /// Adds a late, drifting copy, like a second player.
        Chorus "Chorus", chorus: f32 = 0.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
        /// How far the copy drifts, beyond its delay of 20 ms.
        ChorusSweep "Chorus Sweep", chorus_sweep: f32 = 4.0, Linear(0.0, 10.0, "ms"), EFFECTS, Other;
        /// How fast the copy drifts.
        ChorusRate "Chorus Rate", chorus_rate: f32 = 0.6, Logarithmic(0.1, 3.0, "Hz"), EFFECTS, Other;
    }
    "Output" {
        /// Places low notes to the left and high notes to the right.
        Spread "Spread", spread: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Other;
        /// The output level.
        Gain "Gain", gain: f32 = 0.0, Linear(-60.0, 12.0, "dB"), EFFECTS, Tone;
    }
    // Some hosts store a parameter's index, so a new one goes at the end, whatever its group.
    "Playing" {
        /// How far a finger bends its note in an MPE zone, unless the controller says otherwise.
        MpeBendRange "MPE Bend Range", mpe_bend_range: f32 = 48.0, Whole(0.0, 96.0, "st"), PITCH | OVERRIDES, Other;
    }
    "Body" {
        /// How much the body rings with modes of its own, which colour each partial differently.
        Resonance "Resonance", resonance: f32 = 0.0, Linear(0.0, 100.0, "%"), EFFECTS, Tone;
    }
    "String" {
        /// Makes the overtones beat and decay unevenly, as on a bridge that moves.
        Coupling "Coupling", coupling: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Tone;
    }
    "Pluck" {
        /// The click, scrape and thump of a pluck, or the hiss of the bow.
        PickNoise "Pick Noise", pick_noise: f32 = 0.0, Linear(0.0, 100.0, "%"), BOWED, Tone;
        /// The sound of the finger or damper that stops a string.
        ReleaseNoise "Release Noise", release_noise: f32 = 0.0, Linear(0.0, 100.0, "%"), NEXT_PLUCK, Other;
    }
    "String" {
        /// A sitar's curved bridge: a bright band that sweeps down as the note fades.
        Jawari "Jawari", jawari: f32 = 0.0, Linear(0.0, 100.0, "%"), TIMBRE, Tone;
    }
    "Body" {
        /// Hears the body from two places. The sum in mono stays the same.
        Width "Width", width: f32 = 0.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
    }
    "Room" {
        /// Adds the sound of a room. At 100 it is as loud as the instrument.
        Room "Room", room: f32 = 0.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
        /// The time in which the room falls 60 dB.
        RoomDecay "Room Decay", room_decay: f32 = 0.8, Logarithmic(0.2, 8.0, "s"), EFFECTS, Other;
    }
    "String" {
        /// How much of the preset's learned voicing is heard: each key's own partials and decays.
        Character "Character", character: f32 = 0.0, Linear(0.0, 100.0, "%"), TIMBRE, Tone;
    }
    "Fretboard" {
        /// Puts notes on strings: fingered as they come, as a chord for the strum keys, or by channel.
        Fretboard "Fretboard", fretboard: Fretboard = Fretboard::Off, Choice, VOICE | EFFECTS | OVERRIDES, Other;
        /// The lowest fret that the hand prefers. At 0 it likes open strings.
        FretPosition "Fret Position", fret_position: f32 = 0.0, Whole(0.0, 15.0, ""), OVERRIDES, Other;
    }
    "Articulation" {
        /// How the next notes are played. Hammer-on and Slide join notes that overlap.
        Articulation "Articulation", articulation: Articulation = Articulation::Open, Choice, OVERRIDES, Other;
        /// The strokes in a second of Tremolo.
        TremoloRate "Tremolo Rate", tremolo_rate: f32 = 12.0, Linear(4.0, 24.0, "Hz"), NEXT_PLUCK, Other;
        /// Makes keys 12 to 18, C0 to F#0, choose the Articulation.
        Keyswitches "Keyswitches", keyswitches: Switch = Switch::Off, Choice, OVERRIDES, Other;
    }
    "Bow" {
        /// Bows the next notes for as long as their keys are down.
        Bow "Bow", bow: Switch = Switch::Off, Choice, NEXT_PLUCK, Other;
        /// How hard the bow presses. Too little whistles, and too much scratches.
        BowForce "Bow Force", bow_force: f32 = 50.0, Linear(0.0, 100.0, "%"), BOWED, Other;
        /// How fast the bow moves. Faster is louder, and needs more force.
        BowSpeed "Bow Speed", bow_speed: f32 = 50.0, Linear(0.0, 100.0, "%"), BOWED, Other;
    }
    "Tuning" {
        /// Follows an MTS-ESP master, if one is running, in place of the scale.
        MtsEsp "MTS-ESP", mts_esp: Switch = Switch::Off, Choice, NEXT_PLUCK, Other;
    }
    "Playing" {
        /// Another set of random numbers, so that two tracks of one part differ as two takes do.
        Take "Take", take: f32 = 0.0, Whole(0.0, 99.0, ""), NEXT_PLUCK, Other;
        /// How far the breath controller, CC 2, sets the level and the bow's speed.
        Breath "Breath", breath: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Other;
    }
    "Amp" {
        /// An amplifier behind the body. It is mono, and cleans up with a softer touch.
        Amp "Amp", amp: Amp = Amp::Off, Choice, EFFECTS | LEVEL, Other;
        /// How hard the amplifier is driven. It changes the level little.
        AmpDrive "Amp Drive", amp_drive: f32 = 30.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
        /// The amplifier's bass, by up to 12 dB either way.
        AmpBass "Amp Bass", amp_bass: f32 = 50.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
        /// The amplifier's middle, by up to 12 dB either way.
        AmpMiddle "Amp Middle", amp_middle: f32 = 50.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
        /// The amplifier's treble, by up to 12 dB either way.
        AmpTreble "Amp Treble", amp_treble: f32 = 50.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
        /// A loudspeaker in its box, with or without the amplifier. It is mono.
        Cabinet "Cabinet", cabinet: Cabinet = Cabinet::Off, Choice, EFFECTS, Other;
        /// Lets the amplifier's speaker drive the held strings, until they sing on an overtone.
        AmpFeedback "Amp Feedback", amp_feedback: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Other;
    }
    "Articulation" {
        /// The partial of the key that a Harmonic sounds.
        HarmonicNumber "Harmonic Number", harmonic_number: f32 = 2.0, Whole(2.0, 7.0, ""), NEXT_PLUCK, Other;
    }
    "String" {
        /// How low the strings lie over the frets. They rattle while they swing wide enough.
        FretRattle "Fret Rattle", fret_rattle: f32 = 0.0, Linear(0.0, 100.0, "%"), LEVEL, Tone;
    }
    "Pluck" {
        /// The thumb strikes the string against the frets. From velocity 110 up, a finger pops it.
        Slap "Slap", slap: Switch = Switch::Off, Choice, NEXT_PLUCK, Other;
    }
    "Pattern" {
        /// With Fretboard on Chords, a held chord is strummed or picked in time with the song.
        Pattern "Pattern", pattern: Switch = Switch::Off, Choice, OVERRIDES, Other;
        /// Delays every second step of the pattern; at 100, to two thirds of the pair.
        Swing "Swing", swing: f32 = 0.0, Linear(0.0, 100.0, "%"), OVERRIDES, Other;
        /// Varies the time and the force of the pattern's strokes, the same on each render.
        Humanize "Humanize", humanize: f32 = 0.0, Linear(0.0, 100.0, "%"), OVERRIDES, Other;
    }
    "Articulation" {
        /// With Fretboard on Notes, a softer note that overlaps the last is hammered on or pulled off, within four frets.
        AutoLegato "Auto Legato", auto_legato: Switch = Switch::Off, Choice, OVERRIDES, Other;
        /// With Fretboard on Notes or Chords: the noise of the hand as it moves along wound strings.
        Squeak "Squeak", squeak: f32 = 0.0, Linear(0.0, 100.0, "%"), NEXT_PLUCK, Other;
    }
    "Echo" {
        /// Repeats that pass from side to side and grow darker.
        Echo "Echo", echo: f32 = 0.0, Linear(0.0, 100.0, "%"), EFFECTS, Other;
        /// The time between repeats, while Echo Sync is Off.
        EchoTime "Echo Time", echo_time: f32 = 375.0, Logarithmic(10.0, 2000.0, "ms"), EFFECTS, Other;
        /// The time between repeats as a note value at the song's tempo, up to 2 s.
        EchoSync "Echo Sync", echo_sync: EchoSync = EchoSync::Off, Choice, EFFECTS, Other;
        /// How much of each repeat is repeated again.
        EchoFeedback "Echo Feedback", echo_feedback: f32 = 35.0, Linear(0.0, 95.0, "%"), EFFECTS, Other;
    }
    "Modulation" {
        /// Scales every route.
        Modulation "Modulation", modulation: f32 = 100.0, Linear(0.0, 100.0, "%"), NEXT_PLUCK, Other;
        /// How fast LFO 1 is, unless it follows the tempo.
        Lfo1Rate "LFO 1 Rate", lfo_1_rate: f32 = 1.0, Logarithmic(0.02, 20.0, "Hz"), NEXT_PLUCK, Other;
        /// How fast LFO 2 is, unless it follows the tempo.
        Lfo2Rate "LFO 2 Rate", lfo_2_rate: f32 = 1.0, Logarithmic(0.02, 20.0, "Hz"), NEXT_PLUCK, Other;
        /// The time from the pluck to the top of the envelope.
        EnvelopeRise "Envelope Rise", envelope_rise: f32 = 0.0, Cubic(0.0, 10.0, "s"), NEXT_PLUCK, Other;
        /// The time in which the envelope then falls to nothing.
        EnvelopeFall "Envelope Fall", envelope_fall: f32 = 1.0, Cubic(0.0, 10.0, "s"), NEXT_PLUCK, Other;
    }
}

impl Param {
    /// True if it belongs to the player's set-up, which a preset leaves alone unless it names it.
    pub fn is_global(self) -> bool {
        matches!(
            self,
            Self::Mpe
                | Self::BendRange
                | Self::MpeBendRange
                | Self::ReferencePitch
                | Self::Voices
                | Self::MtsEsp
                | Self::Take
        )
    }

    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|param| param.spec().id == id)
    }
}

impl Patch {
    /// As a host does, from 0 to 1.
    pub fn set_position(&mut self, param: Param, position: f32) {
        self.put(param, param.spec().unnormalize(position));
    }

    /// Amp Feedback from 0 to 1. There is none without an amplifier.
    pub fn feedback(&self) -> f64 {
        if self.amp == Amp::Off { 0.0 } else { from_percent(self.amp_feedback) }
    }

    pub fn plays_pattern(&self) -> bool {
        self.pattern == Switch::On && self.fretboard == Fretboard::Chords
    }

    /// Plain String with this patch's `Role::Tone` parameters.
    pub fn tone_only(&self) -> Self {
        let mut tone = Self::PLAIN;
        for param in Param::ALL.into_iter().filter(|param| param.spec().role == Role::Tone) {
            tone.set(param, self.get(param));
        }
        tone
    }

    /// The same sound with every key playing its own note, whatever else is held.
    pub fn without_fretboard(self) -> Self {
        Self { fretboard: Fretboard::Off, keyswitches: Switch::Off, ..self }
    }

    /// How far the whole instrument lies from concert pitch, in semitones.
    pub fn detuning(&self) -> f64 {
        from_percent(self.fine_tune)
            + f64::from(self.commas) * SEMITONES_PER_COMMA
            + 12.0 * (f64::from(self.reference_pitch) / 440.0).log2()
    }

    /// What Decay Tracking multiplies Decay by for a note at `hz`.
    pub fn decay_factor(&self, hz: f64) -> f64 {
        if self.decay_tracking == 0.0 {
            1.0
        } else {
            (MIDDLE_C_HZ / hz).powf(from_percent(self.decay_tracking))
        }
    }

    /// The string of a note at `hz`, as the patch alone has it.
    pub fn string_params(&self, hz: f64, sample_rate: f64) -> StringParams {
        StringParams {
            decay_rate: NEPERS_60_DB
                / (sample_rate * f64::from(self.decay) * self.decay_factor(hz)),
            damping: from_percent(self.damping),
            inharmonicity: dispersion::inharmonicity(from_percent(self.stiffness)),
            buzz: from_percent(self.buzz),
            jawari: from_percent(self.jawari),
            learned: Default::default(),
            pluck_level: 1.0,
            is_bowed: false,
            loss: self.loss,
            interpolation: self.interpolation,
            flip_probability: 1.0 - self.blend / 100.0,
        }
    }
}
