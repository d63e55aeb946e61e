//! A function for each study. Each opens the study's subject, and the table of options does the rest.

use std::path::PathBuf;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::cable::loss_table;
use super::keywords::Keywords;
use super::messages::{raise, refuse};
use super::netlist::NativeNetlist;
use super::objects::{NativeCable, NativeTouchstone};
use super::report::{AnyResult, NativeReport};
use super::work::without_gil;
use telegrapher::option::{AGGRESSOR, BITRATE, DIFF, FIT_LENGTHS, LENGTH, LENGTHS, PAIRS, TDR_LENGTH, TDR_LOAD};
use telegrapher::study::{Buffer, Capacity, Export, Eye, Fit, Ibis, Line, Pulse, Reach, Tdr, Termination};
use telegrapher::{Cable, Netlist, Pairs, Touchstone};

#[derive(FromPyObject)]
pub enum NativeSubject<'py> {
    Cable(PyRef<'py, NativeCable>),
    Data(PyRef<'py, NativeTouchstone>),
    Netlist(PyRef<'py, NativeNetlist>),
}

/// A subject whose S-parameters, if it has any, are paired as the keywords say.
enum OpenSubject<'a> {
    Cable(&'a Cable),
    Data(Box<Touchstone>),
    Netlist(&'a Netlist),
}

#[derive(FromPyObject)]
pub enum FitInput<'py> {
    Sweeps(Vec<PyRef<'py, NativeTouchstone>>),
    Files(Vec<PathBuf>),
    Loss(Vec<(Bound<'py, PyAny>, Bound<'py, PyAny>)>),
}

impl NativeSubject<'_> {
    fn open(&self, keys: &Keywords) -> PyResult<OpenSubject<'_>> {
        match self {
            Self::Cable(cable) => keys.paired([]).map(|_| OpenSubject::Cable(&cable.0)),
            Self::Data(data) => Ok(OpenSubject::Data(keys.paired([&data.0])?.remove(0).into())),
            Self::Netlist(netlist) => keys.paired([]).map(|_| OpenSubject::Netlist(&netlist.0)),
        }
    }
}

const DATA: &str = "a set of S-parameters";
const NETLIST: &str = "a netlist";

/// Passes the keywords that are left to a study, and runs it without the GIL.
macro_rules! run {
    ($kind:ident, $study:expr, $keys:ident) => {{
        let (study, options) = ($study, $keys.options_of::<$kind>()?);
        NativeReport::of(&$keys, move |progress| options.pass(study)?.run_with(progress).map(AnyResult::$kind))
    }};
}

/// Takes the aggressors. If the channel is a cable or a netlist, `pairs` gives the pairs of the aggressors' data.
fn aggressors(subject: Option<&NativeSubject>, keys: &Keywords) -> PyResult<Vec<Touchstone>> {
    let all: Vec<Touchstone> = keys.take(&AGGRESSOR)?.unwrap_or_default();
    let has_pairs = |data: &Touchstone| data.ports() > 2;
    let takes_pairs = !matches!(subject, Some(NativeSubject::Data(_))) && all.iter().any(has_pairs);
    let pairs: Option<Pairs> = if takes_pairs { keys.take(&PAIRS)? } else { None };
    if pairs.is_some() {
        // `pairs` says all that `diff` would.
        keys.take::<bool>(&DIFF)?;
    }
    let view = |data: Touchstone| match &pairs {
        Some(pairs) if has_pairs(&data) => data.crosstalk(pairs).map_err(|error| raise(keys.py(), &error)),
        _ => Ok(data),
    };
    all.into_iter().map(view).collect()
}

#[pyfunction]
pub fn pulse(
    cables: Vec<PyRef<NativeCable>>,
    files: Vec<PyRef<NativeTouchstone>>,
    keys: Keywords,
) -> PyResult<NativeReport> {
    let files = keys.paired(files.iter().map(|data| &data.0))?;
    let lengths: Vec<f64> = if cables.is_empty() && !files.is_empty() {
        keys.refuse_for(&LENGTHS, DATA).map(|()| Vec::new())?
    } else {
        keys.require(&LENGTHS)?
    };
    let study = Pulse::compare(cables.iter().map(|cable| &cable.0), &lengths);
    run!(Pulse, files.iter().fold(study, Pulse::and_through), keys)
}

#[pyfunction]
pub fn eye(subject: NativeSubject, keys: Keywords) -> PyResult<NativeReport> {
    let aggressors = aggressors(Some(&subject), &keys)?;
    let study = match subject.open(&keys)? {
        OpenSubject::Cable(cable) => Eye::new(cable, keys.require(&LENGTH)?, keys.require(&BITRATE)?),
        OpenSubject::Data(data) => {
            keys.refuse_for(&LENGTH, DATA)?;
            Eye::through(&data, keys.require(&BITRATE)?)
        }
        OpenSubject::Netlist(netlist) => keys.refuse_for(&LENGTH, NETLIST).map(|()| Eye::of_netlist(netlist))?,
    };
    run!(Eye, aggressors.iter().fold(study, Eye::aggressor), keys)
}

#[pyfunction]
pub fn reach(subjects: Vec<NativeSubject>, keys: Keywords) -> PyResult<NativeReport> {
    let aggressors = aggressors(subjects.first(), &keys)?;
    let subjects = subjects.iter().map(|subject| subject.open(&keys)).collect::<PyResult<Vec<_>>>()?;
    let cables =
        subjects.iter().map(|subject| if let OpenSubject::Cable(cable) = subject { Some(*cable) } else { None });
    let study = match (&subjects[..], cables.collect::<Option<Vec<_>>>()) {
        (_, Some(cables)) => Reach::compare(cables),
        ([OpenSubject::Data(data)], _) => Reach::through(data),
        ([OpenSubject::Netlist(netlist)], _) => Reach::of_netlist(netlist),
        _ => return Err(refuse(keys.py(), "only cables can be compared".into(), "give one file or netlist at a time")),
    };
    run!(Reach, aggressors.iter().fold(study, Reach::aggressor), keys)
}

#[pyfunction]
pub fn capacity(cable: &NativeCable, keys: Keywords) -> PyResult<NativeReport> {
    run!(Capacity, Capacity::new(&cable.0, &keys.require::<Vec<f64>>(&LENGTHS)?), keys)
}

#[pyfunction]
pub fn tdr(subject: NativeSubject, keys: Keywords) -> PyResult<NativeReport> {
    let study = match subject.open(&keys)? {
        OpenSubject::Cable(cable) => {
            let load = keys.take::<Termination>(&TDR_LOAD)?.unwrap_or(f64::INFINITY.into());
            Tdr::new(cable, keys.require(&TDR_LENGTH)?, load)
        }
        OpenSubject::Data(data) => keys.refuse_for(&TDR_LOAD, DATA).map(|()| Tdr::of_touchstone(&data))?,
        OpenSubject::Netlist(netlist) => keys.refuse_for(&TDR_LOAD, NETLIST).map(|()| Tdr::of_netlist(netlist))?,
    };
    run!(Tdr, study, keys)
}

/// The frequencies come as an array, since there may be a million.
#[pyfunction]
pub fn line(subject: NativeSubject, frequencies: PyReadonlyArray1<f64>, keys: Keywords) -> PyResult<NativeReport> {
    let study = match subject.open(&keys)? {
        OpenSubject::Cable(cable) => Line::new(cable, keys.require(&LENGTH)?),
        OpenSubject::Data(data) => keys.refuse_for(&LENGTH, DATA).map(|()| Line::of_touchstone(&data))?,
        OpenSubject::Netlist(_) => {
            return Err(refuse(keys.py(), "a netlist is no line".into(), "give a cable or S-parameters"));
        }
    };
    run!(Line, study.freq(frequencies.as_array().iter().copied()), keys)
}

#[pyfunction]
pub fn export(cable: &NativeCable, keys: Keywords) -> PyResult<NativeReport> {
    run!(Export, Export::new(&cable.0, keys.require(&LENGTH)?), keys)
}

#[pyfunction]
pub fn ibis(file: PathBuf, keys: Keywords) -> PyResult<NativeReport> {
    run!(Ibis, Ibis::new(&without_gil(keys.py(), move || Buffer::find(&file.to_string_lossy()))?), keys)
}

#[pyfunction]
pub fn fit(input: FitInput, keys: Keywords) -> PyResult<NativeReport> {
    let lengths: Vec<f64> = keys.take(&FIT_LENGTHS)?.unwrap_or_default();
    let mismatch = || refuse(keys.py(), "the data and the lengths do not pair up".into(), "give one of each, or two");
    let study = match (input, &lengths[..]) {
        (FitInput::Files(files), _) => Fit::of_files(&files, &lengths),
        (_, []) => return Err(raise(keys.py(), &FIT_LENGTHS.missing())),
        (FitInput::Loss(pairs), &[length]) => Fit::of_loss(loss_table(&pairs)?, length),
        (FitInput::Loss(_), _) => return Err(mismatch()),
        (FitInput::Sweeps(sweeps), _) => match (&sweeps[..], &lengths[..]) {
            ([data], &[length]) => Fit::new(&data.0, length),
            ([first, second], &[short, long]) => Fit::of_two([&first.0, &second.0], [short, long]),
            _ => return Err(mismatch()),
        },
    };
    run!(Fit, study, keys)
}
