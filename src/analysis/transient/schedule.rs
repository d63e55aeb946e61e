//! Which grids a transient analysis runs on, and how much work it may spend.

use super::Settings;
use super::stepper::Plan;
use crate::analysis::check_result_size;
use crate::circuit::Drive;
use crate::circuit::equations::Equations;
use crate::circuit::waveform::Activity;
use crate::diagnostic::{Diagnostic, Result};
use crate::response::Grid;
use crate::table::Column;
use crate::units::round_to_digits;

const FEWEST_STEPS: f64 = 250.0;
/// Measurements join the samples by straight lines, so they get this many if that is cheap.
const STEPS_FOR_MEASUREMENTS: f64 = 20_000.0;
const MOST_STEPS: f64 = 1e9;
/// Work is counted in units of about a nanosecond, from the circuit's size and never from a
/// clock, so that a result does not depend on the machine. A run may always spend this much...
const WORK_ALLOWED: f64 = 8e9;
/// ...or this much to chase a few rows next to an edge or a switching that is shorter than the step...
const WORK_FOR_EDGE_ROWS: f64 = 1e9;
/// ...and may always halve its first step this often.
const HALVINGS_ALLOWED: i32 = 3;
const WORK_FOR_EDGES: f64 = 1.2e7;
const MOST_WORK: f64 = 1e13;
/// The most samples, over all signals, that are kept between the rows for measurements.
const MOST_DETAIL: usize = 1 << 19;

pub struct Schedule {
    pub settings: Settings,
    /// Of all the sources together; `None` if none moves.
    pub activity: Option<Activity>,
    first_row: usize,
    last_row: usize,
    /// Steps in a print step before any halving.
    division: usize,
    signals: usize,
    work_per_step: f64,
    source_swing: f64,
    /// Whether the sources' corners and their echoes all fall on the first grid.
    is_aligned: bool,
    is_linear: bool,
}

impl Schedule {
    pub fn new(equations: &Equations, settings: Settings) -> Result<Self> {
        let Settings { print_step, stop, .. } = settings;
        let (first_row, last_row) = ((settings.start / print_step - 1e-6).ceil(), (stop / print_step + 1e-6).floor());
        if last_row < first_row.max(1.0) {
            return Err(Diagnostic::error("the run is shorter than one print step")
                .remedy("the order is `.tran print_step stop [start]`"));
        }
        check_result_size(last_row - first_row, equations.outputs.len())?;
        let activities = || {
            equations
                .excitations
                .iter()
                .filter_map(|excitation| Some((excitation.drive, excitation.source.waveform.activity(stop)?)))
        };
        let activity = activities().map(|(_, activity)| activity).reduce(|a, b| Activity {
            start: a.start.min(b.start),
            shortest_edge: a.shortest_edge.min(b.shortest_edge),
            first_sign: a.first_sign,
            bandwidth: a.bandwidth.max(b.bandwidth),
            least_steps: a.least_steps.max(b.least_steps),
            narrowest: a.narrowest.min(b.narrowest),
            swing: a.swing.max(b.swing),
        });
        let work_per_step = work_per_step(equations);
        let fewest = if settings.is_measured {
            STEPS_FOR_MEASUREMENTS.min(3e7 / work_per_step).max(FEWEST_STEPS)
        } else {
            FEWEST_STEPS
        };
        // An edge is followed, once the step is halved, if that costs next to nothing.
        let for_edges = activity
            .map(|activity| 0.5 * stop / activity.shortest_edge)
            .filter(|steps| steps * work_per_step.max(200.0) <= WORK_FOR_EDGES);
        let fewest = fewest.max(for_edges.unwrap_or(0.0));
        // The first grid is always halved, so it may be twice the longest step asked for.
        let least_steps =
            activity.map_or(0.0, |activity| activity.least_steps).max(fewest).max(0.5 * stop / settings.longest_step);
        let division = (least_steps * print_step / stop * (1.0 - 1e-9)).log2().ceil().max(0.0).exp2();
        let steps = 2.0 * division * last_row;
        if steps > MOST_STEPS || steps * work_per_step > MOST_WORK {
            let limit = MOST_STEPS.min(MOST_WORK / work_per_step);
            return Err(Diagnostic::error(format!(
                "the run needs {steps:.1e} time steps, and the limit for this circuit is {limit:.1e}"
            ))
            .remedy("shorten the run, or slow down the print step, tmax or the fastest repeating source"));
        }
        let voltage_swings =
            activities().filter(|(drive, _)| *drive == Drive::Voltage).map(|(_, activity)| activity.swing);
        let mut schedule = Self {
            settings,
            activity,
            first_row: first_row as usize,
            last_row: last_row as usize,
            division: division as usize,
            signals: equations.outputs.len(),
            work_per_step,
            source_swing: voltage_swings.fold(0.0, f64::max),
            is_aligned: false,
            is_linear: equations.devices.is_empty(),
        };
        schedule.align_delays(equations);
        let step = schedule.step(0);
        schedule.is_aligned = schedule.is_linear && corners(equations, stop, step).all(|time| is_whole(time / step));
        Ok(schedule)
    }

