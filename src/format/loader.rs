//! The one place where input files are opened. It remembers them, so that no output replaces one.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::text;
use crate::diagnostic::{Diagnostic, Notes, Result};

/// Far past any real netlist, table or sweep, and still within a small machine's memory.
const LARGEST_FILE: u64 = 512 << 20;

/// Its clones share one record.
#[derive(Clone, Debug, Default)]
pub struct Loader(Arc<Mutex<BTreeSet<PathBuf>>>);

/// Without links, and the same from any working directory. The file need not exist.
pub fn identity(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    absolute.canonicalize().ok().or_else(in_folder).unwrap_or(absolute)
}

/// A file's name without its folder, for titles.
pub fn short_name(file: &str) -> &str {
    file.rsplit(std::path::is_separator).next().unwrap_or_default()
}

impl Loader {
    fn opened(&self) -> MutexGuard<'_, BTreeSet<PathBuf>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads a regular file of bounded size: a device or a directory would hang or mislead.
    pub fn bytes(&self, path: &Path) -> Result<Vec<u8>> {
        let failure = |cause: String| Diagnostic::error(format!("cannot read {}: {cause}", path.display()));
        let io_failure = |cause: std::io::Error| failure(cause.to_string()).remedy("check the file's name and folder");
        let metadata = std::fs::metadata(path).map_err(io_failure)?;
        if !metadata.is_file() {
            return Err(failure("it is not a regular file".into()).remedy("name a file"));
        }
        if metadata.len() > LARGEST_FILE {
            return Err(failure("it is larger than the limit of 512 MB".into()).remedy("cut it to the part you need"));
        }
        self.opened().insert(identity(path));
        std::fs::read(path).map_err(io_failure)
    }

    pub fn text(&self, path: &Path) -> Result<String> {
        Ok(text::normalise(&text::decode(&self.bytes(path)?)))
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.opened().contains(&identity(path))
    }

    /// Counts what another has read as read here too.
    pub fn adopt(&self, other: &Self) {
        let paths = other.opened().clone();
        self.opened().extend(paths);
    }
}

/// Where the user's own code leaves word that it failed within a run, which gives it no way to return an error.
pub type Fault = Arc<OnceLock<Diagnostic>>;

/// What goes with anything that is made from inputs: its warnings and notices, and the files and the code behind it.
#[derive(Clone, Debug, Default)]
pub struct Log {
    pub(crate) notes: Notes,
    pub(crate) loader: Loader,
    pub(crate) faults: Vec<Fault>,
}

impl Log {
    pub fn absorb(&mut self, other: &Self) {
        self.notes.extend(other.notes.clone());
        self.loader.adopt(&other.loader);
        for fault in &other.faults {
            if !self.faults.iter().any(|known| Arc::ptr_eq(known, fault)) {
                self.faults.push(fault.clone());
            }
        }
    }

    pub fn check_faults(&self) -> Result<()> {
        self.faults.iter().find_map(|fault| fault.get().cloned()).map_or(Ok(()), Err)
    }
}
