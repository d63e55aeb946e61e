//! The table of options, and the help, the defaults and the diagnostics that come from it.

use std::collections::BTreeSet;

use telegrapher::option::{self, Configurable, OptionSpec, OptionValue, ValueKind};
use telegrapher::study::{Buffer, Capacity, Export, Eye, Fit, Ibis, Line, Pulse, Reach, Tdr};
use telegrapher::{Cable, Netlist, Report, Result, Spelling};

use crate::support::*;

/// Each command that `--help` lists, with its own help on one line.
fn helps(desk: &Desk) -> Vec<(String, String)> {
    let overview = desk.ok("--help").0;
    let listed = overview.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names =
        listed.lines().filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let helps: Vec<_> =
        names.filter(|name| *name != "help").map(|name| (name.into(), desk.ok(&format!("{name} --help")).0)).collect();
    assert!(helps.len() >= 13);
    helps
}

/// The names that follow `marker` in a text.
fn flags_after(marker: &str, text: &str) -> BTreeSet<String> {
    let name = |rest: &str| rest.chars().take_while(|c| c.is_ascii_alphanumeric() || *c == '-').collect();
    text.split(marker).skip(1).map(name).collect()
}

#[test]
fn every_help_ends_with_examples_that_work() {
    let desk = Desk::with_example_netlists();
    desk.ok("line rg58u --length 3m --freq 2MHz..500MHz --linear --points 250 -o measured.s2p");
    for (name, help) in helps(&desk) {
        let examples = help.rsplit_once("\nExamples:\n").unwrap_or_else(|| panic!("`{name}` has no examples")).1;
        let commands: Vec<&str> = examples.lines().filter_map(|line| line.strip_prefix("    telegrapher ")).collect();
        assert!(examples.trim_end().ends_with(commands.last().unwrap()), "{examples}");
        for command in commands {
            assert!(command.starts_with(&name), "{command}");
            // The explorer would serve for ever, so its examples are only parsed.
            let ending = if name == "explore" { " --help" } else { "" };
            desk.ok(&(command.split(" >").next().unwrap().replace('\'', "") + ending));
        }
    }
}

#[test]
fn the_help_and_the_manual_mention_only_flags_that_exist() {
    let mut all = BTreeSet::new();
    for (name, help) in helps(&Desk::new()) {
        let own = &flags_after("  --", &help) | &flags_after(", --", &help);
        assert_eq!(&flags_after("`--", &help) - &own, BTreeSet::new(), "in the help of `{name}`");
        all.extend(own);
    }
    // The other pages are for developers, and show flags of cargo too.
    for page in ["commands", "links", "tdr", "ibis", "models", "netlist", "dialects", "method", "pages", "recipes"] {
        let text = std::fs::read_to_string(project(&format!("docs/{page}.md"))).unwrap();
        assert_eq!(&flags_after("`--", &text) - &all, BTreeSet::new(), "in {page}.md");
    }
}

/// Gives each option the default that its help states, if that is a value and not a rule, and compares the results.
/// Also gives each option each of its choices. Returns how many defaults were compared.
fn compare_defaults<S: Configurable + Clone, R: Report>(study: S, run: impl Fn(&S) -> Result<R>) -> usize {
    let (expected, mut compared) = (run(&study).unwrap(), 0);
    for option in S::options() {
        for &choice in option.choices {
            assert!(study.clone().set_option(option, &choice.to_uppercase().as_str().into()).is_ok(), "{choice}");
        }
        let Some(default) = option.default(Spelling::Flag).filter(|default| !default.contains(' ')) else { continue };
        // A corner is refused without an IBIS buffer.
        if *option != option::CORNER || S::options().len() == 1 {
            let result = run(&study.clone().set_option(option, &default.as_str().into()).unwrap()).unwrap();
            assert_eq!(result.json(), expected.json(), "{option:?}");
            compared += 1;
        }
    }
    compared
}

#[test]
fn each_stated_default_is_the_one_in_use_and_each_choice_is_accepted() -> Result<()> {
    let cable = Cable::find("rg58")?;
    let compared = [
        compare_defaults(Pulse::new(&cable, 1.0), Pulse::run),
        compare_defaults(Eye::new(&cable, 1.0, 1e7).noise(0.1), Eye::run),
        compare_defaults(Reach::new(&cable).max_rise(1e-8), Reach::run),
        compare_defaults(Capacity::new(&cable, &[3e3]), Capacity::run),
        compare_defaults(Tdr::new(&cable, 1.0, 75.0), Tdr::run),
        compare_defaults(Line::new(&cable, 1.0).freq([1e6]), Line::run),
        compare_defaults(Export::new(&cable, 1.0), Export::run),
        compare_defaults(Fit::of_loss([(1e7, 4.6), (1e8, 16.0), (4e8, 35.0)], 100.0), Fit::run),
        compare_defaults(Ibis::new(&Buffer::find(project("netlists/cmos33.ibs").to_str().unwrap())?), Ibis::run),
        compare_defaults(Netlist::read(project("netlists/rg58_30m.cir"))?, Netlist::run),
    ];
    assert_eq!(compared, [5, 6, 3, 4, 2, 0, 2, 2, 1, 2]);
    Ok(())
}

