//! Which method a transient run tries next, and which result is kept, as pure functions of the attempts so far.

/// The work, in about nanoseconds, that each run may do when stepping is expected to be quick.
const QUICK_WORK: f64 = 1e7;
/// When stepping takes over, each run may do this many times the work estimated for all its runs. Reflections multiply
/// as a run goes on, so the estimate can be low.
const OVERRUN: f64 = 1.5;

/// What is known before any attempt. Only `auto` and a linear circuit leave a choice of method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Case {
    /// The time method was asked for, or the circuit has a device or a curved formula of time.
    OnlyTime,
    OnlyFrequency,
    /// A source is band-limited, such as a recording, and the frequency method filters it.
    BandLimited,
    /// The circuit stores no energy, so stepping is exact with one step for each breakpoint.
    Memoryless,
    /// There is no line to fit, and few reflections multiply the sources' breakpoints.
    QuickInTime,
    /// Any other linear circuit.
    Linear,
}

/// One way to solve the run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Attempt {
    Time,
    /// Stepping that gives up after this much work in one run.
    TimeWithin(f64),
    /// Stepping with a longer shortest step, which damps faster dynamics. A macromodel's ideal parts may be unstable
    /// within femtoseconds, which its vendor's simulator steps over.
    TimeDamped,
    /// Stepping with noise and with this longest step in seconds, so that an unstable mode grows.
    TimeFollowing(f64),
    Frequency,
    /// The frequency method, until a sample of stepping shows the time method to be faster.
    Race,
}

/// How an attempt ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Accurate,
    /// The accuracy was missed, with this error as a fraction of the swing.
    Inaccurate(f64),
    /// The steps damp a growing mode, which steps of this length in seconds would follow.
    HidesMode(f64),
    /// Following the mode changed no probe: it grows too slowly for the run, or no probe shows it.
    Unchanged,
    /// The race was handed over to stepping, which is estimated to take this much work.
    HandedOver(f64),
    /// Stepping reached the work limit of [`Attempt::TimeWithin`].
    GaveUp,
    /// The attempt ended in an error. `has_macromodel` says that a macromodel may be the cause.
    Failed {
        has_macromodel: bool,
    },
}

fn attempts_for(case: Case) -> &'static [Attempt] {
    use Attempt::{Frequency, Race, Time, TimeWithin};
    match case {
        Case::OnlyTime => &[Time],
        Case::OnlyFrequency => &[Frequency],
        Case::BandLimited => &[Frequency, Time],
        Case::Memoryless => &[Time, Frequency],
        Case::QuickInTime => &[TimeWithin(QUICK_WORK), Race, Frequency, Time],
        Case::Linear => &[Race, Frequency, Time],
    }
}

/// The next attempt, or `None` when nothing is left that could do better. `most_work` is the work limit of any run.
pub fn next(case: Case, history: &[(Attempt, Verdict)], most_work: f64) -> Option<Attempt> {
    match history.last() {
        Some((_, Verdict::Accurate | Verdict::Unchanged)) => return None,
        // Only a much faster mode is worth following after another.
        Some(&(Attempt::TimeFollowing(followed), Verdict::HidesMode(step))) if step > 0.5 * followed => return None,
        Some(&(_, Verdict::HidesMode(step))) => return Some(Attempt::TimeFollowing(step)),
        Some((Attempt::Time, Verdict::Failed { has_macromodel: true })) => return Some(Attempt::TimeDamped),
        Some((Attempt::TimeDamped | Attempt::TimeFollowing(_), _)) => return None,
        Some((_, Verdict::HandedOver(work))) if OVERRUN * work < most_work => {
            return Some(Attempt::TimeWithin(OVERRUN * work));
        }
        Some((_, Verdict::HandedOver(_))) => return Some(Attempt::Time),
        _ => {}
    }
    let is_made = |wanted: Attempt| {
        history.iter().any(|&(attempt, verdict)| {
            let has_raced_to_the_end = attempt == Attempt::Race && !matches!(verdict, Verdict::HandedOver(_));
            attempt == wanted || (wanted == Attempt::Frequency && has_raced_to_the_end)
        })
    };
    attempts_for(case).iter().copied().find(|&attempt| !is_made(attempt))
}

