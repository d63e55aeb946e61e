//! The typed calls, with cables, waveforms and S-parameters that a program holds, against closed forms.

use std::f64::consts::{LN_10, PI, TAU};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32};

use telegrapher::study::{Export, Eye, Fit, Line, Pulse, Reach, Shape, Tdr};
use telegrapher::{
    Cable, Coax, Complex64, CustomLine, Datasheet, Load, Microstrip, Netlist, Pair, ParameterValue, Report, Result,
    Table, Touchstone, Waveform,
};

use crate::closed_forms::erfc;
use crate::support::*;

/// s/m
const DELAY_PER_METRE: f64 = 5e-9;
/// Np/m
const ALPHA: f64 = 0.05;
const MATCHED: &str =
    "V1 src 0 PULSE(0 2 5n 2n 2n 1) | Rs src in 50 | O1 in 0 out 0 mine len=10 | Rl out 0 50 | .tran 0.5n 200n";
const THROUGH_BLOCK: &str =
    "V1 src 0 PULSE(0 2 5n 2n 2n 1) | Rs src in 50 | S1 in out 0 file=dut | Rl out 0 50 | .tran 0.5n 40n";

/// z(s) and y(s).
pub struct Functions<Z, Y>(pub Z, pub Y);

impl<Z, Y> CustomLine for Functions<Z, Y>
where
    Z: Fn(Complex64) -> Complex64 + Send + Sync + 'static,
    Y: Fn(Complex64) -> Complex64 + Send + Sync + 'static,
{
    fn z(&self, s: Complex64) -> Complex64 {
        self.0(s)
    }

    fn y(&self, s: Complex64) -> Complex64 {
        self.1(s)
    }
}

/// A line of exactly 50 Ω with this γ(s).
fn of_propagation(gamma: fn(Complex64) -> Complex64) -> Cable {
    Cable::custom(Functions(move |s| gamma(s) * 50.0, move |s| gamma(s) / 50.0)).unwrap()
}

/// Heaviside's line, which only delays a signal and scales it.
fn distortionless() -> Cable {
    of_propagation(|s| ALPHA + s * DELAY_PER_METRE)
}

/// A one-way path of 10 ns with a gain of 0.5, so that rows cannot pass for columns. Without its S22 it would be a
/// one-way analyser's data, and be made symmetric.
fn isolator() -> Touchstone {
    let frequencies: Vec<f64> = (0..=1000).map(|k| 1e7 * f64::from(k)).collect();
    let matrix = |f: &f64| [0.0, 0.0, 0.5, 0.2].map(|gain| Complex64::from_polar(gain, -TAU * f * 10e-9));
    Touchstone::new("isolator", &frequencies, &frequencies.iter().flat_map(matrix).collect::<Vec<_>>(), &[50.0; 2])
        .unwrap()
}

#[track_caller]
fn assert_table_follows(table: &Table, name: &str, tolerance: f64, exact: impl Fn(f64) -> f64) {
    let expected: Vec<f64> = table.axis().iter().map(|&x| exact(x)).collect();
    let error = error(table.column(name).unwrap(), &expected);
    assert!(error <= tolerance, "{name} is off by {error:e} of its swing");
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    assert_says(&result.map(drop).unwrap_err().to_string(), words);
}

#[test]
fn a_custom_line_runs_by_name_in_a_netlist_by_either_method() {
    const SKIN: f64 = 3e-6;
    let skin = of_propagation(|s| s * DELAY_PER_METRE + SKIN * s.sqrt());
    // The inverse transform of exp(-k√s)/s², which is the integral of the erfc step.
    let after_ramp = |time: f64| {
        let x = 10.0 * SKIN / (2.0 * time.max(1e-30).sqrt());
        time.max(0.0) * ((1.0 + 2.0 * x * x) * erfc(x) - 2.0 * x * (-x * x).exp() / PI.sqrt())
    };
    for method in METHODS {
        let run = |cable: &Cable| netlist(MATCHED).cable("Mine", cable).method(method).run().unwrap();
        assert_follows(&run(&distortionless()), "v(out)", 1e-3, |t| (-10.0 * ALPHA).exp() * ramp(t, 55e-9, 2e-9));
        assert_follows(&run(&skin), "v(out)", 1e-3, |t| (after_ramp(t - 55e-9) - after_ramp(t - 57e-9)) / 2e-9);
    }
}

