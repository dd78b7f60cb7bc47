//! Where results go: a file, or standard output.

use crate::named;
use anyhow::{Context, Result, ensure};
use catgut_plugin::formats::{file, text};
use indicatif::{ProgressBar, ProgressStyle};
use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Seek};
use std::path::Path;

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

/// The part of a file's name after its last dot, in lower case.
pub fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Refuses to write over the file that is being read.
pub fn keep_apart(input: &Path, output: &Path) -> Result<()> {
    let same: bool =
        matches!((input.canonicalize(), output.canonicalize()), (Ok(a), Ok(b)) if a == b);
    ensure!(!same, "{}: this is an input; choose another name for the output", named(output));
    Ok(())
}

/// Refuses to pour a sound or a picture onto the screen.
pub fn keep_off_terminal(path: &Path) -> Result<()> {
    ensure!(
        !(is_stdout(path) && io::stdout().is_terminal()),
        "standard output is the terminal; send it to a file or a program"
    );
    Ok(())
}

/// Writes all or nothing. Standard output gets a finished file, whose header has the true sizes.
pub fn write<T>(path: &Path, fill: impl FnOnce(&mut BufWriter<&File>) -> Result<T>) -> Result<T> {
    if !is_stdout(path) {
        return file::write_whole(path, fill);
    }
    let draft: File = tempfile::tempfile().context("cannot make a temporary file")?;
    let mut writer: BufWriter<&File> = BufWriter::new(&draft);
    let result: T = fill(&mut writer)?;
    writer.rewind()?;
    print(&draft)?;
    Ok(result)
}

/// A reader may stop early, as `head` does.
pub fn print(mut content: impl io::Read) -> Result<()> {
    let mut stdout: io::StdoutLock = io::stdout().lock();
    match io::copy(&mut content, &mut stdout).and_then(|_| io::Write::flush(&mut stdout)) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error).context("cannot print"),
        _ => Ok(()),
    }
}

/// It shows only on a terminal.
pub fn progress_bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent} %, {eta} left");
    ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

pub fn warn(message: &str) {
    eprintln!("catgut: warning: {}", text::reveal(message));
}
