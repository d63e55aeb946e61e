//! A block as a sampled impulse response, which is made causal and passive once.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use rayon::prelude::*;

use super::ac_coupling::AcCoupling;
use super::causality::{EntrySpectra, causal_samples, nearest_causal, rms_difference};
use super::interpolated_sweep::InterpolatedSweep;
use super::passivity::{make_passive, non_passivity_at};
use super::uncertainty::Uncertainty;
use super::{check_band, exponential_tail, uncertainty, wave_scale};
use crate::diagnostic::Diagnostic;
use crate::line::Band;
use crate::network::characteristics::{Characteristics, NetworkFitter};
use crate::network::impulse_spectrum::ImpulseSpectrum;
use crate::network::rational::{DelayPath, Rational};
use crate::network::spectra::NetworkSpectrum;
use crate::network::sweep::{LARGEST_PASSIVE_GAIN, NetworkData};
use crate::network::{AnalysisBand, ErrorSource, Network, convolution_tail};
use crate::numeric::fft::fast_length;
use crate::numeric::lazy::get_or_build;
use crate::units::{engineering, significant};

/// The impulses' Nyquist frequency over the data's highest.
const OVERSAMPLING: usize = 4;

pub struct ImpulseResponseBlock {
    name: String,
    data: Arc<InterpolatedSweep>,
    /// The largest singular value in the data, or 1 if they are passive.
    non_passivity: f64,
    /// What a perturbation adds to each entry at DC.
    offsets: Vec<f64>,
    impulses: OnceLock<Impulses>,
    coupling: OnceLock<Option<AcCoupling>>,
}

struct Impulses {
    /// The impulses of each matrix entry.
    weights: Vec<Vec<f64>>,
    /// The rest of the response as decaying exponentials, if it is smooth enough.
    exponential_tail: Option<DelayPath>,
    repair: Repair,
}

/// The result of enforcing causality and passivity on the data.
#[derive(Default)]
struct Repair {
    /// Each entry's whole impulse response, before the exponential tail is split off.
    whole: Vec<Vec<f64>>,
    /// The data less the repaired response, in each frequency bin.
    residuals: EntrySpectra,
    /// The largest rms change to an entry within the band: after enforcing causality, and after enforcing passivity
    /// too.
    changes: [f64; 2],
}

impl ImpulseResponseBlock {
    pub fn new(name: &str, sweep: NetworkData) -> Self {
        Self {
            name: name.to_owned(),
            non_passivity: (0..sweep.frequencies.len())
                .map(|k| non_passivity_at(&sweep.entries, k))
                .fold(1.0, f64::max),
            offsets: vec![0.0; sweep.entries.len()],
            data: Arc::new(InterpolatedSweep::new(sweep)),
            impulses: OnceLock::new(),
            coupling: OnceLock::new(),
        }
    }

    /// The time between impulses, s.
    fn spacing(&self) -> f64 {
        0.5 / (OVERSAMPLING as f64 * self.highest_frequency())
    }

    fn impulses(&self) -> &Impulses {
        get_or_build(&self.impulses, || {
            let repair = self.repaired();
            self.with_exponential_tail(repair.whole.clone(), repair)
        })
    }

    fn coupling(&self) -> Option<&AcCoupling> {
        get_or_build(&self.coupling, || AcCoupling::find(&self.data.sweep, self.data.lowest.as_ref()?)).as_ref()
    }

    fn with_exponential_tail(&self, mut weights: Vec<Vec<f64>>, repair: Repair) -> Impulses {
        Impulses { exponential_tail: exponential_tail::split_off(&mut weights, self.spacing()), weights, repair }
    }