#[test]
fn a_custom_line_works_in_every_study() -> Result<()> {
    let (cable, gain) = (distortionless(), (-10.0 * ALPHA).exp());
    let figures = Pulse::new(&cable, 10.0).width(20e-9).rise(1e-9).run()?.figures();
    assert_near(figures.peak, gain, 1e-3);
    assert_near(figures.delay.unwrap(), 50e-9, 1e-4);
    assert_near(figures.rise_time.unwrap(), 0.8e-9, 3e-3);

    let eye = Eye::new(&cable, 10.0, 1e8).run()?;
    assert_near(eye.opening().height, gain, 1e-3);
    assert_near(eye.worst_case().unwrap().height, gain, 1e-3);

    let (reach, half) = (Reach::new(&cable).bitrate(1e8).min_eye_part(0.5).run()?, 2f64.ln() / ALPHA);
    assert_near(reach.length().unwrap(), half, 2e-3);

    let line = Line::new(&cable, 10.0).freq([25e6]).load(Load::Short).run()?;
    assert_near(line.table().column("loss_db").unwrap()[0], 200.0 * ALPHA / LN_10, 1e-12);
    assert_near(line.table().column("zin_re").unwrap()[0], 50.0 / (10.0 * ALPHA).tanh(), 1e-9);

    let tdr = Tdr::new(&cable, 10.0, 150.0).stop(150e-9).run()?;
    let [distances, reflections] = ["distance", "reflection"].map(|name| tdr.table().column(name).unwrap());
    assert!(interpolate(distances, reflections, 9.0).abs() < 1e-3);
    assert_near(interpolate(distances, reflections, 10.0), 0.25 * gain * gain, 1e-2);
    assert_near(interpolate(distances, reflections, 11.0), 0.5 * gain * gain, 1e-3);

    let subcircuit = Export::new(&cable, 10.0).run()?.subcircuit().to_owned();
    let exported = run(&format!("{}\n{subcircuit}", MATCHED.replace("O1 in 0 out 0 mine len=10", "X1 in out 0 cable")));
    assert_follows(&exported, "v(out)", 1e-2, |t| gain * ramp(t, 55e-9, 2e-9));
    Ok(())
}

/// At 1e24 this line has 70 pF/m, and for any signal 100 pF/m. Its step is then a Gaussian edge, since
/// γ = s·T − a·s², with a variance of 2·a·l.
#[test]
fn a_signal_that_comes_long_after_the_wavefront_is_waited_for() -> Result<()> {
    const TAU_D: f64 = 1e-13;
    let cable = Cable::custom(Functions(|s| 250e-9 * s, |s| s * (70e-12 + 30e-12 / (1.0 + s * TAU_D))))?;
    let variance = DELAY_PER_METRE * 0.3 * TAU_D;
    let reach = Reach::new(&cable).max_rise(0.4e-9).run()?;
    assert_near(reach.length().unwrap(), (0.4e-9f64 / 2.5631).powi(2) / variance, 1e-2);
    assert_near(Eye::new(&cable, 200.0, 5e8).run()?.worst_case().unwrap().height, 1.0, 3e-3);
    let edge = Shape::Waveform(Waveform::new(&[0.0, 1e-9], &[0.0, 2.0])?);

    let slow = Cable::custom(Functions(|s| 250e-9 * s, |s| s * 100e-12 / (1.0 + s * TAU_D)))?;
    assert_near(Pulse::new(&slow, 100.0).shape(edge).run()?.figures().delay.unwrap(), 500e-9, 1e-3);
    let tdr = Tdr::new(&slow, 10.0, 100.0).run()?;
    assert_near(*tdr.table().column("impedance").unwrap().last().unwrap(), 100.0, 3e-3);
    Ok(())
}

