//! Against ngspice, with its step and its tolerances tightened.

use telegrapher::{Netlist, Simulation};

use crate::support::*;

const JFET: &str = "vto=-2 beta=1m lambda=0.02 rd=10 rs=8 is=1e-13 cgs=4p cgd=2p pb=0.8 xti=3";
const TIGHT: &str = ".options reltol=1e-6 abstol=1e-15 vntol=1e-9";

pub fn ngspice(desk: &Desk, deck: &str) -> Csv {
    desk.write("peer.cir", format!("{deck}\n.end\n"));
    desk.execute("ngspice", "-b -r peer.raw peer.cir");
    let (names, columns) = crate::raw_file::read(&desk.path("peer.raw"));
    Csv { names, columns }
}

pub fn at_our_times(peer: &Csv, ours: &Simulation, name: &str) -> Vec<f64> {
    ours.table().axis().iter().map(|&time| interpolate(&peer.columns[0], peer.get(name), time)).collect()
}

/// One of the outside decks as it is, and ngspice on the same circuit with its step cut.
fn both(path: &str, longest_step: f64, edit: impl Fn(String) -> String) -> (Simulation, Csv) {
    let ours = Netlist::read(outside(path)).unwrap().run().unwrap();
    assert_eq!(warnings(&ours), [""; 0]);
    let text = std::fs::read_to_string(outside(path)).unwrap().to_lowercase();
    let mut in_control = false;
    let is_circuit = |line: &&str| {
        in_control = (in_control || line.starts_with(".control")) && !line.starts_with(".endc");
        !in_control && !matches!(line.split_whitespace().next(), Some(".endc" | ".tran" | ".print" | ".end"))
    };
    let circuit = edit(text.lines().filter(is_circuit).collect::<Vec<_>>().join("\n"));
    let times = ours.table().axis();
    let peer = ngspice(
        &Desk::new(),
        &format!("{circuit}\n.options reltol=1e-4\n.tran {} {} 0 {longest_step}", times[1], times[times.len() - 1]),
    );
    (ours, peer)
}

#[test]
#[ignore = "needs ngspice and the outside data"]
fn the_linear_decks_agree_within_one_percent() {
    for path in ["netlists/course/example.sp", "netlists/ngspice/ltra7_4_line.sp"] {
        let (ours, peer) = both(path, 5e-12, |circuit| circuit);
        for probe in ours.table().columns() {
            let error = error(probe.values(), &at_our_times(&peer, &ours, probe.name()));
            println!("{path} {}: {error:.1e}", probe.name());
            assert!(error < 0.01);
        }
    }
}

fn assert_same_waveforms(path: &str, ours: &Simulation, peer: &Csv) {
    let times = ours.table().axis();
    for probe in ours.table().columns() {
        let theirs = at_our_times(peer, ours, probe.name());
        let error = rms(differences(probe.values(), &theirs)) / swing(&theirs);
        let middle = theirs.iter().copied().fold(f64::MAX, f64::min) + swing(&theirs) / 2.0;
        let crossings = |values: &[f64]| -> Vec<f64> {
            let passes = (1..values.len()).filter(|&k| (values[k - 1] < middle) != (values[k] < middle));
            passes.map(|k| times[k - 1] + times[1] * (middle - values[k - 1]) / (values[k] - values[k - 1])).collect()
        };
        let shift = largest(differences(&crossings(probe.values()), &crossings(&theirs)));
        println!("{path} {}: {error:.1e} rms, crossings within {shift:.1e} s", probe.name());
        assert!(error < 0.01 && shift < times[1]);
    }
}

#[test]
#[ignore = "needs ngspice and the outside data"]
fn the_nonlinear_decks_agree_in_level_and_in_timing() {
    for name in ["ltra1_1_line.cir", "ltra3_2_line.sp", "ltra4_1_line.sp"] {
        let (ours, peer) = both(&format!("netlists/ngspice/{name}"), 5e-12, |circuit| circuit);
        assert_same_waveforms(name, &ours, &peer);
    }
    // ngspice's own TXL can drop the loss, so it gets the same line as an LTRA.
    let (ours, peer) = both("netlists/ngspice/txl1_1_line.cir", 5e-12, |circuit| {
        circuit.replace("y1 ", "o1 ").replace("ymod txl", "ymod ltra").replace("length=", "len=")
    });
    assert_same_waveforms("txl1_1_line.cir", &ours, &peer);
}

