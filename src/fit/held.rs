//! What a sweep cannot determine. Within a band, a fixture's flat loss looks like resistance all along the line, and
//! below some megahertz the dielectric's loss does not show at all. A fit would give such numbers any value, and a
//! longer line would multiply it.

use std::f64::consts::TAU;

use super::search::{Fit, Search, Term};
use crate::line::terms::Terms;
use crate::units::MU0;

/// Of solid polyethylene, which is the commonest dielectric.
const USUAL_LOSS_TANGENT: f64 = 3e-4;
/// A number is determined if the data can tell its physical value from so many times that.
const FACTOR: f64 = 3.0;
/// In nepers: 0.001 dB, which is less than an analyser resolves.
const RESOLUTION: f64 = 1e-4;
/// The same of a computed file, which shows itself by leaving almost no residual.
const ROUNDING: f64 = 1e-6;
/// dB. Less is no fixture's.
const LEAST_FLAT_LOSS: f64 = 0.01;

pub struct Settled {
    pub fit: Fit,
    /// With the values that are held.
    pub base: Terms,
    /// Each with its value.
    pub held: Vec<(Term, f64)>,
}

/// Ω/m. A round wire has R = 4·Rs²/µ0 whatever its metal and size, and the return takes its share of Rs.
fn physical_resistance(skin: f64) -> f64 {
    2.0 * skin * skin / MU0
}

impl Settled {
    /// With a term at a multiple of its physical value, and the others fitted again.
    fn holding(&self, search: &Search, term: Term, multiple: f64) -> Self {
        let (mut base, terms) = (self.base.clone(), &self.fit.terms);
        let (inductance, capacitance) = base.reactive_at_reference();
        let is_free: &dyn Fn(&Term) -> bool = &|other| match other {
            // They make a flat loss too.
            Term::SkinOnset | Term::Conductance => term != Term::Resistance,
            Term::SeriesPole(frequency) if *frequency < search.band.lowest => term != Term::Resistance,
            _ => *other != term,
        };
        let value = if term == Term::Resistance {
            base.resistance = multiple * physical_resistance(terms.skin);
            // With this onset z is √(R² + Rs²·s/π), which has no constant part in the band.
            base.skin_onset = 0.5 * (2.0 * multiple * terms.skin / MU0).powi(2);
            base.resistance
        } else {
            base.dielectric_loss = TAU * terms.capacitance * multiple * USUAL_LOSS_TANGENT;
            multiple * USUAL_LOSS_TANGENT
        };
        base.hold_at_reference(inductance, capacitance);
        let free = self.fit.chosen.iter().copied().filter(is_free).collect();
        let fit = Search { base: base.clone(), ..*search }.fit(free, Some(&self.fit));
        let others = self.held.iter().copied().filter(|(other, _)| *other != term);
        Self { fit, base, held: others.chain([(term, value)]).collect() }
    }

    fn without_fixture(&self, search: &Search) -> Self {
        let free = self.fit.chosen.iter().copied().filter(|term| *term != Term::FlatLoss).collect();
        let fit = Search { base: self.base.clone(), ..*search }.fit(free, Some(&self.fit));
        Self { fit, base: self.base.clone(), held: self.held.clone() }
    }
}

/// From the best fits with a flat loss and without.
pub fn settle(search: &Search, with_fixture: Fit, bare: Fit) -> Settled {
    let least = with_fixture.rms().min(bare.rms());
    let is_as_good = |settled: &Settled| settled.fit.rms() <= 1.1 * least + least.clamp(ROUNDING, RESOLUTION);
    let needs_fixture = with_fixture.flat_loss().abs() >= LEAST_FLAT_LOSS && with_fixture.rms() < 0.85 * bare.rms();
    let [with_fixture, bare] =
        [with_fixture, bare].map(|fit| Settled { fit, base: search.base.clone(), held: Vec::new() });
    // The skin effect, which gives the value, moves once the resistance is held.
    let physical = with_fixture.holding(search, Term::Resistance, 1.0).holding(search, Term::Resistance, 1.0);
    let is_undetermined = |now: &Settled, term: Term| is_as_good(&now.holding(search, term, FACTOR));
    let is_resistance_open = physical.fit.flat_loss().abs() >= LEAST_FLAT_LOSS
        || (physical.base.resistance > 0.0 && is_undetermined(&physical, Term::Resistance));
    let mut now = match needs_fixture {
        _ if is_as_good(&physical) && is_resistance_open => physical,
        true => with_fixture,
        false => bare,
    };
    let usual = now.holding(search, Term::LossTangent, 1.0);
    if is_as_good(&usual) && is_undetermined(&now, Term::LossTangent) {
        now = usual;
    }
    let plain = now.without_fixture(search);
    if now.fit.flat_loss().abs() < LEAST_FLAT_LOSS || is_as_good(&plain) && !now.held.is_empty() { plain } else { now }
}
