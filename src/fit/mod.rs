//! Fits line models that are causal and passive by construction to tables and to measurements.

pub mod dc_transition;
pub mod dimension_fit;
pub mod identifiability;
pub mod loss_table;
pub mod measured;
pub mod real_part;
pub mod search;
pub mod sweep_fit;

use crate::diagnostic::{Diagnostic, Result};
use crate::line::terms::Terms;
use crate::units::engineering;

/// Each loss term lowers the L′ or the C′ at infinite frequency. A passive line needs both to stay above zero.
pub fn check_passive(terms: &Terms) -> Result<()> {
    if terms.inductance > 0.0 && terms.front_capacitance() > 0.0 {
        return Ok(());
    }
    let message = format!(
        "no passive line has this much loss with this impedance and speed at {}",
        engineering(terms.reference_frequency, "Hz")
    );
    Err(Diagnostic::error(message).remedy("check the units and the length that the loss refers to, or raise `fref`"))
}
