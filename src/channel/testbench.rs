//! The testbench of an eye: a circuit that carries data, and its runs with the data, with one symbol, and with a step.

use super::Channel;
use super::options::SolverOptions;
use crate::analysis::transient::{Convergence, Transient, TransientSettings};
use crate::circuit::pattern::BitPattern;
use crate::circuit::waveform::{SourceWaveform, Trapezoid};
use crate::circuit::{Device, Drive, Element, IndependentSource};
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::log::Log;
use crate::measure::eye::{FarTail, PulseResponse, RecordedEye, SymbolClock};
use crate::option::EYE_PROBE;
use crate::progress::Share;
use crate::simulation::Netlist;
use crate::simulation::probed_circuit::ProbedCircuit;
use crate::units::engineering;

/// This puts eight rows on the default edge. The figures come from the curve, not from the rows.
const ROWS_IN_A_SYMBOL: f64 = 32.0;
/// The symbols recorded after the last reflection. Later, a line's ISI is a smooth tail of one sign, whose sum follows
/// from the DC gain.
const TAIL_SYMBOLS: f64 = 200.0;
/// The most symbols by which an estimate of the last reflection may lengthen the record.
const MAX_GUESSED_SYMBOLS: f64 = 20_000.0;

/// A circuit that carries data. Its first probe is the received signal.
#[derive(Clone)]
pub struct Testbench {
    pub probed: ProbedCircuit,
    /// The settings of the run with the data.
    pub settings: TransientSettings,
    /// The length of the single-symbol run, s. It is `None` unless the circuit is linear and only the data vary.
    record: Option<f64>,
}

impl Channel {
    /// A testbench that records the far end until `symbols` symbols have arrived.
    pub fn carrying(&self, pattern: &BitPattern, symbols: f64) -> Result<Testbench> {
        let (period, arrival) = (pattern.symbol_time(), 1.05 * self.delay + self.buffers.lag(0.5));
        let settings = self.solver.settings(period / ROWS_IN_A_SYMBOL, arrival + symbols * period);
        let reflections = self.reflection_time().max(self.alias_period.min(MAX_GUESSED_SYMBOLS * period));
        let record = (!self.buffers.has_any()).then_some(arrival + reflections + TAIL_SYMBOLS * period);
        Ok(Testbench {
            probed: self.far_end_circuit(SourceWaveform::of_pattern(pattern, settings.stop)?),
            settings,
            record,
        })
    }
}

impl Testbench {
    pub fn of_netlist(netlist: &Netlist, celsius: Option<f64>, solver: SolverOptions, log: &mut Log) -> Result<Self> {
        let (probed, settings) = celsius.into_iter().fold(netlist.clone(), Netlist::temp).transient_circuit(log)?;
        if probed.probes.list.len() != 1 {
            let error =
                Diagnostic::error(format!("an eye is of one probe, but the netlist has {}", probed.probes.shown));
            return Err(error.remedy(message!("choose one with {}", EYE_PROBE.with("v(out)"))));
        }
        Ok(Self::of_circuit(probed, solver.over(settings)))
    }

    /// A netlist's testbench with its data at another bit rate, for the single-symbol run.
    pub fn at_rate(&self, bit_rate: f64) -> Result<Self> {
        let (mut probed, mut stop) = (self.probed.clone(), 0.0);
        for source in probed.circuit.sources_mut() {
            let Some(pattern) = source.waveform.pattern() else { continue };
            let rise = pattern.fixed_rise().unwrap_or(pattern.rise * pattern.bit_rate / bit_rate);
            let pattern = BitPattern { bit_rate, rise, ..pattern.clone() };
            stop = pattern.delay + TAIL_SYMBOLS * pattern.symbol_time();
            source.waveform = SourceWaveform::of_pattern(&pattern, stop)?;
        }
        let testbench = Self::of_circuit(probed, TransientSettings { stop, ..self.settings });
        Ok(Self { record: self.record.and(testbench.record), ..testbench })
    }

