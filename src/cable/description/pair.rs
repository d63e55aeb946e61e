//! PAIR: two round wires from their dimensions.

use super::LineKind;
use super::key::Bound::Positive;
use super::key::Key;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::pair::PairModel;
use crate::line::{COPPER, TransmissionLine};

cross_section_kind! {
    /// Two round wires, straight or twisted. The names are those of the `PAIR` card.
    pub struct Pair as "PAIR" {
        dimensions {
            d | din | diameter: required("each wire's diameter"), Key::dimension(Positive);
            spacing | s: required("the distance between the wires' centres"), Key::dimension(Positive);
        }
        options {
            /// The wires' resistivity, Ω·m. The default is copper's.
            rho: defaulted(COPPER), Key::RESISTIVITY;
            /// The length of one twist, m. By default the wires are straight.
            pitch | twist: optional, Key::new("metres", Positive);
        }
    }
}

impl Pair {
    /// Takes each wire's diameter and the distance between their centres in metres, and the effective relative
    /// permittivity.
    pub fn new(d: f64, spacing: f64, er: f64) -> Self {
        Self { d, spacing, er, ..Self::blank() }
    }
}

impl LineKind for Pair {
    fn line(&self, name: &str, _: &mut Notes) -> Result<TransmissionLine> {
        let Self { d, spacing, pitch, rho, .. } = *self;
        let closest = PairModel::CLOSEST_SPACING;
        if spacing < closest * d {
            let message =
                format!("`{name}` has wires that touch or nearly so: `spacing` must be at least {closest} times `d`");
            return Err(Diagnostic::error(message).remedy("`spacing` is measured from centre to centre"));
        }
        let dielectric = self.dielectric()?;
        Ok(TransmissionLine::new(
            name,
            PairModel { wire_diameter: d, spacing, pitch, resistivity: rho.get(), dielectric },
        ))
    }
}
