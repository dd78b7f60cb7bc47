//! Plays trial sounds on the real engine, and moves them towards the recording.

use super::cells::Meter;
use super::target::{Slope, Target, decibels};
use super::{Progress, RATE};
use crate::engine::{Address, Engine, Event, Expression, Param, Patch, Spec, Tables};
use nalgebra::DVector;

/// The onset of a rendered note lies within this time, at this share of its peak.
const LEAD_S: f64 = 0.02;
const ONSET: f32 = 0.1;

/// A parameter that the fit may move. All but the step are in its own unit.
#[derive(Clone, Copy)]
pub struct Knob {
    pub param: Param,
    /// A move that changes the sound a little, as a share of the parameter's travel.
    pub step: f32,
    pub range: (f32, f32),
    /// Where the recording leaves it open, it goes here.
    pub usual: f32,
    /// The cost, in dB of distance, of lying the whole travel away from there.
    pub pull: f64,
}

impl Knob {
    fn steps(&self, from: f32, to: f32) -> f64 {
        let spec: &Spec = self.param.spec();
        f64::from((spec.normalize(to) - spec.normalize(from)) / self.step)
    }

    fn turn(&self, patch: &mut Patch, steps: f64) {
        let spec: &Spec = self.param.spec();
        let position: f32 = spec.normalize(patch.get(self.param)) + steps as f32 * self.step;
        patch.set(self.param, spec.unnormalize(position));
    }
}

#[derive(Clone)]
pub struct Trial {
    /// It has no Body: that is `curve`.
    pub patch: Patch,
    pub curve: Option<DVector<f64>>,
    /// Of the bare string.
    pub levels: DVector<f64>,
    pub distance_db: f64,
    /// The distance, and what the sound has that is unlikely.
    pub cost: f64,
}

pub struct Studio<'a> {
    pub target: &'a Target<'a>,
    progress: &'a Progress,
    /// In semitones, like a key.
    pitch: f64,
    engine: Engine,
    meter: Meter<'a>,
    sides: [Vec<f32>; 2],
}

impl<'a> Studio<'a> {
    pub fn new(target: &'a Target, pitch: f64, progress: &'a Progress) -> Self {
        let (engine, meter) = (Engine::new(RATE, &Patch::PLAIN), Meter::new(target.grid, RATE));
        Self { target, progress, pitch, engine, meter, sides: Default::default() }
    }

    /// At least `seconds` of a note at velocity 100, from its onset.
    pub fn play(&mut self, patch: &Patch, tables: &Tables, pitch: f64, seconds: f64) -> &[f32] {
        let key: u8 = pitch.round().min(127.0) as u8;
        let address: Address = Address { key: Some(key), ..Address::default() };
        let value: f32 = (pitch - f64::from(key)) as f32;
        self.engine.set_patch(patch);
        self.engine.set_tables(tables);
        self.engine.reset();
        self.engine.handle(Event::NoteOn { address, velocity: 100.0 / 127.0 });
        self.engine.handle(Event::Expression { address, kind: Expression::Tuning, value });
        let length: usize = ((seconds + LEAD_S) * RATE) as usize;
        self.sides.iter_mut().for_each(|side| side.resize(length, 0.0));
        let [left, right] = &mut self.sides;
        self.engine.render(&[], left, right);
        from_onset(left)
    }

    pub fn levels(&mut self, patch: &Patch, tables: &Tables) -> DVector<f64> {
        self.play(patch, tables, self.pitch, self.target.grid.seconds);
        decibels(&self.meter.powers(from_onset(&self.sides[0]), self.target.view.rise_s))
    }

    /// Gives `levels` the body that suits them best, starting from `curve`.
    pub fn score(
        &self,
        patch: Patch,
        levels: DVector<f64>,
        curve: Option<&DVector<f64>>,
        knobs: &[Knob],
    ) -> Trial {
        let target: &Target = self.target;
        let curve: Option<DVector<f64>> =
            curve.and_then(|_| target.descend(&levels, curve, &[], 0.0).0);
        let distance_db: f64 = match &curve {
            Some(curve) => target.compare(&target.behind(curve, &levels)).distance_db,
            None => target.compare(&levels).distance_db,
        };
        let strain = |knob: &Knob| -> f64 {
            knob.pull
                * (knob.steps(knob.usual, patch.get(knob.param)) * f64::from(knob.step)).powi(2)
        };
        let cost: f64 = distance_db
            + curve.as_ref().map_or(0.0, |curve| target.roughness(curve))
            + knobs.iter().map(strain).sum::<f64>();
        Trial { patch, curve, levels, distance_db, cost }
    }

    pub fn attempt(&mut self, patch: Patch, curve: Option<&DVector<f64>>, knobs: &[Knob]) -> Trial {
        let levels: DVector<f64> = self.levels(&patch, &Tables::default());
        self.score(patch, levels, curve, knobs)
    }

    fn slope(&mut self, trial: &Trial, knob: &Knob) -> Slope {
        let value: f32 = trial.patch.get(knob.param);
        let room: (f64, f64) = (knob.steps(value, knob.range.0), knob.steps(value, knob.range.1));
        let way: f64 = if room.1 >= 1.0 { 1.0 } else { -1.0 };
        let mut patch: Patch = trial.patch;
        knob.turn(&mut patch, way);
        Slope {
            levels: (self.levels(&patch, &Tables::default()) - &trial.levels) * way,
            room,
            home: knob.steps(value, knob.usual),
            pull: 2.0 * knob.pull * f64::from(knob.step).powi(2),
        }
    }

    /// Levenberg and Marquardt's method, for at most `rounds` and while it pays.
    pub fn refine(&mut self, mut best: Trial, knobs: &[Knob], rounds: usize) -> Trial {
        const WORTHWHILE: f64 = 0.996;
        let mut caution: f64 = 1e-3;
        for _ in (0..rounds).take_while(|_| !self.progress.is_cancelled()) {
            let slopes: Vec<Slope> = knobs.iter().map(|knob| self.slope(&best, knob)).collect();
            let cost: f64 = best.cost;
            for _ in 0..3 {
                let (curve, steps): (Option<DVector<f64>>, Vec<f64>) =
                    self.target.descend(&best.levels, best.curve.as_ref(), &slopes, caution);
                let mut patch: Patch = best.patch;
                knobs.iter().zip(steps).for_each(|(knob, steps)| knob.turn(&mut patch, steps));
                let trial: Trial = self.attempt(patch, curve.as_ref(), knobs);
                if trial.cost < best.cost {
                    (best, caution) = (trial, caution / 3.0);
                    break;
                }
                caution *= 10.0;
            }
            if best.cost > WORTHWHILE * cost {
                break;
            }
        }
        best
    }
}

fn from_onset(note: &[f32]) -> &[f32] {
    let start: &[f32] = &note[..note.len().min((5.0 * LEAD_S * RATE) as usize)];
    let peak: f32 = start.iter().fold(0.0, |peak, x| x.abs().max(peak));
    &note[start.iter().position(|x| x.abs() > ONSET * peak).unwrap_or(0)..]
}
