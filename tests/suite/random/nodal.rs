//! Solves one time point of a circuit with lossless lines, by nodal analysis and Newton's method. Time is counted in
//! ticks, so that the mesh and the delays are exact in floating point.

use super::case::{Case, Device};
use super::devices::{Junction, channel};
use crate::oracle::Part;

/// The limit on the number of nodes, including ground.
const MAX_NODES: usize = 16;
/// The conductance that stands for an inductor at DC.
const SHORT_SIEMENS: f64 = 1e6;

pub type Volts = [f64; MAX_NODES];

pub struct Line {
    pub ends: [usize; 2],
    impedance: f64,
    pub delay: f64,
}

pub struct Switch {
    ends: (usize, usize),
    control: usize,
    /// `thresholds` and `siemens` each have the value for the open switch, and then for the closed switch.
    thresholds: [f64; 2],
    siemens: [f64; 2],
    pub closed: bool,
}

/// The integration formula. A state's derivative is `rate` times the state, plus its entry in `past`. At DC both terms
/// are zero.
pub struct Derivative<'a> {
    pub rate: f64,
    pub past: &'a [f64],
}

/// The wave v + Z·i that left an end of a line one delay ago. It equals `present` times the wave that leaves now, plus
/// that end's entry in `past`. `present` is zero unless the step is longer than the delay.
#[derive(Clone, Copy)]
pub struct Delayed {
    pub present: f64,
    pub past: [f64; 2],
}

#[derive(Default)]
pub struct Network {
    pub nodes: usize,
    source_siemens: f64,
    resistors: Vec<(usize, usize, f64)>,
    capacitors: Vec<(usize, usize, f64)>,
    inductors: Vec<(usize, usize, f64)>,
    junctions: Vec<(usize, usize, Junction)>,
    /// Supplies and MOSFETs, which have no state.
    others: Vec<Device>,
    pub switches: Vec<Switch>,
    pub lines: Vec<Line>,
    tick: f64,
}

/// The currents that leave each node, and their Jacobian.
pub struct Equations {
    jacobian: [Volts; MAX_NODES],
    residual: Volts,
}

impl Equations {
    pub fn new() -> Self {
        Self { jacobian: [[0.0; MAX_NODES]; MAX_NODES], residual: [0.0; MAX_NODES] }
    }

    fn branch(&mut self, a: usize, b: usize, current: f64, siemens: f64) {
        self.residual[a] += current;
        self.residual[b] -= current;
        self.slope((a, b), (a, b), siemens);
    }

    fn slope(&mut self, (a, b): (usize, usize), (plus, minus): (usize, usize), siemens: f64) {
        self.jacobian[a][plus] += siemens;
        self.jacobian[a][minus] -= siemens;
        self.jacobian[b][plus] -= siemens;
        self.jacobian[b][minus] += siemens;
    }

    /// Solves for the Newton step by Gaussian elimination. Conductances dominate the diagonal, so no pivoting is
    /// needed.
    fn solve(&mut self, nodes: usize) -> Volts {
        for k in 1..nodes {
            let (above, below) = self.jacobian.split_at_mut(k + 1);
            for (row, i) in below.iter_mut().zip(k + 1..=nodes).filter(|(row, _)| row[k] != 0.0) {
                let factor = row[k] / above[k][k];
                (k + 1..=nodes).for_each(|j| row[j] -= factor * above[k][j]);
                self.residual[i] -= factor * self.residual[k];
            }
        }
        let mut change = [0.0; MAX_NODES];
        for k in (1..=nodes).rev() {
            let known: f64 = (k + 1..=nodes).map(|j| self.jacobian[k][j] * change[j]).sum();
            change[k] = -(self.residual[k] + known) / self.jacobian[k][k];
        }
        change
    }
}

impl Switch {
    /// How far the control voltage is past the threshold that changes the switch's state. It is negative until then.
    pub fn excess(&self, volts: &Volts) -> f64 {
        let above = volts[self.control] - self.thresholds[usize::from(self.closed)];
        if self.closed { -above } else { above }
    }
}

