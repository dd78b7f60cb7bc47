//! Loads a preset file into the plugin, as a state and typed values.

use super::Host;
use anyhow::{Context, Result};
use std::path::Path;
use toml::{Table, Value};

impl Host {
    /// The factory preset called `name` with `settings` on top, and nothing sounding.
    pub fn preset(&mut self, name: &str, settings: &str) -> Result<()> {
        let file: String = format!("../presets/{}.toml", name.to_lowercase().replace(' ', "-"));
        let text: String =
            std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(&file))?;
        let preset: Table = text.parse()?;
        let curve = preset.get("body_curve").and_then(Value::as_array).into_iter().flatten();
        let curve: String = curve.map(|db| format!("{db} ")).collect();
        // These two fields are TOML, in which the plugin looks for the one entry.
        let strings: Option<&str> = preset.get("strings").and_then(Value::as_str);
        let fields = serde_json::json!({ "format": "2", "strings": strings.unwrap_or_default(), "body_curve": curve, "modes": text, "voicing": text });
        self.restore_json(&serde_json::json!({ "params": {}, "fields": fields }).to_string())?;
        for (id, value) in preset.get("parameters").and_then(Value::as_table).context(file)? {
            self.set(&format!("{id}={}", value.as_str().map_or(value.to_string(), str::to_owned)))?;
        }
        self.set(settings)?;
        self.reset();
        Ok(())
    }
}
