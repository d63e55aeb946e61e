//! The dielectric's parameters, which all lines that are given by their cross-section share.

use super::key::{Bound, Key, Notation};
use crate::diagnostic::{Diagnostic, Result};

pub const PERMITTIVITY: Key = Key::new("", Bound::Positive).checked_by(check_permittivity);
pub const LOSS_TANGENT: Key = Key::new("", Bound::NotNegative).written(Notation::Exponent).fitted_from(1e-3);

fn check_permittivity(name: &str, er: f64) -> Result<()> {
    if er >= 1.0 {
        return Ok(());
    }
    let error = Diagnostic::error(format!("`{name}` has `er={er}`, which would carry a wave faster than light"));
    Err(error.remedy("give the relative permittivity, which is 1 or more"))
}

/// Declares a kind of line as `line_kind!` does, with `er`, `tand` and `fref` after its required dimensions.
/// The method `dielectric` makes the model of those three.
macro_rules! cross_section_kind {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident as $card_type:literal { dimensions { $($dimensions:tt)+ } options { $($options:tt)* } }
    ) => {
        line_kind! {
            $(#[$attribute])*
            pub struct $name as $card_type {
                $($dimensions)+
                er | epsr: required("the relative permittivity"), $crate::cable::description::dielectric::PERMITTIVITY;
                /// The loss tangent. The default is 0.
                tand: defaulted(0.0), $crate::cable::description::dielectric::LOSS_TANGENT;
                /// The frequency at which `er` and `tand` hold, Hz. The default is 1 GHz.
                fref: defaulted($crate::line::dielectric::DEFAULT_REFERENCE),
                    $crate::cable::description::key::Key::FREQUENCY;
                $($options)*
            }
        }

        impl $name {
            fn dielectric(&self) -> $crate::diagnostic::Result<$crate::line::dielectric::Dielectric> {
                $crate::line::dielectric::Dielectric::new(self.er, self.tand.get(), self.fref.get())
            }
        }
    };
}
