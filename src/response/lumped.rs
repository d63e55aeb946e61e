//! Data that a few poles reproduce exactly, as those computed from resistors, inductors and capacitors do.
//! The poles then give what lies below and above the band, which a train of impulses can only guess.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::rational::{Entry, Rational};
use super::sweep::{Sweep, gain_above_one};
use crate::line::j_omega;
use crate::numeric::vector_fit::{self, Sample};
use crate::units::{log_spaced, thinned};

/// More would also follow a short line, which is no lumped circuit above the band.
const MOST_POLES: usize = 8;
/// What rounding to six digits leaves. No measurement comes so close.
const LARGEST_MISS: f64 = 1e-5;
/// A gain of so little over 1 is rounding, and is scaled away.
const LARGEST_EXCESS: f64 = 1e-4;
/// How far beyond the band poles may lie, and passivity is checked.
const BEYOND: f64 = 1e4;
/// The poles are found from so many frequencies, and checked at all.
const SAMPLES: usize = 60;

/// The passive matrix with the fewest poles that gives the data, if there is one.
pub fn exact_fit(sweep: &Sweep) -> Option<Rational> {
    let chosen = thinned(sweep.frequencies.len(), SAMPLES);
    let samples = |value: &dyn Fn(usize) -> Complex64| -> Vec<Sample> {
        chosen.iter().map(|&k| Sample { s: j_omega(sweep.frequencies[k]), value: value(k), weight: 1.0 }).collect()
    };
    // Unequal shares, so that no pole cancels between two entries.
    let blend = samples(&|k| sweep.entries.iter().zip(1..).map(|(entry, n)| entry[k] * f64::from(n).sqrt()).sum());
    let of_order = |order: usize| {
        let fit = vector_fit::of_order(&blend, order, BEYOND * TAU * sweep.band().highest);
        if fit.error > LARGEST_MISS * (sweep.entries.len() as f64).powf(1.5) {
            return None;
        }
        let entry = |(index, values): (usize, &Vec<Complex64>)| {
            let own = fit.poles.clone().fit(&samples(&|k| values[k]));
            Entry::new((index / sweep.ports(), index % sweep.ports()), &fit.poles, &own.coefficients)
        };
        let matrix = Rational { entries: sweep.entries.iter().enumerate().map(entry).collect(), poles: fit.poles };
        let agrees = |(entry, values): (&Entry, &Vec<Complex64>)| {
            let mut points = sweep.frequencies.iter().zip(values);
            points.all(|(&frequency, value)| (matrix.value(entry, j_omega(frequency)) - value).norm() <= LARGEST_MISS)
        };
        matrix.entries.iter().zip(&sweep.entries).all(agrees).then_some(matrix)
    };
    // Few points fit anything.
    (1..=MOST_POLES.min(chosen.len() / 3)).find_map(of_order).and_then(|matrix| made_passive(matrix, sweep))
}

fn made_passive(mut matrix: Rational, sweep: &Sweep) -> Option<Rational> {
    /// A hundred to a decade. A pole's damping is at least a hundredth of its frequency.
    const POINTS: usize = 1200;
    let (highest, ports) = (sweep.band().highest, sweep.ports());
    let resonances = matrix.poles.0.iter().map(|pole| pole.im.abs() / TAU);
    let frequencies =
        log_spaced(highest / (10.0 * BEYOND), 1e3 * BEYOND * highest, POINTS).into_iter().chain(resonances);
    let at = |frequency| matrix.entries.iter().map(|entry| matrix.value(entry, j_omega(frequency))).collect::<Vec<_>>();
    let gains = frequencies.map(|frequency| gain_above_one(&DMatrix::from_row_slice(ports, ports, &at(frequency))));
    let gain = gains.fold(1.0, f64::max);
    matrix.divide(|_| gain);
    (gain <= 1.0 + LARGEST_EXCESS).then_some(matrix)
}
