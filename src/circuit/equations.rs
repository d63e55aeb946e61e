//! Modified nodal analysis: G·x + f(x) + d/dt (C·x + q(x)) = sources + what comes out of networks.
//!
//! The unknowns x are the node voltages and then the branch currents. Unknown 0 is ground: it is
//! always zero and its row is never solved, so stamps need no special case for it.

use std::collections::HashMap;
use std::ops::{Mul, Neg};
use std::sync::Arc;

use super::device::{Bias, Nonlinear, Stamps, Wiring};
use super::{Circuit, Drive, Element, GROUND, IndependentSource, Node, NodePair};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::network::Network;

/// One entry of a sparse matrix: its row, column and value.
pub type Triplet<T = f64> = (usize, usize, T);

/// How an element joins two nodes, for the checks of topology.
#[derive(Clone, Copy, PartialEq)]
pub enum LinkKind {
    /// A voltage source, independent or controlled.
    Voltage,
    Conducting,
    /// One port of a line or a block, + then −.
    AcrossPort,
    Capacitive,
    /// An independent current source.
    Injecting,
}

pub struct Unknown {
    /// The index of the first element that uses it.
    pub owner: usize,
    pub is_voltage: bool,
}

/// An independent source, with the rows of the right-hand side that it drives.
pub struct Excitation {
    pub rows: NodePair,
    pub drive: Drive,
    pub source: IndependentSource,
}

#[derive(Clone, Copy)]
pub struct NetworkPort {
    pub nodes: NodePair,
    /// The unknown current into the port, and the row of its wave equation.
    pub current: usize,
    /// Ω
    pub reference: f64,
    /// Whether a probe or a controlled source reads the current.
    pub is_metered: bool,
}

/// A line or a block, with its ports' unknowns and the index of its element.
pub struct BoundNetwork {
    pub network: Arc<dyn Network>,
    pub element: usize,
    pub ports: Vec<NetworkPort>,
}

impl BoundNetwork {
    /// The matrix entries of the term −S·a in the wave equations b − S·a = 0. `scattering` is S, by rows.
    pub fn entries<T: Copy + Neg<Output = T> + Mul<f64, Output = T>>(
        &self,
        scattering: &[T],
    ) -> impl Iterator<Item = Triplet<T>> {
        let pairs = self.ports.iter().flat_map(|to| self.ports.iter().map(move |from| (to.current, from)));
        pairs.zip(scattering).flat_map(|((row, from), &gain)| {
            [(row, from.nodes[0], -gain), (row, from.nodes[1], gain), (row, from.current, -gain * from.reference)]
        })
    }
}

/// A nonlinear device, with its place in the equations and the index of its element.
pub struct BoundDevice {
    pub model: Arc<dyn Nonlinear>,
    pub element: usize,
    pub wiring: Wiring,
}

impl BoundDevice {
    /// The device's error or warning at this bias, if it has one. The message starts with the element's name and
    /// `when`, such as "at the operating point".
    pub fn fault(&self, circuit: &Circuit, bias: Bias, when: impl FnOnce() -> String) -> Option<Diagnostic> {
        let element = &circuit.elements[self.element];
        Some(self.model.fault(bias)?.within(&format!("`{}` {}", element.name, when())).at(&element.place))
    }
}

/// The initial condition that `ic=` gives a capacitor or an inductor.
pub struct InitialCondition {
    /// The rows of the element's charge or flux.
    pub rows: NodePair,
    pub columns: NodePair,
    /// The factor from the difference of `columns` to the charge or flux.
    pub capacitance: f64,
    /// The initial value of that difference, V or A.
    pub value: f64,
}

pub struct Equations<'a> {
    pub circuit: &'a Circuit,
    pub unknowns: Vec<Unknown>,
    pub conductances: Vec<Triplet>,
    pub capacitances: Vec<Triplet>,
    pub excitations: Vec<Excitation>,
    pub networks: Vec<BoundNetwork>,
    pub devices: Vec<BoundDevice>,
    /// Nodes that are tied to ground for the operating point only.
    pub dc_references: Vec<Node>,
    pub initial_conditions: Vec<InitialCondition>,
    /// For each signal that was asked for: the two unknowns whose difference it is.
    pub outputs: Vec<NodePair>,
    pub(super) links: Vec<(LinkKind, NodePair, usize)>,
    /// The unknown current of each element whose current is used.
    pub(super) currents: HashMap<&'a str, usize>,
    /// The unknown currents into terminals after the first, by element and terminal.
    pub(super) terminal_currents: HashMap<(usize, usize), usize>,
    pub(super) elements_by_name: HashMap<&'a str, usize>,
    /// The index of the element being stamped.
    pub(super) stamping: usize,
}

impl<'a> Equations<'a> {
    pub fn size(&self) -> usize {
        self.unknowns.len()
    }

