//! The kinds of file that the window opens.

use crate::formats::audio;

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Preset,
    Scale,
    Keymap,
    Recording,
    /// A folder of recordings, for which the system has a dialog of its own.
    Library,
}

impl FileKind {
    /// It is stored in the settings.
    pub fn id(self) -> &'static str {
        match self {
            Self::Preset => "presets",
            Self::Scale => "scales",
            Self::Keymap => "keymaps",
            Self::Recording | Self::Library => "recordings",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Preset => "Open a preset file",
            Self::Scale => "Load a Scala scale",
            Self::Keymap => "Load a Scala keyboard map",
            Self::Recording => "Choose recordings, or a library's SFZ file",
            Self::Library => "Choose a folder of recordings",
        }
    }

    pub fn extensions(self) -> Vec<&'static str> {
        match self {
            Self::Preset => vec!["toml"],
            Self::Scale => vec!["scl"],
            Self::Keymap => vec!["kbm"],
            Self::Recording | Self::Library => [&audio::ENDINGS[..], &["sfz"]].concat(),
        }
    }
}
