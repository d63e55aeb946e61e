//! Whether a file that a result came from has been saved since.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

/// When a file was written, and its size. `None` while it is missing.
type Stamp = Option<(Option<SystemTime>, u64)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|file| (file.modified().ok(), file.len()))
}

/// By name, since many editors save a new file in the old one's place.
#[derive(Default)]
pub struct Watch(Mutex<(BTreeMap<PathBuf, Stamp>, u64)>);

impl Watch {
    pub fn add(&self, paths: impl IntoIterator<Item = PathBuf>) {
        let (files, _) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for path in paths {
            files.entry(path).or_insert_with_key(|path| stamp(path));
        }
    }

    /// It rises whenever a file is found to have changed.
    pub fn generation(&self) -> u64 {
        let (files, generation) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (path, known) in files {
            let now = stamp(path);
            *generation += u64::from(std::mem::replace(known, now) != now);
        }
        *generation
    }
}
