//! TABLE: a line from constant L′ and C′, with R′ and G′ tabulated against frequency.

use super::LineKind;
use super::key::Bound::NotNegative;
use super::key::{Key, missing};
use crate::diagnostic::{Notes, Result};
use crate::fit::real_part::{self, LineBranch};
use crate::line::dielectric::DEFAULT_REFERENCE;
use crate::line::tabulated::Tabulated;
use crate::line::terms::Terms;
use crate::line::{Band, TransmissionLine};

line_kind! {
    /// The tables give only the real parts of z and y, so causal terms are fitted to them.
    pub struct RgTable as "TABLE" {
        l: required("the inductance"), Key::INDUCTANCE;
        c: required("the capacitance"), Key::CAPACITANCE;
        /// The frequency at which `l` and `c` hold.
        fref: defaulted(DEFAULT_REFERENCE), Key::FREQUENCY;
        r: pairs, Key::new("Ω/m", NotNegative);
        g: pairs, Key::new("S/m", NotNegative);
    }
}

impl LineKind for RgTable {
    fn line(&self, name: &str, notes: &mut Notes) -> Result<TransmissionLine> {
        let curve = |key, points: &[_]| (!points.is_empty()).then(|| Tabulated::new(key, points.to_vec())).transpose();
        let curves = [curve("r", &self.r)?, curve("g", &self.g)?];
        let bands = curves.iter().flatten().map(Tabulated::band);
        let band = bands.reduce(|a, b| Band { lowest: a.lowest.min(b.lowest), highest: a.highest.max(b.highest) });
        let band = band.ok_or_else(|| missing(name, "r", "pairs of a frequency and Ω/m, or `g`, or `file`"))?;
        let mut terms = Terms { reference_frequency: self.fref.get(), ..Terms::lossless(self.l, self.c) };
        for (branch, curve) in LineBranch::BOTH.into_iter().zip(curves) {
            if let Some(curve) = curve {
                terms = real_part::make_causal(name, &terms, branch, &curve, |_| 0.0, notes)?;
            }
        }
        Ok(TransmissionLine { band: Some(band), ..TransmissionLine::new(name, terms) })
    }
}