#[test]
fn a_custom_line_that_cannot_be_is_refused() {
    let with_z = |z: fn(Complex64) -> Complex64| Cable::custom(Functions(z, |s| 100e-12 * s));
    assert_refused(with_z(|s| 250e-9 * s + 2e-4 * s.im.abs().sqrt()), "causal");
    assert_refused(with_z(|s| 250e-9 * s - 1.0), "passive");
    assert_refused(with_z(|s| s * f64::NAN), "not finite");
    assert_refused(with_z(|_| Complex64::ZERO), "is zero");
}

/// The checks see only some values of s, so the runs must notice a fault at any other.
#[test]
fn a_custom_line_that_fails_later_gives_an_error_and_no_nan() {
    static IS_BROKEN: AtomicBool = AtomicBool::new(false);
    let z = |s: Complex64| {
        let fails = IS_BROKEN.load(Relaxed) && (2e7..9e7).contains(&s.norm());
        if fails { f64::NAN.into() } else { 250e-9 * s + 2e-4 * s.sqrt() }
    };
    let cable = Cable::custom(Functions(z, |s| 100e-12 * s)).unwrap();
    IS_BROKEN.store(true, Relaxed);
    let outcomes = [
        netlist(MATCHED).cable("mine", &cable).method(METHODS[0]).run().map(drop),
        netlist(MATCHED).cable("mine", &cable).method(METHODS[1]).run().map(drop),
        netlist(&format!("{MATCHED} | .ac dec 5 1meg 1g")).cable("mine", &cable).analysis("ac").run().map(drop),
        Pulse::new(&cable, 10.0).run().map(drop),
        Eye::new(&cable, 10.0, 1e8).run().map(drop),
        Reach::new(&cable).max_loss(3.0).freq(1e7).run().map(drop),
        Tdr::new(&cable, 10.0, 50.0).run().map(drop),
        Line::new(&cable, 10.0).range(1e6, 1e9).run().map(drop),
        Export::new(&cable, 10.0).run().map(drop),
        cable.scattering(10.0, &[1e7], 50.0).map(drop),
    ];
    outcomes.into_iter().for_each(|outcome| assert_refused(outcome, "z(s) is not finite"));
    assert_refused(cable.at(1e7), "not finite at 10 MHz");
    IS_BROKEN.store(false, Relaxed);
    assert!(Pulse::new(&cable, 10.0).run().is_ok());
}

/// As when a notebook changes a variable that the functions read.
#[test]
fn a_custom_line_that_changes_between_runs_is_checked_and_tabulated_again() {
    static CENTINEPERS: AtomicI32 = AtomicI32::new(1);
    let cable = of_propagation(|s| 0.01 * f64::from(CENTINEPERS.load(Relaxed)) + s * DELAY_PER_METRE);
    let deck = netlist(MATCHED).cable("mine", &cable).method(METHODS[1]);
    for centinepers in [1, 10, 1] {
        CENTINEPERS.store(centinepers, Relaxed);
        let gain = (-0.1 * f64::from(centinepers)).exp();
        assert_follows(&deck.run().unwrap(), "v(out)", 1e-3, |t| gain * ramp(t, 55e-9, 2e-9));
        assert_near(Pulse::new(&cable, 10.0).method(METHODS[1]).run().unwrap().figures().peak, gain, 1e-3);
    }
    CENTINEPERS.store(-1, Relaxed);
    assert_refused(deck.run(), "passive");
}

#[test]
fn a_lossless_custom_line_is_known_as_one_and_an_impossible_speed_gets_a_warning() -> Result<()> {
    let lossless = Cable::custom(Functions(|s| 250e-9 * s, |s| s * 100e-12))?;
    assert_eq!((Export::new(&lossless, 10.0).run()?.error(), lossless.notes()), (0.0, &[][..]));
    for method in METHODS {
        let simulation = netlist(MATCHED).cable("mine", &lossless).method(method).run()?;
        assert_follows(&simulation, "v(out)", 1e-3, |t| ramp(t, 55e-9, 2e-9));
    }
    let slip = Cable::custom(Functions(|s| 250e-12 * s, |s| s * 100e-12))?;
    assert_says(Pulse::new(&slip, 1.0).run()?.notes()[0].message(), "21.1 times as fast as light");
    Ok(())
}

