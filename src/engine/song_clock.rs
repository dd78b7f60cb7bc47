//! The song's time: which sample a beat falls on. A beat is a quarter note.

use std::ops::RangeInclusive;

const USUAL_TEMPO: f64 = 120.0;
/// What lies outside these is taken for nonsense.
const TEMPOS: RangeInclusive<f64> = 1.0..=2000.0;
const BEATS: RangeInclusive<f64> = -1e9..=1e9;
const SPANS: RangeInclusive<f64> = 0.01..=1e9;
/// In samples: a position this near to the expected one differs by the host's rounding alone.
const ROUNDING: f64 = 0.01;
/// One further off than this is a jump, and not a change of tempo.
const JUMP_S: f64 = 0.02;

/// A stretch of the song, in beats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub start: f64,
    pub length: f64,
}

impl Span {
    /// The bar that begins at `start`, in this time signature.
    pub fn bar(start: f64, numerator: impl Into<f64>, denominator: impl Into<f64>) -> Self {
        Self { start, length: 4.0 * numerator.into() / denominator.into() }
    }

    pub fn between(start: f64, end: f64) -> Self {
        Self { start, length: end - start }
    }

    fn is_sensible(&self) -> bool {
        BEATS.contains(&self.start) && SPANS.contains(&self.length)
    }
}

/// What a host says of the song. By default it says nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transport {
    /// In beats a minute, and what each sample adds to that.
    pub tempo: Option<f64>,
    pub tempo_step: f64,
    /// In beats, while the song plays.
    pub position: Option<f64>,
    /// The same in seconds.
    pub seconds: Option<f64>,
    pub bar: Option<Span>,
    pub looped: Option<Span>,
}

pub struct SongClock {
    sample_rate: f64,
    /// A sample and its beat; the beats in that sample, and what each sample adds to them.
    anchor: u64,
    beats: f64,
    speed: f64,
    acceleration: f64,
    /// As it was last given.
    pub tempo: f64,
    pub is_playing: bool,
    pub bar: Option<Span>,
    looped: Option<Span>,
    /// The sample on which the loop next starts over.
    pub wraps_at: u64,
    /// Counts jumps, starts and rounds of a loop.
    pub jumps: u64,
    /// The sample on which the song's time is 0 s, and the count of jumps when the host last said so.
    pub time_zero: i64,
    timed_jumps: u64,
}

impl SongClock {
    /// It is stopped, and runs on from beat 0 at the sample `now`.
    pub fn new(sample_rate: f64, now: u64) -> Self {
        Self {
            sample_rate,
            anchor: now,
            beats: 0.0,
            speed: USUAL_TEMPO / (60.0 * sample_rate),
            acceleration: 0.0,
            tempo: USUAL_TEMPO,
            is_playing: false,
            bar: None,
            looped: None,
            wraps_at: u64::MAX,
            jumps: 0,
            time_zero: now as i64,
            timed_jumps: 0,
        }
    }

    fn speed_at(&self, sample: u64) -> f64 {
        self.speed + self.acceleration * (sample - self.anchor) as f64
    }

    pub fn beats_at(&self, sample: u64) -> f64 {
        self.beats + (sample - self.anchor) as f64 * 0.5 * (self.speed + self.speed_at(sample))
    }

    pub fn seconds_at(&self, sample: u64) -> f64 {
        (sample as i64 - self.time_zero) as f64 / self.sample_rate
    }

    /// With its fraction. It may lie before the first sample.
    pub fn sample_of(&self, beats: f64) -> f64 {
        let way: f64 = beats - self.beats;
        let last_speed: f64 = (self.speed.powi(2) + 2.0 * self.acceleration * way).max(0.0).sqrt();
        self.anchor as f64 + 2.0 * way / (self.speed + last_speed)
    }

    /// Returns true if a beat now falls elsewhere.
    pub fn set(&mut self, transport: &Transport, now: u64) -> bool {
        let has_wrapped: bool = self.wrap(now);
        self.tempo = transport.tempo.filter(|own| TEMPOS.contains(own)).unwrap_or(USUAL_TEMPO);
        let speed: f64 = self.tempo / (60.0 * self.sample_rate);
        // No ramp takes the whole tempo away within a tenth of a second.
        let is_ramp: bool = transport.tempo_step.abs() * 0.1 * self.sample_rate < self.tempo;
        let acceleration: f64 =
            if is_ramp { transport.tempo_step * speed / self.tempo } else { 0.0 };
        let position: Option<f64> = transport.position.filter(|own| BEATS.contains(own));
        let beats: f64 = position.unwrap_or(self.beats_at(now));
        let error: f64 = (beats - self.beats_at(now)).abs() / speed;
        let has_started: bool = position.is_some() && !self.is_playing;
        let has_moved: bool =
            error > ROUNDING || (speed, acceleration) != (self.speed_at(now), self.acceleration);
        self.jumps += u64::from(has_started || error > JUMP_S * self.sample_rate);
        if std::mem::replace(&mut self.timed_jumps, self.jumps) != self.jumps {
            let seconds: Option<f64> = transport.seconds.filter(|own| BEATS.contains(own));
            let samples: f64 = seconds.map_or(beats / speed, |own| own * self.sample_rate);
            self.time_zero = now as i64 - samples.round() as i64;
        }
        if has_moved {
            (self.anchor, self.beats, self.speed, self.acceleration) =
                (now, beats, speed, acceleration);
        }
        let old_bar: Option<Span> = self.bar;
        self.is_playing = position.is_some();
        self.bar = transport.bar.filter(Span::is_sensible);
        self.looped = transport.looped.filter(|own| own.is_sensible() && self.is_playing);
        self.find_wrap(now);
        has_wrapped || has_started || has_moved || self.bar != old_bar
    }

    fn find_wrap(&mut self, now: u64) {
        let end = self.looped.map(|own| self.sample_of(own.start + own.length).round() as u64);
        self.wraps_at = end.filter(|&end| end > now).unwrap_or(u64::MAX);
    }

    /// Starts the loop over if `now` is its end, since not every host ends a block there. Returns true if it has.
    pub fn wrap(&mut self, now: u64) -> bool {
        let Some(looped) = self.looped.filter(|_| now >= self.wraps_at) else { return false };
        (self.anchor, self.beats, self.speed) =
            (now, self.beats_at(now) - looped.length, self.speed_at(now));
        self.jumps += 1;
        self.time_zero += (looped.length / self.speed).round() as i64;
        self.find_wrap(now);
        true
    }
}
