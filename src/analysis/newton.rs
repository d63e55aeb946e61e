//! Solves G·x + f(x) + α·(C·x + q(x)) = rhs, which is the operating point for α = 0 and one stage
//! of a time step otherwise.

use super::sparse::{Lu, Pattern, Unsolvable};
use crate::circuit::equations::{BoundDevice, Entry, Equations, cross};
use crate::circuit::nonlinear::{CONTROLS, Controls, Dual, Flow};
use crate::diagnostic::Diagnostic;

const FEW_ITERATIONS: usize = 12;
pub const MANY_ITERATIONS: usize = 200;

pub enum Failure {
    Unsolvable(Unsolvable),
    /// The index of the element that would not settle.
    Diverged(usize),
    /// The same for one that switches without end.
    Restless(usize),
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
            Self::Restless(element) => {
                let element = &equations.circuit.elements[element];
                Diagnostic::error(format!(
                    "no convergence {when}: `{}` switches far faster than the time step",
                    element.name
                ))
                .at(&element.place)
                .remedy("give a switch some hysteresis; if the circuit is meant to oscillate, use a shorter print step")
            }
            Self::Diverged(element) => {
                let element = &equations.circuit.elements[element];
                Diagnostic::error(format!("no convergence {when}: `{}` does not settle", element.name))
                    .at(&element.place)
                    .remedy("give it some series resistance or capacitance, or a switch some hysteresis")
            }
        }
    }
}

/// A nonlinear device and the point at which it was last linearised.
pub struct Instance<'a> {
    pub bound: &'a BoundDevice,
    /// The controls where x = 0.
    origin: Controls,
    at: Controls,
    pub flows: Vec<Flow>,
    previous: Vec<Flow>,
    pub latched: bool,
    /// Whether it is held at zero bias, as `OFF` asks for a first solution.
    is_frozen: bool,
}

impl<'a> Instance<'a> {
    /// Over this distance in volts a junction departs from its tangent by 2e-6 of its current.
    const STILL: f64 = 5e-5;

    pub fn new(bound: &'a BoundDevice) -> Self {
        let flows = vec![Flow::default(); bound.wiring.branches.len()];
        let latched = bound.model.starts_latched();
        let mut instance = Self {
            bound,
            origin: [0.0; CONTROLS],
            at: [0.0; CONTROLS],
            previous: flows.clone(),
            flows,
            latched,
            is_frozen: false,
        };
        instance.linearise(bound.model.first_guess());
        instance
    }

    pub fn frozen(mut self) -> Self {
        self.linearise([0.0; CONTROLS]);
        Self { is_frozen: true, ..self }
    }

    /// The same device with its unknowns counted from the state `x`.
    pub fn departing_from(&self, x: &[f64]) -> Self {
        let mut instance = Self { origin: self.controls(x), latched: self.latched, ..Self::new(self.bound) };
        instance.linearise(instance.origin);
        instance
    }

    fn controls(&self, x: &[f64]) -> Controls {
        let mut controls = self.origin;
        controls.iter_mut().zip(&self.bound.wiring.controls).for_each(|(control, &[a, b])| *control += x[a] - x[b]);
        controls
    }

    fn linearise(&mut self, controls: Controls) {
        self.at = controls;
        self.bound.model.evaluate(controls, self.latched, &mut self.flows);
    }

    /// Moves the linearisation towards `wanted`, and says whether the old one held there.
    #[inline(always)]
    fn approach(&mut self, wanted: Controls, alpha: f64) -> bool {
        let from = self.at;
        if self.is_frozen || (0..CONTROLS).all(|k| (wanted[k] - from[k]).abs() < Self::STILL) {
            return true;
        }
        std::mem::swap(&mut self.flows, &mut self.previous);
        self.linearise(self.bound.model.limit(wanted, from));
        let holds = |(now, before): (&Flow, &Flow)| {
            let predicted = tangent(before.current, from, wanted) + alpha * tangent(before.charge, from, wanted);
            let capacitance: f64 = now.charge.slopes.iter().map(|slope| slope.abs()).sum();
            let allowed = 1e-6 * now.current.value.abs() + 1e-14 + alpha * capacitance * 1e-8;
            (now.current.value + alpha * now.charge.value - predicted).abs() <= allowed
        };
        self.at == wanted && self.flows.iter().zip(&self.previous).all(holds)
    }

    /// Each derivative, as the entries it makes in the conductance and the capacitance matrix.
    pub fn jacobian(&self) -> impl Iterator<Item = ([Entry; 4], [Entry; 4])> {
        let wiring = &self.bound.wiring;
        wiring.branches.iter().zip(&self.flows).flat_map(move |(&rows, flow)| {
            wiring.controls.iter().enumerate().map(move |(k, &columns)| {
                (cross(rows, columns, flow.current.slopes[k]), cross(rows, columns, flow.charge.slopes[k]))
            })
        })
    }
}

