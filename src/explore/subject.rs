//! The explorer's subjects: the cables, Touchstone files and netlists in its drop-down list. A request selects one by
//! its index in the list, so it cannot name any other file.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::Serialize;
use telegrapher::option::DIALECT;
use telegrapher::{Cable, Catalogue, Diagnostic, Dialect, Netlist, Touchstone};

use super::watch::FileWatcher;

/// Makes an error whose text looks like a [`Diagnostic`], which only the library itself can construct.
pub fn user_error(cause: &str, remedy: &str) -> io::Error {
    io::Error::other(format!("error: {cause}\n  help: {remedy}"))
}

pub struct ExplorerSubject {
    /// The subject as it is written on a command line.
    pub name: String,
    /// The description of a built-in cable.
    description: Option<String>,
    location: SubjectLocation,
}

/// One entry of the page's drop-down list. `web/client.js` calls it `Offer`.
#[derive(Serialize)]
pub struct MenuEntry<'a> {
    name: &'a str,
    kind: &'static str,
    description: Option<&'a str>,
}

/// Where a subject is loaded from. Paths are absolute, so that they name the same file from any working directory.
enum SubjectLocation {
    Catalogue(Box<Cable>),
    /// A line model in a library, as `FILE:MODEL`.
    Model(String),
    Touchstone(PathBuf),
    Netlist(PathBuf, Option<Dialect>),
}

/// A subject as it was last read.
pub enum LoadedSubject {
    Channel(LoadedChannel),
    Netlist(Netlist, Option<Dialect>),
}

pub enum LoadedChannel {
    Cable(Cable),
    /// S-parameters, and whether they are the differential mode of a 4-port.
    Data(Touchstone, bool),
}

impl ExplorerSubject {
    /// Lists the subjects that the user named, followed by the cables of the catalogue.
    pub fn list(named: &[PathBuf], dialect: Option<Dialect>, watch: &FileWatcher) -> io::Result<Vec<Self>> {
        let mut all = Vec::new();
        for path in named {
            all.extend(Self::of_argument(path, dialect, watch)?);
        }
        if dialect.is_some() && !all.iter().any(|own| matches!(own.location, SubjectLocation::Netlist(..))) {
            return Err(io::Error::other(DIALECT.error("is for a netlist", "name a netlist, or leave the option out")));
        }
        let catalogue = Catalogue::all().map_err(io::Error::other)?;
        let listed = catalogue.json();
        all.extend(catalogue.cables().enumerate().map(|(index, cable)| Self {
            name: cable.name().to_owned(),
            description: listed["cables"][index]["description"].as_str().map(String::from),
            location: SubjectLocation::Catalogue(cable.clone().into()),
        }));
        Ok(all)
    }

    fn of_argument(path: &Path, dialect: Option<Dialect>, watch: &FileWatcher) -> io::Result<Vec<Self>> {
        let name = path.to_string_lossy().into_owned();
        let subject = |name: String, location| Self { name, description: None, location };
        let ends_in = |wanted: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
        if ends_in("ibs") {
            let cause = format!("{name} is an IBIS file, which has no cable and no circuit");
            return Err(user_error(&cause, "explore a netlist that uses it"));
        }
        let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let model = |own: &String| {
            subject(format!("{name}:{own}"), SubjectLocation::Model(format!("{}:{own}", absolute.display())))
        };
        watch.add([absolute.clone()], SystemTime::now());
        let is_library = ["lib", "mod", "inc", "sub"].into_iter().any(ends_in);
        let only = if Touchstone::has_extension(path) {
            subject(name, SubjectLocation::Touchstone(absolute))
        } else if is_library || path.is_file() {
            return match Cable::models(path) {
                Ok(models) if !models.is_empty() => Ok(models.iter().map(model).collect()),
                // A mistake in a netlist is shown in the page, but a library with a mistake has no list of models to
                // offer.
                Err(error) if is_library => Err(io::Error::other(error)),
                _ => Ok(vec![subject(name, SubjectLocation::Netlist(absolute, dialect))]),
            };
        } else if name.contains([':', '.']) {
            subject(name, SubjectLocation::Model(absolute.display().to_string()))
        } else {
            let cable = Cable::find(&name).map_err(io::Error::other)?;
            subject(name, SubjectLocation::Catalogue(cable.into()))
        };
        only.read().map_err(io::Error::other)?;
        Ok(vec![only])
    }

    pub fn read(&self) -> Result<LoadedSubject, Diagnostic> {
        Ok(LoadedSubject::Channel(match &self.location {
            SubjectLocation::Catalogue(cable) => LoadedChannel::Cable(Cable::clone(cable)),
            SubjectLocation::Model(model) => LoadedChannel::Cable(Cable::find(model)?),
            SubjectLocation::Touchstone(path) => match Touchstone::read(path)? {
                data if data.ports() == 4 => LoadedChannel::Data(data.differential(None)?, true),
                data => LoadedChannel::Data(data, false),
            },
            SubjectLocation::Netlist(path, dialect) => {
                let netlist = dialect.iter().copied().fold(Netlist::read(path)?, Netlist::dialect);
                return Ok(LoadedSubject::Netlist(netlist, *dialect));
            }
        }))
    }

    pub fn menu_entry(&self) -> MenuEntry<'_> {
        let kind = match self.location {
            SubjectLocation::Catalogue(_) | SubjectLocation::Model(_) => "cable",
            SubjectLocation::Touchstone(_) => "data",
            SubjectLocation::Netlist(..) => "netlist",
        };
        MenuEntry { name: &self.name, kind, description: self.description.as_deref() }
    }
}
