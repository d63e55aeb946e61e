//! Decides which pulse figures (delay, rise time, overshoot and so on) apply to each probe, given the circuit and the
//! source that drives it.

use std::cell::LazyCell;

use super::probed_circuit::ProbedCircuit;
use crate::analysis::transient::{self, Transient, TransientSettings};
use crate::circuit::driven_nodes::DrivenNodes;
use crate::circuit::waveform::SourceWaveform;
use crate::circuit::{Device, Drive, Element, GROUND, Node, Signal};
use crate::curve::Curve;
use crate::diagnostic::Notes;
use crate::measure::levels::is_noise;
use crate::measure::pulse::{Figures, Stimulus};
use crate::table::Column;
use crate::units::linear_spaced;

impl ProbedCircuit {
    /// Whether a probe is the voltage at a line's near end: a port that the first time-varying source drives directly
    /// or through a resistor. A capacitor or an inductor at the port causes a real delay, so such a port does not
    /// count.
    fn is_at_source_end(&self, probe: usize, stop: f64) -> bool {
        let signal = self.probes.list[probe].formula.as_variable().map(|signal| &self.probes.signals[signal]);
        let (Some(&Signal::Voltage(node, _)), Some((source_index, ..))) = (signal, self.first_varying_source(stop))
        else {
            return false;
        };
        let elements = &self.circuit.elements;
        let source = elements.iter().filter(|element| matches!(element.device, Device::Source(..))).nth(source_index);
        let is_driven = |node: &Node| *node != GROUND && source.is_some_and(|source| source.nodes.contains(node));
        let attached = || elements.iter().filter(|element| element.nodes.contains(&node));
        let is_line = |element: &Element| matches!(element.device, Device::Network(_));
        let is_resistor_or_source =
            |element: &Element| matches!(element.device, Device::Resistor { .. } | Device::Source(..));
        attached().any(is_line)
            && attached().all(|element| is_line(element) || is_resistor_or_source(element))
            && attached().any(|element| is_resistor_or_source(element) && element.nodes.iter().any(is_driven))
    }

    /// The DC value of each probe, with every source held at its value at `time`.
    fn dc_levels(&self, time: f64) -> Option<Vec<Column>> {
        self.dc(|source| source.waveform.value(time), &mut None, &mut Notes::default()).ok()
    }

    /// The swing of the largest voltage source, V.
    fn largest_swing(&self, stop: f64) -> f64 {
        let swing = |element: &Element| match &element.device {
            Device::Source(Drive::Voltage, source) => Some(source.waveform.activity(stop)?.swing),
            _ => None,
        };
        self.circuit.elements.iter().filter_map(swing).fold(0.0, f64::max)
    }

    /// Whether the first time-varying source is a sine, sound or noise, so that the only figures are each probe's
    /// extremes.
    pub fn has_no_pulse(&self, stop: f64) -> bool {
        self.first_varying_source(stop).is_some_and(|(_, waveform, _)| has_no_pulse(waveform))
    }

