//! A fit in words, in JSON and as files.

use std::fmt;
use std::sync::OnceLock;

use serde::Serialize;

use super::residuals::{self, FitResiduals, ResidualJson};
use crate::cable::Cable;
use crate::cable::description::LineDescription;
use crate::diagnostic::Result;
use crate::fit::search::Parameter;
use crate::input::text::ascii;
use crate::log::Log;
use crate::output::bundle::Bundle;
use crate::output::file::Format;
use crate::report::summary::aligned;
use crate::report::{Report, Reportable};
use crate::table::Table;
use crate::units::{engineering, significant};

/// The result of a [`Fit`](super::Fit). The fitted model saves as `.lib`. The result's table has `measured_db`,
/// `fitted_db` and the residuals against frequency, and saves as `.csv`, `.png`, `.svg` or `.html`.
#[derive(Clone, Debug)]
pub struct FitResult {
    pub(super) title: String,
    pub(super) name: String,
    pub(super) description: LineDescription,
    pub(super) card: String,
    pub(super) parameters: Vec<Parameter>,
    pub(super) reference_frequency: Option<f64>,
    pub(super) residuals: FitResiduals,
    pub(super) log: Log,
}

impl FitResult {
    /// The fitted line as a cable, for any study or netlist. It is the model of [`card`](Self::card), and keeps the
    /// fit's warnings.
    pub fn cable(&self) -> Result<Cable> {
        let mut cable = Cable::of_description(&self.name, self.description.clone())?;
        cable.log.absorb(&self.log);
        Ok(cable)
    }

    /// The `.model` card of the fitted line, at full precision.
    pub fn card(&self) -> &str {
        &self.card
    }

    /// The fitted parameters, each with its uncertainty.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The frequency in Hz at which the fitted impedance, velocity and loss tangent apply. `None` for a fit with
    /// [`model`](super::Fit::model), which keeps the reference frequency of that model's card.
    pub fn reference_frequency(&self) -> Option<f64> {
        self.reference_frequency
    }
}

impl Report for FitResult {}

impl Reportable for FitResult {
    const FORMATS: &'static [Format] = Bundle::MODEL_FORMATS;

    fn heading(&self) -> &str {
        &self.title
    }

    fn log(&self) -> &Log {
        &self.log
    }

    fn joined_table(&self) -> Option<&OnceLock<Table>> {
        None
    }

    fn summary_json(&self) -> impl Serialize {
        FitJson {
            parameters: &self.parameters,
            reference_frequency: self.reference_frequency,
            residual: self.residuals.json,
            card: &self.card,
        }
    }

    fn bundle(&self, format: Format) -> Bundle<'_> {
        let chart = format.is_picture().then(|| residuals::chart(&self.title, &self.residuals));
        let text = format!("* {}\n* Residual: {}\n{}", ascii(&self.title), ascii(&self.residuals.residual), self.card);
        Bundle { text, ..Bundle::of_table(&self.title, &self.residuals.table, chart) }
    }
}

impl fmt::Display for FitResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let FitResiduals { table, residual, .. } = &self.residuals;
        let [lowest, highest] = [0, table.rows() - 1].map(|row| engineering(table.axis()[row], "Hz"));
        let mut rows = vec![["parameter", "unit", "value", "uncertainty"].map(String::from).to_vec()];
        rows.extend(self.parameters.iter().map(|parameter| {
            let uncertainty = parameter.uncertainty.map_or("-".into(), |value| format!("± {}", significant(value, 2)));
            vec![parameter.name.clone(), parameter.unit.to_owned(), significant(parameter.value, 5), uncertainty]
        }));
        writeln!(f, "{}, {} points from {lowest} to {highest}\n\n{}", self.title, table.rows(), aligned(&rows, 2))?;
        if let Some(frequency) = self.reference_frequency {
            write!(f, "The impedance, the speed and tand hold at {}. ", engineering(frequency, "Hz"))?;
        }
        writeln!(f, "An uncertainty is one standard deviation, if the residual is noise.\nResidual: {residual}.")
    }
}

/// The JSON of `telegrapher fit`. The methods of [`FitResult`] document the keys.
#[derive(Serialize)]
struct FitJson<'a> {
    parameters: &'a [Parameter],
    reference_frequency: Option<f64>,
    residual: ResidualJson,
    card: &'a str,
}
