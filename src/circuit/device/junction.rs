//! The pn junction that diodes and transistors share, with SPICE's temperature laws.

use std::f64::consts::{E, SQRT_2};

use super::dual::Dual;

/// V/K
const BOLTZMANN: f64 = 8.617_333_262e-5;
pub const ZERO_CELSIUS: f64 = 273.15;

/// The temperatures and the `gmin` that apply to one model card.
#[derive(Clone, Copy)]
pub struct Conditions {
    /// K
    pub temperature: f64,
    /// The temperature at which the card was measured, K.
    pub nominal: f64,
    /// The conductance across every junction, S.
    pub gmin: f64,
}

impl Conditions {
    pub fn thermal_voltage(&self) -> f64 {
        BOLTZMANN * self.temperature
    }

    pub fn ratio(&self) -> f64 {
        self.temperature / self.nominal
    }

    /// How far the circuit is above the nominal temperature, K.
    pub fn temperature_rise(&self) -> f64 {
        self.temperature - self.nominal
    }

    /// The logarithm of the factor by which a saturation current has grown.
    pub fn log_saturation_growth(&self, band_gap: f64, exponent: f64) -> f64 {
        (self.ratio() - 1.0) * band_gap / self.thermal_voltage() + exponent * self.ratio().ln()
    }

    /// A built-in potential at the circuit's temperature.
    pub fn potential(&self, nominal: f64) -> f64 {
        let ratio = self.ratio();
        (nominal - silicon_gap(self.nominal)) * ratio + silicon_gap(self.temperature)
            - 3.0 * self.thermal_voltage() * ratio.ln()
    }
}

/// The band gap of silicon, eV.
pub fn silicon_gap(kelvin: f64) -> f64 {
    1.16 - 7.02e-4 * kelvin * kelvin / (kelvin + 1108.0)
}

/// The Shockley equation of a pn junction.
#[derive(Clone, Copy)]
pub struct PnJunction {
    /// A
    pub saturation: f64,
    /// n·kT/q, V.
    pub slope: f64,
    /// SPICE's critical voltage, where the curvature is greatest, V.
    pub critical: f64,
}

impl PnJunction {
    pub fn new(saturation: f64, slope: f64) -> Self {
        Self { saturation, slope, critical: (slope * (slope / (SQRT_2 * saturation.max(1e-40))).ln()).max(slope) }
    }

    /// The junction's current. In reverse bias it approaches the saturation current as a cubic, as in SPICE.
    #[inline(always)]
    pub fn current<const N: usize>(&self, volts: Dual<N>) -> Dual<N> {
        if self.saturation == 0.0 {
            Dual::ZERO
        } else if volts.value >= -3.0 * self.slope {
            volts.map(|volts| ((volts / self.slope).exp() - 1.0) * self.saturation)
        } else {
            let cube = (3.0 * self.slope / (E * volts.value)).powi(3);
            volts.through(-self.saturation * (1.0 + cube), 3.0 * self.saturation * cube / volts.value)
        }
    }

    /// The least [linear range](super::Nonlinear::linear_range) of these junctions. It matters for macromodels, which
    /// make ideal diodes with n = 0.001.
    pub fn linear_range<'a>(junctions: impl IntoIterator<Item = &'a Self>) -> f64 {
        /// V
        const USUAL_SLOPE: f64 = 0.025;
        let conducting = junctions.into_iter().filter(|junction| junction.saturation > 0.0);
        conducting.map(|junction| junction.slope / USUAL_SLOPE).fold(1.0, f64::min)
    }

    /// Junction limiting: above the critical voltage, a Newton step goes only to the voltage that carries the current
    /// which the tangent predicted.
    pub fn limit(&self, wanted: f64, from: f64) -> f64 {
        if wanted <= self.critical || wanted - from <= 2.0 * self.slope {
            return wanted;
        }
        let from = from.max(0.0);
        (from + self.slope * ((wanted - from) / self.slope).ln_1p()).max(self.critical.min(from + 8.0 * self.slope))
    }
}

/// The depletion layer: C = C0/(1 − v/φ)^m, extrapolated linearly above `forward`·φ.
#[derive(Clone, Copy)]
pub struct Depletion {
    /// F
    pub capacitance: f64,
    /// V
    pub potential: f64,
    pub grading: f64,
    pub forward: f64,
}

impl Depletion {
    /// The layer at the circuit's temperature.
    pub fn under(self, conditions: &Conditions) -> Self {
        let potential = conditions.potential(self.potential).max(0.1 * self.potential);
        let growth = 1.0 + self.grading * (4e-4 * conditions.temperature_rise() + 1.0 - potential / self.potential);
        Self { capacitance: self.capacitance * growth, potential, ..self }
    }

    /// The recombination current of `junction`, which grows with the layer's width.
    #[inline(always)]
    pub fn recombination(&self, junction: &PnJunction, volts: Dual<1>) -> Dual<1> {
        if junction.saturation == 0.0 {
            return Dual::ZERO;
        }
        let depleted = -(volts / self.potential) + 1.0;
        junction.current(volts) * (depleted * depleted + 0.005).powf(self.grading / 2.0)
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { capacitance: self.capacitance * factor, ..self }
    }

    #[inline(always)]
    pub fn charge<const N: usize>(&self, volts: Dual<N>) -> Dual<N> {
        if self.capacitance == 0.0 {
            return Dual::ZERO;
        }
        let below = volts.value.min(self.forward * self.potential);
        let (depleted, beyond) = (1.0 - below / self.potential, volts.value - below);
        let relative = if self.grading == 0.5 { depleted.sqrt().recip() } else { depleted.powf(-self.grading) };
        let integral =
            if self.grading == 1.0 { -depleted.ln() } else { (1.0 - depleted * relative) / (1.0 - self.grading) };
        let growth = if beyond > 0.0 { beyond * self.grading / (self.potential * depleted) } else { 0.0 };
        let charge = self.potential * integral + relative * beyond * (1.0 + growth / 2.0);
        volts.through(charge, relative * (1.0 + growth)) * self.capacitance
    }
}
