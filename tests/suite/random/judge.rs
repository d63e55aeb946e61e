//! Runs telegrapher on a case, and checks its true error against its promised accuracy and its own error estimate.

use std::time::Instant;

use telegrapher::{Method, Netlist, Simulation};

use super::case::{Case, Device};
use super::deck;
use super::reference::{self, ACCURACY, REFINEMENTS, Readings, Truth, floor};
use crate::support::{differences, largest, swing, warnings};

/// The result of one run of telegrapher.
pub struct Answer {
    readings: Readings,
    pub method: Method,
    pub estimate: f64,
    pub warnings: Vec<String>,
}

/// The error of the worst probe. The numbers are fractions of that probe's swing.
pub struct Error {
    /// The difference from the reference, minus the reference's uncertainty and the absolute tolerance (`floor`).
    pub proven: f64,
    pub uncertainty: f64,
    pub place: String,
}

pub struct Verdict {
    pub deck: String,
    pub asked: Method,
    pub answer: Result<Answer, String>,
    /// The error is `None` if the run failed, or if the reference was too uncertain to judge it.
    pub error: Option<Error>,
    /// Whether this run differs from the run by `auto` by more than the sum of their error estimates.
    disagrees: bool,
    pub run_seconds: f64,
}

fn readings(case: &Case, simulation: &Simulation) -> Result<Readings, String> {
    let (table, run, warnings) = (simulation.table(), &simulation.runs()[0], warnings(simulation));
    let times: Vec<f64> = case.times().take(case.intervals + 1).collect();
    if table.axis().len() != times.len() || largest(differences(table.axis(), &times)) > 1e-12 * case.stop {
        return Err("the rows are not at the print steps".into());
    }
    let read = |index: usize| {
        let name = deck::probe_name(case.probes[index]);
        let mut values = table.column(&name).ok_or(format!("no column {name}"))?.to_vec();
        for (name, _) in deck::measurements(case, index) {
            values.push(run.measurement(&name).ok_or(format!("no measurement {name}: {warnings:?}"))?);
        }
        if values.iter().all(|value| value.is_finite()) { Ok(values) } else { Err(format!("{name} is not finite")) }
    };
    (0..case.probes.len()).map(read).collect()
}

fn probe_error(case: &Case, index: usize, got: &[f64], truth: &Truth) -> Error {
    let gaps = differences(got, &truth.values).into_iter().map(f64::abs);
    let (k, gap) = gaps.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    let (probe, swing) = (case.probes[index], swing(&truth.values).max(f64::MIN_POSITIVE));
    let reading = match k.checked_sub(case.intervals + 1) {
        Some(measurement) => deck::measurements(case, index).swap_remove(measurement).1,
        None => format!("{} in the row at {:e}", deck::probe_name(probe), k as f64 * case.print_step()),
    };
    Error {
        proven: (gap - truth.uncertainty - floor(probe)).max(0.0) / swing,
        uncertainty: truth.uncertainty / swing,
        place: format!("{reading} is {:e} for {:e}, in a swing of {swing:.3e}", got[k], truth.values[k]),
    }
}

fn disagree(case: &Case, a: &Answer, b: &Answer) -> bool {
    a.readings.iter().zip(&b.readings).zip(&case.probes).any(|((ours, theirs), &probe)| {
        let scale = swing(ours).max(swing(theirs)) + floor(probe) / ACCURACY;
        largest(differences(ours, theirs)) > (a.estimate + b.estimate) * scale
    })
}

/// A run's worst error, if the reference is accurate enough to tell, and its readings for comparing the two methods.
type Judgement = Result<(Option<Error>, Readings), String>;

