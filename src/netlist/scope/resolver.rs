//! Turns an expression into a formula: looks its names up, and expands its functions as one dialect defines them.

use std::f64::consts::{E, PI};

use super::Scope;
use super::dialect_rules::{DERIVED, DialectRules, ExpressionUse};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::netlist::syntax::definition::Definition;
use crate::netlist::syntax::dialect::Dialect;
use crate::netlist::syntax::expression::{Expression, PostfixToken};
use crate::netlist::syntax::number::Value;
use crate::numeric::formula::{FUNCTIONS, Formula, Lookup, find_function};

/// A callback that may give a name, a probe or a call a meaning of its own, which takes precedence over the usual
/// meaning. It returns `None` to decline. A call comes with its arguments.
pub type Variables<'a> = &'a mut dyn FnMut(&PostfixToken, &[Formula]) -> Result<Option<Formula>>;

/// A formula, and the spelling of a number in it that ends in a bare `m`.
type Resolved = (Formula, Value);

/// The calls whose meaning the [`Variables`] may give.
pub const WITH_MEMORY: [&str; 5] = ["ddt", "idt", "sdt", "delay", "absdelay"];

pub struct Resolver<'a, 'v> {
    pub scope: &'a Scope<'a>,
    pub rules: &'a DialectRules,
    pub variables: Variables<'v>,
}

impl Resolver<'_, '_> {
    /// If `text` is the body of a function, `bound` has the function's arguments.
    pub fn resolve(&mut self, text: &str, bound: &[(&str, Resolved)], place: &Place) -> Result<Resolved> {
        let expression = Expression::parse_by(self.rules.grammar(), text).map_err(|error| error.at(place))?;
        self.steps(&expression.0, bound, place).map_err(|error| error.at(place))
    }

    fn steps(&mut self, steps: &[PostfixToken], bound: &[(&str, Resolved)], place: &Place) -> Result<Resolved> {
        let (context, mut stack) = (self.scope.context, Vec::<Resolved>::new());
        for step in steps {
            context.spend(1)?;
            let resolved = match step {
                PostfixToken::Number(value, warning) => {
                    warning.iter().for_each(|warning| context.warn_of_spelling(warning.clone(), place));
                    let value = context.apply_dialect_scale(value.clone(), || place.clone());
                    (Formula::constant(value.number), value)
                }
                PostfixToken::Call(name, count) => {
                    self.call(name, step, stack.split_off(stack.len() - count), place)?
                }
                PostfixToken::Name(name) => self.name(name, step, bound)?,
                // A model may call a function of its own `id` or `ic`.
                PostfixToken::Probe(name, inside) if self.own_function(name).is_some() && name.len() > 1 => {
                    self.steps(&Expression::of_call(self.rules.grammar(), name, inside)?.0, bound, place)?
                }
                PostfixToken::Probe(function, _) => {
                    let error = || Diagnostic::error(format!("this value cannot depend on `{function}(...)`"));
                    let formula = (self.variables)(step, &[])?;
                    (
                        formula.ok_or_else(|| error().remedy("use a B source, as in `B1 out 0 V=2*v(in)`"))?,
                        Value::default(),
                    )
                }
            };
            stack.push(resolved);
        }
        Ok(stack.pop().expect("an expression leaves one value"))
    }

    fn name(&mut self, name: &str, step: &PostfixToken, bound: &[(&str, Resolved)]) -> Result<Resolved> {
        if let Some((_, argument)) = bound.iter().find(|(known, _)| *known == name) {
            self.scope.context.spend(argument.0.size())?;
            return Ok(argument.clone());
        }
        if let Some(formula) = (self.variables)(step, &[])? {
            return Ok((formula, Value::default()));
        }
        let (context, parameter) = (self.scope.context, self.scope.parameter(name)?);
        // Setting or stepping `temp` makes it a parameter too.
        let is_temperature = match &parameter {
            Some(value) => value.follows_temperature || (name == "temp" && context.overridden(name).is_some()),
            None => ["temp", "temper"].contains(&name),
        };
        context.temperature_uses.set(context.temperature_uses.get() + usize::from(is_temperature));
        if let Some(value) = parameter {
            return Ok((Formula::constant(value.number), value));
        }
        let constant = [("pi", PI), ("e", E)].iter().find(|(known, _)| *known == name).map(|(_, value)| *value);
        let constant = constant.or_else(|| self.scope.context.circuit_constant(name)).ok_or_else(|| {
            let known = self.scope.callers().flat_map(|scope| scope.block.parameters.keys());
            let shown: String = name.chars().take(60).collect();
            let error = Diagnostic::error(format!("`{shown}` is neither a number nor a known parameter"));
            error.remedy("give a number, or define it with `.param`").suggest(name, known)
        })?;
        Ok((Formula::constant(constant), Value::default()))
    }

