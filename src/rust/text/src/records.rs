//! The records under a header: which lines are rows, and whether each is whole.

use std::io::{BufRead, Read};

use memchr::memchr;

use crate::cell::{is_missing, is_number, is_unit, tidy};
use crate::fields::{Parser, Record};
use crate::{Fault, Problem, Result, LONGEST_ROW};

/// A quoted field that runs over more lines than this was never closed.
const MOST_LINES: usize = 50;

/// A batch ends at this many rows or bytes, so that it stays in the processor's cache.
const BATCH_ROWS: usize = 1024;
const BATCH_BYTES: usize = 1 << 18;

/// Rows, each with its line.
pub(crate) type Batch = Vec<(Record, u64)>;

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

pub(crate) struct Records<'a, R> {
    source: R,
    parser: Parser,
    layout: &'a Layout,
    /// The last line that was read.
    line: u64,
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
        let (parser, skipped) = (Parser::new(layout.separator), Skipped::default());
        Ok(Self { source, parser, layout, line: layout.line, rows: 0, skipped })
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
            bytes += batch[rows].0.bytes.len();
            rows += 1;
        }
        batch.truncate(rows);
        outcome
    }

    /// Fills `record` with the next row, and returns its line. `None` at the end.
    fn next(&mut self, record: &mut Record) -> Result<Option<u64>> {
        while self.skipped.from_line == 0 {
            let line = self.line + 1;
            let fault = |row, problem| Fault { row, ..Fault::on_line(problem, line) };
            if !self.read(record).map_err(|problem| fault(self.rows + 1, problem))? {
                break;
            }
            if self.is_row(record, line)? {
                self.check_width(record, line)?;
                self.rows += 1;
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// Fills `record` with the next one, if there is any. A huge field is never stored.
    fn read(&mut self, record: &mut Record) -> std::result::Result<bool, Problem> {
        let mut room = LONGEST_ROW;
        for breaks in 0..=MOST_LINES {
            record.bytes.clear();
            self.read_line(&mut record.bytes, room)?;
            room -= record.bytes.len();
            if record.bytes.is_empty() {
                // Every line ends with a line feed, so only an open quote reads on to the very end.
                return if breaks == 0 { Ok(false) } else { Err(Problem::OpenQuote) };
            } else if breaks == 0 && memchr(b'"', &record.bytes).is_none() {
                record.cut(self.layout.separator);
                return Ok(true);
            } else if self.parser.take_line(record) {
                let is_open = breaks > 0 && self.swallows_rows(record);
                return if is_open { Err(Problem::OpenQuote) } else { Ok(true) };
            }
        }
        Err(Problem::OpenQuote)
    }

    /// As `read_until`, whose search for the line's end is several times slower.
    fn read_line(&mut self, bytes: &mut Vec<u8>, room: usize) -> std::result::Result<(), Problem> {
        self.line += 1;
        loop {
            let buffer = self.source.fill_buf().map_err(|error| Fault::from(error).problem)?;
            let end = memchr(b'\n', buffer);
            let count = end.map_or(buffer.len(), |end| end + 1);
            bytes.extend_from_slice(&buffer[..count]);
            self.source.consume(count);
            if bytes.len() > room {
                return Err(Problem::TooLong);
            } else if end.is_some() || count == 0 {
                return Ok(());
            }
        }
    }

    fn swallows_rows(&self, record: &Record) -> bool {
        let holds_a_row = |field: &[u8]| {
            let separators = field.iter().filter(|&&byte| byte == self.layout.separator);
            field.contains(&b'\n') && separators.count() + 1 >= self.layout.least
        };
        record.len() < self.layout.least || record.iter().any(holds_a_row)
    }

    fn is_row(&mut self, record: &Record, line: u64) -> Result<bool> {
        let cells = || record.iter().map(|field| tidy(field).0);
        let first = tidy(record.field(0)).0;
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
            Rows::Sections(wanted) if record.field(1).starts_with(b"----------") => {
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

    fn check_width(&self, record: &Record, line: u64) -> Result<()> {
        let has_surplus =
            (self.layout.most..record.len()).any(|i| !tidy(record.field(i)).0.is_empty());
        if record.len() >= self.layout.least && !has_surplus {
            return Ok(());
        }
        let problem = if has_surplus { Problem::LongRow } else { Problem::ShortRow };
        Err(Fault {
            problem,
            line,
            row: self.rows + 1,
            column: record.len(),
            text: tidy(record.field(0)).0.into_owned(),
        })
    }
}
