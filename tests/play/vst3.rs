//! The built plugin through its VST3 interfaces, as far as that differs from CLAP.

use crate::measure::*;
use crate::{RATE, library, off_key, part};
use ::vst3::Steinberg::{Vst::*, *};
use catgut_plugin::engine::{Param, Patch};
use xtask::desktop::wait_for;
use xtask::frame::EditorHost;
use xtask::host::clap_id;
use xtask::vst3_host::{Point, Queueing, Vst3Host};

const SECOND: usize = 48_000;
const BEND: i16 = 129;

/// With Plain String, and `settings` on top.
fn host(settings: &[(&str, &str)]) -> Vst3Host {
    let mut host = Vst3Host::load(&library(), RATE).unwrap();
    let neutral = Param::ALL.map(|param| Point {
        id: clap_id(param.spec().id).get(),
        time: 0,
        value: param.spec().normalize(Patch::PLAIN.get(param)).into(),
    });
    let typed = settings.iter().map(|(id, text)| host.typed(id, text).unwrap());
    let points: Vec<Point> = neutral.into_iter().chain(typed).collect();
    host.process(&points, &[], 4800).unwrap();
    host
}

fn left(host: &mut Vst3Host, points: &[Point], events: &[Event], length: usize) -> Vec<f32> {
    let [left, _] = host.process(points, events, length).unwrap();
    left
}

