//! Interpolates S-parameters between their frequencies. A polynomial would assume one delay, and attenuate every
//! reflection that has another.
//!
//! The band is cut into subbands. Each is the Wiener estimate from its neighbouring points, with taps over one period
//! 1/Δf. The power-delay profile is passed from each subband to the next one up. So where a grid coarsens, a reflection
//! that was seen at lower frequencies keeps its delay, even though that now exceeds the period.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::DMatrix;
use num_complex::Complex64;
use rayon::prelude::*;

use super::wiener::{TapDelays, WienerEstimate};
use crate::network::sweep::NetworkData;
use crate::table::extent;

/// The settings for one kind of frequency grid, even or uneven.
#[derive(Clone, Copy)]
struct GridSettings {
    /// The number of points from which each subband is estimated. The subband covers the middle half of them.
    neighbours: usize,
    /// The iterations of the estimate: for the first subband, and for each later one, which starts from a known
    /// profile.
    rounds: [usize; 2],
}

/// On an even grid, many neighbours distinguish a reflection at the period's end from one at its start. Where the
/// spacing grows, distant neighbours add little, and each subband has a finer time resolution than the last.
const FOR_EVEN_GRID: GridSettings = GridSettings { neighbours: 96, rounds: [6, 1] };
const FOR_UNEVEN_GRID: GridSettings = GridSettings { neighbours: 48, rounds: [6, 2] };
/// A grid is even if its steps differ by less than this ratio.
const EVEN: f64 = 1.01;

/// The expected power of each tap, as a fraction of the total.
struct PowerDelayProfile {
    delays: TapDelays,
    powers: Vec<f64>,
}

pub struct Subband {
    /// The top of the subband, and the frequency at which its taps have zero phase, Hz.
    end: f64,
    centre: f64,
    /// 1/Δf, s.
    pub period: f64,
    delays: TapDelays,
    /// A column for each entry of its group.
    taps: DMatrix<Complex64>,
    /// For each of those entries: the standard deviation of the interpolation between two points.
    deviations: Vec<f64>,
    /// The data less the taps' response, with a row for each point from index `first` on.
    residuals: DMatrix<Complex64>,
    first: usize,
}

/// The subbands of a set of entries that share one power-delay profile.
struct EntryGroup(Vec<Subband>);

pub struct Interpolation {
    frequencies: Vec<f64>,
    /// One group for all the entries, or one for each entry.
    groups: Vec<EntryGroup>,
}

fn is_even(frequencies: &[f64]) -> bool {
    let (least, most) = extent(frequencies.windows(2).map(|pair| pair[1] - pair[0]));
    most <= EVEN * least
}

/// Cuts a grid into subbands. Each is given by the indices of its end points, and by their spacing in Hz.
fn subbands(f: &[f64], settings: GridSettings) -> Vec<(Range<usize>, f64)> {
    /// The ratio by which the spacing may change within a subband. More would leave the profile too coarse for the
    /// next.
    const GROWTH: f64 = 1.3;
    /// The number of steps on each side over which an uneven spacing is averaged.
    const GAPS: usize = 2;
    let spacing = |k: usize| {
        let (low, high) = (k.saturating_sub(GAPS), (k + 1 + GAPS).min(f.len() - 1));
        (f[high] - f[low]) / (high - low) as f64
    };
    let after = |first: usize| {
        let is_alike = |&k: &usize| (spacing(k) / spacing(first)).ln().abs() < GROWTH.ln();
        let count = (first..f.len() - 1).take(settings.neighbours / 2).take_while(is_alike).count();
        (count > 0).then(|| (first..first + count, (first..first + count).map(spacing).fold(0.0, f64::max)))
    };
    std::iter::successors(after(0), |(gaps, _)| after(gaps.end)).collect()
}

/// The points nearest to a subband, whose steps are `gaps`, except those that are too far away to carry information.
fn neighbours(f: &[f64], gaps: &Range<usize>, spacing: f64, settings: GridSettings) -> Range<usize> {
    let mut points = gaps.start..gaps.end + 1;
    while points.len() < settings.neighbours {
        let below = points.start.checked_sub(1).map_or(f64::INFINITY, |k| f[gaps.start] - f[k]);
        let above = f.get(points.end).map_or(f64::INFINITY, |next| next - f[gaps.end]);
        match below < above {
            _ if below.min(above) > settings.neighbours as f64 * spacing => break,
            true => points.start -= 1,
            false => points.end += 1,
        }
    }
    points
}

impl PowerDelayProfile {
    /// The prior for the first subband, in which an early arrival is likelier than a late one.
    fn first(period: &TapDelays) -> Self {
        let powers = period.indices.iter().map(|&index| (1.0 + index.abs() as f64).powi(-2)).collect();
        Self { delays: period.clone(), powers }.normalised()
    }

