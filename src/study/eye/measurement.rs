//! An eye from a run of the data, through the equalisers if there are any, with its statistics.

use std::sync::Arc;

use crate::analysis::transient::{Transient, TransientSettings};
use crate::channel::Channel;
use crate::channel::link::{Received, SerialLink};
use crate::channel::testbench::Testbench;
use crate::curve::Curve;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::measure::eye::{Equalised, RecordedEye, Slicer, StatisticalEye, Statistics, SymbolClock};
use crate::option::EYE_BER;
use crate::progress::Share;
use crate::table::{Column, Table};
use crate::units::engineering;

/// A baseline drift of more than this fraction of the main cursor gets a notice.
const NOTABLE_DRIFT: f64 = 0.2;

/// All that is measured of an eye.
#[derive(Clone, Debug)]
pub struct EyeMeasurement {
    pub run: Transient,
    /// The waveform that the eye is made from, which follows any equalisers.
    pub record: Curve,
    pub eye: RecordedEye,
    /// Absent unless the circuit is linear and its data source is the only source that varies.
    pub linear: Option<LinearEye>,
    /// The probe's waveform without the equalisers. Absent if there are none.
    pub before: Option<Curve>,
}

/// What a linear circuit's response to one symbol adds to the eye of the simulated data.
#[derive(Clone, Debug)]
pub struct LinearEye {
    pub received: Arc<Received>,
    pub statistical: StatisticalEye,
    /// The number of wrong bits in the run, if there is a DFE or an impairment to cause any.
    pub errors: Option<u64>,
    /// The baseline's offset from its settled level, half way through the symbols that make the eye.
    pub drift: f64,
}

/// The transient run of the data, and its eye. `sliced` is the waveform before a DFE's feedback is subtracted.
struct DataRun {
    run: Transient,
    record: Curve,
    eye: RecordedEye,
    before: Option<Curve>,
    sliced: Curve,
}

/// The symbols that are sent during the run, inverted if the channel inverts, with the receiver's sampling time.
fn clock(testbench: &Testbench, received: &Received) -> SymbolClock {
    let (link, stop) = (&received.statistics.link, testbench.settings.stop);
    let (levels, period) = (link.pulse.levels, link.pulse.period);
    let sent = testbench.pattern().into_iter().flat_map(|pattern| pattern.symbols()).take((stop / period) as usize + 1);
    let symbols = sent.map(|symbol| if link.pulse.sign < 0.0 { levels - 1 - symbol } else { symbol }).collect();
    SymbolClock { symbols, levels, period, centre: link.centre() }
}

/// Runs the data through the circuit and the equalisers. The circuit is linear, so the transmitter's FFE can be applied
/// after it, and one run gives the eye both before and after equalisation.
fn equalised(
    testbench: &Testbench,
    received: &Received,
    baseline: &Curve,
    progress: &Share,
    notes: &mut Notes,
) -> Result<DataRun> {
    /// The fractions of the allowed error that go to the solver, and to each equaliser.
    const ERROR_BUDGET: [f64; 2] = [0.4, 0.15];
    /// The most that a CTLE can multiply an error by, which is the L1 norm of its impulse response.
    const CTLE_ERROR_GAIN: f64 = 1.3;
    let (link, unequalised) = (&received.statistics.link, &received.unequalised);
    let [swing, bare_swing] =
        [link.pulse.cursors(link.time, &link.equaliser.dfe), unequalised.cursors_at_worst_phase()]
            .map(|cursors| (cursors.main.abs() + cursors.peak_distortion()).max(f64::MIN_POSITIVE));
    let (settings, period) = (testbench.data_settings(unequalised.period), unequalised.period);
    let time = Column::new("time", "s", settings.times(2)?);
    // The run starts at zero because the equalisers have memory. Its own rows are not shown, so they can be few.
    let whole = TransientSettings { start: 0.0, print_step: period / 2.0, ..settings };
    let whole = whole.finer((bare_swing / swing).clamp(1.0, 1e3) / ERROR_BUDGET[0]);
    let Transient { table, curves, mut convergence } = testbench.probed.transient(whole, &progress.part(0.5), notes)?;
    let tolerance = unequalised.attainable(ERROR_BUDGET[1] * settings.accuracy * swing);
    let far = link.equaliser.after_ffe(&curves[0], unequalised.middle(), period, tolerance);
    progress.check_cancelled()?;
    let shown = |curve: Curve| {
        if settings.start > 0.0 { curve.excerpt(settings.start, settings.stop, f64::MIN) } else { curve }
    };
    let Column { name, unit, .. } = &table.columns[0];
    let column = |name: &str, curve: &Curve| Column::new(name, unit, curve.sampled(&time.values));
    let receive = || {
        let sliced = link.equaliser.after_ctle(&far, period, tolerance);
        (shown(Slicer { link, record: &sliced, baseline }.input(tolerance)), sliced)
    };
    let ((record, sliced), first) = rayon::join(receive, || column(name, &far));
    let mut eye = RecordedEye::new(&record, &clock(testbench, received), progress)?;
    // A DFE's feedback switches at the crossings, so they give no measure of jitter.
    eye.jitter = eye.jitter.filter(|_| link.equaliser.dfe.is_empty());
    let (mut columns, mut shown_curves) = (vec![first], vec![shown(far)]);
    if link.equaliser.ctle.is_some() || !link.equaliser.dfe.is_empty() {
        columns.push(column(if *unit == "A" { "i(slicer)" } else { "v(slicer)" }, &record));
        shown_curves.push(record.clone());
    }
    convergence.errors[0] = CTLE_ERROR_GAIN * convergence.errors[0] + 3.0 * tolerance;
    convergence.relative_error = convergence.errors[0] / swing;
    let run = Transient { table: Table::new(time, columns), curves: shown_curves, convergence };
    Ok(DataRun { run, record, eye, before: Some(shown(curves[0].clone())), sliced })
}

