//! The frequency method: a linear circuit is solved whole at s = σ + jω, an octave at a time. FFTs
//! turn the octaves into a step response for each input and signal, and those are summed over the
//! sources' edges.

mod accumulation;
mod arrival;
mod band;
mod blur;
mod budget;
mod damping;
mod examiner;
mod feedback;
mod grid;
mod input;
mod octaves;
mod pulse;
mod resonance;
mod scan;
mod superposition;
mod support;
mod synthesis;
mod tone;
mod transfer;
mod work;

use rayon::prelude::*;

use super::outcome::{Assessment, Finding, Outcome, Rows, probes_with_errors};
use super::{Method, Task, TransientSettings, floor};
use crate::circuit::Signal;
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use budget::Errors;
pub use input::Input;
use octaves::{Octaves, Pair};
use resonance::Resonances;
use scan::Scan;
use superposition::Superposition;
use tone::Tone;
pub use transfer::Transfer;
pub use work::{Rival, WorkLimit};

/// In all the signals' curves, which take 24 bytes for each.
const MOST_PIECES: usize = 40_000_000;
/// The swings are guessed for the first pass, and known for the others.
const MOST_PASSES: usize = 3;

/// The signals of one pass, and the error of each.
struct Pass {
    signals: Vec<Curve>,
    errors: Vec<f64>,
    has_spike: bool,
    /// Between the highest band's samples, s.
    step: f64,
}

struct Solver<'a, 'b> {
    task: &'a Task<'a>,
    inputs: &'a [Input],
    transfer: Transfer<'a>,
    scan: Scan<'a>,
    resonances: Resonances<'a>,
    /// For each pair, s.
    arrivals: Vec<f64>,
    tones: Vec<Option<Tone>>,
    /// s
    blur: f64,
    work_limit: &'a mut WorkLimit<'b>,
}

fn too_costly() -> Diagnostic {
    Diagnostic::error("the waveforms have too many edges, echoes or cycles for the frequency method")
        .remedy("shorten the run, or use `--method time`")
}

impl Solver<'_, '_> {
    /// The sum over a signal's inputs.
    fn total(&self, signal: usize, of_pair: impl Fn(usize) -> f64) -> f64 {
        (signal * self.inputs.len()..(signal + 1) * self.inputs.len()).map(of_pair).sum()
    }

    /// A guess at how far an input moves a signal.
    fn swing(&self, pair: usize) -> f64 {
        let steady = |tone: Tone| 2.0 * tone.phasor.norm() * self.inputs[pair % self.inputs.len()].swing;
        self.tones[pair].map_or_else(|| self.scan.swing(pair), steady)
    }

    /// Each pair's bands, and the time between the highest one's samples.
    fn climb(&mut self, allowed: &[f64]) -> Result<(Vec<Pair>, f64)> {
        let Self { task, inputs, transfer, scan, resonances, work_limit, .. } = self;
        let (TransientSettings { stop, longest_step, .. }, progress) = (task.planner.settings, task.progress);
        let (pairs, band) =
            Octaves { transfer, scan, resonances, inputs, allowed, work_limit, progress, stop, longest_step }
                .climb()?;
        if self.work_limit.handover().is_some() { Err(too_costly()) } else { Ok((pairs, band.spacing())) }
    }

    /// All of a signal's errors but that of fitting. A spike, and what the blur rounds off, are above any band.
    fn band_errors(&self, pairs: &[Pair], signal: usize) -> Errors {
        let spikes = Errors {
            truncation: self.total(signal, |pair| self.scan.spike(pair) + self.scan.rounding(pair)),
            ..Errors::default()
        };
        pairs[signal * self.inputs.len()..][..self.inputs.len()]
            .iter()
            .map(|pair| pair.errors)
            .fold(spikes, Errors::plus)
    }

