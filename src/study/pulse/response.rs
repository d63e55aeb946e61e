//! One transient run of a channel, with a stop time and a print step that suit its response.

use crate::analysis::probe::Probe;
use crate::analysis::transient::TransientSettings;
use crate::channel::Channel;
use crate::channel::options::SolverOptions;
use crate::channel::reception::Reception;
use crate::circuit::recording::{Interp, RecordedSamples};
use crate::circuit::waveform::{SourceWaveform, Trapezoid};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::measure::pulse::Figures;
use crate::option::{PULSE_RISE, PULSE_STOP, WIDTH};
use crate::progress::Share;
use crate::simulation::Run;
use crate::simulation::probed_circuit::ProbedCircuit;
use crate::table::extent;
use crate::units::round_down_125;

/// What the source sends. Times are in seconds, and `edge` is the rise time from 0 to 100%.
#[derive(Clone, Copy)]
pub enum SourceSignal<'a> {
    /// A trapezoid, whose width is measured at half height.
    Pulse {
        width: f64,
        edge: f64,
    },
    Step {
        edge: f64,
    },
    /// The step's derivative: a triangle with the step's height as its area.
    Impulse {
        edge: f64,
    },
    /// The user's own samples, and how to interpolate them.
    Given(&'a RecordedSamples, Interp),
}

/// The stop time and the print step in seconds, where the user gives them.
#[derive(Clone, Copy, Debug, Default)]
pub struct TimeWindow {
    pub stop: Option<f64>,
    pub print_step: Option<f64>,
}

/// The time between samples, if they are many and evenly spaced.
fn sample_interval(samples: &RecordedSamples) -> Option<f64> {
    /// Fewer samples are the breakpoints of a piecewise-linear shape, which needs rows between them.
    const MIN_SAMPLES: usize = 100;
    let points = match samples {
        RecordedSamples::Sound { rate, values } => return (values.len() >= MIN_SAMPLES).then(|| rate.recip()),
        RecordedSamples::Points(points) => points,
    };
    let mean = (points[points.len() - 1].0 - points[0].0) / (points.len() - 1) as f64;
    let is_even = points.windows(2).all(|pair| ((pair[1].0 - pair[0].0) / mean - 1.0).abs() < 1e-3);
    (points.len() >= MIN_SAMPLES && is_even).then_some(mean)
}

impl SourceSignal<'_> {
    /// Whether the signal swings both ways from its starting value, as sound does. Such a signal has no first pulse to
    /// measure.
    fn is_alternating(self) -> bool {
        /// The smaller swing must exceed this fraction of the larger one. The ringing of a pulse is less.
        const BACKSWING: f64 = 0.5;
        let (low, high) = match self {
            Self::Given(RecordedSamples::Points(points), _) => extent(points.iter().map(|point| point.1 - points[0].1)),
            Self::Given(RecordedSamples::Sound { values, .. }, _) => {
                extent(values.iter().map(|value| value - values[0]))
            }
            _ => return false,
        };
        (-low).min(high) > BACKSWING * (-low).max(high)
    }

    /// The settings of a run of this signal. Each row of an impulse response is the mean over its print step, so that
    /// the rows keep the response's area and serve as the taps of an FIR filter.
    pub fn settings(self, solver: SolverOptions, print_step: f64, stop: f64) -> TransientSettings {
        TransientSettings { averages_rows: matches!(self, Self::Impulse { .. }), ..solver.settings(print_step, stop) }
    }

    /// The source's waveform, its shortest edge and its width. The width is infinite unless the signal is one pulse.
    pub fn waveform(self, amplitude: f64) -> Result<(SourceWaveform, f64, f64)> {
        let (height, edge, width) = match self {
            Self::Pulse { width, edge } if width < edge => {
                return Err(Diagnostic::error("the pulse's width is less than its rise time").remedy(message!(
                    "shorten {}, or lengthen {}",
                    PULSE_RISE,
                    WIDTH
                )));
            }
            Self::Pulse { width, edge } => (amplitude, edge, width),
            Self::Step { edge } => (amplitude, edge, f64::INFINITY),
            Self::Impulse { edge } => (amplitude / edge, edge, edge),
            Self::Given(samples, interp) => {
                let waveform = samples.waveform(interp)?;
                let edge = waveform.activity(f64::MAX).map_or(f64::INFINITY, |activity| activity.shortest_edge);
                return Ok((waveform, edge, f64::INFINITY));
            }
        };
        Ok((Trapezoid::single(height, 5.0 * edge, edge, width - edge).into(), edge, width))
    }
}

