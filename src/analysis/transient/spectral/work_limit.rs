//! How much work a run in frequency may do. Work is counted, in about nanoseconds, and never timed,
//! so that every machine makes the same choices.

/// The time method, which takes over if it is likely to be faster.
pub struct Rival<'a> {
    /// Its cost is not asked for until this much is spent, since asking takes work too.
    pub patience: f64,
    pub estimate: &'a (dyn Fn() -> f64 + Sync),
}

pub struct WorkLimit<'a> {
    spent: f64,
    max_work: f64,
    fallback: Option<Rival<'a>>,
    /// The rival's cost, once it is known.
    estimate: Option<f64>,
    /// Whether the run stopped short.
    pub is_exhausted: bool,
}

impl<'a> WorkLimit<'a> {
    /// Below this, accuracy beyond what is asked costs nothing that a user could notice.
    const CHEAP: f64 = 7e5;

    pub fn new(max_work: f64, fallback: Option<Rival<'a>>) -> Self {
        Self { spent: 0.0, max_work, fallback, estimate: None, is_exhausted: false }
    }

    /// Whether so much more is allowed. If it is, it counts as done.
    pub fn spend(&mut self, work: f64) -> bool {
        let fallback = self.fallback.as_ref().filter(|fallback| self.spent + work > fallback.patience);
        let limit = fallback
            .map_or(self.max_work, |fallback| self.estimate.get_or_insert_with(fallback.estimate).min(self.max_work));
        let is_allowed = self.spent + work <= limit;
        self.spent += if is_allowed { work } else { 0.0 };
        self.is_exhausted |= !is_allowed;
        is_allowed
    }

    /// The same for the work that makes a result of what has been solved, which has a limit of its own.
    pub fn allows_superposition(&mut self, work: f64) -> bool {
        if self.fallback.is_some() { self.spend(work) } else { work <= self.max_work }
    }

    pub fn is_cheap(&self) -> bool {
        self.spent < Self::CHEAP
    }

    /// Leaves the run to the rival, and tells whether there is one.
    pub fn give_way(&mut self) -> bool {
        self.is_exhausted |= self.fallback.is_some();
        self.is_exhausted
    }

    /// If the rival is to take over, what it is thought to cost.
    pub fn handover(&self) -> Option<f64> {
        (self.is_exhausted && self.fallback.is_some()).then(|| self.estimate.unwrap_or(f64::INFINITY))
    }
}
