//! Fixes the terms that a sweep cannot determine at physical values. Within a band, a fixture's flat loss looks like
//! resistance all along the line, and below some megahertz the dielectric's loss does not show at all. A fit would give
//! such terms any value, and a longer line would multiply the error.

use std::f64::consts::TAU;

use super::dc_transition;
use super::search::{FitTerm, TermFit, TermSearch};
use crate::line::terms::Terms;
use crate::units::DB_PER_NEPER;

/// The loss tangent of solid polyethylene, which is the commonest dielectric.
const USUAL_LOSS_TANGENT: f64 = 3e-4;
/// A term is determined if the data can tell its physical value from this multiple of the value.
const DISTINGUISHABLE_RATIO: f64 = 3.0;
/// A difference in the rms residual that does not count, in nepers. It is 0.001 dB, less than an analyser resolves.
const RESOLUTION: f64 = 1e-4;
/// The smaller difference that does not count for a computed file, which is recognised by its tiny residual.
const ROUNDING: f64 = 1e-6;
/// dB. A smaller flat loss is not attributed to a fixture.
const MIN_FLAT_LOSS: f64 = 0.01;
/// dB. A calibration through an adapter that is then removed leaves a gain.
const MAX_GAIN: f64 = 3.0;
/// dB/m. The most flat loss that the makers' tables of copper cables show, in the TA3HX Coax Cable Database.
const CABLES_FLAT_LOSS: f64 = 7.5e-3;

/// A fit in which some terms are fixed at physical values.
#[derive(Clone)]
pub struct ConstrainedFit {
    pub fit: TermFit,
    /// The search's base terms, with the fixed values.
    base: Terms,
    most_gain: f64,
    /// The fixed terms, each with its value.
    pub fixed: Vec<(FitTerm, f64)>,
    /// A flat loss in dB that is counted as the line's resistance, though a fixture would explain it as well.
    pub ambiguous_flat_loss: Option<f64>,
}

impl ConstrainedFit {
    /// The problem `search`, with this fit's constraints.
    pub fn search<'a>(&self, search: &TermSearch<'a>) -> TermSearch<'a> {
        TermSearch { base: self.base.clone(), most_gain: self.most_gain, ..*search }
    }

    /// Fixes a term at a multiple of its physical value, and fits the other terms again.
    fn with_fixed(&self, search: &TermSearch, term: FitTerm, multiple: f64) -> Self {
        let mut search = self.search(search);
        let is_free = |other: &FitTerm| match other {
            // These terms give a flat loss too, so they would stand in for a fixed resistance.
            FitTerm::SkinOnset | FitTerm::Conductance => term != FitTerm::Resistance,
            FitTerm::SeriesPole(frequency) if *frequency < search.band.lowest => term != FitTerm::Resistance,
            _ => *other != term,
        };
        let free: Vec<FitTerm> = self.fit.chosen.iter().copied().filter(is_free).collect();
        let (value, (base, fit)) = if term == FitTerm::Resistance {
            let wire = dc_transition::fit(&search, &free, &self.fit, |now| multiple * dc_transition::estimate(now));
            (wire.0.resistance, wire)
        } else {
            let (inductance, capacitance) = search.base.reactive_at_reference();
            search.base.dielectric_loss = TAU * self.fit.terms.capacitance * multiple * USUAL_LOSS_TANGENT;
            search.base.hold_at_reference(inductance, capacitance);
            (multiple * USUAL_LOSS_TANGENT, (search.base.clone(), search.fit(free, Some(&self.fit))))
        };
        let others = self.fixed.iter().copied().filter(|(other, _)| *other != term);
        Self { fit, base, fixed: others.chain([(term, value)]).collect(), ..*self }
    }

    fn without_fixture(&self, search: &TermSearch) -> Self {
        let free = self.fit.chosen.iter().copied().filter(|term| *term != FitTerm::FlatLoss).collect();
        Self { fit: self.search(search).fit(free, Some(&self.fit)), ..self.clone() }
    }

    fn has_fixture(&self) -> bool {
        self.fit.flat_loss.abs() >= MIN_FLAT_LOSS
    }
}

/// Decides whether the data show a fixture, and which terms they cannot determine. It starts from the fit of the smooth
/// terms, and from the best fits with and without a fixture's flat loss. The wave's `path` is in m.
pub fn constrain(
    search: &TermSearch,
    smooth: &TermFit,
    with_fixture: TermFit,
    no_fixture: TermFit,
    path: f64,
) -> ConstrainedFit {
    let [smooth, with_fixture, no_fixture] = [smooth.clone(), with_fixture, no_fixture].map(|fit| ConstrainedFit {
        fit,
        base: search.base.clone(),
        most_gain: 0.0,
        fixed: Vec::new(),
        ambiguous_flat_loss: None,
    });
    // A fixture's gain could cancel any resistance. So the gain is limited to what the data lack of a physical cable's
    // loss.
    let physical = |from: &ConstrainedFit, most_gain| {
        ConstrainedFit { most_gain, ..from.clone() }.with_fixed(search, FitTerm::Resistance, 1.0)
    };
    let physical = physical(&with_fixture, (-physical(&smooth, MAX_GAIN).fit.flat_loss).max(0.0));

    let least = with_fixture.fit.rms().min(no_fixture.fit.rms()).min(physical.fit.rms());
    let is_as_good =
        |constrained: &ConstrainedFit| constrained.fit.rms() <= 1.1 * least + least.clamp(ROUNDING, RESOLUTION);
    let is_undetermined =
        |now: &ConstrainedFit, term: FitTerm| is_as_good(&now.with_fixed(search, term, DISTINGUISHABLE_RATIO));
    let simplest = |now: ConstrainedFit| {
        let plain = now.without_fixture(search);
        if !now.has_fixture() || (is_as_good(&plain) && !now.fixed.is_empty()) { plain } else { now }
    };
    let is_resistance_undetermined =
        physical.has_fixture() || (physical.base.resistance > 0.0 && is_undetermined(&physical, FitTerm::Resistance));
    // A long cable's own resistance is likelier than a fixture, as long as some cable has that much.
    let (inductance, capacitance) = physical.fit.terms.reactive_at_reference();
    let of_resistance = DB_PER_NEPER * physical.base.resistance / (2.0 * (inductance / capacitance).sqrt());
    let flat = simplest(physical.clone()).fit.flat_loss;
    let may_be_the_cables = flat > 0.0 && flat <= path * of_resistance.max(CABLES_FLAT_LOSS) && is_as_good(&no_fixture);
    let mut now = if !(is_as_good(&physical) && is_resistance_undetermined) {
        if with_fixture.has_fixture() && with_fixture.fit.rms() < 0.85 * no_fixture.fit.rms() {
            with_fixture
        } else {
            no_fixture
        }
    } else if may_be_the_cables {
        ConstrainedFit { ambiguous_flat_loss: Some(flat), ..no_fixture }
    } else {
        physical
    };
    let usual = now.with_fixed(search, FitTerm::LossTangent, 1.0);
    if is_as_good(&usual) && is_undetermined(&now, FitTerm::LossTangent) {
        now = usual;
    }
    simplest(now)
}