/// A channel's response. The run's probes are `in` and `out`, then `out+` and `out-` for a differential pair, and then
/// any others that the user names.
pub struct ChannelResponse {
    pub run: Run,
    /// The indices of the columns that the user names, in the user's order.
    pub chosen: Vec<usize>,
}

impl Channel {
    /// The channel's circuit with the user's probes added, and the index of each probe that `texts` names.
    fn probed_circuit(
        &self,
        signal: SourceSignal,
        waveform: SourceWaveform,
        texts: &[String],
        notes: &mut Notes,
    ) -> Result<(ProbedCircuit, Vec<usize>)> {
        let (mut circuit, mut chosen) = (self.circuit_sending(waveform), Vec::new());
        let is_impulse = matches!(signal, SourceSignal::Impulse { .. });
        let as_impulse =
            |name: &str| name.strip_prefix("v(").map_or(name.to_owned(), |final_level| format!("h({final_level}"));
        for text in texts {
            // Existing probes are matched by name before the text is parsed as an expression, because a pair's `v(in)`
            // is a differential voltage, and an impulse response's `h(in)` is not a function that the parser knows.
            let name: String = text.to_lowercase().split_whitespace().collect();
            let is_named = |probe: &Probe| probe.name == name || (is_impulse && as_impulse(&probe.name) == name);
            let indices = match circuit.probes.list.iter().position(is_named) {
                Some(index) => vec![index],
                None => circuit.add_probes(text, notes).map_err(|error| {
                    error.remedy(
                        "the nodes are `src`, `in` and `out`, \
                         and the currents `i(line)` and `i2(line)` flow into the line's near end and far end",
                    )
                })?,
            };
            chosen.extend(indices.into_iter().filter(|index| !chosen.contains(index)).collect::<Vec<_>>());
        }
        for probe in circuit.probes.list.iter_mut().filter(|_| is_impulse) {
            probe.unit =
                [("V", "V/s"), ("A", "A/s")].iter().find(|unit| unit.0 == probe.unit).map_or("", |unit| unit.1);
            if probe.as_signal().is_some() {
                probe.name = as_impulse(&probe.name);
            }
        }
        Ok((circuit, chosen))
    }

    /// Checks a run of this signal against the IBIS receiver's limits, if there is a receiver.
    pub fn reception(&self, signal: SourceSignal, run: &Run) -> Option<Reception> {
        let sent = match signal {
            SourceSignal::Pulse { .. } => Some(2),
            SourceSignal::Step { .. } => Some(1),
            _ => None,
        };
        let error = run.convergence.as_ref()?.errors[1];
        Some(Reception::of_edges(
            self.buffers.receiver.as_ref()?,
            &run.curves[1..if self.buffers.is_pair() { 4 } else { 2 }],
            sent,
            error,
        ))
    }

