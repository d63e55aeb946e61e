//! An alternative model for a line so long or lossy that its end gives no reflection. The line's resistance makes the
//! trace rise slowly, which a cascade that ends in a resistor can follow only with false discontinuities.

use super::EventSearch;
use super::cascade::{Cascade, Discontinuity, SectionLoss};
use super::fitting::{CascadeFit, CascadeFitter, best};
use super::growth::{CLEARLY_BETTER, SIGNIFICANT_REFLECTION};

/// The round-trip time of the line's end, in alias-free ranges. No reflection returns from so far.
const FAR: f64 = 1e3;
/// A reflection that loss has spread over this fraction of its round-trip time looks like the trace's slow rise.
const DIFFUSE: f64 = 0.1;
/// Such a diffuse discontinuity is kept only if the residual is this many times greater without it.
const RESIDUAL_RATIO: f64 = 3.0;

impl<'a> EventSearch<'a> {
    /// The cascade with an infinite line in place of its end, if that fits the data about as well.
    pub(super) fn infinite_line(&self, fitter: &CascadeFitter, current: &CascadeFit<'a>) -> Option<CascadeFit<'a>> {
        let (all, spread) = (&current.cascade.discontinuities, self.spread(&current.cascade));
        let as_step = |&discontinuity: &Discontinuity| {
            if discontinuity.reactance.stops_dc() {
                Discontinuity::step(discontinuity.time, discontinuity.reflection)
            } else {
                discontinuity
            }
        };
        let sharp: Vec<Discontinuity> =
            all.iter().take_while(|discontinuity| spread(discontinuity.time) < DIFFUSE).map(as_step).collect();
        let most = match sharp.len() < all.len() || current.cascade.high_passes() > 0 {
            true => RESIDUAL_RATIO,
            false if fitter.is_complete(current) => return None,
            false => CLEARLY_BETTER,
        };
        // Small discontinuities may also be artefacts of the slow rise, so fit both with and without them.
        let trials = [0.0, 3.0 * SIGNIFICANT_REFLECTION].map(|least| {
            let discontinuities =
                sharp.iter().copied().filter(|discontinuity| discontinuity.reflection.abs() >= least).collect();
            let parameters = if current.cascade.loss.cable.is_some() {
                current.cascade.loss.parameters
            } else {
                SectionLoss::TYPICAL
            };
            let mut cascade = Cascade {
                discontinuities,
                loss: SectionLoss { parameters, ..current.cascade.loss },
                ..current.cascade.clone()
            };
            let end = cascade.insert(Discontinuity::step(FAR * self.data.range(), 0.0));
            fitter.refine(&cascade, 0..end)
        });
        best(trials).filter(|infinite_line| infinite_line.residual < most * current.residual)
    }
}
