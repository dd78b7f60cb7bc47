//! Routes: each sounds as the automation that it stands for.

use crate::measure::*;
use crate::*;
use catgut_plugin::engine::{Param, Patch};
use catgut_plugin::formats::preset::Preset;
use std::f64::consts::TAU;
use xtask::host::{Note, clap_id};
use xtask::plugin_host::Playhead;

fn preset(routes: &[(&str, &str, f64)], rest: &str) -> String {
    let table = |(from, to, amount): &(&str, &str, f64)| {
        format!("[[route]]\nfrom = '{from}'\nto = '{to}'\namount = {amount}\n")
    };
    format!("format = 3\n{}{rest}", routes.iter().map(table).collect::<String>())
}

fn sound(host: &mut dyn PluginHost, text: &str, score: &[(f64, Event)], seconds: f64) -> Vec<f32> {
    host.load_preset(text).unwrap();
    host.reset();
    let [left, _] = host.render(score, seconds).unwrap();
    left
}

fn error_db(sound: &[f32], wanted: &[f32]) -> f64 {
    let error: Vec<f32> = sound.iter().zip(wanted).map(|(a, b)| a - b).collect();
    db(rms(&error) / rms(wanted))
}

/// Every stage is on, so that every parameter acts in this or in the same with the bow.
const RICH: &str = "[parameters]\npluck_position = 20\nvariation = 20\ntwin_level = 40\ntwin_detune = 3\npickup = 40\n\
    body = 'Classical'\nresonance = 40\nsympathy = 20\nflanger = 20\nchorus = 20\nroom = 20\necho = 20\necho_time = 80\n\
    amp = 'Clean'\nrelease_noise = 30\nstrum = 8\nlfo_1_rate = 3\nenvelope_rise = 0.1\nenvelope_fall = 0.3\n";

#[test]
fn an_lfo_or_the_envelope_on_any_parameter_sounds_as_its_automation() {
    let lfo = |time: f64| (TAU * 3.0 * time).sin();
    let envelope = |time: f64| (time / 0.1).min(1.0 - (time - 0.1) / 0.3).max(0.0);
    let (mut host, mut acting) = (host(), 0);
    let own_times = [Param::Lfo1Rate, Param::EnvelopeRise, Param::EnvelopeFall];
    for param in Param::ALL.into_iter().filter(|p| p.is_routable() && !own_times.contains(p)) {
        let spec = param.spec();
        let is_bowed = spec.group == "Bow";
        let rest = format!("{RICH}bow = {is_bowed}\n");
        let knob = f64::from(
            spec.normalize(Preset::parse(&preset(&[], &rest)).unwrap().sound().0.get(param)),
        );
        let amount = if knob > 0.8 { -20.0 } else { 20.0 };
        let mut chord = vec![(0.0, Event::controller(1, 60)), (0.0, Event::on(45))];
        chord.extend([(0.08, Event::on(57)), (0.08, Event::on(64)), (0.32, Event::off(57))]);
        let single = [chord[0].clone(), chord[1].clone(), (0.32, Event::off(45))];
        for (from, source, notes) in
            [("lfo1", &lfo as &dyn Fn(f64) -> f64, &chord[..]), ("envelope", &envelope, &single)]
        {
            // A note's own Gain lies before the effects, and its own pitch leaves the open strings alone.
            let is_dry = from == "envelope" && matches!(param, Param::Gain | Param::FineTune);
            let rest = if is_dry {
                "[parameters]\nenvelope_rise = 0.1\nenvelope_fall = 0.3"
            } else {
                &rest
            };
            let routed = sound(&mut host, &preset(&[(from, spec.id, amount)], rest), notes, 0.5);
            let points = (0..375).map(|n| f64::from(n) * 64.0 / RATE).map(|time| {
                let position = (knob + amount / 100.0 * source(time)).clamp(0.0, 1.0);
                (time, Event::Value(clap_id(spec.id), position))
            });
            let score: Vec<_> = points.chain(notes.iter().cloned()).collect();
            let automated = sound(&mut host, &preset(&[], rest), &score, 0.5);
            let error = error_db(&routed, &automated);
            println!("{from} to {}: {error:.0} dB", spec.id);
            // A voice's gain moves in its own blocks, up to 1 ms apart from the output's.
            let most = if is_dry && param == Param::Gain { -38.0 } else { -50.0 };
            assert!(error < most, "{from} to {}: {error:.0} dB", spec.id);
            acting += usize::from(
                error_db(&routed, &sound(&mut host, &preset(&[], rest), notes, 0.5)) > -40.0,
            );
        }
    }
    assert!(acting > 70, "{acting}");
}

