//! The plugin's editor, inside an X11 window of the caller's.

use super::Host;
use anyhow::{Context, Result};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};

impl Host {
    fn gui(&mut self) -> Result<PluginGui> {
        self.instance.plugin_handle().get_extension().context("the plugin has no editor")
    }

    /// Returns its width and height. `parent` must last until `close_editor`.
    pub fn open_editor(&mut self, parent: u32) -> Result<[u32; 2]> {
        let gui: PluginGui = self.gui()?;
        let plugin = self.instance.plugin_handle();
        gui.create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?;
        let GuiSize { width, height } = gui.get_size(&plugin).context("the editor has no size")?;
        // SAFETY: a window's number is no pointer; a stale one is only an X11 error.
        unsafe { gui.set_parent(&plugin, Window::from_x11_handle(parent.into())) }?;
        gui.show(&plugin)?;
        Ok([width, height])
    }

    pub fn close_editor(&mut self) -> Result<()> {
        self.gui()?.destroy(&self.instance.plugin_handle());
        Ok(())
    }

    /// The size that the editor has asked for since the last call.
    pub fn wanted_size(&self) -> Option<[u32; 2]> {
        let size: GuiSize =
            self.instance.access_shared_handler(|requests| requests.size.lock().ok()?.take())?;
        Some([size.width, size.height])
    }

    /// Tells the editor of its window's new size.
    pub fn resize_editor(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        Ok(self.gui()?.set_size(&self.instance.plugin_handle(), GuiSize { width, height })?)
    }
}
