//! The nonlinear devices, a file for each, and what the analyses ask of one: currents and charges as functions of
//! time and of any number of controls, and the events at which those functions change.

pub mod behavioural;
pub mod bjt;
pub mod buffer;
pub mod diode;
mod dual;
pub mod ideal_diode;
pub mod jfet;
pub mod junction;
pub mod mosfet;
pub mod switch;
pub mod switching;

use super::{Node, NodePair};
use crate::diagnostic::Diagnostic;
use crate::numeric::formula::Program;
pub use dual::Dual;

/// The [gentleness](Nonlinear::gentleness) of a device with kinks, between which it may have an op-amp's gain.
const KINKED: f64 = 1e-6;

/// The linear parts that a device may add to the equations.
pub trait Stamps {
    fn inner_node(&mut self) -> Node;

    /// Says that direct current can pass between the nodes, so that neither floats.
    fn conducts(&mut self, nodes: NodePair);

    fn capacitance(&mut self, nodes: NodePair, farads: f64);

    /// A current along `path` that follows the voltage across `control`.
    fn transconductance(&mut self, path: NodePair, control: NodePair, siemens: f64);

    /// The node on the far side of a series resistance, which is the node itself for none.
    fn behind_resistance(&mut self, node: Node, ohms: f64) -> Node;
}

/// Where a device sits in the equations.
pub struct Wiring {
    /// The differences of unknowns that it depends on.
    pub controls: Vec<NodePair>,
    /// The paths through it, each from its first node to its second.
    pub branches: Vec<NodePair>,
}

impl Wiring {
    /// A p-type device obeys the n-type equations with every voltage and current reversed.
    pub fn with_polarity(controls: &[NodePair], branches: &[NodePair], is_p_type: bool) -> Self {
        let oriented =
            |pairs: &[NodePair]| pairs.iter().map(|&[a, b]| if is_p_type { [b, a] } else { [a, b] }).collect();
        Self { controls: oriented(controls), branches: oriented(branches) }
    }

    /// The numbers in one current or charge: its value, then its slope along each control.
    #[inline(always)]
    pub fn terms(&self) -> usize {
        1 + self.controls.len()
    }

    /// The numbers in [`Flows`].
    #[inline(always)]
    pub fn flow_terms(&self) -> usize {
        2 * self.branches.len() * self.terms()
    }
}

/// Where a device is evaluated.
#[derive(Clone, Copy)]
pub struct Bias<'a> {
    /// s
    pub time: f64,
    pub controls: &'a [f64],
    /// What the device remembers, which changes only at an event.
    pub latches: &'a [f64],
}

impl Bias<'_> {
    #[inline(always)]
    pub fn variables<const N: usize>(&self) -> [Dual<N>; N] {
        Dual::variables(std::array::from_fn(|k| self.controls[k]))
    }
}

/// Takes what passes along each branch in turn: the terms of its current, then those of the charge
/// whose change is a further current. Every evaluation sets the same branches, and the others are zero.
pub struct Flows<'a> {
    pub terms: &'a mut [f64],
}

impl Flows<'_> {
    #[inline(always)]
    pub fn set<const N: usize>(&mut self, branch: usize, current: Dual<N>, charge: Dual<N>) {
        for (index, Dual { value, slopes }) in [(2 * branch, current), (2 * branch + 1, charge)] {
            let first = index * (N + 1);
            self.terms[first] = value;
            self.terms[first + 1..][..N].copy_from_slice(&slopes);
        }
    }
}

/// A user's expression of a device's controls.
#[derive(Clone, Copy)]
pub struct Formula<'a> {
    pub program: &'a Program,
    /// 0 if it is the current of the device's one branch, and 1 if it is the charge.
    pub flow: usize,
}

pub trait Nonlinear: Send + Sync {
    /// Stamps the linear parts, and says where the rest goes.
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring;

    fn evaluate(&self, bias: Bias, flows: Flows);

    /// Holds `wanted` to where one Newton step may safely go.
    fn limit(&self, _wanted: &mut [f64], _from: Bias) {}

    /// How far a tangent to it holds, as a part of how far one to a junction does. At most 1.
    fn gentleness(&self) -> f64 {
        1.0
    }

    /// Where the search for the operating point starts. The controls come as zeros.
    fn first_guess(&self, _controls: &mut [f64]) {}

    /// Whether it can amplify, and so make a circuit oscillate.
    fn is_active(&self) -> bool {
        false
    }

    /// Whether [`evaluate`](Self::evaluate) reads the time.
    fn depends_on_time(&self) -> bool {
        false
    }

    /// The first time after this one at which its dependence on time has a corner or a jump.
    fn next_breakpoint(&self, _time: f64, _latches: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// The first value of each latch.
    fn latches(&self) -> Vec<f64> {
        Vec::new()
    }

    /// How many kinds of event it has. Of several that are due at once, the first is triggered first.
    fn events(&self) -> usize {
        0
    }

    /// Sets the latches after an event. The time is −∞ at an operating point, where every change is long over.
    fn trigger(&self, _event: usize, _time: f64, _controls: &[f64], _latches: &mut [f64]) {}

    /// What is wrong with a solution that puts the device here, as a phrase to follow its name.
    fn fault(&self, _bias: Bias) -> Option<Diagnostic> {
        None
    }

    /// Whether [`fault`](Self::fault) can find any.
    fn can_fault(&self) -> bool {
        false
    }

    /// The formula that gives its flow and its margins, if a user wrote it. Such a formula may have features
    /// of any width, so it is bounded over a step and not only sampled.
    fn formula(&self) -> Option<Formula<'_>> {
        None
    }

    /// A smooth function of the bias. The event is due when it falls below zero.
    fn margin(&self, _event: usize, _bias: Bias) -> f64 {
        f64::INFINITY
    }
}

impl dyn Nonlinear {
    /// Triggers each event that is due at these controls.
    pub fn settle(&self, time: f64, controls: &[f64], latches: &mut [f64]) -> bool {
        let mut has_changed = false;
        for event in 0..self.events() {
            if self.margin(event, Bias { time, controls, latches }) < 0.0 {
                self.trigger(event, time, controls, latches);
                has_changed = true;
            }
        }
        has_changed
    }
}
