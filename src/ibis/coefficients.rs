//! Extracts an IBIS driver's switching coefficients, Ku(t) and Kd(t). They scale the pull-up's and the pull-down's I/V
//! tables so that the pad follows each V/T waveform into its fixture (P. Tehrani, Y. Chen and J. Fang, ECTC 1996).

use super::file::{BufferModel, Fixture};
use crate::circuit::device::buffer::{ClampMode, Rail};
use crate::circuit::device::switching::{Switching, SwitchingEdge};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::numeric::cubic::Cubic;
use crate::numeric::search::bisect_boundary;
use crate::table::{extent, largest_magnitude};
use crate::units::engineering;

/// The coefficients of the pull-up and of the pull-down, or another value for each of the two.
type StageValues = [f64; 2];

/// Fractions of a waveform's swing. If its first level is within `AGREEMENT` of the I/V tables' level, the tables'
/// level is used. Beyond `DISAGREEMENT` there is a warning.
const AGREEMENT: f64 = 0.005;
const DISAGREEMENT: f64 = 0.05;
/// The error with which the coefficients are reduced to straight segments.
const TOLERANCE: f64 = 2e-3;
/// The number of steps into which the time between two rows is cut.
const SUBDIVISIONS: usize = 4;

impl Fixture {
    /// The voltage and its slope, by monotone cubic interpolation (Fritsch and Butland, 1984). The slope is zero at
    /// both ends.
    fn at(&self, time: f64) -> (f64, f64) {
        let points = &self.points;
        let next = points.partition_point(|point| point.0 <= time);
        if next == 0 || next == points.len() {
            return (points[next.saturating_sub(1)].1, 0.0);
        }
        let secant =
            |to: usize| Some((points.get(to)?.1 - points[to.checked_sub(1)?].1) / (points[to].0 - points[to - 1].0));
        let slope = |k: usize| match (secant(k), secant(k + 1)) {
            (Some(before), Some(after)) if before * after > 0.0 => {
                let (early, late) = (points[k].0 - points[k - 1].0, points[k + 1].0 - points[k].0);
                3.0 * (early + late) / ((early + 2.0 * late) / before + (2.0 * early + late) / after)
            }
            _ => 0.0,
        };
        let ((start, from), (end, to)) = (points[next - 1], points[next]);
        let (width, rise, x) = (end - start, to - from, (time - start) / (end - start));
        let [first, last] = [slope(next - 1), slope(next)].map(|slope| slope * width);
        let cubic = Cubic { start: from, end: to, degree2: (first - last) / 2.0, degree3: rise - (first + last) / 2.0 };
        (cubic.at(x), cubic.slope(x) / width)
    }

    pub fn swing(&self) -> f64 {
        let (low, high) = extent(self.points.iter().map(|point| point.1));
        high - low
    }
}

/// The DC currents into the pad at a voltage: those of the two stages, and the sum of the clamps' and the fixture's.
fn currents(model: &BufferModel, fixture: &Fixture, volts: f64) -> (StageValues, f64) {
    let above = |rail: Rail| volts - model.rails[rail as usize];
    let stages = [Rail::Pullup, Rail::Pulldown]
        .map(|rail| model.stages[rail as usize].as_ref().map_or(0.0, |curve| curve.at(above(rail)).0));
    let clamps = model.clamps.iter().filter(|clamp| clamp.mode != ClampMode::Receiving);
    (
        stages,
        clamps.map(|clamp| clamp.curve.at(above(clamp.rail)).0).sum::<f64>()
            + (volts - fixture.voltage) / fixture.resistance,
    )
}

/// The steady-state coefficients that the I/V tables imply: 1 for the stage that is on, and 0 for the other.
fn tabulated(model: &BufferModel, is_high: bool) -> StageValues {
    [0, 1].map(|side| f64::from(model.stages[side].is_some() && is_high == (side == 0)))
}

/// The DC level that the I/V tables give the pad, by bisection between the rails and the fixture's voltage.
fn level(model: &BufferModel, fixture: &Fixture, is_high: bool) -> f64 {
    /// An ECL output lies outside its one rail, so its search goes this much lower, V.
    const BEYOND: f64 = 3.0;
    let ((low, high), coefficients) =
        (extent(model.rails.into_iter().chain([fixture.voltage])), tabulated(model, is_high));
    let is_above = |pad: f64| {
        let (stages, others) = currents(model, fixture, pad);
        coefficients[0] * stages[0] + coefficients[1] * stages[1] + others > 0.0
    };
    bisect_boundary(high, if model.is_ecl { low - BEYOND } else { low }, f64::MANTISSA_DIGITS as usize, is_above)
}

