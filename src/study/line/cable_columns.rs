//! The columns of `telegrapher line` for a cable.

use super::cells::{self, ColumnValue, LineRow, cell};
use crate::line::constants::{LineConstants, Load};
use crate::line::mismatch::Mismatch;
use crate::line::paper::{Order, closed_form_loss};
use crate::units::decibels;

/// The settings that turn a cable's constants per metre into a row of results.
#[derive(Clone, Copy, Debug)]
pub struct CableColumns {
    /// The cable's length, m.
    pub length: f64,
    /// The reference impedance of the S-parameters, Ω.
    pub reference: f64,
    /// Whether to add the approximations of [`crate::paper`] after the exact values.
    pub orders: bool,
}

impl CableColumns {
    pub fn row(&self, line: &LineConstants, load: Load) -> LineRow {
        let length = self.length;
        let (zc, zin, [s11, s21]) =
            (line.impedance(), line.input_impedance(length, load), line.scattering(length, self.reference));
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
        ];
        let mut cells: Vec<ColumnValue> =
            exact.map(|(name, heading, unit, value)| cell(name, heading, unit, value)).into();
        cells.extend(cells::of_impedance(zin));
        for (name, value) in [("s11", s11), ("s21", s21)] {
            cells.extend(cells::of_scattering(name, value, decibels(value.norm())));
        }
        if self.orders {
            cells.extend(self.approximations(line, load));
        }
        let [input, load] = [Load::Impedance(zin), load].map(|end| Mismatch::of(end, self.reference));
        cells.extend([cells::of_input(input), cells::of_load(load, input, s21, s11)].concat());
        LineRow { cells, scattering: vec![s11, s21, s21, s11], reflection: input.reflection }
    }

    /// Zc, γ and Zin to order 0 and to order 1, each with its relative error, and then the closed-form loss.
    fn approximations(&self, line: &LineConstants, load: Load) -> Vec<ColumnValue> {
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
}
