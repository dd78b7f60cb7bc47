//! Which presets the browser shows, in what order, and which of them is loaded.

use crate::formats::preset_library::{self, Entry};
use crate::state::PersistentState;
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

    /// The entry that the sound came from. Of several with its name, that is the one with its
    /// fingerprint, or else the one chosen last, or else the factory's.
    pub fn loaded(&self, sound: &PersistentState) -> Option<&Entry> {
        let is_chosen = |entry: &Entry| -> bool {
            self.current.as_ref().is_some_and(|chosen| chosen.is(entry))
        };
        let named = self.entries.iter().filter(|entry| entry.name == sound.name);
        named.max_by_key(|entry| {
            (entry.fingerprint == sound.fingerprint, is_chosen(entry), entry.path.is_none())
        })
    }

    /// The user's own preset of this name.
    pub fn own_entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.path.is_some() && entry.name == name)
    }

    /// The entry `step` places from the loaded one, unless that is the same. It is among those shown
    /// while the browser is open, and otherwise among all.
    pub fn neighbour(&self, sound: &PersistentState, step: isize, is_open: bool) -> Option<Entry> {
        let shown: Vec<&Entry> = Some(self.shown())
            .filter(|shown| is_open && !shown.is_empty())
            .unwrap_or(self.entries.iter().collect());
        let here: Option<&Entry> =
            self.current.as_ref().filter(|_| self.is_ahead).or(self.loaded(sound));
        let is_here = |entry: &&Entry| -> bool { here.is_some_and(|here| here.is(entry)) };
        let place: isize =
            shown.iter().position(is_here).map_or(step.min(0), |place| place as isize + step);
        let next: &Entry = shown.get(place.checked_rem_euclid(shown.len() as isize)? as usize)?;
        (!is_here(&next)).then(|| next.clone())
    }

    /// For a preset that has just been saved.
    pub fn select_saved(&mut self, entry: Entry) {
        (self.current, self.is_ahead) = (Some(entry), false);
    }

    pub fn choose(&mut self, entry: &Entry) {
        (self.current, self.is_ahead) = (Some(entry.clone()), true);
        self.has_chosen = true;
    }
}

#[test]
fn names_rank_above_categories_and_descriptions() {
    let found = |words: &str| -> Vec<String> {
        let browser = Browser { search: words.into(), ..Browser::new() };
        browser.shown().iter().map(|entry| entry.name.clone()).collect()
    };
    assert_eq!(found("Harp")[..2], ["Harp", "Harpsichord"]);
    assert!(found("Harp").ends_with(&["Dulcimer".into(), "Koto".into()]));
    assert!(found("violin")[0] == "Violin" && found("rock").len() > 3);
    assert!(found("guitars").contains(&"Strummed Guitar".into()));
}