    /// Runs the signal through the channel. A stop time or a print step that is not given follows from the channel's
    /// bandwidth, and the run is repeated with a later stop if the response is cut short.
    pub fn respond(
        &self,
        signal: SourceSignal,
        window: TimeWindow,
        probes: &[String],
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<ChannelResponse> {
        /// Each extension makes the tail four times as long. A response that has not risen after this many never does.
        const MAX_EXTENSIONS: usize = 3;
        /// IBIS buffers get more extensions, because the first estimate of the stop time ignores their terminations.
        const MAX_EXTENSIONS_WITH_BUFFERS: usize = 7;
        /// With IBIS buffers, the far end has settled when it is within this fraction of the swing of its final level.
        const SETTLED: f64 = 0.05;
        let (waveform, edge, width) = signal.waveform(self.amplitude())?;
        let (circuit, chosen) = self.probed_circuit(signal, waveform, probes, notes)?;
        let bandwidths = circuit.bandwidths(f64::MAX, progress);
        // A circuit with IBIS buffers is nonlinear and has no bandwidth, so the run's length follows from the bandwidth
        // of the matched cable and from the driver's edges.
        let of_cable = || {
            self.matched()
                .circuit_sending(Trapezoid::single(1.0, 0.0, edge.min(1.0), 1.0).into())
                .bandwidths(f64::MAX, progress)[1]
        };
        let bandwidth = if self.buffers.has_any() { of_cable() } else { bandwidths[1] };
        let (response_time, lag) = (bandwidth.found.map_or(0.0, f64::recip), self.buffers.lag(0.99));
        // A skin-effect step reaches 90% after 1.2/bandwidth, and its pulse is far shorter.
        let (mut tail, interval) = match signal {
            SourceSignal::Given(samples, _) => {
                let ([_, end], interval) = (samples.span(), sample_interval(samples));
                (end + interval.map_or(0.2 * end, |interval| 20.0 * interval) + 4.0 * response_time, interval)
            }
            _ if width.is_finite() => (4.0 * width + 0.5 * response_time + 20.0 * edge, None),
            _ => (4.0 * response_time + 20.0 * edge, None),
        };
        let may_extend = window.stop.is_none() && self.full_swing() > 0.0 && !matches!(signal, SourceSignal::Given(..));
        let (mut extensions, most) =
            (0, if self.buffers.has_any() { MAX_EXTENSIONS_WITH_BUFFERS } else { MAX_EXTENSIONS });
        let final_level = match signal {
            SourceSignal::Step { .. } if self.buffers.has_any() => {
                Some(self.level(Some(&self.network), self.amplitude())?)
            }
            SourceSignal::Pulse { .. } if self.buffers.has_any() => Some(self.level(Some(&self.network), 0.0)?),
            _ => None,
        };
        loop {
            let stop = window.stop.unwrap_or(1.2 * self.delay + self.reflection_time() + lag + tail);
            let wanted = (edge / 10.0).max(2e-4 * response_time).min(width / 4.0).max(stop / 1e6).min(stop / 500.0);
            let print_step = window.print_step.or(interval).unwrap_or(round_down_125(wanted));
            let mut own_notes = Notes::default();
            let mut run = Run::transient(
                &circuit,
                signal.settings(self.solver, print_step, stop),
                &[],
                progress,
                &mut own_notes,
            )?;
            let far = run.figures[1];
            let is_moving = final_level
                .map(|final_level| (run.curves[1].at(stop) - final_level).abs() > SETTLED * self.full_swing());
            let lacks_figures =
                (far.rise_time.is_none() && !far.is_interference) || (width.is_finite() && far.width.is_none());
            let is_cut_short = is_moving == Some(true) || (lacks_figures && extensions < MAX_EXTENSIONS);
            if !(may_extend && is_cut_short) || extensions == most {
                if is_moving == Some(true) && self.buffers.receiver.is_some() {
                    let message = "the run ends before the far end has settled, \
                                   so the receiver's limits are checked only up to that time";
                    notes.push(Diagnostic::warning(message).remedy(message!("give a later {}", PULSE_STOP)));
                }
                notes.extend(own_notes);
                if signal.is_alternating() {
                    run.figures.iter_mut().for_each(|figures| {
                        *figures = Figures { peak: figures.peak, extent: figures.extent, ..Figures::default() }
                    });
                }
                // With an IBIS driver, delays count from the near end's edge. If only a reflection completes that edge,
                // they count from the end of the driver's own edge.
                let driver_delay = run.figures[0].delay.filter(|_| lag > 0.0).map_or(0.0, |delay| delay.min(lag));
                run.figures
                    .iter_mut()
                    .for_each(|figures| figures.delay = figures.delay.map(|delay| delay - driver_delay));
                run.figures[0].delay = run.figures[0].delay.and(Some(0.0));
                // Only the far end gets a bandwidth, since the gain to the near end only ripples with the reflections.
                bandwidths[1].add_to(&mut run.figures[1]);
                return Ok(ChannelResponse { run, chosen });
            }
            (tail, extensions) = (4.0 * tail, extensions + 1);
        }
    }
}
