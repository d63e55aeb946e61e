//! The time method: carries out the runs that `refinement` asks for, and compares them.

use super::discrepancy::{DEVICE_EDGE_SLACK, Discrepancy};
use super::outcome::{Assessment, LARGEST_RELIABLE_ERROR, MethodResult, ProbeErrorEstimate, Rows};
use super::planner::unresolvable;
use super::refinement::{self, Action, ActionResult, RunComparison, RunStatistics, TIGHTEST};
use super::stability::{self, Instability};
use super::stepper::clock::StepClock;
use super::stepper::{self, Halt, MergedEvents, RunSolution};
use super::{Method, Task, floor};
use crate::circuit::waveform::SourceWaveform;
use crate::curve::Curve;
use crate::diagnostic::Diagnostic;
use crate::option::METHOD;
use crate::units::engineering;

/// The fraction of the remaining progress that one run reports. Two runs are needed, and often two more.
const PROGRESS_PER_RUN: f64 = 0.4;

/// One run of the stepper, with its probes' curves.
struct TimeRun {
    tolerance: f64,
    clock: StepClock,
    solution: RunSolution,
    probes: Vec<Curve>,
}

/// A run, and how it differs from a coarser one.
struct ComparedRun {
    run: TimeRun,
    /// The greatest difference in each probe.
    differences: Vec<Discrepancy>,
    comparison: RunComparison,
    /// A growing mode that may have started from rounding error in either run.
    unseeded_mode: Option<Instability>,
}

/// Estimates the time method's total work, from how far one run gets with the work `sample`.
pub fn estimate(task: &Task, sample: f64) -> f64 {
    /// Two runs, and often two tighter ones.
    const RUNS: f64 = 4.0;
    let Task { equations, start, planner, .. } = *task;
    let tolerance = refinement::first_tolerance(planner.settings.accuracy);
    let plan = planner.with_work_limit(sample).plan(tolerance, planner.clock(), None, task.times);
    let first = planner.activities.iter().map(|activity| activity.start.max(0.0)).reduce(f64::min).unwrap_or(0.0);
    match stepper::run(equations, start, &plan, &task.progress.part(0.0)) {
        Ok(solution) => RUNS * solution.work,
        Err(Halt::GaveUp(time)) if time > first => RUNS * sample * (planner.settings.stop - first) / (time - first),
        Err(_) => f64::INFINITY,
    }
}

/// The tolerance to which a probe's formula is followed. Far below the accuracy, it would cost more than the run.
fn formula_tolerance(task: &Task, of_run: f64) -> f64 {
    0.1 * of_run.max(0.01 * task.planner.settings.accuracy)
}

impl TimeRun {
    fn new(
        task: &Task,
        tolerance: f64,
        clock: StepClock,
        earlier: Option<&Self>,
        most_work: f64,
    ) -> Result<Self, Halt> {
        let mut plan = task.planner.plan(tolerance, clock, earlier.map(|run| &run.solution), task.times);
        plan.most_work = plan.most_work.min(most_work);
        let solution = stepper::run(task.equations, task.start, &plan, &task.progress.part(PROGRESS_PER_RUN))?;
        let probes = task.curves(&solution.signals, formula_tolerance(task, tolerance))?;
        Ok(Self { tolerance, clock, solution, probes })
    }

    /// A coarse and a fine run, in parallel. Their jumps differ in length too, so that an error within a jump shows.
    fn pair(task: &Task, tolerances: [f64; 2], earlier: Option<&Self>) -> Result<[Self; 2], Halt> {
        let (clocks, mut coarse) = (earlier.map_or(task.planner.clock(), |run| run.clock).finer_pair(), None);
        let run = |k: usize| Self::new(task, tolerances[k], clocks[k], earlier, f64::INFINITY);
        let fine = rayon::in_place_scope(|scope| {
            scope.spawn(|_| coarse = Some(run(0)));
            run(1)
        });
        fine.and_then(|fine| Ok([coarse.expect("the scope waits for its job")?, fine]))
    }

    fn statistics(&self) -> RunStatistics {
        let RunSolution { steps, work, local_errors, interpolation_error, .. } = self.solution;
        RunStatistics { tolerance: self.tolerance, steps: steps as f64, work, local_errors, interpolation_error }
    }

    /// The factor by which a late start of the record magnifies the errors of these signals. They swung more before the
    /// record than in it, and small ringing loses some more at each reflection.
    fn dynamic_range(&self, task: &Task, signals: impl IntoIterator<Item = usize>) -> f64 {
        let recorded = |index: usize| {
            self.solution.signals[index].swing()
                + floor(task.probes.signals[index].unit()) / task.planner.settings.accuracy
        };
        const ACCUMULATION: f64 = 3.0;
        let range =
            signals.into_iter().map(|index| self.solution.total_swings[index] / recorded(index)).fold(1.0, f64::max);
        1.0 + ACCUMULATION * (range - 1.0)
    }
}