    /// A lossless line is exact when its delay is a whole number of steps. Takes a finer first
    /// grid if a cheap one does that for all of them.
    fn align_delays(&mut self, equations: &Equations) {
        const CHEAP: f64 = 2e7;
        let delays: Vec<f64> = equations.networks.iter().filter_map(|bound| bound.network.pure_delay()).collect();
        let is_aligned =
            |division: &usize| delays.iter().all(|delay| is_whole(delay * *division as f64 / self.settings.print_step));
        let finest = (CHEAP / (self.work_per_step * self.last_row as f64)) as usize;
        self.division = (self.division..=finest).find(is_aligned).unwrap_or(self.division);
    }

    pub fn rows(&self) -> usize {
        self.last_row - self.first_row + 1
    }

    pub fn steps(&self, halvings: i32) -> usize {
        scaled(self.last_row * self.division, halvings)
    }

    pub fn step(&self, halvings: i32) -> f64 {
        self.settings.print_step / (self.division as f64 * 2f64.powi(halvings))
    }

    pub fn time_of_row(&self, row: usize) -> f64 {
        (self.first_row + row) as f64 * self.settings.print_step
    }

    /// The time axis with `per_row` samples in each print step. Dividing by a whole rate gives
    /// 3e-10 where multiplying by the step would give 3.0000000000000005e-10.
    pub fn times(&self, per_row: usize) -> Column {
        let rate = per_row as f64 / self.settings.print_step;
        let whole = round_to_digits(rate, 14);
        let rate = if (whole / rate - 1.0).abs() < 4.0 * f64::EPSILON { whole } else { rate };
        Column::new(
            "time",
            "s",
            (self.first_row * per_row..=self.last_row * per_row).map(|k| k as f64 / rate).collect(),
        )
    }

    pub fn has_edge_under(&self, duration: f64) -> bool {
        self.activity.is_some_and(|activity| activity.shortest_edge < duration * (1.0 - 1e-6))
    }

    /// The whole run after some halvings, and the samples it records in each print step.
    pub fn plan(&self, halvings: i32) -> (Plan, usize) {
        let division = scaled(self.division, halvings).max(1);
        let mut per_row = division;
        while per_row > 1 && per_row * self.rows() * self.signals > MOST_DETAIL {
            per_row = if per_row.is_multiple_of(2) { per_row / 2 } else { 1 };
        }
        let plan = Plan {
            first_record: self.first_row * division,
            record_every: division / per_row,
            ..self.stretch(halvings, self.last_row)
        };
        (plan, per_row)
    }

    /// Every tolerance tightens with the step, or two runs could share an error and agree.
    fn stretch(&self, halvings: i32, rows: usize) -> Plan {
        let (division, accuracy) = (scaled(self.division, halvings).max(1), self.settings.accuracy);
        let refinement = 0.5f64.powi(halvings);
        let tail_tolerance = accuracy * 2e-3 * refinement.max(0.125);
        Plan {
            grid: Grid { step: self.step(halvings), steps: scaled(rows * self.division, halvings), tail_tolerance },
            first_record: 0,
            record_every: division,
            bend_tolerance: (0.02 * refinement * refinement).max(1e-3 * accuracy),
            source_swing: self.source_swing,
            uses_map: true,
        }
    }

    pub fn can_afford(&self, halvings: i32, is_chasing_rows: bool) -> bool {
        let steps = (self.last_row * self.division) as f64 * 2f64.powi(halvings);
        let allowed = if is_chasing_rows { WORK_FOR_EDGE_ROWS } else { WORK_ALLOWED };
        steps <= MOST_STEPS && (halvings <= HALVINGS_ALLOWED || steps * self.work_per_step <= allowed)
    }

