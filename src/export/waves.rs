//! A lossy line as two fits and a delay, and how far that is from the line.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::grid::{grid, settled};
use super::passivity;
use super::target::{Target, Totals};
use crate::line::{j_omega, scattering};
use crate::numeric::vector_fit::Fit;

/// Cycles at the top of the band. A shorter delay is left to the poles, since a simulator cannot step over it.
const LEAST_DELAY: f64 = 1e-5;
/// The fits and their stated error start at this part of the band, or lower.
pub const LEAST_SPAN: f64 = 1e-3;
/// The radians by which the delay falls short of the fastest part of the wave, tried in turn. The first leaves its
/// edge the time to rise, with the fewest poles. A strongly dispersive line has more ahead of that edge.
const LEADS: [f64; 4] = [4.0, 7.0, 12.0, 20.0];

pub struct Waves {
    /// Yc, relative to the nominal impedance.
    pub admittance: Fit,
    /// s
    pub delay: f64,
    /// e^{−γl} without the delay.
    pub propagation: Fit,
    /// Hz. Below it the line is as at DC.
    lowest: f64,
}

impl Waves {
    /// A passive one, if that is found. z and y are at least `floors` at DC, and `front` is the wavefront's delay.
    /// The samples end at `highest`, in Hz.
    pub fn fit(totals: Totals, floors: [f64; 2], front: f64, bandwidth: f64, highest: f64) -> Option<Self> {
        /// The most that the shift below may take from z or y, as a part of the line's loss in the band.
        const SHIFTED: f64 = 1e-4;
        /// That loss counts within these nepers. Below, poles would be spent on nothing; above, the error would show.
        const COUNTED: (f64, f64) = (0.01, 1.0);
        /// z and y are as at DC once they are within this part of it.
        const NEAR: f64 = 0.03;
        // √s would need poles all the way to DC. A shift of s ends that, and the values at DC are then put back.
        let start = LEAST_SPAN * bandwidth;
        let loss: f64 = totals(j_omega(bandwidth)).iter().map(|total| total.re / 2.0).sum();
        let taken = SHIFTED * loss.clamp(COUNTED.0, COUNTED.1);
        let shift = TAU * settled(|frequency| totals((TAU * frequency).into()), start, |change, _| change < taken);
        let (at_dc, at_shift) = (totals(Complex64::ZERO), totals(shift.into()));
        let smooth = |s: Complex64| {
            let shifted = totals(s + shift);
            [0, 1].map(|k| shifted[k] - at_shift[k] + at_dc[k].re.max(floors[k]))
        };
        let lowest = settled(|frequency| smooth(j_omega(frequency)), start, |change, at_dc| change < NEAR * at_dc);
        let target = Target::new(&smooth, lowest, bandwidth, highest);
        let admittance = target.fit_admittance()?;
        let mut delays = LEADS.map(|lead| target.delay(lead).max(front)).to_vec();
        delays.iter_mut().filter(|delay| **delay * bandwidth < LEAST_DELAY).for_each(|delay| *delay = 0.0);
        delays.dedup();
        let mut passive: Vec<Self> = Vec::new();
        for delay in delays {
            let fit = target.fit_propagation(delay).filter(|fit| passivity::holds(&admittance, fit, delay));
            passive.extend(fit.map(|propagation| Self { admittance: admittance.clone(), delay, propagation, lowest }));
            if passive.last().is_some_and(|waves| waves.propagation.error <= 1.0) {
                break;
            }
        }
        passive.into_iter().min_by(|a, b| a.propagation.error.total_cmp(&b.propagation.error))
    }

    /// Yc and P.
    pub fn at(&self, s: Complex64) -> (Complex64, Complex64) {
        (self.admittance.at(s), self.propagation.at(s) * (-s * self.delay).exp())
    }

    /// The largest error in an S-parameter against frequency.
    pub fn errors(&self, totals: Totals, bandwidth: f64) -> Vec<(f64, f64)> {
        /// The error has a ripple for each pole, and there are a few poles to a decade.
        const PER_DECADE: f64 = 200.0;
        /// Cycles of the delay, above which the grid misses the ripple of the echoes. Phases are tried instead.
        const FOLLOWED: f64 = 2.0;
        /// Over the half turn in which that ripple repeats.
        const PHASES: u32 = 12;
        let error_at = |frequency: f64| {
            let (s, phases) = (j_omega(frequency), if frequency * self.delay > FOLLOWED { PHASES } else { 1 });
            let ([z, y], (admittance, wave)) = (totals(s), self.at(s));
            let turned = |step: u32| {
                let turn = Complex64::I * PI * f64::from(step) / f64::from(PHASES);
                let stretch = if step == 0 { Complex64::ONE } else { 1.0 + turn / (z.sqrt() * y.sqrt()) };
                let [reflection, through] = scattering(z * stretch, y * stretch, 1.0);
                let wave = wave * (-turn).exp();
                let [even, odd] = [wave, -wave].map(|wave| {
                    let current = admittance * (1.0 - wave);
                    (1.0 + wave - current) / (1.0 + wave + current)
                });
                ((even + odd) / 2.0 - reflection).norm().max(((even - odd) / 2.0 - through).norm())
            };
            (frequency, (0..phases).map(turned).fold(0.0, f64::max))
        };
        grid(self.lowest, bandwidth, PER_DECADE).into_iter().map(error_at).collect()
    }
}