    fn own_function(&self, name: &str) -> Option<&Definition> {
        let defined =
            self.scope.callers().find_map(|scope| Some(&scope.block.definitions[*scope.block.functions.get(name)?]));
        defined.filter(|_| self.rules.usage != ExpressionUse::BuiltIn)
    }

    fn call(&mut self, name: &str, step: &PostfixToken, arguments: Vec<Resolved>, place: &Place) -> Result<Resolved> {
        let (scope, given) = (self.scope, arguments.len());
        let check_count = |wanted: usize| {
            let error = || Diagnostic::error(format!("`{name}` takes {wanted} argument(s), not {given}"));
            if wanted == given { Ok(()) } else { Err(error().remedy("check its commas")) }
        };
        if let Some(Definition { arguments: Some(names), text, place, .. }) = self.own_function(name).cloned() {
            check_count(names.len())?;
            let bound: Vec<_> = names.iter().map(String::as_str).zip(arguments).collect();
            return scope.context.nested(name, || self.resolve(&text, &bound, &place));
        }
        let formulas = || arguments.iter().map(|(formula, _)| formula.clone()).collect::<Vec<_>>();
        let name = match (name, given) {
            ("table" | "tbl", 3..)
                if given % 2 == 1 && formulas()[1..].iter().any(|point| point.as_constant().is_none()) =>
            {
                return self.moving_table(arguments, place);
            }
            ("table" | "tbl" | "pwl", _) => return Ok((table(formulas(), name == "pwl")?, Value::default())),
            _ if WITH_MEMORY.contains(&name) => {
                let error = || Diagnostic::error(format!("`{name}` can stand only in a source's expression"));
                let formula = (self.variables)(step, &formulas())?;
                return Ok((formula.ok_or_else(|| error().remedy("probe a B source that has it"))?, Value::default()));
            }
            ("ph" | "phase", _) if scope.context.has_radians => "arg",
            ("sign", 2) => "copysign",
            // Between two comparisons `^` is an exclusive or in PSpice too, and a power would make no sense.
            ("^", _)
                if self.rules.usage == ExpressionUse::Source
                    && arguments.iter().all(|(formula, _)| formula.is_boolean()) =>
            {
                "exclusive or"
            }
            _ => name,
        };
        let (function, derived) = (find_function(name), DERIVED.iter().find(|(known, ..)| *known == name));
        function.map(|function| function.arguments).or(derived.map(|derived| derived.1)).map_or(Ok(()), check_count)?;
        if let Some(note) = self.dialect_difference(name, &arguments) {
            scope.context.note(note.at(place));
        }
        let meaning = if self.rules.usage == ExpressionUse::BuiltIn { None } else { self.rules.meaning(name) };
        if let Some(text) = meaning.or(derived.map(|derived| derived.2)) {
            return built_in(scope, text, arguments, place);
        }
        let function = function.ok_or_else(|| {
            let known =
                FUNCTIONS.iter().flat_map(|function| function.names).chain(DERIVED.iter().map(|derived| &derived.0));
            let known = known.filter(|name| name.len() > 2 && !name.contains('#'));
            Diagnostic::error(format!("there is no function `{name}`")).suggest(name, known)
        })?;
        let (formulas, spellings): (Vec<_>, Vec<_>) = arguments.into_iter().unzip();
        let spelling = spellings.into_iter().find(|value| value.milli.is_some()).unwrap_or_default();
        Ok((Formula::apply(function, formulas), spelling))
    }

    /// A `table` whose points depend on signals, as a sum of one clamped ramp for each segment.
    fn moving_table(&self, arguments: Vec<Resolved>, place: &Place) -> Result<Resolved> {
        let mut sum = arguments[2].0.clone();
        for ends in arguments[1..].windows(4).step_by(2) {
            let share = vec![arguments[0].clone(), ends[0].clone(), ends[2].clone()];
            let share = built_in(self.scope, "limit((x - y) / (z - y), 0, 1)", share, place)?.0;
            self.scope.context.spend(ends[1].0.size() + ends[3].0.size())?;
            sum = sum + share * (ends[3].0.clone() - ends[1].0.clone());
        }
        Ok((sum, Value::default()))
    }

