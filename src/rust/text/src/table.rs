//! Reads a table. While one batch of rows is split, the columns of the last are converted.

use std::io::BufRead;

use rayon::prelude::*;

use crate::cell::{tidy, Mark};
use crate::column::{remove_rows, Cells, Column, Kind};
use crate::fields::Record;
use crate::notation::{judge_notation, Notation};
use crate::records::{Batch, Layout, Records, Skipped};
use crate::{totals, Fault, Result};

#[derive(Debug, Clone, Default)]
pub struct Request {
    pub layout: Layout,
    /// The position and kind of each column to keep.
    pub columns: Vec<(usize, Kind)>,
    pub most_rows: Option<usize>,
    pub decimal: Option<Mark>,
    /// Whether a point is the decimal mark unless something says otherwise, as in a workbook.
    pub point_is_usual: bool,
}

#[derive(Debug, Clone)]
pub struct Table<C = Column> {
    pub columns: Vec<C>,
    /// The line on which each row starts.
    pub lines: Vec<u64>,
    pub skipped: Skipped,
}

/// `open` gives the file afresh. `proceed` is asked often, and stops the work by saying no.
pub fn read_table<R: BufRead + Send>(
    open: impl Fn() -> std::io::Result<R>,
    request: &Request,
    proceed: &(impl Fn() -> bool + Sync),
) -> Result<Table> {
    let notation = judge_notation(&open, request, proceed)?;
    let mut records = Records::new(open()?, &request.layout)?;
    let columns = request.columns.iter().map(|&(_, kind)| Cells::new(kind)).collect();
    let mut table = Table { columns, lines: Vec::new(), skipped: Skipped::default() };
    let mut left = request.most_rows.unwrap_or(usize::MAX);
    let (mut batch, mut next, mut outcome) = (Batch::default(), Batch::default(), Ok(()));
    loop {
        Fault::unless(proceed())?;
        let most = if outcome.is_ok() { left } else { 0 };
        let (split, converted) =
            rayon::join(|| records.fill(&mut next, most), || table.push(&batch, request, notation));
        // Rows before a fault go first, since one of them may hold an earlier fault.
        converted?;
        outcome = outcome.and(split);
        if next.is_empty() {
            break outcome?;
        }
        left -= next.len();
        std::mem::swap(&mut batch, &mut next);
    }
    table.skipped = Skipped { empty: table.skipped.empty, ..records.skipped };
    table.drop_totals();
    let columns = table.columns.into_par_iter().map(|cells| cells.finished(notation)).collect();
    Ok(Table { columns, lines: table.lines, skipped: table.skipped })
}

impl Table<Cells> {
    fn push(&mut self, batch: &Batch, request: &Request, notation: Notation) -> Result<()> {
        let is_filled = |(record, _): &&(Record, u64)| {
            let mut cells = request.columns.iter().map(|&(position, _)| record.field(position));
            cells.any(|cell| !tidy(cell).0.is_empty())
        };
        let (rows, before): (Vec<_>, _) =
            (batch.iter().filter(is_filled).collect(), self.lines.len());
        self.skipped.empty += batch.len() - rows.len();
        self.lines.extend(rows.iter().map(|row| row.1));
        let convert = |(cells, &(column, _)): (&mut Cells, &(usize, Kind))| {
            rows.iter().zip(before + 1..).find_map(|((record, line), row)| {
                let bytes = record.field(column);
                let problem = cells.push(bytes, notation).err()?;
                Some(Fault { problem, line: *line, row, column, text: tidy(bytes).0.into_owned() })
            })
        };
        let faults = self.columns.par_iter_mut().zip(&request.columns).filter_map(convert);
        faults.min_by_key(|fault| (fault.row, fault.column)).map_or(Ok(()), Err)
    }

    fn drop_totals(&mut self) {
        for find in [totals::named, totals::summed] {
            let rows = find(&self.columns);
            if !rows.is_empty() {
                self.columns.iter_mut().for_each(|cells| cells.remove(&rows));
                remove_rows(&mut self.lines, &rows);
                self.skipped.totals += rows.len();
            }
        }
    }
}
