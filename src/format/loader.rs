//! The one place where input files are opened. It remembers them, so that no output replaces one.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, Metadata};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::text;
use crate::diagnostic::{Diagnostic, Notes, Result};

/// Far past any real netlist, table or sweep, and still within a small machine's memory.
const LARGEST_FILE: u64 = 512 << 20;

/// Its clones share one record.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    opened: Arc<Mutex<BTreeSet<PathBuf>>>,
    /// A pipe gives its bytes once, and every source and every point of a sweep needs them.
    piped: Arc<Mutex<BTreeMap<PathBuf, Vec<u8>>>>,
}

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

#[cfg(unix)]
fn is_pipe(metadata: &Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type())
}

#[cfg(not(unix))]
fn is_pipe(_: &Metadata) -> bool {
    false
}

fn failure(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {cause}", path.display())).remedy("check the file's name and folder")
}

fn check_size(path: &Path, size: u64) -> Result<()> {
    if size > LARGEST_FILE {
        return Err(failure(path, "it is larger than the limit of 512 MB").remedy("cut it to the part you need"));
    }
    Ok(())
}

impl Loader {
    /// One with an empty record, which has the same pipes.
    pub fn fresh(&self) -> Self {
        Self { opened: Arc::default(), piped: self.piped.clone() }
    }

    fn opened(&self) -> MutexGuard<'_, BTreeSet<PathBuf>> {
        self.opened.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads a regular file of bounded size: a device or a directory would hang or mislead.
    fn bytes(&self, path: &Path) -> Result<Vec<u8>> {
        let metadata = std::fs::metadata(path).map_err(|cause| failure(path, cause))?;
        if !metadata.is_file() {
            return Err(failure(path, "it is not a regular file").remedy("name a file"));
        }
        check_size(path, metadata.len())?;
        let link = std::path::absolute(path).ok().filter(|_| path.is_symlink());
        self.opened().extend(link.into_iter().chain([identity(path)]));
        std::fs::read(path).map_err(|cause| failure(path, cause))
    }

    /// Reads a table or a recording, which may also come through a pipe.
    pub fn data(&self, path: &Path) -> Result<Vec<u8>> {
        let mut piped = self.piped.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = match piped.entry(identity(path)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) if std::fs::metadata(path).is_ok_and(|metadata| is_pipe(&metadata)) => {
                let mut bytes = Vec::new();
                let read = File::open(path).and_then(|pipe| pipe.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
                read.map_err(|cause| failure(path, cause))?;
                new.insert(bytes)
            }
            Entry::Vacant(_) => {
                drop(piped);
                return self.bytes(path);
            }
        };
        check_size(path, bytes.len() as u64)?;
        if bytes.is_empty() {
            return Err(failure(path, "nothing came through the pipe").remedy("check the program that writes to it"));
        }
        Ok(bytes.clone())
    }

    pub fn text(&self, path: &Path) -> Result<String> {
        Ok(text::normalise(&text::decode(&self.bytes(path)?)))
    }

    /// `name` stands for the stream in messages.
    pub fn text_from(stream: impl Read, name: &Path) -> Result<String> {
        let mut bytes = Vec::new();
        stream.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(|cause| failure(name, cause))?;
        check_size(name, bytes.len() as u64)?;
        Ok(text::normalise(&text::decode(&bytes)))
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
    pub(crate) loader: Loader,
    pub(crate) faults: Vec<Fault>,
    /// The one that was run.
    pub(crate) netlist: Option<Arc<Source>>,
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
