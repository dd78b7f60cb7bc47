//! The test song, and the file in which Ardour keeps it.

use crate::daw::{Clip, TICKS_PER_S, midi_file};
use anyhow::{Context, Result};
use std::fs::File;
use std::path::{Path, PathBuf};
use xmltree::{Element, XMLNode};

/// Long enough to play on while a slow machine turns the knobs.
const CLIP_S: u32 = 600;
pub const BOUNCE_S: f64 = 30.0;

pub fn clip() -> Clip {
    // A bend range of an octave with the usual null RPN, all on one tick. It has a channel of its
    // own, since Ardour would draw a ramp to a second bend.
    let range = [(101, 0), (100, 0), (6, 12), (38, 0), (101, 127), (100, 127)];
    let mut clip: Clip = range.map(|(number, value)| (0.25, [0xB1, number, value])).into();
    clip.extend([
        (0.25, [0xE1, 127, 127]),
        (0.5, [0x91, 45, 100]),
        (1.25, [0x81, 45, 0]),
        // Two keys together, of which Mono plays one.
        (2.0, [0x90, 64, 90]),
        (2.25, [0x90, 70, 110]),
        (2.75, [0x80, 64, 0]),
        (3.0, [0x80, 70, 0]),
    ]);
    for start_s in (7..2 * CLIP_S - 1).map(|half| 0.5 * f64::from(half)) {
        clip.extend([(start_s, [0x90, 57, 100]), (start_s + 0.375, [0x80, 57, 0])]);
    }
    clip
}

fn element(name: &str, attributes: &[(&str, &str)], children: Vec<XMLNode>) -> XMLNode {
    let attributes = attributes.iter().map(|&(key, value)| (key.into(), value.into())).collect();
    XMLNode::Element(Element { attributes, children, ..Element::new(name) })
}

/// The first element at any depth that has this name and passes `test`.
fn find<'a>(
    parent: &'a mut Element,
    name: &str,
    test: &dyn Fn(&Element) -> bool,
) -> Option<&'a mut Element> {
    if parent.name == name && test(parent) {
        return Some(parent);
    }
    parent.children.iter_mut().find_map(|child| find(child.as_mut_element()?, name, test))
}

pub struct Song {
    file: PathBuf,
    root: Element,
}

impl Song {
    /// Ardour replaces the file as a whole, so it can be read at any time.
    pub fn read(file: &Path) -> Result<Self> {
        Ok(Self { file: file.to_owned(), root: Element::parse(File::open(file)?)? })
    }

    pub fn write(&self) -> Result<()> {
        Ok(self.root.write(File::create(&self.file)?)?)
    }

    fn first(&mut self, name: &str) -> Result<&mut Element> {
        find(&mut self.root, name, &|_| true).with_context(|| format!("the song has no {name}"))
    }

    fn with(&mut self, name: &str, key: &str, value: &str) -> Result<&mut Element> {
        let test = |element: &Element| element.attributes.get(key).is_some_and(|own| own == value);
        find(&mut self.root, name, &test).with_context(|| format!("the song has no {name} {value}"))
    }

    fn clocks_per_s(&mut self) -> Result<f64> {
        Ok(self.first("TempoMap")?.attributes["superclocks-per-second"].parse()?)
    }

    /// Puts the clip on the track, which Ardour's Lua cannot, and marks the part to bounce.
    pub fn add_clip(&mut self, clip: &Clip) -> Result<()> {
        let folder: PathBuf = self.file.with_file_name("interchange/song/midifiles");
        std::fs::create_dir_all(&folder)?;
        std::fs::write(folder.join("clip.mid"), midi_file(clip))?;
        let last_id: u64 = self.root.attributes["id-counter"].parse()?;
        let [source, region, range, next] = [1, 2, 3, 4].map(|step| (last_id + step).to_string());
        self.root.attributes.insert("id-counter".into(), next);
        let attributes = [
            ("id", source.as_str()),
            ("type", "midi"),
            ("name", "clip.mid"),
            ("flags", ""),
            ("origin", ""),
        ];
        self.first("Sources")?.children.push(element("Source", &attributes, Vec::new()));
        let length: String = format!("b{}@b0", f64::from(CLIP_S) * TICKS_PER_S);
        let attributes = [
            ("id", region.as_str()),
            ("type", "midi"),
            ("name", "clip"),
            ("start", "b0"),
            ("length", &length),
            ("opaque", "1"),
            ("source-0", &source),
            ("master-source-0", &source),
        ];
        self.with("Playlist", "type", "midi")?.children.push(element(
            "Region",
            &attributes,
            Vec::new(),
        ));
        let end: String = format!("a{}", BOUNCE_S * self.clocks_per_s()?);
        let attributes = [
            ("id", range.as_str()),
            ("name", "session"),
            ("flags", "IsSessionRange"),
            ("start", "a0"),
            ("end", &end),
            ("locked", "0"),
        ];
        self.first("Locations")?.children.push(element("Location", &attributes, Vec::new()));
        Ok(())
    }

    /// In beats a minute.
    pub fn set_tempo(&mut self, tempo: f64) -> Result<()> {
        let point: &mut Element = self.first("Tempo")?;
        for end in ["npm", "enpm"] {
            point.attributes.insert(end.into(), tempo.to_string());
        }
        Ok(())
    }

    /// Has Catgut's window open with the song.
    pub fn open_editor(&mut self) -> Result<()> {
        let track: String = self.with("Route", "name", "Strings")?.attributes["id"].clone();
        let name: String =
            format!("P-{track}-{}", self.with("Processor", "type", "vst3")?.attributes["id"]);
        let window =
            element("Window", &[("name", &name), ("visible", "1"), ("custom-ui", "1")], Vec::new());
        self.root.take_child("Extra");
        self.root.children.push(element("Extra", &[], vec![element("UI", &[], vec![window])]));
        Ok(())
    }

    fn lane(&mut self, name: &str) -> Result<&mut Element> {
        let id: String = format!(
            "parameter-{}",
            self.with("Controllable", "name", name)?.attributes["parameter"]
        );
        self.with("AutomationList", "automation-id", &id)
    }

    /// `mode` is Off, Play, Touch or Latch.
    pub fn set_mode(&mut self, lane: &str, mode: &str) -> Result<()> {
        self.lane(lane)?.attributes.insert("state".into(), mode.into());
        Ok(())
    }

    /// A lane's times in seconds, with their values.
    pub fn points(&mut self, lane: &str) -> Result<Vec<(f64, f64)>> {
        let clocks_per_s: f64 = self.clocks_per_s()?;
        let events = self.lane(lane)?.get_child("events").and_then(Element::get_text);
        let point = |line: &str| -> Result<(f64, f64)> {
            let (time, value) = line.trim().split_once(' ').context("a point has no value")?;
            let time_s: f64 = match time.split_at(1) {
                ("b", ticks) => ticks.parse::<f64>()? / TICKS_PER_S,
                (_, clocks) => clocks.parse::<f64>()? / clocks_per_s,
            };
            Ok((time_s, value.parse()?))
        };
        events.unwrap_or_default().trim().lines().map(point).collect()
    }
}
