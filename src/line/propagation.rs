//! γ(s) and Zc(s) of a line model at many frequencies. Both are smooth, so the model is evaluated
//! at a few points in each octave, once for all the lines and lengths that are made of it.

use std::f64::consts::PI;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use num_complex::Complex64;

use super::LineModel;
use crate::numeric::batch::{Batch, LANES};

/// Chebyshev points in an octave. The nearest singularity is at s = 0, so each further point divides the interpolation
/// error by about 5.
const POINTS: usize = 20;
/// The octaves run from 2^−8 rad/s.
const LOWEST: i32 = -8;
/// The octaves reach 2⁶⁴ rad/s, far above the bandwidth of any edge.
const OCTAVES: usize = 72;
/// How far s may lie off an octave, to the right or above, as a fraction of the octave's lowest frequency.
const MARGIN: f64 = 1.0 / 16.0;

/// The Chebyshev coefficients of γ − s·front and of Zc.
type Octave = Box<[[Complex64; 2]; POINTS]>;

/// A table that interpolates γ and Zc. Each octave is filled when it is first needed.
pub struct Propagation {
    model: Arc<dyn LineModel>,
    /// The wavefront's delay, s/m.
    front: f64,
    /// An octave is `None` if its Chebyshev series does not converge. The model is then evaluated directly.
    octaves: [OnceLock<Option<Octave>>; OCTAVES],
}

/// Lets the points of a parameter sweep share their tables, although each point builds its line models anew.
#[derive(Clone, Default)]
pub struct PropagationCache(Arc<Mutex<Vec<Arc<Propagation>>>>);

impl PropagationCache {
    /// Returns a cached table whose model has exactly the same γ and Zc in every second decade, or else `table` itself.
    pub fn share(&self, table: Arc<Propagation>) -> Arc<Propagation> {
        /// The cache is small, since each new line is compared with every table in it.
        const MOST: usize = 16;
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |other: &&Arc<Propagation>| {
            let mut points = (0..8).map(|k| Complex64::new(0.0, 100f64.powi(k)));
            points.all(|s| other.evaluate(s) == table.evaluate(s)) && other.front == table.front
        };
        if let Some(same) = known.iter().find(is_same) {
            return same.clone();
        }
        if known.len() < MOST {
            known.push(table.clone());
        }
        table
    }
}

impl Propagation {
    pub fn new(model: Arc<dyn LineModel>) -> Self {
        Self { front: model.front_delay_per_metre(), model, octaves: std::array::from_fn(|_| OnceLock::new()) }
    }

    fn evaluate(&self, s: Complex64) -> [Complex64; 2] {
        let [series, shunt] = [self.model.series(s), self.model.shunt(s)].map(super::fast_sqrt);
        [series * shunt - s * self.front, series / shunt]
    }

    /// Whether the line has a characteristic impedance. It has none if its z or its y is zero.
    pub fn has_characteristic_impedance(&self) -> bool {
        self.evaluate(Complex64::new(1.0, 1e6))[1].norm().is_normal()
    }

    fn tabulate(&self, lowest: f64) -> Option<Octave> {
        static BASIS: LazyLock<[[f64; POINTS]; POINTS]> = LazyLock::new(|| {
            let cosine = |order: usize, point: usize| (PI * order as f64 * (point as f64 + 0.5) / POINTS as f64).cos();
            std::array::from_fn(|order| std::array::from_fn(|point| cosine(order, point)))
        });
        let values = BASIS[1].map(|x| self.evaluate(Complex64::new(0.0, lowest * (1.5 + 0.5 * x))));
        let coefficients: [[Complex64; 2]; POINTS] = std::array::from_fn(|order| {
            let sum = |part: usize| values.iter().zip(BASIS[order]).map(|(value, weight)| value[part] * weight).sum();
            [0, 1].map(sum).map(|sum: Complex64| sum * if order == 0 { 1.0 } else { 2.0 } / POINTS as f64)
        });
        let allowed = [1e-12 * values[0][0].norm() + 1e-14 * lowest * self.front, 1e-12 * values[0][1].norm()];
        let has_converged = |terms: &[Complex64; 2]| terms.iter().zip(allowed).all(|(term, most)| term.norm() <= most);
        coefficients[POINTS - 2..].iter().all(has_converged).then(|| Box::new(coefficients))
    }

    /// γ per metre and Zc. The lanes of `s` must rise in frequency.
    #[inline(always)]
    pub fn at(&self, s: Batch) -> [Batch; 2] {
        let octave = (s.im[0].to_bits() >> 52) as i32 - 1023;
        let lowest = f64::from_bits(s.im[0].to_bits() >> 52 << 52);
        let is_within = s.re[0] <= MARGIN * lowest && s.im[LANES - 1] <= (2.0 + MARGIN) * lowest;
        let cell = self.octaves.get((octave - LOWEST) as usize).filter(|_| is_within);
        let [excess, impedance] = match cell.and_then(|cell| cell.get_or_init(|| self.tabulate(lowest)).as_ref()) {
            // Clenshaw's recurrence, with 2x for x = 2s/(j·lowest) − 3.
            Some(coefficients) => {
                let twice = s * Batch::all(Complex64::new(0.0, -4.0 / lowest)) + -6.0;
                let mut sums = [Batch::default(); 2];
                for (part, sum) in sums.iter_mut().enumerate() {
                    let [mut last, mut before] = [Batch::default(); 2];
                    for terms in coefficients[1..].iter().rev() {
                        (last, before) = (twice * last + (Batch::all(terms[part]) - before), last);
                    }
                    *sum = twice * last * 0.5 - before + Batch::all(coefficients[0][part]);
                }
                sums
            }
            None => {
                let values: [_; LANES] = std::array::from_fn(|k| self.evaluate(s.lane(k)));
                [0, 1].map(|part| Batch::from_fn(|k| values[k][part]))
            }
        };
        [excess + s * self.front, impedance]
    }
}

#[cfg(test)]
mod tests {
    use super::super::terms::Terms;
    use super::*;

    #[test]
    fn only_equal_models_share_a_table() {
        let (tables, line) = (PropagationCache::default(), Terms::from_impedance(50.0, 2e8));
        let [first, same, other] = [1e-4, 1e-4, 1.000_001e-4]
            .map(|skin| tables.share(Arc::new(Propagation::new(Arc::new(Terms { skin, ..line.clone() })))));
        assert!(Arc::ptr_eq(&first, &same) && !Arc::ptr_eq(&first, &other));
    }

    #[test]
    fn the_table_equals_the_model_on_and_off_the_axis() {
        let terms = Terms { resistance: 0.05, skin: 1e-4, dielectric_loss: 1e-12, ..Terms::from_impedance(50.0, 2e8) };
        let table = Propagation::new(Arc::new(terms.clone()));
        for lowest in crate::units::log_spaced(1.0, 1e13, 200) {
            let s = Batch::from_fn(|k| lowest * Complex64::new(0.03, 1.0 + 0.01 * k as f64));
            let [gamma, impedance] = table.at(s);
            for (k, s) in (0..LANES).map(|k| (k, s.lane(k))) {
                assert!((gamma.lane(k) / terms.propagation(s) - 1.0).norm() < 1e-11);
                assert!((impedance.lane(k) * terms.propagation(s) / terms.series(s) - 1.0).norm() < 1e-11);
            }
        }
        assert!(table.octaves.iter().filter(|octave| matches!(octave.get(), Some(Some(_)))).count() > 40);
    }
}
