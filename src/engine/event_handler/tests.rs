//! The planner, by tables of timings, orders and modes. Nothing is rendered, and a sample is a millisecond.

use super::*;
use crate::dsp::util::Random;
use crate::dsp::util::choice::Choice;
use crate::engine::params::pattern::{Pattern, Step::*, StepLength};
use crate::engine::params::{Fretboard, PlayMode};
use crate::engine::polyphony::{keys::KeyId, plan::Action};
use crate::engine::song_clock::Transport;

/// A key with its channel, and the times at which it goes down and comes up.
#[derive(Clone, Copy, Debug)]
struct Press {
    key: u8,
    channel: u8,
    on: u64,
    off: u64,
}

type Score = Vec<(u64, [u8; 3])>;

const HELD: u64 = 9000;
const OPEN_STRINGS: [u8; 6] = [40, 45, 50, 55, 59, 64];
const SHAPES: [&str; 12] = [
    "022100", "022000", "020100", "020000", "x02220", "x02210", "x02020", "x02010", "x02120",
    "xx0232", "xx0231", "x32010",
];
const C: [u8; 5] = [48, 52, 55, 60, 64];
const G: [u8; 6] = [43, 47, 50, 55, 59, 67];

fn press(key: u8, on: u64, off: u64) -> Press {
    Press { key, channel: 0, on, off }
}

fn presses(part: &[(u8, u64, u64)]) -> Vec<Press> {
    part.iter().map(|&(key, on, off)| press(key, on, off)).collect()
}

/// On one sample, note-offs come first.
fn score(part: &[Press]) -> Score {
    let offs = part.iter().map(|p| (p.off, [0x80 | p.channel, p.key, 0]));
    let mut score: Score =
        offs.chain(part.iter().map(|p| (p.on, [0x90 | p.channel, p.key, 100]))).collect();
    score.sort_by_key(|&(time, _)| time);
    score
}

fn shape_keys(shape: &str, frets_up: u8) -> Vec<u8> {
    let frets = OPEN_STRINGS.into_iter().zip(shape.chars());
    frets.filter_map(|(open, fret)| Some(open + fret.to_digit(10)? as u8 + frets_up)).collect()
}

fn patch(play_mode: PlayMode, fretboard: Fretboard, articulation: Articulation) -> Patch {
    Patch { play_mode, fretboard, articulation, keyswitches: Switch::On, ..Patch::PLAIN }
}

/// Keeps the voices by the actions alone, and writes those down.
struct Rig {
    handler: EventHandler,
    patch: Patch,
    data: PatchData,
    score: std::iter::Peekable<std::vec::IntoIter<(u64, [u8; 3])>>,
    voices: Vec<(KeyId, u8)>,
    log: Vec<String>,
}

impl Rig {
    fn new(patch: Patch, score: Score) -> Self {
        let (mut handler, score) = (EventHandler::new(1000.0), score.into_iter().peekable());
        handler.planner.clock.set(&Transport { position: Some(0.0), ..Transport::default() }, 0);
        let strokes = [Down, Up, Bass, Rest, Down, String1, MutedUp, Stop, LightDown, String3, Up];
        let pattern =
            Pattern { step: StepLength::Sixteenth, strokes: strokes.into_iter().collect() };
        Self {
            handler,
            patch,
            data: PatchData { pattern, ..PatchData::default() },
            score,
            voices: vec![],
            log: vec![],
        }
    }

    fn play_until(&mut self, end: u64) -> &mut Self {
        while self.handler.planner.plan.now < end {
            let now = self.handler.planner.plan.now;
            while let Some((_, message)) = self.score.next_if(|&(time, _)| time == now) {
                self.handler.handle(Event::from_midi(&message).unwrap(), &self.patch, &self.data);
            }
            let until_pluck = self.handler.plan(&self.patch, &self.data);
            let plan = &mut self.handler.planner.plan;
            for action in plan.actions.drain(..) {
                let mut take = |id| {
                    let place = self.voices.iter().position(|&(other, _)| other == id)?;
                    Some(self.voices.remove(place).1)
                };
                let key = |id: KeyId| plan.keys[id].note.key;
                match action {
                    Action::Pluck(id, _) => {
                        take(id);
                        self.voices.push((id, key(id)));
                        self.log.push(format!("{now} pluck {}", key(id)));
                    }
                    Action::Move { from, to, .. } => {
                        self.log.push(format!("{now} {}>{}", take(from).unwrap(), key(to)));
                        self.voices.push((to, key(to)));
                    }
                    Action::Stop(id) => self.log.push(format!("{now} stop {}", take(id).unwrap())),
                    Action::Undamp(id) => self.log.push(format!("{now} undamp {}", key(id))),
                }
            }
            let next_event = self.score.peek().map_or(end, |&(time, _)| time.min(end));
            plan.now = next_event.min(now.saturating_add(until_pluck));
        }
        self
    }

