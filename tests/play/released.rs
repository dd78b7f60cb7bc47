//! An old song keeps its sound: each state and preset file in `tests/released` against its fingerprint.
//!
//! A fingerprint has a row for each quarter of a second: the levels of seven octaves and of the
//! difference of the sides, in tenths of a dB below full scale, and the mean detuning in tenths of a cent.

use crate::measure::*;
use crate::*;
use std::f64::consts::{PI, TAU};
use std::path::{Path, PathBuf};

const SECONDS: f64 = 5.5;
const FRAME: usize = 12_000;
const ROW: usize = 9;
/// A band this far below a frame's loudest, or a frame this far below full scale, is not compared.
const DEPTH: i32 = 450;
const FLOOR: i32 = 750;
/// Processors round differently, and a bow or Tension makes a little more of that.
const MOST_LEVEL: i32 = 3;
const MOST_DETUNING: i32 = 5;

/// The pedal and a bend on the sound as it is, then both kinds of fretboard, and the bow.
fn score(host: &mut Host) -> Vec<(f64, Event)> {
    let notes = [
        (0.0, 0.4, &[48, 52, 55, 72][..], 0.8),
        (1.1, 1.4, &[36, 88], 0.35),
        (1.5, 2.0, &[45, 52], 1.0),
        (1.75, 1.9, &[54], 0.7),
        (2.05, 2.45, &[57], 0.7),
        (2.2, 2.45, &[62], 0.7),
        (2.5, 3.2, &[45, 48, 52], 0.8),
        (2.5, 2.6, &[72], 0.8),
        (2.75, 2.85, &[74], 0.6),
        (3.0, 3.1, &[73], 0.9),
        (3.25, 3.65, &[64], 0.8),
        (3.75, 4.9, &[50], 0.8),
        (4.25, 4.9, &[69], 0.6),
    ];
    let settings = [
        (1.45, "fretboard", "Notes"),
        (1.7, "articulation", "Hammer-on"),
        (2.15, "articulation", "Slide"),
        (2.48, "articulation", "Open"),
        (2.48, "fretboard", "Chords"),
        (3.22, "fretboard", "Off"),
        (3.22, "articulation", "Tremolo"),
        (3.7, "articulation", "Open"),
        (3.7, "bow", "On"),
    ];
    let mut score: Vec<_> =
        settings.map(|(time, id, text)| (time, host.typed(id, text).unwrap())).into();
    score.extend([(0.3, Event::controller(64, 127)), (1.0, Event::controller(64, 0))]);
    score.extend([(0.5, Event::bend(0.4)), (0.9, Event::bend(0.0))]);
    for (start, end, keys, velocity) in notes {
        for &key in keys {
            score.push((start, Event::On(xtask::host::Note::key(key), velocity)));
            score.push((end, Event::off(key)));
        }
    }
    score
}

fn fingerprint([left, right]: &[Vec<f32>; 2]) -> Vec<i32> {
    let fft = realfft::RealFftPlanner::<f64>::new().plan_fft_forward(FRAME);
    let tenths = |power: f64| (-5.0 * db(power + 1e-12)).round() as i32;
    let bin_hz = RATE / FRAME as f64;
    let row = |(left, right): (&[f32], &[f32])| {
        let window = |n: usize| (PI * n as f64 / FRAME as f64).sin() / FRAME as f64;
        let mut mid: Vec<f64> =
            (0..FRAME).map(|n| f64::from(left[n] + right[n]) * window(n)).collect();
        let side: Vec<f32> = left.iter().zip(right).map(|(a, b)| 0.5 * (a - b)).collect();
        let mut bins = fft.make_output_vec();
        fft.process(&mut mid, &mut bins).unwrap();
        let power =
            |bins: &[num_complex::Complex64]| bins.iter().map(|z| z.norm_sqr()).sum::<f64>();
        let mut row: Vec<i32> = (0..7).map(|n| tenths(power(&bins[20 << n..40 << n]))).collect();
        row.push(tenths(rms(&side).powi(2)));
        // Near equal temperament this sine is the distance from it.
        let detuning =
            |bin: usize| (TAU * cents(bin as f64 * bin_hz, 440.0) / 100.0).sin() * 100.0 / TAU;
        let weighted: f64 = (20..2560).map(|bin| bins[bin].norm_sqr() * detuning(bin)).sum();
        row.push((10.0 * weighted / (power(&bins[20..2560]) + 1e-12)).round() as i32);
        row
    };
    left.chunks_exact(FRAME).zip(right.chunks_exact(FRAME)).flat_map(row).collect()
}

