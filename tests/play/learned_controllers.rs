use crate::measure::*;
use crate::*;

#[test]
fn a_learned_controller_moves_its_parameter_on_its_sample_and_is_stored_with_the_song() {
    let mut first = host();
    first
        .restore_json(
            r#"{"params":{},"fields":{"format":"2","controllers":"7=fine_tune 6=gain x=y"}}"#,
        )
        .unwrap();
    let mut host = host();
    host.restore(&first.save().unwrap()).unwrap();
    let score =
        [(0.0, Event::on(57)), (0.1, Event::controller(7, 0)), (0.1, Event::controller(6, 0))];
    let [learned, _] = host.render(&score, 0.5).unwrap();
    assert_eq!(
        (host.text("fine_tune").unwrap().as_str(), host.log.edits("fine_tune").as_str()),
        ("-100.00 ct", "=")
    );
    for (settings, message, text) in [
        ("", [0xB3, 7, 64], "0.00 ct"),
        ("mpe=On", [0xB3, 7, 127], "0.00 ct"),
        ("", [0xB0, 7, 127], "100.00 ct"),
    ] {
        host.set(settings).unwrap();
        host.render(&[(0.0, Event::Midi(message))], 0.01).unwrap();
        assert_eq!(host.text("fine_tune").unwrap(), text);
    }
    // It no longer sets the volume, and a song without it has none.
    let automated = [(0.0, Event::on(57)), (0.1, host.typed("fine_tune", "-100").unwrap())];
    assert!(difference(&learned, &play(&mut host, "", &automated, 0.5)) < 1e-6);
    assert!(peak(part(&play(&mut host, "", &score, 0.5), 0.3, 0.5)) < 1e-5);
}

/// Gives the song these learned controllers, and changes nothing else.
fn learn(host: &mut dyn PluginHost, controllers: &str) {
    let mut state: serde_json::Value = serde_json::from_str(&host.save_json().unwrap()).unwrap();
    state["fields"]["controllers"] = controllers.into();
    host.restore_json(&state.to_string()).unwrap();
}

#[test]
fn a_controller_that_is_learned_leaves_nothing_of_its_usual_job_behind() {
    let score =
        [(0.0, Event::on(57)), (0.1, Event::on(64)), (0.3, Event::off(57)), (0.3, Event::off(64))];
    for mut host in both_formats() {
        let mut sound = |number: u8, value: Option<u8>| {
            host.preset("Cello", "").unwrap();
            let sent = value.map(|value| Event::controller(number, value));
            host.flush(sent.as_slice()).unwrap();
            learn(&mut *host, &format!("{number}=room"));
            host.render(&score, 0.8).unwrap()
        };
        for (number, value) in
            [(1, 127), (7, 0), (10, 0), (11, 0), (64, 127), (65, 127), (67, 127), (74, 0), (84, 45)]
        {
            assert!(sound(number, Some(value)) == sound(number, None), "CC {number}");
        }
    }
}

#[test]
fn a_pedal_that_is_learned_while_down_lets_its_notes_go() {
    let mut host = host();
    host.preset("Cello", "").unwrap();
    let score = [(0.0, Event::controller(64, 127)), (0.0, Event::on(57)), (0.2, Event::off(57))];
    host.render(&score, 0.5).unwrap();
    learn(&mut host, "64=decay");
    host.render(&[], 20.0).unwrap();
    assert!(host.idle);
}

/// Fine Tune's position after these messages.
fn after(host: &mut Host, messages: &[(u8, u8)]) -> f64 {
    let events: Vec<_> =
        messages.iter().map(|&(number, value)| Event::controller(number, value)).collect();
    host.flush(&events).unwrap();
    host.value("fine_tune").unwrap()
}

#[test]
fn a_pair_has_14_bits_unless_it_is_from_an_old_song_or_its_fine_byte_is_learned() {
    let mut host = host();
    learn(&mut host, "20+52=fine_tune");
    assert_eq!([0, 64, 127].map(|value| after(&mut host, &[(20, value)])), [0.0, 0.5, 1.0]);
    for value in [0_u16, 1, 4097, 8192, 8193, 16382, 16383] {
        let position = after(&mut host, &[(20, (value >> 7) as u8), (52, (value & 127) as u8)]);
        assert!((position - f64::from(value) / 16383.0).abs() < 0.6 / 16383.0, "{value}");
    }
    assert!(host.save_json().unwrap().contains("20+52=fine_tune"));
    for text in ["20=fine_tune", "20+52=fine_tune 52=room"] {
        learn(&mut host, text);
        assert_eq!(after(&mut host, &[(20, 64), (52, 100)]), 0.5);
    }
}

#[test]
fn after_a_preset_a_controller_picks_its_knob_up_and_after_a_song_it_does_not_wait() {
    let mut host = host();
    learn(&mut host, "20=fine_tune");
    assert_eq!(after(&mut host, &[(20, 127)]), 1.0);
    host.load_preset(&factory_preset("Harp").unwrap()).unwrap();
    assert_eq!(after(&mut host, &[(20, 120), (20, 90)]), 0.5);
    assert_eq!(after(&mut host, &[(20, 32)]), 0.25);
    assert_eq!(after(&mut host, &[(20, 127)]), 1.0);
    host.load_preset(&factory_preset("Harp").unwrap()).unwrap();
    let song = host.save().unwrap();
    host.restore(&song).unwrap();
    assert_eq!(after(&mut host, &[(20, 127)]), 1.0);
}
