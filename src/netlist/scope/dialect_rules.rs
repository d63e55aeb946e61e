//! What the operators and the functions mean in each dialect, and the functions that are made of others.

use std::cell::Cell;

use crate::netlist::syntax::dialect::Dialect::{self, Hspice, Ltspice, Ngspice, Pspice, Xyce};
use crate::netlist::syntax::expression::Grammar;

/// What an expression is for. This matters because ngspice has one parser for sources and another for parameters.
#[derive(Clone, Copy, PartialEq)]
pub enum ExpressionUse {
    Constant,
    Source,
    /// A probe's values may be phasors, to which no dialect's rule for negative numbers applies.
    Probe,
    /// Our own text, in which every name has its built-in meaning.
    BuiltIn,
}

pub struct DialectRules {
    /// `None` for our own dialect.
    pub dialect: Option<Dialect>,
    pub usage: ExpressionUse,
    /// Whether the expression so far has used a function that some dialect defines differently.
    pub differs_by_dialect: Cell<bool>,
}

/// Functions that are defined by others: the name, the number of arguments, and an expression of the arguments x, y and
/// z.
pub const DERIVED: &[(&str, usize, &str)] = &[
    ("sqr", 1, "pow(x, 2)"),
    ("uramp", 1, "max(x, 0)"),
    ("u2", 1, "limit(x, 0, 1)"),
    ("buf", 1, "x > 0.5"),
    ("inv", 1, "x <= 0.5"),
    ("eq0", 1, "x == 0"),
    ("ne0", 1, "x != 0"),
    ("gt0", 1, "x > 0"),
    ("lt0", 1, "x < 0"),
    ("ge0", 1, "x >= 0"),
    ("le0", 1, "x <= 0"),
    // LTspice's limits, which approach y exponentially over the last z.
    ("uplim", 3, "min(x, y - z) + z - z * exp(min(y - z - x, 0) / z)"),
    ("dnlim", 3, "max(x, y + z) - z + z * exp(min(x - y - z, 0) / z)"),
];

impl DialectRules {
    pub fn new(dialect: Option<Dialect>, usage: ExpressionUse) -> Self {
        Self { dialect, usage, differs_by_dialect: Cell::new(false) }
    }

    pub fn grammar(&self) -> Grammar {
        Grammar {
            has_powers_from_the_left: self.dialect == Some(Ngspice)
                || (self.dialect, self.usage) == (None, ExpressionUse::Source),
            has_signed_operands: self.dialect == Some(Ngspice) && self.usage == ExpressionUse::Constant,
            has_exclusive_or: self.dialect == Some(Ltspice),
        }
    }

    /// What a call means, if that is not the built-in function of its name: an expression of x, y and z.
    pub fn meaning(&self, name: &str) -> Option<&'static str> {
        let own = meaning(self.dialect, self.usage, name);
        let differs_by_dialect =
            name == "**" || Dialect::ALL.iter().any(|&other| meaning(Some(other), self.usage, name) != own);
        self.differs_by_dialect.set(self.differs_by_dialect.get() || differs_by_dialect);
        own
    }
}

/// Only the meanings in ngspice 39 were checked by running the simulator.
fn meaning(dialect: Option<Dialect>, usage: ExpressionUse, name: &str) -> Option<&'static str> {
    let (is_real, is_source) =
        (matches!(usage, ExpressionUse::Constant | ExpressionUse::Source), usage == ExpressionUse::Source);
    Some(match (name, dialect) {
        ("**" | "^", Some(Ngspice | Pspice)) if is_real => "pwr(x, y)",
        ("pow", Some(Ngspice)) if is_source => "pwr(x, y)",
        ("**" | "^" | "pow", Some(Ltspice | Xyce)) | ("pwr", Some(Xyce)) if is_real => "real#pow(x, y)",
        ("**" | "^", Some(Hspice)) if is_real => "pow(x, if(x < 0, int(y), y))",
        ("**" | "^", _) => "pow(x, y)",
        ("pow", Some(Hspice)) => "pow(x, int(y))",
        ("pwr", Some(Hspice)) if is_real => "pwrs(x, y)",
        ("pwr", Some(Ngspice) | None) if is_source => "pwrs(x, y)",
        ("sqrt", Some(Ltspice | Xyce)) if is_real => "sqrt(max(x, 0))",
        ("sqrt", Some(Pspice)) if is_real => "sqrt(abs(x))",
        ("sqrt", Some(Hspice)) if is_real => "pwrs(x, 0.5)",
        ("log", Some(Xyce)) => "log10(x)",
        ("log" | "ln", Some(Ltspice | Pspice)) if is_real => "ln(abs(x))",
        ("log", Some(Hspice)) if is_real => "sgn(x) * ln(abs(x))",
        ("log10", Some(Ltspice | Pspice)) if is_real => "log10(abs(x))",
        ("log10", Some(Hspice)) if is_real => "sgn(x) * log10(abs(x))",
        ("nint", Some(Ngspice)) => "round#even(x)",
        ("nint", None) if is_source => "round#even(x)",
        ("u", Some(Ngspice)) if is_source => "(sgn(x) + 1) / 2",
        ("if" | "ternary_fcn", Some(Ltspice)) => "if(x > 0.5, y, z)",
        ("&&", Some(Ltspice)) => "x > 0.5 && y > 0.5",
        ("||", Some(Ltspice)) => "x > 0.5 || y > 0.5",
        ("not", Some(Ltspice)) => "x <= 0.5",
        ("exclusive or", _) => "(x > 0.5) != (y > 0.5)",
        _ => return None,
    })
}
