//! Output formats, and atomic writing: files are written under temporary names, and renamed only when all are complete.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::diagnostic::{Diagnostic, Result};
use crate::log::canonical_path;

/// The temporary files of this process, which an interrupt must remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, and ends the process before another can be made.
pub fn abandon(exit_code: i32) -> ! {
    let paths = unfinished();
    paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
    std::process::exit(exit_code)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Csv,
    Wav,
    Raw,
    Png,
    Svg,
    Html,
    OnePort,
    TwoPort,
    Spice,
}

#[rustfmt::skip]
const EXTENSIONS: [(&str, Format); 16] = [
    ("csv", Format::Csv), ("wav", Format::Wav), ("raw", Format::Raw), ("png", Format::Png), ("svg", Format::Svg),
    ("html", Format::Html), ("s1p", Format::OnePort), ("s2p", Format::TwoPort),
    ("lib", Format::Spice), ("sub", Format::Spice), ("mod", Format::Spice), ("inc", Format::Spice),
    ("cir", Format::Spice), ("sp", Format::Spice), ("ckt", Format::Spice), ("subckt", Format::Spice),
];

impl Format {
    /// Returns the format that a path's extension names, if it is one of those `allowed`.
    pub fn named(path: &Path, allowed: &[Self]) -> Result<Self> {
        let known = || EXTENSIONS.iter().filter(|(_, format)| allowed.contains(format));
        let found =
            known().find(|(name, _)| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(name)));
        let (_, format) = found.ok_or_else(|| {
            let names: Vec<_> = known().map(|(name, _)| format!(".{name}")).collect();
            failure(path, "its extension names no format for this result")
                .remedy(format!("end it in one of: {}", names.join(" ")))
        })?;
        if *format == Self::Html && !cfg!(feature = "page") {
            return Err(failure(path, "this build writes no pages").remedy("build with the feature `page`"));
        }
        Ok(*format)
    }

    /// Like [`Self::named`], but also checks that a file can be written at the path.
    pub fn of(path: &Path, allowed: &[Self]) -> Result<Self> {
        let format = Self::named(path, allowed)?;
        match std::fs::metadata(path) {
            Ok(old) if !old.is_file() => Err(failure(path, "it is not a regular file")),
            Ok(old) if old.permissions().readonly() => Err(failure(path, "it is read-only")),
            _ if !folder(path).is_dir() => Err(failure(path, "its folder does not exist")),
            _ => Ok(format),
        }
    }

    pub fn is_picture(self) -> bool {
        matches!(self, Self::Png | Self::Svg | Self::Html)
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn failure(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot write {}: {cause}", path.display())).remedy("choose another name or folder")
}

/// Files that have been written under temporary names. `commit` renames them, and dropping this value removes them.
#[derive(Default)]
pub struct Staged(Vec<(TempPath, PathBuf)>);

impl Staged {
    /// Writes one file under a temporary name. If the error from `content` holds a [`Diagnostic`], that is passed on.
    pub fn write(&mut self, path: &Path, content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        // If the path is a symbolic link, the file that it points to is replaced, not the link.
        let target = canonical_path(path);
        let stage = || {
            let (file, temporary) = {
                let mut paths = unfinished();
                let create = |path: &Path| File::create_new(path);
                let (file, temporary) =
                    tempfile::Builder::new().prefix(".telegrapher").make_in(folder(&target), create)?.into_parts();
                paths.push(temporary.to_path_buf());
                (file, temporary)
            };
            if let Ok(old) = std::fs::metadata(&target) {
                file.set_permissions(old.permissions())?;
            }
            let mut out = BufWriter::with_capacity(1 << 16, file);
            content(&mut out)?;
            out.flush().map(|()| temporary)
        };
        let temporary =
            stage().map_err(|cause: io::Error| cause.downcast().unwrap_or_else(|cause| failure(path, cause)))?;
        self.0.push((temporary, target));
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        let mut paths = unfinished();
        self.0.into_iter().try_for_each(|(temporary, target)| {
            paths.retain(|path| *path != *temporary);
            temporary.persist(&target).map_err(|cause| failure(&target, cause.error))
        })
    }
}
