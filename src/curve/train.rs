//! Sums many copies of a curve that are one period apart, each with its own gain, such as the edges of serial data.
//!
//! This is a polyphase convolution. Every period of the sum is split at the same phases. The cubics at one phase then
//! form a sequence, and the sum at that phase is the sequence convolved with the gains.

use std::ops::Range;

use rayon::prelude::*;

use super::Curve;
use super::simplifier::{Simplifier, Tolerance};
use super::sum::Cursor;
use crate::numeric::cubic::Cubic;
use crate::numeric::fft::{fast_length, samples_of, spectrum_of};
use crate::progress::Share;
use crate::table::largest_magnitude;

/// The gain of each copy.
pub enum Gains {
    /// This many copies, all with a gain of 1.
    Ones(usize),
    Each(Vec<f64>),
}

/// The single cubic that has the curve's end values, area and first moment from `from` to `to`.
#[inline(always)]
fn projection(cursor: &mut Cursor, from: f64, to: f64) -> Cubic {
    cursor.seek(from);
    let first = cursor.part(from, cursor.end.min(to));
    if to <= cursor.end {
        return first;
    }
    let (mut last, mut area, mut moment, scale) = (0.0, 0.0, 0.0, (to - from).recip());
    cursor.walk(from, to, |start, end, cubic| {
        let (share, centre) = ((end - start) * scale, ((start - from) - (to - end)) * scale);
        let above = cubic.area() - first.start;
        (last, area, moment) =
            (cubic.end, area + share * above, moment + share * (share * cubic.moment() + centre * above));
    });
    Cubic::with_moments(first.start, last, first.start + area, moment)
}

impl Curve {
    /// The largest difference between the curve and its [`projection`] from `from` to `to`.
    fn projection_error(&self, from: f64, to: f64) -> f64 {
        let (whole, mut worst) = (projection(&mut Cursor::new(self, 0.0, from), from, to), 0.0f64);
        Cursor::new(self, 0.0, from).walk(from, to, |start, end, cubic| {
            let difference = whole.part((start - from) / (to - from), (end - from) / (to - from)).plus(-1.0, cubic);
            worst = [0.2, 0.5, 0.8, 1.0].into_iter().fold(worst, |worst, theta| worst.max(difference.at(theta).abs()));
        });
        worst
    }

