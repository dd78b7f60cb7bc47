//! Everything between the sum of the voices and the host.

use super::body::Body;
use super::midi::MtsTuning;
use super::params::{Fretboard, Patch, PatchData};
use crate::dsp::effects::{
    amp::{Amplifier, Knobs, Setup},
    echo::{Echo, LONGEST_ECHO_S},
    modulated_delay::ModulatedDelay,
    output::Output,
    room::Room,
    width::Width,
};
use crate::dsp::mixing::{bus::Buses, speaker::SpeakerPath};
use crate::dsp::util::{choice::Switch, db_to_gain, from_percent};

const CHORUS_DELAY_MS: f32 = 20.0;
/// The lowest sympathetic string without a fretboard.
const FIRST_OPEN_KEY: u8 = 40;

pub struct EffectsChain {
    pub body: Body,
    amplifier: Amplifier,
    width: Width,
    flanger: ModulatedDelay,
    chorus: ModulatedDelay,
    echo: Echo,
    room: Room,
    output: Output,
}

impl EffectsChain {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            body: Body::new(sample_rate),
            amplifier: Amplifier::new(sample_rate),
            width: Width::new(sample_rate),
            flanger: ModulatedDelay::new(sample_rate),
            chorus: ModulatedDelay::new(sample_rate),
            echo: Echo::new(sample_rate),
            room: Room::new(sample_rate),
            output: Output::new(sample_rate),
        }
    }

    pub fn tune(&mut self, patch: &Patch, data: &PatchData, mts: &MtsTuning) {
        let detuning: f64 = patch.detuning();
        let pitch = |key: u8| -> f64 { mts.pitch(&data.scale, 0, key).unwrap_or(f64::from(key)) };
        let open = |string: usize| -> f64 {
            match data.strings.open_key(string).filter(|_| patch.fretboard != Fretboard::Off) {
                Some(key) => pitch(key) + f64::from(patch.transpose) + detuning,
                None => pitch(FIRST_OPEN_KEY + string as u8) + detuning,
            }
        };
        self.body.tune(std::array::from_fn(open));
    }

    /// All but the echo and the body's own settings, which supply `body_gain_db` of Gain.
    pub fn set(&mut self, patch: &Patch, body_gain_db: f32) {
        self.body.set_sympathy(from_percent(patch.sympathy));
        self.amplifier.set(
            Setup { amp: patch.amp, cabinet: patch.cabinet, early_gain: db_to_gain(body_gain_db) },
            Knobs {
                drive: from_percent(patch.amp_drive),
                tone: [patch.amp_bass, patch.amp_middle, patch.amp_treble].map(from_percent),
            },
        );
        self.width.amount.target = from_percent(patch.width);
        let sign: f64 = if patch.flanger_invert == Switch::On { -1.0 } else { 1.0 };
        let flanger: f64 = sign * from_percent(patch.flanger);
        self.flanger.set(flanger, patch.flanger_delay, patch.flanger_sweep, patch.flanger_rate);
        let chorus: f64 = from_percent(patch.chorus);
        self.chorus.set(chorus, CHORUS_DELAY_MS, patch.chorus_sweep, patch.chorus_rate);
        self.room.amount = from_percent(patch.room);
        self.room.decay.target = patch.room_decay.into();
        self.output.gain.target = db_to_gain(patch.gain - body_gain_db).into();
    }

    /// `tempo` is in beats a minute.
    pub fn set_echo(&mut self, patch: &Patch, tempo: f64) {
        let synced_s: Option<f64> = patch.echo_sync.beats().map(|beats| beats * 60.0 / tempo);
        let time_s: f64 =
            synced_s.unwrap_or(f64::from(patch.echo_time) / 1000.0).min(LONGEST_ECHO_S);
        self.echo.set(from_percent(patch.echo), time_s, from_percent(patch.echo_feedback));
    }

    pub fn reset(&mut self) {
        self.body.reset();
        self.amplifier.reset();
        self.width.reset();
        self.flanger.reset();
        self.chorus.reset();
        self.echo.reset();
        self.room.reset();
        self.output.reset();
    }

    /// Ends what would ring on for seconds.
    pub fn fade_out(&mut self) {
        self.body.fade_out();
        self.echo.fade_out();
        self.room.fade_out();
    }

    pub fn is_silent(&self) -> bool {
        self.body.is_silent()
            && self.amplifier.is_silent()
            && self.width.is_silent()
            && self.room.is_silent()
            && self.flanger.is_silent()
            && self.chorus.is_silent()
            && self.echo.is_silent()
            && self.output.is_silent()
    }

    /// Lets silent samples go by. With nothing to click, settings take effect at once.
    pub fn skip(&mut self, samples: usize) {
        self.body.reset();
        self.amplifier.reset();
        self.width.reset();
        self.room.reset();
        self.flanger.skip(samples);
        self.chorus.skip(samples);
        self.echo.reset();
        self.output.reset();
    }

    /// `free_strings` has a bit for each sympathetic string that may ring. Returns false if a sample
    /// was not finite.
    pub fn process(
        &mut self,
        buses: &mut Buses,
        speaker: Option<&mut SpeakerPath>,
        free_strings: u16,
        left: &mut [f32],
        right: &mut [f32],
    ) -> bool {
        self.body.process(buses, free_strings, left, right);
        self.amplifier.process(left, right);
        if let Some(speaker) = speaker {
            speaker.write(left, self.amplifier.early_gain().recip());
        }
        self.width.process(left, right);
        self.flanger.process(left, right);
        self.chorus.process(left, right);
        self.echo.process(left, right);
        self.room.process(left, right);
        self.output.process(left, right)
    }
}
