//! What follows the name on the `.model` card of a fit. Every digit is kept, so that the card is the fit.

use crate::line::Band;
use crate::line::terms::{Pole, Terms};

/// The format of the FITTED card.
pub const VERSION: u32 = 1;

pub fn of_terms(terms: &Terms, band: Band) -> String {
    let poles = |key: &str, poles: &[Pole]| {
        let pairs: Vec<String> = poles.iter().map(|pole| format!("{:e} {:e}", pole.frequency, pole.weight)).collect();
        if pairs.is_empty() { String::new() } else { format!("\n+ {key}=({})", pairs.join("\n+   ")) }
    };
    format!(
        "FITTED version={VERSION} fref={:e} fmin={:e} fmax={:e}\n+ r={:e} rs={:e} fskin={:e} l={:e}{}\n+ g={:e} gd={:e} c={:e}{}",
        terms.reference_frequency,
        band.lowest,
        band.highest,
        terms.resistance,
        terms.skin,
        terms.skin_onset,
        terms.inductance,
        poles("rpoles", &terms.series_poles),
        terms.conductance,
        terms.dielectric_loss,
        terms.capacitance,
        poles("gpoles", &terms.shunt_poles)
    )
}

pub fn of_dimensions(kind: &str, parameters: &[(&str, f64)]) -> String {
    parameters.iter().fold(kind.to_uppercase(), |card, (key, value)| format!("{card} {key}={value:e}"))
}
