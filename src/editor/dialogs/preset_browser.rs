//! The preset browser, for the mouse and the keys.

use super::preset_search::{Browser, Filter, Question};
use super::{ROW_HEIGHT, Wish, item, list};
use crate::editor::file_kind::FileKind;
use crate::editor::files::Files;
use crate::editor::theme::{self, AMBER, BUTTON_HEIGHT, DIMMED, FAINT, TEXT, within};
use crate::formats::preset_library::{Entry, LONGEST_NAME};
use crate::state::PersistentState;
use egui::{Button, Key, Label, Modifiers, Rect, Response, RichText, Role, Ui, WidgetInfo};

/// Of the two columns of categories.
const FILTERS_WIDTH: f32 = 236.0;
const NAME_WIDTH: f32 = 160.0;
const VERB_WIDTH: f32 = 62.0;

enum Action {
    Load(Entry),
    Star(Entry),
    Ask(Question),
}

enum Line<'a> {
    Heading(&'a str),
    Preset(&'a Entry),
}

fn small_button(ui: &mut Ui, words: &str, width: f32, name: String) -> Response {
    let button: Button = Button::selectable(false, RichText::new(words).color(FAINT));
    let response: Response = ui.add_sized([width, ROW_HEIGHT], button);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
    response
}

fn row(ui: &mut Ui, entry: &Entry, is_loaded: bool, is_favourite: bool) -> Option<Action> {
    let mut action: Option<Action> = None;
    let star: Response = small_button(ui, "", 24.0, format!("Favourite {}", entry.name));
    theme::star(ui.painter(), star.rect.center(), 7.0, if is_favourite { AMBER } else { DIMMED });
    if star.clicked() {
        action = Some(Action::Star(entry.clone()));
    }
    let verbs: f32 =
        if entry.path.is_some() { 2.0 * (VERB_WIDTH + ui.spacing().item_spacing.x) } else { 0.0 };
    let whole: Response = item(ui, is_loaded, "", ui.available_width() - verbs);
    whole.widget_info(|| WidgetInfo::selected(Role::Button, true, is_loaded, &entry.name));
    let words: Rect = whole.rect.shrink2([7.0, 0.0].into());
    let (name, description) = words.split_left_right_at_x(words.left() + NAME_WIDTH);
    theme::fitted(ui, name, &entry.name, TEXT);
    let is_cut: bool =
        theme::fitted(ui, description, &entry.description, if is_loaded { TEXT } else { FAINT });
    if whole.clicked() {
        action = Some(Action::Load(entry.clone()));
    }
    if is_cut {
        whole.on_hover_text(theme::excerpt(&entry.description, 200));
    }
    if entry.path.is_some() {
        let rename = Question::Rename(entry.clone(), entry.name.clone());
        for (verb, question) in [("Rename", rename), ("Delete", Question::Delete(entry.clone()))] {
            if small_button(ui, verb, VERB_WIDTH, format!("{verb} {}", entry.name)).clicked() {
                action = Some(Action::Ask(question));
            }
        }
    }
    action
}

fn is_pressed(ui: &Ui, key: Key) -> bool {
    ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))
}

impl Browser {
    pub fn load(&mut self, entry: Entry, files: &mut Files) {
        self.choose(&entry);
        files.load_entry(entry);
    }

    fn filters(&mut self, ui: &mut Ui, area: Rect) {
        let categories = self.entries.iter().map(|entry| Filter::Category(entry.category.clone()));
        let mut filters: Vec<Filter> =
            categories.chain([Filter::All, Filter::Favourites]).collect();
        filters.sort();
        filters.dedup();
        let rows: usize = filters.len().div_ceil(2);
        list(ui, area, "categories", rows, None, |ui, row| {
            ui.spacing_mut().item_spacing.x = 0.0;
            ui.horizontal(|ui| {
                for (filter, width) in
                    filters.iter().skip(row).step_by(rows).zip([0.56 * area.width(), f32::INFINITY])
                {
                    let name: &str = match filter {
                        Filter::All => "All",
                        Filter::Favourites => "Favourites",
                        Filter::Category(name) => name,
                    };
                    if item(ui, self.filter == *filter && !self.is_searching(), name, width)
                        .clicked()
                    {
                        (self.filter, self.search) = (filter.clone(), String::new());
                    }
                }
            });
        });
    }

    /// The search keeps the focus, so that the keys work wherever the mouse has clicked. Returns true to close.
    fn search_bar(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        sound: &PersistentState,
        files: &mut Files,
    ) -> bool {
        for (key, step) in [(Key::ArrowUp, -1), (Key::ArrowDown, 1)] {
            if is_pressed(ui, key)
                && let Some(entry) = self.neighbour(sound, step, true)
            {
                self.load(entry, files);
                self.is_revealing = true;
            }
        }
        let is_entered: bool = is_pressed(ui, Key::Enter);
        let closes: bool = is_entered | is_pressed(ui, Key::Escape);
        let field: Response = theme::field(ui, area, &mut self.search, "Search", 100);
        self.has_chosen &= !field.changed();
        // Enter takes the best find, unless the arrows have chosen another. This follows the field, since
        // the last letters may have come in the same frame.
        if is_entered
            && self.is_searching()
            && !self.has_chosen
            && let Some(best) = self.shown().first().map(|&entry| entry.clone())
        {
            self.load(best, files);
        }
        if !closes && !ui.ctx().text_edit_focused() && !egui::Popup::is_any_open(ui.ctx()) {
            field.request_focus();
        }
        closes
    }

