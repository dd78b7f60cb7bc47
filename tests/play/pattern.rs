//! Patterns, and the song's time that they follow.

use crate::measure::*;
use crate::shell::Shell;
use crate::*;
use catgut_plugin::formats::preset::Preset;
use xtask::host::Note;
use xtask::plugin_host::Playhead;

const C: [i16; 3] = [48, 52, 55];
const G: [i16; 3] = [43, 47, 50];

fn preset(step: &str, strokes: &str, parameters: &str) -> String {
    format!(
        "format = 3\n[pattern]\nstep = '{step}'\nstrokes = '{strokes}'\n\
         [parameters]\nfretboard = 'Chords'\npattern = true\n{parameters}"
    )
}

/// Its notes die so soon that each stroke stands out.
fn ticks(step: &str, strokes: &str, parameters: &str) -> String {
    preset(step, strokes, &format!("decay = 0.05\nattack = 0\n{parameters}"))
}

/// The samples on which a stroke begins, by how it stands out from the 10 ms before.
fn onsets(sound: &[f32]) -> Vec<usize> {
    let mut found: Vec<usize> = Vec::new();
    for n in 0..sound.len() {
        if sound[n].abs() > 1e-4
            && found.last().is_none_or(|last| n > last + 2400)
            && f64::from(sound[n].abs()) > 4.0 * peak(&sound[n.saturating_sub(480)..n])
        {
            found.push(n);
        }
    }
    found
}

fn samples(times_s: impl IntoIterator<Item = f64>) -> Vec<usize> {
    times_s.into_iter().map(|time| (time * RATE).round() as usize).collect()
}

/// Holds a chord for `seconds`, while `song` says where each block begins.
fn hold(
    host: &mut dyn PluginHost,
    text: &str,
    [block, length]: [usize; 2],
    song: impl Fn(f64) -> Playhead,
) -> Vec<f32> {
    host.load_preset(text).unwrap();
    host.reset();
    let (mut left, mut right) = (vec![0.0; length], vec![0.0; length]);
    let chord = C.map(Event::on);
    for (n, (left, right)) in left.chunks_mut(block).zip(right.chunks_mut(block)).enumerate() {
        *host.playhead() = Some(song((n * block) as f64 / RATE));
        let events: Vec<_> = chord.iter().filter(|_| n == 0).map(|event| (0, event)).collect();
        host.play_block(&events, &[], [left, right]).unwrap();
    }
    *host.playhead() = None;
    left
}

fn playing(beats: f64, tempo: f64) -> Playhead {
    let bar = (4.0 * (beats / 4.0).floor(), 4);
    Playhead { is_playing: true, beats, tempo, bar, ..Playhead::default() }
}

#[test]
fn strokes_fall_on_their_sample_at_any_tempo_and_block_size_and_in_a_count_in() {
    for mut host in both_formats() {
        for (tempo, start) in [(67.3, 0.0), (120.0, -2.0), (191.0, 402.0)] {
            let song = |time: f64| playing(start + time * tempo / 60.0, tempo);
            let [sound, other] = [37, 2048]
                .map(|block| hold(&mut *host, &ticks("1/8", "1 1 . 1", ""), [block, 95_000], song));
            let times = (0..40).filter(|n| n % 4 != 2).map(|n| f64::from(n) * 30.0 / tempo);
            assert_eq!(
                onsets(&sound),
                samples(times.filter(|&time| time < 95_000.0 / RATE)),
                "{tempo}"
            );
            assert!(difference(&sound, &other) < 1e-6, "{tempo}: {}", difference(&sound, &other));
        }
    }
}

#[test]
fn strokes_follow_a_tempo_ramp() {
    let wanted = samples((0..12).map(|n| (-80.0 + (6400.0 + 2400.0 * f64::from(n)).sqrt()) / 40.0));
    let song = |time: f64| Playhead {
        tempo_step: 40.0 / RATE,
        ..playing((80.0 * time + 20.0 * time * time) / 60.0, 80.0 + 40.0 * time)
    };
    // VST3 gives one tempo for a block.
    for (mut host, block) in both_formats().into_iter().zip([4096, 128]) {
        assert_eq!(
            onsets(&hold(&mut *host, &ticks("1/8", "1", ""), [block, 124_000], song)),
            wanted
        );
    }
}

