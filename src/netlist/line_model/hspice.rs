//! The options of HSPICE's W lines, and where our causal losses depart from its formulas.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::diagnostic::{Diagnostic, Place, Result};
use crate::line::coupled::Coupled;
use crate::line::terms::Terms;
use crate::line::{LineModel, j_omega};
use crate::netlist::scope::arguments::Bound::NotNegative;
use crate::netlist::scope::arguments::CardArguments;
use crate::netlist::scope::context::Context;
use crate::netlist::syntax::dialect::Dialect;
use crate::units::{engineering, log_spaced};

/// Reads `fgd` and `INCLUDERSIMAG` from a model's card or an element's.
pub fn read_options(model: &mut Coupled, arguments: &mut CardArguments) -> Result<()> {
    if let Some(frequency) = arguments.number("fgd", NotNegative)? {
        model.dielectric_cutoff = Some(frequency).filter(|&frequency| frequency > 0.0);
    }
    let Some(word) = arguments.word("includersimag")? else { return Ok(()) };
    let is_causal = match word.unquoted().lower().as_str() {
        "yes" | "1" => true,
        "no" | "0" => false,
        _ => return Err(word.error("`INCLUDERSIMAG` is YES or NO").remedy("write one of them")),
    };
    let context = arguments.scope.context;
    model.has_real_skin = !is_causal && context.is_ac;
    if !is_causal && !context.is_ac && model.skin.amax() > 0.0 {
        let message = "`INCLUDERSIMAG=NO` holds only in `.ac`: \
                       without its reactance the skin effect is not causal, so this run keeps it";
        context.note(word.warning(message).remedy("remove it, and expect a later and slower edge than HSPICE's"));
    }
    Ok(())
}

/// A W line with dielectric loss. Our form of `Gd` is causal and HSPICE's is not, so their phases differ.
pub struct CausalWLine {
    pub name: String,
    pub place: Place,
    pub terms: Terms,
    /// m
    pub length: f64,
}

impl CausalWLine {
    /// Tells the user at which frequency up to `highest` the far end's wave differs most from HSPICE's, if the
    /// difference is notable.
    pub fn departure(&self, highest: f64, context: &Context) -> Option<Diagnostic> {
        /// A fraction of the incident wave. It is about the width of a line on a plot.
        const NOTABLE_FRACTION: f64 = 0.01;
        let Terms { conductance, capacitance, dielectric_loss, dielectric_cutoff, .. } = self.terms;
        let exponents = |frequency: f64| {
            let loss =
                dielectric_loss * frequency / dielectric_cutoff.map_or(1.0, |cutoff| (frequency / cutoff).hypot(1.0));
            let shunt = Complex64::new(conductance + loss, TAU * frequency * capacitance);
            let theirs = self.terms.series(j_omega(frequency)).sqrt() * shunt.sqrt();
            [self.terms.propagation(j_omega(frequency)), theirs].map(|gamma| gamma * self.length)
        };
        let departures = log_spaced(1e-4 * highest, highest, 81).into_iter().map(|frequency| {
            let [ours, theirs] = exponents(frequency);
            (((-ours).exp() - (-theirs).exp()).norm(), frequency, (ours - theirs).im.abs().to_degrees())
        });
        let (_, frequency, degrees) =
            departures.filter(|found| found.0 > NOTABLE_FRACTION).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let message = format!(
            "`{}` has a causal `Gd`, whose phase departs from that of HSPICE's Go + Gd·f by {degrees:.0}° at {}",
            self.name,
            engineering(frequency, "Hz")
        );
        let is_hspices = context.dialect.or(context.shown_dialect) == Some(Dialect::Hspice);
        let note = if is_hspices { Diagnostic::warning(message) } else { Diagnostic::notice(message) };
        Some(note.at(&self.place).remedy(
            "the phases agree at the model's `fref` (1 GHz by default): \
             set it to the frequency at which `Co` was measured",
        ))
    }
}
