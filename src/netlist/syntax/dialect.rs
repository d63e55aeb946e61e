//! The SPICE dialects that can be read, and the detection of a netlist's dialect from its cards.

use std::fmt;
use std::str::FromStr;

use super::card::Card;
use crate::diagnostic::{Diagnostic, Result};

/// A SPICE simulator whose interpretation applies wherever simulators disagree about the meaning of a netlist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// ngspice 39.
    Ngspice,
    /// LTspice.
    Ltspice,
    /// PSpice.
    Pspice,
    /// HSPICE.
    Hspice,
    /// Xyce.
    Xyce,
}

impl Dialect {
    pub(crate) const ALL: [Self; 5] = [Self::Ngspice, Self::Ltspice, Self::Pspice, Self::Hspice, Self::Xyce];

    /// The dialect's name as a value of `--dialect`.
    pub(crate) fn flag(self) -> String {
        self.to_string().to_lowercase()
    }

    /// For a construct that only this dialect interprets differently: a function from a dialect to the construct's
    /// value in it, and a description of that value for the warning.
    pub(crate) fn differs_alone<T: Copy>(
        self,
        theirs: (T, &'static str),
        ours: (T, &'static str),
    ) -> impl Fn(Option<Self>) -> (T, String) {
        move |dialect| {
            let (value, words) = if dialect == Some(self) { theirs } else { ours };
            (value, words.into())
        }
    }

    /// Detects the dialect from a card that only one simulator accepts, or that only its schematic editor writes.
    pub(crate) fn detect(card: &Card) -> Option<Self> {
        let text = card.whole().lower();
        let has = |words: &[&str]| text.split([' ', '\t', '=', '(']).any(|word| words.contains(&word));
        Some(match card.keyword().as_str() {
            ".control" => Self::Ngspice,
            ".backanno" | ".wave" => Self::Ltspice,
            ".aliases" | ".probe64" => Self::Pspice,
            ".protect" | ".prot" | ".data" | ".macro" => Self::Hspice,
            ".global_param" => Self::Xyce,
            ".option" | ".options" if has(&["timeint", "nonlin", "linsol"]) => Self::Xyce,
            ".option" | ".options" if has(&["post", "accurate", "runlvl", "ingold"]) => Self::Hspice,
            ".print" if has(&["format"]) => Self::Xyce,
            ".tran" if text.starts_with(".tran/op") => Self::Pspice,
            _ if text.contains(" $n_") || text.contains("alias(") => Self::Pspice,
            keyword if keyword.starts_with('w') && has(&["rlgcfile"]) => Self::Hspice,
            _ => return None,
        })
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ngspice => "ngspice",
            Self::Ltspice => "LTspice",
            Self::Pspice => "PSpice",
            Self::Hspice => "HSPICE",
            Self::Xyce => "Xyce",
        })
    }
}

/// Parses a dialect's name, in any letter case.
impl FromStr for Dialect {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let unknown = || Diagnostic::error(format!("use one of: {}", Self::ALL.map(Self::flag).join(", ")));
        Self::ALL.into_iter().find(|dialect| dialect.flag().eq_ignore_ascii_case(text)).ok_or_else(unknown)
    }
}
