use crate::measure::*;
use crate::*;

const NAMES: [&str; 7] = ["Open", "Palm Mute", "Dead", "Harmonic", "Hammer-on", "Slide", "Tremolo"];

/// The samples on which a pluck starts, as sudden rises of the treble.
fn plucks(sound: &[f32]) -> Vec<usize> {
    let edges: Vec<f32> = sound.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let mut found: Vec<usize> = Vec::new();
    for n in 0..edges.len() {
        let before = edges[n.saturating_sub(600)..n.saturating_sub(20)]
            .iter()
            .fold(1e-4_f32, |a, &b| a.max(b));
        if edges[n] > 2.0 * before && found.last().is_none_or(|last| n > last + 1000) {
            found.push(n);
        }
    }
    found
}

#[test]
fn mutes_shorten_and_darken_the_string_and_a_harmonic_is_a_pure_octave() {
    let mut host = host();
    for key in [40, 57, 76] {
        let [open, palm, dead, harmonic] =
            [0, 1, 2, 3].map(|n| note(&mut host, &format!("articulation={}", NAMES[n]), key, 0.6));
        let (pitch, t60) = partial(part(&palm, 0.05, 0.4), hz(key), RATE);
        assert!(cents(pitch, hz(key)).abs() < 0.1 && (t60 - 0.5).abs() < 0.02, "{t60}");
        assert!(brightness(part(&palm, 0.1, 0.2)) < 0.8 * brightness(part(&open, 0.1, 0.2)));
        assert!(peak(&dead) > 0.5 * peak(&open) && rms(part(&dead, 0.1, 0.2)) < 1e-3 * peak(&dead));
        assert!(off_key(&harmonic, 0.1, 0.6, f64::from(key + 12)).abs() < 0.1);
        let odd = [1.0, 3.0].map(|k| amplitude(part(&harmonic, 0.1, 0.6), k * hz(key), RATE));
        assert!(odd[0].max(odd[1]) < 1e-3 * rms(&harmonic));
        let [touched, fretted] = [("Harmonic", key), ("Open", key + 12)].map(|(name, key)| {
            brightness(&note(&mut host, &format!("attack=0, articulation={name}"), key, 0.2))
        });
        assert!(touched < 0.8 * fretted, "{touched} {fretted}");
    }
}

#[test]
fn a_keyswitch_is_silent_works_in_either_order_and_lasts_until_the_parameter_moves() {
    let mut host = host();
    for (name, switch) in NAMES.into_iter().zip(12..) {
        let line = [(0.0, Event::on(50)), (0.1, Event::on(53))];
        let wanted = play(&mut host, &format!("articulation={name}"), &line, 0.3);
        let switch = [(0.0, Event::on(switch)), (0.0, Event::off(switch))];
        for score in [[switch.clone(), line.clone()], [line, switch]] {
            assert!(play(&mut host, "keyswitches=On", &score.concat(), 0.3) == wanted, "{name}");
        }
    }
    let moved = (0.1, host.typed("articulation", "Harmonic").unwrap());
    let score = [(0.0, Event::on(14)), moved, (0.2, Event::on(57))];
    assert!(off_key(&play(&mut host, "keyswitches=On", &score, 0.6), 0.3, 0.6, 69.0).abs() < 0.1);
    assert!(peak(&note(&mut host, "", 14, 0.2)) > 0.01);
}

