use crate::measure::*;
use crate::*;
use xtask::host::{Note, NoteExpressionType::*};

fn finger(id: i32) -> Note {
    Note { id, ..Note::key(57) }
}

fn at_once(events: impl IntoIterator<Item = Event>) -> Vec<(f64, Event)> {
    events.into_iter().map(|event| (0.0, event)).collect()
}

fn rpn(channel: u8, number: u8, value: u8) -> [Event; 3] {
    [(101, 0), (100, number), (6, value)]
        .map(|(controller, value)| Event::Midi([0xB0 | channel, controller, value]))
}

#[test]
fn two_notes_of_one_key_bend_apart() {
    let mut score = at_once([1, 2].map(|id| Event::On(finger(id), 0.8)));
    score.extend(
        [(1, 3.37), (2, -2.5)]
            .map(|(id, semitones)| (0.1, Event::Expression(finger(id), Tuning, semitones))),
    );
    let sound = play(&mut host(), "", &score, 0.8);
    let errors = [60.37, 54.5].map(|key| off_key(&sound, 0.2, 0.8, key));
    println!("notes bent apart arrive within {errors:.4?} cent");
    assert!(errors.iter().all(|error| error.abs() < 0.1));
}

#[test]
fn modulating_one_voice_changes_it_and_leaves_the_other_alone() {
    let mut host = host();
    let mut sides = |change: Option<Event>| {
        host.plain("pluck_position=10").unwrap();
        let apart = [(1, 0.0), (2, 1.0)]
            .map(|(id, pan)| [Event::On(finger(id), 0.8), Event::Expression(finger(id), Pan, pan)]);
        host.render(&at_once(apart.into_iter().flatten().chain(change)), 0.3).unwrap()
    };
    let [left, right] = sides(None);
    let modulations = ["attack", "decay", "damping", "fine_tune", "pluck_position", "buzz"]
        .map(|id| Event::Modulation(id, 2, 0.4));
    for change in modulations
        .into_iter()
        .chain([Brightness, Vibrato, Volume].map(|kind| Event::Expression(finger(2), kind, 0.1)))
    {
        let [same, changed] = sides(Some(change.clone()));
        assert!(same == left && difference(&changed, &right) > 1e-3, "{change:?}");
    }
    assert!(host.first_knobs_are(&["attack", "decay", "fine_tune"]).unwrap());
}

#[test]
fn the_host_hears_when_an_id_ends_or_is_replucked() {
    let mut host = host();
    play(
        &mut host,
        "release=5",
        &[
            (0.0, Event::On(finger(1), 0.8)),
            (0.1, Event::Off(finger(1))),
            (0.2, Event::On(finger(2), 0.8)),
        ],
        0.3,
    );
    assert_eq!(host.ended, [1]);
    host.render(&[], 6.0).unwrap();
    assert_eq!(host.ended, [1, 2]);
}

#[test]
fn mpe_bends_add_up_from_the_first_sample_and_end_with_the_key() {
    let mut host = host();
    let [member, master] = [Event::Midi([0xEF, 0, 48]), Event::bend(1.0)];
    let bent = play(
        &mut host,
        "mpe=On",
        &at_once([member.clone(), master, Event::Midi([0x9F, 69, 100])]),
        0.2,
    );
    assert!(
        difference(&bent, &note(&mut host, "", 59, 0.2)) < 0.02
            && off_key(&bent, 0.02, 0.2, 59.0).abs() < 0.01
    );

    let score = [
        (0.0, member),
        (0.0, Event::Midi([0x9F, 69, 100])),
        (0.1, Event::Midi([0x8F, 69, 0])),
        (0.1, Event::Midi([0xEF, 0, 64])),
    ];
    assert!(
        off_key(&play(&mut host, "mpe=On, release=5", &score, 0.5), 0.2, 0.5, 57.0).abs() < 0.01
    );
}

#[test]
fn zones_and_their_bend_range_are_set_by_message_and_survive_a_reset() {
    let mut host = host();
    host.plain("").unwrap();
    host.render(&at_once([rpn(0, 6, 15), rpn(15, 6, 3), rpn(14, 0, 24)].concat()), 0.01).unwrap();
    // The upper master bends up a tone; a member's bend is −¼ of its range.
    for (channel, key) in [(12, 69.0 + 2.0 - 6.0), (11, 69.0 - 12.0)] {
        let score = at_once(
            [[0xEF, 127, 127], [0xE0 | channel, 0, 48], [0x90 | channel, 69, 100]].map(Event::Midi),
        );
        assert!(off_key(&play(&mut host, "", &score, 0.2), 0.02, 0.2, key).abs() < 0.01);
    }
}