    fn repaired(&self) -> Repair {
        let (sweep, Band { lowest, highest }) = (&self.data.sweep, self.data.sweep.band());
        // The bins are finer than the data where memory allows, so that the long tail does not alias in time.
        let finest = if lowest > 0.0 { sweep.spacing().min(lowest) } else { sweep.spacing() };
        let affordable = ((1 << 17) / sweep.entries.len()) as f64;
        let least = (4.0 * highest * self.data.longest_delay()).clamp(64.0, 16.0 * affordable);
        let in_band = fast_length((8.0 * highest / finest).min(affordable).max(least) as usize);
        let resampled = |entry| -> Vec<Complex64> {
            (0..=OVERSAMPLING * in_band).map(|k| self.data.at(entry, highest * k as f64 / in_band as f64)).collect()
        };
        let mut wanted: EntrySpectra = (0..sweep.entries.len()).into_par_iter().map(resampled).collect();
        let mut spectra = nearest_causal(&wanted, in_band, if self.is_active() { self.non_passivity } else { 1.0 });
        let to_be_causal = rms_difference(&spectra, &wanted, in_band);
        if !self.is_active() {
            make_passive(&mut spectra);
        }
        let changes = [to_be_causal, rms_difference(&spectra, &wanted, in_band)];
        wanted.iter_mut().flatten().zip(spectra.iter().flatten()).for_each(|(wanted, got)| *wanted -= got);
        Repair { whole: spectra.into_iter().map(causal_samples).collect(), residuals: wanted, changes }
    }

    fn check_signal(&self) -> Vec<Diagnostic> {
        let (name, Band { lowest, highest }) = (&self.name, self.data.sweep.band());
        let mut notes = vec![self.data.sweep.aliasing_note(name)];
        if lowest > 0.1 * highest
            || lowest * self.data.longest_delay() > if self.data.to_dc.is_some() { 1.0 } else { 0.1 }
        {
            let message =
                format!("{name} starts at {}, too far from DC to extrapolate reliably", engineering(lowest, "Hz"));
            notes
                .push(Diagnostic::warning(message).remedy("a waveform needs data from near DC: start the sweep lower"));
        } else if lowest > 0.0 {
            let [lowest, time] = [engineering(lowest, "Hz"), engineering(0.1 / lowest, "s")];
            let message = format!(
                "{name} has no DC point: it is extrapolated from {lowest}, and levels that are held for over \
                 {time} depend on that extrapolation"
            );
            notes.push(Diagnostic::notice(message));
        }
        let percent = |fraction: f64| significant(100.0 * fraction, 2);
        if self.is_active() {
            let message = format!(
                "{name} is not passive: it has {}% gain, which is not removed",
                percent(self.non_passivity - 1.0)
            );
            notes.push(Diagnostic::warning(message).remedy("unless it is an amplifier, check the calibration"));
        } else if self.non_passivity > 1.0 + 1e-5 {
            let message =
                format!("{name} is not passive: up to {}% gain is removed", percent(self.non_passivity - 1.0));
            notes.push(Diagnostic::notice(message));
        }
        notes.extend(self.check_repair());
        notes
    }

    /// Reports a large change by the repairs. Noise and aliasing also put energy before time zero in causal data, so a
    /// change is reported only if they do not explain it. The stated data error covers the change in either case.
    fn check_repair(&self) -> Option<Diagnostic> {
        /// The rms changes that earn a notice and a warning.
        const NOTABLE: f64 = 3e-3;
        const LARGE: f64 = 0.02;
        let ([to_be_causal, in_all], data) = (self.impulses().repair.changes, &self.data);
        let of_subband = |middle: f64| {
            let deviations = (0..data.noises.len()).map(|entry| data.interpolation.around(entry, middle).deviation());
            deviations.chain(uncertainty::aliasing(data, middle)).fold(0.0, f64::max)
        };
        let noise = data.noises.iter().copied().fold(0.0, f64::max).sqrt();
        let explained = 2.0 * noise + data.interpolation.centres().into_iter().map(of_subband).fold(0.0, f64::max);
        // Data that end while a port still reflects fully are causal, but no passive impulse response matches them.
        let (cause, remedy) = if to_be_causal > 0.5 * in_all {
            (
                "is not causal: the nearest causal response is used, which",
                "check the de-embedding, or measure at closer frequencies",
            )
        } else {
            ("is replaced by a response that is also passive above its band, which", "measure to a higher frequency")
        };
        let message = format!("{} {cause} differs by {}% rms", self.name, significant(100.0 * in_all, 2));
        let note =
            if in_all > LARGE { Diagnostic::warning(message).remedy(remedy) } else { Diagnostic::notice(message) };
        (in_all > NOTABLE + explained).then_some(note)
    }
}

impl Network for ImpulseResponseBlock {
    fn references(&self) -> &[f64] {
        &self.data.sweep.references
    }

