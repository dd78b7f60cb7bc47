//! Each of our parsers, on sound files with random damage. It may refuse them, but never panic, and
//! what it accepts must be fit to play.

use crate::measure::*;
use crate::shell::Shell;
use crate::*;
use catgut_plugin::engine::{Engine, Event as Playing, Param, Patch, PatchData};
use catgut_plugin::formats::midi::{Song, SongEvent, SoundModule};
use catgut_plugin::formats::{audio, preset::Preset, scala::Scala, setting};
use proptest::prelude::*;
use proptest::sample::{Index, select};

const SCALE: &[u8] = b"! a.scl\nFive notes\n 5\n 9/8\n386.3 a third\n3/2\n-15.\n2\n";
const KEYMAP: &[u8] = b"! a.kbm\n4\n0\n127\n60\n69\n440.0\n5\n0\nx\n2\n4\n";
const SONG: &[u8] = b"RIFF\x50\0\0\0RMIDdata\x44\0\0\0MThd\0\0\0\x06\0\x01\0\x02\0\x60MTrk\0\0\0\x0b\0\xFF\x51\x03\x07\xA1\x20\0\xFF\x2F\0MTrk\0\0\0\x1b\0\x90\x3C\x40\x81\x10\x3C\0\0\xF0\x07\x7F\x7F\x04\x03\0\x50\xF7\0\xE0\0\x50\0\xFF\x2F\0";
/// Short, so that the damage mostly hits a header.
const RECORDINGS: [&[u8]; 6] = [
    include_bytes!("../analysis/sines/ima-adpcm.wav").split_at(400).0,
    include_bytes!("../analysis/sines/mp3.wav").split_at(400).0,
    include_bytes!("../analysis/sines/440.aiff").split_at(150).0,
    include_bytes!("../analysis/sines/alac.caf"),
    include_bytes!("../analysis/sines/alac.m4a"),
    include_bytes!("../analysis/sines/aac.m4a"),
];
const TOKENS: [&[u8]; 18] = [
    b"0",
    b"-",
    b"1e999",
    b"nan",
    b"inf",
    b"99999999999999999999",
    b"2147483647",
    b"/0",
    b".",
    b"\n",
    b"\"",
    b"[",
    b"\0",
    b"\xFF\xFF\xFF\xFF",
    b"\xFF\xFE",
    b"\xC3\xA9",
    b"\x80\x80\x80\x80\x80",
    b"\\u0000",
];

fn damaged(sample: &'static [u8]) -> impl Strategy<Value = Vec<u8>> {
    let filling = prop_oneof![
        select(&TOKENS[..]).prop_map(<[u8]>::to_vec),
        prop::collection::vec(any::<u8>(), 0..3)
    ];
    prop::collection::vec((any::<Index>(), 0..4_usize, filling), 0..4).prop_map(move |edits| {
        let mut bytes = sample.to_vec();
        for (place, removed, filling) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), filling);
        }
        bytes
    })
}

thread_local! {
    static ENGINE: std::cell::RefCell<Engine> = Engine::new(8_000.0, &Patch::PLAIN).into();
    static SHELL: Shell = Shell::new();
}

fn assert_plays(patch: &Patch, tables: &PatchData, before: impl FnOnce(&mut Engine)) {
    ENGINE.with_borrow_mut(|engine| {
        engine.set_patch(&Patch { gain: -60.0, ..*patch });
        engine.set_patch_data(tables);
        engine.reset();
        before(engine);
        [0, 60, 127]
            .into_iter()
            .for_each(|key| engine.handle(Playing::from_midi(&[0x90, key, 127]).unwrap()));
        let [mut left, mut right] = [[0.0; 300]; 2];
        engine.render(&[], &mut left, &mut right);
        assert!(left.iter().all(|x| x.abs() < 0.1));
    });
}

fn stored(bytes: &[u8]) -> std::path::PathBuf {
    SHELL.with(|shell| {
        shell.write("file", bytes);
        shell.path("file")
    })
}