impl Line {
    /// Returns half the sum and half the difference of the currents into the line's ends, each with its derivative.
    fn modes(&self, volts: &Volts, Delayed { present, past }: Delayed) -> [(f64, f64); 2] {
        let [a, b] = self.ends.map(|node| volts[node]);
        let (even, odd) = (0.5 / (self.impedance * (1.0 + present)), 0.5 / (self.impedance * (1.0 - present)));
        [
            (even * ((1.0 - present) * (a + b) - past[0] - past[1]), even * (1.0 - present)),
            (odd * ((1.0 + present) * (a - b) + past[0] - past[1]), odd * (1.0 + present)),
        ]
    }

    /// Returns the waves that leave the line's two ends.
    pub fn waves(&self, volts: &Volts, delayed: Delayed) -> [f64; 2] {
        let [(even, _), (odd, _)] = self.modes(volts, delayed);
        [volts[self.ends[0]] + self.impedance * (even + odd), volts[self.ends[1]] + self.impedance * (even - odd)]
    }
}

impl Network {
    pub fn new(case: &Case) -> Self {
        assert!(case.fits_a_mesh());
        let (nodes, tick) = (case.circuit.nodes, case.tick());
        let mut network = Self { nodes, tick, source_siemens: 1.0 / case.circuit.source_resistance, ..Self::default() };
        for part in &case.circuit.parts {
            match *part {
                Part::Resistor(a, b, ohms) => network.resistors.push((a, b, 1.0 / ohms)),
                Part::Capacitor(a, b, farads) => network.capacitors.push((a, b, farads / tick)),
                Part::Inductor(a, b, henries) => network.inductors.push((a, b, henries / tick)),
                Part::Line(a, b, line, length) => {
                    let delay = length * (line.l * line.c).sqrt() / tick;
                    network.lines.push(Line {
                        ends: [a, b],
                        impedance: (line.l / line.c).sqrt(),
                        delay: delay.round(),
                    });
                }
                Part::Coupled(..) => unreachable!(),
            }
        }
        case.devices.iter().for_each(|&device| network.add(device));
        network
    }

    fn add(&mut self, device: Device) {
        match device {
            Device::Diode { mut anode, cathode, is, n, rs, cjo } => {
                if rs > 0.0 {
                    self.nodes += 1;
                    self.resistors.push((anode, self.nodes, 1.0 / rs));
                    anode = self.nodes;
                }
                self.junctions.push((anode, cathode, Junction { is, n, cjo: cjo / self.tick }));
            }
            Device::Switch { a, b, control, vt, vh, ron, roff } => {
                let (thresholds, siemens) = ([vt + vh, vt - vh], [1.0 / roff, 1.0 / ron]);
                self.switches.push(Switch { ends: (a, b), control, thresholds, siemens, closed: false });
            }
            Device::Mosfet { drain, source, polarity, .. } => {
                let (anode, cathode) = if polarity > 0.0 { (source, drain) } else { (drain, source) };
                self.junctions.push((anode, cathode, Junction::BULK));
                self.others.push(device);
            }
            Device::Supply { .. } => self.others.push(device),
        }
    }

    /// Counts the states, which are the capacitors' charges, the junctions' charges and the inductors' fluxes.
    pub fn state_count(&self) -> usize {
        self.capacitors.len() + self.junctions.len() + self.inductors.len()
    }

