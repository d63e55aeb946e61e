//! A frequency-domain solver that shares no code with the product: nodal admittances at
//! s = σ + jω, the source's exact spectrum, and one damped inverse FFT.

use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use telegrapher::Complex64;

/// Per metre, as on a W card.
#[derive(Clone, Copy, Default)]
pub struct Rlgc {
    pub r: f64,
    pub l: f64,
    pub g: f64,
    pub c: f64,
    pub rs: f64,
    pub gd: f64,
}

/// Node 0 is ground.
pub enum Part {
    Resistor(usize, usize, f64),
    Capacitor(usize, usize, f64),
    Inductor(usize, usize, f64),
    /// With its length.
    Line(usize, usize, Rlgc, f64),
    /// The near nodes and then the far ones; R, L and C; the length.
    Coupled(Vec<usize>, [DMatrix<f64>; 3], f64),
}

pub struct Circuit {
    pub nodes: usize,
    pub parts: Vec<Part>,
    /// A piecewise-linear voltage drives node 1 through this resistance.
    pub source_resistance: f64,
    pub breakpoints: Vec<(f64, f64)>,
}

/// Stands for an inductor or a lossless line at DC, which nodal analysis cannot hold.
const SHORT_OHMS: f64 = 1e-6;

impl Rlgc {
    fn per_metre(&self, s: Complex64) -> (Complex64, Complex64) {
        let debye = |s: Complex64| ((TAU * 1e12 + s) / (TAU * 1e3 + s)).ln();
        static REFERENCE: OnceLock<Complex64> = OnceLock::new();
        let reference = REFERENCE.get_or_init(|| debye(Complex64::new(0.0, TAU * 1e9)));
        let relaxation = if self.gd == 0.0 { Complex64::ZERO } else { (debye(s) - reference.re) / -reference.im };
        (self.r + self.rs * root(s / PI) + s * self.l, self.g + s * (self.c + self.gd / TAU * relaxation))
    }
}

/// The square root in the right half-plane, several times faster than the polar form.
fn root(z: Complex64) -> Complex64 {
    let real = ((z.norm_sqr().sqrt() + z.re) / 2.0).sqrt();
    Complex64::new(real, z.im / (2.0 * real))
}

impl Part {
    /// Adds its admittances to a matrix that has a row for ground.
    fn stamp(&self, s: Complex64, matrix: &mut DMatrix<Complex64>) {
        let mut symmetric = |a, b, own: Complex64, mutual| {
            for (at, y) in [((a, a), own), ((b, b), own), ((a, b), mutual), ((b, a), mutual)] {
                matrix[at] += y;
            }
        };
        let mut lumped = |a, b, y: Complex64| symmetric(a, b, y, -y);
        let at_dc = s == Complex64::ZERO;
        match *self {
            Self::Resistor(a, b, ohms) => lumped(a, b, (1.0 / ohms).into()),
            Self::Capacitor(a, b, farads) => lumped(a, b, s * farads),
            Self::Inductor(a, b, _) if at_dc => lumped(a, b, (1.0 / SHORT_OHMS).into()),
            Self::Inductor(a, b, henries) => lumped(a, b, (s * henries).inv()),
            Self::Line(a, b, Rlgc { r, g, .. }, length) if at_dc => {
                let ohms = (r * length).max(SHORT_OHMS);
                let nepers = (ohms * g * length).sqrt().max(1e-20);
                symmetric(a, b, (nepers / nepers.tanh() / ohms).into(), (-nepers / nepers.sinh() / ohms).into())
            }
            Self::Line(a, b, constants, length) => {
                let (z, y) = constants.per_metre(s);
                let (root_z, root_y) = (root(z), root(y));
                let decay = (-root_z * root_y * length).exp();
                let scale = root_y / (root_z * (1.0 - decay * decay));
                symmetric(a, b, scale * (1.0 + decay * decay), scale * -2.0 * decay)
            }
            Self::Coupled(ref nodes, [ref r, ref l, ref c], length) => {
                // The ABCD matrix: [v, 50 i] at the near end from those at the far end.
                let n = r.nrows();
                let slope = DMatrix::from_fn(2 * n, 2 * n, |i, j| match (i / n, j / n, (i % n, j % n)) {
                    (0, 1, at) => (r[at] + s * l[at]) * length / 50.0,
                    (1, 0, at) => s * c[at] * length * 50.0,
                    _ => Complex64::ZERO,
                });
                let chain = slope.exp();
                let inverse = chain.view((0, n), (n, n)).into_owned().try_inverse().unwrap() / Complex64::from(50.0);
                let own = &inverse * chain.view((0, 0), (n, n));
                let entry =
                    |i: usize, j: usize| if i / n == j / n { own[(i % n, j % n)] } else { -inverse[(i % n, j % n)] };
                for (i, j) in (0..2 * n).flat_map(|i| (0..2 * n).map(move |j| (i, j))) {
                    matrix[(nodes[i], nodes[j])] += entry(i, j);
                }
            }
        }
    }
}

impl Circuit {
    /// The voltages of nodes 1 and up for each volt of the source.
    pub fn transfer(&self, s: Complex64) -> DVector<Complex64> {
        let mut matrix = DMatrix::<Complex64>::zeros(self.nodes + 1, self.nodes + 1);
        self.parts.iter().for_each(|part| part.stamp(s, &mut matrix));
        matrix[(1, 1)] += 1.0 / self.source_resistance;
        let mut volts = DVector::zeros(self.nodes);
        volts[0] = (1.0 / self.source_resistance).into();
        assert!(matrix.view((1, 1), (self.nodes, self.nodes)).into_owned().lu().solve_mut(&mut volts));
        volts
    }

    fn spectrum(&self, s: Complex64) -> DVector<Complex64> {
        let edge = |pair: &[(f64, f64)]| {
            (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0) * ((-s * pair[0].0).exp() - (-s * pair[1].0).exp())
        };
        self.transfer(s) * (self.breakpoints.windows(2).map(edge).sum::<Complex64>() / (s * s))
    }

    /// The voltages of nodes 1 and up, at `intervals` + 1 times, for a source that starts from zero.
    /// An edge of k rows leaves an error of about 0.1/(k × oversampling) of its height at its breakpoints.
    pub fn solve(&self, step: f64, intervals: usize, oversampling: usize) -> Vec<Vec<f64>> {
        let length = 4 * intervals * oversampling;
        let period = 4.0 * intervals as f64 * step;
        let sigma = 15.0 / period;
        let bins: Vec<_> = (0..length / 2)
            .into_par_iter()
            .map(|k| self.spectrum(Complex64::new(sigma, TAU * k as f64 / period)))
            .collect();
        let inverse = realfft::RealFftPlanner::new().plan_fft_inverse(length);
        let waveform = |node: usize| {
            let mut spectrum: Vec<Complex64> = bins.iter().map(|bin| bin[node]).chain([Complex64::ZERO]).collect();
            spectrum[0].im = 0.0;
            let mut samples = inverse.make_output_vec();
            inverse.process(&mut spectrum, &mut samples).unwrap();
            (0..=intervals)
                .map(|row| samples[row * oversampling] * (sigma * step * row as f64).exp() / period)
                .collect()
        };
        (0..self.nodes).map(waveform).collect()
    }
}
