//! Circuits: nodes, elements, and the equations that they stamp.

pub mod band_limited;
pub mod device;
pub mod driven_nodes;
pub mod equations;
pub mod pattern;
mod piecewise;
pub mod recording;
mod stamps;
mod time_formula;
pub mod topology;
pub mod waveform;

use std::collections::HashMap;
use std::sync::Arc;

use num_complex::Complex64;

use crate::diagnostic::{Diagnostic, Place, Result};
use crate::network::Network;
use device::Nonlinear;
use device::behavioural::Behavioural;
use waveform::SourceWaveform;

/// An index among the nodes, and among the unknowns of the equations.
pub type Node = usize;
/// Two unknowns whose difference is meant, or two rows that get opposite signs.
pub type NodePair = [usize; 2];
pub const GROUND: Node = 0;

/// What a source or a controlled source imposes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drive {
    Voltage,
    /// Through the element, from its first node to its second.
    Current,
}

#[derive(Clone)]
pub struct IndependentSource {
    /// The value in `.op` and `.ac`.
    pub dc: f64,
    pub ac: Complex64,
    pub waveform: SourceWaveform,
}

impl From<SourceWaveform> for IndependentSource {
    fn from(waveform: SourceWaveform) -> Self {
        Self { dc: waveform.value(0.0), ac: Complex64::ZERO, waveform }
    }
}

/// A source that follows a sum of signals, or the rate at which that sum changes.
#[derive(Clone)]
pub struct Controlled {
    pub drive: Drive,
    pub is_rate: bool,
    pub gains: Vec<(Signal, f64)>,
    /// The nonlinear part of the sum, and the signals that control it.
    pub law: Option<(Arc<Behavioural>, Vec<Signal>)>,
}

impl Controlled {
    pub fn linear(drive: Drive, gains: Vec<(Signal, f64)>) -> Self {
        Self { drive, is_rate: false, gains, law: None }
    }

    pub fn signals(&self) -> impl Iterator<Item = &Signal> {
        self.gains.iter().map(|(signal, _)| signal).chain(self.law.iter().flat_map(|(_, controls)| controls))
    }
}

impl Element {
    /// The element's nodes, without those that it only senses.
    pub fn terminals(&self) -> &[Node] {
        if let Device::Controlled(_) = self.device { &self.nodes[..2] } else { &self.nodes }
    }

    /// The names of the elements whose currents control this one.
    pub fn sensed_currents(&self) -> impl Iterator<Item = &str> {
        let controlled = if let Device::Controlled(controlled) = &self.device { Some(controlled) } else { None };
        controlled.into_iter().flat_map(Controlled::signals).filter_map(|signal| match signal {
            Signal::Current(name, _) => Some(name.as_str()),
            Signal::Voltage(..) => None,
        })
    }
}

#[derive(Clone)]
pub enum Device {
    Resistor {
        ohms: f64,
    },
    /// `initial` is the voltage under `uic`.
    Capacitor {
        farads: f64,
        initial: Option<f64>,
    },
    /// `initial` is the current under `uic`.
    Inductor {
        henries: f64,
        initial: f64,
    },
    Coupling {
        inductors: [String; 2],
        factor: f64,
    },
    Source(Drive, IndependentSource),
    /// The element's nodes are its two terminals, and then any that it senses.
    Controlled(Controlled),
    /// The nodes are the + and − of each port in turn.
    Network(Arc<dyn Network>),
    Nonlinear(Arc<dyn Nonlinear>),
}

#[derive(Clone)]
pub struct Element {
    pub name: String,
    pub place: Option<Place>,
    pub nodes: Vec<Node>,
    pub device: Device,
}

/// Something that an analysis can record.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Signal {
    Voltage(Node, Node),
    /// The current into a terminal, counted from 0, of the element with this name. Only a nonlinear device or the +
    /// side of a port can be named by a terminal other than 0.
    Current(String, usize),
}

impl Signal {
    pub fn unit(&self) -> &'static str {
        if let Self::Current(..) = self { "A" } else { "V" }
    }
}