/// How early or late an edge may come at this time, s. Only a device or a formula can move an edge by more than a few
/// jumps. Soon after a source's breakpoint the slack is less, or a brief pulse in a long run would not be compared.
fn slack(task: &Task, time: f64, has_device_edges: bool, jump: f64) -> f64 {
    let [of_run, of_age] = if has_device_edges { [DEVICE_EDGE_SLACK, 1e-2] } else { [1e-10, 1e-4] };
    let waveforms = task.equations.excitations.iter().map(|excitation| &excitation.source.waveform);
    let straight = waveforms.filter(|waveform| matches!(waveform, SourceWaveform::Piecewise(_)));
    let breakpoint = straight.map(|waveform| waveform.segment_at(time).start).fold(f64::NEG_INFINITY, f64::max);
    (of_run * task.planner.settings.stop).min((of_age * (time - breakpoint)).max(4.0 * jump))
}

fn differences(task: &Task, coarse: &TimeRun, fine: &TimeRun) -> Vec<Discrepancy> {
    let at_rows = |curve: &Curve| Curve::polyline(task.times.to_vec(), curve.sampled(task.times));
    let of_probe = |(before, after): (&Curve, &Curve)| {
        let has_device_edges = !task.planner.is_linear || after.knots().len() != fine.solution.signals[0].knots().len();
        let slack = |time: f64| slack(task, time, has_device_edges, coarse.clock.jump);
        match coarse.solution.has_only_rows || fine.solution.has_only_rows {
            true => Discrepancy::between(&at_rows(before), &at_rows(after), slack),
            false => Discrepancy::between(before, after, slack),
        }
    };
    coarse.probes.iter().zip(&fine.probes).map(of_probe).collect()
}

impl ComparedRun {
    fn new(task: &Task, coarse: &TimeRun, fine: TimeRun) -> Self {
        let (planner, differences) = (task.planner, differences(task, coarse, &fine));
        let (accuracy, probes) = (planner.settings.accuracy, 0..fine.probes.len());
        let allowed = |probe: usize| accuracy * fine.probes[probe].swing() + floor(task.columns[probe].unit);
        let ratios = probes.map(|probe| (probe, differences[probe].size / allowed(probe)));
        let (worst, error_ratio) = ratios.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let growths = fine.solution.state_swings.iter().zip(&coarse.solution.state_swings).map(|(now, was)| now / was);
        // Only under a tmax does a mode grow with no noise to start it.
        let may_need_noise = error_ratio > LARGEST_RELIABLE_ERROR / accuracy
            && planner.settings.longest_step.is_finite()
            && planner.noise.is_none();
        let RunSolution { linearisations, work, .. } = &fine.solution;
        let unseeded_mode = may_need_noise.then(|| stability::check(task, linearisations, *work, true)).flatten();
        let unseeded_mode = unseeded_mode.filter(|mode| mode.is_affordable(planner.settings.stop));
        let comparison = RunComparison {
            needs_noise: unseeded_mode.is_some(),
            coarse: coarse.statistics(),
            fine: fine.statistics(),
            error_ratio,
            is_at_jump: (1.0..LARGEST_RELIABLE_ERROR / accuracy).contains(&error_ratio)
                && differences[worst].is_at_a_jump(&fine.probes[worst], coarse.clock.jump),
            has_finest_clock: fine.clock.is_finest(),
            state_growth: growths.fold(1.0, f64::max),
            dynamic_range: fine.dynamic_range(task, 0..task.probes.signals.len()),
            // Jumps that are lengthened for damping are meant to merge faster events.
            merged_gap: (fine.solution.merged.filter(|_| planner.damping_jump.is_none()))
                .map(|merged| merged.gap / fine.clock.tick),
            over_budget_at: fine.solution.over_budget_from.map(|time| time / planner.settings.stop),
        };
        Self { run: fine, differences, comparison, unseeded_mode }
    }

    /// One probe's error estimate. `is_limited` says that the work limit kept the runs from being tightened.
    fn finding(&self, task: &Task, probe: usize, is_limited: bool) -> ProbeErrorEstimate {
        let (TimeRun { solution, probes, clock, .. }, difference) = (&self.run, self.differences[probe]);
        let is_signal = task.probes.list[probe].as_signal().is_some();
        let of_formula = if is_signal { 0.0 } else { formula_tolerance(task, self.run.tolerance) };
        let range = self.run.dynamic_range(task, task.probes.reads(probe));
        let least = solution.fit_error.max(range * solution.interpolation_error) + TIGHTEST + of_formula;
        let merged = solution.merged.filter(|_| self.comparison.merged_gap.is_some());
        let is_uncontrolled = solution.over_budget_from.is_some()
            || merged.is_some()
            || (is_limited && self.comparison.has_damped_state());
        let (time, realistic) = (
            engineering(difference.time, "s"),
            "shorten the run, or give the edges realistic rise times and the lines some loss",
        );
        let (place, remedy) = if let Some(time) = solution.over_budget_from {
            (format!("from t = {}, where the run reached its limit of work", engineering(time, "s")), realistic.into())
        } else if let Some(MergedEvents { time, gap }) = merged {
            let [time, gap] = [time, gap].map(|time| engineering(time, "s"));
            let place = format!("since two events at t = {time}, which are {gap} apart, could not be separated");
            (place, "make the events simultaneous or further apart, or shorten the run".into())
        } else if is_uncontrolled {
            let place = "since the shortest steps that the limit of work allows still damp a resonance";
            (place.into(), message!("shorten the run, or leave {} out if the circuit is linear", METHOD))
        } else if clock.is_finest() && difference.is_at_a_jump(&probes[probe], clock.finer_pair()[0].jump) {
            (
                format!("at t = {time}, where it changes faster than double precision can resolve in so long a run"),
                realistic.into(),
            )
        } else {
            (format!("the worst at t = {time}"), realistic.into())
        };
        ProbeErrorEstimate { size: difference.size, least, is_uncontrolled, place, remedy }
    }

