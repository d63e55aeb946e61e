//! Extrapolates a line's resistance from the skin effect down to DC, for data that start far above the transition.

use std::f64::consts::{PI, TAU};

use super::search::{FitTerm, TermFit, TermSearch};
use crate::diagnostic::{Diagnostic, Message};
use crate::line::COPPER;
use crate::line::terms::Terms;
use crate::units::{MU0, significant};

/// The copper cable that has a line's impedance, speed and skin effect.
struct EquivalentCable {
    /// The DC resistance of its round wires, Ω/m.
    wires: f64,
    /// The shield's fraction of Rs, which is zero for a pair.
    shield_fraction: f64,
    /// The shield's DC resistance if it is a usual one, Ω/m.
    shield: f64,
}

impl EquivalentCable {
    fn of(terms: &Terms) -> Self {
        /// Strands and braid add about this much to the skin effect of smooth metal.
        const ROUGHNESS: f64 = 1.1;
        /// The wall thickness of the copper tube that has the resistance of a usual shield, m.
        const WALL: f64 = 0.14e-3;
        /// Ω. A cable of a higher impedance is taken to be a pair.
        const HIGHEST_COAX: f64 = 98.0;
        let (inductance, capacitance) = terms.reactive_at_reference();
        let (skin, impedance) = (terms.skin / ROUGHNESS, (inductance / capacitance).sqrt());
        // L′ fixes the proportions: this is ln(b/a) of a coax, and 2·acosh(D/d) of a pair.
        let logarithm = TAU * inductance / MU0;
        // A round wire has R = 4·Rs²/µ0, whatever its metal and size.
        let of_wire = |skin: f64| 4.0 * skin * skin / MU0;
        if impedance > HIGHEST_COAX {
            let proximity = (logarithm / 2.0).tanh().recip();
            return Self { wires: 2.0 * of_wire(skin / (2.0 * proximity)), shield_fraction: 0.0, shield: 0.0 };
        }
        // The core and the shield share Rs inversely as their circumferences.
        let shield_fraction = (1.0 + logarithm.exp()).recip();
        let circumference = (PI * MU0 * COPPER).sqrt() / (skin * shield_fraction);
        Self {
            wires: of_wire(skin * (1.0 - shield_fraction)),
            shield_fraction,
            shield: COPPER / (WALL * circumference),
        }
    }
}

/// The loop's DC resistance in Ω/m, from the construction that the line's other numbers suggest.
pub fn estimate(terms: &Terms) -> f64 {
    let EquivalentCable { wires, shield, .. } = EquivalentCable::of(terms);
    wires + shield
}

/// The frequency fs in Hz at which the skin effect sets in, for a DC resistance.
///
/// Round wires have fs = R²/2Rs², so that z = √(R² + Rs²·s/π). Its real part is 1.27·R where Rs·√f = R, against 1.26·R
/// by the Bessel functions, and 2·R for the sum of the two.
fn onset(terms: &Terms, resistance: f64) -> f64 {
    /// A thin shield keeps its DC resistance to far higher frequencies than a thick core. Leaving this fraction of
    /// its excess resistance as a constant puts the model's single onset between the shield's and the core's.
    const CONSTANT_FRACTION: f64 = 0.5;
    let EquivalentCable { wires, shield_fraction, .. } = EquivalentCable::of(terms);
    let excess = (resistance * (1.0 - shield_fraction) - wires).max(0.0);
    let constant = if shield_fraction > 0.0 { CONSTANT_FRACTION * excess } else { 0.0 };
    if terms.skin > 0.0 { 0.5 * ((resistance - constant) / terms.skin).powi(2) } else { 0.0 }
}

/// Fits these terms with the DC resistance and the skin effect's onset fixed at the values of real conductors.
/// `resistance` computes the DC resistance from a fit. Also returns the base terms that have both fixed values.
pub fn fit(
    search: &TermSearch,
    terms: &[FitTerm],
    from: &TermFit,
    resistance: impl Fn(&Terms) -> f64,
) -> (Terms, TermFit) {
    /// Both values follow from the fitted skin effect, which in turn depends a little on them, so the fit is iterated.
    const ROUNDS: usize = 3;
    let (mut base, mut fit) = (search.base.clone(), from.clone());
    for _ in 0..ROUNDS {
        base.resistance = resistance(&fit.terms);
        base.skin_onset = onset(&fit.terms, base.resistance);
        fit = TermSearch { base: base.clone(), ..*search }.fit(terms.to_vec(), Some(&fit));
    }
    (base, fit)
}

/// Tells the user that the DC resistance was not given, and what was assumed. `remedy` says how to give it.
pub fn estimate_notice(terms: &Terms, remedy: impl Into<Message>) -> Diagnostic {
    let note = if terms.resistance > 0.0 {
        let ohms = significant(terms.resistance, 2);
        Diagnostic::notice(format!("the DC resistance is not given, and {ohms} Ω/m is an estimate from the table"))
    } else {
        Diagnostic::warning(
            "the DC resistance is taken as zero, since the table has no skin effect to estimate it from",
        )
    };
    note.remedy(remedy)
}
