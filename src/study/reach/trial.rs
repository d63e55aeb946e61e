//! Evaluates the limits at one length and one bit rate, and bounds the lengths and the rates that are worth trying.

use std::f64::consts::FRAC_PI_2;

use super::limit::Limit;
use crate::analysis::transient::Convergence;
use crate::channel::Channel;
use crate::channel::buffer::EndBuffers;
use crate::channel::data::DataOptions;
use crate::channel::link::{SerialLink, not_linear};
use crate::channel::options::{SolverOptions, Terminations};
use crate::channel::reception::Reception;
use crate::channel::testbench::Testbench;
use crate::circuit::pattern::{BitPattern, Bits};
use crate::diagnostic::{Notes, Result};
use crate::line::{Band, TransmissionLine, j_omega};
use crate::measure::eye::Equaliser;
use crate::numeric::search::bisect_boundary;
use crate::progress::Share;
use crate::study::pulse::response::{SourceSignal, TimeWindow};

/// The shortest and the longest length that are tried, m.
pub const SHORTEST: f64 = 0.01;
const LONGEST: f64 = 1e5;
/// The highest symbol rate that is tried, in symbols a second.
const FASTEST: f64 = 1e12;
/// The symbols that are simulated with IBIS buffers, which are nonlinear and so allow no peak distortion analysis. They
/// cover two periods of a PRBS7, after the first tenth that an eye leaves out.
const SYMBOLS_SENT: f64 = 290.0;
/// A cable whose delay is more symbols, or more rise times, than these takes too long to simulate.
const MAX_SYMBOLS_IN_FLIGHT: f64 = 2e4;
const MAX_RISES_IN_FLIGHT: f64 = 2e3;

/// What the signal is sent through.
#[derive(Clone)]
pub enum SignalPath {
    /// A cable, whose length is set for each trial.
    Cable(TransmissionLine),
    Block(Box<Channel>),
    Netlist(Box<Testbench>),
}

/// A signal path with its source, terminations, equalisers and limits, ready to be tried at any length and bit rate.
pub struct LinkTester<'a> {
    pub path: SignalPath,
    pub limits: &'a [Limit],
    pub data: DataOptions,
    pub terminations: &'a Terminations,
    pub buffers: &'a EndBuffers,
    pub link: &'a SerialLink,
    pub couplings: &'a [Channel],
    pub solver: SolverOptions,
}

/// The limited figures at one length and one bit rate.
#[derive(Clone, Debug, Default)]
pub struct LinkTrial {
    /// In metres. Only a cable has a length.
    pub length: Option<f64>,
    pub bitrate: Option<f64>,
    /// The figure that each limit applies to, in the order of the limits.
    pub values: Vec<f64>,
    /// The solver's statistics for each transient run that the figures needed.
    pub runs: Vec<Convergence>,
    pub reception: Option<Reception>,
    pub equaliser: Option<Equaliser>,
    pub passes: bool,
}