    /// The keys that sound undamped, in rising order.
    fn sounding(&self) -> Vec<u8> {
        let keys = self.voices.iter().map(|&(id, _)| &self.handler.planner.plan.keys[id]);
        let mut keys: Vec<u8> = keys.filter(|key| key.is_down()).map(|key| key.note.key).collect();
        keys.sort();
        keys
    }
}

fn log(patch: Patch, part: &[(u8, u64, u64)]) -> String {
    Rig::new(patch, score(&presses(part))).play_until(1000).log.join(", ")
}

#[test]
fn notes_are_plucked_or_joined_as_the_mode_and_the_articulation_say() {
    use {Articulation::*, PlayMode::*};
    let overlap = [(60, 0, HELD), (62, 100, 200)];
    let touch = [(60, 0, 100), (62, 100, HELD)];
    let run = [(60, 0, HELD), (62, 100, 200), (64, 210, 300), (64, 300, 400)];
    for (mode, articulation, part, wanted) in [
        (Poly, Open, &overlap[..], "0 pluck 60, 100 pluck 62"),
        (Mono, Open, &overlap, "0 pluck 60, 100 stop 60, 100 pluck 62, 200 stop 62, 200 pluck 60"),
        (Legato, Open, &overlap, "0 pluck 60, 100 60>62, 200 62>60"),
        (Mono, Slide, &overlap, "0 pluck 60, 100 60>62, 200 62>60"),
        (Poly, HammerOn, &overlap, "0 pluck 60, 100 60>62, 200 62>60"),
        (Poly, HammerOn, &touch, "0 pluck 60, 100 pluck 62"),
        (Legato, Open, &touch, "0 pluck 60, 100 stop 60, 100 pluck 62"),
        (
            Poly,
            HammerOn,
            &run,
            "0 pluck 60, 100 60>62, 200 62>60, 210 60>64, 300 64>60, 300 60>64, 400 64>60",
        ),
        // Two keys that come up together leave nothing to return to.
        (Mono, Open, &[(62, 100, 200), (60, 0, 200)], "0 pluck 60, 100 stop 60, 100 pluck 62"),
        // The note-off of a repeated key comes late.
        (
            Poly,
            Tremolo,
            &[(60, 0, 60), (60, 50, 150)],
            "0 pluck 60, 50 stop 60, 50 pluck 60, 133 pluck 60",
        ),
        (
            Legato,
            Tremolo,
            &[(60, 0, 150), (62, 100, 260)],
            "0 pluck 60, 83 pluck 60, 100 60>62, 167 pluck 62, 250 pluck 62",
        ),
    ] {
        assert_eq!(
            log(patch(mode, Fretboard::Off, articulation), part),
            wanted,
            "{mode:?} {articulation:?}"
        );
    }
}

#[test]
fn a_double_stop_slides_string_for_string_whichever_key_lands_first() {
    for (low, high) in [(100, 100), (100, 103), (103, 100), (100, 130)] {
        let part = [(48, 0, HELD), (52, 0, HELD), (53, low, 500), (57, high, HELD)];
        let mut rig = Rig::new(
            patch(PlayMode::Poly, Fretboard::Off, Articulation::Slide),
            score(&presses(&part)),
        );
        assert_eq!(rig.play_until(400).sounding(), [53, 57]);
        assert_eq!(rig.play_until(600).sounding(), [48, 57]);
        assert_eq!(rig.log.iter().filter(|line| line.contains("pluck")).count(), 2);
    }
}

