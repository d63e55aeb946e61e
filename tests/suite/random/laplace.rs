//! The reference for linear circuits: the oracle's response to one edge, superposed.
//!
//! No one FFT spans seven decades of time, so the response is found on a ladder of scales, each
//! longer and more blurred than the last. A scale hands over only once the next agrees with it.

use std::f64::consts::TAU;

use telegrapher::Complex64;

use super::case::{Case, Probe};
use super::reference::Readings;
use crate::support::{largest, swing};

/// The damping over an FFT's period, of which half is used. It trades aliasing against rounding.
const NEPERS: f64 = 14.0;
/// The filter is exp(-(s·blur)⁴), which at this ω·blur is below 1e-10.
const BANDWIDTH: f64 = 2.2;
const FEWEST_BINS: usize = 512;
const MOST_BINS: usize = 1 << 20;
/// A current is handled as the voltage across this, so that one tolerance serves both.
const OHMS: f64 = 50.0;

/// A response from time zero to `span`, low-pass filtered.
struct Scale {
    blur: f64,
    span: f64,
    step: f64,
    /// Of each node, after the source's current in the place of ground. Unwatched ones are empty.
    samples: Vec<Vec<f64>>,
}

impl Scale {
    /// Lasts at least `span`.
    fn new(case: &Case, drive: impl Fn(Complex64) -> Complex64, blur: f64, span: f64) -> Option<Self> {
        let wanted = ((BANDWIDTH / blur * 2.0 * span / TAU).ceil() as usize).max(FEWEST_BINS);
        let bins = wanted.next_multiple_of(wanted.next_power_of_two() / 8);
        if bins > MOST_BINS {
            return None;
        }
        let period = bins as f64 * TAU * blur / BANDWIDTH;
        let (sigma, length) = (NEPERS / period, 4 * bins);
        let mut spectra = vec![Vec::with_capacity(bins); case.circuit.nodes + 1];
        for k in 0..bins {
            let s = Complex64::new(sigma, TAU * k as f64 / period);
            let source = drive(s) * (-(s * blur).powi(4)).exp();
            let gains = gains(case, s);
            spectra.iter_mut().zip(gains).for_each(|(spectrum, gain)| spectrum.push(gain * source));
        }
        if !case.probes.iter().any(|probe| matches!(probe, Probe::SourceCurrent)) {
            spectra[0].clear();
        }
        let inverse = realfft::RealFftPlanner::new().plan_fft_inverse(length);
        let undamp: Vec<f64> =
            (0..length / 2 + 4).map(|k| (NEPERS * k as f64 / length as f64).exp() / period).collect();
        let waveform = |mut spectrum: Vec<Complex64>| {
            if spectrum.is_empty() {
                return Vec::new();
            }
            spectrum.resize(length / 2 + 1, Complex64::ZERO);
            spectrum[0].im = 0.0;
            let mut samples = inverse.make_output_vec();
            inverse.process(&mut spectrum, &mut samples).unwrap();
            samples.iter().zip(&undamp).map(|(sample, factor)| sample * factor).collect()
        };
        let samples = spectra.into_iter().map(waveform).collect();
        Some(Self { blur, span: period / 2.0, step: period / length as f64, samples })
    }

    /// By the cubic through four samples.
    fn at(&self, output: usize, time: f64) -> f64 {
        if time <= 0.0 {
            return 0.0;
        }
        let first = ((time / self.step) as usize).saturating_sub(1);
        let (x, y) = (time / self.step - first as f64, &self.samples[output][first..first + 4]);
        (x - 2.0) * (x - 3.0) * (3.0 * x * y[1] - (x - 1.0) * y[0]) / 6.0
            + x * (x - 1.0) * ((x - 2.0) * y[3] - 3.0 * (x - 3.0) * y[2]) / 6.0
    }

    /// Over its second half, and at every node, since an echo may be on its way to a probe.
    fn agrees_with(&self, next: &Self, tolerance: f64) -> bool {
        self.samples.iter().enumerate().filter(|(_, samples)| !samples.is_empty()).all(|(output, samples)| {
            let late = (samples.len() / 2..samples.len() - 4).step_by(2);
            let gap = largest(late.map(|k| samples[k] - next.at(output, k as f64 * self.step)));
            gap <= tolerance * (swing(samples) + 1e-2)
        })
    }
}

/// How far a node's step response still is from where it settles, at any time well after the start. That may be a
/// millionth of the step, so the settled level's aliases are taken out.
pub fn step_remainder(case: &Case, node: usize, settled: f64, blur: f64) -> impl Fn(f64) -> f64 + use<> {
    let scale = Scale::new(case, |s| s.inv(), blur, case.stop).unwrap();
    move |time| settled / -(-NEPERS).exp_m1() - scale.at(node, time)
}

/// In the order of a scale's samples.
fn gains(case: &Case, s: Complex64) -> impl Iterator<Item = Complex64> {
    let volts = case.circuit.transfer(s);
    let current = (1.0 - volts[0]) * OHMS / case.circuit.source_resistance;
    std::iter::once(current).chain(Vec::from(volts.data))
}

