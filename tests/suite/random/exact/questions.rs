//! Generates `.meas` cards of every kind for a case. Each comes with a function that turns the measured value into a
//! lower bound on the waveform's error.

use fastrand::Rng;

use super::Case;
use crate::random::draw::Draw;

pub struct Question<'a> {
    /// The text of the card after the measurement's name. The first measurement is named `m0`.
    pub card: String,
    pub error: Box<dyn Fn(f64) -> f64 + 'a>,
}

struct Questions<'a> {
    case: &'a Case,
    all: Vec<Question<'a>>,
}

impl<'a> Questions<'a> {
    fn ask(&mut self, card: String, error: impl Fn(f64) -> f64 + 'a) {
        self.all.push(Question { card, error: Box::new(error) });
    }

    /// Asks for the statistics of a time window. The window's ends may be early or late too, so each extreme lies
    /// between the extremes of a narrower and a wider window.
    fn statistics(&mut self, from: f64, to: f64) {
        let Case { probe, truth, slack, .. } = self.case;
        let (slack, width, window) = (*slack, to - from, format!("FROM={from:e} TO={to:e}"));
        let [narrow, own, wide] = [slack, 0.0, -slack].map(|by| truth.within(from + by, to - by));
        let ((least, most), (lowest, highest)) = (narrow.extent(), wide.extent());
        let outside = |low: f64, high: f64| move |got: f64| (low - got).max(got - high);
        let (first, [area, square]) = (self.all.len(), own.integrals());
        self.ask(format!("MIN {probe} {window}"), outside(lowest, least));
        self.ask(format!("MAX {probe} {window}"), outside(most, highest));
        self.ask(format!("PP {probe} {window}"), move |got| outside(most - least, highest - lowest)(got) / 2.0);
        self.ask(format!("PARAM={{m{}-m{first}}}", first + 1), move |got| {
            outside(most - least, highest - lowest)(got) / 2.0
        });
        self.ask(format!("MIN_AT {probe} {window}"), move |got| {
            (truth.within(got - slack, got + slack).extent().0 - least) / 2.0
        });
        self.ask(format!("MAX_AT {probe} {window}"), move |got| {
            (most - truth.within(got - slack, got + slack).extent().1) / 2.0
        });
        let (mean, moved, size) = (area / width, wide.variation() * slack / width, lowest.abs().max(highest.abs()));
        self.ask(format!("INTEG {probe} {window}"), move |got| (got / width - mean).abs() - moved);
        let [low, high] = [-2.0, 2.0].map(|side| (square / width + side * size * moved).max(0.0).sqrt());
        self.ask(format!("RMS {probe} {window}"), outside(low, high));
        self.ask(format!("AVG {probe} {window}"), move |got| (got - mean).abs() - moved);
        let card =
            format!("MAX {{abs({}-m{})}} {window}", probe.replace('{', "(").replace('}', ")"), self.all.len() - 1);
        let [low, high] = [(least, most), (lowest, highest)].map(|(low, high)| (high - mean).max(mean - low));
        self.ask(card, move |got| (outside(low, high)(got) - moved) / 2.0);
    }

    /// Asks for the crossings of a level, chosen so that no error within the accuracy can change their number.
    fn crossings(&mut self, random: &mut Rng) {
        let Case { probe, truth, slack, start, .. } = self.case;
        let (low, high) = truth.extent();
        let level = random.uniform(low, high);
        let times = truth.crossings(level);
        let is_clean = |offset: f64| truth.crossings(level + offset * (high - low)).len() == times.len();
        let has_turn = |three: &[(f64, f64)]| {
            (three[1].1 - level).abs() < 0.01 * (high - low)
                && (three[1].1 - three[0].1) * (three[2].1 - three[1].1) <= 0.0
        };
        if times.is_empty()
            || high - low < 1e-3
            || !is_clean(0.01)
            || !is_clean(-0.01)
            || truth.0.windows(3).any(has_turn)
        {
            return;
        }
        let error = |k: usize| {
            let [before, after] = [k.wrapping_sub(1), k + 1].map(|other| times.get(other).copied());
            move |got: f64| {
                let is_another =
                    before.is_some_and(|time| got < time - slack) || after.is_some_and(|time| got > time + slack);
                if is_another { high - low } else { truth.distance(got, *slack, level) }
            }
        };
        let (k, last) = (random.usize(..times.len()), times.len() - 1);
        let direction = if (truth.0[0].1 < level) == (k % 2 == 0) { "RISE" } else { "FALL" };
        self.ask(format!("WHEN {probe}={level:e} CROSS={}", last + 1), error(last));
        self.ask(format!("FIND time WHEN {probe}={level:e} CROSS=LAST"), error(last));
        let of_target = error(k);
        let card = format!("TRIG AT={start:e} TARG {probe} VAL={level:e} {direction}={}", k / 2 + 1);
        self.ask(card, move |got| of_target(start + got));
    }
}

pub fn draw<'a>(random: &mut Rng, case: &'a Case) -> Vec<Question<'a>> {
    let (Case { probe, truth, slack, start, stop, .. }, mut questions) = (case, Questions { case, all: Vec::new() });
    let (low, high) = truth.extent();
    let moves: Vec<_> = truth.0.windows(2).filter(|pair| (pair[1].1 - pair[0].1).abs() > 1e-7 * (high - low)).collect();
    questions.statistics(*start, *stop);
    for _ in 0..moves.len().min(12) {
        let [(from, before), (to, after)] = *moves[random.usize(..moves.len())] else { unreachable!() };
        let time = from + (to - from) * random.f64();
        questions.ask(format!("FIND {probe} AT={time:e}"), move |got| truth.distance(time, *slack, got));
        // By Markov's inequality, an error's slope on a cubic is at most 18 times its size over the width.
        if to - from > 1e3 * slack && case.uncertainty == 0.0 && random.chance(0.3) {
            let error = move |got: f64| (got * (to - from) - (after - before)).abs() / 18.0;
            questions.ask(format!("DERIV {probe} AT={:e}", 0.5 * (from + to)), error);
        }
    }
    // These windows lie where the waveform changes, which may be a small fraction of the record.
    for _ in 0..moves.len().min(2) {
        let first = random.usize(..moves.len());
        let (from, to) = (moves[first][0].0, moves[(first + random.usize(..20)).min(moves.len() - 1)][1].0);
        let more = (to - from) * random.uniform(0.01, 0.5) + 10.0 * slack;
        questions.statistics((from - more).max(*start), (to + more).min(*stop));
    }
    (0..3).for_each(|_| questions.crossings(random));
    questions.all
}