#[test]
fn each_note_follows_its_own_key_velocity_and_fingers() {
    let on = |channel, key, velocity| (0.0, Event::On(Note { channel, key, id: -1 }, velocity));
    let notes = [on(1, 51, 0.25), on(2, 78, 1.0)];
    for (from, message, wanted) in [
        ("velocity", None, [25.0, 100.0]),
        ("key", None, [-25.0, 50.0]),
        ("wheel", Some([0xB0, 1, 127]), [100.0, 100.0]),
        ("pressure", Some([0xD1, 127, 0]), [100.0, 0.0]),
        ("pressure", Some([0xA2, 78, 127]), [0.0, 100.0]),
        ("slide", Some([0xB2, 74, 127]), [0.0, 100.0]),
    ] {
        let text =
            preset(&[(from, "fine_tune", 50.0)], "[parameters]\nmpe = true\nvibrato_depth = 0");
        let score: Vec<_> =
            notes.iter().cloned().chain(message.map(|own| (0.1, Event::Midi(own)))).collect();
        let sound = sound(&mut host(), &text, &score, 0.8);
        for (key, cents) in [51.0, 78.0].into_iter().zip(wanted) {
            let error = off_key(&sound, 0.2, 0.8, key + cents / 100.0);
            assert!(error.abs() < 0.5, "{from} on {key}: {error}");
        }
    }
}

#[test]
fn a_route_adds_to_the_hosts_modulation_of_a_note_and_leaves_the_knob_alone() {
    let mut host = host();
    let text = preset(
        &[("velocity", "fine_tune", 20.0), ("key", "fine_tune", 10.0)],
        "[parameters]\nmodulation = 50",
    );
    let on = |key, id| (0.0, Event::On(Note { channel: 0, key, id }, 1.0));
    let score = [on(60, 1), on(78, 2), (0.1, Event::Modulation("fine_tune", Note::id(1), 0.15))];
    let sound = sound(&mut host, &text, &score, 0.8);
    for key in [60.5, 78.25] {
        assert!(off_key(&sound, 0.2, 0.8, key).abs() < 0.5, "{key}");
    }
    assert_eq!(host.value("fine_tune").unwrap(), 0.5);
}

#[test]
fn the_envelope_starts_with_each_pluck_and_goes_on_through_a_slur() {
    let score = [(0.0, Event::on(69)), (0.4, Event::on(72))];
    for (mode, wanted) in [("Mono", 80.0), ("Legato", 40.0)] {
        let rest = format!("[parameters]\nplay_mode = '{mode}'\nattack = 100");
        let sound =
            sound(&mut host(), &preset(&[("envelope", "fine_tune", 50.0)], &rest), &score, 0.7);
        assert!(off_key(&sound, 0.57, 0.63, 72.0 + wanted / 100.0).abs() < 3.0, "{mode}");
    }
    // Velocity shortens the fall from 8 s to 1.
    let routes = [("envelope", "fine_tune", 50.0), ("velocity", "envelope_fall", -46.4)];
    let text = preset(&routes, "[parameters]\nenvelope_fall = 8\nattack = 100");
    let sound = sound(&mut host(), &text, &[(0.0, Event::On(Note::key(69), 1.0))], 0.6);
    assert!(off_key(&sound, 0.47, 0.53, 69.5).abs() < 3.0);
}