#[test]
fn the_first_stroke_of_a_loop_is_played_once() {
    let round_s = 1.5 * 60.0 / 133.0;
    for mut host in both_formats() {
        for (block, is_told) in [(1, false), (100, false), (1024, false), (100, true), (4096, true)]
        {
            let song = |time: f64| Playhead {
                looped: is_told.then_some([3.0, 4.5]),
                ..playing(3.0 + (time % round_s) * 133.0 / 60.0, 133.0)
            };
            // Only a host that tells of its loop can keep the step after its end from being played.
            let strokes = if is_told { "1 . 1 . 1 1 1 . 1 ." } else { "1 . 1" };
            let got = onsets(&hold(&mut *host, &ticks("1/8", strokes, ""), [block, 129_000], song));
            let wanted =
                samples((0..12).filter(|n| n % 3 != 1).map(|n| f64::from(n) * round_s / 3.0));
            assert_eq!(got, wanted, "{block}, {is_told}");
        }
    }
}

#[test]
fn a_pattern_of_one_bar_starts_at_the_bar_line_and_nonsense_gets_120() {
    // CLAP's positions are whole numbers, so only VST3 can play at one that is no number.
    for (mut host, is_playing) in both_formats().into_iter().zip([false, true]) {
        let waltz = |time: f64| Playhead { bar: (4.0, 3), ..playing(4.0 + 2.0 * time, 120.0) };
        for (strokes, first) in [("1 . .", 0), ("1 . . . .", 24_000)] {
            assert_eq!(
                onsets(&hold(&mut *host, &ticks("1/4", strokes, ""), [512, 70_000], waltz)),
                [first]
            );
        }
        for number in [f64::NAN, f64::INFINITY, -1e30, 0.0] {
            let song = |_| Playhead {
                is_playing: is_playing && number != 0.0,
                looped: Some([number, 0.0]),
                bar: (number, 0),
                ..playing(number, number)
            };
            let got = onsets(&hold(&mut *host, &ticks("1/4", "1", ""), [512, 70_000], song));
            assert_eq!(got, [0, 24_000, 48_000], "{number}");
        }
    }
}

#[test]
fn swing_delays_every_second_step_but_no_triplet_and_humanize_stays_near() {
    let mut host = host();
    let mut strokes = |step: &str, parameters: &str| {
        onsets(&hold(&mut host, &ticks(step, "1", parameters), [512, 190_000], |time| {
            playing(2.0 * time, 120.0)
        }))
    };
    assert_eq!(strokes("1/8", "swing = 100")[..4], [0, 16_000, 24_000, 40_000]);
    assert_eq!(strokes("1/8T", "swing = 100")[..3], [0, 8000, 16_000]);
    let [exact, loose, again] =
        ["", "humanize = 100", "humanize = 100"].map(|more| strokes("1/16", more));
    let slips: Vec<usize> = exact.iter().zip(&loose).map(|(a, b)| a.abs_diff(*b)).collect();
    assert!(loose == again && loose.len() == exact.len() && exact.len() == 32);
    assert!(slips.iter().all(|&slip| slip <= 960) && slips.iter().any(|&slip| slip > 480));
}

fn held(from_s: f64, to_s: f64, keys: &[i16]) -> Vec<(f64, Event)> {
    keys.iter().flat_map(|&key| [(from_s, Event::on(key)), (to_s, Event::off(key))]).collect()
}

fn free_running(text: &str, score: &[(f64, Event)], seconds: f64) -> Vec<f32> {
    let mut host = host();
    host.load_preset(text).unwrap();
    host.reset();
    let sound = host.render(score, seconds).unwrap()[0].clone();
    assert!(host.idle);
    sound
}

#[test]
fn a_late_chord_gets_its_stroke_one_that_ends_on_a_step_none_and_silence_starts_anew() {
    let pedal = |time: f64, value: u8| vec![(time, Event::Midi([0xB0, 64, value]))];
    let score = [
        held(0.1, 0.6, &C),
        held(0.63, 1.05, &G),
        held(1.15, 1.4, &C),
        held(2.03, 2.1, &G),
        pedal(2.05, 127),
        pedal(2.6, 0),
    ];
    let got = onsets(&free_running(&ticks("1/8", "1", ""), &score.concat(), 4.0));
    assert_eq!(got, samples([0.1, 0.35, 0.63, 0.85, 1.35, 2.03, 2.28, 2.53]));
}

#[test]
fn the_host_is_kept_awake_until_the_next_chord_would_start_anew() {
    let mut host = host();
    host.load_preset(&ticks("1/4", "1", "")).unwrap();
    host.reset();
    host.render(&held(0.0, 0.45, &C), 0.65).unwrap();
    assert!(!host.idle);
    host.render(&[], 0.1).unwrap();
    assert!(host.idle);
}

