//! A heat map of a value over a plane, such as the voltage against time and distance.

use rayon::prelude::*;

use super::Axis;
use super::colour::{Colour, blend};
use crate::curve::Curve;
use crate::table::{extent, largest_magnitude};
use crate::units::linear_spaced;

/// Values on an even grid that fills the panel's ranges.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// The grid's x values, in increasing order.
    pub xs: Vec<f64>,
    /// The grid's y values, in increasing order.
    pub ys: Vec<f64>,
    /// The values, with one row for each y and one column for each x.
    pub values: Vec<f64>,
    /// The values as a picture draws them: a spike that falls between two x values replaces the value at the nearer
    /// one.
    pub with_spikes: Vec<f64>,
    /// The name and the unit of the values.
    pub z: Axis,
    /// The largest magnitude of any value. The colour scale runs from `-reach` to `reach`.
    pub reach: f64,
    /// The number of rows of the result that the map represents.
    pub rows: usize,
}

/// Returns the colour of a value from −1 to 1: blue below zero and red above. The colour follows the square root of the
/// magnitude, so that a faint reflection shows.
fn shade(fraction: f64) -> Option<Colour> {
    const STOPS: [Colour; 5] = [[5, 30, 100], [60, 140, 210], [255; 3], [235, 130, 50], [130, 15, 20]];
    /// The number of shades on each side of zero. A value below the first shade is about the size of the solver's
    /// error, and is left blank.
    const SHADES: f64 = 24.0;
    let depth = (SHADES * fraction.abs().sqrt()).floor() / SHADES;
    (depth > 0.0).then(|| blend(&STOPS, 0.5 + 0.5 * depth.copysign(fraction)))
}

impl Field {
    /// Makes a map from one waveform for each y. `rows` is the number of rows in the result.
    pub(crate) fn of_curves(curves: &[Curve], ys: Vec<f64>, z: Axis, rows: usize) -> Self {
        /// The number of time samples, which is about the width of a picture in pixels.
        const TIME_SAMPLES: usize = 1000;
        let xs = linear_spaced(curves[0].start(), curves[0].end(), TIME_SAMPLES);
        let half = (xs[1] - xs[0]) / 2.0;
        let of_curve = |curve: &Curve| {
            let samples = curve.sampled(&xs);
            let with_peak = |k: usize| {
                let (least, greatest) = extent(samples[k.saturating_sub(1)..(k + 2).min(TIME_SAMPLES)].iter().copied());
                let [(_, low), (_, high)] = curve.extremes(xs[k] - half, xs[k] + half);
                let (peak, missed) =
                    if high - greatest > least - low { (high, high - greatest) } else { (low, least - low) };
                // A peak that the samples already resolve is not a spike.
                if missed > (greatest - least) / 3.0 { peak } else { samples[k] }
            };
            (0..TIME_SAMPLES).map(|k| (samples[k], with_peak(k))).collect::<Vec<_>>()
        };
        let (values, with_spikes): (Vec<f64>, Vec<f64>) = curves.par_iter().flat_map_iter(of_curve).unzip();
        let reach = Some(largest_magnitude(&with_spikes)).filter(|size| *size > 0.0).unwrap_or(1.0);
        Self { xs, ys, values, with_spikes, z: z.between(-reach, reach), reach, rows }
    }

    /// Returns each cell's colour, row by row from the bottom.
    pub(super) fn shades(&self) -> Vec<Vec<Option<Colour>>> {
        let of_row = |row: &[f64]| row.iter().map(|value| shade(value / self.reach)).collect();
        self.with_spikes.chunks(self.xs.len()).map(of_row).collect()
    }

    /// Returns the cells of the colour bar.
    pub(super) fn colour_bar(&self) -> Vec<Vec<Option<Colour>>> {
        linear_spaced(-1.0, 1.0, 501).into_iter().map(|fraction| vec![shade(fraction)]).collect()
    }
}
