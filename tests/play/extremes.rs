use crate::measure::*;
use crate::*;
use proptest::{prelude::*, sample::select};
use xtask::host::Note;

#[test]
fn any_key_transpose_bend_and_rate_stays_finite_and_bounded() {
    for rate in [8_000.0, 44_100.0, 384_000.0] {
        let mut host = host_at(rate);
        for transpose in [-48, 0, 48] {
            let mut score: Vec<_> = (0..128).map(|key| (0.0, Event::on(key))).collect();
            score.extend(
                [(0.05, 1.0), (0.2, -1.0), (0.5, 1.0)].map(|(at, bend)| (at, Event::bend(bend))),
            );
            // So quiet that the guard hides nothing: this allows each note 10 dB over its pluck.
            let sound = play(
                &mut host,
                &format!("transpose={transpose}, bend_range=48, voices=128, decay=60, gain=-60"),
                &score,
                0.8,
            );
            assert!(
                (1e-5..0.05).contains(&peak(&sound)),
                "{rate} Hz, {transpose}: {}",
                peak(&sound)
            );
        }
    }
}

#[test]
fn the_longest_string_has_room_for_vibrato() {
    let score = [(0.0, Event::controller(1, 127)), (0.0, Event::on(0))];
    let sound = play(&mut host_at(384_000.0), "fine_tune=-5, decay=60", &score, 10.0);
    assert!((0.01..1.0).contains(&peak(&sound[9 * 384_000..])));
}

#[test]
fn rates_far_beyond_those_promised_still_play_in_tune() {
    for rate in [1_234.5, 1_234_567.9] {
        let sound = note(&mut host_at(rate), "", 45, 0.5);
        let (found, _) = partial(&sound[sound.len() / 4..], 110.0, rate);
        assert!(cents(found, 110.0).abs() < 0.1, "{rate} Hz: {found}");
    }
}

#[test]
fn the_guard_holds_the_loudest_chord_under_6_dbfs() {
    let score: Vec<_> = (0..128).map(|key| (0.0, Event::On(Note::key(key), 1.0))).collect();
    assert!((1.5..1.9953).contains(&peak(&play(&mut host(), "gain=12, voices=128", &score, 0.1))));
}

#[test]
fn there_is_no_dc_and_spent_notes_leave_true_silence() {
    let mut host = host();
    for exciter in ["Pick", "Constant"] {
        let sound = note(&mut host, &format!("exciter={exciter}, decay=1"), 45, 3.5);
        assert!(part(&sound, 0.5, 1.5).iter().sum::<f32>().abs() / 48_000.0 < 1e-4);
        assert!(host.idle && peak(part(&sound, 3.4, 3.5)) == 0.0);
    }
}

proptest! {
    #![proptest_config(seeded(16))]
    /// Gain is so low that the guard hides nothing.
    #[test]
    fn extremes_of_body_bridge_and_room_are_stable_and_end_in_silence(
        preset in select(vec!["Plain String", "Sitar", "Harp", "Finger Bass"]),
        ends in prop::collection::vec(any::<bool>(), 18),
        keys in prop::collection::vec(0..128_i16, 4),
    ) {
        let knobs = "resonance coupling pick_noise release_noise jawari width room character buzz stiffness tension sympathy input damping pickup twin_level sustainer";
        let settings: String = knobs.split(' ').zip(&ends).map(|(id, &on)| format!("{id}={},", 100 * u8::from(on))).collect();
        let mut host = host();
        host.preset(preset, &format!("{settings} decay={}, room_decay=1, release=0.2, gain=-40", if ends[17] { 60.0 } else { 0.05 })).unwrap();
        host.input = (0..96_000).map(|n| (f64::from(n).powi(2).sin() * 1e4).fract() as f32 * 0.5).collect();
        let score: Vec<_> = keys.into_iter().flat_map(|key| [(0.0, Event::On(Note::key(key), 1.0)), (3.0, Event::off(key))]).collect();
        let [sound, _] = host.render(&score, 4.0).unwrap();
        prop_assert!(peak(&sound) < 0.5, "{}", peak(&sound));
        for _ in 0..60 {
            if !host.idle {
                host.render(&[], 1.0).unwrap();
            }
        }
        prop_assert!(host.idle && peak(&host.render(&[], 0.1).unwrap()[0]) == 0.0);
    }
}

/// Its one step takes key 0 far below hearing, and key 127 far above.
#[test]
fn a_note_far_outside_the_range_leaves_the_others_sounding() {
    let mut host = host();
    for (step, articulation) in ["3/1", "100000/1"]
        .into_iter()
        .flat_map(|step| ["Open", "Harmonic", "Slide", "Hammer-on"].map(|own| (step, own)))
    {
        for name in ["Steel Guitar", "Cello", "Twelve-String", "Sitar", "Plain String"] {
            let text = factory_preset(name).unwrap();
            host.load_preset(&format!("scale = \"Wide\\n1\\n{step}\\n\"\n{text}")).unwrap();
            host.set(&format!("articulation={articulation}, reference_tone=10, decay=10")).unwrap();
            host.reset();
            let mut score = keys_at(0.0, &[60, 62]);
            score.extend([(0.1, Event::on(0)), (0.15, Event::on(127)), (0.2, Event::on(50))]);
            score.push((0.25, Event::on(60)));
            let [sound, _] = host.render(&score, 0.5).unwrap();
            assert!(peak(part(&sound, 0.4, 0.5)) > 1e-3, "{name}, {articulation}, {step}");
        }
    }
}

#[test]
fn a_host_may_activate_and_play_on_a_small_stack() {
    let thread = std::thread::Builder::new().stack_size(320 << 10).spawn(|| {
        let mut host = host();
        host.activate(96_000.0, 2).unwrap();
        peak(&host.render(&keys_at(0.0, &[48, 55]), 0.1).unwrap()[0])
    });
    assert!(thread.unwrap().join().unwrap() > 0.01);
}
