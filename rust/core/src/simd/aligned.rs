//! Memory in which no vector straddles two cache lines.

use std::ops::{Deref, DerefMut, Range};

use crate::memory;

/// An array that starts at a cache line.
pub struct Aligned {
    memory: Vec<f64>,
    used: Range<usize>,
}

impl Aligned {
    pub fn zeros(length: usize) -> Self {
        let memory = memory::zeros(length.saturating_add(8));
        let start = memory.as_ptr().align_offset(64).min(8);
        let used = start..start + length;
        Self { memory, used }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.memory[self.used.clone()]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.memory[self.used.clone()]
    }
}
