//! A value over a plane, such as the voltage against time and distance.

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
    /// Rising.
    pub xs: Vec<f64>,
    /// Rising.
    pub ys: Vec<f64>,
    /// For each y, at each x.
    pub values: Vec<f64>,
    /// The same for a picture: a spike between two xs stands in place of the nearer one's value.
    pub with_spikes: Vec<f64>,
    /// What the values are.
    pub z: Axis,
    /// The greatest size of a value. The shades reach so far to either side of zero.
    pub reach: f64,
    /// How many rows of the result it stands for.
    pub rows: usize,
}

/// Of a value from -1 to 1: blue below zero and red above it. It goes by the square root, so that a faint echo shows.
fn shade(part: f64) -> Option<Colour> {
    const STOPS: [Colour; 5] = [[5, 30, 100], [60, 140, 210], [255; 3], [235, 130, 50], [130, 15, 20]];
    /// To either side. What is below the first is about the solver's error, and is left clear.
    const SHADES: f64 = 24.0;
    let depth = (SHADES * part.abs().sqrt()).floor() / SHADES;
    (depth > 0.0).then(|| blend(&STOPS, 0.5 + 0.5 * depth.copysign(part)))
}

impl Field {
    /// Of a waveform at each y, which have so many rows.
    pub(crate) fn of_curves(curves: &[Curve], ys: Vec<f64>, z: Axis, rows: usize) -> Self {
        /// About the pixels across a picture.
        const MOMENTS: usize = 1000;
        let xs = linear_spaced(curves[0].start(), curves[0].end(), MOMENTS);
        let half = (xs[1] - xs[0]) / 2.0;
        let of_curve = |curve: &Curve| {
            let samples = curve.sampled(&xs);
            let with_peak = |k: usize| {
                let (least, greatest) = extent(samples[k.saturating_sub(1)..(k + 2).min(MOMENTS)].iter().copied());
                let [(_, low), (_, high)] = curve.extremes(xs[k] - half, xs[k] + half);
                let (peak, missed) =
                    if high - greatest > least - low { (high, high - greatest) } else { (low, least - low) };
                // A peak that the samples follow is no spike.
                if missed > (greatest - least) / 3.0 { peak } else { samples[k] }
            };
            (0..MOMENTS).map(|k| (samples[k], with_peak(k))).collect::<Vec<_>>()
        };
        let (values, with_spikes): (Vec<f64>, Vec<f64>) = curves.par_iter().flat_map_iter(of_curve).unzip();
        let reach = Some(largest_magnitude(&with_spikes)).filter(|size| *size > 0.0).unwrap_or(1.0);
        Self { xs, ys, values, with_spikes, z: z.between(-reach, reach), reach, rows }
    }

    /// By rows from the bottom.
    pub(super) fn shades(&self) -> Vec<Vec<Option<Colour>>> {
        let of_row = |row: &[f64]| row.iter().map(|value| shade(value / self.reach)).collect();
        self.with_spikes.chunks(self.xs.len()).map(of_row).collect()
    }

    /// A column of all the shades.
    pub(super) fn key(&self) -> Vec<Vec<Option<Colour>>> {
        linear_spaced(-1.0, 1.0, 501).into_iter().map(|part| vec![shade(part)]).collect()
    }
}
