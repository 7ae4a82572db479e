//! The first lines of a file as fields, so that the caller can find the header among them.

use std::io::{BufRead, Read};

use crate::cell::tidy;
use crate::records::reader;
use crate::{Fault, Problem, Result, LONGEST_ROW};

/// A tab is seldom part of a name, and commas often are, so it counts for more.
const SEPARATORS: [(u8, usize); 4] = [(b'|', 1), (b',', 1), (b';', 1), (b'\t', 4)];
/// A header's names may wrap inside their quotes, over at most this many lines.
const MOST_WRAPS: usize = 200;
/// Nothing is gained by looking at more than this many bytes of lines.
const MOST_BYTES: usize = 4 * LONGEST_ROW;

#[derive(Debug, Clone)]
pub struct Line {
    /// The line on which it ends, from one.
    pub number: u64,
    pub separator: u8,
    /// Each with whether it is not UTF-8.
    pub fields: Vec<(String, bool)>,
}

/// Up to `most` lines that are not blank and that `is_wanted` by their first bytes, ending with any
/// that `is_last`. Each is split by the separator that it uses most.
pub fn peek(
    mut source: impl BufRead,
    most: usize,
    is_wanted: impl Fn(&[u8]) -> bool,
    is_last: impl Fn(&Line) -> bool,
) -> Result<Vec<Line>> {
    let (mut lines, mut bytes, mut number, mut kept) = (Vec::new(), Vec::new(), 0, 0);
    while lines.len() < most && kept < MOST_BYTES && !lines.last().is_some_and(&is_last) {
        bytes.clear();
        for _ in 0..MOST_WRAPS {
            number += 1;
            let room = (LONGEST_ROW - bytes.len()) as u64;
            let count = source.by_ref().take(room).read_until(b'\n', &mut bytes)?;
            if bytes.len() >= LONGEST_ROW {
                return Err(Fault::on_line(Problem::TooLong, number));
            }
            if count == 0 || !is_wanted(&bytes) || !ends_inside_field(&bytes) {
                break;
            }
        }
        if bytes.is_empty() {
            break;
        }
        if is_wanted(&bytes) {
            kept += bytes.len();
            lines.extend(split(&bytes, number));
        }
    }
    Ok(lines)
}

/// Whether a field that opens with a quote is still open. Prose may hold a lone quote elsewhere.
fn ends_inside_field(bytes: &[u8]) -> bool {
    let quotes = bytes.iter().filter(|&&byte| byte == b'"').count();
    let last = bytes.iter().rposition(|&byte| byte == b'"').unwrap_or(0);
    quotes % 2 == 1
        && (last == 0 || SEPARATORS.iter().any(|&(separator, _)| bytes[last - 1] == separator))
}

fn split(bytes: &[u8], number: u64) -> Option<Line> {
    let score = |&(separator, weight): &(u8, usize)| {
        let outside_quotes = bytes.split(|&byte| byte == b'"').step_by(2).flatten();
        weight * outside_quotes.filter(|&&byte| byte == separator).count()
    };
    let separator =
        SEPARATORS.iter().max_by_key(|x| score(x)).filter(|x| score(x) > 0).map_or(b' ', |x| x.0);
    let record = reader(bytes, separator).into_byte_records().next()?.ok()?;
    let fields: Vec<_> =
        record.iter().map(tidy).map(|(text, is_foreign)| (text.into_owned(), is_foreign)).collect();
    fields.iter().any(|field| !field.0.is_empty()).then_some(Line { number, separator, fields })
}
