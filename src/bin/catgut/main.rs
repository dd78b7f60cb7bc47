//! The `catgut` command: the instrument without a host.

mod analyze;
mod chord;
mod encoder;
mod lists;
mod match_plot;
mod matching;
mod number;
mod offline;
mod options;
mod output;
mod pitch;
mod plot;
mod render;
mod tuning;

use anyhow::Result;
use catgut_plugin::formats::text;
use clap::error::ErrorKind;
use clap::{Parser, Subcommand};
use options::SoundArgs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Plays and measures plucked strings.
#[derive(Parser)]
#[command(name = "catgut", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Play a standard MIDI file into a WAV or FLAC file
    Render {
        #[arg(value_name = "SONG.mid")]
        song: PathBuf,
        /// Play the drum channels too: channel 10, unless the file names others
        #[arg(long)]
        drums: bool,
        #[command(flatten)]
        sound: SoundArgs,
    },
    /// Play one note into a WAV or FLAC file
    Note {
        /// A name such as A4, F#3 or Bb2, or a frequency such as 440Hz
        pitch: String,
        #[command(flatten)]
        held: chord::HeldArgs,
        #[command(flatten)]
        sound: SoundArgs,
    },
    /// Play several notes together into a WAV or FLAC file
    Chord {
        /// Notes, each with an optional relative gain: D2:2.2 D3:3 F3
        #[arg(required = true, value_name = "NOTE[:GAIN]")]
        notes: Vec<String>,
        #[command(flatten)]
        held: chord::HeldArgs,
        #[command(flatten)]
        sound: SoundArgs,
    },
    /// Measure the pitch, partials and decay of one note in a sound file
    Analyze {
        #[arg(value_name = "NOTE.wav")]
        note: PathBuf,
        /// Draw the waveform, spectrogram and partials
        #[arg(long, value_name = "OUT.png")]
        plot: Option<PathBuf>,
        /// Print JSON instead of a table
        #[arg(long)]
        json: bool,
    },
    /// Learn an instrument from recordings of its notes, and write it as a preset
    Match(matching::MatchArgs),
    /// Print the frequency of each of the 128 keys, or - for a silent one
    Tuning(tuning::TuningArgs),
    /// List the factory presets
    Presets,
    /// List the parameters, their ranges and what they do
    Params {
        /// Print a Markdown table
        #[arg(long)]
        markdown: bool,
    },
}

/// For the front of an error message.
fn named(path: &Path) -> String {
    if output::is_stdout(path) { "standard output".to_owned() } else { path.display().to_string() }
}

impl Command {
    fn outputs(&self) -> Vec<&PathBuf> {
        match self {
            Self::Render { sound, .. } | Self::Note { sound, .. } | Self::Chord { sound, .. } => {
                vec![&sound.output]
            }
            Self::Analyze { plot, .. } => plot.iter().collect(),
            Self::Match(args) => args.plot.iter().chain([&args.output]).collect(),
            Self::Tuning(_) | Self::Presets | Self::Params { .. } => Vec::new(),
        }
    }
}

/// Returns what is to be printed.
fn run(command: Command) -> Result<String> {
    match command {
        Command::Render { song, drums, sound } => render::run(&song, drums, &sound),
        Command::Note { pitch, held, sound } => {
            chord::run(&[(pitch::parse(&pitch)?, 1.0)], &held, &sound)
        }
        Command::Chord { notes, held, sound } => chord::run(&chord::parse(&notes)?, &held, &sound),
        Command::Analyze { note, plot, json } => analyze::run(&note, plot.as_deref(), json),
        Command::Match(args) => matching::run(&args),
        Command::Tuning(args) => tuning::run(&args),
        Command::Presets => Ok(lists::presets()),
        Command::Params { markdown } => Ok(lists::params(markdown)),
    }
}

fn fail(message: &str, code: u8) -> ExitCode {
    eprintln!("catgut: {}", text::reveal(message));
    ExitCode::from(code)
}

fn main() -> ExitCode {
    let cli: Cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(help)
            if !help.use_stderr()
                || help.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand =>
        {
            help.exit()
        }
        Err(error) => {
            let text: String = error.to_string();
            let lines = text
                .lines()
                .map(str::trim)
                .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
            let cause: String =
                lines.filter(|line| !line.is_empty()).collect::<Vec<&str>>().join(" ");
            return fail(&format!("{} (see --help)", cause.trim_start_matches("error: ")), 2);
        }
    };
    let is_piping: bool = cli.command.outputs().into_iter().any(|path| output::is_stdout(path));
    let printed: Result<()> = run(cli.command).and_then(|report| {
        if is_piping {
            eprint!("{report}");
            return Ok(());
        }
        output::print(report.as_bytes())
    });
    printed.map_or_else(|error| fail(&text::explain(&error), 1), |()| ExitCode::SUCCESS)
}
