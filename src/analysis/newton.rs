//! Solves G·x + f(x) = rhs, the circuit at DC, by Newton's method.

use crate::circuit::device::{Bias, Flows};
use crate::circuit::equations::{BoundDevice, Equations, Triplet, cross};
use crate::diagnostic::Diagnostic;
use crate::numeric::sparse::{Lu, SparsityPattern, Unsolvable};

/// The iteration limit where a failure only means a shorter step, which is cheaper than iterating further.
pub const FEW_ITERATIONS: usize = 12;
/// The iteration limit where there is no shorter step. Junction limiting allows only a few kT/q in each iteration.
pub const MANY_ITERATIONS: usize = 200;

/// Why the circuit's equations could not be solved.
pub enum SolveFailure {
    Unsolvable(Unsolvable),
    /// Newton's method did not converge for the element with this index.
    Diverged(usize),
    /// The element with this index switches back and forth without end.
    Chattering(usize),
}

impl From<Unsolvable> for SolveFailure {
    fn from(cause: Unsolvable) -> Self {
        Self::Unsolvable(cause)
    }
}

impl SolveFailure {
    /// `when` is a phrase such as "at the operating point".
    pub fn explain(&self, equations: &Equations, when: &str) -> Diagnostic {
        match *self {
            Self::Unsolvable(Unsolvable::Singular(unknown)) => {
                Diagnostic::error(format!("the circuit does not determine {} {when}", equations.describe(unknown)))
                    .at(equations.place_of(unknown))
                    .remedy("look for a floating node, or a loop of voltage sources, inductors and lossless lines")
            }
            Self::Unsolvable(Unsolvable::TooDense) => {
                Diagnostic::error("the circuit is too densely connected to solve")
                    .remedy("simulate a smaller part of it")
            }
            Self::Chattering(element) => {
                let element = &equations.circuit.elements[element];
                Diagnostic::error(format!("no convergence {when}: `{}` switches without end", element.name))
                    .at(&element.place)
                    .remedy("give a switch some hysteresis; if the circuit is meant to oscillate, shorten the run")
            }
            Self::Diverged(element) => {
                let element = &equations.circuit.elements[element];
                Diagnostic::error(format!("no convergence {when}: `{}` does not settle", element.name))
                    .at(&element.place)
                    .remedy(
                        "give the element some series resistance or capacitance, or give a switch some hysteresis; \
                         an oscillator may need `uic` on `.tran`",
                    )
            }
        }
    }
}

/// Pseudo-transient continuation. Where a trigger circuit with no capacitance flips, the branch of solutions that was
/// being followed ends. So a damping conductance ties each node to its last value, as a capacitance would, and is
/// reduced until the nodes come to rest. `converges` tries one damping conductance, S, and its last call is with zero.
pub fn pseudo_transient(mut converges: impl FnMut(f64) -> bool) -> bool {
    let mut damping = 1.0;
    for _ in 0..1000 {
        if damping < 1e-14 {
            return converges(0.0);
        }
        damping *= if converges(damping) { 0.7 } else { 4.0 };
    }
    false
}

/// Selects the current or the charge of a device's branch.
#[derive(Clone, Copy)]
pub enum FlowKind {
    Current,
    Charge,
}

/// A nonlinear device and the point at which it was last linearised.
#[derive(Clone)]
pub struct LinearisedDevice<'a> {
    pub bound: &'a BoundDevice,
    time: f64,
    /// The controlling voltages and currents at the linearisation point.
    at: Vec<f64>,
    /// For each branch: its current with the partial derivatives, then its charge with the partial derivatives.
    flows: Vec<f64>,
    /// The device's discrete state at the last solution.
    pub latches: Vec<f64>,
    /// Whether the device is held at zero bias, which `OFF` asks for in the first guess.
    is_frozen: bool,
}

impl<'a> LinearisedDevice<'a> {
    /// A device whose controls move by less than this, V, is not evaluated again. Over this distance a junction departs
    /// from its tangent by 2e-6 of its current.
    const BYPASS_DISTANCE: f64 = 5e-5;

    pub fn new(bound: &'a BoundDevice) -> Self {
        let (mut at, flows) = (vec![0.0; bound.wiring.controls.len()], vec![0.0; bound.wiring.flow_terms()]);
        bound.model.first_guess(&mut at);
        let mut device = Self { bound, time: 0.0, at, flows, latches: bound.model.latches(), is_frozen: false };
        device.linearise();
        device
    }