    /// The figures of each output probe.
    pub fn figures(&self, run: &Transient, settings: TransientSettings) -> Vec<Figures> {
        /// Crosstalk through a capacitor or a block is below this fraction of the source's swing. The near end of a
        /// shorted line shows a spike too, but one of half the swing.
        const MAX_CROSSTALK: f64 = 0.35;
        /// The DC level of a crosstalk victim shifts by less than this fraction of its peak, which allows for a shared
        /// return path.
        const MAX_DC_SHIFT: f64 = 0.25;
        let source_waveform = self.first_varying_source(settings.stop).map(|(_, waveform, _)| waveform);
        if self.has_no_pulse(settings.stop) {
            return run.curves[..self.probes.shown]
                .iter()
                .map(|curve| Figures::peak_only(curve).of_interference())
                .collect();
        }
        let stimulus = source_waveform.and_then(|waveform| stimulus(waveform, settings.stop));
        let settled = stimulus
            .is_none_or(|stimulus| stimulus.hold.is_infinite())
            .then(|| self.dc_levels(settings.stop))
            .flatten();
        let at_rest = (settings.start > 0.0).then(|| self.dc_levels(0.0));
        let at_top = LazyCell::new(|| self.dc_levels(stimulus?.top_time));
        // A circuit with initial conditions has a transient of its own on any conductor, so no conductor can be called
        // a victim.
        let starts_at_rest = !settings.use_initial_conditions && self.circuit.initial_voltages.is_empty();
        let driven = (stimulus.is_some() && starts_at_rest).then(|| self.circuit.driven(settings.stop));
        let small = MAX_CROSSTALK * self.largest_swing(settings.stop);
        let is_crosstalk = |index: usize, figures: &Figures, base: f64| {
            let (reads, height) = (self.probes.reads(index), (figures.peak - base).abs());
            let is_victim =
                |driven: &DrivenNodes| !reads.iter().any(|&signal| driven.includes(&self.probes.signals[signal]));
            let has_no_dc_shift = |top: &Vec<Column>| (top[index].values[0] - base).abs() < MAX_DC_SHIFT * height;
            let is_small = self.probes.list[index].unit == "V" && height < small;
            driven.as_ref().is_some_and(is_victim)
                || (figures.is_spike && is_small && at_top.as_ref().is_some_and(has_no_dc_shift))
        };
        let figures = |(index, curve): (usize, &Curve)| {
            let noise = (3.0 * run.convergence.errors[index]).max(transient::floor(self.probes.list[index].unit));
            let starts_mid_response = at_rest.as_ref().is_some_and(|rest| {
                rest.as_ref().is_none_or(|rest| (rest[index].values[0] - curve.values()[0]).abs() > noise)
            });
            if starts_mid_response {
                return Figures::peak_only(curve);
            }
            let mut figures =
                Figures::new(curve, stimulus, settled.as_ref().map(|columns| columns[index].values[0]), noise);
            // With a periodic source, a record that starts late may show any of the pulses, so the delay is unknown.
            let is_repeated = |waveform: &SourceWaveform| waveform.breakpoints(settings.stop).nth(5).is_some();
            figures.delay =
                figures.delay.filter(|_| settings.start == 0.0 || !source_waveform.is_some_and(is_repeated));
            // At a line's near end the probe sees the source's own edge. Its 50% point moves only because the pulse's
            // top is tilted, which is not a delay.
            let is_within_edge =
                figures.delay.zip(figures.rise_time).is_some_and(|(delay, rise)| delay.abs() < 0.5 * rise);
            if is_within_edge && self.is_at_source_end(index, settings.stop) {
                figures.delay = Some(0.0);
            }
            if is_crosstalk(index, &figures, curve.values()[0]) { figures.of_interference() } else { figures }
        };
        run.curves[..self.probes.shown].iter().enumerate().map(figures).collect()
    }
}

/// Whether the waveform is a sine, sound or noise.
fn has_no_pulse(waveform: &SourceWaveform) -> bool {
    /// A waveform with fewer points is a shape given by its breakpoints, not a recording.
    const MIN_RECORDING_POINTS: usize = 100;
    /// A longer recording is treated as sound, whatever it holds, because pulse figures would need the whole curves in
    /// memory.
    const MAX_PULSE_SAMPLES: usize = 1 << 20;
    match waveform {
        SourceWaveform::BandLimited(own) => {
            own.values().len() > MAX_PULSE_SAMPLES
                || (own.values().len() >= MIN_RECORDING_POINTS && is_noise(own.values()))
        }
        SourceWaveform::Piecewise(own)
            if waveform.pattern().is_none() && own.parts().0.len() >= MIN_RECORDING_POINTS =>
        {
            is_noise(&own.parts().0.iter().map(|point| point.1).collect::<Vec<_>>())
        }
        _ => matches!(waveform, SourceWaveform::Sine(_)),
    }
}

/// Describes the source's first pulse. The waveform is sampled at its first breakpoints, and finely between them if it
/// is curved.
fn stimulus(waveform: &SourceWaveform, stop: f64) -> Option<Stimulus> {
    /// Only the first pulse matters, and a source may have millions.
    const MAX_BREAKPOINTS: usize = 2000;
    if let SourceWaveform::BandLimited(sampled) = waveform {
        return Stimulus::new(&sampled.curve(stop), false);
    }
    // In a capture the first pulse may come after any number of samples.
    let given = match waveform {
        SourceWaveform::Piecewise(points) if waveform.pattern().is_none() => points.parts().0.len(),
        _ => 0,
    };
    let breakpoints: Vec<f64> = waveform.breakpoints(stop).chain([stop]).take(MAX_BREAKPOINTS + given).collect();
    let per_segment = if matches!(waveform, SourceWaveform::Piecewise(_)) { 2 } else { 200 };
    let mut times: Vec<f64> =
        breakpoints.windows(2).flat_map(|pair| linear_spaced(pair[0], pair[1], per_segment)).collect();
    times.dedup_by(|later, earlier| later <= earlier);
    let values = times.iter().map(|&time| waveform.value(time)).collect();
    Stimulus::new(&Curve::polyline(times, values), waveform.pattern().is_some())
}
