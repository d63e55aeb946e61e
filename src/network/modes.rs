//! The characteristics of coupled lines. Each mode gives H a delay and poles, and the residues of
//! all entries are then found together, so modes of equal speed are no special case.

use nalgebra::DMatrix;
use num_complex::Complex64;
use rayon::prelude::*;

use super::characteristics::{Characteristics, ModePropagation};
use super::fit_spec::FitSpec;
use super::rational::{DelayPath, Rational, RationalEntry};
use crate::line::LineModel;
use crate::line::coupled::Coupled;
use crate::line::matrix::ComplexMatrix;
use crate::line::terms::Terms;
use crate::numeric::least_squares::solve_linear;
use crate::numeric::vector_fit::Poles;
use crate::table::extent;

/// A value of s, the matrix there, and its weight, which is one over the allowed error.
type MatrixSample = (Complex64, ComplexMatrix, f64);

pub fn characteristics(model: &Coupled, length: f64, fit_spec: &FitSpec) -> Characteristics {
    // The poles are fitted to scalar functions that only resemble the matrix entries, and the entries may need more
    // poles. So the scalar fits are tightened until the matrix fit meets the tolerance.
    let mut best = attempt(model, length, fit_spec, 0.3);
    for tightening in [1e-2, 3e-4] {
        if best.error > fit_spec.tolerance {
            best = [best, attempt(model, length, fit_spec, tightening)]
                .into_iter()
                .min_by(|a, b| a.error.total_cmp(&b.error))
                .expect("there are two");
        }
    }
    best
}

fn attempt(model: &Coupled, length: f64, fit_spec: &FitSpec, tightening: f64) -> Characteristics {
    let (n, for_poles) = (model.conductors(), FitSpec { tolerance: tightening * fit_spec.tolerance, ..*fit_spec });
    let modes = model.modes(fit_spec.highest());
    let exponent = |mode: usize, s: Complex64| modes[mode].propagation(s) * length;
    let of_mode = |mode: &Terms| {
        let totals = |s: Complex64| [mode.series(s) * length, mode.shunt(s) * length];
        let propagation = ModePropagation::new(&totals, mode.front_delay_per_metre() * length, &for_poles);
        (propagation.fit(&for_poles).poles, propagation)
    };
    let (poles, propagations): (Vec<Poles>, Vec<ModePropagation>) = modes.par_iter().map(of_mode).unzip();
    let delays: Vec<f64> = propagations.iter().map(|propagation| propagation.delay).collect();
    let (earliest, latest) = extent(delays.iter().copied());
    let peak = propagations.iter().map(|propagation| propagation.peak).fold(0.0, f64::max);

    // The delays are in the basis, so the samples need not resolve their phase. They need only outnumber the unknowns.
    let is_negligible = |s: Complex64| {
        (0..n).all(|mode| (s.re * earliest - exponent(mode, s).re).exp() < 1e-3 * fit_spec.tolerance * peak)
    };
    let mut points = fit_spec.points(0.5 * n as f64);
    points.retain(|s| s.im * (latest - earliest) > 0.01 && !is_negligible(s * 0.01));
    let densest = propagations.iter().max_by_key(|propagation| propagation.samples.len()).expect("there are modes");
    points.extend(densest.samples.iter().map(|sample| sample.s));
    let sample = |&s: &Complex64| {
        let weight = (0..n).map(|mode| fit_spec.weight(s, exponent(mode, s), peak)).fold(0.0, f64::max);
        let transfer = if is_negligible(s) { ComplexMatrix::zeros(n, n) } else { model.transfer(s, length, earliest) };
        (s, transfer, weight)
    };
    let groups: Vec<_> = poles.into_iter().zip(delays.iter().map(|delay| delay - earliest)).collect();
    let samples: Vec<MatrixSample> = points.par_iter().map(sample).collect();
    let (transfers, transfer_error) = fit_residues(&groups, &samples, 0.1 * fit_spec.tolerance / peak);

    let sample = |&s: &Complex64| {
        let admittance = model.admittance(s);
        let weight = fit_spec.frequency_weight(s) / admittance.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
        (s, admittance, weight)
    };
    let samples: Vec<MatrixSample> = fit_spec.points(1.0).par_iter().map(sample).collect();
    // A positive definite form of Yc has no zero, and includes every entry.
    let blend = |matrix: &ComplexMatrix| matrix.trace() + matrix.sum() + matrix[(0, 0)];
    let poles = for_poles.fit_admittance(samples.iter().map(|(s, matrix, _)| (*s, blend(matrix)))).poles;
    let (admittances, admittance_error) = fit_residues(&[(poles, 0.0)], &samples, 0.0);

    let path = |(transfer, delay): (Rational, f64)| DelayPath { delay, transfer: transfer.at_both_ends(n, true) };
    Characteristics {
        admittance: admittances[0].at_both_ends(n, false),
        paths: transfers.into_iter().zip(delays).map(path).collect(),
        convolution_tail: None,
        error: transfer_error.max(admittance_error),
    }
}

/// Fits a matrix for each group of poles with its delay, and gives the largest weighted error of their sum. `ridge` is
/// the Tikhonov penalty on the residues, since large residues that cancel would magnify each time step's error.
fn fit_residues(groups: &[(Poles, f64)], samples: &[MatrixSample], ridge: f64) -> (Vec<Rational>, f64) {
    let (n, rows) = (samples[0].1.nrows(), 2 * samples.len());
    let unknowns: usize = groups.iter().map(|(poles, _)| poles.unknowns()).sum();
    let mut matrix = DMatrix::zeros(rows + unknowns, unknowns + n * n);
    for (k, (s, wanted, weight)) in samples.iter().enumerate() {
        let basis = groups.iter().flat_map(|(poles, delay)| {
            let turn = (-s * delay).exp();
            poles.basis(*s).map(move |term| term * turn)
        });
        for (column, term) in basis.chain(wanted.iter().copied()).enumerate() {
            (matrix[(2 * k, column)], matrix[(2 * k + 1, column)]) = (weight * term.re, weight * term.im);
        }
    }
    (0..unknowns).for_each(|k| matrix[(rows + k, k)] = ridge);
    let solution = solve_linear(matrix.clone(), unknowns);
    let residuals = matrix.view((0, 0), (rows, unknowns)) * &solution - matrix.view((0, unknowns), (rows, n * n));
    let mut first = 0;
    let of_group = |(poles, _): &(Poles, f64)| {
        let entry = |k: usize| RationalEntry::new((k % n, k / n), poles, &solution.column(k).as_slice()[first..]);
        let entries = (0..n * n).map(entry).collect();
        first += poles.unknowns();
        Rational { poles: poles.clone(), entries }
    };
    let error = if residuals.iter().all(|residual| residual.is_finite()) { residuals.amax() } else { f64::INFINITY };
    (groups.iter().map(of_group).collect(), error)
}
