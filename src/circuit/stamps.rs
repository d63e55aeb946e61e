//! The stamps: what each kind of element adds to the equations. Nonlinear devices wire themselves.

use std::collections::HashMap;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::device::Nonlinear;
use super::equations::{
    BoundDevice, BoundNetwork, Equations, Excitation, InitialCondition, LinkKind, NetworkPort, Unknown, cross,
};
use super::{Circuit, Controlled, Device, Drive, Element, GROUND, NodePair, Signal, topology};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::coupled::is_passive;
use crate::network::Network;

impl<'a> Equations<'a> {
    /// Stamps every element and checks the topology. `needs_dc` is whether an operating point
    /// will be solved.
    pub fn new(circuit: &'a Circuit, signals: &[Signal], needs_dc: bool, notes: &mut Notes) -> Result<Self> {
        let mut unknowns: Vec<_> = circuit.node_names.iter().map(|_| Unknown { owner: 0, is_voltage: true }).collect();
        for (index, element) in circuit.elements.iter().enumerate().rev() {
            element.nodes.iter().for_each(|&node| unknowns[node].owner = index);
        }
        let mut equations = Self {
            circuit,
            unknowns,
            conductances: Vec::new(),
            capacitances: Vec::new(),
            excitations: Vec::new(),
            networks: Vec::new(),
            devices: Vec::new(),
            dc_references: Vec::new(),
            initial_conditions: Vec::new(),
            outputs: Vec::new(),
            links: Vec::new(),
            currents: HashMap::new(),
            terminal_currents: HashMap::new(),
            elements_by_name: circuit.elements.iter().map(|element| element.name.as_str()).zip(0..).collect(),
            stamping: 0,
        };
        for signal in signals {
            let output = match signal {
                Signal::Voltage(plus, minus) => [*plus, *minus],
                Signal::Current(name, 0) => [equations.current_of(name)?, GROUND],
                Signal::Current(name, terminal) => {
                    equations.stamping = equations.find_element(name)?;
                    let current = equations.new_unknown(false);
                    equations.terminal_currents.insert((equations.stamping, *terminal), current);
                    [current, GROUND]
                }
            };
            equations.outputs.push(output);
        }
        // An element must know that its current is wanted before it is stamped.
        for element in &circuit.elements {
            for name in element.sensed_currents() {
                equations.current_of(name).map_err(|error| error.at(&element.place))?;
            }
        }
        for (index, element) in circuit.elements.iter().enumerate() {
            equations.stamping = index;
            equations.stamp(element).map_err(|error| error.at(&element.place))?;
        }
        equations.check_couplings()?;
        topology::check(&mut equations, needs_dc, notes)?;
        Ok(equations)
    }

    fn stamp(&mut self, element: &Element) -> Result<()> {
        match &element.device {
            Device::Resistor { ohms } => self.resistor(element, *ohms)?,
            Device::Capacitor { farads, initial } => self.capacitor(element, *farads, *initial)?,
            Device::Inductor { henries, initial } => {
                let current = self.own_branch(element, LinkKind::Conducting)?;
                self.inductance(current, current, *henries, *initial);
            }
            Device::Coupling { inductors, factor } => {
                let [first, second] = [self.inductor(&inductors[0])?, self.inductor(&inductors[1])?];
                let mutual = factor * (first.henries * second.henries).abs().sqrt();
                self.inductance(first.current, second.current, mutual, second.initial);
                self.inductance(second.current, first.current, mutual, first.initial);
            }
            Device::Source(drive, source) => {
                let rows = self.driven_rows(element, *drive, LinkKind::Injecting)?;
                self.excitations.push(Excitation { rows, drive: *drive, source: source.clone() });
            }
            Device::Controlled(controlled) => self.controlled(element, controlled)?,
            Device::Network(network) => self.network(element, network),
            Device::Nonlinear(model) => {
                let nodes = self.metered(element);
                self.bind(model.clone(), &nodes);
            }
        }
        Ok(())
    }

    fn bind(&mut self, model: Arc<dyn Nonlinear>, nodes: &[usize]) {
        let wiring = model.wire(nodes, self);
        self.devices.push(BoundDevice { model, element: self.stamping, wiring });
    }

    fn sensed(&mut self, signal: &Signal) -> Result<NodePair> {
        match signal {
            Signal::Voltage(plus, minus) => Ok([*plus, *minus]),
            Signal::Current(name, _) => Ok([self.current_of(name)?, GROUND]),
        }
    }

    fn controlled(&mut self, element: &Element, Controlled { drive, is_rate, gains, law }: &Controlled) -> Result<()> {
        // Feedback can fix a node's voltage through a controlled current.
        let mut rows =
            self.driven_rows(element, *drive, if *is_rate { LinkKind::Capacitive } else { LinkKind::Conducting })?;
        for (signal, gain) in gains {
            let entries = cross(rows, self.sensed(signal)?, -gain);
            if *is_rate { &mut self.capacitances } else { &mut self.conductances }.extend(entries);
        }
        let Some((model, controls)) = law else { return Ok(()) };
        // A nonlinear voltage is solved as a current into 1 Ω, so that the conductances which help Newton's method
        // converge act on it too.
        if *drive == Drive::Voltage {
            let inner = [self.new_unknown(true), GROUND];
            self.conductance(inner, 1.0);
            self.couple(rows, inner, -1.0);
            rows = inner;
        }
        let mut pairs = vec![rows[1], rows[0]];
        for signal in controls {
            pairs.extend(self.sensed(signal)?);
        }
        self.bind(model.clone(), &pairs);
        Ok(())
    }

