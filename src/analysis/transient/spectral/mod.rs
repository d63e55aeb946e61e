//! The frequency method: transient analysis of a linear circuit by numerical inversion of the Laplace transform. The
//! whole circuit is solved at s = σ + jω, one octave band at a time. FFTs turn the bands into step responses, and
//! superposition over the sources' edges gives the waveforms. docs/frequency.md explains the method.
//!
//! Terms used throughout this folder:
//! - A *signal* is a voltage or current that a probe reads.
//! - A *path* leads from one input to one signal, and has one step response. Its index is `signal * inputs + input`.
//! - A *block* is a band's unit of time: 32 samples, or four cycles of the band's cutoff frequency.

mod accumulation;
mod arrival;
mod band;
mod band_check;
mod budget;
mod damping;
mod harmonic_grid;
mod input;
mod narrow_pulse;
mod octaves;
mod resonance;
mod scan;
mod smoothing;
mod stability;
mod superposition;
mod support;
mod synthesis;
mod tone;
mod transfer;
mod work_limit;

use rayon::prelude::*;

use super::outcome::{Assessment, MethodResult, ProbeErrorEstimate, Rows, probes_with_errors};
use super::{Method, Task, TransientSettings, floor};
use crate::circuit::Signal;
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::option::{ACCURACY, METHOD};
use budget::ErrorTerms;
pub use input::Input;
use octaves::{OctaveDecomposition, PathResponse};
use resonance::Resonances;
use scan::GainScan;
use superposition::Superposition;
use tone::Tone;
pub use transfer::Transfer;
pub use work_limit::{TimeFallback, WorkLimit};

/// The limit on the cubic pieces of all signals together. A piece takes 24 bytes.
const MAX_PIECES: usize = 40_000_000;
/// The first pass sets its tolerances from estimated swings. Later passes use the swings that were found.
const MAX_PASSES: usize = 3;

/// The signals that one pass computed, and the error estimate of each.
struct Pass {
    signals: Vec<Curve>,
    errors: Vec<f64>,
    /// Whether a signal contains a Dirac impulse, such as a capacitor's current at a voltage jump.
    has_spike: bool,
    /// The sample interval of the highest band, s.
    step: f64,
}

struct FrequencySolver<'a, 'b> {
    task: &'a Task<'a>,
    inputs: &'a [Input],
    transfer: Transfer<'a>,
    scan: GainScan<'a>,
    resonances: Resonances<'a>,
    /// The earliest time at which each path can respond, s.
    arrivals: Vec<f64>,
    /// The sinusoidal steady state of each path whose input is a sustained sine.
    tones: Vec<Option<Tone>>,
    /// The standard deviation of the Gaussian smoothing, s.
    smoothing: f64,
    work_limit: &'a mut WorkLimit<'b>,
}

fn too_costly() -> Diagnostic {
    Diagnostic::error("the waveforms have too many edges, reflections or cycles for the frequency method")
        .remedy(message!("shorten the run, or use {}", METHOD.with("time")))
}

impl FrequencySolver<'_, '_> {
    /// Sums `of_path` over all the paths that lead to one signal.
    fn total(&self, signal: usize, of_path: impl Fn(usize) -> f64) -> f64 {
        (signal * self.inputs.len()..(signal + 1) * self.inputs.len()).map(of_path).sum()
    }

    /// An estimate of the swing that a path contributes to its signal.
    fn swing(&self, path: usize) -> f64 {
        let steady = |tone: Tone| 2.0 * tone.phasor.norm() * self.inputs[path % self.inputs.len()].swing;
        self.tones[path].map_or_else(|| self.scan.swing(path), steady)
    }

    /// Solves the bands of every path, given each signal's allowed error. Also returns the sample interval of the
    /// highest band, s.
    fn solve_bands(&mut self, allowed: &[f64]) -> Result<(Vec<PathResponse>, f64)> {
        let Self { task, inputs, transfer, scan, resonances, work_limit, .. } = self;
        let (TransientSettings { stop, longest_step, .. }, progress) = (task.planner.settings, task.progress);
        let (paths, band) = OctaveDecomposition {
            transfer,
            scan,
            resonances,
            inputs,
            allowed,
            work_limit,
            progress,
            stop,
            longest_step,
        }
        .solve_bands()?;
        if self.work_limit.handover().is_some() { Err(too_costly()) } else { Ok((paths, band.spacing())) }
    }

