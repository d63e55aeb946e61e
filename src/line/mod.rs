//! Line physics. A line is its series impedance z(s) and shunt admittance y(s) per metre, with
//! s = σ + jω and time dependence e^{st}. Every model is analytic and passive for σ ≥ 0, which
//! is what makes its pulses causal.

mod bessel;
pub mod causality;
pub mod coax;
mod conductor;
pub mod constants;
pub mod coupled;
pub mod dielectric;
pub mod matrix;
pub mod microstrip;
pub mod mismatch;
pub mod pair;
pub mod paper;
pub mod propagation;
pub mod tabulated;
pub mod temperature;
pub mod terms;

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;

use crate::diagnostic::Diagnostic;
use crate::units::{DB_PER_NEPER, LIGHT_SPEED, engineering, round_to_digits};
use propagation::Propagation;
use temperature::{TemperatureCoefficients, degrees};

/// The resistivity of annealed copper at 20 °C, Ω·m.
pub const COPPER: f64 = 1.724e-8;

/// A real s so large that z/s and y/s equal L′ and C′ at infinite frequency, which set the speed of the wavefront.
pub const WAVEFRONT_S: f64 = 1e24;

/// A uniform line of one conductor and its return, per metre of length.
pub trait LineModel: Send + Sync {
    /// z(s) in Ω/m.
    fn series(&self, s: Complex64) -> Complex64;

    /// y(s) in S/m.
    fn shunt(&self, s: Complex64) -> Complex64;

    /// The resistivity of the signal conductor in Ω·m, if the model knows its metal.
    fn resistivity(&self) -> Option<f64> {
        None
    }

    /// Whether z and y are exactly s·L′ and s·C′.
    fn is_lossless(&self) -> bool {
        false
    }

    /// γ(s) per metre.
    fn propagation(&self, s: Complex64) -> Complex64 {
        self.series(s).sqrt() * self.shunt(s).sqrt()
    }

    /// Matched loss in dB/m.
    fn loss(&self, frequency: f64) -> f64 {
        DB_PER_NEPER * self.propagation(j_omega(frequency)).re
    }

    /// The delay of the wavefront in s/m. Nothing arrives earlier.
    fn front_delay_per_metre(&self) -> f64 {
        self.propagation(WAVEFRONT_S.into()).re / WAVEFRONT_S
    }
}

pub fn j_omega(frequency: f64) -> Complex64 {
    Complex64::new(0.0, TAU * frequency)
}

/// The frequencies, in Hz, over which a model rests on data or on a valid formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub lowest: f64,
    pub highest: f64,
}

impl Band {
    /// Whether the band contains a frequency, allowing for the rounding of a frequency that was typed.
    pub fn holds(&self, frequency: f64) -> bool {
        (self.lowest * (1.0 - 1e-9)..=self.highest * (1.0 + 1e-9)).contains(&frequency)
    }
}

/// A model with its name and the band in which it can be trusted.
#[derive(Clone)]
pub struct TransmissionLine {
    pub name: String,
    pub model: Arc<dyn LineModel>,
    pub band: Option<Band>,
    /// The interpolation table of the model's γ and Zc, which every copy of the line shares.
    pub propagation: Arc<Propagation>,
    /// `None` for a line that ignores the temperature.
    pub coefficients: Option<TemperatureCoefficients>,
    /// The temperature that a study has put it at, °C.
    pub celsius: Option<f64>,
}

impl TransmissionLine {
    /// The factors by which a frequency may be above or below the model's band without a warning.
    const FAR_ABOVE: f64 = 3.0;
    const FAR_BELOW: f64 = 10.0;

    pub fn new(name: &str, model: impl LineModel + 'static) -> Self {
        let model: Arc<dyn LineModel> = Arc::new(model);
        let propagation = Arc::new(Propagation::new(model.clone()));
        Self { name: name.to_owned(), propagation, model, band: None, coefficients: None, celsius: None }
    }

    /// The odd-mode half circuit of a pair: one wire against the plane of symmetry. It has half the pair's impedance.
    pub fn half(&self) -> Self {
        struct HalfCircuit(Arc<dyn LineModel>);

        impl LineModel for HalfCircuit {
            fn series(&self, s: Complex64) -> Complex64 {
                self.0.series(s) / 2.0
            }

            fn shunt(&self, s: Complex64) -> Complex64 {
                self.0.shunt(s) * 2.0
            }

            fn is_lossless(&self) -> bool {
                self.0.is_lossless()
            }
        }
        Self { band: self.band, ..Self::new(&self.name, HalfCircuit(self.model.clone())) }
    }

    /// The line's name for titles, such as `rg58` or `rg58 at 60 °C`.
    pub fn label(&self) -> String {
        self.celsius.map_or(self.name.clone(), |celsius| format!("{} at {}", self.name, degrees(celsius)))
    }

    /// The name with a length, such as `30 m of rg58`.
    pub fn caption(&self, length: f64) -> String {
        format!("{} of {}", engineering(length, "m"), self.label())
    }

