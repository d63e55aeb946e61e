//! Uniformly partitioned overlap-save convolution, for the taps from one partition's length on.

use std::sync::Arc;

use multiversion::multiversion;
use num_complex::Complex64;
use realfft::{ComplexToReal, RealToComplex};

use crate::numeric::fft::{forward_plan, inverse_plan, spectrum_of};

/// The samples between two rounds of FFT work, and the ratio from one grid to the next coarser.
pub const BLOCK: usize = 32;

pub type SampleBlock = [f64; BLOCK];

#[derive(Clone, Copy)]
/// One entry of the matrix of responses: the input channel that it reads and the output channel that it adds to.
pub struct TapRoute {
    pub output: usize,
    pub input: usize,
}

/// A cache line of real parts, and one of imaginary parts.
const LANES: usize = 8;

/// Neighbouring bins with their real and imaginary parts apart, which suits vector instructions.
/// A list of these holds the first bins of every partition, then the next bins, and so on.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bins {
    re: [f64; LANES],
    im: [f64; LANES],
}

#[derive(Clone)]
pub struct Partitions {
    size: usize,
    count: usize,
    /// For each route, the spectra of its partitions.
    filters: Vec<Vec<Bins>>,
    channels: Vec<ChannelState>,
    /// Samples of the current partition that have arrived.
    filled: usize,
    /// The index of the newest spectrum in each channel's ring buffer.
    newest: usize,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    samples: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

#[derive(Clone)]
struct ChannelState {
    /// The last partition of input, then the current one.
    input: Vec<f64>,
    spectra: Vec<Bins>,
    /// The second half is the output during the current partition.
    output: Vec<f64>,
}

impl Partitions {
    /// Covers taps `size..end` of every route.
    pub fn new(taps: &[Vec<f64>], channels: usize, size: usize, end: usize) -> Self {
        let count = (end - size).div_ceil(size);
        let empty = vec![Bins::default(); count * (size / LANES + 1)];
        let filter = |taps: &Vec<f64>| {
            let mut spectra = empty.clone();
            for (partition, part) in taps[size..end].chunks(size).enumerate() {
                let mut padded: Vec<f64> = part.iter().map(|tap| tap / (2 * size) as f64).collect();
                padded.resize(2 * size, 0.0);
                scatter(&spectrum_of(padded), &mut spectra, partition);
            }
            spectra
        };
        let (forward, inverse) = (forward_plan(2 * size), inverse_plan(2 * size));
        let channel = ChannelState { input: vec![0.0; 2 * size], spectra: empty.clone(), output: vec![0.0; 2 * size] };
        Self {
            size,
            count,
            filters: taps.iter().map(filter).collect(),
            channels: vec![channel; channels],
            filled: 0,
            newest: 0,
            samples: vec![0.0; 2 * size],
            spectrum: vec![Complex64::ZERO; size + 1],
            scratch: vec![Complex64::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
        }
    }

    /// Takes a block of input for each channel, and adds to the output of the block after it.
    pub fn advance(&mut self, routes: &[TapRoute], inputs: &[SampleBlock], outputs: &mut [SampleBlock]) {
        for (channel, input) in self.channels.iter_mut().zip(inputs) {
            channel.input[self.size + self.filled..][..BLOCK].copy_from_slice(input);
        }
        self.filled += BLOCK;
        if self.filled == self.size {
            self.filled = 0;
            self.convolve(routes);
        }
        for (channel, output) in self.channels.iter().zip(outputs) {
            let ready = &channel.output[self.size + self.filled..][..BLOCK];
            output.iter_mut().zip(ready).for_each(|(output, ready)| *output += ready);
        }
    }

    fn convolve(&mut self, routes: &[TapRoute]) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.count - 1);
        for channel in &mut self.channels {
            self.samples.copy_from_slice(&channel.input);
            channel.input.copy_within(self.size.., 0);
            self.forward
                .process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch)
                .expect("the buffers have the plan's lengths");
            scatter(&self.spectrum, &mut channel.spectra, self.newest);
        }
        for output in 0..self.channels.len() {
            self.spectrum.fill(Complex64::ZERO);
            for (route, filter) in routes.iter().zip(&self.filters).filter(|(route, _)| route.output == output) {
                multiply_add(&mut self.spectrum, &self.channels[route.input].spectra, filter, self.newest);
            }
            (self.spectrum[0].im, self.spectrum[self.size].im) = (0.0, 0.0);
            self.inverse
                .process_with_scratch(&mut self.spectrum, &mut self.channels[output].output, &mut self.scratch)
                .expect("the end bins are real");
        }
    }
}

/// Stores the spectrum of one partition in the interleaved layout of [`Bins`].
fn scatter(spectrum: &[Complex64], spectra: &mut [Bins], partition: usize) {
    let (groups, rest) = spectrum.as_chunks::<LANES>();
    let count = spectra.len() / (groups.len() + 1);
    let split = |bins: &[Complex64; LANES]| Bins { re: bins.map(|bin| bin.re), im: bins.map(|bin| bin.im) };
    spectra[partition..].iter_mut().step_by(count).zip(groups).for_each(|(stored, bins)| *stored = split(bins));
    spectra[groups.len() * count + partition].re[0] = rest[0].re;
}

/// Adds the products of the input's partitions, from the newest on, with the filter's.
#[multiversion(targets("x86_64+avx2"))]
fn multiply_add(spectrum: &mut [Complex64], input: &[Bins], filter: &[Bins], newest: usize) {
    let count = input.len() / spectrum.len().div_ceil(LANES);
    for ((bins, input), filter) in
        spectrum.chunks_mut(LANES).zip(input.chunks_exact(count)).zip(filter.chunks_exact(count))
    {
        let mut sum = Bins::default();
        for (input, filter) in [(&input[newest..], filter), (&input[..newest], &filter[count - newest..])] {
            for (a, b) in input.iter().zip(filter) {
                for k in 0..LANES {
                    sum.re[k] += a.re[k] * b.re[k] - a.im[k] * b.im[k];
                    sum.im[k] += a.re[k] * b.im[k] + a.im[k] * b.re[k];
                }
            }
        }
        match bins.as_chunks_mut::<LANES>() {
            ([bins], _) => (0..LANES).for_each(|k| bins[k] += Complex64::new(sum.re[k], sum.im[k])),
            (_, last) => last[0].re += sum.re[0],
        }
    }
}