    fn report(self, task: &Task, steps: usize, is_limited: bool) -> (MethodResult, Option<Instability>) {
        let mut assessment = Assessment::new(task.planner);
        for (probe, (curve, column)) in self.run.probes.iter().zip(task.columns).enumerate() {
            assessment.add(column, curve.swing(), self.finding(task, probe, is_limited));
        }
        let TimeRun { solution, probes, .. } = self.run;
        let mut notes = solution.faults;
        if solution.has_only_rows {
            let message = "the waveforms between the printed rows are too large to keep, so figures, plots, `.meas` \
                           and the error estimate see only the rows";
            notes.push(Diagnostic::warning(message).remedy("use fewer probes or a shorter run"));
        }
        let instability =
            self.unseeded_mode.or_else(|| stability::check(task, &solution.linearisations, solution.work, false));
        notes.extend(instability.as_ref().map(Instability::warning));
        let (rows, step) = (Rows::OnCurves(solution.signals), solution.shortest_step);
        (MethodResult { method: Method::Time, rows, probes, assessment, steps, step, notes }, instability)
    }
}

/// Makes the runs of an action. Returns the finest run with its comparison, and the steps that the new runs took.
fn execute(task: &Task, action: Action, best: Option<&TimeRun>) -> Result<(ComparedRun, usize), Halt> {
    let earlier = best.filter(|run| run.solution.over_budget_from.is_none());
    let single = |earlier: &TimeRun, tolerance: f64, clock: StepClock, most_work: f64| {
        let fine = TimeRun::new(task, tolerance, clock, Some(earlier), most_work)?;
        let steps = fine.solution.steps;
        Ok((ComparedRun::new(task, earlier, fine), steps))
    };
    match (action, earlier.map(|run| (run, run.solution.merged))) {
        (Action::Pair(tolerances), _) => {
            let [coarse, fine] = TimeRun::pair(task, tolerances, earlier)?;
            let steps = coarse.solution.steps + fine.solution.steps;
            Ok((ComparedRun::new(task, &coarse, fine), steps))
        }
        (Action::Single { tolerance, most_work }, Some((run, _))) => {
            single(run, tolerance, run.clock.finer(), most_work)
        }
        (Action::Separate { tolerance }, Some((run, Some(merged)))) => {
            single(run, tolerance, run.clock.separating(merged.gap), f64::INFINITY)
        }
        _ => unreachable!("a single run follows a comparison that calls for it"),
    }
}

/// The error for two events whose gap matters and cannot be resolved.
fn too_close(task: &Task, MergedEvents { time, gap }: MergedEvents) -> Diagnostic {
    let what =
        format!("at t = {} the result depends on two events whose times differ by only about", engineering(time, "s"));
    unresolvable(&what, gap, task.planner.settings)
        .remedy("make the events simultaneous or further apart, or shorten the run")
}

/// Solves the task by the time method. Also returns any instability that the run hides.
pub fn run(task: &Task) -> Result<(MethodResult, Option<Instability>), Halt> {
    let (mut history, mut steps) = (Vec::new(), 0);
    let (mut best, mut halt, mut merged) = (None::<ComparedRun>, None, None);
    loop {
        let action = match refinement::next(&history, task.planner.settings.accuracy) {
            Action::Accept => {
                return Ok(best.expect("only a comparison is accepted").report(
                    task,
                    steps,
                    history.iter().any(ActionResult::is_over_budget),
                ));
            }
            Action::Fail => return Err(halt.expect("only a halt fails")),
            Action::Refuse => return Err(too_close(task, merged.expect("only merged events are refused")).into()),
            action => action,
        };
        let earlier = best.as_ref().map(|compared| &compared.run);
        merged = earlier.and_then(|run| run.solution.merged);
        let is_controlled = earlier.is_some_and(|run| run.solution.over_budget_from.is_none());
        history.push(match execute(task, action, earlier) {
            Ok((compared, _)) if is_controlled && compared.comparison.over_budget_at.is_some() => {
                ActionResult::OverBudget
            }
            Ok((compared, taken)) => {
                steps += taken;
                ActionResult::Compared(best.insert(compared).comparison)
            }
            Err(cause) => match halt.insert(cause) {
                Halt::GaveUp(_) => ActionResult::GaveUp,
                Halt::Failed(_) => ActionResult::Failed,
            },
        });
    }
}
