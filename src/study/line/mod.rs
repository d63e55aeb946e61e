//! A cable or a file against frequency.

mod cable_columns;
mod cells;
mod file_columns;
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
use crate::progress::Share;
use crate::quantity::Quantity;
use crate::units::{engineering, linear_spaced, log_spaced, round_to_digits};
use cable_columns::CableColumns;
use cells::LineRow;
use file_columns::FileColumns;
pub use result::LineResult;
use result::Tabulation;

/// As many as a network analyser takes by default.
const DEFAULT_POINTS: f64 = 201.0;
/// Keeps a Touchstone file that nobody sized to about 10 MB.
const MOST_DEFAULT_POINTS: f64 = 50_001.0;
/// In one range. Its table takes 200 MB.
const MOST_POINTS: u32 = 1_000_000;
/// In each turn of the phase, so that straight lines between them follow it to about 3%.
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
    /// A single frequency is a band of no width.
    bands: Vec<Band>,
    points: Option<u32>,
    linear: Option<bool>,
    follow_echoes: Option<bool>,
    load: Option<Termination>,
    reference: Option<f64>,
    orders: Option<bool>,
    /// °C
    temps: Vec<f64>,
}

impl Line {
    /// Of `length` metres of a cable. It still needs its frequencies.
    pub fn new(cable: &Cable, length: f64) -> Self {
        Self::of(Medium::Cable(cable.clone(), length))
    }

    /// Of one port or two: the S-parameters, the group delay, the input impedance and the match. The default
    /// frequencies are the data's own, and so are those of a range unless `points` or `linear` is given.
    pub fn of_touchstone(data: &Touchstone) -> Self {
        Self::of(Medium::Block(data.clone().into()))
    }

    fn of(medium: Medium) -> Self {
        let (bands, points, linear, follow_echoes, load, reference, orders, temps) = Default::default();
        Self { medium, bands, points, linear, follow_echoes, load, reference, orders, temps }
    }

    /// The load: a resistance in Ω, a complex impedance or any [`Termination`]. The default is the cable's nominal
    /// impedance, or the reference of the data's port 2.
    pub fn load(mut self, load: impl Into<Termination>) -> Self {
        self.load = Some(load.into());
        self
    }

    /// Adds frequencies in Hz. The table has them in rising order, each once.
    pub fn freq(mut self, frequencies: impl IntoIterator<Item = f64>) -> Self {
        self.bands.extend(frequencies.into_iter().map(|frequency| Band { lowest: frequency, highest: frequency }));
        self
    }

    /// Adds a range of frequencies in Hz.
    pub fn range(mut self, lowest: f64, highest: f64) -> Self {
        self.bands.push(Band { lowest, highest });
        self
    }

    /// Adds temperatures in °C, with a table at each. By default a cable is as its data describe it.
    pub fn temp(mut self, celsius: impl IntoIterator<Item = f64>) -> Self {
        self.temps.extend(celsius);
        self
    }

    options! {
        /// The points in each range, from 2 to a million. The default is 201.
        points: u32,
        /// Spaces a range evenly, as a network analyser does, and not by ratios.
        linear: bool,
        /// Raises the default number of points to what the line's echoes need, as for a `.s2p` that will be run in time.
        follow_echoes: bool,
        /// The S-parameters' reference in Ω, and that of the SWR. The default is the cable's nominal impedance, or the
        /// reference of the data's port 1.
        reference: f64,
        /// Adds the [paper's](crate::paper) approximations, their errors, and the closed-form loss.
        orders: bool,
    }
    run!(LineResult);

    fn check(&self) -> Result<()> {
        let refusal = |cause: &str, remedy: &str| Err(Diagnostic::error(cause).remedy(remedy));
        Quantity::Impedance.check("reference", self.reference)?;
        let mut ends = self.bands.iter().flat_map(|band| [band.lowest, band.highest]);
        ends.try_for_each(|frequency| Quantity::Frequency.check("freq", frequency))?;
        let is_cable = matches!(self.medium, Medium::Cable(..));
        if (is_cable && self.bands.is_empty()) || self.bands.iter().any(|band| band.lowest > band.highest) {
            return refusal("there is no frequency, or a range that falls", "give one, or a range from low to high");
        }
        if self.points.is_some_and(|points| !(2..=MOST_POINTS).contains(&points)) {
            return refusal("`--points` is out of range", "give from 2 to a million");
        }
        if (self.points.is_some() || self.linear == Some(true))
            && self.bands.iter().all(|band| band.lowest == band.highest)
        {
            return refusal("`--points` and `--linear` need a range", "write `--freq 1MHz..1GHz`");
        }
        self.load.iter().try_for_each(|load| load.check("load"))
    }

