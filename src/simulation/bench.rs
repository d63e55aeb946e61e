//! A circuit with its probes, and what can be measured on it.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;

use crate::analysis::probe::Probes;
use crate::analysis::transient::{self, Settings, Transient};
use crate::analysis::{self, Seed, ac};
use crate::circuit::waveform::{Activity, Waveform};
use crate::circuit::{Circuit, Device, Element, GROUND, Node, Signal, Source};
use crate::curve::Curve;
use crate::diagnostic::{Notes, Result};
use crate::measure::crossings;
use crate::measure::pulse::{Figures, Stimulus};
use crate::progress::Share;
use crate::table::Column;
use crate::units::{linear_spaced, log_spaced};

#[derive(Clone)]
pub struct Bench {
    pub circuit: Circuit,
    pub probes: Probes,
}

impl Bench {
    pub fn transient(&self, settings: Settings, progress: &Share, notes: &mut Notes) -> Result<Transient> {
        transient::run(&self.circuit, &self.probes, settings, progress, notes)
    }

    /// Each probe's one value with each source at its `level`.
    pub fn dc(
        &self,
        level: impl Fn(&Source) -> f64,
        seed: &mut Option<Seed>,
        notes: &mut Notes,
    ) -> Result<Vec<Column>> {
        let values = analysis::dc(&self.circuit, &self.probes.signals, level, seed, notes)?;
        Ok(self.probes.of_samples(values.into_iter().map(|value| vec![value]).collect(), &|_| 0.0))
    }

    /// The source that moves first: its place among the sources, and what it does.
    pub fn first_mover(&self, stop: f64) -> Option<(usize, &Waveform, Activity)> {
        let waveforms = self.circuit.sources().map(|source| &source.waveform).enumerate();
        let moving = waveforms.filter_map(|(index, waveform)| Some((index, waveform, waveform.activity(stop)?)));
        moving.min_by(|a, b| a.2.start.total_cmp(&b.2.start))
    }

    /// Whether a probe is the voltage at the port of a line that the first source to move drives directly, or through a
    /// resistor. A capacitor or an inductor there gives a true delay.
    fn is_at_source_end(&self, probe: usize, stop: f64) -> bool {
        let signal = self.probes.list[probe].formula.as_variable().map(|signal| &self.probes.signals[signal]);
        let (Some(&Signal::Voltage(node, _)), Some((mover, ..))) = (signal, self.first_mover(stop)) else {
            return false;
        };
        let elements = &self.circuit.elements;
        let source = elements.iter().filter(|element| matches!(element.device, Device::Source(..))).nth(mover);
        let is_driven = |node: &Node| *node != GROUND && source.is_some_and(|source| source.nodes.contains(node));
        let attached = || elements.iter().filter(|element| element.nodes.contains(&node));
        let is_line = |element: &Element| matches!(element.device, Device::Network(_));
        let is_prompt = |element: &Element| matches!(element.device, Device::Resistor { .. } | Device::Source(..));
        attached().any(is_line)
            && attached().all(|element| is_line(element) || is_prompt(element))
            && attached().any(|element| is_prompt(element) && element.nodes.iter().any(is_driven))
    }

    /// For each probe that is shown.
    pub fn figures(&self, run: &Transient, settings: Settings) -> Vec<Figures> {
        let mover = self.first_mover(settings.stop).map(|(_, waveform, _)| waveform);
        let levels = |time: f64| self.dc(|source| source.waveform.value(time), &mut None, &mut Notes::default()).ok();
        let stimulus = mover.and_then(|waveform| stimulus(waveform, settings.stop));
        let settled =
            stimulus.is_none_or(|stimulus| stimulus.hold.is_infinite()).then(|| levels(settings.stop)).flatten();
        let at_rest = (settings.start > 0.0).then(|| levels(0.0));
        let figures = |(index, curve): (usize, &Curve)| {
            let noise = (3.0 * run.convergence.errors[index]).max(transient::floor(self.probes.list[index].unit));
            let is_cut_into = at_rest.as_ref().is_some_and(|rest| {
                rest.as_ref().is_none_or(|rest| (rest[index].values[0] - curve.values()[0]).abs() > noise)
            });
            if is_cut_into || matches!(mover, Some(Waveform::Sine(_))) {
                return Figures::peak_only(curve);
            }
            let mut figures =
                Figures::new(curve, stimulus, settled.as_ref().map(|columns| columns[index].values[0]), noise);
            // Of a source that repeats, a late record may show any pulse.
            let is_repeated = |waveform: &Waveform| waveform.corners(settings.stop).nth(5).is_some();
            figures.delay = figures.delay.filter(|_| settings.start == 0.0 || !mover.is_some_and(is_repeated));
            // Where the source meets a line, the probe is the source's own edge, and only the tilt of its top moves its middle.
            let is_within_edge =
                figures.delay.zip(figures.rise_time).is_some_and(|(delay, rise)| delay.abs() < 0.5 * rise);
            if is_within_edge && self.is_at_source_end(index, settings.stop) {
                figures.delay = Some(0.0);
            }
            figures
        };
        run.curves[..self.probes.shown].iter().enumerate().map(figures).collect()
    }

