//! Transient analysis: runs on ever finer grids until they agree to the accuracy asked.

mod estimate;
mod inputs;
mod integrator;
mod recorder;
mod schedule;
mod start;
mod step_map;
mod stepper;

use super::{Progress, check_networks, overflow};
use crate::circuit::equations::Equations;
use crate::circuit::{Circuit, Signal};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::response::Usage;
use crate::table::{Column, Table, extent};
use crate::units::{engineering, significant};
use estimate::Gap;
pub use estimate::floor;
use schedule::Schedule;
use start::{Start, StartKind};
use stepper::{Halt, Plan};

pub const DEFAULT_ACCURACY: f64 = 1e-3;

/// Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub print_step: f64,
    pub stop: f64,
    /// The time of the first row.
    pub start: f64,
    pub longest_step: f64,
    pub use_initial_conditions: bool,
    /// As a part of each probe's swing.
    pub accuracy: f64,
    /// Whether the waveform between the rows matters too.
    pub is_measured: bool,
}

impl Settings {
    pub fn new(print_step: f64, stop: f64, accuracy: f64) -> Self {
        Self {
            print_step,
            stop,
            start: 0.0,
            longest_step: f64::INFINITY,
            use_initial_conditions: false,
            accuracy,
            is_measured: false,
        }
    }
}

pub fn check_accuracy(accuracy: f64) -> Result<f64> {
    if (1e-8..=0.1).contains(&accuracy) {
        return Ok(accuracy);
    }
    Err(Diagnostic::error(format!("an accuracy of {accuracy} is out of range"))
        .remedy("give a part of the swing from 1e-8 to 0.1"))
}

/// How a transient run went.
#[derive(Clone, Debug)]
pub struct Convergence {
    /// The internal step of the final run, s.
    pub step: f64,
    /// Over all the runs.
    pub steps: usize,
    /// For each probe, in its own unit.
    pub errors: Vec<f64>,
    /// The worst of them as a part of its probe's swing.
    pub relative_error: f64,
    /// Whether a source has an edge shorter than the step, in a circuit that can echo it.
    pub has_unresolved_edge: bool,
}

pub struct Transient {
    pub table: Table,
    /// The same probes at more times, if the run has them.
    pub detail: Option<Table>,
    pub convergence: Convergence,
}

/// Makes the probes from the samples of the signals, and the time of each sample.
pub type Derive<'a> = &'a (dyn Fn(Vec<Vec<f64>>, &dyn Fn(usize) -> f64) -> Vec<Column> + Sync);

pub fn run(
    circuit: &Circuit,
    signals: &[Signal],
    derive: Derive,
    settings: Settings,
    progress: &Progress,
    notes: &mut Notes,
) -> Result<Transient> {
    let equations = Equations::new(circuit, signals, !settings.use_initial_conditions, notes)?;
    let schedule = Schedule::new(&equations, settings)?;
    if let Some(activity) = schedule.activity {
        check_networks(&equations, Usage::Signal(activity.bandwidth), notes);
        if activity.narrowest < 0.99 * settings.print_step {
            let [width, step] = [activity.narrowest, settings.print_step].map(|time| engineering(time, "s"));
            let message = format!(
                "a source has a pulse of {width}, and the rows are {step} apart: they, the summary and `.meas` can miss it"
            );
            notes.push(
                Diagnostic::warning(message).remedy("its charge is kept, but to see it use a shorter print step"),
            );
        }
    }
    let start = Start::new(&equations, settings.use_initial_conditions, notes)?;
    Refinement { equations: &equations, start, schedule, derive, progress }.run(notes)
}

struct Refinement<'a> {
    equations: &'a Equations<'a>,
    start: Start<'a>,
    schedule: Schedule,
    derive: Derive<'a>,
    progress: &'a Progress,
}

/// The result of one run.
struct Level {
    halvings: i32,
    rows: Vec<Column>,
    /// The samples in each print step, and the samples.
    detail: Option<(usize, Vec<Column>)>,
}

