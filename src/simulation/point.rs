//! Runs one point of a netlist's sweeps. Also makes the measurements of `.ac` and `.dc`, and joins a sweep's operating
//! points into the rows of one table.

use rayon::prelude::*;

use super::probed_circuit::ProbedCircuit;
use super::run::Run;
use super::sweep_refinement::{SweepRefiner, SweepSample};
use crate::analysis::transient::floor;
use crate::analysis::{Seed, ac, overflow};
use crate::diagnostic::{Notes, Result};
use crate::netlist::job::{Job, SweepPlan};
use crate::netlist::{Analysis, MeasurementRequest};
use crate::output::Label;
use crate::progress::Share;
use crate::table::{Column, Table};

/// The run at one point of the sweeps, with what a `.dc` sweep needs to keep until all its points are solved.
pub struct PointResult {
    run: Run,
    requests: Vec<MeasurementRequest>,
    /// The number of output columns. The columns after them exist only for the measurements.
    shown: usize,
    accuracy: f64,
    /// In a `.dc` sweep with measurements, the solution, as the initial guess for points that are added next to this
    /// one.
    seed: Option<Seed>,
}

impl Run {
    pub(crate) fn of_job(
        job: Job,
        (plan, point): (&SweepPlan, usize),
        seed: &mut Option<Seed>,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<PointResult> {
        let (parameters, labels): (Vec<_>, _) =
            plan.parameters(point).into_iter().map(|(name, value, label)| ((name, value), label)).unzip();
        let Job { circuit, analysis, place, probes, requests, accuracy, .. } = job;
        let (shown, probed) = (probes.shown, ProbedCircuit { circuit, probes });
        let run = match analysis {
            Analysis::Transient(settings) => {
                let mut run =
                    Self::transient(&probed, settings, &requests, progress, notes).map_err(|error| error.at(&place))?;
                if !parameters.is_empty() {
                    run.figures
                        .iter_mut()
                        .zip(probed.bandwidths(settings.stop, progress))
                        .for_each(|(figures, bandwidth)| bandwidth.add_to(figures));
                }
                run.thinned_for(plan.points())
            }
            Analysis::OperatingPoint => {
                let columns = finite(probed.dc(|source| source.dc, seed, notes)?).map_err(|error| error.at(&place))?;
                Self::of_table(Table { axis: None, columns })
            }
            Analysis::Ac(frequencies) => {
                let phasors = ac::run(&probed.circuit, &probed.probes.signals, &frequencies, progress, notes)?;
                let columns =
                    finite(probed.probes.of_phasors(&phasors, &frequencies)).map_err(|error| error.at(&place))?;
                let table = Table::new(Column::new("frequency", "Hz", frequencies), columns);
                Self {
                    phasors: probed.probes.signal_names.iter().cloned().zip(phasors).collect(),
                    ..Self::of_table(table)
                }
            }
        };
        let seed = seed.as_ref().filter(|_| plan.is_dc_sweep() && !requests.is_empty()).cloned();
        let mut point = PointResult { run: Self { parameters, labels, ..run }, requests, shown, accuracy, seed };
        if !plan.is_dc_sweep() && point.run.convergence.is_none() {
            point.measure_op_or_ac(&probed, progress, notes)?;
        }
        Ok(point)
    }
}

fn finite(columns: Vec<Column>) -> Result<Vec<Column>> {
    match columns.iter().find(|column| !column.values.iter().all(|value| value.is_finite())) {
        Some(column) => Err(overflow(&column.name)),
        None => Ok(columns),
    }
}

/// One sample for each row of `columns`, at the positions `xs`.
fn samples(xs: &[f64], columns: &[Column]) -> Vec<SweepSample> {
    let values = |row: usize| columns.iter().map(|column| column.values[row]).collect();
    xs.iter().enumerate().map(|(row, &x)| SweepSample { x, values: values(row), seed: None }).collect()
}

impl PointResult {
    /// A refiner for this run's measurements. It adds no points until it is given a `solve`.
    fn refiner(&self) -> SweepRefiner<'_> {
        let Self { run: Run { table, .. }, requests, shown, accuracy, .. } = self;
        let (axis_unit, units) = (
            table.axis.as_ref().map_or("", |axis| axis.unit),
            table.columns.iter().map(|column| column.unit).collect(),
        );
        SweepRefiner {
            requests,
            axis_unit,
            units,
            shown: *shown,
            accuracy: *accuracy,
            noise_floor: |_| 0.0,
            solve: None,
            max_added_points: 0,
        }
    }

