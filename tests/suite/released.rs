//! A program that was written against 738f448 still compiles, and gets the same types.

use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};

use telegrapher::paper::{Order, closed_form_loss, skin_resistance};
use telegrapher::{
    Cable, Column, Complex64, Diagnostic, Figures, LineConstants, Load, Netlist, Result, Run, Severity, Simulation,
    Table, Touchstone,
};

use crate::support::{assert_near, project};

fn is_plain_data<T: Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe + 'static>() {}
fn is_shared<T: Clone + Debug + Send + Sync + 'static>() {}

#[test]
fn the_types_keep_their_traits() {
    is_plain_data::<(Simulation, Run, Table, Column, Touchstone, Diagnostic)>();
    is_plain_data::<(Figures, LineConstants, Load, Order, Severity)>();
    is_shared::<(Netlist, Cable)>();
    let _: fn() -> std::process::ExitCode = telegrapher::command_line;
    let error: Box<dyn std::error::Error + Send + Sync> = Cable::find("none").unwrap_err().into();
    assert!(error.to_string().starts_with("error: "));
}

#[test]
fn a_netlist_runs_by_the_same_calls() -> Result<()> {
    let netlist = Netlist::read(project("netlists/rg58_30m.cir"))?;
    let _: &str = netlist.title();
    let netlist = netlist.set("rl", 50).step("o1", [30.0]).probe("v(out)").accuracy(1e-3).analysis("tran");
    let simulation: Simulation = netlist.run()?;
    let (run, table): (&Run, &Table) = (&simulation.runs()[0], simulation.table());
    let _: (&[Diagnostic], &[(String, f64)], &Table) = (simulation.notes(), run.parameters(), run.table());
    let _: (Option<f64>, Option<f64>) = (run.measurement("none"), run.error_estimate());
    let _: (&[f64], Option<&[f64]>) = (table.axis(), table.column("v(out)"));
    let column: &Column = &table.columns()[0];
    assert_eq!((column.name(), column.unit(), column.values().len()), ("v(out)", "V", 2001));
    let Figures { delay, peak, rise_time, width, overshoot, bandwidth, .. } = run.figures("v(out)").unwrap();
    let _: (f64, [Option<f64>; 5]) = (peak, [delay, rise_time, width, overshoot, bandwidth]);
    let error: Diagnostic = simulation.save("a.unknown").map(|_: Vec<Diagnostic>| ()).unwrap_err();
    let _: (Severity, &str, Option<(&str, usize)>) = (error.severity(), error.message(), error.location());
    Netlist::parse("title\nR1 a 0 1\n.op").map(drop)
}

#[test]
fn a_cable_and_a_touchstone_file_answer_the_same_calls() -> Result<()> {
    let cable = Cable::find("rg58u")?;
    let _: (Option<RangeInclusive<f64>>, &[Diagnostic]) = (cable.band(), cable.notes());
    let line: LineConstants = cable.at(1e8)?;
    let _: [f64; 4] = [line.resistance(), line.inductance(), line.conductance(), line.capacitance()];
    let _: [f64; 3] = [line.phase_velocity(), line.group_velocity(), line.skin_depth()];
    let _: [Complex64; 3] = [line.impedance(), line.propagation(), line.input_impedance(1.0, Load::Open)];
    let _: [Complex64; 2] = line.scattering(1.0, 50.0);
    let _: Complex64 = line.input_impedance_to(1.0, Load::Short, Order::Zero, Order::First);
    let _ = (closed_form_loss, skin_resistance, Order::Exact, Load::Impedance(Complex64::ONE));
    assert_near(line.conductor_loss() + line.dielectric_loss(), line.loss(), 1e-12);

    let _: Result<Touchstone> = Touchstone::read("none.s2p");
    let data = Touchstone::parse("a.s1p", "# Hz S RI R 75\n1 0.5 0\n")?;
    assert_eq!((data.ports(), data.frequencies(), data.notes()), (1, &[1.0][..], &[][..]));
    assert_eq!((data.s(1, 1), data.reference(1)), (Some(vec![0.5.into()]), Some(vec![75.0.into()])));
    Ok(())
}