    /// The phases, from 0 to `period`, at which to split each period. Between two neighbouring phases, the projection
    /// errors of all periods add up to less than `tolerance`.
    fn phases(&self, period: f64, tolerance: f64) -> Vec<f64> {
        let place = |&knot: &f64| {
            let period_index = ((knot - self.start()) / period).floor();
            (knot - self.start() - period_index * period, period_index as usize)
        };
        let mut knots: Vec<(f64, usize)> = self.knots.iter().map(place).collect();
        knots.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut phases, mut ends, mut periods) = (vec![0.0], vec![period], Vec::new());
        while let Some(&to) = ends.last() {
            let from = phases[phases.len() - 1];
            let inside =
                &knots[knots.partition_point(|knot| knot.0 <= from)..knots.partition_point(|knot| knot.0 < to)];
            periods.clear();
            periods.extend(inside.iter().map(|knot| knot.1));
            periods.sort_unstable();
            periods.dedup();
            let (mut total, mut worst) = (0.0, (0.0, 0));
            for &period_index in &periods {
                let origin = self.start() + period_index as f64 * period;
                let error = self.projection_error(origin + from, origin + to);
                (total, worst) = (total + error, if error > worst.0 { (error, period_index) } else { worst });
            }
            let off_centre = |phase: &f64| (2.0 * phase - from - to).abs();
            let cuts = inside.iter().filter(|knot| total > tolerance && knot.1 == worst.1).map(|knot| knot.0);
            match cuts.min_by(|a, b| off_centre(a).total_cmp(&off_centre(b))) {
                Some(cut) => ends.push(cut),
                None => phases.extend(ends.pop()),
            }
        }
        phases
    }

    /// The sum of the copies over `span`. The first copy is delayed by `span.start`, and this curve must start from
    /// zero. `None` if the sum takes more than `max_pieces` pieces, or the run is cancelled.
    pub fn train(
        &self,
        span: Range<f64>,
        period: f64,
        gains: &Gains,
        tolerance: f64,
        max_pieces: usize,
        progress: &Share,
    ) -> Option<Self> {
        let largest = if let Gains::Each(gains) = gains { largest_magnitude(gains) } else { 1.0 };
        let (phases, origin) = (self.phases(period, tolerance / largest), self.start() + span.start);
        let (cells, periods) = (phases.len() - 1, ((span.end - origin) / period) as usize + 1);
        (cells * periods <= max_pieces).then_some(())?;
        let cell_of = |cursor: &mut Cursor, period_index: usize, cell: usize| {
            let start = self.start() + period_index as f64 * period;
            projection(cursor, start + phases[cell], start + phases[cell + 1])
        };
        let mut sum = Simplifier::new(origin, 0.0, Tolerance::of(0.0));
        sum.reserve(cells * periods);
        let mut add = |period_index: usize, cell: usize, cubic: Cubic| {
            sum.push_unmerged(origin + period_index as f64 * period + phases[cell + 1], cubic);
        };
        let cursor = || Cursor::new(self, 0.0, self.start());
        match gains {
            &Gains::Ones(count) => {
                let (mut totals, mut newest, mut oldest) = (vec![Cubic::default(); cells], cursor(), cursor());
                for period_index in 0..periods {
                    for (cell, total) in totals.iter_mut().enumerate() {
                        *total = total.plus(1.0, cell_of(&mut newest, period_index, cell));
                        if period_index >= count {
                            *total = total.plus(-1.0, cell_of(&mut oldest, period_index - count, cell));
                        }
                        add(period_index, cell, *total);
                    }
                }
            }
            Gains::Each(gains) => {
                let padded = |mut samples: Vec<f64>| {
                    samples.resize(2 * fast_length(periods), 0.0);
                    spectrum_of(samples)
                };
                let gains = padded(gains.iter().copied().take(periods).collect());
                let convolved = |cell: usize| {
                    progress.check_cancelled().ok()?;
                    let mut cursor = cursor();
                    let cubics: Vec<Cubic> =
                        (0..periods).map(|period_index| cell_of(&mut cursor, period_index, cell)).collect();
                    let parts: [fn(&Cubic) -> f64; 3] =
                        [|cubic| cubic.end, |cubic| cubic.degree2, |cubic| cubic.degree3];
                    Some(parts.map(|part| {
                        let mut spectrum = padded(cubics.iter().map(part).collect());
                        spectrum.iter_mut().zip(&gains).for_each(|(bin, gain)| *bin *= gain);
                        samples_of(spectrum)[..periods].to_vec()
                    }))
                };
                let columns: Vec<[Vec<f64>; 3]> = (0..cells).into_par_iter().map(convolved).collect::<Option<_>>()?;
                for period_index in 0..periods {
                    for (cell, [ends, degree2s, degree3s]) in columns.iter().enumerate() {
                        add(
                            period_index,
                            cell,
                            Cubic {
                                start: 0.0,
                                end: ends[period_index],
                                degree2: degree2s[period_index],
                                degree3: degree3s[period_index],
                            },
                        );
                    }
                }
            }
        }
        Some(sum.finish())
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::sine;
    use super::*;

    #[test]
    fn a_train_equals_the_sum_of_its_copies() {
        let mixed: Vec<f64> = (0..30).map(|k| f64::from(k * k % 7) - 3.0).collect();
        for (gains, listed) in [(Gains::Ones(9), vec![1.0; 9]), (Gains::Each(mixed.clone()), mixed)] {
            let train = sine()
                .train(0.3..20.0, 0.9, &gains, 1e-4, usize::MAX, &crate::progress::Progress::new().begin())
                .unwrap();
            for x in (0..2000).map(|k| f64::from(k) / 100.0) {
                let copies = listed.iter().zip(0..).map(|(gain, k)| gain * sine().at(x - 0.3 - 0.9 * f64::from(k)));
                assert!((train.at(x) - copies.sum::<f64>()).abs() < 1e-4, "{x}");
            }
        }
    }
}
