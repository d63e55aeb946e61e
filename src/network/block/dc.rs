//! Extrapolates S-parameters from their first few frequencies down to DC.
//!
//! A real response has conjugate values at negative frequencies, so the gap across DC is interpolated like any other.
//! The skin effect's tail outlasts every period 1/Δf, so it has taps of its own: S(f) = A(f) + (√(jf + fs) − √fs)·B(f),
//! where fs is the onset of the skin effect.
//!
//! Where a uniform line explains most of the data, the taps model only the line's residual.
//!
//! All the entries share one power-delay profile, and so are extrapolated with the same weights. This preserves the
//! relations between them, such as S11 + S21 = 1 for a line with no leakage, on which the level at an open end depends.

use nalgebra::DMatrix;
use num_complex::Complex64;
use rayon::prelude::*;

use super::uniform_line::UniformLine;
use super::wiener::{TapDelays, WienerEstimate};
use crate::network::sweep::NetworkData;
use crate::table::{interpolate, median};

/// The number of points that are used on each side of DC.
const POINTS: usize = 24;

pub struct DcExtrapolation {
    /// Below this frequency the extrapolation replaces the interpolation, Hz.
    pub upper_limit: f64,
    /// The widest step that it bridges, Hz.
    gap: f64,
    line: Option<UniformLine>,
    basis: DcBasis,
    /// The taps of A and then of B, with a column for each entry.
    taps: DMatrix<Complex64>,
    /// Some frequencies from DC to `upper_limit`, and the estimate's standard deviation at each.
    deviations: (Vec<f64>, Vec<f64>),
    /// For each entry: the factor on those deviations, and a further uncertainty at DC.
    uncertainties: Vec<[f64; 2]>,
    /// The data's frequencies up to `upper_limit`, and each entry's residual at them.
    residuals: (Vec<f64>, Vec<Vec<Complex64>>),
}

pub struct DcBasis {
    delays: TapDelays,
    /// The onset of the skin effect, and the highest frequency that is used, Hz.
    onset: f64,
    highest: f64,
}

impl DcBasis {
    pub fn at(&self, frequency: f64) -> impl Iterator<Item = Complex64> {
        let root = (Complex64::new(self.onset, frequency).sqrt() - self.onset.sqrt()) / self.highest.sqrt();
        self.delays.phasors(frequency).chain(self.delays.phasors(frequency).map(move |phasor| root * phasor))
    }
}

/// The indices of the points above DC to extrapolate from. A fine grid is thinned, so that they span more than the gap.
fn chosen(f: &[f64]) -> Vec<usize> {
    /// The most points in a span as wide as the gap.
    const MAX_DENSE: f64 = 8.0;
    let first = usize::from(f[0] == 0.0);
    let next = |&k: &usize| {
        Some(f.partition_point(|&known| known < f[k] + 0.999 * f[first] / MAX_DENSE)).filter(|&k| k < f.len())
    };
    std::iter::successors(Some(first), next).take(POINTS).collect()
}

/// The first points on both sides of DC, scaled to a mean power of 1.
#[derive(Clone)]
pub struct LowBand {
    /// The points' indices in the sweep.
    points: Vec<usize>,
    /// In Hz, with a row of `values` for each. A point at DC, if there is one, comes last.
    pub frequencies: Vec<f64>,
    pub values: DMatrix<Complex64>,
    pub size: f64,
    noise: f64,
    delays: TapDelays,
    /// Hz
    pub gap: f64,
    highest: f64,
}

