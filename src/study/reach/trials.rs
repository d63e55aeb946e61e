//! The lengths or the rates that a search has tried.

use super::limit::Limit;
use super::trial::LinkTrial;
use crate::diagnostic::{Notes, Result};
use crate::progress::Share;
use crate::simulation::sweep::sweep;
use crate::units::round_to_digits;

/// The search ends when a failing value is within this ratio of a passing one, since the answer is promised to 0.2%.
pub const RESOLUTION: f64 = 1.002;

/// The trials of one search, with the means to run more.
pub struct TrialHistory<'a> {
    pub limits: &'a [Limit],
    pub trial: &'a (dyn Fn(f64, &Share, &mut Notes) -> Result<LinkTrial> + Sync),
    pub caption: &'a dyn Fn(f64) -> String,
    pub progress: &'a Share,
    /// Each value with its trial, in rising order.
    pub tried: Vec<(f64, LinkTrial)>,
}

impl TrialHistory<'_> {
    /// Tries the values that are new, in parallel. Returns each value's smallest margin, which is negative if a limit
    /// fails.
    pub fn add(&mut self, values: &[f64]) -> Result<Vec<f64>> {
        let new: Vec<f64> =
            values.iter().copied().filter(|&value| self.tried.iter().all(|known| known.0 != value)).collect();
        let (trial, caption) = (self.trial, |k: usize| (self.caption)(new[k]));
        // For the progress bar: a search makes about twenty such calls.
        let share = self.progress.part(0.1);
        let tried =
            sweep(new.len(), caption, &share, &mut Notes::default(), |k, share, notes| trial(new[k], share, notes))?;
        self.tried.extend(new.iter().copied().zip(tried));
        self.tried.sort_by(|a, b| a.0.total_cmp(&b.0));
        let margin = |&value: &f64| {
            let figures = &self.tried[self.tried.partition_point(|known| known.0 < value)].1.values;
            self.limits.iter().zip(figures).map(|(limit, &figure)| limit.margin(figure)).fold(f64::INFINITY, f64::min)
        };
        Ok(values.iter().map(margin).collect())
    }

    /// The index in `tried` of the greatest value that passes.
    pub fn highest(&self) -> Option<usize> {
        self.tried.iter().rposition(|(_, trial)| trial.passes)
    }

    /// The greatest value that passes, or zero if none does.
    pub fn greatest(&self) -> f64 {
        self.highest().map_or(0.0, |index| self.tried[index].0)
    }

    /// Bisects, on a logarithmic scale, between the greatest value that passes and the next value that was tried.
    pub fn bisect(&mut self) -> Result<()> {
        while let Some(&[(passing, _), (failing, _)]) =
            self.highest().and_then(|index| self.tried.get(index..index + 2))
            && failing > RESOLUTION * passing
        {
            self.add(&[round_to_digits((passing * failing).sqrt(), 4)])?;
        }
        Ok(())
    }
}
