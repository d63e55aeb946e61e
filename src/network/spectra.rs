//! The scattering matrices of all the networks of a circuit, at eight frequencies at a time.
//! Lines of one model share its γ and Zc, and equal networks share their matrices.

use std::ops::Range;

use super::Network;
use super::impulse_spectrum::ImpulseSpectrum;
use crate::line::coupled::Coupled;
use crate::line::propagation::Propagation;
use crate::numeric::batch::{Batch, LANES};

/// How the frequency method evaluates a network's S matrix. Lengths are in m, delays in s and references in Ω.
pub enum NetworkSpectrum<'a> {
    /// A lossless line that is matched to its references, and so is a pure delay.
    Delay(f64),
    Line {
        propagation: &'a Propagation,
        length: f64,
        reference: f64,
    },
    /// Evaluated like `Pointwise`. The model and the length identify equal lines.
    Coupled {
        network: &'a dyn Network,
        model: &'a Coupled,
        length: f64,
    },
    Impulses(ImpulseSpectrum),
    /// One frequency at a time.
    Pointwise(&'a dyn Network),
}

impl NetworkSpectrum<'_> {
    fn equals(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Delay(own), Self::Delay(other)) => own == other,
            (Self::Line { propagation: a, length, .. }, Self::Line { propagation: b, length: other, .. }) => {
                std::ptr::eq(*a, *b) && length == other
            }
            (Self::Coupled { model: a, length, .. }, Self::Coupled { model: b, length: other, .. }) => {
                length == other && a == b
            }
            _ => false,
        }
    }

    /// About how many nanoseconds one frequency takes.
    fn work(&self, ports: usize) -> f64 {
        match self {
            Self::Delay(_) => 8.0,
            Self::Line { .. } => 30.0,
            Self::Coupled { .. } => 600.0 + 5.0 * ports.pow(3) as f64,
            Self::Impulses(_) => 200.0 + 40.0 * ports.pow(2) as f64,
            Self::Pointwise(_) => 300.0,
        }
    }
}

pub struct Spectra<'a> {
    /// Each distinct network, with the range of its matrix among the entries. Lines of one model are adjacent.
    distinct: Vec<(NetworkSpectrum<'a>, Range<usize>)>,
    /// For each network, where its matrix starts.
    pub starts: Vec<usize>,
    /// The total number of entries in all the matrices.
    pub entries: usize,
    /// The indices of the entries that are zero at every frequency, in rising order.
    zeros: Vec<usize>,
    /// About how many nanoseconds it takes to evaluate one frequency.
    pub work: f64,
}

impl<'a> Spectra<'a> {
    /// Prepares the networks for evaluation on the line Re s = `damping`.
    pub fn new(networks: &[&'a dyn Network], damping: f64) -> Self {
        /// An equal network is sought only this far back, so that a large circuit takes linear time.
        const SEARCH_DEPTH: usize = 256;
        let mut spectra = Self { distinct: Vec::new(), starts: Vec::new(), entries: 0, zeros: Vec::new(), work: 0.0 };
        for (index, &network) in networks.iter().enumerate() {
            let mut earlier = (0..index).rev().take(SEARCH_DEPTH);
            if let Some(same) = earlier.find(|&other| std::ptr::addr_eq(networks[other], network)) {
                spectra.starts.push(spectra.starts[same]);
                continue;
            }
            let (spectrum, ports) = (network.spectrum(damping), network.references().len());
            if let Some((_, place)) =
                spectra.distinct.iter().rev().take(SEARCH_DEPTH).find(|known| known.0.equals(&spectrum))
            {
                spectra.starts.push(place.start);
                continue;
            }
            let place = spectra.entries..spectra.entries + ports * ports;
            spectra.starts.push(place.start);
            if let NetworkSpectrum::Delay(_) = spectrum {
                spectra.zeros.extend([place.start, place.end - 1]);
            }
            (spectra.entries, spectra.work) = (place.end, spectra.work + spectrum.work(ports));
            spectra.distinct.push((spectrum, place));
        }
        spectra.distinct.sort_by_key(|(spectrum, _)| match spectrum {
            NetworkSpectrum::Line { propagation, .. } => std::ptr::from_ref(*propagation).addr(),
            _ => 0,
        });
        spectra
    }

    pub fn is_always_zero(&self, entry: usize) -> bool {
        self.zeros.binary_search(&entry).is_ok()
    }

    /// Writes each matrix, by rows. The lanes of `s` rise in frequency.
    #[inline(always)]
    pub fn evaluate(&self, s: Batch, matrices: &mut [Batch]) {
        // The last model's γ, Zc and 1/Zc.
        let (mut known, mut waves) = (None, [Batch::default(); 3]);
        for (spectrum, place) in &self.distinct {
            let matrix = &mut matrices[place.clone()];
            match *spectrum {
                NetworkSpectrum::Delay(delay) => matrix[1..3].fill((s * -delay).exp()),
                NetworkSpectrum::Line { propagation, length, reference } => {
                    if !known.replace(propagation).is_some_and(|last| std::ptr::eq(last, propagation)) {
                        let [gamma, impedance] = propagation.at(s);
                        waves = [gamma, impedance, impedance.inv()];
                    }
                    let (decay, ratio, inverse) =
                        ((waves[0] * -length).exp(), waves[1] * reference.recip(), waves[2] * reference);
                    // The hyperbolic sine of γl, times e^{−γl}.
                    let sine = (decay * decay + -1.0) * -0.5;
                    let scale = ((ratio + inverse + -2.0) * sine + 2.0).inv();
                    let (reflection, through) = ((ratio - inverse) * sine * scale, decay * scale * 2.0);
                    matrix.copy_from_slice(&[reflection, through, through, reflection]);
                }
                NetworkSpectrum::Impulses(ref impulses) => impulses.evaluate(s, matrix),
                NetworkSpectrum::Coupled { network, .. } | NetworkSpectrum::Pointwise(network) => {
                    for k in 0..LANES {
                        matrix.iter_mut().zip(network.scattering(s.lane(k))).for_each(|(to, value)| to.set(k, value));
                    }
                }
            }
        }
    }
}
