use crate::measure::*;
use crate::*;
use catgut::engine::Param;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xtask::host::Note;

#[test]
fn any_key_transpose_bend_and_rate_stays_finite_and_bounded() {
    for rate in [8_000.0, 44_100.0, 384_000.0] {
        let mut host = host_at(rate);
        for transpose in [-48, 0, 48] {
            let mut score: Vec<_> = (0..128).map(|key| (0.0, Event::on(key))).collect();
            score.extend(
                [(0.05, 1.0), (0.2, -1.0), (0.5, 1.0)].map(|(at, bend)| (at, Event::bend(bend))),
            );
            // So quiet that the guard hides nothing: this allows each note 10 dB over its pluck.
            let sound = play(
                &mut host,
                &format!("transpose={transpose}, bend_range=48, voices=128, decay=60, gain=-60"),
                &score,
                0.8,
            );
            assert!(
                (1e-5..0.05).contains(&peak(&sound)),
                "{rate} Hz, {transpose}: {}",
                peak(&sound)
            );
        }
    }
}

#[test]
fn the_guard_holds_the_loudest_chord_under_6_dbfs() {
    let score: Vec<_> = (0..128).map(|key| (0.0, Event::On(Note::key(key), 1.0))).collect();
    assert!((1.5..1.9953).contains(&peak(&play(&mut host(), "gain=12, voices=128", &score, 0.1))));
}

#[test]
fn there_is_no_dc_and_spent_notes_leave_true_silence() {
    let mut host = host();
    for exciter in ["Pick", "Constant"] {
        let sound = note(&mut host, &format!("exciter={exciter}, decay=1"), 45, 3.5);
        assert!(part(&sound, 0.5, 1.5).iter().sum::<f32>().abs() / 48_000.0 < 1e-4);
        assert!(host.idle && peak(part(&sound, 3.4, 3.5)) == 0.0);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_playing_stays_bounded_and_falls_silent(
        rate in prop::sample::select(vec![8_000.0, 44_100.0, 192_000.0]),
        moves in prop::collection::vec((0.0..0.6, 0..9, 0..128_i16, 0..Param::COUNT, -0.3..1.3_f32), 300),
    ) {
        let mut host = host_at(rate);
        let (mut score, mut ids) = (Vec::new(), Vec::new());
        for (at, kind, key, param, amount) in moves {
            let (spec, channel) = (Param::ALL[param].spec(), param as i16 % 3);
            score.push((at, match kind {
                0 | 6 => {
                    ids.push(ids.len() as i32);
                    Event::On(Note { channel, key, id: ids.len() as i32 - 1 }, f64::from(amount))
                }
                1 | 7 => Event::Off(Note { channel, key: if kind == 1 { key } else { -1 }, id: -1 }),
                8 => Event::Midi([0xB0 | channel as u8, [64, 65, 66, 67, 84, 126, 127, 1][key as usize % 8], (amount * 97.0) as u8]),
                2 => Event::bend(f64::from(amount.clamp(0.0, 1.0)) * 2.0 - 1.0),
                3 => Event::controller(key as u8, (amount * 97.0) as u8),
                _ if spec.id == "gain" => continue,
                _ => host.typed(spec.id, &spec.display(spec.unnormalize(amount))).unwrap(),
            }));
        }
        score.extend([host.typed("release", "0.1").unwrap(), host.typed("sympathy", "0").unwrap(), Event::Off(Note::ANY)].map(|event| (0.6, event)));
        score.extend((0xB0..0xB3).flat_map(|status| [64, 66].map(|pedal| (0.6, Event::Midi([status, pedal, 0])))));
        // A long strum has to run out first.
        let sound = play(&mut host, "gain=-40", &score, 12.0);
        prop_assert!(peak(&sound) < 0.2 && host.idle, "peak {}", peak(&sound));
        host.ended.sort_unstable();
        prop_assert_eq!(&host.ended, &ids);
    }
}