    fn normalised(mut self) -> Self {
        let total = self.powers.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        self.powers.iter_mut().for_each(|power| *power /= total);
        self
    }

    /// Resamples the profile on the taps of another period. Taps beyond that period are kept if their power exceeds
    /// `least`.
    fn moved_to(&self, period: &TapDelays, least: f64) -> Self {
        /// Each tap costs as much as a frequency point.
        const MAX_TAPS: usize = 500;
        let mut powers: BTreeMap<i64, f64> = period.indices.iter().map(|&index| (index, 0.0)).collect();
        let ratio = self.delays.spacing / period.spacing;
        let mut taps: Vec<_> = self.delays.indices.iter().zip(&self.powers).filter(|tap| *tap.1 > least).collect();
        taps.sort_by(|a, b| b.1.total_cmp(a.1));
        let count = ratio.round().max(1.0);
        for (&index, power) in taps.into_iter().take((MAX_TAPS as f64 / count) as usize) {
            for fraction in 0..count as usize {
                let place = index as f64 * ratio + (fraction as f64 - 0.5 * (count - 1.0)) * ratio / count;
                let (below, above) = (place.floor() as i64, place - place.floor());
                let shares = [(below, 1.0 - above), (below + 1, above)];
                for (index, share) in shares.into_iter().filter(|tap| tap.0 >= period.indices[0].min(0) && tap.1 > 0.01)
                {
                    *powers.entry(index).or_default() += power * share / count;
                }
            }
        }
        let (indices, powers) = powers.into_iter().unzip();
        Self { delays: TapDelays { spacing: period.spacing, indices }, powers }
    }

    /// Estimates the taps and updates the profile from them, `rounds` times. Only the taps of `period` may gain power
    /// freely. The values are normalised to a mean power of 1, and `noise` is the fraction of it that is noise.
    fn adapt(
        &mut self,
        period: &TapDelays,
        offsets: &[f64],
        values: &DMatrix<Complex64>,
        noise: f64,
        rounds: usize,
    ) -> WienerEstimate {
        /// Fractions of the power that are spread over the period: `NEW` in the first round, for reflections that first
        /// appear in this subband, and `FLOOR` in every round.
        const NEW: f64 = 1e-4;
        const FLOOR: f64 = 1e-9;
        /// Extra noise on an uneven grid. Points that are closer than the period needs also show the faint reflections
        /// that the profile has dropped.
        const DROPPED: f64 = 1e-6;
        /// A reflection beyond the period looks much like its alias within it, so its power may grow only by this
        /// factor in each subband.
        const GROWTH: f64 = 4.0;
        /// The exponent of a tap's power on an uneven grid. At 1 the profile would soon collapse to a few spikes.
        const EXPONENT: f64 = 0.75;
        let span = period.indices[0]..=period.indices[period.indices.len() - 1];
        let shares: Vec<f64> = self
            .delays
            .indices
            .iter()
            .map(|index| f64::from(span.contains(index)) / period.indices.len() as f64)
            .collect();
        let limit = |(share, power): (&f64, &f64)| if *share > 0.0 { 1.0 } else { GROWTH * power };
        let limits: Vec<f64> = shares.iter().zip(&self.powers).map(limit).collect();
        let rows = offsets.iter().flat_map(|&offset| self.delays.phasors(offset));
        let basis = DMatrix::from_row_iterator(offsets.len(), shares.len(), rows);
        // On an even grid, noise cannot be told from faint reflections all over the period.
        let (mut spread, unexplained) = (NEW, if is_even(offsets) { 0.0 } else { noise + DROPPED });
        let exponent = if is_even(offsets) { 1.0 } else { EXPONENT };
        let mut round = || {
            let floor = std::mem::take(&mut spread) + FLOOR + 0.3 * noise;
            let powers: Vec<f64> =
                self.powers.iter().zip(&shares).map(|(power, share)| power + floor * share).collect();
            let estimate = WienerEstimate::new(&basis, &powers, unexplained, values);
            let found =
                self.delays.smoothed(&estimate.powers().iter().map(|power| power.powf(exponent)).collect::<Vec<_>>());
            let total = found.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            self.powers = found.iter().zip(&limits).map(|(power, &limit)| (power / total).min(limit)).collect();
            estimate
        };
        (1..rounds).fold(round(), |_, _| round())
    }
}

