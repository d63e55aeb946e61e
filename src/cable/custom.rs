//! A line that the user's own code describes.

use num_complex::Complex64;

use crate::diagnostic::{Diagnostic, Result};
use crate::format::loader::Fault;
use crate::line::causality::{self, near_dc};
use crate::line::{LineModel, WAVEFRONT_S};
use crate::units::log_spaced;

/// A uniform line, given by its series impedance and shunt admittance per metre. [`Cable::custom`](crate::Cable::custom)
/// makes a cable of it.
///
/// Both are functions of the Laplace variable s = σ + jω in 1/s, and not of the frequency alone: that is what makes
/// pulses causal. So a skin effect is `k * s.sqrt()`. They must be passive, free of resonances, and finite up to
/// |s| = 1e24, where the wavefront's speed is read. They are called from several threads, and never at s = 0.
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

pub struct Custom<L>(L, Fault);

impl<L: CustomLine> Custom<L> {
    pub fn new(line: L, fault: Fault) -> Result<Self> {
        let model = Self(line, fault);
        check("z", |s| model.series(s))?;
        check("y", |s| model.shunt(s))?;
        Ok(model)
    }

    /// The checks see only some values of s.
    fn watched(&self, name: &str, function: fn(&L, Complex64) -> Complex64, s: Complex64) -> Complex64 {
        let value = function(&self.0, near_dc(s));
        if !value.is_finite() {
            self.1.get_or_init(|| fault(name, "is not finite", s, "it needs a value wherever Re s ≥ 0"));
        }
        value
    }
}

fn fault(name: &str, cause: &str, s: Complex64, remedy: &str) -> Diagnostic {
    Diagnostic::error(format!("the line's {name}(s) {cause} at s = {:.3e}{:+.3e}j", s.re, s.im)).remedy(remedy)
}

fn check(name: &str, function: impl Fn(Complex64) -> Complex64) -> Result<()> {
    let refusal = |cause: &str, s: Complex64, remedy: &str| Err(fault(name, cause, s, remedy));
    if let Some((flaw, s)) = causality::flaw(&function) {
        return refusal(flaw.cause(), s, flaw.remedy());
    }
    let mut far = log_spaced(1e14, WAVEFRONT_S, 11).into_iter().flat_map(|size| [size.into(), size * Complex64::I]);
    if let Some(s) = far.find(|&s| !function(s).is_finite()) {
        return refusal("is not finite", s, "the wavefront is read at 1e24: use a form that cannot overflow");
    }
    if function(Complex64::ONE) == Complex64::ZERO {
        return refusal("is zero", Complex64::ONE, "a line needs both a series impedance and a shunt admittance");
    }
    Ok(())
}

impl<L: CustomLine> LineModel for Custom<L> {
    fn series(&self, s: Complex64) -> Complex64 {
        self.watched("z", L::z, s)
    }

    fn shunt(&self, s: Complex64) -> Complex64 {
        self.watched("y", L::y, s)
    }
}