    /// The device linearised at the circuit's state `x`.
    pub fn at_state(bound: &'a BoundDevice, time: f64, x: &[f64], latches: &[f64]) -> Self {
        let mut device = Self { time, latches: latches.to_vec(), ..Self::new(bound) };
        device.move_to(x);
        device
    }

    pub fn frozen(mut self) -> Self {
        self.at.fill(0.0);
        self.linearise();
        Self { is_frozen: true, ..self }
    }

    fn controls(&self, x: &[f64]) -> Vec<f64> {
        self.bound.wiring.controls.iter().map(|&[a, b]| x[a] - x[b]).collect()
    }

    fn move_to(&mut self, x: &[f64]) {
        self.at = self.controls(x);
        self.linearise();
    }

    /// The latches as these controls would leave them.
    fn latches_at(&self, controls: &[f64]) -> Vec<f64> {
        let mut latches = self.latches.clone();
        self.bound.model.settle(f64::NEG_INFINITY, controls, &mut latches);
        latches
    }

    pub fn bias(&self) -> Bias<'_> {
        Bias { time: self.time, controls: &self.at, latches: &self.latches }
    }

    /// Commits the latches to their values at the linearisation point.
    pub fn latch(&mut self) {
        self.latches = self.latches_at(&self.at);
    }

    fn linearise(&mut self) {
        let bias = Bias { time: self.time, controls: &self.at, latches: &self.latches_at(&self.at) };
        self.bound.model.evaluate(bias, Flows { terms: &mut self.flows });
    }

    /// For each branch: the value of its current or charge, followed by the partial derivatives.
    fn terms(&self, flow: FlowKind) -> impl Iterator<Item = &[f64]> {
        self.flows.chunks(self.bound.wiring.terms()).skip(flow as usize).step_by(2)
    }

    /// Each branch's current or charge at these controls, as the linearisation predicts it.
    fn values(&self, flow: FlowKind, controls: &[f64]) -> Vec<f64> {
        let along = |terms: &[f64], k: usize| terms[k + 1] * (controls[k] - self.at[k]);
        self.terms(flow).map(|terms| terms[0] + (0..controls.len()).map(|k| along(terms, k)).sum::<f64>()).collect()
    }

    /// Moves the linearisation point towards the state `x`, as far as junction limiting allows. Returns whether the old
    /// linearisation was accurate at `x`, which is the test of convergence.
    fn relinearise(&mut self, x: &[f64]) -> bool {
        let wanted = self.controls(x);
        let bypass = Self::BYPASS_DISTANCE * self.bound.model.linear_range();
        let is_near = wanted.iter().zip(&self.at).all(|(wanted, from)| (wanted - from).abs() < bypass);
        if self.is_frozen || (is_near && self.latches_at(&wanted) == self.latches_at(&self.at)) {
            return true;
        }
        let (predicted, mut limited) = (self.values(FlowKind::Current, &wanted), wanted.clone());
        self.bound.model.limit(&mut limited, Bias { latches: &self.latches_at(&self.at), ..self.bias() });
        self.at = limited;
        self.linearise();
        let holds = |(now, predicted): (&[f64], f64)| (now[0] - predicted).abs() <= 1e-6 * now[0].abs() + 1e-14;
        self.at == wanted && self.terms(FlowKind::Current).zip(predicted).all(holds)
    }

    /// Adds `factor` times the device's currents or charges at `x` to the rows of their nodes.
    pub fn add_flows(&self, flow: FlowKind, x: &[f64], factor: f64, rows: &mut [f64]) {
        for (&[from, to], value) in self.bound.wiring.branches.iter().zip(self.values(flow, &self.controls(x))) {
            rows[from] += factor * value;
            rows[to] -= factor * value;
        }
    }

    /// The device's entries in the conductance or the capacitance matrix.
    pub fn jacobian(&self, flow: FlowKind) -> impl Iterator<Item = Triplet> {
        let wiring = &self.bound.wiring;
        let of_branch = |(&rows, terms): (&[usize; 2], &[f64])| -> Vec<Triplet> {
            // A pair whose two nodes are equal would add and subtract one value, leaving only rounding error.
            let controls = wiring.controls.iter().zip(&terms[1..]).filter(|([a, b], _)| a != b && rows[0] != rows[1]);
            controls.flat_map(|(&columns, &slope)| cross(rows, columns, slope)).collect()
        };
        wiring.branches.iter().zip(self.terms(flow)).flat_map(of_branch)
    }
}

