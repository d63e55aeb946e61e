//! A line whose end gives no echo. Its resistance makes the trace rise slowly, and a chain that ends in a resistor can
//! follow that only with junctions that are not there.

use super::Search;
use super::chain::{Chain, Junction, Loss};
use super::fitting::{Fitter, Trial, best};
use super::growth::{CLEARLY, TELLING};

/// In ranges. Nothing returns from so far.
const FAR: f64 = 1e3;
/// An echo that is spread over this part of its time looks like that rise.
const VAGUE: f64 = 0.1;
/// A vague junction stays if the misfit is so many times greater without it.
const NEEDED: f64 = 3.0;

impl<'a> Search<'a> {
    /// The chain with such a line in place of its end, if that is as good a reading.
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
        // Small junctions may have stood in for the rise too.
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