/// Solves for the coefficients at one time, by least squares. Where the waveforms leave them undetermined, they are
/// regularised towards a sum of 1, and more weakly towards their values `before`.
fn solve(model: &BufferModel, fixtures: &[Fixture], time: f64, before: StageValues) -> StageValues {
    /// The weights of those two terms, relative to the currents of the fixtures.
    const SUM: f64 = 1e-3;
    const BEFORE: f64 = 1e-5;
    let scale = fixtures.iter().map(|fixture| fixture.swing() / fixture.resistance).fold(f64::MIN_POSITIVE, f64::max);
    let balances = fixtures.iter().map(|fixture| {
        let (volts, slope) = fixture.at(time);
        let (stages, others) = currents(model, fixture, volts);
        let stored = model
            .clamps
            .iter()
            .map(|clamp| clamp.transit_time * clamp.curve.at(volts - model.rails[clamp.rail as usize]).1);
        let capacitance = model.capacitances.into_iter().chain(stored).sum::<f64>() + fixture.capacitance;
        (stages.map(|current| current / scale), -(others + capacitance * slope) / scale)
    });
    let sum = model.stages.iter().all(Option::is_some).then_some(([SUM; 2], SUM));
    let rows = balances.chain(sum).chain([([BEFORE, 0.0], BEFORE * before[0]), ([0.0, BEFORE], BEFORE * before[1])]);
    let [mut uu, mut ud, mut dd, mut ub, mut db] = [0.0; 5];
    for ([up, down], wanted) in rows {
        (uu, ud, dd, ub, db) = (uu + up * up, ud + up * down, dd + down * down, ub + up * wanted, db + down * wanted);
    }
    [dd * ub - ud * db, uu * db - ud * ub].map(|numerator| numerator / (uu * dd - ud * ud))
}

fn no_edges(model: &BufferModel) -> Diagnostic {
    let error = model.place.error(format!("`{}` has no swing in its I/V tables or in its waveforms", model.name));
    error.remedy("check the signs: current is positive into the pad, and a `[Pullup]` voltage is supply minus pad")
}

/// The `[Ramp]` as a waveform: a straight edge into the load that the standard specifies.
fn ramp(model: &BufferModel, rises: bool, notes: &mut Notes) -> Result<Fixture> {
    /// Files round dV, or measure it without the load. A dV that is off by more than this factor gets a notice.
    const ROUGHLY: f64 = 3.0;
    /// A smaller swing is no logic signal, V.
    const LEAST: f64 = 1e-3;
    let missing = || {
        model
            .place
            .error(format!("`{}` has neither a `[Ramp]` nor a waveform for each edge", model.name))
            .remedy("add them")
    };
    let ramp = model.ramp.ok_or_else(missing)?;
    let voltage = match model.stages {
        _ if model.is_ecl => model.termination_voltage(),
        [Some(_), None] => model.rails[Rail::Pulldown as usize],
        [Some(_), Some(_)] if rises => model.rails[Rail::Pulldown as usize],
        _ => model.rails[Rail::Pullup as usize],
    };
    let load = Fixture { resistance: ramp.resistance, voltage, capacitance: 0.0, points: Vec::new() };
    let [from, to] = [!rises, rises].map(|is_high| level(model, &load, is_high));
    let (given, swing) = (ramp.swings[usize::from(rises)], if rises { to - from } else { from - to });
    if swing < LEAST {
        return Err(no_edges(model));
    }
    let (mut whole, ratio) = (ramp.times[usize::from(rises)] / 0.6, 0.6 * swing / given);
    if !(ROUGHLY.recip()..ROUGHLY).contains(&ratio) {
        let cause = format!("the `[Ramp]` of `{}` has a dV far from 60% of its swing", model.name);
        let note = if given > 2.0 * largest_magnitude(&model.rails) {
            whole *= ratio;
            Diagnostic::warning(format!("{cause}, and beyond its supply, so dV/dt is taken as a slope"))
        } else {
            Diagnostic::notice(format!("{cause}, and only its dt is used"))
        };
        notes.push(note.at(&model.place).remedy("check its edges against the datasheet"));
    }
    Ok(Fixture {
        points: [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
            .map(|fraction| (fraction * whole, from + fraction * (to - from)))
            .to_vec(),
        ..load
    })
}

/// The steady-state coefficients before an edge: those of the I/V tables, unless the waveforms start at another level.
fn steady_state(model: &BufferModel, fixtures: &[Fixture], is_high: bool, notes: &mut Notes) -> StageValues {
    let errors =
        fixtures.iter().map(|fixture| ((level(model, fixture, is_high) - fixture.points[0].1).abs(), fixture.swing()));
    let (error, swing) = errors.max_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1))).unwrap_or_default();
    if error > DISAGREEMENT * swing {
        let message = format!(
            "the {} level of `{}` differs by {} between its waveforms and its I/V tables, so the tables are scaled \
             to match the waveforms",
            if is_high { "high" } else { "low" },
            model.name,
            engineering(error, "V")
        );
        notes.push(
            Diagnostic::warning(message)
                .at(&model.place)
                .remedy("trust the model only with loads like its test fixtures, and tell its vendor"),
        );
    }
    let own = tabulated(model, is_high);
    if error <= AGREEMENT * swing { own } else { solve(model, fixtures, f64::NEG_INFINITY, own) }
}

