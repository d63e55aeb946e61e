//! Bad input gets a message with its place, its cause and a remedy.

use telegrapher::Netlist;

use crate::support::*;

const SOUND: &str = "V1 a 0 PULSE(0 1 1n 1n) | R1 a b 50 | R2 c 0 50 | R3 b c 1k";

fn refusal(deck: &str) -> telegrapher::Diagnostic {
    match Netlist::parse(&with_title(deck)).and_then(|netlist| netlist.run()) {
        Ok(_) => panic!("accepted: {deck}"),
        Err(error) => error,
    }
}

#[test]
fn a_faulty_card_is_pointed_at_and_its_cause_named() {
    // The fault is in the first card, which is line 2.
    let cases = [
        ("Z1 b c 0 m", "unknown element"),
        ("B1 b 0 1", "needs `V=` or `I=`"),
        ("B1 x 0 V=v(a) +", "ends too soon"),
        ("B1 x 0 V=v(typo)", "`typo` is floating"),
        ("B1 x 0 V=i(v7)", "no element `v7`"),
        ("B1 x 0 V=sin(1e15 * time)", "limit"),
        ("O1 b 0 c 0 rg85 len=1", "did you mean `rg58`"),
        ("O1 b 0 c 0 cabel len=1 | .model cable ltra l=1u c=1n", "did you mean `cable`"),
        ("O1 b 0 c 0 rg58 lne=1", "did you mean `len`"),
        ("O1 b 0 c 0 rg58", "needs `len`"),
        ("O1 b 0 c 0 rg58 len=-3", "negative"),
        ("O1 b 0 c rg58 len=3", "four nodes"),
        (".model m coax din=1mm dout=3mm er=2 tnad=1e-3 | O1 b 0 c 0 m len=1", "did you mean `tand`"),
        (".model m caox din=1mm | O1 b 0 c 0 m len=1", "did you mean `coax`"),
        (".model m coax din=3mm dout=3mm er=2 | O1 b 0 c 0 m len=1", "not above `din`"),
        (".model m coax din=1mm dout=3mm er=2 tand=0.5 | O1 b 0 c 0 m len=1", "too high"),
        (".model m coax din=1mm dout=3mm er=2 er=3 | O1 b 0 c 0 m len=1", "given twice"),
        (".model m ltra r=-1 l=1u c=1n | O1 b 0 c 0 m len=1", "negative"),
        (".model m cpl l=1u 2u 1u c=1n 0 1n length=1 | P1 b x 0 c y 0 m", "not passive"),
        (".model m cpl l=1u 0 1u c=1n 0 length=1 | P1 b x 0 c y 0 m", "no triangle"),
        (".model m cable z0=50 vf=66 per=100 loss=(1meg 1) | O1 b 0 c 0 m len=1", "faster than light"),
        (".model m cable z0=50 vf=0.66 per=100 loss=(1meg 1 10meg) | O1 b 0 c 0 m len=1", "pairs"),
        (".model m cable z0=50 vf=0.66 per=100m loss=(1meg 1 1g 70) | O1 b 0 c 0 m len=1", "100 mm"),
        (".model m fitted version=2 l=1u c=1n | O1 b 0 c 0 m len=1", "version 2"),
        ("T1 b 0 c 0 z0=50 td=1n f=1g", "both TD and F"),
        ("T1 b 0 c 0 z0=50", "needs `td`"),
        ("R9 x y 50", "floating"),
        ("C9 b x 1n | C8 x 0 1n", "no DC path"),
        ("V8 b 0 1 | .param x=1 | V7 b 0 2", ""),
        (".print tran v(bb)", "unknown node `bb`"),
        (".print tran i(r7)", "no element `r7`"),
        (".print tran v(b", "never closed"),
        ("R9 b 0", "no resistance"),
        ("R9 b 0 1k 2k", "not expected"),
        ("R9 b 0 {1/0}", "not a finite"),
        ("R9 b 0 1.2.3", "not a finite number"),
        ("R9 b 0 {rlod} | .param rload=1", "did you mean `rload`"),
        (".param p={q} q={p}", "in terms of itself"),
        ("V9 x 0 PULSE(0)", "takes from 2 to 8"),
        ("V9 x 0 PWL(2n 0 1n 1)", "must not decrease"),
        ("V9 x 0 PLUSE(0 1)", "did you mean `pulse`"),
        ("V9 x 0 SFFM(0 1 1k)", "SFFM"),
        ("E9 x 0 POLY(2) a 0 b", "n controls"),
        ("E9 x 0 TABLE {v(a)} = (1,0) (0,1) (2,2)", "rising order"),
        ("E9 x 0 FREQ {v(a)} = (0,0,0)", "`freq`"),
        ("E9 x 0 LAPLACE {v(a)} = {sqrt(s)}", "not a ratio of polynomials"),
        ("K9 L8 L9 1.5 | L8 b 0 1u | L9 c 0 1u", "not passive"),
        ("X9 b c nothing", "unknown subcircuit"),
        ("X9 b s | .subckt s p q | R1 p q 1 | .ends", "2 ports"),
        ("X9 b c s rr=2 | .subckt s p q r=1 | R1 p q {r} | .ends", "no parameter `rr`"),
        (".subckt s p q", "never ends"),
        (".include missing.lib", "cannot read"),
        (".trn 1n 1u", "did you mean `.tran`"),
        (".options acuracy=1e-4", "did you mean `accuracy`"),
        (".options rshunt=1k", "rshunt"),
        (".step param nothing 1 2 1", "cannot be set"),
        (".meas tran x middle v(b)", "middle"),
        (".model m nmos level=49 | M1 a b c 0 m", "level=49"),
        (".model m npn rco=1 | Q1 a b c m", "rco"),
        (".model m d vfwd=0.7 tt=1n | D1 a b m", "tt"),
        (".model m ako:n | .model n ako:m | D1 a b m", "a kind of the other"),
        ("S1 b c 0 file=none.s2p", "cannot read"),
    ];
    for (cards, cause) in cases {
        let error = refusal(&format!("{cards} | {SOUND} | .tran 1n 10n"));
        let (cause, line) = if cause.is_empty() { ("loop of voltage sources", 4) } else { (cause, 2) };
        assert_says(&error.to_string(), cause);
        assert_says(&error.to_string(), "help: ");
        assert_eq!(error.location(), Some(("netlist", line)), "{error}");
    }
}

