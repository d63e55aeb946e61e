//! The uniform line that best fits a two-port's lowest frequencies. Where the phase turns far between DC and the first
//! point, a cable's few parameters extrapolate much better than unconstrained taps do.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::line::scattering;
use crate::network::sweep::NetworkData;
use crate::numeric::least_squares::minimise;
use crate::units::subsample_indices;

/// With p = jf/`unit`, the whole line has z = r + k·√(o + p) + l·p and y = g + c·p^(1 − δ), both normalised to the
/// reference resistance.
#[derive(Clone)]
pub struct UniformLine {
    /// Hz
    unit: f64,
    /// r, k, o, l, g, c and δ.
    parameters: Vec<f64>,
}

fn s_parameters(parameters: &[f64], relative_frequency: f64) -> [Complex64; 2] {
    let [r, k, o, l, g, c, delta] = parameters.try_into().expect("a line has seven");
    let p = Complex64::new(0.0, relative_frequency);
    let shunt = if relative_frequency == 0.0 { Complex64::ZERO } else { c * p.powf(1.0 - delta) };
    scattering(r + k * (o + p).sqrt() + l * p, g + shunt, 1.0)
}

fn of_entry(entry: usize, [reflection, transmission]: [Complex64; 2]) -> Complex64 {
    if entry == 1 || entry == 2 { transmission } else { reflection }
}

impl UniformLine {
    /// Fits the points up to `highest`, with `gap` as the unit of frequency, both in Hz. `None` if no such line fits.
    pub fn fit(sweep: &NetworkData, gap: f64, highest: f64) -> Option<Self> {
        /// Enough points to average the noise away.
        const POINTS: usize = 200;
        /// The rms residual that connectors and noise may leave.
        const LARGEST_RESIDUAL: f64 = 0.03;
        let (f, turn) = (&sweep.frequencies, TAU * gap * sweep.delay(sweep.main_entry()));
        (sweep.ports() == 2 && sweep.references[0] == sweep.references[1] && turn > 0.0).then_some(())?;
        let fit = |start: &[f64], top: f64| {
            let points = subsample_indices(f.partition_point(|&known| known <= top), POINTS);
            let residuals = |parameters: &[f64]| {
                let residuals = points.iter().flat_map(|&k| {
                    let own = s_parameters(parameters, f[k] / gap);
                    (0..4).map(move |entry| of_entry(entry, own) - sweep.entries[entry][k])
                });
                residuals.flat_map(|residual| [residual.re, residual.im]).collect()
            };
            minimise(&residuals, start, &[1e-2, 1e-2, 1e-2, turn, 1e-3, turn, 1e-3])
        };
        // The first few points settle the delay, which the phase further up would leave ambiguous.
        let rough = fit(&[0.0, 1e-3, 0.0, turn, 0.0, turn, 0.0], f[0] + 3.0 * gap);
        let whole = fit(&rough.parameters, highest);
        (whole.rms() < LARGEST_RESIDUAL).then_some(Self { unit: gap, parameters: whole.parameters })
    }

    /// An entry's value. At a negative frequency it is the conjugate.
    pub fn at(&self, entry: usize, frequency: f64) -> Complex64 {
        let value = of_entry(entry, s_parameters(&self.parameters, frequency.abs() / self.unit));
        if frequency < 0.0 { value.conj() } else { value }
    }

    /// What the √f term does to each entry at the top of the gap.
    pub fn skin_effect(&self) -> f64 {
        let [_, k, o, ..] = self.parameters[..] else { unreachable!("a line has seven") };
        0.5 * k * (Complex64::new(o, 1.0).sqrt() - o.sqrt()).norm()
    }
}
