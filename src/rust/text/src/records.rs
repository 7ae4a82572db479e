//! The records under a header: which lines are rows, and whether each is whole.

use std::io::{BufRead, Read};

use csv::{ByteRecord, Reader, ReaderBuilder, Terminator};

use crate::cell::{is_missing, is_number, is_unit, tidy};
use crate::decode::refusal;
use crate::{Fault, Problem, Result, LONGEST_ROW};

/// A quoted field that runs over more lines than this was never closed.
const MOST_LINES: usize = 50;

/// A batch ends at this many rows or bytes, so that it stays in the processor's cache.
const BATCH_ROWS: usize = 1024;
const BATCH_BYTES: usize = 1 << 18;

/// Rows, each with its line.
pub(crate) type Batch = Vec<(ByteRecord, u64)>;

/// Which lines below the header are rows.
#[derive(Debug, Clone, Default)]
pub enum Rows {
    #[default]
    All,
    /// Those that start with `own`. Lines that start with one of `others` are other sections.
    Prefixed { own: String, others: Vec<String> },
    /// Those that start with a number. The rest are a footer.
    Numbered,
    /// Up to the first section, titled beside a rule of dashes, whose title lacks this text.
    Sections(String),
}

#[derive(Debug, Clone, Default)]
pub struct Layout {
    /// The line on which the header ends.
    pub line: u64,
    pub separator: u8,
    /// The header's names, to know it if it comes again.
    pub names: Vec<String>,
    /// The fields that a row must have, and the most that it may fill.
    pub least: usize,
    pub most: usize,
    pub rows: Rows,
}

/// Lines that were no rows, and that the user should hear of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Skipped {
    pub headers: usize,
    pub units: usize,
    pub remarks: usize,
    pub totals: usize,
    /// Rows with nothing in the columns that were read.
    pub empty: usize,
    /// The line from which later sections were ignored, or zero.
    pub from_line: u64,
}

impl Skipped {
    /// A sentence for each kind that occurred.
    pub fn notes(&self) -> Vec<String> {
        let kinds = [
            (self.headers, "{} repeated header lines were"),
            (self.units, "{} row of units was"),
            (self.remarks, "{} lines of remarks were"),
            (self.totals, "{} rows of the columns' totals or averages were"),
            (self.empty, "{} rows with no values were"),
            (self.from_line as usize, "the sections from line {} on were"),
        ];
        let occurred = kinds.into_iter().filter(|kind| kind.0 > 0);
        occurred.map(|(count, what)| what.replace("{}", &count.to_string()) + " skipped.").collect()
    }
}

pub(crate) fn reader<R: Read>(source: R, separator: u8) -> Reader<R> {
    let mut builder = ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .terminator(Terminator::Any(b'\n'));
    builder.buffer_capacity(1 << 16).from_reader(source)
}

/// Fails once it has given more than one row can hold, so a huge field is never stored.
struct Metered<R> {
    source: R,
    since_last_row: usize,
    is_at_end: bool,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.since_last_row += count;
        self.is_at_end = count == 0;
        if self.since_last_row > LONGEST_ROW {
            return Err(refusal(Problem::TooLong));
        }
        Ok(count)
    }
}

pub(crate) struct Records<'a, R> {
    reader: Reader<Metered<R>>,
    layout: &'a Layout,
    rows: usize,
    pub skipped: Skipped,
}

impl<'a, R: BufRead> Records<'a, R> {
    pub fn new(mut source: R, layout: &'a Layout) -> Result<Self> {
        let mut line = Vec::new();
        for _ in 0..layout.line {
            line.clear();
            source.by_ref().take(LONGEST_ROW as u64).read_until(b'\n', &mut line)?;
        }
        let metered = Metered { source, since_last_row: 0, is_at_end: false };
        Ok(Self {
            reader: reader(metered, layout.separator),
            layout,
            rows: 0,
            skipped: Skipped::default(),
        })
    }

    /// Replaces `batch` by up to `most` rows. On a fault it holds those that came before.
    pub fn fill(&mut self, batch: &mut Batch, most: usize) -> Result<()> {
        let (mut rows, mut bytes, mut outcome) = (0, 0, Ok(()));
        while rows < most.min(BATCH_ROWS) && bytes < BATCH_BYTES {
            batch.resize_with(batch.len().max(rows + 1), Default::default);
            match self.next(&mut batch[rows].0) {
                Ok(Some(line)) => batch[rows].1 = line,
                other => {
                    outcome = other.map(drop);
                    break;
                }
            }
            bytes += batch[rows].0.as_slice().len();
            rows += 1;
        }
        batch.truncate(rows);
        outcome
    }

