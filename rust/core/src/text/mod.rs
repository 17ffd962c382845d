//! Delimited text to numbers and back. What the rows and columns mean is decided in Python.
//!
//! Text is parsed as UTF-8 with `\n` line ends.

mod cursor;
mod format;
mod line_ends;
mod number;
mod table;

pub use format::format_rows;
pub use line_ends::unix_line_ends;
pub use table::{RowSummary, Shape, Table};

/// How a file separates its cells and spells its numbers.
#[derive(Debug, Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    /// A point or a comma.
    pub decimal: u8,
    /// Whether the other of those two marks may group thousands.
    pub grouping: bool,
    /// Whether a plain space may group thousands.
    pub spaced: bool,
}
