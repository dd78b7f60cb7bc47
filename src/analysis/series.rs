//! Finds the series of partials that best explains a spectrum.
//!
//! Each candidate pitch is scored by how much of the spectrum's peaks its series explains, and by
//! how full the series is. An octave too high explains half; an octave too low is half empty.
//! Neither a weak fundamental nor a low string that rings along changes that.

use super::line;
use super::segmentation::envelope;
use super::spectrum::Spectrum;

const LONGEST_S: f64 = 0.7;
const SHORTEST_S: f64 = 0.25;
const FADED: f32 = 0.15;
const LOWEST_HZ: f64 = 20.0;
/// A peak counts if it is within `RANGE_DB` of the strongest and `CLEAR_DB` above its surroundings.
const RANGE_DB: f64 = 70.0;
const CLEAR_DB: f64 = 16.0;
/// Inharmonicities to start from, each with the worth of its score: a string is likelier than a bar.
/// The last number is how many partials must be in before the stretch is learnt from them, since
/// a body can pull the first few far off.
const STARTS: [(f64, f64, usize); 4] =
    [(0.0, 1.0, 3), (0.0, 1.0, 8), (0.01, 0.9, 3), (0.03, 0.9, 3)];
const MAX_MEMBERS: usize = 60;
/// Shares of the peaks' power that tell a chord.
pub const STRAY_SHARE: f64 = 0.03;
const ROOT_SHARE: f64 = 3e-4;
/// Shares of a series' power, off every second partial and off every third or later, below which it
/// is a higher note with a lower string ringing along.
const ALONG_SHARES: [f64; 2] = [0.003, 0.02];
/// Peaks below the note count this much: they are usually the body, or strings that ring along.
const BELOW: f64 = 0.2;
/// How far from a given pitch the note is sought: half a semitone.
pub const NEAR: f64 = 0.029;

#[derive(Clone, Copy)]
pub struct Peak {
    pub number: usize,
    pub hz: f64,
    level_db: f64,
}

impl Peak {
    /// Between level and loudness: the strongest peaks count most, but not alone.
    fn weight(&self) -> f64 {
        10.0_f64.powf(0.5 * self.level_db / 20.0)
    }

    fn power(&self) -> f64 {
        self.weight().powi(4)
    }
}

pub struct Series {
    pub hz: f64,
    pub members: Vec<Peak>,
}

/// The pitch and inharmonicity that fit partials given as (number, frequency, weight).
pub fn fit(partials: impl Iterator<Item = (usize, f64, f64)> + Clone) -> (f64, f64) {
    // (f/k)² is a straight line in k².
    let points = partials
        .map(|(k, hz, weight)| ((k * k) as f64, (hz / k as f64).powi(2), weight * k as f64));
    let (base, slope): (f64, f64) = line(points);
    ((base + slope).max(0.0).sqrt(), (slope / base).max(0.0))
}

/// The window stresses its middle, so it is shortened for a note that is over by then.
fn window_length(note: &[f32], rate: f64) -> usize {
    let levels: Vec<f32> = envelope(note, rate);
    let loudest: f32 = levels.iter().copied().fold(0.0, f32::max);
    let lasting: usize =
        levels.iter().rposition(|&level| level > FADED * loudest).map_or(0, |n| n + 1);
    (2 * lasting * note.len() / levels.len())
        .clamp((SHORTEST_S * rate) as usize, (LONGEST_S * rate) as usize)
}

fn peaks(note: &[f32], rate: f64, length: usize) -> Vec<Peak> {
    let length: usize = length.min(note.len());
    let spectrum = Spectrum::new(length);
    let (levels, bin_hz): (Vec<f64>, f64) = (spectrum.levels(note), spectrum.bin_hz(rate));
    let first: usize = ((LOWEST_HZ / bin_hz) as usize).max(6);
    let strongest: f64 = levels[first..].iter().copied().fold(levels[0] - 20.0, f64::max);
    let is_clear = |bin: usize| -> bool {
        let mut around: Vec<f64> =
            levels[bin.saturating_sub(100)..levels.len().min(bin + 100)].to_vec();
        let middle: usize = around.len() * 2 / 5;
        levels[bin] > *around.select_nth_unstable_by(middle, f64::total_cmp).1 + CLEAR_DB
    };
    // Lobes and beats beside a peak are no peaks of their own.
    let is_top = |bin: usize| -> bool {
        levels[bin - 6..levels.len().min(bin + 7)].iter().all(|&level| level <= levels[bin])
    };
    let tops = (first..levels.len() - 1)
        .filter(|&bin| levels[bin] > strongest - RANGE_DB && is_top(bin) && is_clear(bin));
    tops.map(|bin| {
        let [below, top, above] = [levels[bin - 1], levels[bin], levels[bin + 1]];
        let offset: f64 = 0.5 * (above - below) / (2.0 * top - below - above).max(1e-9);
        Peak { number: 0, hz: (bin as f64 + offset) * bin_hz, level_db: top - strongest }
    })
    .collect()
}

