//! Fits a cascade's parameters to the data: a first guess at a new discontinuity, and least squares from there.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use num_complex::Complex64;

use super::cascade::{Cascade, Discontinuity, Reactance, SectionLoss};
use super::peaks::ReflectionPeak;
use crate::measure::tdr::reflection::{HannWindow, ReflectionSweep};
use crate::numeric::least_squares::minimise_until;
use crate::table::rms;
use crate::units::linear_spaced;

/// The weighted subset of the sweep to which a cascade is fitted.
pub struct CascadeFitter {
    frequencies: Vec<f64>,
    values: Vec<Complex64>,
    weights: Vec<f64>,
    window: HannWindow,
    /// Whether the lowest frequencies weigh more than their share of the band.
    favours_dc: bool,
    /// The rms of the weighted data.
    pub size: f64,
}

/// A cascade, and the rms of its weighted residual.
#[derive(Clone)]
pub struct CascadeFit<'a> {
    pub cascade: Cascade<'a>,
    pub residual: f64,
}

/// The fit with the smallest residual.
pub fn best<'a>(trials: impl IntoIterator<Item = CascadeFit<'a>>) -> Option<CascadeFit<'a>> {
    trials.into_iter().min_by(|a, b| a.residual.total_cmp(&b.residual))
}

impl CascadeFitter {
    /// Picks the frequencies. A few parameters need only a subset of the sweep. It is denser at the low end, where a
    /// distant reflection survives the loss, and irregular, so that one reflection does not alias onto another.
    ///
    /// Near DC all the reflections add up. That tells an open behind much loss from a load, but a cascade that still
    /// lacks some discontinuities blames their share on the others. So `favours_dc` is for a complete cascade.
    pub fn new(data: &ReflectionSweep, window: HannWindow, favours_dc: bool) -> Self {
        /// With this many, noise and reflections not yet found disturb a discontinuity by a twentieth of their size.
        const POINTS: u32 = 400;
        /// The golden ratio, whose multiples spread most evenly.
        const SCATTER: f64 = 0.618_033_988_749_895;
        let (count, power) = (data.count_in(window), if window.is_low_pass() { 2 } else { 1 });
        let place = |k: u32| (f64::from(k) + (f64::from(k * k) * SCATTER).fract()) / f64::from(POINTS);
        let indices: Vec<usize> = (0..POINTS).map(|k| (count as f64 * place(k).powi(power)) as usize).collect();
        let (mut frequencies, mut values, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for repeats in indices.chunk_by(|a, b| a == b) {
            frequencies.push(data.frequencies[repeats[0]]);
            values.push(data.values[repeats[0]]);
            let share = if favours_dc { 1.0 } else { (repeats[0] as f64 + 0.5).powf(1.0 - f64::from(power).recip()) };
            weights.push((repeats.len() as f64 * share * window.weight(data.frequencies[repeats[0]])).sqrt());
        }
        let mut fitter = Self { frequencies, values, weights, window, favours_dc, size: 0.0 };
        fitter.size = rms(&fitter.weighted(fitter.values.iter().copied()));
        fitter
    }

    fn weighted(&self, values: impl Iterator<Item = Complex64>) -> Vec<f64> {
        values.zip(&self.weights).flat_map(|(value, weight)| [value.re * weight, value.im * weight]).collect()
    }

    /// The weighted errors of a cascade, followed by three penalty terms. `line` has its γ and Zc at each frequency.
    fn residuals(&self, cascade: &Cascade, line: &[[Complex64; 2]]) -> Vec<f64> {
        /// The penalty for twice a known cable's loss, as a fraction of the data. A narrow band alone leaves the loss
        /// free.
        const LOSS_PENALTY: f64 = 0.01;
        /// A floor under the residual, as a fraction of the data, so that no time is spent on improving a smaller one.
        const FLOOR: f64 = 1e-3;
        let model = self.frequencies.iter().zip(line).map(|(&frequency, &line)| cascade.reflection(frequency, line));
        let mut residuals = self.weighted(model.zip(&self.values).map(|(model, value)| model - value));
        /// The highest α/β at the reference frequency without a penalty. The thinnest pairs have half of it. With more
        /// loss, the model could imitate any reflection.
        const MAX_LOSS_RATIO: f64 = 0.06;
        let loss_ratio = cascade.attenuation(cascade.reference_frequency) / (TAU * cascade.reference_frequency);
        let data_norm = self.size * (residuals.len() as f64).sqrt();
        let excess = cascade.excess_loss(self.window.middle()).map_or(0.0, |ratio| ratio - 1.0);
        residuals.extend(
            [LOSS_PENALTY * excess, (loss_ratio / MAX_LOSS_RATIO - 1.0).max(0.0), FLOOR]
                .map(|penalty| penalty * data_norm),
        );
        residuals
    }

    fn line_of(&self, cascade: &Cascade) -> Vec<[Complex64; 2]> {
        self.frequencies.iter().copied().map(cascade.line()).collect()
    }

    pub fn evaluate<'a>(&self, cascade: Cascade<'a>) -> CascadeFit<'a> {
        let residual = rms(&self.residuals(&cascade, &self.line_of(&cascade)));
        CascadeFit { cascade, residual: if residual.is_nan() { f64::INFINITY } else { residual } }
    }

    /// Whether the residual is no more than connectors and noise would leave.
    pub fn is_complete(&self, trial: &CascadeFit) -> bool {
        trial.residual < 0.15 * self.size
    }

    /// Whether the residual is more than connectors and noise would leave, and large enough to hide an event.
    pub fn is_poor(&self, trial: &CascadeFit) -> bool {
        /// The rms of the residual reflection coefficient. A connector leaves less.
        const LEAST: f64 = 0.015;
        // The residual is an rms over real and imaginary parts, hence the √2.
        !self.is_complete(trial) && trial.residual > LEAST * rms(&self.weights) / SQRT_2
    }

    /// Whether the band is wide enough for a reflection's phase to show its kind, and for its slope to show the loss.
    pub fn is_wide(&self) -> bool {
        self.window.band.highest >= 3.0 * self.window.band.lowest
    }

    /// Whether a DC block or a choke has its corner frequency below the data. It would then only imitate the line's
    /// resistance.
    fn is_below_band(&self, reactance: Reactance) -> bool {
        /// The least reflection at the second frequency. A long line's resistance reflects less.
        const LEAST: f64 = 0.1;
        let frequency = self.frequencies[self.frequencies.len().min(2) - 1];
        reactance.high_pass_reflection(frequency).is_some_and(|reflection| reflection < LEAST)
    }

    /// Whether there is enough line before a discontinuity for its reflection to show the loss.
    pub fn is_distant(&self, discontinuity: &Discontinuity) -> bool {
        discontinuity.time > self.window.width()
    }

    /// The indices of the loss parameters that the data can determine. A flat loss shows only near DC.
    fn free_losses(&self, cascade: &Cascade) -> Range<usize> {
        let end = match (self.is_wide(), self.window.is_low_pass() && self.favours_dc) {
            _ if !cascade.discontinuities.iter().any(|discontinuity| self.is_distant(discontinuity)) => 1,
            (false, _) => 1,
            (true, false) => 3,
            (true, true) => cascade.loss.parameters.len(),
        };
        usize::from(cascade.loss.cable.is_none())..end
    }

    pub fn refine_all<'a>(&self, cascade: &Cascade<'a>) -> CascadeFit<'a> {
        if cascade.discontinuities.is_empty() {
            self.evaluate(cascade.clone())
        } else {
            self.refine(cascade, 0..cascade.discontinuities.len())
        }
    }

    /// Fits the loss, and the discontinuities whose indices are in `free`, by least squares.
    pub fn refine<'a>(&self, cascade: &Cascade<'a>, free: Range<usize>) -> CascadeFit<'a> {
        /// An iteration that improves the fit by less than this moves no event by a visible amount.
        const MIN_GAIN: f64 = 1e-3;
        let (losses, width) = (self.free_losses(cascade), self.window.width());
        let (mut start, mut sizes) =
            (cascade.loss.parameters[losses.clone()].to_vec(), SectionLoss::TYPICAL[losses.clone()].to_vec());
        for mut discontinuity in cascade.discontinuities[free.clone()].iter().copied() {
            // The solver's variables may not be negative, so a reflection ρ is fitted as 1 − |ρ| and keeps its sign.
            start.extend([discontinuity.time, 1.0 - discontinuity.reflection.abs()]);
            sizes.extend([width, 1.0]);
            if let Some(&mut tau) = discontinuity.reactance.time_constant() {
                start.push(tau);
                sizes.push(width.max(tau));
            }
        }
        let with = |parameters: &[f64]| {
            let (mut cascade, mut rest) = (cascade.clone(), parameters.iter().copied());
            let mut next = || rest.next().unwrap_or_default();
            cascade.loss.parameters[losses.clone()].fill_with(&mut next);
            for discontinuity in &mut cascade.discontinuities[free.clone()] {
                discontinuity.time = next();
                discontinuity.reflection = discontinuity.reflection.signum() * (1.0 - next()).max(-1.0);
                if let Some(tau) = discontinuity.reactance.time_constant() {
                    *tau = next();
                }
            }
            cascade
        };
        // Most finite differences leave the loss unchanged, so the line's γ and Zc are cached.
        let known = Mutex::new((cascade.loss.parameters, self.line_of(cascade)));
        let residuals = |parameters: &[f64]| {
            let (cascade, mut known) = (with(parameters), known.lock().unwrap_or_else(PoisonError::into_inner));
            if known.0 != cascade.loss.parameters {
                *known = (cascade.loss.parameters, self.line_of(&cascade));
            }
            self.residuals(&cascade, &known.1)
        };
        let mut cascade = with(&minimise_until(&residuals, &start, &sizes, MIN_GAIN).parameters);
        cascade.discontinuities.sort_by(|a, b| a.time.total_cmp(&b.time));
        for discontinuity in
            cascade.discontinuities.iter_mut().filter(|discontinuity| self.is_below_band(discontinuity.reactance))
        {
            discontinuity.reactance = Reactance::None;
        }
        self.evaluate(cascade)
    }

    /// Starting points for the loss: the cascade as it is and, if the peak is well beyond its last discontinuity,
    /// copies with several amounts of skin effect.
    pub fn loss_guesses<'a>(&self, cascade: &Cascade<'a>, peak: &ReflectionPeak) -> Vec<Cascade<'a>> {
        /// The round-trip losses to try, in the middle of the band that the peak's width implies.
        const NEPERS: [f64; 5] = [0.0, 0.3, 1.0, 2.0, 4.0];
        let is_beyond = peak.time > peak.width.max(cascade.discontinuities.last().map_or(0.0, |last| 1.5 * last.time));
        let middle = peak.window.band.lowest.max(0.0) + 0.5 / peak.width;
        let loss = |nepers: f64| SectionLoss {
            parameters: [0.0, 2.0 * nepers / (peak.time * middle.sqrt()), 0.0, 0.0, 0.0, 0.0, 0.0],
            ..cascade.loss
        };
        let guesses = NEPERS.into_iter().filter(|_| is_beyond && self.is_wide());
        let guesses = guesses.map(|nepers| Cascade { loss: loss(nepers), ..cascade.clone() });
        [cascade.clone()].into_iter().chain(guesses).collect()
    }

    /// Adds a discontinuity like `shape` to the cascade. It is shifted and scaled to where its reflection correlates
    /// best with the residual.
    pub fn guess<'a>(&self, cascade: &Cascade<'a>, shape: Discontinuity, peak: &ReflectionPeak) -> CascadeFit<'a> {
        /// Trial shifts, over three widths of the peak, or two periods of a narrow band's lowest frequency if that is
        /// less.
        const SHIFTS: usize = 37;
        let with = |discontinuity: Discontinuity| {
            let mut cascade = cascade.clone();
            cascade.insert(discontinuity);
            cascade
        };
        let [without, moved] = [Discontinuity::step(shape.time, 0.0), shape]
            .map(|discontinuity| with(discontinuity).reflections(&self.frequencies));
        let reach =
            (1.5 * peak.width).min(if peak.window.is_low_pass() { f64::MAX } else { 1.0 / peak.window.band.lowest });
        let shifts = linear_spaced((-reach).max(-shape.time), reach, SHIFTS);
        let (mut energy, mut matches) = (f64::MIN_POSITIVE, [0.0; SHIFTS]);
        for (k, frequency) in self.frequencies.iter().enumerate() {
            let [added, remainder] =
                [moved[k] - without[k], self.values[k] - without[k]].map(|value| value * self.weights[k]);
            let turn = Complex64::cis(TAU * frequency * (shifts[1] - shifts[0]));
            let mut term = remainder * added.conj() * Complex64::cis(TAU * frequency * shifts[0]);
            for total in &mut matches {
                (*total, term) = (*total + term.re, term * turn);
            }
            energy += added.norm_sqr();
        }
        let (shift, total) = shifts.iter().zip(matches).max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are shifts");
        let scale = (total / energy).max(0.0);
        let mut discontinuity = Discontinuity {
            time: shape.time + shift,
            reflection: (scale * shape.reflection).clamp(-1.0, 1.0),
            ..shape
        };
        if let Reactance::Capacitor(tau) | Reactance::Inductor(tau) = &mut discontinuity.reactance {
            *tau *= if shape.reflection == 0.0 { scale } else { 1.0 };
        }
        self.evaluate(with(discontinuity))
    }
}
