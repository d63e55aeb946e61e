//! Adds an IBIS buffer's elements to a circuit: its supplies, its package, its die, and the logic level that it
//! receives.

use std::sync::Arc;

use super::file::SeriesPath;
use super::{IbisBuffer, Pad};
use crate::circuit::device::buffer::{BufferDevice, OutputStages};
use crate::circuit::device::switch::Switch;
use crate::circuit::waveform::SourceWaveform;
use crate::circuit::{Circuit, Controlled, Device, Drive, Element, Node, NodePair, Signal};
use crate::diagnostic::Place;

/// Where the four rails come from.
#[derive(Clone, Copy)]
pub enum RailSupply {
    /// Internal sources at the file's voltages. They also drive any of these nodes that are given.
    Own([Option<Node>; 4]),
    /// Nodes that the netlist supplies.
    Outside([Node; 4]),
}

/// The data and the enable, which are voltages from 0 to 1.
#[derive(Clone, Copy)]
pub struct Logic {
    pub data: Node,
    /// With no enable input, the buffer always drives.
    pub enable: Option<Node>,
    /// The voltages at which an input turns false and true.
    pub thresholds: [f64; 2],
    /// Whether the model's `Polarity` counts.
    pub has_polarity: bool,
}

impl Logic {
    /// Thresholds with a tiny hysteresis, so that an input that rests at 0.5 V does not chatter.
    pub const MIDDLE: [f64; 2] = [0.5 - 1e-9, 0.5 + 1e-9];
}

pub struct Connection<'a> {
    /// The pin's node for each pad.
    pub pins: &'a [Node],
    pub ground: Node,
    pub supply: RailSupply,
    /// Present for a driver.
    pub logic: Option<Logic>,
    /// A node that is driven to 0 V or 1 V, by the logic level that the pads receive.
    pub received: Option<Node>,
}

/// Adds elements to a circuit, and derives their names from the name of one card.
pub struct BufferBuilder<'a> {
    pub circuit: &'a mut Circuit,
    pub name: &'a str,
    pub place: Option<Place>,
}

