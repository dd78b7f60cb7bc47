//! Colours, type, and the few shapes that everything is drawn with.

use egui::text::{CCursor, CCursorRange, LayoutJob, TextWrapping};
use egui::text_edit::TextEditState;
use egui::{
    Align2, Button, Color32, Context, FontId, Id, Label, Painter, Pos2, Rect, Response, RichText,
    Stroke, TextStyle, Ui, UiBuilder, Vec2, pos2, vec2,
};

pub const BACKGROUND: Color32 = Color32::from_rgb(20, 19, 22);
pub const PANEL: Color32 = Color32::from_rgb(35, 33, 37);
/// Behind a display.
pub const WELL: Color32 = Color32::from_rgb(12, 12, 14);
pub const RAISED: Color32 = Color32::from_rgb(58, 55, 61);
pub const TEXT: Color32 = Color32::from_rgb(244, 239, 230);
pub const FAINT: Color32 = Color32::from_rgb(178, 171, 163);
pub const DIMMED: Color32 = Color32::from_rgb(118, 113, 112);
/// What the player sets.
pub const AMBER: Color32 = Color32::from_rgb(255, 178, 66);
/// What is measured, or moved by the host or a route.
pub const TEAL: Color32 = Color32::from_rgb(88, 208, 196);
pub const RED: Color32 = Color32::from_rgb(255, 112, 98);
/// The keys that strum, and those that pick a string.
pub const VIOLET: Color32 = Color32::from_rgb(160, 120, 255);
pub const GREEN: Color32 = Color32::from_rgb(140, 214, 80);
pub const ROUNDING: f32 = 6.0;
pub const GAP: f32 = 6.0;
pub const BUTTON_HEIGHT: f32 = 24.0;

pub fn install(context: &Context) {
    context.set_theme(egui::Theme::Dark);
    context.options_mut(|options| {
        options.zoom_with_keyboard = false;
        // Only the host may close the window.
        options.quit_shortcuts.clear();
    });
    context.all_styles_mut(|style| {
        for kind in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.insert(kind, FontId::proportional(13.5));
        }
        style.interaction.selectable_labels = false;
        style.spacing.button_padding = vec2(7.0, 3.0);
        style.spacing.tooltip_width = 260.0;
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        let visuals: &mut egui::Visuals = &mut style.visuals;
        (visuals.window_fill, visuals.extreme_bg_color) = (Color32::from_rgb(46, 44, 49), WELL);
        visuals.selection.bg_fill = Color32::from_rgb(112, 76, 26);
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        visuals.weak_text_color = Some(FAINT);
        let kinds = &mut visuals.widgets;
        for kind in
            [&mut kinds.noninteractive, &mut kinds.inactive, &mut kinds.hovered, &mut kinds.open]
        {
            kind.fg_stroke.color = TEXT;
        }
        (kinds.inactive.weak_bg_fill, kinds.inactive.bg_fill) = (RAISED, RAISED);
    });
}

pub fn rect(x: f32, y: f32, width: f32, height: f32) -> Rect {
    Rect::from_min_size(pos2(x, y), vec2(width, height))
}

/// A part of `area`, placed from its top left corner.
pub fn within(area: Rect, x: f32, y: f32, width: f32, height: f32) -> Rect {
    rect(area.left() + x, area.top() + y, width, height)
}

pub fn text(painter: &Painter, at: Pos2, anchor: Align2, words: &str, size: f32, colour: Color32) {
    painter.text(at, anchor, words, FontId::proportional(size), colour);
}

/// Fills `area` and heads it. Returns what is left below the title.
pub fn panel(ui: &Ui, area: Rect, title: &str, fill: Color32) -> Rect {
    ui.painter().rect_filled(area, ROUNDING, fill);
    text(
        ui.painter(),
        area.min + vec2(9.0, 5.0),
        Align2::LEFT_TOP,
        &title.to_uppercase(),
        11.0,
        FAINT,
    );
    area.with_min_y(area.top() + 20.0)
}

/// Lays out ordinary widgets from the top left of `area`.
pub fn place<R>(ui: &mut Ui, area: Rect, add: impl FnOnce(&mut Ui) -> R) -> R {
    let salt: [i32; 2] = [area.left() as i32, area.top() as i32];
    let mut inner: Ui = ui.new_child(UiBuilder::new().id_salt(salt).max_rect(area));
    inner.shrink_clip_rect(area.expand(2.0));
    add(&mut inner)
}

pub fn control(ui: &mut Ui, area: Rect, enabled: bool, button: Button) -> Response {
    place(ui, area, |ui| {
        if !enabled {
            ui.disable();
        }
        ui.put(area, button.truncate())
    })
}

pub fn button(ui: &mut Ui, area: Rect, words: &str) -> bool {
    control(ui, area, true, Button::new(words)).clicked()
}

