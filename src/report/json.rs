//! The parts of `--json` that several results share.
//!
//! Each result describes its JSON by a struct, whose fields are the keys in order. The keys are a stable interface.
//! `None` is written as `null` unless the field is marked to be skipped. NaN and infinity are `null` too.

use serde::{Serialize, Serializer};

use crate::analysis::transient::Convergence;
use crate::input::touchstone::ModeConversion;
use crate::output::Label;

/// Writes a list of names and values as a JSON object, for keys that are known only at run time.
pub fn as_object<S: Serializer>(pairs: &[(&str, impl Serialize)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

/// A swept value is written as a number without its unit, or as the name of a file or a model.
impl Serialize for Label {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(value, _) => value.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
        }
    }
}

/// A whole report: the result's own keys, and then the messages of its notes.
#[derive(Serialize)]
pub(super) struct ReportJson<'a, T> {
    #[serde(flatten)]
    pub summary: T,
    pub warnings: Vec<&'a str>,
    pub notices: Vec<&'a str>,
}

/// The `solver` object: how a transient run was solved, and how accurately.
#[derive(Serialize)]
pub struct SolverJson {
    /// `time` or `frequency`.
    method: String,
    /// The solver's worst error, as a fraction of the probe's swing.
    error_estimate: f64,
    /// The error that Touchstone data leave, as a fraction of the swing, if the circuit has a block.
    data_error: Option<f64>,
    /// The shortest time step, or the sample interval of the highest band, s.
    internal_step: f64,
    /// The number of time steps, or of frequencies.
    steps: usize,
}

impl From<&Convergence> for SolverJson {
    fn from(convergence: &Convergence) -> Self {
        Self {
            method: convergence.method.to_string(),
            error_estimate: convergence.relative_error,
            data_error: convergence.data_error,
            internal_step: convergence.step,
            steps: convergence.steps,
        }
    }
}

/// The keys that a result gains when its Touchstone file is taken as differential.
#[derive(Clone, Debug, Serialize)]
pub struct DifferentialJson {
    /// The ports of each pair, such as `1,3:2,4`.
    pairs: String,
    mode_conversion: ModeConversionJson,
}

/// The worst conversion from the differential to the common mode. Both keys are `null` for a balanced file.
#[derive(Clone, Debug, Serialize)]
struct ModeConversionJson {
    worst_db: Option<f64>,
    /// Hz
    frequency: Option<f64>,
}

impl From<&ModeConversion> for DifferentialJson {
    fn from(conversion: &ModeConversion) -> Self {
        let (worst_db, frequency) = conversion.worst.unzip();
        Self { pairs: conversion.pairs.to_string(), mode_conversion: ModeConversionJson { worst_db, frequency } }
    }
}
