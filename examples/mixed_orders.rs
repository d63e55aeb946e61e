//! The main point of Izydorczyk's paper (see docs/paper.md): mixing the zero-order approximation of Zc with the
//! first-order approximation of γ halves the input resistance of a shorted line.
//!
//!     cargo run --release --example mixed_orders

use telegrapher::paper::Order;
use telegrapher::{Cable, Load, Result};

fn main() -> Result<()> {
    let (line, length) = (Cable::find("rg58u")?.at(1e6)?, 1.0);
    println!("1 m of RG-58U, shorted, at 1 MHz: R′·l is {:.4} Ω", line.resistance() * length);
    for (impedance, propagation) in
        [(Order::Exact, Order::Exact), (Order::First, Order::First), (Order::Zero, Order::First)]
    {
        let resistance = line.input_impedance_to(length, Load::Short, impedance, propagation).re;
        println!("Zc {impedance:?}, γ {propagation:?}: {resistance:.4} Ω");
    }
    Ok(())
}
