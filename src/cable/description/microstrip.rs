//! MICROSTRIP: a strip over a ground plane from its dimensions.

use super::LineKind;
use super::key::Bound::{NotNegative, Positive};
use super::key::Key;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::microstrip::{MicrostripModel, StripDimensions};
use crate::line::{COPPER, TransmissionLine};

/// The thickness of one ounce of copper on a square foot, m.
const ONE_OUNCE: f64 = 35e-6;

cross_section_kind! {
    /// A strip over a ground plane. The names are those of the `MICROSTRIP` card.
    pub struct Microstrip as "MICROSTRIP" {
        dimensions {
            w | width: required("the strip's width"), Key::dimension(Positive);
            h | height: required("the substrate's thickness"), Key::dimension(Positive);
        }
        options {
            /// The conductors' resistivity, Ω·m. The default is copper's.
            rho: defaulted(COPPER), Key::RESISTIVITY;
            /// The strip's thickness, m. The default is 35 µm.
            t | thickness: defaulted(ONE_OUNCE), Key::dimension(Positive).fitted_from(ONE_OUNCE);
            /// The copper's rms roughness, m. The default is 0.
            rough | roughness: defaulted(0.0), Key::dimension(NotNegative).fitted_from(1e-6);
        }
    }
}

impl Microstrip {
    /// Takes the strip's width and the substrate's thickness in metres, and the substrate's relative permittivity.
    pub fn new(w: f64, h: f64, er: f64) -> Self {
        Self { w, h, er, ..Self::blank() }
    }
}

impl LineKind for Microstrip {
    fn line(&self, name: &str, notes: &mut Notes) -> Result<TransmissionLine> {
        let (width, height, thickness, roughness) = (self.w, self.h, self.t.get(), self.rough.get());
        if !MicrostripModel::ASPECT_RATIOS.contains(&(width / height)) || thickness > width {
            let warning = Diagnostic::warning("the microstrip formulas hold for w/h from 0.01 to 100, and t below w");
            notes.push(warning.remedy("check the dimensions and their units"));
        }
        let dimensions = StripDimensions { width, height, thickness, roughness };
        let model = MicrostripModel::new(dimensions, self.rho.get(), self.dielectric()?);
        Ok(TransmissionLine { band: Some(model.band()), ..TransmissionLine::new(name, model) })
    }
}
