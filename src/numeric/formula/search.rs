//! Searches for events and narrow features of a program whose variables follow cubics. Interval arithmetic guides the
//! searches, so that nothing can hide between two samples.

use std::collections::VecDeque;

use super::program::{Op, Program};
use crate::numeric::cubic::Cubic;

/// The limit on the enclosures in one search. A narrow feature takes about two for each bisection.
const MAX_ENCLOSURES: usize = 250;

/// Where along the cubics the first event occurs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Crossing {
    Never,
    /// A margin first falls below zero at this θ.
    At(f64),
    /// The search reached its limit at this θ, and found no crossing before it.
    NotBefore(f64),
}

fn restricted(cubics: &[Cubic], from: f64, to: f64) -> Vec<Cubic> {
    cubics.iter().map(|cubic| cubic.part(from, to)).collect()
}

impl Program {
    /// Whether the program is anything but a polynomial between its events, so that samples could miss a feature.
    pub fn can_hide_features(&self) -> bool {
        use Op::{Add, Constant, Heaviside, Multiply, Round, Select, Subtract, Variable};
        let is_polynomial = |op: &Op| {
            matches!(op, Constant(_) | Variable(_) | Add | Subtract | Multiply | Select | Heaviside(_) | Round(..))
        };
        !self.instructions.iter().all(|instruction| is_polynomial(&instruction.op))
    }

    /// Bisects wherever an enclosure leaves more than `tolerance` unresolved, and calls `sample` with the θ at the
    /// middle of each such interval. `sample` returns the tolerance to use from then on. Returns the size of what is
    /// still unresolved if the search reaches its limit, and otherwise zero.
    pub fn sample_unresolved(
        &self,
        cubics: &[Cubic],
        latches: Option<&[f64]>,
        mut tolerance: f64,
        mut sample: impl FnMut(f64) -> f64,
    ) -> f64 {
        let whole = self.enclose(cubics, latches).unresolved;
        if whole <= tolerance {
            return 0.0;
        }
        let (mut queue, mut count) = (VecDeque::from([(0.0, 1.0, whole)]), 0);
        while let Some((from, to, unresolved)) = queue.pop_front() {
            if unresolved <= tolerance || to - from <= f64::EPSILON {
                continue;
            }
            if count >= MAX_ENCLOSURES {
                return queue.iter().map(|part| part.2).fold(unresolved, f64::max);
            }
            let middle = 0.5 * (from + to);
            (tolerance, count) = (sample(middle), count + 2);
            let half = |(from, to)| (from, to, self.enclose(&restricted(cubics, from, to), latches).unresolved);
            queue.extend([(from, middle), (middle, to)].map(half));
        }
        0.0
    }

    /// Finds where any event's margin first falls below zero, to within `resolution` in θ.
    pub fn first_crossing(&self, cubics: &[Cubic], latches: &[f64], resolution: f64) -> Crossing {
        // No margin is negative before `from`.
        let (mut from, mut width) = (0.0, 1.0f64);
        for _ in 0..MAX_ENCLOSURES {
            let to = (from + width).min(1.0);
            let [may, must] =
                self.crossing_bounds(&restricted(cubics, from, to), latches).map(|part| from + part * (to - from));
            if may > to && to == 1.0 {
                return Crossing::Never;
            } else if may > to {
                (from, width) = (to, 2.0 * width);
            } else if must - may <= resolution {
                return Crossing::At(must);
            } else if width <= resolution {
                // An enclosure cannot exclude a margin that only touches zero, so this interval is skipped.
                from = to;
            } else {
                (from, width) = (may, (1.1 * (must - may)).min(0.5 * width));
            }
        }
        Crossing::NotBefore(from)
    }

    /// The first θ at which some margin may be negative, and the first at which one must be. Either may be infinite.
    fn crossing_bounds(&self, cubics: &[Cubic], latches: &[f64]) -> [f64; 2] {
        let Some(&(last, _)) = self.events.last() else { return [f64::INFINITY; 2] };
        let starts: Vec<f64> = cubics.iter().map(|cubic| cubic.start).collect();
        self.with_rounding_bounds(last, &starts, latches, |at_start| {
            self.enclose_instructions(last, cubics, Some(latches), |all| {
                let of_event = |event: usize| {
                    let instruction = self.input_instruction(event);
                    let (input, (sign, offset)) =
                        (all[instruction], self.margin_terms(event, at_start(instruction).1, latches));
                    if (sign * input.low).min(sign * input.high) + offset >= 0.0 {
                        return [f64::INFINITY; 2];
                    }
                    let margin = Cubic::straight(offset, offset).plus(sign, input.cubic);
                    [input.radius, -input.radius].map(|level| margin.first_below(level).unwrap_or(f64::INFINITY))
                };
                (0..self.events.len()).map(of_event).fold([f64::INFINITY; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])])
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::numeric::formula::Formula;

    fn call(name: &str, argument: Formula) -> Formula {
        Formula::call(name, vec![argument])
    }

    #[test]
    fn the_first_crossing_is_found_however_brief_it_is() {
        let (x, ramp) = (|| Formula::variable(0), [Cubic::straight(0.0, 1.0)]);
        let cases = [
            (Formula::constant(1e-9) - call("abs", x() - 0.3), Some(0.3 - 1e-9)),
            (call("sin", x() * (1e3 * TAU)) - 0.999_999, Some(0.999_999f64.asin() / (1e3 * TAU))),
            ((x() - 0.7) * (Formula::constant(0.7001) - x()), Some(0.7)),
            (call("sin", x() * 1e9) - 1.0, None),
            (Formula::constant(-1e-9) - (x() - 0.7) * (x() - 0.7), None),
        ];
        for (margin, expected) in cases {
            let found = Program::new(&call("u", margin), &[0]).first_crossing(&ramp, &[0.0], 1e-13);
            match (found, expected) {
                (Crossing::At(found), Some(expected)) => assert!((found - expected).abs() < 1e-8 * expected, "{found}"),
                other => assert_eq!(other, (Crossing::Never, None)),
            }
        }
    }

    #[test]
    fn a_narrow_peak_is_sampled_near_its_top() {
        let offset = || (Formula::variable(0) - 0.3141) * 1e7;
        let square = || Formula::call("pow", vec![offset(), 2.0.into()]);
        for peak in [call("exp", square() * -1.0), Formula::constant(1.0) / (square() + 1.0)] {
            let (program, mut top) = (Program::new(&peak, &[0]), 0.0f64);
            let left = program.sample_unresolved(&[Cubic::straight(0.0, 1.0)], None, 1e-3, |theta| {
                top = top.max(program.value(&[theta]));
                top.max(1e-3)
            });
            assert!(left == 0.0 && top > 0.3, "{left} {top}");
        }
    }
}
