//! A line's `.model` card, evaluated.

use crate::line::Line;
use crate::line::coupled::Coupled;

#[derive(Clone)]
pub enum Conductors {
    Single(Line),
    Coupled(Coupled),
}

#[derive(Clone)]
pub struct ModelLine {
    pub conductors: Conductors,
    /// m, if the card has one.
    pub length: Option<f64>,
    pub kind: String,
    /// The single numbers on the card.
    pub given: Vec<(&'static str, f64)>,
}
