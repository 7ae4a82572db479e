//! The function that R calls to take the logs of a table.

use extendr_api::prelude::*;
use ionvar_core::error::require;
use rayon::prelude::*;

use crate::session::{answer, run};

/// A matrix of the logs of `columns` of raw intensities, of which zero is missing, and the range of
/// the others.
#[extendr]
fn log_intensities(columns: List, session: List) -> Robj {
    answer(|| {
        let columns: Vec<Robj> = columns.values().collect();
        let values: Vec<&[f64]> = columns.iter().filter_map(Robj::as_real_slice).collect();
        let rows = values.first().map_or(0, |column| column.len());
        let is_table = values.len() == columns.len() && values.iter().all(|x| x.len() == rows);
        require(is_table, "Intensities must be columns of numbers of one length.")?;
        let mut logs = Robj::from(RMatrix::<f64>::new(rows, columns.len()));
        let slots = logs.as_real_slice_mut().unwrap_or_default();
        let missing = f64::na();
        let none = [f64::INFINITY, f64::NEG_INFINITY];
        let widen = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let take_log = |(log, &value): (&mut f64, &f64)| {
            let is_measured = value.abs() > 0.0;
            *log = if is_measured { value.ln() } else { missing };
            [none, [value; 2]][usize::from(is_measured)]
        };
        let range = run(&session, |_| {
            let columns = slots.par_chunks_mut(rows.max(1)).zip(values);
            let of_column = |(logs, values): (&mut [f64], &[f64])| {
                logs.iter_mut().zip(values).map(take_log).fold(none, widen)
            };
            Ok(columns.map(of_column).reduce(|| none, widen))
        })?;
        Ok(list!(logs = logs, range = range.to_vec()).into())
    })
}

extendr_module! {
    mod scale;
    fn log_intensities;
}
