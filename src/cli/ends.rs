//! Flags that several commands share: a cable's ends, the data that it carries, the solver, and a netlist's values.

use super::quantity;
use crate::analysis::transient::{DEFAULT_ACCURACY, Method};
use crate::cable::Cable;
use crate::diagnostic::{Notes, Result};
use crate::simulation::Netlist;

#[derive(clap::Args)]
pub struct Ends {
    /// The source's resistance [default: the cable's nominal impedance]
    #[arg(long, value_name = "OHMS", value_parser = quantity::resistance)]
    pub source: Option<f64>,
    /// The load: a resistance, `open` or `short` [default: the cable's nominal impedance]
    #[arg(long, value_name = "OHMS", value_parser = quantity::load)]
    pub load: Option<f64>,
    /// The source's swing with nothing connected [default: 2V, which is 1 V into a matched load]
    #[arg(long, value_name = "VOLTS", value_parser = quantity::voltage)]
    pub amplitude: Option<f64>,
}

#[derive(clap::Args)]
pub struct Solver {
    /// The error allowed, as a part of each probe's swing [default: 1e-3]
    #[arg(long, value_name = "PART", value_parser = quantity::accuracy)]
    pub accuracy: Option<f64>,
    /// How a transient run is solved [default: auto]
    #[arg(long, value_enum)]
    method: Option<Method>,
}

#[derive(clap::Args)]
pub struct Settings {
    /// Set a netlist's parameter, an element's value, or ELEMENT:KEY or MODEL:KEY, to a netlist number. May repeat
    #[arg(long, value_name = "NAME=VALUE", value_parser = quantity::assignment)]
    pub set: Vec<(String, String)>,
}

#[derive(clap::Args)]
pub struct Data {
    /// Bits a second, such as 100M
    #[arg(long, value_name = "RATE", value_parser = quantity::bit_rate)]
    pub bitrate: Option<f64>,
    /// Four levels, with two bits in each symbol
    #[arg(long, requires = "bitrate")]
    pub pam4: bool,
    /// The source's edge, from 0 to 100% [default: a quarter of a symbol]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    pub rise: Option<f64>,
}

pub fn cable(name: &str, notes: &mut Notes) -> Result<Cable> {
    let cable = Cable::find(name)?;
    notes.extend(cable.notes().iter().cloned());
    Ok(cable)
}

impl Solver {
    pub fn method(&self) -> Option<Method> {
        self.method
    }

    pub fn are_given(&self) -> bool {
        self.accuracy.is_some() || self.method.is_some()
    }

    pub fn or_default(&self) -> (f64, Method) {
        (self.accuracy.unwrap_or(DEFAULT_ACCURACY), self.method.unwrap_or_default())
    }
}

impl Settings {
    pub fn read(&self, path: impl AsRef<std::path::Path>) -> super::failure::Result<Netlist> {
        let mut netlist = Netlist::read(path)?;
        for (index, (name, value)) in self.set.iter().enumerate() {
            if self.set[..index].iter().any(|(earlier, _)| earlier.eq_ignore_ascii_case(name)) {
                return Err(super::failure::Failure::Usage(
                    format!("`{}` is set or stepped twice", name.to_lowercase()),
                    "keep one",
                ));
            }
            netlist = netlist.set(name, value);
        }
        Ok(netlist)
    }

    pub fn apply(&self, mut netlist: Netlist, solver: &Solver) -> Netlist {
        netlist.0.settings.clone_from(&self.set);
        netlist.0.accuracy = solver.accuracy;
        netlist.0.method = solver.method.unwrap_or_default();
        netlist
    }
}

/// Calls each of a builder's methods whose flag is given.
macro_rules! given {
    ($builder:expr, $($method:ident: $value:expr),+) => {{
        let builder = $builder;
        $(let builder = match $value {
            Some(value) => builder.$method(value),
            None => builder,
        };)+
        builder
    }};
}

macro_rules! with_ends {
    ($study:expr, $ends:expr) => {
        given!($study, source: $ends.source, load: $ends.load, amplitude: $ends.amplitude)
    };
}

macro_rules! with_data {
    ($study:expr, $data:expr) => {
        given!($study.pam4($data.pam4), bitrate: $data.bitrate, rise: $data.rise)
    };
}

macro_rules! with_solver {
    ($study:expr, $solver:expr) => {
        given!($study, accuracy: $solver.accuracy, method: $solver.method())
    };
}