    /// For each probe that is shown and is a plain signal: where the gain from the first source
    /// that moves is first 3 dB below its value at DC.
    pub fn bandwidths(&self, stop: f64, progress: &Share) -> Vec<Option<f64>> {
        /// Each costs a search in frequency, and a summary of more is not read.
        const MOST_PROBES: usize = 16;
        /// In the search through a long line's ripple, which must stay cheap beside the run.
        const MOST_POINTS: f64 = 20_000.0;
        let mut circuit = self.circuit.clone();
        let driver = self.first_mover(stop).map(|(index, ..)| index).filter(|_| circuit.is_linear());
        circuit
            .sources_mut()
            .enumerate()
            .for_each(|(index, source)| source.ac = Complex64::from(f64::from(Some(index) == driver)));
        let bandwidth = |index: usize| {
            let signal =
                self.probes.list[index].formula.as_variable().filter(|_| driver.is_some() && index < MOST_PROBES)?;
            let gains = |frequencies: &[f64]| -> Option<Vec<f64>> {
                let phasors = ac::run(
                    &circuit,
                    &self.probes.signals[signal..=signal],
                    frequencies,
                    &progress.part(0.0),
                    &mut Notes::default(),
                )
                .ok()?;
                Some(phasors[0].iter().map(|gain| gain.norm()).collect())
            };
            let coarse = log_spaced(1e-3, 1e12, 301);
            let coarse_gains = gains(&coarse)?;
            // A gain that still moves this far down has no value at DC.
            let level = (coarse_gains[0] > 0.0 && (coarse_gains[20] / coarse_gains[0] - 1.0).abs() < 0.05)
                .then_some(coarse_gains[0] * FRAC_1_SQRT_2)?;
            let below = coarse_gains.iter().position(|&gain| gain < level)?;
            // Echoes ripple the gain, and an earlier trough may lie between the coarse points.
            let ripples = (64.0 * self.circuit.total_delay() * coarse[below]).min(MOST_POINTS) as usize;
            let mut fine = [
                linear_spaced(coarse[0], coarse[below - 1], ripples),
                linear_spaced(coarse[below - 1], coarse[below], 17 + ripples / 8),
            ]
            .concat();
            let trough = gains(&fine)?.iter().position(|&gain| gain < level)?;
            fine = linear_spaced(fine[trough.saturating_sub(1)], fine[trough], 9);
            crossings(&fine, &gains(&fine)?, level).next().map(|(frequency, _)| frequency)
        };
        (0..self.probes.shown).map(bandwidth).collect()
    }
}

/// From the waveform at its first corners, and finely between them where it curves.
fn stimulus(waveform: &Waveform, stop: f64) -> Option<Stimulus> {
    /// Only the first pulse matters, and a source may have millions.
    const MOST_CORNERS: usize = 2000;
    // In a capture the first pulse may come after any number of samples.
    let given = match waveform {
        Waveform::Piecewise(points) if waveform.pattern().is_none() => points.parts().0.len(),
        _ => 0,
    };
    let corners: Vec<f64> = waveform.corners(stop).chain([stop]).take(MOST_CORNERS + given).collect();
    let per_segment = if matches!(waveform, Waveform::Piecewise(_)) { 2 } else { 200 };
    let mut times: Vec<f64> =
        corners.windows(2).flat_map(|pair| linear_spaced(pair[0], pair[1], per_segment)).collect();
    times.dedup_by(|later, earlier| later <= earlier);
    let values = times.iter().map(|&time| waveform.value(time)).collect();
    Stimulus::new(&Curve::polyline(times, values))
}
