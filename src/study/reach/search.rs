//! The search for the greatest length that meets some limits.

use crate::analysis::transient::Convergence;
use crate::circuit::pattern::Pattern;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::{Band, Line};
use crate::progress::Share;
use crate::simulation::sweep::sweep;
use crate::study::Reception;
use crate::study::buffer::Chips;
use crate::study::channel::Channel;
use crate::study::options::{Ends, Solver};
use crate::study::pulse::response::{Signal, Window};
use crate::units::{engineering, round_to_digits};

/// The lengths that are tried, m.
pub const SHORTEST: f64 = 0.01;
const LONGEST: f64 = 1e5;

/// Sent where chips leave no worst case: two rounds of a PRBS7, after the tenth that an eye leaves out.
const SYMBOLS: f64 = 290.0;

/// A cable of any length, with its ends.
pub struct Link<'a> {
    pub line: &'a Line,
    pub ends: &'a Ends,
    pub chips: &'a Chips,
    pub solver: Solver,
}

#[derive(Clone, Debug)]
pub enum Limit {
    /// The least height of the worst-case eye for these data, V.
    Eye(Pattern, f64),
    /// The least margin of the receiver's thresholds for these data, which is none.
    Thresholds(Pattern),
    /// The longest 10-90% rise after a step with the given edge, s.
    Rise { edge: f64, most: f64 },
    /// The most matched loss at a frequency in Hz, dB.
    Loss { frequency: f64, most: f64 },
}

/// A length, what each limit measures there, and how the runs for that went.
#[derive(Clone, Debug)]
pub struct Trial {
    pub length: f64,
    pub values: Vec<f64>,
    pub runs: Vec<Convergence>,
    pub reception: Option<Reception>,
    pub passes: bool,
}

#[derive(Clone, Debug)]
pub struct Search {
    /// The longest length that passes, or the shortest of all if none does.
    pub found: Trial,
    /// Whether no longer one was tried.
    pub is_lower_bound: bool,
    /// Every length that was tried, from the shortest.
    pub trials: Vec<Trial>,
}