#[test]
fn a_chord_that_ends_just_after_a_step_leaves_no_stroke_ringing() {
    let text = preset("1/4", "D", "strum = 9\nrelease = 0.25");
    let level =
        |score: Vec<(f64, Event)>| db(rms(&free_running(&text, &score, 4.0)[49_200..62_400]));
    let on_time = level(held(0.0, 1.0, &C));
    for late in [0.0002, 0.001, 0.005, 0.015] {
        let lifted = level(held(0.0, 1.0 + late, &C));
        assert!(lifted < on_time + 2.0, "{late}: {lifted} dB, not {on_time}");
        let changed = level([held(0.0, 1.0 + late, &C), held(1.02, 1.3, &C)].concat());
        assert!(changed > on_time + 10.0, "{late}: the next chord has lost its stroke");
    }
    assert!(level(held(0.995, 1.01, &C)) > on_time, "a short chord has lost its stroke");
}

#[test]
fn each_stroke_sounds_as_its_strum_key_does_at_the_mean_velocity_of_the_chord() {
    let keys = [72, 74, 72, 74, 73, 75, 78, 80, 76, 84, 83, 81, 79, 77, 76, 82];
    let chord = C.into_iter().zip([0.5, 0.75, 1.0]).flat_map(|(key, velocity)| {
        [(0.0, Event::On(Note::key(key), velocity)), (2.0, Event::off(key))]
    });
    let taps = keys.into_iter().zip(0..).flat_map(|(key, n)| {
        let (time, velocity) = (0.125 * f64::from(n), if n / 2 == 1 { 0.45 } else { 0.75 });
        [(time, Event::On(Note::key(key), velocity)), (time + 0.01, Event::off(key))]
    });
    let text = preset("1/16", "D U d u | M m X x | B 1 2 3 | 456-", "strum = 9");
    let got = free_running(&text, &chord.clone().collect::<Vec<_>>(), 3.0);
    let wanted =
        free_running(&text.replace("true", "false"), &chord.chain(taps).collect::<Vec<_>>(), 3.0);
    assert!(
        peak(&wanted) > 0.05 && difference(&got, &wanted) < 1e-4,
        "{}",
        difference(&got, &wanted)
    );
}

#[test]
fn render_follows_the_tempo_map_and_the_time_signature_of_a_file() {
    let shell = Shell::new();
    let tempo = |tick: u32, microseconds: u32| {
        smf::counted(tick, &[0xFF, 0x51], &microseconds.to_be_bytes()[1..])
    };
    let map = vec![
        tempo(750, 777_777),
        tempo(1250, 300_001),
        smf::counted(1000, &[0xFF, 0x58], &[3, 2, 24, 8]),
    ];
    let chord =
        [48, 52, 55].into_iter().flat_map(|key| [smf::on(0, 0, key), smf::off(3000, 0, key)]);
    shell.write("song.mid", smf::song(&[map, chord.collect()]));
    shell.write("waltz.toml", ticks("1/4", "1 1 .", ""));
    let at =
        |beat: f64| 0.75 + 0.777_777 * (beat - 1.5).min(1.0) + 0.300_001 * (beat - 2.5).max(0.0);
    let got = onsets(&shell.sound("render song.mid --preset waltz.toml"));
    assert_eq!(got, samples([0.0, 0.5, at(2.0), at(3.0), at(5.0)]));
}

#[test]
fn a_pattern_is_kept_in_a_song_and_a_preset_and_a_bad_one_is_refused_by_its_line() {
    let text = ticks("1/16T", "D . x 3 -", "");
    let preset = Preset::parse(&text).unwrap();
    assert!(Preset::parse(&preset.to_toml()).unwrap() == preset);
    let [mut first, mut second] = [host(), host()];
    first.load_preset(&text).unwrap();
    second.restore_json(&first.save_json().unwrap()).unwrap();
    assert!(second.save_json().unwrap().contains("D . x 3 -"));
    for (step, strokes, words) in [
        ("1/7", "D", "line 3"),
        ("1/8", "D Q", "line 4"),
        ("1/8", "", "0 steps"),
        ("1/8", &"D".repeat(65), "65 steps"),
    ] {
        let error = format!("{:#}", Preset::parse(&ticks(step, strokes, "")).unwrap_err());
        assert!(error.contains(words), "{error}");
    }
}
