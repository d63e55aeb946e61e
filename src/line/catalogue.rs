//! The built-in cables. Each entry is the text of a `.model` card, so it can be copied and edited.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::datasheets::{DATASHEETS, Datasheet};
use crate::units::{DB_PER_NEPER, LIGHT_SPEED, log_spaced, significant};

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub aliases: Vec<String>,
    pub description: String,
    pub source: &'static str,
    /// What follows the name on the `.model` card.
    pub card: String,
}

/// A name without letter case or punctuation, so that `RG-58` is `rg58`.
fn key(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

pub fn find(name: &str) -> Option<Entry> {
    let wanted = key(name);
    entries().find(|entry| entry.name == wanted || entry.aliases.contains(&wanted))
}

pub fn entries() -> impl Iterator<Item = Entry> {
    let papers_cable = Entry {
        name: "rg58u".into(),
        aliases: Vec::new(),
        description: "the paper's RG-58U, from its dimensions".into(),
        source: "J. Izydorczyk, Studia Informatica 24(2A), 2003",
        card: "COAX din=0.8mm dout=3mm er=2.3 tand=1.18e-3 rhoin=1.673e-8 rhoout=2.655e-8".into(),
    };
    let datasheets = DATASHEETS.iter().map(datasheet_entry);
    std::iter::once(papers_cable).chain(datasheets).chain(TELEPHONE_PAIRS.iter().map(TelephonePair::entry))
}

fn loss_list(points: impl Iterator<Item = (f64, f64)>) -> String {
    let pairs: Vec<_> =
        points.map(|(frequency, db)| format!("{} {}", significant(frequency, 7), significant(db, 7))).collect();
    format!("per=100 loss=({})", pairs.join(" "))
}

fn datasheet_entry(sheet: &Datasheet) -> Entry {
    let resistance = sheet.dc_resistance.map(|ohms| format!(" rdc={ohms}")).unwrap_or_default();
    let loss = loss_list(sheet.loss.iter().map(|&(megahertz, db)| (megahertz * 1e6, db)));
    let is_product = sheet.product.contains(|c: char| c.is_ascii_digit());
    Entry {
        name: key(sheet.name),
        aliases: is_product.then(|| key(sheet.product)).into_iter().collect(),
        description: format!("{}, {}", sheet.name, sheet.product),
        source: sheet.source,
        card: format!("CABLE z0={} vf={}{resistance} {loss}", sheet.impedance, sheet.velocity_factor),
    }
}

/// The empirical model of DSL standards, per km with f in Hz. It is not causal, so only its loss
/// is taken: R = (r0⁴ + a·f²)^¼, L = (l0 + l∞·(f/fm)^b)/(1 + (f/fm)^b), G = g0·f^ge.
struct TelephonePair {
    gauge: u8,
    r0: f64,
    a: f64,
    l0: f64,
    l_infinity: f64,
    fm: f64,
    b: f64,
    c: f64,
    g0: f64,
    ge: f64,
}

#[rustfmt::skip]
const TELEPHONE_PAIRS: [TelephonePair; 2] = [
    TelephonePair {
        gauge: 24, r0: 174.55888, a: 0.053073, l0: 617.29e-6, l_infinity: 478.97e-6,
        fm: 553_760.0, b: 1.1529, c: 50e-9, g0: 234.87476e-15, ge: 1.38,
    },
    TelephonePair {
        gauge: 26, r0: 286.17578, a: 0.1476962, l0: 675.36888e-6, l_infinity: 488.95186e-6,
        fm: 806_338.63, b: 0.92930728, c: 49e-9, g0: 43e-9, ge: 0.70,
    },
];

impl TelephonePair {
    fn inductance(&self, frequency: f64) -> f64 {
        let blend = (frequency / self.fm).powf(self.b);
        (self.l0 + self.l_infinity * blend) / (1.0 + blend)
    }

    fn db_per_100m(&self, f: f64) -> f64 {
        let z = Complex64::new((self.r0.powi(4) + self.a * f * f).powf(0.25), TAU * f * self.inductance(f));
        let y = Complex64::new(self.g0 * f.powf(self.ge), TAU * f * self.c);
        DB_PER_NEPER * (z * y).sqrt().re / 10.0
    }

    fn entry(&self) -> Entry {
        let inductance = self.inductance(1e6);
        let impedance = significant((inductance / self.c).sqrt(), 4);
        let velocity_factor = significant(1e3 / (inductance * self.c).sqrt() / LIGHT_SPEED, 4);
        let resistance = significant(self.r0 / 1e3, 7);
        let loss = loss_list(log_spaced(1e3, 1e7, 21).into_iter().map(|f| (f, self.db_per_100m(f))));
        Entry {
            name: format!("awg{}", self.gauge),
            aliases: vec![format!("{}awg", self.gauge)],
            description: format!("{} AWG telephone pair", self.gauge),
            source: "the two-port model of DSL standards, with the coefficients in andrewbolster/multiuserDSM",
            card: format!("CABLE z0={impedance} vf={velocity_factor} fref=1meg rdc={resistance} {loss}"),
        }
    }
}
