//! The nonlinear devices, with a file for each, and the trait [`Nonlinear`] through which the analyses use them. A
//! device gives currents and charges as functions of time and of any number of controls, and declares the events at
//! which those functions change.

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

/// The [linear range](Nonlinear::linear_range) of a device with kinks, between which it may have an op-amp's gain.
const KINKED: f64 = 1e-6;

/// The linear parts that a device may add to the equations.
pub trait Stamps {
    fn inner_node(&mut self) -> Node;

    /// Says that direct current can pass between the nodes, so that neither floats.
    fn conducts(&mut self, nodes: NodePair);

    fn capacitance(&mut self, nodes: NodePair, farads: f64);

    /// A current along `path` that follows the voltage across `control`.
    fn transconductance(&mut self, path: NodePair, control: NodePair, siemens: f64);

    /// Adds a series resistance to a node, and gives the node on its far side. For 0 Ω that is the node itself.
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

    /// How many numbers describe one current or charge: its value, and then its derivative with respect to each
    /// control.
    #[inline(always)]
    pub fn terms(&self) -> usize {
        1 + self.controls.len()
    }

    /// How many numbers the device writes to [`Flows`].
    #[inline(always)]
    pub fn flow_terms(&self) -> usize {
        2 * self.branches.len() * self.terms()
    }
}

/// The point at which a device is evaluated.
#[derive(Clone, Copy)]
pub struct Bias<'a> {
    /// s
    pub time: f64,
    pub controls: &'a [f64],
    /// The device's discrete state, which changes only at an event.
    pub latches: &'a [f64],
}

impl Bias<'_> {
    #[inline(always)]
    pub fn variables<const N: usize>(&self) -> [Dual<N>; N] {
        Dual::variables(std::array::from_fn(|k| self.controls[k]))
    }
}

/// The output of an evaluation. For each branch in turn it holds the terms of the current, and then those of the
/// charge, whose time derivative is a further current. Every evaluation sets the same branches, and the others stay
/// zero.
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
pub struct DeviceFormula<'a> {
    pub program: &'a Program,
    /// 0 if it is the current of the device's one branch, and 1 if it is the charge.
    pub flow: usize,
}

pub trait Nonlinear: Send + Sync {
    /// Stamps the linear parts, and says where the rest goes.
    fn wire(&self, nodes: &[Node], stamps: &mut dyn Stamps) -> Wiring;

    fn evaluate(&self, bias: Bias, flows: Flows);

    /// Limits a Newton step, by moving the controls in `wanted` back to where the step may safely go.
    fn limit(&self, _wanted: &mut [f64], _from: Bias) {}

    /// The range of its controls over which the device's linearisation holds, as a fraction of that range for an
    /// ordinary pn junction. It is at most 1.
    fn linear_range(&self) -> f64 {
        1.0
    }

    /// Sets the initial guess for the operating point. The controls are passed in as zeros.
    fn first_guess(&self, _controls: &mut [f64]) {}

    /// Whether it can amplify, and so make a circuit oscillate.
    fn is_active(&self) -> bool {
        false
    }

    /// Whether [`evaluate`](Self::evaluate) reads the time.
    fn depends_on_time(&self) -> bool {
        false
    }

    /// The first time after `time` at which the device's dependence on time has a kink or a jump.
    fn next_breakpoint(&self, _time: f64, _latches: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// The initial value of each latch. A latch is a number that holds its value from one event to the next.
    fn latches(&self) -> Vec<f64> {
        Vec::new()
    }

    /// How many kinds of event it has. Of several that are due at once, the first is triggered first.
    fn events(&self) -> usize {
        0
    }

    /// Sets the latches after an event. The time is −∞ at an operating point, where every change is long over.
    fn trigger(&self, _event: usize, _time: f64, _controls: &[f64], _latches: &mut [f64]) {}

    /// An error or a warning for a solution that has the device at this bias, as a phrase to follow the device's name.
    fn fault(&self, _bias: Bias) -> Option<Diagnostic> {
        None
    }

    /// Whether [`fault`](Self::fault) can ever report anything.
    fn can_fault(&self) -> bool {
        false
    }

    /// The formula that gives the device's current or charge and its margins, if a user wrote one. Such a formula may
    /// have arbitrarily narrow features, so it is bounded over each time step and not only sampled.
    fn formula(&self) -> Option<DeviceFormula<'_>> {
        None
    }

    /// The event function: a smooth function of the bias, which falls below zero when the event is due.
    fn margin(&self, _event: usize, _bias: Bias) -> f64 {
        f64::INFINITY
    }
}

impl dyn Nonlinear {
    /// Triggers each event that is due at these controls, and says whether any was.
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
