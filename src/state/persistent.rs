//! What a song holds of the instrument besides its parameters.

use crate::engine::{Param, Patch, PatchData};
use crate::formats::{fingerprint::fingerprint, preset::Preset, scala::Scala};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PersistentState {
    pub tables: PatchData,
    /// The files behind `tables.scale`.
    pub scala: Scala,
    /// Of the preset that the sound came from.
    pub name: String,
    /// Of that preset.
    pub fingerprint: u64,
}

impl PersistentState {
    pub fn name_after(&mut self, preset: &Preset) {
        let (patch, tables): (Patch, PatchData) = preset.sound();
        (self.name, self.fingerprint) = (preset.name.clone(), fingerprint(&patch, &tables));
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

    /// Changes `self` and `patch` to another sound. The player's set-up and tuning stay.
    pub fn exchange_sound(&mut self, patch: &mut Patch, other_patch: &Patch, other: &Self) {
        for param in Param::ALL.into_iter().filter(|param| !param.is_global()) {
            patch.set(param, other_patch.get(param));
        }
        let tables = PatchData { scale: self.tables.scale, ..other.tables.clone() };
        *self = Self { tables, scala: std::mem::take(&mut self.scala), ..other.clone() };
    }

    pub fn is_edited(&self, patch: &Patch) -> bool {
        fingerprint(patch, &self.tables) != self.fingerprint
    }
}
