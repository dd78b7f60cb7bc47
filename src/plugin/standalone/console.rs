//! Says something to whoever has started the app, with or without a terminal.

/// The app has no console of its own on Windows, so it joins that of the program which started it.
/// Returns false if nothing that it prints can be seen.
pub fn attach() -> bool {
    #[cfg(windows)]
    // SAFETY: neither call takes a pointer.
    unsafe {
        use windows_sys::Win32::System::Console::*;
        let has_output = || {
            [STD_OUTPUT_HANDLE, STD_ERROR_HANDLE].iter().any(|&own| !GetStdHandle(own).is_null())
        };
        if !has_output() {
            AttachConsole(ATTACH_PARENT_PROCESS);
        }
        has_output()
    }
    #[cfg(not(windows))]
    true
}

/// Prints `words`, or else shows them in a box.
pub fn tell(words: &str, is_error: bool) {
    use std::io::Write;
    // Nobody can be told that the pipe is closed.
    let _ = match (attach(), is_error) {
        (true, true) => writeln!(std::io::stderr(), "{}", words.trim_end()),
        (true, false) => writeln!(std::io::stdout(), "{}", words.trim_end()),
        (false, _) => {
            rfd::MessageDialog::new().set_title("Catgut").set_description(words).show();
            Ok(())
        }
    };
}