#[test]
fn a_run_past_the_limits_is_refused() {
    for analysis in [".tran 1p 1", ".tran 1m 1 0 1p", ".ac lin 1e9 1 2", ".tran 1n 1u | .step r1 1 1e9 1"] {
        let error = refusal(&format!("{analysis} | {SOUND}"));
        assert_says(error.message(), "limit");
        assert!(error.location().is_some());
    }
    assert_says(refusal("V1 a 0 PULSE(0 1 0 1p 1p 1p 4p) | R1 a 0 1 | .tran 1m 1").message(), "limit");
}

#[test]
fn an_unstable_circuit_gives_no_result() {
    assert_says(
        refusal("I1 0 a PULSE(0 1 0 1n) | C1 a 0 1p | R1 a 0 1k | G1 0 a a 0 2m | .tran 0.1n 10u").message(),
        "not a finite number",
    );
}

#[test]
fn structures_that_grow_without_bound_are_refused() {
    let tail = format!("{SOUND} | .op");
    let doubling: String =
        (1..60).map(|k| format!(".subckt s{k} p | X1 p s{0} | X2 p s{0} | .ends | ", k - 1)).collect();
    let functions: String = (1..60).map(|k| format!(".func f{k}(x) {{f{0}(x)+f{0}(x)}} | ", k - 1)).collect();
    let cases = [
        (".subckt s p | X1 p t | .ends | .subckt t p | X1 p s | .ends | X1 b s".to_owned(), "recursive"),
        (format!("{doubling}.subckt s0 p | R1 p 0 1 | .ends | X1 b s59"), "limit"),
        (format!("{functions}.func f0(x) {{x}} | R9 b 0 {{f59(1)}}"), "limit"),
        (".func f(x) {f(x)} | R9 b 0 {f(1)}".to_owned(), "levels"),
        (format!("R9 b 0 {{{}1{}}}", "(".repeat(100_000), ")".repeat(100_000)), "nested"),
        (format!("R9 b 0 {{{}1}}", "-".repeat(100_000)), "nested"),
        (".subckt s p | ".repeat(10_000), "nested"),
    ];
    for (cards, cause) in cases {
        assert_says(refusal(&format!("{cards} | {tail}")).message(), cause);
    }
    let desk = Desk::new();
    desk.write("a.lib", ".include b.lib");
    desk.write("b.lib", ".include ./a.lib");
    desk.deck("cycle.cir", ".include a.lib");
    assert_says(&desk.fails("run cycle.cir"), "cycle");
}