/// Walks up the series from `hz`, learning its stretch on the way.
fn follow(peaks: &[Peak], hz: f64, mut stretch: f64, fewest: usize) -> Series {
    let mut series = Series { hz, members: Vec::new() };
    for number in 1..=MAX_MEMBERS {
        let k: f64 = number as f64;
        let expected: f64 = k * series.hz * ((1.0 + stretch * k * k) / (1.0 + stretch)).sqrt();
        let slack: f64 = (0.02 * expected).min(0.1 * series.hz);
        let near = peaks.iter().filter(|peak| (peak.hz - expected).abs() < slack);
        if let Some(peak) = near.max_by(|a, b| a.level_db.total_cmp(&b.level_db)) {
            series.members.push(Peak { number, ..*peak });
            let points =
                series.members.iter().map(|member| (member.number, member.hz, member.weight()));
            let (fitted, fitted_stretch): (f64, f64) = fit(points);
            if series.members.len() >= fewest && (fitted / hz - 1.0).abs() < 0.03 {
                (series.hz, stretch) = (fitted, fitted_stretch);
            }
        }
    }
    series
}

fn score(series: &Series) -> f64 {
    let level = |number: usize| -> f64 {
        series
            .members
            .iter()
            .find(|member| member.number == number)
            .map_or(-200.0, |member| member.level_db)
    };
    // The stretch of the series that carries the sound, and in it each member against its neighbours.
    let last: usize = series
        .members
        .iter()
        .filter(|member| member.level_db > -35.0)
        .map(|member| member.number)
        .max()
        .unwrap_or(1)
        .min(16);
    let presence = |k: usize| -> f64 {
        ((level(k) - level(k - 1).max(level(k + 1)).max(-RANGE_DB + 20.0) + 38.0) / 22.0)
            .clamp(0.0, 1.0)
    };
    let fullness: f64 = (1..=last).map(presence).sum::<f64>() / last as f64;
    let power = |is_counted: &dyn Fn(usize) -> bool| -> f64 {
        series.members.iter().filter(|member| is_counted(member.number)).map(Peak::power).sum()
    };
    let rings_along: bool = (2..=8).any(|step: usize| {
        power(&|k| k % step != 0) < ALONG_SHARES[usize::from(step > 2)] * power(&|_| true)
    });
    series.members.iter().map(Peak::weight).sum::<f64>()
        * fullness.powf(0.7)
        * if rings_along { 0.5 } else { 1.0 }
}

/// The share of the sound that lies outside the series. It is all, if the series is only the common
/// root of several notes: it then lacks the partials that no simple interval supplies.
fn stray_share(series: &Series, peaks: &[Peak]) -> f64 {
    let power = Peak::power;
    let is_stray = |peak: &&Peak| -> bool {
        let is_near = |member: &Peak| -> bool { (peak.hz / member.hz - 1.0).abs() < 0.02 };
        peak.hz > 0.3 * series.hz && !series.members.iter().any(is_near)
    };
    let total: f64 = peaks.iter().map(power).sum();
    let own = series.members.iter().filter(|member| [1, 7, 11, 13].contains(&member.number));
    if own.map(power).sum::<f64>() < ROOT_SHARE * series.members.iter().map(power).sum::<f64>() {
        return 1.0;
    }
    let strays = peaks.iter().filter(is_stray);
    strays.map(|peak| power(peak) * if peak.hz < series.hz { BELOW } else { 1.0 }).sum::<f64>()
        / total.max(1e-30)
}

/// The series, and its `stray_share`. With `near_hz`, no other key is considered.
pub fn find(note: &[f32], rate: f64, near_hz: Option<f64>) -> Option<(Series, f64)> {
    // By the middle of the longest window, the body's knock has gone and other notes have not.
    let lasting: Vec<Peak> = peaks(note, rate, (LONGEST_S * rate) as usize);
    let mut peaks: Vec<Peak> = peaks(note, rate, window_length(note, rate));
    peaks.sort_by(|a, b| b.level_db.total_cmp(&a.level_db));
    // In noise, the strongest bins do not stand out.
    peaks.first().filter(|peak| peak.level_db > -3.0)?;
    let candidates = peaks.iter().take(6).flat_map(|peak| (1..=10).map(|k| peak.hz / f64::from(k)));
    let scored = candidates
        .filter(|&hz| near_hz.map_or(hz >= LOWEST_HZ, |near| (hz / near - 1.0).abs() < NEAR))
        .chain(near_hz)
        .flat_map(|hz| {
            STARTS.map(|(stretch, worth, fewest)| (follow(&peaks, hz, stretch, fewest), worth))
        })
        .map(|(series, worth)| (worth * score(&series), series));
    let (_, series): (f64, Series) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let strays: f64 = stray_share(&series, &lasting);
    Some((series, strays))
}