impl LowBand {
    /// `None` if the data are too few, or start too far from DC for their longest `delay`. `noise` is the variance of
    /// each value.
    pub fn new(sweep: &NetworkData, delay: f64, noise: f64) -> Option<Self> {
        /// The most cycles that the phase may turn within the gap.
        const MAX_TURNS: f64 = 2.0;
        const FEWEST_POINTS: usize = 8;
        let (f, points) = (&sweep.frequencies, chosen(&sweep.frequencies));
        if points.len() < FEWEST_POINTS || f[0] * delay > MAX_TURNS {
            return None;
        }
        let gap = median(points.windows(2).take(points.len() / 2).map(|pair| f[pair[1]] - f[pair[0]]).collect());
        // Points far above the others are dropped, since the taps that they would need are of no use.
        let points: Vec<usize> = points.into_iter().filter(|&k| f[k] < 4.0 * POINTS as f64 * gap).collect();
        let highest = f[*points.last()?];
        let signed: Vec<(usize, f64)> =
            points.iter().flat_map(|&k| [(k, 1.0), (k, -1.0)]).chain((f[0] == 0.0).then_some((0, 0.0))).collect();
        let value = |row: usize, entry: usize| {
            let (value, sign) = (sweep.entries[entry][signed[row].0], signed[row].1);
            Complex64::new(value.re, sign * value.im)
        };
        let values = DMatrix::from_fn(signed.len(), sweep.entries.len(), value);
        let size = (values.norm_squared() / values.len() as f64).sqrt().max(1e-100);
        Some(Self {
            points,
            frequencies: signed.iter().map(|&(k, sign)| sign * f[k]).collect(),
            values: values.unscale(size),
            size,
            noise: (noise / (size * size)).min(1.0),
            delays: TapDelays::of_period(sweep.time_advance(), gap, 2.0 * highest + gap),
            gap: gap.max(f[0]),
            highest,
        })
    }

    fn minus(&self, line: &UniformLine) -> Self {
        let left =
            |row: usize, entry: usize, value: Complex64| value - line.at(entry, self.frequencies[row]) / self.size;
        Self { values: self.values.map_with_location(left), ..self.clone() }
    }

    /// The likeliest estimate among several onsets of the skin effect. Each of `terms` adds a tap with that spectrum.
    pub fn estimate(&self, terms: &[&(dyn Fn(f64) -> Complex64 + Sync)]) -> (DcBasis, WienerEstimate) {
        /// As fractions of the gap.
        const ONSETS: [f64; 6] = [0.0, 0.01, 0.03, 0.1, 0.3, 1.0];
        let with_onset = |fraction: &f64| {
            let basis = DcBasis { delays: self.delays.clone(), onset: fraction * self.gap, highest: self.highest };
            let rows = self.frequencies.iter().flat_map(|&f| basis.at(f).chain(terms.iter().map(move |term| term(f))));
            let columns = 2 * self.delays.indices.len() + terms.len();
            let matrix = DMatrix::from_row_iterator(self.frequencies.len(), columns, rows);
            (basis, learn(&self.delays, &matrix, &self.values, self.noise))
        };
        let likeliest = ONSETS.par_iter().map(with_onset).max_by(|a, b| a.1.evidence().total_cmp(&b.1.evidence()));
        likeliest.expect("there are onsets")
    }
}

impl DcExtrapolation {
    pub fn new(sweep: &NetworkData, lowest: &LowBand) -> Self {
        /// Past this many points the interpolation has neighbours on both sides, and √f is smooth.
        const POINTS_REPLACED: usize = 4;
        let (f, &LowBand { ref points, size, gap, .. }) = (&sweep.frequencies, lowest);
        let of_line = || {
            let line = UniformLine::fit(sweep, gap, lowest.highest.max(8.0 * gap))?;
            Some((lowest.minus(&line).estimate(&[]), line))
        };
        let (line, (basis, estimate)) = match rayon::join(|| lowest.estimate(&[]), of_line) {
            (free, Some((left, line))) if left.1.evidence() > free.1.evidence() => (Some(line), left),
            (free, _) => (None, free),
        };
        let is_blind = line.is_none() && f[0] > 4.0 * (f[1] - f[0]);
        let blind_turns = if is_blind { f[0] * sweep.delay(sweep.main_entry()).abs() } else { 0.0 };
        let unbroken =
            points.iter().zip(points[0]..).take(POINTS_REPLACED + 1).take_while(|(k, next)| *k == next).count();
        let known = &f[..points[0] + unbroken];
        let edges = [0.0].into_iter().chain(known[points[0]..].iter().copied());
        let centres = edges.zip(&known[points[0]..]).map(|(low, high)| 0.5 * (low + high));
        let deviation = |frequency: f64| (frequency, estimate.variance(basis.at(frequency)).sqrt());
        let mut extrapolation = Self {
            upper_limit: known[known.len() - 1],
            gap,
            taps: estimate.taps.scale(size),
            deviations: [0.0].into_iter().chain(centres).map(deviation).unzip(),
            uncertainties: Vec::new(),
            residuals: (known.to_vec(), Vec::new()),
            line,
            basis,
        };
        let residuals = |(entry, values): (usize, &Vec<Complex64>)| {
            known
                .iter()
                .zip(values)
                .map(|(&frequency, value)| value - extrapolation.of_taps(entry, frequency))
                .collect()
        };
        extrapolation.residuals.1 = sweep.entries.iter().enumerate().map(residuals).collect();
        let uncertainties =
            |(entry, scale): (usize, &f64)| extrapolation.uncertainty_of(entry, size * scale.sqrt(), blind_turns);
        extrapolation.uncertainties = estimate.scales.iter().enumerate().map(uncertainties).collect();
        extrapolation
    }

