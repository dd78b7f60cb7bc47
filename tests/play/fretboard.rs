//! Fretboard on Notes, Chords and Channels.

use crate::measure::*;
use crate::shell::Shell;
use crate::*;
use proptest::prelude::*;
use xtask::host::{Note, clap_id};

const C: [i16; 3] = [48, 52, 55];
const C_SHAPE: [i16; 5] = [48, 52, 55, 60, 64];

fn level(sound: &[f32], from_s: f64, key: i16) -> f64 {
    db(amplitude(part(sound, from_s, from_s + 0.4), hz(key), RATE))
}

fn assert_same(sound: &[f32], wanted: &[f32], what: &str) {
    assert!(peak(wanted) > 0.01 && difference(sound, wanted) < 1e-6, "{what}");
}

#[test]
fn open_chords_sound_as_in_a_beginners_book_in_any_inversion() {
    let mut host = host();
    for (held, shape) in [
        (C.as_slice(), "x32010"),
        (&[45, 49, 52], "x02220"),
        (&[43, 47, 50], "320003"),
        (&[40, 44, 47], "022100"),
        (&[50, 54, 57], "xx0232"),
        (&[45, 48, 52], "x02210"),
        (&[40, 43, 47], "022000"),
        (&[50, 53, 57], "xx0231"),
        (&[40, 44, 47, 50], "020100"),
        (&[43, 47, 50, 53], "320001"),
    ] {
        let frets = [40, 45, 50, 55, 59, 64].into_iter().zip(shape.chars());
        let keys: Vec<i16> =
            frets.filter_map(|(open, fret)| Some(open + fret.to_digit(10)? as i16)).collect();
        let wanted = play(&mut host, "", &keys_at(0.0, &keys), 0.05);
        let mut held = held.to_vec();
        for turn in 0..held.len() {
            // The strum's key comes before the chord, or after it.
            let order = if turn % 2 == 0 { [&[72], &held[..]] } else { [&held[..], &[72]] };
            let score = keys_at(0.0, &order.concat());
            assert_same(&play(&mut host, "fretboard=Chords", &score, 0.05), &wanted, shape);
            held[turn] += 12;
        }
    }
}

#[test]
fn a_strum_crosses_the_strings_on_time_and_quicker_when_it_is_harder() {
    let mut host = host();
    let strum = |host: &mut Host, key: i16, velocity: f64| {
        let stroke = [(0.01, Event::On(Note::key(key), velocity)), (0.02, Event::off(key))];
        let score = [keys_at(0.0, &C), stroke.to_vec()].concat();
        play(host, "fretboard=Chords, strum=30, dynamics=0", &score, 0.4)
    };
    let down =
        C_SHAPE.into_iter().zip(0..).map(|(key, n)| (0.01 + 0.03 * f64::from(n), Event::on(key)));
    let wanted = play(&mut host, "dynamics=0", &down.collect::<Vec<_>>(), 0.4);
    assert_same(&strum(&mut host, 72, f64::from(100.0_f32 / 127.0)), &wanted, "down");
    let top = note(&mut host, "dynamics=0", 64, 0.39);
    let [soft, hard] = [0.3, 1.0].map(|velocity| {
        let up = strum(&mut host, 74, velocity);
        up[480..].iter().zip(&top).position(|(a, b)| (a - b).abs() > 1e-4).unwrap() as f64 / RATE
    });
    assert!((0.05..0.06).contains(&soft) && (0.024..0.028).contains(&hard), "{soft} {hard}");
}

#[test]
fn the_right_hand_picks_mutes_and_stops_and_the_left_lets_go() {
    let mut host = host();
    let mut after = |more: &[(f64, Event)]| {
        play(&mut host, "fretboard=Chords", &[&keys_at(0.0, &C), more].concat(), 1.0)
    };
    assert_eq!(peak(&after(&[(0.0, Event::on(71)), (0.0, Event::on(90))])), 0.0);
    for (key, sounds) in [(76, 48), (77, 48), (79, 52), (81, 55), (83, 60), (84, 64)] {
        let sound = after(&[(0.0, Event::on(key)), (0.01, Event::off(key))]);
        assert!(off_key(&sound, 0.3, 0.9, sounds.into()).abs() < 0.1);
        assert!(level(&sound, 0.3, sounds) > db(rms(part(&sound, 0.3, 0.7))), "{key}");
    }
    let left = |sound: Vec<f32>| db(rms(part(&sound, 0.3, 0.4)) + 1e-9);
    let [open, palm, dead] = [72, 75, 78].map(|key| left(after(&keys_at(0.0, &[key]))));
    assert!(palm < open - 20.0 && dead < palm - 40.0, "{open} {palm} {dead}");
    let strum = [(0.0, Event::on(72)), (0.01, Event::off(72))];
    assert!(left(after(&[&strum[..], &keys_at(0.2, &[82])].concat())) < open - 40.0);
    assert!(left(after(&[&strum[..], &[(0.1, Event::Off(Note::ANY))]].concat())) < open - 40.0);
    // On the way to A minor only the G string changes.
    let changed = after(&[&strum[..], &[(0.1, Event::off(55)), (0.1, Event::on(57))]].concat());
    assert!(level(&changed, 0.5, 55) < -90.0 && level(&changed, 0.5, 52) > -45.0);
}

