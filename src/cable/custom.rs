//! A line that the user's own code describes.

use std::sync::Arc;

use num_complex::Complex64;

use crate::diagnostic::{Diagnostic, Result};
use crate::line::causality::{self, near_dc};
use crate::line::{LineModel, TransmissionLine, WAVEFRONT_S, j_omega};
use crate::log::CallbackError;
use crate::units::{log_spaced, significant};

/// A uniform line, given by its series impedance and shunt admittance per metre.
/// [`Cable::custom`](crate::Cable::custom) turns it into a cable.
///
/// Both z and y are functions of the Laplace variable s = σ + jω in 1/s, and not of the frequency alone: that is what
/// makes pulses causal. So a skin effect is `k * s.sqrt()`. They must be passive, free of resonances, and finite up to
/// |s| = 1e24, where the wavefront's speed is read. They are called from several threads, with s = 1e-60
/// in place of DC. They may change between runs, but not during one.
///
/// ```
/// use telegrapher::{Cable, Complex64, CustomLine};
///
/// struct Skin;
///
/// impl CustomLine for Skin {
///     fn z(&self, s: Complex64) -> Complex64 {
///         250e-9 * s + 2e-4 * s.sqrt()
///     }
///
///     fn y(&self, s: Complex64) -> Complex64 {
///         100e-12 * s
///     }
/// }
///
/// let cable = Cable::custom(Skin)?;
/// assert!((cable.at(1e9)?.impedance().re - 50.0).abs() < 0.5);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
pub trait CustomLine: Send + Sync + 'static {
    /// The series impedance in Ω/m.
    fn z(&self, s: Complex64) -> Complex64;

    /// The shunt admittance in S/m.
    fn y(&self, s: Complex64) -> Complex64;
}

/// A user's line that has passed the checks. Its clones share one record of a later failure.
#[derive(Clone)]
pub struct CheckedCustomLine {
    pub line: Arc<dyn CustomLine>,
    pub fault: CallbackError,
    /// z and y at the probe points, when the line was checked.
    sample: Vec<[Complex64; 2]>,
}

/// The values of s at which a change in the user's code is detected. A change in an analytic function shows at nearly
/// every s.
fn probe_points() -> impl Iterator<Item = Complex64> {
    (-1..10).map(|k| Complex64::new(0.0, 100f64.powi(k)))
}

fn sample(line: &dyn CustomLine) -> impl Iterator<Item = [Complex64; 2]> {
    probe_points().map(|s| [line.z(s), line.y(s)])
}

impl CheckedCustomLine {
    pub fn new(line: Arc<dyn CustomLine>) -> Result<Self> {
        check("z", |s| line.z(near_dc(s)))?;
        check("y", |s| line.y(near_dc(s)))?;
        Ok(Self { sample: sample(&*line).collect(), line, fault: CallbackError::default() })
    }

    /// Whether the line is unchanged and has not failed, so that its checks and its interpolation tables are still
    /// valid.
    pub fn is_current(&self) -> bool {
        self.fault.get().is_none() && sample(&*self.line).eq(self.sample.iter().copied())
    }

    /// Records a value that is not finite. The checks at the start see only some values of s.
    fn checked_finite(&self, name: &str, s: Complex64, value: Complex64) -> Complex64 {
        if !value.is_finite() {
            self.fault.get_or_init(|| fault(name, "is not finite", s, "it needs a value wherever Re s ≥ 0"));
        }
        value
    }
}

/// Warns of a wave faster than light. A wrong SI prefix causes that, and passes the other checks. A line so lossy that
/// signals diffuse along it is not judged.
pub fn check_speed(line: &TransmissionLine) -> Option<Diagnostic> {
    let (gamma, factor) = (line.model.propagation(j_omega(1e8)), line.velocity_factor());
    (gamma.re < 0.1 * gamma.im && factor > 1.01).then(|| {
        Diagnostic::warning(format!("the custom line carries a wave {} times as fast as light", significant(factor, 3)))
            .remedy("check its inductance and capacitance, which are for one metre")
    })
}

fn fault(name: &str, cause: &str, s: Complex64, remedy: &str) -> Diagnostic {
    let s = near_dc(s);
    Diagnostic::error(format!("the line's {name}(s) {cause} at s = {:.3e}{:+.3e}j", s.re, s.im)).remedy(remedy)
}

fn check(name: &str, function: impl Fn(Complex64) -> Complex64) -> Result<()> {
    let refusal = |cause: &str, s: Complex64, remedy: &str| Err(fault(name, cause, s, remedy));
    if let Some((violation, s)) = causality::find_violation(&function) {
        return refusal(violation.cause(), s, violation.remedy());
    }
    let mut far = log_spaced(1e14, WAVEFRONT_S, 11).into_iter().flat_map(|size| [size.into(), size * Complex64::I]);
    if let Some(s) = far.find(|&s| !function(s).is_finite()) {
        return refusal(
            "is not finite",
            s,
            "the wavefront's speed is computed at |s| = 1e24: use a form that cannot overflow",
        );
    }
    if function(Complex64::ONE) == Complex64::ZERO {
        return refusal("is zero", Complex64::ONE, "a line needs both a series impedance and a shunt admittance");
    }
    Ok(())
}

impl LineModel for CheckedCustomLine {
    fn series(&self, s: Complex64) -> Complex64 {
        self.checked_finite("z", s, self.line.z(near_dc(s)))
    }

    fn shunt(&self, s: Complex64) -> Complex64 {
        self.checked_finite("y", s, self.line.y(near_dc(s)))
    }

    fn is_lossless(&self) -> bool {
        let slopes = || self.sample.iter().zip(probe_points()).map(|(values, s)| values.map(|value| value / s));
        let is_alike =
            |slope: Complex64, first: Complex64| slope.im == 0.0 && (slope.re / first.re - 1.0).abs() < 1e-14;
        slopes()
            .next()
            .is_some_and(|first| slopes().all(|now| is_alike(now[0], first[0]) && is_alike(now[1], first[1])))
    }
}