    /// `delay` is that of the echoes to be followed, s.
    fn frequencies(&self, delay: f64, bands: &[Band]) -> Vec<f64> {
        let is_linear = self.linear == Some(true);
        let spaced = if is_linear { linear_spaced } else { log_spaced };
        let points = |&Band { lowest, highest }: &Band| {
            let widest = if is_linear { highest - lowest } else { highest * (highest / lowest).ln() };
            let enough = (POINTS_IN_A_TURN * delay * widest).clamp(DEFAULT_POINTS, MOST_DEFAULT_POINTS) as usize;
            spaced(
                lowest,
                highest,
                if lowest < highest { self.points.map_or(enough, |points| points as usize) } else { 1 },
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
        Quantity::Length.check("length", length)?;
        let heated = each_or_none(&self.temps).into_iter().map(|temp| cable.open_at(temp, log));
        let lines = heated.collect::<Result<Vec<_>>>()?;
        // What the cable is plugged into does not change with the temperature.
        let first = &lines[0];
        let delay = if self.follow_echoes == Some(true) { first.model.front_delay_per_metre() * length } else { 0.0 };
        let frequencies = self.frequencies(delay, &self.bands);
        if frequencies.len() * lines.len() > self.bands.len().max(2) * MOST_POINTS as usize {
            let error = Diagnostic::error("the frequencies at all the temperatures are over two million rows");
            return Err(error.remedy("use fewer `--points`, or fewer temperatures"));
        }
        log.notes.extend(first.check_frequencies(span(&frequencies)));
        let reference = self.reference.unwrap_or(first.nominal_impedance());
        let columns = CableColumns { length, reference, orders: self.orders == Some(true) };
        let (load, mut values) = (self.load.clone().unwrap_or(first.nominal_impedance().into()), Vec::new());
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
        let refusal = |cause: &str| Err(Diagnostic::error(cause).remedy("leave it out"));
        each_or_none(&self.temps).into_iter().try_for_each(|temp| open_block(data, temp, log))?;
        if data.ports() > 2 {
            return Err(not_a_channel(data));
        } else if self.orders == Some(true) {
            return refusal("`--orders` needs a cable's R′, L′, G′ and C′, which a file does not give");
        } else if self.load.is_some() && data.ports() == 1 {
            return refusal("`--load` needs a far end, and a one-port has none");
        }
        let references = data.real_references();
        let reference = self.reference.unwrap_or(references[0]);
        let measured = FileColumns::new(data, reference)?;
        let (sweep, is_resampled) = (&measured.sweep, self.points.is_some() || self.linear == Some(true));
        log.notes.extend((sweep.frequencies.len() > 1).then(|| sweep.aliasing_note(data.name())));
        let (ranges, others): (Vec<Band>, Vec<Band>) =
            self.bands.iter().partition(|band| band.lowest < band.highest && !is_resampled);
        self.bands.iter().try_for_each(|&band| check_range(data.name(), sweep.band(), band))?;
        let is_wanted = |frequency: &f64| self.bands.is_empty() || ranges.iter().any(|band| band.holds(*frequency));
        let own = sweep.frequencies.iter().copied().filter(is_wanted);
        let frequencies = sorted(own.chain(self.frequencies(0.0, &others)).collect());
        if frequencies.is_empty() {
            let error = Diagnostic::error(format!("{} has no frequency in that range", data.name()));
            return Err(error.remedy("widen it, or add `--points` to interpolate"));
        }
        let load = self.load.clone().unwrap_or(references[data.ports() - 1].into());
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

/// Rising, and each once.
fn sorted(mut frequencies: Vec<f64>) -> Vec<f64> {
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup();
    frequencies
}

fn span(frequencies: &[f64]) -> Band {
    Band { lowest: frequencies[0], highest: frequencies[frequencies.len() - 1] }
}

/// The data are not extrapolated.
fn check_range(name: &str, data: Band, asked: Band) -> Result<()> {
    let Some(outside) = [asked.lowest, asked.highest].into_iter().find(|&frequency| !data.holds(frequency)) else {
        return Ok(());
    };
    let [outside, lowest, highest] = [outside, data.lowest, data.highest].map(|frequency| engineering(frequency, "Hz"));
    let error = Diagnostic::error(format!("{name} has data from {lowest} to {highest}, and none at {outside}"));
    Err(error.remedy("keep `--freq` within them, or `fit` a model"))
}

fn tabulate(
    frequencies: &[f64],
    load: &Termination,
    row: impl Fn(f64, Load) -> LineRow,
    progress: &Share,
    log: &mut Log,
) -> Result<Tabulation> {
    if load.has_reactance() && frequencies.len() > 1 {
        let notice = Diagnostic::notice(format!("the load is {load} at every frequency, as no real part is"));
        log.notes.push(notice.remedy("for a sweep give the parts, as in 25+10nH"));
    }
    let mut values = Tabulation::new();
    for (&frequency, share) in frequencies.iter().zip(progress.parts(frequencies.len())) {
        share.check_cancelled()?;
        values.push(frequency, row(frequency, load.load(frequency)));
    }
    Ok(values)
}
