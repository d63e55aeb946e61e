//! A source whose value is a formula of time.

use std::sync::Arc;

use super::device::behavioural::explain;
use super::waveform::{Piecewise, SourceWaveform, TimeFormula};
use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::numeric::formula::{Formula, FormulaTrace, Program};
use crate::table::extent;
use crate::units::engineering;

impl SourceWaveform {
    /// The waveform of a formula whose only variable is the time, for a run that lasts until `stop`.
    pub fn of_formula(formula: &Formula, stop: Option<f64>, notes: &mut Notes) -> Result<Self> {
        let program = Program::new(formula, &formula.variables().take(1).collect::<Vec<_>>());
        let too_fast = || {
            let error = format!("its formula of time needs more than the limit of {} points", FormulaTrace::MAX_POINTS);
            Diagnostic::error(error).remedy("shorten the run, or use a SIN or PULSE source")
        };
        let trace = stop.map(|stop| FormulaTrace::new(&program, stop).ok_or_else(too_fast)).transpose()?;
        let start = [(0.0, program.value(&[0.0]))];
        let points = trace.as_ref().map_or(&start[..], |trace| &trace.points);
        let faulty = |&(time, _): &Point| Some((time, program.violation(&[time], None)?));
        if let Some((time, violation)) = points.iter().find_map(faulty) {
            notes.report(explain(violation).within(&format!("at t = {}", engineering(time, "s"))))?;
        }
        if let Some((time, _)) = points.iter().find(|point| !point.1.is_finite()) {
            let error =
                Diagnostic::error(format!("its expression is not a finite number at t = {}", engineering(*time, "s")));
            return Err(error.remedy("look for a value far out of range"));
        }
        Ok(match trace {
            None => Self::Constant(start[0].1),
            Some(trace) if trace.is_straight => Piecewise::new(trace.breakpoints()).into(),
            Some(FormulaTrace { points, jumps, .. }) => {
                let jumps = jumps.into_iter().map(|k| (points[k].0, points[k].1 - points[k - 1].1)).collect();
                Self::TimeFormula(Arc::new(TimeFormula { program, polyline: Piecewise::new(points).into(), jumps }))
            }
        })
    }
}

impl TimeFormula {
    /// Approximates the formula as two waveforms to be added: a piecewise-linear one on a uniform grid, and a staircase
    /// of its jumps. Also gives the error, as a fraction of the swing.
    pub fn straightened(&self, stop: f64, tolerance: f64) -> ([Piecewise; 2], f64) {
        /// The range of log₂ of the number of segments, which doubles until the tolerance is met.
        const DOUBLINGS: std::ops::RangeInclusive<u32> = 8..=20;
        let mut stairs = vec![(0.0, 0.0)];
        for &(time, height) in &self.jumps {
            let level = stairs[stairs.len() - 1].1;
            stairs.extend([(time, level), (time, level + height)]);
        }
        let continuous =
            |time: f64| self.program.value(&[time]) - stairs[stairs.partition_point(|stair| stair.0 <= time) - 1].1;
        let (low, high) = extent(self.polyline.breakpoints(stop).map(|time| self.polyline.value(time)));
        let (mut points, mut error) = (Vec::new(), 0.0);
        for count in DOUBLINGS.map(|doublings| 1usize << doublings) {
            let width = stop / count as f64;
            points = (0..=count).map(|k| k as f64 * width).map(|time| (time, continuous(time))).collect();
            let error_at = |time: f64| {
                let k = ((time / width) as usize).min(count - 1);
                (points[k].1 + (points[k + 1].1 - points[k].1) * (time / width - k as f64) - continuous(time)).abs()
            };
            let middles = (0..count).map(|k| (k as f64 + 0.5) * width);
            error = middles.chain(self.polyline.breakpoints(stop)).map(error_at).fold(0.0, f64::max) / (high - low);
            if error <= tolerance {
                break;
            }
        }
        ([points, stairs].map(Piecewise::new), error)
    }
}
