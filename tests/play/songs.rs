//! `catgut render`.

use crate::measure::*;
use crate::shell::{Shell, data};
use crate::smf::*;
use crate::*;

/// Three seconds at least, and what was printed besides.
fn render_with(bytes: &[u8], options: &str) -> (Vec<f32>, String) {
    let shell = Shell::new();
    shell.write("song.mid", bytes);
    let (mut sound, warnings) = shell.sound_and_warnings(&format!(
        "render song.mid --preset plain~string --set decay=10 --set release=0.05 {options}"
    ));
    sound.resize(sound.len().max(3 * RATE as usize), 0.0);
    (sound, warnings)
}

fn render(tracks: &[Track]) -> Vec<f32> {
    let (sound, warnings) = render_with(&song(tracks), "");
    assert!(!warnings.contains("warning"), "{warnings}");
    sound
}

/// Of C4 on channel 1.
fn c4(start: u32, end: u32) -> Track {
    vec![on(start, 0, 60), off(end, 0, 60)]
}

fn gs(time: u32, address_and_data: &[u8]) -> (u32, Vec<u8>) {
    let checksum = address_and_data.iter().fold(0_u8, |sum, &byte| sum.wrapping_sub(byte)) & 127;
    sysex(time, &[&[0x41, 0x10, 0x42, 0x12], address_and_data, &[checksum]].concat())
}

fn xg(time: u32, address_and_data: &[u8]) -> (u32, Vec<u8>) {
    sysex(time, &[&[0x43, 0x10, 0x4C], address_and_data].concat())
}

#[test]
fn render_gives_the_plugins_samples_and_lets_hanging_notes_ring_out() {
    let events = [
        (3, [0x90, 52, 90]),
        (40, [0x91, 71, 127]),
        (9, [0xB0, 64, 127]),
        (70, [0xE1, 5, 90]),
        (100, [0x80, 52, 0]),
    ];
    let shell = Shell::new();
    let track: Vec<u8> = events.iter().flat_map(|&(ticks, [a, b, c])| [ticks, a, b, c]).collect();
    shell.write("song.mid", [header(1), chunk(track.len(), &track)].concat());
    let rendered = shell.sound("render song.mid");
    let mut time = 0.0;
    let mut score = Vec::new();
    for (ticks, message) in events {
        time += f64::from(ticks) / 1000.0;
        score.push((time, Event::Midi(message)));
    }
    score.extend([(time, Event::Off(xtask::host::Note::ANY)), (time, Event::controller(64, 0))]);
    let [played, _] = host().render(&score, 3.0).unwrap();
    assert!(peak(&rendered) > 0.05 && difference(&rendered, &played) < 1e-6);
    assert!(rendered.len() < played.len() && peak(&played[rendered.len()..]) < 1e-7);
}