#[test]
fn cables_from_numbers_are_those_of_their_cards() {
    let coax = Coax::new(1e-3, 4e-3, 2.1).tand(2e-4).fref(1e8).rhoin(2e-8).rhoout(3e-8);
    let loss = [(1e7, 4.6), (1e8, 16.0), (4e8, 35.0)];
    let cases = [
        (
            coax.tshield(1e-4).tfoil(2e-5).rhofoil(4e-8).build(),
            "COAX din=1m dout=4m er=2.1 tand=2e-4 fref=100meg rhoin=2e-8 rhoout=3e-8 \
             tshield=0.1m tfoil=20u rhofoil=4e-8",
        ),
        (
            Pair::new(5e-4, 1e-3, 2.0).tand(1e-3).fref(1e7).rho(2e-8).pitch(0.02).build(),
            "PAIR d=0.5m spacing=1m er=2 tand=1e-3 fref=10meg rho=2e-8 pitch=0.02",
        ),
        (
            Microstrip::new(3e-3, 1.6e-3, 4.4).tand(0.02).fref(1e8).rho(2e-8).t(18e-6).rough(1e-6).build(),
            "MICROSTRIP w=3m h=1.6m er=4.4 tand=0.02 fref=100meg rho=2e-8 t=18u rough=1u",
        ),
        (
            Datasheet::new(75.0, 0.8, 100.0, loss).rdc(0.05).fref(2e8).build(),
            "CABLE z0=75 vf=0.8 per=100 loss=(10meg 4.6 100meg 16 400meg 35) rdc=0.05 fref=200meg",
        ),
    ];
    for (built, card) in cases {
        let deck = "V1 src 0 AC 1 | Rs src in 50 | O1 in 0 out 0 mine len=2 | Rl out 0 80 | \
                    .ac dec 2 10meg 400meg | .print ac vr(out)";
        let (ours, of_card) =
            (netlist(deck).cable("mine", &built.unwrap()).run().unwrap(), run(&format!("{deck} | .model mine {card}")));
        assert!(error(column(&ours, "vr(out)"), column(&of_card, "vr(out)")) < 1e-9, "{card}");
    }
    assert_near(
        Coax::new(1e-3, 4e-3, 1.0).build().unwrap().at(1e10).unwrap().impedance().re,
        59.9585 * 4f64.ln(),
        1e-3,
    );
    assert_refused(Coax::new(4e-3, 1e-3, 2.0).build(), "dout");
    assert_refused(Pair::new(f64::NAN, 1e-3, 2.0).build(), "`d`");
}

#[test]
fn a_builder_and_its_card_are_refused_for_the_same_cause() {
    let cases = [
        (Coax::new(1e-3, 4e-3, 0.5).build(), "coax COAX din=1m dout=4m\n+ er=0.5", "faster than light", 2),
        (Coax::new(1e-3, 4e-3, 2.0).tand(-1.0).build(), "coax COAX din=1m dout=4m er=2\n+ tand=-1", "is negative", 2),
        (
            Coax::new(1e-3, 4e-3, 2.0).rhofoil(1e-8).build(),
            "coax COAX din=1m dout=4m er=2 rhofoil=10n",
            "needs `tfoil`",
            1,
        ),
        (Pair::new(1e-3, 1e-3, 2.0).build(), "pair PAIR d=1m s=1m er=2", "wires that touch", 1),
        (Microstrip::new(1e-3, 0.0, 4.0).build(), "microstrip MICROSTRIP w=1m er=4\n+ height=0", "`h` of", 2),
        (Datasheet::new(50.0, 0.66, 100.0, []).build(), "cable CABLE z0=50 vf=0.66 per=100", "needs `loss`", 1),
    ];
    let desk = Desk::new();
    for (built, card, cause, line) in cases {
        let file = desk.write("a.lib", format!(".model {card}"));
        let (of_builder, of_card) = (built.unwrap_err(), Cable::find(&file).unwrap_err());
        assert_says(of_builder.message(), cause);
        assert_eq!(of_builder.message(), of_card.message());
        assert_eq!((of_builder.location(), of_card.location()), (None, Some((&*file, line))));
    }
    assert_says(Coax::new(0.8, 3.0, 2.3).build().unwrap().notes()[0].message(), "`din=0.8` is read as 0.8 metres");
    assert_refused(Coax::new(0.8, 3e-3, 2.3).build(), "help: `din=0.8` is read as 0.8 metres");
    assert_refused(Datasheet::new(50.0, 0.66, 100.0, [(1e6, f64::NAN)]).build(), "`loss` has the value NaN");
    assert_refused(Cable::find(&desk.write("a.lib", ".model m FITTED version=2 new=1")), "use a later release");
}

