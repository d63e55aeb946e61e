//! Limits the work of the frequency method. Work is counted in units of about a nanosecond and is never timed, so that
//! every machine makes the same choices.

/// The time method as a fallback, which takes over if it is likely to be faster.
pub struct TimeFallback<'a> {
    /// `estimate` is called only after this much work is spent, since estimating takes work too.
    pub estimate_after: f64,
    /// Estimates the work that the time method needs for the whole run.
    pub estimate: &'a (dyn Fn() -> f64 + Sync),
}

pub struct WorkLimit<'a> {
    spent: f64,
    max_work: f64,
    fallback: Option<TimeFallback<'a>>,
    /// The fallback's estimated work, once it has been asked for.
    estimate: Option<f64>,
    /// Whether the run stopped early, because it reached the limit or gave way to the fallback.
    pub is_exhausted: bool,
}

impl<'a> WorkLimit<'a> {
    /// While a run has cost less than this, extra accuracy adds no time that a user could notice.
    const CHEAP: f64 = 7e5;

    pub fn new(max_work: f64, fallback: Option<TimeFallback<'a>>) -> Self {
        Self { spent: 0.0, max_work, fallback, estimate: None, is_exhausted: false }
    }

    /// Whether `work` more is allowed. If it is, it is counted as spent.
    pub fn spend(&mut self, work: f64) -> bool {
        let fallback = self.fallback.as_ref().filter(|fallback| self.spent + work > fallback.estimate_after);
        let limit = fallback
            .map_or(self.max_work, |fallback| self.estimate.get_or_insert_with(fallback.estimate).min(self.max_work));
        let is_allowed = self.spent + work <= limit;
        self.spent += if is_allowed { work } else { 0.0 };
        self.is_exhausted |= !is_allowed;
        is_allowed
    }

    /// Whether the superposition of the solved bands may take `work`. Without a fallback it has a fresh allowance, so
    /// that a run that reached the limit still gives a result.
    pub fn allows_superposition(&mut self, work: f64) -> bool {
        if self.fallback.is_some() { self.spend(work) } else { work <= self.max_work }
    }

    pub fn is_cheap(&self) -> bool {
        self.spent < Self::CHEAP
    }

    /// Hands the run to the fallback if there is one. Returns whether the frequency method should stop.
    pub fn give_way(&mut self) -> bool {
        self.is_exhausted |= self.fallback.is_some();
        self.is_exhausted
    }

    /// The fallback's estimated work, if the fallback is to take over.
    pub fn handover(&self) -> Option<f64> {
        (self.is_exhausted && self.fallback.is_some()).then(|| self.estimate.unwrap_or(f64::INFINITY))
    }
}