#[test]
fn a_stroke_plays_the_chord_that_is_meant() {
    let chord = |keys: [u8; 3], on: [u64; 3], off: [u64; 3]| {
        (0..3).map(move |n| press(keys[n], on[n], off[n]))
    };
    for strum in [0.0, 11.0, 40.0] {
        for late in [1, 5, 20, 35] {
            let g = |on| chord([43, 47, 50], on, [HELD; 3]).collect::<Vec<_>>();
            let at = 500 + late;
            for (c_off, next, wanted) in [
                ([400; 3], g([at; 3]), &G[..]),
                ([at; 3], g([500; 3]), &G),
                ([490, at, 501], g([at, 495, 500]), &G),
                ([at - 3, at, at - 35], vec![], &C),
                ([499, 499 + late, 499], vec![], &C),
            ] {
                let strokes = [press(72, 100, 150), press(72, 500, HELD)];
                let part: Vec<_> =
                    chord([48, 52, 55], [0; 3], c_off).chain(next).chain(strokes).collect();
                let patch =
                    Patch { strum, ..patch(PlayMode::Poly, Fretboard::Chords, Articulation::Open) };
                let mut rig = Rig::new(patch, score(&part));
                assert_eq!(rig.play_until(900).sounding(), wanted, "{strum} {part:?}");
                assert!(rig.log.iter().any(|line| line.starts_with("500 pluck")), "latency");
            }
        }
    }
}

#[test]
fn a_shape_keeps_every_note_at_any_pace() {
    for keys in SHAPES.into_iter().flat_map(|shape| (0..=12).map(|up| shape_keys(shape, up))) {
        for (gap, is_down) in [0, 3, 8, 12, 18, 20, 35, 36, 40, 100, 250]
            .into_iter()
            .flat_map(|gap| [(gap, false), (gap, true)])
        {
            let place = |n: usize| if is_down { keys.len() - 1 - n } else { n };
            let part: Vec<_> =
                (0..keys.len()).map(|n| press(keys[place(n)], gap * n as u64, HELD)).collect();
            let mut rig =
                Rig::new(patch(PlayMode::Poly, Fretboard::Notes, Articulation::Open), score(&part));
            assert_eq!(rig.play_until(2000).sounding(), keys, "{gap} ms");
            assert_eq!(rig.log.len(), keys.len());
        }
    }
}

struct Dice(Random);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        (self.0.unit() * count as f32) as usize
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

const STEPS: usize = 12;

/// A patch, the times of the steps, and a part that a player could play on them.
fn quantised(dice: &mut Dice) -> (Patch, Vec<u64>, Vec<Press>) {
    let mut patch =
        patch(dice.pick(PlayMode::ALL), dice.pick(Fretboard::ALL), dice.pick(Articulation::ALL));
    patch.strum = dice.pick(&[0.0, 4.0]);
    patch.release = dice.pick(&[0.01, 0.2]);
    let has_pattern = patch.fretboard == Fretboard::Chords && dice.below(2) == 0;
    patch.pattern = if has_pattern { Switch::On } else { Switch::Off };
    patch.humanize = dice.pick(&[0.0, 0.0, 50.0]);
    let gaps = if has_pattern { [125, 250, 250, 500] } else { [70, 70, 90, 250] };
    let mut times = vec![125];
    (0..=STEPS).for_each(|n| times.push(times[n] + dice.pick(&gaps)));
    let (mut part, mut down): (Vec<Press>, Vec<usize>) = (vec![], vec![]);
    let shape = |dice: &mut Dice| shape_keys(dice.pick(&SHAPES), dice.pick(&[0, 0, 2, 5]));
    let mut keys = shape(dice);
    for (step, &time) in times.iter().enumerate().take(STEPS) {
        if dice.below(6) == 0 {
            part.push(press(12 + dice.below(7) as u8, time, time + 70));
        }
        if dice.below(3) == 0 {
            keys = shape(dice);
        }
        let mut wanted: Vec<(u8, u8)> = keys.iter().rev().copied().zip(0..).collect();
        if patch.fretboard == Fretboard::Chords {
            wanted.retain(|&(key, _)| key <= 70);
            wanted.truncate(dice.pick(&[0, 3, 4, 4, 4]));
            let strokes: [&[u8]; 8] = [&[], &[72], &[72], &[74], &[73], &[76], &[76, 84], &[79]];
            let strokes = if has_pattern { &[] } else { dice.pick(&strokes) };
            part.extend(strokes.iter().map(|&key| press(key, time, times[step + 1])));
        } else if patch.play_mode == PlayMode::Poly {
            wanted.retain(|_| dice.below(3) > 0);
        } else {
            // One new note, over the last or after it.
            let last =
                down.last().map(|&n| (part[n].key, part[n].channel)).filter(|_| dice.below(2) == 0);
            let new = (dice.pick(&keys), 0);
            wanted = last.into_iter().chain(Some(new).filter(|_| dice.below(5) > 0)).collect();
            wanted.dedup();
        }
        if patch.fretboard != Fretboard::Channels {
            wanted.iter_mut().for_each(|note| note.1 = 0);
        }
        down.retain(|&n| {
            let place = wanted.iter().position(|&note| note == (part[n].key, part[n].channel));
            let is_tied = place
                .filter(|_| dice.below(5) > 0 || patch.play_mode != PlayMode::Poly)
                .map(|place| wanted.remove(place))
                .is_some();
            part[n].off = if is_tied { HELD } else { time };
            is_tied
        });
        for (key, channel) in wanted {
            down.push(part.len());
            part.push(Press { key, channel, on: time, off: HELD });
        }
    }
    (patch, times, part)
}

