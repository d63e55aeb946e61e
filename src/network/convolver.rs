//! A running convolution without latency: the first taps directly, the later ones in FFT
//! partitions of growing size, and the smooth tail on a coarser grid.

use multiversion::multiversion;

use super::multirate::MatrixTaps;
use super::partition::{BLOCK, Partitions, SampleBlock, TapRoute};
use crate::numeric::least_squares::dot;

/// The ratio from one partition size to the next.
const GROWTH: usize = 8;

/// Convolves each input with every tap but tap 0, for a square matrix of impulse responses.
#[derive(Clone)]
pub struct Convolver {
    routes: Vec<TapRoute>,
    near: Vec<NearTaps>,
    /// For each channel: the input of the current block, and the output known so far.
    inputs: Vec<SampleBlock>,
    pending: Vec<Pending>,
    /// Scratch space for what the partitions and the tail give.
    far: Vec<SampleBlock>,
    filled: usize,
    partitions: Vec<Partitions>,
    tail: Option<Box<CoarseLevel>>,
}

/// Numbers in an AVX2 register.
const LANES: usize = 4;

/// Taps 1 to `BLOCK − 1`, with tap n at index `LANES` + n, padded with zeros.
type NearTaps = [f64; BLOCK + 2 * LANES];

/// The output during the current block and the next.
#[derive(Clone)]
#[repr(align(64))]
struct Pending([SampleBlock; 2]);

impl Pending {
    /// Adds the near taps' response to one sample. The writes are aligned and the taps are shifted instead, since a
    /// vector load stalls on data that were just stored at another offset.
    #[inline(always)]
    fn add(&mut self, taps: &NearTaps, now: usize, sample: f64) {
        let (start, shift) = (now % BLOCK / LANES * LANES, now % LANES);
        let outputs = &mut self.0.as_flattened_mut()[start..start + BLOCK + LANES];
        outputs
            .iter_mut()
            .zip(&taps[LANES - shift..][..BLOCK + LANES])
            .for_each(|(output, tap)| *output += tap * sample);
    }
}

impl Convolver {
    /// `levels` holds the taps of each entry of a square matrix, by rows, finest level first.
    pub fn new(channels: usize, levels: &[MatrixTaps]) -> Self {
        let routes = (0..channels * channels).map(|k| TapRoute { output: k / channels, input: k % channels }).collect();
        let taps = &levels[0];
        let near = |taps: &Vec<f64>| -> NearTaps {
            let tap = |n: usize| taps.get(n).copied().filter(|_| (1..BLOCK).contains(&n));
            std::array::from_fn(|index| index.checked_sub(LANES).and_then(tap).unwrap_or(0.0))
        };
        let length =
            taps.iter().filter_map(|taps| taps.iter().rposition(|&tap| tap != 0.0)).max().map_or(0, |last| last + 1);
        let mut partitions = Vec::new();
        let mut size = BLOCK;
        while size < length {
            // A further size pays for its transforms only if it has a few partitions to serve.
            let end = if length > 2 * GROWTH * size { GROWTH * size } else { length };
            partitions.push(Partitions::new(taps, channels, size, end));
            size = end;
        }
        Self {
            near: taps.iter().map(near).collect(),
            inputs: vec![[0.0; BLOCK]; channels],
            pending: vec![Pending([[0.0; BLOCK]; 2]); channels],
            far: vec![[0.0; BLOCK]; channels],
            filled: 0,
            partitions,
            tail: (levels.len() > 1).then(|| Box::new(CoarseLevel::new(channels, &levels[1..]))),
            routes,
        }
    }

    /// Takes a sample of each input, and gives the next of each output.
    pub fn advance(&mut self, incident: &[f64], outgoing: &mut [f64]) {
        advance_routes(self, incident, outgoing);
    }

    /// Advances one sample, and gives the new index in the block.
    #[inline(always)]
    fn tick(&mut self) -> usize {
        self.filled = (self.filled + 1) % BLOCK;
        if self.filled == 0 {
            self.finish_block();
        }
        self.filled % BLOCK
    }

