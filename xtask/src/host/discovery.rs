//! What a CLAP host's preset browser does: index the plugin's presets, and load one.

use super::{Host, open};
use anyhow::{Context, Result};
use clack_extensions::preset_discovery::prelude::*;
use clack_host::prelude::*;
use std::ffi::{CStr, CString};
use std::path::Path;

#[derive(Clone, Debug, Default)]
pub struct Found {
    /// Or the error, if the file could not be read.
    pub name: String,
    pub file: Option<CString>,
    pub key: Option<CString>,
    pub plugin: String,
    pub is_factory: bool,
}

#[derive(Default)]
struct Index {
    endings: Vec<String>,
    /// None stands for the plugin itself.
    folders: Vec<Option<String>>,
    found: Vec<Found>,
}

fn text(words: Option<&CStr>) -> String {
    words.unwrap_or_default().to_string_lossy().into()
}

impl IndexerImpl for Index {
    fn declare_filetype(&mut self, kind: FileType) -> Result<(), HostError> {
        self.endings.push(text(kind.file_extension));
        Ok(())
    }

    fn declare_location(&mut self, info: LocationInfo) -> Result<(), HostError> {
        self.folders.push(match info.location {
            Location::Plugin => None,
            Location::File { path } => Some(text(Some(path))),
        });
        Ok(())
    }

    fn declare_soundpack(&mut self, _: Soundpack) -> Result<(), HostError> {
        Ok(())
    }
}

impl MetadataReceiverImpl for Index {
    fn on_error(&mut self, _: i32, message: Option<&CStr>) {
        self.found.push(Found { name: text(message), ..Found::default() });
    }

    fn begin_preset(&mut self, name: Option<&CStr>, key: Option<&CStr>) -> Result<(), HostError> {
        self.found.push(Found {
            name: text(name),
            key: key.map(CStr::to_owned),
            ..Found::default()
        });
        Ok(())
    }

    fn add_plugin_id(&mut self, id: UniversalPluginId) {
        self.found.last_mut().into_iter().for_each(|last| last.plugin = text(Some(id.id)));
    }

    fn set_flags(&mut self, flags: Flags) {
        let is_factory: bool = flags.contains(Flags::IS_FACTORY_CONTENT);
        self.found.last_mut().into_iter().for_each(|last| last.is_factory = is_factory);
    }

    fn set_soundpack_id(&mut self, _: &CStr) {}
    fn add_creator(&mut self, _: &CStr) {}
    fn set_description(&mut self, _: &CStr) {}
    fn set_timestamps(&mut self, _: Option<Timestamp>, _: Option<Timestamp>) {}
    fn add_feature(&mut self, _: &CStr) {}
    fn add_extra_info(&mut self, _: &CStr, _: &CStr) {}
}

fn location(file: Option<&CStr>) -> Location<'_> {
    file.map_or(Location::Plugin, |path| Location::File { path })
}

pub fn index(plugin: &Path) -> Result<Vec<Found>> {
    let (entry, info): (PluginEntry, HostInfo) = open(plugin)?;
    let factory: PresetDiscoveryFactory = entry.get_factory().context("no presets are offered")?;
    let id: &CStr =
        factory.get_provider_descriptor(0).and_then(|own| own.id()).context("no provider")?;
    let mut provider: Provider<Index> = Provider::instantiate(Index::default(), &entry, id, &info)?;
    let Index { endings, folders, mut found } = std::mem::take(provider.indexer_mut());
    let mut files: Vec<Option<CString>> = Vec::new();
    for folder in folders {
        let Some(folder) = folder else {
            files.push(None);
            continue;
        };
        for file in Path::new(&folder).read_dir()? {
            let path: String = file?.path().display().to_string();
            if endings.iter().any(|ending| path.ends_with(&format!(".{ending}"))) {
                files.push(Some(CString::new(path)?));
            }
        }
    }
    for file in files {
        let mut receiver = Index::default();
        provider.get_metadata(location(file.as_deref()), &mut receiver);
        found.extend(receiver.found.into_iter().map(|one| Found { file: file.clone(), ..one }));
    }
    Ok(found)
}

impl Host {
    pub fn load_found(&mut self, found: &Found) -> Result<()> {
        let handle: PluginMainThreadHandle = self.instance.plugin_handle();
        let loader: PluginPresetLoad = handle.get_extension().context("it loads no presets")?;
        Ok(loader.load_from_location(
            &handle,
            location(found.file.as_deref()),
            found.key.as_deref(),
        )?)
    }
}
