//! A fitted line, and what it was fitted to.

use crate::fit::card;
use crate::fit::held::Settled;
use crate::fit::loss_table::Datasheet;
use crate::fit::measured::Measured;
use crate::fit::search::{Fit, Parameter};
use crate::line::{Band, TransmissionLine};

pub struct Fitted {
    pub line: TransmissionLine,
    /// What follows the name on the `.model` card.
    pub card: String,
    pub parameters: Vec<Parameter>,
    /// Where the impedance, the speed and the loss tangent hold, Hz.
    pub reference_frequency: Option<f64>,
}

/// What a line was fitted to.
pub enum Evidence {
    Table(Datasheet),
    Sweep(Measured),
}

impl Fitted {
    /// A number that is held has no uncertainty.
    pub fn of_settled(Settled { fit, held, .. }: Settled, band: Band) -> Self {
        let mut fitted = Self::of_terms(fit, band);
        fitted.parameters.extend(held.into_iter().map(|(term, value)| {
            let (name, unit) = term.describe();
            Parameter { name, unit, value, uncertainty: None }
        }));
        fitted
    }

    pub fn of_terms(fit: Fit, band: Band) -> Self {
        let (parameters, reference_frequency) = (fit.parameters(), Some(fit.terms.reference_frequency));
        Self {
            card: card::of_terms(&fit.terms, band),
            parameters,
            reference_frequency,
            line: TransmissionLine::new("fitted", fit.terms),
        }
    }
}
