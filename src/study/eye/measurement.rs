//! The runs behind an eye: the data themselves, and one symbol for the worst case.

use crate::analysis::transient::{Convergence, Settings, Transient};
use crate::circuit::Source;
use crate::circuit::pattern::Pattern;
use crate::circuit::waveform::{Pulse, Waveform};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::measure::eye::{Clock, Eye, Opening};
use crate::progress::Share;
use crate::simulation::bench::Bench;
use crate::study::Reception;
use crate::study::channel::Channel;

/// Eight on the default edge. The figures come from the curve, not from the rows.
const ROWS_IN_A_SYMBOL: f64 = 32.0;

#[derive(Clone, Debug)]
pub struct Measurement {
    pub run: Transient,
    pub eye: Eye,
    /// Absent unless the circuit is linear and only the data move.
    pub worst_case: Option<Opening>,
    pub reception: Option<Reception>,
}

/// The eye of the first probe. The data are the first pattern source's, or else have the given
/// symbol time and number of levels.
pub fn of_bench(
    bench: &Bench,
    mut settings: Settings,
    given: Option<(f64, usize)>,
    progress: &Share,
    notes: &mut Notes,
) -> Result<Measurement> {
    let pattern = bench.circuit.sources().find_map(|source| source.waveform.pattern());
    let known = pattern.map(|pattern| (pattern.symbol_time(), pattern.levels));
    let (period, levels) = match (known, given) {
        (Some(known), Some(given)) if (known.0 / given.0 - 1.0).abs() > 1e-6 => {
            return Err(Diagnostic::error("the bit rate given is not that of the netlist's source")
                .remedy("leave `--bitrate` out"));
        }
        (Some(data), _) | (None, Some(data)) => data,
        (None, None) => {
            return Err(
                Diagnostic::error("the netlist has no PRBS or PATTERN source").remedy("add one, or give `--bitrate`")
            );
        }
    };
    if settings.print_step > period / 16.0 {
        settings.print_step = period / ROWS_IN_A_SYMBOL;
    }
    let run = bench.transient(settings, &progress.part(0.5), notes)?;
    let clock = match pattern {
        Some(pattern) => Clock::aligned(&run.curves[0], pattern.symbols(), levels, period, pattern.delay),
        None => {
            let message = "the bits that were sent are not known, so they are read from the waveform, and a closed eye may seem open";
            notes.push(Diagnostic::warning(message).remedy("use a PRBS or PATTERN source"));
            Clock::recovered(&run.curves[0], levels, period)
        }
    };
    Ok(Measurement { eye: Eye::new(&run.curves[0], &clock, progress)?, run, worst_case: None, reception: None })
}

/// From the response to one symbol, if the circuit is linear and every source that moves sends the same data.
pub fn worst_case(
    bench: &Bench,
    settings: Settings,
    progress: &Share,
    notes: &mut Notes,
) -> Result<Option<(Opening, Convergence)>> {
    let Some(first) = bench.circuit.sources().find_map(|source| source.waveform.pattern()) else { return Ok(None) };
    let period = first.symbol_time();
    let is_alike = |source: &Source| match source.waveform.pattern() {
        Some(pattern) => pattern.symbol_time() == period && pattern.symbols().take(1000).eq(first.symbols().take(1000)),
        None => source.waveform.activity(settings.stop).is_none(),
    };
    let is_plain = bench.probes.list[0].formula.as_variable().is_some() && bench.circuit.initial_voltages.is_empty();
    if !(is_plain && bench.circuit.is_linear() && bench.circuit.sources().all(is_alike)) {
        return Ok(None);
    }
    let level = |is_high: bool| {
        let of = |source: &Source| {
            source.waveform.pattern().filter(|_| is_high).map_or(source.waveform.value(0.0), |pattern| pattern.high)
        };
        bench.dc(of, &mut None, &mut Notes::default()).map(|columns| columns[0].values[0])
    };
    let mut single = bench.clone();
    for source in single.circuit.sources_mut() {
        if let Some(&Pattern { low, high, rise, delay, .. }) = source.waveform.pattern() {
            source.waveform =
                Pulse { initial: low, ..Pulse::single(high, delay, rise, (period - rise).max(0.0)) }.into();
        }
    }
    let run = single.transient(
        Settings {
            method: settings.method,
            ..Settings::new(period / ROWS_IN_A_SYMBOL, settings.stop, settings.accuracy)
        },
        progress,
        notes,
    )?;
    let opening = Opening::worst_case(&run.curves[0], level(true)? - level(false)?, first.levels, period);
    Ok(Some((opening, run.convergence)))
}

impl Channel {
    /// The far end while `symbols` symbols arrive.
    fn data_bench(&self, pattern: &Pattern, symbols: f64) -> Result<(Bench, Settings)> {
        let period = pattern.symbol_time();
        let lag = self.chips.lag(0.5);
        let settings = self.solver.settings(period / ROWS_IN_A_SYMBOL, 1.05 * self.delay + lag + symbols * period);
        Ok((self.far_bench(Waveform::of_pattern(pattern, settings.stop)?), settings))
    }

    pub fn worst_eye(
        &self,
        pattern: &Pattern,
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<(Opening, Option<Convergence>)> {
        /// Later than this the response is a smooth tail of one sign, which its DC value accounts for.
        const SYMBOLS: f64 = 200.0;
        let (bench, settings) = self.data_bench(pattern, SYMBOLS + self.echo_time() / pattern.symbol_time())?;
        let (opening, convergence) = worst_case(&bench, settings, progress, notes)?.unzip();
        Ok((opening.unwrap_or_default(), convergence))
    }

    pub fn eye(&self, pattern: &Pattern, symbols: f64, progress: &Share, notes: &mut Notes) -> Result<Measurement> {
        let (bench, settings) = self.data_bench(pattern, symbols)?;
        let found = of_bench(&bench, settings, None, &progress.part(0.8), notes)?;
        let worst_case = if self.chips.are_there() { None } else { Some(self.worst_eye(pattern, progress, notes)?.0) };
        let error = found.run.convergence.errors[0];
        let reception =
            self.chips.receiver.as_ref().map(|chip| Reception::of_eye(chip, &found.run.curves, &found.eye, error));
        Ok(Measurement { worst_case, reception, ..found })
    }
}