    /// An entry's element of `uncertainties`. `blind_turns` is the number of phase cycles in the gap if the taps must
    /// bridge many of the sweep's steps with no uniform line to help, and otherwise zero.
    fn uncertainty_of(&self, entry: usize, factor: f64, blind_turns: f64) -> [f64; 2] {
        /// The estimate understates its variance where the gap is wide. Calibrated with the margins in `uncertainty`.
        const MARGIN: f64 = 5.0;
        /// A fraction of the entry's magnitude, for each cycle.
        const HIDDEN: f64 = 0.02;
        // A real conductor's √f part ends in a DC resistance, which data from far above do not show.
        let terms = self.basis.at(self.gap).zip(self.taps.column(entry)).skip(self.basis.delays.indices.len());
        let skin_effect = terms.map(|(term, tap)| term * tap).sum::<Complex64>().norm()
            + self.line.as_ref().map_or(0.0, UniformLine::skin_effect);
        // Above a wide gap, late taps can stand in for the √f part, and then neither term shows it.
        let hidden = HIDDEN * blind_turns * self.of_taps(entry, self.gap).norm();
        let widening = 1.0 + 2.5 * blind_turns;
        [widening * MARGIN * factor, widening * 0.25 * skin_effect + hidden]
    }

    fn of_taps(&self, entry: usize, frequency: f64) -> Complex64 {
        let of_line = self.line.as_ref().map_or(Complex64::ZERO, |line| line.at(entry, frequency));
        self.basis.at(frequency).zip(self.taps.column(entry)).fold(of_line, |sum, (term, tap)| sum + term * tap)
    }

    /// An entry's value at a frequency up to `upper_limit`. The curve passes through the data.
    pub fn at(&self, entry: usize, frequency: f64) -> Complex64 {
        let (f, residuals) = (&self.residuals.0, &self.residuals.1[entry]);
        let above = f.partition_point(|&known| known <= frequency).min(f.len() - 1);
        let (low, below) = above.checked_sub(1).map_or((0.0, Complex64::ZERO), |k| (f[k], residuals[k]));
        self.of_taps(entry, frequency) + below + (residuals[above] - below) * (frequency - low) / (f[above] - low)
    }

    /// The uncertainty of an entry at this frequency.
    pub fn uncertainty(&self, entry: usize, frequency: f64) -> f64 {
        let ((f, deviations), [factor, at_dc]) = (&self.deviations, self.uncertainties[entry]);
        factor * interpolate(f, deviations, frequency) / (1.0 + (frequency / self.upper_limit).powi(4))
            + at_dc / (1.0 + (3.0 * frequency / self.gap).powi(2))
    }
}

