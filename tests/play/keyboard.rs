use crate::measure::*;
use crate::*;
use xtask::host::Note;

const KEYS: [i16; 3] = [60, 62, 65];

/// Which of `KEYS` ring half a second after the score, whose events come 50 ms apart.
fn ringing(settings: &str, events: &[Event]) -> [bool; 3] {
    let score: Vec<_> =
        events.iter().zip(0..).map(|(event, n)| (0.05 * f64::from(n), event.clone())).collect();
    let sound = play(&mut host(), &format!("decay=10, {settings}"), &score, 1.2);
    KEYS.map(|key| amplitude(part(&sound, 0.9, 1.2), hz(key), RATE) > 1e-3)
}

fn with_id(key: i16, id: i32) -> Note {
    Note { id, ..Note::key(key) }
}

#[test]
fn release_is_the_decay_after_key_up_and_never_lengthens_a_note() {
    for (settings, wanted) in [("release=0.5", 0.5), ("release=60, decay=2", 2.0)] {
        let sound =
            play(&mut host(), settings, &[(0.0, Event::on(69)), (0.1, Event::off(69))], 0.4);
        assert!((partial(part(&sound, 0.12, 0.4), 440.0, RATE).1 / wanted - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_bend_moves_released_notes_of_its_own_channel() {
    let other = Event::On(Note { channel: 1, ..Note::key(50) }, 0.8);
    let sound = play(
        &mut host(),
        "release=3",
        &[(0.0, Event::on(69)), (0.0, other), (0.05, Event::off(69)), (0.1, Event::bend(1.0))],
        0.8,
    );
    for key in [71, 50] {
        assert!(cents(partial(part(&sound, 0.2, 0.8), hz(key), RATE).0, hz(key)).abs() < 0.1);
    }
}

#[test]
fn the_pedal_holds_notes_and_lifting_it_spares_keys_still_down() {
    let mut events = vec![Event::controller(64, 127), Event::on(60), Event::on(62), Event::off(60)];
    assert_eq!(ringing("", &events), [true, true, false]);
    events.push(Event::controller(64, 0));
    assert_eq!(ringing("", &events), [false, true, false]);
}

#[test]
fn all_notes_off_respects_the_pedal_and_all_sound_off_does_not() {
    let pedal = Event::controller(64, 127);
    assert_eq!(ringing("", &[Event::on(60), Event::controller(123, 0)]), [false; 3]);
    assert_eq!(
        ringing("", &[pedal.clone(), Event::on(60), Event::controller(123, 0)]),
        [true, false, false]
    );
    assert_eq!(ringing("", &[pedal, Event::on(60), Event::controller(120, 0)]), [false; 3]);
}

#[test]
fn wildcards_and_ids_find_their_notes() {
    let after = |event| {
        ringing(
            "",
            &[Event::On(with_id(60, 1), 0.8), Event::On(with_id(62, 2), 0.8), Event::on(65), event],
        )
    };
    assert_eq!(after(Event::Off(Note::ANY)), [false; 3]);
    assert_eq!(after(Event::Off(Note { id: 2, ..Note::ANY })), [true, false, true]);
    assert_eq!(after(Event::Choke(Note { key: 60, ..Note::ANY })), [false, true, true]);
    assert_eq!(after(Event::Off(Note { channel: 3, ..Note::ANY })), [true; 3]);
}

#[test]
fn a_key_struck_again_replucks_unless_it_is_down_under_another_id() {
    let [first, second] = [1, 2].map(|id| Event::On(with_id(60, id), 0.8));
    let mut host = host();
    let alone = play(&mut host, "release=10", &[(0.1, second.clone())], 0.5);
    let again = play(
        &mut host,
        "release=10",
        &[(0.0, first.clone()), (0.05, Event::Off(with_id(60, 1))), (0.1, second.clone())],
        0.5,
    );
    assert!(difference(part(&alone, 0.3, 0.5), part(&again, 0.3, 0.5)) < 1e-4);
    assert_eq!(ringing("", &[first, second, Event::Off(with_id(60, 2))]), [true, false, false]);
}

#[test]
fn a_full_bank_steals_the_quietest() {
    assert_eq!(
        ringing("voices=2", &[Event::on(60), Event::On(Note::key(62), 0.2), Event::on(65)]),
        [true, false, true]
    );
}

#[test]
fn a_reset_silences_and_forgets_bend_and_pedal() {
    let mut host = host();
    let score = [(0.0, Event::on(60)), (0.1, Event::off(60))];
    let fresh = play(&mut host, "", &score, 0.3);
    host.render(
        &[(0.0, Event::bend(1.0)), (0.0, Event::controller(64, 127)), (0.0, Event::on(40))],
        0.1,
    )
    .unwrap();
    assert!(fresh == play(&mut host, "", &score, 0.3));
}

#[test]
fn note_expression_tunes_and_scales_one_note() {
    use xtask::host::NoteExpressionType::{Tuning, Volume};
    let shape = |kind, value| (0.0, Event::Expression(Note::key(60), kind, value));
    let shaped =
        play(&mut host(), "", &[(0.0, Event::on(60)), shape(Tuning, 9.0), shape(Volume, 0.5)], 0.2);
    let halved: Vec<f32> = note(&mut host(), "", 69, 0.2).iter().map(|x| 0.5 * x).collect();
    assert!(difference(&shaped, &halved) < 1e-6);
}

#[test]
fn all_notes_off_calls_off_the_plucks_that_wait() {
    for mut host in both_formats() {
        for (settings, keys) in [("", &[40, 45, 50, 55, 59][..]), ("fretboard=Chords", &[48, 72])] {
            let mut score = keys_at(0.0, keys);
            score.push((0.2, Event::controller(123, 0)));
            let sound =
                play(&mut *host, &format!("strum=150, release=0.05, {settings}"), &score, 1.0);
            assert!(
                peak(part(&sound, 0.0, 0.2)) > 0.05 && peak(part(&sound, 0.45, 1.0)) < 1e-4,
                "{settings}"
            );
        }
    }
}

#[test]
fn a_quick_run_is_no_endless_strum() {
    let run = (0..60).flat_map(|n| {
        let time = 0.03 * f64::from(n);
        [(time, Event::on(30 + n)), (time + 0.025, Event::off(30 + n))]
    });
    let sound = play(&mut host(), "strum=100, release=0.05", &run.collect::<Vec<_>>(), 4.0);
    assert!(peak(part(&sound, 2.7, 4.0)) < 1e-4);
}

#[test]
fn an_event_for_a_key_or_channel_that_does_not_exist_touches_no_note() {
    use xtask::host::{Note, NoteExpressionType::Pressure};
    for mut host in both_formats() {
        let mut sound = |events: &[Event]| {
            let mut score = vec![(0.0, Event::on(60))];
            score.extend(events.iter().map(|event| (0.05, event.clone())));
            play(&mut *host, "pressure=100", &score, 0.3)
        };
        for note in [Note::key(128), Note::key(i16::MAX), Note { channel: 16, ..Note::key(60) }] {
            let events = [
                Event::Off(note),
                Event::Choke(note),
                Event::Expression(note, Pressure, 1.0),
                Event::Modulation("decay", Note { channel: -1, key: 128, id: -1 }, -0.5),
            ];
            assert!(sound(&events) == sound(&[]), "{note:?}");
        }
    }
}
