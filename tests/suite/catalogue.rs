//! The built-in cables: their figures, their names, and what is offered for an unknown one.

use telegrapher::{Cable, Catalogue};

use crate::support::*;

#[test]
fn every_catalogue_entry_follows_its_table_and_has_its_dc_resistance() {
    let listing = Desk::new().json("cables");
    let entries = listing["cables"].as_array().unwrap();
    assert_eq!(entries.len(), 48);
    for entry in entries.iter().filter(|entry| entry["card"].to_string().contains(" CABLE ")) {
        let (name, card) = (entry["name"].as_str().unwrap(), entry["card"].as_str().unwrap());
        let after = |key: &str| card.split_once(key).map(|(_, rest)| rest);
        let table: Vec<f64> =
            after("loss=(").unwrap().trim_end_matches(')').split(' ').map(|word| word.parse().unwrap()).collect();
        assert!(table.chunks(2).is_sorted_by(|a, b| a[0] < b[0] && a[1] < b[1]), "{name}");
        let cable = Cable::find(name).unwrap();
        let errors: Vec<f64> =
            table.chunks(2).map(|point| 100.0 * cable.at(point[0]).unwrap().loss() / point[1] - 1.0).collect();
        assert!(largest(errors.clone()) < 0.05 && rms(errors) < 0.025, "{name}");
        assert!(cable.notes().iter().all(|note| note.message().contains("is an estimate")), "{name}");
        if let Some(ohms) = after("rdc=").map(|rest| rest.split(' ').next().unwrap().parse::<f64>().unwrap()) {
            let deck = format!(
                "V1 s 0 PWL(0 0 1m 1) | R1 s a 50 | O1 a 0 b 0 {name} len=100 | R2 b 0 50 | .tran 1m 1 | \
                 .print tran v(b)"
            );
            assert_near(value_at(&netlist(&deck).run().unwrap(), "v(b)", 1.0), 50.0 / (100.0 + 100.0 * ohms), 2e-4);
        }
    }
}

#[test]
fn the_cables_agree_with_sources_other_than_their_own() {
    // dB per 100 m. The first four are second-hand: three from Belden's datasheets, and one from TIA-568-B's table.
    // The others are from the coefficients in stevefalco/tline, which were fitted to other issues of the datasheets.
    let of = |k1: f64, k2: f64| (10.0 * k1 + 100.0 * k2) / 0.3048;
    for (name, at_100_mhz, within) in [
        ("rg8", 6.23, 0.1),
        ("rg8x", 10.17, 0.05),
        ("belden9913", 4.59, 0.1),
        ("cat6", 19.8, 0.02),
        ("belden9914", of(0.139_42, 0.0), 0.1),
        ("rg11", of(0.199_492, 0.000_72), 0.1),
        ("rg142", of(0.353_181, 0.001_996), 0.05),
        ("rg188", of(0.856_815, 0.001_408), 0.1),
        ("ldf4-50a", of(0.064_142, 0.000_193), 0.05),
        ("ldf5-50a", of(0.034_825, 0.000_153), 0.05),
        ("ldf6-50", of(0.022_861, 0.000_131), 0.05),
    ] {
        assert_near(100.0 * Cable::find(name).unwrap().at(1e8).unwrap().loss(), at_100_mhz, within);
    }
}

#[test]
fn a_thicker_cable_of_a_family_loses_less() {
    for family in [
        &["fsj1", "fsj2", "fsj4"][..],
        &["ldf2", "ldf4", "ldf5", "ldf6", "ldf7"],
        &["aircell5", "aircell7", "ecoflex10", "ecoflex15"],
        &["rg188", "rg58c", "h155", "rg8", "9913"],
        &["cat3", "cat5e", "cat6", "cat6a"],
    ] {
        for frequency in [1e8, 2.5e8] {
            let losses = family.iter().map(|name| Cable::find(name).unwrap().at(frequency).unwrap().loss());
            assert!(losses.rev().is_sorted(), "{family:?}");
        }
    }
}

#[test]
fn the_rs485_pair_has_its_manufacturers_figures() {
    // Belden 9843: 120 Ω, 66%, 12.8 pF/ft, and 24 Ω per 1000 ft in each wire.
    let cable = Cable::find("RS-485").unwrap();
    let line = cable.at(1e8).unwrap();
    assert_near(line.impedance().re, 120.0, 0.01);
    assert_near(line.phase_velocity(), 0.66 * LIGHT_SPEED, 0.01);
    assert_near(line.capacitance() * 0.3048, 12.8e-12, 0.01);
    assert_near(cable.at(1.0).unwrap().resistance() * 304.8, 48.0, 0.01);
}

