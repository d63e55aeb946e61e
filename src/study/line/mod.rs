//! A cable or a Touchstone file in the frequency domain.

mod cable_columns;
mod cells;
mod file_columns;
mod options;
mod result;

use super::options::each_or_none;
use crate::cable::Cable;
use crate::channel::termination::Termination;
use crate::channel::{Medium, not_a_channel, open_block};
use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::line::Band;
use crate::line::constants::{LineConstants, Load};
use crate::log::Log;
use crate::option::{FromValue, LENGTH, LINE_FREQ, LINE_LOAD, LINEAR, ORDERS, POINTS};
use crate::progress::Share;
use crate::units::{engineering, linear_spaced, log_spaced, round_to_digits};
use cable_columns::CableColumns;
use cells::LineRow;
use file_columns::FileColumns;
use options::LineOptions;
pub use result::LineResult;
use result::Tabulation;

/// A network analyser takes this many points by default.
const DEFAULT_POINTS: f64 = 201.0;
/// This keeps a Touchstone output to about 10 MB unless the user asks for more points.
const MAX_DEFAULT_POINTS: f64 = 50_001.0;
/// A table of this many rows takes 200 MB.
const MAX_ROWS_PER_RANGE: usize = 1_000_000;
/// The points in each turn of the phase, so that linear interpolation follows the response to about 3%.
const POINTS_IN_A_TURN: f64 = 12.0;

/// R′, L′, G′, C′, impedances, losses and S-parameters against frequency, as `telegrapher line` gives them.
///
/// ```
/// use telegrapher::{Cable, Report, study::Line};
///
/// let result = Line::new(&Cable::find("rg58u")?, 100.0).freq([100e6]).run()?;
/// assert!((result.table().column("loss_db").unwrap()[0] - 13.013).abs() < 0.001);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Line {
    medium: Medium,
    /// Whether the default number of points grows with the line's delay.
    avoids_aliasing: bool,
    options: LineOptions,
}

impl Line {
    /// Tabulates `length` metres of a cable. The study still needs its frequencies.
    pub fn new(cable: &Cable, length: f64) -> Self {
        Self::of(Medium::Cable(cable.clone(), length))
    }

    /// Tabulates a one-port or a two-port: the S-parameters, the group delay, the input impedance and the match. The
    /// default frequencies are the data's own, and so are those of a range unless `points` or `linear` is given.
    pub fn of_touchstone(data: &Touchstone) -> Self {
        Self::of(Medium::Block(data.clone().into()))
    }

    fn of(medium: Medium) -> Self {
        Self { medium, avoids_aliasing: false, options: LineOptions::default() }
    }

    run!(LineResult);

    fn check(&self) -> Result<()> {
        let is_cable = matches!(self.medium, Medium::Cable(..));
        if is_cable && self.options.bands.is_empty() {
            let remedy = message!("add {}", LINE_FREQ.with("100MHz"));
            return Err(Diagnostic::error("there is no frequency, and a cable has none of its own").remedy(remedy));
        }
        if self.options.bands.iter().any(|band| band.lowest > band.highest) {
            return Err(LINE_FREQ.error("has a range that falls", "give the lower frequency first"));
        }
        if (self.options.points.is_some() || self.options.linear)
            && self.options.bands.iter().all(|band| band.lowest == band.highest)
        {
            return Err(Diagnostic::error(message!("{} and {} need a range of frequencies", POINTS, LINEAR))
                .remedy(message!("write {}", LINE_FREQ.with("1MHz..1GHz"))));
        }
        Ok(())
    }

