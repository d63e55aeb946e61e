//! Multirate synthesis: sums the bands of a step response into one curve. Each interval of time is fitted on the sample
//! grid of the highest band that is non-zero there, with all lower bands upsampled onto that grid.

use multiversion::multiversion;

use super::band::BLOCK_SAMPLES;
use crate::curve::Curve;
use crate::curve::simplifier::{Simplifier, Tolerance};
use crate::numeric::cubic::Cubic;

/// The number of samples on each side of an interpolated point. With the bands' eight samples per cycle, the
/// interpolation error is 1e-9.
const HALF_TAPS: usize = 10;
/// The highest band starts to ring this many of its blocks before time zero.
const LEAD_BLOCKS: i64 = 5;

/// The samples of one band, in the blocks where they are kept.
#[derive(Default)]
pub struct BandSamples {
    /// Block numbers, in ascending order.
    pub blocks: Vec<i64>,
    pub samples: Vec<f64>,
}

/// Lagrange interpolation weights, for each 32nd of the way from sample `HALF_TAPS` − 1 to the next sample.
static WEIGHTS: [[f64; 2 * HALF_TAPS]; 33] = {
    let (mut table, mut entry) = ([[1.0; 2 * HALF_TAPS]; 33], 0);
    while entry < 33 * 4 * HALF_TAPS * HALF_TAPS {
        let (step, own, other) =
            (entry / (4 * HALF_TAPS * HALF_TAPS), entry / (2 * HALF_TAPS) % (2 * HALF_TAPS), entry % (2 * HALF_TAPS));
        if own != other {
            table[step][own] *=
                ((HALF_TAPS - 1) as f64 + step as f64 / 32.0 - other as f64) / (own as f64 - other as f64);
        }
        entry += 1;
    }
    table
};

fn union(blocks: impl Iterator<Item = i64>) -> Vec<i64> {
    let mut blocks: Vec<i64> = blocks.collect();
    blocks.sort();
    blocks.dedup();
    blocks
}

/// Upsamples `below` by two and adds `own`, in each of `blocks`. `below` must hold the parent of each block, and one
/// more block on each side of the parent.
#[multiversion(targets("x86_64+avx2"))]
fn upsample_and_add(below: Option<&BandSamples>, own: &BandSamples, blocks: Vec<i64>) -> BandSamples {
    let (mut samples, mut parent, mut index) = (vec![0.0; blocks.len() * BLOCK_SAMPLES], 0, 0);
    for (&block, samples) in blocks.iter().zip(samples.as_chunks_mut::<BLOCK_SAMPLES>().0) {
        if let Some(below) = below {
            parent += below.blocks[parent..].iter().take_while(|&&other| other < block >> 1).count();
            let first = parent * BLOCK_SAMPLES + (block & 1) as usize * BLOCK_SAMPLES / 2;
            let (around, mut between) = (
                &below.samples[first + 1 - HALF_TAPS..][..BLOCK_SAMPLES / 2 + 2 * HALF_TAPS],
                [0.0; BLOCK_SAMPLES / 2],
            );
            for (offset, weight) in WEIGHTS[16][..HALF_TAPS].iter().enumerate() {
                for (k, sum) in between.iter_mut().enumerate() {
                    *sum += weight * (around[k + offset] + around[k + 2 * HALF_TAPS - 1 - offset]);
                }
            }
            for (k, value) in between.into_iter().enumerate() {
                (samples[2 * k], samples[2 * k + 1]) = (around[k + HALF_TAPS - 1], value);
            }
        }
        index += own.blocks[index..].iter().take_while(|&&other| other < block).count();
        if own.blocks.get(index) == Some(&block) {
            samples.iter_mut().zip(&own.samples[index * BLOCK_SAMPLES..]).for_each(|(sum, sample)| *sum += sample);
        }
    }
    BandSamples { blocks, samples }
}

/// The cubic over `STRIDE` sample intervals, by Bessel's interpolation formula, and an estimate of its error. It starts
/// at the last sample in the first half of `around`.
#[inline(always)]
fn bessel_cubic<const STRIDE: isize>(around: &[f64; BLOCK_SAMPLES]) -> (Cubic, f64) {
    let at = |k: isize| around[(BLOCK_SAMPLES as isize / 2 - 1 + k * STRIDE) as usize];
    let [s0, s1, s2, s3] = [0, 1, 2, 3].map(|k| at(1 + k) + at(-k));
    let [d0, d1, d2] = [0, 1, 2].map(|k| at(1 + k) - at(-k));
    let (second, fourth, sixth) = (s1 - s0, s2 - 3.0 * s1 + 2.0 * s0, s3 - 5.0 * s2 + 9.0 * s1 - 5.0 * s0);
    let degree2 = -0.25 * second + (11.0 / 240.0) * fourth - (191.0 / 20160.0) * sixth;
    let degree3 = (3.0 * d0 - d1) * (1.0 / 12.0) + (d2 - 5.0 * d1 + 10.0 * d0) * (1.0 / 112.0);
    (Cubic { start: at(0), end: at(1), degree2, degree3 }, (fourth.abs() + sixth.abs()) * (1.0 / 3000.0))
}

struct BandCurveBuilder<'a> {
    /// For each level: the sum of the bands up to that level, the blocks that this level or a higher one emits, and the
    /// read positions in the list of emitted blocks and in the sum.
    levels: Vec<(BandSamples, &'a [i64], [usize; 2])>,
    /// The duration of a block at level 0, s.
    block: f64,
    /// The times at which the curve starts and ends, s.
    from: f64,
    until: f64,
    tolerance: Tolerance,
    curve: Simplifier,
}

