//! Instabilities that a method would not show. A long implicit step damps a growing oscillation, and
//! nothing grows from exact rest, so a run in time can pause where the real circuit would not. In
//! frequency, what grows looks like something that came before the cause.

use num_complex::Complex64;

use super::determinant::{Determinant, FADING, FASTEST, wrapped};
use crate::analysis::newton::Instance;
use crate::circuit::equations::Equations;
use crate::circuit::{Device, Element};
use crate::diagnostic::{Diagnostic, Notes};
use crate::units::{engineering, log_spaced};

/// What grows by less than e to this power would not rise out of the noise.
const LEAST_GROWTH: f64 = 5.0;
/// No further pause is tried once they have cost this many, and this part of the run's own work.
const TRIFLE: f64 = 3e5;
const SHARE: f64 = 0.003;

/// A state at the end of a long step, or of a rest.
pub struct Pause {
    pub time: f64,
    /// How long a disturbance would have had to grow, s.
    pub within: f64,
    /// The run would show an instability that is slower than this, rad/s.
    pub followed: f64,
    pub x: Vec<f64>,
    pub latches: Vec<Vec<bool>>,
}

fn is_active(element: &&Element) -> bool {
    match &element.device {
        Device::Nonlinear(model) => model.has_gain(),
        Device::Network(network) => network.has_gain(),
        Device::Resistor { ohms: value }
        | Device::Capacitor { farads: value, .. }
        | Device::Inductor { henries: value, .. } => *value < 0.0,
        Device::Controlled { .. } => true,
        Device::Source(..) | Device::Coupling { .. } => false,
    }
}

/// A warning if a run in time rests in a state that is unstable.
pub fn check(equations: &Equations, pauses: &[Pause], run_work: f64) -> Option<Diagnostic> {
    equations.circuit.elements.iter().find(is_active)?;
    let mut pauses: Vec<&Pause> = pauses.iter().filter(|pause| pause.followed < FASTEST).collect();
    pauses.sort_by(|a, b| a.followed.total_cmp(&b.followed));
    let mut left = TRIFLE + SHARE * run_work;
    let is_unstable = |&(rank, pause): &(usize, &Pause)| {
        if rank >= 2 && left < 0.0 {
            return false;
        }
        let bound = equations.devices.iter().zip(&pause.latches);
        let devices: Vec<_> =
            bound.map(|(bound, latches)| Instance::at_state(bound, pause.time, &pause.x, latches)).collect();
        let mut determinant = Determinant::new(equations, &devices);
        let zeros = determinant.zeros(LEAST_GROWTH / pause.within, pause.followed);
        left -= determinant.work as f64;
        zeros.is_some_and(|zeros| zeros > 0.5)
    };
    let time = engineering(pauses.into_iter().enumerate().find(is_unstable)?.1.time, "s");
    let message =
        format!("the circuit can oscillate or latch: at t = {time} it rests in a state that any noise would upset");
    Some(
        Diagnostic::warning(message)
            .remedy("start it with `.ic` or a short pulse, and set `.tran`'s tmax to a tenth of its period"),
    )
}

/// At each of `omegas`, how much the lines' echoes change the loop gain, as the size of a logarithm. That
/// is their effect on the determinant, less their effect on that of the circuit with nothing active.
fn echo_feedback(equations: &Equations, rate: f64, omegas: &[f64]) -> Option<Vec<f64>> {
    let mut circuit = equations.circuit.clone();
    for element in &mut circuit.elements {
        match &mut element.device {
            Device::Controlled { gain, .. } => *gain = 0.0,
            Device::Resistor { ohms: value }
            | Device::Capacitor { farads: value, .. }
            | Device::Inductor { henries: value, .. } => *value = value.abs(),
            _ => {}
        }
    }
    let passive = Equations::new(&circuit, &[], false, &mut Notes::default()).ok()?;
    let mut determinants = [Determinant::new(equations, &[]), Determinant::new(&passive, &[])];
    determinants[1].mutes_blocks = true;
    let at = |&omega: &f64| {
        let [active, passive] = determinants.each_mut().map(|determinant| {
            let [heard, faded] = [f64::INFINITY, 0.0].map(|followed| {
                determinant.followed = followed;
                determinant.logarithm(Complex64::new(rate, omega))
            });
            Some(heard? - faded?)
        });
        Some(wrapped(active? - passive?).norm())
    };
    omegas.iter().map(at).collect()
}

/// An error unless a linear circuit is shown not to grow in a run that ends at `stop`.
pub fn of_linear(equations: &Equations, stop: f64) -> Option<Diagnostic> {
    /// Echoes are followed while their feedback is this large, and for at most so many radians.
    /// Weak feedback upsets only a sharp resonance, and strong feedback any.
    const WEAK: (f64, f64) = (0.02, 2e3);
    const STRONG: (f64, f64) = (0.7, 2e4);
    let element = equations.circuit.elements.iter().find(is_active)?;
    let (rate, delay) = (0.25 / stop, equations.circuit.total_delay());
    let (mut determinant, mut is_followed) = (Determinant::new(equations, &[]), true);
    if delay > FADING / FASTEST {
        let omegas = log_spaced(FADING / delay, FASTEST, 64);
        let feedback = echo_feedback(equations, rate, &omegas).unwrap_or(vec![f64::INFINITY; omegas.len()]);
        let [weak, strong] = [WEAK.0, STRONG.0]
            .map(|least| feedback.iter().rposition(|&size| size > least).map_or(0.0, |k| 1.5 * omegas[k]));
        is_followed = strong * delay <= STRONG.1;
        determinant.followed = weak.min(WEAK.1 / delay).max(if is_followed { strong } else { 0.0 });
    }
    let verdict = match determinant.zeros(rate, 0.01 * rate) {
        Some(zeros) if zeros > 0.5 => "this one is unstable: it would oscillate or run away",
        Some(zeros) if is_followed && zeros > -0.5 => return None,
        _ => "this one's feedback cannot be shown to be stable",
    };
    let message = format!("the frequency method needs a stable circuit, and {verdict}");
    let remedy =
        format!("check the gain of `{}` and its like, or use `--method time` to see what happens", element.name);
    Some(Diagnostic::error(message).at(&element.place).remedy(remedy))
}
