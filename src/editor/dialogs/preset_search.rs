//! Which presets the browser shows, in what order, and which of them is loaded.

use crate::formats::preset_library::{self, Entry};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Filter {
    #[default]
    All,
    Favourites,
    Category(String),
}

/// What the player is being asked about one of their own presets.
pub enum Question {
    Rename(Entry, String),
    Delete(Entry),
}

#[derive(Default)]
pub struct Browser {
    pub entries: Vec<Entry>,
    /// By `Entry::id`.
    pub favourites: BTreeSet<String>,
    /// The entry chosen last, which tells apart two of one name.
    current: Option<Entry>,
    /// That entry is still loading, or has failed to. A step starts from it all the same.
    pub is_ahead: bool,
    /// The list is to scroll to the loaded preset.
    pub is_revealing: bool,
    /// One has been chosen since the search last changed.
    pub(super) has_chosen: bool,
    pub(super) filter: Filter,
    pub(super) search: String,
    pub question: Option<Question>,
}

/// Lower is better: the whole name, the start of it or of a word in it, any part of it, the category,
/// and last the description. None if a word of `search` is in none of those.
fn rank(entry: &Entry, search: &str) -> Option<usize> {
    if search.is_empty() {
        return Some(0);
    }
    let [name, category, description] =
        [&entry.name, &entry.category, &entry.description].map(|text| text.to_lowercase());
    let place = |word: &str| -> Option<usize> {
        let starts_word: bool = name.split([' ', '-']).any(|part| part.starts_with(word));
        [
            name == search,
            name.starts_with(word),
            starts_word,
            name.contains(word),
            category.contains(word),
            description.contains(word),
        ]
        .into_iter()
        .position(|fits| fits)
    };
    search.split_whitespace().map(place).sum()
}

impl Browser {
    pub fn new() -> Self {
        Self { entries: preset_library::factory(), ..Self::default() }
    }

    /// Shows all presets, around the loaded one.
    pub fn open(&mut self) {
        (self.filter, self.search, self.question) = Default::default();
        self.is_revealing = true;
    }

    /// True if nothing is being typed.
    pub fn is_blank(&self) -> bool {
        self.search.is_empty() && self.question.is_none()
    }

    pub fn is_searching(&self) -> bool {
        !self.search.trim().is_empty()
    }

    /// A search looks through all categories.
    pub(super) fn shown(&self) -> Vec<&Entry> {
        let search: String = self.search.trim().to_lowercase();
        let passes = |entry: &&Entry| -> bool {
            match &self.filter {
                Filter::Favourites if search.is_empty() => self.favourites.contains(&entry.id()),
                Filter::Category(name) if search.is_empty() => *name == entry.category,
                _ => true,
            }
        };
        let ranked =
            self.entries.iter().filter(passes).filter_map(|e| Some((rank(e, &search)?, e)));
        let mut ranked: Vec<(usize, &Entry)> = ranked.collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        ranked.into_iter().map(|(_, entry)| entry).collect()
    }

    pub fn is_loaded(&self, entry: &Entry, name: &str) -> bool {
        let chosen: Option<&Entry> = self.current.as_ref().filter(|chosen| chosen.name == name);
        entry.name == name && chosen.is_none_or(|chosen| chosen.path == entry.path)
    }

    /// The user's own preset of this name.
    pub fn own_entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.path.is_some() && entry.name == name)
    }

    /// The entry `step` places from the one named, among those shown, or else among all.
    pub fn neighbour(&self, name: &str, step: isize) -> Option<Entry> {
        let shown: Vec<&Entry> = Some(self.shown())
            .filter(|shown| !shown.is_empty())
            .unwrap_or(self.entries.iter().collect());
        let is_here = |entry: &&Entry| -> bool {
            match self.current.as_ref().filter(|_| self.is_ahead) {
                Some(chosen) => (&chosen.name, &chosen.path) == (&entry.name, &entry.path),
                None => self.is_loaded(entry, name),
            }
        };
        let place: isize =
            shown.iter().position(is_here).map_or(step.min(0), |place| place as isize + step);
        shown
            .get(place.checked_rem_euclid(shown.len() as isize)? as usize)
            .map(|&entry| entry.clone())
    }

    pub fn choose(&mut self, entry: &Entry) {
        (self.current, self.is_ahead) = (Some(entry.clone()), true);
        self.has_chosen = true;
    }
}

#[test]
fn names_rank_above_categories_and_descriptions() {
    let browser = Browser { search: "Harp".into(), ..Browser::new() };
    let names: Vec<&str> = browser.shown().iter().map(|entry| entry.name.as_str()).collect();
    assert_eq!(names, ["Harp", "Harpsichord", "Hollow Harp", "Dulcimer", "Koto"]);
}
