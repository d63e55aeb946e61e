//! The DC operating point.

use num_complex::Complex64;

use super::newton::{DcSolver, FEW_ITERATIONS, LinearisedDevice, MANY_ITERATIONS, SolveFailure};
use crate::circuit::equations::{Equations, Triplet};
use crate::circuit::{Circuit, IndependentSource, Node};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::numeric::sparse::Unsolvable;
use crate::table::largest_magnitude;

/// The conductance through which `.ic` holds a node, S.
const HOLD_CONDUCTANCE: f64 = 1e12;
/// The resistance in series with each port while several nodes are held, as a fraction of the port's reference
/// impedance. It is far above 1/`HOLD_CONDUCTANCE`, so no current flows along an ideal line between two equal held
/// voltages.
const PORT_RESISTANCE: f64 = 1e-9;
/// A tiny loss that makes the equations regular where ideal elements leave an unknown undetermined at DC. It is in Ω
/// for an inductor, and a fraction of each wave for a line.
const REGULARISING_LOSS: f64 = 1e-10;

/// The limit on the steps of one continuation method. A method that needs more has failed.
const MAX_CONTINUATION_STEPS: usize = 500;
const WHEN: &str = "at the DC operating point";

pub struct OperatingPoint<'a> {
    /// The unknowns of modified nodal analysis.
    pub x: Vec<f64>,
    /// Linearised at `x`.
    pub devices: Vec<LinearisedDevice<'a>>,
}

/// An initial guess for Newton's method. It decides which operating point is found if there are several.
#[derive(Clone)]
pub struct Seed {
    x: Vec<f64>,
    latches: Vec<Vec<f64>>,
}

impl OperatingPoint<'_> {
    pub fn seed(&self) -> Seed {
        Seed { x: self.x.clone(), latches: self.devices.iter().map(|device| device.latches.clone()).collect() }
    }
}

/// Finds the operating point. `level` gives each source's value, and `held` the nodes that `.ic` fixes. Without a seed,
/// a first guess is solved from `.nodeset` and `OFF` if the circuit has them.
pub fn solve<'a>(
    equations: &'a Equations,
    level: impl Fn(&IndependentSource) -> f64,
    held: &[(Node, f64)],
    seed: Option<&Seed>,
    notes: &mut Notes,
) -> Result<OperatingPoint<'a>> {
    let is_new = |(node, _): &&(Node, f64)| !held.iter().any(|(known, _)| known == node);
    let held: &[(Node, f64)] =
        &held.iter().chain(equations.circuit.integrals.iter().filter(is_new)).copied().collect::<Vec<_>>();
    let problem = |held: &[(Node, f64)], loss: f64, is_first_guess: bool| {
        let mut rhs = vec![0.0; equations.size()];
        for excitation in &equations.excitations {
            rhs[excitation.rows[0]] += level(&excitation.source);
            rhs[excitation.rows[1]] -= level(&excitation.source);
        }
        held.iter().for_each(|&(node, volts)| rhs[node] += HOLD_CONDUCTANCE * volts);
        DcProblem { equations, entries: dc_entries(equations, held, loss), rhs, is_first_guess }
    };
    let Circuit { guessed_voltages, guessed_off, .. } = equations.circuit;
    let wants_guess =
        seed.is_none() && !equations.devices.is_empty() && !(guessed_voltages.is_empty() && guessed_off.is_empty());
    let guess = wants_guess
        .then(|| problem(&[held, guessed_voltages].concat(), REGULARISING_LOSS, true).run(None).ok())
        .flatten()
        .map(|point| point.seed());
    let seed = seed.or(guess.as_ref()).filter(|seed| seed.x.len() == equations.size());
    let with_loss = |loss: f64| problem(held, loss, false).run(seed);
    let explain = |failure: SolveFailure| failure.explain(equations, WHEN);
    let point = match with_loss(0.0) {
        Err(SolveFailure::Unsolvable(Unsolvable::Singular(unknown))) => {
            // Lines in a ring, or a line between two capacitors, are valid circuits. A source across a short is not,
            // and shows as a solution that depends on the size of the loss.
            let (point, other) =
                (with_loss(REGULARISING_LOSS).map_err(explain)?, with_loss(2.0 * REGULARISING_LOSS).map_err(explain)?);
            let allowed = 1e-3 * largest_magnitude(&point.x).max(1.0);
            if let Some(unknown) = point.x.iter().zip(&other.x).position(|(a, b)| (a - b).abs() > allowed) {
                return Err(explain(Unsolvable::Singular(unknown).into()));
            }
            let undetermined = equations.describe(unknown);
            let message = format!(
                "ideal elements leave {undetermined} undetermined at DC, so it takes the value that a tiny loss in the \
                 inductors and lines would give it"
            );
            notes.push(Diagnostic::notice(message).at(equations.place_of(unknown)));
            point
        }
        other => other.map_err(explain)?,
    };
    let fault = |device: &LinearisedDevice| device.bound.fault(equations.circuit, device.bias(), || WHEN.into());
    point.devices.iter().filter_map(fault).try_for_each(|fault| notes.report(fault))?;
    match point.x.iter().position(|value| !value.is_finite()) {
        Some(unknown) => Err(super::overflow(&equations.describe(unknown)).at(equations.place_of(unknown))),
        None => Ok(point),
    }
}

