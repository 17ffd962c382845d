//! A method's further outputs, such as its weights. Python declares them; they start as NaN.

use std::cell::Cell;

use crate::{Error, Result};

/// One output for the rows that no thread has taken yet.
pub struct DetailRows<'a> {
    name: &'a str,
    /// The values of one spectrum; `None` for one a channel.
    size: Option<usize>,
    values: &'a mut [f64],
    claimed: Cell<bool>,
}

impl<'a> DetailRows<'a> {
    pub fn new(name: &'a str, size: Option<usize>, values: &'a mut [f64]) -> Self {
        let claimed = Cell::new(false);
        Self {
            name,
            size,
            values,
            claimed,
        }
    }

    pub(super) fn check(&self, rows: usize, channels: usize) -> Result<()> {
        let trouble = if !self.claimed.get() {
            "is never written"
        } else if self.values.len() != rows * self.size.unwrap_or(channels) {
            "has the wrong shape"
        } else {
            return Ok(());
        };
        Err(Error::Invalid(format!(
            "the detail {} {trouble}",
            self.name
        )))
    }

    pub(super) fn take_front(&mut self, channels: usize) -> DetailRow<'a> {
        let values = self.values.split_off_mut(..self.size.unwrap_or(channels));
        DetailRow {
            values: values.unwrap_or_default(),
            per_channel: self.size.is_none(),
        }
    }
}

/// One output for one spectrum.
pub(super) struct DetailRow<'a> {
    pub values: &'a mut [f64],
    pub per_channel: bool,
}

/// The key to one output in every row.
#[derive(Debug, Clone, Copy, Default)]
pub struct Detail(pub(super) Option<usize>);

impl Detail {
    pub(super) fn claim(name: &str, among: &[DetailRows]) -> Self {
        let place = among.iter().position(|each| each.name == name);
        Self(place.inspect(|&place| among[place].claimed.set(true)))
    }

    /// Whether the caller wants this output.
    pub fn wanted(self) -> bool {
        self.0.is_some()
    }
}
