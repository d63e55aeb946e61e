//! COAX: a coaxial cable from its dimensions.

use super::LineKind;
use super::key::Bound::{NotNegative, Positive};
use super::key::{Key, missing};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::line::coax::{CoaxModel, ShieldLayer};
use crate::line::{COPPER, TransmissionLine};

/// The resistivity of aluminium, Ω·m.
const ALUMINIUM: f64 = 2.655e-8;

cross_section_kind! {
    /// A coaxial cable from its dimensions. The names are those of the `COAX` card.
    ///
    /// ```
    /// let cable = telegrapher::Coax::new(0.8e-3, 3e-3, 2.3).tand(1.18e-3).build()?;
    /// assert!((cable.at(1e9)?.impedance().re - 52.3).abs() < 0.5);
    /// # Ok::<(), telegrapher::Diagnostic>(())
    /// ```
    pub struct Coax as "COAX" {
        dimensions {
            din: required("the wire's diameter"), Key::dimension(Positive);
            dout: required("the dielectric's diameter"), Key::dimension(Positive);
        }
        options {
            /// The wire's resistivity, Ω·m. The default is copper's.
            rhoin: defaulted(COPPER), Key::RESISTIVITY;
            /// The shield's resistivity, Ω·m. The default is copper's.
            rhoout: defaulted(COPPER), Key::RESISTIVITY;
            /// The shield's thickness, m. By default it is thicker than the skin depth at any frequency.
            tshield: optional, Key::dimension(Positive).fitted_from(1e-4);
            /// The thickness of a foil under the shield, m. By default there is no foil.
            tfoil: optional, Key::dimension(NotNegative);
            /// The foil's resistivity, Ω·m. The default is aluminium's.
            rhofoil: defaulted(ALUMINIUM), Key::RESISTIVITY.fitted_from(2.7e-8);
        }
    }
}

impl Coax {
    /// Takes the diameters of the wire and of the dielectric in metres, and the relative permittivity.
    pub fn new(din: f64, dout: f64, er: f64) -> Self {
        Self { din, dout, er, ..Self::blank() }
    }
}

impl LineKind for Coax {
    fn line(&self, name: &str, _: &mut Notes) -> Result<TransmissionLine> {
        let Self { din, dout, .. } = *self;
        if dout <= din {
            let error = Diagnostic::error(format!("`{name}` has `dout` ({dout} m) not above `din` ({din} m)"));
            return Err(error.remedy("`din` is the wire's diameter, and `dout` that of the dielectric around it"));
        }
        if self.tfoil.is_none() && self.rhofoil.given.is_some() {
            return Err(missing(name, "tfoil", "the foil's thickness, for `rhofoil` to have any effect"));
        }
        let foil = ShieldLayer { thickness: self.tfoil, resistivity: self.rhofoil.get() };
        let model = CoaxModel {
            wire_diameter: din,
            dielectric_diameter: dout,
            wire_resistivity: self.rhoin.get(),
            dielectric: self.dielectric()?,
            foil: self.tfoil.is_some_and(|thickness| thickness > 0.0).then_some(foil),
            shield: ShieldLayer { thickness: self.tshield, resistivity: self.rhoout.get() },
        };
        Ok(TransmissionLine::new(name, model))
    }
}
