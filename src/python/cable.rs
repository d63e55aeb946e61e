//! Cables: by name, from numbers, and of Python's own functions.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::keywords::{Keywords, quantity};
use super::messages::{Note, notes};
use super::objects::{NativeCable, NativeTouchstone};
use super::work::{abort, is_abandoned, without_gil};
use telegrapher::Quantity::{Decibels, Factor, Frequency, Impedance, Length, VelocityFactor};
use telegrapher::{Cable, Catalogue, Coax, Complex64, CustomLine, Datasheet, LineConstants, Microstrip, Pair, Result};

/// Each frequency in Hz with its loss in dB.
pub fn loss_table(pairs: &[(Bound<PyAny>, Bound<PyAny>)]) -> PyResult<Vec<(f64, f64)>> {
    pairs.iter().map(|(hz, db)| Ok((quantity("loss", Frequency, hz)?, quantity("loss", Decibels, db)?))).collect()
}

struct Functions {
    z: Py<PyAny>,
    y: Py<PyAny>,
}

fn call(name: &str, function: &Py<PyAny>, s: Complex64) -> Complex64 {
    let evaluate = |py: Python| {
        let value = function.bind(py).call1((s,))?;
        value.extract().map_err(|_| PyTypeError::new_err(format!("{name}(s) gave {value:?}, which is not a number")))
    };
    let value = if is_abandoned() { None } else { Python::try_attach(evaluate) };
    value.unwrap_or_else(|| Err(PyRuntimeError::new_err("the caller has left"))).unwrap_or_else(|error| abort(error))
}

impl CustomLine for Functions {
    fn z(&self, s: Complex64) -> Complex64 {
        call("z", &self.z, s)
    }

    fn y(&self, s: Complex64) -> Complex64 {
        call("y", &self.y, s)
    }
}

fn built(py: Python, build: impl FnOnce() -> Result<Cable> + Send + 'static) -> PyResult<NativeCable> {
    without_gil(py, build).map(NativeCable)
}

/// Calls each of a builder's setters whose keyword is given, as a [`Quantity`](telegrapher::Quantity) of this kind.
macro_rules! given {
    ($builder:expr, $keys:ident => $($name:ident: $kind:ident),+) => {{
        let builder = $builder;
        $(let builder = match $keys.quantity(stringify!($name), telegrapher::Quantity::$kind)? {
            Some(value) => builder.$name(value),
            None => builder,
        };)+
        builder
    }};
}

/// Gives a builder the keywords of the temperature, and makes its cable.
macro_rules! build {
    ($builder:ident, $keys:ident) => {{
        let builder = given!($builder, $keys => tc: Coefficient, tnom: Temperature, tcdelay: Coefficient);
        built($keys.py(), move || builder.build())
    }};
}

#[pymethods]
impl NativeCable {
    #[staticmethod]
    fn find(py: Python, name: String) -> PyResult<Self> {
        built(py, move || Cable::find(&name))
    }

    #[staticmethod]
    fn catalogue(py: Python) -> PyResult<Vec<Self>> {
        Ok(without_gil(py, Catalogue::all)?.cables().cloned().map(Self).collect())
    }

    #[staticmethod]
    fn custom(py: Python, z: Py<PyAny>, y: Py<PyAny>) -> PyResult<Self> {
        built(py, || Cable::custom(Functions { z, y }))
    }

    #[staticmethod]
    fn coax(keys: Keywords) -> PyResult<Self> {
        let coax = Coax::new(keys.needed("din", Length)?, keys.needed("dout", Length)?, keys.needed("er", Factor)?);
        let coax = given!(coax, keys => tand: Factor, fref: Frequency, rhoin: Factor, rhoout: Factor);
        let coax = given!(coax, keys => tshield: Length, tfoil: Length, rhofoil: Factor);
        build!(coax, keys)
    }

    #[staticmethod]
    fn pair(keys: Keywords) -> PyResult<Self> {
        let pair = Pair::new(keys.needed("d", Length)?, keys.needed("spacing", Length)?, keys.needed("er", Factor)?);
        let pair = given!(pair, keys => tand: Factor, fref: Frequency, rho: Factor, pitch: Length);
        build!(pair, keys)
    }

    #[staticmethod]
    fn microstrip(keys: Keywords) -> PyResult<Self> {
        let strip = Microstrip::new(keys.needed("w", Length)?, keys.needed("h", Length)?, keys.needed("er", Factor)?);
        let strip = given!(strip, keys => tand: Factor, fref: Frequency, rho: Factor, t: Length, rough: Length);
        build!(strip, keys)
    }

    #[staticmethod]
    fn datasheet(loss: Vec<(Bound<PyAny>, Bound<PyAny>)>, keys: Keywords) -> PyResult<Self> {
        let (z0, vf) = (keys.needed("z0", Impedance)?, keys.needed("vf", VelocityFactor)?);
        let sheet = Datasheet::new(z0, vf, keys.needed("per", Length)?, loss_table(&loss)?);
        let sheet = given!(sheet, keys => rdc: Resistance, fref: Frequency);
        build!(sheet, keys)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn named(&self, name: &str) -> Self {
        Self(self.0.clone().named(name))
    }

    fn band(&self) -> Option<(f64, f64)> {
        self.0.band().map(std::ops::RangeInclusive::into_inner)
    }

    fn notes(&self) -> Vec<Note> {
        notes(self.0.notes())
    }

    /// An array for each of the line's constants.
    fn at<'py>(&self, py: Python<'py>, frequencies: PyReadonlyArray1<f64>) -> PyResult<Bound<'py, PyDict>> {
        let (cable, frequencies, arrays) = (self.0.clone(), frequencies.as_array().to_vec(), PyDict::new(py));
        let rows: Vec<LineConstants> =
            without_gil(py, move || frequencies.into_iter().map(|hz| cable.at(hz)).collect())?;
        macro_rules! columns {
            ($($name:ident)+) => {
                $(arrays.set_item(stringify!($name), PyArray1::from_iter(py, rows.iter().map(LineConstants::$name)))?;)+
            };
        }
        columns!(resistance inductance conductance capacitance impedance propagation);
        columns!(loss conductor_loss dielectric_loss phase_velocity group_velocity skin_depth);
        Ok(arrays)
    }

    fn scattering(&self, frequencies: PyReadonlyArray1<f64>, keys: Keywords) -> PyResult<NativeTouchstone> {
        let (length, reference) = (keys.needed("length", Length)?, keys.needed("reference", Impedance)?);
        let (cable, frequencies) = (self.0.clone(), frequencies.as_array().to_vec());
        without_gil(keys.py(), move || cable.scattering(length, &frequencies, reference)).map(NativeTouchstone)
    }
}
