//! Prints the outcomes of a batch of cases, each with its seed.

use telegrapher::Method;

use super::judge::Verdict;

type Class = (&'static str, fn(&Verdict) -> bool);

const CLASSES: [Class; 6] = [
    ("silent misses", Verdict::silent_miss),
    ("failed", Verdict::failed),
    ("warned", Verdict::warned),
    ("true error above the estimate", Verdict::exceeds_estimate),
    ("further from the other method than both estimates", Verdict::disagrees),
    ("undecided", Verdict::undecided),
];

pub fn seeds(verdicts: &[(u64, Verdict)], class: fn(&Verdict) -> bool) -> Vec<u64> {
    verdicts.iter().filter(|(_, verdict)| class(verdict)).map(|&(seed, _)| seed).collect()
}

/// Lists the five highest values of a figure, with their seeds.
fn highest(verdicts: &[(u64, Verdict)], figure: impl Fn(&Verdict) -> Option<f64>) -> String {
    let mut figures: Vec<_> = verdicts.iter().filter_map(|(seed, verdict)| Some((figure(verdict)?, seed))).collect();
    figures.sort_by(|a, b| b.0.total_cmp(&a.0));
    figures.iter().take(5).map(|(figure, seed)| format!("{figure:.1e} (seed {seed})")).collect::<Vec<_>>().join(", ")
}

pub fn print(verdicts: &[(u64, Verdict)]) {
    for (seed, verdict) in verdicts {
        if verdicts[0].0 == verdicts[verdicts.len() - 1].0
            || verdict.silent_miss()
            || verdict.warned()
            || verdict.failed()
        {
            let label = if verdict.silent_miss() { ", a silent miss" } else { "" };
            println!("seed {seed}{label}: {}\n{}", verdict.summary(), verdict.deck);
        } else if verdict.exceeds_estimate() || verdict.disagrees() {
            println!("seed {seed}: {}\n", verdict.summary());
        }
    }
    let by_frequency =
        seeds(verdicts, |verdict| verdict.answer.as_ref().is_ok_and(|answer| answer.method == Method::Frequency));
    println!("runs: {}, of which {} by frequency", verdicts.len(), by_frequency.len());
    for (name, class) in CLASSES {
        let seeds = seeds(verdicts, class);
        let first: String = seeds.iter().take(20).map(|seed| format!(" {seed}")).collect();
        println!("{name}: {}{}{first}", seeds.len(), if seeds.is_empty() { "" } else { ", first at seeds" });
    }
    let unwarned = |verdict: &Verdict| verdict.error.as_ref().filter(|_| !verdict.warned()).map(|error| error.proven);
    println!("worst errors with no warning, beyond the uncertainty: {}", highest(verdicts, unwarned));
    println!("slowest runs, in seconds: {}", highest(verdicts, |verdict| Some(verdict.run_seconds)));
    let seconds: f64 = verdicts.iter().map(|(_, verdict)| verdict.run_seconds).sum();
    println!("seconds in telegrapher in all: {seconds:.1}");
}