    #[inline(never)]
    fn finish_block(&mut self) {
        match &mut self.tail {
            Some(tail) => tail.advance(&self.inputs, &mut self.far),
            None => self.far.fill([0.0; BLOCK]),
        }
        for partitions in &mut self.partitions {
            partitions.advance(&self.routes, &self.inputs, &mut self.far);
        }
        for (Pending([now, next]), far) in self.pending.iter_mut().zip(&self.far) {
            (*now, *next) = (std::array::from_fn(|k| next[k] + far[k]), [0.0; BLOCK]);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn advance_routes(convolver: &mut Convolver, incident: &[f64], outgoing: &mut [f64]) {
    let now = convolver.filled;
    for (route, taps) in convolver.routes.iter().zip(&convolver.near) {
        convolver.pending[route.output].add(taps, now, incident[route.input]);
    }
    convolver.inputs.iter_mut().zip(incident).for_each(|(inputs, &sample)| inputs[now] = sample);
    let next = convolver.tick();
    outgoing.iter_mut().zip(&convolver.pending).for_each(|(outgoing, pending)| *outgoing = pending.0[0][next]);
}

/// The smooth tail of a response at a lower rate: a convolver that takes one sample per block, between a triangular
/// decimator and a linear interpolator.
#[derive(Clone)]
struct CoarseLevel {
    coarse: Convolver,
    /// How far ahead the output is read, as a fraction of a block.
    lead: f64,
    /// The last block's share of the next coarse input.
    rising: Vec<f64>,
    input: Vec<f64>,
    /// The coarse output at the start and at the end of the coming block.
    start: Vec<f64>,
    end: Vec<f64>,
}

impl CoarseLevel {
    fn new(channels: usize, levels: &[MatrixTaps]) -> Self {
        // The interpolator needs each coarse output a step early. The first taps are zero, so
        // the whole response can be moved forward by one.
        let mut levels = levels.to_vec();
        levels[0].iter_mut().for_each(|taps| taps.rotate_left(1));
        let zeros = vec![0.0; channels];
        let mut coarse = Convolver::new(channels, &levels);
        if let Some(tail) = &mut coarse.tail {
            tail.lead = 1.0 / BLOCK as f64;
        }
        Self { coarse, lead: 0.0, rising: zeros.clone(), input: zeros.clone(), start: zeros.clone(), end: zeros }
    }

    fn advance(&mut self, inputs: &[SampleBlock], outputs: &mut [SampleBlock]) {
        const RAMP: SampleBlock = {
            let (mut ramp, mut n) = ([0.0; BLOCK], 0);
            while n < BLOCK {
                ramp[n] = n as f64 / BLOCK as f64;
                n += 1;
            }
            ramp
        };
        for ((block, rising), input) in inputs.iter().zip(&mut self.rising).zip(&mut self.input) {
            let next = dot(block, &RAMP);
            *input = (*rising + dot(block, &[1.0; BLOCK]) - next) / BLOCK as f64;
            *rising = next;
        }
        std::mem::swap(&mut self.start, &mut self.end);
        self.coarse.advance(&self.input, &mut self.end);
        for ((output, start), end) in outputs.iter_mut().zip(&self.start).zip(&self.end) {
            *output = RAMP.map(|part| start + (end - start) * (part + self.lead));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::multirate::{self, TapGrid};
    use super::*;

    /// The largest difference from the direct convolution sum, at a few places in a random record.
    fn worst_error(levels: &[MatrixTaps], taps: &[f64]) -> f64 {
        let mut random = fastrand::Rng::with_seed(1);
        let input: Vec<f64> = (0..taps.len() - 1).map(|n| random.f64() + f64::from(n % 70_000 < 30_000)).collect();
        let mut convolver = Convolver::new(1, levels);
        let mut worst: f64 = 0.0;
        for (n, sample) in input.iter().enumerate() {
            let mut output = [0.0];
            convolver.advance(&[*sample], &mut output);
            if n < 300 || n % 4099 == 0 {
                let exact: f64 = (0..=n).map(|k| input[k] * taps[n + 1 - k]).sum();
                worst = worst.max((output[0] - exact).abs());
            }
        }
        worst
    }

    #[test]
    fn partitions_equal_the_plain_sum() {
        let mut random = fastrand::Rng::with_seed(2);
        for length in [3, 33, 700, 40_000] {
            let taps: Vec<f64> = (0..length).map(|_| random.f64() - 0.5).collect();
            assert!(worst_error(&[vec![taps.clone()]], &taps) < 1e-10, "{length}");
        }
    }

    #[test]
    fn a_coarsened_tail_equals_the_plain_sum() {
        // The impulse response of e^{−√(200 s)}, smooth enough to be sampled on any grid late on.
        let response = |t: f64| (50.0 / std::f64::consts::PI).sqrt() * (-50.0 / t).exp() / t.powf(1.5);
        let taps = |step: f64, count| vec![(0..count).map(|n| step * response(step * n as f64 + 1e-9)).collect()];
        let grid = TapGrid { step: 1.0, steps: 500_000, tail_tolerance: 3e-7 };
        let levels = multirate::levels(grid, taps);
        assert_eq!(levels.len(), 3);
        assert!(worst_error(&levels, &taps(1.0, grid.steps)[0]) < 2e-6);
    }
}