#[derive(Clone)]
pub struct Circuit {
    node_names: Vec<String>,
    nodes_by_name: HashMap<String, Node>,
    pub elements: Vec<Element>,
    /// From `.ic`.
    pub initial_voltages: Vec<(Node, f64)>,
    /// The initial values of integrators, which are imposed at every operating point.
    pub integrals: Vec<(Node, f64)>,
    /// The voltages from `.nodeset`, and the elements marked `OFF`. They choose among several operating points.
    pub guessed_voltages: Vec<(Node, f64)>,
    pub guessed_off: Vec<usize>,
}

impl Circuit {
    pub fn new() -> Self {
        Self {
            node_names: vec!["0".into()],
            nodes_by_name: ["0", "gnd", "gnd!"].map(|name| (name.to_owned(), GROUND)).into(),
            elements: Vec::new(),
            initial_voltages: Vec::new(),
            integrals: Vec::new(),
            guessed_voltages: Vec::new(),
            guessed_off: Vec::new(),
        }
    }

    /// The node with this lower-case name, created if it is new.
    pub fn node(&mut self, name: &str) -> Node {
        self.find_node(name).unwrap_or_else(|| {
            self.nodes_by_name.insert(name.to_owned(), self.node_names.len());
            self.hidden_node(name)
        })
    }

    /// A node that no probe can name, such as the one behind an element's series resistance.
    pub fn hidden_node(&mut self, name: &str) -> Node {
        self.node_names.push(name.to_owned());
        self.node_names.len() - 1
    }

    /// Gives a hidden node a name for probes. The node is still not recorded by default.
    pub fn alias(&mut self, node: Node, name: &str) {
        self.nodes_by_name.entry(name.to_owned()).or_insert(node);
    }

    pub fn find_node(&self, name: &str) -> Option<Node> {
        self.nodes_by_name.get(name).copied()
    }

    /// A node as a user names it: `:` may stand for the `.` of a subcircuit's path, and PSpice may add square brackets.
    pub fn named_node(&self, name: &str) -> Result<Node> {
        let found = self.find_node(name).or_else(|| self.find_node(&name.trim_matches(['[', ']']).replace(':', ".")));
        found.ok_or_else(|| {
            Diagnostic::error(format!("unknown node `{name}`")).suggest(name, self.named_nodes().map(|(_, name)| name))
        })
    }

    pub fn node_count(&self) -> usize {
        self.node_names.len()
    }

    pub fn node_name(&self, node: Node) -> &str {
        &self.node_names[node]
    }

    /// Every named node but ground, in the order of first use.
    pub fn named_nodes(&self) -> impl Iterator<Item = (Node, &str)> {
        let names = self.node_names.iter().map(String::as_str).enumerate().skip(1);
        names.filter(|&(node, name)| self.find_node(name) == Some(node))
    }

    pub fn add(&mut self, name: &str, nodes: &[Node], device: Device) {
        self.elements.push(Element { name: name.to_owned(), place: None, nodes: nodes.to_vec(), device });
    }

    pub fn sources(&self) -> impl Iterator<Item = &IndependentSource> + Clone {
        self.elements.iter().filter_map(|element| match &element.device {
            Device::Source(_, source) => Some(source),
            _ => None,
        })
    }

    pub fn sources_mut(&mut self) -> impl Iterator<Item = &mut IndependentSource> {
        self.elements.iter_mut().filter_map(|element| match &mut element.device {
            Device::Source(_, source) => Some(source),
            _ => None,
        })
    }

    /// The sum of the delays of all the lines and blocks, s.
    pub fn total_delay(&self) -> f64 {
        self.networks().map(Network::delay).sum()
    }

    pub fn networks(&self) -> impl Iterator<Item = &(dyn Network + 'static)> {
        self.elements.iter().filter_map(|element| match &element.device {
            Device::Network(network) => Some(&**network),
            _ => None,
        })
    }

    pub fn has_controlled_source(&self) -> bool {
        self.elements.iter().any(|element| matches!(element.device, Device::Controlled(_)))
    }

    pub fn is_linear(&self) -> bool {
        !self.elements.iter().any(|element| {
            matches!(element.device, Device::Nonlinear(_) | Device::Controlled(Controlled { law: Some(_), .. }))
        })
    }
}
