//! The whole window, worked with a mouse and keys against a host that records what it is told.

use super::dialogs::Browser;
use super::pages::TABS;
use super::*;
use crate::engine::{Body, Engine, Event, ExciterKind, PatchData, Route, Source, Step, Switch};
use crate::formats::preset::Preset;
use crate::state::app::{AppStatus, Output};
use crate::state::{Edit, Reception};
use egui::accesskit::Role;
use egui::{Key, Modifiers, PointerButton, Pos2, vec2};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, Node};
use nice_plug::prelude::Params;
use std::sync::Mutex;
use xtask::plugin_host::preset_after;

/// Each call, as a letter and the parameter's name. A star marks the song as changed.
#[derive(Default)]
struct Recorder(Mutex<Vec<(char, &'static str)>>);

impl HostRequests for Recorder {
    fn collect_edits(&self, params: &HostParams) {
        let mut calls = self.0.lock().unwrap();
        params.edits.drain(|param, edit| {
            let letter = match edit {
                Edit::Begin => '(',
                Edit::Move(_) => '=',
                Edit::End => ')',
            };
            calls.push((letter, param.spec().name));
        });
        calls.extend(params.edits.take_dirty().then_some(('*', "")));
    }
}

struct Rig {
    window: Harness<'static, Editor>,
    params: Arc<HostParams>,
    host: Arc<Recorder>,
    audio_end: AudioEnd,
    engine: Engine,
    folder: tempfile::TempDir,
}

impl Rig {
    fn new() -> Self {
        let (params, host) = (Arc::new(HostParams::new().0), Arc::<Recorder>::default());
        let ((audio_end, link), folder) = (connect(host.clone()), tempfile::tempdir().unwrap());
        let mut editor = Editor::new(params.clone(), link, host.clone());
        editor.files.preset_folder = Some(folder.path().join("presets"));
        let mut window = Harness::builder()
            .with_size(vec2(1000.0, 640.0))
            .with_step_dt(0.05)
            .with_max_steps(200)
            .build_ui_state(|ui, editor: &mut Editor| editor.show(ui, 1.0), editor);
        let context = window.ctx.clone();
        window.state_mut().open(&context, None);
        window.run();
        Self {
            window,
            params,
            host,
            audio_end,
            engine: Engine::new(48_000.0, &crate::engine::Patch::PLAIN),
            folder,
        }
    }

    fn value(&self, param: Param) -> f32 {
        self.params.value(param)
    }

    fn knob<'a>(&'a self, name: &'a str) -> Node<'a> {
        self.window.get_by_role_and_label(Role::Slider, name)
    }

    fn click(&mut self, label: &str) {
        self.window.get_by_role_and_label(Role::Button, label).click();
        self.window.run_steps(3);
    }

    #[track_caller]
    fn wait_until(&mut self, test: impl Fn(&Self) -> bool) {
        for _ in 0..6000 {
            self.window.step();
            if test(self) {
                return;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("waited in vain; the error shown is {:?}", self.window.state().error);
    }

    /// Until a label with these words appears.
    #[track_caller]
    fn wait_for(&mut self, words: &str) {
        self.wait_until(|rig| rig.window.query_all_by_label_contains(words).next().is_some());
    }

    /// In the window and in the engine.
    fn load(&mut self, name: &str) {
        let preset = Preset::find(name).unwrap();
        self.window.state_mut().edits.load(preset);
        self.engine.change_sound(&preset.sound().0, &preset.sound().1);
        self.window.run_steps(2);
    }

    fn click_at(&mut self, pos: Pos2) {
        self.button(pos, true);
        self.button(pos, false);
        self.window.run_steps(10);
    }

    fn enter(&mut self, words: &str) {
        self.window.event(egui::Event::Text(words.to_owned()));
        self.window.key_press(Key::Enter);
        self.window.run_steps(3);
    }

    fn choose(&mut self, button: &str, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        self.click(button);
        self.window.get_by_role_and_label(Role::TextInput, "Or type a path").click();
        self.window.run_steps(2);
        self.enter(path.to_str().unwrap());
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        let (button, modifiers) =
            (PointerButton::Primary, self.window.ctx.input(|input| input.modifiers));
        self.window.event(egui::Event::PointerMoved(pos));
        self.window.event(egui::Event::PointerButton { pos, button, pressed, modifiers });
        self.window.step();
    }

    fn drag(&mut self, from: Pos2, by: egui::Vec2) {
        self.button(from, true);
        for step in 1..=5 {
            self.window.hover_at(from + by * step as f32 / 5.0);
            self.window.step();
        }
        self.button(from + by, false);
        self.window.run();
    }

    /// The calls since the last look, which must all concern `name`.
    fn gestures(&self, name: &str) -> String {
        let calls = std::mem::take(&mut *self.host.0.lock().unwrap());
        assert!(calls.iter().all(|(_, param)| *param == name), "{calls:?}");
        calls.into_iter().map(|(kind, _)| kind).collect()
    }

    /// What the audio thread does in this many seconds. Returns the left channel.
    fn play(&mut self, seconds: f32) -> Vec<f32> {
        let mut sound = Vec::new();
        for _ in 0..(seconds * 40.0) as usize {
            let [mut left, mut right] = [[0.0; 1200]; 2];
            self.audio_end.deliver(&mut self.engine);
            self.engine.render(&[], &mut left, &mut right);
            self.audio_end.clip.add_to(48_000.0, &mut left, &mut right);
            self.audio_end.show(&self.engine, &left, &right);
            sound.extend(left);
            self.window.step();
        }
        sound
    }
}

/// Counted from A0.
fn white_key(number: u8) -> Pos2 {
    Pos2::new(72.0 + 920.0 * (f32::from(number) + 0.5) / 52.0, 625.0)
}

#[test]
fn every_parameter_has_one_labelled_control() {
    let (mut rig, mut found) = (Rig::new(), Vec::new());
    for (tab, pages) in TABS {
        rig.click(tab);
        for (_, page) in pages {
            if !page.is_empty() {
                rig.click(page);
            }
            found.extend(Param::ALL.into_iter().filter(|param| {
                let role = [Role::Slider, Role::Switch, Role::ComboBox]
                    [param.spec().choices.len().min(3).saturating_sub(1)];
                let control = rig.window.query_by_role_and_label(role, param.spec().name);
                control.is_some_and(|control| control.rect().top() > 300.0 || tab == TABS[0].0)
            }));
        }
    }
    found.sort();
    assert_eq!(found, Param::ALL);
}

#[test]
fn a_drag_is_one_whole_gesture_and_one_step_to_undo() {
    let mut rig = Rig::new();
    let (before, centre) = (rig.value(Param::Attack), rig.knob("Attack").rect().center());
    rig.drag(centre, vec2(0.0, -55.0));
    assert_eq!(rig.gestures("Attack"), "(=====)");
    assert!((rig.value(Param::Attack) - before - 25.0).abs() < 0.01);
    rig.window.event(egui::Event::ModifiersChanged(Modifiers::SHIFT));
    rig.drag(centre, vec2(0.0, -55.0));
    assert!((rig.value(Param::Attack) - before - 27.5).abs() < 0.01);
    rig.click("Undo");
    rig.click("Undo");
    assert_eq!(rig.value(Param::Attack), before);
    rig.click("Redo");
    assert!((rig.value(Param::Attack) - before - 25.0).abs() < 0.01);
}

#[test]
fn closing_in_the_middle_of_a_drag_ends_the_gesture() {
    let mut rig = Rig::new();
    let centre = rig.knob("Decay").rect().center();
    rig.button(centre, true);
    rig.window.hover_at(centre + vec2(0.0, 30.0));
    rig.window.step();
    rig.window.state_mut().close();
    assert_eq!(rig.gestures("Decay"), "(=)");
    assert!(!rig.audio_end.is_watched());
}

#[test]
fn the_wheel_typing_a_double_click_and_a_list_each_set_a_value() {
    let mut rig = Rig::new();
    rig.click("Tuning");
    rig.knob("Transpose").hover();
    for _ in 0..3 {
        let (unit, phase, source) =
            (egui::MouseWheelUnit::Line, egui::TouchPhase::Move, egui::MouseWheelSource::Unknown);
        rig.window.event(egui::Event::MouseWheel {
            unit,
            delta: vec2(0.0, 1.0),
            modifiers: Modifiers::NONE,
            phase,
            source,
        });
    }
    rig.window.run_steps(20);
    assert_eq!((rig.value(Param::Transpose), rig.gestures("Transpose")), (3.0, "(===)".to_owned()));

    let default = rig.value(Param::Decay);
    rig.click("Type Decay");
    rig.enter("1500 ms");
    assert_eq!((rig.value(Param::Decay), rig.gestures("Decay")), (1.5, "(=)".to_owned()));
    rig.click("Type Decay");
    rig.enter("long");
    rig.window.key_press(Key::Escape);
    rig.window.run_steps(20);
    assert!(rig.value(Param::Decay) == 1.5 && !rig.window.ctx.egui_wants_keyboard_input());
    let centre = rig.knob("Decay").rect().center();
    for pressed in [true, false, true, false] {
        rig.button(centre, pressed);
    }
    assert_eq!(rig.value(Param::Decay), default);

    rig.click("Body");
    rig.window.get_by_role_and_label(Role::ComboBox, "Body").click();
    rig.window.run_steps(3);
    rig.click("Gourd");
    assert_eq!(rig.window.state().edits.patch.body, Body::Gourd);
}

#[test]
fn the_handles_follow_the_mouse_along_the_string() {
    let mut rig = Rig::new();
    rig.window.state_mut().edits.set(Param::Pickup, 50.0);
    rig.window.run();
    for param in [Param::PluckPosition, Param::PickupPosition] {
        let name = format!("{} handle", param.spec().name);
        let (before, centre) = (rig.value(param), rig.knob(&name).rect().center());
        rig.drag(centre, vec2(40.0, 0.0));
        assert!((rig.value(param) - before - 10.0).abs() < 0.01);
    }
}

#[test]
fn knobs_follow_the_host_and_an_idle_window_neither_repaints_nor_takes_keys() {
    let mut rig = Rig::new();
    rig.params.set_position(Param::Buzz, 0.5);
    rig.window.key_press(Key::Tab);
    rig.window.run();
    assert!(
        rig.window.state().edits.patch.buzz == 50.0 && !rig.window.ctx.egui_wants_keyboard_input()
    );
    rig.wait_for("Steel Guitar *");
    rig.window.run();
    assert_eq!(
        rig.window.output().viewport_output[&egui::ViewportId::ROOT].repaint_delay,
        Duration::MAX
    );
}

#[test]
fn the_keys_and_the_string_play_and_the_tuner_reads_the_sound() {
    let mut rig = Rig::new();
    rig.engine.set_patch(&crate::engine::Patch { fine_tune: -13.0, ..crate::engine::Patch::PLAIN });
    let middle_c = white_key(23);
    rig.button(middle_c, true);
    rig.play(0.5);
    rig.wait_for("C4 -13.0 ct");
    rig.wait_for("1 of 64 voices");
    assert_eq!(rig.window.state_mut().link.snapshot().held, 1 << 60);
    rig.button(middle_c, false);
    rig.play(4.0);
    assert!(rig.engine.is_idle());
    rig.wait_for("0 of 64 voices");
    rig.click("Pluck the string");
    assert!(rig.play(0.3)[12_000..].iter().any(|x| x.abs() > 0.01));
    rig.window.state_mut().close();
    rig.play(4.0);
    assert!(rig.engine.is_idle());
}

#[test]
fn the_strings_are_edited_and_the_neck_shows_a_silent_chord() {
    let mut rig = Rig::new();
    let strings = |rig: &Rig| rig.params.persistent().tables.strings.clone();
    let retype = |rig: &mut Rig, words: &str| {
        rig.window.get_by_role_and_label(Role::TextInput, "Open strings").click();
        rig.window.run_steps(2);
        rig.window.key_press_modifiers(Modifiers::COMMAND, Key::A);
        rig.enter(words);
    };
    for label in ["Playing", "Fretboard", "Guitar", "Ukulele", "+"] {
        rig.click(label);
    }
    assert_eq!((&strings(&rig).keys[..], strings(&rig).capo), (&[67, 60, 64, 69][..], 1));
    retype(&mut rig, "D2 X");
    rig.wait_for("\"X\" is no note");
    assert_eq!(strings(&rig).count(), 4);
    assert_eq!(
        rig.window.get_by_role_and_label(Role::TextInput, "Open strings").value().unwrap(),
        "D2 X"
    );
    retype(&mut rig, "D A D");
    assert_eq!(strings(&rig).keys[..], [38, 45, 50]);
    (0..3).for_each(|_| rig.click("Undo"));
    assert_eq!(strings(&rig), Default::default());

    rig.window.state_mut().edits.set(Param::Fretboard, Fretboard::Chords as u8 as f32);
    rig.engine.set_patch(&rig.window.state().edits.patch);
    rig.play(0.1);
    for key in [57, 60, 64] {
        rig.engine.handle(Event::from_midi(&[0x90, key, 90]).unwrap());
    }
    assert!(rig.play(0.1).iter().all(|&x| x == 0.0));
    rig.wait_for("Fingering x 0 2 2 1 0 Am");
    rig.click("Pluck the string");
    assert!(rig.play(0.1).iter().any(|x| x.abs() > 0.01));
}

#[test]
fn a_preset_is_found_loaded_and_undone_and_leaves_the_set_up_alone() {
    let mut rig = Rig::new();
    rig.click("Tuning");
    rig.click("Type Reference Pitch");
    rig.enter("432");
    rig.choose("Load scale…", "fifths.scl", "Just fifths\n2\n3/2\n2/1\n");
    rig.wait_for("Just fifths");
    rig.click("Steel Guitar");
    rig.enter("DRUM head");
    rig.wait_for("Banjo");
    assert!(rig.window.state().dialogs.open.is_none());
    let banjo = Preset::find("Banjo").unwrap().sound().0;
    assert_eq!(
        rig.window.state().edits.patch,
        crate::engine::Patch { reference_pitch: 432.0, mts_esp: Switch::On, ..banjo }
    );
    assert_ne!(rig.params.persistent().tables.scale, PatchData::default().scale);
    rig.click("Undo");
    rig.wait_for("Steel Guitar");
    assert!(!rig.window.state().edits.is_edited());
    rig.click("Clear tuning");
    assert_eq!(rig.params.persistent().tables.scale, PatchData::default().scale);
}

#[test]
fn the_browser_opens_at_the_preset_and_is_worked_with_the_keys() {
    let mut rig = Rig::new();
    let press = |rig: &mut Rig, key: Key, name: &str| {
        rig.window.key_press(key);
        rig.wait_until(|rig| rig.params.persistent().name == name);
    };
    rig.click("Steel Guitar");
    rig.window.get_by_label("Favourite Steel Guitar");
    press(&mut rig, Key::ArrowDown, &preset_after("Steel Guitar").unwrap());
    rig.window.event(egui::Event::Text("harp".into()));
    rig.window.run_steps(2);
    press(&mut rig, Key::ArrowDown, "Harp");
    press(&mut rig, Key::ArrowDown, "Harpsichord");
    press(&mut rig, Key::Enter, "Harpsichord");
    rig.click("Harpsichord");
    press(&mut rig, Key::Escape, "Harpsichord");
    rig.window.run_steps(3);
    assert!(rig.window.state().dialogs.open.is_none() && !rig.window.ctx.text_edit_focused());
    for (held, name) in
        [(Modifiers::COMMAND, "Harp"), (Modifiers::COMMAND | Modifiers::SHIFT, "Harpsichord")]
    {
        rig.window.key_press_modifiers(held, Key::Z);
        rig.wait_until(|rig| rig.params.persistent().name == name);
    }
}

#[test]
fn the_arrows_ignore_a_closed_search_and_a_saved_copy_is_told_from_the_factorys() {
    let mut rig = Rig::new();
    rig.click("Steel Guitar");
    rig.window.event(egui::Event::Text("kalimba".into()));
    rig.window.run_steps(2);
    rig.click("Next preset");
    rig.wait_until(|rig| rig.params.persistent().name == "Kalimba");
    rig.window.state_mut().edits.set(Param::Buzz, 40.0);
    rig.click("Next preset");
    rig.click("Close");
    rig.click("Save…");
    rig.click("Save preset");
    rig.wait_until(|rig| rig.window.state().dialogs.browser.own_entry("Kalimba").is_some());
    assert_eq!(rig.value(Param::Buzz), 40.0);

    // A song that is opened again knows only the name and the fingerprint.
    let editor = rig.window.state();
    let mut fresh = Browser::new();
    fresh.entries.clone_from(&editor.dialogs.browser.entries);
    for browser in [&editor.dialogs.browser, &fresh] {
        assert!(browser.loaded(&editor.edits.persistent).unwrap().path.is_some());
    }
    rig.click("Previous preset");
    rig.wait_until(|rig| rig.params.persistent().name == Preset::factory().last().unwrap().name);
}

#[test]
fn the_tuner_gives_a_true_reading_or_none() {
    let mut rig = Rig::new();
    let (patch, tables) = Preset::find("Strummed Guitar").unwrap().sound();
    rig.engine.change_sound(&patch, &tables);
    let mut readings = 0;
    for keys in [[48, 52, 55, 72], [52, 56, 59, 72], [47, 51, 54, 74], [45, 49, 52, 72]] {
        rig.engine.handle(Event::from_midi(&[0xB0, 123, 0]).unwrap());
        keys.iter()
            .for_each(|&key| rig.engine.handle(Event::from_midi(&[0x90, key, 100]).unwrap()));
        for _ in 0..40 {
            rig.play(0.025);
            let analyser = &rig.window.state().analyser;
            if let Some(hz) = analyser.pitch_hz {
                let semitones = crate::engine::hz_to_pitch(hz) - f64::from(analyser.key);
                assert!(semitones.abs() < 0.06, "{keys:?}: {semitones}");
                readings += 1;
            }
        }
    }
    assert!(readings > 40, "{readings}");

    // A loop of whole samples is as far out of tune as it is.
    let (patch, tables) = Preset::find("Karplus-Strong 1983").unwrap().sound();
    rig.engine.change_sound(&patch, &tables);
    rig.engine.reset();
    rig.engine.handle(Event::from_midi(&[0x90, 84, 100]).unwrap());
    rig.play(0.3);
    let period = 48_000.0 / rig.window.state().analyser.pitch_hz.unwrap();
    assert!((period.fract() - 0.5).abs() < 0.02, "{period}");
}

#[test]
fn own_presets_are_starred_renamed_and_deleted_and_never_unasked() {
    let mut rig = Rig::new();
    let folder = rig.folder.path().join("presets");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("a.toml"), "# Keep me.\nformat = 1\nname = 'First'\n").unwrap();
    std::fs::write(folder.join("Taken.toml"), "format = 1\n").unwrap();
    rig.click("Steel Guitar");
    rig.wait_for("Mine");
    for label in ["Mine", "Favourite First", "Rename First"] {
        rig.click(label);
    }
    rig.enter("Taken");
    rig.wait_for("Taken.toml exists already");
    rig.click("Rename First");
    rig.enter("Second \"2\"");
    rig.wait_for("Favourite Second");
    let renamed = folder.join("Second _2_.toml");
    assert!(
        std::fs::read_to_string(&renamed).unwrap().starts_with("# Keep me.\nformat = 1\nname = ")
    );
    rig.click("Favourites");
    rig.wait_until(|rig| rig.window.query_all_by_label_contains("Favourite ").count() == 1);
    rig.click("Delete Second \"2\"");
    rig.click("Cancel");
    assert!(renamed.exists() && folder.read_dir().unwrap().count() == 2);
    rig.click("Delete Second \"2\"");
    rig.click("Delete");
    rig.wait_until(|_| !renamed.exists());
}

#[test]
fn a_right_click_types_resets_and_learns() {
    let mut rig = Rig::new();
    let choose = |rig: &mut Rig, entry: &str| {
        rig.knob("Decay").click_secondary();
        rig.window.run_steps(3);
        rig.window.get_by_label_contains(entry).click();
        rig.window.run_steps(3);
    };
    let usual = rig.value(Param::Decay);
    choose(&mut rig, "Type a value");
    rig.enter("7");
    assert_eq!(rig.value(Param::Decay), 7.0);
    choose(&mut rig, "Reset to");
    assert_eq!((rig.value(Param::Decay), rig.gestures("Decay").as_str()), (usual, "(=)(=)"));
    choose(&mut rig, "MIDI learn");
    assert_eq!(
        [101, 21].map(|number| rig.params.receive_controller(number, 127)),
        [Reception::Passes, Reception::Moves(Param::Decay, 1.0)]
    );
    rig.window.run_steps(2);
    assert_eq!((rig.value(Param::Decay), rig.gestures("").as_str()), (60.0, "*"));
    assert_eq!(rig.params.serialize_fields()["controllers"], "21+53=decay");
    choose(&mut rig, "Forget CC 21");
    assert_eq!(rig.params.receive_controller(21, 0), Reception::Passes);

    choose(&mut rig, "MIDI learn");
    rig.params.receive_controller(74, 127);
    rig.click("Next preset");
    rig.wait_for(&preset_after("Steel Guitar").unwrap());
    assert_eq!(rig.params.receive_controller(74, 120), Reception::Waits);
    rig.click("Playing");
    rig.click("Forget CC 74");
    rig.wait_for("None yet");
}

#[test]
fn each_kind_of_file_remembers_its_folder() {
    let mut rig = Rig::new();
    rig.click("Tuning");
    for (button, name, text) in [
        ("Load scale…", "scales/a.scl", "Just fifths\n2\n3/2\n2/1\n"),
        ("Load keyboard map…", "maps/a.kbm", "0\n0\n127\n60\n60\n200\n0\n"),
    ] {
        std::fs::create_dir(rig.folder.path().join(name).parent().unwrap()).unwrap();
        rig.choose(button, name, text);
        rig.wait_for("Clear tuning");
    }
    rig.wait_for("With a keyboard map");
    let mut next = Rig::new();
    next.window.state_mut().files.preset_folder = Some(rig.folder.path().join("presets"));
    next.window.state_mut().files.list_presets();
    next.wait_until(|rig| {
        rig.window.state().files.settings.folder(file_kind::FileKind::Scale).is_some()
    });
    next.click("Tuning");
    next.click("Load scale…");
    next.wait_for("a.scl");
}

#[test]
fn a_scale_and_a_keymap_chosen_in_quick_succession_both_arrive_and_the_host_is_told() {
    let mut rig = Rig::new();
    rig.click("Tuning");
    let [scale, keymap] = ["a.scl", "a.kbm"].map(|name| rig.folder.path().join(name));
    std::fs::write(&scale, "Just fifths\n2\n3/2\n2/1\n").unwrap();
    std::fs::write(&keymap, "0\n0\n127\n60\n60\n200\n0\n").unwrap();
    rig.window.state_mut().take_choice(file_kind::FileKind::Scale, vec![scale]);
    rig.window.state_mut().take_choice(file_kind::FileKind::Keymap, vec![keymap]);
    rig.wait_for("With a keyboard map");
    let pitches = rig.params.persistent().tables.scale;
    let hz = [60, 61].map(|key| crate::engine::pitch_to_hz(pitches[key].unwrap()).round());
    assert_eq!(hz, [200.0, 300.0]);
    assert_eq!(rig.gestures(""), "**");
}

#[test]
fn next_and_previous_step_through_the_presets_and_past_a_bad_one() {
    let mut rig = Rig::new();
    std::fs::create_dir(rig.folder.path().join("presets")).unwrap();
    std::fs::write(
        rig.folder.path().join("presets/bad.toml"),
        "format = 1\n[parameters]\ndecay = 99",
    )
    .unwrap();
    rig.click("Steel Guitar");
    rig.wait_for("Mine");
    let [first, .., last] = Preset::factory() else { panic!() };
    rig.click(&first.category);
    rig.click(&first.name);
    rig.click("All");
    rig.click("Close");
    rig.wait_for(&first.name);
    rig.click("Previous preset");
    rig.wait_for("bad.toml: line 3");
    assert_eq!(
        rig.window.state().edits.patch,
        crate::engine::Patch { mts_esp: Switch::On, ..first.sound().0 }
    );
    rig.click("Previous preset");
    rig.wait_for(&last.name);
}

#[test]
fn a_drawn_sound_is_saved_loaded_again_and_never_overwritten_unasked() {
    let mut rig = Rig::new();
    rig.click("Textbook");
    rig.click("Play this drawing");
    assert_eq!(rig.gestures("Exciter"), "(=)");
    let waveform_editor = rig.window.get_by_label("Drawing pad").rect();
    rig.drag(waveform_editor.left_top() + vec2(2.0, 2.0), waveform_editor.size() - vec2(4.0, 4.0));
    assert_eq!(rig.gestures(""), "*");
    let drawn = rig.params.persistent().tables.drawn;
    assert!(drawn[0] == 1.0 && drawn[239] == -1.0 && drawn.is_sorted_by(|a, b| a >= b));
    rig.click("Save…");
    rig.enter("../Ramp");
    rig.wait_for("../Ramp");
    let file = rig.folder.path().join("presets/___Ramp.toml");
    let saved = std::fs::read(&file).unwrap();
    rig.click("Smooth");
    rig.click("Save…");
    rig.click("Save preset");
    rig.wait_for("exists already");
    assert_eq!(std::fs::read(&file).unwrap(), saved);
    rig.click("Replace");
    rig.wait_for("Smooth");
    let smoothed = rig.params.persistent().tables.drawn;
    assert_ne!(smoothed, drawn);
    rig.click("Next preset");
    rig.wait_for(&Preset::factory()[0].name);
    rig.click("Previous preset");
    rig.wait_for("../Ramp");
    assert!(
        rig.params.persistent().tables.drawn == smoothed
            && rig.window.state().edits.patch.exciter == ExciterKind::Drawn
    );

    let reopened = HostParams::new().0;
    rig.params.set_window_scale(1.5);
    let state = serde_json::json!({ "params": {}, "fields": rig.params.serialize_fields() });
    reopened.restore(state.to_string().as_bytes()).unwrap();
    assert!(reopened.persistent() == rig.params.persistent() && reopened.window_scale() == 1.5);
}

#[test]
fn a_field_keeps_the_focus_when_something_else_appears() {
    let mut rig = Rig::new();
    rig.click("Tuning");
    rig.click("Load scale…");
    rig.window.get_by_role_and_label(Role::TextInput, "Or type a path").click();
    rig.window.run_steps(2);
    rig.window.state_mut().error = Some("a fault".into());
    rig.window.run_steps(3);
    assert!(rig.window.get_by_role_and_label(Role::TextInput, "Or type a path").is_focused());
}

#[test]
fn a_bad_file_shows_its_error_and_the_sound_stays() {
    let mut rig = Rig::new();
    let before = rig.params.persistent();
    for (page, button, name, cause) in [
        ("Tuning", "Load scale…", "a.scl", "a.scl: line 2"),
        ("Tuning", "Load keyboard map…", "a.kbm", "a.kbm: line 1"),
        ("Match", "Choose recordings…", "a.wav", "a.wav: this is not a readable"),
        ("Steel Guitar", "Open a file…", "a.toml", "a.toml: line 1"),
    ] {
        rig.click(page);
        rig.choose(button, name, "no\ngood\n");
        rig.wait_for(cause);
        rig.click("Dismiss");
    }
    assert!(rig.params.persistent() == before && rig.gestures("").is_empty());
}

/// A WAV file of a key on the rig's engine.
fn recording(rig: &mut Rig, key: u8) -> Vec<u8> {
    rig.engine.reset();
    rig.engine.handle(Event::from_midi(&[0x90, key, 100]).unwrap());
    let mut wav = std::io::Cursor::new(Vec::new());
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 48_000,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::new(&mut wav, spec).unwrap();
    rig.play(3.0).into_iter().for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    wav.into_inner()
}

#[test]
fn ticked_recordings_are_learned_and_can_be_tried_and_discarded() {
    let mut rig = Rig::new();
    for key in [45, 57, 69] {
        let wav = recording(&mut rig, key);
        std::fs::write(rig.folder.path().join(format!("{key}.wav")), wav).unwrap();
    }
    let before = rig.window.state().edits.patch;
    rig.click("Match");
    rig.click("Choose recordings…");
    rig.window.get_by_role_and_label(Role::TextInput, "Or type a path").click();
    rig.window.run_steps(2);
    let folder = rig.folder.path().display().to_string();
    rig.enter(&folder);
    rig.wait_for("Tick 45.wav");
    rig.window.get_by_role_and_label(Role::CheckBox, "Tick 45.wav").click();
    rig.window.run_steps(30);
    // A click on a name ticks it too.
    rig.click("69.wav");
    rig.click("Use 2 ticked");
    rig.wait_for("2 keys, A2 to A4");
    rig.engine.reset();
    for button in ["Hear recording", "Hear match"] {
        rig.play(4.0);
        assert!(rig.play(0.1).iter().all(|&x| x == 0.0));
        rig.click(button);
        assert!(rig.play(0.2).iter().any(|x| x.abs() > 0.02), "{button}");
        assert!(rig.window.query_by_label("Level silent").is_none(), "{button}");
    }
    assert!(rig.window.state().edits.patch == before);
    rig.click("Try");
    assert_eq!(rig.window.state().edits.persistent.tables.voicing.registers.len(), 2);
    rig.window.state_mut().edits.set(Param::Room, 77.0);
    rig.click("Try");
    assert!(rig.window.state().edits.patch == before);
    rig.click("Try");
    assert_eq!(rig.value(Param::Room), 77.0);
    let scale = PatchData::default().scale.map(|pitch| pitch.map(|pitch| pitch + 0.5));
    rig.window
        .state_mut()
        .edits
        .change(|patch, persistent| (patch.mpe, persistent.tables.scale) = (Switch::On, scale));
    rig.click("Discard");
    rig.wait_for("Steel Guitar");
    assert!(rig.window.state().edits.patch == crate::engine::Patch { mpe: Switch::On, ..before });
    assert!(
        rig.window.state().edits.persistent.tables
            == PatchData { scale, ..Preset::initial().sound().1 }
    );
}

#[test]
fn a_match_changes_the_sound_only_when_it_is_kept() {
    let mut rig = Rig::new();
    let wav = recording(&mut rig, 52);
    rig.click("Match");
    rig.choose("Choose recordings…", "mine.wav", &wav);
    rig.wait_for("Learning from");
    rig.window.state_mut().pages.matcher.cancel();
    rig.wait_for("Choose recordings…");
    rig.choose("Choose recordings…", "mine.wav", &wav);
    rig.wait_for("one note, E3");
    assert!(rig.gestures("").is_empty() && rig.window.state().error.is_none());
    rig.click("Keep");
    rig.wait_for("mine *");
    assert!((rig.value(Param::Decay) - 3.0).abs() < 0.1);
    rig.click("Undo");
    rig.wait_for("Steel Guitar");
}

#[test]
fn the_second_half_of_a_double_click_does_not_land_on_what_lay_beneath() {
    let mut rig = Rig::new();
    rig.click("String");
    let knob = rig.knob("Damping").rect().center();
    rig.window.state_mut().edits.set(Param::Damping, 80.0);
    let Editor { dialogs, files, .. } = rig.window.state_mut();
    dialogs.choose(file_kind::FileKind::Preset, files);
    rig.window.run_steps(20);
    rig.button(knob, true);
    rig.button(knob, false);
    // The chooser closes once the file has been looked at.
    rig.window.state_mut().dialogs.open = None;
    rig.window.step();
    rig.button(knob, true);
    rig.button(knob, false);
    assert_eq!(rig.value(Param::Damping), 80.0);
    rig.window.run_steps(20);
    for pressed in [true, false, true, false] {
        rig.button(knob, pressed);
    }
    assert_eq!(rig.value(Param::Damping), rig.window.state().edits.default(Param::Damping));
}

#[test]
fn a_tooltip_keeps_clear_of_the_value_and_goes_while_that_changes() {
    let mut rig = Rig::new();
    let knob = rig.knob("Decay").rect().center();
    rig.window.hover_at(knob);
    rig.wait_for(Param::Decay.spec().help);
    rig.window.run_steps(5);
    let tooltip = rig.window.get_by_label(Param::Decay.spec().help).rect();
    assert!(!tooltip.expand(6.0).intersects(rig.window.get_by_label("Type Decay").rect()));
    rig.button(knob, true);
    rig.window.hover_at(knob - vec2(0.0, 20.0));
    rig.window.run_steps(30);
    assert!(rig.window.query_by_label(Param::Decay.spec().help).is_none());
}

#[test]
fn a_knobs_menu_adds_a_route_and_the_page_edits_and_removes_it() {
    let mut rig = Rig::new();
    let routes = |rig: &Rig| rig.params.persistent().tables.routing.routes.to_vec();
    rig.knob("Decay").click_secondary();
    rig.window.run_steps(3);
    rig.window.get_by_label_contains("Modulate by").click();
    rig.window.run_steps(3);
    rig.click("Velocity");
    let route = Route { from: Source::Velocity, to: Param::Decay, amount: 25.0 };
    assert_eq!((routes(&rig), rig.gestures("")), (vec![route], "*".into()));
    rig.click("Modulation");
    let amount = rig.window.get_by_label("Amount").rect().center();
    rig.drag(amount, vec2(-200.0, 0.0));
    assert!(routes(&rig)[0].amount < -10.0 && rig.gestures("") == "*");
    rig.window.state_mut().edits.undo();
    rig.window.run();
    assert_eq!(routes(&rig), [route]);
    rig.click("Velocity");
    rig.click("Wheel");
    rig.click("Add a route");
    assert_eq!(routes(&rig)[0], Route { from: Source::Wheel, ..route });
    rig.window.get_all_by_label("×").next().unwrap().click();
    rig.window.run_steps(3);
    assert_eq!(routes(&rig), [Route::usual(Source::Lfo1, Param::FineTune)]);
}

#[test]
fn a_style_turns_the_pattern_on_and_a_step_can_be_changed() {
    let mut rig = Rig::new();
    for label in ["Playing", "Pattern", "Folk", "Waltz", "B", "-   Stop", "+"] {
        rig.click(label);
    }
    assert!(rig.window.state().edits.patch.plays_pattern());
    let strokes = rig.params.persistent().tables.pattern.strokes.clone();
    assert_eq!(strokes[..], [Step::Stop, Step::LightDown, Step::LightDown, Step::Rest]);
}

#[test]
fn the_app_says_why_it_is_silent_and_keeps_the_players_settings() {
    let (mut rig, app) = (Rig::new(), Arc::<AppLink>::default());
    app.lock().status = AppStatus {
        problem: Some("There is no sound".into()),
        outputs: vec!["Headphones".into()],
        inputs: vec![("Pads".into(), true)],
        playing: None,
    };
    rig.window.state_mut().serve_app(app.clone());
    rig.wait_for("There is no sound");
    rig.window.get_all_by_label("Settings").last().unwrap().click();
    rig.window.run_steps(3);
    for label in ["Automatic", "Headphones", "The device's own", "128 samples", "On: Pads"] {
        rig.window.get_by_label_contains(label).click();
        rig.window.run_steps(3);
    }
    let tempo = rig.window.get_by_role_and_label(Role::SpinButton, "Tempo").rect().center();
    rig.drag(tempo, vec2(-80.0, 0.0));
    let wanted = app.lock().settings.clone();
    assert_eq!(
        (&wanted.output, wanted.buffer_size),
        (&Output::Device("Headphones".into()), Some(128))
    );
    assert!(wanted.tempo < 110.0 && wanted.ignored_inputs.contains("Pads"));
    let folder = rig.folder.path().join("presets");
    rig.wait_until(|_| super::settings::Settings::read(Some(&folder)).unwrap().app == wanted);
}

#[test]
fn a_mouse_alone_holds_any_chord_strums_it_and_lets_it_go() {
    let mut rig = Rig::new();
    rig.load("Strummed Guitar");
    for key in [14, 16, 18] {
        rig.click_at(white_key(key));
        assert!(rig.play(0.2).iter().any(|x| x.abs() > 0.01));
    }
    rig.wait_for("Fingering x 0 2 2 1 0 Am");
    // The open G string makes it a seventh.
    let neck = rig.window.get_by_label_contains("Fingering").rect();
    rig.click_at(neck.left_bottom() + vec2(8.0, -neck.height() * 3.5 / 6.0));
    rig.play(0.2);
    rig.wait_for(" Am7");
    rig.play(12.0);
    let quiet = rig.play(0.1).iter().fold(0.0, |peak, x| x.abs().max(peak));
    rig.drag(neck.center_bottom() - vec2(0.0, 4.0), vec2(0.0, -50.0));
    assert!(rig.play(0.2).iter().any(|x| x.abs() > 0.02 + 4.0 * quiet));
    rig.click("Let the chord go");
    rig.play(0.1);
    assert_eq!(rig.window.state_mut().link.snapshot().held, 0);

    rig.click_at(white_key(14));
    rig.load("Fingerpicked Nylon");
    rig.button(neck.left_bottom() + vec2(30.0, -3.0), true);
    rig.play(0.1);
    assert_eq!(rig.window.state_mut().link.snapshot().held, 1 << 41);
}

#[test]
fn the_pitch_wheel_springs_back_and_the_modulation_wheel_stays() {
    let mut rig = Rig::new();
    rig.engine.handle(Event::from_midi(&[0x90, 60, 90]).unwrap());
    for (name, held, left) in
        [("Pitch wheel", [1.0, 0.0], [0.0, 0.0]), ("Modulation wheel", [0.0, 1.0], [0.0, 1.0])]
    {
        let top = rig.knob(name).rect().center_top() + vec2(0.0, 4.0);
        for (is_down, wanted) in [(true, held), (false, left)] {
            rig.button(top, is_down);
            rig.play(0.1);
            assert_eq!([rig.engine.snapshot().bend, rig.engine.snapshot().wheel], wanted);
        }
    }
}

#[test]
fn a_double_click_returns_to_the_presets_value_also_in_a_reopened_song() {
    let (mut rig, mut reopened) = (Rig::new(), Rig::new());
    rig.load("Banjo");
    let own = rig.value(Param::Decay);
    rig.window.state_mut().edits.set(Param::Decay, 9.0);
    reopened.params.replace(
        Param::ALL.map(|param| (param, rig.params.position(param))),
        Some(rig.params.persistent()),
    );
    for rig in [&mut rig, &mut reopened] {
        rig.window.run_steps(2);
        let centre = rig.knob("Decay").rect().center();
        [true, false, true, false].into_iter().for_each(|pressed| rig.button(centre, pressed));
        assert_eq!(rig.value(Param::Decay), own);
    }
}

#[test]
fn a_and_b_each_keep_their_sound_and_their_steps_to_undo() {
    let mut rig = Rig::new();
    let usual = rig.value(Param::Decay);
    rig.window.state_mut().edits.set(Param::Decay, 9.0);
    rig.click("A/B");
    assert_eq!(rig.value(Param::Decay), 9.0);
    rig.load("Banjo");
    rig.click("A/B");
    assert_eq!(
        (rig.value(Param::Decay), rig.params.persistent().name.as_str()),
        (9.0, "Steel Guitar")
    );
    rig.click("Undo");
    assert_eq!(rig.value(Param::Decay), usual);
    rig.click("A/B");
    rig.wait_for("Banjo");
    assert!(!rig.window.state().edits.is_edited());
}

#[test]
fn a_switch_flips_escape_closes_a_menu_and_a_temperament_needs_no_file() {
    let mut rig = Rig::new();
    rig.window.get_by_role_and_label(Role::Switch, "Bow").click();
    rig.window.run_steps(3);
    assert_eq!((rig.value(Param::Bow), rig.gestures("Bow")), (1.0, "(=)".into()));
    rig.click("Tuning");
    rig.click("Temperament");
    rig.window.key_press(Key::Escape);
    rig.window.run_steps(3);
    assert!(rig.window.query_by_label("Pythagorean").is_none());
    rig.click("Temperament");
    rig.click("24 equal steps");
    assert!((rig.params.persistent().tables.scale[61].unwrap() - 60.5).abs() < 1e-6);
}

#[test]
fn the_browser_shows_every_category_and_loads_from_anywhere_in_a_row() {
    let mut rig = Rig::new();
    rig.click("Steel Guitar");
    for preset in Preset::factory() {
        assert!(
            rig.window.get_by_role_and_label(Role::Button, &preset.category).rect().bottom()
                < 550.0
        );
    }
    rig.click("Keys");
    let row = rig.window.get_by_role_and_label(Role::Button, "Clavinet").rect();
    rig.click_at(Pos2::new(900.0, row.center().y));
    rig.wait_until(|rig| rig.params.persistent().name == "Clavinet");
}