#[test]
#[expect(clippy::needless_borrows_for_generic_args, reason = "references must be accepted too")]
fn set_and_step_take_numbers_as_numbers_and_text_as_a_netlist_reads_it() -> Result<()> {
    // 1 A through R1, so that the voltage is its resistance.
    let deck = || netlist("I1 0 a 1 | R1 a 0 1 | .param half=0.25 | .op");
    let ohms = |netlist: Netlist| column(&netlist.run().unwrap(), "v(a)").to_vec();
    let (text, number) = (String::from("0.5k"), 500.0);
    for set in [
        deck().set("r1", 500),
        deck().set("r1", 500usize),
        deck().set("r1", 500f32),
        deck().set("r1", &&number),
        deck().set("r1", "{2000*half}"),
        deck().set("r1", &text),
        deck().set("r1", text.clone()),
    ] {
        assert_near(ohms(set)[0], 500.0, 1e-9);
    }
    let mixed: [ParameterValue; 3] = [1.into(), "2,3".into(), 4.0.into()];
    for stepped in [
        deck().step("r1", 1..5),
        deck().step("r1", &[1.0, 2.0, 3.0, 4.0]),
        deck().step("r1", ["1", "2", "3", "4000m"].iter()),
        deck().step("r1", vec![String::from("1,2,3,4")]),
        deck().step("r1", &mixed),
    ] {
        assert!(error(&ohms(stepped), &[1.0, 2.0, 3.0, 4.0]) < 1e-9);
    }
    for (value, expected) in
        [(ParameterValue::from(0.1 + 0.2), 0.1 + 0.2), (0.1f32.into(), 0.1), (5e-324.into(), 5e-324)]
    {
        assert_eq!(deck().set("half", value).parameters()?, [("half".into(), expected)]);
    }
    assert_refused(deck().set("r1", f64::NAN).run(), "`r1` is set to NaN");
    assert_refused(deck().step("r1", [1.0, f64::INFINITY]).run(), "`r1` is set to inf");
    Ok(())
}

#[test]
fn a_waveform_in_memory_drives_a_source_a_named_file_and_a_pulse_study() -> Result<()> {
    let (times, values) = ([0.0, 10e-9, 14e-9, 30e-9, 31e-9], [0.4, 0.4, 2.0, -1.0, 0.0]);
    let (waveform, cable) = (Waveform::new(&times, &values)?, distortionless());
    let exact = |t: f64| 0.5 * (-10.0 * ALPHA).exp() * interpolate(&times, &values, (t - 50e-9).clamp(0.0, 31e-9));
    let by_file = MATCHED.replace("PULSE(0 2 5n 2n 2n 1)", "PWL file=capture");
    for netlist in [netlist(MATCHED).waveform("v1", &waveform), netlist(&by_file).waveform("capture", &waveform)] {
        assert_follows(&netlist.cable("mine", &cable).run()?, "v(out)", 1e-3, exact);
    }
    assert_table_follows(
        Pulse::new(&cable, 10.0).shape(Shape::Waveform(waveform)).run()?.table(),
        "v(out)",
        1e-3,
        exact,
    );
    assert_refused(Waveform::new(&[0.0, 1.0], &[0.0]), "2 times and 1 values");
    assert_refused(Waveform::new(&[0.0, 2.0, 1.0], &[0.0; 3]), "back in time at index 2");
    assert_refused(Waveform::new(&[0.0, 1.0], &[0.0, f64::NAN]), "not finite at index 1");
    Ok(())
}