    fn question_bar(&mut self, ui: &mut Ui, area: Rect, mut question: Question, files: &mut Files) {
        let [words, yes, no] = [
            (0.0, area.width() - 172.0),
            (area.width() - 166.0, 80.0),
            (area.width() - 80.0, 80.0),
        ]
        .map(|(x, width)| within(area, x, 0.0, width, BUTTON_HEIGHT));
        let is_refused: bool = theme::button(ui, no, "Cancel") | is_pressed(ui, Key::Escape);
        match &mut question {
            Question::Delete(entry) => {
                let asked: String = format!("Delete {} for good?", theme::excerpt(&entry.id(), 80));
                theme::line(ui, words.shrink(3.0), &asked, AMBER);
                if theme::button(ui, yes, "Delete") {
                    return files.delete_preset(entry.clone());
                }
            }
            Question::Rename(entry, name) => {
                let field: Response = theme::field(ui, words, name, "New name", LONGEST_NAME);
                let is_meant: bool = theme::button(ui, yes, "Rename") | theme::entered(&field);
                if is_meant && !name.trim().is_empty() {
                    return files.rename_preset(entry.clone(), name.trim().to_owned());
                }
                if !ui.ctx().text_edit_focused() {
                    theme::start_typing(ui, field.id, name);
                }
            }
        }
        self.question = (!is_refused).then_some(question);
    }

    /// Each category has a heading, unless it is the only one or a search has mixed them.
    fn lines(&self) -> Vec<Line<'_>> {
        let has_headings: bool =
            !self.is_searching() && !matches!(self.filter, Filter::Category(_));
        let shown: Vec<&Entry> = self.shown();
        let groups = shown.chunk_by(|a, b| a.category == b.category).flat_map(|group| {
            let heading: Option<Line> = has_headings.then(|| Line::Heading(&group[0].category));
            heading.into_iter().chain(group.iter().map(|entry| Line::Preset(entry)))
        });
        groups.collect()
    }

    fn presets(&self, ui: &mut Ui, area: Rect, sound: &PersistentState) -> Option<Action> {
        let (lines, mut action): (Vec<Line>, Option<Action>) = (self.lines(), None);
        let loaded: Option<usize> = (self.loaded(sound)).and_then(|own| {
            lines.iter().position(|line| matches!(line, Line::Preset(entry) if entry.is(own)))
        });
        let salt: String = format!("{:?}{}", self.filter, self.search);
        list(ui, area, &salt, lines.len(), loaded.filter(|_| self.is_revealing), |ui, n| {
            ui.horizontal(|ui| match lines[n] {
                Line::Heading(name) => {
                    ui.set_min_height(ROW_HEIGHT);
                    ui.add_space(5.0);
                    ui.add(Label::new(
                        RichText::new(theme::excerpt(name, 60).to_uppercase())
                            .size(11.5)
                            .color(AMBER),
                    ));
                }
                Line::Preset(entry) => {
                    action =
                        row(ui, entry, loaded == Some(n), self.favourites.contains(&entry.id()))
                            .or(action.take());
                }
            });
        });
        if lines.is_empty() {
            let words: &str = if self.is_searching() {
                "No preset has these words."
            } else {
                "Click a preset's star to keep it here."
            };
            theme::line(ui, area.shrink(10.0), words, FAINT);
        }
        action
    }

    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        sound: &PersistentState,
        files: &mut Files,
    ) -> Option<Wish> {
        let bar: Rect = within(
            area,
            FILTERS_WIDTH + 6.0,
            0.0,
            area.width() - FILTERS_WIDTH - 92.0,
            BUTTON_HEIGHT,
        );
        let mut closes: bool = false;
        match self.question.take() {
            Some(question) => {
                _ = ui.push_id("question", |ui| self.question_bar(ui, bar, question, files))
            }
            None => closes = self.search_bar(ui, bar, sound, files),
        }
        let lists: Rect = area.with_min_y(area.top() + BUTTON_HEIGHT + 6.0);
        self.filters(ui, lists.with_max_x(lists.left() + FILTERS_WIDTH));
        let action: Option<Action> = self.presets(ui, lists.with_min_x(bar.left()), sound);
        self.is_revealing &= self.is_ahead;
        match action {
            Some(Action::Load(entry)) => self.load(entry, files),
            Some(Action::Star(entry)) => files.toggle_favourite(&entry),
            Some(Action::Ask(question)) => self.question = Some(question),
            None => {}
        }
        let opens: bool =
            theme::button(ui, within(area, 0.0, 0.0, FILTERS_WIDTH, BUTTON_HEIGHT), "Open a file…");
        opens.then_some(Wish::Choose(FileKind::Preset)).or(closes.then_some(Wish::Close))
    }
}
