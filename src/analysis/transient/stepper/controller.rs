//! The step-size controller. A cubic's error goes as the fourth power of the step.

/// The safety factor. A step aims below the tolerance, since a rejected step costs more than a short one.
const SAFETY: f64 = 0.85;
/// The greatest ratio of a step to the one before. An error near zero says little about a far longer step.
pub const GREATEST_GROWTH: f64 = 8.0;

pub struct StepController {
    /// The length to try next.
    proposal: f64,
    /// The distance to an event or a kink that the last try found.
    aim: Option<f64>,
    longest: f64,
    /// The length and the error of the last try, if it was rejected.
    failure: Option<(f64, f64)>,
}

impl StepController {
    pub fn new(longest: f64) -> Self {
        Self { proposal: longest, aim: None, longest, failure: None }
    }

    /// The length to try, given the distance to the next breakpoint. Two equal steps reach it better than a long and a
    /// tiny one.
    #[inline(always)]
    pub fn next(&mut self, to_breakpoint: f64) -> f64 {
        match self.aim.take() {
            Some(aim) => aim.min(to_breakpoint),
            None if to_breakpoint <= self.proposal => to_breakpoint,
            None => self.proposal.min(0.5 * to_breakpoint),
        }
    }

    /// `error` is the local error divided by the allowed error. A step that was cut short to end on a breakpoint or an
    /// event leaves the proposal much as it was.
    #[inline(always)]
    pub fn accept(&mut self, length: f64, error: f64) {
        let most = if self.failure.take().is_some() { 2.0 } else { GREATEST_GROWTH };
        let growth = SAFETY / error.sqrt().sqrt();
        self.proposal = (length * growth).min((most * length).max(0.5 * self.proposal)).min(self.longest);
    }

    /// Shortens the proposal after too large an error. After a breakpoint the error falls more slowly than the method's
    /// order says, and after a jump not at all. So a second rejection uses the order that the two tries show.
    pub fn reject(&mut self, length: f64, error: f64) {
        let shown = self.failure.map(|(longer, worse)| (worse / error).ln() / (longer / length).ln());
        let order = shown.filter(|order| order.is_finite()).map_or(3.0, |order| order.clamp(0.3, 4.0));
        let least = if shown.is_some() { 1e-2 } else { 0.1 };
        self.proposal = length * (SAFETY * error.powf(-order.recip())).max(least);
        self.failure = Some((length, error));
    }

    /// Shortens the proposal after Newton's method has failed to converge.
    pub fn reject_unconverged(&mut self, length: f64) {
        (self.proposal, self.failure) = (length / GREATEST_GROWTH, Some((f64::NAN, f64::NAN)));
    }

    /// Sets the length of the next try only.
    pub fn aim(&mut self, length: f64) {
        self.aim = Some(length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of tries until a step is accepted, and that step's length.
    fn settle(error: impl Fn(f64) -> f64) -> (usize, f64) {
        let (mut controller, mut tries) = (StepController::new(1.0), 1);
        while error(controller.proposal) > 1.0 {
            controller.reject(controller.proposal, error(controller.proposal));
            tries += 1;
        }
        (tries, controller.proposal)
    }

    #[test]
    fn an_acceptable_step_is_found_in_few_tries_whatever_the_order() {
        for order in [1, 2, 4] {
            let (tries, length) = settle(|length| (length / 1e-3).powi(order));
            assert!(tries <= 4 && length > 5e-4, "{tries} {length}");
        }
        assert!(settle(|length| if length > 1e-11 { 100.0 } else { 0.0 }).0 <= 8);
    }

    #[test]
    fn growth_is_bounded_and_a_step_cut_short_does_not_hold_it_back() {
        let mut controller = StepController::new(1.0);
        controller.accept(1e-6, 0.0);
        assert_eq!(controller.proposal, 0.5);
        controller.accept(0.5, 0.0);
        assert_eq!(controller.proposal, 1.0);
    }
}