    /// Off the jω axis, each entry is damped as a pure delay would be.
    fn scattering(&self, s: Complex64) -> Vec<Complex64> {
        let of_entry = |(entry, offset): (usize, &f64)| {
            let value = self.data.at(entry, s.im / TAU) + offset * f64::from(s == Complex64::ZERO);
            value * wave_scale(self.references(), entry) * (-s.re * self.data.delays[entry]).exp()
        };
        self.offsets.iter().enumerate().map(of_entry).collect()
    }

    fn spectrum(&self, damping: f64) -> NetworkSpectrum<'_> {
        let Impulses { weights, exponential_tail, .. } = self.impulses();
        let scales = (0..weights.len()).map(|entry| wave_scale(self.references(), entry)).collect();
        NetworkSpectrum::Impulses(ImpulseSpectrum::new(
            weights,
            self.spacing(),
            exponential_tail.clone(),
            scales,
            damping,
        ))
    }

    fn is_active(&self) -> bool {
        self.non_passivity > LARGEST_PASSIVE_GAIN
    }

    fn characteristics(&self, fitter: &mut NetworkFitter) -> Characteristics {
        let (Impulses { weights, exponential_tail, .. }, references) = (self.impulses(), self.references());
        let in_amperes = |(entry, weights): (usize, &Vec<f64>)| {
            let scale = wave_scale(references, entry).recip();
            weights.iter().map(|weight| scale * weight).collect()
        };
        let weights = weights.iter().enumerate().map(in_amperes).collect();
        let (mut paths, convolution_tail) = convolution_tail::split(&weights, self.spacing(), &fitter.fit_spec);
        paths.extend(exponential_tail.clone().map(|mut path| {
            path.transfer.divide(|entry| wave_scale(references, entry));
            path
        }));
        Characteristics {
            admittance: Rational::of_references(references),
            paths,
            convolution_tail: Some(convolution_tail),
            error: 0.0,
        }
    }

    fn conductors(&self) -> usize {
        0
    }

    fn delay(&self) -> f64 {
        self.data.longest_delay()
    }

    fn highest_frequency(&self) -> f64 {
        self.data.sweep.band().highest
    }

    fn check(&self, usage: AnalysisBand) -> Vec<Diagnostic> {
        let mut notes = if let AnalysisBand::Signal(_) = usage { self.check_signal() } else { Vec::new() };
        notes.extend(check_band(&self.name, self.data.sweep.band(), usage));
        notes
    }

    fn perturbed(&self, error_sources: &[ErrorSource], fraction: f64) -> Option<Arc<dyn Network>> {
        let (Repair { whole, residuals, .. }, centres) = (&self.impulses().repair, self.data.interpolation.centres());
        let aliasing: Vec<_> = centres.iter().map(|&middle| uncertainty::aliasing(&self.data, middle)).collect();
        let step = (self.spacing() * whole[0].len() as f64).recip();
        let of_entry = |(entry, weights): (usize, &Vec<f64>)| {
            let added = Uncertainty::new(&self.data, entry, &centres, &aliasing).impulses(
                error_sources,
                &residuals[entry],
                step,
            );
            let mut weights = weights.clone();
            weights.iter_mut().zip(&added).for_each(|(weight, added)| *weight += fraction * added);
            (weights, fraction * added.iter().sum::<f64>())
        };
        let (weights, mut offsets): (_, Vec<f64>) = whole.par_iter().enumerate().map(of_entry).unzip();
        let mut impulses = self.with_exponential_tail(weights, Repair::default());
        if let Some(coupling) = self.coupling().filter(|_| error_sources.contains(&ErrorSource::Coupling)) {
            // The corner frequency is known only roughly, so the perturbation gets a margin.
            let (fraction, delay) = (1.5 * fraction, self.delay().max(self.spacing()));
            impulses.exponential_tail = Some(coupling.added_to(impulses.exponential_tail.take(), fraction, delay));
            offsets.iter_mut().zip(&coupling.steps).for_each(|(offset, step)| *offset += fraction * step);
        }
        let (name, data, coupling) = (self.name.clone(), self.data.clone(), OnceLock::new());
        Some(Arc::new(Self {
            name,
            data,
            non_passivity: self.non_passivity,
            offsets,
            impulses: impulses.into(),
            coupling,
        }))
    }
}
