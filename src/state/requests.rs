//! The window's way to the host.

use super::host_params::HostParams;

/// What the window may ask of a host, from any thread but the audio thread.
pub trait HostRequests: Send + Sync {
    /// Has the host take `params.edits` soon.
    fn collect_edits(&self, params: &HostParams);

    /// False if the window stands on the desktop by itself.
    fn owns_frame(&self) -> bool {
        true
    }

    /// Has a host that has put the plugin to sleep run it again.
    fn wake(&self) {}

    /// Has a host that does not poll call the plugin on its main thread.
    fn request_main_thread(&self) {}
}
