//! The TDR trace of a frequency sweep: a step response, or a band-pass envelope if the data start too far from DC.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::events::Event;
use super::reflection::{HANN_RISE, HannWindow, MAX_BINS, ReflectionSweep};
use super::trace::TdrTrace;
use crate::diagnostic::{Diagnostic, Notes};
use crate::line::Band;
use crate::network::block::interpolated_sweep::InterpolatedSweep;
use crate::network::sweep::NetworkData;
use crate::numeric::fft::{fast_length, samples_of};
use crate::units::engineering;

/// The window that gives the rise time `rise` in s. Without a rise time, it is the widest that the data allow.
pub fn window(data: &ReflectionSweep, rise: Option<f64>, notes: &mut Notes) -> HannWindow {
    let (Band { lowest, highest }, widest) = (data.band(), data.window(data.band().highest));
    let Some(rise) = rise else { return widest };
    let shortest = HANN_RISE * widest.width();
    if 1.001 * rise < shortest {
        let [highest, shortest] = [engineering(highest, "Hz"), engineering(shortest, "s")];
        let warning =
            Diagnostic::warning(format!("the data end at {highest}, which limits the rise time to {shortest}"));
        notes.push(warning.remedy("ask for a longer rise time, or measure up to a higher frequency"));
    }
    let low_pass = data.window((HANN_RISE / rise).min(highest));
    let band_pass = Band { lowest, highest: (lowest + 2.0 * HANN_RISE / rise).min(highest) };
    if low_pass.is_low_pass() && widest.is_low_pass() { low_pass } else { HannWindow { band: band_pass } }
}

/// One port of a Touchstone file, with the events that were found on it. `index` counts the ports from 0.
pub struct SweptPort<'a> {
    pub sweep: NetworkData,
    pub index: usize,
    pub data: &'a ReflectionSweep,
    pub window: HannWindow,
    pub events: &'a [Event],
}

impl SweptPort<'_> {
    /// The trace up to the time `stop`, or by default to beyond the last reflection.
    pub fn trace(self, stop: Option<f64>, notes: &mut Notes) -> TdrTrace {
        let (lowest, range, rise) = (self.data.band().lowest, self.data.range(), HANN_RISE * self.window.width());
        let last = self.events.last().map_or(0.0, |event| event.time);
        let delays = (0..self.sweep.entries.len()).map(|entry| self.sweep.delay(entry));
        let delay = delays.filter(|_| self.sweep.ports() > 1).fold(0.5 * last, f64::max);
        if stop.is_some_and(|stop| stop > range) {
            let message =
                format!("the frequencies are too far apart to see past {} without aliasing", engineering(range, "s"));
            notes.push(Diagnostic::warning(message).remedy("measure more points, for a smaller frequency step"));
        }
        let stop = stop.unwrap_or(3.0 * delay + 10.0 * rise).min(range.max(10.0 * rise));
        // The levels of a step response come from the frequencies below 1/(the last reflection's round-trip time).
        // `turns` is the fraction of that band that the sweep lacks.
        let turns = if self.data.has_gap_at_dc() { lowest * last } else { 0.0 };
        if self.window.is_low_pass() && turns < 1.0 {
            if turns > 0.25 || lowest > 0.05 * self.window.band.highest {
                let lowest = engineering(lowest, "Hz");
                let warning = Diagnostic::warning(format!(
                    "the data start at {lowest}, so the trace's levels depend on an extrapolation from there to DC"
                ));
                notes.push(warning.remedy("start the sweep at a lower frequency"));
            }
            return self.step(stop);
        }
        let message = format!(
            "the data start at {}, too far from DC for a step response, \
             so the trace is the band-pass envelope of the reflections",
            engineering(lowest, "Hz")
        );
        notes.push(Diagnostic::notice(message).remedy("start the sweep near DC to see the impedance along the line"));
        self.envelope(stop)
    }

    fn envelope(self, stop: f64) -> TdrTrace {
        let window = HannWindow { band: Band { lowest: self.data.band().lowest, ..self.window.band } };
        let impulse_response = self.data.impulse_response(window);
        let rows = (0..impulse_response.values.len()).take_while(|&row| row < 2 || impulse_response.time(row) <= stop);
        let (times, reflections) =
            rows.map(|row| (impulse_response.time(row), impulse_response.values[row].norm())).unzip();
        let (reference, rise) = (self.sweep.references[self.index], HANN_RISE * window.width());
        TdrTrace { times, reflections, reference, rise, is_envelope: true, convergence: None }
    }

    /// The step response, from the data extrapolated to DC.
    fn step(self, stop: f64) -> TdrTrace {
        /// Rows per half period of the highest frequency, so that the edge is drawn smoothly.
        const OVERSAMPLING: usize = 8;
        let (entry, reference) = (self.index * (self.sweep.ports() + 1), self.sweep.references[self.index]);
        let cutoff = self.window.band.highest;
        let bins = fast_length((cutoff / self.sweep.spacing()).round().clamp(64.0, MAX_BINS) as usize);
        let (data, step) = (InterpolatedSweep::new(self.sweep), 0.5 / (OVERSAMPLING as f64 * cutoff));
        // The record starts well before time zero, since the window spreads each reflection both ways in time.
        let (lead, shown_lead) = (16 * OVERSAMPLING, 4 * OVERSAMPLING);
        let windowed = |k: usize| {
            let frequency = cutoff * k as f64 / bins as f64;
            let factor = Complex64::from_polar(self.window.weight(frequency), -TAU * frequency * step * lead as f64);
            if k < bins { data.at(entry, frequency) * factor } else { Complex64::ZERO }
        };
        let impulses = samples_of((0..=OVERSAMPLING * bins).map(windowed).collect());
        let steps = impulses.iter().scan(0.0, |sum, impulse| {
            *sum += impulse;
            Some(*sum - impulse / 2.0)
        });
        let rows = shown_lead + ((stop / step) as usize).min(impulses.len() - 2 * lead) + 1;
        let reflections: Vec<f64> = steps.skip(lead - shown_lead).take(rows).collect();
        let times = (0..reflections.len()).map(|k| (k as f64 - shown_lead as f64) * step).collect();
        TdrTrace { times, reflections, reference, rise: HANN_RISE / cutoff, is_envelope: false, convergence: None }
    }
}