    fn of_circuit(probed: ProbedCircuit, settings: TransientSettings) -> Self {
        /// Reflections have mostly decayed after this many transits of all the circuit's lines.
        const CROSSINGS: f64 = 20.0;
        let mut testbench = Self { probed, settings, record: None };
        let (Some(first), circuit) = (testbench.pattern(), &testbench.probed.circuit) else { return testbench };
        let period = first.symbol_time();
        let is_alike = |source: &IndependentSource| match source.waveform.pattern() {
            Some(other) => other.symbol_time() == period && other.symbols().take(1000).eq(first.symbols().take(1000)),
            None => source.waveform.activity(settings.stop).is_none(),
        };
        let is_plain = testbench.probed.probes.list[0].as_signal().is_some() && circuit.initial_voltages.is_empty();
        let reflections = (CROSSINGS * circuit.total_delay()).min(MAX_GUESSED_SYMBOLS * period);
        let record = settings.stop.max(first.delay + reflections + TAIL_SYMBOLS * period);
        testbench.record = (is_plain && circuit.is_linear() && circuit.sources().all(is_alike)).then_some(record);
        testbench
    }

    /// The pattern of the first source that sends data.
    pub fn pattern(&self) -> Option<&BitPattern> {
        self.probed.circuit.sources().find_map(|source| source.waveform.pattern())
    }

    /// The circuit with each source of data sending a trapezoid, and every other source held at its first value.
    fn sending(&self, shape: impl Fn(&BitPattern) -> Trapezoid) -> ProbedCircuit {
        let mut probed = self.probed.clone();
        for source in probed.circuit.sources_mut() {
            let rest = source.waveform.value(0.0);
            let sent = |pattern: &BitPattern| Trapezoid { initial: pattern.low, ..shape(pattern) }.into();
            source.waveform = source.waveform.pattern().map_or(SourceWaveform::Constant(rest), sent);
        }
        probed
    }

    /// The settings of a run from the operating point until `stop`.
    fn until(&self, print_step: f64, stop: f64) -> TransientSettings {
        let TransientSettings { method, finds_data_error, accuracy, .. } = self.settings;
        TransientSettings { method, finds_data_error, ..TransientSettings::new(print_step, stop, accuracy) }
    }

    /// The testbench for further runs, which need not estimate the error of a block's data again.
    pub fn auxiliary(&self) -> Self {
        Self { settings: TransientSettings { finds_data_error: false, ..self.settings }, ..self.clone() }
    }

    /// The ISI that comes after the record. An inductor or a capacitor may reverse the tail's sign there, where the
    /// pulse response is too faint to solve. So ever longer runs follow a slow step until it settles, or else give
    /// `None`.
    fn far_tail(&self, response: &PulseResponse, progress: &Share) -> Option<FarTail> {
        /// The step's rise time in symbols. Whatever is faster shows in the record.
        const EDGE: f64 = 20.0;
        const LONGER: [f64; 3] = [30.0, 1e3, 3e4];
        let stores = |element: &Element| matches!(element.device, Device::Capacitor { .. } | Device::Inductor { .. });
        if !self.probed.circuit.elements.iter().any(stores) {
            return Some(FarTail::default());
        }
        let edge = EDGE * response.period;
        let probed = self.sending(|pattern| Trapezoid::single(pattern.high, pattern.delay, edge, f64::INFINITY));
        for stop in LONGER.map(|times| times * response.curve.end()) {
            let settings = TransientSettings { finds_data_error: false, ..self.until(stop / 10.0, stop) };
            let run = probed.transient(settings, &progress.part(0.3), &mut Notes::default()).ok()?;
            match response.far_tail(&run.curves[0], run.convergence.errors[0]) {
                (far_tail, is_settled) if is_settled || far_tail.size > 10.0 * response.peak => return Some(far_tail),
                _ => {}
            }
        }
        None
    }

