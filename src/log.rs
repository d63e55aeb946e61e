//! What a result was made from: its warnings and notices, and the files that were read.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::diagnostic::{Diagnostic, Notes, Result};

/// The files that one job has read, so that no output replaces one. Its clones share one record, and
/// `input::loader` has the methods that read.
#[derive(Clone, Debug, Default)]
pub struct InputFiles {
    opened: Arc<Mutex<BTreeSet<PathBuf>>>,
    /// A pipe gives its bytes once, and every source and every point of a sweep needs them.
    pub(crate) piped: Arc<Mutex<BTreeMap<PathBuf, Vec<u8>>>>,
}

/// Without links, and the same from any working directory. The file need not exist.
pub fn identity(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    absolute.canonicalize().ok().or_else(in_folder).unwrap_or(absolute)
}

impl InputFiles {
    /// One with an empty record, which has the same pipes.
    pub fn fresh(&self) -> Self {
        Self { opened: Arc::default(), piped: self.piped.clone() }
    }

    pub(crate) fn opened(&self) -> MutexGuard<'_, BTreeSet<PathBuf>> {
        self.opened.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.opened().contains(&identity(path))
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.opened().iter().cloned().collect()
    }

    /// Counts what another has read as read here too.
    pub fn adopt(&self, other: &Self) {
        let paths = other.opened().clone();
        self.opened().extend(paths);
    }
}

/// Where the user's own code leaves word that it failed within a run, which gives it no way to return an error.
pub type Fault = Arc<OnceLock<Diagnostic>>;

/// Text that a result was made from, or that goes with it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// What it is, such as a netlist's name.
    pub name: String,
    /// It is cut after 200 kB, and then ends with a line that says so.
    pub text: Arc<str>,
}

impl Source {
    pub(crate) fn new(name: &str, text: &str) -> Self {
        /// Bytes. More is a table or a library, which nobody reads in a page.
        const LONGEST: usize = 200_000;
        let text = match (LONGEST..text.len()).find(|&end| text.is_char_boundary(end)) {
            Some(end) => format!("{}\n* {} more bytes are left out here.", &text[..end], text.len() - end).into(),
            None => text.into(),
        };
        Self { name: name.to_owned(), text }
    }
}

/// What goes with anything that is made from inputs: its warnings and notices, and the files and the code behind it.
#[derive(Clone, Debug, Default)]
pub struct Log {
    pub(crate) notes: Notes,
    pub(crate) files: InputFiles,
    pub(crate) faults: Vec<Fault>,
    /// The one that was run.
    pub(crate) netlist: Option<Arc<Source>>,
}

impl Log {
    pub fn absorb(&mut self, other: &Self) {
        self.notes.extend(other.notes.clone());
        self.files.adopt(&other.files);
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