    /// Makes the measurements of an operating point or of an AC sweep.
    fn measure_op_or_ac(&mut self, probed: &ProbedCircuit, progress: &Share, notes: &mut Notes) -> Result<()> {
        /// This many points take about a second in a small circuit.
        const MAX_ADDED_POINTS: usize = 500_000;
        let solve = |positions: &[(f64, &SweepSample)]| {
            let frequencies: Vec<f64> = positions.iter().map(|place| place.0).collect();
            let (signals, quiet) = (&probed.probes.signals, &mut Notes::default());
            let phasors = ac::run(&probed.circuit, signals, &frequencies, &progress.part(0.0), quiet)?;
            Ok(samples(&frequencies, &finite(probed.probes.of_phasors(&phasors, &frequencies))?))
        };
        if !self.requests.is_empty() {
            let table = &self.run.table;
            let given = samples(if table.axis.is_some() { table.axis() } else { &[0.0] }, &table.columns);
            self.run.measurements =
                SweepRefiner { solve: Some(&solve), max_added_points: MAX_ADDED_POINTS, ..self.refiner() }
                    .measure(given, notes);
        }
        self.run.table.columns.truncate(self.shown);
        progress.check_cancelled()
    }
}

/// Makes the measurements of a whole `.dc` sweep, and stores them in its first point. `first` is that point's index in
/// the plan.
pub fn measure_dc(
    points: &mut [PointResult],
    (plan, first): (&SweepPlan, usize),
    progress: &Share,
    notes: &mut Notes,
) -> Result<()> {
    /// Lower than the limit for AC, because each added point builds the circuit again.
    const MAX_ADDED_POINTS: usize = 30_000;
    if points[0].requests.is_empty() {
        return Ok(());
    }
    let solve_at = |&(x, before): &(f64, &SweepSample)| {
        progress.check_cancelled()?;
        let (Job { circuit, probes, .. }, mut seed) = (plan.job_between(first, x)?, before.seed.clone());
        let columns =
            finite(ProbedCircuit { circuit, probes }.dc(|source| source.dc, &mut seed, &mut Notes::default())?)?;
        Ok(SweepSample { seed, ..samples(&[x], &columns).remove(0) })
    };
    let solve = |positions: &[(f64, &SweepSample)]| {
        positions.par_iter().map(solve_at).collect::<Vec<_>>().into_iter().collect()
    };
    let axis = points[0].run.parameters.len() - plan.innermost_names();
    let sample = |point: &mut PointResult| SweepSample {
        seed: point.seed.take(),
        ..samples(&[point.run.parameters[axis].1], &point.run.table.columns).remove(0)
    };
    let given = points.iter_mut().map(sample).collect();
    let refiner = SweepRefiner {
        noise_floor: |unit| 1e-3 * floor(unit),
        solve: if plan.is_continuous() { Some(&solve) } else { None },
        max_added_points: MAX_ADDED_POINTS,
        ..points[0].refiner()
    };
    points[0].run.measurements = refiner.measure(given, notes);
    progress.check_cancelled()
}

/// Joins the operating points along the innermost sweep into the rows of one run. The sweep's first name becomes the
/// axis, and any other names become columns after the probes.
pub fn join_operating_points(points: Vec<PointResult>, plan: &SweepPlan) -> Vec<Run> {
    let first = &points[0].run;
    let is_numeric = matches!(first.labels.last(), Some(Label::Number(..)));
    if first.table.axis.is_some() || !(plan.is_dc_sweep() || (is_numeric && first.measurements.is_empty())) {
        return points.into_iter().map(|point| point.run).collect();
    }
    let join = |points: &[PointResult]| {
        let PointResult { run: first, shown, .. } = &points[0];
        let outer = first.parameters.len() - plan.innermost_names();
        let stepped = |index: usize| {
            Column::new(
                &first.parameters[index].0,
                "",
                points.iter().map(|point| point.run.parameters[index].1).collect(),
            )
        };
        let probe = |(index, column): (usize, &Column)| {
            Column::new(
                &column.name,
                column.unit,
                points.iter().map(|point| point.run.table.columns[index].values[0]).collect(),
            )
        };
        let probes = first.table.columns[..*shown].iter().enumerate().map(probe);
        Run {
            parameters: first.parameters[..outer].to_vec(),
            labels: first.labels[..outer].to_vec(),
            measurements: first.measurements.clone(),
            ..Run::of_table(Table::new(
                stepped(outer),
                probes.chain((outer + 1..first.parameters.len()).map(stepped)).collect(),
            ))
        }
    };
    points.chunks(plan.innermost_points()).map(join).collect()
}
