//! Searches along one variable.

/// The place and the value of the peak of a function that rises and then falls, by golden sections.
/// Each step leaves 62% of the interval.
pub fn peak(mut low: f64, mut high: f64, steps: usize, mut function: impl FnMut(f64) -> f64) -> (f64, f64) {
    /// 2 − φ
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

/// The one with the greater value, or the first of equals.
pub fn higher<T>(first: (T, f64), second: (T, f64)) -> (T, f64) {
    if second.1 > first.1 { second } else { first }
}

/// The nearest place found to be outside, after the interval is halved so often.
pub fn boundary(mut inside: f64, mut outside: f64, halvings: usize, is_inside: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..halvings {
        let middle = 0.5 * (inside + outside);
        *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
    }
    outside
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corner_and_a_root_are_found() {
        assert!((peak(-1.0, 3.0, 30, |x| -(x - 0.7f64).abs()).0 - 0.7).abs() < 2e-6);
        assert!((boundary(0.0, -2.0, 30, |x| x * x < 2.0) + 2f64.sqrt()).abs() < 2e-9);
    }
}