/// The estimate with the tap powers that make the values likeliest, by MacKay's iteration (Neural Computation 4, 1992).
/// Each of A's taps could stand in for B's, so the simpler update of `interpolation` would never move the tail to B.
fn learn(delays: &TapDelays, basis: &DMatrix<Complex64>, values: &DMatrix<Complex64>, noise: f64) -> WienerEstimate {
    const ROUNDS: usize = 12;
    /// Fractions of the power: what B starts with, and what is always spread over the period.
    const SKIN: f64 = 1e-2;
    const FLOOR: f64 = 1e-9;
    let count = delays.indices.len();
    let spread = |of_a: f64, of_b: f64| {
        [vec![of_a / count as f64; count], vec![of_b / count as f64; count], vec![of_b; basis.ncols() - 2 * count]]
            .concat()
    };
    let floors = spread(FLOOR + 0.3 * noise, FLOOR);
    let smoothed = |values: Vec<f64>| {
        let (taps, others) = values.split_at(2 * count);
        taps.chunks(count).flat_map(|set| delays.smoothed(set)).chain(others.iter().copied()).collect::<Vec<_>>()
    };
    let round = |last: WienerEstimate, _| {
        let found = smoothed(last.powers()).into_iter().zip(smoothed(last.determined()));
        let power =
            |((power, determined), floor): ((f64, f64), &f64)| power / (determined * values.ncols() as f64) + floor;
        WienerEstimate::new(basis, &found.zip(&floors).map(power).collect::<Vec<_>>(), noise, values)
    };
    (1..ROUNDS).fold(WienerEstimate::new(basis, &spread(1.0, SKIN), noise, values), round)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::super::testing::{one_port, reflections};
    use super::*;
    use crate::table::extent;
    use crate::units::{linear_spaced, log_spaced};

    #[test]
    fn reflections_with_a_skin_effect_are_extrapolated_to_dc_on_any_grid() {
        let skin = |f: f64| (-0.02 * Complex64::new(0.0, f).sqrt()).exp();
        let response = |f: f64| 0.2 + skin(f) * reflections(&[(0.6, 0.21), (-0.1, 0.42)])(f);
        // For each frequency up to the upper limit: the error, and the stated uncertainty.
        let errors = |frequencies: Vec<f64>| -> Vec<(f64, f64)> {
            let sweep = one_port(frequencies, response);
            let to_dc = DcExtrapolation::new(&sweep, &LowBand::new(&sweep, 0.21, 0.0).unwrap());
            let error = |f: f64| ((to_dc.at(0, f) - response(f)).norm(), to_dc.uncertainty(0, f));
            linear_spaced(0.0, to_dc.upper_limit, 50).into_iter().map(error).collect()
        };
        let grids = [0.0, 0.03, 0.4, 1.0].map(|first| linear_spaced(first, first + 200.0, 201));
        for frequencies in grids.into_iter().chain([log_spaced(0.1, 100.0, 401)]) {
            let worst = extent(errors(frequencies.clone()).into_iter().map(|found| found.0)).1;
            assert!(worst < 2e-3, "from {}: {worst}", frequencies[0]);
        }
        // The phase turns half a cycle in these gaps, so the data tell less, and the uncertainty must show it.
        for frequencies in [linear_spaced(2.5, 202.5, 201), linear_spaced(2.0, 20.0, 1801)] {
            let (error, uncertainty) = errors(frequencies.clone())[0];
            assert!(error < 0.01 && error < uncertainty, "from {}: {error}, {uncertainty}", frequencies[0]);
        }
    }

    #[test]
    fn a_cable_is_extrapolated_across_a_gap_in_which_its_phase_turns_far() {
        // A thin tube's resistance, over a mismatched line.
        let exact = |f: f64| {
            let s = Complex64::new(1e-12, TAU * f);
            let tube = (100.0 * s).sqrt() / (100.0 * s).sqrt().tanh();
            crate::line::scattering(0.004 * tube + 0.7 * 1.1 * s, 0.7 / 1.1 * s, 1.0)
        };
        let (frequencies, mut random) = (linear_spaced(1.0, 40.0, 801), fastrand::Rng::with_seed(0));
        let entries = [0, 1, 1, 0].map(|which| {
            let noisy = |&f: &f64| exact(f)[which] + Complex64::from_polar(1e-4, TAU * random.f64());
            frequencies.iter().map(noisy).collect()
        });
        let sweep = NetworkData { entries: entries.into(), frequencies, references: vec![50.0; 2] };
        let to_dc = DcExtrapolation::new(&sweep, &LowBand::new(&sweep, 0.7, 1e-8).unwrap());
        for frequency in linear_spaced(0.0, 1.0, 21) {
            let error = (to_dc.at(2, frequency) - exact(frequency)[1]).norm();
            assert!(error < 2.5e-3, "at {frequency}: {error}");
        }
    }

    #[test]
    fn a_gap_of_many_turns_is_not_bridged() {
        assert!(
            LowBand::new(&one_port(linear_spaced(50.0, 250.0, 201), reflections(&[(1.0, 0.2)])), 0.2, 0.0).is_none()
        );
    }
}
