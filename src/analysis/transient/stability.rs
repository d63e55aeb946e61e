//! A long implicit step damps a growing oscillation, so a run can rest where the real circuit would not.
//! Nor does anything grow from exact rest. At such pauses this counts the natural frequencies in the right
//! half-plane, from the winding of the determinant of the linearised circuit.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;

use crate::analysis::newton::{Flow, Instance};
use crate::analysis::sparse::{Lu, Pattern};
use crate::circuit::Device;
use crate::circuit::equations::{Entry, Equations};
use crate::diagnostic::Diagnostic;
use crate::units::engineering;

/// What grows by less than e to this power would not rise out of the noise.
const LEAST_GROWTH: f64 = 5.0;
/// rad/s
const FASTEST: f64 = 1e13;
/// Entries of the matrix, over all the points of a contour.
const MOST_WORK: usize = 10_000_000;
/// No further pause is tried once they have cost this many, and this part of the run's own work.
const TRIFLE: f64 = 3e5;
const SHARE: f64 = 0.003;

/// A state at the end of a long step, or of a rest.
pub struct Pause {
    pub time: f64,
    /// How long a disturbance would have had to grow, s.
    pub within: f64,
    /// The run would show an instability that is slower than this, rad/s.
    pub followed: f64,
    pub x: Vec<f64>,
    pub latches: Vec<Vec<bool>>,
}

struct Determinant<'a> {
    equations: &'a Equations<'a>,
    /// Row, column, and G and C.
    lumped: Vec<Entry<[f64; 2]>>,
    slots: Vec<usize>,
    values: Vec<Complex64>,
    lu: Lu<Complex64>,
    work: usize,
}

impl<'a> Determinant<'a> {
    fn new(equations: &'a Equations, pause: &Pause) -> Self {
        let bound = equations.devices.iter().zip(&pause.latches);
        let devices: Vec<_> =
            bound.map(|(bound, latches)| Instance::at_state(bound, pause.time, &pause.x, latches)).collect();
        let with = |linear: &[Entry], flow: Flow| {
            [linear.to_vec(), devices.iter().flat_map(|device| device.jacobian(flow)).collect()].concat()
        };
        let conductances = with(&equations.conductances, Flow::Current).into_iter().map(|(i, j, g)| (i, j, [g, 0.0]));
        let capacitances = with(&equations.capacitances, Flow::Charge).into_iter().map(|(i, j, c)| (i, j, [0.0, c]));
        let (lumped, mut pattern): (Vec<_>, _) =
            (conductances.chain(capacitances).collect(), Pattern::new(equations.size()));
        let places = lumped
            .iter()
            .map(|&(i, j, _)| (i, j))
            .chain(Self::networks(equations, Complex64::ONE).into_iter().map(|(i, j, _)| (i, j)));
        let slots = places.map(|(row, column)| pattern.slot(row, column)).collect();
        Self { equations, lumped, slots, values: vec![Complex64::ZERO; pattern.slots()], lu: Lu::new(pattern), work: 0 }
    }

    /// A line's phase turns without end, so its echoes are faded out after the first few resonances.
    fn networks(equations: &Equations, s: Complex64) -> Vec<Entry<Complex64>> {
        let mut entries = Vec::new();
        for bound in &equations.networks {
            let share = (2.0 - s.norm() * bound.network.delay() / 15.0).clamp(0.0, 1.0);
            let scattering =
                if share > 0.0 { bound.network.scattering(s) } else { vec![Complex64::ZERO; bound.ports.len().pow(2)] };
            entries.extend(bound.entries(&scattering).map(|(row, column, value)| (row, column, value * share)));
        }
        entries
    }

    fn logarithm(&mut self, s: Complex64) -> Option<Complex64> {
        self.values.fill(Complex64::ZERO);
        let networks = Self::networks(self.equations, s).into_iter().map(|entry| entry.2);
        let terms = self.lumped.iter().map(|&(.., [g, c])| g + s * c).chain(networks);
        terms.zip(&self.slots).for_each(|(term, &slot)| self.values[slot] += term);
        self.lu.factor(&self.values).ok()?;
        self.work += self.slots.len() + self.lu.work();
        (self.work < MOST_WORK).then(|| self.lu.log_determinant())
    }

    /// How far its phase turns along a path. Each stride is short beside the distance to the nearest zero.
    fn winding(&mut self, (from, to): (f64, f64), path: impl Fn(f64) -> Complex64) -> Option<f64> {
        let wrapped = |change: Complex64| Complex64::new(change.re, change.im - TAU * (change.im / TAU).round());
        let (mut at, mut total, mut stride, mut here) = (from, 0.0, 0.1f64, self.logarithm(path(from))?);
        let mut slope = wrapped(self.logarithm(path(from + 1e-6))? - here) / 1e-6;
        while at < to {
            let next = (at + stride).min(to);
            let there = self.logarithm(path(next))?;
            let surprise = wrapped(there - here - slope * (next - at));
            if surprise.norm() > 0.4 && stride > 1e-12 {
                stride /= 3.0;
                continue;
            }
            let change = slope * (next - at) + surprise;
            (total, slope, here, at) = (total + change.im, change / (next - at), there, next);
            stride = (stride * if surprise.norm() < 0.1 { 2.0 } else { 1.0 }).min(0.5);
        }
        Some(total)
    }

    /// Those that grow faster than `rate`, and lie further than `radius` from it.
    fn zeros(&mut self, rate: f64, radius: f64) -> Option<f64> {
        let mut arc = |radius: f64| self.winding((0.0, FRAC_PI_2), |angle| rate + Complex64::from_polar(radius, angle));
        let arcs = arc(FASTEST)? - arc(radius)?;
        Some((arcs - self.winding((radius.ln(), FASTEST.ln()), |log| Complex64::new(rate, log.exp()))?) / PI)
    }
}

pub fn check(equations: &Equations, pauses: &[Pause], run_work: f64) -> Option<Diagnostic> {
    let is_active = |device: &Device| match device {
        Device::Nonlinear(model) => model.has_gain(),
        Device::Resistor { ohms } => *ohms < 0.0,
        device => matches!(device, Device::Controlled { .. }),
    };
    equations.circuit.elements.iter().find(|element| is_active(&element.device))?;
    let mut pauses: Vec<&Pause> = pauses.iter().filter(|pause| pause.followed < FASTEST).collect();
    pauses.sort_by(|a, b| a.followed.total_cmp(&b.followed));
    let mut left = TRIFLE + SHARE * run_work;
    let is_unstable = |&(rank, pause): &(usize, &Pause)| {
        if rank >= 2 && left < 0.0 {
            return false;
        }
        let mut determinant = Determinant::new(equations, pause);
        let zeros = determinant.zeros(LEAST_GROWTH / pause.within, pause.followed);
        left -= determinant.work as f64;
        zeros.is_some_and(|zeros| zeros > 0.5)
    };
    let time = engineering(pauses.into_iter().enumerate().find(is_unstable)?.1.time, "s");
    let message =
        format!("the circuit can oscillate or latch: at t = {time} it rests in a state that any noise would upset");
    Some(
        Diagnostic::warning(message)
            .remedy("start it with `.ic` or a short pulse, and set `.tran`'s tmax to a tenth of its period"),
    )
}
