//! Reads from an SFZ file which samples are notes, with their keys and velocities.
//!
//! The format is described at sfzformat.com. All that shapes the playback of a sample is ignored.

use super::{file, text};
use anyhow::{Context, Result, bail, ensure};
use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// Of the text, with all that it includes and defines.
const MAX_BYTES: usize = 16 << 20;
/// Of includes within includes. This also ends a loop of them.
const MAX_DEPTH: usize = 8;
const MAX_INCLUDES: usize = 10_000;
const MAX_DEFINITIONS: usize = 1_000;
/// A header inherits the opcodes of those before it here.
const HEADERS: [&str; 5] = ["control", "global", "master", "group", "region"];

/// A sample that a key starts.
#[derive(Debug, PartialEq)]
pub struct Region {
    pub path: PathBuf,
    /// At which it plays at its own pitch.
    pub key: i32,
    pub velocities: RangeInclusive<i32>,
    /// The keyswitch that chooses it.
    pub switch: Option<i32>,
}

/// Puts includes and definitions in their places, and takes out comments.
#[derive(Default)]
struct Preprocessor {
    /// The longest names first, since one may begin with another.
    definitions: Vec<(String, String)>,
    includes: usize,
    bytes: usize,
    lines: Vec<String>,
}

fn without_comments(mut text: &str) -> String {
    let mut kept = String::new();
    while let Some(start) = text
        .match_indices('/')
        .map(|(at, _)| at)
        .find(|&at| matches!(text.as_bytes().get(at + 1), Some(b'/' | b'*')))
    {
        kept += &text[..start];
        kept.push('\n');
        let end: &str = if text[start..].starts_with("//") { "\n" } else { "*/" };
        text = text[start + 2..].split_once(end).map_or("", |(_, rest)| rest);
    }
    kept + text
}

/// Finds the files that a map names. Libraries are made on systems that ignore letter case and use either
/// kind of slash.
#[derive(Default)]
struct Finder {
    /// That of the main file, from which all names count.
    folder: PathBuf,
    /// The names in each folder that has been looked at, by their lower case.
    listings: HashMap<PathBuf, HashMap<String, OsString>>,
}

impl Finder {
    fn find(&mut self, name: &str) -> PathBuf {
        let mut path: PathBuf = self.folder.join(name);
        if path.exists() {
            return path;
        }
        path.clone_from(&self.folder);
        for part in name.split(['/', '\\']).filter(|part| !part.is_empty()) {
            let listing = self.listings.entry(path.clone()).or_insert_with(|| {
                let entries = path.join(".").read_dir().into_iter().flatten().flatten();
                let names = entries.map(|entry| entry.file_name());
                names.map(|name| (name.to_string_lossy().to_lowercase(), name)).collect()
            });
            path.push(listing.get(&part.to_lowercase()).map_or(part.as_ref(), OsString::as_os_str));
        }
        path
    }
}

impl Preprocessor {
    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        ensure!(self.bytes <= MAX_BYTES, "the map is larger than {} MiB", MAX_BYTES >> 20);
        Ok(())
    }

    fn substitute(&mut self, line: &str) -> Result<String> {
        let mut parts = line.split('$');
        let mut result: String = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let known = self.definitions.iter().find(|(name, _)| part.starts_with(name.as_str()));
            let (name, value) =
                known.map_or(("", "$"), |(name, value)| (name.as_str(), value.as_str()));
            result.extend([value, &part[name.len()..]]);
            self.spend(value.len())?;
        }
        Ok(result)
    }

    fn define(&mut self, name: &str, value: &str) -> Result<()> {
        let definition = (name.trim_start_matches('$').to_owned(), self.substitute(value)?);
        self.definitions.retain(|(other, _)| *other != definition.0);
        let place: usize =
            self.definitions.partition_point(|(other, _)| other.len() > definition.0.len());
        self.definitions.insert(place, definition);
        ensure!(
            self.definitions.len() <= MAX_DEFINITIONS,
            "it has over {MAX_DEFINITIONS} definitions"
        );
        Ok(())
    }

    fn read(&mut self, path: &Path, finder: &mut Finder, depth: usize) -> Result<()> {
        self.includes += 1;
        ensure!(depth <= MAX_DEPTH, "includes lie more than {MAX_DEPTH} deep, or in a loop");
        ensure!(self.includes <= MAX_INCLUDES, "it has over {MAX_INCLUDES} includes");
        ensure!(path.is_file(), "there is no such file");
        let text: String = text::decode(&file::read(path, (MAX_BYTES >> 20) as u64)?)?;
        self.spend(text.len())?;
        for mut line in without_comments(&text).split(['\n', '\r']) {
            while let Some((start, is_include)) = next_directive(line) {
                let before: String = self.substitute(&line[..start])?;
                self.lines.push(before);
                if is_include {
                    let mut parts = line[start..].splitn(3, '"').skip(1);
                    let name: String = self
                        .substitute(parts.next().context("an #include has no name in quotes")?)?;
                    line = parts.next().unwrap_or_default();
                    let included: Result<()> = self.read(&finder.find(&name), finder, depth + 1);
                    if depth == 0 { included.context(name)? } else { included? }
                } else {
                    let (_, rest) = first_word(&line[start..]);
                    let (name, rest) = first_word(rest);
                    let (value, rest) = first_word(rest);
                    self.define(name, value)?;
                    line = rest;
                }
            }
            let rest: String = self.substitute(line)?;
            self.lines.push(rest);
        }
        Ok(())
    }
}

