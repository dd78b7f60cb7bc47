//! The pages that a CLAP host lays on a controller's eight knobs.

use crate::engine::Param::{self, *};
use crate::state::HostParams;
use nice_plug::prelude::{
    FloatParam, IntParam, RemoteControlsContext, RemoteControlsPage, RemoteControlsSection,
};
use std::any::Any;

const PAGES: [(&str, [Param; 8]); 6] = [
    ("Main", [Attack, Decay, FineTune, Transpose, Damping, Release, PluckPosition, Gain]),
    (
        "String",
        [Stiffness, Tension, Buzz, DecayTracking, TwinLevel, TwinInterval, TwinDetune, TwinDecay],
    ),
    ("Playing", [Dynamics, Variation, Swell, Sustainer, Glide, Strum, VibratoDepth, VibratoRate]),
    ("Sound", [Pickup, PickupPosition, BodyAmount, Sympathy, Input, Flanger, Chorus, Spread]),
    ("Realism", [Character, Resonance, Coupling, PickNoise, ReleaseNoise, Jawari, Width, Room]),
    ("Hands", [FretPosition, Strum, TremoloRate, Glide, BowForce, BowSpeed, PluckPosition, Attack]),
];

pub fn describe(params: &HostParams, context: &mut impl RemoteControlsContext) {
    context.add_section("Catgut", |section| {
        for (name, knobs) in PAGES {
            section.add_page(name, |page| {
                for knob in knobs {
                    let param: &dyn Any = params.get(knob);
                    match (param.downcast_ref::<FloatParam>(), param.downcast_ref::<IntParam>()) {
                        (Some(param), _) => page.add_param(param),
                        (_, Some(param)) => page.add_param(param),
                        _ => page.add_spacer(),
                    }
                }
            });
        }
    });
}
