//! A line at a temperature other than that of its data.
//!
//! The fields in a conductor depend on s and the resistivity ρ only through s/ρ. So multiplying every resistivity by k
//! turns z(s) into k·z(s/k), whatever the geometry: the DC resistance grows by k, and the skin effect by √k.

use std::sync::Arc;

use num_complex::Complex64;

use super::coupled::Coupled;
use super::{COPPER, LineModel, TransmissionLine};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::units::significant;

/// How a line changes with the temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TemperatureCoefficients {
    /// The relative change of the resistivity for each kelvin.
    pub tc: f64,
    /// The temperature of the line's data, °C.
    pub tnom: f64,
    /// The relative change of the delay for each kelvin, where it is known.
    pub tcdelay: Option<f64>,
}

/// The factors by which a temperature multiplies a line's resistivity and its permittivity.
#[derive(Clone, Copy)]
pub struct TemperatureFactors {
    resistivity: f64,
    permittivity: f64,
}

impl TemperatureCoefficients {
    /// The coefficients of annealed copper (IEC 60028). The `tc` of aluminium and of silver is within 3% of copper's.
    pub const COPPER: Self = Self { tc: 0.00393, tnom: 20.0, tcdelay: None };

    /// The factors at a temperature in °C. `name` is the line's, for messages.
    pub fn at(self, celsius: f64, name: &str, notes: &mut Notes) -> Result<TemperatureFactors> {
        /// °C. Below this temperature a metal's resistivity is no longer linear, and depends on the metal's purity.
        const CRYOGENIC: f64 = -150.0;
        let (change, temperature) = (celsius - self.tnom, degrees(celsius));
        let (resistivity, delay) = (1.0 + self.tc * change, 1.0 + self.tcdelay.unwrap_or(0.0) * change);
        let mean_slope_remedy = "give the model a `tc` that is the mean slope from `tnom` to that temperature";
        for (factor, key, quantity, remedy) in [
            (resistivity, "tc", "resistivity", mean_slope_remedy),
            (delay, "tcdelay", "delay", "`tcdelay` is a fraction for each kelvin, such as -50e-6"),
        ] {
            if !(1e-6..1e6).contains(&factor) {
                let message = format!(
                    "at {temperature}, `{key}` multiplies the {quantity} of `{name}` by {}",
                    significant(factor, 3)
                );
                return Err(Diagnostic::error(message).remedy(remedy));
            }
        }
        if celsius < CRYOGENIC && self.tc == Self::COPPER.tc {
            let message = format!(
                "the resistivity of `{name}` is extrapolated to {temperature}, where copper's is no longer linear"
            );
            notes.push(Diagnostic::warning(message).remedy(mean_slope_remedy));
        }
        if self.tcdelay.is_none() {
            let message = format!(
                "`{name}` keeps its permittivity at every temperature, since the drift of its delay is unknown"
            );
            notes.push(
                Diagnostic::notice(message)
                    .remedy("give the maker's figure as `tcdelay`, such as -50e-6 for -50 ppm/K"),
            );
        }
        Ok(TemperatureFactors { resistivity, permittivity: delay * delay })
    }
}

/// A temperature for a message, such as `60 °C`.
pub fn degrees(celsius: f64) -> String {
    format!("{} °C", significant(celsius, 6))
}

/// The notice that the named lines and S-parameter blocks do not change with the temperature. `None` if there are no
/// names.
pub fn ignored_by(names: &[String]) -> Option<Diagnostic> {
    /// A longer list would hide the message.
    const MAX_LISTED: usize = 8;
    let listed: Vec<String> = names.iter().take(MAX_LISTED).map(|name| format!("`{name}`")).collect();
    let others =
        if names.len() > MAX_LISTED { format!(" and {} more", names.len() - MAX_LISTED) } else { String::new() };
    let notice = Diagnostic::notice(format!("the temperature is ignored by {}{others}", listed.join(", ")));
    let remedy = "add `tc=0.00393` to a lossy line's card, or use `fit` to turn a Touchstone file into a line model";
    (!names.is_empty()).then(|| notice.remedy(remedy))
}

/// A line model with its resistivity and its permittivity scaled.
struct ScaledLine {
    model: Arc<dyn LineModel>,
    factors: TemperatureFactors,
}

impl LineModel for ScaledLine {
    fn series(&self, s: Complex64) -> Complex64 {
        self.factors.resistivity * self.model.series(s / self.factors.resistivity)
    }

    fn shunt(&self, s: Complex64) -> Complex64 {
        self.factors.permittivity * self.model.shunt(s)
    }

    fn resistivity(&self) -> Option<f64> {
        Some(self.factors.resistivity * self.model.resistivity().unwrap_or(COPPER))
    }

    fn is_lossless(&self) -> bool {
        self.model.is_lossless()
    }
}

impl TransmissionLine {
    /// The line at a temperature in °C, by its own coefficients. Without any it stays as it is, and a notice says so.
    pub fn at_temperature(self, celsius: f64, notes: &mut Notes) -> Result<Self> {
        let line = match self.coefficients {
            Some(coefficients) => self.scaled_by(coefficients.at(celsius, &self.name, notes)?),
            None => {
                notes.extend(ignored_by(std::slice::from_ref(&self.name)));
                self
            }
        };
        Ok(Self { celsius: Some(celsius), ..line })
    }

    pub fn scaled_by(&self, factors: TemperatureFactors) -> Self {
        Self { band: self.band, ..Self::new(&self.name, ScaledLine { model: self.model.clone(), factors }) }
    }
}

impl Coupled {
    pub fn scaled_by(self, TemperatureFactors { resistivity, permittivity }: TemperatureFactors) -> Self {
        Self {
            resistance: self.resistance * resistivity,
            skin: self.skin * resistivity.sqrt(),
            conductance: self.conductance * permittivity,
            dielectric_loss: self.dielectric_loss * permittivity,
            capacitance: self.capacitance * permittivity,
            ..self
        }
    }
}
