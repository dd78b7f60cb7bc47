//! A host that does everything it may, and much that it may not.

use crate::measure::*;
use crate::*;
use catgut_plugin::engine::Param;
use catgut_plugin::formats::preset::Preset;
use proptest::prelude::*;
use proptest::sample::select;
use xtask::host::{Note, NoteExpressionType, clap_id};

#[derive(Clone, Debug)]
enum Step {
    /// Events at times that may be out of order or past the end, and a value for the side-chain.
    Block(usize, Vec<(u32, Event)>, f32),
    Reset,
    Activate(f64, usize),
    Save,
    Restore,
    /// The text of a preset file.
    Preset(String),
}

fn number() -> impl Strategy<Value = f64> {
    prop_oneof![12 => -0.2..1.2, 1 => select(vec![f64::NAN, f64::INFINITY, -f64::INFINITY, 1e30, 0.0, 1.0])]
}

fn event() -> impl Strategy<Value = Event> {
    use NoteExpressionType::*;
    let note = || (-1..3_i16, -1..128_i16).prop_map(|(channel, key)| Note { channel, key, id: -1 });
    // Gain stays low, so that the guard hides nothing.
    let param =
        select(Param::ALL.into_iter().filter(|&param| param != Param::Gain).collect::<Vec<_>>());
    let controller =
        select(vec![1, 2, 5, 6, 38, 64, 65, 66, 67, 74, 84, 100, 101, 120, 121, 123, 126, 127]);
    prop_oneof![
        6 => (0..3_i16, 0..128_i16, number()).prop_map(|(channel, key, velocity)| Event::On(Note { channel, key, id: 0 }, velocity)),
        2 => note().prop_map(Event::Off),
        1 => note().prop_map(Event::Choke),
        6 => (param.clone(), number()).prop_map(|(param, position)| {
            Event::Value(clap_id(param.spec().id), position * f64::from(param.spec().steps().unwrap_or(1.0)))
        }),
        2 => (0xB0..0xB3_u8, controller, 0..128_u8).prop_map(|(status, number, value)| Event::Midi([status, number, value])),
        2 => (0xA0..=0xFF_u8, any::<[u8; 2]>()).prop_map(|(status, [a, b])| Event::Midi([status, a, b])),
        1 => (note(), select(vec![Pan, Tuning, Vibrato, Brightness, Pressure]), number())
            .prop_map(|(note, kind, value)| Event::Expression(note, kind, value)),
        1 => (param, -1..50, number()).prop_map(|(param, id, amount)| Event::Modulation(param.spec().id, Note::id(id), amount)),
        1 => (0..10_u8, prop::collection::vec(0..128_u8, 0..40))
            .prop_map(|(kind, rest)| Event::SysEx([&[0xF0, 0x7F, 0, 8, kind], &rest[..], &[0xF7]].concat())),
    ]
}

/// A factory preset, so soft that the guard hides nothing.
fn preset() -> impl Strategy<Value = String> {
    (0..Preset::factory().len()).prop_map(|index| {
        let preset = &Preset::factory()[index];
        let (patch, tables) = preset.sound();
        preset.with_sound(&Patch { gain: -60.0, ..patch }, &tables).to_toml()
    })
}

fn step() -> impl Strategy<Value = Step> {
    let length = || prop_oneof![Just(0), 1..70_usize, 1..=4096_usize, Just(4096)];
    let block =
        |events| (length(), prop::collection::vec((0..5000_u32, event()), events), number());
    let block = |events| {
        block(events).prop_map(|(length, events, input)| Step::Block(length, events, input as f32))
    };
    prop_oneof![
        80 => block(0..16),
        1 => block(2000..3000),
        1 => Just(Step::Reset),
        1 => (select(vec![8_000.0, 44_100.0, 96_000.0]), 1..=2_usize).prop_map(|(rate, channels)| Step::Activate(rate, channels)),
        2 => Just(Step::Save),
        2 => Just(Step::Restore),
        8 => preset().prop_map(Step::Preset),
    ]
}

/// Plays the steps from a factory preset on, lifts all keys and pedals, and waits for silence. Each
/// note-on gets the next id. `on_activate` is given how many there have been.
fn play_out<H: PluginHost>(
    host: &mut H,
    preset: &str,
    steps: Vec<Step>,
    mut on_activate: impl FnMut(&H, i32),
) -> i32 {
    host.load_preset(preset).unwrap();
    let (mut state, mut notes, mut loudest) = (host.save_json().unwrap(), 0, 0.0_f64);
    for step in steps {
        match step {
            Step::Block(length, mut events, input) => {
                for (_, event) in &mut events {
                    if let Event::On(note, _) = event {
                        note.id = notes;
                        notes += 1;
                    }
                }
                let events: Vec<_> = events.iter().map(|(time, event)| (*time, event)).collect();
                let input: Vec<_> = (0..length).map(|n| input * (n as f32).powi(2).sin()).collect();
                let [mut left, mut right] = [vec![0.0; length], vec![0.0; length]];
                host.play_block(&events, &input, [&mut left, &mut right]).unwrap();
                loudest = loudest.max(peak(&left)).max(peak(&right));
            }
            Step::Reset => host.reset(),
            Step::Activate(rate, channels) => {
                host.activate(rate, channels).unwrap();
                on_activate(host, notes);
            }
            Step::Save => state = host.save_json().unwrap(),
            Step::Restore => host.restore_json(&state).unwrap(),
            Step::Preset(text) => host.load_preset(&text).unwrap(),
        }
    }
    let mut score = vec![(0.0, Event::Modulation("release", Note::ANY, 0.0))];
    let ends = (0xB0..=0xBF).flat_map(|status| [64, 66, 123].map(|number| [status, number, 0]));
    score.extend(ends.map(|message| (0.0, Event::Midi(message))));
    // The longest release, and the sympathetic strings and the room after it.
    let has_fallen_silent = (0..180).any(|_| {
        let last = peak(&host.render(&std::mem::take(&mut score), 1.0).unwrap()[0]);
        loudest = loudest.max(last);
        last == 0.0
    });
    assert!(loudest < 0.1 && has_fallen_silent, "peak {loudest}, silent {has_fallen_silent}");
    notes
}

fn rate() -> impl Strategy<Value = f64> {
    select(vec![8_000.0, 48_000.0, 192_000.0])
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn nothing_explodes_allocates_or_sticks_in_the_clap(rate in rate(), preset in preset(), steps in prop::collection::vec(step(), 40)) {
        let (mut host, mut forgotten) = (host_at(rate), Vec::new());
        // A host forgets its notes when it deactivates a plugin.
        let notes = play_out(&mut host, &preset, steps, |host, notes| {
            forgotten.extend((0..notes).filter(|&id| host.ended.iter().all(|note| note.id != id)));
        });
        // The notes that came as MIDI have no id.
        let mut ended: Vec<i32> = host.ended.iter().map(|note| note.id).filter(|&id| id >= 0).collect();
        ended.sort_unstable();
        prop_assert!(host.idle);
        prop_assert_eq!(ended, (0..notes).filter(|id| !forgotten.contains(id)).collect::<Vec<_>>());
    }

    #[test]
    fn nothing_explodes_allocates_or_sticks_in_the_vst3(rate in rate(), preset in preset(), steps in prop::collection::vec(step(), 40)) {
        play_out(&mut Vst3Host::load(&library(), rate).unwrap(), &preset, steps, |_, _| {});
    }
}
