//! The value of one cell.

use super::Dialect;

/// How R, pandas, spreadsheets and old C libraries spell a missing value, and plate readers one
/// that is beyond their range.
const MISSING: [&str; 18] = [
    "",
    "na",
    "n/a",
    "null",
    "none",
    "<na>",
    "#n/a",
    "#nv",
    "#div/0!",
    "#value!",
    "#num!",
    "1.#qnan",
    "-1.#ind",
    "-nan(ind)",
    "over",
    "overflow",
    "ovrflw",
    "#sat",
];
const MINUS_SIGN: &[u8] = "\u{2212}".as_bytes();
/// No-break and thin spaces and apostrophes, which between digits can only group them.
const GROUP_MARKS: [&str; 5] = ["\u{a0}", "\u{202f}", "\u{2009}", "'", "\u{2019}"];

const POWERS_OF_TEN: [f64; 16] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];

/// The number of up to 15 digits, such as `-12,5`, that `text` starts with, and its length.
///
/// Those digits and the power of ten are exact, so their quotient is rounded right (Clinger, 1990).
#[inline]
pub fn short_with_comma(text: &[u8]) -> Option<(f64, usize)> {
    let is_negative = text.first() == Some(&b'-');
    let (mut digits, mut end) = (0_i64, usize::from(is_negative));
    let mut take_digits = |end: &mut usize| {
        let start = *end;
        while let Some(byte @ b'0'..=b'9') = text.get(*end) {
            digits = digits.wrapping_mul(10).wrapping_add(i64::from(byte - b'0'));
            *end += 1;
        }
        *end - start
    };
    let (n_whole, mut n_decimals) = (take_digits(&mut end), 0);
    if let Some([b',', b'0'..=b'9']) = text.get(end..end + 2) {
        end += 1;
        n_decimals = take_digits(&mut end);
    }
    (1..POWERS_OF_TEN.len())
        .contains(&(n_whole + n_decimals))
        .then(|| {
            let value = digits as f64 / POWERS_OF_TEN[n_decimals];
            (if is_negative { -value } else { value }, end)
        })
}

impl Dialect {
    /// The number in `cell`, NaN if the cell marks a missing value, or `None` if it is text.
    pub fn number(self, cell: &[u8]) -> Option<f64> {
        let cell = cell.trim_ascii();
        self.respelt(cell).or_else(|| {
            let is_cell = |word: &&str| word.as_bytes().eq_ignore_ascii_case(cell);
            MISSING.iter().any(is_cell).then_some(f64::NAN)
        })
    }

    fn respelt(self, cell: &[u8]) -> Option<f64> {
        if self.decimal == b'.'
            && let Ok(value) = fast_float2::parse(cell)
        {
            return Some(value);
        }
        let (sign, digits) = match cell {
            [b'-', rest @ ..] => (b'-', rest),
            [b'+', rest @ ..] => (b'+', rest),
            _ => cell
                .strip_prefix(MINUS_SIGN)
                .map_or((b'+', cell), |rest| (b'-', rest)),
        };
        let mut plain = [sign; 64];
        if digits.len() >= plain.len() || digits.last() == Some(&b',') {
            return None;
        }
        let (whole, rest) = digits.split_at(self.grouped_length(digits));
        if rest.contains(&self.other_mark()) {
            return None;
        }
        let mut length = 1;
        for &byte in whole.iter().filter(|b| b.is_ascii_digit()).chain(rest) {
            plain[length] = if byte == self.decimal { b'.' } else { byte };
            // Fortran writes 1.5D+03.
            if matches!(byte, b'+' | b'-') && plain[length - 1] == b'D' {
                plain[length - 1] = b'e';
            }
            length += 1;
        }
        fast_float2::parse(&plain[..length]).ok()
    }

    fn other_mark(self) -> u8 {
        if self.decimal == b'.' { b',' } else { b'.' }
    }

    /// The bytes that `digits` start with in groups of three, such as `1,204`; or else zero.
    fn grouped_length(self, digits: &[u8]) -> usize {
        let count = |text: &[u8]| text.iter().take_while(|b| b.is_ascii_digit()).count();
        let mut end = count(digits);
        if !(1..=3).contains(&end) || digits[0] == b'0' {
            return 0;
        }
        let mark = match &digits[end..] {
            [byte, ..] if *byte == self.decimal => return 0,
            [b' ', ..] if self.spaced => " ".as_bytes(),
            [b'.' | b',', ..] if self.grouping => &digits[end..=end],
            rest => match GROUP_MARKS.iter().find(|m| rest.starts_with(m.as_bytes())) {
                Some(mark) => mark.as_bytes(),
                None => return 0,
            },
        };
        while let Some(group) = digits[end..].strip_prefix(mark) {
            if count(group) != 3 {
                return 0;
            }
            end += mark.len() + 3;
        }
        end
    }
}
