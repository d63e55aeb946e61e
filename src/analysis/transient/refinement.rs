//! The time method's global error control, as a pure function from the runs so far to the next action.
//!
//! The global error can be hundreds of times the local tolerance, so it is estimated by comparing a fine run with a
//! coarser one. Their agreement counts only if there is no reason to think that they share an error. docs/method.md
//! gives the reasons.

/// The constants of the error control. Tolerances are fractions of a swing, and work is in about nanoseconds.
struct Tuning {
    /// The first run's tolerance, as a fraction of the accuracy.
    first: f64,
    /// The ratio of each run's tolerance to that of the next.
    tightening: f64,
    /// Above this tolerance, steps are so long that the error no longer scales with the tolerance.
    loosest: f64,
    /// The work goes as the tolerance to the power −1/`order`.
    order: i32,
    /// The safety factor on the work that a looser pair is expected to need.
    work_margin: f64,
    /// A run of less work than this is repeated once with a far tighter tolerance, whatever its error.
    cheap_work: f64,
    /// The work that this rerun aims at.
    rerun_work: f64,
    /// The greatest factor by which the rerun is tightened.
    most_rerun_tightening: f64,
    /// The work after which the rerun is abandoned.
    most_rerun_work: f64,
    /// Up to this error ratio, the first pair is repeated with its tolerances divided by only this factor. A full
    /// tightening can start to resolve small reflections, which cost twenty times the steps.
    marginal: f64,
    /// Up to this error ratio, the fine run is likely to meet the accuracy, and serves as the next run's coarse
    /// partner.
    near_miss: f64,
    /// Beyond `near_miss`, a new pair starts from the fine tolerance divided by this fraction of the error ratio.
    error_ratio_fraction: f64,
    /// The greatest such divisor.
    most_tightening: f64,
    /// An error or an error ratio that keeps more than this fraction of its value has not responded to tightening.
    unresponsive: f64,
    /// Tightening by 3 adds 32% to the steps if the tolerance sets them. With less growth than this, breakpoints do.
    step_growth: f64,
    /// A state variable whose swing grows by more than this factor with tightening is still numerically damped.
    state_growth: f64,
}

const TUNING: Tuning = Tuning {
    first: 0.3,
    tightening: 3.0,
    loosest: 1e-2,
    order: 4,
    work_margin: 1.3,
    cheap_work: 1e6,
    rerun_work: 2e6,
    most_rerun_tightening: 1e5,
    most_rerun_work: 3e7,
    marginal: 1.25,
    near_miss: 2.0,
    error_ratio_fraction: 0.8,
    most_tightening: 64.0,
    unresponsive: 0.7,
    step_growth: 1.3,
    state_growth: 1.25,
};

/// Below this tolerance, rounding error is as large as the truncation error.
pub const TIGHTEST: f64 = 1e-12;

/// One run's tolerance, cost and local errors.
#[derive(Clone, Copy, Debug)]
pub struct RunStatistics {
    pub tolerance: f64,
    pub steps: f64,
    pub work: f64,
    /// The sum of the steps' local errors, as a fraction of the swing.
    pub local_errors: f64,
    /// The greatest interpolation error in any wave that a line delivered, as a fraction of the swing.
    pub interpolation_error: f64,
}

/// The comparison of a fine run with the coarser one before it.
#[derive(Clone, Copy, Debug)]
pub struct RunComparison {
    pub coarse: RunStatistics,
    pub fine: RunStatistics,
    /// The worst probe's difference between the runs, divided by its allowed error.
    pub error_ratio: f64,
    /// Whether that difference is small and lies at a jump.
    pub is_at_jump: bool,
    /// Whether the fine run already has the shortest possible jumps.
    pub has_finest_clock: bool,
    /// Whether the runs differ wholly, and a growing mode may have started from rounding error. No tolerance cures
    /// that.
    pub needs_noise: bool,
    /// The greatest ratio of a state variable's swing in the fine run to its swing in the coarse run.
    pub state_growth: f64,
    /// The factor by which a late start of the record magnifies errors. The tolerance refers to the swing since time
    /// zero, but the accuracy to the recorded swing.
    pub dynamic_range: f64,
    /// The gap, in ticks, between two events that the fine run took as simultaneous.
    pub merged_gap: Option<f64>,
    /// The fraction of the fine run after which its work ran out.
    pub over_budget_at: Option<f64>,
}

/// The result of carrying out an [`Action`].
#[derive(Clone, Copy, Debug)]
pub enum ActionResult {
    Compared(RunComparison),
    /// A further run ran out of work, and is discarded.
    OverBudget,
    /// The run ended so that the other method can take over.
    GaveUp,
    Failed,
}

