//! A column of text, stored as R stores a factor: each distinct value once, and a code for each row.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::cell::tidy;

/// Values end to end. One that was not UTF-8 is `foreign`, and holds a character for each byte.
#[derive(Debug, Clone, Default)]
pub struct Values {
    joined: String,
    ends: Vec<usize>,
    foreign: Vec<u32>,
}

impl Values {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.ends.len()).map(|i| self.get(i as u32 + 1))
    }

    /// The codes of the values that were not UTF-8.
    pub fn foreign(&self) -> &[u32] {
        &self.foreign
    }

    /// Codes count from one.
    #[inline]
    fn get(&self, code: u32) -> &str {
        let i = code as usize - 1;
        &self.joined[if i == 0 { 0 } else { self.ends[i - 1] }..self.ends[i]]
    }

    fn is_foreign(&self, code: u32) -> bool {
        self.foreign.binary_search(&code).is_ok()
    }

    pub(crate) fn push(&mut self, text: &str, is_foreign: bool) -> u32 {
        self.joined.push_str(text);
        self.ends.push(self.joined.len());
        self.foreign.extend(is_foreign.then_some(self.ends.len() as u32));
        self.ends.len() as u32
    }

    pub(crate) fn without(&self, rows: &[usize]) -> Self {
        let mut kept = Self::default();
        for (row, text) in self.iter().enumerate().filter(|x| !rows.contains(&x.0)) {
            kept.push(text, self.is_foreign(row as u32 + 1));
        }
        kept
    }
}

#[derive(Debug, Clone, Default)]
pub struct Text {
    pub levels: Values,
    /// For each row, its level from one, or zero if it is blank.
    pub codes: Vec<u32>,
    /// Each level's code, and the bits of its hash that place it when the table grows.
    known: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl Text {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.push_below(bytes, 1);
    }

    /// For rows of `width` cells that are stored one after the other.
    #[inline]
    pub(crate) fn push_below(&mut self, bytes: &[u8], width: usize) {
        // Most cells spell a level as it stands, often the last row's, and need no tidying.
        let is_spelled =
            |code: u32| self.levels.get(code).as_bytes() == bytes && !self.levels.is_foreign(code);
        let above = self.codes.get(self.codes.len().wrapping_sub(width));
        let previous = above.copied().filter(|&code| code > 0 && is_spelled(code));
        let known = previous.or_else(|| {
            let hash = self.hasher.hash_one(bytes) as u32;
            let is_same = |&(code, its): &(u32, u32)| its == hash && is_spelled(code);
            self.known.find(widened(hash), is_same).map(|level| level.0)
        });
        let code = known.unwrap_or_else(|| {
            let (text, is_foreign) = tidy(bytes);
            self.code(&text, is_foreign)
        });
        self.codes.push(code);
    }

    fn code(&mut self, text: &str, is_foreign: bool) -> u32 {
        if text.is_empty() {
            return 0;
        }
        let (hash, levels) = (self.hasher.hash_one(text.as_bytes()) as u32, &mut self.levels);
        let is_same = |&(code, its): &(u32, u32)| {
            its == hash && levels.get(code) == text && levels.is_foreign(code) == is_foreign
        };
        let entry = self.known.entry(widened(hash), is_same, |level| widened(level.1));
        entry.or_insert_with(|| (levels.push(text, is_foreign), hash)).get().0
    }

    pub(crate) fn at(&self, row: usize) -> &str {
        Some(self.codes[row]).filter(|&code| code > 0).map_or("", |code| self.levels.get(code))
    }

    pub(crate) fn without(&self, rows: &[usize]) -> Self {
        let mut kept = Self::default();
        for row in (0..self.codes.len()).filter(|row| !rows.contains(row)) {
            let code = kept.code(self.at(row), self.levels.is_foreign(self.codes[row]));
            kept.codes.push(code);
        }
        kept
    }
}

/// The table reads both the highest and the lowest bits.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl From<&Values> for Text {
    fn from(cells: &Values) -> Self {
        let mut text = Self::default();
        for (cell, i) in cells.iter().zip(1..) {
            let code = text.code(cell, cells.is_foreign(i));
            text.codes.push(code);
        }
        text
    }
}
