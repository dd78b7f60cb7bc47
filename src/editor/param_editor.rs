//! The sound as the window sees and changes it: every edit goes through here, as a gesture that
//! the host can record and a step that can be undone.

use crate::engine::{MAX_ROUTES, Param, Patch};
use crate::formats::preset::Preset;
use crate::state::{Edit, HostParams, HostRequests, PersistentState};
use std::sync::Arc;

const MAX_UNDO_ENTRIES: usize = 200;

/// Only what it changed, so that undoing it leaves the host's automation alone. Each pair is the
/// value before and after.
#[derive(Default)]
struct UndoEntry {
    params: Vec<(Param, [f32; 2])>,
    persistent: Option<[Arc<PersistentState>; 2]>,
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

#[derive(Clone)]
pub struct Sound {
    pub patch: Patch,
    pub persistent: Arc<PersistentState>,
}

/// The one of A and B that is not in use, with its own steps to undo and to redo.
struct OtherSound {
    sound: Sound,
    done: Vec<UndoEntry>,
    undone: Vec<UndoEntry>,
}

pub struct ParamEditor {
    pub params: Arc<HostParams>,
    host: Arc<dyn HostRequests>,
    pub patch: Patch,
    /// The values of the preset that the sound came from, and its fingerprint.
    preset: Option<(Patch, u64)>,
    initial: Patch,
    other: Option<OtherSound>,
    pub is_on_b: bool,
    pub persistent: Arc<PersistentState>,
    /// What the routes add to positions at this moment.
    pub routed: [Option<(Param, f32)>; MAX_ROUTES],
    now_s: f64,
    gesture: Option<Gesture>,
    /// A controller is awaited, whose arrival changes the song.
    is_learning: bool,
    done: Vec<UndoEntry>,
    undone: Vec<UndoEntry>,
}

impl ParamEditor {
    pub fn new(params: Arc<HostParams>, host: Arc<dyn HostRequests>) -> Self {
        Self {
            persistent: params.persistent(),
            params,
            host,
            patch: Patch::PLAIN,
            preset: None,
            initial: Preset::initial().sound().0,
            other: None,
            is_on_b: false,
            routed: [None; MAX_ROUTES],
            now_s: 0.0,
            gesture: None,
            is_learning: false,
            done: Vec::new(),
            undone: Vec::new(),
        }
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
        self.persistent = self.params.persistent();
        if self.is_learning && self.params.controllers.learning().is_none() {
            self.is_learning = false;
            self.mark_dirty();
        }
        // Automation may still move a parameter that is held, until the host has seen the gesture.
        let held: Option<Param> = self.gesture.as_ref().map(|held| held.param);
        for param in Param::ALL.into_iter().filter(|&param| Some(param) != held) {
            self.patch.set(param, self.params.value(param));
        }
    }

    /// Has the next controller that moves take this parameter, or calls that off.
    pub fn learn(&mut self, param: Option<Param>) {
        self.is_learning = param.is_some();
        self.params.controllers.learn(param);
    }

    pub fn forget_controller(&self, param: Param) {
        self.params.controllers.forget(param);
        self.mark_dirty();
    }

    pub fn is_held(&self) -> bool {
        self.gesture.is_some()
    }

    pub fn position(&self, param: Param) -> f32 {
        param.spec().normalize(self.patch.get(param))
    }

    /// What the host and the routes add to the position.
    pub fn modulation(&self, param: Param) -> f32 {
        let routed = self.routed.iter().flatten().find(|(own, _)| *own == param);
        self.params.modulation(param) + routed.map_or(0.0, |(_, offset)| *offset)
    }

    /// Notes the values of the preset that the sound came from. `listed` has them if the browser knows it.
    pub fn follow_preset(&mut self, listed: impl FnOnce(&PersistentState) -> Option<Patch>) {
        let fingerprint: u64 = self.persistent.fingerprint;
        if self.preset.is_none_or(|(_, known)| known != fingerprint) {
            let patch: Option<Patch> =
                if self.is_edited() { listed(&self.persistent) } else { Some(self.patch) };
            self.preset = patch.map(|patch| (patch, fingerprint));
        }
    }

    /// Its value in the preset. The player's set-up has that of the opening sound.
    pub fn default(&self, param: Param) -> f32 {
        let preset: Option<&Patch> =
            self.preset.as_ref().map(|(patch, _)| patch).filter(|_| !param.is_global());
        preset.unwrap_or(&self.initial).get(param)
    }

    pub fn sound(&self) -> Sound {
        Sound { patch: self.patch, persistent: self.persistent.clone() }
    }

    /// From A to B, or back.
    pub fn switch_sound(&mut self) {
        self.release();
        let own = OtherSound {
            sound: self.sound(),
            done: std::mem::take(&mut self.done),
            undone: std::mem::take(&mut self.undone),
        };
        if let Some(OtherSound { sound, done, undone }) = self.other.replace(own) {
            self.change(|patch, persistent| {
                persistent.exchange_sound(patch, &sound.patch, &sound.persistent)
            });
            (self.done, self.undone) = (done, undone);
        }
        self.is_on_b ^= true;
    }

