//! Allocation that may fail. Whatever grows with the input is allocated here.
//!
//! The standard library aborts the process when memory runs out. These functions unwind instead,
//! silently, with [`Exhausted`], which the bindings raise as `MemoryError`. So no inner loop has to
//! pass a `Result` on.

use std::panic::resume_unwind;

/// The payload of the unwinding: a request that could not be met.
#[derive(Debug, Clone, Copy)]
pub struct Exhausted {
    pub bytes: usize,
}

#[cold]
fn exhausted<T>(count: usize) -> ! {
    let bytes = count.saturating_mul(size_of::<T>());
    resume_unwind(Box::new(Exhausted { bytes }))
}

/// The growing methods of `Vec`.
pub trait Grow<T> {
    /// As `reserve`.
    fn make_room(&mut self, more: usize);
    /// As `push`.
    fn append_one(&mut self, value: T);
    /// As `resize`.
    fn resize_to(&mut self, length: usize, value: T)
    where
        T: Clone;
    /// Replace the contents by a copy of `values`.
    fn copy_from(&mut self, values: &[T])
    where
        T: Clone;
    /// Replace the contents by `values`.
    fn refill(&mut self, values: impl IntoIterator<Item = T>);
}

impl<T> Grow<T> for Vec<T> {
    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        if self.try_reserve(more).is_err() {
            exhausted::<T>(self.len().saturating_add(more));
        }
    }

    #[inline(always)]
    fn append_one(&mut self, value: T) {
        self.make_room(1);
        self.push(value);
    }

    #[inline(always)]
    fn resize_to(&mut self, length: usize, value: T)
    where
        T: Clone,
    {
        self.make_room(length.saturating_sub(self.len()));
        self.resize(length, value);
    }

    #[inline(always)]
    fn copy_from(&mut self, values: &[T])
    where
        T: Clone,
    {
        self.clear();
        self.make_room(values.len());
        self.extend_from_slice(values);
    }

    #[inline(always)]
    fn refill(&mut self, values: impl IntoIterator<Item = T>) {
        self.clear();
        let values = values.into_iter();
        if let (_, Some(most)) = values.size_hint() {
            self.make_room(most);
            self.extend(values);
        } else {
            values.for_each(|value| self.append_one(value));
        }
    }
}

pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut values = Vec::new();
    values.make_room(capacity);
    values
}

pub fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut values = Vec::new();
    values.resize_to(length, value);
    values
}

pub fn zeros(length: usize) -> Vec<f64> {
    filled(0.0, length)
}

pub fn copy<T: Clone>(values: &[T]) -> Vec<T> {
    let mut copy = Vec::new();
    copy.copy_from(values);
    copy
}

#[inline(always)]
pub fn collect<T>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut all = Vec::new();
    all.refill(values);
    all
}