/// The probe's waveform if every symbol were at mid-level, after the FFE and the CTLE. It shows the drift from the
/// start of the run.
fn baseline(testbench: &Testbench, received: &Received, progress: &Share) -> Result<Curve> {
    let Equalised { equaliser, pulse, .. } = &received.statistics.link;
    Ok(equaliser.after_both(&testbench.baseline(progress)?, &received.unequalised, 1e-4 * pulse.peak))
}

impl LinearEye {
    pub fn unequalised(&self) -> Equalised {
        Equalised::new(&self.received.unequalised, None, None, None)
    }
}

impl EyeMeasurement {
    /// `data` is the symbol time in seconds and the number of levels. `couplings` has each aggressor's crosstalk path.
    pub fn new(
        testbench: &Testbench,
        data: (f64, usize),
        (link, couplings): (&SerialLink, &[Channel]),
        progress: &Share,
        notes: &mut Notes,
    ) -> Result<Self> {
        link.check_jitter(data.0)?;
        testbench.data_settings(data.0).check_rows(1 + usize::from(link.has_equaliser()))?;
        let received = link.receive(&testbench.auxiliary(), couplings, &progress.part(0.2), notes)?.map(Arc::new);
        let (counts_errors, received) = (link.is_impaired() || link.has_dfe(), received.as_ref());
        let baseline = received.map(|own| baseline(testbench, own, &progress.part(0.05))).transpose()?;
        let run = || match received.zip(baseline.as_ref()).filter(|_| link.has_equaliser()) {
            Some((received, baseline)) => equalised(testbench, received, baseline, progress, notes),
            None => testbench.eye(data, progress, notes).map(|(run, eye)| {
                let record = run.curves[0].clone();
                DataRun { run, sliced: record.clone(), record, eye, before: None }
            }),
        };
        let statistical = || received.map(|own| own.statistics.eye(link.ber.unwrap_or(EYE_BER.default_number())));
        let (found, statistical) = rayon::join(run, statistical);
        let DataRun { run, record, eye, before, sliced } = found?;
        let linear = received.zip(statistical).zip(baseline).map(|((received, statistical), baseline)| {
            let Statistics { link: equalised, impairments, .. } = &received.statistics;
            let slicer = Slicer { link: equalised, record: &sliced, baseline: &baseline };
            let count = || {
                let (clock, symbols) = (clock(testbench, received), eye.symbols.clone());
                slicer.errors(&clock, symbols, statistical.sampling_time, impairments)
            };
            let drift_at = |time: f64| baseline.at(time) - equalised.pulse.middle();
            let [first, drift] = [eye.first, eye.first + 0.5 * (record.end() - eye.first)].map(drift_at);
            if link.is_given() && first.abs() > NOTABLE_DRIFT * equalised.pulse.peak {
                let first = engineering(first.abs(), run.table.columns[0].unit);
                let message = format!(
                    "the baseline is still drifting: the simulated symbols start {first} from where they settle, \
                     and the slicer's thresholds follow the drift"
                );
                notes.push(Diagnostic::notice(message).remedy("for a settled eye, send more bits"));
            }
            LinearEye { errors: counts_errors.then(count), drift, received: received.clone(), statistical }
        });
        Ok(Self { run, record, eye, linear, before })
    }
}
