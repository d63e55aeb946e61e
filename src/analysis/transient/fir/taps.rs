//! The FIR taps: the response of each signal to one sample of each source, from the circuit's transfer function.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use rayon::prelude::*;

use super::split::FilterInput;
use crate::analysis::transient::spectral::{Input, Transfer};
use crate::analysis::transient::{Task, floor};
use crate::circuit::Signal;
use crate::circuit::band_limited::{WINDOW, kernel};
use crate::diagnostic::Result;
use crate::numeric::fft::{fast_length, samples_of, spectrum_of};

/// The taps start this many samples before the input sample. The interpolation kernel is below 1e-16 there.
pub const LEAD_SAMPLES: usize = 96;
/// The length over which the taps are tapered to zero, so that they stay band-limited.
const TAPER_SAMPLES: usize = 2 * LEAD_SAMPLES;
/// The FFT's period, as a multiple of the window of taps, and the damping over that period in nepers. Time-domain
/// aliasing is then e⁻²¹ of the tail, and removing the damping amplifies rounding by at most e⁷.
const PERIOD_IN_WINDOWS: usize = 3;
const NEPERS: f64 = 21.0;

pub struct FirTaps {
    /// The taps of each path from a source to a signal. There are two taps per sample, so that the response between
    /// samples is known too. The paths to one signal are consecutive, and a path with no response has no taps.
    pub paths: Vec<Vec<f64>>,
    /// For each signal, a bound on the error from truncating the taps.
    pub errors: Vec<f64>,
    /// The number of frequencies solved.
    pub solves: usize,
}

fn l1_norm(taps: &[f64]) -> f64 {
    taps.iter().map(|tap| tap.abs()).sum()
}

/// The peak magnitude of the step response.
fn step_peak(taps: &[f64]) -> f64 {
    taps.iter().fold((0.0f64, 0.0), |(sum, peak), tap| (sum + 0.5 * tap, sum.abs().max(peak))).1
}

/// Each path's taps over a window of `window` samples.
fn responses(transfer: &mut Transfer, rate: f64, window: usize) -> Result<Vec<Vec<f64>>> {
    /// The highest frequency solved, as a fraction of the sample rate. The kernel's spectrum is below 1e-17 above it.
    const BANDWIDTH: f64 = 0.62;
    /// The number of frequencies solved in one call.
    const BATCH: usize = 1 << 15;
    let (period, paths) = (PERIOD_IN_WINDOWS * window, transfer.paths());
    let decay = |tap: usize| (-NEPERS * tap as f64 / (2 * period) as f64).exp();
    let mut damped: Vec<f64> =
        (0..4 * LEAD_SAMPLES).map(|tap| decay(tap) * kernel(0.5 * tap as f64 - LEAD_SAMPLES as f64)).collect();
    damped.resize(2 * period, 0.0);
    let s = |bin: usize| Complex64::new(NEPERS, TAU * bin as f64) * (rate / period as f64);
    let mut spectra = vec![Vec::new(); paths];
    for (batch, of_kernel) in spectrum_of(damped)[..(BANDWIDTH * period as f64) as usize].chunks(BATCH).enumerate() {
        let bins = batch * BATCH..batch * BATCH + of_kernel.len();
        let steps = transfer.solve(s(0).re, &bins.clone().map(|bin| s(bin).im).collect::<Vec<_>>())?;
        for ((row, bin), kernel) in steps.chunks(paths).zip(bins).zip(of_kernel) {
            spectra.iter_mut().zip(row).for_each(|(spectrum, step)| spectrum.push(step * s(bin) * kernel));
        }
    }
    let undamped = |mut spectrum: Vec<Complex64>| {
        spectrum.resize(period + 1, Complex64::ZERO);
        samples_of(spectrum)[..2 * window].iter().enumerate().map(|(tap, value)| value / decay(tap)).collect()
    };
    Ok(spectra.into_par_iter().map(undamped).collect())
}

