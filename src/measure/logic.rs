//! A waveform as an input with two thresholds reads it.

use crate::curve::Curve;
use crate::table::extent;

pub struct Levels {
    /// The highest that it turns or rests at while it is read as low, and the lowest while it is read as high. A level
    /// that is never read has the nearest that the waveform comes to it.
    pub worst: [f64; 2],
    /// How often the reading changes.
    pub edges: usize,
}

/// The values at which a waveform starts, turns by more than `noise`, and ends.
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

pub fn levels(curve: &Curve, [low, high]: [f64; 2], noise: f64) -> Levels {
    let turns = turns(curve, noise);
    let (mut is_high, mut edges, mut worst) = (turns[0] >= high, 0, [None::<f64>; 2]);
    for &value in &turns {
        if if is_high { value <= low } else { value >= high } {
            (is_high, edges) = (!is_high, edges + 1);
        }
        let known = worst[usize::from(is_high)].get_or_insert(value);
        *known = if is_high { known.min(value) } else { known.max(value) };
    }
    let (lowest, highest) = extent(turns.iter().copied());
    // Without an edge the low level is where it rests, and its peak is the high one that failed.
    let worst = if edges == 0 { [lowest, highest] } else { worst.map(Option::unwrap_or_default) };
    Levels { worst, edges }
}

/// The longest time for which it stays above a level, or else below it, s.
pub fn longest_excursion(curve: &Curve, level: f64, is_above: bool) -> f64 {
    let crossings = curve.crossings(level, curve.start(), curve.end()).map(|(time, _)| time);
    let times: Vec<f64> = [curve.start()].into_iter().chain(crossings).chain([curve.end()]).collect();
    let is_beyond = |pair: &&[f64]| (curve.at((pair[0] + pair[1]) / 2.0) > level) == is_above;
    times.windows(2).filter(is_beyond).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
}