impl ActionResult {
    pub fn is_over_budget(&self) -> bool {
        matches!(self, Self::OverBudget | Self::Compared(RunComparison { over_budget_at: Some(_), .. }))
    }
}

/// What the error control does next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// Two new runs side by side, at these tolerances and with the next two finer clocks.
    Pair([f64; 2]),
    /// One new run with the next finer clock, which is compared with the last fine run.
    Single { tolerance: f64, most_work: f64 },
    /// Like `Single`, but with a clock that separates the events that were taken as simultaneous.
    Separate { tolerance: f64 },
    /// The fine run of the last comparison is the result.
    Accept,
    /// The last run's failure is the result.
    Fail,
    /// The result depends on the gap between two events, which double precision cannot resolve.
    Refuse,
}

/// Why a comparison does not show the fine run to be accurate. The reasons are dealt with in this order.
#[derive(Clone, Copy, Debug, PartialEq)]
enum RefinementReason {
    /// The record starts late, and the tolerance is large beside the swing that is left.
    SmallTail,
    /// The runs differ by more than the accuracy.
    Difference,
    /// Two distinct events fell within one jump.
    MergedEvents,
    /// Both runs took about the same steps, and so may have made the same errors.
    SharedSteps,
    /// The steps still damp a resonance.
    DampedState,
}

impl RunComparison {
    /// Whether a resonance still grows as the steps shrink, so that both runs may lack most of it.
    pub fn has_damped_state(&self) -> bool {
        self.state_growth > TUNING.state_growth
    }

    /// Where breakpoints and reflections set the steps, two runs can make the same errors.
    fn shares_steps(&self, accuracy: f64) -> bool {
        self.fine.steps < TUNING.step_growth * self.coarse.steps
            && self.fine.local_errors > accuracy.max(TUNING.unresponsive * self.coarse.local_errors)
    }

    fn reason_to_refine(&self, accuracy: f64) -> Option<RefinementReason> {
        let dropped = self.fine.tolerance.max(self.fine.interpolation_error);
        let reasons = [
            // Both runs can lose ringing that is below the tolerance, but large beside the recorded swing.
            (RefinementReason::SmallTail, self.dynamic_range > 1.0 && dropped * self.dynamic_range > accuracy),
            (RefinementReason::Difference, self.error_ratio > 1.0),
            (RefinementReason::MergedEvents, self.merged_gap.is_some()),
            (RefinementReason::SharedSteps, self.shares_steps(accuracy / self.dynamic_range)),
            (RefinementReason::DampedState, self.has_damped_state()),
        ];
        reasons.into_iter().find(|(_, holds)| *holds).map(|(reason, _)| reason)
    }

    /// Whether tightening has failed to help although the jumps are already the shortest. More of it will not help
    /// either.
    fn is_stuck(&self, before: &Self) -> bool {
        before.has_finest_clock && self.error_ratio > (TUNING.unresponsive * before.error_ratio).max(1.0)
    }

    /// Whether separating two events changed the result so much that an error of one tick in their gap would show.
    fn depends_on_rounding(&self, before: &Self, accuracy: f64) -> bool {
        let is_separated = before.error_ratio <= 1.0 && self.error_ratio > 1.0;
        before.merged_gap.is_some_and(|ticks| is_separated && self.error_ratio.min(accuracy.recip()) > ticks)
    }

    /// The action that makes the next fine run `factor` times tighter. It needs a coarse run of its own if there is no
    /// finer clock.
    fn tightened(&self, factor: f64, most_work: f64) -> Action {
        let tolerance = (self.fine.tolerance / factor).max(TIGHTEST);
        if self.has_finest_clock {
            pair(TUNING.tightening * tolerance)
        } else {
            Action::Single { tolerance, most_work }
        }
    }

    fn action_for(&self, reason: RefinementReason, accuracy: f64) -> Action {
        let RunStatistics { tolerance, steps, local_errors, .. } = self.fine;
        match reason {
            // A shorter jump costs next to nothing, where a tighter tolerance may cost a hundredfold.
            RefinementReason::Difference if self.is_at_jump && !self.has_finest_clock => {
                pair(TUNING.tightening * tolerance)
            }
            RefinementReason::Difference if self.error_ratio > TUNING.near_miss => {
                pair(tolerance / (TUNING.error_ratio_fraction * self.error_ratio).min(TUNING.most_tightening))
            }
            RefinementReason::SmallTail => pair((TUNING.first * accuracy / self.dynamic_range).min(tolerance)),
            RefinementReason::MergedEvents => Action::Separate { tolerance: tolerance / TUNING.tightening },
            // The new tolerance is tight enough to set most of the steps.
            RefinementReason::SharedSteps => {
                self.tightened(TUNING.tightening.max(tolerance * steps / local_errors), f64::INFINITY)
            }
            RefinementReason::Difference | RefinementReason::DampedState => {
                self.tightened(TUNING.tightening, f64::INFINITY)
            }
        }
    }
}

