//! The body of an instrument, as a smooth curve of gain over frequency.

use super::smooth::ease;
use std::f64::consts::{LN_10, PI, SQRT_2};

pub const BODY_BANDS: usize = 16;
/// The gain of each band in dB. The bands lie half an octave apart from `LOWEST_BAND_HZ`; the
/// first and last are shelves and the rest are bells.
pub type Curve = [f32; BODY_BANDS];
pub const MOST_BODY_DB: f32 = 24.0;
const LOWEST_BAND_HZ: f64 = 62.5;
/// 1/Q of a bell: wide enough to join its neighbours, and to stop ringing long before a string.
const WIDTH: f64 = 0.7;
/// Lower notes are left as weak as a real body leaves them; making them up would only raise peaks.
const LOWEST_MADE_UP_HZ: f64 = 110.0;
const MOST_MAKE_UP: f64 = 10.0;
const FADE_S: f64 = 0.02;

/// About the dB that one dB in each band gives at `hz`.
pub fn reach(hz: f64) -> [f64; BODY_BANDS] {
    let mut ratio: f64 = SQRT_2 * hz / LOWEST_BAND_HZ;
    std::array::from_fn(|index| {
        ratio /= SQRT_2;
        let distance: f64 = match index {
            0 => ratio.powi(4),
            _ if index + 1 == BODY_BANDS => ratio.powi(-4),
            _ => ((ratio - 1.0 / ratio) / WIDTH).powi(2),
        };
        1.0 / (1.0 + distance)
    })
}

/// About the gain of the whole curve at `hz`.
pub fn response_db(curve: &Curve, hz: f64) -> f64 {
    curve.iter().zip(reach(hz)).map(|(&db, reach)| f64::from(db) * reach).sum()
}

/// The powers of a note's first partials, on any scale.
pub type Partials = [f64; 8];

/// The gain that keeps a note at `pitch_hz` about as loud as it is without the body, so that a
/// body changes the tone of each key and leaves the keyboard even.
pub fn make_up(curve: &Curve, pitch_hz: f64, partials: &Partials) -> f64 {
    if *curve == [0.0; BODY_BANDS] {
        return 1.0;
    }
    let pitch_hz: f64 = pitch_hz.max(LOWEST_MADE_UP_HZ);
    let coloured = partials.iter().zip(1..).map(|(power, k)| {
        power * (response_db(curve, f64::from(k) * pitch_hz) * LN_10 / 10.0).exp()
    });
    (partials.iter().sum::<f64>() / coloured.sum::<f64>()).sqrt().min(MOST_MAKE_UP)
}

/// A state-variable filter whose input, band-pass and low-pass are mixed.
#[derive(Clone, Copy, Default)]
struct Band {
    corner: f64,
    damping: f64,
    gain: f64,
    mix: [f64; 3],
    /// Two states for each side.
    state: [[f64; 2]; 2],
}

impl Band {
    fn set(&mut self, index: usize, db: f64, rate: f64) {
        let angle: f64 = PI * LOWEST_BAND_HZ * SQRT_2.powi(index as i32) / rate;
        let a: f64 = if angle < 0.47 * PI { 10.0_f64.powf(db / 40.0) } else { 1.0 };
        let angle: f64 = angle.min(0.47 * PI);
        // The second factor undoes the narrowing of a bell near half the sample rate.
        let bell: f64 = WIDTH / a * (2.0 * angle / (2.0 * angle).sin()).min(3.0);
        (self.corner, self.damping, self.mix) = match index {
            0 => (angle.tan() / a.sqrt(), SQRT_2, [1.0, SQRT_2 * (a - 1.0), a * a - 1.0]),
            _ if index + 1 == BODY_BANDS => {
                (angle.tan() * a.sqrt(), SQRT_2, [a * a, SQRT_2 * (1.0 - a) * a, 1.0 - a * a])
            }
            _ => (angle.tan(), bell, [1.0, bell * (a * a - 1.0), 0.0]),
        };
        self.gain = 1.0 / (1.0 + self.corner * (self.corner + self.damping));
    }

    #[inline(always)]
    fn tick(&mut self, frame: [f64; 2]) -> [f64; 2] {
        let [first, second] = &mut self.state;
        std::array::from_fn(|side| {
            let band: f64 = self.gain * (self.corner * (frame[side] - second[side]) + first[side]);
            let low: f64 = second[side] + self.corner * band;
            (first[side], second[side]) = (2.0 * band - first[side], 2.0 * low - second[side]);
            self.mix[0] * frame[side] + self.mix[1] * band + self.mix[2] * low
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Cascade {
    curve: Curve,
    bands: [Band; BODY_BANDS],
}

impl Cascade {
    fn is_flat(&self) -> bool {
        self.curve == [0.0; BODY_BANDS]
    }

    fn set(&mut self, curve: &Curve, rate: f64) {
        self.curve = *curve;
        for (index, (band, &db)) in self.bands.iter_mut().zip(curve).enumerate() {
            band.set(index, f64::from(db), rate);
        }
    }

    #[inline(always)]
    fn tick(&mut self, frame: [f64; 2]) -> [f64; 2] {
        if self.is_flat() {
            frame
        } else {
            self.bands.iter_mut().fold(frame, |frame, band| band.tick(frame))
        }
    }
}

pub struct BodyFilter {
    rate: f64,
    wanted: Curve,
    current: Cascade,
    /// Fades out while `fade` runs from 0 to 1.
    previous: Cascade,
    fade: f32,
}

impl BodyFilter {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            wanted: Curve::default(),
            current: Cascade::default(),
            previous: Cascade::default(),
            fade: 1.0,
        }
    }

    pub fn set(&mut self, curve: Curve) {
        self.wanted = curve;
    }

    /// Forgets the signal, and takes the wanted curve at once.
    pub fn reset(&mut self) {
        if self.current.curve != self.wanted {
            self.current.set(&self.wanted, self.rate);
        }
        self.current.bands.iter_mut().for_each(|band| band.state = Default::default());
        self.fade = 1.0;
    }

    pub fn is_silent(&self) -> bool {
        self.current.is_flat()
            || self
                .current
                .bands
                .iter()
                .all(|band| band.state.as_flattened().iter().all(|x| x.abs() < 1e-9))
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let mut due: bool = self.current.curve != self.wanted;
        if !due && self.fade >= 1.0 && self.current.is_flat() {
            return;
        }
        for (left, right) in left.iter_mut().zip(right) {
            if due && self.fade >= 1.0 {
                (self.previous, self.fade, due) = (self.current, 0.0, false);
                if self.current.is_flat() {
                    self.current = Cascade::default();
                }
                self.current.set(&self.wanted, self.rate);
            }
            // The tiny offset keeps the states of a long silence from turning denormal.
            let input: [f64; 2] = [f64::from(*left) + 1e-30, f64::from(*right) + 1e-30];
            let mut output: [f64; 2] = self.current.tick(input);
            if self.fade < 1.0 {
                self.fade += (1.0 / (FADE_S * self.rate)) as f32;
                let before: [f64; 2] = self.previous.tick(input);
                output = [0, 1].map(|side| {
                    before[side] + f64::from(ease(self.fade)) * (output[side] - before[side])
                });
            }
            (*left, *right) = (output[0] as f32, output[1] as f32);
        }
    }
}