#[test]
fn mpe_timbre_pressure_and_the_masters_pedal_reach_the_note() {
    let mut host = host();
    let mut late = |message: [u8; 3], up_at: f64| {
        let score = [
            (0.0, Event::Midi(message)),
            (0.0, Event::Midi([0x92, 45, 100])),
            (up_at, Event::Midi([0x82, 45, 0])),
        ];
        part(&play(&mut host, "mpe=On, pressure=100, damping=50", &score, 1.5), 1.0, 1.5).to_vec()
    };
    let plain = late([0xB2, 74, 64], 9.0);
    assert!(
        brightness(&late([0xB2, 74, 127], 9.0)) > 1.5 * brightness(&plain)
            && late([0xB3, 74, 127], 9.0) == plain
    );
    assert!(
        rms(&late([0xD2, 127, 0], 9.0)) > 5.0 * rms(&plain) && late([0xB0, 64, 127], 0.1) == plain
    );
}

#[test]
fn a_message_overrides_its_parameter_until_that_moves() {
    let mut host = host();
    let mut score = at_once(rpn(0, 2, 67).into_iter().chain([Event::on(57)]));
    score.push((0.3, host.typed("transpose", "-2").unwrap()));
    let sound = play(&mut host, "transpose=7", &score, 0.7);
    assert!(
        off_key(&sound, 0.05, 0.3, 60.0).abs() < 0.01
            && off_key(&sound, 0.4, 0.7, 55.0).abs() < 0.01
    );
}

#[test]
fn vibrato_is_a_smooth_sine_even_at_one_cent() {
    let sound = play(
        &mut host(),
        "vibrato_depth=1, vibrato_rate=2, decay=20",
        &at_once([Event::controller(1, 127), Event::on(81)]),
        1.2,
    );
    for step in 5..55 {
        let time = 0.02 * f64::from(step);
        let wanted = (std::f64::consts::TAU * 2.0 * (time + 0.01 - 0.003)).sin();
        assert!((off_key(&sound, time, time + 0.02, 81.0) - wanted).abs() < 0.06, "{time}");
    }
}

#[test]
fn half_pedal_sostenuto_and_soft_pedal_set_the_decay() {
    let mut host = host();
    let mut t60 = |controller: u8, value: u8, at: f64, up_at: f64| {
        let score = [
            (at, Event::controller(controller, value)),
            (0.02, Event::on(69)),
            (up_at, Event::off(69)),
        ];
        partial(part(&play(&mut host, "", &score, 0.25), 0.12, 0.25), 440.0, RATE).1
    };
    let pedalled = [0, 32, 64, 127].map(|value| t60(64, value, 0.0, 0.1));
    assert!(
        pedalled.is_sorted_by(|a, b| 1.02 * a < *b) && (pedalled[3] - 3.0).abs() < 0.03,
        "{pedalled:?}"
    );
    assert!(
        (t60(66, 127, 0.05, 0.1) - 3.0).abs() < 0.03 && (t60(66, 127, 0.0, 0.1) - 0.2).abs() < 0.01
    );
    assert!((t60(67, 127, 0.0, 9.0) - 0.5).abs() < 0.02);
}

#[test]
fn volume_expression_and_pan_act_and_only_expression_is_reset() {
    let mut host = host();
    let plain = rms(&note(&mut host, "", 60, 0.1));
    let mut level = |controllers: &[(u8, u8)]| {
        let events = controllers.iter().map(|&(number, value)| Event::controller(number, value));
        rms(&play(&mut host, "", &at_once(events.chain([Event::on(60)])), 0.1)) / plain
    };
    assert!(
        (db(level(&[(7, 64), (11, 64)])) + 23.8).abs() < 0.1
            && (db(level(&[(7, 64), (11, 64), (121, 0)])) + 11.9).abs() < 0.1
    );
    assert!(level(&[(10, 127)]) == 0.0 && level(&[(10, 64)]) == 1.0);
}