const DIODE: &str = ".model m d(is=2.52n rs=0.568 n=1.752 cjo=4p m=0.4 tt=20n bv=6 ibv=100u)";
const BIPOLAR: &str = "is=14.34f xti=3 eg=1.11 vaf=74.03 var=20 bf=255.9 ne=1.307 ise=14.34f ikf=0.2847 xtb=1.5 br=6.092 nc=2 isc=1p ikr=0.1 rc=1 re=0.2 cjc=7.306p mjc=0.3416 vjc=0.75 fc=0.5 cje=22.01p mje=0.377 vje=0.75 tr=46.91n tf=411.1p itf=0.6 vtf=1.7 xtf=3 rb=10";
const SMALL_FETS: [&str; 5] = [
    "level=2 lambda=0.02 gamma=0.4",
    "level=2 tox=40n nsub=1e16 xj=0.3u ld=0.1u delta=1 nfs=1e11 ucrit=5e4 uexp=0.2",
    "level=3 gamma=0.4 theta=0.1",
    "level=3 tox=40n nsub=1e16 xj=0.3u ld=0.1u delta=1 nfs=1e11 eta=0.1 kappa=0.5",
    "level=3 tox=40n nsub=1e16 xj=0.3u theta=0.05 vmax=1e5 kappa=1",
];
const FET: &str = "gamma=0.4 phi=0.7 lambda=0.02 rd=10 rs=5 cbd=20f cbs=20f cgso=1n cgdo=1n cgbo=2n ld=0.1u";