    /// Fills in the equations at these voltages.
    fn load(&self, equations: &mut Equations, v: &Volts, source: f64, derivative: &Derivative, delayed: &[Delayed]) {
        equations.jacobian[..=self.nodes].fill([0.0; MAX_NODES]);
        equations.residual.fill(0.0);
        equations.branch(1, 0, (v[1] - source) * self.source_siemens, self.source_siemens);
        let switches = self.switches.iter().map(|s| (s.ends.0, s.ends.1, s.siemens[usize::from(s.closed)]));
        for (a, b, siemens) in self.resistors.iter().copied().chain(switches) {
            equations.branch(a, b, siemens * (v[a] - v[b]), siemens);
        }
        let (rate, mut past) = (derivative.rate, derivative.past.iter());
        for (&(a, b, farads), past) in self.capacitors.iter().zip(&mut past) {
            equations.branch(a, b, rate * farads * (v[a] - v[b]) + past, rate * farads);
        }
        for (&(a, b, junction), past) in self.junctions.iter().zip(&mut past) {
            let ((current, siemens), (charge, farads)) = (junction.current(v[a] - v[b]), junction.charge(v[a] - v[b]));
            equations.branch(a, b, current + rate * charge + past, siemens + rate * farads);
        }
        for (&(a, b, henries), past) in self.inductors.iter().zip(past) {
            let siemens = inductor_siemens(henries, rate);
            equations.branch(a, b, siemens * (v[a] - v[b] - past), siemens);
        }
        for (line, &delayed) in self.lines.iter().zip(delayed) {
            let ([a, b], [(even, even_siemens), (odd, odd_siemens)]) = (line.ends, line.modes(v, delayed));
            equations.branch(a, b, odd, odd_siemens);
            for (end, other) in [(a, b), (b, a)] {
                equations.branch(end, 0, even, even_siemens);
                equations.jacobian[end][other] += even_siemens;
            }
        }
        for device in &self.others {
            match *device {
                Device::Supply { node, volts, ohms } => equations.branch(node, 0, (v[node] - volts) / ohms, 1.0 / ohms),
                Device::Mosfet { drain, gate, source, polarity, vto, kp, lambda } => {
                    let [vgs, vds] = [gate, drain].map(|node| polarity * (v[node] - v[source]));
                    let [current, by_gate, by_drain] = channel(vgs, vds, polarity * vto, kp, lambda);
                    equations.branch(drain, source, polarity * current, by_drain);
                    equations.slope((drain, source), (gate, source), by_gate);
                }
                _ => unreachable!(),
            }
        }
    }

    pub fn states(&self, v: &Volts, derivative: &Derivative, states: &mut Vec<f64>) {
        states.clear();
        states.extend(self.capacitors.iter().map(|&(a, b, farads)| farads * (v[a] - v[b])));
        states.extend(self.junctions.iter().map(|&(a, b, junction)| junction.charge(v[a] - v[b]).0));
        for (&(a, b, henries), past) in self.inductors.iter().zip(&derivative.past[states.len()..]) {
            states.push(henries * inductor_siemens(henries, derivative.rate) * (v[a] - v[b] - past));
        }
    }

    /// Solves for the node voltages, starting from the guess `v`. Returns `None` if Newton's method does not converge.
    pub fn solve(
        &self,
        equations: &mut Equations,
        mut v: Volts,
        source: f64,
        derivative: &Derivative,
        delayed: &[Delayed],
    ) -> Option<Volts> {
        let at_dc = derivative.rate == 0.0;
        for _ in 0..500 {
            self.load(equations, &v, source, derivative, delayed);
            let change = equations.solve(self.nodes);
            let size = change[..=self.nodes].iter().fold(0.0, |size: f64, change| size.max(change.abs()));
            let limits = self
                .junctions
                .iter()
                .map(|&(a, b, junction)| junction.safe_fraction(v[a] - v[b], change[a] - change[b]));
            let fraction = limits.fold(if self.junctions.is_empty() { 1.0 } else { (0.5 / size).min(1.0) }, f64::min);
            v.iter_mut().zip(change).for_each(|(volts, change)| *volts += fraction * change);
            // The error that is left is the square of the last step, over twice the thermal voltage.
            if size < if at_dc { 1e-9 } else { 2e-5 } || self.junctions.is_empty() && !at_dc {
                return v.iter().all(|volts| volts.is_finite()).then_some(v);
            }
        }
        None
    }
}

fn inductor_siemens(henries: f64, rate: f64) -> f64 {
    if rate == 0.0 { SHORT_SIEMENS } else { 1.0 / (henries * rate) }
}
