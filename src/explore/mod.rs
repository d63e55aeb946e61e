//! The explorer: a page served on the loopback address, whose controls rerun the studies. This module uses only the
//! public API.

mod controls;
mod handler;
mod jobs;
mod server;
mod subject;
mod views;
mod watch;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use telegrapher::Dialect;
use telegrapher::option::{Configurable, DIALECT, OptionSpec, OptionValue, SERVER_PORT};

use handler::RequestHandler;
use server::HttpServer;

/// The live page of `telegrapher explore`. It listens on 127.0.0.1 only, and answers only requests that
/// carry the token in its address. It reads only the files that are offered and the files that they name, and writes
/// none.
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
    /// Makes an explorer that offers the cables of the catalogue.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a netlist, a Touchstone file, a library of line models, or a cable by any name that
    /// [`Cable::find`](telegrapher::Cable::find) accepts. The page opens with the first one offered.
    pub fn offer(mut self, subject: impl AsRef<Path>) -> Self {
        self.subjects.push(subject.as_ref().to_owned());
        self
    }

    /// Sets the TCP port. The default, 0, takes any free port.
    pub fn port(mut self, port: u16) -> Self {
        self.port = port;
        self
    }

    /// Reads the netlists as this simulator would.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = Some(dialect);
        self
    }

    /// Starts the server on background threads. An error's text gives its cause and a remedy. A mistake within a
    /// netlist is not an error here, because the page shows it.
    pub fn serve(&self) -> io::Result<Serving> {
        HttpServer::open(RequestHandler::new(&self.subjects, self.dialect)?, self.port).map(Serving)
    }
}

impl Configurable for Explorer {
    fn options() -> Vec<&'static OptionSpec> {
        vec![&SERVER_PORT, &DIALECT]
    }

    fn set_option(self, option: &OptionSpec, value: &OptionValue) -> telegrapher::Result<Self> {
        if *option == SERVER_PORT {
            // The option's range is that of a `u16`.
            Ok(self.port(option.read::<u32>(value)? as u16))
        } else if *option == DIALECT {
            Ok(self.dialect(option.read(value)?))
        } else {
            Err(option.inapplicable())
        }
    }
}

/// A running [`Explorer`]. It serves until it is stopped or the process ends, even if this handle is dropped.
#[derive(Clone)]
pub struct Serving(Arc<HttpServer>);

impl Serving {
    /// The address to open in a browser. It includes a random token.
    pub fn address(&self) -> String {
        self.0.address()
    }

    /// Cancels the runs in progress, and refuses every later request. The port is released only when the process ends.
    pub fn stop(&self) {
        self.0.stop();
    }
}

impl std::fmt::Debug for Serving {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Serving").field(&self.address()).finish()
    }
}
