//! The two methods that solve a transient run, and the loop that makes the attempts that `strategy` asks for.

use std::fmt;

use super::discrepancy::{DEVICE_EDGE_SLACK, Discrepancy};
use super::outcome::MethodResult;
use super::planner::Planner;
use super::spectral::{self, TimeFallback, WorkLimit};
use super::stability::Instability;
use super::stepper::Halt;
use super::strategy::{self, Attempt, Case, Verdict};
use super::{Task, TransientSettings, fir, floor, verification};
use crate::circuit::IndependentSource;
use crate::circuit::waveform::SourceWaveform;
use crate::diagnostic::{Diagnostic, Result};
use crate::network::spectra::NetworkSpectrum;
use crate::units::engineering;

/// How a transient run is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Uses the method that is likely to be faster, and then the other if the first misses the accuracy.
    #[default]
    Auto,
    /// Steps through time. It solves any circuit.
    Time,
    /// Solves the whole record in the frequency domain, by FFT. The circuit must be linear and stable.
    Frequency,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Time => "time",
            Self::Frequency => "frequency",
        })
    }
}

// Work is a count of operations, scaled so that one unit takes about a nanosecond.

/// The time steps that one breakpoint of a source causes, counting rejected steps and all the runs.
const STEPS_FOR_A_BREAKPOINT: f64 = 50.0;
/// About the least work that the frequency method needs.
const MIN_FREQUENCY_WORK: f64 = 3e6;
/// One ideal line between resistors is stepped first, if that needs less work than this.
const MAX_IDEAL_LINE_WORK: f64 = 5e8;
/// The work that the frequency method may do before the time method's cost is estimated.
const WORK_BEFORE_SAMPLING: f64 = 3e7;
/// The work of the short sample of stepping that gives this estimate.
const SAMPLE_WORK: f64 = 4e6;

/// The least that stepping through the sources' breakpoints can cost.
fn least_stepping_work(task: &Task) -> f64 {
    let ports = task.equations.networks.iter().map(|bound| 150.0 * bound.ports.len().pow(2) as f64);
    let step = 100.0 + 60.0 * task.equations.size() as f64 + ports.sum::<f64>();
    step * (4.0 * task.planner.forced_steps + STEPS_FOR_A_BREAKPOINT * task.planner.breakpoints)
}

/// Classifies the run for [`strategy::next`].
fn case(task: &Task) -> Case {
    let (equations, least) = (task.equations, least_stepping_work(task));
    // Only the time method follows a formula of time exactly.
    let is_curved = |source: &IndependentSource| matches!(source.waveform, SourceWaveform::TimeFormula(_));
    match (task.planner.settings.method, &equations.networks[..], equations.capacitances.is_empty()) {
        (Method::Frequency, ..) => Case::OnlyFrequency,
        (Method::Time, ..) => Case::OnlyTime,
        _ if !task.planner.is_linear => Case::OnlyTime,
        _ if fir::applies(task) => Case::BandLimited,
        _ if equations.circuit.sources().any(is_curved) => Case::OnlyTime,
        (_, [], true) => Case::Memoryless,
        (_, [], false) if least < MIN_FREQUENCY_WORK => Case::QuickInTime,
        // Between resistors a breakpoint takes only a step or two, and the result is exact.
        (_, [only], true)
            if only.network.conductors() == 1
                && matches!(only.network.spectrum(0.0), NetworkSpectrum::Delay(_))
                && least < MAX_IDEAL_LINE_WORK =>
        {
            Case::QuickInTime
        }
        _ => Case::Linear,
    }
}

/// The result of one attempt, the strategy's view of it, and any growing mode that its steps damped.
struct AttemptResult {
    result: Result<MethodResult>,
    verdict: Verdict,
    instability: Option<Instability>,
}

impl AttemptResult {
    fn new(result: Result<MethodResult>, task: &Task) -> Self {
        let has_macromodel = task.equations.circuit.has_controlled_source() && !task.planner.is_linear;
        let verdict = match &result {
            Ok(outcome) if outcome.is_accurate() => Verdict::Accurate,
            Ok(outcome) => Verdict::Inaccurate(outcome.assessment.relative_error),
            Err(_) => Verdict::Failed { has_macromodel },
        };
        Self { result, verdict, instability: None }
    }
}

