//! The AUv2 for macOS: the CLAP's library, which also has `clap-wrapper`'s entry point, in a bundle of its own.

use anyhow::Result;
use std::fs;
use std::path::{Path, PathBuf};

/// A song finds the plugin by these three codes, so they never change.
const TYPE: &str = "aumu";
const SUBTYPE: &str = "Plck";
const MANUFACTURER: &str = "Ctgt";

fn property_list() -> Result<String> {
    let version: &str = env!("CARGO_PKG_VERSION");
    let parts: Vec<u32> = version.split('.').map(str::parse).collect::<Result<_, _>>()?;
    let number: u32 = parts.iter().fold(0, |number, part| number << 8 | part);
    let strings = |pairs: &[(&str, &str)]| -> String {
        pairs
            .iter()
            .map(|(key, value)| format!("<key>{key}</key><string>{value}</string>\n"))
            .collect()
    };
    let bundle: String = strings(&[
        ("CFBundleExecutable", "Catgut"),
        ("CFBundleIdentifier", "org.catgut.catgut.auv2"),
        ("CFBundleName", "Catgut"),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
    ]);
    let component: String = strings(&[
        ("name", "Catgut: Catgut"),
        ("description", "Plucked strings"),
        ("factoryFunction", "GetPluginFactoryAUV2"),
        ("type", TYPE),
        ("subtype", SUBTYPE),
        ("manufacturer", MANUFACTURER),
    ]);
    Ok(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\"><dict>\n{bundle}\
         <key>AudioComponents</key><array><dict>\n{component}<key>version</key><integer>{number}</integer>\n\
         <key>resourceUsage</key><dict><key>temporary-exception.files.all.read-write</key><true/></dict>\n\
         </dict></array>\n</dict></plist>\n"
    ))
}

/// Makes the component beside `clap`, and returns its path.
pub fn write(clap: &Path) -> Result<PathBuf> {
    let (component, library): (PathBuf, &str) =
        (clap.with_extension("component"), "Contents/MacOS/Catgut");
    fs::create_dir_all(component.join("Contents/MacOS"))?;
    fs::copy(clap.join(library), component.join(library))?;
    fs::write(component.join("Contents/Info.plist"), property_list()?)?;
    Ok(component)
}

#[test]
fn the_component_has_the_claps_library_and_a_well_formed_list() {
    let bundles = tempfile::tempdir().unwrap();
    let clap = bundles.path().join("Catgut.clap");
    let folder = clap.join("Contents/MacOS");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("Catgut"), "code").unwrap();
    let contents = write(&clap).unwrap().join("Contents");
    assert_eq!(fs::read(contents.join("MacOS/Catgut")).unwrap(), b"code");
    let list =
        xmltree::Element::parse(fs::File::open(contents.join("Info.plist")).unwrap()).unwrap();
    assert!(list.get_child("dict").and_then(|all| all.get_child("array")).is_some());
}
