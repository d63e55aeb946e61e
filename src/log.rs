//! The provenance of a result: its warnings and notices, and the files that were read to make it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::diagnostic::{Diagnostic, Notes, Result};

/// The files that one job has read, recorded so that no output overwrites one. Clones share the record. The methods
/// that read files are in `input::loader`.
#[derive(Clone, Debug, Default)]
pub struct InputFiles {
    opened: Arc<Mutex<BTreeSet<PathBuf>>>,
    /// The bytes read from each pipe. A pipe can be read only once, but every source and every point of a sweep needs
    /// its bytes.
    pub(crate) piped: Arc<Mutex<BTreeMap<PathBuf, Vec<u8>>>>,
}

/// Returns the absolute path with symbolic links resolved, so that two names of one file compare equal. The file need
/// not exist.
pub fn canonical_path(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    absolute.canonicalize().ok().or_else(in_folder).unwrap_or(absolute)
}

impl InputFiles {
    /// Returns an empty record that shares the bytes already read from pipes.
    pub fn fresh(&self) -> Self {
        Self { opened: Arc::default(), piped: self.piped.clone() }
    }

    pub(crate) fn opened(&self) -> MutexGuard<'_, BTreeSet<PathBuf>> {
        self.opened.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.opened().contains(&canonical_path(path))
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.opened().iter().cloned().collect()
    }

    /// Adds the files that `other` has read to this record.
    pub fn adopt(&self, other: &Self) {
        let paths = other.opened().clone();
        self.opened().extend(paths);
    }
}

/// A slot for the error of a user's callback, such as a custom line model, which cannot return an error in the middle
/// of a run.
pub type CallbackError = Arc<OnceLock<Diagnostic>>;

/// A text that a result was made from or that accompanies it, such as its netlist.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// A label for the text, such as the netlist's file name.
    pub name: String,
    /// The text. Beyond 200 kB it is truncated, and ends with a line that says so.
    pub text: Arc<str>,
}

impl Source {
    pub(crate) fn new(name: &str, text: &str) -> Self {
        /// The limit in bytes. A longer text is a table or a library, which nobody reads in an HTML page.
        const LONGEST: usize = 200_000;
        let text = match (LONGEST..text.len()).find(|&end| text.is_char_boundary(end)) {
            Some(end) => format!("{}\n* {} more bytes are left out here.", &text[..end], text.len() - end).into(),
            None => text.into(),
        };
        Self { name: name.to_owned(), text }
    }
}

/// The record that accompanies anything made from inputs: its warnings and notices, the files that were read, and the
/// error slots of the user's callbacks.
#[derive(Clone, Debug, Default)]
pub struct Log {
    pub(crate) notes: Notes,
    pub(crate) files: InputFiles,
    pub(crate) faults: Vec<CallbackError>,
    /// The netlist that was run.
    pub(crate) netlist: Option<Arc<Source>>,
}

impl Log {
    /// Merges the notes, the files and the callback error slots of `other` into this log.
    pub fn absorb(&mut self, other: &Self) {
        self.notes.extend(other.notes.clone());
        self.files.adopt(&other.files);
        for fault in &other.faults {
            if !self.faults.iter().any(|known| Arc::ptr_eq(known, fault)) {
                self.faults.push(fault.clone());
            }
        }
    }

    /// Returns the first error that a user's callback has reported.
    pub fn check_callback_errors(&self) -> Result<()> {
        self.faults.iter().find_map(|fault| fault.get().cloned()).map_or(Ok(()), Err)
    }
}
