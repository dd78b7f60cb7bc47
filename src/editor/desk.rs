//! The sound as the window sees and changes it: every edit goes through here, as a gesture that
//! the host can record and a step that can be undone.

use crate::engine::{Param, Patch};
use crate::formats::preset::Preset;
use crate::plugin::{Extras, HostParams};
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::ParamPtr;
use std::sync::Arc;

const MOST_STEPS: usize = 200;
/// A host reports a new value back only with its next block. The window shows its own this long.
const ECHO_S: f64 = 1.0;

/// Only what it changed, so that undoing it leaves the host's automation alone. Each pair is the
/// value before and after.
#[derive(Default)]
struct Step {
    params: Vec<(Param, [f32; 2])>,
    extras: Option<[Arc<Extras>; 2]>,
}

/// A parameter that is being held.
struct Gesture {
    param: Param,
    from: f32,
    /// Finer than the parameter's own steps.
    position: f32,
    /// When it ends by itself, as the turns of a wheel do.
    until_s: Option<f64>,
}

pub struct Desk {
    params: Arc<HostParams>,
    /// Only while the window is open.
    host: Option<GuiContext>,
    pub patch: Patch,
    opening: Patch,
    pub extras: Arc<Extras>,
    now_s: f64,
    /// Values on their way through the host, and when they were sent.
    sent: [Option<(f32, f64)>; Param::COUNT],
    gesture: Option<Gesture>,
    done: Vec<Step>,
    undone: Vec<Step>,
}

impl Desk {
    pub fn new(params: Arc<HostParams>) -> Self {
        Self {
            extras: params.extras(),
            params,
            host: None,
            patch: Patch::PLAIN,
            opening: Preset::opening().sound().0,
            now_s: 0.0,
            sent: [None; Param::COUNT],
            gesture: None,
            done: Vec::new(),
            undone: Vec::new(),
        }
    }

    pub fn connect(&mut self, host: Option<GuiContext>) {
        self.release();
        (self.host, self.sent) = (host, [None; Param::COUNT]);
    }

    /// Catches up with the host.
    pub fn refresh(&mut self, now_s: f64, mouse_is_down: bool) {
        self.now_s = now_s;
        if self
            .gesture
            .as_ref()
            .is_some_and(|held| held.until_s.map_or(!mouse_is_down, |end| now_s > end))
        {
            self.release();
        }
        self.extras = self.params.extras();
        for (param, sent) in Param::ALL.into_iter().zip(&mut self.sent) {
            let value: f32 = param.spec().unnormalize(self.params.position(param));
            let is_held: bool = self.gesture.as_ref().is_some_and(|held| held.param == param);
            sent.take_if(|(wanted, at_s)| !is_held && (*wanted == value || now_s > *at_s + ECHO_S));
            self.patch.set(param, sent.map_or(value, |(wanted, _)| wanted));
        }
    }

    /// True if `refresh` has to be called again soon.
    pub fn is_waiting(&self) -> bool {
        self.sent.iter().any(Option::is_some) || self.gesture.is_some()
    }

    pub fn position(&self, param: Param) -> f32 {
        param.spec().normalize(self.patch.get(param))
    }

    pub fn modulation(&self, param: Param) -> f32 {
        self.params.modulation(param)
    }

    pub fn default(&self, param: Param) -> f32 {
        self.opening.get(param)
    }

    pub fn is_edited(&self) -> bool {
        self.extras.is_edited(&self.patch)
    }

    fn tell(&self, param: Param, message: impl Fn(&GuiContext, ParamPtr)) {
        self.host.iter().for_each(|host| message(host, self.params.pointer(param)));
    }

    fn begin(&self, param: Param) {
        // SAFETY: here and below, the pointer leads into `self.params`.
        self.tell(param, |host, pointer| unsafe { host.raw_begin_set_parameter(pointer) });
    }

    fn send(&mut self, param: Param, value: f32) {
        self.patch.set(param, value);
        self.sent[param as usize] = Some((self.patch.get(param), self.now_s));
        let position: f32 = self.position(param);
        self.tell(param, |host, pointer| unsafe {
            host.raw_set_parameter_normalized(pointer, position)
        });
    }

    fn end(&self, param: Param) {
        self.tell(param, |host, pointer| unsafe { host.raw_end_set_parameter(pointer) });
    }

