//! What a song holds of the instrument besides its parameters.

use crate::engine::{Param, Patch, PatchData, Strings};
use crate::formats::{preset::Preset, scala::Scala};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PersistentState {
    pub tables: PatchData,
    /// The files behind `tables.scale`.
    pub scala: Scala,
    /// Of the preset that the sound came from.
    pub name: String,
    /// That preset's fingerprint.
    pub mark: u64,
}

/// An FNV-1a hash of the sound. Neutral values are left out, so that a parameter added in a later
/// version does not change it.
fn fingerprint(patch: &Patch, tables: &PatchData) -> u64 {
    let own = Param::ALL
        .into_iter()
        .filter(|&param| !param.is_global() && patch.get(param) != Patch::PLAIN.get(param));
    let modes = tables.modes.iter().flat_map(|mode| [mode.hz, mode.q, mode.gain]);
    let registers = tables.voicing.registers.iter().flat_map(|register| {
        [register.key].into_iter().chain(register.levels).chain(register.decays)
    });
    let strings = Some(&tables.strings).filter(|&strings| *strings != Strings::default());
    own.flat_map(|param| param.spec().id.bytes().chain(patch.get(param).to_le_bytes()))
        .chain(tables.drawn.iter().chain(&tables.body).flat_map(|number| number.to_le_bytes()))
        .chain(modes.chain(registers).flat_map(f32::to_le_bytes))
        .chain(strings.into_iter().flat_map(|own| own.keys.iter().copied().chain([own.capo])))
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        })
}

impl PersistentState {
    pub fn name_after(&mut self, preset: &Preset) {
        let (patch, tables): (Patch, PatchData) = preset.sound();
        (self.name, self.mark) = (preset.name.clone(), fingerprint(&patch, &tables));
    }

    /// Changes to `preset`. The player's set-up and tuning stay, unless it names them.
    pub fn load(&mut self, preset: &Preset, patch: &mut Patch) {
        let (new, tables): (Patch, PatchData) = preset.sound();
        for param in Param::ALL.into_iter().filter(|&param| preset.sets(param)) {
            patch.set(param, new.get(param));
        }
        if preset.scala == Scala::default() {
            self.tables = PatchData { scale: self.tables.scale, ..tables };
        } else {
            (self.tables, self.scala) = (tables, preset.scala.clone());
        }
        self.name_after(preset);
    }

    pub fn is_edited(&self, patch: &Patch) -> bool {
        fingerprint(patch, &self.tables) != self.mark
    }
}
