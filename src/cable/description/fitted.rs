//! FITTED: a line as a sum of causal terms, which is the card that `fit` writes. Its format is stable.

use super::LineKind;
use super::key::Bound::{NotNegative, Positive};
use super::key::{Key, Notation};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::fit::check_passive;
use crate::line::dielectric::DEFAULT_REFERENCE;
use crate::line::terms::{Pole, Terms};
use crate::line::{Band, TransmissionLine};

/// The version of the card's format.
const VERSION: f64 = 1.0;
const FREQUENCY_OR_ZERO: Key = Key::new("Hz", NotNegative).written(Notation::SpiceScale);

line_kind! {
    /// [`Terms`] has the formulas in which these numbers appear.
    pub struct FittedTerms as "FITTED" {
        // The version is read first, so that a later format is not refused for its unknown keys.
        version: required("the card's format"), Key::new("", Positive).checked_by(check_version);
        /// The frequency at which `c` and `gd` hold.
        fref: defaulted(DEFAULT_REFERENCE), Key::FREQUENCY;
        /// The lowest frequency of the data that were fitted.
        fmin: defaulted(0.0), FREQUENCY_OR_ZERO;
        /// The highest frequency of the data. Without it the line has no limit of frequency.
        fmax: optional, Key::FREQUENCY;
        /// The DC resistance.
        r: defaulted(0.0), Key::new("Ω/m", NotNegative);
        /// The skin effect's coefficient.
        rs: defaulted(0.0), Key::new("Ω/(m·√Hz)", NotNegative);
        /// The frequency at which the skin effect sets in.
        fskin: defaulted(0.0), FREQUENCY_OR_ZERO;
        l: required("the inductance"), Key::INDUCTANCE;
        /// The frequency and the weight of each series pole.
        rpoles: pairs, Key::new("Ω/m", NotNegative).written(Notation::SpiceScale);
        /// The DC conductance.
        g: defaulted(0.0), Key::new("S/m", NotNegative);
        /// The dielectric loss's coefficient.
        gd: defaulted(0.0), Key::new("S/(m·Hz)", NotNegative);
        c: required("the capacitance"), Key::CAPACITANCE;
        /// The frequency and the weight of each shunt pole.
        gpoles: pairs, Key::new("S/m", NotNegative).written(Notation::SpiceScale);
    }
}

fn check_version(name: &str, version: f64) -> Result<()> {
    if version == VERSION {
        return Ok(());
    }
    let message = format!("`{name}` has format version {version}, and this release reads {VERSION}");
    Err(Diagnostic::error(message).remedy("use a later release"))
}

impl FittedTerms {
    /// A lossless line of `l` H/m and `c` F/m.
    pub fn new(l: f64, c: f64) -> Self {
        Self { version: VERSION, l, c, ..Self::blank() }
    }

    /// The terms that a fit has found for data in this band.
    pub fn of_fit(terms: &Terms, band: Band) -> Self {
        let pairs = |poles: &[Pole]| poles.iter().map(|pole| (pole.frequency, pole.weight)).collect();
        let (rpoles, gpoles) = (pairs(&terms.series_poles), pairs(&terms.shunt_poles));
        Self { rpoles, gpoles, ..Self::new(terms.inductance, terms.capacitance) }
            .fref(terms.reference_frequency)
            .fmin(band.lowest)
            .fmax(band.highest)
            .r(terms.resistance)
            .rs(terms.skin)
            .fskin(terms.skin_onset)
            .g(terms.conductance)
            .gd(terms.dielectric_loss)
    }
}

impl LineKind for FittedTerms {
    fn line(&self, name: &str, _: &mut Notes) -> Result<TransmissionLine> {
        let poles = |key: &str, pairs: &[(f64, f64)]| {
            if pairs.iter().any(|&(frequency, weight)| frequency <= 0.0 || weight < 0.0) {
                return Err(Diagnostic::error(format!("`{key}` is not passive")).remedy("keep every number positive"));
            }
            Ok(pairs.iter().map(|&(frequency, weight)| Pole { frequency, weight }).collect())
        };
        let terms = Terms {
            resistance: self.r.get(),
            skin: self.rs.get(),
            skin_onset: self.fskin.get(),
            series_poles: poles("rpoles", &self.rpoles)?,
            conductance: self.g.get(),
            dielectric_loss: self.gd.get(),
            shunt_poles: poles("gpoles", &self.gpoles)?,
            reference_frequency: self.fref.get(),
            ..Terms::lossless(self.l, self.c)
        };
        check_passive(&terms)?;
        let band = self.fmax.map(|highest| Band { lowest: self.fmin.get(), highest });
        Ok(TransmissionLine { band, ..TransmissionLine::new(name, terms) })
    }

    /// The series terms and the shunt terms each start a line.
    fn exact_field(&self, key: &Key, text: String) -> String {
        match key.name() {
            "version" => format!(" version={VERSION}"),
            "r" | "g" => format!("\n+{text}"),
            _ => text,
        }
    }
}
