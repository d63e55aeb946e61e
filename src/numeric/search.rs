//! Derivative-free searches in one or a few variables.

/// Golden-section search for the maximum of a unimodal function. Returns the x and the value. Each step leaves 62% of
/// the interval.
pub fn golden_section_max(
    mut low: f64,
    mut high: f64,
    steps: usize,
    mut function: impl FnMut(f64) -> f64,
) -> (f64, f64) {
    /// 2 − φ, where φ is the golden ratio.
    const SECTION: f64 = 0.381_966_011_250_105_1;
    let mut point = |x: f64| (x, function(x));
    let (mut left, mut right) = (point(low + SECTION * (high - low)), point(high - SECTION * (high - low)));
    for _ in 0..steps {
        if left.1 < right.1 {
            (low, left) = (left.0, right);
            right = point(high - SECTION * (high - low));
        } else {
            (high, right) = (right.0, left);
            left = point(low + SECTION * (high - low));
        }
    }
    higher(left, right)
}

/// The (argument, value) with the greater value, or the first if the values are equal.
pub fn higher<T>(first: (T, f64), second: (T, f64)) -> (T, f64) {
    if second.1 > first.1 { second } else { first }
}

/// Bisection for the boundary of a region. Returns the closest point known to be outside after `halvings` steps.
pub fn bisect_boundary(mut inside: f64, mut outside: f64, halvings: usize, is_inside: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..halvings {
        let middle = 0.5 * (inside + outside);
        *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
    }
    outside
}

/// A local minimum, by the pattern search of Hooke and Jeeves (1961). A variable whose stride is zero stays fixed.
/// Whenever no move helps, the strides are halved, up to `halvings` times.
pub fn pattern_search<const N: usize>(
    start: [f64; N],
    mut strides: [f64; N],
    halvings: usize,
    cost: impl Fn([f64; N]) -> f64 + Sync,
) -> [f64; N] {
    /// The limit on the moves at one stride length.
    const MAX_MOVES: usize = 12;
    let tried = |point: [f64; N]| (point, -cost(point));
    let explore = |from: ([f64; N], f64), strides: [f64; N]| {
        (0..N).filter(|&k| strides[k] != 0.0).fold(from, |best, k| {
            let moved = |side: f64| tried(std::array::from_fn(|j| best.0[j] + f64::from(j == k) * side * strides[k]));
            let (down, up) = rayon::join(|| moved(-1.0), || moved(1.0));
            higher(best, higher(down, up))
        })
    };
    let mut best = tried(start);
    for _ in 0..=halvings {
        let mut ahead = None;
        for _ in 0..MAX_MOVES {
            let next = explore(ahead.map_or(best, tried), strides);
            if next.1 > best.1 {
                (ahead, best) = (Some(std::array::from_fn(|k| 2.0 * next.0[k] - best.0[k])), next);
            } else if ahead.take().is_none() {
                break;
            }
        }
        strides = strides.map(|stride| 0.5 * stride);
    }
    best.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cusp_and_a_root_are_found() {
        assert!((golden_section_max(-1.0, 3.0, 30, |x| -(x - 0.7f64).abs()).0 - 0.7).abs() < 2e-6);
        assert!((bisect_boundary(0.0, -2.0, 30, |x| x * x < 2.0) + 2f64.sqrt()).abs() < 2e-9);
    }

    #[test]
    fn a_slanting_valley_is_followed_to_its_bottom() {
        let cost = |[x, y, z]: [f64; 3]| 10.0 * (x - y).powi(2) + (x + y - 3.0).powi(2) + z * z;
        let [x, y, z] = pattern_search([0.0, 0.0, 7.0], [0.1, 0.1, 0.0], 8, cost);
        assert!((x - 1.5).abs() < 2e-3 && (y - 1.5).abs() < 2e-3 && z == 7.0, "{x} {y}");
    }
}
