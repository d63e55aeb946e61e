//! How much work a run in frequency may do. Work is counted, in about nanoseconds, and never timed,
//! so that every machine makes the same choices.

pub struct Budget {
    spent: f64,
    most: f64,
    /// For a run that gives way to one in time: what a step costs there, and how many it would take.
    rival: Option<(f64, f64)>,
    /// Whether some work was refused.
    pub is_spent: bool,
}

impl Budget {
    /// Below this, accuracy beyond what is asked costs nothing that a user could notice.
    const TRIFLE: f64 = 7e5;
    /// This much may be spent whatever a run in time would cost.
    const LEAST: f64 = 2e7;

    pub fn new(most: f64, rival: Option<(f64, f64)>) -> Self {
        Self { spent: 0.0, most, rival, is_spent: false }
    }

    /// Whether so much more is allowed. If it is, it counts as done.
    pub fn spend(&mut self, work: f64) -> bool {
        let limit = self.rival.map_or(self.most, |(step, steps)| (step * steps).max(Self::LEAST).min(self.most));
        let is_allowed = self.spent + work <= limit;
        self.spent += if is_allowed { work } else { 0.0 };
        self.is_spent |= !is_allowed;
        is_allowed
    }

    /// Notes that a run in time would take so many more steps than was thought.
    pub fn allow_steps(&mut self, more: f64) {
        self.rival.iter_mut().for_each(|(_, steps)| *steps += more);
    }

    pub fn is_trifle(&self) -> bool {
        self.spent < Self::TRIFLE
    }

    /// Leaves the run to the time method, and tells whether that is waiting.
    pub fn yields(&mut self) -> bool {
        self.is_spent |= self.rival.is_some();
        self.gives_way()
    }

    /// Whether a run in time should take over.
    pub fn gives_way(&self) -> bool {
        self.is_spent && self.rival.is_some()
    }
}
