//! Splits a sampled impulse response into delay paths for its first taps, which a time step solves implicitly, and a
//! convolution on a uniform grid for the rest.
//!
//! The convolution's inputs are triangular averages of the waves, and its outputs are the nodes of a cubic B-spline.
//! Both are low-pass filters, so the taps are compensated for their droop.

use num_complex::Complex64;

use super::convolver::Convolver;
use super::fit_spec::FitSpec;
use super::multirate;
use super::multirate::{MatrixTaps, TapGrid, remainders};
use super::rational::{DelayPath, Rational};

/// Over these taps the response fades from the paths to the convolution. A sudden cut would make the paths non-passive.
pub const CROSSFADE: std::ops::Range<usize> = 11..15;
/// The inverse of sinc⁶, to fourth order: 1 + x/4 + 3x²/80, where x is the negative second difference.
const DROOP_COMPENSATION: [f64; 5] = [0.0375, -0.4, 1.725, -0.4, 0.0375];
/// The delays of the reduced-order model. Each costs a history for each port, and more improve it little.
const REDUCED_MODEL_DELAYS: usize = 10;
/// At `USUAL_TOLERANCE` the grid's interval is `EDGE_FRACTION` of the shortest edge, unless the run would then have
/// more than `AFFORDABLE_INTERVALS`.
const USUAL_TOLERANCE: f64 = 3e-6;
const EDGE_FRACTION: f64 = 0.005;
const AFFORDABLE_INTERVALS: f64 = 2e6;

#[derive(Clone)]
pub struct ConvolutionTail {
    /// The interval of the grid, s.
    pub interval: f64,
    /// The convolver in its initial state. From the averages at one node, it gives the spline's node [`Self::LEAD`]
    /// intervals later.
    pub convolver: Convolver,
    /// The length of the impulse response, s.
    pub duration: f64,
    /// A reduced-order model: a few delay paths with the tail's DC gain and mean delay. It replaces the convolution
    /// while the waves vary slowly.
    pub reduced_model: Vec<DelayPath>,
    /// The largest error of the reduced-order model in response to a ramp of unit slope, s.
    pub reduced_model_error: f64,
}

impl ConvolutionTail {
    pub const LEAD: usize = CROSSFADE.start - DROOP_COMPENSATION.len() / 2;
}

/// The fraction of a tap that the convolution carries. A delay path carries the rest.
pub fn convolved_fraction(tap: usize) -> f64 {
    ((tap + 1).saturating_sub(CROSSFADE.start) as f64 / (CROSSFADE.len() + 1) as f64).min(1.0)
}

/// The frequency response of the averaging, the droop compensation and the spline together. `x` is s × the interval.
pub fn grid_gain(x: Complex64) -> Complex64 {
    let compensation =
        DROOP_COMPENSATION[2] + 2.0 * (DROOP_COMPENSATION[1] * x.cosh() + DROOP_COMPENSATION[0] * (2.0 * x).cosh());
    compensation * ((0.5 * x).sinh() / (0.5 * x)).powi(6)
}

/// Resamples impulses on a grid that is `ratio` times coarser, sharing each between its two nearest nodes.
fn coarsened(weights: &[f64], ratio: f64, count: usize) -> Vec<f64> {
    let mut taps = vec![0.0; count + 1];
    let positions = (0..).map(|k| f64::from(k) / ratio).take_while(|&position| position < count as f64);
    for (position, weight) in positions.zip(weights) {
        taps[position as usize] += weight * (1.0 - position.fract());
        taps[position as usize + 1] += weight * position.fract();
    }
    taps.truncate(count);
    taps
}

/// Builds the reduced-order model, and gives its error. A few of the convolver's taps are kept, and every other tap is
/// shared between the two nearest of them.
fn reduce_order(tails: &MatrixTaps, interval: f64) -> (Vec<DelayPath>, f64) {
    let sizes: Vec<f64> =
        (0..tails[0].len()).map(|tap| tails.iter().map(|tail| tail[tap].abs()).fold(0.0, f64::max)).collect();
    let share = |tap: usize, span: &[usize]| (tap - span[0]) as f64 / (span[1] - span[0]) as f64;
    let errors = |span: &[usize]| -> Vec<f64> {
        (span[0]..span[1]).map(|tap| sizes[tap] * (tap - span[0]) as f64 * (1.0 - share(tap, span))).collect()
    };
    // The span with the largest error is cut at the point that has half of the error on each side.
    let mut kept = vec![0, sizes.len()];
    while kept.len() < REDUCED_MODEL_DELAYS {
        let spans = kept.windows(2).map(|span| (errors(span).iter().sum::<f64>(), span)).enumerate();
        let Some((index, (total, span))) =
            spans.max_by(|a, b| a.1.0.total_cmp(&b.1.0)).filter(|(_, (total, _))| *total > 0.0)
        else {
            break;
        };
        let cut = span[0] + remainders(&errors(span))[1..].iter().take_while(|&&left| left > 0.5 * total).count();
        kept.insert(index + 1, cut);
    }
    let mut gains = vec![vec![0.0; tails.len()]; kept.len()];
    for (index, span) in kept.windows(2).enumerate() {
        for (entry, tail) in tails.iter().enumerate() {
            for (tap, weight) in (span[0]..).zip(&tail[span[0]..span[1]]) {
                gains[index][entry] += weight * (1.0 - share(tap, span));
                gains[index + 1][entry] += weight * share(tap, span);
            }
        }
    }
    let of_tap = |(tap, gains)| path((tap + ConvolutionTail::LEAD - 1) as f64 * interval, tails.len().isqrt(), gains);
    (kept.iter().zip(gains).map(of_tap).collect(), kept.windows(2).flat_map(errors).sum::<f64>() * interval)
}

