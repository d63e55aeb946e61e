//! Sums the bands of a step response into one curve. Each stretch of time is drawn from the finest
//! band that has anything there, with all the bands below interpolated onto its grid.

use multiversion::multiversion;

use super::band::BLOCK;
use crate::curve::Curve;
use crate::curve::simplifier::{Simplifier, Tolerance};
use crate::numeric::cubic::Cubic;

/// Samples on each side of a place that is interpolated. The bands have eight to a cycle, which gives 1e-9.
const REACH: usize = 10;
/// The highest band starts to ring this many of its blocks before time zero.
const LEAD: i64 = 5;

/// Samples in some blocks of one band's grid.
#[derive(Default)]
pub struct Layer {
    /// Rising.
    pub blocks: Vec<i64>,
    pub samples: Vec<f64>,
}

/// Lagrange's weights for each 32nd of the way from the sample `REACH` − 1 to the next.
static WEIGHTS: [[f64; 2 * REACH]; 33] = {
    let (mut table, mut entry) = ([[1.0; 2 * REACH]; 33], 0);
    while entry < 33 * 4 * REACH * REACH {
        let (step, own, other) = (entry / (4 * REACH * REACH), entry / (2 * REACH) % (2 * REACH), entry % (2 * REACH));
        if own != other {
            table[step][own] *= ((REACH - 1) as f64 + step as f64 / 32.0 - other as f64) / (own as f64 - other as f64);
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

/// `own` plus `below` at twice its rate, in `blocks`. `below` has their parents, and a block on each side of those.
#[multiversion(targets("x86_64+avx2"))]
fn refined(below: Option<&Layer>, own: &Layer, blocks: Vec<i64>) -> Layer {
    let (mut samples, mut parent, mut index) = (vec![0.0; blocks.len() * BLOCK], 0, 0);
    for (&block, samples) in blocks.iter().zip(samples.as_chunks_mut::<BLOCK>().0) {
        if let Some(below) = below {
            parent += below.blocks[parent..].iter().take_while(|&&other| other < block >> 1).count();
            let first = parent * BLOCK + (block & 1) as usize * BLOCK / 2;
            let (around, mut between) =
                (&below.samples[first + 1 - REACH..][..BLOCK / 2 + 2 * REACH], [0.0; BLOCK / 2]);
            for (offset, weight) in WEIGHTS[16][..REACH].iter().enumerate() {
                for (k, sum) in between.iter_mut().enumerate() {
                    *sum += weight * (around[k + offset] + around[k + 2 * REACH - 1 - offset]);
                }
            }
            for (k, value) in between.into_iter().enumerate() {
                (samples[2 * k], samples[2 * k + 1]) = (around[k + REACH - 1], value);
            }
        }
        index += own.blocks[index..].iter().take_while(|&&other| other < block).count();
        if own.blocks.get(index) == Some(&block) {
            samples.iter_mut().zip(&own.samples[index * BLOCK..]).for_each(|(sum, sample)| *sum += sample);
        }
    }
    Layer { blocks, samples }
}

/// The cubic across `STRIDE` samples from the last in the first half of `around`, by Bessel's formula, and its error.
#[inline(always)]
fn across<const STRIDE: isize>(around: &[f64; BLOCK]) -> (Cubic, f64) {
    let at = |k: isize| around[(BLOCK as isize / 2 - 1 + k * STRIDE) as usize];
    let [s0, s1, s2, s3] = [0, 1, 2, 3].map(|k| at(1 + k) + at(-k));
    let [d0, d1, d2] = [0, 1, 2].map(|k| at(1 + k) - at(-k));
    let (second, fourth, sixth) = (s1 - s0, s2 - 3.0 * s1 + 2.0 * s0, s3 - 5.0 * s2 + 9.0 * s1 - 5.0 * s0);
    let bow = -0.25 * second + (11.0 / 240.0) * fourth - (191.0 / 20160.0) * sixth;
    let skew = (3.0 * d0 - d1) * (1.0 / 12.0) + (d2 - 5.0 * d1 + 10.0 * d0) * (1.0 / 112.0);
    (Cubic { start: at(0), end: at(1), bow, skew }, (fourth.abs() + sixth.abs()) * (1.0 / 3000.0))
}

struct Drawing<'a> {
    /// For each level: the sum of the bands up to it, the blocks that it or a finer one draws, and
    /// how far both lists have been read.
    levels: Vec<(Layer, &'a [i64], [usize; 2])>,
    /// The length of a block at level 0, and the times to draw, s.
    block: f64,
    from: f64,
    until: f64,
    tolerance: Tolerance,
    curve: Simplifier,
}

impl Drawing<'_> {
    /// Whether a level draws this block, which follows the last one asked of it.
    fn has(&mut self, level: usize, block: i64) -> bool {
        self.levels.get_mut(level).is_some_and(|(_, drawn, [read, _])| {
            *read += drawn[*read..].iter().take_while(|&&other| other < block).count();
            drawn.get(*read) == Some(&block)
        })
    }

    fn draw(&mut self, level: usize, block: i64) {
        let step = self.block / (BLOCK << level) as f64;
        for half in 0..2 {
            if self.has(level + 1, 2 * block + half) {
                self.draw(level + 1, 2 * block + half);
                continue;
            }
            let (layer, _, [_, read]) = &mut self.levels[level];
            *read += layer.blocks[*read..].iter().take_while(|&&other| other < block).count();
            let first = half as usize * BLOCK / 2;
            let (mut k, allowed) = (first, [1.0, 2.0, 4.0].map(|stride| self.tolerance.allowed(stride * step)));
            while k < first + BLOCK / 2 {
                let (index, start) = (*read * BLOCK + k, (block * BLOCK as i64 + k as i64) as f64);
                let around: &[f64; BLOCK] =
                    layer.samples[index + 1 - BLOCK / 2..].first_chunk().expect("a block lies on each side");
                // Most of a band is far smoother than its grid. Every fourth sample can alias, and is trusted less.
                let long = if k.is_multiple_of(4) { Some(across::<4>(around)) } else { None };
                let (stride, (cubic, error)) = match long.filter(|(_, error)| *error < 2e-3 * allowed[2]) {
                    Some(piece) => (4, piece),
                    None => match k.is_multiple_of(2).then(|| across::<2>(around)) {
                        Some(piece) if piece.1 < 0.3 * allowed[1] => (2, piece),
                        _ => (1, across::<1>(around)),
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
                        .zip(&around[BLOCK / 2 - REACH..])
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

/// From a little before time zero until `until`. `block` is the length of the first layer's blocks, s.
pub fn step_response(layers: &[Layer], block: f64, until: f64, tolerance: Tolerance) -> Curve {
    let length = |level: usize| block / (1u64 << level) as f64;
    let Some(top) = layers.iter().rposition(|layer| !layer.blocks.is_empty()).map(|top| top.max(1)) else {
        return Curve::polyline(vec![0.0, until], vec![0.0; 2]);
    };
    let from = -LEAD as f64 * length(top);
    // From the top down: the blocks that are drawn, and those whose samples that takes.
    let (mut drawn, mut needed) = (vec![Vec::new(); top + 2], vec![Vec::new(); top + 2]);
    for level in (0..=top).rev() {
        let is_wanted =
            |&block: &i64| (block + 1) as f64 * length(level) > from && block as f64 * length(level) < until;
        let parents = |blocks: &[i64]| blocks.iter().map(|block| block >> 1).collect::<Vec<i64>>();
        drawn[level] = union(layers[level].blocks.iter().copied().filter(is_wanted).chain(parents(&drawn[level + 1])));
        let used = union(drawn[level].iter().copied().chain(parents(&needed[level + 1])));
        needed[level] = union(used.into_iter().flat_map(|block| block - 1..=block + 1));
    }
    let mut levels = Vec::<(Layer, _, _)>::new();
    for ((own, blocks), drawn) in layers[..=top].iter().zip(needed).zip(&drawn) {
        levels.push((refined(levels.last().map(|level| &level.0), own, blocks), &drawn[..], [0; 2]));
    }
    let [fit, own] = [0.8, 0.2].map(|share| Tolerance { size: share * tolerance.size, ..tolerance });
    let mut drawing = Drawing { levels, block, from, until, tolerance: own, curve: Simplifier::new(from, 0.0, fit) };
    drawn[0].iter().for_each(|&block| drawing.draw(0, block));
    drawing.curve.finish()
}