#[test]
#[ignore = "needs ngspice"]
fn each_device_alone_matches_at_dc_over_its_range() {
    let cases = [
        format!("D1 a 0 m area=2 | {DIODE} | .dc v1 -6.4 1.2 0.02"),
        format!("D1 a 0 m | {DIODE} | .temp 85 | .dc v1 -6.4 1.2 0.02"),
        "D1 a 0 m | .model m d(is=1p isr=1n nr=2 ikf=50m rs=1 m=0.33 vj=0.7) | .dc v1 -3 1.2 0.05".into(),
        format!("Q1 c a 0 m | V2 c 0 3 | .model m npn({BIPOLAR}) | .dc v1 0.3 1.1 0.01"),
        format!("Q1 a b 0 m | I1 0 b 100u | .model m npn({BIPOLAR} irb=1m rbm=2) | .temp 70 | .dc v1 -3 10 0.05"),
        format!("Q1 a b 0 m m=3 | I1 b 0 1m | .model m pnp({BIPOLAR} rbm=2) | .dc v1 -10 3 0.05"),
        format!(
            "M1 a g 0 b m w=20u l=2u | V2 g 0 3 | V3 b 0 -2 | .model m nmos(vto=0.8 kp=50u {FET}) | .dc v1 -2.5 5 0.05"
        ),
        format!(
            "M1 d a 0 b m w=20u l=2u | V2 d 0 -2 | V3 b 0 1 | .model m pmos(vto=-0.8 kp=20u {FET}) | .temp 100 | .dc v1 -5 0 0.05"
        ),
        "M1 a a 0 0 m w=20u l=2u | .model m nmos(tox=20n nsub=2e16 uo=500 nss=1e10) | .dc v1 0 5 0.05".into(),
        format!("J1 a g 0 m 2 | V2 g 0 -0.5 | .model m njf({JFET}) | .dc v1 -1.2 8 0.05"),
        format!("J1 d a 0 m | V2 d 0 -4 | .model m pjf({JFET}) | .temp 80 | .dc v1 -0.7 3 0.05"),
        "W1 c 0 v1 m | R1 a 0 1k | V2 c 0 1 | .model m csw(it=1.01m ron=2 roff=1meg) | .dc v1 -2 0 0.05".into(),
        "S1 c 0 a 0 m | V2 c 0 1 | .model m sw(vt=1.01 ron=2 roff=1meg) | .dc v1 0 2 0.05".into(),
    ];
    let biases = ["a g 0 b m | V2 g 0 3 | .dc v1 -2.5 8 0.05", "d a 0 b m | V2 d 0 3 | .temp 70 | .dc v1 0 5 0.02"];
    let small = SMALL_FETS.iter().flat_map(|model| {
        biases.map(|bias| format!("M1 {bias} | V3 b 0 -2 | .model m nmos(w=5u l=2u vto=0.8 kp=50u phi=0.7 {model})"))
    });
    for cards in cases.into_iter().chain(small) {
        let deck = format!("V1 a 0 0 | {cards} | {TIGHT}");
        let probes: &[&str] = if cards.contains("V2") { &["i(v1)", "i(v2)"] } else { &["i(v1)"] };
        let (ours, peer) =
            (run(&format!("{deck} | .print dc {}", probes.join(" "))), ngspice(&Desk::new(), &with_title(&deck)));
        for probe in probes {
            let worst = largest(
                column(&ours, probe)
                    .iter()
                    .zip(peer.get(probe))
                    .map(|(ours, theirs)| (ours - theirs) / (theirs.abs() + 1e-8)),
            );
            println!("{worst:.1e} {probe} {cards}");
            assert!(worst < 1e-3);
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_devices_charges_match_in_time_and_in_frequency() {
    let stages = [
        format!("D1 b 0 m | {DIODE}"),
        format!("Q1 c b 0 m | R2 s c 500 | V2 s 0 5 | .model m npn({BIPOLAR} xcjc=0.6)"),
        "M1 c b 0 0 m w=200u l=2u ad=10n pd=1m | R2 s c 500 | V2 s 0 5 | .model m nmos(level=2 vto=0.4 kp=50u nsub=1e15 tox=10u gamma=0.3 cjsw=1n)".into(),
        format!("J1 c b 0 m 3 | R2 s c 500 | V2 s 0 5 | .model m njf({JFET})"),
        format!("M1 c b 0 0 m w=2000u l=2u | R2 s c 500 | V2 s 0 5 | C2 c 0 1p | .model m nmos(vto=0.4 kp=50u {FET})"),
    ];
    for stage in stages {
        let probe = if stage.starts_with('D') { "b" } else { "c" };
        let circuit = format!("V1 a 0 DC 0.7 AC 1 PULSE(-1 2 5n 2n 2n 60n) | R1 a b 500 | {stage}");
        let ours = run(&format!("{circuit} | .tran 0.2n 200n | .print tran v({probe})"));
        let peer =
            ngspice(&Desk::new(), &with_title(&format!("{circuit} | .options reltol=1e-5 | .tran 0.2n 200n 0 5p")));
        let name = format!("v({probe})");
        assert!(error(column(&ours, &name), &at_our_times(&peer, &ours, &name)) < 5e-3, "{stage}");
        let sweep = format!("{circuit} | {TIGHT} | .ac dec 10 1k 10g");
        let (ours, peer) =
            (run(&format!("{sweep} | .print ac vr({probe})")), ngspice(&Desk::new(), &with_title(&sweep)));
        assert!(error(ours.table().columns()[0].values(), peer.get(&name)) < 2e-3, "{stage}");
    }
}

#[test]
#[ignore = "needs ngspice"]
fn a_diode_clamp_on_a_skin_effect_line_matches_a_fine_ladder() {
    const SECTIONS: usize = 150;
    let (length, skin, ratio) = (3.0, 2e-3, 3f64);
    let piece = length / SECTIONS as f64;
    // √s = ∫ s/(s + p) dp/(π√p), by the trapezoidal rule in ln p. What lies above the last pole is an inductance.
    let poles: Vec<f64> = (0..13).map(|k| 1e5 * ratio.powi(k)).collect();
    let weight = |pole: f64| skin / std::f64::consts::PI.powf(1.5) * pole.sqrt() * ratio.ln() * piece;
    let (below, above) =
        (weight(poles[0]) / (ratio.sqrt() - 1.0), weight(poles[12]) / poles[12] / (ratio.sqrt() - 1.0));
    let branches: String = poles
        .iter()
        .enumerate()
        .map(|(k, &pole)| {
            format!("R{k} n{k} n{0} {1:e} | L{k} n{k} n{0} {2:e} | ", k + 1, weight(pole), weight(pole) / pole)
        })
        .collect();
    let half = 50e-12 * piece;
    let section = format!(
        ".subckt s n0 out | {branches}Ra n13 m {below:e} | La m out {:e} | Ca n0 0 {half:e} | Cb out 0 {half:e} | .ends",
        250e-9 * piece + above
    );
    let ladder: String = (0..SECTIONS).map(|k| format!("X{k} {} {} s | ", k + 1, k + 2)).collect();
    let ends = "V1 s 0 PULSE(0 3 2n 4n 4n 20n) | R1 s 1 20 | D1 151 c m | V2 c 0 1.5 | D2 0 151 m | R2 151 0 1k | .model m d(rs=2 cjo=2p tt=1n)";
    let ours = run(&format!(
        "{ends} | W1 1 0 151 0 n=1 l={length} rlgcmodel=w | .model w W lo=250n co=100p rs={skin} | .tran 0.2n 100n | .print tran v(151)"
    ));
    let peer = ngspice(
        &Desk::new(),
        &with_title(&format!("{ends} | {section} | {ladder}.save v(151) | .tran 0.2n 100n 0 20p")),
    );
    let error = error(column(&ours, "v(151)"), &at_our_times(&peer, &ours, "v(151)"));
    println!("{error:.1e}");
    assert!(error < 0.01);
}
