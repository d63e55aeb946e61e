//! The search among the ripples that reflections cause in the eye's height against length.
//!
//! As a cable grows, its reflections arrive later within a symbol, so their ISI rises and falls. The ripple's period is
//! the length whose round trip takes one symbol. Lengths that pass can then lie above lengths that fail.

use super::trial::{LinkTester, SHORTEST};
use super::trials::{RESOLUTION, TrialHistory};
use crate::diagnostic::Result;
use crate::numeric::search::higher;
use crate::table::extent;
use crate::units::round_to_digits;

/// In a cable shorter than this many periods, a symbol overlaps its own reflections, and the ripple has narrow peaks
/// and dips.
const OVERLAP_PERIODS: f64 = 2.25;
/// The lengths tried in one period: within `OVERLAP_PERIODS`, and beyond.
const TRIALS_PER_PERIOD: [f64; 2] = [32.0, 12.0];
/// How many times the spacing is halved around a peak or a dip.
const HALVINGS: usize = 3;

/// Rounds a length, keeping enough digits to tell apart lengths that are `spacing` apart.
fn rounded(length: f64, spacing: f64) -> f64 {
    round_to_digits(length, ((length / spacing).log10().ceil() as usize + 2).max(4))
}

/// Climbs towards a local maximum of `sign` × margin, and stops once that product is positive. So a `sign` of 1 looks
/// for a length that passes, and −1 for one that fails. `best` is the starting length with its product, and `offset` is
/// the spacing of the lengths that were tried around it.
fn refine_extremum(trials: &mut TrialHistory, mut best: (f64, f64), mut offset: f64, sign: f64) -> Result<()> {
    for _ in 0..HALVINGS {
        if best.1 > 0.0 {
            break;
        }
        offset /= 2.0;
        let sides = [best.0 - offset, best.0 + offset].map(|side| rounded(side.max(SHORTEST), offset));
        best = sides.into_iter().zip(trials.add(&sides)?.into_iter().map(|margin| sign * margin)).fold(best, higher);
    }
    Ok(())
}

/// Tries `from` and `count` evenly spaced lengths after it. Each peak of the margin above the greatest passing length
/// is refined, if its neighbours suggest that it could pass. So is each dip below that length, until one is found to
/// fail.
fn scan(trials: &mut TrialHistory, from: f64, spacing: f64, count: usize) -> Result<()> {
    let lengths: Vec<f64> = (0..=count).map(|k| rounded(from + k as f64 * spacing, spacing)).collect();
    let margins = trials.add(&lengths)?;
    for (k, (&length, &margin)) in lengths.iter().zip(&margins).enumerate().rev() {
        let (lowest, highest) = extent(margins[k.saturating_sub(1)..margins.len().min(k + 2)].iter().copied());
        let has_gap = trials.tried[..trials.highest().unwrap_or(0)].iter().any(|(_, trial)| !trial.passes);
        if length > trials.greatest() && margin == highest && 2.0 * margin - lowest >= 0.0 {
            refine_extremum(trials, (length, margin), spacing, 1.0)?;
        } else if length < trials.greatest() && !has_gap && margin == lowest && 3.0 * margin - 2.0 * highest < 0.0 {
            refine_extremum(trials, (length, -margin), spacing, -1.0)?;
        }
    }
    Ok(())
}

/// Whether the period after `from` holds a new greatest passing length. Three trials first estimate the ripple's size,
/// and the period is scanned only if the ripple could make up the missing margin.
fn has_passing_peak(trials: &mut TrialHistory, from: f64, period: f64) -> Result<bool> {
    let (known, spacing) = (trials.greatest(), period / TRIALS_PER_PERIOD[1]);
    let margins = trials.add(&[4.0, 8.0, 12.0].map(|k| rounded(from + k * spacing, spacing)))?;
    let (low, high) = extent(margins);
    if trials.greatest() == known && high + 2.0 * (high - low) >= 0.0 {
        scan(trials, from, spacing, TRIALS_PER_PERIOD[1] as usize)?;
    }
    Ok(trials.greatest() > known)
}

/// Looks for passing lengths up to `longest` that the coarse search has missed. `trials` holds that search's trials.
pub fn search(tester: &LinkTester, bitrate: f64, longest: f64, trials: &mut TrialHistory) -> Result<()> {
    let Some(period) = tester.ripple_period(bitrate) else { return Ok(()) };
    let failing: Vec<f64> =
        trials.tried.iter().map(|known| known.0).filter(|&length| length > trials.greatest()).collect();
    for length in
        failing.into_iter().rev().filter(|&length| length > OVERLAP_PERIODS * period && length + period <= longest)
    {
        if tester.rings(length)? && has_passing_peak(trials, length, period)? {
            break;
        }
    }
    if tester.rings(period.clamp(SHORTEST, longest))? {
        let spacing = period / TRIALS_PER_PERIOD[0];
        scan(
            trials,
            spacing.max(SHORTEST),
            spacing,
            ((OVERLAP_PERIODS * period).min(longest - spacing) / spacing) as usize,
        )?;
    }
    // Step from peak to peak of the ripple, doubling the stride as long as a peak still passes.
    let mut stride = 0.0;
    loop {
        if stride == 0.0 {
            trials.bisect()?;
        }
        let from = RESOLUTION * trials.greatest() + stride;
        if trials.highest().is_some()
            && from + period <= longest
            && tester.reflects(from)?
            && has_passing_peak(trials, from, period)?
        {
            stride = (2.0 * stride).max(period);
        } else if stride > 0.0 {
            stride = if stride > 2.0 * period { stride / 4.0 } else { 0.0 };
        } else {
            return Ok(());
        }
    }
}
