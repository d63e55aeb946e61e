//! A line's `.model` card, evaluated.

use std::sync::Arc;

use crate::cable::description::LineDescription;
use crate::line::TransmissionLine;
use crate::line::coupled::Coupled;

#[derive(Clone)]
pub struct Conductors {
    /// The line, if there is only one conductor.
    pub single: Option<TransmissionLine>,
    /// The matrices, if the card gives the line by matrices.
    pub matrices: Option<Coupled>,
}

impl Conductors {
    pub fn of_matrices(name: &str, model: Coupled) -> Self {
        Self {
            single: (model.conductors() == 1).then(|| TransmissionLine::new(name, model.conductor(0))),
            matrices: Some(model),
        }
    }

    pub fn count(&self) -> usize {
        self.matrices.as_ref().map_or(1, Coupled::conductors)
    }
}

impl From<TransmissionLine> for Conductors {
    fn from(line: TransmissionLine) -> Self {
        Self { single: Some(line), matrices: None }
    }
}

#[derive(Clone)]
pub struct ModelLine {
    pub conductors: Conductors,
    /// The card's default length, m.
    pub length: Option<f64>,
    /// `None` for a supplied cable, and for another simulator's type of card.
    pub description: Option<Arc<LineDescription>>,
}
