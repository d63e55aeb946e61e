//! A fitted line, and the data that it was fitted to.

use crate::cable::description::LineDescription;
use crate::cable::description::fitted::FittedTerms;
use crate::fit::identifiability::ConstrainedFit;
use crate::fit::loss_table::LossTable;
use crate::fit::measured::MeasuredLine;
use crate::fit::search::{Parameter, TermFit};
use crate::line::{Band, TransmissionLine};

pub struct Fitted {
    pub line: TransmissionLine,
    /// The fitted numbers, from which the result's cable and its card are both made.
    pub description: LineDescription,
    pub parameters: Vec<Parameter>,
    /// The frequency at which the impedance, the speed and the loss tangent hold, Hz.
    pub reference_frequency: Option<f64>,
}

/// The data that a line was fitted to.
pub enum FitData {
    Table(LossTable),
    Sweep(MeasuredLine),
}

impl Fitted {
    /// The terms that were fixed at a physical value are listed too, without an uncertainty.
    pub fn of_constrained(ConstrainedFit { fit, fixed, .. }: ConstrainedFit, band: Band) -> Self {
        let mut fitted = Self::of_terms(fit, band);
        fitted.parameters.extend(fixed.into_iter().map(|(term, value)| {
            let (name, unit) = term.describe();
            Parameter { name, unit, value, uncertainty: None }
        }));
        fitted
    }

    pub fn of_terms(fit: TermFit, band: Band) -> Self {
        let description = LineDescription::from(FittedTerms::of_fit(&fit.terms, band));
        Self {
            description,
            parameters: fit.parameters(),
            reference_frequency: Some(fit.terms.reference_frequency),
            line: TransmissionLine::new("fitted", fit.terms),
        }
    }
}
