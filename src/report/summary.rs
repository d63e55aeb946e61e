//! The pieces of the text summaries that the commands print.

use super::comparison::ProbeWaveform;
use crate::analysis::transient::{Convergence, Method};
use crate::units::{engineering, significant};

/// A summary's table is cut after this many rows, since a longer one belongs in a file.
const MAX_ROWS: usize = 200;

/// Lays out rows of cells in columns. The first `names` columns are aligned to the left, and the others to the right.
pub fn aligned(rows: &[Vec<String>], names: usize) -> String {
    let shown = &rows[..rows.len().min(MAX_ROWS)];
    let width = |column: usize| {
        shown.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..shown.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let mut text = String::new();
    for row in shown {
        let cell = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if column < names { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        };
        text += row.iter().zip(&widths).enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end();
        text.push('\n');
    }
    if rows.len() > MAX_ROWS {
        text += &format!("and {} more rows: `--json` or `-o` has them all\n", rows.len() - MAX_ROWS);
    }
    text
}

/// A value with its SI prefix and unit, or a dash if the value is absent or not finite.
pub fn cell(value: Option<f64>, unit: &str) -> String {
    value.filter(|value| value.is_finite()).map_or("-".into(), |value| engineering(value, unit))
}

pub fn percent(fraction: f64) -> String {
    format!("{:.1}%", 100.0 * fraction)
}

/// The table of pulse figures, with a row for each waveform. It has a column of bandwidths only if some waveform has
/// one.
pub fn figures_text(waveforms: &[ProbeWaveform]) -> String {
    let has_bandwidth =
        |waveform: &ProbeWaveform| waveform.figures.bandwidth.or(waveform.figures.bandwidth_above).is_some();
    let count = if waveforms.iter().any(has_bandwidth) { 6 } else { 5 };
    let names = waveforms[0].run.labels.iter().map(|(name, _)| *name).chain(["probe"]).map(String::from);
    let headings = waveforms[0].figures.listed("").map(|(_, heading, ..)| heading.to_lowercase().replace("db", "dB"));
    let mut rows = vec![names.chain(headings.into_iter().take(count)).collect::<Vec<_>>()];
    for waveform in waveforms {
        let figures = waveform.figures.listed(waveform.probe.unit).map(|(name, _, unit, value)| match value {
            Some(fraction) if name == "overshoot" => percent(fraction),
            Some(0.0) if name == "delay" => cell(None, unit),
            None if name == "bandwidth" && waveform.figures.bandwidth_above.is_some() => {
                format!("above {}", cell(waveform.figures.bandwidth_above, unit))
            }
            _ => cell(value, unit),
        });
        let names = waveform.run.labels.iter().map(|(_, label)| label.to_string()).chain([waveform.probe.name.clone()]);
        rows.push(names.chain(figures.into_iter().take(count)).collect());
    }
    aligned(&rows, waveforms[0].run.labels.len() + 1)
}

/// The run with the greatest estimated error.
pub fn least_accurate<'a>(runs: impl Iterator<Item = &'a Convergence>) -> Option<&'a Convergence> {
    runs.max_by(|a, b| a.relative_error.total_cmp(&b.relative_error))
}

/// The lines that state the estimated errors, for the worst of these runs.
pub fn convergence_text<'a>(runs: impl Iterator<Item = &'a Convergence> + Clone) -> String {
    let Some(worst) = least_accurate(runs.clone()) else {
        return String::new();
    };
    let others = runs.clone().filter(|run| run.method != worst.method).count();
    let mut text = format!(
        "Estimated solver error: {:.1e} of the swing, by the {} method, after {} {}.\n",
        worst.relative_error,
        worst.method,
        worst.steps,
        if worst.method == Method::Time { "time steps" } else { "frequencies" }
    );
    if let Some(error) = runs.clone().filter_map(|run| run.data_error).reduce(f64::max) {
        text += &format!("Estimated error from the Touchstone data: {error:.1e} of the swing.\n");
    }
    if others > 0 {
        text += &format!("The other method solved {others} of the {} runs.\n", runs.count());
    }
    text
}

/// A resistance in words.
pub fn ohms(value: f64) -> String {
    if value == f64::INFINITY { "an open end".into() } else { format!("{} Ω", significant(value, 4)) }
}