impl EntryGroup {
    /// `start` is the time in seconds before which nothing arrives, and `noise` the variance of each value.
    fn new(f: &[f64], entries: &[Vec<Complex64>], start: f64, noise: f64, settings: GridSettings) -> Self {
        /// The least number of resolution cells in a period. Few points resolve little, and taps that far apart would
        /// put ripple even on a constant.
        const FEWEST_CELLS: f64 = 16.0;
        /// A tap with less than this fraction of the power is dropped once it lies beyond the period.
        const MIN_POWER: f64 = 1e-7;
        /// So is a tap with less than this multiple of the noise power per tap.
        const ABOVE_NOISE: f64 = 10.0;
        let mut group = Self(Vec::new());
        let mut last: Option<PowerDelayProfile> = None;
        for (gaps, spacing) in subbands(f, settings) {
            let points = neighbours(f, &gaps, spacing, settings);
            let (low, high) = (f[points.start], f[points.end - 1]);
            let values = DMatrix::from_fn(points.len(), entries.len(), |row, entry| entries[entry][points.start + row]);
            let size = (values.norm_squared() / values.len() as f64).sqrt().max(1e-100);
            let period = TapDelays::of_period(start, spacing, (high - low + spacing).max(FEWEST_CELLS * spacing));
            let noise = (noise / (size * size)).min(1.0);
            let least = MIN_POWER + ABOVE_NOISE * noise / period.indices.len() as f64;
            let mut profile =
                last.as_ref().map_or_else(|| PowerDelayProfile::first(&period), |last| last.moved_to(&period, least));
            let centre = 0.5 * (low + high);
            let offsets: Vec<f64> = f[points.clone()].iter().map(|frequency| frequency - centre).collect();
            let estimate = profile.adapt(
                &period,
                &offsets,
                &values.unscale(size),
                noise,
                settings.rounds[usize::from(last.is_some())],
            );

            let widest = gaps.clone().max_by(|&a, &b| (f[a + 1] - f[a]).total_cmp(&(f[b + 1] - f[b])));
            let centres =
                widest.into_iter().chain([gaps.start + gaps.len() / 2]).map(|k| 0.5 * (f[k] + f[k + 1]) - centre);
            let variance = 0.5 * centres.map(|offset| estimate.variance(profile.delays.phasors(offset))).sum::<f64>();
            group.0.push(Subband {
                residuals: estimate.residuals.rows(gaps.start - points.start, gaps.len() + 1).scale(size),
                first: gaps.start,
                end: f[gaps.end],
                centre,
                period: spacing.recip(),
                delays: profile.delays.clone(),
                taps: estimate.taps.scale(size),
                deviations: estimate.scales.iter().map(|scale| size * (scale * variance).sqrt()).collect(),
            });
            last = Some(profile);
        }
        group
    }
}

/// The estimate of one entry in one subband.
#[derive(Clone, Copy)]
pub struct LocalEstimate<'a> {
    pub subband: &'a Subband,
    column: usize,
}

impl LocalEstimate<'_> {
    fn taps(&self) -> impl Iterator<Item = &Complex64> {
        self.subband.taps.column(self.column).into_iter()
    }

    /// The standard deviation of the interpolation between two points.
    pub fn deviation(&self) -> f64 {
        self.subband.deviations[self.column]
    }

    /// Each tap's delay and the approximate amplitude of its reflection, including the neighbours that it spreads over.
    fn reflections(&self) -> Vec<(f64, f64)> {
        let parts = [|tap: &Complex64| tap.re, |tap: &Complex64| tap.im];
        let [re, im] =
            parts.map(|fraction| self.subband.delays.smoothed(&self.taps().map(fraction).collect::<Vec<_>>()));
        self.subband.delays.times().zip(re.iter().zip(im).map(|(re, im)| re.hypot(im))).collect()
    }

    /// The root-sum-square amplitude of all that arrives within this range of delays, which are in seconds.
    pub fn level(&self, delays: Range<f64>) -> f64 {
        self.reflections()
            .iter()
            .filter(|reflection| delays.contains(&reflection.0))
            .map(|reflection| reflection.1 * reflection.1)
            .sum::<f64>()
            .sqrt()
    }

    /// The delay of the strongest reflection, s. It is the group delay of the taps that the reflection spreads over.
    pub fn strongest(&self) -> f64 {
        let peak =
            self.reflections().into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |reflection| reflection.0);
        let is_near = |time: f64| (time - peak).abs() < 3.5 * self.subband.delays.spacing;
        let taps = || self.subband.delays.times().zip(self.taps()).filter(|tap| is_near(tap.0));
        let mean = taps().map(|(time, tap)| time * tap).sum::<Complex64>() / taps().map(|tap| tap.1).sum::<Complex64>();
        if is_near(mean.re) { mean.re } else { peak }
    }
}

