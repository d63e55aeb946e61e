//! Repeats a run on ever finer grids until the runs agree to the accuracy asked.

use super::estimate::Gap;
use super::schedule::Schedule;
use super::start::Start;
use super::stepper::Plan;
use super::{Convergence, Derive, Transient, hidden, probes};
use crate::analysis::Progress;
use crate::circuit::Signal;
use crate::circuit::equations::Equations;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::table::{Column, Table, extent};
use crate::units::{engineering, significant};

pub struct Refinement<'a> {
    pub equations: &'a Equations<'a>,
    pub signals: &'a [Signal],
    pub start: Start<'a>,
    pub schedule: Schedule,
    pub derive: Derive<'a>,
    pub progress: &'a Progress,
}

/// The result of one run.
struct Level {
    halvings: i32,
    rows: Vec<Column>,
    /// The samples in each print step, and the samples.
    detail: Option<(usize, Vec<Column>)>,
}

impl Refinement<'_> {
    pub fn run(&self, notes: &mut Notes) -> Result<Transient> {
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
                let ringing = self.search(level.halvings).ringing().unwrap_or_default();
                raise(&mut errors, &ringing.amplitudes);
                if !self.schedule.can_afford(ringing.halvings, false) {
                    break;
                }
            }
            let in_doubt = gaps.iter().map(|gap| gap.rows_over).max().unwrap_or(0);
            ready =
                self.levels(&self.schedule.next_levels(level.halvings, excess(&errors, &gaps), in_doubt))?.into_iter();
        }
        if level.halvings < 0 || gaps.is_empty() {
            return Err(too_long());
        }
        let relative_error = self.report(&level, &errors, &gaps, notes);
        if let Some(step) =
            self.search(level.halvings).oscillating_step(&gaps.iter().map(|gap| gap.allowance).collect::<Vec<_>>())
        {
            let message =
                "the circuit can oscillate faster than this run's time step can show, so its waveforms may be wrong";
            notes.push(
                Diagnostic::warning(message)
                    .remedy(format!("set `.tran`'s tmax to {} or less", engineering(step, "s"))),
            );
        }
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
        probes(self.equations, &self.start, self.derive, plan, progress)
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

    fn search(&self, halvings: i32) -> hidden::Search<'_> {
        hidden::Search {
            circuit: self.equations.circuit,
            signals: self.signals,
            derive: self.derive,
            schedule: &self.schedule,
            halvings,
        }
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
