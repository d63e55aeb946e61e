//! A Python function's arguments by name, as values of the table's options. `None` stands for one that is not given.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};

use super::messages::{raise, refuse};
use super::objects::{NativeCable, NativeTouchstone, NativeWaveform};
use telegrapher::option::{Arity, Configurable, DIFF, FromValue, OptionSpec, OptionValue, PAIRS, ValueKind};
use telegrapher::{Complex64, Pairs, Quantity, Touchstone};

/// A copy of the caller's dict, from which each option is removed as it is taken.
#[derive(FromPyObject)]
#[pyo3(transparent)]
pub struct Keywords<'py>(#[pyo3(from_py_with = copied)] Bound<'py, PyDict>);

fn copied<'py>(keywords: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    keywords.cast::<PyDict>()?.copy()
}

/// The options that are given for a builder. Setting one may read a file, which is done without the GIL.
pub struct GivenOptions(Vec<(&'static OptionSpec, OptionValue)>);

impl GivenOptions {
    pub fn pass<B: Configurable>(&self, builder: B) -> telegrapher::Result<B> {
        self.0.iter().try_fold(builder, |builder, (option, value)| builder.set_option(option, value))
    }
}

impl<'py> Keywords<'py> {
    pub fn py(&self) -> Python<'py> {
        self.0.py()
    }

    pub fn get(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.0.get_item(name)?.filter(|value| !value.is_none()))
    }

    /// Reads a keyword that is not in the table of options, such as a key of a model card.
    pub fn quantity(&self, name: &str, kind: Quantity) -> PyResult<Option<f64>> {
        self.get(name)?.map(|value| quantity(name, kind, &value)).transpose()
    }

    /// Reads such a keyword that has no default.
    pub fn needed(&self, name: &str, kind: Quantity) -> PyResult<f64> {
        self.quantity(name, kind)?.ok_or_else(|| refuse(self.py(), format!("`{name}` is missing"), "give it a value"))
    }

    fn remove(&self, option: &OptionSpec) -> PyResult<Option<OptionValue>> {
        let Some(given) = self.get(option.name)? else { return Ok(None) };
        self.0.del_item(option.name)?;
        if option.arity == Arity::One {
            return value_of(option, &given).map(Some);
        }
        let items = self.py().import("telegrapher._arguments")?.call_method1("several", (given,))?;
        let items = items.try_iter()?.map(|item| value_of(option, &item?));
        Ok(Some(OptionValue::List(items.collect::<PyResult<_>>()?)))
    }

    /// Reads an option that the function uses itself.
    pub fn take<T: FromValue>(&self, option: &OptionSpec) -> PyResult<Option<T>> {
        self.remove(option)?.map(|value| option.read(&value).map_err(|error| raise(self.py(), &error))).transpose()
    }

    /// Reads an option that the function cannot do without. An empty list counts as missing.
    pub fn require<T: FromValue>(&self, option: &OptionSpec) -> PyResult<T> {
        let given = self.remove(option)?.filter(|value| !matches!(value, OptionValue::List(items) if items.is_empty()));
        given
            .ok_or_else(|| option.missing())
            .and_then(|value| option.read(&value))
            .map_err(|error| raise(self.py(), &error))
    }

    /// Fails if an option that only a cable takes is given for `subject`.
    pub fn refuse_for(&self, option: &OptionSpec, subject: &str) -> PyResult<()> {
        let error = || option.error(&format!("is for a cable, and this is {subject}"), "leave it out");
        self.get(option.name)?.map_or(Ok(()), |_| Err(raise(self.py(), &error())))
    }

    /// Takes every option of the builder `B` that is left.
    pub fn options_of<B: Configurable>(&self) -> PyResult<GivenOptions> {
        let given = |option| self.remove(option).map(|value| value.map(|value| (option, value))).transpose();
        B::options().into_iter().filter_map(given).collect::<PyResult<_>>().map(GivenOptions)
    }

    /// Gives the differential view of each set of S-parameters, if `diff` or `pairs` asks for it. It refuses those
    /// two keywords if there are no S-parameters.
    pub fn paired<'a>(&self, all: impl IntoIterator<Item = &'a Touchstone>) -> PyResult<Vec<Touchstone>> {
        let (pairs, is_diff) = (self.take::<Pairs>(&PAIRS)?, self.take(&DIFF)? == Some(true));
        let view = |data: &Touchstone| match (&pairs, is_diff) {
            (None, false) => Ok(data.clone()),
            (pairs, _) => data.differential(pairs.as_ref()),
        };
        match all.into_iter().map(view).collect::<telegrapher::Result<Vec<_>>>() {
            Ok(views) if views.is_empty() && (is_diff || pairs.is_some()) => {
                Err(if is_diff { &DIFF } else { &PAIRS }.error("is for S-parameters", "leave it out"))
            }
            views => views,
        }
        .map_err(|error| raise(self.py(), &error))
    }
}