/// Moves each start and end by up to 15 ms. Where an overlap may ask for a slur, none is made.
fn loosened(patch: &Patch, part: &[Press], dice: &mut Dice) -> Vec<Press> {
    let is_switch = |press: &Press| press.key < 19;
    let may_slur = patch.fretboard != Fretboard::Chords
        && (patch.play_mode == PlayMode::Legato
            || patch.articulation.is_legato()
            || part.iter().any(|press| matches!(press.key, 16 | 17)));
    let split = dice.below(31);
    let (first_on, last_off) = if may_slur { (split, split) } else { (0, 30) };
    let loosen = |press: &Press| Press {
        on: press.on - 15
            + if is_switch(press) { 0 } else { first_on + dice.below(31 - first_on) } as u64,
        off: press.off - 15 + if is_switch(press) { 0 } else { dice.below(last_off + 1) } as u64,
        ..*press
    };
    part.iter().map(loosen).collect()
}

fn cases() -> std::ops::Range<u32> {
    0..std::env::var("PROPTEST_CASES").map_or(3000, |count| count.parse().unwrap())
}

#[test]
fn loose_timing_leaves_the_same_notes_sounding() {
    let mut failures = vec![];
    for seed in cases() {
        let mut dice = Dice(Random::new(seed));
        let (patch, times, part) = quantised(&mut dice);
        let loose = loosened(&patch, &part, &mut dice);
        let [mut exact, mut played] = [&part, &loose].map(|part| Rig::new(patch, score(part)));
        let differs = |time: &&u64| {
            exact.play_until(*time - 15).sounding() != played.play_until(*time - 15).sounding()
        };
        if let Some(time) = times[1..].iter().find(differs) {
            let Patch { play_mode, fretboard, articulation, strum, pattern, .. } = patch;
            let part: Vec<_> =
                loose.iter().filter(|p| p.on < time - 15).map(|p| (p.key, p.on, p.off)).collect();
            let [exact, played] = [exact, played]
                .map(|rig| format!("{:?} after {}", rig.sounding(), rig.log.join(", ")));
            failures.push(format!("{seed}: {play_mode:?} {fretboard:?} {articulation:?} {strum} {pattern:?} before {time}\n{part:?}\n{exact}\n{played}\n"));
        }
    }
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} fail:\n{}",
        failures.len(),
        failures[..failures.len().min(5)].concat()
    );
}

#[test]
fn the_order_on_one_sample_matters_only_among_note_ons() {
    for seed in cases() {
        let mut dice = Dice(Random::new(seed));
        let (patch, times, part) = quantised(&mut dice);
        let is_note_on = |[status, key, _]: [u8; 3]| {
            status >= 0x90 && key > 18 && (key < 71 || patch.fretboard != Fretboard::Chords)
        };
        let usual = score(&part);
        let mut other = usual.clone();
        // Note-ons go first, but behind the note-offs of their own keys and of those that Legato goes by.
        other.sort_by_key(|&(time, message)| {
            let is_repeated = part.iter().any(|press| (press.on, press.key) == (time, message[1]));
            let stays = message[0] < 0x90 && (is_repeated || patch.play_mode == PlayMode::Legato);
            (time, !stays, !is_note_on(message))
        });
        let [first, second] = [usual, other].map(|score| {
            let mut rig = Rig::new(patch, score);
            rig.play_until(times[STEPS]).log.sort();
            (rig.log, rig.handler.planner.plan.rng.0)
        });
        assert_eq!(first, second, "{seed}");
    }
}
