//! A cable as a chain of lossy sections. Its reflection holds every echo of an echo, so what is left of the data
//! after it is what it has not yet explained.
//!
//! Lengths are times there and back, and each section's impedance is its own unit.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::line::terms::{Pole, Terms};
use crate::line::{LineModel, TransmissionLine, j_omega};

/// A part at a junction, as its time constant with the line before it, s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reactance {
    None,
    /// Across the line.
    Capacitor(f64),
    /// In series.
    Inductor(f64),
    /// A capacitor in series.
    Blocking(f64),
    /// An inductor across the line.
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

    /// How much a part that stops DC reflects at a frequency in Hz. `None` for the others.
    pub fn high_pass_reflection(self, frequency: f64) -> Option<f64> {
        let (Self::Blocking(tau) | Self::Choke(tau)) = self else { return None };
        Some((2.0 * TAU * frequency * tau).hypot(1.0).recip())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Junction {
    /// s
    pub time: f64,
    /// Against the section before it.
    pub reflection: f64,
    pub reactance: Reactance,
    /// Whether the line goes on as it was, behind a resistor in series or across it. Otherwise its impedance changes.
    pub is_resistor: bool,
}

impl Junction {
    pub fn step(time: f64, reflection: f64) -> Self {
        Self { time, reflection, reactance: Reactance::None, is_resistor: false }
    }

    /// The voltage and the current before it from those behind it, to a common factor that keeps an open finite.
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

/// Hz. Between them the current leaves the steel of a copper-clad wire.
const POLES: [f64; 2] = [5e5, 4e6];

/// What all the sections share.
#[derive(Clone, Copy)]
pub struct Loss<'a> {
    pub cable: Option<&'a TransmissionLine>,
    /// How many times the cable's loss is taken. Then, added to that: Rs/L′ in √Hz, tan δ, R′/L′ in 1/s at DC and
    /// more of it above each of the [`POLES`], and the root of the skin effect's onset in Hz.
    pub numbers: [f64; 7],
}

impl<'a> Loss<'a> {
    /// The sizes of the numbers, which are RG-58's.
    pub const TYPICAL: [f64; 7] = [1.0, 700.0, 1e-3, 2e5, 1e5, 1e5, 200.0];

    /// Just a cable's, or none.
    pub fn of(cable: Option<&'a TransmissionLine>) -> Self {
        Self { cable, numbers: [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0] }
    }
}

/// Files that are computed often leave out what causality adds to a line's loss.
#[derive(Clone, Copy, PartialEq)]
pub enum Physics {
    Causal,
    /// The trace then lacks its slow rise.
    ConstantImpedance,
    /// And an echo spreads both ways.
    ConstantSpeedToo,
}

#[derive(Clone)]
pub struct Chain<'a> {
    /// In order of time. The last is the load.
    pub junctions: Vec<Junction>,
    pub loss: Loss<'a>,
    /// Where the times and the impedances hold, Hz.
    pub reference_frequency: f64,
    pub physics: Physics,
}

impl Chain<'_> {
    /// γ in 1/s, and Zc, at a frequency in Hz.
    pub fn line(&self) -> impl Fn(f64) -> [Complex64; 2] {
        let Loss { cable, numbers: [factor, skin, tangent, resistance, low, high, onset] } = self.loss;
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
                Physics::ConstantSpeedToo => [s + (impedance * y).re, Complex64::ONE],
            }
        }
    }

    /// In nepers a second, at a frequency in Hz.
    pub fn attenuation(&self, frequency: f64) -> f64 {
        self.line()(frequency)[0].re
    }

    /// Its loss over its cable's, if it has a cable with any.
    pub fn excess_loss(&self, frequency: f64) -> Option<f64> {
        let own = Self { junctions: Vec::new(), loss: Loss::of(Some(self.loss.cable?)), ..*self };
        Some(self.attenuation(frequency) / own.attenuation(frequency)).filter(|ratio| ratio.is_finite())
    }

    pub fn reflections(&self, frequencies: &[f64]) -> Vec<Complex64> {
        let line = self.line();
        frequencies.iter().map(|&frequency| self.reflection(frequency, line(frequency))).collect()
    }

    /// With the line's γ and Zc there.
    pub fn reflection(&self, frequency: f64, [propagation, impedance]: [Complex64; 2]) -> Complex64 {
        let mut state = (Complex64::ONE, Complex64::ONE);
        for (index, junction) in self.junctions.iter().enumerate().rev() {
            let (v, i) = junction.crossed(j_omega(frequency), state);
            let length = junction.time - index.checked_sub(1).map_or(0.0, |before| self.junctions[before].time);
            let returned = (v - impedance * i) / (v + impedance * i) * (-propagation * length).exp();
            state = (impedance * (1.0 + returned), 1.0 - returned);
        }
        (state.0 - state.1) / (state.0 + state.1)
    }

    /// How many of its junctions stop DC.
    pub fn high_passes(&self) -> usize {
        self.junctions.iter().filter(|junction| junction.reactance.stops_dc()).count()
    }

    /// Gives its index.
    pub fn insert(&mut self, junction: Junction) -> usize {
        let index = self.junctions.partition_point(|known| known.time <= junction.time);
        self.junctions.insert(index, junction);
        index
    }
}