    pub fn ports(&self) -> impl Iterator<Item = &NetworkPort> {
        self.networks.iter().flat_map(|network| &network.ports)
    }

    pub fn place_of(&self, unknown: usize) -> Option<&'a Place> {
        self.circuit.elements.get(self.unknowns[unknown].owner)?.place.as_ref()
    }

    /// Names an unknown in a message.
    pub fn describe(&self, unknown: usize) -> String {
        let owner = || &self.circuit.elements[self.unknowns[unknown].owner].name;
        match self.circuit.node_names.get(unknown) {
            Some(name) => format!("node `{name}`"),
            None if self.unknowns[unknown].is_voltage => format!("the voltage inside `{}`", owner()),
            None => format!("the current in `{}`", owner()),
        }
    }

    pub(super) fn find_element(&self, name: &str) -> Result<usize> {
        self.elements_by_name.get(name).copied().ok_or_else(|| {
            Diagnostic::error(format!("there is no element `{name}`")).suggest(name, self.elements_by_name.keys())
        })
    }

    /// The unknown current of the named element, created if it is new.
    pub(super) fn current_of(&mut self, name: &str) -> Result<usize> {
        let owner = self.find_element(name)?;
        let element = &self.circuit.elements[owner];
        if element.nodes.is_empty() {
            return Err(Diagnostic::error(format!("`{name}` is a coupling, and carries no current"))
                .remedy("name one of its inductors"));
        }
        Ok(*self.currents.entry(&element.name).or_insert_with(|| {
            self.unknowns.push(Unknown { owner, is_voltage: false });
            self.unknowns.len() - 1
        }))
    }

    pub(super) fn new_unknown(&mut self, is_voltage: bool) -> usize {
        self.unknowns.push(Unknown { owner: self.stamping, is_voltage });
        self.unknowns.len() - 1
    }

    pub(super) fn link(&mut self, link: LinkKind, nodes: NodePair) {
        self.links.push((link, nodes, self.stamping));
    }

    /// Adds `gain` × (the difference of `columns`) to the first row, and subtracts it from the second.
    pub(super) fn couple(&mut self, rows: NodePair, columns: NodePair, gain: f64) {
        self.conductances.extend(cross(rows, columns, gain));
    }

    pub(super) fn conductance(&mut self, nodes: NodePair, siemens: f64) {
        self.couple(nodes, nodes, siemens);
        self.link(LinkKind::Conducting, nodes);
    }

    /// Lets `current` flow between the nodes, and starts its row with the voltage across them.
    pub(super) fn branch(&mut self, nodes: NodePair, current: usize) {
        self.couple(nodes, [current, GROUND], 1.0);
        self.couple([current, GROUND], nodes, 1.0);
    }

    /// The unknown current into a terminal of the element being stamped, if that is wanted.
    pub(super) fn wanted_current(&self, element: &Element, terminal: usize) -> Option<usize> {
        if terminal == 0 {
            self.currents.get(element.name.as_str())
        } else {
            self.terminal_currents.get(&(self.stamping, terminal))
        }
        .copied()
    }

    /// The element's nodes, with an ammeter before each whose current is wanted.
    pub(super) fn metered(&mut self, element: &Element) -> Vec<Node> {
        let mut nodes = element.nodes.clone();
        for (terminal, node) in nodes.iter_mut().enumerate() {
            if let Some(current) = self.wanted_current(element, terminal) {
                let inner = self.new_unknown(true);
                self.branch([*node, inner], current);
                self.link(LinkKind::Conducting, [*node, inner]);
                *node = inner;
            }
        }
        nodes
    }
}

impl Stamps for Equations<'_> {
    fn inner_node(&mut self) -> Node {
        self.new_unknown(true)
    }

    fn conducts(&mut self, nodes: NodePair) {
        self.link(LinkKind::Conducting, nodes);
    }

    fn capacitance(&mut self, nodes: NodePair, farads: f64) {
        if farads != 0.0 {
            self.capacitances.extend(cross(nodes, nodes, farads));
            self.link(LinkKind::Capacitive, nodes);
        }
    }

    fn transconductance(&mut self, path: NodePair, control: NodePair, siemens: f64) {
        self.couple(path, control, siemens);
    }

    fn behind_resistance(&mut self, node: Node, ohms: f64) -> Node {
        if ohms == 0.0 {
            return node;
        }
        let inner = self.new_unknown(true);
        self.conductance([node, inner], 1.0 / ohms);
        inner
    }
}

/// The four entries of a two-terminal stamp.
pub fn cross(rows: NodePair, columns: NodePair, value: f64) -> [Triplet; 4] {
    [
        (rows[0], columns[0], value),
        (rows[0], columns[1], -value),
        (rows[1], columns[0], -value),
        (rows[1], columns[1], value),
    ]
}
