//! A waveform as a logic input with a low and a high threshold reads it.

use crate::curve::Curve;
use crate::table::extent;

pub struct LogicLevels {
    /// The worst low level and the worst high level: the highest value at which the waveform turns or rests after a
    /// falling edge, and the lowest after a rising edge. They include ringback.
    pub worst: [f64; 2],
    /// The number of times that the logic state changes.
    pub edges: usize,
}

/// The waveform's first value, its turning points and its last value. A reversal within `noise` is ignored.
fn turns(curve: &Curve, noise: f64) -> Vec<f64> {
    let mut turns = vec![curve.values()[0]];
    for pair in curve.knots().windows(2) {
        let mut extremes = curve.extremes(pair[0], pair[1]);
        extremes.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, value) in extremes {
            match turns[..] {
                [.., before, ref mut last] if (value - *last) * (*last - before) > 0.0 => *last = value,
                [.., last] if (value - last).abs() > noise => turns.push(value),
                _ => {}
            }
        }
    }
    turns
}

/// Reads a waveform against the thresholds `[low, high]`. If the record `is_truncated`, it may end in the middle of an
/// edge, so its last value is ignored. Otherwise it ends at rest.
pub fn levels(curve: &Curve, [low, high]: [f64; 2], noise: f64, is_truncated: bool) -> LogicLevels {
    /// Between the thresholds, an edge may reverse by this fraction of their gap, as a staircase of reflections does.
    const STEP_BACK: f64 = 0.1;
    let (all, mut turns) = (turns(curve, noise), Vec::new());
    let is_between = |value: f64| low < value && value < high;
    for &next in &all[..(all.len() - usize::from(is_truncated)).max(1)] {
        while let [_, .., turn, back] = turns[..]
            && is_between(turn)
            && is_between(back)
            && f64::abs(back - turn) < STEP_BACK * (high - low)
            && (next - turn) * (turn - back) > 0.0
        {
            turns.truncate(turns.len() - 2);
        }
        turns.push(next);
    }
    // A signal that misses a threshold still has edges. They are then found at a quarter and three quarters of its
    // swing.
    let (lowest, highest) = extent(turns.iter().copied());
    let quarter = (highest - lowest) / 4.0;
    let [falls, rises] =
        if lowest <= low && highest >= high { [low, high] } else { [lowest + quarter, highest - quarter] };
    let (mut is_high, mut edges, mut worst) = (turns[0] >= rises, 0, [None::<f64>; 2]);
    for &value in &turns {
        if if is_high { value < falls } else { value > rises } {
            (is_high, edges) = (!is_high, edges + 1);
        }
        let known = worst[usize::from(is_high)].get_or_insert(value);
        *known = if is_high { known.min(value) } else { known.max(value) };
    }
    LogicLevels { worst: worst.map(|level| level.unwrap_or(turns[0])), edges }
}

/// The longest unbroken time that a waveform spends above `level`, or below it if `is_above` is false, s.
pub fn longest_excursion(curve: &Curve, level: f64, is_above: bool) -> f64 {
    let crossings = curve.crossings(level, curve.start(), curve.end()).map(|(time, _)| time);
    let times: Vec<f64> = [curve.start()].into_iter().chain(crossings).chain([curve.end()]).collect();
    let is_beyond = |pair: &&[f64]| (curve.at((pair[0] + pair[1]) / 2.0) > level) == is_above;
    times.windows(2).filter(is_beyond).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
}
