//! Loads a preset file into the plugin, as a state.

use super::Host;
use anyhow::Result;
use std::path::Path;

impl Host {
    /// The factory preset called `name` with `settings` on top, and nothing sounding.
    pub fn preset(&mut self, name: &str, settings: &str) -> Result<()> {
        let file: String = format!("../presets/{}.toml", name.to_lowercase().replace(' ', "-"));
        let text: String =
            std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(&file))?;
        self.plain("")?;
        self.restore_json(&crate::vstpreset::state(&text))?;
        self.set(settings)?;
        self.reset();
        Ok(())
    }
}
