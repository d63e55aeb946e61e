//! Flags that several commands share: a cable's ends, the data that it carries, the solver, and a netlist's values.

use std::path::Path;

use telegrapher::{Method, Netlist};

use super::failure::{Failure, Result};
use super::quantity;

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

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// The one that is likely to be faster, and then the other if that misses the accuracy
    Auto,
    /// Step by step, for any circuit
    Time,
    /// Whole, by FFT, for a circuit that is linear and stable
    Frequency,
}

#[derive(clap::Args)]
pub struct Solver {
    /// The error allowed, as a part of each probe's swing [default: 1e-3]
    #[arg(long, value_name = "PART", value_parser = quantity::accuracy)]
    pub accuracy: Option<f64>,
    /// How a transient run is solved [default: auto]
    #[arg(long, value_enum)]
    method: Option<MethodName>,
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

impl Solver {
    pub fn method(&self) -> Option<Method> {
        self.method.map(|name| match name {
            MethodName::Auto => Method::Auto,
            MethodName::Time => Method::Time,
            MethodName::Frequency => Method::Frequency,
        })
    }
}

impl Settings {
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Netlist> {
        let mut netlist = Netlist::read(path)?;
        for (index, (name, value)) in self.set.iter().enumerate() {
            if self.set[..index].iter().any(|(earlier, _)| earlier.eq_ignore_ascii_case(name)) {
                return Err(Failure::Usage(format!("`{}` is set or stepped twice", name.to_lowercase()), "keep one"));
            }
            netlist = netlist.set(name, value);
        }
        Ok(netlist)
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