/// The first place at which `now` is another sound than `then`.
fn first_change(then: &[i32], now: &[i32]) -> Option<String> {
    assert_eq!(then.len(), now.len());
    then.chunks(ROW).zip(now.chunks(ROW)).zip(0..).find_map(|((then, now), frame)| {
        let loudest = *then[..ROW - 1].iter().chain(&now[..ROW - 1]).min().unwrap();
        let differs = |n: usize| {
            then[n].min(now[n]) < (loudest + DEPTH).min(FLOOR)
                && (then[n] - now[n]).abs() > MOST_LEVEL
        };
        let is_detuned = loudest < FLOOR && (then[ROW - 1] - now[ROW - 1]).abs() > MOST_DETUNING;
        ((0..ROW - 1).any(differs) || is_detuned)
            .then(|| format!("at {} s, {then:?} is now {now:?}", 0.25 * f64::from(frame)))
    })
}

fn fingerprint_of(host: &mut Host, file: &Path, settings: &str) -> Vec<i32> {
    let text = std::fs::read_to_string(file).unwrap();
    host.plain("").unwrap();
    let is_state = file.extension().unwrap() == "json";
    if is_state { host.restore_json(&text) } else { host.load_preset(&text) }.unwrap();
    host.set(settings).unwrap();
    host.reset();
    let score = score(host);
    fingerprint(&host.render(&score, SECONDS).unwrap())
}

fn sorted(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")
}

/// A release without a list of fingerprints gets one from the library under test, and fails once.
#[test]
fn released_states_and_presets_keep_their_sound() {
    let (mut host, mut changes) = (host(), Vec::new());
    for release in sorted(&root()).into_iter().filter(|path| path.is_dir()) {
        let list = PathBuf::from(format!("{}.txt", release.display()));
        let files = sorted(&release);
        let now = files.iter().map(|file| {
            (file.file_name().unwrap().to_str().unwrap(), fingerprint_of(&mut host, file, ""))
        });
        let Ok(stored) = std::fs::read_to_string(&list) else {
            let lines = now.map(|(name, numbers)| {
                numbers.iter().fold(name.to_owned(), |line, n| format!("{line} {n}")) + "\n"
            });
            std::fs::write(&list, lines.collect::<String>()).unwrap();
            changes.push(format!("{} is new", list.display()));
            continue;
        };
        assert_eq!(stored.lines().count(), files.len());
        for (line, (name, now)) in stored.lines().zip(now) {
            let numbers = line.strip_prefix(name).unwrap().split_whitespace();
            let then: Vec<i32> = numbers.map(|word| word.parse().unwrap()).collect();
            changes.extend(first_change(&then, &now).map(|change| format!("{name}: {change}")));
        }
    }
    assert!(changes.is_empty(), "{}", changes.join("\n"));
}

#[test]
fn a_fingerprint_shows_a_small_change() {
    let (mut host, file) = (host(), root().join("0.2.0/steel-guitar.toml"));
    let then = fingerprint_of(&mut host, &file, "");
    assert_eq!(first_change(&then, &fingerprint_of(&mut host, &file, "")), None);
    for settings in ["character=95", "fine_tune=1", "bow_force=55", "fret_position=3", "width=0"] {
        let now = fingerprint_of(&mut host, &file, settings);
        assert!(first_change(&then, &now).is_some(), "{settings}");
    }
}
