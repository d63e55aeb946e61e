//! A lossless line: each wave comes out at the other end, interpolated between two samples.

use super::{Discrete, Grid, History};

struct Delay {
    /// The waves into both ports, oldest at `position`.
    ring: Vec<[f64; 2]>,
    position: usize,
    /// The part of a step by which the delay exceeds a whole number of steps.
    fraction: f64,
}

/// `None` if the delay is shorter than a step.
pub fn discretise(delay: f64, grid: Grid) -> Option<Discrete> {
    let exact = (delay / grid.step).min(grid.steps as f64 + 2.0);
    let steps = if (exact - exact.round()).abs() < 1e-12 * exact { exact.round() } else { exact };
    (steps >= 1.0).then(|| {
        let line = Delay { ring: vec![[0.0; 2]; steps as usize + 1], position: 0, fraction: steps.fract() };
        Discrete { instant: vec![0.0; 4], history: Box::new(line) }
    })
}

impl History for Delay {
    fn advance(&mut self, incident: &[f64], outgoing: &mut [f64]) {
        let length = self.ring.len();
        let after = |position: usize| if position + 1 == length { 0 } else { position + 1 };
        self.ring[self.position] = [incident[0], incident[1]];
        self.position = after(self.position);
        let (older, newer) = (self.ring[self.position], self.ring[after(self.position)]);
        outgoing[0] = newer[1] + self.fraction * (older[1] - newer[1]);
        outgoing[1] = newer[0] + self.fraction * (older[0] - newer[0]);
    }
}