    /// The halvings to run next, when the error is `excess` times what is allowed and so many rows are in doubt.
    pub fn next_levels(&self, halvings: i32, excess: f64, in_doubt: usize) -> Vec<i32> {
        let has_jumps = self.has_edge_under(self.step(halvings)) || !self.is_linear;
        let is_affordable =
            |&halvings: &i32| self.can_afford(halvings, has_jumps && (1..=self.rows() / 20).contains(&in_doubt));
        // One halving gains a factor of 4, and its better estimate a further 2.5.
        let wanted = i32::from(excess > 1.0) + i32::from(excess > 10.0);
        (halvings + 1..=halvings + wanted).filter(is_affordable).collect()
    }

    /// Whether to guard against corners between grid points, whose errors are erratic. That
    /// takes more runs, so it is done while one more halving is cheap.
    pub fn is_wary(&self, halvings: i32) -> bool {
        const CHEAP: f64 = 2e8;
        let is_cheap = self.steps(halvings + 1) as f64 * self.work_per_step <= CHEAP;
        !self.is_aligned && is_cheap && !self.has_edge_under(self.step(halvings - 1))
    }

    /// For each row, whether a source has a corner exactly on it that no short line copies to just after it.
    pub fn rows_on_corners(&self, equations: &Equations) -> Vec<bool> {
        let mut rows = vec![false; self.rows()];
        if equations.networks.iter().all(|bound| bound.network.delay() > self.step(0)) {
            let times = equations
                .excitations
                .iter()
                .flat_map(|excitation| excitation.source.waveform.corners(self.settings.stop));
            let on_rows = times.map(|time| time / self.settings.print_step).filter(|&row| is_whole(row));
            for row in on_rows.filter_map(|row| (row.round() as usize).checked_sub(self.first_row)) {
                rows.get_mut(row).into_iter().for_each(|is_on_corner| *is_on_corner = true);
            }
        }
        rows
    }

    /// Whether a grid this many doublings coarser than the rows still follows every source. Such
    /// runs are cheap, and show how fast the finer ones converge.
    pub fn allows_doublings(&self, doublings: i32) -> bool {
        let least_steps = self.activity.map_or(0.0, |activity| activity.least_steps).max(FEWEST_STEPS);
        let is_plain = self.division == 1 && self.first_row == 0 && self.step(0) <= self.settings.longest_step;
        is_plain && self.steps(-doublings) as f64 >= least_steps && !self.has_edge_under(2.0 * self.step(-doublings))
    }

    /// The start of a long run at the print step and at half of it.
    pub fn pilot(&self) -> Option<[Plan; 2]> {
        const LONG: usize = 100_000;
        let is_worthwhile = self.last_row >= LONG && self.allows_doublings(2);
        is_worthwhile.then(|| [0, 1].map(|halvings| self.stretch(halvings, self.last_row / 50)))
    }

    /// So many steps, all recorded, on a grid that is some further halvings finer than a run's.
    /// The tolerances stay that run's, since they are meant for a whole waveform.
    pub fn every_step(&self, halvings: i32, further: i32, steps: usize) -> Plan {
        let plan = self.stretch(halvings, 0);
        Plan { grid: Grid { step: self.step(halvings + further), steps, ..plan.grid }, record_every: 1, ..plan }
    }

    /// How many runs of so many steps a side check may take.
    pub fn affordable_repeats(&self, steps: usize) -> i32 {
        const WORK_FOR_A_CHECK: f64 = 2e8;
        (WORK_FOR_A_CHECK / (steps as f64 * self.work_per_step)) as i32
    }
}

fn is_whole(steps: f64) -> bool {
    (steps - steps.round()).abs() <= 1e-12 * steps
}

/// The times of the sources' first corners, and the delays of the echoes that are still sharp at this step.
fn corners(equations: &Equations, stop: f64, step: f64) -> impl Iterator<Item = f64> {
    const CORNERS_TRIED: usize = 50;
    let of_sources = equations
        .excitations
        .iter()
        .flat_map(move |excitation| excitation.source.waveform.corners(stop).take(CORNERS_TRIED));
    let sharp = equations.networks.iter().filter(move |bound| bound.network.keeps_corners(step));
    of_sources.chain(sharp.map(|bound| bound.network.delay()))
}

/// A count of steps after some halvings of the step, or doublings if that is negative.
fn scaled(count: usize, halvings: i32) -> usize {
    if halvings < 0 { count >> -halvings } else { count << halvings }
}

fn work_per_step(equations: &Equations) -> f64 {
    let branches: usize = equations.devices.iter().map(|device| device.wiring.branches.len()).sum();
    let per_unknown = if branches == 0 { 12 } else { 60 };
    (per_unknown * equations.size()
        + 100 * branches
        + equations.networks.iter().map(|bound| bound.network.work_per_step()).sum::<usize>()) as f64
}
