//! Damaged input may be refused, but never causes a panic or a result that is not a number.

use fastrand::Rng;
use telegrapher::{Netlist, Touchstone, Waveform};

use crate::support::*;

const DECKS: [&str; 6] = [
    "V1 a 0 PULSE(0 1 1n 1n) | B1 b 0 V=if( v(a) > .5 , sqrt( v(a) ) , sin( time * 1g ) ) + ddt( v(a) ) * 1n | E1 c 0 POLY(2) a 0 b 0 0 1 2 3 | G1 d 0 TABLE {v(c)} = (0, 0) (1, 1m) | R1 d 0 {1k + v(a)} | E2 e 0 LAPLACE {v(d)} = { 1 / ( 1 + s * 1n ) ** 2 } | E3 f 0 POLE e 0 1 / 1 1g 1g | C1 f d Q= 1p * x | .tran 1n 4n",
    ".param p=1 | V1 a 0 {p} | M1 a a b 0 two | M2 b a 0 0 three | .model two nmos( level=2 nsub=1e16 xj=1u nfs=1e11 ) | .model three nmos( level=3 nsub=1e16 xj=1u vmax=1e5 theta=.1 ) | J1 a b 0 j | W1 a b V1 w | D1 b 0 k | E1 c 0 DELAY b 0 td=1n | X1 c 0 a r i2c | .model j njf( beta=1m isr=1p alpha=1u vk=9 ) | .model w csw it=1m | .model d d( ron=1 vfwd=1 ilimit=1 ) | .model k ako:d ( vrev=2 ) | .data t p | 1 | 2 | .enddata | .tran 1n 2n sweep data=t",
    ".param r=50 k={sqrt(r)*2} | .func f(x) {x/2} | V1 a 0 PULSE(0 1 1n 1n 1n 5n 20n) AC 1 | X1 a b s r='f(r)' | .subckt s p q r=1 | R1 p q {r} * note | .ends | T1 b 0 c 0 z0=50 td=2n | C1 c 0 1p Rser=1 | .ic v(c)=0.1 | .tran 1n 20n | .meas tran t trig v(a) val=.5 rise=1 targ v(c)=.5 | .print tran v(c) i(v1)",
    "V1 a 0 PWL(0 0 1n 1) AC 1 | P1 a b 0 c d 0 m | .model m cpl length=1 l=1u .1u 1u c=1n -.1n 1n | O1 c 0 e 0 n len=2 | .model n cable z0=50 vf=.66 per=100 loss=(1meg 1 1g 50) | R1 b d 5 | L1 d 0 1u | L2 e 0 1u | K1 L1 L2 .5 | .step r1 list 1 2 | .control | ac dec 2 1k 1g | plot vdb(e) xl 1 2 | .endc",
    "V1 a 0 SIN(0 2 1meg) | D1 a b d 2 | Q1 c b 0 q | M1 c a 0 0 n w=1u l=1u | S1 c 0 a 0 s | R1 a c 1k | .model d d(rs=1 bv=5 cjo=1p) | .model q npn(rb=10 vaf=50) | .model n nmos(tox=10n nsub=1e16) | .model s sw vt=1 | .options temp=50 | .dc v1 0 1 .5",
    "I1 0 a PRBS(0 1 1g order=7) AC 1 | O1 a 0 b 0 x len=1 | .model x coax din=1mm dout=3mm er=2 tfoil=1u tshield=.1mm | T1 b 0 c 0 len=1 r={1m*sqrt(s)} g={1p*abs(s)} l=1u c=1n | W1 c 0 d 0 n=1 l=1 rlgcmodel=y | .model y pair d=1mm s=2mm er=2 | G1 d 0 d 0 1 | H1 e 0 g1 2 | .ac lin 2 0 1g",
];
const FILES: [&str; 2] = [
    "! comment\n# MHz S DB R 50\n1 -20 0 -1 -10 -1 -10 -20 0\n! Port Impedance 50 0 50 0\n2 -20 5 -1 -20 -1 -20 -20 5\n1 0.7 0.6 69 0.4\n",
    "[Version] 2.0\n# GHz Z RI\n[Number of Ports] 3\n[Number of Frequencies] 1\n[Reference] 50 75\n50\n[Matrix Format] Lower\n[Network Data]\n1 1 0\n2 0 3 0\n4 0 5 0 6 0\n[End]\n",
];
#[rustfmt::skip]
const PIECES: [&str; 24] = [
    "0", "-1", "1e308", "1e-308", "1e-30", "1e30", "nan", "(", ")", "{", "}", "'", "\"", "=", ",", "*", "+", "\n", "\n+", "µ", "[", "#", ".ends", "v(a)",
];

