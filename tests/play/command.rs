use crate::measure::*;
use crate::shell::{Shell, data};
use crate::*;

/// A type 0 file in which a tick is a millisecond, with events as (ticks since the last, message).
fn song(events: &[(u8, [u8; 3])]) -> Vec<u8> {
    let track: Vec<u8> = events.iter().flat_map(|&(ticks, [a, b, c])| [ticks, a, b, c]).collect();
    [
        b"MThd\0\0\0\x06\0\0\0\x01\x01\xF4MTrk".as_slice(),
        &(track.len() as u32).to_be_bytes(),
        &track,
    ]
    .concat()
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
    shell.write("song.mid", song(&events));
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
    let hit = [(0, [0x99, 60, 100]), (100, [0x89, 60, 0])];
    shell.write("drums.mid", song(&hit));
    shell.write(
        "mpe.mid",
        song(
            &[[(0, [0xB0, 101, 0]), (0, [0xB0, 100, 6]), (0, [0xB0, 6, 15])].as_slice(), &hit]
                .concat(),
        ),
    );
    assert!(shell.run("render drums.mid -o a.wav").err.contains("--drums"));
    assert_eq!(
        ["drums.mid", "drums.mid --drums", "mpe.mid"]
            .map(|line| peak(&shell.sound(&format!("render {line}"))) > 0.0),
        [false, true, true]
    );
}

#[test]
fn a_note_has_its_exact_length_and_fades_over_ten_samples() {
    let shell = Shell::new();
    let (long, short) = (
        shell.sound("note A4 --rate 44100"),
        shell.sound("note 440hz --rate 44100 --seconds 0.10002"),
    );
    assert_eq!((long.len(), short.len()), (132_300, 4411));
    for (n, (short, long)) in short.iter().zip(&long).enumerate() {
        assert!((short - long * (4410 - n).min(10) as f32 / 10.0).abs() < 1e-6);
    }
}

#[test]
fn a_chord_sums_its_notes_by_their_gains() {
    let shell = Shell::new();
    let [chord, low, high] = ["chord D3:4 300.5Hz:1", "note D3", "note 300.5Hz"]
        .map(|line| shell.sound(&format!("{line} --seconds 0.2 --preset warm~string")));
    let sum: Vec<f32> = low.iter().zip(high).map(|(low, high)| low + 0.25 * high).collect();
    assert!(difference(&chord, &sum) < 1e-6);
    assert!(
        peak(&shell.sound(&format!("chord {} --velocity 127 --seconds 0.2", "A2:9 ".repeat(100))))
            < 1.0
    );
}

#[test]
fn a_chord_keeps_all_its_notes_whatever_the_play_mode() {
    let shell = Shell::new();
    let [poly, mono, legato] = ["poly", "mono", "legato"]
        .map(|mode| shell.sound(&format!("chord C3 E3 G3 --seconds 0.2 --set play_mode={mode}")));
    assert!(peak(&poly) > 0.01 && mono == poly && legato == poly);
}

#[test]
fn clipping_is_reported_and_normalising_undoes_it() {
    let shell = Shell::new();
    let loud = "chord A2 A2 A2 --set gain=12 --velocity 127 --seconds 0.2";
    assert!(shell.run(&format!("{loud} -o a.wav")).err.contains("clips"));
    assert_eq!(hound::WavReader::open(shell.path("a.wav")).unwrap().spec().bits_per_sample, 24);
    let [normal, quiet] = [loud, "note A2 --velocity 127 --seconds 0.2"]
        .map(|line| shell.sound(&format!("{line} --normalize --preset warm~string")));
    assert!((db(peak(&normal)) + 1.0).abs() < 0.01 && difference(&normal, &quiet) < 1e-5);
}

#[test]
fn a_stored_preset_of_format_1_loads_however_it_was_saved() {
    let shell = Shell::new();
    shell.write("mine.toml", include_str!("preset-1.toml"));
    let wanted = shell.sound("note A3 --seconds 0.1 --preset mine.toml");
    let text = include_str!("preset-1.toml").replace('\n', "\r\n");
    let marked = format!("\u{feff}{text}");
    let wide = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    for bytes in [
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(&text, u16::to_le_bytes),
        marked.into(),
        text.into(),
    ] {
        shell.write("mine.toml", bytes);
        assert!(shell.sound("note A3 --seconds 0.1 --preset mine.toml") == wanted);
    }
}

