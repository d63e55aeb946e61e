//! Reads SPICE's binary raw files, for the tests and the benchmarks.

use std::path::Path;

/// The name and the values of each variable. A complex value gives its real part.
pub fn read(path: &Path) -> (Vec<String>, Vec<Vec<f64>>) {
    let bytes = std::fs::read(path).unwrap();
    let start = bytes.windows(8).position(|window| window == b"Binary:\n").unwrap() + 8;
    let header = String::from_utf8_lossy(&bytes[..start]);
    let names: Vec<String> = header
        .lines()
        .filter(|line| line.starts_with('\t'))
        .map(|line| line.split('\t').nth(2).unwrap().to_owned())
        .collect();
    let parts = if header.contains("Flags: complex") { 2 } else { 1 };
    let values: Vec<f64> =
        bytes[start..].as_chunks().0.iter().step_by(parts).map(|bytes| f64::from_le_bytes(*bytes)).collect();
    let columns = (0..names.len()).map(|k| values[k..].iter().step_by(names.len()).copied().collect()).collect();
    (names, columns)
}

/// Between the points, which ngspice spaces as it pleases.
pub fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let next = xs.partition_point(|&known| known < x).clamp(1, xs.len() - 1);
    ys[next - 1] + (ys[next] - ys[next - 1]) * (x - xs[next - 1]) / (xs[next] - xs[next - 1])
}