#[test]
fn spellings_that_are_probably_mistakes_warn() {
    let cases = [
        ("O1 b 0 c 0 rg58u len=30m", "30 mm"),
        (".param l=30m half={l/2} | X1 b c s d={half} | .subckt s p q d=1 | O1 p 0 q 0 rg58u len={d} | .ends", "30 mm"),
        ("V2 x 0 SIN(0 1 100MHz)", "`100meg`"),
        ("R9 b 0 1M", "`1meg`"),
        ("R9 b 0 5O", "no scale or unit"),
        ("R9 cc 0 50", "connected to nothing else"),
        ("V2 x 0 PULSE(0 1 0 1n 1n 5n 4n)", "cuts the pulse short"),
        ("C9 b 0 1p ic=1", "no effect without `uic`"),
        (".param r=2 | R9 b 0 2 * rr", "read as a comment"),
        (".options frobnicate=1", "unknown"),
        (".model m coax din=0.8 dout=3 er=2 | O1 b 0 c 0 m len=1", "0.8 metres"),
        (".tran 1n 10n | .end | R9 b 0 1", "after `.end`"),
    ];
    for (cards, cause) in cases {
        assert_says(&warnings(&netlist(&format!("{SOUND} | .tran 1n 10n | {cards}")).run().unwrap()).join("\n"), cause);
    }
    let set = netlist(&format!("{SOUND} | .param l=1 | O1 b 0 c 0 rg58u len={{l}} | .op")).set("l", "30m");
    assert_says(&warnings(&set.run().unwrap())[0], "30 mm");
}

#[test]
fn a_first_line_that_looks_like_an_element_warns_and_prose_does_not() {
    let warns = |title: &str| {
        !warnings(&Netlist::parse(&format!("{title}\nV1 a 0 1\nR2 a 0 1\n.op")).unwrap().run().unwrap()).is_empty()
    };
    for card in [
        "R1 a 0 50 $ note",
        "Vin in 0 PULSE(0 1 0 1n)",
        "Ocable a gnd out gnd rg58 len=3",
        "Rload a 0 rl",
        ".param x=1",
    ] {
        assert!(warns(card), "{card}");
    }
    for prose in [
        "RG58 cable at 30 m",
        "Coax RG58 length 30m",
        "RC filter with 1k 10n",
        "Coax line of 30 metres",
        "Test of a 50 ohm line",
        "* R1 a 0 50",
        "",
        "Long line, 100 m",
        "Test a 1 volt source and its load",
    ] {
        assert!(!warns(prose), "{prose}");
    }
}

#[test]
fn bad_flags_are_refused_with_their_cause() {
    let desk = Desk::new();
    desk.deck("a.cir", &format!("{SOUND} | .tran 1n 10n"));
    let cases = [
        ("pulse rg85 --length 1m", "did you mean `rg58`"),
        ("pulse rg58 --length -3m", "must be from"),
        ("pulse rg58 --length 3parsec", "30m"),
        ("line rg58 --length 1m --freq 100mhz", "milli"),
        ("run a.cir -o a.xyz", ".csv"),
        ("run a.cir -o nowhere/a.csv", "folder"),
        ("run a.cir --set nothing=1", "cannot be set"),
        ("run a.cir --accuracy 0", "1e-8"),
        ("run a.cir --analysis ac", "no analysis `ac`"),
        ("run a.cir --json -o -", "standard output"),
        ("run missing.cir", "cannot read"),
        ("run .", "not a regular file"),
    ];
    cases.into_iter().for_each(|(arguments, cause)| assert_says(&desk.fails(arguments), cause));
}

#[test]
fn a_line_whose_delay_overflows_is_refused() {
    let error = refusal("V1 a 0 PULSE(0 1 1n 1n) | R1 a b 50 | T1 b 0 c 0 z0=1e-308 td=2n | C1 c 0 1p | .tran 1n 20n");
    assert_says(&error.to_string(), "does not determine");
}