#[test]
fn a_hammer_on_takes_the_ringing_string_there_and_back() {
    let mut host = host();
    let score = [
        (0.0, Event::on(40)),
        (0.1, Event::on(57)),
        (0.1, Event::on(40)),
        (0.5, Event::on(60)),
        (1.0, Event::off(60)),
    ];
    for mode in ["", "fretboard=Notes"] {
        let settings = format!("articulation=Hammer-on, {mode}");
        let sound = play(&mut host, &settings, &score[1..], 1.5);
        for (from_s, key, gone) in [(0.55, 60.0, 57), (1.05, 57.0, 60)] {
            assert!(off_key(&sound, from_s, from_s + 0.4, key).abs() < 0.5, "{mode}");
            assert!(amplitude(part(&sound, from_s, from_s + 0.4), hz(gone), RATE) < 1e-4);
        }
        assert!(off_key(&sound, 1.05, 1.45, 40.0).abs() < 0.5);
    }
    let line = [(0.0, Event::on(57)), (2.0, Event::on(60))];
    let after =
        |host: &mut Host, settings: &str| rms(part(&play(host, settings, &line, 2.2), 2.05, 2.2));
    let [legato, plucked] =
        ["play_mode=Legato", "play_mode=Mono"].map(|mode| after(&mut host, mode));
    for mode in ["", "play_mode=Mono", "voices=1"] {
        let hammered = after(&mut host, &format!("articulation=Hammer-on, {mode}"));
        assert!(hammered > 5.0 * legato && hammered < 0.5 * plucked, "{mode}");
    }
    // Notes that only touch are each plucked, whichever comes first.
    let touching = [(0.0, Event::on(57)), (0.2, Event::on(60)), (0.2, Event::off(57))];
    assert!(
        play(&mut host, "articulation=Hammer-on", &touching, 0.3)
            == play(&mut host, "", &touching, 0.3)
    );
}

#[test]
fn a_slide_steps_over_the_frets_and_squeaks_on_wound_strings() {
    let mut host = host();
    let slide = |host: &mut Host, glide: u32, from: i16| {
        let settings = format!("articulation=Slide, attack=100, glide={glide}");
        play(host, &settings, &[(0.0, Event::on(from)), (0.5, Event::on(from + 4))], 1.5)
    };
    let slow = slide(&mut host, 800, 69);
    for fret in 0..=4 {
        let middle_s = 0.5 + 0.2 * f64::from(fret);
        assert!(off_key(&slow, middle_s - 0.06, middle_s + 0.09, f64::from(69 + fret)).abs() < 1.0);
    }
    let [wound, plain] = [45, 60].map(|key| {
        let sound = slide(&mut host, 0, key);
        db(rms(&above(part(&sound, 0.53, 0.63), 0.04)) / rms(part(&sound, 0.0, 0.1)))
    });
    assert!((-45.0..-25.0).contains(&wound) && plain < wound - 15.0, "{wound} {plain}");
    let chords = [keys_at(0.0, &[45, 52]), keys_at(0.2, &[57, 50])].concat();
    let sound = play(&mut host, "articulation=Slide", &chords, 1.0);
    assert!([50.0, 57.0].into_iter().all(|key| off_key(&sound, 0.5, 1.0, key).abs() < 0.5));
    assert!(
        [45, 52].into_iter().all(|key| amplitude(part(&sound, 0.5, 1.0), hz(key), RATE) < 1e-4)
    );
}

#[test]
fn a_tremolo_keeps_its_rate_to_the_sample_until_the_key_comes_up() {
    let mut host = host();
    for (rate, mode) in [(4, "decay=0.05"), (12, "decay=0.3"), (23, "decay=0.1, fretboard=Notes")] {
        let settings = format!("articulation=Tremolo, tremolo_rate={rate}, attack=0, {mode}");
        let score = [(0.0, Event::on(64)), (0.99, Event::off(64))];
        let found = plucks(&play(&mut host, &settings, &score, 1.5));
        assert_eq!(found.len(), rate, "{found:?}");
        for (n, sample) in found.into_iter().enumerate() {
            assert!((sample as f64 - n as f64 * RATE / rate as f64).abs() < 4.0, "{n}: {sample}");
        }
    }
}

#[test]
fn no_change_of_articulation_clicks() {
    let mut host = host();
    for (first, second) in (12..19).flat_map(|first| (12..19).map(move |second| (first, second))) {
        let score = [
            keys_at(0.0, &[first, 50]),
            keys_at(0.1517, &[second, 53]),
            vec![(0.25, Event::off(53))],
        ];
        let sound =
            play(&mut host, "attack=100, keyswitches=On, fretboard=Notes", &score.concat(), 0.35);
        let click = db(peak_above_8k(part(&sound, 0.1, 0.35)) / peak(&sound));
        assert!(click < -55.0, "{first} to {second}: {click}");
    }
}
