use crate::measure::*;
use crate::*;
use catgut_plugin::formats::preset::Preset;

const EVERYTHING: &str = "stiffness=30, tension=50, buzz=40, sustainer=50, body=Banjo, sympathy=80, twin_level=50, twin_detune=5, pickup=60, variation=50, flanger=40, chorus=40, voices=3";
const ACOUSTIC: &str = "body=Gourd, resonance=70, coupling=80, pick_noise=60, release_noise=60, jawari=50, width=60, room=40, spread=30";

fn busy_score(host: &mut Host) -> Vec<(f64, Event)> {
    let mut score: Vec<_> = [40, 64, 108, 64, 21]
        .into_iter()
        .zip(0..)
        .map(|(key, n)| (0.003 + 0.0713 * f64::from(n), Event::on(key)))
        .collect();
    score.extend([(0.2, Event::bend(0.7)), (0.41, Event::off(64))]);
    score.extend(
        [(0.1, "decay", "20"), (0.31, "gain", "-4"), (0.35, "damping", "80")]
            .map(|(at, id, text)| (at, host.typed(id, text).unwrap())),
    );
    score
}

#[test]
fn the_hosts_block_size_and_a_reset_change_nothing() {
    let (mut host, mut worst) = (host(), 0.0_f64);
    let score = busy_score(&mut host);
    for settings in ["", EVERYTHING, ACOUSTIC] {
        host.block = 512;
        let reference = play(&mut host, settings, &score, 2.0);
        assert!(reference == play(&mut host, settings, &score, 2.0));
        for block in [1, 37, 4096] {
            host.block = block;
            worst = worst.max(
                difference(&reference, &play(&mut host, settings, &score, 2.0)) / peak(&reference),
            );
        }
    }
    println!("block sizes agree to {:.0} dB", db(worst));
    assert!(db(worst) < -100.0);
}

/// Each preset in turn takes over the notes of the one before.
#[test]
fn factory_presets_and_changes_between_them_sound_alike_in_any_block_size_and_both_formats() {
    let mut score = busy_score(&mut host());
    score.extend([(0.25, Event::on(72)), (0.45, Event::controller(123, 0))]);
    score.push((0.47, Event::on(55)));
    let names: Vec<&str> = Preset::factory().iter().map(|preset| preset.name.as_str()).collect();
    for tour in names.chunks(4) {
        let sound = |host: &mut dyn PluginHost, block: usize| {
            *host.block() = block;
            host.preset(tour[0], "").unwrap();
            let parts = tour.iter().map(|name| {
                host.load_preset(&factory_preset(name).unwrap()).unwrap();
                host.render(&score, 0.5).unwrap().concat()
            });
            parts.collect::<Vec<_>>().concat()
        };
        let [mut clap, mut vst3] = both_formats();
        let reference = sound(&mut *clap, 512);
        for other in [sound(&mut *clap, 37), sound(&mut *vst3, 4096), sound(&mut *vst3, 1)] {
            let error = db(difference(&reference, &other) / peak(&reference));
            assert!(error < -90.0, "{tour:?}: {error} dB");
        }
    }
}

#[test]
fn a_wide_chord_is_the_sum_of_its_notes() {
    let mut host = host();
    let notes: Vec<_> =
        (0..21).map(|n| (f64::from(n / 3) * 0.0031, Event::on(21 + n * 37 % 101))).collect();
    let gestures = [
        (0.1, Event::bend(0.5)),
        (0.2, Event::controller(1, 127)),
        (0.3, Event::controller(120, 0)),
    ];
    for settings in
        ["", "stiffness=30, tension=50, buzz=40, twin_level=50, twin_interval=12, pickup=60"]
    {
        let mut sound = |notes: &[_]| {
            play(&mut host, &format!("gain=-20, {settings}"), &[notes, &gestures].concat(), 0.35)
        };
        let (chord, mut sum) = (sound(&notes), vec![0.0; (0.35 * RATE).round() as usize]);
        for note in notes.chunks(1) {
            sum.iter_mut().zip(sound(note)).for_each(|(sum, x)| *sum += x);
        }
        assert!(db(difference(&chord, &sum) / peak(&chord)) < -110.0, "{settings}");
    }
}

#[test]
fn a_note_moved_by_n_samples_moves_the_output_by_n() {
    let mut host = host();
    let mut at = |n: usize| {
        let t = n as f64 / RATE;
        play(
            &mut host,
            "swell=5",
            &[(t, Event::on(57)), (t + 0.1, Event::bend(1.0)), (t + 0.2, Event::off(57))],
            0.5,
        )
    };
    let first = at(0);
    assert!(first[0] != 0.0);
    for n in [1, 7, 63, 511, 1000] {
        let moved = at(n);
        assert!(peak(&moved[..n]) == 0.0 && first[..first.len() - n] == moved[n..]);
    }
}

#[test]
fn late_and_unordered_events_and_empty_blocks_lose_no_note() {
    let mut host = host();
    host.plain("").unwrap();
    let (on, gain) = (Event::on(69), host.typed("gain", "-1").unwrap());
    let [mut left, mut right] = [[0.0; 64]; 2];
    host.process([(40, &gain), (3, &on), (9999, &gain)].into_iter(), [&mut left, &mut right])
        .unwrap();
    assert!(peak(&left) > 0.01);
    host.process([(0, &Event::off(69))].into_iter(), [&mut [], &mut []]).unwrap();
    host.render(&[], 1.2).unwrap();
    assert!(host.idle);
}