/// For a device with one voltage and one branch. Voltages are departures from the origin.
impl Instance<'_> {
    fn with_voltage(&self, volts: f64) -> Controls {
        [self.origin[0] + volts, 0.0, 0.0, 0.0]
    }

    pub fn guess_voltage(&mut self, volts: f64) {
        let wanted = self.with_voltage(volts);
        if (wanted[0] - self.at[0]).abs() >= Self::STILL {
            self.linearise(self.bound.model.limit(wanted, self.at));
        }
    }

    pub fn approach_voltage(&mut self, volts: f64, alpha: f64) -> bool {
        self.approach(self.with_voltage(volts), alpha)
    }

    /// The tangent of i + α·q: its value at zero, and its slope.
    pub fn flow_line(&self, alpha: f64) -> (f64, f64) {
        let Flow { current, charge } = &self.flows[0];
        (self.flow_and_charge(0.0, alpha).0, current.slopes[0] + alpha * charge.slopes[0])
    }

    /// i + α·q and q, on their tangents.
    pub fn flow_and_charge(&self, volts: f64, alpha: f64) -> (f64, f64) {
        let (Flow { current, charge }, distance) = (&self.flows[0], self.origin[0] + volts - self.at[0]);
        let charge = charge.value + charge.slopes[0] * distance;
        (current.value + current.slopes[0] * distance + alpha * charge, charge)
    }
}

fn tangent(function: Dual, from: Controls, to: Controls) -> f64 {
    function.value + (0..CONTROLS).map(|k| function.slopes[k] * (to[k] - from[k])).sum::<f64>()
}

pub struct Solver<'a> {
    pub devices: Vec<Instance<'a>>,
    /// For each device, branch and control in turn, the four slots of its derivative.
    device_slots: Vec<[usize; 4]>,
    /// Each node, and its slot on the diagonal.
    diagonal: Vec<(usize, usize)>,
    /// The element that last kept Newton's method from settling.
    pub last_restless: usize,
    /// G and C by slot.
    conductance: Vec<f64>,
    capacitance: Vec<f64>,
    charge_entries: Vec<Entry>,
    /// G + α·C
    linear: Vec<f64>,
    alpha: f64,
    values: Vec<f64>,
    rhs: Vec<f64>,
    lu: Lu<f64>,
}

impl<'a> Solver<'a> {
    /// `extra` adds to G: the networks' instant response, and whatever holds nodes in place.
    pub fn new(equations: &Equations, devices: Vec<Instance<'a>>, extra: impl IntoIterator<Item = Entry>) -> Self {
        let mut pattern = Pattern::new(equations.size());
        let mut place = |(row, column, value): Entry| (pattern.slot(row, column), value);
        let nonzero = |entry: &Entry| entry.0 != 0 && entry.1 != 0 && entry.2 != 0.0;
        let charge_entries: Vec<Entry> = equations.capacitances.iter().copied().filter(nonzero).collect();
        let conductances: Vec<_> =
            equations.conductances.iter().copied().chain(extra).filter(nonzero).map(&mut place).collect();
        let capacitances: Vec<_> = charge_entries.iter().copied().map(&mut place).collect();
        let device_slots = devices
            .iter()
            .flat_map(Instance::jacobian)
            .map(|(entries, _)| entries.map(|entry| place(entry).0))
            .collect();
        let nodes =
            (1..equations.size()).filter(|&unknown| equations.unknowns[unknown].is_voltage && !devices.is_empty());
        let diagonal = nodes.map(|node| (node, place((node, node, 0.0)).0)).collect();
        let by_slot = |entries: Vec<(usize, f64)>| {
            let mut values = vec![0.0; pattern.slots()];
            entries.into_iter().for_each(|(slot, value)| values[slot] += value);
            values
        };
        Self {
            devices,
            device_slots,
            diagonal,
            last_restless: equations.devices.first().map_or(0, |device| device.element),
            conductance: by_slot(conductances),
            capacitance: by_slot(capacitances),
            charge_entries,
            linear: by_slot(Vec::new()),
            alpha: f64::NAN,
            values: by_slot(Vec::new()),
            rhs: vec![0.0; equations.size()],
            lu: Lu::new(pattern),
        }
    }

    /// Linearises the devices at a guess, as far as their limits allow.
    pub fn guess(&mut self, x: &[f64]) {
        for device in &mut self.devices {
            let wanted = device.controls(x);
            device.linearise(device.bound.model.limit(wanted, device.at));
        }
    }

    /// Puts the devices back at a state that is known to be sound.
    pub fn restore(&mut self, x: &[f64]) {
        self.devices
            .iter_mut()
            .filter(|device| !device.is_frozen)
            .for_each(|device| device.linearise(device.controls(x)));
    }

