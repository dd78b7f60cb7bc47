use crate::measure::*;
use crate::*;
use xtask::host::Note;

#[test]
fn a_master_tunes_new_and_ringing_notes_until_it_goes_or_is_switched_off() {
    let path = built("mts_esp_library");
    if !is_alone_with(&[("CATGUT_MTS_LIBRARY", &path)]) {
        return;
    }
    // SAFETY: these are the functions of `tests/mts_esp_library`.
    let library = unsafe { libloading::Library::new(path) }.unwrap();
    let clients: extern "C" fn() -> i32 = *unsafe { library.get(b"clients") }.unwrap();
    let set_master: extern "C" fn(bool) = *unsafe { library.get(b"set_master") }.unwrap();
    let tune: extern "C" fn(usize, f64) = *unsafe { library.get(b"tune") }.unwrap();

    let mut host = host();
    assert_eq!((clients(), host.text("mts_esp").unwrap().as_str()), (1, "On"));
    let assert_rings_at = |host: &mut Host, wanted: f64| {
        let [sound, _] = host.render(&[], 0.4).unwrap();
        let key = 69.0 + cents(wanted, 440.0) / 100.0;
        assert!(off_key(&sound, 0.1, 0.4, key).abs() < 0.1, "{wanted} Hz");
    };
    tune(60, 250.0);
    note(&mut host, "mts_esp=On, decay=30", 60, 0.01);
    assert_rings_at(&mut host, hz(60));
    set_master(true);
    assert_rings_at(&mut host, 250.0);
    tune(60, 270.0);
    assert_rings_at(&mut host, 270.0);
    tune(60, f64::NAN);
    assert_rings_at(&mut host, 270.0);
    host.set("mts_esp=Off").unwrap();
    assert_rings_at(&mut host, hz(60));

    assert_eq!(peak(&note(&mut host, "mts_esp=On", 61, 0.1)), 0.0);
    play(
        &mut host,
        "mts_esp=On",
        &[(0.0, Event::On(Note { channel: 2, ..Note::key(61) }, 0.8))],
        0.01,
    );
    assert_rings_at(&mut host, 300.0);
    set_master(false);
    assert_rings_at(&mut host, hz(61));
    set_master(true);
    // Under MPE the channel says nothing.
    let third = |key| [(0.0, Event::On(Note { channel: 2, ..Note::key(key) }, 0.8))];
    assert_eq!(peak(&play(&mut host, "mts_esp=On, mpe=On", &third(61), 0.1)), 0.0);
    play(&mut host, "mts_esp=On, mpe=On", &third(62), 0.01);
    assert_rings_at(&mut host, 440.0);
    // A major has key 61 on string 2, and key 64 on string 1.
    for (pick, sounds) in [(83, false), (84, true)] {
        let sound =
            play(&mut host, "mts_esp=On, fretboard=Chords", &keys_at(0.0, &[45, pick]), 0.1);
        assert_eq!(peak(&sound) > 0.0, sounds);
    }
    // A song from before the parameter keeps its tuning.
    note(&mut host, "", 62, 0.01);
    assert_rings_at(&mut host, hz(62));
    drop(host);
    assert_eq!(clients(), 0);
}
