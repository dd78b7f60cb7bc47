//! The amplifier, the cabinet, and the speaker's feedback.

use crate::measure::*;
use crate::*;
use catgut_plugin::analysis::spectrum::Spectrum;

const AMPS: [&str; 4] = ["Clean", "Crunch", "Lead", "Bass"];

fn struck(host: &mut Host, settings: &str, key: i16, velocity: f64) -> Vec<f32> {
    play(host, settings, &[(0.0, Event::On(xtask::host::Note::key(key), velocity))], 0.4)
}

#[test]
fn drive_compresses_and_changes_the_level_little() {
    let mut host = host();
    let plain = db(rms(&struck(&mut host, "", 52, 0.8)));
    for amp in AMPS {
        let [gentle, driven] = [0, 100].map(|drive| {
            let settings = format!("amp={amp}, amp_drive={drive}");
            let [soft, hard] =
                [0.2, 0.8].map(|velocity| db(rms(&struck(&mut host, &settings, 52, velocity))));
            assert!((hard - plain).abs() < 4.5, "{settings}: {hard} for {plain}");
            hard - soft
        });
        assert!(driven < gentle - 2.0, "{amp}: {gentle}, {driven}");
    }
}

#[test]
fn a_soft_touch_and_the_volume_knob_clean_it_up_and_gain_does_not() {
    let mut host = host();
    let mut dirt = |settings: &str, velocity: f64, volume: u8| {
        let keys = [52, 59].map(|key| (0.0, Event::On(xtask::host::Note::key(key), velocity)));
        let score = [&[(0.0, Event::controller(7, volume))][..], &keys].concat();
        let sound = play(&mut host, &format!("amp=Crunch, {settings}"), &score, 0.5);
        // Two strings a fifth apart have nothing at the difference of their pitches.
        db(amplitude(part(&sound, 0.1, 0.5), hz(59) - hz(52), RATE) / rms(&sound))
    };
    let hard = dirt("", 1.0, 127);
    assert!(dirt("", 0.15, 127) < hard - 6.0 && dirt("", 1.0, 30) < hard - 6.0);
    assert!((dirt("gain=-30", 1.0, 127) - hard).abs() < 0.1);
}

#[test]
fn each_tone_knob_moves_its_own_band_and_a_cabinet_takes_off_the_top() {
    let mut host = host();
    let mut levels = |settings: &str| {
        let sound = struck(&mut host, &format!("attack=0, damping=0, {settings}"), 40, 0.3);
        [1.0, 9.0, 60.0, 120.0].map(|k| db(amplitude(&sound, k * hz(40), RATE)))
    };
    for (band, knob) in ["amp_bass", "amp_middle", "amp_treble"].into_iter().enumerate() {
        let [down, up] = [0, 100].map(|value| levels(&format!("amp=Clean, {knob}={value}")));
        let rise = |band: usize| up[band] - down[band];
        assert!(rise(band) > 12.0 && (0..3).all(|other| rise(other) <= rise(band)), "{knob}");
    }
    let open = levels("");
    for cabinet in ["Combo", "Stack", "Bass"] {
        let boxed = levels(&format!("cabinet={cabinet}"));
        assert!(boxed[3] < open[3] - 18.0 && boxed[1] > open[1] - 8.0, "{cabinet}: {boxed:?}");
    }
}

#[test]
fn the_aliases_of_a_high_note_at_full_drive_lie_60_db_down() {
    let rate = 44_100.0;
    let sound = note(&mut host_at(rate), "amp=Lead, amp_drive=100", 88, 0.6);
    let spectrum = Spectrum::new(16_384);
    let powers = spectrum.powers(&sound[4410..]);
    let is_between = |bin: usize| {
        let partial = bin as f64 * spectrum.bin_hz(rate) / hz(88);
        (partial - partial.round()).abs() * hz(88) > 40.0
    };
    let between: f64 =
        powers.iter().enumerate().filter(|(bin, _)| is_between(*bin)).map(|(_, power)| power).sum();
    let aliases_db = 10.0 * (between / powers.iter().sum::<f64>()).log10();
    println!("Aliases: {aliases_db:.0} dB");
    assert!(aliases_db < -60.0, "{aliases_db}");
}

