//! Treats a narrow pulse as one event. Summed edge by edge, its response would be the small difference of two step
//! responses. Where those grow, as on a capacitor charged by a current source, their errors would exceed the
//! difference.

use num_complex::Complex64;

use super::accumulation::SourceEdge;

/// With more distinct shapes, or more edges in one shape, events would cost more than they save.
const MAX_SHAPES: usize = 16;
const MAX_EDGES: usize = 32;

/// A pulse shape: edges that return to the starting level, with times relative to the first edge and a peak of 1.
#[derive(Clone)]
pub struct NarrowPulse(pub Vec<SourceEdge>);

/// e^z − 1, accurate for small z.
fn exp_m1(z: Complex64) -> Complex64 {
    Complex64::new(z.re.exp_m1() * z.im.cos() - 2.0 * (0.5 * z.im).sin().powi(2), z.re.exp() * z.im.sin())
}

impl NarrowPulse {
    /// The pulse's Laplace transform divided by that of a unit step. The heights sum to zero, so 1 is subtracted from
    /// each edge's term, which avoids cancellation.
    pub fn spectrum(&self, s: Complex64) -> Complex64 {
        let term = |edge: &SourceEdge| {
            let x = s * edge.duration;
            let ramp = if x.l1_norm() < 1e-3 { x * (x * (1.0 / 6.0 - x / 24.0) - 0.5) } else { -exp_m1(-x) / x - 1.0 };
            edge.height * (exp_m1(-s * edge.start) * (1.0 + ramp) + ramp)
        };
        self.0.iter().map(term).sum()
    }

    /// Whether two shapes are equal to within the rounding of times near `start`.
    fn has_same_shape(&self, other: &Self, start: f64) -> bool {
        let are_alike = |(own, other): (&SourceEdge, &SourceEdge)| {
            let time_tolerance = 4.0 * f64::EPSILON * start;
            (own.start - other.start).abs().max((own.duration - other.duration).abs()) <= time_tolerance
                && (own.height - other.height).abs() <= 1e-12
        };
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(are_alike)
    }

    /// Splits `edges` into pulses, and groups them by shape. Each shape comes with an event for the time and height of
    /// each of its pulses. `None` unless the edges form a few kinds of simple pulse.
    pub fn group_by_shape(edges: &[SourceEdge]) -> Option<Vec<(Self, Vec<SourceEdge>)>> {
        let (mut shapes, mut first, mut level, mut peak) = (Vec::<(Self, Vec<SourceEdge>)>::new(), 0, 0.0f64, 0.0f64);
        for (index, edge) in edges.iter().enumerate() {
            level += edge.height;
            peak = if level.abs() > peak.abs() { level } else { peak };
            if level.abs() > 1e-12 * peak.abs() {
                continue;
            }
            let start = edges[first].start;
            let timed =
                |edge: &SourceEdge| SourceEdge { start: edge.start - start, height: edge.height / peak, ..*edge };
            let (pulse, event) = (
                Self(edges[first..=index].iter().map(timed).collect()),
                SourceEdge { start, duration: 0.0, height: peak },
            );
            match shapes.iter().position(|(known, _)| known.has_same_shape(&pulse, start)) {
                Some(known) => shapes[known].1.push(event),
                None if shapes.len() < MAX_SHAPES && pulse.0.len() <= MAX_EDGES => shapes.push((pulse, vec![event])),
                None => return None,
            }
            (first, level, peak) = (index + 1, 0.0, 0.0);
        }
        (first == edges.len()).then_some(shapes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn far_below_its_bandwidth_a_pulse_is_an_impulse_of_its_area() {
        let edges =
            [(30.0, 2.0), (30.0 + 1.1e-9, -2.0)].map(|(start, height)| SourceEdge { start, duration: 1e-10, height });
        let [(pulse, events)] = &NarrowPulse::group_by_shape(&edges).unwrap()[..] else { panic!() };
        let s = Complex64::new(0.01, 0.1);
        assert!((events[0].height * pulse.spectrum(s) / s / 2.2e-9 - 1.0).norm() < 1e-5);
    }
}
