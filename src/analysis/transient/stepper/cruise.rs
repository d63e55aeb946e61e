//! The fast path: whole grid steps by the step map, between the places that need small ones.

use multiversion::multiversion;

use super::{PROGRESS_INTERVAL, ROUNDING, Recorder, STAGE, StepMap, Stepper};

/// The last grid point, not far after `from`, up to which every corner lies on the grid.
fn last_regular_point(stepper: &mut Stepper, from: usize) -> usize {
    let grid = stepper.plan.grid;
    let (mut point, limit) = (from, (from + PROGRESS_INTERVAL).min(grid.steps));
    while point < limit {
        let position = stepper.sources.next_corner(stepper.time_of(point)) / grid.step;
        let is_on_grid = (position - position.round()).abs() <= 0.5 * ROUNDING * position;
        let before = if is_on_grid { position.round() } else { position.floor() } as usize;
        if !is_on_grid || before <= point {
            return before.clamp(point, limit);
        }
        point = before;
    }
    limit
}

/// Goes on from a grid point for as long as whole steps will do, and gives the point reached.
#[multiversion(targets("x86_64+avx2"))]
pub fn run(stepper: &mut Stepper, map: &mut StepMap, from: usize, recorder: &mut Recorder) -> usize {
    let is_linear = stepper.equations.devices.is_empty();
    let is_calm = !stepper.is_unsettled && (is_linear || stepper.stride == 1.0);
    let last = if is_calm { last_regular_point(stepper, from) } else { from };
    if last == from {
        return from;
    }
    let Stepper { plan, integrator, sources, waves, swing, .. } = stepper;
    let (step, most_bend) = (plan.grid.step, plan.bend_tolerance * *swing);
    map.enter(&integrator.now, &integrator.solver.devices);
    let (mut accepted, mut point) = (map.input.clone(), from);
    while point < last {
        let (begin, inputs) = (point as f64 * step, &map.inputs);
        for (k, track) in sources.tracks.iter_mut().enumerate() {
            map.input[inputs.sources_at_stage.start + k] = track.value(begin + STAGE * step);
            map.input[inputs.sources_at_end.start + k] = track.value(begin + step);
        }
        for (k, (start, end)) in waves.at_start.iter().zip(&waves.at_end).enumerate() {
            (map.input[inputs.waves_at_start.start + k], map.input[inputs.waves_at_end.start + k]) = (*start, *end);
        }
        if map.attempt(&mut integrator.solver.devices, most_bend).is_none() {
            break;
        }
        point += 1;
        if point == last || !is_linear {
            accepted.copy_from_slice(&map.input);
        }
        map.accept();
        waves.advance(&map.output()[map.outputs.incident.clone()]);
        recorder.offer(point, map.output()[map.outputs.signals.clone()].iter().copied());
    }
    if point > from {
        map.leave(&accepted, &mut integrator.now);
        stepper.incident.copy_from_slice(&map.output()[map.outputs.incident.clone()]);
    }
    integrator.reject();
    *swing = stepper.voltages.iter().map(|&node| integrator.now.x[node].abs()).fold(*swing, f64::max);
    point
}