fn in_time(task: &Task, planner: &Planner) -> AttemptResult {
    match verification::run(&Task { planner, ..*task }) {
        Ok((outcome, Some(mode))) if mode.is_affordable(planner.settings.stop) => {
            AttemptResult { result: Ok(outcome), verdict: Verdict::HidesMode(mode.step()), instability: Some(mode) }
        }
        Ok((outcome, _)) => AttemptResult::new(Ok(outcome), task),
        Err(Halt::Failed(error)) => AttemptResult::new(Err(error), task),
        Err(Halt::GaveUp(_)) => {
            let error = Diagnostic::error("the run reached its limit of work").remedy("shorten the run");
            AttemptResult { result: Err(error), verdict: Verdict::GaveUp, instability: None }
        }
    }
}

/// Runs the frequency method. With a `fallback`, it hands over to the time method if that is likely to be faster.
fn in_frequency(task: &Task, fallback: Option<TimeFallback>) -> AttemptResult {
    let mut limit = WorkLimit::new(task.planner.most_work, fallback);
    let attempted = AttemptResult::new(fir::run(task).unwrap_or_else(|| spectral::run(task, &mut limit)), task);
    AttemptResult { verdict: limit.handover().map_or(attempted.verdict, Verdict::HandedOver), ..attempted }
}

/// Runs the frequency method until the time method's estimated cost is the lower.
fn race(task: &Task) -> AttemptResult {
    // Even a sample must fit the lines, and take a step at each breakpoint.
    let fits: f64 = task.equations.networks.iter().map(|bound| 2e4 * bound.ports.len().pow(3) as f64).sum();
    let estimate = || match least_stepping_work(task) {
        least if least > 100.0 * SAMPLE_WORK => least,
        _ => verification::estimate(task, SAMPLE_WORK + fits),
    };
    in_frequency(task, Some(TimeFallback { estimate_after: WORK_BEFORE_SAMPLING + 4.0 * fits, estimate: &estimate }))
}

/// Repeats a failed run with a longer shortest step, which damps faster dynamics. A warning quotes the first failure.
fn damped(task: &Task, failed: &AttemptResult) -> AttemptResult {
    let planner = task.planner.damped();
    let mut result = in_time(task, &planner).result;
    if let (Ok(outcome), Err(failure)) = (&mut result, &failed.result) {
        let jump = engineering(planner.clock().jump, "s");
        let context =
            format!("this run damps all dynamics faster than about {jump}, since a run that resolves them fails");
        let remedy = "a vendor's model may rely on such damping; in your own circuit, look for feedback with no delay";
        outcome.notes.push(failure.clone().into_warning().within(&context).remedy(remedy));
    }
    AttemptResult::new(result, task)
}

/// Repeats a run with noise and short steps, so that its growing mode shows. `hiding` is the run that damped the mode.
fn following(task: &Task, hiding: &AttemptResult) -> AttemptResult {
    let (Ok(before), Some(mode)) = (&hiding.result, &hiding.instability) else { unreachable!("a mode was found") };
    let mut attempted = in_time(task, &task.planner.following(mode, task.equations));
    let Ok(now) = &mut attempted.result else { return attempted };
    let TransientSettings { accuracy, stop, .. } = task.planner.settings;
    let is_unchanged = now.probes.iter().zip(&before.probes).zip(task.columns).all(|((now, before), column)| {
        let difference = Discrepancy::between(before, now, |_| DEVICE_EDGE_SLACK * stop).size;
        difference <= 2.0 * (accuracy * now.swing() + floor(column.unit))
    });
    now.notes.push(mode.started());
    AttemptResult { verdict: if is_unchanged { Verdict::Unchanged } else { attempted.verdict }, ..attempted }
}

/// Makes attempts until the strategy has no more, and returns the best result.
pub fn solve(task: &Task) -> Result<MethodResult> {
    let (case, mut history, mut results) = (case(task), Vec::new(), Vec::new());
    while let Some(attempt) = strategy::next(case, &history, task.planner.most_work) {
        task.progress.check_cancelled()?;
        let attempted = match attempt {
            Attempt::Time => in_time(task, task.planner),
            Attempt::TimeWithin(work) => in_time(task, &task.planner.with_work_limit(work)),
            Attempt::TimeDamped => damped(task, &results[results.len() - 1]),
            Attempt::TimeFollowing(_) => following(task, &results[results.len() - 1]),
            Attempt::Frequency => in_frequency(task, None),
            Attempt::Race => race(task),
        };
        history.push((attempt, attempted.verdict));
        results.push(attempted);
    }
    results.swap_remove(strategy::best(&history)).result
}