impl Refinement<'_> {
    fn run(&self, notes: &mut Notes) -> Result<Transient> {
        let accuracy = self.schedule.settings.accuracy;
        let too_long = || {
            Diagnostic::error("a line's impulse response is too long to hold at this time step")
                .remedy("use a longer print step or a shorter run")
        };
        let pilot = if self.schedule.is_wary(1) { None } else { self.pilot_errors()? };
        let first: &[i32] = match pilot {
            Some(_) => &[-2, -1, 0],
            None if self.schedule.is_wary(1) => &[0, 1, 2],
            None if self.schedule.allows_doublings(1) => &[-1, 0, 1],
            None => &[0, 1],
        };
        let mut ready = self.levels(first)?.into_iter();
        let mut level = ready.next().ok_or_else(too_long)?;
        let (mut gaps, mut errors): (Vec<Gap>, Vec<f64>) = Default::default();
        let mut steps = self.schedule.steps(level.halvings);
        while let Some(finer) = ready.next() {
            let mut earlier = std::mem::take(&mut gaps);
            gaps =
                level.rows.iter().zip(&finer.rows).map(|(coarse, fine)| Gap::between(coarse, fine, accuracy)).collect();
            let is_wary = self.schedule.is_wary(finer.halvings);
            if let Some((coarse, fine)) = level.detail.as_ref().zip(finer.detail.as_ref()).filter(|_| is_wary) {
                let (pairs, is_exact) = (coarse.1.iter().zip(&fine.1), self.schedule.rows_on_corners(self.equations));
                gaps.iter_mut().zip(pairs).for_each(|(gap, pair)| {
                    gap.allow_for_corners((&pair.0.values, coarse.0), (&pair.1.values, fine.0), &is_exact)
                });
            }
            if level.halvings == 0 {
                // A delay or a corner may fit the rows' grid and not the coarser one, which is no luck.
                earlier
                    .iter_mut()
                    .zip(&gaps)
                    .for_each(|(earlier, gap)| earlier.largest = earlier.largest.min(4.0 * gap.largest));
            }
            errors = gaps.iter().enumerate().map(|(probe, gap)| gap.error(earlier.get(probe))).collect();
            level = finer;
            steps += self.schedule.steps(level.halvings);
            if ready.len() > 0 {
                continue;
            }
            if let Some(least) = pilot.as_ref().filter(|_| level.halvings == 0) {
                raise(&mut errors, least);
            }
            if excess(&errors, &gaps) <= 1.0 {
                raise(&mut errors, &self.hidden_errors(level.halvings)?);
            }
            let is_isolated = gaps.iter().all(|gap| gap.rows_over * 20 <= self.schedule.rows());
            ready = self
                .levels(&self.schedule.next_levels(level.halvings, excess(&errors, &gaps), is_isolated))?
                .into_iter();
        }
        if level.halvings < 0 || gaps.is_empty() {
            return Err(too_long());
        }
        let relative_error = self.report(&level, &errors, &gaps, notes);
        let step = self.schedule.step(level.halvings);
        let has_unresolved_edge = self.schedule.has_edge_under(step) && !self.equations.networks.is_empty();
        // Around such an edge the samples between the rows are right in area only.
        let detail = level.detail.filter(|_| !has_unresolved_edge);
        Ok(Transient {
            table: Table::new(self.schedule.times(1), level.rows),
            detail: detail.map(|(per_row, columns)| Table::new(self.schedule.times(per_row), columns)),
            convergence: Convergence { step, steps, errors, relative_error, has_unresolved_edge },
        })
    }

    /// Runs the finest level beside the others, and gives those whose taps fit in memory.
    fn levels(&self, halvings: &[i32]) -> Result<Vec<Level>> {
        let Some((&finest, others)) = halvings.split_last() else { return Ok(Vec::new()) };
        halvings.iter().for_each(|&halvings| self.progress.steps.plan(self.schedule.steps(halvings)));
        let coarser = || others.iter().map(|&halvings| self.level(halvings)).collect::<Result<Vec<_>>>();
        let (finest, coarser) = beside(|| self.level(finest), coarser);
        Ok(coarser?.into_iter().chain([finest?]).map_while(|level| level).collect())
    }

    fn level(&self, halvings: i32) -> Result<Option<Level>> {
        let (plan, per_row) = self.schedule.plan(halvings);
        let Some(columns) = self.probes(&plan, self.progress)? else { return Ok(None) };
        if per_row == 1 {
            return Ok(Some(Level { halvings, rows: columns, detail: None }));
        }
        let on_rows = |column: &Column| {
            Column::new(&column.name, column.unit, column.values.iter().step_by(per_row).copied().collect())
        };
        Ok(Some(Level { halvings, rows: columns.iter().map(on_rows).collect(), detail: Some((per_row, columns)) }))
    }

    fn probes(&self, plan: &Plan, progress: &Progress) -> Result<Option<Vec<Column>>> {
        let time = |index: usize| (plan.offset + plan.first_record + index * plan.record_every) as f64 * plan.grid.step;
        let columns = match stepper::run(self.equations, &self.start, plan, progress) {
            Ok(samples) => (self.derive)(samples, &time),
            Err(Halt::TooManyTaps) => return Ok(None),
            Err(Halt::Failed(error)) => return Err(error),
        };
        for column in &columns {
            if let Some(index) = column.values.iter().position(|value| !value.is_finite()) {
                return Err(overflow(&format!("{} at t = {}", column.name, engineering(time(index), "s"))));
            }
        }
        Ok(Some(columns))
    }

    /// Each probe's gap between two runs of the same stretch.
    fn gaps_of(&self, [coarse, fine]: &[Plan; 2]) -> Result<Option<Vec<Gap>>> {
        let unwatched = Progress::default();
        let (fine, coarse) = beside(|| self.probes(fine, &unwatched), || self.probes(coarse, &unwatched));
        let gaps = |(coarse, fine): (Vec<Column>, Vec<Column>)| {
            coarse
                .iter()
                .zip(&fine)
                .map(|(coarse, fine)| Gap::between(coarse, fine, self.schedule.settings.accuracy))
                .collect()
        };
        Ok(coarse?.zip(fine?).map(gaps))
    }

    /// The errors at the print step itself over the start of a long run, if those are small
    /// enough that it need not be halved.
    fn pilot_errors(&self) -> Result<Option<Vec<f64>>> {
        // At second order the coarser run's error is 4/3 of the gap.
        const ERROR_PER_GAP: f64 = 1.6;
        let gaps = self.schedule.pilot().map_or(Ok(None), |plans| self.gaps_of(&plans))?;
        let gaps = gaps.filter(|gaps| gaps.iter().all(|gap| 2.0 * gap.largest <= gap.allowance));
        Ok(gaps.map(|gaps| gaps.iter().map(|gap| ERROR_PER_GAP * gap.largest).collect()))
    }

    /// A sharp edge can start ringing so fast that two long steps both damp it and agree. This
    /// repeats the first few rows with a far shorter step, and gives each probe's difference.
    fn hidden_errors(&self, halvings: i32) -> Result<Vec<f64>> {
        let plans = self.schedule.spot_check(halvings, self.start.kind == StartKind::Equilibrium);
        Ok(plans.map_or(Ok(None), |plans| self.gaps_of(&plans))?.iter().flatten().map(|gap| gap.largest).collect())
    }

    /// Warns of each probe that missed the accuracy, and gives the worst error over swing.
    fn report(&self, level: &Level, errors: &[f64], gaps: &[Gap], notes: &mut Notes) -> f64 {
        let accuracy = self.schedule.settings.accuracy;
        // Runs that agree exactly still share their rounding.
        let mut worst: f64 = 1e-12;
        for ((column, &error), gap) in level.rows.iter().zip(errors).zip(gaps) {
            let relative = accuracy * error / gap.allowance;
            worst = worst.max(relative);
            if error <= gap.allowance {
                continue;
            }
            let (low, high) = extent(column.values.iter().copied());
            let place = match gap.rows_over {
                0 => String::new(),
                rows => format!(
                    "; {rows} row(s) are in doubt, the worst at t = {}",
                    engineering(self.schedule.time_of_row(gap.row), "s")
                ),
            };
            let message = format!(
                "{} missed the accuracy of {accuracy:e}: its error is about {} ({} of its {} swing) at the shortest affordable step, {}{place}",
                column.name,
                engineering(error, column.unit),
                significant(relative, 2),
                engineering(high - low, column.unit),
                engineering(self.schedule.step(level.halvings), "s"),
            );
            let remedy =
                "shorten the run, give the edges realistic rise times, or force a shorter step with `.tran`'s tmax";
            notes.push(Diagnostic::warning(message).remedy(remedy));
        }
        worst
    }
}

/// The worst error as a multiple of what is allowed.
fn excess(errors: &[f64], gaps: &[Gap]) -> f64 {
    errors.iter().zip(gaps).map(|(error, gap)| error / gap.allowance).fold(0.0, f64::max)
}

fn raise(errors: &mut [f64], least: &[f64]) {
    errors.iter_mut().zip(least).for_each(|(error, least)| *error = error.max(*least));
}

/// Does the longer job on this thread, which need not wait for another to wake.
fn beside<A, B: Send>(longer: impl FnOnce() -> A, shorter: impl FnOnce() -> B + Send) -> (A, B) {
    let mut other = None;
    let own = rayon::in_place_scope(|scope| {
        scope.spawn(|_| other = Some(shorter()));
        longer()
    });
    (own, other.expect("the scope waits for its jobs"))
}
