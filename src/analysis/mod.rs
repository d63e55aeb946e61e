//! The analyses: operating point, AC and transient. They own time, integration and error control.

pub mod ac;
mod newton;
mod operating_point;
pub mod probe;
pub mod transient;

use crate::circuit::equations::Equations;
use crate::circuit::{Circuit, IndependentSource, Signal};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::network::AnalysisBand;
pub use operating_point::Seed;

/// The limit on rows × probes in one result, which is 0.8 GB.
const MAX_VALUES: f64 = 1e8;

/// The value of each signal at the DC operating point, with each source at its `level`. `seed` is the initial guess,
/// and is replaced by the solution.
pub fn dc(
    circuit: &Circuit,
    signals: &[Signal],
    level: impl Fn(&IndependentSource) -> f64,
    seed: &mut Option<Seed>,
    notes: &mut Notes,
) -> Result<Vec<f64>> {
    let equations = Equations::new(circuit, signals, true, notes)?;
    let point = operating_point::solve(&equations, level, &[], seed.as_ref(), notes)?;
    *seed = Some(point.seed());
    Ok(equations.outputs.iter().map(|&[plus, minus]| point.x[plus] - point.x[minus]).collect())
}

/// Refuses a result that would take too much memory.
pub fn check_result_size(rows: f64, probes: usize) -> Result<()> {
    if rows * probes as f64 <= MAX_VALUES {
        return Ok(());
    }
    let message = format!(
        "the run has {rows:.1e} print steps for each of {probes} probe(s), and the limit is {MAX_VALUES:e} values"
    );
    Err(Diagnostic::error(message).remedy("use a longer print step, a shorter run or fewer probes"))
}

/// Adds the warnings of each line and Touchstone block about the frequencies at which it is used.
fn check_networks(equations: &Equations, usage: AnalysisBand, notes: &mut Notes) {
    for bound in &equations.networks {
        let place = &equations.circuit.elements[bound.element].place;
        notes.extend(bound.network.check(usage).into_iter().map(|note| note.at(place)));
    }
}

/// The error for a quantity, named by `what`, that is infinite or NaN.
pub fn overflow(what: &str) -> Diagnostic {
    Diagnostic::error(format!("{what} is not a finite number"))
        .remedy("look for a value far out of range, a division by zero, or feedback that makes the circuit unstable")
}