#[test]
fn random_is_drawn_once_a_note_and_the_same_on_each_render() {
    let (mut host, text) = (host(), preset(&[("random", "fine_tune", 15.0)], ""));
    let score: Vec<_> = (0..12).map(|n| (0.3 * f64::from(n), Event::on(69))).collect();
    let first = sound(&mut host, &text, &score, 3.6);
    let cents = |from_s: f64| off_key(&first, from_s, from_s + 0.1, 69.0);
    let drawn: Vec<f64> = score.iter().map(|(time, _)| cents(time + 0.05)).collect();
    assert!(
        score.iter().zip(&drawn).all(|((time, _), own)| (cents(time + 0.19) - own).abs() < 0.5)
    );
    assert!(drawn.iter().all(|own| own.abs() < 30.5), "{drawn:?}");
    assert!(
        drawn.iter().any(|&own| own > 10.0) && drawn.iter().any(|&own| own < -10.0),
        "{drawn:?}"
    );
    assert!(first == sound(&mut host, &text, &score, 3.6));
}

#[test]
fn an_effect_and_the_strum_follow_the_newest_note() {
    let mut host = host();
    let at = |time, key, velocity| (time, Event::On(Note::key(key), velocity));
    let notes = [
        at(0.1, 48, 0.5),
        at(0.1, 55, 0.5),
        at(0.4, 60, 1.0),
        at(0.4, 64, 1.0),
        (0.45, Event::off(64)),
    ];
    for id in ["room", "strum"] {
        let routed = sound(&mut host, &preset(&[("velocity", id, 60.0)], ""), &notes, 1.0);
        let points =
            [(0.1, 0.3), (0.4, 0.6)].map(|(time, own)| (time, Event::Value(clap_id(id), own)));
        let automated = sound(&mut host, "format = 3", &[&points[..], &notes].concat(), 1.0);
        assert!(error_db(&routed, &automated) < -50.0, "{id}");
    }
}

/// Key 81 from the start, while the song plays from `start_s` at a tempo of 90.
fn in_song(host: &mut dyn PluginHost, text: &str, start_s: f64, block: usize) -> Vec<f32> {
    host.load_preset(text).unwrap();
    host.reset();
    host.render(&[], block as f64 / RATE).unwrap();
    let ([mut left, mut right], on) = ([(); 2].map(|()| vec![0.0; 64_000]), Event::on(81));
    for (n, (left, right)) in left.chunks_mut(block).zip(right.chunks_mut(block)).enumerate() {
        let seconds = start_s + (n * block) as f64 / RATE;
        let (beats, tempo) = (1.5 * seconds, 90.0);
        *host.playhead() =
            Some(Playhead { is_playing: true, beats, seconds, tempo, ..Playhead::default() });
        host.play_block(&[(0, &on)][..usize::from(n == 0)], &[], [left, right]).unwrap();
    }
    *host.playhead() = None;
    left
}

#[test]
fn an_lfo_takes_its_phase_from_the_song_at_any_block_size() {
    let shapes: [(&str, [f64; 4]); 4] = [
        ("sine", [0.707, 0.707, -0.707, -0.707]),
        ("triangle", [0.5, 0.5, -0.5, -0.5]),
        ("saw", [-0.75, -0.25, 0.25, 0.75]),
        ("square", [1.0, 1.0, -1.0, -1.0]),
    ];
    for mut host in both_formats() {
        // Both have a period of 4/3 s.
        for period in ["beats = 2\n[parameters]", "[parameters]\nlfo_2_rate = 0.75"] {
            for ((shape, values), quarters) in shapes.into_iter().zip([0, -3, 301, 2_i32]) {
                let rest = format!("[lfo2]\nshape = '{shape}'\n{period}\nattack = 100");
                let text = preset(&[("lfo2", "fine_tune", 20.0)], &rest);
                let [sound, other] = [37, 2048]
                    .map(|block| in_song(&mut *host, &text, f64::from(quarters) / 3.0, block));
                assert!(difference(&sound, &other) < 1e-5, "{shape} {period}");
                for n in 0..4 {
                    let (middle, value) =
                        ((f64::from(n) + 0.5) / 3.0, values[(n + quarters).rem_euclid(4) as usize]);
                    let error = off_key(&sound, middle - 0.03, middle + 0.03, 81.0 + 0.4 * value);
                    assert!(error.abs() < 1.0, "{shape} {period}, quarter {n}: {error}");
                }
            }
        }
    }
}

