//! A cable between a source and a load, and its response to one pulse, step or impulse.

use std::sync::Arc;

use crate::analysis::probe::Probes;
use crate::analysis::transient::{Method, Settings};
use crate::circuit::waveform::{Pulse, Waveform};
use crate::circuit::{Circuit, Device, Drive, GROUND};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::{Line, j_omega};
use crate::progress::Share;
use crate::response::line::SingleLine;
use crate::simulation::Run;
use crate::simulation::bench::Bench;
use crate::units::round_down_125;

#[derive(Clone)]
pub struct Channel {
    pub line: Line,
    /// m
    pub length: f64,
    /// Ω; the load may be infinite.
    pub source: f64,
    pub load: f64,
    /// Of the source with nothing connected, V.
    pub amplitude: f64,
    pub accuracy: f64,
    pub method: Method,
}

/// Times are in seconds.
#[derive(Clone, Copy)]
pub enum Shape {
    /// Of this width at half height.
    Pulse(f64),
    Step,
    /// The step's derivative: a triangle with the step's height as its area.
    Impulse,
}

#[derive(Clone, Copy)]
pub struct Excitation {
    pub shape: Shape,
    /// From 0 to 100%.
    pub edge: f64,
    pub stop: Option<f64>,
    pub print_step: Option<f64>,
}

impl Channel {
    /// Probes `in` and `out`.
    pub fn bench(&self, waveform: Waveform) -> Bench {
        let mut circuit = Circuit::new();
        let [source, near, far] = ["src", "in", "out"].map(|name| circuit.node(name));
        circuit.add("the source", &[source, GROUND], Device::Source(Drive::Voltage, waveform.into()));
        circuit.add("the source's resistance", &[source, near], Device::Resistor { ohms: self.source });
        let line = Arc::new(SingleLine::new(self.line.clone(), self.length));
        circuit.add(&self.line.name, &[near, GROUND, far, GROUND], Device::Network(line));
        if self.load.is_finite() {
            circuit.add("the load", &[far, GROUND], Device::Resistor { ohms: self.load });
        }
        Bench { circuit, probes: Probes::voltages(&[(near, "in"), (far, "out")]) }
    }

    pub fn settings(&self, print_step: f64, stop: f64) -> Settings {
        Settings { method: self.method, ..Settings::new(print_step, stop, self.accuracy) }
    }

    /// The swing at the load with no cable at all, V.
    pub fn full_swing(&self) -> f64 {
        self.amplitude.abs() / (1.0 + self.source / self.load)
    }

    /// When the wavefront arrives, s.
    pub fn delay(&self) -> f64 {
        self.line.model.front_slowness() * self.length
    }

    /// How long after the wavefront the echoes stay above a part in a thousand, s.
    pub fn echo_time(&self) -> f64 {
        const MOST_ROUND_TRIPS: f64 = 30.0;
        let impedance = self.line.nominal_impedance();
        let mismatch = |ohms: f64| (1.0 - 2.0 / (1.0 + ohms / impedance)).abs();
        let loss = self.line.model.propagation(j_omega(0.25 / self.delay().max(1e-15))).re * self.length;
        let round_trip = mismatch(self.source) * mismatch(self.load) * (-2.0 * loss).exp();
        let far_echoes = (1e-3f64.ln() / round_trip.min(0.999).ln()).floor().min(MOST_ROUND_TRIPS);
        self.delay() * (2.0 * far_echoes).max(if mismatch(self.load) > 0.1 { 1.2 } else { 0.0 })
    }

    /// Unless the excitation fixes them, the window and the print step follow from the channel's bandwidth.
    pub fn respond(&self, excitation: Excitation, progress: &Share, notes: &mut Notes) -> Result<Run> {
        let Excitation { shape, edge, .. } = excitation;
        let (height, width) = match shape {
            Shape::Pulse(width) if width < edge => {
                return Err(Diagnostic::error("the pulse is narrower than its edges")
                    .remedy("shorten `--rise`, or lengthen `--width`"));
            }
            Shape::Pulse(width) => (self.amplitude, width),
            Shape::Step => (self.amplitude, f64::INFINITY),
            Shape::Impulse => (self.amplitude / edge, edge),
        };
        let mut bench = self.bench(Pulse::single(height, 5.0 * edge, edge, width - edge).into());
        if let Shape::Impulse = shape {
            bench
                .probes
                .list
                .iter_mut()
                .for_each(|probe| (probe.name, probe.unit) = (probe.name.replacen('v', "h", 1), "V/s"));
        }
        let bandwidths = bench.bandwidths(f64::MAX, progress);
        let slowness = bandwidths[1].map_or(0.0, f64::recip);
        // A skin-effect step reaches 90% after 1.2/bandwidth, and its pulse is far shorter.
        let mut tail = if width.is_finite() { 4.0 * width + 0.5 * slowness } else { 4.0 * slowness } + 20.0 * edge;
        let mut extensions = 0;
        loop {
            let stop = excitation.stop.unwrap_or(1.2 * self.delay() + self.echo_time() + tail);
            let wanted = (edge / 10.0).max(2e-4 * slowness).min(width / 4.0).clamp(stop / 1e6, stop / 500.0);
            let settings = self.settings(excitation.print_step.unwrap_or(round_down_125(wanted)), stop);
            let mut own_notes = Notes::default();
            let mut run = Run::transient(&bench, settings, &[], progress, &mut own_notes)?;
            let far = run.figures[1];
            let is_cut_short = far.rise_time.is_none() || (width.is_finite() && far.width.is_none());
            if excitation.stop.is_some() || !is_cut_short || self.load == 0.0 || extensions == 3 {
                run.figures.iter_mut().zip(bandwidths).for_each(|(figures, bandwidth)| figures.bandwidth = bandwidth);
                notes.extend(own_notes);
                if self
                    .line
                    .band
                    .zip(run.figures[1].bandwidth)
                    .is_some_and(|(band, bandwidth)| bandwidth > band.highest)
                {
                    notes.push(Diagnostic::notice(
                        "a -3 dB frequency lies above the cable's data, so it is an extrapolation",
                    ));
                }
                return Ok(run);
            }
            (tail, extensions) = (4.0 * tail, extensions + 1);
        }
    }
}