#[test]
fn s_parameters_in_memory_are_a_block_and_a_channel() -> Result<()> {
    // The data end at 10 GHz, which rounds the corners of a 2 ns edge by 1/(2π²·10 GHz·2 ns).
    let simulation = netlist(THROUGH_BLOCK).block("dut", &isolator()).run()?;
    assert_follows(&simulation, "v(out)", 5e-3, |t| 0.5 * ramp(t, 15e-9, 2e-9));
    let figures = Pulse::through(&isolator()).width(20e-9).run()?.figures();
    assert_near(figures.peak, 0.5, 3e-3);
    assert_near(figures.delay.unwrap(), 10e-9, 1e-3);
    assert_near(Eye::through(&isolator(), 1e8).run()?.opening().height, 0.5, 3e-3);
    assert_refused(Touchstone::new("a", &[1.0], &[Complex64::ONE; 3], &[50.0; 2]), "3 values for 2 port(s)");
    assert_refused(Touchstone::new("a", &[2.0, 1.0], &[Complex64::ONE; 2], &[50.0]), "does not rise");
    Ok(())
}

#[test]
fn a_fit_to_data_in_memory_gives_a_cable_that_follows_them() -> Result<()> {
    let truth = Cable::custom(Functions(|s: Complex64| 0.05 + 250e-9 * s + 1e-4 * s.sqrt(), |s| 100e-12 * s))?;
    let frequencies: Vec<f64> = (1..=200).map(|k| 2e6 * f64::from(k)).collect();
    let [short, long] = [3.0, 10.0].map(|length| truth.scattering(length, &frequencies, 50.0).unwrap());
    // The small-loss limit R′/2Z0, in dB/m.
    let loss = |f: f64| 20.0 / LN_10 * (0.05 + 1e-4 * (PI * f).sqrt()) / 100.0;
    let table = [1e7, 3e7, 1e8, 4e8].map(|f| (f, 100.0 * loss(f)));
    for fit in [Fit::new(&long, 10.0), Fit::of_two([&short, &long], [3.0, 10.0]), Fit::of_loss(table, 100.0)] {
        assert_near(fit.run()?.cable()?.at(2e8)?.loss(), loss(2e8), 1e-2);
    }
    Ok(())
}

#[test]
fn what_a_netlist_is_given_and_does_not_use_is_an_error() {
    let deck = || netlist(MATCHED).cable("mine", &distortionless());
    assert_refused(deck().cable("yours", &distortionless()).run(), "`yours`");
    assert_refused(deck().block("dut", &isolator()).run(), "`dut`");
    assert_refused(deck().waveform("v2", &Waveform::new(&[0.0], &[1.0]).unwrap()).run(), "`v2`");
    assert_refused(netlist(MATCHED).cable("mien", &distortionless()).run(), "given as `mien`");
    assert_refused(netlist(THROUGH_BLOCK).block("dot", &isolator()).run(), "given as `dot`");
    assert!(netlist(THROUGH_BLOCK).block("S1", &isolator()).run().is_ok());

    let ramp = Waveform::new(&[0.0, 1.0], &[3.0, 5.0]).unwrap();
    let driven = |source: &str, analysis: &str| {
        netlist(&format!("V1 a 0 {source} | R1 a 0 1 | {analysis}")).waveform("V1", &ramp)
    };
    assert_refused(driven("PWL file=other", ".tran 0.1 1").waveform("other", &ramp).run(), "`other`");
    assert_eq!(driven("PWL file=none.csv td=1 r=0", ".tran 0.1 1").run().unwrap().notes(), []);
    assert_says(driven("DC 1", ".op").run().unwrap().notes()[0].message(), "not a transient run");
    assert_says(driven("0", ".tran 1n 9n").run().unwrap().notes()[0].message(), "lasts until 1 s");

    let replaced = netlist(&format!("{MATCHED} | .model mine LTRA l=1u c=1n")).cable("mine", &distortionless());
    assert_says(replaced.run().unwrap().notes()[0].message(), "replaces this model");
}

