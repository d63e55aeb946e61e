//! The nonlinear part of a behavioural source: a formula of its controls, which gives a current or a charge.

use super::{Bias, DeviceFormula, Flows, Nonlinear, Stamps, Wiring};
use crate::circuit::Node;
use crate::diagnostic::Diagnostic;
use crate::numeric::formula::{Program, Violation};
use crate::option::DIALECT;

pub struct Behavioural {
    program: Program,
    is_charge: bool,
    has_exponential: bool,
    can_saturate: bool,
}

/// Describes a domain error in a formula, as a phrase to follow the name of the element.
pub fn explain(violation: Violation) -> Diagnostic {
    let message = match violation {
        Violation::DivisionByZero => {
            return Diagnostic::error("its expression divides by zero")
                .remedy("keep the divisor away from zero with `max` or `limit`");
        }
        Violation::Overflow => "an exponential exceeds e³⁰⁰, and is extrapolated linearly from there",
        Violation::Root => "the root of a negative number is taken as 0",
        Violation::Logarithm => "the logarithm of a number that is not positive is taken as that of its magnitude",
        Violation::Range => "a function's argument is outside its range, and is clamped to that range",
    };
    Diagnostic::warning(message)
        .remedy(message!("bound the argument with `abs`, `max` or `limit`, or name the deck's {}", DIALECT))
}

impl Behavioural {
    pub fn new(program: Program, is_charge: bool) -> Self {
        Self { is_charge, has_exponential: program.has_exponential(), can_saturate: program.can_saturate(), program }
    }

    /// The fraction of a Newton step that lets each exponential rise only as far as its tangent predicted, as in
    /// junction limiting.
    fn fraction_for_exponentials(&self, wanted: &[f64], from: Bias) -> f64 {
        /// An exponent may rise by this much without limiting, since the tangent predicts that well enough.
        const UNLIMITED_RISE: f64 = 2.0;
        let [before, after] = [from.controls, wanted].map(|controls| self.program.exponents(controls, from.latches));
        let fraction = |(before, after): (f64, f64)| {
            let start = before.max(0.0);
            if after - start > UNLIMITED_RISE && before < Program::EXP_LIMIT {
                (start + UNLIMITED_RISE + (after - start - UNLIMITED_RISE).ln_1p() - before) / (after - before)
            } else {
                1.0
            }
        };
        before.into_iter().zip(after).map(fraction).fold(1.0, f64::min)
    }

    /// The fraction of a Newton step that ends on the slope between two saturated regions. A step from one region to
    /// the other sees no gain at either end, and the next step would lead back.
    fn fraction_for_saturation(&self, wanted: &[f64], from: Bias) -> f64 {
        /// A step has crossed such a slope if its secant is this much steeper than the tangents at both its ends.
        const STEEPER: f64 = 4.0;
        let along = |controls: &[f64]| self.program.along(controls, from.latches, |k| wanted[k] - from.controls[k]);
        let [(start, first), (end, last)] = [from.controls, wanted].map(along);
        if (end - start).abs() <= STEEPER * first.abs().max(last.abs()) + 1e-9 * start.abs().max(end.abs()) {
            return 1.0;
        }
        let (mut low, mut high, mut point) = (0.0, 1.0, wanted.to_vec());
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = (low + high) / 2.0;
            (0..point.len()).for_each(|k| point[k] = from.controls[k] + middle * (wanted[k] - from.controls[k]));
            match (along(&point).0 - start) / (end - start) {
                ..0.3 => low = middle,
                0.7.. => high = middle,
                _ => return middle,
            }
        }
        1.0
    }
}

impl Nonlinear for Behavioural {
    /// The nodes are pairs of unknowns: first the rows that the formula is added to, and then each control.
    fn wire(&self, nodes: &[Node], _: &mut dyn Stamps) -> Wiring {
        let mut pairs = nodes.chunks(2).map(|pair| [pair[0], pair[1]]);
        Wiring { branches: pairs.next().into_iter().collect(), controls: pairs.collect() }
    }

    fn evaluate(&self, bias: Bias, flows: Flows) {
        let width = bias.controls.len() + 1;
        let terms = &mut flows.terms[usize::from(self.is_charge) * width..][..width];
        terms[0] = self.program.evaluate(bias.controls, bias.latches, &mut terms[1..]);
    }

    fn limit(&self, wanted: &mut [f64], from: Bias) {
        let shorten = |wanted: &mut [f64], fraction: f64| {
            if fraction < 1.0 {
                wanted
                    .iter_mut()
                    .zip(from.controls)
                    .for_each(|(wanted, from)| *wanted = from + fraction * (*wanted - from));
            }
        };
        if self.has_exponential {
            shorten(wanted, self.fraction_for_exponentials(wanted, from));
        }
        if self.can_saturate {
            shorten(wanted, self.fraction_for_saturation(wanted, from));
        }
    }

    fn linear_range(&self) -> f64 {
        super::KINKED
    }

    /// Starts the controls away from zero, where quotients and roots have no usable slope. They all differ, so that no
    /// difference of two controls is zero either.
    fn first_guess(&self, controls: &mut [f64]) {
        if self.program.has_domain() && !self.has_exponential {
            controls.iter_mut().zip(1..).for_each(|(control, k)| *control = 1.0 + 0.01 * f64::from(k));
        }
    }

    fn is_active(&self) -> bool {
        true
    }

    fn latches(&self) -> Vec<f64> {
        vec![0.0; self.program.latches()]
    }

    fn events(&self) -> usize {
        self.program.events()
    }

    fn formula(&self) -> Option<DeviceFormula<'_>> {
        Some(DeviceFormula { program: &self.program, flow: self.is_charge.into() })
    }

    fn margin(&self, event: usize, bias: Bias) -> f64 {
        self.program.margin(event, bias.controls, bias.latches)
    }

    fn trigger(&self, event: usize, _: f64, controls: &[f64], latches: &mut [f64]) {
        self.program.trigger(event, controls, latches);
    }

    fn can_fault(&self) -> bool {
        self.program.has_domain() || self.has_exponential
    }

    fn fault(&self, bias: Bias) -> Option<Diagnostic> {
        self.program.violation(bias.controls, Some(bias.latches)).map(explain)
    }
}
