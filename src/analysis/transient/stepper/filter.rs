//! A matrix of rational functions, stepped by the same collocation as the circuit.
//!
//! Each pole p has the state e = s/(s + p)·u, for the input u. With z = p·h and Butcher's matrix A, the state's stages
//! are (I + zA)⁻¹·(δu + e). By the Cayley–Hamilton theorem that inverse is (I + z·B₁ + z²·B₂)/Q(z). So however many
//! poles an entry has, it is one 3×3 matrix: a weighted sum of I, B₁ and B₂.

use num_complex::Complex64;

use super::lanes::{ComplexLanes, Lanes, total};
use super::stages::{StageMatrix, Stages};
use super::tableau::{DEGREE3, DERIVATIVE, INTEGRAL};
use crate::network::rational::{Rational, RationalEntry};
use crate::numeric::sparse::Scalar;

/// B₁ and B₂.
#[inline(always)]
fn powers() -> [StageMatrix; 2] {
    [StageMatrix::IDENTITY * 0.6 - INTEGRAL, DERIVATIVE * (1.0 / 60.0)]
}

/// The products of I, B₁ and B₂ with a vector of stages: each product's value at the step's end, and its cubic's
/// `degree3`.
#[inline(always)]
fn ends_and_skews(stages: Stages) -> [[f64; 3]; 2] {
    let (first, second) = (powers()[0].times(stages), powers()[1].times(stages));
    [[stages.last(), first.last(), second.last()], [DEGREE3.dot(stages), DEGREE3.dot(first), DEGREE3.dot(second)]]
}

/// The coefficients of a group of four poles for one step length.
#[derive(Clone, Copy, Default)]
struct PoleWeights<L> {
    /// The coefficients of I, B₁ and B₂: 1/Q(z), z/Q(z) and z²/Q(z).
    powers: [L; 3],
    /// The factors from a state at the step's start to its value at the end, and to its `degree3`.
    decay: L,
    own_skew: L,
    /// The factor from a state's `degree3` to its error between the stages. It is zero for a slow pole.
    stiffness: L,
}

/// A filter's real poles, or its complex ones, in groups of four.
struct PoleBank<L> {
    poles: Vec<L>,
    weights: Vec<PoleWeights<L>>,
    /// Indexed by entry, then by pole.
    residues: Vec<L>,
    /// Indexed by input, then by pole: the states now, at the end of the step, and their errors within the step.
    states: Vec<L>,
    next_states: Vec<L>,
    errors: Vec<L>,
}

impl<L: Lanes> PoleBank<L> {
    fn new(poles: &[Complex64], entries: &[RationalEntry], inputs: usize, are_real: bool) -> Self {
        let pack = |values: &[Complex64]| -> Vec<L> {
            let own = values.iter().zip(poles).filter(|(_, pole)| (pole.im == 0.0) == are_real);
            own.map(|(&value, _)| value).collect::<Vec<_>>().chunks(4).map(L::pack).collect()
        };
        let (residues, poles) = (entries.iter().flat_map(|entry| pack(&entry.residues)).collect(), pack(poles));
        let (weights, states) = (vec![PoleWeights::default(); poles.len()], vec![L::default(); inputs * poles.len()]);
        Self { poles, weights, residues, next_states: states.clone(), errors: states.clone(), states }
    }