#[test]
fn a_note_ends_in_exact_silence_without_a_click_or_an_offset() {
    for (rate, amp) in
        [8_000.0, 44_100.0, 96_000.0, 384_000.0].into_iter().zip(AMPS).chain([(RATE, "Lead")])
    {
        let settings =
            format!("amp={amp}, amp_drive=100, amp_bass=100, cabinet=Bass, amp_feedback=100");
        let sound = play(
            &mut host_at(rate),
            &settings,
            &[(0.1, Event::on(45)), (1.0, Event::off(45))],
            4.0,
        );
        let at = |seconds: f64| (seconds * rate) as usize;
        let held = &sound[at(0.3)..at(1.0)];
        let offset = held.iter().sum::<f32>().abs() / held.len() as f32;
        assert!(f64::from(offset) < 0.02 * rms(held) && peak(&sound) < 1.0, "{amp}");
        assert!(peak(&sound[..at(0.09)]) == 0.0 && peak(&sound[at(3.5)..]) == 0.0, "{amp}");
        assert!(peak(&sound[at(1.6)..]) < 1e-5, "{amp}: {}", peak(&sound[at(1.6)..]));
    }
}

#[test]
fn changing_the_rig_under_a_note_neither_clicks_nor_bangs() {
    let mut host = host();
    let mut score = vec![(0.0, Event::on(45))];
    let changes = [
        ("amp", "Clean"),
        ("cabinet", "Stack"),
        ("amp", "Bass"),
        ("amp_bass", "70"),
        ("amp", "Off"),
        ("cabinet", "Off"),
    ];
    for ((id, value), time) in changes.into_iter().zip([0.2, 0.21, 0.4, 0.5, 0.6, 0.8]) {
        score.push((time, host.typed(id, value).unwrap()));
    }
    let sound = play(&mut host, "attack=100, amp_drive=0, decay=20", &score, 1.0);
    let (before, after) = (part(&sound, 0.1, 0.2), part(&sound, 0.15, 1.0));
    assert!(
        peak_above_8k(after) < 1e-4 && peak(after) < 2.0 * peak(before),
        "{}",
        peak_above_8k(after)
    );
}

#[test]
fn feedback_holds_every_key_on_an_overtone_until_it_is_lifted() {
    let mut host = host();
    for key in (40..=88).step_by(8) {
        let score = [(0.0, Event::on(key)), (8.0, Event::off(key))];
        let sound = play(&mut host, "amp=Lead, cabinet=Stack, amp_feedback=80", &score, 9.0);
        let level = |second: u8| db(rms(part(&sound, second.into(), f64::from(second) + 0.5)));
        assert!((1..8).all(|second| (level(second) - level(0)).abs() < 12.0), "key {key}");
        let late = part(&sound, 7.0, 8.0);
        assert!(
            amplitude(late, hz(key), RATE) < 0.1 * rms(late) && peak(part(&sound, 8.7, 9.0)) < 1e-4,
            "key {key}"
        );
    }
    let [with, without] =
        [80, 0].map(|amount| note(&mut host, &format!("amp_feedback={amount}"), 52, 0.5));
    assert!(with == without);
}

#[test]
fn feedback_goes_on_after_a_slur() {
    let mut host = host();
    for to in [45, 57, 64] {
        let score = [(0.0, Event::on(52)), (1.0, Event::on(to)), (1.013, Event::off(52))];
        let sound = play(
            &mut host,
            "amp=Lead, cabinet=Stack, amp_feedback=80, play_mode=Legato",
            &score,
            8.0,
        );
        let late = part(&sound, 7.0, 8.0);
        assert!(db(rms(late) / rms(part(&sound, 0.0, 0.5))).abs() < 12.0, "key {to}");
        assert!(amplitude(late, hz(to), RATE) < 0.1 * rms(late), "key {to}");
    }
}