    /// The frequencies in `bands`. Their default spacing is fine enough for a delay of `delay` seconds not to alias.
    fn frequencies(&self, delay: f64, bands: &[Band]) -> Vec<f64> {
        let is_linear = self.options.linear;
        let spaced = if is_linear { linear_spaced } else { log_spaced };
        let points = |&Band { lowest, highest }: &Band| {
            let widest = if is_linear { highest - lowest } else { highest * (highest / lowest).ln() };
            let enough = (POINTS_IN_A_TURN * delay * widest).clamp(DEFAULT_POINTS, MAX_DEFAULT_POINTS) as usize;
            spaced(
                lowest,
                highest,
                if lowest < highest { self.options.points.map_or(enough, |points| points as usize) } else { 1 },
            )
        };
        sorted(bands.iter().flat_map(points).map(|frequency| round_to_digits(frequency, 13)).collect())
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<LineResult> {
        self.check()?;
        match &self.medium {
            Medium::Cable(cable, length) => self.solve_cable(cable, *length, progress, log),
            Medium::Block(data) => self.solve_file(data, progress, log),
        }
    }

    fn solve_cable(&self, cable: &Cable, length: f64, progress: &Share, log: &mut Log) -> Result<LineResult> {
        length.check(&LENGTH)?;
        let heated = each_or_none(&self.options.temp).into_iter().map(|temp| cable.open_at(temp, log));
        let lines = heated.collect::<Result<Vec<_>>>()?;
        // What the cable is plugged into does not change with the temperature.
        let first = &lines[0];
        let delay = if self.avoids_aliasing { first.model.front_delay_per_metre() * length } else { 0.0 };
        let frequencies = self.frequencies(delay, &self.options.bands);
        if frequencies.len() * lines.len() > self.options.bands.len().max(2) * MAX_ROWS_PER_RANGE {
            let error = Diagnostic::error("the frequencies at all the temperatures are over two million rows");
            return Err(error.remedy(message!("use fewer {}, or fewer temperatures", POINTS)));
        }
        log.notes.extend(first.check_frequencies(span(&frequencies)));
        let reference = self.options.reference.unwrap_or(first.nominal_impedance());
        let columns = CableColumns { length, reference, orders: self.options.orders };
        let (load, mut values) = (self.options.load.clone().unwrap_or(first.nominal_impedance().into()), Vec::new());
        for (line, share) in lines.iter().zip(progress.parts(lines.len())) {
            let at = |frequency: f64| LineConstants::new(&*line.model, frequency);
            let too_low =
                frequencies.iter().rfind(|&&frequency| columns.orders && !at(frequency).approximations_hold());
            if let Some(frequency) = too_low.map(|&frequency| engineering(frequency, "Hz")) {
                let message =
                    format!("the approximations do not hold at {frequency}: they need ω above R′/L′ and G′/C′");
                log.notes.push(Diagnostic::warning(message).remedy("use the exact values there and below"));
            }
            let rows = tabulate(&frequencies, &load, |frequency, load| columns.row(&at(frequency), load), &share, log)?;
            values.push((line.celsius, rows));
        }
        let title = if lines.len() == 1 { first } else { &cable.line }.caption(length);
        Ok(LineResult {
            title,
            values,
            load: Some(load),
            reference,
            conversion: None,
            joined: Default::default(),
            log: log.clone(),
        })
    }

    fn solve_file(&self, data: &Touchstone, progress: &Share, log: &mut Log) -> Result<LineResult> {
        each_or_none(&self.options.temp).into_iter().for_each(|temp| open_block(data, temp, log));
        if data.ports() > 2 {
            return Err(not_a_channel(data));
        } else if self.options.orders {
            return Err(ORDERS.error("needs a cable's R′, L′, G′ and C′, which a file does not give", "leave it out"));
        } else if self.options.load.is_some() && data.ports() == 1 {
            return Err(LINE_LOAD.error("needs a far end, and a one-port has none", "leave it out"));
        }
        let references = data.real_references();
        let reference = self.options.reference.unwrap_or(references[0]);
        let measured = FileColumns::new(data, reference)?;
        let (sweep, is_resampled) = (&measured.sweep, self.options.points.is_some() || self.options.linear);
        log.notes.extend((sweep.frequencies.len() > 1).then(|| sweep.aliasing_note(data.name())));
        let (ranges, others): (Vec<Band>, Vec<Band>) =
            self.options.bands.iter().partition(|band| band.lowest < band.highest && !is_resampled);
        self.options.bands.iter().try_for_each(|&band| check_range(data.name(), sweep.band(), band))?;
        let is_wanted =
            |frequency: &f64| self.options.bands.is_empty() || ranges.iter().any(|band| band.holds(*frequency));
        let own = sweep.frequencies.iter().copied().filter(is_wanted);
        let frequencies = sorted(own.chain(self.frequencies(0.0, &others)).collect());
        if frequencies.is_empty() {
            let error = Diagnostic::error(format!("{} has no frequency in that range", data.name()));
            return Err(error.remedy(message!("widen the range, or add {} to interpolate", POINTS)));
        }
        let load = self.options.load.clone().unwrap_or(references[data.ports() - 1].into());
        let values = vec![(
            None,
            tabulate(&frequencies, &load, |frequency, load| measured.row(frequency, load), progress, log)?,
        )];
        let (load, conversion) = ((data.ports() == 2).then_some(load), data.conversion.clone());
        Ok(LineResult {
            title: data.caption(),
            values,
            load,
            reference,
            conversion,
            joined: Default::default(),
            log: log.clone(),
        })
    }
}

/// Sorts the frequencies, and removes repeats.
fn sorted(mut frequencies: Vec<f64>) -> Vec<f64> {
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup();
    frequencies
}

fn span(frequencies: &[f64]) -> Band {
    Band { lowest: frequencies[0], highest: frequencies[frequencies.len() - 1] }
}

/// Refuses frequencies outside the data, which are not extrapolated.
fn check_range(name: &str, data: Band, asked: Band) -> Result<()> {
    let Some(outside) = [asked.lowest, asked.highest].into_iter().find(|&frequency| !data.holds(frequency)) else {
        return Ok(());
    };
    let [outside, lowest, highest] = [outside, data.lowest, data.highest].map(|frequency| engineering(frequency, "Hz"));
    let error = Diagnostic::error(format!("{name} has data from {lowest} to {highest}, and none at {outside}"));
    Err(error.remedy(message!("keep {} within that band, or `fit` a model", LINE_FREQ)))
}

fn tabulate(
    frequencies: &[f64],
    load: &Termination,
    row: impl Fn(f64, Load) -> LineRow,
    progress: &Share,
    log: &mut Log,
) -> Result<Tabulation> {
    if load.has_reactance() && frequencies.len() > 1 {
        let notice = Diagnostic::notice(format!(
            "the load is {load} at every frequency, although the reactance of a real component would vary"
        ));
        log.notes.push(notice.remedy("for a sweep give the parts, as in 25+10nH"));
    }
    let mut values = Tabulation::new();
    for (&frequency, share) in frequencies.iter().zip(progress.parts(frequencies.len())) {
        share.check_cancelled()?;
        values.push(frequency, row(frequency, load.load(frequency)));
    }
    Ok(values)
}