/// A pair of runs whose coarse one has this tolerance.
fn pair(coarse: f64) -> Action {
    let coarse = coarse.max(TIGHTEST);
    Action::Pair([coarse, coarse / TUNING.tightening])
}

/// The tolerance of the first fine run.
pub fn first_tolerance(accuracy: f64) -> f64 {
    TUNING.first * accuracy / TUNING.tightening
}

/// The action after a first pair whose work ran out at the fraction `reached` of the run: a looser pair, if a useful
/// tolerance would reach the end.
fn within_budget(first: &RunComparison, reached: f64) -> Action {
    let affordable = first.coarse.tolerance * (TUNING.work_margin / reached).powi(TUNING.order);
    if affordable < TUNING.loosest { pair(affordable) } else { Action::Accept }
}

/// The next action, given the results of all the actions so far.
pub fn next(history: &[ActionResult], accuracy: f64) -> Action {
    let compared =
        |result: &ActionResult| if let ActionResult::Compared(comparison) = *result { Some(comparison) } else { None };
    let comparisons: Vec<RunComparison> = history.iter().filter_map(compared).collect();
    let Some((last, earlier)) = comparisons.split_last() else {
        return if history.is_empty() { pair(TUNING.first * accuracy) } else { Action::Fail };
    };
    let before = earlier.last();
    let reason = last.reason_to_refine(accuracy);
    match (history[history.len() - 1], comparisons[0].over_budget_at) {
        (ActionResult::Failed, _) if last.error_ratio > 1.0 => Action::Fail,
        (ActionResult::GaveUp, _) if reason.is_some() => Action::Fail,
        (ActionResult::Failed | ActionResult::GaveUp | ActionResult::OverBudget, _) => Action::Accept,
        _ if last.needs_noise => Action::Accept,
        (_, Some(reached)) if before.is_none() => within_budget(last, reached),
        (_, Some(_)) => Action::Accept,
        _ if before.is_some_and(|before| last.depends_on_rounding(before, accuracy)) => Action::Refuse,
        _ if before.is_some_and(|before| last.is_stuck(before)) || last.fine.tolerance <= TIGHTEST => Action::Accept,
        _ => match reason {
            Some(RefinementReason::Difference)
                if before.is_none() && last.error_ratio < TUNING.marginal && !last.has_finest_clock =>
            {
                pair(last.coarse.tolerance / TUNING.marginal)
            }
            Some(reason) => last.action_for(reason, accuracy),
            None if last.fine.work < TUNING.cheap_work
                && earlier.iter().all(|runs| runs.reason_to_refine(accuracy).is_some()) =>
            {
                let factor = (TUNING.rerun_work / last.fine.work).powi(TUNING.order).min(TUNING.most_rerun_tightening);
                last.tightened(factor, TUNING.most_rerun_work)
            }
            None => Action::Accept,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::Action::{Accept, Fail, Pair, Refuse, Separate, Single};
    use super::ActionResult::{Compared, Failed, GaveUp, OverBudget};
    use super::*;

    /// Two runs at the default accuracy that agree, and whose steps the tolerance sets.
    const AGREED: RunComparison = RunComparison {
        coarse: RunStatistics {
            tolerance: 3e-4,
            steps: 1000.0,
            work: 1e7,
            local_errors: 0.15,
            interpolation_error: 6e-4,
        },
        fine: RunStatistics {
            tolerance: 1e-4,
            steps: 1320.0,
            work: 1.32e7,
            local_errors: 0.066,
            interpolation_error: 2e-4,
        },
        error_ratio: 0.5,
        is_at_jump: false,
        has_finest_clock: false,
        needs_noise: false,
        state_growth: 1.0,
        dynamic_range: 1.0,
        merged_gap: None,
        over_budget_at: None,
    };

    fn with(change: impl Fn(&mut RunComparison)) -> ActionResult {
        let mut comparison = AGREED;
        change(&mut comparison);
        Compared(comparison)
    }

    fn differing(error_ratio: f64) -> ActionResult {
        with(|runs| runs.error_ratio = error_ratio)
    }

    fn single(tolerance: f64) -> Action {
        Single { tolerance, most_work: f64::INFINITY }
    }

    /// An action as text, with its numbers to four digits.
    fn shown(action: Action) -> String {
        match action {
            Pair([coarse, fine]) => format!("pair {coarse:.3e} {fine:.3e}"),
            Single { tolerance, most_work } => format!("single {tolerance:.3e} {most_work:.3e}"),
            Separate { tolerance } => format!("separate {tolerance:.3e}"),
            other => format!("{other:?}"),
        }
    }

    #[test]
    fn each_history_has_its_action() {
        let agreed = Compared(AGREED);
        let cheap = with(|runs| runs.fine.work = 5e5);
        let at_jump = |is_finest| {
            with(|runs| (runs.error_ratio, runs.is_at_jump, runs.has_finest_clock) = (5.0, true, is_finest))
        };
        let finest = |error_ratio| with(|runs| (runs.error_ratio, runs.has_finest_clock) = (error_ratio, true));
        let alike =
            with(|runs| (runs.fine.steps, runs.fine.local_errors, runs.coarse.local_errors) = (1e3, 0.01, 0.01));
        let tail = |range| with(|runs| runs.dynamic_range = range);
        let merged = |ticks| with(|runs| runs.merged_gap = Some(ticks));
        let spent = |reached| with(|runs| runs.over_budget_at = Some(reached));
        let tightest = with(|runs| (runs.error_ratio, runs.fine.tolerance) = (9.0, TIGHTEST));
        let table: [(&str, &[ActionResult], Action); 31] = [
            ("the start", &[], Pair([3e-4, 1e-4])),
            ("agreement", &[agreed], Accept),
            ("a cheap run is repeated far tighter", &[cheap], Single { tolerance: 1e-4 / 256.0, most_work: 3e7 }),
            ("also after a miss", &[differing(1.5), cheap], Single { tolerance: 1e-4 / 256.0, most_work: 3e7 }),
            ("but only once", &[cheap, cheap], Accept),
            ("and may be abandoned", &[cheap, OverBudget], Accept),
            ("or fail", &[cheap, Failed], Accept),
            ("a marginal miss", &[differing(1.1)], Pair([2.4e-4, 8e-5])),
            ("a second marginal miss", &[differing(1.1), differing(1.1)], single(1e-4 / 3.0)),
            ("a near miss", &[differing(1.5)], single(1e-4 / 3.0)),
            ("a wide miss", &[differing(10.0)], Pair([1e-4 / 8.0, 1e-4 / 24.0])),
            ("a very wide miss", &[differing(1e3)], Pair([1e-4 / 64.0, 1e-4 / 192.0])),
            ("a miss at a jump", &[at_jump(false)], Pair([3e-4, 1e-4])),
            ("a miss at the shortest jump", &[at_jump(true)], Pair([2.5e-5, 2.5e-5 / 3.0])),
            ("a near miss with no finer clock", &[finest(1.5)], Pair([1e-4, 1e-4 / 3.0])),
            ("tightening that does not help", &[finest(10.0), finest(8.0)], Accept),
            ("the tightest tolerance", &[differing(9.0), tightest], Accept),
            ("steps that breakpoints set", &[alike], single(1e-5)),
            ("a resonance that is still damped", &[with(|runs| runs.state_growth = 3.0)], single(1e-4 / 3.0)),
            ("a small tail after a large start", &[tail(1e4)], Pair([3e-8, 1e-8])),
            ("a tail that the tolerance covers", &[tail(4.0)], Accept),
            ("a mode that needs noise", &[with(|runs| (runs.error_ratio, runs.needs_noise) = (900.0, true))], Accept),
            ("merged events", &[merged(7.0)], Separate { tolerance: 1e-4 / 3.0 }),
            ("whose gap does not matter", &[merged(7.0), agreed], Accept),
            ("whose gap matters, and is a few ticks", &[merged(7.0), differing(600.0)], Refuse),
            ("whose gap matters, and is resolved", &[merged(5e3), differing(1e6)], Pair([1e-4 / 64.0, 1e-4 / 192.0])),
            ("work that nearly reaches", &[spent(0.65)], Pair([4.8e-3, 1.6e-3])),
            ("work that is far too little", &[spent(0.01)], Accept),
            ("a looser pair is final", &[spent(0.65), differing(9.0)], Accept),
            ("a needed run fails", &[differing(9.0), Failed], Fail),
            ("a needed run gives up", &[alike, GaveUp], Fail),
        ];
        for (case, history, expected) in table {
            assert_eq!(shown(next(history, 1e-3)), shown(expected), "{case}");
        }
        assert_eq!([Failed, GaveUp].map(|result| next(&[result], 1e-3)), [Fail; 2]);
    }
}
