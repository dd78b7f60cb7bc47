use crate::signal::*;
use catgut_plugin::analysis::Analysis;

fn assert_reads(sound: &[f32], note: Note, most_cents: f64, most_decay: f64) -> Analysis {
    let analysis = Analysis::of(sound, RATE).unwrap();
    assert!(
        cents(analysis.pitch_hz, note.hz).abs() < most_cents,
        "{note:?}: {}",
        analysis.pitch_hz
    );
    for partial in
        analysis.partials.iter().filter(|partial| note.numbers.contains(&(partial.number as u32)))
    {
        let ratio = partial.decay_s.unwrap() * (partial.number as f64).sqrt() / note.decay_s;
        assert!((ratio - 1.0).abs() < most_decay, "{note:?}, partial {}: {ratio}", partial.number);
    }
    analysis
}

#[test]
fn clean_notes_are_read_exactly() {
    for hz in [27.5, 50.0, 60.0, 110.3, 987.0, 3520.0, 7000.0] {
        let plain = Note::at(hz);
        for note in [
            plain,
            Note { inharmonicity: 4e-4, ..plain },
            Note { inharmonicity: 1e-2, ..plain },
            Note { numbers: &[1], ..plain },
            Note { numbers: &[1, 3, 5, 7, 9], ..plain },
            Note { decay_s: 60.0, ..plain },
            Note { decay_s: (20.0 / hz).max(0.05), ..plain },
            Note { length_s: (12.0 / hz).max(0.03), ..plain },
        ] {
            let analysis = assert_reads(&note.samples(), note, 0.01, 0.01);
            assert!((analysis.inharmonicity - note.inharmonicity).abs() < 1e-5, "{note:?}");
        }
    }
}

#[test]
fn a_missing_fundamental_moves_neither_pitch_nor_levels() {
    let note = Note { numbers: &ALL[1..], ..Note::at(146.8) };
    let analysis = assert_reads(&delayed(&note.samples(), 4000.0), note, 0.01, 0.01);
    assert_eq!(analysis.partials.len(), 9);
    for partial in &analysis.partials {
        assert!((partial.level_db - 20.0 * (0.2 / partial.number as f64).log10()).abs() < 0.2);
    }
}

#[test]
fn a_fundamental_pulled_by_the_body_does_not_set_the_pitch() {
    let pulled = Note { numbers: &[1], decay_s: 0.5, ..Note::at(163.7) };
    let rest = Note { numbers: &ALL[1..], decay_s: 6.0, ..Note::at(165.0) };
    let analysis = Analysis::of(&plus(&rest.samples(), pulled.samples()), RATE).unwrap();
    assert!(cents(analysis.pitch_hz, 165.0).abs() < 2.0, "{}", analysis.pitch_hz);
}

#[test]
fn hiss_hum_and_an_offset_hide_neither_onset_nor_decay() {
    let note = Note { decay_s: 1.5, ..Note::at(98.0) };
    let late = delayed(&note.samples(), 0.51 * RATE);
    for sound in [
        plus(&late, hiss(0.01)),
        plus(&late, hum(50.04, 0.02, RATE)),
        plus(&late, hum(59.97, 0.02, RATE)),
        plus(&late, std::iter::repeat(0.3)),
    ] {
        let analysis = assert_reads(&sound, note, 1.0, 0.1);
        assert!((analysis.extent.start as f64 / RATE - 0.51).abs() < 0.003);
    }
}

#[test]
fn a_second_note_is_left_out() {
    let note = Note::at(196.0);
    for (hz, after_s) in [(261.6, 0.4), (196.0, 1.0)] {
        let sound = plus(&note.samples(), delayed(&Note::at(hz).samples(), after_s * RATE));
        let end_s = assert_reads(&sound, note, 0.01, 0.01).extent.end as f64 / RATE;
        assert!((after_s - 0.15..after_s).contains(&end_s), "{end_s}");
    }
}

#[test]
fn silence_and_noise_are_refused() {
    let refusal = |sound: &[f32]| Analysis::of(sound, RATE).err().unwrap().to_string();
    for sound in [&[0.0; 40_000][..], &[0.5; 40_000], &[1.0], &[]] {
        assert!(refusal(sound).contains("silent"));
    }
    let noise: Vec<f32> = hiss(0.5).take(80_000).collect();
    let burst: Vec<f32> = noise.iter().zip(0..).map(|(x, n)| x * 0.9998_f32.powi(n)).collect();
    assert!(refusal(&noise).contains("no pitch") && refusal(&burst).contains("no pitch"));
    assert!(refusal(&[f32::NAN; 1000]).contains("not a number"));
}