    fn send_gesture(&mut self, param: Param, value: f32) {
        self.begin(param);
        self.send(param, value);
        self.end(param);
    }

    /// Moves a parameter's position within a gesture, which lasts until the mouse button comes up
    /// or, if `linger_s` is given, until it has rested that long.
    pub fn hold(&mut self, param: Param, linger_s: Option<f64>, moved: impl Fn(f32) -> f32) {
        if self.gesture.as_ref().is_some_and(|held| held.param != param) {
            self.release();
        }
        let (from, position): (f32, f32) = match &self.gesture {
            Some(held) => (held.from, held.position),
            None => {
                self.begin(param);
                (self.patch.get(param), self.position(param))
            }
        };
        let position: f32 = moved(position).clamp(0.0, 1.0);
        self.gesture =
            Some(Gesture { param, from, position, until_s: linger_s.map(|s| self.now_s + s) });
        let value: f32 = param.spec().unnormalize(position);
        if value != self.patch.get(param) {
            self.send(param, value);
        }
    }

    fn release(&mut self) {
        let Some(Gesture { param, from, .. }) = self.gesture.take() else { return };
        self.end(param);
        if from != self.patch.get(param) {
            self.remember(Step {
                params: vec![(param, [from, self.patch.get(param)])],
                extras: None,
            });
        }
    }

    fn remember(&mut self, step: Step) {
        if !step.params.is_empty() || step.extras.is_some() {
            self.undone.clear();
            self.done.drain(..(self.done.len() + 1).saturating_sub(MOST_STEPS));
            self.done.push(step);
        }
    }

    /// Goes to the state before the step, 0, or after it, 1.
    fn take(&mut self, step: &Step, side: usize) {
        for &(param, values) in &step.params {
            self.send_gesture(param, values[side]);
        }
        if let Some(extras) = &step.extras {
            self.store(extras[side].clone());
            if step.params.is_empty() {
                self.mark_changed(extras);
            }
        }
    }

    /// A host learns from gestures that its song has unsaved changes, so an edit of the extras
    /// alone comes with one that leaves the nearest parameter where it is.
    fn mark_changed(&mut self, [before, after]: &[Arc<Extras>; 2]) {
        let param: Param =
            if before.scala == after.scala { Param::Exciter } else { Param::ReferencePitch };
        self.send_gesture(param, self.patch.get(param));
    }

    /// Changes the extras without a step of its own.
    pub fn store(&mut self, extras: Arc<Extras>) {
        self.params.set_extras(extras.clone());
        self.extras = extras;
    }

    /// Makes one step of all that `store` has changed since `before`.
    pub fn stored_since(&mut self, before: Arc<Extras>) {
        let extras: Option<[Arc<Extras>; 2]> =
            (before != self.extras).then(|| [before, self.extras.clone()]);
        extras.iter().for_each(|extras| self.mark_changed(extras));
        self.remember(Step { extras, ..Step::default() });
    }

    pub fn change(&mut self, edit: impl FnOnce(&mut Patch, &mut Extras)) {
        self.release();
        let (mut patch, mut extras): (Patch, Extras) = (self.patch, Extras::clone(&self.extras));
        edit(&mut patch, &mut extras);
        let pairs =
            Param::ALL.into_iter().map(|param| (param, [self.patch.get(param), patch.get(param)]));
        let step: Step = Step {
            params: pairs.filter(|(_, [from, to])| from != to).collect(),
            extras: (extras != *self.extras).then(|| [self.extras.clone(), Arc::new(extras)]),
        };
        self.take(&step, 1);
        self.remember(step);
    }

    pub fn set(&mut self, param: Param, value: f32) {
        self.change(|patch, _| patch.set(param, value));
    }

    pub fn load(&mut self, preset: &Preset) {
        self.change(|patch, extras| extras.load(preset, patch));
    }

    pub fn can_undo(&self) -> bool {
        !self.done.is_empty() || self.gesture.is_some()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub fn undo(&mut self) {
        self.release();
        if let Some(step) = self.done.pop() {
            self.take(&step, 0);
            self.undone.push(step);
        }
    }

    pub fn redo(&mut self) {
        self.release();
        if let Some(step) = self.undone.pop() {
            self.take(&step, 1);
            self.done.push(step);
        }
    }
}
