//! A reflection against time, from one against frequency.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::trace::{Instrument, Trace};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::numeric::fft::{fast_length, samples_of};
use crate::response::continued::Continued;
use crate::response::sweep::Sweep;
use crate::units::engineering;

/// The 10-90% rise time × the frequency at which a Hann window reaches zero.
const HANN_RISE: f64 = 0.9703;

/// The step response of a port's reflection, counted from 0, under a Hann window.
pub fn of_sweep(sweep: Sweep, port: usize, instrument: Instrument, notes: &mut Notes) -> Result<Trace> {
    /// Rows in each half period of the highest frequency, so that the edge is drawn smooth.
    const OVERSAMPLING: usize = 8;
    /// Keeps a logarithmic sweep, whose spacing may be tiny, to two million samples.
    const MOST_BINS: f64 = 131_072.0;
    if sweep.frequencies.len() < 3 {
        return Err(
            Diagnostic::error("the file has fewer than 3 frequencies").remedy("a TDR needs a sweep from near DC")
        );
    }
    let (band, entry, reference, spacing) =
        (sweep.band(), port * (sweep.ports() + 1), sweep.references[port], sweep.spacing());
    let cutoff = instrument.rise.map_or(band.highest, |rise| HANN_RISE / rise);
    if cutoff > 1.001 * band.highest {
        let message = format!(
            "the data end at {}, so the rise time is {}",
            engineering(band.highest, "Hz"),
            engineering(HANN_RISE / band.highest, "s")
        );
        notes.push(Diagnostic::warning(message).remedy("ask for no less, or measure further up"));
    }
    notes.push(sweep.range_note("the file"));
    let (cutoff, data) = (cutoff.min(band.highest), Continued::new(sweep));
    let rise = HANN_RISE / cutoff;
    let delay = data.longest_delay();
    if band.lowest > 0.05 * cutoff || band.lowest * delay > 0.25 {
        let message = format!(
            "the data start at {}: the levels rest on a guess of all below that",
            engineering(band.lowest, "Hz")
        );
        notes.push(Diagnostic::warning(message).remedy("measure from nearer DC"));
    }
    let bins = fast_length((cutoff / spacing).round().clamp(64.0, MOST_BINS) as usize);
    let step = 0.5 / (OVERSAMPLING as f64 * cutoff);
    // The record starts well before zero, since the window spreads each echo both ways.
    let (lead, shown_lead) = (16 * OVERSAMPLING, 4 * OVERSAMPLING);
    let windowed = |k: usize| {
        let frequency = cutoff * k as f64 / bins as f64;
        let weight = 0.5 + 0.5 * (PI * frequency / cutoff).cos();
        if k < bins {
            data.at(entry, frequency) * Complex64::from_polar(weight, -TAU * frequency * step * lead as f64)
        } else {
            Complex64::ZERO
        }
    };
    let impulses = samples_of((0..=OVERSAMPLING * bins).map(windowed).collect());
    let unambiguous = (step * (impulses.len() - 2 * lead) as f64).min((1.0 / spacing).max(10.0 * rise));
    if instrument.stop.is_some_and(|stop| stop > unambiguous) {
        let message = format!("the frequencies are too far apart to see past {}", engineering(unambiguous, "s"));
        notes.push(Diagnostic::warning(message).remedy("measure more points"));
    }
    let stop = instrument
        .stop
        .unwrap_or(3.0 * delay.max(last_echo(&impulses[..impulses.len() / 2]) as f64 * step / 2.0) + 10.0 * rise)
        .min(unambiguous);
    let steps = impulses.iter().scan(0.0, |sum, impulse| {
        *sum += impulse;
        Some(*sum - impulse / 2.0)
    });
    let reflections: Vec<f64> = steps.skip(lead - shown_lead).take(shown_lead + (stop / step) as usize + 1).collect();
    let times = (0..reflections.len()).map(|k| (k as f64 - shown_lead as f64) * step).collect();
    Ok(Trace { times, reflections, reference, rise, convergence: None })
}

/// The index of the last impulse that is a tenth of the largest.
fn last_echo(impulses: &[f64]) -> usize {
    let largest = crate::table::largest_magnitude(impulses);
    impulses.iter().rposition(|impulse| impulse.abs() > 0.1 * largest).unwrap_or(0)
}
