//! Match on sample libraries: their folders and their SFZ files.

use crate::learning::*;
use crate::shell::Shell;
use catgut_plugin::analysis::matching::Selection;

const NOTES: [(i32, &str); 3] = [(45, "a2"), (52, "e3"), (61, "c#4")];

fn names(shell: &Shell, path: &str) -> Vec<String> {
    let files = Selection::of(&[shell.path(path)]).unwrap().files;
    files
        .iter()
        .filter(|file| !file.is_layer)
        .map(|file| file.path.file_stem().unwrap().display().to_string())
        .collect()
}

#[test]
fn a_map_gives_its_notes_from_the_first_microphone_and_their_response() {
    let shell = Shell::new();
    let mut map = String::new();
    for (key, name) in NOTES {
        for (layer, velocity, range) in
            [("p", 32, "hivel=60"), ("f", 100, "lovel=61 hivel=110"), ("ff", 127, "lovel=111")]
        {
            for microphone in ["near", "far"] {
                let path = shell.path(&format!("lib/My Samples/{name} {layer} {microphone}.wav"));
                write(&path, &recording(key, velocity));
            }
            map +=
                &format!("<region> sample={name} {layer} $MIC.WAV key={name} {range} // {key}\r\n");
        }
    }
    write(&shell.path("lib/My Samples/lift.wav"), &recording(70, 100));
    write(&shell.path("lib/My Samples/squeak.wav"), &recording(90, 100));
    shell.write("lib/notes.inc", map);
    shell.write(
        "lib/guitar.sfz",
        "\u{feff}<control> default_path=my samples\\\n/* <region> sample=lift.wav */\n\
         #define $MIC near\n<group>#include \"notes.inc\"\n#define $MIC far\n<group>\n#include \"notes.inc\"\n\
         <group> trigger=release <region> sample=lift.wav key=70\n\
         <group> <region> sample=*sine key=71 <region> key=100 sample=squeak.wav",
    );
    assert_eq!(names(&shell, "lib"), names(&shell, "lib/guitar.sfz"));
    let found = learn(&[shell.path("lib/guitar.sfz")]);
    assert!(keys(&found) == [45, 52, 61] && found.has_learned_velocity, "{}", found.verdict);
    assert!(found.notes.iter().all(|note| note.name.to_lowercase().ends_with(" f near.wav")));
    assert!(found.verdict.to_string().contains("another pitch"), "{}", found.verdict);
}

#[test]
fn a_large_folder_without_a_map_gives_one_layer_and_no_noises() {
    let shell = Shell::new();
    std::fs::create_dir_all(shell.path("lib/notes")).unwrap();
    std::fs::create_dir_all(shell.path("lib/Releases")).unwrap();
    shell.write("lib/demo.wav", "");
    for octave in 1..7 {
        for note in ["c", "eb", "f#", "a"] {
            shell.write(&format!("lib/Releases/{note}{octave}.wav"), "");
            for n in 0..42 {
                let (layer, take) = (["pp", "f", "p"][n % 3], n / 3 + 1);
                shell.write(&format!("lib/notes/{note}{octave}_{layer}_rr{take}.wav"), "");
            }
        }
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(shell.path("lib"), shell.path("lib/notes/again")).unwrap();
    let names = names(&shell, "lib");
    assert!(names.len() == 24 && names.iter().all(|name| name.ends_with("_f_rr1")), "{names:?}");
}

#[test]
fn the_other_layers_of_a_folder_teach_the_response_and_give_no_key_its_sound() {
    let shell = Shell::new();
    for (key, name) in NOTES {
        for (layer, velocity) in [("p", 32), ("f", 100), ("ff", 127)] {
            write(&shell.path(&format!("lib/notes/{name}_{layer}.wav")), &recording(key, velocity));
        }
    }
    let found = learn(&[shell.path("lib")]);
    assert!(keys(&found) == [45, 52, 61] && found.has_learned_velocity, "{}", found.verdict);
    assert!(found.notes.iter().all(|note| note.name.ends_with("_f.wav")));
}

#[test]
fn a_faulty_map_is_refused_with_its_cause() {
    let shell = Shell::new();
    let doubling: String =
        (0..40).map(|n| format!("#define $v{}_ $v{n}_$v{n}_\n", n + 1)).collect();
    for (text, cause) in [
        ("#include \"a.sfz\"", "in a loop"),
        ("#include \"gone.sfz\"", "gone.sfz: there is no such file"),
        ("#include gone.sfz", "in quotes"),
        (&format!("#define $v0_ x\n{doubling}"), "larger than 16 MiB"),
        ("<region> sample=a.sfz <region> sample=gone.wav", "none of its samples"),
        ("<group> key=60", "maps no sample"),
    ] {
        shell.write("a.sfz", text);
        let outcome = shell.run("match a.sfz -o a.toml");
        assert!(outcome.code == 1 && outcome.err.contains(cause), "{}", outcome.err);
    }
}

#[test]
fn unnamed_releases_give_no_key_and_the_first_microphone_and_layer_give_them_all() {
    let shell = Shell::new();
    let mut paths = Vec::new();
    for (take, gain) in [("one near", 1.0), ("two near", 1.2), ("one far", 0.3)] {
        for (n, (key, name)) in NOTES.into_iter().enumerate() {
            let seconds = if (take == "one near") == (n == 1) { 3.0 } else { 2.0 };
            let [note, _] = crate::engine_note(&teacher(), key, 100, seconds);
            paths.push(shell.path(&format!("{name} {take}.wav")));
            write(&paths[paths.len() - 1], &note.iter().map(|x| gain * x).collect::<Vec<_>>());
        }
    }
    for key in 64..76 {
        let fade = |(n, x): (usize, &f32)| x * (-(n as f32) / 2000.0).exp();
        paths.push(shell.path(&format!("x{key}.wav")));
        write(
            &paths[paths.len() - 1],
            &recording(key, 100)[..14_000].iter().enumerate().map(fade).collect::<Vec<_>>(),
        );
    }
    let found = learn(&paths);
    assert!(keys(&found) == [45, 52, 61] && !found.has_learned_velocity, "{}", found.verdict);
    assert!(
        found.notes.iter().all(|note| note.name.ends_with("one near.wav"))
            && found.warnings.is_empty()
    );
}
