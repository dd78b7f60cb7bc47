//! Compiles the factory presets and the manual in, tells the tests whether they have their data, and keeps the
//! plugin mapped once a host has loaded it.

use std::path::PathBuf;
use std::{env, fs, io};

/// The name and the text of each file in `folder` that has this extension.
fn texts(folder: &str, extension: &str) -> io::Result<Vec<(String, String)>> {
    println!("cargo::rerun-if-changed={folder}");
    let mut paths: Vec<PathBuf> = fs::read_dir(folder)?
        .map(|entry| entry.map(|entry| entry.path()))
        .collect::<io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    let named = |path: &PathBuf| {
        Ok((path.file_name().unwrap_or_default().display().to_string(), fs::read_to_string(path)?))
    };
    paths.iter().map(named).collect()
}

fn main() -> io::Result<()> {
    let out: PathBuf = env::var("OUT_DIR").map_err(io::Error::other)?.into();
    let presets: Vec<String> =
        texts("presets", "toml")?.into_iter().map(|(_, text)| text).collect();
    fs::write(out.join("presets.rs"), format!("&{presets:?}"))?;
    fs::write(out.join("manual.rs"), format!("&{:?}", texts("docs", "md")?))?;

    println!("cargo::rerun-if-env-changed=CATGUT_TEST_DATA");
    println!("cargo::rustc-check-cfg=cfg(test_data)");
    if env::var_os("CATGUT_TEST_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=test_data");
    }

    // A host thread that has called the plugin runs Rust's thread-local destructors when it ends,
    // and would crash if the library had been unloaded by then.
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
    Ok(())
}
