//! Plays the pattern while a chord is held. Each of its strokes is a strum key, tapped on time.

use super::keys::{Key, Role};
use super::plan::{Moment, Plan};
use crate::dsp::util::{Random, from_percent};
use crate::engine::fretboard::{keys::SPARE_KEY, stroke::Stroke};
use crate::engine::midi::NoteAddress;
use crate::engine::params::pattern::{Step, StepLength};
use crate::engine::params::{Articulation, Patch};
use crate::engine::song_clock::SongClock;
use crate::engine::voice::note::{Hold, Note};

/// The share of the velocity that a light stroke has.
const LIGHT: f32 = 0.6;
/// At full Swing, every second step comes this share of a step late.
const SWING: f64 = 1.0 / 3.0;
/// At full Humanize a stroke is up to this late, but no more than this share of a step. None is early, since the
/// chord that it belongs to may not have come. Its velocity strays by up to this share.
const LATEST_S: f64 = 0.018;
const LATEST_SHARE: f64 = 0.3;
const STRAY: f32 = 0.2;
/// With the song stopped, a hand that is lifted for less than this is only changing chords.
const SILENCE_S: f64 = 0.25;

/// Where the steps lie. Their numbers can be compared only on the same one.
#[derive(Clone, Copy, PartialEq)]
struct Grid {
    /// As `SongClock::jumps`.
    jumps: u64,
    /// The beat of step 0.
    origin: f64,
    step: StepLength,
}

#[derive(Default)]
pub struct PatternPlayer {
    /// While a chord is held: the key that its strokes are to be, with the mean velocity of its own.
    chord: Option<Key>,
    origin: f64,
    /// The samples on which the last chord began and ended, and the last stroke was played.
    began: u64,
    ended: Option<u64>,
    struck: Option<u64>,
    /// The last step that was played, or had gone by when the chord came.
    last: Option<(Grid, i64)>,
    /// While it plays: that step's place in the pattern, and the sample of the next.
    pub place: Option<usize>,
    pub next_due: Option<u64>,
}

/// With its share of the velocity.
fn stroke_of(step: Step) -> Option<(Stroke, f32)> {
    use Step::*;
    let is_up: bool = matches!(step, Up | LightUp | MutedUp | DeadUp);
    let strum = |articulation: Option<Articulation>| Stroke::Strum { is_up, articulation };
    Some(match step {
        Rest => return None,
        Down | Up => (strum(None), 1.0),
        LightDown | LightUp => (strum(None), LIGHT),
        MutedDown | MutedUp => (strum(Some(Articulation::PalmMute)), 1.0),
        DeadDown | DeadUp => (strum(Some(Articulation::Dead)), 1.0),
        Bass => (Stroke::Bass, 1.0),
        String1 | String2 | String3 | String4 | String5 | String6 => {
            (Stroke::Pick(String6 as usize - step as usize), 1.0)
        }
        Stop => (Stroke::Stop, 1.0),
    })
}

/// For step `number`: how late it is, from 0 to 1, and how much harder, from −1 to 1.
fn slips(number: i64, patch: &Patch) -> (f64, f32) {
    let mut rng: Random = Random::new(number as u32).skipped(patch.take as u32);
    let amount: f32 = patch.humanize / 100.0;
    (f64::from(amount * rng.unit()), amount * rng.signed())
}

impl Grid {
    /// The sample on which step `number` is played.
    fn time(&self, number: i64, patch: &Patch, clock: &SongClock, sample_rate: f64) -> f64 {
        let swings: bool = number & 1 == 1 && !self.step.is_triplet();
        let steps: f64 =
            number as f64 + if swings { SWING * from_percent(patch.swing) } else { 0.0 };
        let latest_s: f64 = LATEST_S.min(LATEST_SHARE * self.step.beats() * 60.0 / clock.tempo);
        let delay: f64 = slips(number, patch).0 * latest_s * sample_rate;
        (clock.sample_of(self.origin + steps * self.step.beats()) + delay).round()
    }
}

impl PatternPlayer {
    pub fn is_changing_chords(&self, plan: &Plan) -> bool {
        self.ended.is_some_and(|time| (plan.now - time) as f64 <= SILENCE_S * plan.sample_rate)
    }

