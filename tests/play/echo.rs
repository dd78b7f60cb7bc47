//! The echo.

use crate::measure::*;
use crate::*;
use xtask::plugin_host::Playhead;

#[test]
fn repeats_come_on_time_from_side_to_side_darker_and_softer_and_then_end() {
    let mut host = host();
    for (settings, tempo, time_s) in [
        ("echo_time=250", 90.0, 0.25),
        ("echo_sync=Dotted 1/8", 100.0, 0.45),
        ("echo_sync=1/2", 30.0, 2.0),
    ] {
        host.plain(&format!("decay=0.05, attack=0, echo=100, echo_feedback=50, {settings}"))
            .unwrap();
        *host.playhead() = Some(Playhead { tempo, ..Playhead::default() });
        let [left, right] = host.render(&[(0.0, Event::on(72))], 25.0 * time_s).unwrap();
        let first = (0.5 * time_s * RATE) as usize;
        let onset = first + left[first..].iter().position(|x| x.abs() > 1e-4).unwrap();
        assert_eq!(onset, (time_s * RATE).round() as usize, "{settings}");
        let repeat = |side: &[f32], n: f64| part(side, n * time_s, n * time_s + 0.1).to_vec();
        assert!(
            rms(&repeat(&left, 1.0)) > rms(&repeat(&right, 1.0))
                && rms(&repeat(&left, 2.0)) < rms(&repeat(&right, 2.0))
        );
        for n in [0.0, 1.0, 2.0] {
            let [now, next] = [n, n + 1.0].map(|n| repeat(&left, n));
            assert!(brightness(&next) < brightness(&now) && rms(&next) < rms(&now), "{settings}");
        }
        assert!(host.idle, "{settings}");
    }
}

#[test]
fn a_change_of_time_or_tempo_does_not_click_and_all_sound_off_ends_the_repeats() {
    let mut host = host();
    host.plain("attack=90, decay=20, damping=100, echo=100, echo_feedback=95, echo_sync=1/8")
        .unwrap();
    host.render(&[(0.0, Event::on(48))], 1.0).unwrap();
    let mut sound = Vec::new();
    for (n, tempo) in
        [120.0, 47.0, 48.0, 333.0, 20.0, 121.0].into_iter().cycle().take(40).enumerate()
    {
        *host.playhead() = Some(Playhead { tempo, ..Playhead::default() });
        if n >= 20 {
            host.set(&format!("echo_sync=Off, echo_time={}", 3.0 * tempo)).unwrap();
        }
        sound.extend(&host.render(&[], 0.037).unwrap()[0]);
    }
    assert!(
        db(peak_above_8k(&sound) / peak(&sound)) < -70.0,
        "{}",
        db(peak_above_8k(&sound) / peak(&sound))
    );
    let [left, _] = host.render(&[(0.0, Event::Midi([0xB0, 120, 0]))], 1.5).unwrap();
    assert!(peak(part(&left, 0.3, 1.5)) < 1e-4 && host.idle);
}
