//! Which notes a host's event is for.

use crate::engine::NoteSelector;

/// In both formats −1 stands for any. None if a channel or key does not exist, and no id names the note
/// instead.
pub fn selector(channel: i16, key: i16, id: i32) -> Option<NoteSelector> {
    let exists: bool = (-1..16).contains(&channel) && (-1..128).contains(&key);
    (exists || id != -1).then_some(NoteSelector {
        channel: u8::try_from(channel).ok().filter(|&channel| channel < 16),
        key: u8::try_from(key).ok().filter(|&key| key < 128),
        id: (id != -1).then_some(id),
    })
}
