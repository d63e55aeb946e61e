//! The times at which a run's rows are printed. They play no part in solving it.

use std::ops::Range;

use rayon::prelude::*;

use super::TransientSettings;
use crate::analysis::check_result_size;
use crate::curve::{Curve, PARALLEL_THRESHOLD};
use crate::diagnostic::{Diagnostic, Result};
use crate::numeric::cubic::Cubic;
use crate::units::round_to_digits;

/// The multiples of the print step that have a row.
pub fn multiples(settings: TransientSettings, signals: usize) -> Result<Range<usize>> {
    let TransientSettings { print_step, stop, start, .. } = settings;
    let (first, last) = ((start / print_step - 1e-6).ceil(), (stop / print_step + 1e-6).floor());
    if last < first.max(1.0) {
        return Err(Diagnostic::error("the run is shorter than one print step")
            .remedy("the order is `.tran print_step stop [start]`"));
    }
    check_result_size(last - first, signals)?;
    Ok(first as usize..last as usize + 1)
}

pub fn times(settings: TransientSettings, signals: usize) -> Result<Vec<f64>> {
    let (rows, print_step) = (multiples(settings, signals)?, settings.print_step);
    // Dividing by a whole rate gives 3e-10 where multiplying by the step would give 3.0000000000000005e-10.
    let (rate, whole) = (print_step.recip(), round_to_digits(print_step.recip(), 14));
    let rate = if (whole / rate - 1.0).abs() < 4.0 * f64::EPSILON { whole } else { rate };
    let time = |row: usize| row as f64 / rate;
    Ok(if rows.len() > PARALLEL_THRESHOLD {
        rows.into_par_iter().map(time).collect()
    } else {
        rows.map(time).collect()
    })
}

/// The curve's mean over the print step that is centred on each row. The last row takes all the area that is left.
pub fn means(curve: &Curve, times: &[f64], TransientSettings { print_step, stop, .. }: TransientSettings) -> Vec<f64> {
    let edges: Vec<f64> = times.iter().map(|time| time - 0.5 * print_step).chain([stop]).collect();
    edges.par_windows(2).map(|ends| curve.integral(ends[0], ends[1], Cubic::area) / print_step).collect()
}