/// Where it begins, and whether it is an include or else a definition.
fn next_directive(line: &str) -> Option<(usize, bool)> {
    line.match_indices('#').find_map(|(start, _)| {
        let is_include: bool = line[start..].starts_with("#include");
        (is_include || line[start..].starts_with("#define")).then_some((start, is_include))
    })
}

fn first_word(text: &str) -> (&str, &str) {
    let text: &str = text.trim_start();
    text.split_once(char::is_whitespace).unwrap_or((text, ""))
}

/// A number, or a name such as c#4, where C4 is 60.
fn key(value: &str) -> Option<i32> {
    value.parse::<i8>().ok().map(i32::from).or_else(|| text::note_key(value))
}

/// The opcodes under each of `HEADERS`.
type Scopes<'a> = [HashMap<&'a str, &'a str>; HEADERS.len()];

fn region(scopes: &Scopes, finder: &mut Finder) -> Option<Region> {
    // Of several opcodes that say the same, the innermost counts.
    let get = |names: &[&str]| -> Option<&str> {
        scopes.iter().rev().find_map(|scope| names.iter().find_map(|name| scope.get(name).copied()))
    };
    let sample: &str = get(&["sample"]).filter(|name| !name.starts_with('*'))?;
    let is_started_by_key: bool = get(&["trigger"])
        .is_none_or(|kind| matches!(kind, "attack" | "first"))
        && get(&["hikey", "key"]).is_none_or(|last| key(last).is_some_and(|last| last >= 0));
    let velocity = |name: &str, usual: i32| {
        get(&[name]).and_then(|value| value.parse::<u8>().ok()).map_or(usual, i32::from)
    };
    is_started_by_key.then(|| Region {
        path: finder.find(&format!("{}{sample}", get(&["default_path"]).unwrap_or_default())),
        key: get(&["pitch_keycenter", "key"]).and_then(key).unwrap_or(60),
        velocities: velocity("lovel", 1)..=velocity("hivel", 127),
        switch: get(&["sw_last"]).and_then(key),
    })
}

/// A value may hold spaces, and ends before the next opcode's name.
fn opcodes(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let parts: Vec<&str> = text.split('=').collect();
    (1..parts.len()).filter_map(move |n| {
        let value: &str = match parts[n].trim_end().rsplit_once(char::is_whitespace) {
            Some((value, _)) if n + 1 < parts.len() => value,
            _ => parts[n],
        };
        Some((parts[n - 1].split_whitespace().next_back()?, value.trim()))
    })
}

/// In the file's order. Releases, legato transitions and what a controller starts are left out.
pub fn read(path: &Path) -> Result<Vec<Region>> {
    let mut finder =
        Finder { folder: path.parent().unwrap_or(path).to_owned(), ..Finder::default() };
    let mut source = Preprocessor::default();
    source.read(path, &mut finder, 0)?;
    let (mut scopes, mut regions): (Scopes, Vec<Region>) = Default::default();
    let mut level: Option<usize> = None;
    for line in source.lines.iter().map(String::as_str).chain(["<end>"]) {
        for (index, mut part) in line.split('<').enumerate() {
            if let Some((header, rest)) = part.split_once('>').filter(|_| index > 0) {
                if level == Some(HEADERS.len() - 1) {
                    regions.extend(region(&scopes, &mut finder));
                }
                level = HEADERS.iter().position(|known| *known == header);
                let ended =
                    level.map_or(0..0, |level| level..if level == 0 { 1 } else { HEADERS.len() });
                scopes[ended].iter_mut().for_each(HashMap::clear);
                part = rest;
            }
            if let Some(level) = level {
                scopes[level].extend(opcodes(part));
            }
        }
    }
    if regions.is_empty() {
        bail!("it maps no sample to a key");
    }
    Ok(regions)
}
