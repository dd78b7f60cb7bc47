//! What makes a folder a bundle on macOS: its property list and its signature.

use crate::bundle::succeed;
use anyhow::{Context, Result};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const LIBRARY: &str = "Contents/MacOS/Catgut";

fn strings(pairs: &[(&str, &str)]) -> String {
    pairs.iter().map(|(key, value)| format!("<key>{key}</key><string>{value}</string>\n")).collect()
}

/// `kind` ends the identifier, and `more` holds further entries.
fn describe(bundle: &Path, kind: &str, more: &str) -> Result<()> {
    let entries: String = strings(&[
        ("CFBundleExecutable", "Catgut"),
        ("CFBundleIdentifier", &format!("org.catgut.catgut.{kind}")),
        ("CFBundleName", "Catgut"),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleSignature", "????"),
        ("CFBundleShortVersionString", VERSION),
        ("CFBundleVersion", VERSION),
    ]);
    let list: String = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\"><dict>\n{entries}\
         <key>NSHighResolutionCapable</key><true/>\n{more}</dict></plist>\n"
    );
    Ok(fs::write(bundle.join("Contents/Info.plist"), list)?)
}

/// The AUv2 is the CLAP's library, which also has `clap-wrapper`'s entry point, in a bundle of its own.
fn write_component(clap: &Path) -> Result<PathBuf> {
    let component: PathBuf = clap.with_extension("component");
    fs::create_dir_all(component.join("Contents/MacOS"))?;
    fs::copy(clap.join(LIBRARY), component.join(LIBRARY))?;
    let parts: Vec<u32> = VERSION.split('.').map(str::parse).collect::<Result<_, _>>()?;
    let number: u32 = parts.iter().fold(0, |number, part| number << 8 | part);
    let entries: String = strings(&[
        ("name", "Catgut: Catgut"),
        ("description", "Plucked strings"),
        ("factoryFunction", "GetPluginFactoryAUV2"),
        // A song finds the plugin by these three codes, so they never change.
        ("type", "aumu"),
        ("subtype", "Plck"),
        ("manufacturer", "Ctgt"),
    ]);
    let more: String = format!(
        "<key>AudioComponents</key><array><dict>\n{entries}<key>version</key><integer>{number}</integer>\n\
         <key>resourceUsage</key><dict><key>temporary-exception.files.all.read-write</key><true/></dict>\n\
         </dict></array>\n"
    );
    describe(&component, "auv2", &more).map(|()| component)
}

/// Replaces the framework's lists, which have its own identifier and version 1.0.0. Returns the bundles, which
/// have yet to be signed. There are none if they are for another system.
pub fn describe_all(clap: PathBuf, vst3: PathBuf, has_component: bool) -> Result<Vec<PathBuf>> {
    if !clap.join(LIBRARY).exists() {
        return Ok(Vec::new());
    }
    describe(&clap, "clap", "")?;
    describe(&vst3, "vst3", "")?;
    let component: Option<PathBuf> = has_component.then(|| write_component(&clap)).transpose()?;
    Ok([clap, vst3].into_iter().chain(component).collect())
}

/// Apple silicon loads nothing that is unsigned.
pub fn sign(bundle: &Path) -> Result<()> {
    let mut signer = Command::new("codesign");
    succeed(signer.args(["--force", "--sign", "-"]).arg(bundle))
        .with_context(|| format!("cannot sign {}", bundle.display()))
}

#[test]
fn each_bundle_has_our_version_and_an_identifier_of_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let [clap, vst3] = ["Catgut.clap", "Catgut.vst3"].map(|name| folder.path().join(name));
    for bundle in [&clap, &vst3] {
        fs::create_dir_all(bundle.join("Contents/MacOS")).unwrap();
        fs::write(bundle.join(LIBRARY), "code").unwrap();
    }
    assert_eq!(describe_all(clap.clone(), vst3.clone(), false).unwrap().len(), 2);
    let bundles = describe_all(clap, vst3, true).unwrap();
    assert_eq!(fs::read(bundles[2].join(LIBRARY)).unwrap(), b"code");
    for (bundle, kind) in bundles.iter().zip(["clap", "vst3", "auv2"]) {
        let list = fs::read_to_string(bundle.join("Contents/Info.plist")).unwrap();
        xmltree::Element::parse(list.as_bytes()).unwrap();
        assert!(
            list.contains(&format!(">org.catgut.catgut.{kind}<"))
                && list.contains(&format!(">{VERSION}<"))
        );
    }
}