    /// The pulse response to one symbol, solved `finer` times more accurately than the settings ask.
    pub fn pulse(
        &self,
        finer: f64,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<Option<(PulseResponse, Convergence)>> {
        let (Some(record), Some(first)) = (self.record, self.pattern()) else { return Ok(None) };
        let period = first.symbol_time();
        let level = |is_high: bool| {
            let of = |source: &IndependentSource| {
                source.waveform.pattern().filter(|_| is_high).map_or(source.waveform.value(0.0), |pattern| pattern.high)
            };
            self.probed.dc(of, &mut None, &mut Notes::default()).map(|columns| columns[0].values[0])
        };
        let single = self.sending(|own| Trapezoid::single(own.high, own.delay, own.rise, (period - own.rise).max(0.0)));
        let settings = self.until(period / 2.0, record).finer(finer);
        let Transient { mut curves, convergence, .. } = single.transient(settings, &progress.part(0.7), notes)?;
        let mut response =
            PulseResponse::new(curves.swap_remove(0), level(true)? - level(false)?, first.levels, period);
        match (!response.still_rings()).then(|| self.far_tail(&response, progress)).flatten() {
            Some(far_tail) => response.far_tail = far_tail,
            None => {
                let record = engineering(record, "s");
                let message = format!(
                    "the response to one symbol still rings after {record}, so the worst case and the error rate omit some ISI"
                );
                notes.push(Diagnostic::warning(message).remedy("damp the circuit, or lengthen a netlist's `.tran`"));
            }
        }
        Ok(Some((response, convergence)))
    }

    /// The received signal if every symbol had the mean level. The run with the data starts from rest, so this curve is
    /// its baseline wander.
    pub fn baseline(&self, progress: &Share) -> Result<Curve> {
        let halfway =
            |own: &BitPattern| Trapezoid::single((own.low + own.high) / 2.0, own.delay, own.rise, f64::INFINITY);
        let settings = TransientSettings {
            start: 0.0,
            print_step: self.settings.stop / 10.0,
            finds_data_error: false,
            ..self.settings
        };
        // The run with the data gives the same notes, so these are dropped.
        Ok(self.sending(halfway).transient(settings, progress, &mut Notes::default())?.curves.swap_remove(0))
    }

    /// Whether a voltage is sent and a voltage received, as an aggressor's S-parameters assume.
    pub fn is_in_volts(&self) -> bool {
        let sends_current = |element: &Element| matches!(&element.device, Device::Source(Drive::Current, source) if source.waveform.pattern().is_some());
        self.probed.probes.list[0].unit == "V" && !self.probed.circuit.elements.iter().any(sends_current)
    }

    pub fn is_linear(&self) -> bool {
        self.record.is_some()
    }

    /// The settings of the run with the data, with enough rows for symbols of this length.
    pub fn data_settings(&self, period: f64) -> TransientSettings {
        let TransientSettings { print_step, .. } = self.settings;
        TransientSettings {
            print_step: if print_step > period / 16.0 { period / ROWS_IN_A_SYMBOL } else { print_step },
            ..self.settings
        }
    }

    /// Runs the data, and gives the unequalised eye for this symbol time and number of levels.
    pub fn eye(
        &self,
        (period, levels): (f64, usize),
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<(Transient, RecordedEye)> {
        let run = self.probed.transient(self.data_settings(period), &progress.part(0.5), notes)?;
        let clock = match self.pattern() {
            Some(pattern) => SymbolClock::aligned(&run.curves[0], pattern.symbols(), levels, period, pattern.delay),
            None => {
                let message = "the bits that were sent are not known, so they are read from the waveform, and a closed eye may seem open";
                notes.push(Diagnostic::warning(message).remedy("use a PRBS or PATTERN source"));
                SymbolClock::recovered(&run.curves[0], levels, period)
            }
        };
        let eye = RecordedEye::new(&run.curves[0], &clock, progress)?;
        Ok((run, eye))
    }
}
