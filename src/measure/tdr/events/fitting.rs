//! A chain's numbers from the data: a first guess at a new junction, and least squares from there.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use num_complex::Complex64;

use super::chain::{Chain, Junction, Loss, Reactance};
use super::lobes::Lobe;
use crate::measure::tdr::reflection::{Reflection, Window};
use crate::numeric::least_squares::minimise_until;
use crate::table::rms;
use crate::units::linear_spaced;

/// The frequencies that a chain is fitted at.
pub struct Fitter {
    frequencies: Vec<f64>,
    values: Vec<Complex64>,
    weights: Vec<f64>,
    window: Window,
    /// Whether the lowest frequencies count for more than their share of the band.
    favours_dc: bool,
    /// Of the weighted data.
    pub size: f64,
}

/// A chain, and the rms of what it leaves.
#[derive(Clone)]
pub struct Trial<'a> {
    pub chain: Chain<'a>,
    pub misfit: f64,
}

pub fn best<'a>(trials: impl IntoIterator<Item = Trial<'a>>) -> Option<Trial<'a>> {
    trials.into_iter().min_by(|a, b| a.misfit.total_cmp(&b.misfit))
}

impl Fitter {
    /// A few numbers need few frequencies. They are crowded at the low end, where a distant echo is, and scattered,
    /// so that no echo is taken for another.
    ///
    /// Near DC all echoes add up. That tells an open behind much loss from a load, but while some are missing from a
    /// chain it blames them on the others. So `favours_dc` is for a chain that is whole.
    pub fn new(data: &Reflection, window: Window, favours_dc: bool) -> Self {
        /// Noise and the echoes not yet found then disturb a junction by a twentieth of their size.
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

    /// `line` has the chain's γ and Zc at each frequency.
    fn residuals(&self, chain: &Chain, line: &[[Complex64; 2]]) -> Vec<f64> {
        /// What twice a known cable's loss costs, as a part of the data. A narrow band alone would leave it free.
        const TRUST: f64 = 0.01;
        /// As a part of the data. Misfits below it are alike, so no time goes into them.
        const FLOOR: f64 = 1e-3;
        let model = self.frequencies.iter().zip(line).map(|(&frequency, &line)| chain.reflection(frequency, line));
        let mut residuals = self.weighted(model.zip(&self.values).map(|(model, value)| model - value));
        /// α/β at the reference frequency. The thinnest pairs have half of it. More loss could pass for any echo.
        const LOSSIEST: f64 = 0.06;
        let lossiness = chain.attenuation(chain.reference_frequency) / (TAU * chain.reference_frequency);
        let whole = self.size * (residuals.len() as f64).sqrt();
        let excess = chain.excess_loss(self.window.middle()).map_or(0.0, |ratio| ratio - 1.0);
        residuals.extend([TRUST * excess, (lossiness / LOSSIEST - 1.0).max(0.0), FLOOR].map(|part| part * whole));
        residuals
    }

    fn line_of(&self, chain: &Chain) -> Vec<[Complex64; 2]> {
        self.frequencies.iter().copied().map(chain.line()).collect()
    }

    pub fn judge<'a>(&self, chain: Chain<'a>) -> Trial<'a> {
        let misfit = rms(&self.residuals(&chain, &self.line_of(&chain)));
        Trial { chain, misfit: if misfit.is_nan() { f64::INFINITY } else { misfit } }
    }

    /// Whether a chain leaves no more of the data than connectors and noise do.
    pub fn is_whole(&self, trial: &Trial) -> bool {
        trial.misfit < 0.15 * self.size
    }

    /// Whether it leaves more than that, and enough to hide an event.
    pub fn is_poor(&self, trial: &Trial) -> bool {
        /// The rms of the reflection that is left. A connector shows less.
        const LEAST: f64 = 0.015;
        // The misfit is an rms over real and imaginary parts.
        !self.is_whole(trial) && trial.misfit > LEAST * rms(&self.weights) / SQRT_2
    }

    /// Whether the band spans so many octaves that the phase of an echo shows its kind, and its slope the loss.
    pub fn is_wide(&self) -> bool {
        self.window.band.highest >= 3.0 * self.window.band.lowest
    }

    /// Whether a part that stops DC has its corner below the data. It would only stand for the line's resistance.
    fn is_below_band(&self, reactance: Reactance) -> bool {
        /// At the second frequency. A long line's resistance reflects less.
        const LEAST: f64 = 0.1;
        let frequency = self.frequencies[self.frequencies.len().min(2) - 1];
        reactance.high_pass_reflection(frequency).is_some_and(|reflection| reflection < LEAST)
    }

    /// Whether there is enough line before it for its echo to show the loss.
    pub fn is_distant(&self, junction: &Junction) -> bool {
        junction.time > self.window.width()
    }

    /// Those of a chain's numbers of loss that the data can tell. A loss that is flat shows only near DC.
    fn free_losses(&self, chain: &Chain) -> Range<usize> {
        let end = match (self.is_wide(), self.window.is_low_pass() && self.favours_dc) {
            _ if !chain.junctions.iter().any(|junction| self.is_distant(junction)) => 1,
            (false, _) => 1,
            (true, false) => 3,
            (true, true) => chain.loss.numbers.len(),
        };
        usize::from(chain.loss.cable.is_none())..end
    }

    pub fn refine_all<'a>(&self, chain: &Chain<'a>) -> Trial<'a> {
        if chain.junctions.is_empty() {
            self.judge(chain.clone())
        } else {
            self.refine(chain, 0..chain.junctions.len())
        }
    }

    /// Fits the loss and the junctions with these indices.
    pub fn refine<'a>(&self, chain: &Chain<'a>, free: Range<usize>) -> Trial<'a> {
        /// A round that gains less moves no event by a visible amount.
        const LEAST_GAIN: f64 = 1e-3;
        let (losses, width) = (self.free_losses(chain), self.window.width());
        let (mut start, mut sizes) =
            (chain.loss.numbers[losses.clone()].to_vec(), Loss::TYPICAL[losses.clone()].to_vec());
        for mut junction in chain.junctions[free.clone()].iter().copied() {
            // No number may be negative, so a reflection is counted from the open or the short that it is nearer to.
            start.extend([junction.time, 1.0 - junction.reflection.abs()]);
            sizes.extend([width, 1.0]);
            if let Some(&mut tau) = junction.reactance.time_constant() {
                start.push(tau);
                sizes.push(width.max(tau));
            }
        }
        let with = |numbers: &[f64]| {
            let (mut chain, mut rest) = (chain.clone(), numbers.iter().copied());
            let mut next = || rest.next().unwrap_or_default();
            chain.loss.numbers[losses.clone()].fill_with(&mut next);
            for junction in &mut chain.junctions[free.clone()] {
                junction.time = next();
                junction.reflection = junction.reflection.signum() * (1.0 - next()).max(-1.0);
                if let Some(tau) = junction.reactance.time_constant() {
                    *tau = next();
                }
            }
            chain
        };
        // Most derivatives leave the line as it is.
        let known = Mutex::new((chain.loss.numbers, self.line_of(chain)));
        let residuals = |numbers: &[f64]| {
            let (chain, mut known) = (with(numbers), known.lock().unwrap_or_else(PoisonError::into_inner));
            if known.0 != chain.loss.numbers {
                *known = (chain.loss.numbers, self.line_of(&chain));
            }
            self.residuals(&chain, &known.1)
        };
        let mut chain = with(&minimise_until(&residuals, &start, &sizes, LEAST_GAIN).parameters);
        chain.junctions.sort_by(|a, b| a.time.total_cmp(&b.time));
        for junction in chain.junctions.iter_mut().filter(|junction| self.is_below_band(junction.reactance)) {
            junction.reactance = Reactance::None;
        }
        self.judge(chain)
    }

    /// The chain as it is, and, for an echo from well beyond all that it has, with skin effects that would spread that.
    pub fn loss_guesses<'a>(&self, chain: &Chain<'a>, lobe: &Lobe) -> Vec<Chain<'a>> {
        /// There and back, in the middle of the lobe's own band.
        const NEPERS: [f64; 5] = [0.0, 0.3, 1.0, 2.0, 4.0];
        let is_beyond = lobe.time > lobe.width.max(chain.junctions.last().map_or(0.0, |last| 1.5 * last.time));
        let middle = lobe.window.band.lowest.max(0.0) + 0.5 / lobe.width;
        let loss = |nepers: f64| Loss {
            numbers: [0.0, 2.0 * nepers / (lobe.time * middle.sqrt()), 0.0, 0.0, 0.0, 0.0, 0.0],
            ..chain.loss
        };
        let guesses = NEPERS.into_iter().filter(|_| is_beyond && self.is_wide());
        let guesses = guesses.map(|nepers| Chain { loss: loss(nepers), ..chain.clone() });
        [chain.clone()].into_iter().chain(guesses).collect()
    }

    /// The chain with a junction of this shape, moved and scaled to where its echo matches the rest of the data best.
    pub fn guess<'a>(&self, chain: &Chain<'a>, shape: Junction, lobe: &Lobe) -> Trial<'a> {
        /// Over three widths of the lobe, or two periods of a narrow band's middle.
        const SHIFTS: usize = 37;
        let with = |junction: Junction| {
            let mut chain = chain.clone();
            chain.insert(junction);
            chain
        };
        let [without, moved] =
            [Junction::step(shape.time, 0.0), shape].map(|junction| with(junction).reflections(&self.frequencies));
        let reach =
            (1.5 * lobe.width).min(if lobe.window.is_low_pass() { f64::MAX } else { 1.0 / lobe.window.band.lowest });
        let shifts = linear_spaced((-reach).max(-shape.time), reach, SHIFTS);
        let (mut energy, mut matches) = (f64::MIN_POSITIVE, [0.0; SHIFTS]);
        for (k, frequency) in self.frequencies.iter().enumerate() {
            let [echo, left] =
                [moved[k] - without[k], self.values[k] - without[k]].map(|value| value * self.weights[k]);
            let turn = Complex64::cis(TAU * frequency * (shifts[1] - shifts[0]));
            let mut term = left * echo.conj() * Complex64::cis(TAU * frequency * shifts[0]);
            for total in &mut matches {
                (*total, term) = (*total + term.re, term * turn);
            }
            energy += echo.norm_sqr();
        }
        let (shift, total) = shifts.iter().zip(matches).max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are shifts");
        let scale = (total / energy).max(0.0);
        let mut junction =
            Junction { time: shape.time + shift, reflection: (scale * shape.reflection).clamp(-1.0, 1.0), ..shape };
        if let Reactance::Capacitor(tau) | Reactance::Inductor(tau) = &mut junction.reactance {
            *tau *= if shape.reflection == 0.0 { scale } else { 1.0 };
        }
        self.judge(with(junction))
    }
}
