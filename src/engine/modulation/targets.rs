//! The parameters that routes lead to, and the patch as one note has it.
//!
//! The LFOs move the patch that all notes share, just as automation does, and so does any source of a route
//! to an effect. A note's own sources, and a CLAP host's modulation of it, are laid over that patch by its voice.

use crate::dsp::util::choice::Choice;
use crate::engine::params::routing::{LFOS, MAX_ROUTES, Routing, Source, Sources};
use crate::engine::params::{Param, Patch, Scope};
use crate::engine::voice::note::Note;
use arrayvec::ArrayVec;

/// A position, 0–1, for each parameter.
pub type Positions = [f32; Param::COUNT];

pub struct Target {
    pub param: Param,
    /// How far each source at 1 moves its position.
    depths: Sources,
    /// Its value differs from note to note.
    pub is_per_note: bool,
    /// Of its knob, with the host's modulation of all notes.
    position: f32,
    /// What the routes add to that in the shared patch, and the value there.
    pub shared_offset: f32,
    value: f32,
}

impl Target {
    pub fn offset(&self, sources: &Sources) -> f32 {
        self.depths.iter().zip(sources).map(|(depth, source)| depth * source).sum()
    }
}

pub struct Targets {
    pub all: ArrayVec<Target, MAX_ROUTES>,
    /// The host's positions without its modulation, from which a note's own modulation counts.
    pub unmodulated: Positions,
}

impl Targets {
    pub fn new() -> Self {
        Self { all: ArrayVec::new(), unmodulated: [0.0; Param::COUNT] }
    }

    pub fn set_routes(&mut self, routing: &Routing, knobs: &Patch) {
        self.all.clear();
        for route in &routing.routes {
            let param: Param = route.to;
            let is_own = |source: Source| source.index() >= LFOS && param.is_per_note();
            if !self.has(param) {
                self.all.push(Target {
                    param,
                    depths: Sources::default(),
                    is_per_note: routing
                        .routes
                        .iter()
                        .any(|own| own.to == param && is_own(own.from)),
                    position: 0.0,
                    shared_offset: 0.0,
                    value: knobs.get(param),
                });
            }
        }
        self.set_knobs(routing, knobs);
    }

    /// `routing` is the one that was last set.
    pub fn set_knobs(&mut self, routing: &Routing, knobs: &Patch) {
        for Target { param, depths, position, .. } in &mut self.all {
            *position = param.spec().normalize(knobs.get(*param));
            *depths = Sources::default();
            for route in routing.routes.iter().filter(|route| route.to == *param) {
                depths[route.from.index()] += route.depth(knobs);
            }
        }
    }

    pub fn has(&self, param: Param) -> bool {
        self.all.iter().any(|target| target.param == param)
    }

    pub fn are_per_note(&self) -> bool {
        self.all.iter().any(|target| target.is_per_note)
    }

    pub fn follow(&self, source: Source) -> bool {
        self.all.iter().any(|target| target.depths[source.index()] != 0.0)
    }

    /// Puts the shared values, as they last were, into `patch`.
    pub fn write(&self, patch: &mut Patch) {
        self.all.iter().for_each(|target| patch.put(target.param, target.value));
    }

    /// Moves the shared `patch` by the sources of the newest note, and returns what has to follow.
    pub fn move_shared(&mut self, patch: &mut Patch, newest: &Sources) -> Scope {
        let lfos: Sources = std::array::from_fn(|n| if n < LFOS { newest[n] } else { 0.0 });
        let mut scope: Scope = Scope::empty();
        for target in &mut self.all {
            let param: Param = target.param;
            target.shared_offset = target.offset(if target.is_per_note { &lfos } else { newest });
            let value: f32 = param.spec().unnormalize(target.position + target.shared_offset);
            if std::mem::replace(&mut target.value, value) != value {
                patch.put(param, value);
                scope |= match param {
                    Param::Swing | Param::Humanize => Scope::OVERRIDES,
                    _ => param.spec().scope - Scope::OVERRIDES,
                };
            }
        }
        scope
    }

    /// The patch as `note` has it.
    #[inline(always)]
    pub fn patch_of(&self, note: &Note, shared: &Patch) -> Patch {
        let mut own: Patch = *shared;
        let from_host = |param: Param| -> Option<f32> {
            Some(self.unmodulated[param as usize] + note.expression.offsets.get(param)?)
        };
        for param in note.expression.offsets.params().filter(|&param| !self.has(param)) {
            own.set_position(param, from_host(param).unwrap_or_default());
        }
        for (target, routed) in self.all.iter().zip(note.routed) {
            let host: Option<f32> = from_host(target.param);
            if target.is_per_note || host.is_some() {
                let offset: f32 = if target.is_per_note { routed } else { target.shared_offset };
                own.set_position(target.param, host.unwrap_or(target.position) + offset);
            }
        }
        own
    }
}
