//! Every cell of a file whose lines may differ in length, as a GMT file's do.

use std::io::BufRead;

use crate::cell::tidy;
use crate::lines::Lines;
use crate::{Result, Text};

/// The cells of the lines that are not blank.
#[derive(Debug, Default)]
pub struct Ragged {
    /// Line after line.
    pub cells: Text,
    /// For each line, its number of cells.
    pub widths: Vec<u32>,
}

/// Reads up to `most` lines, while the caller says to `go_on`.
pub fn read_ragged(
    source: impl BufRead,
    most: usize,
    separator: u8,
    go_on: impl Fn() -> bool,
) -> Result<Ragged> {
    let (mut lines, mut found) = (Lines::new(source), Ragged::default());
    let mut joined = Vec::new();
    while found.widths.len() < most && go_on() && lines.advance(|_| true)? {
        let (own, cells) = (lines.separator(), &mut found.cells);
        let (start, width) = (cells.codes.len(), found.widths.last().map_or(1, |&x| x as usize));
        if own == separator || (lines.bytes.contains(&separator) && !lines.bytes.contains(&b'"')) {
            lines.split(separator, |field| cells.push_below(field, width));
        } else {
            rejoin(&mut lines, own, &mut joined);
            for field in joined.split(|&byte| byte == separator) {
                // Quotes that are left are text, which tidying would drop after a space.
                let spaces = field.iter().take_while(|&&byte| byte == b' ').count();
                cells.push_below(&field[spaces..], width);
            }
        }
        if cells.codes[start..].iter().all(|&code| code == 0) {
            cells.codes.truncate(start);
        } else {
            found.widths.push((cells.codes.len() - start) as u32);
        }
    }
    Ok(found)
}

/// The line without the quotes and padding of its fields. Empty if they are all blank.
fn rejoin(lines: &mut Lines<impl BufRead>, separator: u8, joined: &mut Vec<u8>) {
    let mut is_blank = true;
    joined.clear();
    lines.split(separator, |field| {
        let (text, is_foreign) = tidy(field);
        is_blank &= text.is_empty();
        if is_foreign {
            joined.extend(text.chars().map(|byte| byte as u8));
        } else {
            joined.extend(text.bytes());
        }
        joined.push(separator);
    });
    joined.truncate(if is_blank { 0 } else { joined.len() - 1 });
}