/// What is added to G at DC: references for floating nodes, held nodes, lines and blocks, and `loss` in the ideal
/// parts.
fn dc_entries(equations: &Equations, held: &[(Node, f64)], loss: f64) -> Vec<Triplet> {
    let mut entries: Vec<Triplet> = equations.dc_references.iter().map(|&node| (node, node, 1.0)).collect();
    entries.extend(held.iter().map(|&(node, _)| (node, node, HOLD_CONDUCTANCE)));
    let is_inductance = |&&(row, column, _): &&Triplet| row == column && !equations.unknowns[row].is_voltage;
    entries.extend(equations.capacitances.iter().filter(is_inductance).map(|&(row, ..)| (row, row, -loss)));
    for bound in &equations.networks {
        let scattering: Vec<f64> =
            bound.network.scattering(Complex64::ZERO).iter().map(|gain| gain.re * (1.0 - loss)).collect();
        entries.extend(bound.entries(&scattering));
        let pairs = bound.ports.iter().flat_map(|to| bound.ports.iter().map(move |from| (to.current, from)));
        for ((row, from), gain) in pairs.zip(&scattering).filter(|_| held.len() > 1) {
            entries.push((
                row,
                from.current,
                PORT_RESISTANCE * from.reference * (gain - f64::from(row == from.current)),
            ));
        }
    }
    entries
}

/// The DC equations with one set of source levels and held nodes, and the homotopies that solve them.
struct DcProblem<'a> {
    equations: &'a Equations<'a>,
    entries: Vec<Triplet>,
    rhs: Vec<f64>,
    /// Whether the devices marked `OFF` are held at zero bias.
    is_first_guess: bool,
}

