//! Progress reporting and cancellation.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::diagnostic::{Diagnostic, Result};

/// A whole run is this many units of progress. Integer units make the shares add up exactly.
const WHOLE: u64 = 1 << 52;

/// Watches a run from another thread, and cancels it. Its clones watch the same run.
///
/// ```
/// use telegrapher::{Netlist, Progress};
///
/// let netlist = Netlist::read("netlists/rg58_30m.cir")?;
/// let progress = Progress::new();
/// std::thread::scope(|scope| {
///     let run = scope.spawn(|| netlist.run_with(&progress));
///     while !run.is_finished() {
///         println!("{:.0}%", 100.0 * progress.fraction());
///         std::thread::sleep(std::time::Duration::from_millis(10));
///     }
/// });
/// progress.cancel();
/// assert!(netlist.run_with(&progress).is_err());
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    done: AtomicU64,
    is_cancelled: AtomicBool,
    limit: Option<u64>,
}

impl Progress {
    /// A handle at zero progress, not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// A handle that also limits the size of a run. A run is refused at its start if it has more than `limit` values
    /// (rows times probes), or if its sources force more than `limit` time steps. All the points of a sweep count
    /// together.
    pub fn with_limit(limit: u64) -> Self {
        Self(Arc::new(State { limit: Some(limit), ..State::default() }))
    }

    /// The fraction of the run that is done, from 0 to 1. How often the solver must refine is not known beforehand, so
    /// the fraction rises unevenly, except over the points of a sweep.
    pub fn fraction(&self) -> f64 {
        self.0.done.load(Relaxed) as f64 / WHOLE as f64
    }

    /// Makes the run end soon with an error. Any later run that is given this `Progress` fails too.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called. Use it to tell a cancelled run from one that failed.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Relaxed)
    }

    /// Resets the progress, and returns the share that stands for the whole of a new run.
    pub(crate) fn begin(&self) -> Share {
        self.0.done.store(0, Relaxed);
        Share { progress: self.clone(), left: WHOLE.into(), runs: 1 }
    }
}

/// The share of a run's progress that one piece of work stands for. Dropping it counts that share as done.
pub struct Share {
    progress: Progress,
    /// The units that have not been passed on to smaller shares.
    left: AtomicU64,
    /// The number of sweep points, which share the size limit between them.
    runs: usize,
}

impl Share {
    /// Splits off a fraction of what is left.
    pub fn part(&self, fraction: f64) -> Self {
        let amount = |left: u64| (left as f64 * fraction.min(1.0)) as u64;
        let (Ok(before) | Err(before)) = self.left.fetch_update(Relaxed, Relaxed, |left| Some(left - amount(left)));
        Self { progress: self.progress.clone(), left: amount(before).into(), runs: self.runs }
    }

    /// Splits all that is left into `count` equal shares.
    pub fn parts(&self, count: usize) -> impl Iterator<Item = Self> {
        (0..count).map(move |index| self.part(1.0 / (count - index) as f64))
    }

    /// Like [`Self::parts`], for the points of a sweep, which also share the size limit.
    pub fn points(&self, count: usize) -> impl Iterator<Item = Self> {
        self.parts(count).map(move |mut share| {
            share.runs *= count;
            share
        })
    }

    /// Fails if `count`, times the number of sweep points, exceeds the size limit. `what` names the things counted,
    /// such as "time steps".
    pub fn check_limit(&self, count: f64, what: &str) -> Result<()> {
        let count = count * self.runs as f64;
        let Some(limit) = self.progress.0.limit.filter(|&limit| count > limit as f64) else { return Ok(()) };
        Err(Diagnostic::error(format!("the run needs {count:.1e} {what}, and the limit here is {limit:e}"))
            .remedy("make the run shorter or coarser, or start it from the command line, which allows larger runs"))
    }

    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.progress.is_cancelled()
    }

    #[inline]
    pub fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(Diagnostic::error("the run was cancelled")) } else { Ok(()) }
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.progress.0.done.fetch_add(*self.left.get_mut(), Relaxed);
    }
}
