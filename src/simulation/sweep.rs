//! The points of a sweep, worked out in parallel.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::progress::Share;

/// Gives the results in order. A message names its
/// point unless every point has it, and an error is that of the first point that fails.
pub fn sweep<T: Send>(
    count: usize,
    caption: impl Fn(usize) -> String,
    progress: &Share,
    notes: &mut Notes,
    solve: impl Fn(usize, &Share, &mut Notes) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    if count == 1 {
        return Ok(vec![solve(0, progress, notes)?]);
    }
    let first_failure = AtomicUsize::new(usize::MAX);
    let attempt = |(point, share): (usize, Share)| {
        let mut notes = Notes::default();
        let result = (point < first_failure.load(Ordering::Relaxed))
            .then(|| share.check_cancelled().and_then(|()| solve(point, &share, &mut notes)))?;
        if result.is_err() {
            first_failure.fetch_min(point, Ordering::Relaxed);
        }
        Some((point, result, notes))
    };
    let shares: Vec<Share> = progress.points(count).collect();
    let attempts: Vec<_> = shares.into_par_iter().enumerate().with_max_len(1).filter_map(attempt).collect();
    // Each message with the first point that has it, and how many do.
    let mut messages: Vec<(Diagnostic, usize, usize)> = Vec::new();
    let mut results = Vec::new();
    for (point, result, notes) in attempts {
        results.push(result.map_err(|error| error.within(&format!("at {}", caption(point))))?);
        for note in notes {
            match messages.iter().position(|(known, ..)| *known == note) {
                Some(index) => messages[index].2 += 1,
                None if messages.len() < 1000 => messages.push((note, point, 1)),
                None => {}
            }
        }
    }
    notes.extend(messages.into_iter().map(|(note, point, times)| match times {
        1 => note.within(&format!("at {}", caption(point))),
        _ if times < count => note.within(&format!("at {} and {} more", caption(point), times - 1)),
        _ => note,
    }));
    Ok(results)
}
