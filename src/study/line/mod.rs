//! A line against frequency.

mod columns;
mod result;

use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Result};
use crate::format::loader::Log;
use crate::line::Band;
use crate::line::constants::{LineConstants, Load};
use crate::progress::Share;
use crate::quantity::Quantity;
use crate::table::{Column, Table};
use crate::units::{engineering, linear_spaced, log_spaced, round_to_digits};
use columns::Columns;
pub use result::LineResult;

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
    cable: Cable,
    length: f64,
    /// A single frequency is a band of no width.
    bands: Vec<Band>,
    points: Option<u32>,
    linear: Option<bool>,
    follow_echoes: Option<bool>,
    load: Option<Load>,
    reference: Option<f64>,
    orders: Option<bool>,
}

impl Line {
    /// Of `length` metres of a cable. It still needs its frequencies.
    pub fn new(cable: &Cable, length: f64) -> Self {
        let (bands, points, linear, follow_echoes, load, reference, orders) = Default::default();
        Self { cable: cable.clone(), length, bands, points, linear, follow_echoes, load, reference, orders }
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

    options! {
        /// The points in each range, from 2 to a million. The default is 201.
        points: u32,
        /// Spaces a range evenly, as a network analyser does, and not by ratios.
        linear: bool,
        /// Raises the default number of points to what the line's echoes need, as for a `.s2p` that will be run in time.
        follow_echoes: bool,
        /// The load for the input impedance. The default is the cable's nominal impedance.
        load: Load,
        /// The S-parameters' reference in Ω. The default is 50.
        reference: f64,
        /// Adds the [paper's](crate::paper) approximations, their errors, and the closed-form loss.
        orders: bool,
    }
    run!(LineResult);

    fn check(&self) -> Result<()> {
        let refusal = |cause: &str, remedy: &str| Err(Diagnostic::error(cause).remedy(remedy));
        Quantity::Length.check("length", self.length)?;
        Quantity::Impedance.check("reference", self.reference)?;
        let mut ends = self.bands.iter().flat_map(|band| [band.lowest, band.highest]);
        ends.try_for_each(|frequency| Quantity::Frequency.check("freq", frequency))?;
        if self.bands.is_empty() || self.bands.iter().any(|band| band.lowest > band.highest) {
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
        match self.load {
            Some(Load::Impedance(ohms)) if !(ohms.is_finite() && ohms.re >= 0.0) => {
                refusal("the load is not finite, or not passive", "give an impedance whose real part is not negative")
            }
            _ => Ok(()),
        }
    }

    fn frequencies(&self) -> Vec<f64> {
        let is_linear = self.linear == Some(true);
        let delay =
            if self.follow_echoes == Some(true) { self.cable.line.model.front_slowness() * self.length } else { 0.0 };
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
        let mut frequencies: Vec<f64> =
            self.bands.iter().flat_map(points).map(|frequency| round_to_digits(frequency, 13)).collect();
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        frequencies
    }

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<LineResult> {
        self.check()?;
        let (line, frequencies) = (self.cable.open(log)?, self.frequencies());
        log.notes.extend(
            line.check_frequencies(Band { lowest: frequencies[0], highest: frequencies[frequencies.len() - 1] }),
        );
        let columns = Columns {
            length: self.length,
            load: self.load.unwrap_or(Load::Impedance(line.nominal_impedance().into())),
            reference: self.reference.unwrap_or(50.0),
            orders: self.orders == Some(true),
        };
        let at = |frequency: f64| LineConstants::new(&*line.model, frequency);
        let cells = columns.cells(&at(frequencies[0])).into_iter();
        let (mut values, headings): (Vec<Column>, _) =
            cells.map(|(name, heading, unit, _)| (Column::new(name, unit, Vec::new()), heading)).unzip();
        let (mut scattering, mut too_low) = (Vec::new(), None);
        for (&frequency, share) in frequencies.iter().zip(progress.parts(frequencies.len())) {
            share.check_cancelled()?;
            let constants = at(frequency);
            values.iter_mut().zip(columns.cells(&constants)).for_each(|(column, cell)| column.values.push(cell.3));
            scattering.push((frequency, constants.scattering(self.length, columns.reference)));
            too_low = (columns.orders && !constants.approximations_hold()).then_some(frequency).or(too_low);
        }
        if let Some(frequency) = too_low.map(|frequency| engineering(frequency, "Hz")) {
            let message = format!("the approximations do not hold at {frequency}: they need ω above R′/L′ and G′/C′");
            log.notes.push(Diagnostic::warning(message).remedy("use the exact values there and below"));
        }
        Ok(LineResult {
            title: line.caption(self.length),
            table: Table::new(Column::new("frequency", "Hz", frequencies), values),
            headings,
            columns,
            scattering,
            log: log.clone(),
        })
    }
}