    fn own_branch(&mut self, element: &Element, link: LinkKind) -> Result<usize> {
        let (nodes, current) = (terminals(&element.nodes), self.current_of(&element.name)?);
        self.branch(nodes, current);
        self.link(link, nodes);
        Ok(current)
    }

    /// The rows on whose right-hand side a source's value goes.
    fn driven_rows(&mut self, element: &Element, drive: Drive, current_link: LinkKind) -> Result<NodePair> {
        if drive == Drive::Voltage {
            return Ok([self.own_branch(element, LinkKind::Voltage)?, GROUND]);
        }
        let [from, to] = terminals(&self.metered(element));
        self.link(current_link, [from, to]);
        Ok([to, from])
    }

    fn resistor(&mut self, element: &Element, ohms: f64) -> Result<()> {
        // A conductance this large would swamp the others at its nodes in rounding.
        const SMALLEST_NODAL: f64 = 1e-2;
        if ohms.abs() < SMALLEST_NODAL || self.currents.contains_key(element.name.as_str()) {
            let current = self.own_branch(element, LinkKind::Conducting)?;
            self.conductances.push((current, current, -ohms));
        } else {
            self.conductance(terminals(&element.nodes), 1.0 / ohms);
        }
        Ok(())
    }

    fn capacitor(&mut self, element: &Element, farads: f64, initial: Option<f64>) -> Result<()> {
        let nodes = terminals(&element.nodes);
        // Between two nodes, C/step would swamp their conductances in rounding, so the capacitor gets a row of its own.
        let rows = if nodes.contains(&GROUND) && !self.currents.contains_key(element.name.as_str()) {
            nodes
        } else {
            let current = self.current_of(&element.name)?;
            self.couple(nodes, [current, GROUND], 1.0);
            self.conductances.push((current, current, -1.0));
            [current, GROUND]
        };
        self.capacitances.extend(cross(rows, nodes, farads));
        self.link(LinkKind::Capacitive, nodes);
        self.initial_conditions.extend(initial.map(|value| InitialCondition {
            rows,
            columns: nodes,
            capacitance: farads,
            value,
        }));
        Ok(())
    }

    fn inductance(&mut self, row: usize, current: usize, henries: f64, initial_current: f64) {
        self.capacitances.push((row, current, -henries));
        let (rows, columns) = ([row, GROUND], [current, GROUND]);
        self.initial_conditions.push(InitialCondition { rows, columns, capacitance: -henries, value: initial_current });
    }

    fn inductor(&mut self, name: &str) -> Result<Inductor> {
        match self.circuit.elements[self.find_element(name)?].device {
            Device::Inductor { henries, initial } => Ok(Inductor { current: self.current_of(name)?, henries, initial }),
            _ => Err(Diagnostic::error(format!("`{name}` is not an inductor"))
                .remedy("a K element must name inductors (L elements)")),
        }
    }

    /// Checks that the coupling factors together are passive. Each may be below 1 while no real transformer has them
    /// all.
    pub(super) fn check_couplings(&self) -> Result<()> {
        /// The check factors a dense matrix, whose cost grows with the cube of the number of inductors.
        const MAX_CHECKED: usize = 500;
        let (mut index, mut entries, mut last) = (HashMap::new(), Vec::new(), None);
        for element in &self.circuit.elements {
            if let Device::Coupling { inductors, factor } = &element.device {
                let [i, j] = inductors.each_ref().map(|name| {
                    let next = index.len();
                    *index.entry(name).or_insert(next)
                });
                entries.extend([(i, j, factor), (j, i, factor)]);
                last = element.place.as_ref();
            }
        }
        if index.is_empty() || index.len() > MAX_CHECKED {
            return Ok(());
        }
        let mut factors = DMatrix::identity(index.len(), index.len());
        entries.into_iter().for_each(|(i, j, factor)| factors[(i, j)] += factor);
        if is_passive(&factors) {
            return Ok(());
        }
        let error =
            Diagnostic::error("the coupling factors together are not passive: the inductors could generate energy");
        Err(error.at(last).remedy("give a factor for every pair of windings on one core"))
    }

    fn network(&mut self, element: &Element, network: &Arc<dyn Network>) {
        let mut ports = Vec::new();
        for (nodes, &reference) in element.nodes.chunks(2).map(terminals).zip(network.references()) {
            let wanted = self.wanted_current(element, 2 * ports.len());
            let current = wanted.unwrap_or_else(|| self.new_unknown(false));
            self.branch(nodes, current);
            self.conductances.push((current, current, -reference));
            self.link(LinkKind::AcrossPort, nodes);
            ports.push(NetworkPort { nodes, current, reference, is_metered: wanted.is_some() });
        }
        self.networks.push(BoundNetwork { network: network.clone(), element: self.stamping, ports });
    }
}

struct Inductor {
    current: usize,
    henries: f64,
    initial: f64,
}

fn terminals(nodes: &[usize]) -> NodePair {
    [nodes[0], nodes[1]]
}
