//! The controllers of one MIDI channel.

use crate::engine::params::{Param, Scope};

pub const CHANNELS: usize = 16;
const NO_RPN: [u8; 2] = [127; 2];

/// What a controller sends only once, and a reset therefore keeps. Where one is set, it stands in
/// for a parameter.
#[derive(Clone, Copy, Default)]
pub struct Rpns {
    /// All in semitones.
    pub bend_range: Option<f64>,
    pub fine_tune: Option<f64>,
    pub transpose: Option<f64>,
    pub vibrato_depth: Option<f64>,
}

/// Amounts are 0–1, or −1 to 1 where they have a centre.
#[derive(Clone, Copy)]
pub struct Channel {
    pub bend: f64,
    pub pressure: f64,
    pub brightness: f64,
    /// The same controller from 0 to 1, and 0 until it has been sent.
    pub slide: f64,
    pub wheel: f64,
    pub breath: f64,
    pub pedal: f64,
    pub sostenuto: bool,
    pub mute: f64,
    pub volume: f64,
    pub expression: f64,
    pub pan: f64,
    pub portamento: Option<bool>,
    pub glide_ms: Option<f32>,
    /// The key that the next note glides from.
    pub glide_from: Option<u8>,
    pub mono: Option<bool>,
    pub rpns: Rpns,
    rpn: [u8; 2],
    data: u8,
}

impl Default for Channel {
    fn default() -> Self {
        Self {
            bend: 0.0,
            pressure: 0.0,
            brightness: 0.0,
            slide: 0.0,
            wheel: 0.0,
            breath: 1.0,
            pedal: 0.0,
            sostenuto: false,
            mute: 0.0,
            volume: 1.0,
            expression: 1.0,
            pan: 0.0,
            portamento: None,
            glide_ms: None,
            glide_from: None,
            mono: None,
            rpns: Rpns::default(),
            rpn: NO_RPN,
            data: 0,
        }
    }
}

/// −1 to 1. There is one step fewer above the centre than below; both ends give the full range.
pub fn centred(value: u16, centre: u16) -> f64 {
    let steps: f64 = f64::from(value) - f64::from(centre);
    (steps / f64::from(centre - u16::from(steps > 0.0))).min(1.0)
}

/// A registered parameter that concerns more than its own channel.
pub enum ZoneRpn {
    BendRange,
    ZoneMembers(u8),
}

/// What `Channel::control` can change in a ringing voice with this controller.
pub fn scope_of(number: u8) -> Scope {
    match number {
        1 | 33 => Scope::PITCH,
        2 | 7 | 10 | 11 | 64 | 66 => Scope::LEVEL,
        67 | 74 => Scope::TIMBRE,
        6 | 38 | 121 => Scope::VOICE,
        _ => Scope::NEXT_PLUCK,
    }
}

impl Channel {
    pub fn control(&mut self, number: u8, value: u8) -> Option<ZoneRpn> {
        let share: f64 = f64::from(value) / 127.0;
        match number {
            1 => self.wheel = share,
            33 => {
                self.wheel = (((self.wheel * 127.0 + 1e-6).floor() + f64::from(value) / 128.0)
                    / 127.0)
                    .min(1.0)
            }
            2 => self.breath = share * share,
            5 => self.glide_ms = Some(Param::Glide.spec().unnormalize(share as f32)),
            6 => return self.enter_data(value, None),
            38 => return self.enter_data(self.data, Some(value)),
            7 => self.volume = share * share,
            10 => self.pan = centred(value.into(), 64),
            11 => self.expression = share * share,
            64 => self.pedal = share,
            65 => self.portamento = Some(value >= 64),
            66 => self.sostenuto = value >= 64,
            67 => self.mute = share,
            74 => (self.brightness, self.slide) = (centred(value.into(), 64), share),
            84 => self.glide_from = Some(value),
            98 | 99 => self.rpn = NO_RPN,
            100 | 101 => self.rpn[usize::from(101 - number)] = value,
            121 => {
                let Self { volume, pan, brightness, slide, glide_ms, mono, rpns, .. } = *self;
                *self = Self {
                    volume,
                    pan,
                    brightness,
                    slide,
                    glide_ms,
                    mono,
                    rpns,
                    ..Self::default()
                };
            }
            126 | 127 => self.mono = Some(number == 126),
            _ => {}
        }
        None
    }

    /// Undoes what this controller has sent.
    pub fn release(&mut self, number: u8) {
        match number {
            5 => self.glide_ms = None,
            65 => self.portamento = None,
            84 => self.glide_from = None,
            2 | 7 | 11 => _ = self.control(number, 127),
            10 => self.pan = 0.0,
            74 => (self.brightness, self.slide) = (0.0, 0.0),
            _ => _ = self.control(number, 0),
        }
    }

    fn enter_data(&mut self, coarse: u8, fine: Option<u8>) -> Option<ZoneRpn> {
        self.data = coarse;
        let whole: f64 = f64::from(coarse);
        let part: f64 = f64::from(fine.unwrap_or(0));
        match self.rpn {
            [0, 0] => {
                self.rpns.bend_range = Some(whole + part / 100.0);
                return Some(ZoneRpn::BendRange);
            }
            [0, 1] => self.rpns.fine_tune = Some((whole + part / 128.0) / 64.0 - 1.0),
            [0, 2] => self.rpns.transpose = Some(whole - 64.0),
            [0, 5] => self.rpns.vibrato_depth = Some(whole + part / 128.0),
            [0, 6] if fine.is_none() => return Some(ZoneRpn::ZoneMembers(coarse)),
            _ => {}
        }
        None
    }
}