    fn pass(&mut self, pairs: &[Pair], step: f64, allowed: &[f64]) -> Result<Pass> {
        let (Task { equations, start, planner, progress, .. }, inputs) = (*self.task, self.inputs);
        let TransientSettings { stop, accuracy, .. } = planner.settings;
        let blocks = pairs.iter().flat_map(|pair| &pair.layers).map(|layer| layer.blocks.len() as f64).sum::<f64>();
        let edges = inputs.iter().map(|input| input.accumulation.edges).fold(0.0, f64::max);
        let cycles = self.tones.iter().flatten().map(|tone| tone.cycles(stop)).sum::<f64>();
        let (size, most_pieces) = (blocks * edges + 10.0 * cycles, MOST_PIECES / allowed.len());
        let of_signal = |signal: usize| self.band_errors(pairs, signal).with_fitting(allowed[signal], accuracy, size);
        let errors: Vec<Errors> = (0..allowed.len()).map(of_signal).collect();
        let superposition =
            |signal: usize| Superposition { inputs, stop, tolerance: errors[signal].fitting, most_pieces, progress };
        let step_response = |(index, pair): (usize, &Pair)| {
            let curve = superposition(index / inputs.len()).step_response(&inputs[index % inputs.len()], pair);
            // An impulse turns each breakpoint into a jump, and a row on a jump shows the level before it.
            if self.scan.has_impulse(index) { curve.delayed(blur::SETTLED * self.blur) } else { curve }
        };
        let steps: Vec<Curve> = pairs.par_iter().enumerate().map(step_response).collect();
        progress.check_cancelled()?;
        if !self.work_limit.finish(steps.chunks(inputs.len()).map(|steps| superposition(0).work(steps)).sum()) {
            return Err(too_costly());
        }
        let of_signal = |(signal, steps): (usize, &[Curve])| {
            let (superposition, [plus, minus]) = (superposition(signal), equations.outputs[signal]);
            let arrival = self.arrivals[signal * inputs.len()..][..inputs.len()].iter().copied().fold(stop, f64::min);
            let (origin, from) = (start.origin[plus] - start.origin[minus], planner.record_from());
            let curve = superposition
                .sum(steps, &self.tones[signal * inputs.len()..])?
                .excerpt(from, stop, arrival)
                .raised(origin);
            Some((curve, errors[signal].total()))
        };
        let signals: Option<Vec<_>> = steps.par_chunks(inputs.len()).enumerate().map(of_signal).collect();
        progress.check_cancelled()?;
        let (signals, errors) = signals.ok_or_else(too_costly)?.into_iter().unzip();
        let has_spike = (0..pairs.len()).any(|pair| self.scan.spike(pair) > allowed[pair / inputs.len()]);
        Ok(Pass { signals, errors, has_spike, step })
    }
}

fn outcome(task: &Task, pass: Pass, steps: usize, is_spent: bool) -> Result<Outcome> {
    let ((probes, errors), mut assessment) =
        (probes_with_errors(task, &pass.signals, &pass.errors)?, Assessment::new(task.planner));
    let (place, remedy) = match (pass.has_spike, is_spent) {
        (true, _) => (
            "since a jump puts a spike of no width in a probe",
            "give the edge a rise time, or the capacitor or coil a resistance",
        ),
        (_, true) => {
            ("where the frequency method reached its limit of work", "shorten the run, or try `--method time`")
        }
        _ => ("which is as near as the frequency method came", "ask for less accuracy, or try `--method time`"),
    };
    for ((curve, column), size) in probes.iter().zip(task.columns).zip(errors) {
        assessment.add(
            column,
            curve.swing(),
            Finding { size, least: 0.0, is_lost: false, place: place.into(), remedy },
        );
    }
    let (rows, step) = (Rows::OnCurves(pass.signals), pass.step);
    Ok(Outcome { method: Method::Frequency, rows, probes, assessment, steps, step, notes: Notes::default() })
}