/// The response to an edge of 1 V, from the finest scale to one that holds the record.
fn ladder(case: &Case, fineness: f64) -> Option<Vec<Scale>> {
    let edge = |s: Complex64| {
        // The series avoids cancellation on scales far longer than the edge.
        let x = s * case.edge;
        (if x.norm_sqr() < 1e-8 { 1.0 - x / 2.0 + x * x / 6.0 } else { (1.0 - (-x).exp()) / x }) / s
    };
    let scale = |blur: f64, span: f64| Scale::new(case, edge, blur, span.min(case.stop));
    let mut fine = scale(case.edge / 128.0 * fineness, 4.0 * case.edge + 2.5 * case.delays().sum::<f64>())?;
    let mut scales = Vec::new();
    while fine.span < case.stop * (1.0 - 1e-12) {
        let coarse = scale(4.0 * fine.blur, 2.0 * fine.span)?;
        if fine.agrees_with(&coarse, 2e-4 * fineness) {
            scales.push(std::mem::replace(&mut fine, coarse));
        } else {
            fine = scale(fine.blur, 2.0 * fine.span)?;
        }
    }
    fine.span = f64::INFINITY;
    scales.push(fine);
    Some(scales)
}

/// The start and the height of each shortest edge, of which the longer ones are made.
fn edges(case: &Case) -> Vec<(f64, f64)> {
    let slopes = case.circuit.corners.windows(2).filter(|pair| pair[0].1 != pair[1].1 && pair[0].0 < case.stop);
    let pieces = |pair: &[(f64, f64)]| {
        let ((start, from), (end, to)) = (pair[0], pair[1]);
        let count = ((end - start) / case.edge).round();
        (0..count as u32).map(move |k| (start + f64::from(k) * case.edge, (to - from) / count))
    };
    slopes.flat_map(pieces).collect()
}

/// Rising times that miss no peak: after each edge, as close together as its scale has detail.
fn search_times(case: &Case, scales: &[Scale], edges: &[(f64, f64)]) -> Vec<f64> {
    let mut times = vec![0.0];
    for (k, &(start, _)) in edges.iter().enumerate() {
        let end = edges.get(k + 1).map_or(case.stop, |next| next.0.min(case.stop));
        let mut time = start;
        while time < end {
            times.push(time);
            let scale = scales.iter().find(|scale| time - start <= scale.span).unwrap();
            time += (4.0 * scale.blur).min(case.stop / 500.0).max(case.edge / 16.0);
        }
    }
    let lead = times.get(1).map_or(case.stop, |&first| first);
    times.splice(..1, (0..200).map(|k| lead * f64::from(k) / 200.0));
    times.push(case.stop);
    times
}

/// Closes in on the highest few peaks among the samples.
fn greatest(curve: impl Fn(f64) -> f64, times: &[f64], values: &[f64]) -> f64 {
    let around = |k: usize| (k.saturating_sub(1), (k + 1).min(times.len() - 1));
    let mut peaks: Vec<usize> =
        (0..times.len()).filter(|&k| values[k] >= values[around(k).0].max(values[around(k).1])).collect();
    peaks.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    let close_in = |&k: &usize| {
        let (mut low, mut high, mut best) = (times[around(k).0], times[around(k).1], (times[k], values[k]));
        for _ in 0..6 {
            let step = (high - low) / 12.0;
            let points = (0..=12).map(|j| low + f64::from(j) * step).map(|time| (time, curve(time)));
            best = points.fold(best, |best, point| if point.1 > best.1 { point } else { best });
            (low, high) = (low.max(best.0 - step), high.min(best.0 + step));
        }
        best.1
    };
    peaks.iter().take(32).map(close_in).fold(f64::MIN, f64::max)
}

/// Each refinement halves the blur and the tolerance. `None` if that takes too many frequencies.
pub fn read(case: &Case, refinement: i32) -> Option<Readings> {
    assert!(case.devices.is_empty());
    let fineness = 0.5f64.powi(refinement);
    let (scales, edges) = (ladder(case, fineness)?, edges(case));
    let hum = match case.sine {
        Some(sine) => {
            let omega = TAU * sine.frequency;
            let drive = |s: Complex64| sine.amplitude * omega / (s * s + omega * omega);
            Some(Scale::new(case, drive, case.stop / 4096.0 * fineness, case.stop)?)
        }
        None => None,
    };
    let bias: Vec<f64> = gains(case, Complex64::ZERO).map(|gain| gain.re * case.circuit.corners[0].1).collect();
    let times = search_times(case, &scales, &edges);
    let readings = |&probe: &Probe| {
        let (output, unit) = match probe {
            Probe::Voltage(node) => (node, 1.0),
            Probe::SourceCurrent => (0, 1.0 / OHMS),
        };
        let response = |age: f64| scales.iter().find(|scale| age <= scale.span).unwrap().at(output, age);
        let curve = |time: f64| {
            let steps: f64 = edges.iter().map(|&(start, height)| height * response(time - start)).sum();
            unit * (bias[output] + steps + hum.as_ref().map_or(0.0, |hum| hum.at(output, time)))
        };
        let values: Vec<f64> = times.iter().map(|&time| curve(time)).collect();
        let negated: Vec<f64> = values.iter().map(|value| -value).collect();
        let extremes = [-greatest(|time| -curve(time), &times, &negated), greatest(curve, &times, &values)];
        case.times().map(curve).chain(extremes).collect()
    };
    Some(case.probes.iter().map(readings).collect())
}