/// Reduces the points to those that straight segments need, by the method of Douglas and Peucker.
fn thinned(points: &[(f64, StageValues)]) -> Vec<(f64, StageValues)> {
    let (mut kept, mut ends) = (vec![points[0]], vec![points.len() - 1]);
    let mut start = 0;
    while let Some(&end) = ends.last() {
        let ((from, first), (to, last)) = (points[start], points[end]);
        let error = |index: &usize| {
            let (time, values) = points[*index];
            [0, 1]
                .map(|side| {
                    (first[side] + (last[side] - first[side]) * (time - from) / (to - from) - values[side]).abs()
                })
                .into_iter()
                .fold(0.0, f64::max)
        };
        match (start + 1..end).max_by(|a, b| error(a).total_cmp(&error(b))).filter(|worst| error(worst) > TOLERANCE) {
            Some(worst) => ends.push(worst),
            None => {
                kept.push(points[end]);
                (start, _) = (end, ends.pop());
            }
        }
    }
    kept
}

/// The coefficients through one edge, from one steady state to the other. A ramp may need more current than the stages
/// can give, so its coefficients are clamped to between 0 and 1.
fn edge(
    model: &BufferModel,
    fixtures: &[Fixture],
    [first, last]: [StageValues; 2],
    is_ramp: bool,
) -> Option<SwitchingEdge> {
    let mut times: Vec<f64> = fixtures.iter().flat_map(|fixture| &fixture.points).map(|point| point.0).collect();
    times.sort_by(f64::total_cmp);
    let (start, span) = (times[0].min(0.0), times[times.len() - 1] - times[0].min(0.0));
    times.dedup_by(|later, earlier| *later - *earlier < 1e-6 * span);
    let mut points = vec![(0.0, first)];
    for pair in times.windows(2) {
        for time in (1..=SUBDIVISIONS).map(|part| pair[0] + (pair[1] - pair[0]) * part as f64 / SUBDIVISIONS as f64) {
            let values = solve(model, fixtures, time, points[points.len() - 1].1);
            points.push((time - start, if is_ramp { values.map(|value| value.clamp(0.0, 1.0)) } else { values }));
        }
    }
    // If a waveform ends at another level than the next one starts at, it settles there over its own duration again.
    points.push((2.0 * span, last));
    let mut points = thinned(&points);
    while let [.., (_, before), (_, end)] = points[..]
        && points.len() > 2
        && [0, 1].iter().all(|&side| (before[side] - end[side]).abs() <= TOLERANCE)
    {
        points.pop();
        points.last_mut()?.1 = last;
    }
    SwitchingEdge::new(&points)
}

/// The coefficients of both edges. `most` is the number of waveforms to use for the falling edge and for the rising
/// edge. An edge with none uses the `[Ramp]`.
pub fn switching(model: &BufferModel, most: [usize; 2], notes: &mut Notes) -> Result<Switching> {
    let given = |edge: usize| &model.waveforms[edge][..model.waveforms[edge].len().min(most[edge])];
    let mut fixtures = |edge: usize| {
        if given(edge).is_empty() {
            ramp(model, edge == 1, notes).map(|ramp| vec![ramp])
        } else {
            Ok(given(edge).to_vec())
        }
    };
    let [falling, rising] = [fixtures(0)?, fixtures(1)?];
    let [high, low] = [steady_state(model, &falling, true, notes), steady_state(model, &rising, false, notes)];
    let edges = edge(model, &falling, [high, low], given(0).is_empty()).zip(edge(
        model,
        &rising,
        [low, high],
        given(1).is_empty(),
    ));
    let has_no_swing = falling.iter().chain(&rising).all(|fixture| fixture.swing() == 0.0) || high == low;
    edges.filter(|_| !has_no_swing).map(|(falling, rising)| Switching([falling, rising])).ok_or_else(|| no_edges(model))
}
