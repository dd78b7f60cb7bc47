//! Catgut as an app of its own.

#![windows_subsystem = "windows"]

fn main() -> std::process::ExitCode {
    catgut_plugin::standalone::run()
}