/// A delay path with a constant matrix of gains, given by rows.
fn path(delay: f64, ports: usize, gains: impl IntoIterator<Item = f64>) -> DelayPath {
    DelayPath {
        delay,
        transfer: Rational::constant(gains.into_iter().enumerate().map(|(k, gain)| (k / ports, k % ports, gain))),
    }
}

/// Splits an impulse response into delay paths and a convolution tail. `weights` has the impulses of each matrix entry,
/// by rows, `spacing` seconds apart.
pub fn split(weights: &MatrixTaps, spacing: f64, fit_spec: &FitSpec) -> (Vec<DelayPath>, ConvolutionTail) {
    let ports = weights.len().isqrt();
    let last_significant =
        |weights: &Vec<f64>| remainders(weights).iter().rposition(|left| left.abs() > fit_spec.tolerance);
    let length = weights.iter().filter_map(last_significant).map(|tap| tap + 1).max().unwrap_or(1);
    let active_time = fit_spec.stop.min(fit_spec.breakpoints * length as f64 * spacing);
    // A third of the tolerance halves the interval, so that a run and the run that checks it never share a grid.
    let scale = (fit_spec.tolerance / USUAL_TOLERANCE).log(3.0).exp2();
    let widest =
        scale * (EDGE_FRACTION * fit_spec.edge.min(fit_spec.stop / 100.0)).max(active_time / AFFORDABLE_INTERVALS);
    let ratio = (widest / spacing).log2().floor().max(0.0).exp2();
    let interval = ratio * spacing;
    let count = ((length as f64 / ratio).min(fit_spec.stop / interval) as usize + 8).max(CROSSFADE.end + 8);

    let (mut heads, mut tails) = (Vec::new(), Vec::new());
    for weights in weights {
        let mut taps = coarsened(weights, ratio, count);
        taps[count - 1] += weights.iter().sum::<f64>() - taps.iter().sum::<f64>();
        heads.push((0..CROSSFADE.end).map(|tap| taps[tap] * (1.0 - convolved_fraction(tap))).collect::<Vec<_>>());
        // The convolver's tap 1 is the earliest that it applies.
        let mut tail = vec![0.0; count + DROOP_COMPENSATION.len()];
        for (tap, weight) in taps.iter().enumerate().skip(CROSSFADE.start) {
            let places = tail[tap + 1 - CROSSFADE.start..].iter_mut();
            places
                .zip(DROOP_COMPENSATION)
                .for_each(|(place, factor)| *place += convolved_fraction(tap) * weight * factor);
        }
        tails.push(tail);
    }

    // A negligible tap is not worth a path of its own, so it is added to the tap of zero delay.
    let is_negligible = |tap: usize| heads.iter().all(|head| head[tap].abs() < 0.1 * fit_spec.tolerance);
    let of_tap = |tap: usize| {
        let negligible = |head: &Vec<f64>| {
            (1..CROSSFADE.end).filter(|&late| tap == 0 && is_negligible(late)).map(|late| head[late]).sum::<f64>()
        };
        path(tap as f64 * interval, ports, heads.iter().map(|head| head[tap] + negligible(head)))
    };
    let paths = (0..CROSSFADE.end).filter(|&tap| tap == 0 || !is_negligible(tap)).map(of_tap).collect();

    let grid = TapGrid { step: interval, steps: tails[0].len(), tail_tolerance: fit_spec.tolerance };
    let levels = multirate::levels(grid, |step, count| {
        tails.iter().map(|tail| coarsened(tail, step / interval, count)).collect()
    });
    let (reduced_model, reduced_model_error) = reduce_order(&tails, interval);
    let convolution_tail = ConvolutionTail {
        reduced_model,
        reduced_model_error,
        interval,
        convolver: Convolver::new(ports, &levels),
        duration: (count + CROSSFADE.end) as f64 * interval,
    };
    (paths, convolution_tail)
}
