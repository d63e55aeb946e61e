//! A waveform as an input with two thresholds reads it.

use crate::curve::Curve;
use crate::table::extent;

pub struct Levels {
    /// The highest that it turns or rests at after a falling edge, and the lowest after a rising one.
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

/// A record that `is_cut` ends anywhere, and any other at rest.
pub fn levels(curve: &Curve, [low, high]: [f64; 2], noise: f64, is_cut: bool) -> Levels {
    /// An edge may step back by this part of the gap between the thresholds while it crosses it, as a staircase of echoes does.
    const STEP_BACK: f64 = 0.1;
    let (all, mut turns) = (turns(curve, noise), Vec::new());
    let is_between = |value: f64| low < value && value < high;
    for &next in &all[..(all.len() - usize::from(is_cut)).max(1)] {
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
    // A signal that misses a threshold still has edges, after which its levels are found.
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
    Levels { worst: worst.map(|level| level.unwrap_or(turns[0])), edges }
}

/// The longest time for which it stays above a level, or else below it, s.
pub fn longest_excursion(curve: &Curve, level: f64, is_above: bool) -> f64 {
    let crossings = curve.crossings(level, curve.start(), curve.end()).map(|(time, _)| time);
    let times: Vec<f64> = [curve.start()].into_iter().chain(crossings).chain([curve.end()]).collect();
    let is_beyond = |pair: &&[f64]| (curve.at((pair[0] + pair[1]) / 2.0) > level) == is_above;
    times.windows(2).filter(is_beyond).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
}
