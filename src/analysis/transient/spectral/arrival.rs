//! The earliest time at which each input can reach each signal. A band-limited response rings slightly before the
//! wavefront arrives, whereas the true response is exactly zero until then.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::input::Input;
use crate::circuit::GROUND;
use crate::circuit::equations::Equations;

/// The arrival time of each path, in seconds. Only the wavefront on a line takes time to travel.
pub fn arrivals(equations: &Equations, inputs: &[Input]) -> Vec<f64> {
    // Each link leads from one unknown to another that it can affect, with the delay between them.
    let lumped = equations.conductances.iter().chain(&equations.capacitances);
    let mut links: Vec<(usize, usize, f64)> = lumped.map(|&(row, column, _)| (row, column, 0.0)).collect();
    for bound in &equations.networks {
        let (conductors, ports) = (bound.network.conductors(), &bound.ports);
        for (index, port) in ports.iter().enumerate() {
            links.extend(port.nodes.map(|node| (port.current, node, 0.0)));
            let delay = if index == conductors && index > 0 { bound.network.delay() } else { 0.0 };
            links.push((ports[index.saturating_sub(1)].current, port.current, delay));
        }
    }
    links.retain(|&(a, b, _)| a != GROUND && b != GROUND);
    links.extend(links.clone().into_iter().map(|(a, b, delay)| (b, a, delay)));
    links.sort_unstable_by_key(|link| link.0);
    let of_input = |input: &Input| {
        // Dijkstra's shortest-path search. Non-negative floats sort in the same order as their bits.
        let mut queue: BinaryHeap<_> = input.drive.iter().map(|&(row, ..)| Reverse((0, row))).collect();
        let mut times = vec![f64::INFINITY; equations.size()];
        while let Some(Reverse((bits, from))) = queue.pop() {
            if from != GROUND && f64::from_bits(bits) < times[from] {
                times[from] = f64::from_bits(bits);
                let onward =
                    links[links.partition_point(|link| link.0 < from)..].iter().take_while(|link| link.0 == from);
                queue.extend(onward.map(|&(_, to, delay)| Reverse(((times[from] + delay).to_bits(), to))));
            }
        }
        equations.outputs.iter().map(|&[plus, minus]| input.start + times[plus].min(times[minus])).collect()
    };
    let by_input: Vec<Vec<f64>> = inputs.iter().map(of_input).collect();
    (0..equations.outputs.len()).flat_map(|signal| by_input.iter().map(move |times| times[signal])).collect()
}
