//! All that stands between a host and nice-plug 0.4.2, or between the window and baseview 0.4.2.
//!
//! The framework keeps the factories' descriptions, the buses, the parameters' descriptions and
//! the state. Each piece here names the clause that the framework breaks, and its test.

#[cfg(feature = "editor")]
pub mod baseview;
mod clap;
mod vst3;

/// Does on Windows what `build.rs` does on Linux. The thread of a file dialog may outlive the plugin,
/// and a build with MinGW uses up some of the process's thread-local slots at each loading.
///
/// Test: `cargo xtask wine`, which loads it hundreds of times.
fn keep_library_loaded() {
    #[cfg(windows)]
    {
        use windows_sys::Win32::System::LibraryLoader::*;
        let flags: u32 = GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS;
        let inside: *const u16 = (keep_library_loaded as *const ()).cast();
        // SAFETY: with these flags the address is not read.
        unsafe { GetModuleHandleExW(flags, inside, &mut std::ptr::null_mut()) };
    }
}
