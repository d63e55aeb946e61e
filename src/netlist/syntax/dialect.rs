//! The simulators whose decks can be read as they would read them, and the cards by which a deck shows its own.

use std::fmt;
use std::str::FromStr;

use super::card::Card;
use crate::diagnostic::{Diagnostic, Result};

/// Another simulator, whose reading holds wherever simulators read one text differently.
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

    /// As `--dialect` takes it.
    pub(crate) fn flag(self) -> String {
        self.to_string().to_lowercase()
    }

    /// A text's meanings, each with words for it, where only this dialect departs from ours.
    pub(crate) fn alone<T: Copy>(
        self,
        theirs: (T, &'static str),
        ours: (T, &'static str),
    ) -> impl Fn(Option<Self>) -> (T, String) {
        move |dialect| {
            let (value, words) = if dialect == Some(self) { theirs } else { ours };
            (value, words.into())
        }
    }

    /// By a card that only one simulator has, or that only its editor writes.
    pub(crate) fn shown_by(card: &Card) -> Option<Self> {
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

/// From its name, in any letter case.
impl FromStr for Dialect {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let unknown = || Diagnostic::error(format!("use one of: {}", Self::ALL.map(Self::flag).join(", ")));
        Self::ALL.into_iter().find(|dialect| dialect.flag().eq_ignore_ascii_case(text)).ok_or_else(unknown)
    }
}
