//! LAPLACE, POLE and DELAY on a controlled source: a transfer function, as a chain of integrators.

use std::f64::consts::TAU;

use super::controlled::positional_words;
use super::reader::ElementReader;
use crate::circuit::{Device, Drive, GROUND};
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::scope::arguments::Bound::NotNegative;
use crate::netlist::syntax::card::Word;
use crate::netlist::syntax::expression::{self, PostfixToken};
use crate::numeric::formula::{Formula, RationalFunction};

/// A pole at s = 0 is moved to this fraction of 1/(the stop time), so that a feedback loop around the integrator still
/// has an operating point.
const INTEGRATOR_LEAKAGE: f64 = 1e-9;

fn not_rational(word: Word) -> Diagnostic {
    let message = format!(
        "this transfer function is not a ratio of polynomials in s, of order {} at most, with an optional delay \
         `exp(-s*T)`",
        RationalFunction::HIGHEST_ORDER
    );
    word.error(message)
        .remedy("write it as a rational function of s; for a cable's loss, such as skin effect, use a line model")
}

/// The polynomial of HSPICE's POLE form. `numbers` are a gain, and then α and f for each root at −α ± j2πf.
fn from_roots(numbers: &[f64]) -> Option<RationalFunction> {
    let (gain, roots) = numbers.split_first().filter(|(_, roots)| roots.len() % 2 == 0)?;
    roots.chunks(2).try_fold(RationalFunction::polynomial(&[*gain])?, |product, root| {
        let (decay, omega) = (root[0], TAU * root[1]);
        let pair = [decay * decay + omega * omega, 2.0 * decay, 1.0];
        product.times(&if omega == 0.0 {
            RationalFunction::polynomial(&[decay, 1.0])
        } else {
            RationalFunction::polynomial(&pair)
        }?)
    })
}