fn event(kind: Event_::EventTypes, fill: impl FnOnce(&mut Event__type0)) -> Event {
    let mut event = Event { r#type: kind as u16, ..unsafe { std::mem::zeroed() } };
    fill(&mut event.__field0);
    event
}

fn at(time: usize, event: Event) -> Event {
    Event { sampleOffset: time as i32, ..event }
}

const A3: NoteOnEvent =
    NoteOnEvent { channel: 0, pitch: 57, tuning: 0.0, velocity: 0.5, length: 0, noteId: 7 };

fn on(note: NoteOnEvent) -> Event {
    event(Event_::EventTypes_::kNoteOnEvent, |body| body.noteOn = note)
}

fn off(note: NoteOnEvent) -> Event {
    let NoteOnEvent { channel, pitch, noteId: id, .. } = note;
    let note = NoteOffEvent { channel, pitch, velocity: 0.0, noteId: id, tuning: 0.0 };
    event(Event_::EventTypes_::kNoteOffEvent, |body| body.noteOff = note)
}

fn expression(kind: NoteExpressionTypeID, value: f64) -> Event {
    event(Event_::EventTypes_::kNoteExpressionValueEvent, |body| {
        body.noteExpressionValue = NoteExpressionValueEvent { typeId: kind, noteId: 7, value }
    })
}

fn tuning(semitones: f64) -> Event {
    expression(2, 0.5 + semitones / 240.0)
}

fn controllers(host: &Vst3Host, channel: i16, messages: &[(i16, u8)]) -> Vec<Point> {
    let point = |&(number, value): &(i16, u8)| host.midi(channel, number, f64::from(value) / 127.0);
    messages.iter().map(point).collect::<Result<_, _>>().unwrap()
}

#[test]
fn writing_back_the_hidden_parameters_changes_nothing() {
    // A single line of overlapping notes shows a change of mode, glide, level or pedal.
    let high = NoteOnEvent { pitch: 64, noteId: 8, ..A3 };
    let line = [on(A3), at(4800, on(high)), at(9600, off(A3)), at(9600, off(high))];
    let sound = |is_played_on: bool, write: &dyn Fn(&Vst3Host, &ParameterInfo) -> Option<f64>| {
        let mut host = host(&[("play_mode", "Mono")]);
        if is_played_on {
            let set_up =
                controllers(&host, 0, &[(7, 90), (10, 20), (64, 127), (74, 30), (BEND, 99)]);
            host.process(&set_up, &[on(NoteOnEvent { channel: 5, ..A3 })], 64).unwrap();
        }
        let infos = host.parameters();
        let hidden = infos
            .iter()
            .filter(|info| info.flags & ParameterInfo_::ParameterFlags_::kIsHidden != 0);
        assert!(hidden.clone().count() >= 2080);
        let points: Vec<Point> = hidden
            .filter_map(|info| Some(Point { id: info.id, time: 0, value: write(&host, info)? }))
            .collect();
        host.process(&points, &line, SECOND / 2).unwrap()
    };
    let read = |host: &Vst3Host, info: &ParameterInfo| unsafe {
        host.controller.getParamNormalized(info.id)
    };
    for is_played_on in [false, true] {
        let untouched = sound(is_played_on, &|_, _| None);
        assert!(sound(is_played_on, &|host, info| Some(read(host, info))) == untouched);
        assert!(sound(is_played_on, &|_, info| Some(info.defaultNormalizedValue)) == untouched);
        let as_text = |value: f64| format!("{value:.6}").parse().ok();
        assert!(sound(is_played_on, &|host, info| as_text(read(host, info))) == untouched);
    }
    assert!(sound(false, &|_, _| Some(0.5)) == sound(false, &|_, _| None));
}

#[test]
fn released_parameters_keep_their_indices() {
    let ids: Vec<u32> = host(&[]).parameters().iter().map(|info| info.id).collect();
    let own = Param::ALL.map(|param| clap_id(param.spec().id).get());
    let hidden: Vec<u32> = ((1 << 31) - 2080..1 << 31).collect();
    assert!(ids == [&own[..52], &hidden, &own[52..]].concat());
}

#[test]
fn the_tail_and_the_expressions_have_true_defaults() {
    let mut played = host(&[]);
    assert_eq!(unsafe { played.processor.getTailSamples() }, kInfiniteTail);
    let expressions = played.controller.cast::<INoteExpressionController>().unwrap();
    let defaults = (0..unsafe { expressions.getNoteExpressionCount(0, 0) }).map(|index| unsafe {
        let mut info = std::mem::zeroed();
        expressions.getNoteExpressionInfo(0, 0, index, &mut info);
        expression(info.typeId, info.valueDesc.defaultValue)
    });
    let events: Vec<Event> = [on(A3)].into_iter().chain(defaults).collect();
    assert!(events.len() > 5);
    assert!(left(&mut played, &[], &events, 9600) == left(&mut host(&[]), &[], &[on(A3)], 9600));
}

#[test]
fn buses_may_be_mono_absent_or_without_memory() {
    let mut host = host(&[("input", "100")]);
    let [stereo, mono] = [SpeakerArr::kStereo, SpeakerArr::kMono];
    let arrange = |inputs: *mut u64, count: i32, output: u64| unsafe {
        host.processor.setBusArrangements(inputs, count, [output].as_mut_ptr(), 1)
    };
    assert_eq!(arrange(std::ptr::null_mut(), 0, mono), kResultOk);
    assert_eq!(arrange([mono, stereo].as_mut_ptr(), 1, stereo), kResultFalse);
    assert_eq!(arrange([stereo, 0].as_mut_ptr(), 1, stereo), kResultOk);
    let tone: Vec<f32> = (0..4800).map(|n| 0.5 * (n as f32 * 0.0288).sin()).collect();
    let mut play = |side_chain: Vec<Option<Vec<f32>>>| {
        host.side_chain = side_chain;
        for state in [0, 1] {
            unsafe { host.processor.setProcessing(state) };
        }
        left(&mut host, &[], &[on(A3)], 4800)
    };
    let alone = play(Vec::new());
    assert!(peak(&alone) > 0.01 && play(vec![None, None]) == alone);
    let fed = play(vec![Some(tone.clone()); 2]);
    assert!(fed != alone && play(vec![None, Some(tone)]) == fed);
}

#[test]
fn rpns_on_one_sample_arrive_however_the_host_queues_them() {
    let rpn = |number: u8, data: &[u8]| -> Vec<(i16, u8)> {
        let data = [6, 38].into_iter().zip(data.iter().copied());
        [(101, 0), (100, number)].into_iter().chain(data).collect()
    };
    let null = vec![(101, 127), (100, 127)];
    let nrpn = vec![(99, 1), (98, 8), (6, 30)];
    let check = |queueing: Queueing, blocks: &[&[Vec<(i16, u8)>]], channel: i16, key: f64| {
        let mut host = host(&[]);
        host.queueing = queueing;
        let (last, earlier) = blocks.split_last().unwrap();
        for block in earlier {
            host.process(&controllers(&host, 0, &block.concat()), &[], 64).unwrap();
        }
        let mut points = vec![host.midi(channel, BEND, 1.0).unwrap()];
        points.extend(controllers(&host, 0, &last.concat()));
        let sound = left(&mut host, &points, &[on(NoteOnEvent { channel, pitch: 45, ..A3 })], 9600);
        assert!(off_key(&sound, 0.02, 0.2, key).abs() < 0.1, "{queueing:?} {blocks:?}");
    };
    for queueing in [Queueing::AsSent, Queueing::ById, Queueing::LastOnSample] {
        check(queueing, &[&[rpn(0, &[12, 0]), null.clone()]], 0, 57.0);
        check(queueing, &[&[rpn(0, &[7, 50]), null.clone(), vec![(121, 0)]]], 0, 52.5);
        check(queueing, &[&[rpn(6, &[15]), null.clone()]], 3, 93.0);
        check(queueing, &[&[rpn(2, &[69])]], 0, 52.0);
        check(queueing, &[&[rpn(2, &[])], &[vec![(6, 69)], null.clone()]], 0, 52.0);
        check(queueing, &[&[nrpn.clone(), null.clone()]], 0, 47.0);
        check(
            queueing,
            &[&[rpn(0, &[])], &[nrpn[..2].to_vec()], &[vec![(6, 30)], null.clone()]],
            0,
            47.0,
        );
    }
    for queueing in [Queueing::AsSent, Queueing::ById] {
        let several =
            [rpn(2, &[66]), null.clone(), rpn(0, &[5, 25]), rpn(1, &[96, 0]), null.clone()];
        check(queueing, &[&several], 0, 45.0 + 2.0 + 5.25 + 0.5);
        check(queueing, &[&[nrpn.clone(), rpn(0, &[12]), null.clone()]], 0, 57.0);
    }
    check(Queueing::AsSent, &[&[rpn(0, &[12]), nrpn.clone(), null.clone()]], 0, 57.0);
}

#[test]
fn a_flush_delivers_notes_and_controllers_and_takes_no_time() {
    let [mut flushed, mut whole] = [host(&[]), host(&[])];
    let pan = flushed.midi(0, 10, 0.25).unwrap();
    let empty_sysex = event(Event_::EventTypes_::kDataEvent, |_| {});
    flushed.process(&[], &[empty_sysex, on(A3)], 0).unwrap();
    let mut sound = left(&mut flushed, &[], &[], 4800);
    flushed.process(&[pan], &[], 0).unwrap();
    sound.extend(left(&mut flushed, &[], &[], 4800));
    assert!(
        difference(&sound, &left(&mut whole, &[Point { time: 4800, ..pan }], &[on(A3)], 9600))
            < 1e-6
    );
}

#[test]
fn a_note_on_brings_its_tuning_to_which_the_expression_adds() {
    let events = [on(NoteOnEvent { tuning: -37.0, ..A3 }), at(SECOND / 2, tuning(2.0))];
    let sound = left(&mut host(&[]), &[], &events, SECOND);
    assert!(
        off_key(&sound, 0.02, 0.5, 56.63).abs() < 0.1
            && off_key(&sound, 0.6, 1.0, 58.63).abs() < 0.1
    );
}

#[test]
fn a_note_on_of_velocity_zero_is_a_note_off() {
    let ended_by = |end: Event| left(&mut host(&[]), &[], &[on(A3), at(4800, end)], 19_200);
    for id in [7, 8, -1] {
        assert!(ended_by(on(NoteOnEvent { velocity: 0.0, noteId: id, ..A3 })) == ended_by(off(A3)));
    }
}

#[test]
fn expression_finds_the_latest_note_of_an_id_however_long_ago_it_was_struck() {
    let later =
        (100..150).map(|id| on(NoteOnEvent { pitch: 100 + id as i16 % 20, noteId: id, ..A3 }));
    let mut events =
        vec![on(NoteOnEvent { pitch: 50, ..A3 }), off(NoteOnEvent { pitch: 50, ..A3 }), on(A3)];
    for others in [Vec::new(), later.collect()] {
        events.extend(others);
        let sound = left(
            &mut host(&[("release", "9")]),
            &[],
            &[&events[..], &[tuning(1.0)]].concat(),
            SECOND,
        );
        assert!([50.0, 58.0].iter().all(|&key| off_key(&sound, 0.5, 1.0, key).abs() < 0.1));
    }
}

#[test]
fn note_expressions_arrive_as_themselves() {
    let shaped =
        |kind, value| host(&[]).process(&[], &[on(A3), expression(kind, value)], SECOND).unwrap();
    let [volume, pan, tuning, vibrato, expression, bright] = [0, 1, 2, 3, 4, 5];
    let [plain, _] = shaped(bright, 0.5);
    assert!((rms(&shaped(volume, 0.125)[0]) / rms(&plain) - 0.5).abs() < 1e-3);
    assert!(rms(&shaped(pan, 0.0)[1]) < 1e-6);
    assert!(off_key(&shaped(tuning, 0.5 + 3.0 / 240.0)[0], 0.6, 1.0, 60.0).abs() < 0.3);
    assert!(off_key(&shaped(vibrato, 1.0)[0], 0.2, 0.26, 57.0) > 15.0);
    let highs = |sound: &[f32]| rms(&above(part(sound, 0.3, 0.5), 2000.0 / RATE));
    assert!(highs(&shaped(bright, 0.0)[0]) < 0.5 * highs(&plain));
    assert!(shaped(expression, 0.0)[0] == plain);
}

#[test]
fn automation_and_notes_keep_their_samples_in_any_number_and_order() {
    let attack = clap_id("attack").get();
    let ramp =
        (0..30_000).map(|time| Point { id: attack, time, value: f64::from(time) / 30_000.0 });
    let notes = [at(15_000, on(A3)), at(3000, on(NoteOnEvent { pitch: 64, noteId: 8, ..A3 }))];
    let dense = left(&mut host(&[]), &ramp.collect::<Vec<_>>(), &notes, 30_000);
    let two = [(3000, 0.1), (15_000, 0.5)].map(|(time, value)| Point { id: attack, time, value });
    assert!(difference(&dense, &left(&mut host(&[]), &two, &[notes[1], notes[0]], 30_000)) < 1e-5);
    assert!(peak(&dense[..3000]) == 0.0 && peak(&dense[3000..3100]) > 0.0);
}

#[test]
fn a_stopped_engine_does_not_freeze_the_parameters() {
    let mut host = host(&[]);
    wait_for("the parameter to follow", || {
        unsafe { host.controller.setParamNormalized(clap_id("decay").get(), 0.25) };
        Ok((host.position("decay")? == 0.25).then_some(()))
    })
    .unwrap();
}

#[test]
fn a_parameter_set_to_nan_keeps_its_value() {
    let mut host = host(&[("attack", "30"), ("loss", "stretch")]);
    let attack = clap_id("attack").get();
    host.process(&[Point { id: attack, time: 0, value: f64::NAN }], &[], 64).unwrap();
    unsafe {
        host.processor.setProcessing(0);
        host.controller.setParamNormalized(attack, f64::NAN);
    }
    assert!((host.position("attack").unwrap() - 0.3).abs() < 1e-6);
}
