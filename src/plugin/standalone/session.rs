//! Keeps the app's sound from one run to the next, as a host keeps it in a song.

use crate::engine::{Param, Spec, Taper};
use crate::formats::{file, preset_library, text};
use crate::state::{HostParams, serialize};
use anyhow::{Context, Result};
use nice_plug::plugin::{ParamValue, PluginState};
use nice_plug::prelude::Params;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const FILE: &str = "standalone.json";

pub struct Session {
    params: Arc<HostParams>,
    /// None if the sound is not to be stored, as when the file is there and could not be read.
    path: Option<PathBuf>,
    stored: Vec<u8>,
    /// Why there is no path.
    pub problem: Option<String>,
}

fn encode(spec: &Spec, value: f32) -> ParamValue {
    match spec.taper {
        Taper::Whole => ParamValue::I32(value as i32),
        Taper::Choice => ParamValue::String(spec.choices[value as usize].0.to_owned()),
        _ => ParamValue::F32(spec.normalize(value)),
    }
}

fn state_of(params: &HostParams) -> Vec<u8> {
    let stored =
        |param: Param| (param.spec().id.to_owned(), encode(param.spec(), params.value(param)));
    let state = PluginState {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        params: Param::ALL.map(stored).into(),
        fields: params.serialize_fields(),
    };
    serde_json::to_vec(&state).unwrap_or_default()
}

fn read(path: &Path, params: &HostParams) -> Result<()> {
    params.restore(&file::read(path, serialize::MAX_MIB)?)
}

impl Session {
    fn give_up(&mut self, error: &anyhow::Error) {
        if let Some(path) = self.path.take() {
            self.problem = Some(format!(
                "This run's sound is not kept. {}: {}",
                path.display(),
                text::explain(error)
            ));
        }
    }

    pub fn restore(params: Arc<HostParams>) -> Self {
        let path: Option<PathBuf> = preset_library::user_folder().map(|folder| folder.join(FILE));
        let outcome = path.as_ref().filter(|path| path.exists()).map(|path| read(path, &params));
        let mut session = Self { stored: state_of(&params), params, path, problem: None };
        if let Some(Err(error)) = outcome {
            session.give_up(&error);
        }
        session
    }

    /// Writes the file if the sound has changed.
    pub fn store(&mut self) {
        let state: Vec<u8> = state_of(&self.params);
        let write = |path: &PathBuf| -> Result<()> {
            std::fs::create_dir_all(path.parent().context("it has no folder")?)?;
            file::write_whole(path, |writer| Ok(writer.write_all(&state)?))
        };
        if let Some(Err(error)) = self.path.as_ref().filter(|_| state != self.stored).map(write) {
            self.give_up(&error);
        }
        self.stored = state;
    }
}