    /// The part of `values` that belongs to one entry or one input.
    #[inline(always)]
    fn of<'a>(&self, values: &'a [L], index: usize) -> &'a [L] {
        &values[index * self.poles.len()..][..self.poles.len()]
    }

    #[inline(always)]
    fn set_length(&mut self, length: f64) {
        let [ends, degree3s] = ends_and_skews(Stages::all(1.0));
        for (pole, weights) in self.poles.iter().zip(&mut self.weights) {
            let z = pole.scaled(length);
            let first = z.scaled(1.0 / 60.0).offset(0.15).product(z).offset(0.6).product(z).offset(1.0).reciprocal();
            let powers = [first, first.product(z), first.product(z).product(z)];
            *weights = PoleWeights {
                powers,
                decay: L::mix(powers, ends),
                own_skew: L::mix(powers, degree3s).offset(-degree3s[0]),
                stiffness: L::mix(powers, [1.0, 0.51, 0.09]).scaled(-0.15).offset(0.15),
            };
        }
    }

    /// Adds an entry's coefficients of I, B₁ and B₂ to `sums`.
    #[inline(always)]
    fn add_gain(&self, entry: usize, sums: &mut [Stages; 3]) {
        for (residue, weights) in self.of(&self.residues, entry).iter().zip(&self.weights) {
            add_coefficients(*residue, weights, sums);
        }
    }

    /// Adds the coefficients of the response that an input's present states give through an entry.
    #[inline(always)]
    fn add_memory(&self, entry: usize, input: usize, sums: &mut [Stages; 3]) {
        for ((residue, state), weights) in
            self.of(&self.residues, entry).iter().zip(self.of(&self.states, input)).zip(&self.weights)
        {
            add_coefficients(residue.product(*state), weights, sums);
        }
    }

    #[inline(always)]
    fn respond(&mut self, input: usize, [ends, degree3s]: [[f64; 3]; 2]) {
        let own = input * self.poles.len()..(input + 1) * self.poles.len();
        let outputs = self.next_states[own.clone()].iter_mut().zip(&mut self.errors[own.clone()]);
        for ((weights, &state), (next, error)) in self.weights.iter().zip(&self.states[own]).zip(outputs) {
            *next = L::mix(weights.powers, ends) + weights.decay.product(state);
            *error = (L::mix(weights.powers, degree3s) + weights.own_skew.product(state)).product(weights.stiffness);
        }
    }

    #[inline(always)]
    fn error(&self, entry: usize, input: usize) -> Stages {
        let mut sum = Stages::ZERO;
        for (residue, error) in self.of(&self.residues, entry).iter().zip(self.of(&self.errors, input)) {
            sum += residue.real_product(*error);
        }
        sum
    }
}

#[inline(always)]
fn add_coefficients<L: Lanes>(factor: L, weights: &PoleWeights<L>, [first, second, third]: &mut [Stages; 3]) {
    *first += factor.real_product(weights.powers[0]);
    *second += factor.real_product(weights.powers[1]);
    *third += factor.real_product(weights.powers[2]);
}

/// The transfer function from one input to one output.
#[derive(Clone, Copy)]
pub struct FilterRoute {
    pub output: usize,
    pub input: usize,
    /// The index of the first route with the same function. A line's far end repeats its near end.
    entry: usize,
    constant: f64,
    /// The matrix from the input's increments to the output's stages.
    pub gain: StageMatrix,
}

pub struct RationalFilter {
    pub routes: Vec<FilterRoute>,
    real: PoleBank<Stages>,
    complex: PoleBank<ComplexLanes>,
    /// Each output's stages if the inputs keep their values through the step.
    pub free_response: Vec<Stages>,
    /// Each output's local error.
    pub error: Vec<f64>,
}

impl RationalFilter {
    pub fn new(Rational { poles, entries }: &Rational, ports: usize) -> Self {
        let (near, far) = entries.split_at(entries.len() / 2);
        let is_repeated = near
            .iter()
            .map(|entry| (entry.constant, &entry.residues))
            .eq(far.iter().map(|entry| (entry.constant, &entry.residues)));
        let distinct = if is_repeated { near } else { entries };
        let route = |(index, &RationalEntry { output, input, constant, .. }): (usize, &RationalEntry)| FilterRoute {
            output,
            input,
            entry: index % distinct.len(),
            constant,
            gain: StageMatrix::IDENTITY * constant,
        };
        Self {
            routes: entries.iter().enumerate().map(route).collect(),
            real: PoleBank::new(&poles.0, distinct, ports, true),
            complex: PoleBank::new(&poles.0, distinct, ports, false),
            free_response: vec![Stages::ZERO; ports],
            error: vec![0.0; ports],
        }
    }

