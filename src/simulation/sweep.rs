//! Solves the points of a sweep in parallel.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::progress::Share;

/// Calls `solve` for each of `count` points, and returns the results in order. A warning or notice is prefixed with its
/// point's `caption`, unless every point gave it. If any points fail, the error is that of the first.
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
    // Each distinct message, with the first point that gave it and the number of points that did.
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
