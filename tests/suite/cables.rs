//! Line models against frequency. Every expected value comes from a closed form or from outside data, which its comment
//! names. "The paper" is J. Izydorczyk, "A note on the propagation properties of the copper media", Studia Informatica
//! 24(2A), 2003, and equation numbers are the paper's.

use std::f64::consts::{PI, TAU};

use telegrapher::paper::{Order, closed_form_loss, skin_resistance};
use telegrapher::{Cable, Load};

use crate::support::*;

/// The frequencies at which the paper's cable is checked, Hz. The paper measures it up to 600 MHz.
const TABLED: [f64; 5] = [1e6, 10e6, 100e6, 400e6, 600e6];
const MU0: f64 = 4e-7 * PI;

pub fn cable(card: &str) -> Cable {
    Cable::find(&Desk::new().write("a.lib", format!(".model m {card}"))).unwrap()
}

fn said(cable: &Cable) -> String {
    cable.notes().iter().map(ToString::to_string).collect()
}

/// The paper's section 4 gives the cable: 0.8 mm of copper (1.673e-8 Ω·m) in 3 mm of polyethylene (εr 2.3, tan δ
/// 1.18e-3), with an aluminium shield (2.655e-8 Ω·m). The paper prints no table. The values here were computed apart
/// from this program, with mpmath, from Schelkunoff's solution for a solid wire of radius a in a thick shield of radius
/// b:
///
/// z = ρm/2πa·I₀(ma)/I₁(ma) + ρm/2πb·K₀(mb)/K₁(mb) + s·µ0/2π·ln(b/a), with each metal's own ρ and m = √(sµ0/ρ)
///
/// y = s·2π·ε0·ε(s)/ln(b/a), with the Djordjevic-Sarkar ε(s) of docs/models.md
#[test]
fn the_papers_cable_has_the_tabled_values_to_their_digits() {
    let table = Desk::new().csv("line rg58u --length 100m --freq 1MHz,10MHz,100MHz,400MHz,600MHz");
    let digits = |name: &str, scale: f64, decimals: usize| {
        table.get(name).iter().map(|value| format!("{:.decimals$}", value * scale)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(table.get("frequency"), TABLED);
    assert_eq!(digits("loss_db", 1.0, 3), "1.174 3.777 13.013 29.258 37.620");
    assert_eq!(digits("r", 1.0, 4), "0.1445 0.4395 1.3735 2.7395 3.3536");
    assert_eq!(digits("l", 1e9, 2), "285.99 271.22 266.53 265.44 265.24");
    // Conservation of power: α = (R′ + G′·|Zc|²)/(2·Re Zc) holds exactly.
    (0..5).for_each(|k| {
        assert_near(
            table.get("conductor_loss_db")[k] + table.get("dielectric_loss_db")[k],
            table.get("loss_db")[k],
            1e-12,
        )
    });
    // Equation 19: δ = √(2ρ/ωµ0).
    assert_near(table.get("skin_depth")[0], (2.0 * 1.673e-8 / (TAU * 1e6 * MU0)).sqrt(), 1e-12);
}

/// Equations 20 and 24, evaluated apart from this program for the paper's 29.55 m, with the nominal 50 Ω and 2e8 m/s:
/// 8.686·(R′/2Zc + ω·tan δ/2v) dB/m, where R′ = √(ωµ0/2)/π·(√ρCu/0.8 mm + √ρAl/3 mm).
#[test]
fn the_papers_closed_form_has_the_tabled_values() {
    let loss = |f: f64| {
        closed_form_loss(
            f,
            skin_resistance(f, 0.8e-3, 1.673e-8) + skin_resistance(f, 3e-3, 2.655e-8),
            50.0,
            2e8,
            1.18e-3,
        )
    };
    assert_eq!(TABLED.map(|f| format!("{:.3}", 29.55 * loss(f))), ["0.355", "1.156", "3.982", "8.916", "11.443"]);
}

/// A short shorted line has the resistance R′·l (equations 5 and 6), which matching orders reproduce (equations 15 and
/// 16). A zero-order Zc with a first-order γ gives R′·l/2 (equation 9).
#[test]
fn mixing_the_orders_halves_a_shorted_lines_resistance() {
    let line = cable("ltra r=0.2 l=250n c=100p").at(10e6).unwrap();
    let resistance =
        |impedance, propagation| line.input_impedance_to(0.05, Load::Short, impedance, propagation).re / 0.05;
    assert_near(resistance(Order::Exact, Order::Exact), 0.2, 1e-3);
    assert_near(resistance(Order::First, Order::First), 0.2, 1e-3);
    assert_near(resistance(Order::Zero, Order::First), 0.1, 1e-3);
}

/// With x = R′/ωL′ and no G′, both Zc and γ are their lossless values times √(1 − jx) = 1 − jx/2 + x²/8 + …. So the
/// zero order is off by x/2, and the first order by x²/8. They need ω > R′/L′ (equation 12), which here is 127 kHz.
#[test]
fn each_order_has_its_error_and_warns_outside_its_range() {
    let desk = Desk::new();
    desk.write("a.lib", ".model m ltra r=0.2 l=250n c=100p");
    let (table, ratio) = (desk.csv("line a.lib:m --length 1m --freq 10M --orders"), 0.2 / (TAU * 1e7 * 250e-9));
    assert_near(table.get("zc0_error")[0], ratio / 2.0, 1e-3);
    assert_near(table.get("gamma1_error")[0], ratio * ratio / 8.0, 1e-3);
    assert_says(&desk.ok("line a.lib:m --length 1m --freq 100k --orders").1, "do not hold");
}

#[test]
fn below_its_table_a_cable_keeps_to_its_manufacturers_root_f_law() {
    // The formula in Times Microwave's datasheet of LMR-400, in dB per 100 ft with f in MHz. The built-in table starts
    // at 30 MHz.
    assert_near(
        30.48 * Cable::find("lmr400").unwrap().at(5e6).unwrap().loss(),
        0.122_29 * 5f64.sqrt() + 0.000_26 * 5.0,
        0.1,
    );
}

/// The skin effect's loss grows as √f (equations 20 and 24). The table ends at 10 MHz, and the DSL standards' model
/// that it is made from gives a ratio of 1.727, against √2.9 = 1.703.
#[test]
fn above_its_table_a_telephone_pair_keeps_to_root_f() {
    let loss = |frequency: f64| Cable::find("awg24").unwrap().at(frequency).unwrap().loss();
    assert_near(loss(29e6) / loss(1e7), 2.9f64.sqrt(), 0.05);
}

/// Cat3's table ends at 16 MHz and RG-58's at 1 GHz. The warning is due above three times the last frequency.
#[test]
fn a_cable_has_several_names_and_warns_far_outside_its_table() {
    let desk = Desk::new();
    let [plain, others @ ..] =
        ["rg58", "RG-58", "belden8259"].map(|name| desk.ok(&format!("line {name} --length 1m --freq 1G -o -")));
    assert!(others.iter().all(|other| *other == plain) && !plain.1.contains("warning"));
    assert_says(&desk.ok("line cat3 --length 1m --freq 1G").1, "far outside");
    assert_says(&desk.ok("pulse cat3 --length 1m --rise 100ps").1, "far outside");
}

#[test]
fn a_datasheet_cable_holds_its_impedance_and_speed_and_keeps_root_f_outside_one_point() {
    let model = cable("cable z0=75 vf=0.8 per=100ft loss=(100meg 2)");
    let line = model.at(1e8).unwrap();
    // The card's own figures, which hold at 100 MHz. 100 ft are 30.48 m.
    assert_near(line.loss() * 30.48, 2.0, 1e-6);
    assert_near(line.impedance().re, 75.0, 1e-4);
    assert_near(line.phase_velocity(), 0.8 * LIGHT_SPEED, 1e-4);
    // By the √f law of equation 20, four times the frequency doubles the loss.
    assert_near(model.at(4e8).unwrap().loss() * 30.48, 4.0, 2e-3);
    // RG-58's table with 49 for 4.9. No causal line of these terms has a loss that falls with frequency.
    assert_says(&said(&cable("cable z0=50 vf=0.66 per=100 loss=(1meg 1.3 10meg 49 100meg 17.7)")), "poor");
}

#[test]
fn a_pair_has_the_dc_and_the_proximity_limits_of_two_wires() {
    let pair = cable("pair d=1mm spacing=1.5mm er=2");
    let (low, high) = (pair.at(1.0).unwrap(), pair.at(1e11).unwrap());
    // Two round wires of diameter d at a spacing D. At DC, R′ = 2ρ/(πd²/4) and L′ = µ0/π·(ln(2D/d) + 1/4).
    assert_near(low.resistance(), 2.0 * 1.724e-8 / (PI * 0.25e-6), 1e-6);
    assert_near(low.inductance(), MU0 / PI * (3f64.ln() + 0.25), 1e-6);
    // With a thin skin, proximity multiplies equation 20 by (D/d)/√((D/d)² − 1), and Zc = η0/(π·√εr)·acosh(D/d).
    assert_near(high.resistance(), 2.0 * skin_resistance(1e11, 1e-3, 1.724e-8) * 1.5 / 1.25f64.sqrt(), 1e-3);
    assert_near(high.impedance().re, MU0 * LIGHT_SPEED / PI / 2f64.sqrt() * 1.5f64.acosh(), 1e-3);
    // Each wire is a helix of diameter D, which is √(1 + (πD/pitch)²) times as long as the cable.
    let twisted = cable("pair d=1mm spacing=1.5mm er=2 pitch=10mm").at(1e11).unwrap();
    assert_near(high.phase_velocity() / twisted.phase_velocity(), (0.15 * PI).hypot(1.0), 1e-9);
}

#[test]
fn a_microstrip_has_the_textbook_impedance_and_roughness_at_most_doubles_its_resistance() {
    // Pozar, Microwave Engineering, example 3.7: 50 Ω, and an effective permittivity of 6.665. His closed form,
    // (εr + 1)/2 + (εr − 1)/(2·√(1 + 12h/w)), is not the Hammerstad-Jensen formula that the model uses.
    let line = |extra: &str| cable(&format!("microstrip w=0.483mm h=0.5mm t=1um er=9.9 {extra}")).at(1e11).unwrap();
    assert_near(line("").impedance().re, 50.0, 0.01);
    assert_near((LIGHT_SPEED / line("").phase_velocity()).powi(2), 6.665, 0.01);
    // Hammerstad's factor 1 + 2/π·atan(1.4·(Δ/δ)²) tends to 2 where the roughness Δ far exceeds the skin depth, 0.2 µm.
    assert_near(line("rough=50um").resistance() / line("").resistance(), 2.0, 0.01);
}

/// An identity: k·√(2s) is the W model's Rs·√(s/π) with Rs = k·√(2π), so both cards must give one waveform.
#[test]
fn a_causal_expression_is_used_as_it_is() {
    let far_end = |line: &str| {
        column(&run(&format!("V1 s 0 PULSE(0 1 1n 1n) | R1 s a 50 | {line} | R2 b 0 50 | .tran 0.2n 200n")), "v(b)")
            .to_vec()
    };
    let exact =
        far_end(&format!("W1 a 0 b 0 n=1 l=20 rlgcmodel=m | .model m W lo=250n co=100p rs={}", 1e-4 * TAU.sqrt()));
    for line in [
        "T1 a 0 b 0 len=20 r={k*sqrt(2*s)} l=250n g=0 c=100p",
        "T1 a 0 b 0 m | .model m TRN(len=20 r={k*sqrt(2*s)} l=250n c=100p)",
    ] {
        assert!(error(&far_end(&format!("{line} | .param k=1e-4")), &exact) < 1e-6);
    }
}

#[test]
fn a_loss_that_is_not_causal_is_fitted_and_says_how_far_it_moved() {
    let table = "table l=250n c=100p r=(1meg 0.1 4meg 0.2 100meg 1 900meg 3) g=(1meg 1u 1g 1m)";
    for card in ["trn r={1e-4*sqrt(abs(s)/(2*pi))} g={1e-12*abs(s)/(2*pi)} l=250n c=100p", table] {
        let model = cable(card);
        assert_says(&said(&model), "not causal");
        assert_says(&said(&model), "moved by");
        let (line, reference) = (model.at(1e7).unwrap(), model.at(1e9).unwrap());
        // Both cards give R′ = 1e-4·√f and G′ = 1e-12·f, and their `l` holds at the default `fref` of 1 GHz.
        assert_near(line.resistance(), 0.1 * 10f64.sqrt(), 0.01);
        assert_near(line.conductance(), 1e-5, 0.01);
        assert_near(reference.inductance(), 250e-9, 1e-9);
        // By the Kramers-Kronig relations, a resistance Rs·√f comes with an equal reactance, so L′ gains Rs/(2π·√f).
        assert_near(
            line.inductance() - reference.inductance(),
            1e-4 / TAU * (1e7f64.powf(-0.5) - 1e9f64.powf(-0.5)),
            0.01,
        );
    }
}
