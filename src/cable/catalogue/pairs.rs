//! The published figures of twisted pairs.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::entry::DcResistance::Published;
use super::entry::PublishedLoss::{Formula, Per100Metres};
use super::entry::{BuiltInCable, CARD_DIGITS, PublishedData, datasheet};
use crate::cable::description::fitted::FittedTerms;
use crate::cable::description::pair::Pair;
use crate::units::{DB_PER_NEPER, LIGHT_SPEED, log_spaced, round_to_digits};

const LIMIT: &str =
    "the TIA-568-C worst-case loss limit, not a typical cable; 100 Ω, velocity factor 0.66 and 0.188 Ω/m are assumed";
const FORMULA: &str = "its formula is second-hand from JonDuplain16/modern-digital-communications";

pub fn entries() -> impl Iterator<Item = BuiltInCable> {
    DATASHEETS
        .iter()
        .map(PublishedData::entry)
        .chain([rs485(), can()])
        .chain(TELEPHONE_PAIRS.iter().map(TelephonePair::entry))
}

#[rustfmt::skip]
const DATASHEETS: &[PublishedData] = &[
    PublishedData {
        name: "Cat3",
        product: "worst case",
        aliases: &[],
        source: &[LIMIT],
        impedance: 100.0,
        velocity_factor: 0.66,
        dc_resistance: Published(0.188),
        loss: Per100Metres(&[
            (0.772, 2.2), (1.0, 2.6), (4.0, 5.6), (8.0, 8.5), (10.0, 9.7), (16.0, 13.1),
        ]),
    },
    PublishedData {
        name: "Cat5e",
        product: "worst case",
        aliases: &[],
        source: &[LIMIT],
        impedance: 100.0,
        velocity_factor: 0.66,
        dc_resistance: Published(0.188),
        loss: Per100Metres(&[
            (0.772, 1.8), (1.0, 2.0), (4.0, 4.1), (8.0, 5.8), (10.0, 6.5), (16.0, 8.2),
            (20.0, 9.3), (25.0, 10.4), (31.25, 11.7), (62.5, 17.0), (100.0, 22.0),
        ]),
    },
    PublishedData {
        name: "Cat6",
        product: "worst case",
        aliases: &[],
        source: &[LIMIT, FORMULA],
        impedance: 100.0,
        velocity_factor: 0.66,
        dc_resistance: Published(0.188),
        loss: Formula(1.0, 250.0, |f| 1.808 * f.sqrt() + 0.017 * f + 0.2 / f.sqrt()),
    },
    PublishedData {
        name: "Cat6A",
        product: "worst case",
        aliases: &[],
        source: &[LIMIT, FORMULA],
        impedance: 100.0,
        velocity_factor: 0.66,
        dc_resistance: Published(0.188),
        loss: Formula(1.0, 500.0, |f| 1.82 * f.sqrt() + 0.0091 * f + 0.25 / f.sqrt()),
    },
];

/// The source has no loss table, so this is the pair that has its figures: `d` gives 24 Ω per 1000 ft of copper,
/// `er` a velocity factor of 0.66, and `spacing` 120 Ω.
fn rs485() -> BuiltInCable {
    BuiltInCable {
        name: "rs485".into(),
        aliases: vec!["eia485".into(), "tia485".into()],
        title: "120 Ω 24 AWG pair for RS-485, from dimensions".into(),
        source: "the impedance, speed and resistance of Belden 9843, second-hand from Pelco's manual C578M-A; \
                 the loss is computed for solid wires without shield or dielectric loss, so a real cable has more"
            .into(),
        description: Pair::new(0.528e-3, 1.26e-3, 2.296).into(),
        estimate: None,
    }
}

/// The source has the loss at two frequencies only. `rs` gives its 0.50 dB per 100 ft at 500 kHz, and `fskin` is a
/// round wire's.
fn can() -> BuiltInCable {
    BuiltInCable {
        name: "can".into(),
        aliases: vec!["canbus".into(), "devicenet".into()],
        title: "shielded 120 Ω 24 AWG pair for CAN, DeviceNet thin".into(),
        source:
            "the impedance, delay, resistance and loss of Omron DCA1-5C10, second-hand from Omron's DeviceNet manual; \
                 above 500 kHz the loss is extrapolated as skin effect, and the dielectric's is assumed"
                .into(),
        description: FittedTerms::new(535e-9, 37.2e-12).r(0.1838).rs(7.1e-4).fskin(33.5e3).gd(7e-14).into(),
        estimate: None,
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

    fn entry(&self) -> BuiltInCable {
        /// The frequency at which the impedance and the velocity factor hold, Hz.
        const REFERENCE: f64 = 1e6;
        let inductance = self.inductance(REFERENCE);
        let impedance = round_to_digits((inductance / self.c).sqrt(), 4);
        let velocity_factor = round_to_digits(1e3 / (inductance * self.c).sqrt() / LIGHT_SPEED, 4);
        let resistance = round_to_digits(self.r0 / 1e3, CARD_DIGITS);
        let loss = log_spaced(1e3, 1e7, 21).into_iter().map(|f| (f, self.db_per_100m(f)));
        BuiltInCable {
            name: format!("awg{}", self.gauge),
            aliases: vec![format!("{}awg", self.gauge)],
            title: format!("{} AWG telephone pair", self.gauge),
            source: "the two-port model of DSL standards, with the coefficients in andrewbolster/multiuserDSM".into(),
            description: datasheet(impedance, velocity_factor, loss).fref(REFERENCE).rdc(resistance).into(),
            estimate: None,
        }
    }
}
