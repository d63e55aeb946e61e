//! What drives the lumped circuit during a step: the sources, and the waves out of the networks.

use crate::circuit::equations::{Entry, Equations, Excitation, Port};
use crate::circuit::waveform::{Segment, Waveform};
use crate::response::{Grid, History, TooManyTaps};

/// Times closer than this, relative to their size, differ only by rounding.
pub const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A source, with the stretch of its waveform that was used last.
pub struct Track<'a> {
    pub excitation: &'a Excitation,
    origin: f64,
    segment: Segment,
}

impl Track<'_> {
    fn seek(&mut self, time: f64) {
        if time < self.segment.start || time >= self.segment.end {
            self.segment = self.excitation.source.waveform.segment_at(time);
        }
    }

    /// The departure from the starting value.
    #[inline(always)]
    pub fn value(&mut self, time: f64) -> f64 {
        if time < self.segment.start || time > self.segment.end * (1.0 + ROUNDING) {
            self.seek(time);
        }
        self.excitation.source.waveform.value_in(&self.segment, time) - self.origin
    }
}

pub struct Sources<'a> {
    pub tracks: Vec<Track<'a>>,
}

impl<'a> Sources<'a> {
    /// Leaves out the sources that never depart from their starting value.
    pub fn new(equations: &'a Equations, origins: &[f64]) -> Self {
        let track = |(excitation, &origin): (&'a Excitation, &f64)| match &excitation.source.waveform {
            Waveform::Constant(value) if *value == origin => None,
            waveform => Some(Track { excitation, origin, segment: waveform.segment_at(0.0) }),
        };
        Self { tracks: equations.excitations.iter().zip(origins).filter_map(track).collect() }
    }

    /// The first corner of any source that is clearly after `time`.
    pub fn next_corner(&mut self, time: f64) -> f64 {
        let after = time * (1.0 + ROUNDING);
        let corner_of = |track: &mut Track| {
            track.seek(after);
            track.segment.end.max(after * (1.0 + ROUNDING))
        };
        self.tracks.iter_mut().map(corner_of).fold(f64::INFINITY, f64::min)
    }
}

/// The networks' side of every port. Between grid points their waves are straight lines.
pub struct Waves {
    pub ports: Vec<Port>,
    /// Each network's history, and its number of ports.
    histories: Vec<(Box<dyn History>, usize)>,
    /// What the history gives at the start and at the end of the current step.
    pub at_start: Vec<f64>,
    pub at_end: Vec<f64>,
}

impl Waves {
    /// Also gives what the networks' first taps add to the matrix.
    pub fn new(equations: &Equations, grid: Grid) -> Result<(Self, Vec<Entry>), TooManyTaps> {
        let (mut histories, mut entries) = (Vec::new(), Vec::new());
        for bound in &equations.networks {
            let discrete = bound.network.discretise(grid)?;
            entries.extend(bound.entries(&discrete.instant));
            histories.push((discrete.history, bound.ports.len()));
        }
        let ports: Vec<Port> = equations.ports().copied().collect();
        let zeros = vec![0.0; ports.len()];
        Ok((Self { ports, histories, at_start: zeros.clone(), at_end: zeros }, entries))
    }

    /// Moves on a step, given the waves into the ports at the end of the last one.
    #[inline(always)]
    pub fn advance(&mut self, incident: &[f64]) {
        std::mem::swap(&mut self.at_start, &mut self.at_end);
        let mut first = 0;
        for (history, ports) in &mut self.histories {
            history.advance(&incident[first..first + *ports], &mut self.at_end[first..first + *ports]);
            first += *ports;
        }
    }
}
