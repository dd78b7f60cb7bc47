//! The preset browser, for the mouse and the keys.

use super::preset_search::{Browser, Filter, Question};
use super::{ROW_HEIGHT, item, list};
use crate::editor::Editor;
use crate::editor::file_kind::FileKind;
use crate::editor::theme::{self, AMBER, BUTTON_HEIGHT, FAINT, RAISED, within};
use crate::formats::preset_library::{Entry, LONGEST_NAME};
use egui::{Button, Key, Label, Modifiers, Rect, Response, RichText, Role, Ui, WidgetInfo};

enum Action {
    Load(Entry),
    Star(Entry),
    Ask(Question),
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
    theme::star(ui.painter(), star.rect.center(), 7.0, if is_favourite { AMBER } else { RAISED });
    if star.clicked() {
        action = Some(Action::Star(entry.clone()));
    }
    if item(ui, is_loaded, &entry.name, 190.0).clicked() {
        action = Some(Action::Load(entry.clone()));
    }
    if entry.path.is_some() {
        let rename: Question = Question::Rename(entry.clone(), entry.name.clone());
        for (verb, question) in [("Rename", rename), ("Delete", Question::Delete(entry.clone()))] {
            if small_button(ui, verb, 62.0, format!("{verb} {}", entry.name)).clicked() {
                action = Some(Action::Ask(question));
            }
        }
    }
    let words: String = theme::excerpt(&entry.description, 200);
    ui.add(Label::new(RichText::new(words).color(FAINT)).truncate());
    action
}

fn filters(ui: &mut Ui, area: Rect, browser: &mut Browser) {
    let categories = browser.entries.iter().map(|entry| Filter::Category(entry.category.clone()));
    let mut filters: Vec<Filter> = categories.chain([Filter::All, Filter::Favourites]).collect();
    filters.sort();
    filters.dedup();
    list(ui, area, "categories", filters.len(), None, |ui, n| {
        let name: &str = match &filters[n] {
            Filter::All => "All",
            Filter::Favourites => "Favourites",
            Filter::Category(name) => name,
        };
        let is_chosen: bool = browser.filter == filters[n] && !browser.is_searching();
        if item(ui, is_chosen, name, f32::INFINITY).clicked() {
            (browser.filter, browser.search) = (filters[n].clone(), String::new());
        }
    });
}

fn is_pressed(ui: &Ui, key: Key) -> bool {
    ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))
}

impl Editor {
    /// The search keeps the focus, so that the keys work wherever the mouse has clicked.
    fn search_bar(&mut self, ui: &mut Ui, area: Rect) {
        for (key, step) in [(Key::ArrowUp, -1), (Key::ArrowDown, 1)] {
            if is_pressed(ui, key)
                && let Some(entry) = self.browser.neighbour(&self.edits.persistent, step, true)
            {
                self.load_entry(entry);
                self.browser.is_revealing = true;
            }
        }
        if is_pressed(ui, Key::Enter) {
            // After a search, Enter takes the best find, unless the arrows have chosen another.
            let best: Option<Entry> = self.browser.shown().first().map(|&entry| entry.clone());
            let best = best.filter(|_| self.browser.is_searching() && !self.browser.has_chosen);
            best.into_iter().for_each(|entry| self.load_entry(entry));
            self.dialog = None;
        }
        self.dialog.take_if(|_| is_pressed(ui, Key::Escape));
        let field: Response = theme::field(ui, area, &mut self.browser.search, "Search", 100);
        self.browser.has_chosen &= !field.changed();
        if self.dialog.is_some()
            && !ui.ctx().text_edit_focused()
            && !egui::Popup::is_any_open(ui.ctx())
        {
            field.request_focus();
        }
    }

    fn question_bar(&mut self, ui: &mut Ui, area: Rect, mut question: Question) {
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
                    return self.delete_preset(entry.clone());
                }
            }
            Question::Rename(entry, name) => {
                let field: Response = theme::field(ui, words, name, "New name", LONGEST_NAME);
                let is_meant: bool = theme::button(ui, yes, "Rename") | theme::entered(&field);
                if is_meant && !name.trim().is_empty() {
                    return self.rename_preset(entry.clone(), name.trim().to_owned());
                }
                if !ui.ctx().text_edit_focused() {
                    theme::start_typing(ui, field.id, name);
                }
            }
        }
        self.browser.question = (!is_refused).then_some(question);
    }

    pub(super) fn show_browser(&mut self, ui: &mut Ui, area: Rect) {
        let bar: Rect = within(area, 176.0, 0.0, area.width() - 262.0, BUTTON_HEIGHT);
        match self.browser.question.take() {
            Some(question) => _ = ui.push_id("question", |ui| self.question_bar(ui, bar, question)),
            None => self.search_bar(ui, bar),
        }
        let lists: Rect = area.with_min_y(area.top() + BUTTON_HEIGHT + 6.0);
        filters(ui, lists.with_max_x(lists.left() + 170.0), &mut self.browser);

        let browser: &Browser = &self.browser;
        let (shown, mut action): (Vec<&Entry>, Option<Action>) = (browser.shown(), None);
        let loaded: Option<usize> = browser
            .loaded(&self.edits.persistent)
            .and_then(|own| shown.iter().position(|entry| entry.is(own)));
        let presets: Rect = lists.with_min_x(lists.left() + 176.0);
        let salt: String = format!("{:?}{}", browser.filter, browser.search);
        list(ui, presets, &salt, shown.len(), loaded.filter(|_| browser.is_revealing), |ui, n| {
            let is_favourite: bool = browser.favourites.contains(&shown[n].id());
            let own = ui.horizontal(|ui| row(ui, shown[n], loaded == Some(n), is_favourite)).inner;
            action = own.or(action.take());
        });
        if shown.is_empty() {
            let words: &str = if browser.is_searching() {
                "No preset has these words."
            } else {
                "Click a preset's star to keep it here."
            };
            theme::line(ui, presets.shrink(10.0), words, FAINT);
        }
        self.browser.is_revealing &= self.browser.is_ahead && self.error.is_none();
        match action {
            Some(Action::Load(entry)) => self.load_entry(entry),
            Some(Action::Star(entry)) => self.toggle_favourite(&entry),
            Some(Action::Ask(question)) => self.browser.question = Some(question),
            None => {}
        }
        if theme::button(ui, within(area, 0.0, 0.0, 170.0, BUTTON_HEIGHT), "Open a file…") {
            self.choose(FileKind::Preset);
        }
    }
}
