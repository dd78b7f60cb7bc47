//! `cargo xtask wine`: builds for Windows, and runs the tests of the sound, the command and the window
//! and then the app under Wine, on a screen of their own.

use crate::bundle::{self, STANDALONE, succeed};
use crate::standalone::{pulse, rig::Rig};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

const TARGET: &str = "x86_64-pc-windows-gnu";
const LINKER: &str = "x86_64-w64-mingw32-gcc";
/// Rust's standard library draws its random numbers from this, which Wine 8 lacks.
const BCRYPT_PRIMITIVES: &str = "#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE to, SIZE_T count) { return RtlGenRandom(to, count); }
";

/// A Cargo that can build for `TARGET`: with rustup's library for it, or else with Debian's source.
fn cargo() -> Result<Command> {
    let folder =
        Command::new("rustc").args(["--print=target-libdir", "--target", TARGET]).output()?;
    if Path::new(String::from_utf8(folder.stdout)?.trim()).is_dir() {
        return Ok(bundle::cargo());
    }
    ensure!(
        Path::new("/usr/lib/rustlib/src/rust/library").is_dir(),
        "run `rustup target add {TARGET}`, or see docs/testing.md"
    );
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo.env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1").arg("-Zbuild-std");
    Ok(cargo)
}

/// A Windows installation that nothing else uses, with the rig's screen and sound server.
struct Wine {
    prefix: PathBuf,
    rig: Rig,
}

impl Wine {
    fn start(prefix: PathBuf) -> Result<Self> {
        fs::create_dir_all(&prefix)?;
        let mut wine = Self { prefix, rig: Rig::new()? };
        pulse::start_server(&mut wine.rig)?;
        succeed(wine.within(Command::new("wine")).arg("wineboot").stderr(Stdio::null()))?;
        let library: PathBuf = wine.prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
        if !library.exists() {
            let source: PathBuf = wine.prefix.join("bcryptprimitives.c");
            fs::write(&source, BCRYPT_PRIMITIVES)?;
            succeed(Command::new(LINKER).args(["-shared", "-o"]).args([library, source]))?;
        }
        Ok(wine)
    }

    fn play_app(&mut self, app: &Path) -> Result<()> {
        let command = || -> Command {
            let mut command: Command = self.within(self.rig.command("wine", ""));
            command.arg(app);
            command
        };
        let help: Vec<u8> = command().arg("--help").stdout(Stdio::piped()).output()?.stdout;
        ensure!(
            String::from_utf8_lossy(&help).contains("--output-device"),
            "the app's help is hidden"
        );
        let mut plain: Command = command();
        pulse::play(&mut self.rig, &mut plain)
    }

    fn within(&self, mut command: Command) -> Command {
        command.env("WINEPREFIX", &self.prefix).env("DISPLAY", &self.rig.display);
        // Nothing is to be downloaded, or added to the user's menus.
        command.env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe=");
        // Wine reads file names in the locale's encoding.
        command.env("LC_ALL", "C.UTF-8");
        command.env("WINEDEBUG", env::var_os("WINEDEBUG").unwrap_or("-all".into()));
        command
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        // This ends the prefix's services, before their screen goes.
        let _ = self.within(Command::new("wineserver")).arg("--kill").status();
    }
}

/// `filters` choose tests by name, as for `cargo test`. `app` chooses the app.
pub fn run(filters: &[String]) -> Result<()> {
    let folder: PathBuf = bundle::target_folder()?.join("wine");
    let mut wine: Wine =
        Wine::start(folder.join("prefix")).context("this needs the packages in docs/testing.md")?;
    let test = |arguments: &[&str]| -> Result<()> {
        let mut cargo: Command = wine.within(cargo()?);
        cargo.env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine");
        cargo.args(["test", "--workspace", "--no-fail-fast", "--target", TARGET, "--target-dir"]);
        succeed(cargo.arg(&folder).args(arguments))
    };
    let [window, rest] = [true, false].map(|is_for_window| -> Vec<&str> {
        let own = filters
            .iter()
            .filter(|name| *name != "app" && name.starts_with("window::") == is_for_window);
        own.map(String::as_str).collect()
    });
    if filters.is_empty() || !rest.is_empty() {
        test(&[&["--tests", "--"], &rest[..]].concat())?;
    }
    if filters.is_empty() || !window.is_empty() {
        let names: &[&str] = if window.is_empty() { &["window::"] } else { &window };
        test(&[&["--test=play", "--", "--ignored", "--test-threads=1"], names].concat())?;
    }
    if filters.is_empty() || filters.iter().any(|name| name == "app") {
        let mut build: Command = cargo()?;
        build.args([
            "build",
            "--features=standalone",
            "--bin",
            STANDALONE,
            "--target",
            TARGET,
            "--target-dir",
        ]);
        succeed(build.arg(&folder))?;
        wine.play_app(&folder.join(format!("{TARGET}/debug/{STANDALONE}.exe")))?;
    }
    Ok(())
}
