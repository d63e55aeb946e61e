//! The reference solver for linear circuits. It finds the response to one edge by a numerical inverse Laplace transform
//! of the transfer functions from `oracle.rs`, and superposes a copy for each edge of the source.
//!
//! No single FFT spans seven decades of time, so the response is found on a sequence of time scales. Each scale is
//! longer than the one before, and has a lower bandwidth. A scale hands over to the next only once the two agree.

use std::f64::consts::TAU;

use telegrapher::Complex64;

use super::case::{Case, Probe};
use super::reference::Readings;
use crate::support::{largest, swing};

/// The exponential damping over an FFT's period, of which only the first half is used. More damping gives less aliasing
/// and more rounding error.
const NEPERS: f64 = 14.0;
/// The highest ω·blur that is computed. The low-pass filter is exp(-(s·blur)⁴), which is below 1e-10 there.
const BANDWIDTH: f64 = 2.2;
const MIN_BINS: usize = 512;
const MAX_BINS: usize = 1 << 20;
/// A current is handled as the voltage across this resistance, so that one tolerance serves currents and voltages.
const OHMS: f64 = 50.0;

/// A response from time zero to `span`, smoothed by a low-pass filter whose time constant is `blur`.
struct Scale {
    blur: f64,
    span: f64,
    step: f64,
    /// The samples of each node's voltage. Entry 0 has the source's current instead, and is empty if that has no probe.
    samples: Vec<Vec<f64>>,
}

impl Scale {
    /// Computes the response to the source spectrum `drive`, over a time of at least `span`.
    fn new(case: &Case, drive: impl Fn(Complex64) -> Complex64, blur: f64, span: f64) -> Option<Self> {
        let wanted = ((BANDWIDTH / blur * 2.0 * span / TAU).ceil() as usize).max(MIN_BINS);
        let bins = wanted.next_multiple_of(wanted.next_power_of_two() / 8);
        if bins > MAX_BINS {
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

    /// Interpolates an output by the cubic through four samples.
    fn at(&self, output: usize, time: f64) -> f64 {
        if time <= 0.0 {
            return 0.0;
        }
        let first = ((time / self.step) as usize).saturating_sub(1);
        let (x, y) = (time / self.step - first as f64, &self.samples[output][first..first + 4]);
        (x - 2.0) * (x - 3.0) * (3.0 * x * y[1] - (x - 1.0) * y[0]) / 6.0
            + x * (x - 1.0) * ((x - 2.0) * y[3] - 3.0 * (x - 3.0) * y[2]) / 6.0
    }

    /// Whether the next scale agrees with the second half of this one. Every node is compared, since a reflection may
    /// still be on its way to a probe.
    fn agrees_with(&self, next: &Self, tolerance: f64) -> bool {
        self.samples.iter().enumerate().filter(|(_, samples)| !samples.is_empty()).all(|(output, samples)| {
            let late = (samples.len() / 2..samples.len() - 4).step_by(2);
            let gap = largest(late.map(|k| samples[k] - next.at(output, k as f64 * self.step)));
            gap <= tolerance * (swing(samples) + 1e-2)
        })
    }
}

/// Returns the distance of a node's step response from its settled level, as a function of any time well after the
/// start. The distance may be a millionth of the step, so the aliases of the settled level are removed.
pub fn step_remainder(case: &Case, node: usize, settled: f64, blur: f64) -> impl Fn(f64) -> f64 + use<> {
    let scale = Scale::new(case, |s| s.inv(), blur, case.stop).unwrap();
    move |time| settled / -(-NEPERS).exp_m1() - scale.at(node, time)
}

/// The transfer function from the source to each output, in the order of `Scale::samples`.
fn gains(case: &Case, s: Complex64) -> impl Iterator<Item = Complex64> {
    let volts = case.circuit.transfer(s);
    let current = (1.0 - volts[0]) * OHMS / case.circuit.source_resistance;
    std::iter::once(current).chain(Vec::from(volts.data))
}

/// Computes the response to an edge of 1 V on every scale, from the finest to one that spans the whole record.
fn edge_response(case: &Case, fineness: f64) -> Option<Vec<Scale>> {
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

/// Splits the source's edges into edges of the shortest duration, and returns the start and the height of each.
fn edges(case: &Case) -> Vec<(f64, f64)> {
    let slopes = case.circuit.breakpoints.windows(2).filter(|pair| pair[0].1 != pair[1].1 && pair[0].0 < case.stop);
    let pieces = |pair: &[(f64, f64)]| {
        let ((start, from), (end, to)) = (pair[0], pair[1]);
        let count = ((end - start) / case.edge).round();
        (0..count as u32).map(move |k| (start + f64::from(k) * case.edge, (to - from) / count))
    };
    slopes.flat_map(pieces).collect()
}

/// Returns increasing times at which to sample so that no peak is missed. After each edge, their spacing follows the
/// resolution of the scale that applies.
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

/// Finds a curve's maximum, by refining the highest few peaks among its samples.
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

/// Solves a case. Each refinement halves `blur` and the tolerance. Returns `None` if that takes too many frequencies.
pub fn read(case: &Case, refinement: i32) -> Option<Readings> {
    assert!(case.devices.is_empty());
    let fineness = 0.5f64.powi(refinement);
    let (scales, edges) = (edge_response(case, fineness)?, edges(case));
    let hum = match case.sine {
        Some(sine) => {
            let omega = TAU * sine.frequency;
            let drive = |s: Complex64| sine.amplitude * omega / (s * s + omega * omega);
            Some(Scale::new(case, drive, case.stop / 4096.0 * fineness, case.stop)?)
        }
        None => None,
    };
    let bias: Vec<f64> = gains(case, Complex64::ZERO).map(|gain| gain.re * case.circuit.breakpoints[0].1).collect();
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
