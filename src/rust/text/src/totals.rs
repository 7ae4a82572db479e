//! Rows that a spreadsheet's user added to sum up the others.

use rayon::prelude::*;

use crate::cell::is_number;
use crate::column::Cells;
use crate::levels::Text;

const WORDS: [&str; 9] =
    ["total", "totals", "grand total", "sum", "sums", "average", "averages", "mean", "median"];

fn intensities(columns: &[Cells]) -> impl Iterator<Item = &Vec<f64>> {
    columns.iter().filter_map(|column| match column {
        Cells::Intensities(numbers) => Some(numbers),
        _ => None,
    })
}

fn is_word(text: &str) -> bool {
    let text = text.trim_end_matches(':');
    WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// The rows that have no text but a word such as "Total", which no other row has.
pub(crate) fn named(columns: &[Cells]) -> Vec<usize> {
    let texts: Vec<&Text> = columns
        .iter()
        .filter_map(|column| if let Cells::Text(text) = column { Some(text) } else { None })
        .collect();
    let is_bare = |row: &usize| {
        texts.iter().map(|text| text.at(*row)).all(|x| x.is_empty() || is_word(x) || is_number(x))
    };
    let mut found = Vec::new();
    for text in texts.iter().filter(|_| intensities(columns).next().is_some()) {
        for (_, code) in text.levels.iter().zip(1..).filter(|level| is_word(level.0)) {
            let mut rows = (0..text.codes.len()).filter(|&row| text.codes[row] == code);
            found.extend(rows.next().filter(|row| rows.next().is_none() && is_bare(row)));
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The row, if any, that in most columns of intensities is the sum of three or more others.
pub(crate) fn summed(columns: &[Cells]) -> Vec<usize> {
    let total_of = |numbers: &Vec<f64>| {
        let known = numbers.iter().filter(|x| !x.is_nan());
        let (sum, most) = known.clone().fold((0.0, 0.0), |(sum, most), &x| (sum + x, x.max(most)));
        let is_total = (sum / most - 2.0).abs() < 1e-4 && known.count() > 3;
        is_total.then(|| numbers.iter().position(|&x| x == most))?
    };
    let filled: Vec<_> = intensities(columns).filter(|x| x.iter().any(|x| !x.is_nan())).collect();
    let rows: Vec<Option<usize>> = filled.into_par_iter().map(total_of).collect();
    let is_usual = |row: &&Option<usize>| 2 * rows.iter().filter(|x| x == row).count() > rows.len();
    rows.iter().find(is_usual).copied().flatten().into_iter().collect()
}