#[test]
fn a_diagnostic_knows_its_options_and_spells_them_for_each_front_end() {
    let error = Reach::new(&Cable::find("rg58").unwrap()).min_eye(0.1).run().unwrap_err();
    assert_eq!(error.options().collect::<Vec<_>>(), ["min_eye", "bitrate", "length"]);
    assert_says(&error.to_string(), "`--min-eye` needs a bit rate\n  help: add `--bitrate`, or `--length`");
    let with_keywords = error.spelled(Spelling::Keyword);
    assert_says(&with_keywords.to_string(), "`min_eye` needs a bit rate\n  help: add `bitrate`, or `length`");

    // The user's own text is not an option, however much it looks like one.
    let error = Pulse::compare([], &[]).set_option(&option::WIDTH, &"--min-eye".into()).unwrap_err();
    assert_eq!(error.spelled(Spelling::Keyword).message(), "`width` cannot be `--min-eye`");
    assert_eq!(error.options().collect::<Vec<_>>(), ["width"]);
}

#[test]
fn a_conflict_is_refused_alike_by_the_library_and_as_a_bad_flag() {
    let error = Eye::new(&Cable::find("rg58").unwrap(), 1.0, 1e8).prbs(7).pattern("10").run().unwrap_err();
    let output =
        Desk::new().command("telegrapher", "eye rg58 --length 1m --bitrate 100M --prbs 7 --pattern 10").output();
    let output = output.unwrap();
    assert_eq!(error.message(), "`--pattern` cannot be used with `--prbs`");
    assert_eq!((output.status.code(), String::from_utf8(output.stderr).unwrap()), (Some(2), format!("{error}\n")));
}

#[test]
fn a_malformed_value_exits_with_2_and_a_missing_file_with_1() {
    let code = |flags: &str| {
        let command = format!("eye rg58 --length 1m --bitrate 100M {flags}");
        Desk::new().command("telegrapher", &command).output().unwrap().status.code()
    };
    for flags in [
        "--noise loud",
        "--bits 3",
        "--bits 100.5",
        "--prbs 9",
        "--pattern 12",
        "--load 10p",
        "--ffe x",
        "--load --json",
    ] {
        assert_eq!(code(flags), Some(2), "{flags}");
    }
    for flags in ["--driver none.ibs", "--mask none.csv", "--aggressor none.s2p"] {
        assert_eq!(code(flags), Some(1), "{flags}");
    }
}

#[test]
fn every_option_refuses_a_value_of_the_wrong_form_without_a_panic() {
    fn check<S: Configurable + Clone>(study: S) {
        let nested = OptionValue::List(vec![OptionValue::List(vec![OptionValue::Switch(true)])]);
        let is_switch = |option: &OptionSpec| option.kind == ValueKind::Switch;
        for option in S::options() {
            let wrong = if is_switch(option) { "1".into() } else { OptionValue::Switch(true) };
            for value in [wrong, nested.clone(), OptionValue::Object(std::sync::Arc::new(()))] {
                let error = study.clone().set_option(option, &value).err().unwrap_or_else(|| panic!("{option:?}"));
                assert_eq!(error.options().next(), Some(option.name));
            }
        }
        assert!(study.set_option(&option::JSON, &OptionValue::Switch(true)).is_err());
    }
    let cable = Cable::find("rg58").unwrap();
    check(Pulse::new(&cable, 1.0));
    check(Eye::new(&cable, 1.0, 1e8));
    check(Reach::new(&cable));
    check(Capacity::new(&cable, &[1.0]));
    check(Tdr::new(&cable, 1.0, 50.0));
    check(Line::new(&cable, 1.0));
    check(Fit::of_loss([], 1.0));
    check(netlist("R1 a 0 1 | .op"));
    check(telegrapher::Output::new());
}

#[test]
fn a_simulated_cables_length_is_no_conflict_for_the_velocity_factor() {
    // The distance is proportional to the velocity factor that is assumed, and RG-58's is 0.66.
    let events = Desk::new().json("tdr rg58 --length 2m --vf 0.33");
    assert_near(number(&events, "/events/0/distance"), 1.0, 0.01);
}
