//! Reads the wanted columns of delimited text, as tools and people save it. It knows nothing of
//! what columns mean, except in `sites`. It streams, so memory holds the kept columns and one batch of rows.

mod cell;
mod column;
mod decode;
mod fault;
mod fields;
mod groups;
mod levels;
mod lines;
mod notation;
mod peek;
mod ragged;
mod records;
pub mod sites;
mod table;
mod totals;
mod turns;

pub use cell::{is_missing, parse_number, Mark};
pub use column::{Column, Kind};
pub use decode::open;
pub use fault::{Fault, Problem, Result};
pub use groups::{distinct_members, RowGroups};
pub use levels::Text;
pub use peek::{peek, Line};
pub use ragged::{read_ragged, Ragged};
pub use records::{Layout, Rows, Skipped};
pub use table::{read_table, Request, Table};

/// No row of a table is longer than this many bytes.
pub const LONGEST_ROW: usize = 1 << 23;