#[test]
fn drums_are_skipped_unless_asked_for_or_in_an_mpe_zone() {
    let shell = Shell::new();
    let hit = vec![on(0, 9, 60), off(100, 9, 60)];
    shell.write("drums.mid", song(std::slice::from_ref(&hit)));
    shell.write("mpe.mid", song(&[controllers(0, 0, &[(101, 0), (100, 6), (6, 15)]), hit]));
    assert!(shell.run("render drums.mid -o a.wav").err.contains("--drums"));
    assert_eq!(
        ["drums.mid", "drums.mid --drums", "mpe.mid"]
            .map(|line| peak(&shell.sound(&format!("render {line}"))) > 0.0),
        [false, true, true]
    );
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs CATGUT_TEST_DATA")]
fn every_public_midi_file_renders() {
    let shell = Shell::new();
    for path in data("midi", "mid") {
        let bytes = std::fs::read(&path).unwrap();
        shell.write("song.mid", &bytes);
        let has_notes = bytes
            .windows(3)
            .any(|event| event[0] & 0xF0 == 0x90 && event[1] < 128 && event[2] == 127);
        assert_eq!(
            peak(&shell.sound("render song.mid --drums --rate 8000")) > 0.0,
            has_notes,
            "{path:?}"
        );
    }
}

#[test]
fn notes_on_one_key_each_last_until_their_own_end() {
    for (first, second) in [((0, 700), (500, 1500)), ((0, 200), (0, 1500))] {
        let notes = [c4(first.0, first.1), c4(second.0, second.1)];
        let [a, b] = notes.clone().map(|note| render(&[note]));
        let sum: Vec<f32> = a.iter().zip(b).map(|(a, b)| a + b).collect();
        assert!(difference(&render(&[notes.concat()]), &sum) < 1e-5);
        assert!(difference(&render(&notes), &sum) < 1e-5);
    }
    let nested = render(&[c4(0, 1500), c4(300, 600)]);
    assert!(difference(part(&nested, 0.8, 3.0), part(&render(&[c4(0, 1500)]), 0.8, 3.0)) < 1e-5);
}

#[test]
fn a_new_note_may_be_written_before_the_old_ones_end() {
    let pedal = controllers(0, 0, &[(64, 127)]);
    let wanted = render(&[pedal.clone(), [c4(0, 500), c4(500, 1500)].concat()]);
    assert!(
        difference(&render(&[pedal.clone(), [c4(500, 1500), c4(0, 500)].concat()]), &wanted) < 1e-6
    );
    assert!(difference(&render(&[pedal, c4(500, 1500), c4(0, 500)]), &wanted) < 1e-6);
}

#[test]
fn a_note_without_an_end_neither_hangs_nor_delays_the_others() {
    let rest = controllers(2500, 0, &[(1, 0)]);
    let wanted = render(&[[c4(0, 500), c4(500, 800), c4(1200, 1500), rest.clone()].concat()]);
    let others = [c4(500, 800), c4(1200, 1500), rest].concat();
    assert!(rms(part(&wanted, 1.8, 2.5)) < 1e-6);
    for tracks in [
        vec![[vec![on(0, 0, 60)], others.clone()].concat()],
        vec![vec![on(0, 0, 60)], others.clone()],
        vec![vec![on(0, 0, 60), on(0, 0, 60)], others.clone()],
    ] {
        assert!(difference(&render(&tracks), &wanted) < 1e-6);
    }
    let apart = render(&[vec![on(0, 0, 60)], vec![off(500, 0, 60), off(2500, 0, 60)]]);
    assert!(difference(&apart, &render(&[c4(0, 500)])) < 1e-6);
}

#[test]
fn a_song_that_is_a_little_off_plays_whole_with_a_warning() {
    let tracks = [(0, 60), (500, 64), (1000, 67)]
        .map(|(time, key)| vec![on(time, 0, key), off(time + 400, 0, key)]);
    let (good, wanted) = (song(&tracks), render(&tracks));
    let [first, second, third] = tracks.map(|track| events(&track));
    let (length, rest) =
        (first.len(), [chunk(second.len(), &second), chunk(third.len(), &third)].concat());
    let with_first = |chunk: Vec<u8>| [header(3), chunk, rest.clone()].concat();
    let endless = &first[..length - END.len()];
    let mut cases: Vec<(Vec<u8>, &str)> = (0..length + 40)
        .chain([length + rest.len(), u32::MAX as usize])
        .filter(|&claimed| claimed != length)
        .map(|claimed| (with_first(chunk(claimed, &first)), "track 1 claims"))
        .collect();
    cases.extend((1..9).map(|lost| (good[..good.len() - lost].to_vec(), "track 3 ")));
    cases.extend([
        (with_first([chunk(length, &first), vec![0; 3]].concat()), "3 stray bytes after track 1"),
        (
            with_first([chunk(length, &first), b"\0\x90\x30\x7F, and so on".to_vec()].concat()),
            "stray bytes",
        ),
        (with_first(chunk(length + 3, &[endless, &[0xFF; 7]].concat())), "track 1 "),
        (with_first(chunk(length + 2, &[&[0, 5], &first[1..], &[0]].concat())), "faulty events"),
        ([header(4), chunk(length, &first), rest.clone()].concat(), "announces 4 tracks"),
        // These lose nothing, and need no warning.
        ([header(1), chunk(length, &first), rest.clone()].concat(), ""),
        (with_first(chunk(length - 4, endless)), ""),
        (with_first(chunk(length + 4, &[END, &first].concat())), ""),
        (
            with_first(
                [chunk(length, &first), b"XFIH\0\0\0\x08MTrk\0\xFF\x2F\0".to_vec()].concat(),
            ),
            "",
        ),
        ([&[0; 128], &good[..], &[0x1A; 50]].concat(), ""),
        ([b"RIFF\0\0\0\0RMIDdata\0\0\0\0", &good[..], b"LIST\x04\0\0\0INFO"].concat(), ""),
    ]);
    for (bytes, warning) in cases {
        let (sound, warnings) = render_with(&bytes, "");
        assert!(
            difference(part(&sound, 0.0, 1.39), part(&wanted, 0.0, 1.39)) < 1e-6,
            "{bytes:02x?}"
        );
        assert!(
            warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{bytes:02x?}: {warnings}"
        );
    }
}

#[test]
fn each_type_and_division_keeps_its_time() {
    let tempo = vec![counted(100, &[0xFF, 0x51], &[0x0F, 0x42, 0x40])];
    // Running status goes on across a text and a SysEx event.
    let notes = vec![
        on(0, 0, 60),
        counted(0, &[0xFF, 1], b"a"),
        sysex(0, &[1]),
        (200, vec![60, 0]),
        (300, vec![64, 100]),
        (400, vec![64, 0]),
    ];
    for (kind, division, start_s) in
        [(1, [1, 0xF4], 0.5), (2, [1, 0xF4], 0.4), (1, [0xE7, 20], 0.6)]
    {
        let mut bytes = song(&[tempo.clone(), notes.clone()]);
        bytes[9] = kind;
        bytes[12..14].copy_from_slice(&division);
        let sound = render_with(&bytes, "--set release=0.01").0;
        assert!(
            peak(part(&sound, start_s - 0.05, start_s)) < 1e-5
                && peak(part(&sound, start_s, start_s + 0.005)) > 0.01
        );
    }
}

#[test]
fn each_kind_of_reset_undoes_what_came_before() {
    let mut mess = controllers(
        0,
        0,
        &[(7, 0), (11, 0), (10, 0), (64, 127), (101, 0), (100, 2), (6, 70), (126, 0)],
    );
    mess.extend([
        (0, vec![0xE0, 0, 0]),
        on(0, 0, 50),
        gs(0, &[0x40, 0x11, 0x16, 52]),
        gs(0, &[0x40, 0x11, 0x15, 1]),
    ]);
    mess.extend([sysex(0, &[0x7F, 0x7F, 4, 1, 0, 0]), sysex(0, &[0x7F, 0x7F, 4, 4, 0, 60])]);
    let chord = [c4(700, 1000), vec![on(700, 0, 64), off(1000, 0, 64), off(2000, 0, 1)]].concat();
    let wanted = render(std::slice::from_ref(&chord));
    for reset in [
        sysex(500, &[0x7E, 0x7F, 9, 1]),
        sysex(500, &[0x7E, 0x10, 9, 3]),
        gs(500, &[0x40, 0, 0x7F, 0]),
        gs(500, &[0, 0, 0x7F, 0]),
        xg(500, &[0, 0, 0x7E, 0]),
    ] {
        assert!(difference(&render(&[mess.clone(), vec![reset], chord.clone()]), &wanted) < 1e-6);
    }
    assert!(difference(&render(&[chord, vec![gs(700, &[0x40, 0, 0x7F, 0])]]), &wanted) < 1e-6);
}

#[test]
fn master_volume_scales_the_sound_without_a_click() {
    let full = render(&[c4(0, 1500)]);
    let messages: [fn(u32, u8) -> _; 3] = [
        |time, value| sysex(time, &[0x7F, 0x7F, 4, 1, 0, value]),
        |time, value| gs(time, &[0x40, 0, 4, value]),
        |time, value| xg(time, &[0, 0, 4, value]),
    ];
    for volume in messages {
        let faded = render(&[vec![volume(0, 127), volume(500, 64), volume(1000, 0)], c4(0, 1500)]);
        assert!(
            part(&faded, 0.0, 0.5) == part(&full, 0.0, 0.5)
                && peak(part(&faded, 1.002, 3.0)) == 0.0
        );
        assert!(
            (db(rms(part(&faded, 0.51, 1.0)) / rms(part(&full, 0.51, 1.0))) + 11.9).abs() < 0.05
        );
        let gain = |n: usize| faded[n] / full[n];
        assert!((24_000..24_300).all(|n| (gain(n) - gain(n - 1)).abs() < 0.005));
    }
}

#[test]
fn key_shifts_and_tunings_add_to_the_settings() {
    let rpn = |number, value| controllers(0, 0, &[(101, 0), (100, number), (6, value), (38, 0)]);
    let packets = vec![
        counted(0, &[0xF0], &[0x41, 0x10, 0x42]),
        counted(10, &[0xFF, 1], b"between"),
        counted(20, &[0xF7], &[0x12, 0x40, 0x11]),
        counted(30, &[0xF7], &[0x16, 52, 0x65, 0xF7]),
    ];
    for (track, semitones) in [
        (vec![gs(0, &[0x40, 0x11, 0x16, 52])], -12.0),
        (packets, -12.0),
        (vec![counted(0, &[0xF7], &[0xF0, 0x7F, 0x7F, 4, 4, 0, 66, 0xF7])], 2.0),
        (vec![gs(0, &[0x40, 0x12, 0x16, 52])], 0.0),
        (vec![gs(0, &[0x40, 0, 0, 0, 4, 6, 4, 127, 67])], 3.1),
        (vec![xg(0, &[8, 0, 8, 69]), xg(0, &[0, 0, 6, 62]), xg(0, &[8, 0, 0x41, 44])], 2.8),
        (vec![sysex(0, &[0x43, 0, 0x4C, 0, 1, 8, 0, 8, 65, 0])], 1.0),
        ([rpn(2, 64), rpn(1, 64)].concat(), 0.0),
        ([rpn(2, 66), rpn(1, 96)].concat(), 2.5),
    ] {
        let sound =
            render_with(&song(&[track, c4(100, 900)]), "--set transpose=5 --set fine_tune=10").0;
        assert!(off_key(&sound, 0.2, 0.9, 65.1 + semitones).abs() < 0.1, "{semitones}");
    }
}

#[test]
fn drums_are_skipped_on_whichever_channel_the_song_puts_them() {
    let xg_on = xg(0, &[0, 0, 0x7E, 0]);
    for (track, drums) in [
        (vec![], [true, false]),
        (vec![gs(0, &[0x40, 0x1A, 0x15, 2])], [true, true]),
        (vec![gs(0, &[0x40, 0x10, 0x15, 0])], [false, false]),
        (vec![gs(0, &[0x40, 0x10, 0x02, 10])], [false, true]),
        (vec![xg(0, &[8, 9, 7, 0]), xg(0, &[8, 10, 7, 2])], [false, true]),
        ([controllers(0, 9, &[(0, 121)]), controllers(0, 10, &[(0, 120)])].concat(), [false, true]),
        (
            [vec![xg_on], controllers(0, 9, &[(0, 0)]), controllers(0, 10, &[(0, 127)])].concat(),
            [false, true],
        ),
        ([controllers(0, 9, &[(0, 0)]), controllers(0, 10, &[(0, 127)])].concat(), [true, false]),
    ] {
        let notes = vec![on(100, 9, 60), off(200, 9, 60), on(500, 10, 60), off(600, 10, 60)];
        let (sound, said) = render_with(&song(&[track, notes]), "");
        assert_eq!([0.1, 0.5].map(|time| peak(part(&sound, time, time + 0.1)) < 1e-4), drums);
        assert_eq!(
            ["1 note on channel 10", "1 note on channel 11"].map(|text| said.contains(text)),
            drums
        );
    }
}

#[test]
fn each_port_has_channels_of_its_own() {
    let bent = vec![(0, vec![0xE0, 127, 127]), on(500, 0, 60), off(900, 0, 60)];
    let [a, b] = [c4(0, 1500), bent.clone()].map(|track| render(&[track]));
    let sum: Vec<f32> = a.iter().zip(b).map(|(a, b)| a + b).collect();
    let [number, device] =
        [0x21, 9].map(|kind| move |name: &[u8]| vec![counted(0, &[0xFF, kind], name)]);
    for (first, second) in
        [(number(&[2]), number(&[7])), (vec![], number(&[1])), (device(b"A"), device(b"B"))]
    {
        let tracks = [[first, c4(0, 1500)].concat(), [second, bent.clone()].concat()];
        assert!(difference(&render(&tracks), &sum) < 1e-6);
    }
    let crowd: Vec<Track> = (0..65).map(|port| [number(&[port]), c4(0, 1)].concat()).collect();
    let shell = Shell::new();
    shell.write("crowd.mid", song(&crowd));
    assert!(shell.run("render crowd.mid -o a.wav").err.contains("limit of 64 ports"));
}

#[test]
fn an_empty_song_makes_a_whole_flac_file() {
    let shell = Shell::new();
    shell.write("empty.mid", song(&[vec![]]));
    assert!(shell.run("render empty.mid -o empty.flac").out.contains("silent"));
    assert!(shell.run("analyze empty.flac").err.contains("silent"));
}

#[test]
fn gs_and_xg_set_the_bend_range() {
    for (setting, key) in [
        (gs(0, &[0x40, 0x21, 0x10, 0x4C]), 72.0),
        (xg(0, &[8, 0, 0x23, 0x39]), 53.0),
        (gs(0, &[0x40, 0x22, 0x10, 0x4C]), 62.0),
    ] {
        let sound = render(&[[vec![setting, (0, vec![0xE0, 127, 127])], c4(10, 600)].concat()]);
        assert!(off_key(&sound, 0.1, 0.5, key).abs() < 0.5, "{key}");
    }
}
