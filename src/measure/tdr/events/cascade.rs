//! The model that is fitted to the data: a cascade of lossy line sections, with a discontinuity after each.
//!
//! The model's S11 includes all multiple reflections, so its residual holds only what it has not yet explained. Lengths
//! are round-trip times, and impedances are normalised to that of the section in which they lie.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::line::terms::{Pole, Terms};
use crate::line::{LineModel, TransmissionLine, j_omega};

/// The capacitor or inductor at a discontinuity, as its time constant with the impedance of the line before it, s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reactance {
    None,
    /// A shunt capacitor.
    Capacitor(f64),
    /// A series inductor.
    Inductor(f64),
    /// A series capacitor, as in a DC block.
    Blocking(f64),
    /// A shunt inductor, as in a bias tee.
    Choke(f64),
}

impl Reactance {
    pub fn time_constant(&mut self) -> Option<&mut f64> {
        match self {
            Self::None => None,
            Self::Capacitor(tau) | Self::Inductor(tau) | Self::Blocking(tau) | Self::Choke(tau) => Some(tau),
        }
    }

    pub fn stops_dc(self) -> bool {
        matches!(self, Self::Blocking(_) | Self::Choke(_))
    }

    /// The magnitude of the reflection from a DC block or a choke, at a frequency in Hz. `None` for the other kinds.
    pub fn high_pass_reflection(self, frequency: f64) -> Option<f64> {
        let (Self::Blocking(tau) | Self::Choke(tau)) = self else { return None };
        Some((2.0 * TAU * frequency * tau).hypot(1.0).recip())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Discontinuity {
    /// The round-trip time from the port, s.
    pub time: f64,
    /// The reflection coefficient without the reactance, relative to the section before the discontinuity.
    pub reflection: f64,
    pub reactance: Reactance,
    /// Whether the reflection is from a series or shunt resistor, after which the line keeps its impedance. Otherwise
    /// it is from a step in the line's impedance.
    pub is_resistor: bool,
}

impl Discontinuity {
    pub fn step(time: f64, reflection: f64) -> Self {
        Self { time, reflection, reactance: Reactance::None, is_resistor: false }
    }

    /// The voltage and the current before the discontinuity, from those behind it. Both are scaled by a common factor
    /// that keeps them finite for an open.
    fn crossed(&self, s: Complex64, (v, i): (Complex64, Complex64)) -> (Complex64, Complex64) {
        let rho = self.reflection;
        let (v, i) = match self.is_resistor {
            false => ((1.0 + rho) * v, (1.0 - rho) * i),
            true if rho > 0.0 => ((1.0 - rho) * v + 2.0 * rho * i, (1.0 - rho) * i),
            true => ((1.0 + rho) * v, (1.0 + rho) * i - 2.0 * rho * v),
        };
        match self.reactance {
            Reactance::None => (v, i),
            Reactance::Capacitor(tau) => (v, i + s * tau * v),
            Reactance::Inductor(tau) => (v + s * tau * i, i),
            Reactance::Blocking(tau) => (s * tau * v + i, s * tau * i),
            Reactance::Choke(tau) => (s * tau * v, s * tau * i + v),
        }
    }
}

/// Two poles of the series resistance, Hz. Between them the current leaves the steel core of a copper-clad wire.
const POLES: [f64; 2] = [5e5, 4e6];

/// The loss that all the sections share.
#[derive(Clone, Copy)]
pub struct SectionLoss<'a> {
    /// The type of cable, if the user named it.
    pub cable: Option<&'a TransmissionLine>,
    /// The fitted parameters. The first multiplies the loss of `cable`, and the others add to it: the skin effect Rs/L′
    /// in √Hz, tan δ, the DC resistance R′/L′ in 1/s, the further R′/L′ above each of the two [`POLES`], and the square
    /// root of the skin effect's onset frequency in Hz.
    pub parameters: [f64; 7],
}

impl<'a> SectionLoss<'a> {
    /// Typical values of the parameters, which are those of RG-58.
    pub const TYPICAL: [f64; 7] = [1.0, 700.0, 1e-3, 2e5, 1e5, 1e5, 200.0];