    /// All of a signal's error terms except curve fitting. Impulses and the smoothing error lie above every band, so
    /// they count as truncation.
    fn band_errors(&self, paths: &[PathResponse], signal: usize) -> ErrorTerms {
        let spikes = ErrorTerms {
            truncation: self.total(signal, |path| self.scan.spike(path) + self.scan.smoothing_error(path)),
            ..ErrorTerms::default()
        };
        paths[signal * self.inputs.len()..][..self.inputs.len()]
            .iter()
            .map(|path| path.errors)
            .fold(spikes, ErrorTerms::plus)
    }

    /// Builds the step responses from the solved bands, and superposes them into the signals.
    fn pass(&mut self, paths: &[PathResponse], step: f64, allowed: &[f64]) -> Result<Pass> {
        let (Task { equations, start, planner, progress, .. }, inputs) = (*self.task, self.inputs);
        let TransientSettings { stop, accuracy, .. } = planner.settings;
        let blocks = paths.iter().flat_map(|path| &path.bands).map(|band| band.blocks.len() as f64).sum::<f64>();
        let edges = inputs.iter().map(|input| input.accumulation.edges).fold(0.0, f64::max);
        let cycles = self.tones.iter().flatten().map(|tone| tone.cycles(stop)).sum::<f64>();
        let (size, max_pieces) = (blocks * edges + 10.0 * cycles, MAX_PIECES / allowed.len());
        let of_signal = |signal: usize| self.band_errors(paths, signal).with_fitting(allowed[signal], accuracy, size);
        let errors: Vec<ErrorTerms> = (0..allowed.len()).map(of_signal).collect();
        let superposition =
            |signal: usize| Superposition { inputs, stop, tolerance: errors[signal].fitting, max_pieces, progress };
        let step_response = |(index, path): (usize, &PathResponse)| {
            let curve = superposition(index / inputs.len()).step_response(&inputs[index % inputs.len()], path);
            // An impulse in the step response turns each source breakpoint into a jump. The delay makes a row that
            // falls on such a jump show the level before the jump.
            if self.scan.has_impulse(index) {
                curve.delayed(smoothing::SETTLING_DEVIATIONS * self.smoothing)
            } else {
                curve
            }
        };
        let steps: Vec<Curve> = paths.par_iter().enumerate().map(step_response).collect();
        progress.check_cancelled()?;
        if !self
            .work_limit
            .allows_superposition(steps.chunks(inputs.len()).map(|steps| superposition(0).work(steps)).sum())
        {
            return Err(too_costly());
        }
        let of_signal = |(signal, steps): (usize, &[Curve])| {
            let (superposition, [plus, minus]) = (superposition(signal), equations.outputs[signal]);
            let arrival = self.arrivals[signal * inputs.len()..][..inputs.len()].iter().copied().fold(stop, f64::min);
            let (origin, from) = (start.origin[plus] - start.origin[minus], planner.record_from());
            let curve = superposition
                .sum(steps, &self.tones[signal * inputs.len()..])?
                .excerpt(from, stop, arrival)
                .offset_by(origin);
            Some((curve, errors[signal].total()))
        };
        let signals: Option<Vec<_>> = steps.par_chunks(inputs.len()).enumerate().map(of_signal).collect();
        progress.check_cancelled()?;
        let (signals, errors) = signals.ok_or_else(too_costly)?.into_iter().unzip();
        let has_spike = (0..paths.len()).any(|path| self.scan.spike(path) > allowed[path / inputs.len()]);
        Ok(Pass { signals, errors, has_spike, step })
    }
}

/// Evaluates the probes from the signals, with a warning for each probe that misses the accuracy.
fn outcome(task: &Task, pass: Pass, steps: usize, is_exhausted: bool) -> Result<MethodResult> {
    let ((probes, errors), mut assessment) =
        (probes_with_errors(task, &pass.signals, &pass.errors)?, Assessment::new(task.planner));
    let (place, remedy) = match (pass.has_spike, is_exhausted) {
        (true, _) => (
            "since an ideal jump causes an impulse (a spike of zero width) in a probe",
            "give the source's edge a rise time, or add resistance to the capacitor or inductor that it drives".into(),
        ),
        (_, true) => (
            "because the frequency method reached its limit of work",
            message!("shorten the run, or try {}", METHOD.with("time")),
        ),
        _ => (
            "which is the best that the frequency method reached",
            message!("allow a larger error with {}, or try {}", ACCURACY, METHOD.with("time")),
        ),
    };
    for ((curve, column), size) in probes.iter().zip(task.columns).zip(errors) {
        assessment.add(
            column,
            curve.swing(),
            ProbeErrorEstimate {
                size,
                least: 0.0,
                is_uncontrolled: false,
                place: place.into(),
                remedy: remedy.clone(),
            },
        );
    }
    let (rows, step) = (Rows::OnCurves(pass.signals), pass.step);
    Ok(MethodResult { method: Method::Frequency, rows, probes, assessment, steps, step, notes: Notes::default() })
}

