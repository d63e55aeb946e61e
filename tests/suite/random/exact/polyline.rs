//! A known piecewise-linear waveform, and the figures that `.meas` cards ask of it.

/// Points of (time, value), whose times never decrease. Two points at one time are a jump.
#[derive(Clone)]
pub struct Polyline(pub Vec<(f64, f64)>);

impl Polyline {
    pub fn sampled(from: f64, to: f64, intervals: usize, value: impl Fn(f64) -> f64) -> Self {
        let place = |k: usize| from + (to - from) * k as f64 / intervals as f64;
        Self((0..=intervals).map(place).map(|x| (x, value(x))).collect())
    }

    /// Interpolates the waveform, which is constant beyond its ends.
    pub fn at(&self, x: f64) -> f64 {
        match self.0.partition_point(|point| point.0 <= x) {
            0 => self.0[0].1,
            next if next == self.0.len() => self.0[next - 1].1,
            next => {
                let ((start, from), (end, to)) = (self.0[next - 1], self.0[next]);
                from + (to - from) * ((x - start) / (end - start))
            }
        }
    }

    /// The points strictly between `from` and `to`.
    fn inside(&self, from: f64, to: f64) -> &[(f64, f64)] {
        let first = self.0.partition_point(|point| point.0 <= from);
        &self.0[first..self.0.partition_point(|point| point.0 < to).max(first)]
    }

    pub fn within(&self, from: f64, to: f64) -> Self {
        Self([&[(from, self.at(from))], self.inside(from, to), &[(to, self.at(to.next_down()))]].concat())
    }

    pub fn extent(&self) -> (f64, f64) {
        self.0.iter().fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point.1), high.max(point.1)))
    }

    /// The distance of `value` from the range that the waveform covers within `slack` of `time`.
    pub fn distance(&self, time: f64, slack: f64, value: f64) -> f64 {
        let (low, high) = self.within(time - slack, time + slack).extent();
        (low - value).max(value - high).max(0.0)
    }

    /// The integrals of the waveform and of its square.
    pub fn integrals(&self) -> [f64; 2] {
        self.0.windows(2).fold([0.0; 2], |[plain, square], pair| {
            let (width, a, b) = (pair[1].0 - pair[0].0, pair[0].1, pair[1].1);
            [plain + width * (a + b) / 2.0, square + width * (a * a + a * b + b * b) / 3.0]
        })
    }

    /// The total variation, which is the sum of the waveform's rises and falls.
    pub fn variation(&self) -> f64 {
        self.0.windows(2).map(|pair| (pair[1].1 - pair[0].1).abs()).sum()
    }

    pub fn crossings(&self, level: f64) -> Vec<f64> {
        let crossing = self.0.windows(2).filter(|pair| (pair[0].1 < level) != (pair[1].1 < level));
        crossing
            .map(|pair| pair[0].0 + (pair[1].0 - pair[0].0) * (level - pair[0].1) / (pair[1].1 - pair[0].1))
            .collect()
    }

    /// Composes this function with the waveform `inner`, exactly. `inner` must have no jump.
    pub fn of(&self, inner: &Self) -> Self {
        let mut points = vec![(inner.0[0].0, self.at(inner.0[0].1))];
        for pair in inner.0.windows(2) {
            let ((start, from), (end, to)) = (pair[0], pair[1]);
            let timed = |&(x, y): &(f64, f64)| ((start + (end - start) * ((x - from) / (to - from))).min(end), y);
            let passed = self.inside(from.min(to), from.max(to)).iter().map(timed);
            if from < to {
                points.extend(passed)
            } else {
                points.extend(passed.rev())
            }
            points.push((end, self.at(to)));
        }
        Self(points)
    }
}