impl Interpolation {
    /// The sweep must have at least two frequencies. `noises` has the noise variance of each entry.
    pub fn new(sweep: &NetworkData, noises: &[f64]) -> Self {
        let (f, start) = (&sweep.frequencies, sweep.time_advance());
        // An even grid determines the whole period, so one profile serves all the entries at the cost of one.
        let groups = if is_even(f) {
            vec![EntryGroup::new(
                f,
                &sweep.entries,
                start,
                noises.iter().sum::<f64>() / noises.len() as f64,
                FOR_EVEN_GRID,
            )]
        } else {
            sweep
                .entries
                .par_chunks(1)
                .zip(noises)
                .map(|(entry, &noise)| EntryGroup::new(f, entry, start, noise, FOR_UNEVEN_GRID))
                .collect()
        };
        Self { frequencies: f.clone(), groups }
    }

    /// The centre of each subband, Hz.
    pub fn centres(&self) -> Vec<f64> {
        let ends = || self.groups[0].0.iter().map(|subband| subband.end);
        [self.frequencies[0]].into_iter().chain(ends()).zip(ends()).map(|(start, end)| 0.5 * (start + end)).collect()
    }

    /// An entry's estimate in the subband of this frequency, or in the nearest subband if it is outside the band.
    pub fn around(&self, entry: usize, frequency: f64) -> LocalEstimate<'_> {
        let (group, column) = if self.groups.len() == 1 { (0, entry) } else { (entry, 0) };
        let subbands = &self.groups[group].0;
        let index = subbands.partition_point(|subband| subband.end < frequency);
        LocalEstimate { subband: &subbands[index.min(subbands.len() - 1)], column }
    }

    /// An entry's value at a frequency within the band. The curve passes through the data.
    pub fn at(&self, entry: usize, frequency: f64) -> Complex64 {
        let local @ LocalEstimate { subband, column } = self.around(entry, frequency);
        let f = &self.frequencies[subband.first..][..subband.residuals.nrows()];
        let above = f.partition_point(|&known| known <= frequency).clamp(1, f.len() - 1);
        let fraction = (frequency - f[above - 1]) / (f[above] - f[above - 1]);
        let residual =
            subband.residuals[(above - 1, column)] * (1.0 - fraction) + subband.residuals[(above, column)] * fraction;
        let phasors = subband.delays.phasors(frequency - subband.centre);
        local.taps().zip(phasors).map(|(tap, phasor)| tap * phasor).sum::<Complex64>() + residual
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{one_port, reflections};
    use super::*;
    use crate::units::{linear_spaced, log_spaced};

    /// The largest error halfway between the points, leaving out a few points at each end.
    fn worst_error(frequencies: Vec<f64>, response: impl Fn(f64) -> Complex64) -> f64 {
        let sweep = one_port(frequencies, &response);
        let (interpolation, f) = (Interpolation::new(&sweep, &[0.0]), &sweep.frequencies);
        assert!(f.iter().all(|&known| (interpolation.at(0, known) - response(known)).norm() < 1e-6));
        let (trim, centres) = (f.len() / 25, f.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])));
        let errors = centres.map(|middle| (interpolation.at(0, middle) - response(middle)).norm());
        errors.take(f.len() - 1 - trim).skip(trim).fold(0.0, f64::max)
    }

    #[test]
    fn a_reflection_anywhere_in_the_period_keeps_its_amplitude() {
        for delay in [0.013, 0.1, 0.33, 0.5, 0.77, 0.9, 0.95] {
            let error = worst_error(linear_spaced(0.3, 200.3, 201), reflections(&[(0.5, 0.0), (0.3, delay)]));
            assert!(error < 1e-3, "{delay}: {error}");
        }
    }

    #[test]
    fn a_period_full_of_reflections_is_interpolated_too() {
        let all: Vec<_> = (0..30).map(|k| (0.1 * f64::from(k).cos(), 0.03 * f64::from(k))).collect();
        let error = worst_error(linear_spaced(1.0, 201.0, 201), reflections(&all));
        assert!(error < 1e-3, "{error}");
    }

    #[test]
    fn reflections_are_tracked_up_a_logarithmic_grid_past_its_period() {
        // The last points are 17 apart.
        let error = worst_error(log_spaced(1e-3, 1e3, 801), reflections(&[(0.2, 0.0), (0.7, 0.11), (-0.1, 0.2)]));
        assert!(error < 5e-3, "{error}");
    }

    #[test]
    fn a_few_points_of_a_smooth_response_give_a_smooth_one() {
        for frequencies in [linear_spaced(0.5, 3.0, 6), vec![0.1, 0.2, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0]] {
            assert!(worst_error(frequencies.clone(), |_| 0.5.into()) < 1e-3, "{frequencies:?}");
            let error = worst_error(frequencies.clone(), |f| Complex64::new(1.0, f / 5.0).inv());
            assert!(error < 0.01, "{frequencies:?}: {error}");
        }
    }
}
