//! A piecewise-linear lookup table.

#[derive(Clone, Debug, PartialEq)]
pub struct Lookup {
    xs: Vec<f64>,
    ys: Vec<f64>,
    /// The slopes for extrapolation below the first point and above the last.
    outer_slopes: [f64; 2],
}

impl Lookup {
    /// A table that holds its first and last values beyond the points. Two points with equal x make a jump. `None`
    /// unless there is at least one point, all are finite, and their x ascend or descend.
    pub fn new(mut points: Vec<(f64, f64)>) -> Option<Self> {
        if points.first()?.0 > points.last()?.0 {
            points.reverse();
        }
        let (xs, ys): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        (xs.is_sorted() && xs.iter().chain(&ys).all(|value| value.is_finite())).then_some(Self {
            xs,
            ys,
            outer_slopes: [0.0; 2],
        })
    }

    /// A table from the flat list x₁, y₁, x₂, y₂ and so on.
    pub fn of_pairs(numbers: &[f64]) -> Option<Self> {
        let (pairs, []) = numbers.as_chunks() else { return None };
        Self::new(pairs.iter().map(|&[x, y]| (x, y)).collect())
    }

    /// Extrapolates the first and last segments linearly. `kept` maps each segment's slope to the slope to use.
    pub fn extrapolated(self, kept: impl Fn(f64) -> f64) -> Self {
        let mut slopes = (1..self.xs.len()).map(|next| self.slope(next)).filter(|slope| slope.is_finite());
        let first = slopes.next().unwrap_or(0.0);
        let outer_slopes = [first, slopes.next_back().unwrap_or(first)].map(kept);
        Self { outer_slopes, ..self }
    }

    fn slope(&self, next: usize) -> f64 {
        (self.ys[next] - self.ys[next - 1]) / (self.xs[next] - self.xs[next - 1])
    }

    /// How many points lie at or below `x`.
    #[inline]
    pub fn segment(&self, x: f64) -> usize {
        self.xs.partition_point(|&known| known <= x)
    }

    /// The x of each of the table's points from `low` to `high`.
    pub fn knots_within(&self, low: f64, high: f64) -> &[f64] {
        let first = self.xs.partition_point(|&known| known < low);
        &self.xs[first..self.segment(high).max(first)]
    }

    /// The value and the slope at `x`.
    #[inline]
    pub fn at(&self, x: f64) -> (f64, f64) {
        let (from, slope) = match self.segment(x) {
            0 => (0, self.outer_slopes[0]),
            past if past == self.xs.len() => (past - 1, self.outer_slopes[1]),
            next => (next - 1, self.slope(next)),
        };
        (if slope == 0.0 { self.ys[from] } else { self.ys[from] + slope * (x - self.xs[from]) }, slope)
    }

    pub fn points(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + Clone {
        self.xs.iter().copied().zip(self.ys.iter().copied())
    }

    /// Splits the table into a continuous table and a list of jumps, each as (x, height).
    pub fn without_jumps(&self) -> (Self, Vec<(f64, f64)>) {
        let (mut whole, mut jumps, mut total) = (self.clone(), Vec::new(), 0.0);
        for k in 1..self.xs.len() {
            if self.xs[k] == self.xs[k - 1] && self.ys[k] != self.ys[k - 1] {
                jumps.push((self.xs[k], self.ys[k] - self.ys[k - 1]));
                total += self.ys[k] - self.ys[k - 1];
            }
            whole.ys[k] -= total;
        }
        (whole, jumps)
    }
}
