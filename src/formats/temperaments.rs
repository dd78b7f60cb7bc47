//! The usual temperaments, as the text of Scala files that start on C.

/// The name of each, and its steps as Scala writes them.
const UNEQUAL: [(&str, &str); 4] = [
    ("Just intonation", "16/15 9/8 6/5 5/4 4/3 45/32 3/2 8/5 5/3 9/5 15/8 2/1"),
    ("Pythagorean", "256/243 9/8 32/27 81/64 4/3 729/512 3/2 128/81 27/16 16/9 243/128 2/1"),
    (
        "Quarter-comma meantone",
        "76.049 193.157 310.265 5/4 503.422 579.471 696.578 25/16 889.735 1006.843 1082.892 2/1",
    ),
    (
        "Werckmeister III",
        "256/243 192.180 32/27 390.225 4/3 1024/729 696.090 128/81 888.270 16/9 1092.180 2/1",
    ),
];
const EQUAL: [u32; 2] = [19, 24];

/// Each with its name.
pub fn all() -> impl Iterator<Item = (String, String)> {
    let unequal = UNEQUAL
        .map(|(name, steps)| (name.to_owned(), steps.split(' ').map(String::from).collect()));
    let equal = EQUAL.map(|count| {
        let steps =
            (1..=count).map(|step| format!("{:.5}", 1200.0 * f64::from(step) / f64::from(count)));
        (format!("{count} equal steps"), steps.collect())
    });
    unequal.into_iter().chain(equal).map(|(name, steps): (String, Vec<String>)| {
        let text: String = format!("{name}\n{}\n{}\n", steps.len(), steps.join("\n"));
        (name, text)
    })
}

#[test]
fn each_has_the_fifths_that_define_it() {
    let (pure, comma) = (12.0 * 1.5_f64.log2(), 12.0 * (81.0_f64 / 80.0).log2());
    let werckmeister = pure - (12.0 * pure - 84.0) / 4.0;
    // The keys at which a fifth starts, its steps, and its size in semitones.
    let fifths: [(&[usize], usize, f64); 7] = [
        (&[60, 61, 63, 64, 65, 67, 68, 69], 7, pure),
        (&[60, 61, 62, 63, 64, 65, 67, 68, 69, 70, 71], 7, pure),
        (&[60, 61, 62, 63, 64, 65, 66, 67, 69, 70, 71], 7, pure - comma / 4.0),
        (&[60, 62, 67, 71], 7, werckmeister),
        (&[50, 60], 11, 12.0 * 11.0 / 19.0),
        (&[50, 60], 14, 7.0),
        (&[61, 63, 64, 65, 66, 68, 69, 70], 7, pure),
    ];
    for ((name, text), (keys, steps, size)) in all().chain(all().skip(3)).zip(fifths) {
        let pitches = super::scala::Scala { scale: Some(text), keymap: None }.pitches().unwrap();
        for key in keys {
            assert!(
                (pitches[key + steps].unwrap() - pitches[*key].unwrap() - size).abs() < 2e-5,
                "{name} {key}"
            );
        }
    }
}
