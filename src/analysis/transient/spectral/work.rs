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
    most: f64,
    rival: Option<Rival<'a>>,
    /// The rival's cost, once it is known.
    estimate: Option<f64>,
    /// Whether the run stopped short.
    pub is_spent: bool,
}

impl<'a> WorkLimit<'a> {
    /// Below this, accuracy beyond what is asked costs nothing that a user could notice.
    const CHEAP: f64 = 7e5;

    pub fn new(most: f64, rival: Option<Rival<'a>>) -> Self {
        Self { spent: 0.0, most, rival, estimate: None, is_spent: false }
    }

    /// Whether so much more is allowed. If it is, it counts as done.
    pub fn spend(&mut self, work: f64) -> bool {
        let rival = self.rival.as_ref().filter(|rival| self.spent + work > rival.patience);
        let limit = rival.map_or(self.most, |rival| self.estimate.get_or_insert_with(rival.estimate).min(self.most));
        let is_allowed = self.spent + work <= limit;
        self.spent += if is_allowed { work } else { 0.0 };
        self.is_spent |= !is_allowed;
        is_allowed
    }

    /// The same for the work that makes a result of what has been solved, which has a limit of its own.
    pub fn finish(&mut self, work: f64) -> bool {
        if self.rival.is_some() { self.spend(work) } else { work <= self.most }
    }

    pub fn is_cheap(&self) -> bool {
        self.spent < Self::CHEAP
    }

    /// Leaves the run to the rival, and tells whether there is one.
    pub fn yields(&mut self) -> bool {
        self.is_spent |= self.rival.is_some();
        self.is_spent
    }

    /// If the rival is to take over, what it is thought to cost.
    pub fn handover(&self) -> Option<f64> {
        (self.is_spent && self.rival.is_some()).then(|| self.estimate.unwrap_or(f64::INFINITY))
    }
}