impl<'a> DcProblem<'a> {
    /// Tries in turn: Newton's method from the seed, then from the devices' own first guess; gmin stepping, in which a
    /// conductance from every node to ground falls to zero; source stepping; and a simulated power-on.
    fn run(&self, seed: Option<&Seed>) -> std::result::Result<OperatingPoint<'a>, SolveFailure> {
        if let Some(point) = seed.and_then(|seed| self.attempt(Some(seed), 0.0, 1.0, true).ok()) {
            return Ok(point);
        }
        let failure = match self.attempt(None, 0.0, 1.0, false) {
            Err(failure) if !self.equations.devices.is_empty() => failure,
            result => return result,
        };
        let shunt = |progress: f64| if progress < 1.0 { 10f64.powf(-13.0 * progress) } else { 0.0 };
        let by_gmin = || self.continuation(|progress| (shunt(progress), 1.0));
        by_gmin().or_else(|| self.continuation(|progress| (0.0, progress))).or_else(|| self.power_on()).ok_or(failure)
    }

    /// Backward Euler with growing steps, while the sources ramp up. A macromodel's limiters and high gains make
    /// Newton's method jump between the rails. Here its own capacitors, and a small one on every node, slow it down.
    fn power_on(&self) -> Option<OperatingPoint<'a>> {
        /// The capacitance that is added to every node, F.
        const STRAY: f64 = 1e-12;
        /// The sources' rise time, the first step, and a step that is longer than any time constant, s.
        const TIMES: [f64; 3] = [1e-6, 1e-12, 1e6];
        let equations = self.equations;
        let strays =
            (1..equations.size()).filter(|&node| equations.unknowns[node].is_voltage).map(|node| (node, node, STRAY));
        let storage: Vec<Triplet> = equations.capacitances.iter().copied().chain(strays).collect();
        let latches = equations.devices.iter().map(|device| device.model.latches()).collect();
        let (mut state, mut time, mut step) = (Seed { x: vec![0.0; equations.size()], latches }, 0.0, TIMES[1]);
        for _ in 0..MAX_CONTINUATION_STEPS {
            if step > TIMES[2] {
                return self.attempt(Some(&state), 0.0, 1.0, true).ok();
            }
            let mut rhs: Vec<f64> = self.rhs.iter().map(|value| value * ((time + step) / TIMES[0]).min(1.0)).collect();
            storage.iter().for_each(|&(row, column, farads)| rhs[row] += farads / step * state.x[column]);
            let mut solver =
                self.solver(Some(&state), storage.iter().map(|&(row, column, farads)| (row, column, farads / step)));
            let mut x = vec![0.0; equations.size()];
            if solver.iterate(&rhs, &mut x, 2 * FEW_ITERATIONS, None).is_ok() {
                solver.devices.iter_mut().for_each(LinearisedDevice::latch);
                (state, time, step) = (OperatingPoint { x, devices: solver.devices }.seed(), time + step, 2.0 * step);
            } else {
                step /= 5.0;
            }
        }
        None
    }

    /// Follows the solution as a parameter goes from 0 to 1. `path` maps it to a shunt conductance and a source scale.
    fn continuation(&self, path: impl Fn(f64) -> (f64, f64)) -> Option<OperatingPoint<'a>> {
        let attempt =
            |from: Option<&Seed>, progress| self.attempt(from, path(progress).0, path(progress).1, false).ok();
        let (mut point, mut progress, mut step) = (attempt(None, 0.0)?, 0.0, 0.05);
        for _ in 0..MAX_CONTINUATION_STEPS {
            let next = f64::min(progress + step, 1.0);
            match attempt(Some(&point.seed()), next) {
                Some(end) if next == 1.0 => return Some(end),
                Some(further) => (point, progress, step) = (further, next, step * 1.5),
                None if step > 1e-5 => step /= 4.0,
                None => break,
            }
        }
        None
    }

    /// A solver with its devices linearised at a seed, and with `extra` entries in its matrix.
    fn solver(&self, from: Option<&Seed>, extra: impl Iterator<Item = Triplet>) -> DcSolver<'a> {
        let (equations, entries) = (self.equations, self.entries.iter().copied().chain(extra));
        let linearised = |(index, bound): (usize, _)| {
            let mut device = LinearisedDevice::new(bound);
            let remembered =
                from.and_then(|seed| seed.latches.get(index)).filter(|old| old.len() == device.latches.len());
            device.latches = remembered.cloned().unwrap_or(device.latches);
            let is_off = self.is_first_guess && equations.circuit.guessed_off.contains(&bound.element);
            if is_off { device.frozen() } else { device }
        };
        let mut solver =
            DcSolver::new(equations, equations.devices.iter().enumerate().map(linearised).collect(), entries);
        if let Some(seed) = from {
            solver.restore(&seed.x);
        }
        solver
    }

    /// One solution, with a conductance `shunt` from every node to ground and the sources multiplied by `scale`.
    fn attempt(
        &self,
        from: Option<&Seed>,
        shunt: f64,
        scale: f64,
        allows_pseudo_transient: bool,
    ) -> std::result::Result<OperatingPoint<'a>, SolveFailure> {
        let equations = self.equations;
        let voltages = (1..equations.size()).filter(|&unknown| equations.unknowns[unknown].is_voltage);
        let mut solver = self.solver(from, voltages.map(|node| (node, node, shunt)));
        let rhs: Vec<f64> = self.rhs.iter().map(|value| value * scale).collect();
        let mut x = vec![0.0; equations.size()];
        // Newton's method converges quadratically, so each further pass squares the error that the tolerance left.
        for _ in 0..if equations.devices.is_empty() { 1 } else { 3 } {
            match from.filter(|_| allows_pseudo_transient) {
                Some(seed) => solver.iterate_or_continue(&rhs, &mut x, &seed.x)?,
                None => solver.iterate(&rhs, &mut x, MANY_ITERATIONS, None)?,
            }
            solver.restore(&x);
        }
        solver.devices.iter_mut().for_each(LinearisedDevice::latch);
        Ok(OperatingPoint { x, devices: solver.devices })
    }
}