impl<'a> ElementReader<'a, '_> {
    /// Reads the `laplace`, `pole` or `delay` form. The controlling signal takes `control_words` words.
    pub fn transfer(&mut self, form: &str, text: Word<'a>, control_words: usize) -> Result<Formula> {
        if form == "laplace" && (text.text.starts_with('{') || text.lower().starts_with("v(")) {
            let (input, transfer) = self.input(text)?;
            return self.filtered(input, transfer);
        }
        let (signal, rest) = self.first_control(text, control_words)?;
        let input = self.variable(signal);
        if form == "delay" {
            self.read_arguments(rest)?;
            self.arguments.skip(&["npdelay"]);
            let time = self.arguments.required("td", NotNegative, "the delay in seconds")?;
            return self.delayed(input, time);
        }
        let (mut depth, mut is_quoted) = (0, false);
        let slash = rest.text.find(|c: char| {
            (depth, is_quoted) = (depth + i32::from(c == '{') - i32::from(c == '}'), is_quoted ^ (c == '\''));
            c == '/' && depth == 0 && !is_quoted
        });
        let owner = self.arguments.owner;
        let malformed = || {
            owner
                .error("the transfer function is malformed")
                .remedy("write `LAPLACE in 0 k0,k1 / d0,d1,d2`, or `POLE in 0 a α,f / b α,f α,f`")
        };
        let (numerator, denominator) = rest.split_at(slash.ok_or_else(malformed)?);
        let ((numerator, keys), (denominator, rest)) =
            (positional_words(numerator)?, positional_words(denominator.split_at(1).1)?);
        self.read_arguments(rest)?;
        let [numerator, denominator] = [self.numbers(&numerator)?, self.numbers(&denominator)?].map(|numbers| {
            if form == "pole" {
                from_roots(&numbers)
            } else {
                RationalFunction::polynomial(&numbers).filter(|_| !numbers.is_empty())
            }
        });
        let ratio = numerator
            .zip(denominator)
            .and_then(|(numerator, denominator)| numerator.times(&denominator.inverse()?))
            .filter(|_| keys.text.trim().is_empty());
        self.realise(input, ratio.ok_or_else(malformed)?)
    }

    /// Filters `input` by the transfer function H(s) that starts the text.
    pub fn filtered(&mut self, input: Formula, text: Word<'a>) -> Result<Formula> {
        let (word, rest) = expression::split(text)?;
        self.read_arguments(rest)?;
        let is_s = |token: &PostfixToken| matches!(token, PostfixToken::Name(name) if name == "s");
        let formula = self
            .arguments
            .scope
            .transfer_formula(word, &mut |token, _| Ok(is_s(token).then(|| Formula::variable(0))))?;
        self.realise(input, RationalFunction::of(&formula).ok_or_else(|| not_rational(word))?)
    }

    /// Builds the elements that filter `input` by a rational function of s and a delay. Returns the output.
    fn realise(
        &mut self,
        input: Formula,
        RationalFunction { mut numerator, mut denominator, delay }: RationalFunction,
    ) -> Result<Formula> {
        let input = self.delayed(input, delay)?;
        let input = if input.as_variable().is_some() {
            input
        } else {
            let (name, node) = self.hidden_node("in");
            self.add_formula_source(name, [node, GROUND], Drive::Voltage, input, false)?;
            self.voltage(node)
        };
        let order = denominator.len() - 1;
        let zeros = denominator.iter().take_while(|&&coefficient| coefficient == 0.0).count();
        for power in (0..zeros).rev() {
            denominator[power] = denominator[power + 1] * INTEGRATOR_LEAKAGE / self.duration();
        }
        // Polynomial division leaves a strictly proper ratio, and a quotient whose powers of s are time derivatives.
        let mut quotient = vec![0.0; numerator.len().saturating_sub(order)];
        for power in (0..quotient.len()).rev() {
            quotient[power] = numerator[power + order] / denominator[order];
            numerator[power..].iter_mut().zip(&denominator).for_each(|(left, term)| *left -= quotient[power] * term);
        }
        numerator.resize(order, 0.0);
        let (mut output, mut derivative) = (self.integrators(&input, &numerator, &denominator)?, input);
        for (power, coefficient) in quotient.into_iter().enumerate() {
            if power > 0 {
                derivative = self.derivative(derivative)?;
            }
            output = output + derivative.clone() * coefficient;
        }
        Ok(output)
    }

    /// Realises a strictly proper ratio in observer canonical form: with z the last state, s·x[k] = x[k−1] − a[k]·z +
    /// b[k]·input. State k is a node's voltage times a[k+1], which makes every node's voltage about as large as the
    /// output.
    fn integrators(&mut self, input: &Formula, numerator: &[f64], denominator: &[f64]) -> Result<Formula> {
        let order = numerator.len();
        let mut scales: Vec<f64> = denominator.iter().map(|coefficient| coefficient.abs()).collect();
        let mean_ratio = (scales[order] / scales[0]).powf((order as f64).recip());
        for power in 1..order {
            if scales[power] == 0.0 {
                scales[power] = scales[power - 1] * mean_ratio;
            }
        }
        scales[order] = denominator[order];
        let nodes: Vec<_> = (0..order).map(|_| self.hidden_node("state")).collect();
        let states: Vec<Formula> = nodes.iter().map(|(_, node)| self.voltage(*node)).collect();
        for (k, (name, node)) in nodes.into_iter().enumerate() {
            let before = if k == 0 { 0.0.into() } else { states[k - 1].clone() * scales[k] };
            let rate = before - states[order - 1].clone() * denominator[k] + input.clone() * numerator[k];
            let farads = (scales[k + 1] / scales[k]).abs();
            self.add_named(format!("{name}:c"), &[node, GROUND], Device::Capacitor { farads, initial: None });
            self.add_formula_source(name, [GROUND, node], Drive::Current, rate * (farads / scales[k + 1]), false)?;
        }
        Ok(states.last().cloned().unwrap_or(0.0.into()))
    }
}
