//! The loaded library itself.

/// Does on Windows what `build.rs` does on Linux. The thread of a file dialog may outlive the plugin,
/// and a build with MinGW uses up some of the process's thread-local slots at each loading.
///
/// Test: `cargo xtask wine`, which loads it hundreds of times.
pub fn keep_loaded() {
    #[cfg(windows)]
    {
        use windows_sys::Win32::System::LibraryLoader::*;
        let flags: u32 = GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS;
        let inside: *const u16 = (keep_loaded as *const ()).cast();
        // SAFETY: with these flags the address is not read.
        unsafe { GetModuleHandleExW(flags, inside, &mut std::ptr::null_mut()) };
    }
}
