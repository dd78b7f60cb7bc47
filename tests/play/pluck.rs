use crate::measure::*;
use crate::*;
use xtask::host::Note;

#[test]
fn attack_darkens_at_each_step_and_keeps_the_level() {
    let (mut host, mut widest) = (host(), 0.0_f64);
    for key in [21, 33, 45, 57, 69, 81, 93, 108] {
        let sounds: Vec<_> = (0..=10)
            .map(|step| note(&mut host, &format!("attack={}", 10 * step), key, 0.3))
            .collect();
        let tones: Vec<_> = sounds.iter().map(|sound| brightness(sound)).collect();
        // On the top keys a soft pluck is a bare sine, which cannot get darker.
        let sine = 1.001 * std::f64::consts::TAU * hz(key) / RATE;
        assert!(
            tones.windows(2).all(|pair| pair[1] < pair[0] || pair[1] < sine),
            "key {key}: {tones:?}"
        );
        let levels: Vec<_> = sounds.iter().map(|sound| db(rms(sound))).collect();
        widest =
            levels.iter().flat_map(|a| levels.iter().map(move |b| a - b)).fold(widest, f64::max);
    }
    println!("level over Attack within {widest:.2} dB");
    assert!(widest < 3.0);
}

#[test]
fn attack_is_its_number_of_averaging_passes_at_any_rate() {
    for rate in [44_100.0, 48_000.0, 192_000.0] {
        let tilt = |attack: u32| {
            let sound = note(&mut host_at(rate), &format!("attack={attack}, damping=0"), 57, 0.3);
            db(amplitude(&sound, 2200.0, rate) / amplitude(&sound, 220.0, rate))
        };
        let pass = |hz: f64| db((std::f64::consts::PI * hz / 48_000.0).cos());
        assert!((tilt(50) - tilt(0) - 100.0 * (pass(2200.0) - pass(220.0))).abs() < 0.1);
    }
}

#[test]
fn the_opening_sound_is_even_and_near_minus_20_dbfs() {
    let mut host = host();
    for key in (21..=108).step_by(3) {
        host.reset();
        let [left, right] = host.render(&[(0.0, Event::on(key))], 0.3).unwrap();
        let level = db(peak(&left).max(peak(&right)));
        assert!((-23.0..-16.0).contains(&level), "key {key}: {level}");
    }
}

#[test]
fn velocity_moves_level_and_tone_as_far_as_dynamics_says() {
    let mut host = host();
    let mut strike = |settings: &str, velocity| {
        play(&mut host, settings, &[(0.0, Event::On(Note::key(52), velocity))], 0.2)
    };
    assert_eq!(strike("dynamics=0", 0.2), strike("dynamics=0", 1.0));
    let (soft, hard) = (strike("", 0.25), strike("", 1.0));
    assert!((db(rms(&hard) / rms(&soft)) - 12.0).abs() < 1.0);
    assert!(brightness(&hard) > 1.2 * brightness(&soft));
}

#[test]
fn plucking_at_a_fifth_silences_every_fifth_partial_at_the_same_loudness() {
    let [plain, combed] =
        ["", "pluck_position=20"].map(|settings| note(&mut host(), settings, 57, 0.3));
    let level =
        |k: f64| db(amplitude(&combed, 220.0 * k, RATE) / amplitude(&plain, 220.0 * k, RATE));
    assert!(level(5.0) < -35.0 && level(10.0) < -30.0 && level(3.0) > -3.0);
    assert!(db(rms(&combed) / rms(&plain)).abs() < 1.0);
}

#[test]
fn swell_fades_a_note_in() {
    let [plain, swelled] = ["", "swell=400"].map(|settings| note(&mut host(), settings, 57, 0.6));
    let share =
        |from| rms(part(&swelled, from, from + 0.02)) / rms(part(&plain, from, from + 0.02));
    assert!(
        share(0.0) < 0.01 && (share(0.19) - 0.5).abs() < 0.02 && (share(0.45) - 1.0).abs() < 0.01
    );
}

#[test]
fn spread_pans_by_pitch_and_mono_takes_both_sides() {
    let mut host = host();
    host.plain("spread=100, gain=-6").unwrap();
    let [left, right] = host.render(&[(0.0, Event::on(84))], 0.1).unwrap();
    assert!(rms(&right) > 2.0 * rms(&left));
    host.activate(RATE, 1).unwrap();
    let [mono, _] = host.render(&[(0.0, Event::on(84))], 0.1).unwrap();
    assert!((2.0 * rms(&mono) / (rms(&left) + rms(&right)) - 1.0).abs() < 1e-4);
    assert!((db(rms(&note(&mut host, "spread=100", 84, 0.1)) / rms(&mono)) - 6.0).abs() < 0.01);
}
