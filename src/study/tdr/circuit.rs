//! A reflectometer connected to a circuit.

use num_complex::Complex64;

use super::trace::{Instrument, Trace};
use crate::analysis::probe::Probes;
use crate::analysis::transient::{Settings, Transient};
use crate::circuit::waveform::{Pulse, Waveform};
use crate::circuit::{Circuit, Device, Drive, Element, GROUND, Node};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::progress::Share;
use crate::response::Network;
use crate::simulation::bench::Bench;
use crate::units::round_down_125;

/// A source with the resistors that are its own impedance, and the node that it drives.
struct Driver {
    node: Node,
    elements: Vec<usize>,
    is_signal: bool,
}

/// `port` ends the search for resistors.
fn driver(circuit: &Circuit, index: usize, port: Option<Node>) -> Option<Driver> {
    let Element { device: Device::Source(drive, source), nodes, name, .. } = &circuit.elements[index] else {
        return None;
    };
    let is_own = |other: &Element| other.name.strip_prefix(name).is_some_and(|rest| rest.starts_with(':'));
    let mut elements: Vec<usize> =
        (0..circuit.elements.len()).filter(|&other| other == index || is_own(&circuit.elements[other])).collect();
    let terminals = || elements.iter().flat_map(|&own| &circuit.elements[own].nodes);
    let mut node = *nodes
        .iter()
        .find(|&&node| node != GROUND && circuit.find_node(circuit.node_name(node)) == Some(node))
        .or(terminals().find(|&&node| node != GROUND && !nodes.contains(&node)))?;
    terminals().find(|&&node| node == GROUND)?;
    let attached: Vec<usize> = (0..circuit.elements.len())
        .filter(|other| !elements.contains(other) && circuit.elements[*other].nodes.contains(&node))
        .collect();
    let is_resistor = |other: usize, to_ground: bool| {
        matches!(circuit.elements[other].device, Device::Resistor { .. })
            && circuit.elements[other].nodes.contains(&GROUND) == to_ground
    };
    match (drive, &attached[..]) {
        (Drive::Voltage, &[other]) if is_resistor(other, false) && port != Some(node) => {
            let ends = &circuit.elements[other].nodes;
            node = ends[usize::from(ends[0] == node)];
            elements.push(other);
        }
        (Drive::Current, [_, _, ..]) => elements.extend(attached.iter().find(|&&other| is_resistor(other, true))),
        _ => {}
    }
    Some(Driver {
        node,
        elements,
        is_signal: !matches!(source.waveform, Waveform::Constant(_)) || source.ac != Complex64::ZERO,
    })
}

/// Takes out what drives the port, and gives the port's node. Without a name the port is where
/// the one source of a signal drives the circuit.
pub fn disconnect(circuit: &mut Circuit, port: Option<&str>, notes: &mut Notes) -> Result<Node> {
    let port = port.map(|name| circuit.named_node(&name.to_lowercase())).transpose()?;
    let mut drivers: Vec<Driver> =
        (0..circuit.elements.len()).filter_map(|index| driver(circuit, index, port)).collect();
    let is_only = drivers.len() == 1;
    drivers.retain(|driver| port.is_none_or(|port| port == driver.node) && (driver.is_signal || is_only));
    let node = match (&drivers[..], port.or_else(|| circuit.find_node("in").filter(|_| drivers.is_empty()))) {
        (_, Some(node)) if node != GROUND => node,
        ([driver], None) => driver.node,
        _ => {
            return Err(
                Diagnostic::error("it is not clear where the instrument connects").remedy("name a node with `--port`")
            );
        }
    };
    let replaced: Vec<usize> = drivers.into_iter().flat_map(|driver| driver.elements).collect();
    let names: Vec<String> = replaced.iter().map(|&index| format!("`{}`", circuit.elements[index].name)).collect();
    let instead = if names.is_empty() {
        "beside all that is there".into()
    } else {
        format!("in place of {}", names.join(" and "))
    };
    notes.push(Diagnostic::notice(format!("the instrument connects to node `{}`, {instead}", circuit.node_name(node))));
    for index in replaced {
        // The nodes that it alone used are tied to ground, so that none is left floating.
        let outer: Vec<Node> = circuit.elements[index]
            .nodes
            .iter()
            .copied()
            .filter(|&other| other != node)
            .chain([GROUND; 2])
            .take(2)
            .collect();
        (circuit.elements[index].nodes, circuit.elements[index].device) = (outer, Device::Resistor { ohms: 1.0 });
    }
    circuit.sources_mut().for_each(|source| source.waveform = Waveform::Constant(source.waveform.value(0.0)));
    Ok(node)
}

/// A step of 0.2 V, as instruments send, through `reference` Ω into a node.
/// `settings` makes those of the run from its print step and its stop time.
pub fn of_circuit(
    mut circuit: Circuit,
    node: Node,
    reference: f64,
    instrument: Instrument,
    settings: impl Fn(f64, f64) -> Settings,
    progress: &Share,
    notes: &mut Notes,
) -> Result<Trace> {
    /// V. About an instrument's, and too little to turn a junction on.
    const INCIDENT: f64 = 0.2;
    let round_trip = 2.0 * circuit.networks().map(Network::transit).sum::<f64>();
    let span = instrument.stop.or((round_trip > 0.0).then_some(1.3 * round_trip));
    let rise = instrument.rise.unwrap_or(span.map_or(1e-10, |span| round_down_125(span / 100.0)));
    let stop = instrument.stop.unwrap_or(span.map_or(100.0 * rise, |span| span + 10.0 * rise));
    let edge = rise / 0.8;
    let source = circuit.hidden_node("the instrument");
    let step = |height: f64| Waveform::from(Pulse::single(height, 1.5 * edge, edge, f64::INFINITY));
    circuit.add("the instrument", &[source, GROUND], Device::Source(Drive::Voltage, step(2.0 * INCIDENT).into()));
    circuit.add("the instrument's resistance", &[source, node], Device::Resistor { ohms: reference });
    let bench = Bench { circuit, probes: Probes::voltages(&[(node, "port")]) };
    let settings = settings(edge / 10.0, stop + 2.0 * edge);
    let Transient { table, convergence, .. } = bench.transient(settings, progress, notes)?;
    let (volts, incident) = (table.columns[0].values(), step(1.0));
    let reflections = table
        .axis()
        .iter()
        .zip(volts)
        .map(|(&time, value)| (value - volts[0]) / INCIDENT - incident.value(time))
        .collect();
    Ok(Trace {
        times: (0..volts.len()).map(|row| (row as f64 - 20.0) * edge / 10.0).collect(),
        reflections,
        reference,
        rise,
        convergence: Some(convergence),
    })
}