impl LinkTester<'_> {
    fn channel(&self, line: TransmissionLine, length: f64) -> Result<Channel> {
        Channel::of_line(line, length, self.terminations, self.buffers, self.solver)
    }

    /// The number of bits in a symbol.
    pub fn bits(&self) -> f64 {
        match &self.path {
            SignalPath::Netlist(testbench) => testbench.pattern().map_or(1.0, |pattern| pattern.levels.ilog2().into()),
            _ => 1.0 + f64::from(self.data.pam4),
        }
    }

    fn testbench(&self, length: f64, bitrate: f64) -> Result<Testbench> {
        let carrying = |channel: &Channel| {
            let pattern =
                DataOptions { bitrate: Some(bitrate), ..self.data }.pattern(Bits::Prbs(7), channel.amplitude())?;
            channel.carrying(&pattern.expect("it has a bit rate"), SYMBOLS_SENT)
        };
        match &self.path {
            SignalPath::Cable(line) => carrying(&self.channel(line.clone(), length)?),
            SignalPath::Block(channel) => carrying(channel),
            SignalPath::Netlist(testbench) => testbench.at_rate(bitrate),
        }
    }

    /// Sends data, and returns the eye's height, the bit error rate and the margin of the receiver's thresholds. A
    /// figure that is not computed is NaN.
    fn send(
        &self,
        testbench: &Testbench,
        trial: &mut LinkTrial,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<[f64; 3]> {
        if let Some(received) = self.link.receive(testbench, self.couplings, progress, notes)? {
            let (statistics, link) = (&received.statistics, &received.statistics.link);
            let rate = if self.link.ber.is_some() { statistics.least_bit_error_rate() } else { f64::NAN };
            trial.equaliser = self.link.has_equaliser().then(|| link.equaliser.clone());
            trial.runs.push(received.convergence.clone());
            return Ok([link.worst_case().opening.height, rate, f64::NAN]);
        }
        let pattern = testbench.pattern().filter(|_| self.buffers.has_any()).ok_or_else(not_linear)?;
        let (run, eye) = testbench.eye((pattern.symbol_time(), pattern.levels), progress, notes)?;
        trial.reception = self.buffers.receiver.as_ref().map(|receiver| Reception::of_eye(receiver, &run, &eye));
        trial.runs.push(run.convergence);
        Ok([eye.aperture.opening.height, f64::NAN, trial.reception.as_ref().map_or(f64::NAN, Reception::margin)])
    }

    /// The far end's 10-90% rise time after a step with this `edge`, s. It is infinite if it is far above `most`.
    fn rise(
        &self,
        line: &TransmissionLine,
        [length, edge, most]: [f64; 3],
        trial: &mut LinkTrial,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<f64> {
        // The model must be valid at the bandwidth of the limit's rise time, not at that of the far faster source edge.
        notes.extend(line.check_signal(length, 0.7 / most));
        let channel = self.channel(TransmissionLine { band: None, ..line.clone() }, length)?;
        // A step that has not risen by then fails whatever it does later.
        let stop =
            Some(1.05 * channel.delay + channel.reflection_time() + self.buffers.lag(0.99) + 10.0 * edge + 10.0 * most);
        let window = TimeWindow { stop, print_step: Some((most / 100.0).min(edge)) };
        let run = channel.respond(SourceSignal::Step { edge }, window, &[], progress, notes)?.run;
        trial.reception = trial.reception.take().or_else(|| channel.reception(SourceSignal::Step { edge }, &run));
        trial.runs.extend(run.convergence);
        Ok(run.figures[1].rise_time.unwrap_or(f64::INFINITY))
    }

    pub fn trial(
        &self,
        length: Option<f64>,
        bitrate: Option<f64>,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<LinkTrial> {
        let mut trial = LinkTrial { length, bitrate, ..LinkTrial::default() };
        let (length, bitrate) = (length.unwrap_or(f64::NAN), bitrate.unwrap_or(f64::NAN));
        let [height, error_rate, margin] = match self.limits.iter().any(Limit::needs_data) {
            true => self.send(&self.testbench(length, bitrate)?, &mut trial, progress, notes)?,
            false => [f64::NAN; 3],
        };
        for limit in self.limits {
            let value = match (*limit, &self.path) {
                (Limit::Eye(_), _) => height,
                (Limit::ErrorRate(_), _) => error_rate,
                (Limit::Thresholds, _) => margin,
                (Limit::Rise { edge, most }, SignalPath::Cable(line)) => {
                    self.rise(line, [length, edge, most], &mut trial, progress, notes)?
                }
                (Limit::Loss { frequency, .. }, SignalPath::Cable(line)) => {
                    let frequency = frequency.unwrap_or(0.5 * bitrate / self.bits());
                    notes.extend(line.check_frequencies(Band { lowest: frequency, highest: frequency }));
                    line.model.loss(frequency) * length
                }
                _ => unreachable!("only a cable is given a limit on its rise or its loss"),
            };
            trial.values.push(value);
        }
        trial.passes = self.limits.iter().zip(&trial.values).all(|(limit, &value)| limit.allows(value));
        Ok(trial)
    }

    /// Whether a limit needs data, and the reflections stay above 0.1% for `count` round trips.
    fn has_round_trips(&self, length: f64, count: f64) -> Result<bool> {
        let (SignalPath::Cable(line), true) = (&self.path, self.limits.iter().any(Limit::needs_data)) else {
            return Ok(false);
        };
        self.channel(line.clone(), length).map(|channel| channel.reflection_time() >= 2.0 * count * channel.delay)
    }

    /// Whether both terminations reflect enough to affect the eye.
    pub fn reflects(&self, length: f64) -> Result<bool> {
        self.has_round_trips(length, 1.0)
    }

    /// Whether a reflection keeps over a quarter of its size from one round trip to the next.
    pub fn rings(&self, length: f64) -> Result<bool> {
        self.has_round_trips(length, 5.0)
    }

    /// The length of a cable whose round trip takes one symbol, m.
    pub fn ripple_period(&self, bitrate: f64) -> Option<f64> {
        let (SignalPath::Cable(line), period) = (&self.path, self.bits() / bitrate) else { return None };
        // At half the symbol rate, a round trip of one symbol turns the phase by π.
        let radians = line.model.propagation(j_omega(0.5 / period)).im;
        Some(FRAC_PI_2 / radians).filter(|length| length.is_normal())
    }

    /// The loss at half the symbol rate that closes any eye, dB.
    fn closing_loss(&self) -> f64 {
        if self.link.has_equaliser() { 80.0 } else { 25.0 }
    }

    /// The longest length worth trying, m. Beyond it a limit surely fails, or the cable holds too many edges to
    /// simulate.
    pub fn longest(&self, line: &TransmissionLine, bitrate: Option<f64>) -> f64 {
        let (model, period) = (&line.model, self.bits() / bitrate.unwrap_or(f64::NAN));
        let of_edges = |period: f64, decibels: f64, max_in_flight: f64| {
            (decibels / model.loss(0.5 / period)).min(max_in_flight * period / model.front_delay_per_metre())
        };
        let upper_bound = |limit: &Limit| match *limit {
            Limit::Rise { most, .. } => of_edges(most, 25.0, MAX_RISES_IN_FLIGHT),
            Limit::Loss { frequency, most } => 2.0 * most / model.loss(frequency.unwrap_or(0.5 / period)),
            _ => of_edges(period, self.closing_loss(), MAX_SYMBOLS_IN_FLIGHT),
        };
        self.limits.iter().map(upper_bound).fold(LONGEST, f64::min).max(SHORTEST)
    }

    /// The highest bit rate worth trying, b/s. Above it a limit surely fails, the cable holds too many symbols to
    /// simulate, a symbol is shorter than its edge, or half the symbol rate is above a file's band.
    pub fn fastest(&self, length: Option<f64>) -> f64 {
        /// A netlist's source is run at up to this many times the rate that the netlist gives it.
        const MAX_SPEEDUP: f64 = 1e3;
        let of_source =
            |pattern: &BitPattern| pattern.fixed_rise().unwrap_or(pattern.symbol_time() / MAX_SPEEDUP).recip();
        let of_path = match (&self.path, length) {
            (SignalPath::Cable(line), Some(length)) => {
                let losing = |decibels: f64| {
                    let loses_less = |power: f64| line.model.loss(0.5 * power.exp()) * length < decibels;
                    bisect_boundary(0.0, FASTEST.ln(), 20, loses_less).exp()
                };
                let in_flight = MAX_SYMBOLS_IN_FLIGHT / (line.model.front_delay_per_metre() * length);
                let upper_bound = |limit: &Limit| match *limit {
                    Limit::Loss { frequency: None, most } => losing(2.0 * most),
                    _ if limit.needs_data() => losing(self.closing_loss()).min(in_flight),
                    _ => FASTEST,
                };
                self.limits.iter().map(upper_bound).fold(FASTEST, f64::min)
            }
            (SignalPath::Block(channel), _) => 2.0 * channel.highest,
            (SignalPath::Netlist(testbench), _) => {
                let circuit = &testbench.probed.circuit;
                let sources = circuit.sources().filter_map(|source| source.waveform.pattern()).map(of_source);
                sources.fold(MAX_SYMBOLS_IN_FLIGHT / circuit.total_delay().max(1e-30), f64::min)
            }
            (SignalPath::Cable(_), None) => FASTEST,
        };
        let edge = self.data.rise.unwrap_or(self.buffers.lag(0.5) / 2.0);
        self.bits() * of_path.min(edge.recip()).min(FASTEST)
    }
}
