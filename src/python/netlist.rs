//! A netlist, and the values and objects that Python puts into it.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::keywords::Keywords;
use super::messages::raise;
use super::objects::{NativeCable, NativeTouchstone, NativeWaveform};
use super::report::{AnyResult, NativeReport};
use super::work::without_gil;
use telegrapher::{Netlist, ParameterValue};

#[pyclass(frozen, name = "Netlist")]
pub struct NativeNetlist(pub Netlist);

/// A value for `set` or `step`.
#[derive(FromPyObject)]
enum NetlistValue {
    Text(String),
    Number(f64),
}

impl From<NetlistValue> for ParameterValue {
    fn from(value: NetlistValue) -> Self {
        match value {
            NetlistValue::Text(text) => text.into(),
            NetlistValue::Number(number) => number.into(),
        }
    }
}

/// What Python gives as dicts whose keys are names in the netlist.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct NamedValues<'py> {
    set: Vec<(String, NetlistValue)>,
    step: Vec<(String, Vec<NetlistValue>)>,
    cables: Vec<(String, PyRef<'py, NativeCable>)>,
    waveforms: Vec<(String, PyRef<'py, NativeWaveform>)>,
    blocks: Vec<(String, PyRef<'py, NativeTouchstone>)>,
}

#[pymethods]
impl NativeNetlist {
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        without_gil(py, || Netlist::read(path)).map(Self)
    }

    #[staticmethod]
    fn parse(py: Python, text: String) -> PyResult<Self> {
        without_gil(py, move || Netlist::parse(&text)).map(Self)
    }

    fn title(&self) -> &str {
        self.0.title()
    }

    fn using(&self, choices: NamedValues, keys: Keywords) -> PyResult<Self> {
        let NamedValues { set, step, cables, waveforms, blocks } = choices;
        let netlist = set.into_iter().fold(self.0.clone(), |netlist, (name, value)| netlist.set(&name, value));
        let netlist = step.into_iter().fold(netlist, |netlist, (name, values)| netlist.step(&name, values));
        let netlist = cables.iter().fold(netlist, |netlist, (name, cable)| netlist.cable(name, &cable.0));
        let netlist = waveforms.iter().fold(netlist, |netlist, (name, points)| netlist.waveform(name, &points.0));
        let netlist = blocks.iter().fold(netlist, |netlist, (name, data)| netlist.block(name, &data.0));
        keys.options_of::<Netlist>()?.pass(netlist).map(Self).map_err(|error| raise(keys.py(), &error))
    }

    fn run(&self, keys: Keywords) -> PyResult<NativeReport> {
        let (netlist, options) = (self.0.clone(), keys.options_of::<Netlist>()?);
        NativeReport::of(&keys, move |progress| options.pass(netlist)?.run_with(progress).map(AnyResult::Simulation))
    }
}