#[test]
fn bad_input_gets_one_line_and_leaves_the_output_alone() {
    let shell = Shell::new();
    shell.write("keep.wav", "precious");
    shell.write("text.mid", "no music");
    shell.write(
        "long.mid",
        b"MThd\0\0\0\x06\0\0\0\x01\0\x01MTrk\0\0\0\x07\xFF\xFF\xFF\x7F\x90\x3C\x40",
    );
    shell.write("cut.mid", &song(&[(0, [0x90, 60, 64])])[..25]);
    shell.write("newer.toml", "format = 2\nparameters = 7");
    shell.write("typo.toml", "format = 1\n[parameters]\nexciter = 'hamer'");
    shell.write("huge.toml", "#".repeat(2 << 20));
    for (line, code, cause) in [
        ("render missing.mid", 1, "missing.mid: "),
        ("render text.mid", 1, "text.mid: this is not a standard MIDI file"),
        ("render long.mid", 1, "too long"),
        ("render cut.mid", 1, "track 1: the track is cut off"),
        ("render keep.wav", 1, "this is an input"),
        ("note A4 --preset plane~string", 1, "did you mean \"Plain String\""),
        ("note A4 --preset newer.toml", 1, "has format 2"),
        (
            "note A4 --preset typo.toml",
            1,
            "typo.toml: line 3: exciter cannot be \"hamer\"; did you mean \"Hammer\"",
        ),
        ("note A4 --preset huge.toml", 1, "limit of 1 MiB"),
        ("note A4 --set decya=2", 1, "did you mean \"decay\""),
        ("note A4 --set decay=99", 1, "0.05 to 60 s"),
        ("note A4 --set transpose=1.5", 1, "whole number"),
        ("note A4 --seconds NaN", 1, "--seconds"),
        ("note A4 --velocity 0", 1, "1 to 127"),
        ("note A4 --rate 100", 1, "8000 to 384000"),
        ("note C8 --rate 8000", 1, "too high"),
        ("chord A4:loud", 1, "gain"),
        ("note A4 --secnds 2", 2, "--seconds"),
    ] {
        let outcome = shell.run(&format!("{line} -o keep.wav"));
        assert!(
            outcome.code == code && outcome.err.lines().count() == 1 && outcome.err.contains(cause),
            "{line}: {}",
            outcome.err
        );
    }
    assert!(shell.run("analyze text.mid").err.contains("not a readable WAV"));
    assert_eq!(std::fs::read(shell.path("keep.wav")).unwrap(), b"precious");
    assert_eq!(std::fs::read_dir(shell.path("")).unwrap().count(), 7);
}

#[test]
fn analyze_reads_a_note_even_out_of_phase_and_draws_it() {
    let shell = Shell::new();
    let sound = shell.sound("note 223Hz --preset plain~string --set decay=2");
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: 48_000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wav = hound::WavWriter::create(shell.path("note.wav"), spec).unwrap();
    [0.0; 30_000]
        .iter()
        .chain(&sound)
        .flat_map(|x| [*x, -x])
        .for_each(|x| wav.write_sample((x * 1e5).round() as i16).unwrap());
    wav.finalize().unwrap();
    let report: serde_json::Value =
        serde_json::from_str(&shell.run("analyze note.wav --json --plot note.png").out).unwrap();
    assert!(
        report["note"] == "A3" && cents(report["pitch_hz"].as_f64().unwrap(), 223.0).abs() < 0.02
    );
    assert!((report["partials"][0]["decay_s"].as_f64().unwrap() - 2.0).abs() < 0.01);
    assert!(std::fs::read(shell.path("note.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn analyze_finds_the_key_of_every_recording() {
    let shell = Shell::new();
    for path in ["nylon", "steel", "electric", "banjo", "sitar"]
        .iter()
        .flat_map(|folder| data(&format!("recordings/{folder}"), "flac"))
    {
        shell.write("note.flac", std::fs::read(&path).unwrap());
        let report = shell.run("analyze note.flac").out;
        assert!(
            report.contains(&format!(" {} (", path.file_stem().unwrap().display())),
            "{path:?}: {report}"
        );
    }
}

#[test]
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
fn the_manual_lists_the_parameters_and_presets_as_they_are() {
    let shell = Shell::new();
    let manual = |text: &str| text.replace("\r\n", "\n");
    assert!(
        manual(include_str!("../../docs/parameters.md"))
            .contains(&shell.run("params --markdown").out)
    );
    assert!(manual(include_str!("../../docs/presets.md")).contains(&shell.run("presets").out));
}
