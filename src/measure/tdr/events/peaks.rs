//! Finds the peaks of the impulse response. Loss spreads a distant reflection in time, so the search is repeated
//! through windows of ever lower bandwidth.

use std::f64::consts::SQRT_2;

use crate::measure::tdr::reflection::{HannWindow, ReflectionSweep};
use crate::table::median;

/// A peak of the windowed impulse response, which may be an event.
#[derive(Clone, Copy, Debug)]
pub struct ReflectionPeak {
    /// The round-trip time, s.
    pub time: f64,
    /// The width at half height, s.
    pub width: f64,
    /// The magnitude, as the reflection coefficient of a lossless step that would give this peak.
    pub height: f64,
    /// The detection threshold in the window through which the peak was found.
    pub floor: f64,
    pub window: HannWindow,
}

/// The lowest threshold. It is an open end behind 24 dB of loss each way, and about what a good calibration leaves.
const FAINTEST: f64 = 0.004;
/// The threshold over the noise's median magnitude. That median is 0.67 of the rms, so the threshold is 5 times the
/// rms.
const OVER_NOISE: f64 = 7.5;
/// A window over fewer frequencies has no useful shape.
const FEWEST_POINTS: usize = 6;
/// The most peaks that are kept. Each costs a pass over the data.
const MAX_PEAKS: usize = 200;

/// The peaks up to the time `stop` in s, strongest first. `finest` is the window with the highest bandwidth.
pub fn find(data: &ReflectionSweep, finest: HannWindow, stop: f64) -> Vec<ReflectionPeak> {
    let lowest = data.band().lowest;
    let narrower = |window: &HannWindow| Some(data.window(0.5 * (lowest + window.band.highest)));
    let windows = std::iter::successors(Some(finest), narrower);
    let (mut peaks, mut noise): (Vec<ReflectionPeak>, f64) = (Vec::new(), f64::INFINITY);
    for window in
        windows.take_while(|&window| data.count_in(window) >= FEWEST_POINTS && window.width() < 0.25 * data.range())
    {
        let impulse_response = data.impulse_response(window);
        let heights: Vec<f64> = impulse_response.values.iter().map(|&amplitude| window.height(amplitude)).collect();
        // Through a narrow window the reflections fill the record and hide the noise. White noise grows by √2 when the
        // bandwidth halves, which bounds the estimate.
        noise = noise_in(&heights, (2.0 * window.width() / impulse_response.step) as usize).min(noise * SQRT_2);
        let floor = FAINTEST.max(OVER_NOISE * noise);
        let peak = |(index, width): (usize, usize)| {
            let (time, height) = (impulse_response.time(index), heights[index].abs());
            // Nothing reflects before the port, so a peak at a negative time is an alias from the end of the range.
            let time = if time < -window.width() { time + data.range() } else { time };
            ReflectionPeak {
                time,
                width: (width as f64 * impulse_response.step).max(window.width()),
                height,
                floor,
                window,
            }
        };
        let own = strongest(extrema(&heights, floor).map(peak).filter(|peak| peak.time <= stop).collect());
        let is_new = |peak: &&ReflectionPeak| {
            !own.iter().any(|other| peak.is_side_lobe_of(other)) && !peaks.iter().any(|finer| peak.repeats(finer))
        };
        let new: Vec<ReflectionPeak> = own.iter().filter(is_new).copied().collect();
        peaks.extend(new);
    }
    strongest(peaks)
}

impl ReflectionPeak {
    /// Whether this peak may be a side lobe of `other`. A Hann window's first is 2.7% of the peak, and 1.2 widths from
    /// it.
    fn is_side_lobe_of(&self, other: &Self) -> bool {
        self.height < 0.06 * other.height && (self.time - other.time).abs() < 2.5 * other.width
    }

    /// Whether this peak is `finer` seen again. A reflection that loss has spread grows as the bandwidth falls, and so
    /// counts as new. Any other is located better by the finer window.
    fn repeats(&self, finer: &Self) -> bool {
        self.height < 3.0 * finer.height && (self.time - finer.time).abs() < self.width
    }
}

fn strongest(mut peaks: Vec<ReflectionPeak>) -> Vec<ReflectionPeak> {
    peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
    peaks.truncate(MAX_PEAKS);
    peaks
}

/// The median magnitude of the noise. A slow tail fills a record too, but changes little between samples `lag` apart.
fn noise_in(heights: &[f64], lag: usize) -> f64 {
    let changes: Vec<f64> = heights.iter().zip(&heights[lag..]).map(|(a, b)| (a - b) / SQRT_2).collect();
    median_size(heights).min(median_size(&changes))
}

fn median_size(values: &[f64]) -> f64 {
    median(values.iter().map(|value| value.abs()).collect())
}

/// The index of each extremum whose magnitude reaches `floor`, with its width in samples. The width is twice the
/// distance to half height on the steeper side, so that neither a neighbour nor a tail widens it.
fn extrema(heights: &[f64], floor: f64) -> impl Iterator<Item = (usize, usize)> {
    (1..heights.len() - 1).filter_map(move |index| {
        let ratio = |other: usize| heights[other] / heights[index];
        if heights[index].abs() < floor || ratio(index - 1) >= 1.0 || ratio(index + 1) > 1.0 {
            return None;
        }
        let is_within = |lag: &usize| index + lag < heights.len() && ratio(index - lag).min(ratio(index + lag)) > 0.5;
        Some((index, 2 * (1..=index).take_while(is_within).count() + 1))
    })
}
