//! Reads the wanted columns of delimited text, as tools and people save it. It knows nothing of
//! what columns mean. It streams, so memory holds the kept columns and one batch of rows.

mod cell;
mod column;
mod decode;
mod peek;
mod records;
mod table;

pub use cell::{is_missing, parse_number, Mark};
pub use column::{Column, Kind, Text};
pub use decode::open;
pub use peek::{peek, Line};
pub use records::{Layout, Rows, Skipped};
pub use table::{read_table, Request, Table};

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error("unreadable")]
    Unreadable,
    #[error("binary")]
    Binary,
    #[error("too_long")]
    TooLong,
    #[error("open_quote")]
    OpenQuote,
    #[error("short_row")]
    ShortRow,
    #[error("long_row")]
    LongRow,
    #[error("stray_line")]
    StrayLine,
    #[error("text")]
    NotANumber,
    #[error("infinite")]
    Infinite,
    #[error("ambiguous")]
    Ambiguous,
    #[error("other_mark")]
    OtherMark,
    #[error("interrupted")]
    Interrupted,
}

/// What is wrong, and where. `line` and `row` count from one, and `column` from zero.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    pub problem: Problem,
    pub line: u64,
    pub row: usize,
    pub column: usize,
    pub text: String,
}

impl Fault {
    fn on_line(problem: Problem, line: u64) -> Self {
        Self { problem, line, row: 0, column: 0, text: String::new() }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        let problem = error.get_ref().and_then(|inner| inner.downcast_ref::<Problem>());
        Self::on_line(problem.copied().unwrap_or(Problem::Unreadable), 0)
    }
}

pub type Result<T> = std::result::Result<T, Fault>;

/// No row of a table is longer than this many bytes.
pub const LONGEST_ROW: usize = 1 << 23;
