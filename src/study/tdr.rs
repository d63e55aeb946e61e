//! Time-domain reflectometry of measured data or of a circuit.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::analysis::probe::Probes;
use crate::analysis::transient::{Convergence, Method, Settings, Transient};
use crate::circuit::waveform::{Pulse, Waveform};
use crate::circuit::{Circuit, Device, Drive, Element, GROUND, Node};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::numeric::fft::{fast_length, samples_of};
use crate::progress::Share;
use crate::response::sweep::{Continued, Sweep};
use crate::simulation::bench::Bench;
use crate::table::{Column, Table};
use crate::units::{LIGHT_SPEED, engineering, round_down_125};

/// What an open end reads, Ω.
const HIGHEST_IMPEDANCE: f64 = 1e6;
/// The 10-90% rise time × the frequency at which a Hann window reaches zero.
const HANN_RISE: f64 = 0.9703;

/// Times are in seconds.
#[derive(Clone, Copy)]
pub struct Instrument {
    /// From 10% to 90%.
    pub rise: Option<f64>,
    pub stop: Option<f64>,
}

/// The reflection against the time from the middle of the edge.
pub struct Trace {
    pub times: Vec<f64>,
    pub reflections: Vec<f64>,
    /// Ω
    pub reference: f64,
    /// s
    pub rise: f64,
    /// Of a circuit.
    pub convergence: Option<Convergence>,
}

impl Trace {
    /// The distance is one way: half of what the wave travels.
    pub fn table(&self, velocity_factor: f64) -> Table {
        let impedance =
            |rho: &f64| (self.reference * (1.0 + rho) / (1.0 - rho).max(1e-12)).clamp(0.0, HIGHEST_IMPEDANCE);
        let columns = vec![
            Column::new(
                "distance",
                "m",
                self.times.iter().map(|time| time * velocity_factor * LIGHT_SPEED / 2.0).collect(),
            ),
            Column::new("reflection", "", self.reflections.clone()),
            Column::new("impedance", "Ω", self.reflections.iter().map(impedance).collect()),
        ];
        Table::new(Column::new("time", "s", self.times.clone()), columns)
    }
}

/// The step response of a port's reflection, counted from 0, under a Hann window.
pub fn of_sweep(sweep: Sweep, port: usize, instrument: Instrument, notes: &mut Notes) -> Result<Trace> {
    const OVERSAMPLING: usize = 8;
    const MOST_BINS: f64 = 131_072.0;
    if sweep.frequencies.len() < 3 {
        return Err(
            Diagnostic::error("the file has fewer than 3 frequencies").remedy("a TDR needs a sweep from near DC")
        );
    }
    let (band, entry, reference, spacing) =
        (sweep.band(), port * (sweep.ports() + 1), sweep.references[port], sweep.spacing());
    let cutoff = instrument.rise.map_or(band.highest, |rise| HANN_RISE / rise);
    if cutoff > 1.001 * band.highest {
        let message = format!(
            "the data end at {}, so the rise time is {}",
            engineering(band.highest, "Hz"),
            engineering(HANN_RISE / band.highest, "s")
        );
        notes.push(Diagnostic::warning(message).remedy("ask for no less, or measure further up"));
    }
    notes.push(sweep.range_note("the file"));
    let (cutoff, data) = (cutoff.min(band.highest), Continued::new(sweep));
    let rise = HANN_RISE / cutoff;
    let delay = data.longest_delay();
    if band.lowest > 0.05 * cutoff || band.lowest * delay > 0.25 {
        let message = format!(
            "the data start at {}: the levels rest on a guess of all below that",
            engineering(band.lowest, "Hz")
        );
        notes.push(Diagnostic::warning(message).remedy("measure from nearer DC"));
    }
    let bins = fast_length((cutoff / spacing).round().clamp(64.0, MOST_BINS) as usize);
    let step = 0.5 / (OVERSAMPLING as f64 * cutoff);
    // The record starts well before zero, since the window spreads each echo both ways.
    let (lead, shown_lead) = (16 * OVERSAMPLING, 4 * OVERSAMPLING);
    let windowed = |k: usize| {
        let frequency = cutoff * k as f64 / bins as f64;
        let weight = 0.5 + 0.5 * (PI * frequency / cutoff).cos();
        if k < bins {
            data.at(entry, frequency) * Complex64::from_polar(weight, -TAU * frequency * step * lead as f64)
        } else {
            Complex64::ZERO
        }
    };
    let impulses = samples_of((0..=OVERSAMPLING * bins).map(windowed).collect());
    let unambiguous = (step * (impulses.len() - 2 * lead) as f64).min((1.0 / spacing).max(10.0 * rise));
    if instrument.stop.is_some_and(|stop| stop > unambiguous) {
        let message = format!("the frequencies are too far apart to see past {}", engineering(unambiguous, "s"));
        notes.push(Diagnostic::warning(message).remedy("measure more points"));
    }
    let stop = instrument
        .stop
        .unwrap_or(3.0 * delay.max(last_echo(&impulses[..impulses.len() / 2]) as f64 * step / 2.0) + 10.0 * rise)
        .min(unambiguous);
    let steps = impulses.iter().scan(0.0, |sum, impulse| {
        *sum += impulse;
        Some(*sum - impulse / 2.0)
    });
    let reflections: Vec<f64> = steps.skip(lead - shown_lead).take(shown_lead + (stop / step) as usize + 1).collect();
    let times = (0..reflections.len()).map(|k| (k as f64 - shown_lead as f64) * step).collect();
    Ok(Trace { times, reflections, reference, rise, convergence: None })
}

/// The index of the last impulse that is a tenth of the largest.
fn last_echo(impulses: &[f64]) -> usize {
    let largest = crate::table::largest_magnitude(impulses);
    impulses.iter().rposition(|impulse| impulse.abs() > 0.1 * largest).unwrap_or(0)
}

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
fn disconnect(circuit: &mut Circuit, port: Option<&str>, notes: &mut Notes) -> Result<Node> {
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
pub fn of_circuit(
    mut circuit: Circuit,
    port: Option<&str>,
    reference: f64,
    instrument: Instrument,
    (accuracy, method): (f64, Method),
    progress: &Share,
    notes: &mut Notes,
) -> Result<Trace> {
    const INCIDENT: f64 = 0.2;
    let node = disconnect(&mut circuit, port, notes)?;
    let round_trip = 2.0 * circuit.total_delay();
    let span = instrument.stop.or((round_trip > 0.0).then_some(1.3 * round_trip));
    let rise = instrument.rise.unwrap_or(span.map_or(1e-10, |span| round_down_125(span / 100.0)));
    let stop = instrument.stop.unwrap_or(span.map_or(100.0 * rise, |span| span + 10.0 * rise));
    let edge = rise / 0.8;
    let source = circuit.hidden_node("the instrument");
    let step = |height: f64| Waveform::from(Pulse::single(height, 1.5 * edge, edge, f64::INFINITY));
    circuit.add("the instrument", &[source, GROUND], Device::Source(Drive::Voltage, step(2.0 * INCIDENT).into()));
    circuit.add("the instrument's resistance", &[source, node], Device::Resistor { ohms: reference });
    let bench = Bench { circuit, probes: Probes::voltages(&[(node, "port")]) };
    let settings = Settings { method, ..Settings::new(edge / 10.0, stop + 2.0 * edge, accuracy) };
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