impl BandCurveBuilder<'_> {
    /// Whether `level` emits this block. Each level must be asked about its blocks in ascending order.
    fn has(&mut self, level: usize, block: i64) -> bool {
        self.levels.get_mut(level).is_some_and(|(_, emitted, [read, _])| {
            *read += emitted[*read..].iter().take_while(|&&other| other < block).count();
            emitted.get(*read) == Some(&block)
        })
    }

    /// Appends the cubics of one block, and leaves each half that a higher level covers to that level.
    fn emit(&mut self, level: usize, block: i64) {
        let step = self.block / (BLOCK_SAMPLES << level) as f64;
        for half in 0..2 {
            if self.has(level + 1, 2 * block + half) {
                self.emit(level + 1, 2 * block + half);
                continue;
            }
            let (band_samples, _, [_, read]) = &mut self.levels[level];
            *read += band_samples.blocks[*read..].iter().take_while(|&&other| other < block).count();
            let first = half as usize * BLOCK_SAMPLES / 2;
            let (mut k, allowed) = (first, [1.0, 2.0, 4.0].map(|stride| self.tolerance.allowed(stride * step)));
            while k < first + BLOCK_SAMPLES / 2 {
                let (index, start) = (*read * BLOCK_SAMPLES + k, (block * BLOCK_SAMPLES as i64 + k as i64) as f64);
                let around: &[f64; BLOCK_SAMPLES] = band_samples.samples[index + 1 - BLOCK_SAMPLES / 2..]
                    .first_chunk()
                    .expect("a block lies on each side");
                // Most of a band is far smoother than its sample grid, so longer pieces are tried first. A stride of
                // four samples can alias, so its error estimate is trusted less.
                let long = if k.is_multiple_of(4) { Some(bessel_cubic::<4>(around)) } else { None };
                let (stride, (cubic, error)) = match long.filter(|(_, error)| *error < 2e-3 * allowed[2]) {
                    Some(piece) => (4, piece),
                    None => match k.is_multiple_of(2).then(|| bessel_cubic::<2>(around)) {
                        Some(piece) if piece.1 < 0.3 * allowed[1] => (2, piece),
                        _ => (1, bessel_cubic::<1>(around)),
                    },
                };
                let end = (start + stride as f64) * step;
                k += stride;
                if end <= self.from || start * step >= self.until {
                    continue;
                }
                if error <= allowed[0] {
                    self.curve.push(end, cubic);
                    continue;
                }
                let parts =
                    [2, 4].into_iter().find(|&parts: &usize| error <= parts.pow(4) as f64 * allowed[0]).unwrap_or(8);
                let value = |quarter: usize| {
                    WEIGHTS[quarter * 8 / parts]
                        .iter()
                        .zip(&around[BLOCK_SAMPLES / 2 - HALF_TAPS..])
                        .map(|(weight, y)| weight * y)
                        .sum()
                };
                for part in 0..parts {
                    let cubic = Cubic::through([0, 1, 3, 4].map(|quarter| value(4 * part + quarter)));
                    self.curve.push((start + (part + 1) as f64 / parts as f64) * step, cubic);
                }
            }
        }
    }
}

/// The step response from shortly before time zero to `until`. `block` is the duration of a block in band 0, s.
pub fn step_response(bands: &[BandSamples], block: f64, until: f64, tolerance: Tolerance) -> Curve {
    let length = |level: usize| block / (1u64 << level) as f64;
    let Some(top) = bands.iter().rposition(|band_samples| !band_samples.blocks.is_empty()).map(|top| top.max(1)) else {
        return Curve::polyline(vec![0.0, until], vec![0.0; 2]);
    };
    let from = -LEAD_BLOCKS as f64 * length(top);
    // From the highest level down, list the blocks that are emitted, and the blocks whose samples they need.
    let (mut emitted, mut needed) = (vec![Vec::new(); top + 2], vec![Vec::new(); top + 2]);
    for level in (0..=top).rev() {
        let is_wanted =
            |&block: &i64| (block + 1) as f64 * length(level) > from && block as f64 * length(level) < until;
        let parents = |blocks: &[i64]| blocks.iter().map(|block| block >> 1).collect::<Vec<i64>>();
        emitted[level] =
            union(bands[level].blocks.iter().copied().filter(is_wanted).chain(parents(&emitted[level + 1])));
        let used = union(emitted[level].iter().copied().chain(parents(&needed[level + 1])));
        needed[level] = union(used.into_iter().flat_map(|block| block - 1..=block + 1));
    }
    let mut levels = Vec::<(BandSamples, _, _)>::new();
    for ((own, blocks), emitted) in bands[..=top].iter().zip(needed).zip(&emitted) {
        levels.push((upsample_and_add(levels.last().map(|level| &level.0), own, blocks), &emitted[..], [0; 2]));
    }
    let [fit, own] = [0.8, 0.2].map(|share| Tolerance { size: share * tolerance.size, ..tolerance });
    let mut builder =
        BandCurveBuilder { levels, block, from, until, tolerance: own, curve: Simplifier::new(from, 0.0, fit) };
    emitted[0].iter().for_each(|&block| builder.emit(0, block));
    builder.curve.finish()
}
