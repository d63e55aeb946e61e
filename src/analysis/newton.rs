//! Solves G·x + f(x) = rhs, the circuit at DC, by Newton's method.

use crate::circuit::device::{Bias, Flows};
use crate::circuit::equations::{BoundDevice, Entry, Equations, cross};
use crate::diagnostic::Diagnostic;
use crate::numeric::sparse::{Lu, Pattern, Unsolvable};

/// Enough where a failure only means a shorter step, which is cheaper than going on.
pub const FEW_ITERATIONS: usize = 12;
/// Where there is no shorter step. A limited junction climbs only a few kT/q in each.
pub const MANY_ITERATIONS: usize = 200;

pub enum Failure {
    Unsolvable(Unsolvable),
    /// The index of the element that would not settle.
    Diverged(usize),
    /// The same for one that switches without end.
    Chattering(usize),
}

impl From<Unsolvable> for Failure {
    fn from(cause: Unsolvable) -> Self {
        Self::Unsolvable(cause)
    }
}

impl Failure {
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
                    .remedy("give it some series resistance or capacitance, or a switch some hysteresis; an oscillator may need `uic`")
            }
        }
    }
}

/// Where a trigger with no capacitance flips, the solution that was followed ends. This lets the
/// nodes move as if they had some, through a conductance to their last values, until they rest.
/// `settles` tries one such conductance, and the last that it gets is zero.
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

/// Which of a branch's flows.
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
    at: Vec<f64>,
    flows: Vec<f64>,
    /// As at the last solution.
    pub latches: Vec<f64>,
    /// Whether it is held at zero bias, as `OFF` asks for a first solution.
    is_frozen: bool,
}

impl<'a> LinearisedDevice<'a> {
    /// Over this distance in volts a junction departs from its tangent by 2e-6 of its current.
    const BYPASS_DISTANCE: f64 = 5e-5;

    pub fn new(bound: &'a BoundDevice) -> Self {
        let (mut at, flows) = (vec![0.0; bound.wiring.controls.len()], vec![0.0; bound.wiring.flow_terms()]);
        bound.model.first_guess(&mut at);
        let mut device = Self { bound, time: 0.0, at, flows, latches: bound.model.latches(), is_frozen: false };
        device.linearise();
        device
    }

    /// At a state of the circuit.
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

    /// Lets it remember where it is.
    pub fn latch(&mut self) {
        self.latches = self.latches_at(&self.at);
    }

    fn linearise(&mut self) {
        let bias = Bias { time: self.time, controls: &self.at, latches: &self.latches_at(&self.at) };
        self.bound.model.evaluate(bias, Flows { terms: &mut self.flows });
    }

    /// For each branch: the value of a flow, and its slopes.
    fn terms(&self, flow: FlowKind) -> impl Iterator<Item = &[f64]> {
        self.flows.chunks(self.bound.wiring.terms()).skip(flow as usize).step_by(2)
    }

    /// For each branch, on its tangent.
    fn values(&self, flow: FlowKind, controls: &[f64]) -> Vec<f64> {
        let along = |terms: &[f64], k: usize| terms[k + 1] * (controls[k] - self.at[k]);
        self.terms(flow).map(|terms| terms[0] + (0..controls.len()).map(|k| along(terms, k)).sum::<f64>()).collect()
    }

    /// Moves the linearisation towards the state `x`, and says whether the old one held there.
    fn relinearise(&mut self, x: &[f64]) -> bool {
        let wanted = self.controls(x);
        let bypass = Self::BYPASS_DISTANCE * self.bound.model.gentleness();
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

    /// Adds `factor` times its currents or charges at `x` to the rows of their nodes.
    pub fn add_flows(&self, flow: FlowKind, x: &[f64], factor: f64, rows: &mut [f64]) {
        for (&[from, to], value) in self.bound.wiring.branches.iter().zip(self.values(flow, &self.controls(x))) {
            rows[from] += factor * value;
            rows[to] -= factor * value;
        }
    }

    /// What it adds to the conductance or the capacitance matrix.
    pub fn jacobian(&self, flow: FlowKind) -> impl Iterator<Item = Entry> {
        let wiring = &self.bound.wiring;
        let of_branch = |(&rows, terms): (&[usize; 2], &[f64])| -> Vec<Entry> {
            // A pair of one node would add and take away, leaving only rounding.
            let controls = wiring.controls.iter().zip(&terms[1..]).filter(|([a, b], _)| a != b && rows[0] != rows[1]);
            controls.flat_map(|(&columns, &slope)| cross(rows, columns, slope)).collect()
        };
        wiring.branches.iter().zip(self.terms(flow)).flat_map(of_branch)
    }
}

pub struct DcSolver<'a> {
    pub devices: Vec<LinearisedDevice<'a>>,
    /// For each entry of each device's Jacobian in turn.
    device_slots: Vec<usize>,
    /// Each node, and its slot on the diagonal.
    diagonal: Vec<(usize, usize)>,
    /// G by slot.
    conductance: Vec<f64>,
    lu: Lu<f64>,
}

impl<'a> DcSolver<'a> {
    /// `extra` adds to G: the networks, and whatever holds nodes in place.
    pub fn new(
        equations: &Equations,
        devices: Vec<LinearisedDevice<'a>>,
        extra: impl IntoIterator<Item = Entry>,
    ) -> Self {
        let mut pattern = Pattern::new(equations.size());
        let mut place = |(row, column, value): Entry| (pattern.slot(row, column), value);
        let nonzero = |entry: &Entry| entry.0 != 0 && entry.1 != 0 && entry.2 != 0.0;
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

    /// Puts the devices back at a state that is known to be sound.
    pub fn restore(&mut self, x: &[f64]) {
        self.devices.iter_mut().filter(|device| !device.is_frozen).for_each(|device| device.move_to(x));
    }

    /// Newton's method, and if that fails a [`slide`] from the last sound state.
    pub fn iterate_or_continue(&mut self, rhs: &[f64], x: &mut [f64], last_converged: &[f64]) -> Result<(), Failure> {
        let Err(failure) = self.iterate(rhs, x, MANY_ITERATIONS, None) else { return Ok(()) };
        let mut last = last_converged.to_vec();
        let converges = |damping: f64| {
            self.restore(&last);
            let most = if damping == 0.0 { MANY_ITERATIONS } else { FEW_ITERATIONS };
            self.iterate(rhs, x, most, Some((damping, &last))).map(|()| last.copy_from_slice(x)).is_ok()
        };
        if pseudo_transient(converges) { Ok(()) } else { Err(failure) }
    }

    /// Newton's method from the devices' present linearisation. `drag` is a conductance from each
    /// node to a given state.
    pub fn iterate(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        most_iterations: usize,
        damping: Option<(f64, &[f64])>,
    ) -> Result<(), Failure> {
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
        unconverged.map_or(Ok(()), |element| Err(Failure::Diverged(element)))
    }
}
