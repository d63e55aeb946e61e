//! A running convolution without latency: the first taps directly, the later ones in FFT
//! partitions of growing size, and the smooth tail on a coarser grid.

use super::History;
use super::partition::Partitions;
use super::tail::Taps;

/// The samples between two rounds of FFT work, and the ratio from one grid to the next coarser.
pub const BLOCK: usize = 32;
/// The ratio from one partition size to the next.
const GROWTH: usize = 8;

pub type Block = [f64; BLOCK];

#[derive(Clone, Copy)]
pub struct Route {
    pub output: usize,
    pub input: usize,
}

/// The routes of `groups` square matrices along a diagonal, each by rows.
pub fn block_diagonal(groups: usize, size: usize) -> Vec<Route> {
    let row = |output: usize| (0..size).map(move |k| Route { output, input: output / size * size + k });
    (0..groups * size).flat_map(row).collect()
}

/// Convolves with every tap but the first, which belongs in the circuit's matrix.
pub struct Convolver {
    routes: Vec<Route>,
    near: Vec<NearTaps>,
    /// For each channel, the last block of input and then the current one.
    recent: Vec<[Block; 2]>,
    /// For each channel, what the partitions and the tail give during the current block.
    far: Vec<Block>,
    finished: Vec<Block>,
    filled: usize,
    partitions: Vec<Partitions>,
    tail: Option<Box<Tail>>,
}

struct NearTaps {
    /// Apart from the rest, because a vector load would stall on the sample just stored.
    first: f64,
    /// Taps `BLOCK + 1` down to 2, of which the two that the partitions cover are zero.
    reversed: Block,
}

impl Convolver {
    /// `levels` holds the taps of each route, finest level first.
    pub fn new(routes: Vec<Route>, channels: usize, levels: &[Taps]) -> Self {
        let taps = &levels[0];
        let near = |taps: &Vec<f64>| {
            let tap = |n: usize| taps.get(n).copied().filter(|_| n < BLOCK).unwrap_or(0.0);
            NearTaps { first: tap(1), reversed: std::array::from_fn(|k| tap(BLOCK + 1 - k)) }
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
            recent: vec![[[0.0; BLOCK]; 2]; channels],
            far: vec![[0.0; BLOCK]; channels],
            finished: vec![[0.0; BLOCK]; channels],
            filled: 0,
            partitions,
            tail: (levels.len() > 1).then(|| Box::new(Tail::new(routes.clone(), channels, &levels[1..]))),
            routes,
        }
    }

    fn finish_block(&mut self) {
        for (finished, recent) in self.finished.iter_mut().zip(&mut self.recent) {
            *finished = recent[1];
            recent[0] = recent[1];
        }
        match &mut self.tail {
            Some(tail) => tail.advance(&self.finished, &mut self.far),
            None => self.far.fill([0.0; BLOCK]),
        }
        for partitions in &mut self.partitions {
            partitions.advance(&self.routes, &self.finished, &mut self.far);
        }
    }
}

impl History for Convolver {
    fn advance(&mut self, incident: &[f64], outgoing: &mut [f64]) {
        let now = self.filled;
        outgoing.fill(0.0);
        for (route, near) in self.routes.iter().zip(&self.near) {
            let older = &self.recent[route.input].as_flattened()[now..now + BLOCK];
            outgoing[route.output] += dot(older, &near.reversed) + near.first * incident[route.input];
        }
        for (recent, &sample) in self.recent.iter_mut().zip(incident) {
            recent[1][now] = sample;
        }
        self.filled = (now + 1) % BLOCK;
        if self.filled == 0 {
            self.finish_block();
        }
        for (outgoing, far) in outgoing.iter_mut().zip(&self.far) {
            *outgoing += far[self.filled];
        }
    }
}

/// In separate lanes, so that the compiler may use vector instructions.
fn dot(samples: &[f64], taps: &Block) -> f64 {
    const LANES: usize = 8;
    let mut lanes = [0.0; LANES];
    for (samples, taps) in samples.chunks_exact(LANES).zip(taps.chunks_exact(LANES)) {
        (0..LANES).for_each(|k| lanes[k] += samples[k] * taps[k]);
    }
    ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))
}

/// A convolver that takes one sample a block, between a triangular decimator and a linear
/// interpolator.
struct Tail {
    coarse: Convolver,
    /// How far ahead the output is read, as a part of a block.
    lead: f64,
    /// The last block's share of the next coarse input.
    rising: Vec<f64>,
    input: Vec<f64>,
    /// The coarse output at the start and at the end of the coming block.
    start: Vec<f64>,
    end: Vec<f64>,
}

impl Tail {
    fn new(routes: Vec<Route>, channels: usize, levels: &[Taps]) -> Self {
        // The interpolator needs each coarse output a step early. The first taps are zero, so
        // the whole response can be moved forward by one.
        let mut levels = levels.to_vec();
        levels[0].iter_mut().for_each(|taps| taps.rotate_left(1));
        let zeros = vec![0.0; channels];
        let mut coarse = Convolver::new(routes, channels, &levels);
        if let Some(tail) = &mut coarse.tail {
            tail.lead = 1.0 / BLOCK as f64;
        }
        Self { coarse, lead: 0.0, rising: zeros.clone(), input: zeros.clone(), start: zeros.clone(), end: zeros }
    }

    fn advance(&mut self, inputs: &[Block], outputs: &mut [Block]) {
        const RAMP: Block = {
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
    use super::super::{Grid, tail};
    use super::*;

    /// The worst gap to the convolution sum itself, at a few places in a random record.
    fn worst_error(levels: &[Taps], taps: &[f64]) -> f64 {
        let mut random = fastrand::Rng::with_seed(1);
        let input: Vec<f64> = (0..taps.len() - 1).map(|n| random.f64() + f64::from(n % 70_000 < 30_000)).collect();
        let mut convolver = Convolver::new(block_diagonal(1, 1), 1, levels);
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
        let grid = Grid { step: 1.0, steps: 500_000, tail_tolerance: 3e-7 };
        let levels = tail::levels(grid, 1, 0.0, taps).unwrap();
        assert_eq!(levels.len(), 3);
        assert!(worst_error(&levels, &taps(1.0, grid.steps)[0]) < 2e-6);
    }
}
