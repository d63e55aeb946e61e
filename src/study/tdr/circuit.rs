//! A reflectometer connected to a circuit.

use num_complex::Complex64;

use crate::analysis::ac;
use crate::analysis::probe::Probes;
use crate::analysis::transient::{Transient, TransientSettings};
use crate::circuit::waveform::{SourceWaveform, Trapezoid};
use crate::circuit::{Circuit, Device, Drive, GROUND, IndependentSource, Node};
use crate::diagnostic::{Notes, Result};
use crate::measure::tdr::reflection::{HANN_RISE, ReflectionSweep};
use crate::measure::tdr::trace::{Instrument, TdrTrace};
use crate::network::Network;
use crate::network::sweep::NetworkData;
use crate::progress::Share;
use crate::simulation::probed_circuit::ProbedCircuit;
use crate::units::round_down_125;

/// The height of the incident step, V. It is about that of a real instrument, and too little to turn a diode on.
const INCIDENT: f64 = 0.2;

/// A circuit with a step generator connected to its port. Times are in seconds.
pub struct Reflectometer {
    probed: ProbedCircuit,
    /// The generator's impedance, Ω.
    pub reference: f64,
    /// The step's rise time from 10% to 90%.
    rise: f64,
    /// The last time that the trace shows.
    pub stop: f64,
    /// Twice the sum of the delays of all the lines and blocks.
    round_trip: f64,
}

fn step(height: f64, edge: f64) -> SourceWaveform {
    Trapezoid::single(height, 1.5 * edge, edge, f64::INFINITY).into()
}

impl Reflectometer {
    /// Connects the generator through `reference` Ω to `node`. The circuit's own sources must be constant.
    pub fn new(mut circuit: Circuit, node: Node, reference: f64, instrument: Instrument) -> Self {
        let round_trip = 2.0 * circuit.networks().map(Network::signal_delay).sum::<f64>();
        let span = instrument.stop.or((round_trip > 0.0).then_some(1.3 * round_trip));
        let rise = instrument.rise.unwrap_or(span.map_or(1e-10, |span| round_down_125(span / 100.0)));
        let stop = instrument.stop.unwrap_or(span.map_or(100.0 * rise, |span| span + 10.0 * rise));
        let (inner, source) =
            (circuit.hidden_node("the instrument"), IndependentSource::from(step(2.0 * INCIDENT, rise / 0.8)));
        circuit.add(
            "the instrument",
            &[inner, GROUND],
            Device::Source(Drive::Voltage, IndependentSource { ac: 2.0.into(), ..source }),
        );
        circuit.add("the instrument's resistance", &[inner, node], Device::Resistor { ohms: reference });
        Self {
            probed: ProbedCircuit { circuit, probes: Probes::voltages(&[(node, "port")]) },
            reference,
            rise,
            stop,
            round_trip,
        }
    }

    /// The reflection against time, from a transient run. `settings` makes the run's settings from its print step and
    /// its stop time.
    pub fn trace(
        &self,
        settings: impl Fn(f64, f64) -> TransientSettings,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<TdrTrace> {
        let (&Self { reference, rise, .. }, edge) = (self, self.rise / 0.8);
        let settings = settings(edge / 10.0, self.stop + 2.0 * edge);
        let Transient { table, convergence, .. } = self.probed.transient(settings, progress, notes)?;
        let (volts, incident) = (table.columns[0].values(), step(1.0, edge));
        let reflection = |(&time, value): (&f64, &f64)| (value - volts[0]) / INCIDENT - incident.value(time);
        Ok(TdrTrace {
            times: (0..volts.len()).map(|row| (row as f64 - 20.0) * edge / 10.0).collect(),
            reflections: table.axis().iter().zip(volts).map(reflection).collect(),
            reference,
            rise,
            is_envelope: false,
            convergence: Some(convergence),
        })
    }

    /// The S11 that a network analyser would measure, over a band that gives the same resolution as the step.
    pub fn reflection(&self, progress: &Share) -> Result<ReflectionSweep> {
        /// The sweep's alias-free time span, in round trips. The generator also terminates the port, so the reflections
        /// have died away by then, and cause no aliasing.
        const ROUND_TRIPS: f64 = 16.0;
        /// Bounds the cost. With a faster edge than this allows, events are located to 1/2,000 of the time span.
        const MAX_POINTS: f64 = 32_768.0;
        let highest = HANN_RISE / self.rise;
        let spacing = (ROUND_TRIPS * self.stop.max(self.round_trip).max(10.0 * self.rise)).recip();
        let count = (highest / spacing).min(MAX_POINTS) as u32;
        let frequencies: Vec<f64> = (1..=count).map(|k| f64::from(k) * spacing).collect();
        // The transient run has already given the warnings about the models.
        let volts =
            ac::run(&self.probed.circuit, &self.probed.probes.signals, &frequencies, progress, &mut Notes::default())?;
        let entries = vec![volts[0].iter().map(|value| value - Complex64::ONE).collect()];
        Ok(ReflectionSweep::new(&NetworkData { frequencies, references: vec![self.reference], entries }, 0))
    }
}
