//! The error weights of the arriving waves. An error in a wave is a current, so its effect on the circuit is set by the
//! impedance that it meets on its own time scale. A capacitor across a port, for example, hides fast ringing.

use super::clock::StepClock;
use super::stages::{across, inject};
use super::system::lumped_conductances;
use crate::circuit::equations::{Equations, NetworkPort, Triplet, cross};
use crate::circuit::topology::Islands;
use crate::circuit::{Element, GROUND, NodePair};
use crate::numeric::sparse::{Lu, SparsityPattern};

/// The least impedance that is assumed at an observed port, as a fraction of its reference impedance.
const MIN_IMPEDANCE: f64 = 1e-4;
/// With more ports the table would cost more than it saves.
const MAX_PORTS: usize = 100;

pub struct ErrorWeights {
    /// The impedance at each port, Ω, for durations that rise by factors of 4 from a jump's length.
    impedances: Vec<Vec<f64>>,
    per_jump: f64,
}

/// For each port, whether lumped elements join it to a probe, a device or another port.
fn are_observed(equations: &Equations, conductances: &[Triplet]) -> Vec<bool> {
    let mut islands = Islands::new(equations.size());
    let links = conductances.iter().chain(&equations.capacitances).map(|&(row, column, _)| [row, column]);
    links.filter(|link| !link.contains(&GROUND)).for_each(|link| _ = islands.join(link));
    let devices =
        equations.devices.iter().flat_map(|device| device.wiring.controls.iter().chain(&device.wiring.branches));
    let ports = || equations.ports().map(|port| port.nodes[0].max(port.nodes[1]));
    let mut observers = vec![0; equations.size()];
    devices
        .chain(&equations.outputs)
        .flatten()
        .copied()
        .chain(ports())
        .for_each(|unknown| observers[islands.root(unknown)] += 1);
    ports().map(|node| observers[islands.root(node)] > 1).collect()
}

/// Whether a probe or an element reads a current, which shows a wave's whole error however low the impedance is.
fn reads_currents(equations: &Equations) -> bool {
    let is_current = |&[plus, _]: &NodePair| plus != GROUND && !equations.unknowns[plus].is_voltage;
    let is_sensing = |element: &Element| element.sensed_currents().next().is_some();
    equations.outputs.iter().any(is_current) || equations.circuit.elements.iter().any(is_sensing)
}

impl ErrorWeights {
    pub fn new(equations: &Equations, clock: &StepClock) -> Self {
        let (size, per_jump, ports): (_, _, Vec<&NetworkPort>) =
            (equations.size(), clock.jump.recip(), equations.ports().collect());
        if ports.is_empty() || ports.len() > MAX_PORTS || reads_currents(equations) {
            return Self { impedances: vec![ports.iter().map(|port| port.reference).collect()], per_jump };
        }
        // The lines are taken as matched, and the devices as open circuits.
        let mut conductances = lumped_conductances(equations);
        conductances.extend(ports.iter().flat_map(|port| cross(port.nodes, port.nodes, port.reference.recip())));
        let are_observed = are_observed(equations, &conductances);
        conductances.extend(ports.iter().map(|port| (port.current, port.current, 1.0)));
        conductances.extend((1..size).filter(|&k| equations.unknowns[k].is_voltage).map(|node| (node, node, 1e-12)));
        let mut pattern = SparsityPattern::new(size);
        let [conductances, capacitances]: [Vec<_>; 2] = [&conductances, &equations.capacitances]
            .map(|entries| entries.iter().map(|&(row, column, value)| (pattern.slot(row, column), value)).collect());
        let (slots, mut lu) = (pattern.slots(), Lu::new(pattern));

        // A long error has fast components too, so the impedance never falls as the duration rises.
        let mut greatest: Vec<f64> = ports
            .iter()
            .zip(&are_observed)
            .map(|(port, &is_observed)| f64::from(is_observed) * MIN_IMPEDANCE * port.reference)
            .collect();
        let at_length = |length: f64| {
            let mut values = vec![0.0; slots];
            conductances.iter().for_each(|&(slot, value)| values[slot] += value);
            capacitances.iter().for_each(|&(slot, value)| values[slot] += value * 5.0 / length);
            let is_solvable = lu.factor(&values).is_ok();
            for (k, port) in ports.iter().enumerate().filter(|&(k, _)| are_observed[k]) {
                let mut impedance = port.reference;
                if is_solvable && greatest[k] < impedance {
                    let (mut load, mut x) = (vec![0.0; size], vec![0.0; size]);
                    inject(&mut load, port.nodes, 1.0);
                    lu.solve(&mut load, &mut x);
                    impedance = across(&x, port.nodes).abs().min(impedance);
                }
                greatest[k] = greatest[k].max(impedance);
            }
            greatest.clone()
        };
        let lengths = std::iter::successors(Some(4.0 * clock.jump), |length| {
            (16.0 * length < clock.stop).then_some(4.0 * length)
        });
        Self { impedances: lengths.map(at_length).collect(), per_jump }
    }

    /// The impedance at each port for an error of this duration, Ω.
    #[inline(always)]
    pub fn impedances(&self, length: f64) -> &[f64] {
        let level = ((length * self.per_jump) as i64).max(1).ilog2() as usize / 2;
        &self.impedances[level.min(self.impedances.len() - 1)]
    }
}