/// The index in the history of the result to keep, which may be a failure.
pub fn best(history: &[(Attempt, Verdict)]) -> usize {
    // Results are ranked by class, and then by error. The lowest is best.
    let rank = |&(attempt, verdict): &(Attempt, Verdict)| match (attempt, verdict) {
        (_, Verdict::Accurate) => (0, 0.0),
        (Attempt::TimeDamped, _) | (_, Verdict::Unchanged | Verdict::HandedOver(_)) => (6, 0.0),
        (Attempt::TimeFollowing(_), Verdict::Inaccurate(error)) if error < 1.0 => (1, error),
        (_, Verdict::HidesMode(step)) => (2, step),
        (_, Verdict::Inaccurate(error)) => (3, error),
        (Attempt::Time, _) => (4, 0.0),
        _ => (5, 0.0),
    };
    let ranks = history.iter().map(rank).enumerate();
    ranks.min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(f64::total_cmp(&a.1, &b.1))).map_or(0, |(place, _)| place)
}

#[cfg(test)]
mod tests {
    use super::Attempt::{Frequency, Race, Time, TimeDamped, TimeFollowing, TimeWithin};
    use super::Case::{BandLimited, Linear, Memoryless, OnlyFrequency, OnlyTime, QuickInTime};
    use super::Verdict::{Accurate, Failed, GaveUp, HandedOver, HidesMode, Inaccurate, Unchanged};
    use super::*;

    const FAILED: Verdict = Failed { has_macromodel: false };
    const MACROMODEL: Verdict = Failed { has_macromodel: true };

    /// Each row has all the attempts that are made, with their verdicts, and the index of the one that is kept.
    #[test]
    fn each_case_makes_its_attempts_in_order_and_keeps_the_best() {
        type Attempts = [(Attempt, Verdict)];
        let table: [(Case, &Attempts, usize); 18] = [
            (OnlyTime, &[(Time, Inaccurate(0.1))], 0),
            (OnlyTime, &[(Time, FAILED)], 0),
            (OnlyTime, &[(Time, MACROMODEL), (TimeDamped, Accurate)], 1),
            (OnlyTime, &[(Time, MACROMODEL), (TimeDamped, Inaccurate(0.1))], 0),
            (OnlyTime, &[(Time, HidesMode(1e-8)), (TimeFollowing(1e-8), Accurate)], 1),
            (OnlyTime, &[(Time, HidesMode(1e-8)), (TimeFollowing(1e-8), Inaccurate(0.01))], 1),
            (OnlyTime, &[(Time, HidesMode(1e-8)), (TimeFollowing(1e-8), Unchanged)], 0),
            (OnlyTime, &[(Time, HidesMode(1.0)), (TimeFollowing(1.0), HidesMode(0.9))], 1),
            (
                OnlyTime,
                &[(Time, HidesMode(1.0)), (TimeFollowing(1.0), HidesMode(0.1)), (TimeFollowing(0.1), FAILED)],
                1,
            ),
            (OnlyFrequency, &[(Frequency, FAILED)], 0),
            (BandLimited, &[(Frequency, Inaccurate(0.01)), (Time, Inaccurate(0.02))], 0),
            (Memoryless, &[(Time, Inaccurate(0.01)), (Frequency, Accurate)], 1),
            (QuickInTime, &[(TimeWithin(QUICK_WORK), Accurate)], 0),
            (QuickInTime, &[(TimeWithin(QUICK_WORK), GaveUp), (Race, Accurate)], 1),
            (Linear, &[(Race, FAILED), (Time, FAILED)], 1),
            (Linear, &[(Race, Inaccurate(0.02)), (Time, Inaccurate(0.01))], 1),
            (Linear, &[(Race, HandedOver(f64::INFINITY)), (Time, Inaccurate(0.01)), (Frequency, FAILED)], 1),
            (Linear, &[(Race, HandedOver(2e8)), (TimeWithin(3e8), GaveUp), (Frequency, FAILED), (Time, Accurate)], 3),
        ];
        for (case, history, kept) in table {
            for made in 0..=history.len() {
                let expected = history.get(made).map(|&(attempt, _)| attempt);
                assert_eq!(next(case, &history[..made], 4e9), expected, "{case:?} after {:?}", &history[..made]);
            }
            assert_eq!(best(history), kept, "{history:?}");
        }
    }
}
