//! Memory that a loop of arithmetic fetches on the side, for the code that comes after it.

use std::ops::Range;

const LINE: usize = 64;
/// The cache lines of one step.
const LINES: usize = 2;
const MOST_RANGES: usize = 8;

/// Ranges of addresses. They are hints and are never read, so they need not be valid.
#[derive(Default)]
pub struct Prefetch {
    current: Range<usize>,
    waiting: [Range<usize>; MOST_RANGES],
    count: usize,
}

impl Prefetch {
    /// Add a range, unless too many are waiting.
    pub fn add(&mut self, addresses: Range<usize>) {
        if let Some(place) = self.waiting.get_mut(self.count) {
            *place = addresses;
            self.count += 1;
        }
    }

    /// Ask for the next few cache lines. Many at once would stall the CPU as reading them does.
    #[inline(always)]
    pub fn step(&mut self) {
        if !self.current.is_empty() {
            for line in 0..LINES {
                fetch(self.current.start + line * LINE);
            }
            self.current.start += LINES * LINE;
        } else if self.count > 0 {
            self.count -= 1;
            self.current = self.waiting[self.count].clone();
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn fetch(address: usize) {
    use std::arch::x86_64::_MM_HINT_T1;
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address));
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn fetch(_address: usize) {}