    /// |Zc| at 100 MHz, or at the top of the band if that is lower. A value within 5% of a standard impedance is
    /// rounded to the standard, which is what the cable will be plugged into.
    pub fn nominal_impedance(&self) -> f64 {
        const STANDARD: [f64; 5] = [50.0, 75.0, 100.0, 120.0, 300.0];
        let s = j_omega(self.band.map_or(1e8, |band| band.highest.min(1e8)));
        let ohms = Some((self.model.series(s).norm() / self.model.shunt(s).norm()).sqrt())
            .filter(|ohms| ohms.is_normal())
            .unwrap_or(50.0);
        STANDARD.into_iter().find(|standard| (ohms / standard - 1.0).abs() < 0.05).unwrap_or(round_to_digits(ohms, 3))
    }

    /// The phase velocity as a fraction of the speed of light, at 100 MHz, where datasheets give it.
    pub fn velocity_factor(&self) -> f64 {
        let s = j_omega(1e8);
        s.im / self.model.propagation(s).im / LIGHT_SPEED
    }

    /// Warns if results at these frequencies are an extrapolation.
    pub fn check_frequencies(&self, used: Band) -> Option<Diagnostic> {
        let band = self.band?;
        let outside = [used.highest, used.lowest].into_iter().find(|&frequency| {
            frequency > Self::FAR_ABOVE * band.highest || (frequency > 0.0 && frequency < band.lowest / Self::FAR_BELOW)
        })?;
        let [outside, lowest, highest] = [outside, band.lowest, band.highest].map(|f| engineering(f, "Hz"));
        let message = format!(
            "`{}` is used at {outside}, far outside the {lowest} to {highest} in which its model is valid",
            self.name
        );
        Some(
            Diagnostic::warning(message).remedy("the result there is an extrapolation: check it against a measurement"),
        )
    }

    /// Warns if a signal with content up to `bandwidth` Hz needs the model far outside its band. Content that `length`
    /// metres of the line attenuate to nothing does not count.
    pub fn check_signal(&self, length: f64, bandwidth: f64) -> Option<Diagnostic> {
        /// An attenuation to 1e-3, which is the default accuracy.
        const LOST_DB: f64 = 60.0;
        let edge = Self::FAR_ABOVE * self.band?.highest;
        if bandwidth > edge && self.model.loss(edge) * length > LOST_DB {
            return None;
        }
        self.check_frequencies(Band { lowest: bandwidth, highest: bandwidth })
    }
}

/// S11 and S21 of a line with total series impedance `z` and shunt admittance `y`, between real
/// references. Written in e^{−γl} and sinh(γl)/γl, so it holds at DC and cannot overflow.
pub fn scattering(z: Complex64, y: Complex64, reference: f64) -> [Complex64; 2] {
    let squared = z * y;
    let theta = fast_sqrt(squared);
    let decay = (-theta).exp();
    let sinhc = if theta.norm_sqr() < 1e-4 {
        decay * (1.0 + squared * (1.0 / 6.0 + squared / 120.0))
    } else {
        (1.0 - decay * decay) / (2.0 * theta)
    };
    let (series, shunt) = (z / reference, y * reference);
    let inverse = (1.0 + decay * decay + (series + shunt) * sinhc).inv();
    [(series - shunt) * sinhc * inverse, 2.0 * decay * inverse]
}

/// The principal root without the trigonometry of the polar form.
fn fast_sqrt(z: Complex64) -> Complex64 {
    let larger = (0.5 * (z.norm_sqr().sqrt() + z.re.abs())).sqrt();
    if larger == 0.0 {
        return Complex64::ZERO;
    }
    let smaller = 0.5 * z.im / larger;
    if z.re >= 0.0 { Complex64::new(larger, smaller) } else { Complex64::new(smaller.abs(), larger.copysign(z.im)) }
}

/// A reference impedance for the line's S-parameters: a real value near Zc at the highest frequency that this length
/// still passes. Any positive value gives the same circuit, but this choice keeps the reflections within S(s) small.
pub fn reference_impedance(model: &dyn LineModel, length: f64) -> f64 {
    let front = model.front_delay_per_metre();
    let passes = |s: f64| (model.propagation(s.into()).re - s * front) * length < 3.0;
    let s = (0..60).map(|halvings| 1e13 / 2f64.powi(halvings)).find(|&s| passes(s)).unwrap_or(1e9);
    let impedance = (model.series(s.into()).re / model.shunt(s.into()).re).sqrt();
    if impedance.is_normal() { impedance.clamp(1e-3, 1e9) } else { 50.0 }
}

/// The phase delay at the highest frequency that this length still passes, s. It can be far longer than the wavefront's
/// delay, as with a fast dielectric relaxation or an RC line.
pub fn signal_delay(model: &dyn LineModel, length: f64) -> f64 {
    let exponent = |omega: f64| model.propagation(Complex64::new(0.0, omega)) * length;
    let at_dc = exponent(0.0).re;
    let points = (0..70).map(|halvings| 1e15 / 2f64.powi(halvings)).map(|omega| (omega, exponent(omega)));
    let mut passing = points.filter(|(_, exponent)| exponent.re - at_dc < 1.0);
    passing.next().map_or(0.0, |(omega, exponent)| exponent.im / omega)
}
