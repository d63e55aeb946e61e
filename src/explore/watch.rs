//! Detects when a file that a result was made from has been saved again.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

/// A file's modification time and size, or `None` while the file is missing.
type FileStamp = Option<(Option<SystemTime>, u64)>;

fn stamp(path: &Path) -> FileStamp {
    path.metadata().ok().map(|file| (file.modified().ok(), file.len()))
}

/// The watched files, and the generation: a count of the changes seen. Files are polled by name, since many editors
/// save by replacing the old file with a new one.
#[derive(Default)]
pub struct FileWatcher(Mutex<(BTreeMap<PathBuf, FileStamp>, u64)>);

impl FileWatcher {
    /// Watches files that were read at some time after `since`. A newly watched file that was modified after `since`
    /// counts as changed, because the run may have read its old contents.
    pub fn add(&self, paths: impl IntoIterator<Item = PathBuf>, since: SystemTime) {
        /// Some file systems round a modification time down by up to this much.
        const TIMESTAMP_RESOLUTION: Duration = Duration::from_secs(2);
        let (files, generation) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for path in paths {
            if let Entry::Vacant(new) = files.entry(path) {
                let now = stamp(new.key());
                *generation +=
                    u64::from(new.insert(now).and_then(|(written, _)| written) >= Some(since - TIMESTAMP_RESOLUTION));
            }
        }
    }

    /// Polls the files, and returns the generation, which rises whenever a file has changed.
    pub fn generation(&self) -> u64 {
        let (files, generation) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (path, known) in files {
            let now = stamp(path);
            *generation += u64::from(std::mem::replace(known, now) != now);
        }
        *generation
    }
}