impl BufferBuilder<'_> {
    fn add(&mut self, nodes: &[Node], device: Device) {
        self.add_as(&format!(":{}", self.circuit.elements.len()), nodes, device);
    }

    /// Adds an element with a readable suffix, since a message may name it.
    fn add_as(&mut self, suffix: &str, nodes: &[Node], device: Device) {
        let name = format!("{}{suffix}", self.name);
        self.circuit.elements.push(Element { name, place: self.place.clone(), nodes: nodes.to_vec(), device });
    }

    fn node(&mut self) -> Node {
        self.circuit.hidden_node(&format!("{}:{}", self.name, self.circuit.node_count()))
    }

    /// Holds a node at `volts` above `ground`, and gives it. With no `node`, it makes a new one.
    pub fn held(&mut self, node: Option<Node>, ground: Node, volts: f64) -> Node {
        if volts == 0.0 && node.is_none_or(|node| node == ground) {
            return ground;
        }
        let purpose = if node.is_some() { ", the supply that power=off removes" } else { "" };
        let (node, source) = (
            node.unwrap_or_else(|| self.node()),
            Device::Source(Drive::Voltage, SourceWaveform::Constant(volts).into()),
        );
        self.add_as(&format!(":{}{purpose}", self.circuit.elements.len()), &[node, ground], source);
        node
    }

    fn capacitor(&mut self, nodes: NodePair, farads: f64) {
        if farads > 0.0 {
            self.add(&nodes, Device::Capacitor { farads, initial: None });
        }
    }

    /// Adds an ammeter with the card's own name, so that the card's current is the current into the first pin.
    pub fn meter(&mut self, pin: Node) -> Node {
        let inner = self.node();
        self.add_as("", &[pin, inner], Device::Resistor { ohms: 0.0 });
        inner
    }

    pub fn path(&mut self, [from, to]: NodePair, SeriesPath { resistance, inductance, capacitance }: SeriesPath) {
        let inductor = (inductance > 0.0).then_some(Device::Inductor { henries: inductance, initial: 0.0 });
        let capacitor = capacitance.map(|farads| Device::Capacitor { farads, initial: None });
        let start = inductor.into_iter().chain(capacitor).fold(from, |start, device| {
            let end = self.node();
            self.add(&[start, end], device);
            end
        });
        self.add(&[start, to], Device::Resistor { ohms: resistance });
    }

    /// Adds the whole buffer, and gives the node of each pad on the die.
    pub fn connect(&mut self, buffer: &IbisBuffer, connection: &Connection) -> Vec<Node> {
        let pads = buffer.pads.iter().zip(connection.pins).enumerate();
        let dies: Vec<Node> = pads.map(|(index, (pad, &pin))| self.pad(pad, pin, index == 1, connection)).collect();
        for series_model in buffer.series_models.iter().filter(|_| buffer.is_pair()) {
            series_model.paths.iter().for_each(|(_, path)| self.path([dies[0], dies[1]], *path));
        }
        if let Some(node) = connection.received {
            self.receive(
                buffer,
                [dies[0], dies.get(1).copied().unwrap_or(connection.ground)],
                [node, connection.ground],
            );
        }
        dies
    }

    fn rails(&mut self, pad: &Pad, Connection { supply, ground, .. }: &Connection) -> [Node; 4] {
        let given = match *supply {
            RailSupply::Outside(nodes) => return nodes,
            RailSupply::Own(given) => given,
        };
        let mut known: Vec<(Option<Node>, f64, Node)> = Vec::new();
        [0, 1, 2, 3].map(|rail| {
            let (node, volts) = (given[rail], pad.model.rails[rail]);
            let found = known
                .iter()
                .find(|(own, level, held)| *level == volts && (node.is_none() || node == *own || node == Some(*held)));
            found.map(|known| known.2).unwrap_or_else(|| {
                known.push((node, volts, self.held(node, *ground, volts)));
                known[known.len() - 1].2
            })
        })
    }

    fn pad(&mut self, pad: &Pad, pin: Node, is_second: bool, connection: &Connection) -> Node {
        let (Pad { model, package, .. }, ground, rails) = (pad, connection.ground, self.rails(pad, connection));
        let die = if package.resistance > 0.0 || package.inductance > 0.0 { self.node() } else { pin };
        if die != pin {
            self.path(
                [pin, die],
                SeriesPath { resistance: package.resistance, inductance: package.inductance, capacitance: None },
            );
        }
        self.capacitor([pin, ground], package.capacitance);
        rails.into_iter().zip(model.capacitances).for_each(|(rail, farads)| self.capacitor([die, rail], farads));
        for (rail, path) in &model.paths {
            rail.iter().for_each(|&rail| self.path([die, rails[rail as usize]], *path));
        }
        let (logic, mut inputs) = (connection.logic.zip(pad.switching.clone()), [ground; 2]);
        let driver = logic.map(|(Logic { data, enable, thresholds: [off, on], has_polarity }, switching)| {
            let oriented = |is_inverted: bool| if is_inverted { [on, off] } else { [off, on] };
            let thresholds = [
                Some(oriented((has_polarity && model.is_inverting) != is_second)),
                enable.map(|_| oriented(model.is_active_low)),
            ];
            inputs = [data, enable.unwrap_or(ground)];
            OutputStages { stages: model.stages.clone(), switching, thresholds, delay: pad.delay }
        });
        let nodes = [&[die], &rails[..], &inputs, &[ground]].concat();
        if driver.is_some() || !model.clamps.is_empty() {
            let buffer = Device::Nonlinear(Arc::new(BufferDevice { clamps: model.clamps.clone(), driver }));
            self.add_as(if is_second { "'s second pad" } else { "'s pad" }, &nodes, buffer);
        }
        die
    }

    /// Adds the received logic level: a switch with the receiver's thresholds connects 1 V to a resistor, and a
    /// controlled source copies that voltage to the output.
    fn receive(&mut self, buffer: &IbisBuffer, [plus, minus]: NodePair, [output, ground]: NodePair) {
        let ([off_voltage, on_voltage], one, level) =
            (buffer.thresholds().0, self.held(None, ground, 1.0), self.node());
        let switch = Switch {
            on_resistance: 1e-3,
            off_resistance: 1e15,
            on_voltage: on_voltage.max(off_voltage),
            off_voltage,
            has_hysteresis: true,
            starts_on: false,
        };
        self.add(&[one, level, plus, minus], Device::Nonlinear(Arc::new(switch)));
        self.add(&[level, ground], Device::Resistor { ohms: 1e6 });
        let copied =
            if buffer.model().is_inverting { Signal::Voltage(one, level) } else { Signal::Voltage(level, ground) };
        self.add(&[output, ground], Device::Controlled(Controlled::linear(Drive::Voltage, vec![(copied, 1.0)])));
    }
}