    pub fn is_edited(&self) -> bool {
        self.persistent.is_edited(&self.patch)
    }

    fn notify_host(&self, param: Param, edit: Edit) {
        self.params.edits.push(param, edit);
        self.host.collect_edits(&self.params);
    }

    /// The parameter is set here and not by way of the host, whose engine may be stopped.
    fn send(&mut self, param: Param, value: f32) {
        self.patch.set(param, value);
        self.params.set_position(param, self.position(param));
        self.notify_host(param, Edit::Move(self.position(param)));
    }

    /// Moves a parameter's position within a gesture, which lasts until the mouse button comes up
    /// or, if `linger_s` is given, until it has rested that long.
    pub fn drag(&mut self, param: Param, linger_s: Option<f64>, moved: impl Fn(f32) -> f32) {
        if self.gesture.as_ref().is_some_and(|held| held.param != param) {
            self.release();
        }
        let (from, position): (f32, f32) = match &self.gesture {
            Some(held) => (held.from, held.position),
            None => {
                self.notify_host(param, Edit::Begin);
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

    /// Ends the gesture that is under way, if there is one.
    pub fn release(&mut self) {
        let Some(Gesture { param, from, .. }) = self.gesture.take() else { return };
        self.notify_host(param, Edit::End);
        if from != self.patch.get(param) {
            self.remember(UndoEntry {
                params: vec![(param, [from, self.patch.get(param)])],
                persistent: None,
            });
        }
    }

    fn remember(&mut self, entry: UndoEntry) {
        if !entry.params.is_empty() || entry.persistent.is_some() {
            self.undone.clear();
            self.done.drain(..(self.done.len() + 1).saturating_sub(MAX_UNDO_ENTRIES));
            self.done.push(entry);
        }
    }

    /// Goes to the state before the step, 0, or after it, 1.
    fn apply(&mut self, entry: &UndoEntry, side: usize) {
        let params = entry.params.iter().map(|&(param, _)| param);
        entry.params.iter().for_each(|&(param, values)| self.patch.set(param, values[side]));
        let persistent: Option<Arc<PersistentState>> =
            entry.persistent.as_ref().map(|sides| sides[side].clone());
        if let Some(persistent) = &persistent {
            self.persistent = persistent.clone();
            self.params.controllers.await_pickup(params.clone());
            self.params.edits.mark_dirty();
        }
        for param in params.clone() {
            for edit in [Edit::Begin, Edit::Move(self.position(param)), Edit::End] {
                self.params.edits.push(param, edit);
            }
        }
        self.params.replace(params.map(|param| (param, self.position(param))), persistent);
        self.host.collect_edits(&self.params);
    }

    /// Tells the host that its song has unsaved changes that are no parameter's.
    pub fn mark_dirty(&self) {
        self.params.edits.mark_dirty();
        self.host.collect_edits(&self.params);
    }

    /// Changes the persistent state without a step of its own.
    pub fn store(&mut self, persistent: Arc<PersistentState>) {
        self.params.replace([], Some(persistent.clone()));
        self.persistent = persistent;
    }

    /// Makes one step of all that `store` has changed since `before`.
    pub fn stored_since(&mut self, before: Arc<PersistentState>) {
        let persistent: Option<[Arc<PersistentState>; 2]> =
            (before != self.persistent).then(|| [before, self.persistent.clone()]);
        if persistent.is_some() {
            self.mark_dirty();
        }
        self.remember(UndoEntry { persistent, ..UndoEntry::default() });
    }

    pub fn change(&mut self, edit: impl FnOnce(&mut Patch, &mut PersistentState)) {
        self.release();
        let (mut patch, mut persistent): (Patch, PersistentState) =
            (self.patch, PersistentState::clone(&self.persistent));
        edit(&mut patch, &mut persistent);
        let pairs =
            Param::ALL.into_iter().map(|param| (param, [self.patch.get(param), patch.get(param)]));
        let entry = UndoEntry {
            params: pairs.filter(|(_, [from, to])| from != to).collect(),
            persistent: (persistent != *self.persistent)
                .then(|| [self.persistent.clone(), Arc::new(persistent)]),
        };
        self.apply(&entry, 1);
        self.remember(entry);
    }

    pub fn set(&mut self, param: Param, value: f32) {
        self.change(|patch, _| patch.set(param, value));
    }

    pub fn load(&mut self, preset: &Preset) {
        self.params
            .controllers
            .await_pickup(Param::ALL.into_iter().filter(|&param| preset.sets(param)));
        self.change(|patch, persistent| persistent.load(preset, patch));
    }

    pub fn can_undo(&self) -> bool {
        !self.done.is_empty() || self.gesture.is_some()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub fn undo(&mut self) {
        self.release();
        if let Some(entry) = self.done.pop() {
            self.apply(&entry, 0);
            self.undone.push(entry);
        }
    }

    pub fn redo(&mut self) {
        self.release();
        if let Some(entry) = self.undone.pop() {
            self.apply(&entry, 1);
            self.done.push(entry);
        }
    }
}