/// Drops trailing taps while the sum of their magnitudes is within `budget`, and all taps past `needed`, which affect
/// no sample of the run. Returns the sum of magnitudes that is lost.
fn trim(taps: &mut Vec<f64>, budget: f64, needed: usize) -> f64 {
    let (needed, mut dropped) = (needed.min(taps.len()), 0.0);
    let matters = |tap: &f64| {
        dropped += tap.abs();
        dropped > budget
    };
    let kept =
        taps[..needed].iter().rposition(matters).map_or(0, |last| (last + 1).min(taps.len() - 2 * TAPER_SAMPLES));
    let lost = l1_norm(&taps[kept..needed]);
    taps.truncate(if kept == 0 { 0 } else { kept + 2 * TAPER_SAMPLES });
    for (tap, value) in taps[kept..].iter_mut().enumerate() {
        *value *= 0.5 * libm::erfc((tap as f64 - TAPER_SAMPLES as f64) / (2.0 * WINDOW * SQRT_2));
    }
    lost
}

impl FirTaps {
    /// The taps for a run of `samples` samples at `rate` Hz. The window grows until the tail beyond it is negligible.
    pub fn new(task: &Task, sources: &[FilterInput], rate: f64, samples: usize) -> Result<Self> {
        /// Fractions of the allowed error at full scale: for the tail beyond the window, and for trimming the taps.
        const TAIL_SHARE: f64 = 1e-2;
        const TRIM_SHARE: f64 = 1e-4;
        /// The limit on the samples in the windows of all paths together. A sample takes about 60 bytes.
        const MAX_SAMPLES: usize = 40_000_000;
        let (Task { equations, probes, progress, .. }, settings) = (*task, task.planner.settings);
        let inputs: Vec<Input> = sources.iter().map(|source| Input::unit_step(source.rows, settings.stop)).collect();
        let mut transfer = Transfer::new(equations, &inputs, 0.0, settings.stop.recip(), progress);
        let needed = samples + LEAD_SAMPLES;
        // The time method is faster for a long tail after a short recording, so the window is limited.
        let worthwhile = sources.iter().map(|source| 4 * source.active_range().count()).fold(1 << 18, usize::max);
        let longest = fast_length(
            (needed + TAPER_SAMPLES).min(worthwhile).min(MAX_SAMPLES / transfer.paths()).max(4 * TAPER_SAMPLES),
        );
        // Each window must hold a few reflections, so that their decay shows.
        let mut window =
            (4 * TAPER_SAMPLES + (4.0 * equations.circuit.total_delay() * rate).min(1e9) as usize).next_power_of_two();
        let at_peak = |own: &[Vec<f64>], size: &dyn Fn(&[f64]) -> f64| -> f64 {
            own.iter().zip(sources).map(|(taps, source)| source.peak * size(taps)).sum()
        };
        loop {
            window = window.min(longest);
            let mut paths = responses(&mut transfer, rate, window)?;
            // A slow pole or a sharp resonance is faint but lasts, so the window's last quarter is assumed to continue
            // until the run ends.
            let quarters = 4.0 * (needed.saturating_sub(window) as f64 / window as f64 + (-NEPERS).exp());
            let of_signal = |(own, signal): (&[Vec<f64>], &Signal)| {
                let tail_error = at_peak(own, &|taps| quarters * l1_norm(&taps[taps.len() / 4 * 3..]));
                (tail_error, settings.accuracy * at_peak(own, &step_peak) + floor(signal.unit()))
            };
            let found: Vec<(f64, f64)> = paths.chunks(sources.len()).zip(&probes.signals).map(of_signal).collect();
            if window == longest || found.iter().all(|(tail_error, allowed)| *tail_error <= TAIL_SHARE * allowed) {
                let error = |(own, (tail_error, allowed)): (&mut [Vec<f64>], (f64, f64))| {
                    let lost = |(taps, source): (_, &FilterInput)| {
                        source.peak * trim(taps, TRIM_SHARE * allowed / source.peak, 2 * needed)
                    };
                    tail_error + own.iter_mut().zip(sources).map(lost).sum::<f64>()
                };
                let errors = paths.chunks_mut(sources.len()).zip(found).map(error).collect();
                return Ok(Self { paths, errors, solves: transfer.solves });
            }
            window *= if window < 1 << 15 { 4 } else { 2 };
        }
    }
}
