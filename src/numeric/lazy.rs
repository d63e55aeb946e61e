//! Values that are computed in parallel on first use.

use std::sync::OnceLock;

/// The cell's value, which is built on first use. `build` runs outside `get_or_init`, where a thread that waits for its
/// own parallel work could steal a job that needs the same cell, and deadlock.
pub fn get_or_build<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = build();
        cell.get_or_init(|| value)
    })
}
