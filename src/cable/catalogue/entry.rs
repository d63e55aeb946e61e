//! One built-in cable, and how it is made from a datasheet's figures.

use crate::cable::Cable;
use crate::cable::description::LineDescription;
use crate::cable::description::datasheet::Datasheet;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::units::{log_spaced, round_to_digits};

/// m
pub const FOOT: f64 = 0.3048;
pub const DATABASE: &str = "the maker's figures, second-hand from the TA3HX Coax Cable Database (CC BY 4.0)";
/// The significant digits that a computed figure keeps, so that the printed card is short and still exact.
pub const CARD_DIGITS: usize = 7;

#[derive(Clone, Debug)]
pub struct BuiltInCable {
    pub name: String,
    /// Other names, in the form that [`normalised`] gives.
    pub aliases: Vec<String>,
    /// What the cable is, in a few words.
    pub title: String,
    /// Where the figures are from, and what is assumed.
    pub source: String,
    pub description: LineDescription,
    /// How the description's `rdc` was estimated, if it is not a published figure.
    pub estimate: Option<&'static str>,
}

impl BuiltInCable {
    pub fn cable(&self) -> Result<Cable> {
        let mut notes = Notes::default();
        notes.extend(self.estimate_notice());
        Cable::of_description_with_notes(&self.name, self.description.clone(), notes)
    }

    /// The `.model` card, for the user to copy and edit.
    pub fn card(&self) -> String {
        format!(".model {} {}", self.name, self.description.readable_card())
    }

    /// Tells the user that the DC resistance is an estimate, if it is.
    pub fn estimate_notice(&self) -> Option<Diagnostic> {
        let message = format!("`{}`: the DC resistance is an estimate {}", self.name, self.estimate?);
        let remedy = format!("where it matters, correct it in the card that `telegrapher cables {}` prints", self.name);
        Some(Diagnostic::notice(message).remedy(remedy))
    }
}

/// A cable's figures as its maker or its standard gives them.
pub struct PublishedData {
    pub name: &'static str,
    /// The maker's product. It is an alias too, if it contains a digit.
    pub product: &'static str,
    /// Other names of this very cable, such as the revision of its type.
    pub aliases: &'static [&'static str],
    /// The source, and then what is assumed or left out.
    pub source: &'static [&'static str],
    /// Ω
    pub impedance: f64,
    pub velocity_factor: f64,
    pub dc_resistance: DcResistance,
    pub loss: PublishedLoss,
}

/// The resistance of both conductors together, Ω/m.
#[derive(Clone, Copy)]
pub enum DcResistance {
    Published(f64),
    /// With words for the construction that the value is computed for.
    Estimated(f64, &'static str),
    /// The resistance is estimated from the loss table, as on any card without `rdc`.
    FromLoss,
}

/// The loss in dB against the frequency in MHz.
pub enum PublishedLoss {
    Per100Metres(&'static [(f64, f64)]),
    Per100Feet(&'static [(f64, f64)]),
    /// The lowest and the highest frequency, and a formula for the loss per 100 m between them.
    Formula(f64, f64, fn(f64) -> f64),
}

/// A name without letter case or punctuation, so that `RG-58` is `rg58`.
pub fn normalised(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

/// The name that the list shows. It is normalised, except that a hyphen after a digit stays, as in `ldf4-50a`.
fn short_name(name: &str) -> String {
    match name.split_once('-') {
        Some((head, tail)) if head.ends_with(|c: char| c.is_ascii_digit()) => {
            format!("{}-{}", normalised(head), normalised(tail))
        }
        _ => normalised(name),
    }
}

/// Describes a cable by its impedance in Ω, its velocity factor, and pairs of Hz and dB per 100 m.
pub fn datasheet(impedance: f64, velocity_factor: f64, loss: impl Iterator<Item = (f64, f64)>) -> Datasheet {
    let rounded = loss.map(|(hertz, db)| (round_to_digits(hertz, CARD_DIGITS), round_to_digits(db, CARD_DIGITS)));
    Datasheet::new(impedance, velocity_factor, 100.0, rounded)
}

impl PublishedLoss {
    /// Pairs of a frequency in MHz and the loss in dB per 100 m.
    fn points(&self) -> Vec<(f64, f64)> {
        /// A formula is sampled at about as many points as a datasheet has.
        const SAMPLES: usize = 13;
        match *self {
            Self::Per100Metres(table) => table.to_vec(),
            Self::Per100Feet(table) => table.iter().map(|&(megahertz, db)| (megahertz, db / FOOT)).collect(),
            Self::Formula(lowest, highest, db) => {
                log_spaced(lowest, highest, SAMPLES).into_iter().map(|megahertz| (megahertz, db(megahertz))).collect()
            }
        }
    }
}

impl PublishedData {
    pub fn entry(&self) -> BuiltInCable {
        let (rdc, estimate) = match self.dc_resistance {
            DcResistance::Published(ohms) => (Some(ohms), None),
            DcResistance::Estimated(ohms, basis) => (Some(ohms), Some(basis)),
            DcResistance::FromLoss => (None, None),
        };
        let basis = estimate.or(rdc.is_none().then_some("from the loss table"));
        let caveat = basis.map(|basis| format!("; the DC resistance is an estimate {basis}")).unwrap_or_default();
        let loss = self.loss.points().into_iter().map(|(megahertz, db)| (megahertz * 1e6, db));
        let product = Some(self.product).filter(|product| product.contains(|c: char| c.is_ascii_digit()));
        BuiltInCable {
            name: short_name(self.name),
            aliases: product.iter().chain(self.aliases).map(|name| normalised(name)).collect(),
            title: format!("{}, {}", self.name, self.product),
            source: self.source.join("; ") + &caveat,
            description: Datasheet { rdc, ..datasheet(self.impedance, self.velocity_factor, loss) }.into(),
            estimate,
        }
    }
}
