use crate::measure::*;
use crate::shell::{Shell, data};
use catgut_plugin::formats::audio;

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
    shell.write("mine.toml", include_str!("../released/0.1.0/preset-1.toml"));
    let wanted = shell.sound("note A3 --seconds 0.1 --preset mine.toml");
    let text = include_str!("../released/0.1.0/preset-1.toml").replace('\n', "\r\n");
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
    shell.write("cut.mid", b"MThd\0\0\0");
    shell.write("newer.toml", "format = 4\nparameters = 7");
    shell.write("typo.toml", "format = 1\n[parameters]\nexciter = 'hamer'");
    shell.write("huge.toml", "#".repeat(2 << 20));
    for (line, code, cause) in [
        ("render missing.mid", 1, "missing.mid: "),
        ("render text.mid", 1, "text.mid: this is not a standard MIDI file"),
        ("render long.mid", 1, "too long"),
        ("render cut.mid", 1, "cut short before its first track"),
        ("render keep.wav", 1, "this is an input"),
        ("note A4 --preset plane~string", 1, "did you mean \"Plain String\""),
        ("note A4 --preset newer.toml", 1, "has format 4"),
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
        ("note A4 --set swell=1,500", 1, "without a comma"),
        ("note A4 --set de\u{7}cay=2", 1, "de[control character U+0007]cay"),
        ("render my\u{200b}song.mid", 1, "my[zero-width space U+200B]song.mid"),
        ("note A4 --velocity 64,5", 2, "this is no whole number"),
        ("note A4 --seconds long", 2, "this is no number"),
        ("note A4 --secnds 2", 2, "--seconds"),
    ] {
        let outcome = shell.run(&format!("{line} -o keep.wav"));
        assert!(
            outcome.code == code && outcome.err.lines().count() == 1 && outcome.err.contains(cause),
            "{line}: {}",
            outcome.err
        );
    }
    assert!(!shell.run("analyze missing.wav").err.contains("os error"));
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
#[cfg_attr(not(test_data), ignore = "needs CATGUT_TEST_DATA")]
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
fn flac_and_standard_output_hold_the_samples_of_the_wav() {
    let shell = Shell::new();
    let note =
        |output: &str| shell.run(&format!("chord A2 E3 --seconds 0.3 --rate 96000 -o {output}"));
    for name in ["take.wav", "take.FLAC", "take.v2"] {
        assert_eq!(note(name).code, 0);
    }
    let [wav, flac, other] =
        ["take.wav", "take.FLAC", "take.v2"].map(|name| std::fs::read(shell.path(name)).unwrap());
    let piped = note("-");
    assert!(piped.bytes == wav && other == wav && piped.err.contains("0.30 s"));
    assert!(flac.starts_with(b"fLaC") && flac.len() < wav.len() / 2);
    let [wav, flac] = ["take.wav", "take.FLAC"]
        .map(|name| audio::read(&shell.path(name), audio::Limit::ONE_NOTE).unwrap());
    assert!(flac.rate == 96_000.0 && flac.samples.len() == 28_800 && flac.samples == wav.samples);

    assert!(shell.run("analyze take.wav --plot -").bytes.starts_with(b"\x89PNG"));
    assert!(shell.run("match take.wav -o -").out.starts_with("format = 3"));
    for (outcome, cause) in [
        (note("take.mp3"), "cannot write .mp3 files; end the name with .wav or .flac"),
        (note("take.AIFF"), "cannot write .aiff"),
        (note("take.flac --float"), "FLAC cannot hold"),
        (shell.run("analyze take.wav --plot take.jpg"), "end the name with .png"),
    ] {
        assert!(outcome.code == 1 && outcome.err.contains(cause), "{}", outcome.err);
    }
    assert_eq!(std::fs::read_dir(shell.path("")).unwrap().count(), 3);
}

#[test]
fn a_decimal_comma_or_a_pasted_space_changes_nothing() {
    let shell = Shell::new();
    let plain = "chord 261.5Hz:0.5 A3 --seconds 0.1 --passes 2.5 --rate 44100 --set fine_tune=-1.5 --set decay=0.5";
    let typed = plain.replace('.', ",").replace("44100", "44,100").replace("=-", "=−\u{200e}");
    assert!(shell.sound(plain) == shell.sound(&typed));

    shell.write("plain.toml", "format = 1\n[parameters]\ndecay = 0.5\nfine_tune = -3");
    shell.write(
        "pasted.toml",
        "format\u{a0}= 1\n\u{200b}[parameters]\u{202f}\n\u{a0}decay =\u{a0}0.5\nfine_tune = −3",
    );
    let [plain, pasted] = ["plain", "pasted"]
        .map(|name| shell.sound(&format!("note A3 --seconds 0.1 --preset {name}.toml")));
    assert!(plain == pasted);

    for hz in ["261,625565", "2.61625565E+02", "\u{200b}261,625565\u{a0}Hz"] {
        shell.write("c.kbm", format!("0\n0\n127\n60\n60\n{hz}\n0\n"));
        assert!(shell.run("tuning --keymap c.kbm").out.contains("\n60\t261.625565\n"), "{hz}");
    }
    shell.write("c.kbm", "0\n0\n127\n60,5\n60\n440\n0\n");
    assert!(shell.run("tuning --keymap c.kbm").err.contains("line 4"));
}

#[test]
fn a_faulty_preset_is_explained_in_plain_words() {
    let shell = Shell::new();
    for (text, cause) in [
        ("format = 'one'", "has format \"one\""),
        ("format = 1\nname = 12", "line 2: \"name\": this takes text in quotes"),
        ("format = 1\ndrawn = 'saw'", "takes a list of numbers"),
        ("format = 1\nparameters = 7", "as a heading"),
        ("format = 1\ndecay = 2", "belongs under [parameters]"),
        ("format = 1\n[paramters]", "did you mean \"parameters\""),
        (
            "format = 1\n[parameters]\ndecay = 1,5",
            "line 3: cannot read \"decay = 1,5\"; write it like",
        ),
        ("format = 1\n[parameters]\ndecay = [1]", "line 3: a parameter takes one number"),
        (
            "format = 1\n[parameters]\ndecay = 1\ndecay = 2",
            "line 4: cannot read \"decay = 2\"; this name is given twice",
        ),
        ("format = 1\nname = “Mine”", "straight quotes"),
        ("format = 1\nna\u{a0}me = 2\u{1}", "2[control character U+0001]"),
    ] {
        shell.write("mine.toml", text);
        let message = shell.run("note A3 --preset mine.toml -o a.wav").err;
        assert!(message.contains(cause), "{message}");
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