    /// The work of one step, in about nanoseconds.
    pub fn work(&self) -> usize {
        let groups = self.real.poles.len() + 3 * self.complex.poles.len();
        (10 + 2 * groups) * self.routes.len() + 4 * groups * self.free_response.len()
    }

    #[inline(always)]
    fn is_constant(&self) -> bool {
        self.real.poles.is_empty() && self.complex.poles.is_empty()
    }

    #[inline(always)]
    pub fn set_length(&mut self, length: f64) {
        if self.is_constant() {
            return;
        }
        self.real.set_length(length);
        self.complex.set_length(length);
        for index in 0..self.routes.len() {
            let (FilterRoute { entry, constant, .. }, mut sums) = (self.routes[index], [Stages::ZERO; 3]);
            self.routes[index].gain = if entry < index {
                self.routes[entry].gain
            } else {
                self.real.add_gain(entry, &mut sums);
                self.complex.add_gain(entry, &mut sums);
                StageMatrix::IDENTITY * (constant + total(sums[0]))
                    + powers()[0] * total(sums[1])
                    + powers()[1] * total(sums[2])
            };
        }
    }

    /// Finds [`Self::free_response`] from each input's value at the start of the step.
    #[inline(always)]
    pub fn find_free_response(&mut self, inputs: &[f64]) {
        self.free_response.fill(Stages::ZERO);
        for route in &self.routes {
            if self.is_constant() {
                self.free_response[route.output] += Stages::all(route.constant * inputs[route.input]);
                continue;
            }
            let mut sums = [Stages::ZERO; 3];
            self.real.add_memory(route.entry, route.input, &mut sums);
            self.complex.add_memory(route.entry, route.input, &mut sums);
            self.free_response[route.output] += Stages::all(route.constant * inputs[route.input] + total(sums[0]))
                + powers()[0].times(Stages::all(1.0)) * total(sums[1])
                + powers()[1].times(Stages::all(1.0)) * total(sums[2]);
        }
    }

    /// Finds the states at the end of the step, and [`Self::error`].
    #[inline(always)]
    pub fn respond(&mut self, increments: &[Stages]) {
        if self.is_constant() {
            return;
        }
        for (input, &increments) in increments.iter().enumerate() {
            let shares = ends_and_skews(increments);
            self.real.respond(input, shares);
            self.complex.respond(input, shares);
            self.error[input] = 0.0;
        }
        for route in &self.routes {
            self.error[route.output] +=
                total(self.real.error(route.entry, route.input) + self.complex.error(route.entry, route.input));
        }
    }

    #[inline(always)]
    pub fn accept(&mut self) {
        std::mem::swap(&mut self.real.states, &mut self.real.next_states);
        std::mem::swap(&mut self.complex.states, &mut self.complex.next_states);
    }
}

#[cfg(test)]
mod tests {
    use super::super::tableau::NODES;
    use super::*;
    use crate::numeric::vector_fit::Poles;

    #[test]
    fn a_ramp_through_a_ringing_pole_gives_the_closed_form() {
        let (pole, residue, length) = (Complex64::new(1.0, 3.0), Complex64::new(2.0, -1.0), 0.02);
        let entries = vec![RationalEntry { output: 0, input: 0, constant: 0.5, residues: vec![residue] }];
        let mut filter = RationalFilter::new(&Rational { poles: Poles(vec![pole]), entries }, 1);
        filter.set_length(length);
        for start in (0..50).map(|k| f64::from(k) * length) {
            filter.find_free_response(&[start]);
            let (got, end) = (filter.free_response[0] + filter.routes[0].gain.times(NODES * length), start + length);
            assert!((got.last() - 0.5 * end - (residue * (1.0 - (-pole * end).exp()) / pole).re).abs() < 1e-9);
            filter.respond(&[NODES * length]);
            filter.accept();
        }
    }
}
