//! The frequency method for band-limited sources, such as WAV files. The circuit's transfer function becomes an FIR
//! filter at the sources' sample rate, so the work grows only with the length of the recording. All other sources are
//! solved by the time method, and the two results are added.

mod filter;
mod record;
mod split;
mod taps;

use super::outcome::{Assessment, MethodResult, ProbeErrorEstimate, Rows};
use super::{Method, Task, Transient, TransientSettings, solve, spectral};
use crate::analysis::probe::Probes;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::option::{ACCURACY, METHOD};
use filter::FirFilter;
use record::{FirRecord, FirRecorder};
use split::{SampleGrid, TIME_TOLERANCE};
use taps::FirTaps;

/// Solves, by the time method, the part of the signals that does not pass through the FIR filter.
fn remainder(task: &Task, grid: SampleGrid) -> Result<Transient> {
    /// The allowed error is divided by the first number, or by the second if that takes little work.
    const TIGHTENING: [f64; 2] = [3.0, 1e3];
    const CHEAP_WORK: f64 = 2e7;
    let (Task { equations, probes, progress, .. }, settings) = (*task, task.planner.settings);
    let own =
        TransientSettings { method: Method::Time, print_step: 0.5 * (settings.stop - settings.start), ..settings };
    let circuit = grid.remainder(equations.circuit, settings.stop);
    let signals = Probes::of_signals(probes.signals.clone(), probes.signal_names.clone());
    // This run's errors count in the total, which gives its own warnings, so its notes are dropped.
    let stepped = |divisor, work| {
        solve(&circuit, &signals, own.finer(divisor), work, &progress.part(0.05), &mut Notes::default())
    };
    let cheap_run = stepped(TIGHTENING[1], CHEAP_WORK)
        .ok()
        .filter(|run| run.convergence.relative_error < own.accuracy / TIGHTENING[0]);
    let run = cheap_run.map_or_else(|| stepped(TIGHTENING[0], f64::INFINITY), Ok)?;
    // The time method keeps only the output rows of a curve that is too large, and rows are not enough here.
    if run.curves.iter().any(|curve| curve.knots() == run.table.axis()) {
        let message = "beside its band-limited sources, the circuit has sources with too many edges or cycles \
            for the frequency method";
        return Err(Diagnostic::error(message).remedy(message!("shorten the run, or use {}", METHOD.with("time"))));
    }
    Ok(run)
}

fn filtered(task: &Task, grid: SampleGrid) -> Result<MethodResult> {
    spectral::obstacle(task).map_or(Ok(()), Err)?;
    let settings = task.planner.settings;
    let first = (grid.position(task.planner.record_from()) + TIME_TOLERANCE).floor() as i64;
    let ends = first..((grid.position(settings.stop) - TIME_TOLERANCE).ceil() as i64).max(first + 1);
    let sources = &grid.filter_inputs(task.equations, settings.stop);
    let (remainder, taps) =
        rayon::join(|| remainder(task, grid), || FirTaps::new(task, sources, grid.rate, ends.end as usize));
    let (Transient { curves, convergence, .. }, FirTaps { paths, errors, solves }) = (remainder?, taps?);
    let errors: Vec<f64> = errors.iter().zip(convergence.errors).map(|(own, other)| own + other).collect();
    let filter = &FirFilter::new(grid, sources, paths, ends.clone().count());
    let FirRecord { rows, curves, errors } =
        FirRecorder { task, grid, filter, ends, remainder: &curves, errors: &errors }.record()?;

    let mut assessment = Assessment::new(task.planner);
    for ((curve, column), size) in curves.iter().zip(task.columns).zip(errors) {
        let place = "which is the best that the frequency method reached".into();
        let remedy =
            message!("shorten the run, allow a larger error with {}, or try {}", ACCURACY, METHOD.with("time"));
        assessment.add(
            column,
            curve.swing(),
            ProbeErrorEstimate { size, least: 0.0, is_uncontrolled: false, place, remedy },
        );
    }
    let (rows, step, notes) = (Rows::Given(rows), grid.rate.recip(), Notes::default());
    Ok(MethodResult { method: Method::Frequency, rows, probes: curves, assessment, steps: solves, step, notes })
}

/// The sample grid of the band-limited source with the most samples. `None` if no such source changes during the run.
fn grid(task: &Task) -> Option<SampleGrid> {
    let (sources, stop) = (task.equations.circuit.sources(), task.planner.settings.stop);
    let sampled = sources.filter_map(|source| split::band_limited_samples(&source.waveform, stop));
    sampled.max_by_key(|own| own.values().len()).map(SampleGrid::of)
}

pub fn applies(task: &Task) -> bool {
    grid(task).is_some()
}

/// `None` if the circuit has no band-limited source that changes during the run.
pub fn run(task: &Task) -> Option<Result<MethodResult>> {
    grid(task).map(|grid| filtered(task, grid))
}
