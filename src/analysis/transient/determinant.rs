//! Counts a linearised circuit's natural frequencies in the right half-plane by the argument principle: from the
//! winding of its matrix's determinant round a contour.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;

use crate::analysis::newton::{FlowKind, LinearisedDevice};
use crate::circuit::equations::{Equations, Triplet};
use crate::numeric::sparse::{Lu, SparsityPattern};

/// The highest frequency that is searched, rad/s.
pub const HIGHEST_OMEGA: f64 = 1e13;
/// A line's phase turns without end, so its S-parameters are faded to a matched load once ω × delay passes this, rad.
pub const FADE_RADIANS: f64 = 15.0;
/// The limit on the matrix entries that are processed, over all the points of a contour.
const MAX_WORK: usize = 10_000_000;

/// The determinant of a linearised circuit's matrix, as a function of s.
pub struct Determinant<'a> {
    equations: &'a Equations<'a>,
    /// The entries of the lumped elements: row, column, and [G, C].
    lumped: Vec<Triplet<[f64; 2]>>,
    slots: Vec<usize>,
    values: Vec<Complex64>,
    lu: Lu<Complex64>,
    /// The matrix entries that have been processed so far.
    pub work: usize,
    /// The frequencies of the points on the contours so far, rad/s.
    pub visited: Vec<f64>,
    /// No line or block is faded below this frequency, rad/s.
    pub fade_above: f64,
    /// Whether non-passive Touchstone blocks are replaced by matched loads.
    pub matches_active_blocks: bool,
}

/// The change of a complex logarithm, with its phase wrapped to ±π.
pub fn wrapped(change: Complex64) -> Complex64 {
    Complex64::new(change.re, change.im - TAU * (change.im / TAU).round())
}

impl<'a> Determinant<'a> {
    pub fn new(equations: &'a Equations, devices: &[LinearisedDevice]) -> Self {
        let with = |linear: &[Triplet], flow: FlowKind| {
            [linear.to_vec(), devices.iter().flat_map(|device| device.jacobian(flow)).collect()].concat()
        };
        let conductances =
            with(&equations.conductances, FlowKind::Current).into_iter().map(|(i, j, g)| (i, j, [g, 0.0]));
        let capacitances =
            with(&equations.capacitances, FlowKind::Charge).into_iter().map(|(i, j, c)| (i, j, [0.0, c]));
        let (lumped, mut pattern): (Vec<_>, _) =
            (conductances.chain(capacitances).collect(), SparsityPattern::new(equations.size()));
        let mut slots: Vec<usize> = lumped.iter().map(|&(row, column, _)| pattern.slot(row, column)).collect();
        for bound in &equations.networks {
            slots.extend(bound.entries(&vec![0.0; bound.ports.len().pow(2)]).map(|(i, j, _)| pattern.slot(i, j)));
        }
        let values = vec![Complex64::ZERO; pattern.slots()];
        Self {
            equations,
            lumped,
            slots,
            values,
            lu: Lu::new(pattern),
            work: 0,
            visited: Vec::new(),
            fade_above: 0.0,
            matches_active_blocks: false,
        }
    }

    /// The matrix entries of the lines and blocks at s, faded out at high frequency.
    fn networks(&self, s: Complex64) -> Vec<Complex64> {
        let mut terms = Vec::new();
        for bound in &self.equations.networks {
            let fade = (2.0 - s.norm() / (FADE_RADIANS / bound.network.delay()).max(self.fade_above)).clamp(0.0, 1.0);
            let is_included = fade > 0.0 && !(self.matches_active_blocks && bound.network.is_active());
            let scattering =
                if is_included { bound.network.scattering(s) } else { vec![Complex64::ZERO; bound.ports.len().pow(2)] };
            terms.extend(bound.entries(&scattering).map(|(.., value)| value * fade));
        }
        terms
    }

    /// The logarithm of the determinant, whose imaginary part is known only modulo 2π. `None` if the matrix is singular
    /// or the work limit is reached.
    pub fn logarithm(&mut self, s: Complex64) -> Option<Complex64> {
        self.values.fill(Complex64::ZERO);
        let networks = self.networks(s);
        let terms = self.lumped.iter().map(|&(.., [g, c])| g + s * c).chain(networks);
        terms.zip(&self.slots).for_each(|(term, &slot)| self.values[slot] += term);
        self.lu.factor(&self.values).ok()?;
        self.work += self.slots.len() + self.lu.work();
        (self.work < MAX_WORK).then(|| self.lu.log_determinant())
    }

    /// The magnitude of each diagonal entry of G + sC.
    pub fn diagonal(&self, s: Complex64) -> Vec<f64> {
        let mut entries = vec![Complex64::ZERO; self.equations.size()];
        self.lumped.iter().filter(|entry| entry.0 == entry.1).for_each(|&(row, _, [g, c])| entries[row] += g + s * c);
        entries.into_iter().map(Complex64::norm).collect()
    }

    /// The unknowns' phasors for these currents into the rows, or zeros if the matrix is singular.
    pub fn response(&mut self, s: Complex64, currents: &[f64]) -> Vec<Complex64> {
        let mut x = vec![Complex64::ZERO; currents.len()];
        if self.logarithm(s).is_some() {
            self.lu.solve(&mut currents.iter().map(Complex64::from).collect::<Vec<_>>(), &mut x);
        }
        x
    }

    /// The change of the determinant's phase along a path, rad. Each step is short beside the distance to the nearest
    /// zero.
    fn winding(&mut self, (from, to): (f64, f64), path: impl Fn(f64) -> Complex64) -> Option<f64> {
        let delay = self.equations.circuit.total_delay();
        let (mut at, mut total, mut step, mut here) = (from, 0.0, 0.1f64, self.logarithm(path(from))?);
        let mut slope = wrapped(self.logarithm(path(from + 1e-6))? - here) / 1e-6;
        while at < to {
            // A longer step could skip a whole turn of a reflection's phase.
            if path(at).norm() < 2.0 * self.fade_above {
                step = step.min(0.7 / (delay * path(at).norm()));
            }
            let next = (at + step).min(to);
            let there = self.logarithm(path(next))?;
            let prediction_error = wrapped(there - here - slope * (next - at));
            if prediction_error.norm() > 0.4 && step > 1e-12 {
                step /= 3.0;
                continue;
            }
            self.visited.push(path(next).im);
            let change = slope * (next - at) + prediction_error;
            (total, slope, here, at) = (total + change.im, change / (next - at), there, next);
            step = (step * if prediction_error.norm() < 0.1 { 2.0 } else { 1.0 }).min(0.5);
        }
        Some(total)
    }

    /// The number of natural frequencies whose real part exceeds `rate`, and that lie further than `radius` from s =
    /// `rate`.
    pub fn zeros(&mut self, rate: f64, radius: f64) -> Option<f64> {
        let mut arc = |radius: f64| self.winding((0.0, FRAC_PI_2), |angle| rate + Complex64::from_polar(radius, angle));
        let arcs = arc(HIGHEST_OMEGA)? - arc(radius)?;
        Some((arcs - self.winding((radius.ln(), HIGHEST_OMEGA.ln()), |log| Complex64::new(rate, log.exp()))?) / PI)
    }
}