    /// A call on signals cannot be evaluated in each dialect and compared, so this lists the calls on which dialects
    /// differ.
    fn dialect_difference(&self, name: &str, arguments: &[Resolved]) -> Option<Diagnostic> {
        let (context, usage) = (self.scope.context, self.rules.usage);
        let is_signal = |k: usize| {
            arguments.get(k).is_some_and(|(formula, _)| formula.as_constant().is_none() && !formula.is_boolean())
        };
        if context.dialect.is_some() || !matches!(usage, ExpressionUse::Source | ExpressionUse::Probe) {
            return None;
        }
        let is_logic = ["if", "ternary_fcn", "not", "&&", "||"].contains(&name);
        let has_half_threshold = self.rules.grammar().has_exclusive_or;
        let message = match name {
            "log"
                if self.rules.dialect.is_none()
                    || context.shown_dialect == Some(Dialect::Xyce) && self.rules.dialect != Some(Dialect::Xyce) =>
            {
                "`log` is the natural logarithm here, and that of base 10 in Xyce"
            }
            _ if usage == ExpressionUse::Probe || has_half_threshold => return None,
            "^" if is_signal(1) => "`^` is a power here, and an exclusive or in LTspice",
            _ if is_logic && (is_signal(0) || (arguments.len() == 2 && is_signal(1))) => {
                "a signal is true here unless it is zero, and in LTspice if it is above 0.5"
            }
            "**" | "^" | "pow" | "pwr" if is_signal(0) && !arguments[0].0.is_never_negative() => {
                return self.power_note(name, arguments[1].0.as_constant()?.re);
            }
            _ => return None,
        };
        Some(context.dialect_note(Diagnostic::warning, message))
    }

    /// Dialects differ on powers of a negative number. A notice is enough if our result is the mathematical one.
    fn power_note(&self, name: &str, exponent: f64) -> Option<Diagnostic> {
        let place = Place::whole_line("", 1, "");
        let arguments = || [-2.0, exponent].map(|value| (Formula::constant(value), Value::default())).to_vec();
        let value =
            |text: &str| built_in(self.scope, text, arguments(), &place).ok()?.0.as_constant().map(|value| value.re);
        let own = value(self.rules.meaning(name).unwrap_or(if name == "pow" { "pow(x, y)" } else { "pwr(x, y)" }))?;
        let is_algebra = own == value("pow(x, y)")?;
        let result = if own == value("pwr(x, y)")? {
            "loses its sign"
        } else if is_algebra {
            "is its real part"
        } else {
            "keeps its sign"
        };
        let message = format!(
            "a negative signal to the power {exponent} by `{name}` {result} here, which differs among simulators"
        );
        let is_agreed = exponent % 2.0 == 0.0 && name != "pwr";
        (!is_agreed).then(|| {
            self.scope.context.dialect_note(
                if is_algebra || exponent.fract() != 0.0 { Diagnostic::notice } else { Diagnostic::warning },
                &message,
            )
        })
    }
}

/// Resolves a built-in function's expression, whose arguments are x, y and z.
fn built_in(scope: &Scope, text: &str, arguments: Vec<Resolved>, place: &Place) -> Result<Resolved> {
    let bound: Vec<_> = ["x", "y", "z"].into_iter().zip(arguments).collect();
    Resolver { scope, rules: &DialectRules::new(None, ExpressionUse::BuiltIn), variables: &mut |_, _| Ok(None) }
        .resolve(text, &bound, place)
}

/// `table(x, x1, y1, x2, y2, ...)`. ngspice's `pwl` extrapolates linearly beyond its ends.
fn table(mut arguments: Vec<Formula>, is_continued: bool) -> Result<Formula> {
    let numbers = arguments.iter().skip(1).map(|formula| Some(formula.as_constant()?.re));
    let lookup =
        numbers.collect::<Option<Vec<f64>>>().and_then(|numbers| Lookup::of_pairs(&numbers)).ok_or_else(|| {
            Diagnostic::error("`table` takes a value and then pairs of constants in rising order")
                .remedy("write `table(x, 0,1, 2,5)`")
        })?;
    Ok(arguments.swap_remove(0).looked_up(if is_continued { lookup.extrapolated(|slope| slope) } else { lookup }))
}
