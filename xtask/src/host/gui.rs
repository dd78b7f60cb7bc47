//! The plugin's editor, inside a window of the caller's.

use super::{Host, PLUGIN_ID, open};
use crate::frame::{EditorHost, TICK_S};
use crate::log::Log;
use crate::plugin_host::PluginHost;
use anyhow::{Context, Result};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use clack_host::prelude::*;
use std::path::Path;

const API: GuiApiType = if cfg!(windows) { GuiApiType::WIN32 } else { GuiApiType::X11 };
const EMBEDDED: GuiConfiguration = GuiConfiguration { api_type: API, is_floating: false };

impl Host {
    fn gui(&mut self) -> Result<PluginGui> {
        self.instance.plugin_handle().get_extension().context("the plugin has no editor")
    }

    /// Asks for an editor as a host that has no extensions at all.
    pub fn create_editor_without_extensions(path: &Path) -> Result<()> {
        let (entry, info): (PluginEntry, HostInfo) = open(path)?;
        let mut instance: PluginInstance<()> =
            PluginInstance::new(|_| (), |_| (), &entry, PLUGIN_ID, &info)?;
        let gui: PluginGui = instance.plugin_handle().get_extension().context("no editor")?;
        Ok(gui.create(&instance.plugin_handle(), EMBEDDED)?)
    }
}

impl EditorHost for Host {
    fn create_editor(&mut self, scale: Option<f32>) -> Result<[u32; 2]> {
        let gui: PluginGui = self.gui()?;
        let plugin = self.instance.plugin_handle();
        gui.create(&plugin, EMBEDDED)?;
        if let Some(scale) = scale {
            gui.set_scale(&plugin, scale.into())?;
        }
        let GuiSize { width, height } = gui.get_size(&plugin).context("the editor has no size")?;
        Ok([width, height])
    }

    fn show_editor(&mut self, parent: u32) -> Result<()> {
        let gui: PluginGui = self.gui()?;
        let plugin = self.instance.plugin_handle();
        let parent = std::ptr::without_provenance_mut(parent as usize);
        // SAFETY: a window's number is no real pointer; a stale one only makes a call fail.
        unsafe { gui.set_parent(&plugin, Window::from_generic_ptr(API, parent)) }?;
        Ok(gui.show(&plugin)?)
    }

    fn close_editor(&mut self) -> Result<()> {
        self.gui()?.destroy(&self.instance.plugin_handle());
        anyhow::ensure!(!self.log.has_timer(), "the closed editor still has a timer");
        self.flush(&[])
    }

    fn offer_size(&mut self, [width, height]: [u32; 2]) -> Result<[u32; 2]> {
        let size =
            self.gui()?.adjust_size(&self.instance.plugin_handle(), GuiSize { width, height });
        size.map(|size| [size.width, size.height]).context("no answer")
    }

    fn resize_editor(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        Ok(self.gui()?.set_size(&self.instance.plugin_handle(), GuiSize { width, height })?)
    }

    fn run_engine(&mut self) -> Result<()> {
        self.render(&[], TICK_S).map(drop)
    }

    fn run_main_thread(&mut self) -> Result<()> {
        self.run_main_thread()
    }

    fn position(&mut self, id: &str) -> Result<f64> {
        self.value(id)
    }

    fn log(&self) -> &Log {
        &self.log
    }
}
