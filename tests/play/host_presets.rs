//! Presets in a host's own browser.

use crate::*;
use catgut_plugin::formats::preset::Preset;

/// The set-up is not that of a new instance.
fn with_set_up() -> Host {
    let mut host = host();
    let fields = r#"{"format":"2","controllers":"20=gain","scale":"Fifths\n2\n3/2\n2/1\n"}"#;
    host.restore_json(&format!(r#"{{"params":{{}},"fields":{fields}}}"#)).unwrap();
    host.set("reference_pitch=432, twin_level=50").unwrap();
    host
}

fn assert_loaded(host: &mut Host, name: &str, (id, value): (&str, &str)) {
    let texts = [id, "reference_pitch", "twin_level"].map(|id| host.text(id).unwrap());
    assert_eq!(texts, [value, "432.00 Hz", "0.0 %"]);
    let state = String::from_utf8_lossy(&host.save().unwrap()).into_owned();
    assert!([name, "20=gain", "Fifths"].iter().all(|words| state.contains(words)), "{state}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_clap_host_finds_and_loads_the_factory_presets_and_the_users() {
    let data = tempfile::tempdir().unwrap();
    let folder = data.path().join("Catgut/Presets");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("Bärenstark.toml"), "format = 1\n[parameters]\ndecay = 7").unwrap();
    std::fs::write(folder.join("bad.toml"), "format = 1\n[parameters]\ndecay = 99").unwrap();
    if !is_alone_with(&[("XDG_DATA_HOME", data.path())]) {
        return;
    }
    let found = xtask::host::discovery::index(&library()).unwrap();
    let factory = found.iter().filter(|one| one.is_factory && one.plugin == "org.catgut.catgut");
    assert!(factory.map(|one| &one.name).eq(Preset::factory().iter().map(|preset| &preset.name)));
    let named = |words: &str| found.iter().find(|one| one.name.starts_with(words)).unwrap();
    let mut host = with_set_up();
    for (name, setting) in [("Cello", ("bow", "On")), ("Bärenstark", ("decay", "7.00 s"))] {
        let rescans = host.log.count("rescan");
        host.load_found(named(name)).unwrap();
        assert_loaded(&mut host, name, setting);
        assert_eq!(host.log.count("rescan"), rescans + 1);
    }
    assert!(host.load_found(named("bad.toml: line 3")).is_err());
    assert_loaded(&mut host, "Bärenstark", ("decay", "7.00 s"));
}

#[test]
fn a_vstpreset_leaves_the_set_up_alone_and_a_bad_one_changes_nothing() {
    let mut host = with_set_up();
    let cello = Preset::find("Cello").unwrap().to_toml();
    for (text, is_good) in [(cello.as_str(), true), ("format = 9", false)] {
        assert_eq!(host.load_preset(text).is_ok(), is_good);
        assert_loaded(&mut host, "Cello", ("bow", "On"));
    }
}