/// The reason why the frequency method cannot solve this circuit, if there is one: nonlinearity or instability.
pub fn obstacle(task: &Task) -> Option<Diagnostic> {
    let Some(device) = task.equations.devices.first() else {
        return stability::check(task.equations, task.planner.settings.stop);
    };
    let element = &task.equations.circuit.elements[device.element];
    let message = format!("the frequency method needs a linear circuit, and `{}` is not linear", element.name);
    Some(Diagnostic::error(message).at(&element.place).remedy(message!(
        "use {}, or leave {} out",
        METHOD.with("time"),
        METHOD
    )))
}

/// Runs the frequency method. If `work_limit` has the time method as a fallback, a circuit whose signals jump is left
/// to the time method, which keeps jumps exact.
pub fn run(task: &Task, work_limit: &mut WorkLimit) -> Result<MethodResult> {
    obstacle(task).map_or(Ok(()), Err)?;
    let mut notes = Notes::default();
    let (inputs, smoothing) = Input::all(task, &mut notes);
    // Run on a thread of the pool, which hands out the many small jobs without sleeping between them.
    rayon::scope(|_| solve(task, &inputs, smoothing.deviation, work_limit))
        .map(|outcome| MethodResult { notes, ..outcome })
}

fn solve(task: &Task, inputs: &[Input], smoothing: f64, work_limit: &mut WorkLimit) -> Result<MethodResult> {
    let (Task { equations, start, planner, probes, .. }, settings) = (*task, task.planner.settings);
    let stop = settings.stop;
    if inputs.is_empty() || equations.outputs.is_empty() {
        let constant = |&[plus, minus]: &[usize; 2]| {
            Curve::polyline(vec![planner.record_from(), stop], vec![start.origin[plus] - start.origin[minus]; 2])
        };
        let signals: Vec<Curve> = equations.outputs.iter().map(constant).collect();
        let pass =
            Pass { errors: vec![0.0; signals.len()], signals, has_spike: false, step: stop.min(settings.longest_step) };
        return outcome(task, pass, 0, false);
    }
    let mut transfer = Transfer::new(equations, inputs, smoothing, stop.recip(), task.progress);
    let arrivals = arrival::arrivals(equations, inputs);
    let tones = transfer.tones(inputs, &arrivals, stop);
    transfer.subtract_tones(&tones);
    let mut scan = GainScan::new(&mut transfer, inputs, smoothing, stop)?;
    (0..arrivals.len()).filter(|&path| arrivals[path] >= stop).for_each(|path| scan.silence(path));
    let mut solver = FrequencySolver {
        task,
        inputs,
        transfer,
        scan,
        resonances: Resonances::new(equations, inputs),
        arrivals,
        tones,
        smoothing,
        work_limit,
    };
    let guess = |(index, signal): (usize, &Signal)| {
        settings.accuracy * budget::SWING_MARGIN * solver.total(index, |path| solver.swing(path)) + floor(signal.unit())
    };
    let mut allowed: Vec<f64> = probes.signals.iter().enumerate().map(guess).collect();
    if (0..allowed.len()).any(|signal| solver.total(signal, |path| solver.scan.jump(path)) > allowed[signal])
        && solver.work_limit.give_way()
    {
        return Err(too_costly());
    }
    let (mut passes, (mut paths, mut step)) = (0, solver.solve_bands(&allowed)?);
    loop {
        let pass = solver.pass(&paths, step, &allowed)?;
        let (errors, swings): (_, Vec<f64>) = (pass.errors.clone(), pass.signals.iter().map(Curve::swing).collect());
        let outcome = outcome(task, pass, solver.transfer.solves, solver.work_limit.is_exhausted)?;
        passes += 1;
        if outcome.is_accurate() || solver.work_limit.is_exhausted || passes == MAX_PASSES {
            return Ok(outcome);
        }
        for (probe, excess) in outcome.assessment.error_ratios.iter().enumerate().filter(|(_, excess)| **excess > 1.0) {
            for signal in probes.reads(probe) {
                allowed[signal] = budget::tightened(allowed[signal], errors[signal], *excess, swings[signal]);
            }
        }
        drop(outcome);
        if !(0..allowed.len()).all(|signal| solver.band_errors(&paths, signal).leave_room_for_fitting(allowed[signal]))
        {
            paths.clear();
            (paths, step) = solver.solve_bands(&allowed)?;
        }
    }
}