#[test]
fn a_low_key_is_the_bass_of_a_slash_chord_and_the_position_moves_the_shape() {
    let mut host = host();
    for (position, held, lowest, highest) in
        [(0, [42, 57, 62, 66], 42, 66), (8, [48, 52, 55, 60], 48, 72)]
    {
        for (key, sounds) in [(76, lowest), (84, highest)] {
            let settings = format!("fretboard=Chords, fret_position={position}");
            let sound =
                play(&mut host, &settings, &keys_at(0.0, &[&held[..], &[key]].concat()), 0.6);
            assert!(level(&sound, 0.2, sounds) > db(rms(part(&sound, 0.2, 0.6))) - 3.0, "{sounds}");
            assert!(level(&sound, 0.2, sounds - 12) < -70.0, "{sounds}");
        }
    }
}

#[test]
fn a_string_holds_one_note_and_a_note_out_of_reach_still_sounds() {
    let mut host = host();
    let rings = |host: &mut Host, settings: &str, score: &[(f64, Event)], key: i16| {
        level(&play(host, &format!("fretboard=Notes, {settings}"), score, 0.8), 0.4, key) > -55.0
    };
    let two = |first: i16, second: i16| [(0.0, Event::on(first)), (0.2, Event::on(second))];
    assert!(!rings(&mut host, "", &two(40, 43), 40) && rings(&mut host, "", &two(40, 43), 43));
    assert!(rings(&mut host, "", &two(30, 33), 30) && rings(&mut host, "", &two(95, 98), 95));
    // Left to ring, C4 shares its string with D4 at the nut, and not at the fifth fret with E4.
    let line = |second: i16| [&two(60, second)[..], &[(0.1, Event::off(60))]].concat();
    assert!(!rings(&mut host, "release=9", &line(62), 60));
    assert!(rings(&mut host, "release=9, fret_position=5", &line(64), 60));
    // Taken one by one, B2 would leave no string for C3.
    let mut keys = [47, 48, 55];
    for _ in 0..3 {
        keys.rotate_left(1);
        assert!(keys.iter().all(|&key| rings(&mut host, "", &keys_at(0.0, &keys), key)));
    }
    let cluster = [52, 53, 55, 57, 59, 60, 62, 66];
    let sound = play(&mut host, "fretboard=Notes", &keys_at(0.0, &cluster), 1.0);
    let is_there = |&&key: &&i16| amplitude(&sound, hz(key), RATE) > 0.003;
    assert_eq!(cluster.iter().filter(is_there).count(), 6);
    let [low, high] = [0, 9].map(|position| {
        let sound = note(&mut host, &format!("fretboard=Notes, fret_position={position}"), 64, 0.5);
        brightness(part(&sound, 0.2, 0.5))
    });
    assert!(high < 0.9 * low);
}

#[test]
fn each_channel_is_a_string_with_its_own_bend() {
    let on =
        |time: f64, channel: i16, key: i16| (time, Event::On(Note { channel, key, id: -1 }, 0.8));
    let score =
        [on(0.0, 0, 64), on(0.0, 1, 59), on(0.0, 5, 41), on(0.1, 5, 45), (0.1, Event::bend(1.0))];
    let sound = play(&mut host(), "fretboard=Channels, mpe=On", &score, 1.0);
    assert!([66.0, 59.0, 45.0].into_iter().all(|key| off_key(&sound, 0.3, 1.0, key).abs() < 0.5));
    assert!(level(&sound, 0.4, 41) < -80.0);
}

