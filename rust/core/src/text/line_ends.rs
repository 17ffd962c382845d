//! The line ends of Windows and of old Macs.

use memchr::memchr_iter;

/// `text` with `\n` for each `\r\n` and each lone `\r`.
///
/// Windows turns the `\r\n` of a program that writes in text mode into `\r\r\n`, also one line end.
pub fn unix_line_ends(text: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(text.len());
    let mut from = 0;
    for at in memchr_iter(b'\r', text) {
        plain.extend_from_slice(&text[from..at]);
        from = at + 1;
        if !matches!(text[from..], [b'\n', ..] | [b'\r', b'\n', ..]) {
            plain.push(b'\n');
        }
    }
    plain.extend_from_slice(&text[from..]);
    plain
}
