//! The first lines of a file as fields, so that the caller can find the header among them.

use std::io::BufRead;

use crate::cell::tidy;
use crate::lines::Lines;
use crate::{Result, LONGEST_ROW};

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
    source: impl BufRead,
    most: usize,
    is_wanted: impl Fn(&[u8]) -> bool,
    is_last: impl Fn(&Line) -> bool,
) -> Result<Vec<Line>> {
    let (mut source, mut lines, mut kept) = (Lines::new(source), Vec::new(), 0);
    while lines.len() < most && kept < MOST_BYTES && !lines.last().is_some_and(&is_last) {
        if !source.advance(&is_wanted)? {
            break;
        }
        if is_wanted(&source.bytes) {
            kept += source.bytes.len();
            let (separator, mut fields) = (source.separator(), Vec::new());
            source.split(separator, |field| {
                let (text, is_foreign) = tidy(field);
                fields.push((text.into_owned(), is_foreign));
            });
            if fields.iter().any(|field| !field.0.is_empty()) {
                lines.push(Line { number: source.number, separator, fields });
            }
        }
    }
    Ok(lines)
}
