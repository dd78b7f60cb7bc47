//! What the plugin says about itself.

use super::{Host, clap_id};
use anyhow::{Context, Result};
use clack_extensions::note_name::{NoteNameBuffer, PluginNoteName};
use clack_extensions::note_ports::{NoteDialects, NotePortInfoBuffer, PluginNotePorts};
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags};
use clack_extensions::remote_controls::{PluginRemoteControls, RemoteControlsPageBuffer};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::tail::{PluginTail, TailLength};
use clack_extensions::voice_info::PluginVoiceInfo;
use clack_host::prelude::*;

impl Host {
    /// Whether the parameter at `index` is a list of choices, if there is one.
    pub fn is_list(&mut self, index: usize) -> Option<bool> {
        let mut buffer = ParamInfoBuffer::new();
        let info =
            self.params.get_info(&self.instance.plugin_handle(), index as u32, &mut buffer)?;
        Some(info.flags.contains(ParamInfoFlags::IS_ENUM))
    }

    /// Their ids, which follow from their names.
    pub fn continuous_parameters(&mut self) -> Vec<String> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        let id = |index: u32| -> Option<String> {
            let mut buffer = ParamInfoBuffer::new();
            let info = self.params.get_info(&handle, index, &mut buffer)?;
            let name: String = String::from_utf8_lossy(info.name).to_lowercase();
            (!info.flags.contains(ParamInfoFlags::IS_STEPPED)).then(|| name.replace(' ', "_"))
        };
        (0..self.params.count(&handle)).filter_map(id).collect()
    }

    /// Whether the first page of remote controls starts with these parameters.
    pub fn first_knobs_are(&mut self, ids: &[&str]) -> Result<bool> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        let pages: PluginRemoteControls = handle.get_extension().context("no remote controls")?;
        let mut buffer = RemoteControlsPageBuffer::new();
        let page = pages.get(&handle, 0, &mut buffer).context("no page")?;
        Ok(ids.iter().zip(page.param_ids).all(|(id, knob)| knob == Some(clap_id(id))))
    }

    pub fn voice_count(&mut self) -> Option<u32> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        Some(handle.get_extension::<PluginVoiceInfo>()?.get(&handle)?.voice_count)
    }

    /// Each named key, with its name.
    pub fn note_names(&mut self) -> Option<Vec<(u16, String)>> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        let names: PluginNoteName = handle.get_extension()?;
        let mut buffer = NoteNameBuffer::new();
        let read = |index: u32| -> Option<(u16, String)> {
            let name = names.get(&handle, index, &mut buffer)?;
            Some((name.key.into_specific()?, String::from_utf8_lossy(name.name).into_owned()))
        };
        (0..names.count(&handle) as u32).map(read).collect()
    }

    pub fn takes_mpe(&mut self) -> Option<bool> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        let mut buffer = NotePortInfoBuffer::new();
        let port = handle.get_extension::<PluginNotePorts>()?.get(&handle, 0, true, &mut buffer)?;
        Some(port.supported_dialects.contains(NoteDialects::MIDI_MPE))
    }

    pub fn tail(&mut self) -> Option<u32> {
        let tail: PluginTail = self.instance.plugin_handle().get_extension()?;
        Some(match tail.get(&self.processor.as_mut()?.plugin_handle()) {
            TailLength::Finite(samples) => samples,
            TailLength::Infinite => u32::MAX,
        })
    }

    /// Announces a bounce, if the plugin wants to know.
    pub fn go_offline(&mut self) -> Result<()> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        let Some(render) = handle.get_extension::<PluginRender>() else { return Ok(()) };
        Ok(render.set(&handle, RenderMode::Offline)?)
    }
}