#[test]
fn the_unplayed_open_strings_are_the_sympathetic_ones() {
    let mut host = host();
    let mut tail = |settings: &str, key: i16, held: &[i16]| {
        let stroke = [(0.1, Event::on(key)), (0.6, Event::off(key))];
        let quiet = held.iter().map(|&key| (0.0, Event::On(Note::key(key), 0.0)));
        let score: Vec<_> = quiet.chain(stroke).collect();
        let settings = format!("fretboard=Notes, sympathy=100, release=0.02, {settings}");
        play(&mut host, &settings, &score, 1.4)
    };
    // A3 is the octave of the open A, and no open string has a partial at A#3.
    let free = level(&tail("", 57, &[]), 1.0, 57);
    assert!(free > level(&tail("", 58, &[]), 1.0, 58) + 20.0);
    assert!(free > level(&tail("", 57, &[48]), 1.0, 57) + 20.0);
    assert!((free - level(&tail("transpose=1", 57, &[]), 1.0, 58)).abs() < 3.0);
}

#[test]
fn a_presets_strings_and_capo_are_played_by_render_and_ignored_by_note() {
    use crate::smf::*;
    let shell = Shell::new();
    let preset =
        |strings: &str| format!("format = 2\n{strings}\n[parameters]\nfretboard = \"Chords\"");
    shell.write("own.toml", preset("strings = [\"D2\", 45, \"d3\"]\ncapo = 3"));
    shell.write("song.mid", song(&[vec![on(0, 0, 76), off(400, 0, 76)]]));
    assert!(
        off_key(&shell.sound("render song.mid --preset own.toml"), 0.05, 0.4, 41.0).abs() < 0.1
    );
    assert!(off_key(&shell.sound("note C4 --preset own.toml"), 0.1, 0.5, 60.0).abs() < 0.1);
    for (line, cause) in [("strings = \"E2 H2\"", "\"H2\" is no note"), ("capo = 13", "0 to 12")] {
        shell.write("bad.toml", preset(line));
        let outcome = shell.run("note C4 --preset bad.toml -o out.wav");
        assert!(outcome.code == 1 && outcome.err.contains(cause), "{}", outcome.err);
    }
}

#[test]
fn taking_a_string_or_changing_the_mode_does_not_click() {
    let mut host = host();
    let mode = |name: &str| host.typed("fretboard", name).unwrap();
    let changes = ["Off", "Notes", "Chords", "Channels"].map(mode);
    let events = changes.into_iter().chain([43, 50, 72, 74, 82].map(Event::on));
    for event in events {
        for mode in ["Notes", "Chords", "Channels"] {
            let score = [keys_at(0.0, &[41, 48, 57, 72]), vec![(0.3017, event.clone())]].concat();
            let settings = format!("attack=100, sympathy=100, fretboard={mode}");
            let sound = play(&mut host, &settings, &score, 0.45);
            let click = db(peak_above_8k(part(&sound, 0.25, 0.45)) / peak(&sound));
            assert!(click < -55.0, "{mode}, {event:?}: {click}");
        }
    }
}

fn playing() -> impl Strategy<Value = Event> {
    let key = || prop_oneof![12..19_i16, 40..60_i16, 40..60_i16, 72..85_i16];
    let note = move || (0..3_i16, key()).prop_map(|(channel, key)| Note { channel, key, id: -1 });
    let lists = vec![
        ("fretboard", 4),
        ("articulation", 7),
        ("keyswitches", 2),
        ("bow", 2),
        ("play_mode", 3),
        ("voices", 8),
        ("fret_position", 16),
    ];
    prop_oneof![
        8 => note().prop_map(|note| Event::On(note, 0.8)),
        4 => note().prop_map(Event::Off),
        3 => (prop::sample::select(lists), 0..112_u8)
            .prop_map(|((id, count), n)| Event::Value(clap_id(id), f64::from(n % count))),
        1 => (0..128_u8).prop_map(|value| Event::controller(64, value)),
    ]
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn random_playing_leaves_nothing_stuck_in_any_block_size(events in prop::collection::vec((0..40_u8, playing()), 150)) {
        let mut score: Vec<_> = events.into_iter().map(|(tick, event)| (0.021 * f64::from(tick), event)).collect();
        // Each key comes up by itself.
        let struck = score.iter().filter_map(|(_, event)| match event { Event::On(note, _) => Some(*note), _ => None });
        let ends: Vec<_> = struck.map(Event::Off).chain([Event::controller(64, 0)]).collect();
        score.extend(ends.into_iter().map(|event| (0.9, event)));
        let mut host = host_at(16_000.0);
        let [first, second] = [512, 37].map(|block| {
            host.block = block;
            play(&mut host, "gain=-20, decay=60, release=0.05, strum=15", &score, 2.0)
        });
        prop_assert!(host.idle && peak(&first) < 0.5);
        prop_assert!(difference(&first, &second) < 1e-5);
    }
}
