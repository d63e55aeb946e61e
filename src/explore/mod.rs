//! The explorer: a page on loopback whose controls run the studies. It names only the public API.

mod jobs;
mod server;
mod subject;
mod views;
mod watch;
mod workshop;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use telegrapher::Dialect;

use server::Site;
use workshop::Workshop;

/// The live page of `telegrapher explore`. It listens on 127.0.0.1 only, answers only those who have its address,
/// reads no file but those that are offered and what they include, and writes none.
///
/// ```
/// let serving = telegrapher::Explorer::new().offer("netlists/rg58_30m.cir").serve()?;
/// assert!(serving.address().starts_with("http://127.0.0.1:"));
/// serving.stop();
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Explorer {
    subjects: Vec<PathBuf>,
    port: u16,
    dialect: Option<Dialect>,
}

impl Explorer {
    /// With the cables of the catalogue.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a netlist, a Touchstone file, a library of line models, or a cable as [`Cable::find`](telegrapher::Cable::find)
    /// takes it. The page opens with the first.
    pub fn offer(mut self, subject: impl AsRef<Path>) -> Self {
        self.subjects.push(subject.as_ref().to_owned());
        self
    }

    /// The default, which is 0, takes any that is free.
    pub fn port(mut self, port: u16) -> Self {
        self.port = port;
        self
    }

    /// Reads the netlists as this simulator would.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = Some(dialect);
        self
    }

    /// Starts to serve, on threads of its own. An error's text has its cause and a remedy. A fault within a netlist is
    /// no error here: the page shows it.
    pub fn serve(&self) -> io::Result<Serving> {
        Site::open(Workshop::new(&self.subjects, self.dialect)?, self.port).map(Serving)
    }
}

/// An [`Explorer`] at work. It serves until it is stopped or the process ends, even if this is dropped.
#[derive(Clone)]
pub struct Serving(Arc<Site>);

impl Serving {
    /// What to open in a browser. It holds a random token.
    pub fn address(&self) -> String {
        self.0.address()
    }

    /// Cancels its runs, and refuses every later request. Its port is free only when the process ends.
    pub fn stop(&self) {
        self.0.stop();
    }
}

impl std::fmt::Debug for Serving {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Serving").field(&self.address()).finish()
    }
}
