use crate::signal::*;
use catgut_plugin::analysis::Analysis;
use catgut_plugin::formats::audio::{self, Recording};
use std::path::PathBuf;

#[test]
#[cfg_attr(not(test_data), ignore = "needs CATGUT_TEST_DATA")]
fn spoiled_recordings_keep_their_key() {
    let root = PathBuf::from(std::env::var_os("CATGUT_TEST_DATA").unwrap());
    let folders = ["nylon", "steel", "electric", "banjo", "sitar"];
    let entries: Vec<_> = folders
        .iter()
        .flat_map(|name| root.join("recordings").join(name).read_dir().unwrap())
        .collect();
    assert!(entries.len() >= folders.len());
    let mut wrong = Vec::new();
    for path in entries.into_iter().map(|entry| entry.unwrap().path()) {
        let key: i32 = path.file_stem().unwrap().to_str().unwrap().parse().unwrap();
        let Recording { samples, rate, .. } = audio::read(&path, audio::Limit::ONE_NOTE).unwrap();
        let peak = samples.iter().fold(0.0, |peak, x| x.abs().max(peak));
        let sound: Vec<f32> = samples.iter().map(|x| x / peak).collect();
        let late = delayed(&sound, 0.5 * rate);
        for (name, sound, semitones) in [
            ("higher", sound.clone(), 7),
            ("lower", sound.clone(), -7),
            ("hiss", plus(&late, hiss(0.05)), 0),
            ("50 Hz", plus(&late, hum(50.03, 0.05, rate)), 0),
            ("60 Hz", plus(&late, hum(59.96, 0.05, rate)), 0),
            ("clipped", sound.iter().map(|x| x.clamp(-0.2, 0.2)).collect(), 0),
        ] {
            let analysis = Analysis::of(&sound, rate * (f64::from(semitones) / 12.0).exp2());
            let found = analysis.ok().map(|analysis| analysis.key().0);
            if found != Some(key + semitones) {
                wrong.push(format!("{}, {name}: {found:?}", path.display()));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