/// The DC equations, with the matrix's pattern and factors kept from one iteration to the next.
pub struct DcSolver<'a> {
    pub devices: Vec<LinearisedDevice<'a>>,
    /// The matrix slot of each entry of each device's Jacobian in turn.
    device_slots: Vec<usize>,
    /// Each node, and its slot on the diagonal.
    diagonal: Vec<(usize, usize)>,
    /// The linear conductance matrix G, by slot.
    conductance: Vec<f64>,
    lu: Lu<f64>,
}

impl<'a> DcSolver<'a> {
    /// `extra` is added to G: the entries of lines and Touchstone blocks, and conductances that hold nodes in place.
    pub fn new(
        equations: &Equations,
        devices: Vec<LinearisedDevice<'a>>,
        extra: impl IntoIterator<Item = Triplet>,
    ) -> Self {
        let mut pattern = SparsityPattern::new(equations.size());
        let mut place = |(row, column, value): Triplet| (pattern.slot(row, column), value);
        let nonzero = |entry: &Triplet| entry.0 != 0 && entry.1 != 0 && entry.2 != 0.0;
        let entries: Vec<_> =
            equations.conductances.iter().copied().chain(extra).filter(nonzero).map(&mut place).collect();
        let device_slots =
            devices.iter().flat_map(|device| device.jacobian(FlowKind::Current)).map(|entry| place(entry).0).collect();
        let nodes =
            (1..equations.size()).filter(|&unknown| equations.unknowns[unknown].is_voltage && !devices.is_empty());
        let diagonal = nodes.map(|node| (node, place((node, node, 0.0)).0)).collect();
        let mut conductance = vec![0.0; pattern.slots()];
        entries.into_iter().for_each(|(slot, value)| conductance[slot] += value);
        Self { devices, device_slots, diagonal, conductance, lu: Lu::new(pattern) }
    }

    /// Linearises the devices at `x`, a state that is known to have converged.
    pub fn restore(&mut self, x: &[f64]) {
        self.devices.iter_mut().filter(|device| !device.is_frozen).for_each(|device| device.move_to(x));
    }

    /// Newton's method, and if that fails [`pseudo_transient`] continuation from the last converged state.
    pub fn iterate_or_continue(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        last_converged: &[f64],
    ) -> Result<(), SolveFailure> {
        let Err(failure) = self.iterate(rhs, x, MANY_ITERATIONS, None) else { return Ok(()) };
        let mut last = last_converged.to_vec();
        let converges = |damping: f64| {
            self.restore(&last);
            let most = if damping == 0.0 { MANY_ITERATIONS } else { FEW_ITERATIONS };
            self.iterate(rhs, x, most, Some((damping, &last))).map(|()| last.copy_from_slice(x)).is_ok()
        };
        if pseudo_transient(converges) { Ok(()) } else { Err(failure) }
    }

    /// Newton's method from the devices' present linearisation. `damping` is a conductance, S, that pulls each node
    /// towards a given state.
    pub fn iterate(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        most_iterations: usize,
        damping: Option<(f64, &[f64])>,
    ) -> Result<(), SolveFailure> {
        let (mut unconverged, zeros) = (None, vec![0.0; x.len()]);
        for _ in 0..most_iterations {
            let (mut values, mut rhs) = (self.conductance.clone(), rhs.to_vec());
            let entries = self.devices.iter().flat_map(|device| device.jacobian(FlowKind::Current));
            entries.zip(&self.device_slots).for_each(|((.., slope), &slot)| values[slot] += slope);
            self.devices.iter().for_each(|device| device.add_flows(FlowKind::Current, &zeros, -1.0, &mut rhs));
            if let Some((siemens, towards)) = damping {
                for &(node, slot) in &self.diagonal {
                    values[slot] += siemens;
                    rhs[node] += siemens * towards[node];
                }
            }
            self.lu.factor(&values)?;
            self.lu.solve(&mut rhs, x);
            unconverged = None;
            for device in &mut self.devices {
                if !device.relinearise(x) {
                    unconverged = Some(device.bound.element);
                }
            }
            if unconverged.is_none() {
                break;
            }
        }
        unconverged.map_or(Ok(()), |element| Err(SolveFailure::Diverged(element)))
    }
}
