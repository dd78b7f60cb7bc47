use crate::*;
use catgut_plugin::engine::Param;

#[test]
fn a_saved_state_restores_the_same_sound() {
    let mut first = host();
    let drawn: Vec<String> = (0..240).map(|n| (f64::from(n) * 0.3).sin().to_string()).collect();
    first
        .restore_json(&format!(
            r#"{{"params":{{}},"fields":{{"format":"1","drawn":"{}"}}}}"#,
            drawn.join(" ")
        ))
        .unwrap();
    first.set("exciter=Drawn, decay=7.5, transpose=3, loss=Stretch, fine_tune=-11, flanger=30, flanger_invert=On").unwrap();
    let mut second = host();
    second.restore(&first.save().unwrap()).unwrap();
    let [saved, restored] =
        [&mut first, &mut second].map(|host| host.render(&[(0.0, Event::on(50))], 0.2).unwrap());
    assert!(saved == restored && first.save().unwrap() == second.save().unwrap());
    assert!(String::from_utf8_lossy(&second.save().unwrap()).contains("0 0.29552022 "));
}

#[test]
fn a_damaged_or_newer_state_is_refused() {
    for mut host in both_formats() {
        host.set("decay=7").unwrap();
        let good = host.save_json().unwrap();
        let newer = r#"{"params":{"decay":{"f32":0.1}},"fields":{"format":"4"}}"#;
        let newer_preset = xtask::vstpreset::state("format = 9");
        for bad in [&good[..good.len() / 2], "rubbish, and more", "", newer, &newer_preset] {
            assert!(host.restore_json(bad).is_err(), "{bad}");
            assert_eq!(host.save_json().unwrap(), good);
        }
    }
}

#[test]
fn a_damaged_value_does_no_harm() {
    let mut host = host();
    assert!(host.restore(b"rubbish, and more").is_err());
    host.restore_json(r#"{"params":{"loss":{"i32":99},"voices":{"i32":-5},"decay":{"f32":1e30}},"fields":{"drawn":"x"}}"#).unwrap();
    assert_eq!(
        ["loss", "voices", "decay"].map(|id| host.text(id).unwrap()),
        ["Natural", "1", "60.00 s"]
    );
}

#[test]
fn every_parameter_takes_back_the_text_that_it_shows() {
    let mut host = host();
    for spec in Param::ALL.map(Param::spec) {
        for text in [0.0, 0.37, 1.0].map(|position| spec.display(spec.unnormalize(position))) {
            host.set(&format!("{}={text}", spec.id)).unwrap();
            assert_eq!(host.text(spec.id).unwrap(), text);
        }
    }
    assert!(host.set("decay=long").is_err());
}

#[test]
fn what_a_controller_sends_once_outlasts_a_change_of_rate() {
    let mut host = host_at(44_100.0);
    let bend_range =
        [(101, 0), (100, 0), (6, 7)].map(|(number, value)| (0.0, Event::controller(number, value)));
    play(&mut host, "", &bend_range, 0.01);
    host.activate(RATE, 2).unwrap();
    let [sound, _] = host.render(&[(0.0, Event::bend(1.0)), (0.0, Event::on(57))], 0.5).unwrap();
    assert!(off_key(&sound, 0.1, 0.5, 64.0).abs() < 0.1);
}
