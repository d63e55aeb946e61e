//! Circuits: nodes, elements, and the equations that they stamp.

mod curved;
pub mod device;
pub mod equations;
pub mod pattern;
mod stamps;
pub mod topology;
pub mod waveform;

use std::collections::HashMap;
use std::sync::Arc;

use num_complex::Complex64;

use crate::diagnostic::{Diagnostic, Place, Result};
use crate::response::Network;
use device::Nonlinear;
use waveform::Waveform;

/// An index among the nodes, and among the unknowns of the equations.
pub type Node = usize;
/// Two unknowns whose difference is meant, or two rows that get opposite signs.
pub type Pair = [usize; 2];
pub const GROUND: Node = 0;

/// What a source or a controlled source imposes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drive {
    Voltage,
    /// Through the element, from its first node to its second.
    Current,
}

#[derive(Clone)]
pub struct Source {
    /// The value in `.op` and `.ac`.
    pub dc: f64,
    pub ac: Complex64,
    pub waveform: Waveform,
}

impl From<Waveform> for Source {
    fn from(waveform: Waveform) -> Self {
        Self { dc: waveform.value(0.0), ac: Complex64::ZERO, waveform }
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
    Source(Drive, Source),
    /// Follows the current in the element named, or else the voltage between nodes 2 and 3.
    Controlled {
        drive: Drive,
        gain: f64,
        current_in: Option<String>,
    },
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
    /// Into a terminal, counted from 0, of the element with this name. Only devices and the +
    /// sides of ports have other terminals than the first.
    Current(String, usize),
}

#[derive(Clone)]
pub struct Circuit {
    node_names: Vec<String>,
    nodes_by_name: HashMap<String, Node>,
    pub elements: Vec<Element>,
    /// From `.ic`.
    pub initial_voltages: Vec<(Node, f64)>,
    /// From `.nodeset`, and the elements marked `OFF`. They decide between operating points.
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

    pub fn sources(&self) -> impl Iterator<Item = &Source> + Clone {
        self.elements.iter().filter_map(|element| match &element.device {
            Device::Source(_, source) => Some(source),
            _ => None,
        })
    }

    pub fn sources_mut(&mut self) -> impl Iterator<Item = &mut Source> {
        self.elements.iter_mut().filter_map(|element| match &mut element.device {
            Device::Source(_, source) => Some(source),
            _ => None,
        })
    }

    /// Of all the lines and blocks in a row, s.
    pub fn total_delay(&self) -> f64 {
        self.networks().map(Network::delay).sum()
    }

    pub fn networks(&self) -> impl Iterator<Item = &(dyn Network + 'static)> {
        self.elements.iter().filter_map(|element| match &element.device {
            Device::Network(network) => Some(&**network),
            _ => None,
        })
    }

    pub fn is_linear(&self) -> bool {
        !self.elements.iter().any(|element| matches!(element.device, Device::Nonlinear(_)))
    }
}
