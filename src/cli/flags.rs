//! Flags that several commands share: a cable's ends, a file's pairs, the data that it carries, the solver, and a netlist's values.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use telegrapher::study::Termination;
use telegrapher::{Corner, Dialect, Method, Netlist, Pairs, Touchstone};

use super::failure::{Failure, Result};
use super::quantity;

#[derive(clap::Args)]
pub struct Ends {
    /// The source's impedance, such as 50 or 25+10nH [default: the cable's nominal impedance]
    #[arg(long, value_name = "IMPEDANCE", value_parser = quantity::text::<Termination>)]
    pub source: Option<Termination>,
    /// The load, such as 75, '50||10pF', `open` or `short` [default: the cable's nominal impedance]
    #[arg(long, value_name = "IMPEDANCE", value_parser = quantity::text::<Termination>)]
    pub load: Option<Termination>,
    /// The source's swing with nothing connected, of either sign [default: 2V, which is 1 V into a matched load]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true, value_parser = quantity::amplitude)]
    pub amplitude: Option<f64>,
    /// An IBIS model or pin in place of the ideal source, with --source in series
    #[arg(long, value_name = "FILE:MODEL")]
    pub driver: Option<String>,
    /// An IBIS model or pin at the far end, with --load beside it. Its thresholds and overshoot are judged
    #[arg(long, value_name = "FILE:MODEL")]
    pub receiver: Option<String>,
    /// The column of their tables [default: typ]
    #[arg(long, ignore_case = true, value_parser = corners())]
    pub corner: Option<Corner>,
}

pub fn corners() -> impl TypedValueParser<Value = Corner> {
    PossibleValuesParser::new(["typ", "min", "max", "slow", "fast"]).try_map(|name| name.parse::<Corner>())
}

#[derive(clap::Args)]
pub struct Pairing {
    /// Take a Touchstone file as differential, and find its pairs
    #[arg(long, conflicts_with = "pairs")]
    diff: bool,
    /// The same with these pairs, such as 1,3:2,4
    #[arg(long, value_name = "IN+,IN-:OUT+,OUT-", value_parser = quantity::text::<Pairs>)]
    pairs: Option<Pairs>,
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
    set: Vec<(String, String)>,
    /// Read a netlist as this simulator would, where simulators differ [default: our own reading, with a warning]
    #[arg(long, ignore_case = true, value_parser = dialects())]
    dialect: Option<Dialect>,
}

pub fn dialects() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(["ngspice", "ltspice", "pspice", "hspice", "xyce"])
        .try_map(|name| name.parse::<Dialect>())
}

#[derive(clap::Args)]
pub struct Data {
    /// Bits a second, such as 100M
    #[arg(long, value_name = "RATE", value_parser = quantity::bit_rate)]
    pub bitrate: Option<f64>,
    /// Four levels, with two bits in each symbol
    #[arg(long)]
    pub pam4: bool,
    /// The source's edge, from 0 to 100% [default: a quarter of a symbol]
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    pub rise: Option<f64>,
}

impl Pairing {
    /// The data of each subject that is a Touchstone file.
    pub fn read_all(&self, subjects: &[impl AsRef<Path>]) -> Result<Vec<Touchstone>> {
        let is_differential = self.diff || self.pairs.is_some();
        let read = |path| {
            let data = Touchstone::read(path)?;
            if is_differential { data.differential(self.pairs.as_ref()) } else { Ok(data) }
        };
        let files = subjects.iter().filter(|subject| Touchstone::has_extension(subject));
        let all = files.map(read).collect::<telegrapher::Result<Vec<_>>>()?;
        if is_differential && all.is_empty() {
            return Err(Failure::Usage("`--diff` and `--pairs` are for a Touchstone file".into(), "leave them out"));
        }
        Ok(all)
    }

    /// A channel's data if it is a Touchstone file, and its aggressors'. Those of a cable or a netlist have these pairs.
    pub fn read_link(&self, subject: &str, aggressors: &[PathBuf]) -> Result<(Option<Touchstone>, Vec<Touchstone>)> {
        if let Some(other) = aggressors.iter().find(|path| !Touchstone::has_extension(path)) {
            let cause = format!("the aggressor {} is no Touchstone file", other.display());
            return Err(Failure::Usage(cause, "give the .s2p or .s4p from its transmitter to this receiver"));
        }
        let couplings = aggressors.iter().map(Touchstone::read).collect::<telegrapher::Result<Vec<_>>>()?;
        let is_paired = |data: &Touchstone| data.ports() > 2;
        let Some(pairs) =
            self.pairs.as_ref().filter(|_| !Touchstone::has_extension(subject) && couplings.iter().any(is_paired))
        else {
            return Ok((self.read(subject)?, couplings));
        };
        let view = |data: Touchstone| if is_paired(&data) { data.crosstalk(pairs) } else { Ok(data) };
        Ok((None, couplings.into_iter().map(view).collect::<telegrapher::Result<_>>()?))
    }

    /// `None` if it is no Touchstone file.
    pub fn read(&self, subject: impl AsRef<Path>) -> Result<Option<Touchstone>> {
        Ok(self.read_all(&[subject])?.pop())
    }
}

/// The refusals of `--length`, where a subject is a cable or a file.
pub fn no_length() -> Failure {
    Failure::Usage("a cable needs a length".into(), "add `--length 30m`")
}

pub fn own_length() -> Failure {
    Failure::Usage(
        "a Touchstone file has its own length".into(),
        "leave `--length` out, or `fit` a model for other lengths",
    )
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
    /// The first of these flags that is given.
    pub fn given(&self) -> Option<&'static str> {
        if self.set.is_empty() { self.dialect.map(|_| "`--dialect`") } else { Some("`--set`") }
    }

    pub fn read(&self, path: impl AsRef<Path>) -> Result<Netlist> {
        let is_piped = path.as_ref().as_os_str() == "-";
        let mut netlist = if is_piped { Netlist::read_from(std::io::stdin().lock()) } else { Netlist::read(path) }?;
        for (index, (name, value)) in self.set.iter().enumerate() {
            if self.set[..index].iter().any(|(earlier, _)| earlier.eq_ignore_ascii_case(name)) {
                return Err(Failure::Usage(format!("`{}` is set or stepped twice", name.to_lowercase()), "keep one"));
            }
            netlist = netlist.set(name, value);
        }
        Ok(self.dialect.into_iter().fold(netlist, Netlist::dialect))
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
        {
        let [driver, receiver] = [&$ends.driver, &$ends.receiver].map(|name| name.as_deref().map(telegrapher::study::Buffer::find).transpose());
        let study = given!($study, source: $ends.source, load: $ends.load, amplitude: $ends.amplitude);
        given!(study, driver: &driver?, receiver: &receiver?, corner: $ends.corner)
    }};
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
