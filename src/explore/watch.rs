//! Whether a file that a result came from has been saved since.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

/// When a file was written, and its size. `None` while it is missing.
type Stamp = Option<(Option<SystemTime>, u64)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|file| (file.modified().ok(), file.len()))
}

/// By name, since many editors save a new file in the old one's place.
#[derive(Default)]
pub struct Watch(Mutex<(BTreeMap<PathBuf, Stamp>, u64)>);

impl Watch {
    /// They were read at some time after `since`. One that is new here, and was written after that, counts as changed.
    pub fn add(&self, paths: impl IntoIterator<Item = PathBuf>, since: SystemTime) {
        /// Some file systems round a file's time down by so much.
        const TICK: Duration = Duration::from_secs(2);
        let (files, generation) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for path in paths {
            if let Entry::Vacant(new) = files.entry(path) {
                let now = stamp(new.key());
                *generation += u64::from(new.insert(now).and_then(|(written, _)| written) >= Some(since - TICK));
            }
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
