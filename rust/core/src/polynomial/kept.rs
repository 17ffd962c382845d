//! Keeps a thread's last basis for its next call. For one spectrum, building the basis costs twice
//! as much as a fit.

use std::any::Any;
use std::cell::Cell;

use super::Fit;
use crate::memory;
use crate::simd::Vector;

/// A basis of more values than this is not kept, which bounds what is held to a few megabytes.
const MOST_VALUES: usize = 1 << 16;

thread_local! {
    static LAST: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) };
}

struct Entry<V> {
    axis: Vec<f64>,
    fit: Fit<V>,
}

/// A [`Fit`] that may come from the last call, and go to the next.
pub struct Kept<V: Vector> {
    entry: Option<Box<Entry<V>>>,
    keep: bool,
}

impl<V: Vector> Kept<V> {
    /// `keep` must be false for a call with weights, whose basis rounds otherwise.
    pub fn new(zero: V, axis: &[f64], terms: usize, keep: bool) -> Self {
        let keep = keep && axis.len() * terms <= MOST_VALUES;
        let suits = |entry: &Entry<V>| {
            let pairs = entry.axis.iter().zip(axis);
            (entry.axis.len(), entry.fit.coefficients.len()) == (axis.len(), terms)
                && pairs.fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits())) == 0
        };
        let last = keep
            .then(|| LAST.take()?.downcast::<Entry<V>>().ok())
            .flatten();
        let entry = last.filter(|entry| suits(entry)).or_else(|| {
            let fit = Fit::new(zero, axis, terms);
            let axis = if keep { memory::copy(axis) } else { Vec::new() };
            Some(Box::new(Entry { axis, fit }))
        });
        Self { entry, keep }
    }

    pub fn fit(&mut self) -> &mut Fit<V> {
        &mut self.entry.as_mut().expect("it is taken only on drop").fit
    }
}

impl<V: Vector> Drop for Kept<V> {
    fn drop(&mut self) {
        if let Some(entry) = self.entry.take()
            && self.keep
            && !std::thread::panicking()
        {
            LAST.set(Some(entry));
        }
    }
}