#[test]
fn the_audio_and_can_cables_have_their_sources_figures() {
    let at = |name: &str, frequency: f64| Cable::find(name).unwrap().at(frequency).unwrap();
    // Mogami W2524: 130 pF/m.
    assert_near(at("guitar", 1e3).capacitance(), 130e-12, 0.01);
    // Belden 8451: 34 pF/ft, 45 Ω, and 58.4 Ω/km in each wire.
    assert_near(at("mic", 1e3).capacitance() * 0.3048, 34e-12, 0.01);
    assert_near(at("mic", 1e8).impedance().re, 45.0, 0.02);
    assert_near(at("mic", 1.0).resistance(), 2.0 * 58.4e-3, 1e-3);
    // Omron DCA1-5C10: 120 Ω, 1.36 ns/ft, 91.9 Ω/km in each wire, and dB per 100 ft of 0.29 and 0.50.
    assert_near(at("CAN", 1e8).impedance().re, 120.0, 0.02);
    assert_near(0.3048 / at("can", 1e8).phase_velocity(), 1.36e-9, 0.02);
    assert_near(at("can", 1.0).resistance(), 2.0 * 91.9e-3, 1e-3);
    assert_near(30.48 * at("can", 125e3).loss(), 0.29, 0.15);
    assert_near(30.48 * at("can", 500e3).loss(), 0.5, 0.03);
}

/// The far end of a line at 10 MHz.
fn in_a_netlist(cards: &str) -> f64 {
    column(&run(&format!("V1 a 0 AC 1 | {cards} | R1 b 0 50 | .ac lin 1 10meg 10meg | .print ac vm(b)")), "vm(b)")[0]
}

#[test]
fn a_name_means_the_same_in_a_command_in_the_list_and_in_a_netlist() {
    for (given, meant) in [
        ("RG-58/U", "rg58u"),
        ("rg58/u", "rg58u"),
        ("RG-58A/U", "rg58"),
        ("RG-58C/U", "rg58c"),
        ("RG-59B/U", "rg59"),
        ("RG-213/U", "rg213"),
        ("RG213U", "rg213"),
        ("RG-8/U", "rg8"),
        ("RG-8X", "rg8x"),
        ("LMR-400/U", "lmr400"),
        ("9913", "belden9913"),
        ("LDF4-50A", "ldf4-50a"),
        ("ldf4", "ldf4-50a"),
        ("Cat-6A", "cat6a"),
    ] {
        assert_eq!(Cable::find(given).unwrap().name(), meant);
        assert_eq!(Catalogue::only(given).unwrap().json()["cables"][0]["name"], meant);
        let [given, meant] = [given, meant].map(|name| in_a_netlist(&format!("O1 a 0 b 0 {name} len=100")));
        assert_eq!(given, meant);
    }
    assert_says(&Desk::new().ok("line RG-58/U --length 100m --freq 100M").0, "100 m of rg58u");
}

#[test]
fn no_name_is_taken_twice_and_every_card_can_be_copied() {
    for entry in Catalogue::all().unwrap().json()["cables"].as_array().unwrap() {
        let (name, card) = (entry["name"].as_str().unwrap(), entry["card"].as_str().unwrap());
        for alias in entry["aliases"].as_array().unwrap().iter().chain([&entry["name"]]) {
            assert_eq!(Cable::find(alias.as_str().unwrap()).unwrap().name(), name);
        }
        let element = format!("O1 a 0 b 0 {name} len=100");
        assert_eq!(in_a_netlist(&format!("{element} | {card}")), in_a_netlist(&element));
    }
}

#[test]
fn a_card_is_printed_as_people_write_it() {
    for card in [
        "rg58u COAX din=0.8mm dout=3mm er=2.3 tand=1.18e-3 rhoin=1.673e-8 rhoout=2.655e-8\n",
        "microphone FITTED version=1 r=0.1168 rs=2.709e-4 fskin=92.9k l=226n rpoles=(620k 0.87) gd=2.1e-13 c=111.5p\n",
        "awg24 CABLE z0=102.5 vf=0.6508 fref=1meg rdc=0.1745589 per=100 loss=(1000 ",
    ] {
        assert_says(&Catalogue::only(card.split(' ').next().unwrap()).unwrap().to_string(), &format!(".model {card}"));
    }
}