    /// The loss of `cable` alone, or no loss if there is no cable.
    pub fn of(cable: Option<&'a TransmissionLine>) -> Self {
        Self { cable, parameters: [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0] }
    }
}

/// Which effects of causality the line has. Files that were computed, not measured, often leave them out.
#[derive(Clone, Copy, PartialEq)]
pub enum Physics {
    Causal,
    /// The characteristic impedance is constant, so the trace lacks its slow rise along a lossy line.
    ConstantImpedance,
    /// The velocity is constant too, so loss spreads a reflection both ways in time.
    ConstantImpedanceAndVelocity,
}

#[derive(Clone)]
pub struct Cascade<'a> {
    /// In order of time. The last one is the load.
    pub discontinuities: Vec<Discontinuity>,
    pub loss: SectionLoss<'a>,
    /// The frequency at which the times and the impedances hold, Hz.
    pub reference_frequency: f64,
    pub physics: Physics,
}

impl Cascade<'_> {
    /// A function of the frequency in Hz, which gives the propagation constant γ in 1/s and the normalised Zc.
    pub fn line(&self) -> impl Fn(f64) -> [Complex64; 2] {
        let SectionLoss { cable, parameters: [factor, skin, tangent, resistance, low, high, onset] } = self.loss;
        let (reference_frequency, physics) = (self.reference_frequency, self.physics);
        let (skin_onset, dielectric_loss) = (onset * onset, TAU * tangent);
        let mut terms =
            Terms { skin, skin_onset, dielectric_loss, resistance, reference_frequency, ..Terms::lossless(1.0, 1.0) };
        terms.series_poles =
            POLES.into_iter().zip([low, high]).map(|(frequency, weight)| Pole { frequency, weight }).collect();
        terms.hold_at_reference(1.0, 1.0);
        let of_cable = |line: &TransmissionLine, s: Complex64| [line.model.series(s), line.model.shunt(s)];
        let at_reference = j_omega(reference_frequency);
        let cable = cable.map(|line| (line, of_cable(line, at_reference).map(|own| own.im / at_reference.im)));
        move |frequency| {
            let s = j_omega(frequency);
            let (mut z, mut y) = (terms.series(s), terms.shunt(s));
            if let Some((line, [inductance, capacitance])) = cable {
                let [series, shunt] = of_cable(line, s);
                (z, y) = (z + factor * (series / inductance - s), y + factor * (shunt / capacitance - s));
            }
            let impedance = (z / y).sqrt();
            match physics {
                Physics::Causal => [impedance * y, impedance],
                Physics::ConstantImpedance => [impedance * y, Complex64::ONE],
                Physics::ConstantImpedanceAndVelocity => [s + (impedance * y).re, Complex64::ONE],
            }
        }
    }

    /// The attenuation at a frequency in Hz, in nepers per second of travel.
    pub fn attenuation(&self, frequency: f64) -> f64 {
        self.line()(frequency)[0].re
    }

    /// The ratio of the fitted loss to the named cable's loss. `None` without a cable, or with a lossless one.
    pub fn excess_loss(&self, frequency: f64) -> Option<f64> {
        let own = Self { discontinuities: Vec::new(), loss: SectionLoss::of(Some(self.loss.cable?)), ..*self };
        Some(self.attenuation(frequency) / own.attenuation(frequency)).filter(|ratio| ratio.is_finite())
    }

    pub fn reflections(&self, frequencies: &[f64]) -> Vec<Complex64> {
        let line = self.line();
        frequencies.iter().map(|&frequency| self.reflection(frequency, line(frequency))).collect()
    }

    /// S11 at one frequency, given the line's γ and Zc at that frequency.
    pub fn reflection(&self, frequency: f64, [propagation, impedance]: [Complex64; 2]) -> Complex64 {
        let mut state = (Complex64::ONE, Complex64::ONE);
        for (index, discontinuity) in self.discontinuities.iter().enumerate().rev() {
            let (v, i) = discontinuity.crossed(j_omega(frequency), state);
            let length =
                discontinuity.time - index.checked_sub(1).map_or(0.0, |before| self.discontinuities[before].time);
            let returned = (v - impedance * i) / (v + impedance * i) * (-propagation * length).exp();
            state = (impedance * (1.0 + returned), 1.0 - returned);
        }
        (state.0 - state.1) / (state.0 + state.1)
    }

    /// The number of DC blocks and chokes.
    pub fn high_passes(&self) -> usize {
        self.discontinuities.iter().filter(|discontinuity| discontinuity.reactance.stops_dc()).count()
    }

    /// Inserts a discontinuity in order of time, and returns its index.
    pub fn insert(&mut self, discontinuity: Discontinuity) -> usize {
        let index = self.discontinuities.partition_point(|known| known.time <= discontinuity.time);
        self.discontinuities.insert(index, discontinuity);
        index
    }
}