/// Runs a deck with the method `auto`. A linear circuit is also run with the method that `auto` did not choose.
pub fn by_both_methods(deck: &str, is_linear: bool, judge: impl Fn(&Simulation) -> Judgement) -> Vec<Verdict> {
    let verdict = |asked: Method| {
        let start = Instant::now();
        let run =
            || Netlist::parse(deck).and_then(|netlist| netlist.method(asked).run()).map_err(|error| error.to_string());
        // A panic counts as one case's failure, so that the other cases are still counted.
        let simulation = std::panic::catch_unwind(run).unwrap_or(Err("it panicked".into()));
        let (run_seconds, mut error) = (start.elapsed().as_secs_f64(), None);
        let answer = simulation.and_then(|simulation| {
            let (run, readings);
            (run, (error, readings)) = (&simulation.runs()[0], judge(&simulation)?);
            let (method, estimate) = run.method().zip(run.error_estimate()).ok_or("no error estimate")?;
            Ok(Answer { readings, method, estimate, warnings: warnings(&simulation) })
        });
        Verdict { deck: deck.into(), asked, answer, error, disagrees: false, run_seconds }
    };
    let auto = verdict(Method::Auto);
    let first = auto.answer.as_ref().ok().filter(|_| is_linear).map(|answer| answer.method);
    let other = first.map(|first| verdict(if first == Method::Time { Method::Frequency } else { Method::Time }));
    [auto].into_iter().chain(other).collect()
}

/// Judges a case against a reference solver. The reference's error at a switch event is erratic, so its uncertainty can
/// be too small. It is therefore refined as far as possible before it may refute an error estimate.
pub fn judge(case: &Case) -> Vec<Verdict> {
    let verdicts = judge_by(case, 0);
    if verdicts.iter().any(Verdict::exceeds_estimate) { judge_by(case, REFINEMENTS) } else { verdicts }
}

fn judge_by(case: &Case, refinements: i32) -> Vec<Verdict> {
    let truths = reference::Method::for_case(case).solve_from(case, refinements);
    let is_linear = case.devices.iter().all(|device| matches!(device, Device::Supply { .. }));
    let mut verdicts = by_both_methods(&deck::write(case), is_linear, |simulation| {
        let readings = readings(case, simulation)?;
        let errors = truths.iter().flatten().enumerate().map(|(k, truth)| probe_error(case, k, &readings[k], truth));
        Ok((errors.max_by(|a, b| a.proven.total_cmp(&b.proven)), readings))
    });
    if let [Verdict { answer: Ok(first), .. }, Verdict { answer: Ok(second), disagrees, .. }] = &mut verdicts[..] {
        *disagrees = disagree(case, first, second);
    }
    verdicts
}

impl Verdict {
    pub fn failed(&self) -> bool {
        self.answer.is_err()
    }

    pub fn disagrees(&self) -> bool {
        self.disagrees
    }

    pub fn undecided(&self) -> bool {
        !self.failed() && self.error.is_none()
    }

    pub fn warned(&self) -> bool {
        self.answer.as_ref().is_ok_and(|answer| !answer.warnings.is_empty())
    }

    pub fn exceeds(&self, fraction: f64) -> bool {
        self.error.as_ref().is_some_and(|error| error.proven > fraction)
    }

    pub fn exceeds_estimate(&self) -> bool {
        self.answer.as_ref().is_ok_and(|answer| self.exceeds(answer.estimate))
    }

    /// Whether the error exceeds twice the estimate, or the estimate itself if a warning quotes it.
    pub fn far_exceeds_estimate(&self) -> bool {
        self.answer.as_ref().is_ok_and(|answer| self.exceeds(if self.warned() { 1.0 } else { 2.0 } * answer.estimate))
    }

    pub fn silent_miss(&self) -> bool {
        self.exceeds(ACCURACY) && !self.warned()
    }

    /// Describes the verdict, without the deck.
    pub fn summary(&self) -> String {
        match (&self.answer, &self.error) {
            (Err(message), _) => format!("failed: {message}"),
            (Ok(answer), error) => {
                let error = error.as_ref().map_or("undecided".into(), |Error { proven, uncertainty, place }| {
                    format!("error {proven:.1e} beyond an uncertainty of {uncertainty:.1e}: {place}")
                });
                let warnings: String = answer.warnings.iter().map(|warning| format!("\n{warning}")).collect();
                format!("by {}, estimate {:.1e}, {error}{warnings}", answer.method, answer.estimate)
            }
        }
    }
}
