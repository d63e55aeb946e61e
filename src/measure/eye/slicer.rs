//! A bit-by-bit receiver: a slicer with a real DFE loop, which feeds back its wrong decisions too.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::clock::SymbolClock;
use super::pulse_response::level;
use super::statistics::{Impairments, wrong_bits};
use super::tuning::Equalised;
use crate::curve::Curve;
use crate::curve::simplifier::Tolerance;
use crate::curve::sum::SumTerm;
use crate::numeric::least_squares::dot;

pub struct Slicer<'a> {
    pub link: &'a Equalised,
    /// The received waveform after the FFE and the CTLE.
    pub record: &'a Curve,
    /// What `record` would be if every symbol were at mid level. The slicer's thresholds follow it.
    pub baseline: &'a Curve,
}

/// A standard normal deviate, by the Box-Muller transform.
fn gaussian(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}

impl Slicer<'_> {
    /// The DFE's feedback and the slicer's decision for each symbol. The first symbol is sampled at `time`. `disturb`
    /// gives the errors in each sample's time and value.
    fn decide(&self, time: f64, mut disturb: impl FnMut() -> [f64; 2]) -> (Vec<f64>, Vec<usize>) {
        let (pulse, taps, reader) = (&self.link.pulse, &self.link.equaliser.dfe, self.record.reader());
        let (main, top) = (pulse.cursors(time, &[]).main, (pulse.levels - 1) as f64);
        let (mut past, baseline) = (Vec::new(), self.baseline.reader());
        let symbol = |index: usize| {
            let feedback: f64 = taps.iter().zip(past.iter().rev()).map(|(tap, level)| tap * level).sum();
            let [shift, added] = disturb();
            let time = time + index as f64 * pulse.period;
            let sample = reader.at(time + shift) + added - feedback - baseline.at(time);
            let decision = ((sample / main + 0.5) * top).round().clamp(0.0, top) as usize;
            past.push(level(decision, pulse.levels));
            // Before the first symbol the line rests at the lowest level. The baseline allows for that in the
            // decisions, but the feedback that is subtracted from the waveform must include it.
            (feedback - 0.5 * pulse.sign * taps.iter().skip(index).sum::<f64>(), decision)
        };
        (0..((self.record.end() - time) / pulse.period + 1.0) as usize).map(symbol).unzip()
    }

    /// The waveform at the slicer: the record less the DFE's feedback, which holds for one UI centred on each eye.
    pub fn input(&self, tolerance: f64) -> Curve {
        /// Half the time in which the feedback switches, in UI.
        const SWITCHING: f64 = 1e-4;
        if self.link.equaliser.dfe.is_empty() {
            return self.record.clone();
        }
        let (period, feedback) = (self.link.pulse.period, self.decide(self.link.time, || [0.0; 2]).0);
        let (mut times, mut values) = (vec![self.record.start()], vec![feedback.first().copied().unwrap_or_default()]);
        for (index, pair) in feedback.windows(2).enumerate() {
            let time = self.link.centre() + (index as f64 + 0.5) * period;
            if time - SWITCHING * period > times[0] {
                times.extend([time - SWITCHING * period, time + SWITCHING * period]);
                values.extend(pair);
            }
        }
        let terms = [(self.record.clone(), 1.0), (Curve::polyline(times, values), -1.0)];
        Curve::sum(
            &terms.map(|(curve, gain)| SumTerm { curve, delay: 0.0, gain }),
            self.record.end(),
            Tolerance::of(tolerance),
        )
    }

    /// The number of bit errors among the `counted` symbols. The random numbers are seeded, so a run is repeatable.
    pub fn errors(
        &self,
        clock: &SymbolClock,
        counted: std::ops::Range<usize>,
        time: f64,
        impairments: &Impairments,
    ) -> u64 {
        let Impairments { noise, jitter, dj, crosstalk } = impairments;
        let (mut random, levels) = (Rng::with_seed(1), clock.levels);
        let coupled: Vec<f64> =
            crosstalk.iter().flat_map(|each| each.isi.iter().chain([&each.main])).copied().collect();
        // The aggressors' random symbols. Each sample sees a window of them, one symbol later than the last.
        let count =
            if coupled.is_empty() { 0 } else { coupled.len() + (self.record.end() / clock.period) as usize + 2 };
        let aggressor_symbols: Vec<f64> = (0..count).map(|_| level(random.usize(..levels), levels)).collect();
        let mut windows = aggressor_symbols.windows(coupled.len().max(1));
        let disturb = || {
            let shift = jitter * gaussian(&mut random) + if random.bool() { 0.5 } else { -0.5 } * dj;
            let crosstalk = windows.next().map_or(0.0, |symbols| dot(symbols, &coupled));
            [shift, noise * gaussian(&mut random) + crosstalk]
        };
        let pairs = clock.symbols.iter().zip(self.decide(time, disturb).1).take(counted.end).skip(counted.start);
        pairs.map(|(&sent, read)| u64::from(wrong_bits(sent, read))).sum()
    }
}
