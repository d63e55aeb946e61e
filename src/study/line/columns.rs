//! What a line shows at one frequency.

use num_complex::Complex64;

use crate::line::constants::{LineConstants, Load};
use crate::line::paper::{Order, closed_form_loss};

/// A column's name, its heading, its unit and its value.
pub type Cell = (String, String, &'static str, f64);

#[derive(Clone, Copy, Debug)]
pub struct Columns {
    /// m
    pub length: f64,
    pub load: Load,
    /// Of the S-parameters, Ω.
    pub reference: f64,
    /// Whether the paper's approximations follow the exact values.
    pub orders: bool,
}

impl Columns {
    pub fn cells(&self, line: &LineConstants) -> Vec<Cell> {
        let Self { length, load, .. } = *self;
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
        let mut all: Vec<Cell> =
            exact.map(|(name, heading, unit, value)| (name.into(), heading.into(), unit, value)).into();
        if self.orders {
            all.extend(self.approximations(line));
        }
        all
    }

    fn approximations(&self, line: &LineConstants) -> Vec<Cell> {
        let values = |order: Order| {
            [
                line.impedance_to(order),
                line.propagation_to(order),
                line.input_impedance_to(self.length, self.load, order, order),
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