#[test]
fn every_number_that_a_study_is_given_is_checked() {
    let cable = Cable::find("rg58").unwrap();
    for bad in [f64::NAN, f64::NEG_INFINITY, -1.0, 1e300] {
        macro_rules! check {
            ($study:expr, $($option:ident)+) => {
                $(assert_refused($study.$option(bad).run(), stringify!($option));)+
            };
        }
        check!(Pulse::new(&cable, 1.0), width rise stop print_step source load accuracy);
        check!(Eye::new(&cable, 1.0, 1e8), bitrate rise source load accuracy);
        check!(Reach::new(&cable), min_eye min_eye_part max_rise max_loss freq bitrate rise source load);
        check!(Tdr::new(&cable, 1.0, 50.0), rise stop reference vf accuracy);
        check!(Line::new(&cable, 1.0).freq([1e6]), reference);
        check!(Export::new(&cable, 1.0), bandwidth);
        check!(Fit::of_loss([(1e6, 1.0), (1e7, 3.0)], 100.0), z0 vf rdc);
        assert_refused(Pulse::new(&cable, bad).run(), "length");
        assert_refused(Tdr::new(&cable, 1.0, bad).run(), "load");
        assert_refused(Line::new(&cable, 1.0).freq([bad]).run(), "freq");
        assert!(Fit::of_loss([(1e6, 1.0), (1e7, bad), (1e8, 10.0)], 100.0).run().is_err(), "{bad}");
        assert!(Fit::of_loss([(1e6, 1.0), (bad, 3.0), (1e8, 10.0)], 100.0).run().is_err(), "{bad}");
    }
    // It may be negative.
    for bad in [f64::NAN, f64::NEG_INFINITY, 0.0, 1e300] {
        assert_refused(Pulse::new(&cable, 1.0).amplitude(bad).run(), "amplitude");
        assert_refused(Eye::new(&cable, 1.0, 1e8).amplitude(bad).run(), "amplitude");
        assert_refused(Reach::new(&cable).amplitude(bad).run(), "amplitude");
    }
}

#[test]
fn every_result_saves_its_table_and_its_plot() -> Result<()> {
    fn check(result: impl Report) -> Result<()> {
        let desk = Desk::new();
        result.save(desk.path("a.csv")).and(result.save(desk.path("a.svg")))?;
        let (saved, table) = (Csv::parse(&desk.read("a.csv")), result.table());
        assert_eq!(saved.names, table.all_columns().map(|column| column.name()).collect::<Vec<_>>());
        assert!(error(&saved.columns[1], table.columns()[0].values()) < 1e-6);
        assert!(desk.read("a.svg").contains(result.title()));
        assert_refused(result.save(desk.path("a.doc")), "csv");
        Ok(())
    }
    let cable = Cable::find("rg58")?;
    check(Pulse::new(&cable, 3.0).run()?)?;
    check(Eye::new(&cable, 3.0, 1e8).bits(64).run()?)?;
    check(Reach::new(&cable).max_loss(3.0).freq(1e8).run()?)?;
    check(Tdr::new(&cable, 3.0, 0.0).run()?)?;
    check(Line::new(&cable, 3.0).range(1e6, 1e9).run()?)?;
    check(Export::new(&cable, 3.0).run()?)?;
    check(Fit::of_loss([(1e7, 4.6), (1e8, 16.0), (4e8, 35.0)], 100.0).run()?)
}

#[test]
fn cables_of_one_name_can_be_told_apart() {
    let cables = [distortionless(), distortionless().named("other"), distortionless()];
    let runs = Pulse::compare(&cables, &[1.0]).run().unwrap().json()["runs"].take();
    assert_eq!([0, 1, 2].map(|run| runs[run]["cable"].as_str().unwrap()), ["custom 1", "other", "custom 3"]);
}

#[test]
fn absurd_numbers_give_an_error_and_no_panic() {
    for coax in [Coax::new(1e-3, 3e-3, 2.0).tshield(1e-30), Coax::new(1e-3, 3e-3, 1e300), Coax::new(1e-300, 1e300, 2.0)]
    {
        assert_refused(coax.build().and_then(|cable| Pulse::new(&cable, 1.0).run()), "error");
    }
}

#[test]
fn a_plot_against_length_has_no_tick_that_reads_as_metres() {
    let (reach, mut svg) = (Reach::new(&distortionless()).max_loss(3.0).freq(1e8).run().unwrap(), Vec::new());
    reach.write("svg", &mut svg).unwrap();
    let svg = String::from_utf8(svg).unwrap();
    assert!(svg.lines().any(|line| line == "0.1") && !svg.contains("100m"));
}