    /// A few steps of Newton's method. With the last sound state given, this is the last resort:
    /// many more steps, and then a slide from that state.
    pub fn solve(&mut self, alpha: f64, rhs: &[f64], x: &mut [f64], last_sound: Option<&[f64]>) -> Result<(), Failure> {
        let Some(from) = last_sound else { return self.iterate(alpha, rhs, x, FEW_ITERATIONS, None) };
        self.iterate(alpha, rhs, x, MANY_ITERATIONS, None)
            .or_else(|failure| self.slide(alpha, rhs, x, from).ok_or(failure))
    }

    /// Where a trigger with no capacitance flips, the solution that was followed ends. This lets the
    /// nodes move as if they had some, through a conductance to their last values, until they rest.
    fn slide(&mut self, alpha: f64, rhs: &[f64], x: &mut [f64], from: &[f64]) -> Option<()> {
        let (mut last, mut drag) = (from.to_vec(), 1.0);
        for _ in 0..1000 {
            self.restore(&last);
            if drag < 1e-14 {
                return self.iterate(alpha, rhs, x, MANY_ITERATIONS, None).ok();
            }
            let has_moved = self.iterate(alpha, rhs, x, FEW_ITERATIONS, Some((drag, &last))).is_ok();
            if has_moved {
                last.copy_from_slice(x);
            }
            drag *= if has_moved { 0.7 } else { 4.0 };
        }
        None
    }

    /// Newton's method from the devices' present linearisation. `drag` is a conductance from each
    /// node to a given state.
    pub fn iterate(
        &mut self,
        alpha: f64,
        rhs: &[f64],
        x: &mut [f64],
        most_iterations: usize,
        drag: Option<(f64, &[f64])>,
    ) -> Result<(), Failure> {
        if alpha != self.alpha {
            let parts = self.conductance.iter().zip(&self.capacitance);
            self.linear.iter_mut().zip(parts).for_each(|(sum, (g, c))| *sum = g + alpha * c);
            if self.devices.is_empty() {
                self.lu.factor(&self.linear)?;
            }
            self.alpha = alpha;
        }
        let mut restless = None;
        for _ in 0..most_iterations {
            self.rhs.copy_from_slice(rhs);
            if !self.devices.is_empty() {
                self.stamp_devices();
                if let Some((siemens, towards)) = drag {
                    for &(node, slot) in &self.diagonal {
                        self.values[slot] += siemens;
                        self.rhs[node] += siemens * towards[node];
                    }
                }
                self.lu.factor(&self.values)?;
            }
            self.lu.solve(&mut self.rhs, x);
            restless = None;
            for device in &mut self.devices {
                if !device.approach(device.controls(x), alpha) {
                    (restless, self.last_restless) = (Some(device.bound.element), device.bound.element);
                }
            }
            if restless.is_none() {
                break;
            }
        }
        restless.map_or(Ok(()), |element| Err(Failure::Diverged(element)))
    }

    fn stamp_devices(&mut self) {
        self.values.copy_from_slice(&self.linear);
        let mut slots = self.device_slots.iter();
        for device in &self.devices {
            let wiring = &device.bound.wiring;
            for (&[from, to], flow) in wiring.branches.iter().zip(&device.flows) {
                let total = flow.current + flow.charge * self.alpha;
                let at_origin = tangent(total, device.at, device.origin);
                self.rhs[from] -= at_origin;
                self.rhs[to] += at_origin;
                for (slope, &[a, b, c, d]) in total.slopes[..wiring.controls.len()].iter().zip(&mut slots) {
                    // A pair of one node would add and take away, leaving only rounding.
                    if *slope != 0.0 && (a != b || c != d) && (a != c || b != d) {
                        self.values[a] += slope;
                        self.values[b] -= slope;
                        self.values[c] -= slope;
                        self.values[d] += slope;
                    }
                }
            }
        }
    }

    /// C·x + q(x) for the solution just found.
    pub fn charges(&self, x: &[f64], charges: &mut [f64]) {
        charges.fill(0.0);
        for &(row, column, value) in &self.charge_entries {
            charges[row] += value * x[column];
        }
        self.add_flows(x, |flow| flow.charge, charges);
    }

    /// Adds the devices' currents or charges at `x` to the rows of their nodes.
    pub fn add_flows(&self, x: &[f64], part: impl Fn(&Flow) -> Dual, rows: &mut [f64]) {
        for device in &self.devices {
            let controls = device.controls(x);
            for (&[from, to], flow) in device.bound.wiring.branches.iter().zip(&device.flows) {
                let value = tangent(part(flow), device.at, controls);
                rows[from] += value;
                rows[to] -= value;
            }
        }
        rows[0] = 0.0;
    }

    /// Lets devices with memory remember the solution just found.
    pub fn accept(&mut self) {
        for device in &mut self.devices {
            device.latched = device.bound.model.latch(device.at, device.latched);
        }
    }
}
