//! `telegrapher line`

use num_complex::Complex64;
use serde_json::{Map, Value, json};

use super::delivery::{Outputs, Summary, file_of};
use super::{ends, quantity};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::format::bundle::Bundle;
use crate::format::output::Format;
use crate::format::touchstone;
use crate::line::Band;
use crate::line::constants::{LineConstants, Load};
use crate::line::paper::{Order, closed_form_loss};
use crate::plot::{Axis, Chart, Panel, Series};
use crate::report::summary::{aligned, cell};
use crate::table::{Column, Table};
use crate::units::{engineering, linear_spaced, log_spaced, round_to_digits};

const DEFAULT_POINTS: f64 = 201.0;
const MOST_DEFAULT_POINTS: f64 = 50_001.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// The cable. The result can be written as .csv, .s2p, .png or .svg
    cable: String,
    /// Its length
    #[arg(long, allow_hyphen_values = true, value_parser = quantity::length)]
    length: f64,
    /// Frequencies with commas between, or a range such as 1MHz..1GHz
    #[arg(long, value_name = "F[,F...]", value_delimiter = ',', required = true, value_parser = band_or_frequency)]
    freq: Vec<Band>,
    /// The points in a range [default: 201, or for a .s2p as many as the line's echoes need]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    points: Option<u32>,
    /// Space a range evenly, as a network analyser does, and not by ratios
    #[arg(long)]
    linear: bool,
    /// The load for the input impedance: a resistance, one such as 30+40j, `open` or `short` [default: the cable's nominal impedance]
    #[arg(long, value_name = "OHMS", value_parser = load)]
    load: Option<Load>,
    /// The S-parameters' reference
    #[arg(long, value_name = "OHMS", default_value = "50", value_parser = quantity::impedance)]
    reference: f64,
    /// Add the zero-order and first-order approximations, their errors, and the closed-form loss
    #[arg(long)]
    orders: bool,
    #[command(flatten)]
    outputs: Outputs,
}

fn band_or_frequency(text: &str) -> std::result::Result<Band, String> {
    if text.contains("..") || text.contains(':') {
        quantity::band(text)
    } else {
        quantity::frequency(text).map(|f| Band { lowest: f, highest: f })
    }
}

fn load(text: &str) -> std::result::Result<Load, String> {
    let complex = text.parse::<Complex64>().ok().filter(|ohms| ohms.is_finite() && ohms.re >= 0.0);
    match quantity::load(text) {
        Ok(f64::INFINITY) => Ok(Load::Open),
        Ok(ohms) => Ok(Load::Impedance(ohms.into())),
        Err(cause) => complex.map(Load::Impedance).ok_or(cause),
    }
}

