//! Measurements on waveforms and sweeps: pulse figures, logic levels, eye diagrams, TDR and `.meas` statements.

pub mod eye;
pub mod levels;
pub mod logic;
pub mod pulse;
pub mod statement;
pub mod tdr;

/// Each x at which the linearly interpolated samples cross `level`, and whether they are rising there. Reaching the
/// level counts as crossing it.
pub fn crossings<'a>(xs: &'a [f64], ys: &'a [f64], level: f64) -> impl DoubleEndedIterator<Item = (f64, bool)> + 'a {
    xs.windows(2).zip(ys.windows(2)).filter_map(move |(x, y)| {
        let rises = y[0] < level && y[1] >= level;
        (rises || (y[0] > level && y[1] <= level))
            .then(|| (x[0] + (x[1] - x[0]) * (level - y[0]) / (y[1] - y[0]), rises))
    })
}
