//! A lossy line as two rational fits and a delay, and the error of that model.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::grid::{grid, settled};
use super::passivity;
use super::target::{FitTarget, NormalisedTotals};
use crate::line::{j_omega, scattering};
use crate::numeric::vector_fit::RationalFit;

/// In cycles at the top of the band. A shorter delay is left to the poles, since a simulator's time step cannot exceed
/// the delay.
const MIN_DELAY: f64 = 1e-5;
/// The fits and their stated error start at this fraction of the bandwidth, or lower.
pub const MIN_SPAN: f64 = 1e-3;
/// The radians by which the extracted delay falls short of the fastest part of the wave, tried in turn. The first
/// leaves the edge time to rise, with the fewest poles. A strongly dispersive line has more energy ahead of that edge.
const LEADS: [f64; 4] = [4.0, 7.0, 12.0, 20.0];

pub struct LossyFit {
    /// Yc, relative to the nominal impedance.
    pub admittance: RationalFit,
    /// s
    pub delay: f64,
    /// e^{−γl} without the delay.
    pub propagation: RationalFit,
    /// Below this frequency the line behaves as at DC, Hz.
    lowest: f64,
}

impl LossyFit {
    /// A passive fit, if one is found. `floors` are the least z and y at DC, and `front` is the wavefront's delay in s.
    /// The samples end at `highest`, in Hz.
    pub fn fit(totals: NormalisedTotals, floors: [f64; 2], front: f64, bandwidth: f64, highest: f64) -> Option<Self> {
        /// The most that the shift of s below may change z or y, as a fraction of the line's loss in the band.
        const SHIFTED: f64 = 1e-4;
        /// That loss is clamped to these nepers. With less, poles would be wasted; with more, the error would show.
        const COUNTED: (f64, f64) = (0.01, 1.0);
        /// z and y count as settled once they are within this fraction of their values at DC.
        const NEAR: f64 = 0.03;
        // √s would need poles all the way down to DC. Shifting s avoids that, and the values at DC are then restored.
        let start = MIN_SPAN * bandwidth;
        let loss: f64 = totals(j_omega(bandwidth)).iter().map(|total| total.re / 2.0).sum();
        let taken = SHIFTED * loss.clamp(COUNTED.0, COUNTED.1);
        let shift = TAU * settled(|frequency| totals((TAU * frequency).into()), start, |change, _| change < taken);
        let (at_dc, at_shift) = (totals(Complex64::ZERO), totals(shift.into()));
        let smooth = |s: Complex64| {
            let shifted = totals(s + shift);
            [0, 1].map(|k| shifted[k] - at_shift[k] + at_dc[k].re.max(floors[k]))
        };
        let lowest = settled(|frequency| smooth(j_omega(frequency)), start, |change, at_dc| change < NEAR * at_dc);
        let target = FitTarget::new(&smooth, lowest, bandwidth, highest);
        let admittance = target.fit_admittance()?;
        let mut delays = LEADS.map(|lead| target.delay(lead).max(front)).to_vec();
        delays.iter_mut().filter(|delay| **delay * bandwidth < MIN_DELAY).for_each(|delay| *delay = 0.0);
        delays.dedup();
        let mut passive: Vec<Self> = Vec::new();
        for delay in delays {
            let fit = target.fit_propagation(delay).filter(|fit| passivity::is_passive(&admittance, fit, delay));
            passive.extend(fit.map(|propagation| Self { admittance: admittance.clone(), delay, propagation, lowest }));
            if passive.last().is_some_and(|lossy_fit| lossy_fit.propagation.error <= 1.0) {
                break;
            }
        }
        passive.into_iter().min_by(|a, b| a.propagation.error.total_cmp(&b.propagation.error))
    }

    /// Yc and P at s.
    pub fn at(&self, s: Complex64) -> (Complex64, Complex64) {
        (self.admittance.at(s), self.propagation.at(s) * (-s * self.delay).exp())
    }

    /// The largest error in an S-parameter against frequency.
    pub fn errors(&self, totals: NormalisedTotals, bandwidth: f64) -> Vec<(f64, f64)> {
        /// The error has a ripple for each pole, and there are a few poles to a decade.
        const PER_DECADE: f64 = 200.0;
        /// Above this many cycles of the delay, the grid cannot resolve the ripple from reflections. Several phases are
        /// tried at each frequency instead.
        const RESOLVED_CYCLES: f64 = 2.0;
        /// The number of phases that are tried over the half cycle in which that ripple repeats.
        const PHASES: u32 = 12;
        let error_at = |frequency: f64| {
            let (s, phases) = (j_omega(frequency), if frequency * self.delay > RESOLVED_CYCLES { PHASES } else { 1 });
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
