//! `telegrapher._native`, which the Python package in `python/` wraps. That has the signatures and the docstrings.

#[macro_use]
mod keywords;

mod cable;
mod data;
mod explorer;
mod messages;
mod netlist;
mod report;
mod studies;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

/// The package's `telegrapher` command.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::main(arguments))
}

#[pyfunction]
fn hertz(text: Bound<PyAny>) -> PyResult<f64> {
    keywords::quantity("freq", telegrapher::Quantity::Frequency, &text)
}

/// For a value in a netlist, which may be of any kind.
#[pyfunction]
fn number(value: Bound<PyAny>) -> PyResult<f64> {
    keywords::quantity("set", telegrapher::Quantity::Factor, &value)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    use studies::{capacity, export, eye, fit, ibis, line, pulse, reach, tdr};
    macro_rules! functions {
        ($($name:ident)+) => { $(module.add_function(wrap_pyfunction!($name, module)?)?;)+ };
    }
    functions!(pulse eye reach capacity tdr line export fit ibis hertz number main);
    module.add_class::<cable::NativeCable>()?;
    module.add_class::<data::NativeTouchstone>()?;
    module.add_class::<data::NativeWaveform>()?;
    module.add_class::<explorer::NativeExplorer>()?;
    module.add_class::<netlist::NativeNetlist>()?;
    module.add_class::<report::NativeReport>()?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
