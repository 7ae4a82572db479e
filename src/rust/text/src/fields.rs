//! One record's fields. A line without quotes is cut at its separators, and others are parsed.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder, Terminator};

/// The fields, each followed by one byte that is no part of it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Record {
    pub bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Record {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Empty past the last field.
    #[inline]
    pub fn field(&self, i: usize) -> &[u8] {
        let Some(&end) = self.ends.get(i) else { return &[] };
        &self.bytes[i.checked_sub(1).map_or(0, |i| self.ends[i] as usize + 1)..end as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|i| self.field(i))
    }

    /// Cuts the line in `bytes`, which has no quotes.
    pub fn cut(&mut self, separator: u8) {
        let length = self.bytes.len() - usize::from(self.bytes.last() == Some(&b'\n'));
        self.ends.clear();
        // Padding with line feeds makes whole blocks.
        self.bytes.resize((length / BLOCK + 1) * BLOCK, b'\n');
        for (block, start) in self.bytes.chunks_exact(BLOCK).zip((0u32..).step_by(BLOCK)) {
            let mut places = places_of(separator, block);
            self.ends.extend((0..places.count_ones()).map(|_| {
                let place = places.trailing_zeros();
                places &= places - 1;
                start + place
            }));
        }
        self.ends.push(length as u32);
        self.bytes.truncate(length + 1);
    }
}

const BLOCK: usize = 64;

/// A bit for each byte of the block that is `wanted`. Eight are compared at once, with no branch.
#[inline]
fn places_of(wanted: u8, block: &[u8]) -> u64 {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    // Multiplying by this moves the lowest bit of each byte into the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    block.chunks_exact(8).enumerate().fold(0, |places, (i, word)| {
        let word = u64::from_le_bytes(word.try_into().unwrap_or_default());
        let differences = word ^ u64::from_ne_bytes([wanted; 8]);
        let equal = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
        places | ((equal >> 7).wrapping_mul(GATHER) >> 56) << (8 * i)
    })
}

/// Parses records that have quotes, a line at a time.
pub(crate) struct Parser {
    reader: Reader,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
    /// How much of those two the current record fills.
    filled: (usize, usize),
}

impl Parser {
    pub fn new(separator: u8) -> Self {
        let reader =
            ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(b'\n')).build();
        Self { reader, unquoted: vec![0; 1024], ends: vec![0; 64], filled: (0, 0) }
    }

    /// Takes the line in `record.bytes`, or the file's end if that is empty. If it ends a record,
    /// `record` becomes that and the answer is true.
    pub fn take_line(&mut self, record: &mut Record) -> bool {
        let mut line = &record.bytes[..];
        loop {
            let (bytes, fields) = self.filled;
            let (outcome, read, written, ended) = self.reader.read_record(
                line,
                &mut self.unquoted[bytes..],
                &mut self.ends[fields..],
            );
            (line, self.filled) = (&line[read..], (bytes + written, fields + ended));
            match outcome {
                ReadRecordResult::OutputFull => self.unquoted.resize(2 * self.unquoted.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::InputEmpty => return false,
                ReadRecordResult::Record | ReadRecordResult::End => break,
            }
        }
        record.bytes.clear();
        record.ends.clear();
        let mut start = 0;
        for &end in &self.ends[..std::mem::take(&mut self.filled).1] {
            record.bytes.extend_from_slice(&self.unquoted[std::mem::replace(&mut start, end)..end]);
            record.ends.push(record.bytes.len() as u32);
            record.bytes.push(0);
        }
        true
    }

    /// The same, where a quote that is still open ends with the line.
    pub fn take_whole(&mut self, record: &mut Record) {
        if !self.take_line(record) {
            record.bytes.clear();
            self.take_line(record);
            self.reader.reset();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cutting_agrees_with_parsing_at_every_length() {
        let mut parser = Parser::new(b',');
        for length in 1..300 {
            let byte = |i: usize| [b',', b'a', b',' | 0x80, b'-', b',', 0xff, b'+'][i * i % 11 % 7];
            let bytes: Vec<u8> = (length..2 * length).map(byte).chain([b'\n']).collect();
            let mut cut = Record { bytes, ..Record::default() };
            let mut parsed = cut.clone();
            cut.cut(b',');
            assert!(parser.take_line(&mut parsed));
            assert!(cut.iter().eq(parsed.iter()), "length {length}");
        }
    }
}