    fn follow_chord(
        &mut self,
        plan: &mut Plan,
        clock: &SongClock,
        Moment { patch, midi, .. }: &Moment,
    ) {
        let was_held: bool = self.chord.is_some();
        let keys = || plan.keys.iter().filter(|key| key.role == Role::Chord && key.is_down());
        let is_pedalled =
            |key: &Key| midi.channel(midi.master(key.note.address.channel, patch)).pedal >= 0.5;
        self.chord = match keys().next_back().filter(|_| patch.plays_pattern()) {
            Some(&Key { note: Note { address, .. }, line, .. }) => {
                let velocity: f32 =
                    keys().map(|key| key.note.velocity).sum::<f32>() / keys().count() as f32;
                let address = NoteAddress { key: SPARE_KEY, id: None, ..address };
                let note =
                    Note { address, key: SPARE_KEY, velocity, hold: Hold::Up, ..Note::default() };
                Some(Key { note, line, ..Key::default() })
            }
            None => self.chord.filter(|key| patch.plays_pattern() && is_pedalled(key)),
        };
        match (was_held, self.chord.is_some()) {
            (true, false) => {
                self.ended = Some(plan.now);
                self.cancel_last_stroke(plan);
            }
            (false, true) => {
                self.began = plan.now;
                if !self.is_changing_chords(plan) {
                    self.origin = clock.beats_at(plan.now);
                }
            }
            _ => {}
        }
    }

    /// A chord that ends just after a step was meant to end on it, unless it has only just begun. Its
    /// stroke is stopped, and is due again for a chord that follows in time.
    fn cancel_last_stroke(&mut self, plan: &mut Plan) {
        let is_unmeant = |time: &mut u64| {
            plan.now - *time <= plan.window() / 2 && *time > self.began + plan.window()
        };
        if let Some(struck) = self.struck.take_if(is_unmeant) {
            plan.remove_all(|key| key.pressed == struck && key.note.address.key == SPARE_KEY);
            self.last = self.last.map(|(grid, number)| (grid, number - 1));
        }
    }

    /// Forgets a chord that the pedal holds.
    pub fn let_go(&mut self) {
        self.chord = None;
    }

    pub fn play(&mut self, plan: &mut Plan, clock: &SongClock, moment: &Moment) {
        let (patch, pattern) = (moment.patch, &moment.data.pattern);
        let was_playing: bool = self.next_due.take().is_some();
        self.follow_chord(plan, clock, moment);
        self.place = None;
        let Some(mut key) = self.chord else { return };
        if clock.is_playing {
            let bar = clock.bar.filter(|bar| (bar.length - pattern.beats()).abs() < 1e-6);
            self.origin = bar.map_or(0.0, |bar| bar.start.rem_euclid(bar.length));
        }
        let grid = Grid { jumps: clock.jumps, origin: self.origin, step: pattern.step };
        let time = |number: i64| grid.time(number, patch, clock, plan.sample_rate);
        let next =
            ((clock.beats_at(plan.now) - grid.origin) / grid.step.beats()).floor() as i64 + 1;
        let number: i64 =
            (next - 1..=next).rfind(|&n| time(n) <= plan.now as f64).unwrap_or(next - 2);
        let place = number.rem_euclid(pattern.strokes.len() as i64) as usize;
        (self.place, self.next_due) = (Some(place), Some(time(number + 1) as u64));

        let is_in_time: bool = plan.now as f64 - time(number) <= plan.window() as f64;
        let is_due: bool = match self.last.filter(|&(old, _)| old == grid) {
            Some((_, last)) if number <= last => return,
            Some((_, last)) => is_in_time || (was_playing && number == last + 1),
            // The stroke on a loop's first beat may have been played already, as the one after its last.
            None => is_in_time && !plan.is_recent(self.struck),
        };
        self.last = Some((grid, number));
        if !is_due {
            return;
        }
        if let Some((stroke, share)) = stroke_of(pattern.strokes[place]) {
            let velocity: f32 = key.note.velocity * share * (1.0 + STRAY * slips(number, patch).1);
            key.note.velocity = velocity.min(1.0);
            self.struck = Some(plan.now);
            plan.add(Key {
                role: Role::Stroke(stroke),
                pressed: plan.now,
                ended: Some(plan.now),
                ..key
            });
        }
    }
}
