//! Tells one sound from another. Songs store the result, so it never changes.

use crate::engine::{Lfo, Param, Patch, PatchData, Pattern, Strings};

/// An FNV-1a hash of the sound. Neutral values are left out, so that a parameter added in a later
/// version does not change it.
pub fn fingerprint(patch: &Patch, tables: &PatchData) -> u64 {
    let own = Param::ALL
        .into_iter()
        .filter(|&param| !param.is_global() && patch.get(param) != Patch::PLAIN.get(param));
    let modes = tables.modes.iter().flat_map(|mode| [mode.hz, mode.q, mode.gain]);
    let registers = tables.voicing.registers.iter().flat_map(|register| {
        [register.key].into_iter().chain(register.levels).chain(register.decays)
    });
    let strings = Some(&tables.strings).filter(|&strings| *strings != Strings::default());
    let pattern = Some(&tables.pattern).filter(|&pattern| *pattern != Pattern::default());
    let steps = pattern
        .into_iter()
        .flat_map(|own| own.strokes.iter().map(|&step| step as u8).chain([own.step as u8]));
    let lfos = (0_u8..).zip(tables.routing.lfos).filter(|&(_, lfo)| lfo != Lfo::default());
    let lfos = lfos.flat_map(|(number, Lfo { shape, beats })| {
        [number, shape as u8].into_iter().chain(beats.unwrap_or(0.0).to_le_bytes())
    });
    let routes = tables.routing.routes.iter().flat_map(|route| {
        route.to.spec().id.bytes().chain([route.from as u8]).chain(route.amount.to_le_bytes())
    });
    own.flat_map(|param| param.spec().id.bytes().chain(patch.get(param).to_le_bytes()))
        .chain(tables.drawn.iter().chain(&tables.body).flat_map(|number| number.to_le_bytes()))
        .chain(modes.chain(registers).flat_map(f32::to_le_bytes))
        .chain(strings.into_iter().flat_map(|own| own.keys.iter().copied().chain([own.capo])))
        .chain(steps.chain(lfos).chain(routes))
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        })
}
