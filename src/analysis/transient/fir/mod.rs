//! The frequency method for band-limited sources. The circuit's transfer function becomes the taps of an FIR filter at
//! their rate, so the work grows only with the record's length. Whatever else moves is stepped, and added.

mod filter;
mod record;
mod split;
mod taps;

use super::outcome::{Assessment, Finding, Outcome, Rows};
use super::{Method, Task, Transient, TransientSettings, solve, spectral};
use crate::analysis::probe::Probes;
use crate::diagnostic::{Diagnostic, Notes, Result};
use filter::FirFilter;
use record::{FirRecord, FirRecorder};
use split::{SampleGrid, TIME_TOLERANCE};
use taps::FirTaps;

/// The signals without the filter's sources.
fn remainder(task: &Task, grid: SampleGrid) -> Result<Transient> {
    /// The error allowed is divided by the first, and by the second if that takes little work.
    const TIGHTENING: [f64; 2] = [3.0, 1e3];
    const CHEAP_WORK: f64 = 2e7;
    let (Task { equations, probes, progress, .. }, settings) = (*task, task.planner.settings);
    let own =
        TransientSettings { method: Method::Time, print_step: 0.5 * (settings.stop - settings.start), ..settings };
    let circuit = grid.remainder(equations.circuit, settings.stop);
    let signals = Probes::of_signals(probes.signals.clone(), probes.signal_names.clone());
    // Its errors count in the whole, which has its own warnings.
    let stepped = |divisor, work| {
        solve(&circuit, &signals, own.finer(divisor), work, &progress.part(0.05), &mut Notes::default())
    };
    let cheap_run = stepped(TIGHTENING[1], CHEAP_WORK)
        .ok()
        .filter(|run| run.convergence.relative_error < own.accuracy / TIGHTENING[0]);
    let run = cheap_run.map_or_else(|| stepped(TIGHTENING[0], f64::INFINITY), Ok)?;
    // Stepping keeps only the rows of curves that are too large.
    if run.curves.iter().any(|curve| curve.knots() == run.table.axis()) {
        let message = "the sources beside the band-limited ones have too many edges or cycles for the frequency method";
        return Err(Diagnostic::error(message).remedy("shorten the run, or use `--method time`"));
    }
    Ok(run)
}

fn filtered(task: &Task, grid: SampleGrid) -> Result<Outcome> {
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
        let place = "which is as near as the frequency method came".into();
        let remedy = "shorten the run, ask for less accuracy, or try `--method time`";
        assessment.add(column, curve.swing(), Finding { size, least: 0.0, is_lost: false, place, remedy });
    }
    let (rows, step, notes) = (Rows::Given(rows), grid.rate.recip(), Notes::default());
    Ok(Outcome { method: Method::Frequency, rows, probes: curves, assessment, steps: solves, step, notes })
}

/// `None` if no band-limited source moves. Of several grids, that of the source with the most samples is filtered.
fn grid(task: &Task) -> Option<SampleGrid> {
    let (sources, stop) = (task.equations.circuit.sources(), task.planner.settings.stop);
    let sampled = sources.filter_map(|source| split::band_limited_samples(&source.waveform, stop));
    sampled.max_by_key(|own| own.values().len()).map(SampleGrid::of)
}

pub fn applies(task: &Task) -> bool {
    grid(task).is_some()
}

pub fn run(task: &Task) -> Option<Result<Outcome>> {
    grid(task).map(|grid| filtered(task, grid))
}
