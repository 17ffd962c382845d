//! The test that keeps a solver from returning rounding errors for an answer.

use crate::{Error, Result, memory};

/// At this condition number, only about two digits of a solution are right.
const LIMIT: f64 = 1e14;

/// Values between -1 and 1 with no pattern that a matrix would share.
pub fn probe(n: usize) -> Vec<f64> {
    memory::collect((1..=n).map(|i| (i as f64).powf(1.5).sin()))
}

/// Refuse a matrix of norm about 1 whose inverse is too large, as a few steps of inverse
/// iteration estimate it.
pub fn check(n: usize, solve: impl Fn(&mut [f64])) -> Result<()> {
    let mut x = probe(n);
    for _ in 0..3 {
        solve(&mut x);
        let growth = x.iter().fold(0.0, |most, x| x.abs().max(most));
        if growth > LIMIT || !x.iter().all(|x| x.is_finite()) {
            return Err(Error::Singular(format!(
                "The matrix is singular to working precision: its condition number is above \
                 {LIMIT:e}. Add to its diagonal; for a smoothing penalty, use whittaker, which is \
                 exact at any lam."
            )));
        }
        for x in &mut x {
            *x /= growth;
        }
    }
    Ok(())
}
