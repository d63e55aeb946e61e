//! Parses probe expressions for a circuit that a study built directly, with no netlist.

use super::command::probe::ProbeReader;
use super::scope::Scope;
use super::scope::context::Context;
use super::syntax::card::Card;
use super::syntax::deck::Deck;
use crate::analysis::probe::Probes;
use crate::circuit::Circuit;
use crate::diagnostic::{Notes, Result};

/// Adds the probes that `text` lists to the `probes` of a transient run, skipping any that are there already. Returns
/// the index of each listed probe in `probes.list`.
pub fn add(text: &str, circuit: &Circuit, probes: &mut Probes, notes: &mut Notes) -> Result<Vec<usize>> {
    let (context, deck, card) = (Context::default(), Deck::default(), [Card::from_text("the probe", text)]);
    let scope = Scope::top(&context, &deck.top);
    let mut reader = ProbeReader::new(&scope, circuit, "tran", 0).with_signals_of(probes);
    reader.read_outputs(&deck, &card)?;
    let Probes { signals, signal_names, list, .. } = reader.probes;
    notes.extend(context.log.take().notes);
    (probes.signals, probes.signal_names) = (signals, signal_names);
    let mut indices = Vec::new();
    for probe in list {
        let known = probes.list.iter().position(|known| known.name == probe.name);
        indices.push(known.unwrap_or(probes.list.len()));
        probes.list.extend(known.is_none().then_some(probe));
    }
    probes.shown = probes.list.len();
    Ok(indices)
}
