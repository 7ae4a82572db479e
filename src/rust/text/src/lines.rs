//! A file's lines, where nothing is known of its layout: each is split by its own separator.

use std::io::{BufRead, Read};

use crate::fields::{Parser, Record};
use crate::{Fault, Problem, Result, LONGEST_ROW};

/// A tab is seldom part of a name, and commas often are, so it counts for more.
const SEPARATORS: [(u8, usize); 4] = [(b'|', 1), (b',', 1), (b';', 1), (b'\t', 4)];
/// A header's names may wrap inside their quotes, over at most this many lines.
const MOST_WRAPS: usize = 200;

/// Each separator has 16 bits of a sum, so that one pass counts them all.
const MARKS: [u64; 256] = {
    let (mut marks, mut i) = ([0; 256], 0);
    while i < SEPARATORS.len() {
        marks[SEPARATORS[i].0 as usize] = 1 << (16 * i);
        i += 1;
    }
    marks
};

pub(crate) struct Lines<R> {
    source: R,
    /// The current line, with its line feed.
    pub bytes: Vec<u8>,
    /// The line on which it ends, from one.
    pub number: u64,
    has_quotes: bool,
    /// Building a parser takes as long as a hundred lines, so each separator's is kept.
    parsers: Vec<(u8, Parser)>,
    record: Record,
}

impl<R: BufRead> Lines<R> {
    pub fn new(source: R) -> Self {
        let (bytes, parsers, record) = Default::default();
        Self { source, bytes, number: 0, has_quotes: false, parsers, record }
    }

    /// Moves to the next line, if there is one. Only one that `is_wanted` may wrap.
    pub fn advance(&mut self, is_wanted: impl Fn(&[u8]) -> bool) -> Result<bool> {
        self.bytes.clear();
        for _ in 0..MOST_WRAPS {
            self.number += 1;
            let room = (LONGEST_ROW - self.bytes.len()) as u64;
            let count = self.source.by_ref().take(room).read_until(b'\n', &mut self.bytes)?;
            if self.bytes.len() >= LONGEST_ROW {
                return Err(Fault::on_line(Problem::TooLong, self.number));
            }
            self.has_quotes = self.bytes.contains(&b'"');
            let is_open = self.has_quotes && ends_inside_field(&self.bytes);
            if count == 0 || !is_open || !is_wanted(&self.bytes) {
                break;
            }
        }
        Ok(!self.bytes.is_empty())
    }

    /// The one that the line uses most outside quotes, or else a space.
    pub fn separator(&self) -> u8 {
        let mut scores = [0; SEPARATORS.len()];
        let mut count = |bytes: &[u8]| {
            for chunk in bytes.chunks(u16::MAX.into()) {
                let sum: u64 = chunk.iter().map(|&byte| MARKS[usize::from(byte)]).sum();
                for (i, score) in scores.iter_mut().enumerate() {
                    *score += SEPARATORS[i].1 * usize::from((sum >> (16 * i)) as u16);
                }
            }
        };
        if self.has_quotes {
            self.bytes.split(|&byte| byte == b'"').step_by(2).for_each(count);
        } else {
            count(&self.bytes);
        }
        let best = SEPARATORS.iter().zip(scores).max_by_key(|x| x.1);
        best.filter(|x| x.1 > 0).map_or(b' ', |x| x.0 .0)
    }

    /// Gives `take` each field of the line, untidied.
    pub fn split(&mut self, separator: u8, take: impl FnMut(&[u8])) {
        if !self.has_quotes {
            let line = self.bytes.strip_suffix(b"\n").unwrap_or(&self.bytes);
            return line.split(|&byte| byte == separator).for_each(take);
        }
        let place = self.parsers.iter().position(|x| x.0 == separator).unwrap_or_else(|| {
            self.parsers.push((separator, Parser::new(separator)));
            self.parsers.len() - 1
        });
        self.record.bytes.clone_from(&self.bytes);
        self.parsers[place].1.take_whole(&mut self.record);
        self.record.iter().for_each(take);
    }
}

/// Whether a field that opens with a quote is still open. Prose may hold a lone quote elsewhere.
fn ends_inside_field(bytes: &[u8]) -> bool {
    let quotes = bytes.iter().filter(|&&byte| byte == b'"').count();
    let last = bytes.iter().rposition(|&byte| byte == b'"').unwrap_or(0);
    quotes % 2 == 1
        && (last == 0 || SEPARATORS.iter().any(|&(separator, _)| bytes[last - 1] == separator))
}
