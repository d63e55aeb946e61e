//! Uniformly partitioned overlap-save convolution, for the taps from one partition's length on.

use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealToComplex};

use super::convolver::{BLOCK, Block, Route};
use super::{forward_plan, inverse_plan, spectrum_of};

pub struct Partitions {
    size: usize,
    count: usize,
    /// For each route, the spectra of its partitions one after another.
    filters: Vec<Vec<Complex64>>,
    channels: Vec<Channel>,
    /// Samples of the current partition that have arrived.
    filled: usize,
    /// The place of the newest spectrum in each channel's ring.
    newest: usize,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    samples: Vec<f64>,
    sum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

#[derive(Clone)]
struct Channel {
    /// The last partition of input, then the current one.
    input: Vec<f64>,
    spectra: Vec<Complex64>,
    /// The second half is the output during the current partition.
    output: Vec<f64>,
}

impl Partitions {
    /// Covers taps `size..end` of every route.
    pub fn new(taps: &[Vec<f64>], channels: usize, size: usize, end: usize) -> Self {
        let spectrum = |part: &[f64]| {
            let mut padded: Vec<f64> = part.iter().map(|tap| tap / (2 * size) as f64).collect();
            padded.resize(2 * size, 0.0);
            spectrum_of(padded)
        };
        let count = (end - size).div_ceil(size);
        let (forward, inverse) = (forward_plan(2 * size), inverse_plan(2 * size));
        let channel = Channel {
            input: vec![0.0; 2 * size],
            spectra: vec![Complex64::ZERO; count * (size + 1)],
            output: vec![0.0; 2 * size],
        };
        Self {
            size,
            count,
            filters: taps.iter().map(|taps| taps[size..end].chunks(size).flat_map(spectrum).collect()).collect(),
            channels: vec![channel; channels],
            filled: 0,
            newest: 0,
            samples: vec![0.0; 2 * size],
            sum: vec![Complex64::ZERO; size + 1],
            scratch: vec![Complex64::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
        }
    }

    /// Takes a block of input for each channel, and adds to the output of the block after it.
    pub fn advance(&mut self, routes: &[Route], inputs: &[Block], outputs: &mut [Block]) {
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

    fn convolve(&mut self, routes: &[Route]) {
        let bins = self.size + 1;
        self.newest = (self.newest + self.count - 1) % self.count;
        for channel in &mut self.channels {
            self.samples.copy_from_slice(&channel.input);
            channel.input.copy_within(self.size.., 0);
            let spectrum = &mut channel.spectra[self.newest * bins..][..bins];
            self.forward
                .process_with_scratch(&mut self.samples, spectrum, &mut self.scratch)
                .expect("the buffers have the plan's lengths");
        }
        for output in 0..self.channels.len() {
            self.sum.fill(Complex64::ZERO);
            for (route, filter) in routes.iter().zip(&self.filters).filter(|(route, _)| route.output == output) {
                let (oldest, newest) = self.channels[route.input].spectra.split_at(self.newest * bins);
                let by_age = newest.chunks_exact(bins).chain(oldest.chunks_exact(bins));
                for (input, filter) in by_age.zip(filter.chunks_exact(bins)) {
                    multiply_add(&mut self.sum, input, filter);
                }
            }
            (self.sum[0].im, self.sum[self.size].im) = (0.0, 0.0);
            self.inverse
                .process_with_scratch(&mut self.sum, &mut self.channels[output].output, &mut self.scratch)
                .expect("the end bins are real");
        }
    }
}

fn multiply_add(sum: &mut [Complex64], input: &[Complex64], filter: &[Complex64]) {
    for ((sum, input), filter) in sum.iter_mut().zip(input).zip(filter) {
        *sum += input * filter;
    }
}