/// Why the method cannot solve this circuit.
pub fn obstacle(task: &Task) -> Option<Diagnostic> {
    let Some(device) = task.equations.devices.first() else {
        return feedback::check(task.equations, task.planner.settings.stop);
    };
    let element = &task.equations.circuit.elements[device.element];
    let message = format!("the frequency method needs a linear circuit, and `{}` is not linear", element.name);
    Some(Diagnostic::error(message).at(&element.place).remedy("use `--method time`, or leave `--method` out"))
}

/// With a limit of work that can give way, it also leaves jumps in a signal to the time method, which keeps them exact.
pub fn run(task: &Task, work_limit: &mut WorkLimit) -> Result<Outcome> {
    obstacle(task).map_or(Ok(()), Err)?;
    let mut notes = Notes::default();
    let (inputs, blur) = Input::all(task, &mut notes);
    // On a thread of the pool, which shares out the many small jobs without sleeping between them.
    rayon::scope(|_| solve(task, &inputs, blur.deviation, work_limit)).map(|outcome| Outcome { notes, ..outcome })
}

fn solve(task: &Task, inputs: &[Input], blur: f64, work_limit: &mut WorkLimit) -> Result<Outcome> {
    let (Task { equations, start, planner, probes, .. }, settings) = (*task, task.planner.settings);
    let stop = settings.stop;
    if inputs.is_empty() || equations.outputs.is_empty() {
        let still = |&[plus, minus]: &[usize; 2]| {
            Curve::polyline(vec![planner.record_from(), stop], vec![start.origin[plus] - start.origin[minus]; 2])
        };
        let signals: Vec<Curve> = equations.outputs.iter().map(still).collect();
        let pass =
            Pass { errors: vec![0.0; signals.len()], signals, has_spike: false, step: stop.min(settings.longest_step) };
        return outcome(task, pass, 0, false);
    }
    let mut transfer = Transfer::new(equations, inputs, blur, stop.recip(), task.progress);
    let arrivals = arrival::arrivals(equations, inputs);
    let tones = transfer.tones(inputs, &arrivals, stop);
    transfer.take_out(&tones);
    let mut scan = Scan::new(&mut transfer, inputs, blur, stop)?;
    (0..arrivals.len()).filter(|&pair| arrivals[pair] >= stop).for_each(|pair| scan.silence(pair));
    let mut solver = Solver {
        task,
        inputs,
        transfer,
        scan,
        resonances: Resonances::new(equations, inputs),
        arrivals,
        tones,
        blur,
        work_limit,
    };
    let guess = |(index, signal): (usize, &Signal)| {
        settings.accuracy * budget::TRUSTED_SWING * solver.total(index, |pair| solver.swing(pair))
            + floor(signal.unit())
    };
    let mut allowed: Vec<f64> = probes.signals.iter().enumerate().map(guess).collect();
    if (0..allowed.len()).any(|signal| solver.total(signal, |pair| solver.scan.jump(pair)) > allowed[signal])
        && solver.work_limit.yields()
    {
        return Err(too_costly());
    }
    let (mut passes, (mut pairs, mut step)) = (0, solver.climb(&allowed)?);
    loop {
        let pass = solver.pass(&pairs, step, &allowed)?;
        let (errors, swings): (_, Vec<f64>) = (pass.errors.clone(), pass.signals.iter().map(Curve::swing).collect());
        let outcome = outcome(task, pass, solver.transfer.solves, solver.work_limit.is_spent)?;
        passes += 1;
        if outcome.is_accurate() || solver.work_limit.is_spent || passes == MOST_PASSES {
            return Ok(outcome);
        }
        for (probe, excess) in outcome.assessment.excesses.iter().enumerate().filter(|(_, excess)| **excess > 1.0) {
            for signal in probes.reads(probe) {
                allowed[signal] = budget::reallotted(allowed[signal], errors[signal], *excess, swings[signal]);
            }
        }
        drop(outcome);
        if !(0..allowed.len()).all(|signal| solver.band_errors(&pairs, signal).leave_room(allowed[signal])) {
            pairs.clear();
            (pairs, step) = solver.climb(&allowed)?;
        }
    }
}
