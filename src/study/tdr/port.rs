//! Finds where a reflectometer connects to a netlist, and removes the source that it replaces.

use num_complex::Complex64;

use crate::circuit::waveform::SourceWaveform;
use crate::circuit::{Circuit, Device, Drive, Element, GROUND, Node};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::option::TDR_PORT;

/// A source, with the resistors that form its output impedance, and the node that it drives.
struct PortDriver {
    node: Node,
    elements: Vec<usize>,
    /// Whether the source varies or has an AC value, as a supply does not.
    is_signal: bool,
}

/// The driver whose source is the element at `index`, or `None` if that is not a grounded source. A series resistor
/// beyond `port` is not taken as a part of the driver.
fn driver(circuit: &Circuit, index: usize, port: Option<Node>) -> Option<PortDriver> {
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
    Some(PortDriver {
        node,
        elements,
        is_signal: !matches!(source.waveform, SourceWaveform::Constant(_)) || source.ac != Complex64::ZERO,
    })
}

/// Removes whatever drives the port, holds every other source at its starting value, and returns the port's node. If
/// `port` names no node, the port is where the circuit's only signal source drives it.
pub fn disconnect(circuit: &mut Circuit, port: Option<&str>, notes: &mut Notes) -> Result<Node> {
    let port = port.map(|name| circuit.named_node(&name.to_lowercase())).transpose()?;
    let mut drivers: Vec<PortDriver> =
        (0..circuit.elements.len()).filter_map(|index| driver(circuit, index, port)).collect();
    let is_only = drivers.len() == 1;
    drivers.retain(|driver| port.is_none_or(|port| port == driver.node) && (driver.is_signal || is_only));
    let node = match (&drivers[..], port.or_else(|| circuit.find_node("in").filter(|_| drivers.is_empty()))) {
        (_, Some(node)) if node != GROUND => node,
        ([driver], None) => driver.node,
        _ => {
            return Err(Diagnostic::error(
                "the netlist has no single source that shows where the TDR instrument connects",
            )
            .remedy(message!("name a node with {}", TDR_PORT)));
        }
    };
    let replaced: Vec<usize> = drivers.into_iter().flat_map(|driver| driver.elements).collect();
    let names: Vec<String> = replaced.iter().map(|&index| format!("`{}`", circuit.elements[index].name)).collect();
    let instead = if names.is_empty() {
        "and replaces no element".into()
    } else {
        format!("in place of {}", names.join(" and "))
    };
    notes.push(Diagnostic::notice(format!("the instrument connects to node `{}`, {instead}", circuit.node_name(node))));
    for index in replaced {
        // The element becomes a resistor that ties its other nodes to ground, so that none is left floating.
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
    circuit.sources_mut().for_each(|source| *source = SourceWaveform::Constant(source.waveform.value(0.0)).into());
    Ok(node)
}