#[test]
fn a_built_in_cables_numbers_can_be_set_as_a_cards_can() {
    // 1 A through a shorted line gives `rdc` times the length, in volts.
    let deck = netlist("I1 0 a 1 | O1 a 0 0 0 belden8259 | .op").set("rg58:len", 100).set("rg58:rdc", 0.05);
    assert_near(column(&deck.run().unwrap(), "v(a)")[0], 5.0, 1e-9);
    assert_near(column(&deck.clone().set("rg58:tc", 0.01).temp(70.0).run().unwrap(), "v(a)")[0], 7.5, 1e-9);
    assert_says(&deck.clone().set("rg58:z0", -1).run().unwrap_err().to_string(), "`z0` of `belden8259` is negative");
    assert_says(&deck.set("rg58:din", 1).run().unwrap_err().to_string(), "`rg58:din` cannot be set");
}

#[test]
fn a_file_wins_over_a_built_in_cable_of_its_name() {
    let desk = Desk::new();
    let heading = |cable: &str| desk.ok(&format!("line {cable} --length 1m --freq 100M")).0;
    for file in ["rg8", "9913", "RG-58/U", "rg58", "Belden-8259", "h155/notes"] {
        desk.write(file, ".model mine ltra l=250n c=100p");
    }
    for cable in ["rg8", "9913", "RG-58/U", "rg58", "Belden-8259", "rg58:mine", "./rg58"] {
        assert_says(&heading(cable), "1 m of mine");
    }
    // Another spelling than the file's still names the built-in cable, and a folder is no model.
    for (cable, meant) in [("RG-58A", "rg58"), ("belden8259", "rg58"), ("h155", "h155")] {
        assert_says(&heading(cable), &format!("1 m of {meant}"));
    }
    assert_says(&desk.ok("cables rg8").0, "Belden 8237");
    assert_says(&desk.ok("cables rg58").0, "Belden 8259");
    assert_near(number(&desk.json("cables 9913"), "/cables/0/velocity_factor"), 0.84, 1e-3);
    for missing in ["./rg213", "rg/213", "rg213.lib", "parts/rg213/U"] {
        assert_says(&desk.fails(&format!("line {missing} --length 1m --freq 100M")), "cannot read");
    }
}

#[test]
fn an_unknown_name_is_refused_and_only_a_close_one_is_offered() {
    for (given, offered) in [
        ("ecoflex", Some("`ecoflex10` or `ecoflex15`?")),
        ("Aircell", Some("`aircell5` or `aircell7`?")),
        ("heliax", Some("`fsj1-50a`, `fsj2-50`, `fsj4-50b`, `ldf2-50`, `ldf4-50a`")),
        ("RG-6A/U", Some("`rg6` or `rg62`?")),
        ("RG-58B/U", Some("`rg58`, `rg58c` or `rg58u`?")),
        ("lmr400u", Some("`lmr400`?")),
        ("ecoflx10", Some("`ecoflex10`?")),
        ("rg393", None),
        ("belden9841", None),
        ("twinlead", None),
    ] {
        let in_netlist = netlist(&format!("V1 a 0 1 | O1 a 0 b 0 {given} len=1 | .op")).run().map(drop);
        for refusal in [Cable::find(given).map(drop), Catalogue::only(given).map(drop), in_netlist] {
            let hint = offered.map_or("`telegrapher cables` lists".into(), |names| format!("did you mean {names}"));
            assert_says(&refusal.unwrap_err().to_string(), &hint);
        }
    }
}

#[test]
fn no_other_kind_of_name_gets_a_far_suggestion() {
    for cards in [
        ".print op v(ab)",
        ".print op v(tap34) | R2 a tap12 1 | R3 tap12 0 1",
        "R2 a 0 {gain} | .param rin=1",
        "D1 a 0 d1n914 | .model d1n540 d",
    ] {
        let refusal = netlist(&format!("V1 a 0 1 | R1 a 0 1 | .op | {cards}")).run().map(drop).unwrap_err().to_string();
        assert!(!refusal.contains("did you mean") && refusal.contains("help"), "{refusal}");
    }
}