pub fn mutated(text: &str, random: &mut Rng) -> String {
    let mut words: Vec<String> = text.split_inclusive([' ', '\n', '=', '(']).map(String::from).collect();
    for _ in 0..random.usize(1..4) {
        let (at, other) = (random.usize(..words.len()), random.usize(..words.len()));
        let (piece, ending) = (random.choice(PIECES).unwrap(), words[at].chars().last().unwrap_or(' '));
        words[at] = match random.u8(..5) {
            0 => String::new(),
            1 => words[other].clone(),
            2 => format!("{piece}{}", words[at]),
            _ => format!("{piece}{ending}"),
        };
    }
    words.concat()
}

pub fn cases(default: u64) -> impl Iterator<Item = Rng> {
    (0..setting("TELEGRAPHER_CASES", default)).map(Rng::with_seed)
}

#[test]
fn mutated_decks_never_panic() {
    DECKS.iter().for_each(|deck| drop(netlist(deck).run().unwrap()));
    for mut random in cases(3000) {
        let text = mutated(&with_title(random.choice(DECKS).unwrap()), &mut random);
        let outcome = std::panic::catch_unwind(|| {
            Netlist::parse(&text).and_then(|netlist| netlist.run()).map_err(|error| error.to_string())
        });
        let runs =
            outcome.unwrap_or_else(|_| panic!("{text}")).map_or(Vec::new(), |simulation| simulation.runs().to_vec());
        assert!(
            runs.iter()
                .flat_map(|run| run.table().columns())
                .flat_map(|column| column.values())
                .all(|value| value.is_finite()),
            "{text}"
        );
    }
}

#[test]
fn mutated_touchstone_files_never_panic() {
    for mut random in cases(20_000) {
        let text = mutated(random.choice(FILES).unwrap(), &mut random);
        let outcome = std::panic::catch_unwind(|| Touchstone::parse("a.s2p", &text).map_err(|error| error.to_string()));
        if let Ok(data) = outcome.unwrap_or_else(|_| panic!("{text}")) {
            assert!(data.s(1, 1).unwrap().iter().all(|value| value.is_finite()), "{text}");
        }
    }
}

#[test]
fn mutated_tables_and_recordings_never_panic() {
    let (desk, stored) = (Desk::new(), files_in(project("tests/faults/files")));
    let is_ours = |path: &&std::path::PathBuf| path.extension().is_some_and(|name| name == "csv" || name == "wav");
    let mut files: Vec<Vec<u8>> = stored.iter().filter(is_ours).map(|path| std::fs::read(path).unwrap()).collect();
    files.push(b"Record Length,3,,0,0\nSample Interval,CH1:2e-9,s,2e-9,1\nSource,CH1,,2e-9,2\n,,,2e-9,3\n".to_vec());
    for mut random in cases(2000) {
        let mut bytes = random.choice(&files).unwrap().clone();
        for _ in 0..random.usize(1..4) {
            // The header is where the choices are made.
            let at = random.usize(..=bytes.len().min(80));
            let end = bytes.len().min(at + random.usize(..4));
            match random.u8(..8) {
                0 => bytes.truncate(at),
                1..4 => bytes[at..end].fill(random.choice([0, 1, 0xff, b',', b'\n']).unwrap()),
                _ => drop(bytes.splice(at..end, random.choice(PIECES).unwrap().bytes())),
            }
        }
        let file = desk.write("data", &bytes);
        // Without `vf` the table is read, and the time of a fit is saved.
        let deck = netlist(&format!("O1 a 0 b 0 m len=1 | .model m cable z0=50 per=100 file=\"{file}\" | .op"));
        let read = || (Waveform::read(&file, None).is_ok(), deck.run().is_ok());
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).is_ok(), "{}", bytes.escape_ascii());
    }
}
