//! The differential and the common mode of pairs of ports, after Bockelman and Eisenstadt (1995).

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::DMatrix;
use num_complex::Complex64;

/// One mode of a mixed-mode file. Ports are counted from 0, and a pair is `[plus, minus]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PortMode {
    Single(usize),
    Differential([usize; 2]),
    Common([usize; 2]),
}

impl PortMode {
    /// Parses an entry of `[Mixed-Mode Order]` in lower case: `s3`, `d1,2` or `c1,2`.
    pub fn parse(word: &str) -> Option<Self> {
        let (letter, rest) = word.split_at_checked(1)?;
        let ports: Option<Vec<usize>> =
            rest.split(',').map(|port| port.parse::<usize>().ok()?.checked_sub(1)).collect();
        match (letter, &ports?[..]) {
            ("s", &[port]) => Some(Self::Single(port)),
            ("d", &[plus, minus]) => Some(Self::Differential([plus, minus])),
            ("c", &[plus, minus]) => Some(Self::Common([plus, minus])),
            _ => None,
        }
    }

    /// Returns each of the mode's ports, with the weight of that port's wave in the mode's wave.
    fn weights(self) -> Vec<(usize, f64)> {
        match self {
            Self::Single(port) => vec![(port, 1.0)],
            Self::Differential([plus, minus]) => vec![(plus, FRAC_1_SQRT_2), (minus, -FRAC_1_SQRT_2)],
            Self::Common([plus, minus]) => vec![(plus, FRAC_1_SQRT_2), (minus, FRAC_1_SQRT_2)],
        }
    }

    /// Returns the mode's reference impedance, given each port's. `None` if the two ports of a pair differ.
    pub fn reference(self, ports: &[Complex64]) -> Option<Complex64> {
        match self {
            Self::Single(port) => Some(ports[port]),
            Self::Differential([plus, minus]) => (ports[plus] == ports[minus]).then(|| 2.0 * ports[plus]),
            Self::Common([plus, minus]) => (ports[plus] == ports[minus]).then(|| 0.5 * ports[plus]),
        }
    }

    /// Returns the S-parameter from this mode to `other`. `entry(from, to)` gives the single-ended S-parameter.
    pub fn to(self, other: Self, entry: impl Fn(usize, usize) -> Complex64) -> Complex64 {
        let from = |(to, outgoing): (usize, f64)| -> Complex64 {
            self.weights().into_iter().map(|(from, incident)| entry(from, to) * incident * outgoing).sum()
        };
        other.weights().into_iter().map(from).sum()
    }
}

/// Returns the matrix M that converts single-ended waves to modal waves, so that the single-ended S is Mᵀ·S·M for a
/// mixed-mode S. `None` unless the modes use each port exactly once, which is what makes M orthogonal.
pub fn transform(modes: &[PortMode], ports: usize) -> Option<DMatrix<Complex64>> {
    (modes.len() == ports).then_some(())?;
    let mut matrix = DMatrix::<f64>::zeros(ports, ports);
    for (row, mode) in modes.iter().enumerate() {
        for (port, weight) in mode.weights() {
            *matrix.get_mut((row, port))? += weight;
        }
    }
    (&matrix * matrix.transpose()).is_identity(1e-9).then(|| matrix.map(Complex64::from))
}