/// A column's name, its heading, its unit and its value.
type Quantity = (String, String, &'static str, f64);

impl Arguments {
    /// A range has enough points by default to follow the echoes of a line with this delay.
    fn frequencies(&self, delay_to_follow: f64) -> Result<Vec<f64>> {
        if (self.points.is_some() || self.linear) && self.freq.iter().all(|band| band.lowest == band.highest) {
            return Err(Diagnostic::error("`--points` and `--linear` need a range").remedy("write `--freq 1MHz..1GHz`"));
        }
        let spaced = if self.linear { linear_spaced } else { log_spaced };
        let points = |band: &Band| {
            let widest =
                if self.linear { band.highest - band.lowest } else { band.highest * (band.highest / band.lowest).ln() };
            let enough = (12.0 * delay_to_follow * widest).clamp(DEFAULT_POINTS, MOST_DEFAULT_POINTS) as usize;
            spaced(
                band.lowest,
                band.highest,
                if band.lowest < band.highest { self.points.map_or(enough, |points| points as usize) } else { 1 },
            )
        };
        let mut frequencies: Vec<f64> =
            self.freq.iter().flat_map(points).map(|frequency| round_to_digits(frequency, 13)).collect();
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        Ok(frequencies)
    }

    fn quantities(&self, line: &LineConstants, load: Load) -> Vec<Quantity> {
        let length = self.length;
        let (zc, zin, [s11, s21]) =
            (line.impedance(), line.input_impedance(length, load), line.scattering(length, self.reference));
        let db = |value: Complex64| 20.0 * value.norm().max(1e-300).log10();
        let exact = [
            ("r", "R′", "Ω/m", line.resistance()),
            ("l", "L′", "H/m", line.inductance()),
            ("g", "G′", "S/m", line.conductance()),
            ("c", "C′", "F/m", line.capacitance()),
            ("zc_re", "Zc, real", "Ω", zc.re),
            ("zc_im", "Zc, imaginary", "Ω", zc.im),
            ("alpha", "α", "Np/m", line.propagation().re),
            ("beta", "β", "rad/m", line.propagation().im),
            ("loss_db", "matched loss", "dB", line.loss() * length),
            ("conductor_loss_db", "in the conductors", "dB", line.conductor_loss() * length),
            ("dielectric_loss_db", "in the dielectric", "dB", line.dielectric_loss() * length),
            ("phase_velocity", "phase velocity", "m/s", line.phase_velocity()),
            ("group_velocity", "group velocity", "m/s", line.group_velocity()),
            ("group_delay", "group delay", "s", length / line.group_velocity()),
            ("skin_depth", "skin depth", "m", line.skin_depth()),
            ("zin_re", "Zin, real", "Ω", zin.re),
            ("zin_im", "Zin, imaginary", "Ω", zin.im),
            ("s11_db", "S11", "dB", db(s11)),
            ("s11_deg", "S11, phase", "°", s11.arg().to_degrees()),
            ("s21_db", "S21", "dB", db(s21)),
            ("s21_deg", "S21, phase", "°", s21.arg().to_degrees()),
        ];
        let mut all: Vec<Quantity> =
            exact.map(|(name, heading, unit, value)| (name.into(), heading.into(), unit, value)).into();
        if self.orders {
            all.extend(self.approximations(line, load));
        }
        all
    }

    fn approximations(&self, line: &LineConstants, load: Load) -> Vec<Quantity> {
        let values = |order: Order| {
            [
                line.impedance_to(order),
                line.propagation_to(order),
                line.input_impedance_to(self.length, load, order, order),
            ]
        };
        let mut all = Vec::new();
        for (digit, order) in [(0, Order::Zero), (1, Order::First)] {
            let names = [("zc", "Zc", "Ω"), ("gamma", "γ", "rad/m"), ("zin", "Zin", "Ω")];
            for (((name, symbol, unit), value), exact) in names.into_iter().zip(values(order)).zip(values(Order::Exact))
            {
                let parts = [
                    ("re", "real", unit, value.re),
                    ("im", "imaginary", unit, value.im),
                    ("error", "relative error", "", (value / exact - 1.0).norm()),
                ];
                all.extend(parts.map(|(part, words, unit, value)| {
                    (format!("{name}{digit}_{part}"), format!("{symbol} to order {digit}, {words}"), unit, value)
                }));
            }
        }
        let (impedance, speed) =
            (line.impedance_to(Order::Zero).re, line.omega() / line.propagation_to(Order::Zero).im);
        let loss = closed_form_loss(line.frequency, line.resistance(), impedance, speed, line.shunt.re / line.shunt.im);
        all.push(("closed_form_loss_db".into(), "closed-form loss".into(), "dB", loss * self.length));
        all
    }

    pub fn execute(self, notes: &mut Notes) -> Result<()> {
        let delivery = self
            .outputs
            .check(&[Format::Csv, Format::Touchstone, Format::Png, Format::Svg], &[file_of(&self.cable)])?;
        let cable = ends::cable(&self.cable, notes)?;
        let delay = cable.line.model.front_slowness() * self.length;
        let frequencies = self.frequencies(if delivery.wants(&[Format::Touchstone]) { delay } else { 0.0 })?;
        notes.extend(
            cable.line.check_frequencies(Band { lowest: frequencies[0], highest: frequencies[frequencies.len() - 1] }),
        );
        let lines = frequencies.iter().map(|&frequency| cable.at(frequency)).collect::<Result<Vec<_>>>()?;
        if let Some(line) = lines.iter().rfind(|line| self.orders && !line.approximations_hold()) {
            let message = format!(
                "the approximations do not hold at {}: they need ω above R′/L′ and G′/C′",
                engineering(line.frequency, "Hz")
            );
            notes.push(Diagnostic::warning(message).remedy("use the exact values there and below"));
        }
        let load = self.load.unwrap_or(Load::Impedance(cable.line.nominal_impedance().into()));
        let first = self.quantities(&lines[0], load);
        let mut columns: Vec<Column> =
            first.iter().map(|(name, _, unit, _)| Column::new(name, unit, Vec::new())).collect();
        for line in &lines {
            columns
                .iter_mut()
                .zip(self.quantities(line, load))
                .for_each(|(column, quantity)| column.values.push(quantity.3));
        }
        let table = Table::new(Column::new("frequency", "Hz", frequencies), columns);
        let title = format!("{} of {}", engineering(self.length, "m"), cable.line.name);

        let rows: Vec<_> =
            lines.iter().map(|line| (line.frequency, line.scattering(self.length, self.reference))).collect();
        let text = if delivery.wants(&[Format::Touchstone]) {
            touchstone::two_port(&title, self.reference, &rows)
        } else {
            String::new()
        };
        let bundle =
            Bundle { runs: vec![(&table).into()], chart: Some(chart(&title, &table)), text, ..Bundle::default() };
        let end = match load {
            Load::Impedance(ohms) if ohms.im == 0.0 => crate::report::summary::ohms(ohms.re),
            Load::Impedance(ohms) => format!("{ohms} Ω"),
            _ => "an open end".into(),
        };
        let text = format!(
            "{title}; Zin with {end}, S-parameters against {} Ω\n\n{}",
            self.reference,
            table_text(&table, &first)
        );
        let json: Map<String, Value> =
            table.all_columns().map(|column| (column.name.clone(), json!(column.values))).collect();
        delivery.send(&[bundle], Summary { text, json: json.into() }, notes)
    }
}

/// A column for each frequency, or for a few that are spread over a range.
fn table_text(table: &Table, quantities: &[Quantity]) -> String {
    const MOST_COLUMNS: usize = 8;
    let count = if table.rows() > MOST_COLUMNS { 5 } else { table.rows() };
    let picked = linear_spaced(0.0, (table.rows() - 1) as f64, count);
    let headings = ["frequency"].into_iter().chain(quantities.iter().map(|quantity| quantity.1.as_str()));
    let row = |(column, heading): (&Column, &str)| {
        [heading.to_owned()]
            .into_iter()
            .chain(picked.iter().map(|index| cell(Some(column.values[index.round() as usize]), column.unit)))
            .collect()
    };
    let text = aligned(&table.all_columns().zip(headings).map(row).collect::<Vec<_>>(), 1);
    if count < table.rows() {
        format!("{text}\nThese are {count} of {} frequencies: `-o -` prints them all.\n", table.rows())
    } else {
        text
    }
}

fn chart<'a>(title: &str, table: &'a Table) -> Chart<'a> {
    let x = table.axis.as_ref().map_or(Axis::new("", ""), Axis::along);
    let panel = |y: Axis, names: &[(&str, &str)]| {
        let series = names
            .iter()
            .map(|(column, name)| Series::line(*name, table.axis(), table.column(column).unwrap_or_default()));
        Panel::new(x.clone(), y, series.collect())
    };
    let losses = [("loss_db", "total loss"), ("conductor_loss_db", "conductors"), ("dielectric_loss_db", "dielectric")];
    let panels = vec![
        panel(Axis::new("Matched loss", "dB").logarithmic(x.is_logarithmic), &losses),
        panel(Axis::new("Impedance", "Ω"), &[("zin_re", "Re Zin"), ("zin_im", "Im Zin"), ("zc_re", "Re Zc")]),
        panel(Axis::new("Velocity", "m/s"), &[("phase_velocity", "phase"), ("group_velocity", "group")]),
        panel(Axis::new("S-parameters", "dB"), &[("s11_db", "S11"), ("s21_db", "S21")]),
    ];
    Chart { title: title.to_owned(), panels, columns: 2 }
}
