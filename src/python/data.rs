//! Waveforms and S-parameters in memory.

use std::path::PathBuf;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::keywords::Keywords;
use super::messages::{Note, notes, raise};
use super::objects::{NativeTouchstone, NativeWaveform};
use super::work::without_gil;
use telegrapher::option::INTERP;
use telegrapher::{Complex64, Touchstone, Waveform};

#[pymethods]
impl NativeWaveform {
    #[new]
    fn new(py: Python, times: PyReadonlyArray1<f64>, values: PyReadonlyArray1<f64>) -> PyResult<Self> {
        Waveform::new(times.as_slice()?, values.as_slice()?).map(Self).map_err(|error| raise(py, &error))
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf, column: Option<String>) -> PyResult<Self> {
        without_gil(py, move || Waveform::read(path, column.as_deref())).map(Self)
    }

    fn interp(&self, py: Python, name: &str) -> PyResult<Self> {
        let interpolated = INTERP.read(&name.into()).and_then(|interp| self.0.clone().interp(interp));
        interpolated.map(Self).map_err(|error| raise(py, &error))
    }

    fn notes(&self) -> Vec<Note> {
        notes(self.0.notes())
    }
}

#[pymethods]
impl NativeTouchstone {
    #[new]
    fn new(
        py: Python,
        name: &str,
        frequencies: PyReadonlyArray1<f64>,
        s: PyReadonlyArray1<Complex64>,
        references: Vec<f64>,
    ) -> PyResult<Self> {
        let data = Touchstone::new(name, frequencies.as_slice()?, s.as_slice()?, &references);
        data.map(Self).map_err(|error| raise(py, &error))
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        without_gil(py, || Touchstone::read(path)).map(Self)
    }

    #[staticmethod]
    fn parse(py: Python, name: String, text: String) -> PyResult<Self> {
        without_gil(py, move || Touchstone::parse(&name, &text)).map(Self)
    }

    #[staticmethod]
    fn has_extension(path: PathBuf) -> bool {
        Touchstone::has_extension(path)
    }

    fn paired(&self, keys: Keywords) -> PyResult<Self> {
        Ok(Self(keys.paired([&self.0])?.remove(0)))
    }

    fn ports(&self) -> usize {
        self.0.ports()
    }

    fn frequencies<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.0.frequencies())
    }

    fn s<'py>(&self, py: Python<'py>, row: usize, column: usize) -> Bound<'py, PyArray1<Complex64>> {
        PyArray1::from_vec(py, self.0.s(row, column).unwrap_or_default())
    }

    fn reference<'py>(&self, py: Python<'py>, port: usize) -> Bound<'py, PyArray1<Complex64>> {
        PyArray1::from_vec(py, self.0.reference(port).unwrap_or_default())
    }

    fn notes(&self) -> Vec<Note> {
        notes(self.0.notes())
    }
}
