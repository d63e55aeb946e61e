//! Finds which nodes a circuit's time-varying sources drive, and which they reach only as crosstalk.

use super::topology::Islands;
use super::{Circuit, Device, Drive, Element, GROUND, Node, Signal};

/// Inductors that are coupled more tightly than this are a transformer, which carries the signal itself.
const TRANSFORMER: f64 = 0.8;

/// The nodes that a path of elements joins to a time-varying source. A path passes neither through ground or a supply,
/// nor from one conductor of a coupled line to another.
pub struct DrivenNodes<'a> {
    circuit: &'a Circuit,
    /// A flag for each node.
    is_driven: Vec<bool>,
}

impl Circuit {
    fn nodes_of(&self, name: &str) -> &[Node] {
        self.elements.iter().find(|element| element.name == name).map_or(&[], |element| &element.nodes)
    }

    /// The groups of nodes between which an element passes a signal.
    fn paths(&self, element: &Element) -> Vec<Vec<Node>> {
        match &element.device {
            Device::Network(network) if network.conductors() > 1 => {
                let (near, far) = element.nodes.split_at(element.nodes.len() / 2);
                near.iter().zip(far).map(|(&near, &far)| vec![near, far]).collect()
            }
            Device::Coupling { inductors: [first, second], factor } if factor.abs() > TRANSFORMER => {
                vec![[self.nodes_of(first), self.nodes_of(second)].concat()]
            }
            _ => {
                let sensed = element.sensed_currents().flat_map(|name| self.nodes_of(name));
                vec![element.nodes.iter().chain(sensed).copied().collect()]
            }
        }
    }

    /// The nodes that are driven in a run that ends at `stop`.
    pub fn driven(&self, stop: f64) -> DrivenNodes<'_> {
        let (mut held, mut varying) = (Islands::new(self.node_count()), Vec::new());
        for element in &self.elements {
            match &element.device {
                Device::Source(_, source) if source.waveform.activity(stop).is_some() => varying.extend(&element.nodes),
                Device::Source(Drive::Voltage, _) => _ = held.join([element.nodes[0], element.nodes[1]]),
                _ => {}
            }
        }
        let mut joined = Islands::new(self.node_count());
        for mut path in self.elements.iter().flat_map(|element| self.paths(element)) {
            path.retain(|&node| held.root(node) != GROUND);
            path.windows(2).for_each(|pair| _ = joined.join([pair[0], pair[1]]));
        }
        let roots: Vec<Node> = varying.into_iter().map(|node| joined.root(node)).collect();
        let is_driven = (0..self.node_count()).map(|node| node != GROUND && roots.contains(&joined.root(node)));
        DrivenNodes { circuit: self, is_driven: is_driven.collect() }
    }
}

impl DrivenNodes<'_> {
    pub fn includes(&self, signal: &Signal) -> bool {
        match signal {
            Signal::Voltage(plus, minus) => self.is_driven[*plus] || self.is_driven[*minus],
            Signal::Current(name, _) => self.circuit.nodes_of(name).iter().any(|&node| self.is_driven[node]),
        }
    }
}
