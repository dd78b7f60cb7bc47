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
