//! What the explorer offers. A request names one by its place in the list, and so can name no other file.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::Serialize;
use telegrapher::{Cable, Catalogue, Diagnostic, Dialect, Netlist, Touchstone};

use super::watch::Watch;

/// A message in the form of a [`Diagnostic`], which only the library can make.
pub fn refusal(cause: &str, remedy: &str) -> io::Error {
    io::Error::other(format!("error: {cause}\n  help: {remedy}"))
}

pub struct Subject {
    /// As a command takes it.
    pub name: String,
    /// Of a built-in cable.
    description: Option<String>,
    origin: Origin,
}

/// One entry of the page's drop-down list. `web/client.js` calls it `Offer`.
#[derive(Serialize)]
pub struct MenuEntry<'a> {
    name: &'a str,
    kind: &'static str,
    description: Option<&'a str>,
}

/// A path is whole, so that it names the same file from any working directory.
enum Origin {
    Catalogue(Box<Cable>),
    /// As `FILE:MODEL`.
    Model(String),
    Touchstone(PathBuf),
    Netlist(PathBuf, Option<Dialect>),
}

/// A subject as it was last read.
pub enum Content {
    Channel(Channel),
    Netlist(Netlist, Option<Dialect>),
}

pub enum Channel {
    Cable(Cable),
    /// And whether it is the differential view of a 4-port.
    Data(Touchstone, bool),
}

impl Subject {
    /// Those that are named, and then the catalogue.
    pub fn list(named: &[PathBuf], dialect: Option<Dialect>, watch: &Watch) -> io::Result<Vec<Self>> {
        let mut all = Vec::new();
        for path in named {
            all.extend(Self::of_argument(path, dialect, watch)?);
        }
        if dialect.is_some() && !all.iter().any(|own| matches!(own.origin, Origin::Netlist(..))) {
            return Err(refusal("`--dialect` is for a netlist", "name one, or leave it out"));
        }
        let catalogue = Catalogue::all().map_err(io::Error::other)?;
        let listed = catalogue.json();
        all.extend(catalogue.cables().enumerate().map(|(index, cable)| Self {
            name: cable.name().to_owned(),
            description: listed["cables"][index]["description"].as_str().map(String::from),
            origin: Origin::Catalogue(cable.clone().into()),
        }));
        Ok(all)
    }

    fn of_argument(path: &Path, dialect: Option<Dialect>, watch: &Watch) -> io::Result<Vec<Self>> {
        let name = path.to_string_lossy().into_owned();
        let subject = |name: String, origin| Self { name, description: None, origin };
        let ends_in = |wanted: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
        if ends_in("ibs") {
            let cause = format!("{name} is an IBIS file, which has no cable and no circuit");
            return Err(refusal(&cause, "explore a netlist that uses it"));
        }
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let model =
            |own: &String| subject(format!("{name}:{own}"), Origin::Model(format!("{}:{own}", whole.display())));
        watch.add([whole.clone()], SystemTime::now());
        let is_library = ["lib", "mod", "inc", "sub"].into_iter().any(ends_in);
        let only = if Touchstone::has_extension(path) {
            subject(name, Origin::Touchstone(whole))
        } else if is_library || path.is_file() {
            return match Cable::models(path) {
                Ok(models) if !models.is_empty() => Ok(models.iter().map(model).collect()),
                // A netlist's fault shows in the page, but a library with one has no list of models to offer.
                Err(error) if is_library => Err(io::Error::other(error)),
                _ => Ok(vec![subject(name, Origin::Netlist(whole, dialect))]),
            };
        } else if name.contains([':', '.']) {
            subject(name, Origin::Model(whole.display().to_string()))
        } else {
            let cable = Cable::find(&name).map_err(io::Error::other)?;
            subject(name, Origin::Catalogue(cable.into()))
        };
        only.read().map_err(io::Error::other)?;
        Ok(vec![only])
    }

    pub fn read(&self) -> Result<Content, Diagnostic> {
        Ok(Content::Channel(match &self.origin {
            Origin::Catalogue(cable) => Channel::Cable(Cable::clone(cable)),
            Origin::Model(model) => Channel::Cable(Cable::find(model)?),
            Origin::Touchstone(path) => match Touchstone::read(path)? {
                data if data.ports() == 4 => Channel::Data(data.differential(None)?, true),
                data => Channel::Data(data, false),
            },
            Origin::Netlist(path, dialect) => {
                let netlist = dialect.iter().copied().fold(Netlist::read(path)?, Netlist::dialect);
                return Ok(Content::Netlist(netlist, *dialect));
            }
        }))
    }

    pub fn menu_entry(&self) -> MenuEntry<'_> {
        let kind = match self.origin {
            Origin::Catalogue(_) | Origin::Model(_) => "cable",
            Origin::Touchstone(_) => "data",
            Origin::Netlist(..) => "netlist",
        };
        MenuEntry { name: &self.name, kind, description: self.description.as_deref() }
    }
}
