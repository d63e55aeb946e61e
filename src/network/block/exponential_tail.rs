//! Replaces the smooth end of an impulse response with decaying exponentials. A cable's skin-effect tail lasts a
//! hundred times as long as its reflections, and as a recursive filter it costs no time steps.

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::network::multirate::{MatrixTaps, remainders};
use crate::network::rational::{DelayPath, Rational, RationalEntry};
use crate::numeric::least_squares::solve_linear;
use crate::numeric::vector_fit::Poles;
use crate::table::largest_magnitude;

/// By how much a unit step response may change, which is less than a network analyser resolves.
const CHANGE: f64 = 2e-5;
/// The further change that is allowed by the last tap, which is several times later than the data's spacing can show.
const LATE_CHANGE: f64 = 1e-3;
/// The change is also limited to this fraction of the tail that is replaced. Faint ripple is therefore kept, since
/// cutting it off can make the block non-passive.
const FRACTION_OF_TAIL: f64 = 0.2;
/// Fewer taps than this are cheap to convolve as they are.
const EARLIEST_TAP: usize = 256;
/// The ratio between successive decay rates. Closer rates fit little better, and have far larger residues.
const RATIO: f64 = 1.6;

/// The decay rates per tap, and a column of their amplitudes for each entry, if they fit from tap `first` on.
fn fit(remainders: &MatrixTaps, first: usize) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let count = remainders[0].len();
    let rates = std::iter::successors(Some(2.0 / count as f64), |rate| Some(rate * RATIO));
    let rates: Vec<f64> = rates.take_while(|rate| rate * (first as f64) < 8.0).collect();
    // The exponentials go on past the last tap, where they must sum to zero.
    let spread = std::iter::successors(Some(0), |lag| Some(lag + 1 + lag / 24)).take_while(|&lag| lag < 4 * count);
    let lags: Vec<usize> = spread.chain((0..count).step_by(count.div_ceil(100))).collect();
    let wanted = |entry: usize, lag: usize| remainders[entry].get(first + lag).copied().unwrap_or(0.0);
    let allowed = |lag: usize| CHANGE + LATE_CHANGE * ((first + lag) as f64 / count as f64).min(1.0).powi(2);
    let matrix = DMatrix::from_fn(lags.len(), rates.len() + remainders.len(), |row, column| {
        let (lag, rate) = (lags[row], rates.get(column));
        rate.map_or_else(|| wanted(column - rates.len(), lag), |rate| (-rate * lag as f64).exp()) / allowed(lag)
    });
    let amplitudes = solve_linear(matrix, rates.len());

    let size = remainders.iter().map(|remainders| largest_magnitude(&remainders[first..])).fold(0.0, f64::max);
    let decays: Vec<f64> = rates.iter().map(|rate| (-rate).exp()).collect();
    let fits = |entry: usize| {
        let mut terms: Vec<f64> = amplitudes.column(entry).iter().copied().collect();
        (0..count + count / 2).all(|lag| {
            let residual = terms.iter().sum::<f64>() - wanted(entry, lag);
            terms
                .iter_mut()
                .zip(&decays)
                .for_each(|(term, decay)| *term = if term.abs() < 1e-30 { 0.0 } else { *term * decay });
            residual.abs() < allowed(lag).min(FRACTION_OF_TAIL * size)
        })
    };
    (0..remainders.len()).all(fits).then_some((rates, amplitudes))
}

/// Truncates each entry's impulses, `spacing` seconds apart, where exponentials can take over, and gives those as a
/// delay path. The gain at DC is kept.
pub fn split_off(weights: &mut MatrixTaps, spacing: f64) -> Option<DelayPath> {
    let (ports, count) = (weights.len().isqrt(), weights[0].len());
    let remainders: MatrixTaps = weights.iter().map(|weights| remainders(weights)).collect();
    let mut firsts =
        std::iter::successors(Some(EARLIEST_TAP), |first| Some(2 * first)).take_while(|first| 4 * first <= count);
    let (first, (rates, amplitudes)) = firsts.find_map(|first| Some((first, fit(&remainders, first)?)))?;
    let entry = |(index, weights): (usize, &mut Vec<f64>)| {
        let amplitudes = amplitudes.column(index);
        weights.truncate(first);
        weights[first - 1] += remainders[index][first] - amplitudes.sum();
        // c·p/(s + p) = c − c·s/(s + p)
        let residues = amplitudes.iter().map(|&amplitude| Complex64::from(-amplitude)).collect();
        RationalEntry { output: index / ports, input: index % ports, constant: amplitudes.sum(), residues }
    };
    let transfer = Rational {
        entries: weights.iter_mut().enumerate().map(entry).collect(),
        poles: Poles(rates.iter().map(|rate| Complex64::from(rate / spacing)).collect()),
    };
    Some(DelayPath { delay: (first as f64 - 0.5) * spacing, transfer })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn skin(tap: usize) -> f64 {
        0.03 * (tap as f64 + 1.0).powf(-1.5) * (-(tap as f64) / 3e3).exp()
    }

    #[test]
    fn a_smooth_tail_becomes_a_filter_with_the_same_spectrum_after_the_last_reflection() {
        let whole: Vec<f64> = (0..1 << 15).map(|tap| skin(tap) + if tap == 700 { 0.1 } else { 0.0 }).collect();
        let mut weights = vec![whole.clone()];
        let path = split_off(&mut weights, 1.0).unwrap();
        assert_eq!(weights[0].len(), 1024);
        for s in [0.0, 1e-4, 1e-3, 1e-2].map(|omega| Complex64::new(0.0, omega)) {
            let spectrum =
                |taps: &[f64]| (0..).zip(taps).map(|(k, tap)| tap * (-s * f64::from(k)).exp()).sum::<Complex64>();
            let late = path.transfer.value(&path.transfer.entries[0], s) * (-s * path.delay).exp();
            assert!((spectrum(&weights[0]) + late - spectrum(&whole)).norm() < CHANGE);
        }
    }

    #[test]
    fn a_tail_that_rings_is_left_whole() {
        let mut weights = vec![(0..1 << 13).map(|tap| skin(tap) + 1e-5 * (0.1 * tap as f64).sin()).collect::<Vec<_>>()];
        assert!(split_off(&mut weights, 1.0).is_none() && weights[0].len() == 1 << 13);
    }
}
