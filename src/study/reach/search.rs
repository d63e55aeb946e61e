//! The search for the greatest length, or the greatest bit rate, that meets some limits.

use super::ripple;
use super::trial::{LinkTrial, Route, SHORTEST, Tester};
use super::trials::TrialHistory;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::progress::Share;
use crate::units::{engineering, round_to_digits};

/// From one rung of a ladder to the next: five to a decade.
const COARSE_RATIO: f64 = 1.6;

/// What is searched for, with the other quantity if there is one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sought {
    Length { bitrate: Option<f64> },
    Rate { length: Option<f64> },
}

#[derive(Clone, Debug)]
pub struct ReachSearch {
    pub sought: Sought,
    /// The greatest that passes, or else one that shows why none does.
    pub found: LinkTrial,
    /// Whether no greater one was tried.
    pub is_lower_bound: bool,
    /// Each value that was tried, from the least.
    pub trials: Vec<(f64, LinkTrial)>,
}

impl Sought {
    pub fn text(self, value: f64) -> String {
        engineering(value, if self.is_length() { "m" } else { "b/s" })
    }

    pub fn is_length(self) -> bool {
        matches!(self, Self::Length { .. })
    }

    fn trial(self, tester: &Tester, value: f64, progress: &Share, notes: &mut Notes) -> Result<LinkTrial> {
        match self {
            Self::Length { bitrate } => tester.trial(Some(value), bitrate, progress, notes),
            Self::Rate { length } => tester.trial(length, Some(value), progress, notes),
        }
    }

    /// In the order of trying. Long lines are slow to simulate, so lengths rise. Rates fall, as the answer is near the top.
    fn coarse_grid(self, tester: &Tester) -> Vec<f64> {
        match (self, &tester.route) {
            (Self::Length { bitrate }, Route::Cable(line)) => {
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

    /// Whether the greater lengths, or the lower rates, need not be tried after these.
    fn can_stop(self, trials: &[(f64, LinkTrial)]) -> bool {
        let mut passes = trials.iter().rev().map(|(_, trial)| trial.passes);
        match self {
            Self::Length { .. } => passes.position(|passes| passes).is_some_and(|failed| failed >= 4),
            Self::Rate { .. } => passes.position(|passes| passes).is_some_and(|first| trials.len() >= first + 3),
        }
    }

    fn gap_warning(self, tester: &Tester, failing: f64) -> Diagnostic {
        let (lesser, failing) = (if self.is_length() { "shorter lengths" } else { "lower rates" }, self.text(failing));
        let (cause, remedy) = match (tester.link.has_equaliser(), self) {
            (true, _) => ("", "use `auto` for the equalisers, or match the ends to the cable"),
            (false, Self::Length { .. }) => {
                (", because their echoes are stronger", "match the source or the load to the cable")
            }
            (false, Self::Rate { .. }) => ("", "look for echoes, or for a capacitor that blocks DC"),
        };
        Diagnostic::warning(format!("some {lesser} fail, such as {failing}{cause}")).remedy(remedy)
    }
}

/// Echoes can make a value fail while a greater one passes, so values far apart are tried first, and the gap above the
/// greatest that passes is then halved. A length is also sought among the ripples that echoes make.
pub fn find(tester: &Tester, sought: Sought, progress: &Share, notes: &mut Notes) -> Result<ReachSearch> {
    let trial = |value: f64, progress: &Share, notes: &mut Notes| sought.trial(tester, value, progress, notes);
    let caption = |value: f64| sought.text(value);
    let mut trials =
        TrialHistory { limits: tester.limits, trial: &trial, caption: &caption, progress, tried: Vec::new() };
    let values = sought.coarse_grid(tester);
    for pair in values.chunks(2) {
        trials.add(pair)?;
        if sought.can_stop(&trials.tried) && !(sought.is_length() && tester.rings(pair[0])?) {
            break;
        }
    }
    if let Sought::Length { bitrate: Some(bitrate) } = sought {
        ripple::search(tester, bitrate, values[values.len() - 1], &mut trials)?;
    }
    trials.bisect()?;
    let (highest, trials) = (trials.highest(), trials.tried);
    if let Some((failing, _)) = trials[..highest.unwrap_or(0)].iter().find(|(_, trial)| !trial.passes) {
        notes.push(sought.gap_warning(tester, *failing));
    }
    // Where no rate passes, the highest that fails least shows why.
    let failures = |trial: &LinkTrial| {
        tester.limits.iter().zip(&trial.values).filter(|(limit, value)| !limit.allows(**value)).count()
    };
    let nearest = (0..trials.len()).rev().min_by_key(|&index| failures(&trials[index].1));
    let nearest = nearest.filter(|&index| !sought.is_length() && failures(&trials[index].1) < tester.limits.len());
    let found = sought.trial(tester, trials[highest.or(nearest).unwrap_or(0)].0, progress, notes)?;
    if let Sought::Rate { length: Some(length) } = sought
        && highest.is_some_and(|index| index + 1 < trials.len())
        && tester.rings(length)?
    {
        let message =
            "the echoes are strong, so the eye opens and closes as the rate rises, and some higher rates may pass";
        notes.push(Diagnostic::warning(message).remedy("match the source or the load to the cable"));
    }
    Ok(ReachSearch { sought, found, is_lower_bound: highest == Some(trials.len() - 1), trials })
}
