//! Numbers to text, each with the fewest digits that read back as the same number.

use super::Dialect;

/// Write one line for each of `prefixes`: the prefix, then its equal part of `values`.
pub fn format_rows<T: zmij::Float>(values: &[T], prefixes: &[String], dialect: Dialect) -> Vec<u8> {
    let width = values.len().checked_div(prefixes.len()).unwrap_or(0);
    let mut text = Vec::with_capacity(values.len() * 20);
    let mut buffer = zmij::Buffer::new();
    for (row, prefix) in prefixes.iter().enumerate() {
        text.extend_from_slice(prefix.as_bytes());
        for (column, &value) in values[row * width..][..width].iter().enumerate() {
            if column > 0 {
                text.push(dialect.separator);
            }
            let digits = buffer.format(value).as_bytes();
            let digits = digits.strip_suffix(b".0").unwrap_or(digits);
            if dialect.decimal == b'.' {
                text.extend_from_slice(digits);
            } else {
                let respell = |&byte| if byte == b'.' { dialect.decimal } else { byte };
                text.extend(digits.iter().map(respell));
            }
        }
        text.push(b'\n');
    }
    text
}
