//! What the analyses ask of a nonlinear device: currents and charges as functions of a few voltages.

use super::Node;
pub use super::dual::{CONTROLS, Dual};
use super::equations::{Equations, Pair};

pub type Controls = [f64; CONTROLS];

/// Where a device sits in the equations.
pub struct Wiring {
    /// The voltages it depends on.
    pub controls: Vec<Pair>,
    /// The paths through it, each from its first node to its second.
    pub branches: Vec<Pair>,
}

impl Wiring {
    /// A p-type device obeys the n-type equations with every voltage and current reversed.
    pub fn with_polarity(controls: &[Pair], branches: &[Pair], is_p_type: bool) -> Self {
        let oriented = |pairs: &[Pair]| pairs.iter().map(|&[a, b]| if is_p_type { [b, a] } else { [a, b] }).collect();
        Self { controls: oriented(controls), branches: oriented(branches) }
    }
}

/// What passes along a branch: the current, and the charge whose change is a further current.
#[derive(Clone, Copy, Default)]
pub struct Flow {
    pub current: Dual,
    pub charge: Dual,
}

pub trait Nonlinear: Send + Sync {
    /// Stamps the linear parts, and says where the rest goes.
    fn wire(&self, nodes: &[Node], equations: &mut Equations) -> Wiring;

    /// Fills one flow for each branch. `latched` is the device's memory from the last accepted point.
    fn evaluate(&self, controls: Controls, latched: bool, flows: &mut [Flow]);

    /// How far towards `wanted` one Newton step may safely go.
    fn limit(&self, wanted: Controls, _from: Controls) -> Controls {
        wanted
    }

    /// Where the search for the operating point starts.
    fn first_guess(&self) -> Controls {
        [0.0; CONTROLS]
    }

    fn starts_latched(&self) -> bool {
        false
    }

    /// The memory after a point is accepted.
    fn latch(&self, _controls: Controls, latched: bool) -> bool {
        latched
    }
}
