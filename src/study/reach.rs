//! The greatest length of a cable that meets some limits.

use super::channel::{Channel, Excitation, Shape};
use crate::analysis::transient::Convergence;
use crate::circuit::pattern::Pattern;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::{Band, Line};
use crate::progress::Share;
use crate::simulation::sweep::sweep;
use crate::units::{engineering, round_to_digits};

/// The lengths that are tried, m.
pub const SHORTEST: f64 = 0.01;
pub const LONGEST: f64 = 1e5;

pub enum Limit {
    /// The least height of the worst-case eye for these data, V.
    Eye(Pattern, f64),
    /// The longest 10-90% rise after a step with the given edge, s.
    Rise { edge: f64, most: f64 },
    /// The most matched loss at a frequency in Hz, dB.
    Loss { frequency: f64, most: f64 },
}

/// A length, what each limit measures there, and how the runs for that went.
pub struct Trial {
    pub length: f64,
    pub values: Vec<f64>,
    pub runs: Vec<Convergence>,
    passes: bool,
}

pub enum Reach {
    /// Even the shortest length fails.
    Nothing(Trial),
    UpTo(Trial),
    /// The longest length tried passes.
    Unlimited(Trial),
}

impl Limit {
    fn measure(&self, channel: &Channel, progress: &Share, notes: &mut Notes) -> Result<(f64, Option<Convergence>)> {
        match *self {
            Self::Eye(ref pattern, _) => {
                channel.worst_eye(pattern, progress, notes).map(|(eye, run)| (eye.height, run))
            }
            Self::Rise { edge, most } => {
                // A step that has not risen by then fails whatever it does later.
                let stop = Some(1.05 * channel.delay() + channel.echo_time() + 10.0 * edge + 10.0 * most);
                let excitation =
                    Excitation { shape: Shape::Step, edge, stop, print_step: Some((most / 100.0).min(edge)) };
                // The answer rests on the model at the speed of the rise, not of the far faster edge.
                notes.extend(channel.line.check_signal(channel.length, 0.7 / most));
                let unchecked = Channel { line: Line { band: None, ..channel.line.clone() }, ..channel.clone() };
                let run = unchecked.respond(excitation, progress, notes)?;
                Ok((run.figures[1].rise_time.unwrap_or(f64::INFINITY), run.convergence))
            }
            Self::Loss { frequency, .. } => {
                notes.extend(channel.line.check_frequencies(Band { lowest: frequency, highest: frequency }));
                Ok((channel.line.model.loss(frequency) * channel.length, None))
            }
        }
    }

    fn allows(&self, value: f64) -> bool {
        match *self {
            Self::Eye(_, least) => value >= least && value > 0.0,
            Self::Rise { most, .. } | Self::Loss { most, .. } => value <= most,
        }
    }

    /// A length past which it surely fails, or which has too many edges in flight to simulate.
    fn horizon(&self, channel: &Channel) -> f64 {
        const HOPELESS_DB: f64 = 25.0;
        let model = &channel.line.model;
        let (period, most_in_flight) = match *self {
            Self::Eye(ref pattern, _) => (pattern.symbol_time(), 2e4),
            Self::Rise { most, .. } => (most, 2e3),
            Self::Loss { frequency, most } => return 2.0 * most / model.loss(frequency),
        };
        (HOPELESS_DB / model.loss(0.5 / period)).min(most_in_flight * period / model.front_slowness())
    }
}

/// Echoes can make a length fail while a longer one passes, so a ladder of lengths is tried
/// first, and the gap above the highest that passes is then halved.
pub fn find(channel: &Channel, limits: &[Limit], progress: &Share, notes: &mut Notes) -> Result<Reach> {
    const RUNG: f64 = 1.6;
    const CLOSENESS: f64 = 1.002;
    let trial = |length: f64, progress: &Share, notes: &mut Notes| -> Result<Trial> {
        let channel = Channel { length, ..channel.clone() };
        let measured = limits.iter().map(|limit| limit.measure(&channel, progress, notes));
        let (values, runs): (Vec<f64>, Vec<_>) = measured.collect::<Result<_>>()?;
        let passes = limits.iter().zip(&values).all(|(limit, &value)| limit.allows(value));
        Ok(Trial { length, values, runs: runs.into_iter().flatten().collect(), passes })
    };
    // A search takes some twenty steps.
    let step = || progress.part(0.1);
    let horizon = limits.iter().map(|limit| limit.horizon(channel)).fold(LONGEST, f64::min).max(SHORTEST);
    let mut rungs: Vec<f64> = std::iter::successors(Some(SHORTEST), |length| Some(length * RUNG))
        .take_while(|&length| length < horizon)
        .collect();
    rungs.push(round_to_digits(horizon, 3));
    let caption = |rung: usize| engineering(rungs[rung], "m");
    let mut ladder: Vec<bool> = Vec::new();
    // Long lines are slow to simulate, so the climb ends after several rungs in a row have failed.
    while ladder.len() < rungs.len() && !(ladder.contains(&true) && ladder.ends_with(&[false; 4])) {
        let (first, count) = (ladder.len(), (rungs.len() - ladder.len()).min(2));
        let passes =
            |k: usize, progress: &Share, notes: &mut Notes| Ok(trial(rungs[first + k], progress, notes)?.passes);
        ladder.extend(sweep(count, |k| caption(first + k), &step(), &mut Notes::default(), passes)?);
    }
    let Some(highest) = ladder.iter().rposition(|&passes| passes) else {
        return Ok(Reach::Nothing(trial(SHORTEST, progress, notes)?));
    };
    if let Some(failing) = ladder[..highest].iter().position(|&passes| !passes) {
        let message =
            format!("some shorter lengths fail, such as {}, because their echoes are stronger", caption(failing));
        notes.push(Diagnostic::warning(message).remedy("match the source or the load to the cable"));
    }
    let (mut passing, mut failing) = (rungs[highest], rungs.get(highest + 1).copied());
    while let Some(longer) = failing.filter(|longer| *longer > CLOSENESS * passing) {
        let middle = round_to_digits((passing * longer).sqrt(), 4);
        if trial(middle, &step(), &mut Notes::default())?.passes { passing = middle } else { failing = Some(middle) }
    }
    let found = trial(passing, progress, notes)?;
    Ok(if failing.is_some() { Reach::UpTo(found) } else { Reach::Unlimited(found) })
}
