//! Results as named columns, which every output format can write.

/// One named series of values in SI units.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) unit: &'static str,
    pub(crate) values: Vec<f64>,
}

impl Column {
    pub(crate) fn new(name: impl Into<String>, unit: &'static str, values: Vec<f64>) -> Self {
        Self { name: name.into(), unit, values }
    }

    /// The lower-case name, as in the CSV header: `time`, `v(out)`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The unit's symbol, or an empty string for a plain number.
    pub fn unit(&self) -> &str {
        self.unit
    }

    /// One value for each row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

/// Columns of equal length against time or frequency.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// Absent for an operating point, which has one row.
    pub(crate) axis: Option<Column>,
    pub(crate) columns: Vec<Column>,
}

impl Table {
    pub(crate) fn new(axis: Column, columns: Vec<Column>) -> Self {
        Self { axis: Some(axis), columns }
    }

    /// The time or frequency of each row. Empty for an operating point.
    pub fn axis(&self) -> &[f64] {
        self.axis.as_ref().map_or(&[], Column::values)
    }

    /// The probes, in the order in which they were asked for.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The values of the probe with this name, in any letter case.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        let name = name.to_lowercase();
        self.columns.iter().find(|column| column.name == name).map(Column::values)
    }

    /// The axis, if there is one, and then the probes: the columns of the CSV file.
    pub fn all_columns(&self) -> impl Iterator<Item = &Column> {
        self.axis.iter().chain(&self.columns)
    }

    pub(crate) fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }
}

/// The minimum and the maximum of some values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value: f64| {
        (if value < low { value } else { low }, if value > high { value } else { high })
    };
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

/// Linear interpolation at `x`. The value is held constant beyond the first and last points.
pub(crate) fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    match xs.partition_point(|&known| known <= x) {
        0 => ys[0],
        past if past == xs.len() => ys[past - 1],
        next => ys[next - 1] + (ys[next] - ys[next - 1]) * (x - xs[next - 1]) / (xs[next] - xs[next - 1]),
    }
}

pub(crate) fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len().max(1) as f64).sqrt()
}

/// The median, or the upper of the two middle values if the count is even. `values` must not be empty.
pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

pub(crate) fn largest_magnitude(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}
