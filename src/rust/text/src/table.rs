//! Reads a table. Each thread takes a batch of rows through all steps, so that it stays in one cache.

use std::io::BufRead;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::cell::{tidy, Mark};
use crate::column::{remove_rows, Cells, Column, Kind};
use crate::notation::{judge_notation, Notation};
use crate::records::{Batch, Layout, Records, Skipped};
use crate::turns::Turns;
use crate::{totals, Fault, Result};

/// Two of the three steps take one batch at a time, so more threads would only wait.
const MOST_THREADS: usize = 4;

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
    let table = Table { columns, lines: Vec::new(), skipped: Skipped::default() };
    let splitting = Mutex::new((&mut records, request.most_rows.unwrap_or(usize::MAX), 0));
    let filling = Turns::new((table, Ok(())));
    let work = |_| {
        let (mut batch, mut parsed) = (Batch::default(), Parsed::default());
        loop {
            let mut guard = splitting.lock().unwrap_or_else(PoisonError::into_inner);
            let (records, left, batches) = &mut *guard;
            let turn = filling.ticket(*batches);
            *batches += 1;
            let split = records.fill(&mut batch, *left).and(Fault::unless(proceed()));
            *left = if split.is_ok() { *left - batch.len() } else { 0 };
            drop(guard);
            parsed.fill(&batch, request, notation);
            // Rows before a fault go first, since one of them may hold an earlier fault.
            let is_sound = turn.take(|(table, outcome)| {
                if outcome.is_ok() {
                    *outcome = table.push(&batch, &mut parsed, request).and(split);
                }
                outcome.is_ok()
            });
            if batch.is_empty() || !is_sound {
                break;
            }
        }
    };
    (0..rayon::current_num_threads().min(MOST_THREADS)).into_par_iter().for_each(work);
    let (mut table, outcome) = filling.into_inner();
    outcome?;
    table.skipped = Skipped { empty: table.skipped.empty, ..records.skipped };
    table.drop_totals();
    let columns = table.columns.into_par_iter().map(|cells| cells.finished(notation)).collect();
    Ok(Table { columns, lines: table.lines, skipped: table.skipped })
}

/// What can be done with a batch before its turn.
#[derive(Default)]
struct Parsed {
    /// The batch's rows that have something in the columns.
    rows: Vec<usize>,
    /// For each column of intensities, those of the rows.
    intensities: Vec<Vec<f64>>,
    /// The first, with its row counted within the batch.
    fault: Option<Fault>,
}

impl Parsed {
    fn fill(&mut self, batch: &Batch, request: &Request, notation: Notation) {
        self.rows.clear();
        self.intensities.resize(request.columns.len(), Vec::new());
        self.intensities.iter_mut().for_each(Vec::clear);
        for (i, (record, line)) in batch.iter().enumerate() {
            if request.columns.iter().all(|x| tidy(record.field(x.0)).0.is_empty()) {
                continue;
            }
            self.rows.push(i);
            for (&(column, kind), numbers) in request.columns.iter().zip(&mut self.intensities) {
                let bytes = record.field(column);
                match kind.intensity(bytes, notation) {
                    Ok(None) => {}
                    Ok(Some(number)) => numbers.push(number),
                    Err(problem) => {
                        let (row, text) = (self.rows.len(), tidy(bytes).0.into_owned());
                        let fault = Fault { problem, line: *line, row, column, text };
                        let faults = self.fault.take().into_iter().chain([fault]);
                        self.fault = faults.min_by_key(|fault| (fault.row, fault.column));
                    }
                }
            }
        }
    }
}

impl Table<Cells> {
    fn push(&mut self, batch: &Batch, parsed: &mut Parsed, request: &Request) -> Result<()> {
        if let Some(fault) = parsed.fault.take() {
            return Err(Fault { row: self.lines.len() + fault.row, ..fault });
        }
        let rows = || parsed.rows.iter().map(|&i| &batch[i]);
        self.skipped.empty += batch.len() - parsed.rows.len();
        self.lines.extend(rows().map(|row| row.1));
        for (i, cells) in self.columns.iter_mut().enumerate() {
            let column = request.columns[i].0;
            cells.extend(rows().map(|row| row.0.field(column)), &parsed.intensities[i]);
        }
        Ok(())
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
