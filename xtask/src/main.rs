//! `cargo xtask`: builds, installs, plays and times the plugin.

mod bench;
mod bundle;
#[cfg(unix)]
mod daw;
mod demo;
mod dist;
mod install;
mod licences;
mod macos;
mod presets;
#[cfg(unix)]
mod process;
mod standalone;
mod window;
#[cfg(unix)]
mod wine;

use std::process::ExitCode;

const USAGE: &str = "\
Usage: cargo xtask COMMAND

  demo                      build the plugin, play a piece on it, and write a WAV file
  install                   build the plugin and copy it to your plugin folders
  standalone [OPTIONS]      build and start the app that needs no host
  standalone test [APP]     on Linux, build it or take APP, and play it on JACK and PulseAudio
  bundle catgut --release   write the plugins to target/bundled
  dist [--universal]        write an archive of the plugins, the presets, both programs and the manual
  bench [LIBRARY]           time the plugin and the command, beside Csound if it is installed
  presets DATA [COMMAND]    learn the factory instruments from the recordings in DATA
  daw [LIBRARY]             on Linux, build the plugin or take LIBRARY, and test it in Qtractor and Ardour
  wine [FILTER...]          on Linux, build for Windows and run the tests and the app under Wine
  window [SECONDS]          on X11, open and close two editors 20 times, or keep one open";

fn main() -> ExitCode {
    let rest: Vec<String> = std::env::args().skip(2).collect();
    let result: anyhow::Result<()> = match std::env::args().nth(1).as_deref() {
        Some("demo") => demo::run(),
        Some("install") => install::run(),
        Some("window") => window::run(std::env::args().nth(2)),
        Some("dist") => dist::run(&rest),
        Some("standalone") => standalone::run(&rest),
        Some("presets") => presets::run(std::env::args().nth(2), std::env::args().nth(3)),
        #[cfg(unix)]
        Some("wine") => wine::run(&rest),
        #[cfg(unix)]
        Some("daw") => daw::run(std::env::args().nth(2)),
        Some("bench") => bench::run(std::env::args().nth(2)),
        Some("bundle") => bundle::run(&rest, false),
        Some("bundle-universal") => bundle::run(&rest, true),
        Some("help" | "--help" | "-h") => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = result {
        eprintln!("xtask: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