#[test]
fn a_change_of_rate_late_in_a_song_goes_on_from_the_phase_reached() {
    let mut host = host();
    let text = preset(&[("lfo1", "fine_tune", 20.0)], "[parameters]\nattack = 100");
    let score = [(100.0, Event::on(81)), (100.25, host.typed("lfo_1_rate", "0.026").unwrap())];
    assert!(off_key(&sound(&mut host, &text, &score, 100.6), 100.3, 100.6, 81.4).abs() < 0.5);
}

#[test]
fn routes_are_kept_in_a_song_and_in_a_saved_preset_and_are_off_at_modulation_0() {
    let rest = "[lfo1]\nshape = 'Random'\nbeats = 0.3333333333\n[parameters]\nchorus = 30";
    let text = preset(
        &[("lfo1", "Fine Tune", -12.5), ("Velocity", "gain", 5.0), ("envelope", "chorus", 40.0)],
        rest,
    );
    let parsed = Preset::parse(&text).unwrap();
    assert_eq!(Preset::parse(&parsed.to_toml()).unwrap(), parsed);
    let score = keys_at(0.0, &[50, 57]);
    for (mut host, mut other) in both_formats().into_iter().zip(both_formats()) {
        let routed = sound(&mut *host, &text, &score, 0.5);
        other.restore_json(&host.save_json().unwrap()).unwrap();
        other.reset();
        assert!(other.render(&score, 0.5).unwrap()[0] == routed);
        let plain = sound(&mut *host, &preset(&[], rest), &score, 0.5);
        assert!(
            plain != routed
                && plain == sound(&mut *host, &format!("{text}\nmodulation = 0"), &score, 0.5)
        );
    }
    assert_eq!(parsed.sound().0, Patch { chorus: 30.0, ..Patch::PLAIN });
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_its_cause() {
    let good = ("lfo1", "decay", 10.0);
    for (text, wanted) in [
        (preset(&[("lfo3", "decay", 1.0)], ""), "line 3: \"from\": \"lfo3\" is none of lfo1"),
        (
            preset(&[good, ("key", "decy", 1.0)], ""),
            "line 8: \"to\": unknown parameter \"decy\"; did you mean \"decay\"",
        ),
        (
            preset(&[("key", "body", 1.0)], ""),
            "line 4: \"to\": no route can lead to body, which moves in steps",
        ),
        (preset(&[("key", "reference_pitch", 1.0)], ""), "set-up"),
        (preset(&[("key", "modulation", 1.0)], ""), "scales the routes"),
        (
            preset(&[("key", "decay", 101.0)], ""),
            "line 5: \"amount\": this takes a number from -100 to 100",
        ),
        (preset(&[good; 9], ""), "line 34: a sound has at most 8 routes"),
        (preset(&[good], "[[route]]\nfrom = 'key'\namount = 1"), "line 6: this route lacks \"to\""),
        (preset(&[good], "depth = 1"), "line 6: \"depth\": a route has no such entry"),
        (
            preset(&[], "[route]\nfrom = 'key'"),
            "line 2: \"route\": give each route a heading with two brackets",
        ),
        (preset(&[], "[lfo2]\nbeats = 0"), "line 3: \"beats\""),
        (preset(&[], "[lfo2]\nbeats = nan"), "line 3: \"beats\""),
        (preset(&[], "[lfo1]\nshape = 'ramp'"), "line 3: \"shape\": \"ramp\" is none of sine"),
        (preset(&[], "[lfo3]\nshape = 'saw'"), "line 2: \"lfo3\""),
    ] {
        let error = format!("{:#}", Preset::parse(&text).unwrap_err());
        assert!(error.contains(wanted), "{error}");
    }
}
