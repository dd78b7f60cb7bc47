//! The licences of every crate that is linked into a release.

use anyhow::{Context, Result, ensure};
use cargo_metadata::{MetadataCommand, Package};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// Parts of the names of files that hold a licence. Fonts keep theirs in a folder of their own.
const MARKS: [&str; 7] =
    ["licen", "copying", "copyright", "notice", "ofl.txt", "ufl.txt", "hack-regular.txt"];

/// Each as "name vVERSION". Cargo's metadata would add those of tests and unused features.
fn linked(targets: &[&str]) -> Result<Vec<String>> {
    let mut tree: Command = crate::bundle::cargo();
    tree.args([
        "tree",
        "--package",
        "catgut",
        "--all-features",
        "--edges",
        "normal,no-proc-macro",
        "--prefix",
        "none",
    ]);
    let output: Output =
        tree.args(targets.iter().flat_map(|target| ["--target", target])).output()?;
    ensure!(
        output.status.success(),
        "cargo tree failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    let name = |line: &str| -> String { line.split(' ').take(2).collect::<Vec<&str>>().join(" ") };
    Ok(String::from_utf8(output.stdout)?.lines().map(name).collect())
}

fn texts(folder: &Path, depth: usize) -> Result<Vec<String>> {
    let mut paths: Vec<PathBuf> =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    paths.sort();
    let mut found: Vec<String> = Vec::new();
    for path in paths {
        let name: String = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        if path.is_dir() && depth > 0 {
            found.extend(texts(&path, depth - 1)?);
        } else if path.is_file()
            && MARKS.iter().any(|mark| name.contains(mark))
            && !name.ends_with(".rs")
        {
            found.push(
                String::from_utf8_lossy(&std::fs::read(path)?).replace('\r', "").trim().to_owned(),
            );
        }
    }
    Ok(found)
}

/// A list of the crates, then each different text once, under the crates that carry it.
pub fn document(targets: &[&str]) -> Result<String> {
    let linked: Vec<String> = linked(targets)?;
    let packages: Vec<Package> =
        MetadataCommand::new().features(cargo_metadata::CargoOpt::AllFeatures).exec()?.packages;
    let mut list: String = "Catgut contains Rust's standard library (MIT OR Apache-2.0) and these crates, unchanged.\nEach one's source is at the address given. One with no text below ships none, and is under the\nstandard terms that its line names, with its authors as the holders.\n\n".to_owned();
    let mut users: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for package in packages.iter().filter(|package| package.source.is_some()) {
        let name: String = format!("{} v{}", package.name, package.version);
        if linked.contains(&name) {
            let licence: &String =
                package.license.as_ref().with_context(|| format!("{name} names no licence"))?;
            let source: &str =
                package.repository.as_deref().or(package.homepage.as_deref()).unwrap_or_default();
            list +=
                format!("{name}: {licence}; {source} {}", package.authors.join(", ")).trim_end();
            list.push('\n');
            for text in texts(package.manifest_path.with_file_name("").as_std_path(), 1)? {
                users.entry(text).or_default().push(name.clone());
            }
        }
    }
    let rule: String = "=".repeat(79);
    let sections = users
        .iter()
        .map(|(text, names)| format!("\n{rule}\n{}\n{rule}\n\n{text}\n", names.join(", ")));
    Ok(sections.fold(list, |document, section| document + &section))
}