impl Limit {
    fn measure(
        &self,
        link: &Link,
        length: f64,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<(f64, Option<Convergence>, Option<Reception>)> {
        let channel = |line: Line| Channel::of_line(line, length, link.ends, link.chips, link.solver);
        match *self {
            Self::Eye(ref pattern, _) if !link.chips.are_there() => channel(link.line.clone())?
                .worst_eye(pattern, progress, notes)
                .map(|(eye, run)| (eye.height, run, None)),
            Self::Eye(ref pattern, _) | Self::Thresholds(ref pattern) => {
                let found = channel(link.line.clone())?.eye(pattern, SYMBOLS, progress, notes)?;
                let margin =
                    found.reception.as_ref().filter(|_| matches!(self, Self::Thresholds(_))).map(Reception::margin);
                Ok((margin.unwrap_or(found.eye.opening.height), Some(found.run.convergence), found.reception))
            }
            Self::Rise { edge, most } => {
                // The answer rests on the model at the speed of the rise, not of the far faster edge.
                notes.extend(link.line.check_signal(length, 0.7 / most));
                let channel = channel(Line { band: None, ..link.line.clone() })?;
                let lag = link.chips.lag(0.99);
                // A step that has not risen by then fails whatever it does later.
                let stop = Some(1.05 * channel.delay + channel.echo_time() + lag + 10.0 * edge + 10.0 * most);
                let window = Window { stop, print_step: Some((most / 100.0).min(edge)) };
                let run = channel.respond(Signal::Step { edge }, window, progress, notes)?;
                let reception = channel.reception(Signal::Step { edge }, &run);
                Ok((run.figures[1].rise_time.unwrap_or(f64::INFINITY), run.convergence, reception))
            }
            Self::Loss { frequency, .. } => {
                notes.extend(link.line.check_frequencies(Band { lowest: frequency, highest: frequency }));
                Ok((link.line.model.loss(frequency) * length, None, None))
            }
        }
    }

    fn allows(&self, value: f64) -> bool {
        match *self {
            Self::Eye(_, least) => value >= least && value > 0.0,
            Self::Thresholds(_) => value >= 0.0,
            Self::Rise { most, .. } | Self::Loss { most, .. } => value <= most,
        }
    }

    /// A length past which it surely fails, or which has too many edges in flight to simulate.
    fn horizon(&self, line: &Line) -> f64 {
        /// At half the symbol rate. No eye survives it without an equaliser.
        const HOPELESS_DB: f64 = 25.0;
        let model = &line.model;
        let (period, most_in_flight) = match *self {
            Self::Eye(ref pattern, _) | Self::Thresholds(ref pattern) => (pattern.symbol_time(), 2e4),
            Self::Rise { most, .. } => (most, 2e3),
            Self::Loss { frequency, most } => return 2.0 * most / model.loss(frequency),
        };
        (HOPELESS_DB / model.loss(0.5 / period)).min(most_in_flight * period / model.front_slowness())
    }
}

/// Echoes can make a length fail while a longer one passes, so a ladder of lengths is tried
/// first, and the gap above the highest that passes is then halved.
pub fn find(link: &Link, limits: &[Limit], progress: &Share, notes: &mut Notes) -> Result<Search> {
    /// From one length of the ladder to the next: five to a decade.
    const RUNG: f64 = 1.6;
    /// The answer is promised to 0.2%.
    const CLOSENESS: f64 = 1.002;
    let trial = |length: f64, progress: &Share, notes: &mut Notes| -> Result<Trial> {
        let measured = limits.iter().map(|limit| limit.measure(link, length, progress, notes));
        let (values, runs, receptions): (Vec<f64>, Vec<_>, Vec<_>) = measured.collect::<Result<_>>()?;
        let passes = limits.iter().zip(&values).all(|(limit, &value)| limit.allows(value));
        Ok(Trial {
            length,
            values,
            runs: runs.into_iter().flatten().collect(),
            reception: receptions.into_iter().flatten().next(),
            passes,
        })
    };
    // A search takes some twenty steps.
    let step = || progress.part(0.1);
    let horizon = limits.iter().map(|limit| limit.horizon(link.line)).fold(LONGEST, f64::min).max(SHORTEST);
    let mut rungs: Vec<f64> = std::iter::successors(Some(SHORTEST), |length| Some(length * RUNG))
        .take_while(|&length| length < horizon)
        .collect();
    rungs.push(round_to_digits(horizon, 3));
    let caption = |rung: usize| engineering(rungs[rung], "m");
    let mut trials: Vec<Trial> = Vec::new();
    // Long lines are slow to simulate, so the climb ends after several rungs in a row have failed.
    let is_past =
        |trials: &[Trial]| trials.iter().rev().position(|trial| trial.passes).is_some_and(|failed| failed >= 4);
    while trials.len() < rungs.len() && !is_past(&trials) {
        let (first, count) = (trials.len(), (rungs.len() - trials.len()).min(2));
        let climb = |k: usize, progress: &Share, notes: &mut Notes| trial(rungs[first + k], progress, notes);
        trials.extend(sweep(count, |k| caption(first + k), &step(), &mut Notes::default(), climb)?);
    }
    let Some(highest) = trials.iter().rposition(|trial| trial.passes) else {
        return Ok(Search { found: trial(SHORTEST, progress, notes)?, is_lower_bound: false, trials });
    };
    if let Some(failing) = trials[..highest].iter().position(|trial| !trial.passes) {
        let message =
            format!("some shorter lengths fail, such as {}, because their echoes are stronger", caption(failing));
        notes.push(Diagnostic::warning(message).remedy("match the source or the load to the cable"));
    }
    let (mut passing, mut failing) = (rungs[highest], rungs.get(highest + 1).copied());
    while let Some(longer) = failing.filter(|longer| *longer > CLOSENESS * passing) {
        let middle = round_to_digits((passing * longer).sqrt(), 4);
        let tried = trial(middle, &step(), &mut Notes::default())?;
        (passing, failing) = if tried.passes { (middle, failing) } else { (passing, Some(middle)) };
        trials.push(tried);
    }
    trials.sort_by(|a, b| a.length.total_cmp(&b.length));
    Ok(Search { found: trial(passing, progress, notes)?, is_lower_bound: failing.is_none(), trials })
}
