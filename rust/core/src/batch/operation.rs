//! What is prepared once, and then applied to blocks of spectra.

use crate::Result;
use crate::memory::Grow;
use crate::simd::Aligned;

/// Turns each row of `channels` values into one of `outputs` values. A row's result depends neither
/// on the other rows of its block nor on their number.
pub trait Operation: Send + Sync {
    fn channels(&self) -> usize;

    fn outputs(&self) -> usize;

    /// The rows that it needs at a time to run at full speed.
    fn block_rows(&self) -> usize {
        1
    }

    /// Called once a thread, so that what it returns can own scratch space.
    fn start(&self) -> Running<'_>;
}

/// Given a block in C order, it writes every value of the result.
pub type Running<'o> = Box<dyn FnMut(&[f64], &mut [f64], &mut Context) -> Result<()> + 'o>;

/// What the caller should hear of a spectrum. The numbers are read by `_compiled/_operation.py`,
/// and begin after those of [`super::Status`].
#[derive(Debug, Clone, Copy)]
pub enum Trouble {
    /// It has missing values, and the result is sound at the other channels.
    Gaps = 8,
    /// It has missing values, and so no result.
    Incomplete = 9,
    TooFewChannels = 10,
    /// It has no size, or no variation, to divide by.
    NoScale = 11,
    DoubtfulScale = 12,
    NotPositive = 13,
    Blank = 14,
}

impl From<Trouble> for usize {
    fn from(trouble: Trouble) -> Self {
        trouble as Self
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    /// The operation's place in the caller's list.
    pub position: usize,
    pub row: usize,
    /// A [`Trouble`], unless the operation says otherwise.
    pub code: usize,
}

/// What the operations on one thread share.
pub struct Context<'c> {
    /// The number of the block's first row in the batch.
    pub first_row: usize,
    /// The position that notes get. Without one they are dropped.
    pub position: Option<usize>,
    pub should_stop: &'c mut dyn FnMut() -> bool,
    pub(super) notes: Vec<Note>,
    spare: Vec<Aligned>,
}

impl<'c> Context<'c> {
    pub(super) fn new(should_stop: &'c mut dyn FnMut() -> bool) -> Self {
        Self {
            first_row: 0,
            position: None,
            should_stop,
            notes: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// `row` counts from the block's first.
    pub fn note(&mut self, row: usize, code: impl Into<usize>) {
        if let Some(position) = self.position {
            let (row, code) = (self.first_row + row, code.into());
            self.notes.append_one(Note {
                position,
                row,
                code,
            });
        }
    }

    /// Room for `length` values or more, with any contents. The last that was given back is lent
    /// first, as it is still in the cache.
    pub fn lend(&mut self, length: usize) -> Aligned {
        let last = self.spare.iter().rposition(|room| room.len() >= length);
        last.map_or_else(|| Aligned::zeros(length), |at| self.spare.remove(at))
    }

    pub fn give_back(&mut self, room: Aligned) {
        self.spare.push(room);
    }
}
