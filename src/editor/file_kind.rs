//! The kinds of file that the window opens.

use crate::formats::audio;

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Preset,
    Scale,
    Keymap,
    Recording,
}

impl FileKind {
    /// It is stored in the settings.
    pub fn id(self) -> &'static str {
        match self {
            Self::Preset => "presets",
            Self::Scale => "scales",
            Self::Keymap => "keymaps",
            Self::Recording => "recordings",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Preset => "Open a preset file",
            Self::Scale => "Load a Scala scale",
            Self::Keymap => "Load a Scala keyboard map",
            Self::Recording => "Choose one recording or several",
        }
    }

    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Preset => &["toml"],
            Self::Scale => &["scl"],
            Self::Keymap => &["kbm"],
            Self::Recording => &audio::ENDINGS,
        }
    }
}
