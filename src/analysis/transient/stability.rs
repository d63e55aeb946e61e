//! Finds instabilities that a run hides. A long implicit step damps a growing oscillation, and nothing grows from exact
//! rest, so a run can stay still where the real circuit would not. At such points the circuit is linearised, and its
//! natural frequencies in the right half-plane are counted.

use super::Task;
use super::determinant::{Determinant, HIGHEST_OMEGA};
use super::noise::{self, Noise};
use crate::analysis::newton::LinearisedDevice;
use crate::circuit::equations::Equations;
use crate::circuit::{Device, Element};
use crate::diagnostic::Diagnostic;
use crate::numeric::search::bisect_boundary;
use crate::units::engineering;

/// A mode that grows by less than e to this power would not rise out of the noise.
const MIN_GROWTH: f64 = 5.0;
/// After the first two, no point is checked once the checks have cost this work plus this fraction of the run's work.
const BASE_WORK: f64 = 3e5;
const WORK_FRACTION: f64 = 0.003;
/// The phase ωh of a followed mode in one step. Radau IIA damps the mode by (ωh)⁶/7200 in a step, and each run shortens
/// the step further.
const RADIANS_IN_A_STEP: f64 = 0.8;

/// A linearisation point: the circuit's state at the end of a long step, or of a time at rest.
pub struct Linearisation {
    pub time: f64,
    /// How long a disturbance would have had to grow, s.
    pub growth_time: f64,
    /// The run's steps would show an instability that is slower than this, rad/s.
    pub resolved_omega: f64,
    /// Whether the circuit has not moved at all so far.
    pub is_at_rest: bool,
    pub x: Vec<f64>,
    pub latches: Vec<Vec<f64>>,
}

/// Whether an element can supply gain, and so make the circuit unstable.
pub fn is_active(element: &&Element) -> bool {
    match &element.device {
        Device::Nonlinear(model) => model.is_active(),
        Device::Network(network) => network.is_active(),
        Device::Resistor { ohms: value }
        | Device::Capacitor { farads: value, .. }
        | Device::Inductor { henries: value, .. } => *value < 0.0,
        Device::Controlled(_) => true,
        Device::Source(..) | Device::Coupling { .. } => false,
    }
}

/// A growing mode that a run hides.
pub struct Instability {
    time: f64,
    is_at_rest: bool,
    /// A frequency a little above the mode's, rad/s.
    omega: f64,
    pub noise: Noise,
}

impl Instability {
    /// The longest time step that lets the mode grow, s.
    pub fn step(&self) -> f64 {
        RADIANS_IN_A_STEP / self.omega
    }

    /// Whether following the mode through a run takes few enough steps.
    pub fn is_affordable(&self, stop: f64) -> bool {
        const MAX_STEPS: f64 = 3e6;
        stop / self.step() <= MAX_STEPS
    }

    fn cause(&self) -> String {
        let time = engineering(self.time, "s");
        format!("the circuit can oscillate or latch: at t = {time} it rests in a state that any noise would upset")
    }

    /// The warning for a run that does not show the mode.
    pub fn warning(&self) -> Diagnostic {
        let remedy = "start the oscillation early with `.ic` or a short pulse, and run for under 100,000 of its cycles";
        Diagnostic::warning(self.cause()).remedy(remedy)
    }

    /// The note for a run that follows the mode. Leaving the operating point is more surprising than starting at
    /// power-on, so it gets a warning and not a notice.
    pub fn started(&self) -> Diagnostic {
        let message = format!(
            "{}, so the run adds {} of noise, which decides when and in what phase the circuit starts unless a larger \
             disturbance does",
            self.cause(),
            engineering(noise::LEVEL, "V")
        );
        let note = if self.is_at_rest { Diagnostic::warning(message) } else { Diagnostic::notice(message) };
        note.remedy("to choose when the circuit starts, give it a short pulse")
    }
}

impl Linearisation {
    fn determinant<'a>(&self, equations: &'a Equations) -> Determinant<'a> {
        let bound = equations.devices.iter().zip(&self.latches);
        let devices: Vec<_> =
            bound.map(|(bound, latches)| LinearisedDevice::at_state(bound, self.time, &self.x, latches)).collect();
        Determinant::new(equations, &devices)
    }

    /// Whether a mode that is faster than `omega` grows at this point. Adds the check's cost to `work`.
    fn grows_beyond(&self, omega: f64, equations: &Equations, work: &mut f64) -> bool {
        let mut determinant = self.determinant(equations);
        let zeros = determinant.zeros(MIN_GROWTH / self.growth_time, omega);
        *work += determinant.work as f64;
        zeros.is_some_and(|zeros| zeros > 0.5)
    }

    /// Locates the fastest growing mode, by bisection on the logarithm of the frequency.
    fn instability(&self, equations: &Equations, stop: f64) -> Instability {
        /// So many bisections find the frequency within a factor of 1.3.
        const HALVINGS: usize = 7;
        let grows = |logarithm: f64| self.grows_beyond(logarithm.exp(), equations, &mut 0.0);
        let omega = bisect_boundary(-stop.ln(), HIGHEST_OMEGA.ln(), HALVINGS, grows).exp();
        let noise = Noise::new(equations, &mut self.determinant(equations), omega, stop);
        Instability { time: self.time, is_at_rest: self.is_at_rest, omega, noise }
    }
}

/// The first growing mode found at any of the points. `is_unreliable` says that two runs disagree wholly, so that even
/// a mode which their steps resolve may have started from rounding error.
pub fn check(task: &Task, points: &[Linearisation], run_work: f64, is_unreliable: bool) -> Option<Instability> {
    let (equations, stop) = (task.equations, task.planner.settings.stop);
    equations.circuit.elements.iter().find(is_active)?;
    let slowest = |point: &Linearisation| if is_unreliable { stop.recip() } else { point.resolved_omega };
    let mut points: Vec<&Linearisation> = points.iter().filter(|point| slowest(point) < HIGHEST_OMEGA).collect();
    points.sort_by(|a, b| a.resolved_omega.total_cmp(&b.resolved_omega));
    let mut work = 0.0;
    let is_unstable = |&(rank, point): &(usize, &Linearisation)| {
        (rank < 2 || work <= BASE_WORK + WORK_FRACTION * run_work)
            && point.grows_beyond(slowest(point), equations, &mut work)
    };
    points.into_iter().enumerate().find(is_unstable).map(|(_, point)| point.instability(equations, stop))
}
