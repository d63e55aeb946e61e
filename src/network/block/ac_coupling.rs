//! Detects AC coupling whose corner frequency is below a sweep's first point.
//!
//! A blocking capacitor or a transformer leaves a term in 1/f, which is faint if the corner is far down. Whether the
//! block then passes DC is all or nothing, and a calibration error can look the same. So the term is not put in the
//! model, and counts as uncertainty instead.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::dc::LowBand;
use crate::network::rational::{DelayPath, Rational, RationalEntry};
use crate::network::sweep::NetworkData;
use crate::numeric::vector_fit::Poles;

pub struct AcCoupling {
    /// Hz
    corner: f64,
    /// What the coupling adds to each entry at DC.
    pub steps: Vec<f64>,
}

impl AcCoupling {
    pub fn find(sweep: &NetworkData, lowest: &LowBand) -> Option<Self> {
        /// The corner frequencies that are tried, as fractions of the gap.
        const CORNERS: [f64; 3] = [0.0, 0.1, 0.3];
        /// The least gain in log-likelihood, per entry, for which the term is accepted.
        const EVIDENCE: f64 = 30.0;
        let (ports, main) = (sweep.ports(), sweep.main_entry());
        let (output, input) = (main / ports, main % ports);
        (output != input).then_some(())?;
        // A point at DC shows that the block is AC-coupled, but not how slowly its level droops, so it is left out.
        let (mut lowest, rows) = (lowest.clone(), lowest.frequencies.len() / 2 * 2);
        lowest.frequencies.truncate(rows);
        lowest.values = lowest.values.rows(0, rows).into();
        let with_corner = |corner: f64| lowest.estimate(&[&|f| Complex64::new(corner, f / lowest.gap).inv()]);
        let (basis, estimate) =
            CORNERS.map(with_corner).into_iter().max_by(|a, b| a.1.evidence().total_cmp(&b.1.evidence()))?;
        let residues: Vec<f64> =
            estimate.taps.row(estimate.taps.nrows() - 1).iter().map(|tap| tap.re * lowest.gap).collect();
        let through: f64 = basis.at(0.0).zip(estimate.taps.column(main)).map(|(term, tap)| (term * tap).re).sum();
        // AC coupling cancels the transmission at DC, and reflects at both ports what it does not pass.
        let corner = -residues[main] / through;
        let balance = residues[output * (ports + 1)] * residues[input * (ports + 1)] / residues[main].powi(2);
        let gain = || estimate.evidence() - lowest.estimate(&[]).1.evidence();
        let steps = residues.iter().map(|residue| (lowest.size * residue / corner).clamp(-1.0, 1.0)).collect();
        (corner > 0.0 && (0.5..2.0).contains(&balance) && gain() > EVIDENCE).then_some(Self { corner, steps })
    }

    /// Adds a `fraction` of the coupling's term to `path`. With no path, it makes one that has this `delay` in seconds.
    pub fn added_to(&self, path: Option<DelayPath>, fraction: f64, delay: f64) -> DelayPath {
        let ports = self.steps.len().isqrt();
        let empty =
            |index| RationalEntry { output: index / ports, input: index % ports, constant: 0.0, residues: Vec::new() };
        let mut path = path.unwrap_or_else(|| {
            let entries = (0..self.steps.len()).map(empty).collect();
            DelayPath { delay, transfer: Rational { poles: Poles::default(), entries } }
        });
        path.transfer.poles.0.push((TAU * self.corner).into());
        for (entry, step) in path.transfer.entries.iter_mut().zip(&self.steps) {
            // c·p/(s + p) = c − c·s/(s + p)
            entry.constant += fraction * step;
            entry.residues.push((-fraction * step).into());
        }
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::linear_spaced;

    /// A lossy line, and then a series capacitor with this corner.
    fn found(corner: f64) -> Option<AcCoupling> {
        let frequencies = linear_spaced(1.0, 200.0, 200);
        let entry = |passes: u8| -> Vec<Complex64> {
            let value = |&f: &f64| {
                let s = Complex64::new(0.0, f);
                let line = (-TAU * s * 0.05 - 0.01 * s.sqrt()).exp();
                line.powu(passes.into()) * if passes == 1 { s } else { corner.into() } / (s + corner)
            };
            frequencies.iter().map(value).collect()
        };
        let sweep = NetworkData { entries: [2, 1, 1, 0].map(entry).into(), frequencies, references: vec![50.0; 2] };
        AcCoupling::find(&sweep, &LowBand::new(&sweep, 0.05, 0.0).unwrap())
    }

    #[test]
    fn a_capacitor_is_found_far_below_the_first_point_and_a_skin_effect_is_none() {
        assert!(found(0.0).is_none());
        for corner in [1e-3, 1e-2, 0.1] {
            let coupling = found(corner).unwrap();
            assert!((coupling.corner / corner - 1.0).abs() < 0.3 && coupling.steps[2] < -0.9, "{corner}");
        }
    }
}
