//! The one place where input files are opened. Each path is recorded, so that no output can overwrite an input.

use std::collections::btree_map::Entry;
use std::fs::{File, Metadata};
use std::io::Read;
use std::path::Path;
use std::sync::PoisonError;

use super::text;
use crate::diagnostic::{Diagnostic, Result};
use crate::log::{InputFiles, canonical_path};

/// The largest input, in bytes: far more than any real netlist, table or sweep.
const LARGEST_FILE: u64 = 512 << 20;

/// Returns a file's name without its folder, for titles.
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

fn read_error(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {cause}", path.display())).remedy("check the file's name and folder")
}

fn check_size(path: &Path, size: u64) -> Result<()> {
    if size > LARGEST_FILE {
        return Err(read_error(path, "it is larger than the limit of 512 MB").remedy("cut it to the part you need"));
    }
    Ok(())
}

impl InputFiles {
    /// Reads a regular file of bounded size: a device or a directory would hang or mislead.
    fn bytes(&self, path: &Path) -> Result<Vec<u8>> {
        let metadata = std::fs::metadata(path).map_err(|cause| read_error(path, cause))?;
        if !metadata.is_file() {
            return Err(read_error(path, "it is not a regular file").remedy("name a file"));
        }
        check_size(path, metadata.len())?;
        let link = std::path::absolute(path).ok().filter(|_| path.is_symlink());
        self.opened().extend(link.into_iter().chain([canonical_path(path)]));
        std::fs::read(path).map_err(|cause| read_error(path, cause))
    }

    /// Reads a table or a recording, which may also come through a pipe.
    pub fn data(&self, path: &Path) -> Result<Vec<u8>> {
        let mut piped = self.piped.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = match piped.entry(canonical_path(path)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) if std::fs::metadata(path).is_ok_and(|metadata| is_pipe(&metadata)) => {
                let mut bytes = Vec::new();
                let read = File::open(path).and_then(|pipe| pipe.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
                read.map_err(|cause| read_error(path, cause))?;
                new.insert(bytes)
            }
            Entry::Vacant(_) => {
                drop(piped);
                return self.bytes(path);
            }
        };
        check_size(path, bytes.len() as u64)?;
        if bytes.is_empty() {
            return Err(read_error(path, "nothing came through the pipe").remedy("check the program that writes to it"));
        }
        Ok(bytes.clone())
    }

    /// Reads a regular file as normalised text.
    pub fn text(&self, path: &Path) -> Result<String> {
        Ok(text::normalise(&text::decode(&self.bytes(path)?)))
    }

    /// Reads text from a stream such as standard input. Messages call the stream `name`.
    pub fn text_from(stream: impl Read, name: &Path) -> Result<String> {
        let mut bytes = Vec::new();
        stream.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(|cause| read_error(name, cause))?;
        check_size(name, bytes.len() as u64)?;
        Ok(text::normalise(&text::decode(&bytes)))
    }
}