/// Converts one Python value. A value of the wrong type is a `TypeError`, and the library checks all else.
fn value_of(option: &OptionSpec, given: &Bound<PyAny>) -> PyResult<OptionValue> {
    let (name, text) = (option.name, given.extract::<&str>().ok());
    if let Ok(data) = given.cast::<NativeTouchstone>() {
        return Ok(OptionValue::Object(Arc::new(data.get().0.clone())));
    }
    Ok(match (option.kind, text) {
        (ValueKind::Switch, _) => OptionValue::Switch(extract(name, given)?),
        (ValueKind::Count(..), _) => OptionValue::Number(extract::<i64>(name, given)? as f64),
        (ValueKind::InputFile | ValueKind::OutputFile, _) => OptionValue::Path(extract(name, given)?),
        (ValueKind::Quantity(_), Some(text)) => text.trim().parse().map_or(text.into(), OptionValue::Number),
        (ValueKind::Quantity(_), None) => number(name, given)?,
        (_, Some(text)) => text.into(),
        (ValueKind::Structured, None) => structured(name, given)?,
        (ValueKind::NameOrIndex, None) => OptionValue::Text(given.to_string()),
        (_, None) => OptionValue::Text(extract(name, given)?),
    })
}

fn structured(name: &str, given: &Bound<PyAny>) -> PyResult<OptionValue> {
    /// A mask's vertices nest deepest, and a list that holds itself must not recurse for ever.
    const DEEPEST: usize = 2;
    fn nested(name: &str, given: &Bound<PyAny>, depth: usize) -> PyResult<OptionValue> {
        match given.try_iter() {
            _ if given.is_instance_of::<PyString>() => Ok(OptionValue::Text(given.extract()?)),
            Ok(items) if depth < DEEPEST => {
                items.map(|item| nested(name, &item?, depth + 1)).collect::<PyResult<_>>().map(OptionValue::List)
            }
            _ => number(name, given),
        }
    }
    if let Ok(cable) = given.cast::<NativeCable>() {
        Ok(OptionValue::Object(Arc::new(cable.get().0.clone())))
    } else if let Ok(waveform) = given.cast::<NativeWaveform>() {
        Ok(OptionValue::Object(Arc::new(waveform.get().0.clone())))
    } else {
        given.extract::<PathBuf>().map(OptionValue::Path).or_else(|_| nested(name, given, 0))
    }
}

fn extract<'py, T: FromPyObjectOwned<'py>>(name: &str, value: &Bound<'py, PyAny>) -> PyResult<T> {
    let py = value.py();
    value.extract().map_err(Into::into).map_err(|cause: PyErr| {
        if cause.is_instance_of::<PyOverflowError>(py) {
            refuse(py, format!("`{name}` is {value}, which is out of range"), "see the function's help for its range")
        } else {
            PyTypeError::new_err(format!("`{name}`: {}", cause.value(py)))
        }
    })
}

/// Reads a value whose type is numeric. `float()` alone would take a truth value, or drop a unit of time.
fn number(name: &str, value: &Bound<PyAny>) -> PyResult<OptionValue> {
    let kind: Option<char> = value.getattr("dtype").and_then(|dtype| dtype.getattr("kind")?.extract()).ok();
    if value.is_instance_of::<PyBool>() || kind.is_some_and(|kind| !"iufc".contains(kind)) {
        return Err(PyTypeError::new_err(format!("`{name}` must be a number in SI units or text, not {value:?}")));
    }
    let number: Complex64 = extract(name, value)?;
    Ok(if number.im == 0.0 { OptionValue::Number(number.re) } else { OptionValue::Complex(number) })
}

/// Reads a real number in SI units, or text such as `30m`, for an argument that is not in the table of options.
pub fn quantity(name: &str, kind: Quantity, value: &Bound<PyAny>) -> PyResult<f64> {
    let refusal = |remedy: &str| refuse(value.py(), format!("`{name}` cannot be `{value}`"), remedy);
    if let Ok(text) = value.extract::<&str>() {
        return text.trim().parse().or_else(|_| kind.parse(text)).map_err(|error| refusal(error.message()));
    }
    if let OptionValue::Number(real) = number(name, value)? { Ok(real) } else { Err(refusal("give a real number")) }
}