#[test]
fn the_samples_are_sound() {
    let mut scala = Scala::default();
    scala.load_scale(&stored(SCALE)).unwrap();
    scala.load_keymap(&stored(KEYMAP)).unwrap();
    assert!(scala.pitches().is_ok() && Song::parse(SONG).unwrap().length_s > 0.5);
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn scala_files(scale in damaged(SCALE), keymap in damaged(KEYMAP)) {
        let mut scala = Scala::default();
        let loaded = [scala.load_scale(&stored(&scale)), scala.load_keymap(&stored(&keymap))];
        prop_assert_eq!(loaded.map(|outcome| outcome.is_ok()), [scala.scale.is_some(), scala.keymap.is_some()]);
        if let Ok(scale) = scala.pitches() {
            prop_assert!(scale.iter().flatten().all(|pitch| pitch.is_finite()));
            assert_plays(&Patch { sympathy: 50.0, ..Patch::PLAIN }, &PatchData { scale, ..PatchData::default() }, |_| {});
        }
    }

    #[test]
    fn presets(bytes in damaged(include_bytes!("../released/0.1.0/preset-1.toml"))) {
        if let Ok(preset) = Preset::load(&stored(&bytes)) {
            let (patch, tables) = preset.sound();
            assert_plays(&patch, &tables, |_| {});
            prop_assert_eq!(Preset::load(&stored(preset.to_toml().as_bytes())).unwrap().sound().0, patch);
        }
    }

    #[test]
    fn songs(bytes in damaged(SONG)) {
        assert_plays(&Patch::PLAIN, &PatchData::default(), |engine| {
            let Ok(song) = Song::parse(&bytes) else { return };
            let mut latest = 0.0;
            song.play(|time, port, event| {
                assert!(time.is_finite() && time >= std::mem::replace(&mut latest, time) && port < song.port_count);
                match event {
                    SongEvent::Transport(transport) => engine.set_transport(&transport),
SongEvent::SysEx(bytes) => engine.system_exclusive(bytes),
                    SongEvent::Channel(event) => engine.handle(event),
                }
                Ok(())
            }).unwrap();
            assert!(song.length_s >= latest);
        });
    }

    #[test]
    fn gs_and_xg_messages(gs in damaged(b"\x41\x10\x42\x12\x40\x1F\x4A\x40\x40\x40\0"), xg in damaged(b"\x43\x10\x4C\x08\x0F\x04\x10\x40\x40\x40\x40\x40\x40\x40")) {
        let mut module = SoundModule::default();
        [gs, xg].iter().for_each(|message| module.system_exclusive(message, drop));
        prop_assert!((0..16).all(|channel| module.detune(channel, 11).abs() < 256.0));
    }

    #[test]
    fn recordings(bytes in select(RECORDINGS.to_vec()).prop_flat_map(damaged)) {
        if let Ok(recording) = audio::read(&stored(&bytes), audio::Limit::ONE_NOTE) {
            prop_assert!(recording.rate >= 4000.0 && recording.samples.iter().all(|x| x.is_finite()));
        }
    }

    #[test]
    fn typed_values(param in select(Param::ALL.to_vec()), bytes in damaged(b"1.5 ms")) {
        if let Ok((_, value)) = setting::parse(param.spec().id, &String::from_utf8_lossy(&bytes)) {
            prop_assert!((param.spec().min..=param.spec().max).contains(&value));
        }
    }
}

#[test]
fn states() {
    let host = std::cell::RefCell::new(host_at(8_000.0));
    proptest!(seeded(3000), |(bytes in damaged(include_bytes!("../released/0.1.0/state-1.json")))| {
        let mut host = host.borrow_mut();
        let before = host.save().unwrap();
        if host.restore(&[&(bytes.len() as u64).to_le_bytes(), &bytes[..]].concat()).is_err() {
            assert_eq!(host.save().unwrap(), before);
        }
        let saved = host.save().unwrap();
        host.restore(&saved).unwrap();
        host.reset();
        assert!(peak(&host.render(&[(0.0, Event::on(60))], 0.02).unwrap()[0]) < 1.9);
    });
}
