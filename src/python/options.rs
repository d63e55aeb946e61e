//! The table of options, from which the Python package writes the docstrings of its keywords.

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;

use telegrapher::option::{Configurable, OptionSpec};
use telegrapher::study::{Capacity, Export, Eye, Fit, Ibis, Line, Pulse, Reach, Tdr};
use telegrapher::{Explorer, Netlist, Output, Spelling};

#[derive(IntoPyObject)]
pub struct KeywordDoc {
    name: &'static str,
    help: String,
    default: Option<String>,
    choices: &'static [&'static str],
}

fn of<B: Configurable>() -> Vec<&'static OptionSpec> {
    [B::SUBJECT_OPTIONS, &B::options()].concat()
}

/// The keywords of the Python function of this name.
#[pyfunction]
pub fn options(function: &str) -> PyResult<Vec<KeywordDoc>> {
    let mut options = match function {
        "pulse" => of::<Pulse>(),
        "eye" => of::<Eye>(),
        "reach" => of::<Reach>(),
        "capacity" => of::<Capacity>(),
        "tdr" => of::<Tdr>(),
        "line" => of::<Line>(),
        "export" => of::<Export>(),
        "fit" => of::<Fit>(),
        "ibis" => of::<Ibis>(),
        "run" | "using" => of::<Netlist>(),
        "save" => of::<Output>(),
        "explore" => of::<Explorer>(),
        _ => return Err(PyKeyError::new_err(function.to_owned())),
    };
    options.retain(|option| option.only_as != Some(Spelling::Flag));
    let doc = |option: &OptionSpec| KeywordDoc {
        name: option.name,
        help: option.help(Spelling::Keyword),
        default: option.default(Spelling::Keyword),
        choices: option.choices,
    };
    Ok(options.into_iter().map(doc).collect())
}