    /// Fills `record` with the next row, and returns its line. `None` at the end.
    fn next(&mut self, record: &mut ByteRecord) -> Result<Option<u64>> {
        while self.skipped.from_line == 0 {
            let first_line = self.layout.line + self.reader.position().line();
            let outcome = self.reader.read_byte_record(record);
            let next_line = self.layout.line + self.reader.position().line();
            let fault =
                |problem, line| Fault { row: self.rows + 1, ..Fault::on_line(problem, line) };
            match outcome.map_err(|error| error.into_kind()) {
                Ok(true) => self.reader.get_mut().since_last_row = 0,
                Ok(false) => break,
                Err(csv::ErrorKind::Io(error)) => {
                    let problem = Fault::from(error).problem;
                    let is_open =
                        problem == Problem::TooLong && next_line > first_line + MOST_LINES as u64;
                    return Err(fault(
                        if is_open { Problem::OpenQuote } else { problem },
                        first_line,
                    ));
                }
                Err(_) => return Err(fault(Problem::Unreadable, first_line)),
            }
            // Every line ends with a line feed, so only an open quote reads on to the very end.
            let is_at_end = self.reader.get_ref().is_at_end;
            let breaks = if next_line > first_line + 1 || is_at_end {
                count(record.as_slice(), b'\n')
            } else {
                0
            };
            let line = (next_line + u64::from(is_at_end)).saturating_sub(1 + breaks as u64);
            if is_at_end || (breaks > 0 && self.swallows_rows(record, breaks)) {
                return Err(fault(Problem::OpenQuote, line));
            }
            if self.is_row(record, line)? {
                self.check_width(record, line)?;
                self.rows += 1;
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn swallows_rows(&self, record: &ByteRecord, breaks: usize) -> bool {
        let holds_a_row = |field: &[u8]| {
            field.contains(&b'\n') && count(field, self.layout.separator) + 1 >= self.layout.least
        };
        breaks > MOST_LINES || record.len() < self.layout.least || record.iter().any(holds_a_row)
    }

    fn is_row(&mut self, record: &ByteRecord, line: u64) -> Result<bool> {
        let cells = || record.iter().map(|field| tidy(field).0);
        let first = tidy(&record[0]).0;
        let is_lone = || cells().skip(1).all(|cell| cell.is_empty());
        if first.is_empty() && is_lone() {
            return Ok(false);
        }
        let is_header = |(cell, name): (std::borrow::Cow<str>, &String)| cell == *name;
        let tally = match &self.layout.rows {
            Rows::Prefixed { own, others } if !first.eq_ignore_ascii_case(own) => {
                let is_known =
                    others.iter().any(|prefix| first.to_ascii_uppercase().starts_with(prefix));
                return if is_known {
                    Ok(false)
                } else {
                    Err(Fault::on_line(Problem::StrayLine, line))
                };
            }
            Rows::Sections(wanted)
                if record.get(1).is_some_and(|field| field.starts_with(b"----------")) =>
            {
                self.skipped.from_line =
                    if first.to_lowercase().contains(wanted) { 0 } else { line };
                return Ok(false);
            }
            _ if record.len() > 1 && cells().zip(&self.layout.names).all(is_header) => {
                &mut self.skipped.headers
            }
            Rows::Numbered if !is_number(&first) => &mut self.skipped.remarks,
            _ if (first.starts_with('#') || first == "END OF FILE") && is_lone() => {
                &mut self.skipped.remarks
            }
            _ if self.rows == 0
                && !cells().any(|cell| is_number(&cell))
                && (cells().any(|cell| is_unit(&cell))
                    || cells().all(|cell| is_missing(&cell))) =>
            {
                &mut self.skipped.units
            }
            _ => return Ok(true),
        };
        *tally += 1;
        Ok(false)
    }

    fn check_width(&self, record: &ByteRecord, line: u64) -> Result<()> {
        let has_surplus = (self.layout.most..record.len()).any(|i| !tidy(&record[i]).0.is_empty());
        if record.len() >= self.layout.least && !has_surplus {
            return Ok(());
        }
        let problem = if has_surplus { Problem::LongRow } else { Problem::ShortRow };
        Err(Fault {
            problem,
            line,
            row: self.rows + 1,
            column: record.len(),
            text: tidy(&record[0]).0.into_owned(),
        })
    }
}

fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}
