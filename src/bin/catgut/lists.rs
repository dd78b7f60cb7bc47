//! `presets` and `params`.

use catgut_plugin::engine::{Param, Patch, Spec};
use catgut_plugin::formats::{preset::Preset, setting};

pub fn presets() -> String {
    Preset::factory()
        .iter()
        .map(|preset| format!("{:21} {:15} {}\n", preset.name, preset.category, preset.description))
        .collect()
}

pub fn params(markdown: bool) -> String {
    let initial: Patch = Preset::initial().sound().0;
    let row = |param: Param| -> String {
        let Spec { id, name, help, .. } = param.spec();
        let range: String = setting::range(param.spec());
        let [neutral, default] =
            [Patch::PLAIN, initial].map(|patch| param.spec().display(patch.get(param)));
        if markdown {
            format!("| {name} | `{id}` | {range} | {neutral} | {default} | {help} |\n")
        } else {
            format!("{id:18}{range} (neutral {neutral}, default {default})\n{:18}{help}\n", "")
        }
    };
    let head: &str = if markdown {
        "| name | id | range | neutral | default | what it does |\n|---|---|---|---|---|---|\n"
    } else {
        ""
    };
    head.to_owned() + &Param::ALL.map(row).concat()
}
