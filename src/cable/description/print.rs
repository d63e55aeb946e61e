//! A description as the text of a `.model` card, for users to store or edit.

use super::LineDescription;
use super::key::{FieldValue, Key, Notation};
use crate::units::{prefix_for, significant};

impl LineDescription {
    /// What follows the name on the card, with every digit, so that the card gives exactly this line.
    pub fn exact_card(&self) -> String {
        let field = |(key, value): (Key, FieldValue)| {
            let text = match value {
                FieldValue::Number(None) | FieldValue::Pairs([]) => return None,
                FieldValue::Number(Some(number)) => format!(" {}={number:e}", key.name()),
                FieldValue::Pairs(pairs) => {
                    let rows: Vec<_> = pairs.iter().map(|(hertz, value)| format!("{hertz:e} {value:e}")).collect();
                    format!("\n+ {}=({})", key.name(), rows.join("\n+   "))
                }
            };
            Some(self.kind().exact_field(&key, text))
        };
        self.card_type().to_owned() + &self.all_values().filter_map(field).collect::<String>()
    }

    /// What follows the name on the card, on one line and as people write it. Numbers keep 15 significant digits.
    pub fn readable_card(&self) -> String {
        let field = |(key, value): (Key, FieldValue)| match value {
            FieldValue::Number(None) | FieldValue::Pairs([]) => None,
            FieldValue::Number(Some(number)) => Some(format!(" {}={}", key.name(), written(number, key.notation))),
            FieldValue::Pairs(pairs) => {
                let pair = |&(hertz, value): &(f64, f64)| {
                    format!("{} {}", written(hertz, key.notation), written(value, Notation::Plain))
                };
                Some(format!(" {}=({})", key.name(), pairs.iter().map(pair).collect::<Vec<_>>().join(" ")))
            }
        };
        self.card_type().to_owned() + &self.all_values().filter_map(field).collect::<String>()
    }
}

fn written(number: f64, notation: Notation) -> String {
    /// The most digits that survive the rounding error of dividing by a scale.
    const DIGITS: usize = 15;
    let (suffix, scale) = match notation {
        Notation::Exponent => return format!("{number:e}"),
        Notation::Plain => ("", 1.0),
        Notation::Millimetres => ("mm", 1e-3),
        Notation::SpiceScale => match prefix_for(number) {
            // In a netlist `M` is milli.
            ("M", scale) => ("meg", scale),
            ("µ", scale) => ("u", scale),
            other => other,
        },
    };
    significant(number / scale, DIGITS) + suffix
}
