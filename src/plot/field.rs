//! A value over a plane, such as the voltage against time and distance.

use rayon::prelude::*;

use super::Axis;
use super::colour::{Colour, blend};
use crate::curve::Curve;
use crate::table::{extent, largest_magnitude};
use crate::units::linear_spaced;

/// To either side of zero.
const SHADES: i32 = 32;

/// Values on an even grid that fills the panel's ranges.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// Rising.
    pub xs: Vec<f64>,
    /// Rising.
    pub ys: Vec<f64>,
    /// For each y, at each x. A spike between two of those is moved to the nearer.
    pub values: Vec<f64>,
    /// What the values are.
    pub z: Axis,
    /// The greatest size of a value. The shades reach so far to either side of zero.
    pub reach: f64,
    /// How many rows of the result it stands for.
    pub rows: usize,
}

/// Blue below zero and red above it. What is about zero is left clear.
fn shade(step: i32) -> Option<Colour> {
    const STOPS: [Colour; 5] = [[5, 30, 100], [60, 140, 210], [255; 3], [235, 130, 50], [130, 15, 20]];
    (step != 0).then(|| blend(&STOPS, 0.5 + f64::from(step) / f64::from(2 * SHADES)))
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
                // A peak that the samples follow stays in its place, or else the shape along y would have a kink.
                if missed > (greatest - least) / 3.0 { peak } else { samples[k] }
            };
            (0..MOMENTS).map(with_peak).collect::<Vec<_>>()
        };
        let values: Vec<f64> = curves.par_iter().flat_map_iter(of_curve).collect();
        let reach = Some(largest_magnitude(&values)).filter(|size| *size > 0.0).unwrap_or(1.0);
        Self { xs, ys, values, z: z.between(-reach, reach), reach, rows }
    }

    /// By rows from the bottom.
    pub(super) fn shades(&self) -> Vec<Vec<Option<Colour>>> {
        let of_value = |value: &f64| shade((value / self.reach * f64::from(SHADES)).round() as i32);
        self.values.chunks(self.xs.len()).map(|row| row.iter().map(of_value).collect()).collect()
    }

    /// A column of all the shades.
    pub(super) fn key(&self) -> Vec<Vec<Option<Colour>>> {
        (-SHADES..=SHADES).map(|step| vec![shade(step)]).collect()
    }
}
