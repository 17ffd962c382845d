//! A walk through the cells of a text, row by row.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter};

use super::number::short_with_comma;

/// A quote that does not close within this many bytes is an ordinary character.
const LONGEST_QUOTE: usize = 1 << 16;

pub struct Cursor<'a> {
    text: &'a [u8],
    separator: u8,
    /// The offset of the next cell.
    pub at: usize,
    /// The line ends passed so far.
    pub line: usize,
    /// Whether the last cell was the last of its row.
    pub row_ended: bool,
    /// Whether a quote was left open that more text could still close.
    pub wants_more: bool,
}

/// Fixed-width exports pad with NUL, and DOS programs end a file with Ctrl-Z.
fn is_padding(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0 | 0x1a)
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8], separator: u8) -> Self {
        Self {
            text,
            separator,
            at: 0,
            line: 0,
            row_ended: true,
            wants_more: false,
        }
    }

    /// Start the next row, if there is one.
    pub fn start_row(&mut self) -> bool {
        self.row_ended = self.at >= self.text.len();
        !self.row_ended
    }

    /// Take the next cell if it is a plain number, with nothing but padding before it.
    ///
    /// Nearly every cell is, and this way its bytes are read once.
    #[inline]
    pub fn plain_number(&mut self, decimal: u8) -> Option<f64> {
        let start = self.after_padding(self.at);
        let rest = &self.text[start..];
        let (value, length) = match decimal {
            b'.' => fast_float2::parse_partial(rest).ok()?,
            _ if decimal == self.separator => return None,
            _ => short_with_comma(rest)?,
        };
        let end = start + length;
        self.ends_cell(end).then(|| {
            self.leave_cell(end);
            value
        })
    }

    /// Take the next cell, without its padding and quotes.
    pub fn cell(&mut self) -> Cow<'a, [u8]> {
        let start = self.after_padding(self.at);
        if self.text.get(start) == Some(&b'"')
            && let Some(cell) = self.quoted(start + 1)
        {
            return cell;
        }
        let mut end = start;
        while !self.ends_cell(end) {
            end += 1;
        }
        self.leave_cell(end);
        while end > start && is_padding(self.text[end - 1]) {
            end -= 1;
        }
        Cow::Borrowed(&self.text[start..end])
    }

    fn quoted(&mut self, start: usize) -> Option<Cow<'a, [u8]>> {
        let window = &self.text[start..self.text.len().min(start + LONGEST_QUOTE)];
        let mut unescaped = Vec::new();
        let mut from = 0;
        let close = loop {
            let Some(distance) = memchr(b'"', &window[from..]) else {
                self.wants_more |= window.len() < LONGEST_QUOTE;
                return None;
            };
            let quote = from + distance;
            if window.get(quote + 1) != Some(&b'"') {
                break quote;
            }
            unescaped.extend_from_slice(&window[from..=quote]);
            from = quote + 2;
        };
        let mut end = start + close + 1;
        if self.separator != b' ' {
            end = self.after_padding(end);
        }
        if !self.ends_cell(end) {
            return None;
        }
        self.line += memchr_iter(b'\n', &window[..close]).count();
        self.leave_cell(end);
        if unescaped.is_empty() {
            return Some(Cow::Borrowed(&window[..close]));
        }
        unescaped.extend_from_slice(&window[from..close]);
        Some(Cow::Owned(unescaped))
    }

    fn after_padding(&self, mut at: usize) -> usize {
        let skips = |byte| is_padding(byte) && (byte != self.separator || byte == b' ');
        while self.text.get(at).is_some_and(|&byte| skips(byte)) {
            at += 1;
        }
        at
    }

    #[inline]
    fn ends_cell(&self, at: usize) -> bool {
        self.text.get(at).is_none_or(|&byte| {
            byte == self.separator || byte == b'\n' || (byte == b'\t' && self.separator == b' ')
        })
    }

    #[inline]
    fn leave_cell(&mut self, end: usize) {
        let by_blanks = self.separator == b' ';
        let end = if by_blanks {
            self.after_padding(end)
        } else {
            end
        };
        match self.text.get(end) {
            None => (self.at, self.row_ended) = (end, true),
            Some(b'\n') => (self.at, self.line, self.row_ended) = (end + 1, self.line + 1, true),
            Some(_) => self.at = end + usize::from(!by_blanks),
        }
    }
}
