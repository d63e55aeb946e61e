//! Behavioural formulas with features far narrower than a time step, each with its piecewise-linear graph.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::polyline::Polyline;
use crate::random::draw::Draw;

pub struct Formula {
    pub text: String,
    pub graph: Polyline,
    /// The largest difference between the piecewise-linear graph and the formula.
    pub uncertainty: f64,
}

/// Builds a graph that is 1 between each pair of edges, and 0 elsewhere.
fn pulses(edges: impl Iterator<Item = (f64, f64)>) -> Polyline {
    Polyline(edges.flat_map(|(from, to)| [(from, 0.0), (from, 1.0), (to, 1.0), (to, 0.0)]).collect())
}

/// Draws a formula of `x`, which runs from `low` to `high`. No feature is narrower than the fraction `finest` of that
/// range.
pub fn draw(random: &mut Rng, x: &str, (low, high): (f64, f64), finest: f64) -> Formula {
    let (centre, width) = (low + (high - low) * random.uniform(0.1, 0.9), (high - low) * random.between(finest, 0.1));
    let (from, to, offset) = (centre - width, centre + width, format!("(({x})-({centre:e}))"));
    // `rate` is in cycles per unit of `x`. The cycles numbered `first` to `last` cover the range.
    let rate = random.between(1.0, (0.1 / finest).min(100.0)) / (high - low);
    let (first, last) = (((low - centre) * rate).floor() - 1.0, ((high - centre) * rate).ceil() + 1.0);
    let cycles = (first as i32..=last as i32).map(f64::from);
    let (place, turns) = (|turns: f64| centre + turns / rate, format!("{rate:e}*{offset}"));
    let (window, peak) = (pulses([(from, to)].into_iter()), Polyline(vec![(from, 0.0), (centre, 1.0), (to, 0.0)]));
    let exact = |text: String, graph: Polyline| Formula { text, graph, uncertainty: 0.0 };
    match random.u8(..9) {
        0 => exact(format!("abs({offset})<{width:e}"), window),
        1 => exact(format!("(({x})>({from:e}))&&(({x})<({to:e}))"), window),
        2 => exact(format!("u(({offset}+{width:e})*({width:e}-{offset}))"), window),
        3 => exact(format!("table({x},{from:e},0,{centre:e},1,{to:e},0)"), peak),
        4 => exact(format!("max(0,1-abs({offset})/{width:e})"), peak),
        5 => {
            let half = random.between((finest * rate * (high - low)).max(1e-3), 0.3);
            let graph = pulses(cycles.map(|k| (place(k - half), place(k + half))));
            exact(format!("cos(2*pi*{turns})>({:e})", (TAU * half).cos()), graph)
        }
        6 => exact(
            format!("{turns}-floor({turns})"),
            Polyline(cycles.flat_map(|k| [(place(k), 1.0), (place(k), 0.0)]).collect()),
        ),
        7 => {
            let graph = Polyline::sampled(place(first), place(last), 400 * cycles.count(), |x| {
                (TAU * rate * (x - centre)).sin()
            });
            Formula { text: format!("sin(2*pi*{turns})"), graph, uncertainty: 4e-5 }
        }
        _ => {
            let bell = |x: f64| (-((x - centre) / width).powi(2)).exp();
            let graph = Polyline::sampled(centre - 6.0 * width, centre + 6.0 * width, 2000, bell);
            Formula { text: format!("exp(-({offset}/{width:e})*({offset}/{width:e}))"), graph, uncertainty: 1e-5 }
        }
    }
}
