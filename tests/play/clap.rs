//! What CLAP asks of a plugin besides sound.

use crate::expression::at_once;
use crate::measure::*;
use crate::*;
use catgut_plugin::engine::Param;
use xtask::host::{Note, clap_id};

#[test]
fn sleep_keeps_the_pedal_the_volume_and_the_bend() {
    let [awake, slept] = [false, true].map(|sleeps| {
        let mut host = host();
        let set_up = [Event::controller(64, 127), Event::controller(7, 60), Event::bend(0.5)];
        play(&mut host, "", &at_once(set_up), 0.1);
        if sleeps {
            host.sleep();
        }
        host.render(&[(0.0, Event::on(57)), (0.05, Event::off(57))], 0.5).unwrap()
    });
    assert!(slept == awake && off_key(&slept[0], 0.3, 0.5, 58.0).abs() < 0.1);
}

#[test]
fn a_flush_or_an_empty_block_delivers_its_events_and_takes_no_time() {
    let mut host = host();
    let pan = Event::controller(10, 30);
    let whole = play(&mut host, "", &[(0.0, Event::on(57)), (0.1, pan.clone())], 0.2);
    for is_flush in [true, false] {
        let mut sound = note(&mut host, "", 57, 0.1);
        if is_flush {
            host.flush(std::slice::from_ref(&pan)).unwrap();
        } else {
            host.process([(0, &pan)].into_iter(), [&mut [], &mut []]).unwrap();
        }
        sound.extend(&host.render(&[], 0.1).unwrap()[0]);
        assert!(difference(&sound, &whole) < 1e-6, "{is_flush}");
    }
}

#[test]
fn every_note_ends_once_and_not_while_it_can_still_sound() {
    let mut host = host();
    let mut ended = |settings: &str, score: &[(f64, Event)], seconds: f64| {
        host.set(settings).unwrap();
        host.render(score, seconds).unwrap();
        std::mem::take(&mut host.ended)
    };
    let [first, second] = [1, 2].map(|id| Note { id, ..Note::key(57) });
    let again =
        [(0.0, Event::On(first, 0.8)), (0.1, Event::Off(first)), (0.2, Event::On(second, 0.8))];
    assert_eq!(ended("release=5, decay=1", &again, 0.3), [first]);
    assert_eq!(ended("", &[], 6.0), [second]);

    let without_id = [(0.0, Event::on(57)), (0.1, Event::off(57)), (0.2, Event::on(57))];
    assert_eq!(ended("", &without_id, 0.3), []);
    assert_eq!(ended("", &[], 6.0), [Note::key(57)]);

    let above = Note { id: 3, ..Note::key(60) };
    let line = [(0.0, Event::On(first, 0.8)), (0.1, Event::On(above, 0.8))];
    assert_eq!(ended("play_mode=Mono", &line, 0.2), []);
    assert_eq!(ended("", &[(0.0, Event::Off(above))], 0.1), [above]);
    assert_eq!(ended("", &[(0.0, Event::Off(first))], 6.0), [first]);
}

#[test]
fn the_voice_count_follows_voices_and_play_mode() {
    let mut host = host();
    let opening = host.save().unwrap();
    assert_eq!(host.voice_count(), Some(64));
    for (told, (settings, count)) in (1..).zip([("voices=12", 12), ("play_mode=Legato", 1)]) {
        host.set(settings).unwrap();
        assert_eq!((host.log.count("voice_info_changed"), host.voice_count()), (told, Some(count)));
    }
    host.restore(&opening).unwrap();
    host.run_main_thread().unwrap();
    assert_eq!((host.log.count("voice_info_changed"), host.voice_count()), (3, Some(64)));
}

#[test]
fn the_special_keys_are_named_while_they_are_in_use() {
    let mut host = host();
    assert_eq!(host.note_names(), Some(Vec::new()));
    host.set("keyswitches=On").unwrap();
    assert_eq!(host.note_names().unwrap()[4], (16, "Hammer-on".into()));
    host.set("fretboard=Chords").unwrap();
    let names = host.note_names().unwrap();
    assert!(names.len() == 20 && names.contains(&(75, "Palm Mute up".into())), "{names:?}");
    assert_eq!(host.log.count("note_names_changed"), 2);
}

#[test]
fn steps_are_whole_and_values_leave_out_modulation() {
    let mut host = host();
    for spec in Param::ALL.map(Param::spec) {
        for step in 0..spec.steps().map_or(0, |steps| steps as u8 + 1) {
            let text = spec.display(spec.min + f32::from(step)).to_uppercase();
            let typed = host.typed(spec.id, &text).unwrap();
            assert!(matches!(typed, Event::Value(_, value) if value == f64::from(step)), "{text}");
            host.flush(&[typed]).unwrap();
            assert_eq!(host.value(spec.id).unwrap(), f64::from(step));
        }
    }
    // Both sums lie beyond the top of the range.
    let [high, higher] = [0.5, 0.75].map(|position| Event::Value(clap_id("decay"), position));
    host.flush(&[high, Event::Modulation("decay", Note::ANY, 0.6), higher]).unwrap();
    assert_eq!(host.value("decay").unwrap(), 0.75);
}

#[test]
fn lists_are_marked_and_there_is_no_parameter_after_the_last() {
    let mut host = host();
    for (index, param) in Param::ALL.into_iter().enumerate() {
        assert_eq!(host.is_list(index), Some(!param.spec().choices.is_empty()));
    }
    assert_eq!(host.is_list(Param::COUNT), None);
}

#[test]
fn the_note_port_takes_mpe() {
    assert_eq!(host().takes_mpe(), Some(true));
}

#[test]
fn the_tail_is_known_from_the_start_and_a_bounce_restarts_nothing() {
    let mut host = host();
    host.go_offline().unwrap();
    assert_eq!((host.tail(), host.log.count("request_restart")), (Some(u32::MAX), 0));
}

#[test]
fn a_host_without_extensions_is_refused_a_window_and_not_crashed() {
    assert!(Host::create_editor_without_extensions(&library()).is_err());
}

#[test]
fn a_block_may_hold_any_number_of_events() {
    let mut host = host();
    let wheel = Event::controller(1, 0);
    let events = std::iter::repeat_n((0, &wheel), 40_000);
    let [mut left, mut right] = [[0.0; 512]; 2];
    host.process(events.chain([(0, &Event::on(57))]), [&mut left, &mut right]).unwrap();
    assert!(peak(&left) > 0.01);
}
