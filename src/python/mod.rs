//! `telegrapher._native`, which the Python package in `python/` wraps. The package has the typed
//! signatures.

mod cable;
mod data;
mod explorer;
mod keywords;
mod messages;
mod netlist;
mod objects;
mod options;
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

/// Reads a number for a netlist, which may be any kind of quantity.
#[pyfunction]
fn number(value: Bound<PyAny>) -> PyResult<f64> {
    keywords::quantity("set", telegrapher::Quantity::Factor, &value)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    use options::options;
    use studies::{capacity, export, eye, fit, ibis, line, pulse, reach, tdr};
    macro_rules! functions {
        ($($name:ident)+) => { $(module.add_function(wrap_pyfunction!($name, module)?)?;)+ };
    }
    functions!(pulse eye reach capacity tdr line export fit ibis options hertz number main);
    module.add_class::<objects::NativeCable>()?;
    module.add_class::<objects::NativeTouchstone>()?;
    module.add_class::<objects::NativeWaveform>()?;
    module.add_class::<explorer::NativeExplorer>()?;
    module.add_class::<netlist::NativeNetlist>()?;
    module.add_class::<report::NativeReport>()?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
