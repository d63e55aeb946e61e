//! The steady answer to a sine, which would fill the whole run in every band near its frequency. It is
//! taken out of the transforms and added to the signal as it is, so any value for it is correct.

use num_complex::Complex64;

use super::input::{Input, Shape};
use super::transfer::Transfer;
use crate::curve::Curve;
use crate::curve::cubic::Cubic;
use crate::curve::simplifier::{Simplifier, Tolerance};
use crate::numeric::batch::Batch;

/// A tone sets in as (1 − e^{−at})⁴, which has no corner to solve for. This is a/ω.
const ONSET: f64 = 0.25;
/// With fewer radians than this in the run there is nothing to gain.
const SHORTEST: f64 = 100.0;

/// Im(phasor·e^{jωt}), for an edge of unit height.
#[derive(Clone, Copy)]
pub struct Tone {
    pub phasor: Complex64,
    /// rad/s
    omega: f64,
}

impl Tone {
    /// For each pair. `arrivals` are their times, s.
    pub fn all(transfer: &mut Transfer, inputs: &[Input], arrivals: &[f64], stop: f64) -> Vec<Option<Self>> {
        let mut tones = vec![None; transfer.pairs()];
        for (index, input) in inputs.iter().enumerate() {
            let Shape::Burst { phasor, rate, duration } = input.shape else { continue };
            if rate.re != 0.0 || duration < stop || rate.im * stop < SHORTEST {
                continue;
            }
            // The gains without damping, and as far as the run has time to build them up.
            let [Ok(steady), Ok(reached)] = [1e-9 / stop, 1.0 / stop].map(|damping| {
                let s = Complex64::new(damping, rate.im);
                let scale = s / input.shape.spectrum(Batch::all(s)).lane(0);
                transfer
                    .solve(damping, &[rate.im])
                    .map(|row| row.into_iter().map(|value| value * scale).collect::<Vec<_>>())
            }) else {
                continue;
            };
            for pair in (index..tones.len()).step_by(inputs.len()) {
                let is_reached = arrivals[pair] < stop && steady[pair].norm() < 2.0 * reached[pair].norm();
                tones[pair] = is_reached.then_some(Self { phasor: phasor * steady[pair], omega: rate.im });
            }
        }
        tones
    }

    #[inline(always)]
    pub fn transform(&self, s: Batch) -> Batch {
        let (rate, mut sum) = (ONSET * self.omega, Batch::default());
        for (phasor, sign) in [(self.phasor, 1.0), (self.phasor.conj(), -1.0)] {
            let x = (s - Batch::all(Complex64::new(0.0, sign * self.omega))) * rate.recip();
            let product = x * (x + 1.0) * (x + 2.0) * (x + 3.0) * (x + 4.0);
            sum += product.inv() * Batch::all(phasor * Complex64::new(0.0, -12.0 * sign / rate));
        }
        sum
    }

    pub fn cycles(&self, time: f64) -> f64 {
        self.omega * time / std::f64::consts::TAU
    }

    /// How many pieces follow it for a time.
    pub fn pieces(&self, until: f64, tolerance: f64) -> f64 {
        // A cubic through four points misses by at most the fourth derivative × width⁴/1536.
        (self.omega * until / (1000.0 * tolerance / self.phasor.norm()).powf(0.25).min(1.0)).ceil()
    }

    pub fn curve(&self, until: f64, tolerance: f64) -> Curve {
        let (count, mut curve) = (self.pieces(until, tolerance), Simplifier::new(0.0, 0.0, Tolerance::of(0.0)));
        let angle = self.omega * until / count;
        let turns = [0.0, 0.25, 0.75, 1.0].map(|part| (part, self.phasor * Complex64::cis(part * angle)));
        curve.reserve(count as usize);
        for piece in (0..count as usize).map(|piece| piece as f64) {
            let rotation = Complex64::cis(piece * angle);
            let values = turns.map(|(part, turn)| {
                let decay = ONSET * (piece + part) * angle;
                (rotation * turn).im * if decay < 40.0 { (-decay).exp_m1().powi(4) } else { 1.0 }
            });
            curve.push_whole(until * ((piece + 1.0) / count), Cubic::through(values));
        }
        curve.finish()
    }
}
