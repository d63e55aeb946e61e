//! An alternative model for a line so long or lossy that its end gives no reflection. The line's resistance makes the
//! trace rise slowly, which a cascade that ends in a resistor can follow only with false discontinuities.

use super::Search;
use super::chain::{Chain, Junction, Loss};
use super::fitting::{Fitter, Trial, best};
use super::growth::{CLEARLY, TELLING};

/// The round-trip time of the line's end, in alias-free ranges. No reflection returns from so far.
const FAR: f64 = 1e3;
/// A reflection that loss has spread over this fraction of its round-trip time looks like the trace's slow rise.
const VAGUE: f64 = 0.1;
/// Such a diffuse discontinuity is kept only if the residual is this many times greater without it.
const NEEDED: f64 = 3.0;

impl<'a> Search<'a> {
    /// The cascade with an infinite line in place of its end, if that fits the data about as well.
    pub(super) fn endless(&self, fitter: &Fitter, now: &Trial<'a>) -> Option<Trial<'a>> {
        let (all, spread) = (&now.chain.junctions, self.spread(&now.chain));
        let as_step = |&junction: &Junction| {
            if junction.reactance.stops_dc() { Junction::step(junction.time, junction.reflection) } else { junction }
        };
        let sharp: Vec<Junction> =
            all.iter().take_while(|junction| spread(junction.time) < VAGUE).map(as_step).collect();
        let most = match sharp.len() < all.len() || now.chain.high_passes() > 0 {
            true => NEEDED,
            false if fitter.is_whole(now) => return None,
            false => CLEARLY,
        };
        // Small discontinuities may also be artefacts of the slow rise, so fit both with and without them.
        let trials = [0.0, 3.0 * TELLING].map(|least| {
            let junctions = sharp.iter().copied().filter(|junction| junction.reflection.abs() >= least).collect();
            let numbers = if now.chain.loss.cable.is_some() { now.chain.loss.numbers } else { Loss::TYPICAL };
            let mut chain = Chain { junctions, loss: Loss { numbers, ..now.chain.loss }, ..now.chain.clone() };
            let end = chain.insert(Junction::step(FAR * self.data.range(), 0.0));
            fitter.refine(&chain, 0..end)
        });
        best(trials).filter(|endless| endless.misfit < most * now.misfit)
    }
}
