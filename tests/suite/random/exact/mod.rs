//! Cases whose whole waveform is known, so that a measurement of any kind can be judged. They have behavioural
//! formulas, vertical edges that coincide with their reflections, a late start of the output after `.ic`, resonators
//! driven by a clock, and pulses as short as 1e-12 of the record.

mod circuits;
mod formulas;
mod polyline;
mod questions;

use fastrand::Rng;
use telegrapher::Simulation;

use super::judge::{Error, Verdict, by_both_methods};
use super::reference::{ACCURACY, MAX_UNCERTAINTY};
use crate::support::warnings;
use polyline::Polyline;
use questions::Question;

/// The absolute tolerance, in volts.
const FLOOR: f64 = 1e-6;

struct Case {
    cards: String,
    probe: String,
    /// The known waveform from `start` to `stop`. It is within `uncertainty` of the probe's exact value.
    truth: Polyline,
    uncertainty: f64,
    /// How early or late an edge may come, in seconds.
    slack: f64,
    start: f64,
    stop: f64,
    is_linear: bool,
}

/// Finds the worst error of the rows and the measurements. It is `None` if the known waveform is too uncertain.
fn worst_error(case: &Case, questions: &[Question], simulation: &Simulation) -> Result<Option<Error>, String> {
    let (table, mut errors) = (simulation.table(), Vec::new());
    for (&time, &got) in table.axis().iter().zip(table.columns()[0].values()) {
        errors.push((case.truth.distance(time, case.slack, got), format!("the row at {time:e} is {got:e}")));
    }
    for (k, Question { card, error }) in questions.iter().enumerate() {
        let got = simulation.runs()[0].measurement(&format!("m{k}"));
        let got = got.ok_or_else(|| format!("no value of {card}: {:?}", warnings(simulation)))?;
        errors.push((error(got), format!("{card} is {got:e}")));
    }
    let ((low, high), (gap, place)) =
        (case.truth.extent(), errors.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap());
    let swing = (high - low).max(f64::MIN_POSITIVE);
    let error = Error {
        proven: (gap - case.uncertainty - FLOOR).max(0.0) / swing,
        uncertainty: case.uncertainty / swing,
        place,
    };
    Ok((case.uncertainty <= MAX_UNCERTAINTY * (swing + FLOOR / ACCURACY)).then_some(error))
}

pub fn judge(seed: u64) -> Vec<Verdict> {
    use circuits::{charges, formula, late_start, reflections, resonator};
    let random = &mut Rng::with_seed(seed);
    let case = [formula, reflections, late_start, formula, charges, resonator, formula, reflections][seed as usize % 8](
        random,
    );
    let (questions, Case { cards, probe, start, stop, .. }) = (questions::draw(random, &case), &case);
    let step = (stop - start) / f64::from(random.u16(20..1000));
    let mut deck =
        format!("A circuit with a known waveform\n{cards}\n.tran {step:e} {stop:e} {start:e}\n.print tran {probe}\n");
    deck.extend(questions.iter().enumerate().map(|(k, question)| format!(".meas tran m{k} {}\n", question.card)));
    by_both_methods(&deck, case.is_linear, |simulation| Ok((worst_error(&case, &questions, simulation)?, Vec::new())))
}