/// A button with the mark of a menu.
pub fn menu_button(ui: &mut Ui, area: Rect, words: &str) -> Response {
    let response: Response = control(ui, area, true, Button::new(words).right_text("  "));
    triangle(ui.painter(), area.right_center() - vec2(9.0, 0.0), Vec2::DOWN, 3.0, TEXT);
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(words));
    response
}

/// The list of `items` that `button` opens, in which `current` is chosen.
pub fn menu<T: PartialEq>(
    button: &Response,
    current: &mut T,
    items: impl Iterator<Item = T>,
    name: impl Fn(&T) -> String,
) {
    egui::Popup::menu(button).show(|ui| {
        for item in items {
            let name: String = name(&item);
            ui.selectable_value(current, item, name);
        }
    });
}

/// A menu whose button shows the `current` item.
pub fn choice<T: PartialEq>(
    ui: &mut Ui,
    area: Rect,
    current: &mut T,
    items: impl Iterator<Item = T>,
    name: impl Fn(&T) -> String,
) {
    menu(&menu_button(ui, area, &name(current)), current, items, name);
}

/// Wrapped text, cut off at the end of `area`.
pub fn paragraph(ui: &mut Ui, area: Rect, words: &str, colour: Color32) {
    place(ui, area, |ui| ui.add(Label::new(RichText::new(words).color(colour)).wrap()));
}

/// One line, shortened to fit.
pub fn line(ui: &mut Ui, area: Rect, words: &str, colour: Color32) {
    place(ui, area, |ui| ui.add(Label::new(RichText::new(words).color(colour)).truncate()));
}

/// One line in the middle of `area`'s height, which takes no clicks. Returns true if it had to be shortened.
pub fn fitted(ui: &Ui, area: Rect, words: &str, colour: Color32) -> bool {
    let mut job =
        LayoutJob::simple_singleline(excerpt(words, 200), FontId::proportional(13.5), colour);
    job.wrap = TextWrapping::truncate_at_width(area.width());
    let galley = ui.painter().layout_job(job);
    let is_cut: bool = galley.elided;
    ui.painter().galley(area.left_center() - vec2(0.0, 0.5 * galley.size().y), galley, colour);
    is_cut
}

/// For controls that can be set, and are grey while they have no effect.
pub fn dimmed(ui: &mut Ui, is_dimmed: bool) -> Ui {
    let mut inner: Ui = ui.new_child(UiBuilder::new().id_salt("dimmed"));
    inner.multiply_opacity(if is_dimmed { 0.42 } else { 1.0 });
    inner
}

/// A one-line text field, which screen readers know as `name`.
pub fn field(
    ui: &mut Ui,
    area: Rect,
    words: &mut String,
    name: &str,
    most_chars: usize,
) -> Response {
    // Without an id of its own it would lose the focus whenever a widget before it comes or goes.
    let edit =
        egui::TextEdit::singleline(words).id_salt(name).char_limit(most_chars).hint_text(name);
    let response: Response = place(ui, area, |ui| ui.put(area, edit.align(Align2::LEFT_CENTER)));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(name));
    response
}

/// Gives a text field the focus, with its `words` selected.
pub fn start_typing(ui: &Ui, field: Id, words: &str) {
    let mut state = TextEditState::default();
    state.cursor.set_char_range(Some(CCursorRange::two(
        CCursor::new(0),
        CCursor::new(words.chars().count()),
    )));
    state.store(ui.ctx(), field);
    ui.memory_mut(|memory| memory.request_focus(field));
}

/// Someone's text as one line of a length that is quick to lay out.
pub fn excerpt(words: &str, most_chars: usize) -> String {
    let mut chars = words.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = chars.by_ref().take(most_chars).collect();
    if chars.next().is_some() { start + "…" } else { start }
}

/// True when Enter ends the typing in `field`.
pub fn entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(egui::Key::Enter))
}

/// A star of five points, which the font lacks.
pub fn star(painter: &Painter, centre: Pos2, radius: f32, colour: Color32) {
    let corner = |n: u8, reach: f32| -> Pos2 {
        centre + radius * reach * Vec2::angled(std::f32::consts::PI * (0.2 * f32::from(n) - 0.5))
    };
    // Each point reaches to the inner corner across from it.
    for tip in [0, 2, 4, 6, 8] {
        let corners: Vec<Pos2> = vec![corner(tip, 1.0), corner(tip + 3, 0.4), corner(tip + 7, 0.4)];
        painter.add(egui::Shape::convex_polygon(corners, colour, Stroke::NONE));
    }
}

/// A filled triangle of `size`, which points along `direction`.
pub fn triangle(painter: &Painter, centre: Pos2, direction: Vec2, size: f32, colour: Color32) {
    let (along, across): (Vec2, Vec2) = (direction * size, direction.rot90() * size);
    let corners: Vec<Pos2> = vec![centre + along, centre - along + across, centre - along - across];
    painter.add(egui::Shape::convex_polygon(corners, colour, Stroke::NONE));
}
