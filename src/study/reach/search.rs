//! The search for the greatest length, or the greatest bit rate, that meets some limits.

use super::ripple;
use super::trial::{LinkTester, LinkTrial, SHORTEST, SignalPath};
use super::trials::TrialHistory;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::progress::Share;
use crate::units::{engineering, round_to_digits};

/// The ratio between neighbouring values of the coarse grid, which gives five values in a decade.
const COARSE_RATIO: f64 = 1.6;

/// The quantity that is searched for, with the fixed value of the other quantity if it has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SearchGoal {
    Length { bitrate: Option<f64> },
    Rate { length: Option<f64> },
}

/// The outcome of one search.
#[derive(Clone, Debug)]
pub struct ReachSearch {
    pub goal: SearchGoal,
    /// The trial at the greatest value that passes, or else a trial that shows why none passes.
    pub found: LinkTrial,
    /// Whether the greatest value that was tried passes.
    pub is_lower_bound: bool,
    /// Each value that was tried with its trial, in rising order.
    pub trials: Vec<(f64, LinkTrial)>,
}

impl SearchGoal {
    pub fn text(self, value: f64) -> String {
        engineering(value, if self.is_length() { "m" } else { "b/s" })
    }

    pub fn is_length(self) -> bool {
        matches!(self, Self::Length { .. })
    }

    fn trial(self, tester: &LinkTester, value: f64, progress: &Share, notes: &mut Notes) -> Result<LinkTrial> {
        match self {
            Self::Length { bitrate } => tester.trial(Some(value), bitrate, progress, notes),
            Self::Rate { length } => tester.trial(length, Some(value), progress, notes),
        }
    }

    /// The values of the coarse search, in the order in which they are tried. Lengths rise, since long lines are slow
    /// to simulate. Rates fall, since the answer is near the highest.
    fn coarse_grid(self, tester: &LinkTester) -> Vec<f64> {
        match (self, &tester.path) {
            (Self::Length { bitrate }, SignalPath::Cable(line)) => {
                let longest = tester.longest(line, bitrate);
                let lengths = std::iter::successors(Some(SHORTEST), |length| Some(length * COARSE_RATIO));
                lengths.take_while(|&length| length < longest).chain([round_to_digits(longest, 3)]).collect()
            }
            (Self::Length { .. }, _) => unreachable!("only a cable's length is searched for"),
            (Self::Rate { length }, _) => {
                let fastest = tester.fastest(length).max(1e-6);
                let rounded = Some(round_to_digits(fastest, 3)).filter(|rate| *rate <= fastest * (1.0 + 1e-10));
                let fastest = rounded.unwrap_or(round_to_digits(0.995 * fastest, 3));
                let next = |rate: &f64| {
                    Some(round_to_digits(rate / if *rate > 1e-4 * fastest { COARSE_RATIO } else { 10.0 }, 3))
                };
                std::iter::successors(Some(fastest), next).take_while(|&rate| rate >= fastest.min(1.0)).collect()
            }
        }
    }

    /// Whether the coarse search can stop: four lengths above a passing one have failed, or two rates above one have
    /// been tried.
    fn can_stop(self, trials: &[(f64, LinkTrial)]) -> bool {
        let mut passes = trials.iter().rev().map(|(_, trial)| trial.passes);
        match self {
            Self::Length { .. } => passes.position(|passes| passes).is_some_and(|failed| failed >= 4),
            Self::Rate { .. } => passes.position(|passes| passes).is_some_and(|first| trials.len() >= first + 3),
        }
    }

    /// The warning that a value below the answer fails.
    fn gap_warning(self, tester: &LinkTester, failing: f64) -> Diagnostic {
        let (lesser, failing) = (if self.is_length() { "shorter lengths" } else { "lower rates" }, self.text(failing));
        let (cause, remedy) = match (tester.link.has_equaliser(), self) {
            (true, _) => ("", "use `auto` for the equalisers, or match the terminations to the cable"),
            (false, Self::Length { .. }) => {
                (", because their reflections are less attenuated", "match the source or the load to the cable")
            }
            (false, Self::Rate { .. }) => ("", "look for reflections, or for a capacitor that blocks DC"),
        };
        Diagnostic::warning(format!("some {lesser} fail, such as {failing}{cause}")).remedy(remedy)
    }
}

/// Finds the greatest value that passes. Reflections can make a value fail while a greater one passes, so bisection
/// alone would not do. A coarse grid is tried first, and the interval above its greatest passing value is then
/// bisected. A search for a length also looks among the ripples that reflections cause.
pub fn find(tester: &LinkTester, goal: SearchGoal, progress: &Share, notes: &mut Notes) -> Result<ReachSearch> {
    let trial = |value: f64, progress: &Share, notes: &mut Notes| goal.trial(tester, value, progress, notes);
    let caption = |value: f64| goal.text(value);
    let mut trials =
        TrialHistory { limits: tester.limits, trial: &trial, caption: &caption, progress, tried: Vec::new() };
    let values = goal.coarse_grid(tester);
    for pair in values.chunks(2) {
        trials.add(pair)?;
        if goal.can_stop(&trials.tried) && !(goal.is_length() && tester.rings(pair[0])?) {
            break;
        }
    }
    if let SearchGoal::Length { bitrate: Some(bitrate) } = goal {
        ripple::search(tester, bitrate, values[values.len() - 1], &mut trials)?;
    }
    trials.bisect()?;
    let (highest, trials) = (trials.highest(), trials.tried);
    if let Some((failing, _)) = trials[..highest.unwrap_or(0)].iter().find(|(_, trial)| !trial.passes) {
        notes.push(goal.gap_warning(tester, *failing));
    }
    // If no rate passes, the highest rate that fails the fewest limits shows why.
    let failures = |trial: &LinkTrial| {
        tester.limits.iter().zip(&trial.values).filter(|(limit, value)| !limit.allows(**value)).count()
    };
    let nearest = (0..trials.len()).rev().min_by_key(|&index| failures(&trials[index].1));
    let nearest = nearest.filter(|&index| !goal.is_length() && failures(&trials[index].1) < tester.limits.len());
    let found = goal.trial(tester, trials[highest.or(nearest).unwrap_or(0)].0, progress, notes)?;
    if let SearchGoal::Rate { length: Some(length) } = goal
        && highest.is_some_and(|index| index + 1 < trials.len())
        && tester.rings(length)?
    {
        let message =
            "the reflections are strong, so the eye opens and closes as the rate rises, and some higher rates may pass";
        notes.push(Diagnostic::warning(message).remedy("match the source or the load to the cable"));
    }
    Ok(ReachSearch { goal, found, is_lower_bound: highest == Some(trials.len() - 1), trials })
}
