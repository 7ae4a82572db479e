//! The columns that are kept, filled cell by cell.

use crate::cell::{evident_mark, is_missing, parse_number, parse_plain, tidy, Mark};
use crate::levels::{Text, Values};
use crate::notation::Notation;
use crate::Problem;

/// A measurement's decimal mark is judged from this many of its cells.
const JUDGED_CELLS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// Numbers if all of it is, and otherwise text.
    Measurement,
    /// Numbers. Zero is missing, and text is a fault.
    Intensity,
    /// The same, where each cell has a remark after a slash.
    IntensityWithRemark,
}

impl Kind {
    /// `None` if this is no kind of intensity.
    #[inline]
    pub(crate) fn intensity(
        self,
        bytes: &[u8],
        notation: Notation,
    ) -> Result<Option<f64>, Problem> {
        let number = notation.intensity(match self {
            Self::Text | Self::Measurement => return Ok(None),
            Self::Intensity => bytes,
            Self::IntensityWithRemark => bytes.split(|&byte| byte == b'/').next().unwrap_or(bytes),
        })?;
        Ok(Some(if number == 0.0 { f64::NAN } else { number }))
    }
}

/// What is missing is NaN among numbers.
#[derive(Debug, Clone)]
pub enum Column {
    Text(Text),
    Numbers(Vec<f64>),
}

/// A column that is being filled.
pub(crate) enum Cells {
    Text(Text),
    /// Whether these are numbers is known only at the end.
    Measurements(Values),
    Intensities(Vec<f64>),
}

impl Cells {
    pub fn new(kind: Kind) -> Self {
        match kind {
            Kind::Text => Self::Text(Text::default()),
            Kind::Measurement => Self::Measurements(Values::default()),
            Kind::Intensity | Kind::IntensityWithRemark => Self::Intensities(Vec::new()),
        }
    }

    /// Takes the `cells`, or the `intensities` that were parsed from them.
    pub fn extend<'a>(&mut self, cells: impl Iterator<Item = &'a [u8]>, intensities: &[f64]) {
        match self {
            Self::Text(text) => cells.for_each(|bytes| text.push(bytes)),
            Self::Measurements(values) => cells.map(tidy).for_each(|(text, is_foreign)| {
                values.push(&text, is_foreign);
            }),
            Self::Intensities(numbers) => numbers.extend_from_slice(intensities),
        }
    }

    pub fn remove(&mut self, rows: &[usize]) {
        match self {
            Self::Text(text) => *text = text.without(rows),
            Self::Measurements(cells) => *cells = cells.without(rows),
            Self::Intensities(numbers) => remove_rows(numbers, rows),
        }
    }

    pub fn finished(self, notation: Notation) -> Column {
        match self {
            Self::Text(text) => Column::Text(text),
            Self::Measurements(cells) => {
                as_numbers(&cells, notation.decimal.unwrap_or(Mark::Point))
                    .map_or_else(|| Column::Text(Text::from(&cells)), Column::Numbers)
            }
            Self::Intensities(numbers) => Column::Numbers(numbers),
        }
    }
}

/// `rows` must be in order.
pub(crate) fn remove_rows<T>(values: &mut Vec<T>, rows: &[usize]) {
    for &row in rows.iter().rev() {
        values.remove(row);
    }
}

fn as_numbers(cells: &Values, usual: Mark) -> Option<Vec<f64>> {
    let cells = cells.iter().map(|text| text.strip_suffix('%').map_or(text, str::trim_end));
    let marked = cells.clone().filter(|text| text.bytes().any(|byte| b".,".contains(&byte)));
    let mark = evident_mark(marked.take(JUDGED_CELLS)).unwrap_or(usual);
    let number = |text: &str| {
        parse_plain(text.as_bytes(), mark.character() as u8)
            .or_else(|| is_missing(text).then_some(f64::NAN))
            .or_else(|| parse_number(text, mark))
    };
    cells.map(number).collect()
}
