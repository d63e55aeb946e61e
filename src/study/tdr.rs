//! Time-domain reflectometry of measured data or of a circuit.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::bench::Bench;
use crate::analysis::Progress;
use crate::analysis::transient::Settings;
use crate::circuit::waveform::{Pulse, Waveform};
use crate::circuit::{Circuit, Device, Drive, GROUND, Node};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::netlist::{Probes, find_node};
use crate::response::sweep::{Continued, Sweep};
use crate::response::{fast_length, samples_of};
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
    Ok(Trace { times, reflections, reference, rise })
}

/// The index of the last impulse that is a tenth of the largest.
fn last_echo(impulses: &[f64]) -> usize {
    let largest = crate::table::largest_magnitude(impulses);
    impulses.iter().rposition(|impulse| impulse.abs() > 0.1 * largest).unwrap_or(0)
}

/// Takes out the source that drives the port, with its series resistor, and gives the port's
/// node. Without a name the port is where the one source that moves drives the circuit.
fn disconnect(circuit: &mut Circuit, port: Option<&str>, notes: &mut Notes) -> Result<Node> {
    let port = port.map(|name| find_node(circuit, &name.to_lowercase())).transpose()?;
    let mut drivers = Vec::new();
    for (index, element) in circuit.elements.iter().enumerate() {
        let Device::Source(Drive::Voltage, source) = &element.device else { continue };
        let is_signal = !matches!(source.waveform, Waveform::Constant(_)) || source.ac != Complex64::ZERO;
        let attached = |node: Node, but: usize| {
            circuit
                .elements
                .iter()
                .enumerate()
                .filter(move |(other, element)| *other != but && element.nodes.contains(&node))
        };
        let node = match element.nodes[..] {
            [node, GROUND] | [GROUND, node] => node,
            _ => continue,
        };
        let neighbours: Vec<_> = attached(node, index).collect();
        match neighbours[..] {
            [(other, resistor)]
                if matches!(resistor.device, Device::Resistor { .. })
                    && !resistor.nodes.contains(&GROUND)
                    && port != Some(node) =>
            {
                drivers.push((resistor.nodes[usize::from(resistor.nodes[0] == node)], is_signal, vec![index, other]));
            }
            _ => drivers.push((node, is_signal, vec![index])),
        }
    }
    let is_only = drivers.len() == 1;
    drivers.retain(|&(node, is_signal, _)| port.is_none_or(|port| port == node) && (is_signal || is_only));
    let node = match (&drivers[..], port.or_else(|| circuit.find_node("in").filter(|_| drivers.is_empty()))) {
        (_, Some(node)) if node != GROUND => node,
        ([(node, ..)], None) => *node,
        _ => {
            return Err(
                Diagnostic::error("it is not clear where the instrument connects").remedy("name a node with `--port`")
            );
        }
    };
    for &index in drivers.iter().flat_map(|driver| &driver.2) {
        let element = &mut circuit.elements[index];
        notes.push(Diagnostic::notice(format!("the instrument takes the place of `{}`", element.name)));
        // Tied to ground, so that no node is left floating.
        let outer = element.nodes.iter().copied().find(|&other| other != node && other != GROUND).unwrap_or(GROUND);
        (element.nodes, element.device) = (vec![outer, GROUND], Device::Resistor { ohms: 1.0 });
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
    accuracy: f64,
    progress: &Progress,
    notes: &mut Notes,
) -> Result<Trace> {
    const INCIDENT: f64 = 0.2;
    let node = disconnect(&mut circuit, port, notes)?;
    let delays = circuit
        .elements
        .iter()
        .map(|element| if let Device::Network(network) = &element.device { network.delay() } else { 0.0 });
    let round_trip = 2.0 * delays.sum::<f64>();
    let span = instrument.stop.or((round_trip > 0.0).then_some(1.3 * round_trip));
    let rise = instrument.rise.unwrap_or(span.map_or(1e-10, |span| round_down_125(span / 100.0)));
    let stop = instrument.stop.unwrap_or(span.map_or(100.0 * rise, |span| span + 10.0 * rise));
    let edge = rise / 0.8;
    let source = circuit.hidden_node("the instrument");
    let step = |height: f64| Waveform::from(Pulse::single(height, 1.5 * edge, edge, f64::INFINITY));
    circuit.add("the instrument", &[source, GROUND], Device::Source(Drive::Voltage, step(2.0 * INCIDENT).into()));
    circuit.add("the instrument's resistance", &[source, node], Device::Resistor { ohms: reference });
    let bench = Bench { circuit, probes: Probes::voltages(&[(node, "port")]) };
    let table = bench.transient(Settings::new(edge / 10.0, stop + 2.0 * edge, accuracy), progress, notes)?.table;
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
    })
}
