//! Which parameters do nothing in the current setting, and why.

use crate::engine::{
    Amp, Articulation, Body, Fretboard, Loss, Param, Patch, PatchData, PlayMode, Routing, Source,
    Switch, body_modes,
};

/// What the player has to do for `param` to act, if it does not.
pub fn disabled_reason(param: Param, knobs: &Patch, tables: &PatchData) -> Option<&'static str> {
    use Param::*;
    let Routing { lfos, routes } = &tables.routing;
    // An amount at 0 counts as raised if a route can raise it.
    let mut patch: Patch = *knobs;
    for route in routes.iter().filter(|route| knobs.get(route.to) == 0.0) {
        patch.set_position(route.to, tables.routing.reach(route.to, knobs)[1]);
    }
    let patch: &Patch = &patch;
    let fixed_decay: bool = matches!(patch.loss, self::Loss::Average | self::Loss::None);
    let is_poly: bool = patch.play_mode == self::PlayMode::Poly;
    let is_bowed: bool = patch.bow == Switch::On;
    let has_chords: bool = patch.fretboard == self::Fretboard::Chords;
    let can_be = |articulation: self::Articulation| -> bool {
        patch.articulation == articulation || patch.keyswitches == Switch::On
    };
    Some(match param {
        BowForce | BowSpeed if !is_bowed => "Turn Bow on",
        Exciter | Slap | FretRattle | Character | Tension | Sustainer | Pressure | Input
        | AmpFeedback
            if is_bowed =>
        {
            "Turn Bow off"
        }
        PluckPosition if patch.slap == Switch::On && !is_bowed => "Turn Slap off",
        AutoLegato if patch.fretboard != self::Fretboard::Notes => "Set Fretboard to Notes",
        FretPosition | Squeak if !has_chords && patch.fretboard != self::Fretboard::Notes => {
            "Set Fretboard to Notes or Chords"
        }
        PlayMode | StrumDirection if has_chords => "Choose another Fretboard",
        TremoloRate if !can_be(self::Articulation::Tremolo) => "Set Articulation to Tremolo",
        HarmonicNumber if !can_be(self::Articulation::Harmonic) => "Set Articulation to Harmonic",
        TwinInterval | TwinDetune | TwinDecay if patch.twin_level == 0.0 => "Raise Twin Level",
        Decay | DecayTracking | TwinDecay if fixed_decay => "Choose another Loss",
        Damping if patch.loss != self::Loss::Natural => "Set Loss to Natural",
        Pressure if patch.sustainer == 100.0 => "Lower Sustainer",
        PickupPosition if patch.pickup == 0.0 => "Raise Pickup",
        Character if tables.voicing.registers.is_empty() => {
            "Choose a preset that was learned from recordings"
        }
        Resonance if body_modes(patch, tables).is_empty() => "Choose a Body that has modes",
        AmpDrive | AmpBass | AmpMiddle | AmpTreble | AmpFeedback if patch.amp == self::Amp::Off => {
            "Choose an Amp"
        }
        Pattern | Swing | Humanize if !has_chords => "Choose a style, or set Fretboard to Chords,",
        Swing | Humanize if patch.pattern == Switch::Off => "Turn Pattern on",
        Swing if tables.pattern.step.is_triplet() => "Choose a step that is no triplet",
        EchoTime | EchoSync | EchoFeedback if patch.echo == 0.0 => "Raise Echo",
        EchoTime if patch.echo_sync.beats().is_some() => "Turn Echo Sync off",
        Modulation if routes.is_empty() => "Add a route",
        Lfo1Rate if !tables.routing.uses(Source::Lfo1) => "Add a route from LFO 1",
        Lfo2Rate if !tables.routing.uses(Source::Lfo2) => "Add a route from LFO 2",
        Lfo1Rate | Lfo2Rate if lfos[usize::from(param == Lfo2Rate)].beats.is_some() => {
            "Set its period to \"By its Rate\""
        }
        EnvelopeRise | EnvelopeFall if !tables.routing.uses(Source::Envelope) => {
            "Add a route from the envelope"
        }
        Lfo1Rate | Lfo2Rate | EnvelopeRise | EnvelopeFall if patch.modulation == 0.0 => {
            "Raise Modulation"
        }
        RoomDecay if patch.room == 0.0 => "Raise Room",
        BodyAmount if patch.body == self::Body::None => "Choose a Body",
        Body if patch.body_amount + patch.resonance == 0.0 && patch.body != self::Body::None => {
            "Raise Body Amount"
        }
        Glide if (is_poly || has_chords) && !can_be(self::Articulation::Slide) => {
            "Set Play Mode to Mono or Legato, or Articulation to Slide,"
        }
        Strum | StrumDirection if !is_poly && !has_chords => "Set Play Mode to Poly",
        StrumDirection if patch.strum == 0.0 => "Raise Strum",
        VibratoRate if patch.vibrato_depth == 0.0 => "Raise Vibrato Depth",
        FlangerDelay | FlangerSweep | FlangerRate | FlangerInvert if patch.flanger == 0.0 => {
            "Raise Flanger"
        }
        FlangerRate if patch.flanger_sweep == 0.0 => "Raise Flanger Sweep",
        ChorusSweep | ChorusRate if patch.chorus == 0.0 => "Raise Chorus",
        ChorusRate if patch.chorus_sweep == 0.0 => "Raise Chorus Sweep",
        _ => return None,
    })
}

#[test]
fn a_dimmed_parameter_does_not_change_the_sound() {
    use crate::engine::{Engine, Event};
    let sound = |patch: &Patch| {
        let (mut engine, [mut left, mut right]) = (Engine::new(16_000.0, patch), [[0.0; 2000]; 2]);
        [50, 57]
            .into_iter()
            .for_each(|key| engine.handle(Event::from_midi(&[0x90, key, 90]).unwrap()));
        engine.render(&[], &mut left, &mut right);
        left
    };
    let other = Patch {
        loss: Loss::Average,
        play_mode: PlayMode::Mono,
        twin_level: 50.0,
        chorus: 50.0,
        chorus_sweep: 0.0,
        ..Patch::PLAIN
    };
    let bowed = Patch { bow: Switch::On, ..Patch::PLAIN };
    for patch in [Patch::PLAIN, other, bowed, Patch { slap: Switch::On, ..Patch::PLAIN }] {
        let dimmed: Vec<Param> = Param::ALL
            .into_iter()
            .filter(|&param| disabled_reason(param, &patch, &PatchData::default()).is_some())
            .collect();
        let mut changed = patch;
        dimmed.iter().for_each(|&param| changed.set(param, param.spec().unnormalize(0.8)));
        assert!(dimmed.len() > 10 && sound(&patch) == sound(&changed));
    }
}
