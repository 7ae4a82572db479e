//! The columns that are kept, filled cell by cell.

use std::collections::HashMap;

use crate::cell::{evident_mark, is_missing, parse_number, parse_plain, tidy, Mark};
use crate::Problem;

/// Text is looked up among earlier cells only while it repeats, or up to this many kinds.
const MOST_LOOKED_UP: usize = 1 << 14;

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

/// A column of text in which a repeated value is mostly stored once.
#[derive(Debug, Clone, Default)]
pub struct Text {
    /// The values, end to end, and where each ends.
    joined: String,
    ends: Vec<usize>,
    /// For each row, its value's position from one, or zero if it is blank.
    pub codes: Vec<u32>,
    /// The positions of values that were not UTF-8, and hold a character for each byte.
    pub foreign: Vec<u32>,
    known: HashMap<Vec<u8>, u32>,
    previous: (Vec<u8>, u32),
}

impl Text {
    pub fn values(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.ends.len())
            .map(|i| &self.joined[if i == 0 { 0 } else { self.ends[i - 1] }..self.ends[i]])
    }

    fn push(&mut self, bytes: &[u8]) -> bool {
        if bytes != self.previous.0 {
            let looks_up = self.ends.len() < MOST_LOOKED_UP;
            let known = if looks_up { self.known.get(bytes).copied() } else { None };
            let code = known.unwrap_or_else(|| self.add(bytes));
            if looks_up && known.is_none() {
                self.known.insert(bytes.to_vec(), code);
            }
            self.previous.0.clear();
            self.previous.0.extend(bytes);
            self.previous.1 = code;
        }
        self.codes.push(self.previous.1);
        self.previous.1 > 0
    }

    fn add(&mut self, bytes: &[u8]) -> u32 {
        let (text, is_foreign) = tidy(bytes);
        if text.is_empty() {
            return 0;
        }
        self.joined.push_str(&text);
        self.ends.push(self.joined.len());
        self.foreign.extend(is_foreign.then_some(self.ends.len() as u32));
        self.ends.len() as u32
    }

    fn as_numbers(&self, usual: Mark) -> Option<Vec<f64>> {
        let values = self.values().map(|text| text.strip_suffix('%').map_or(text, str::trim_end));
        let mark = evident_mark(values.clone().take(MOST_LOOKED_UP)).unwrap_or(usual);
        let number =
            |text: &str| parse_number(text, mark).or_else(|| is_missing(text).then_some(f64::NAN));
        let numbers: Vec<f64> =
            std::iter::once("").chain(values).map(number).collect::<Option<_>>()?;
        Some(self.codes.iter().map(|&code| numbers[code as usize]).collect())
    }
}

/// What is missing is NaN among numbers.
#[derive(Debug, Clone)]
pub enum Column {
    Text(Text),
    Numbers(Vec<f64>),
}

/// How a file writes its numbers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Notation {
    /// `None` while nothing has settled it.
    pub decimal: Option<Mark>,
    /// "1,234" is a thousand only in a file that groups its thousands elsewhere too.
    pub groups_thousands: bool,
}

impl Notation {
    fn intensity(self, bytes: &[u8]) -> Result<f64, Problem> {
        if let Some(number) =
            parse_plain(bytes, self.decimal.map_or(0, |mark| mark.character() as u8))
        {
            return Ok(number);
        }
        let text = tidy(bytes).0;
        if is_missing(&text) {
            return Ok(f64::NAN);
        }
        let mark = self.decimal.unwrap_or(Mark::Point);
        let is_doubtful = self.decimal.is_none()
            || (!self.groups_thousands && text.contains(mark.other().character()));
        let other = || parse_number(&text, mark.other());
        match parse_number(&text, mark) {
            Some(number) if is_doubtful && other().is_some_and(|other| other != number) => {
                Err(Problem::Ambiguous)
            }
            Some(number) if number.is_infinite() => Err(Problem::Infinite),
            Some(number) => Ok(number),
            None if other().is_some() => Err(Problem::OtherMark),
            None => Err(Problem::NotANumber),
        }
    }
}

impl Column {
    pub(crate) fn new(kind: Kind) -> Self {
        match kind {
            Kind::Text | Kind::Measurement => Self::Text(Text::default()),
            Kind::Intensity | Kind::IntensityWithRemark => Self::Numbers(Vec::new()),
        }
    }

    /// Returns whether the cell held anything.
    #[inline]
    pub(crate) fn push(
        &mut self,
        mut bytes: &[u8],
        kind: Kind,
        notation: Notation,
    ) -> Result<bool, Problem> {
        match self {
            Self::Text(text) => Ok(text.push(bytes)),
            Self::Numbers(numbers) => {
                if kind == Kind::IntensityWithRemark {
                    bytes = bytes.split(|&byte| byte == b'/').next().unwrap_or(bytes);
                }
                let number = notation.intensity(bytes)?;
                numbers.push(if number == 0.0 { f64::NAN } else { number });
                Ok(!number.is_nan() || !tidy(bytes).0.is_empty())
            }
        }
    }

    pub(crate) fn pop(&mut self) {
        match self {
            Self::Text(text) => drop(text.codes.pop()),
            Self::Numbers(numbers) => drop(numbers.pop()),
        }
    }

    pub(crate) fn finished(self, kind: Kind, notation: Notation) -> Self {
        match (&self, kind) {
            (Self::Text(text), Kind::Measurement) => {
                text.as_numbers(notation.decimal.unwrap_or(Mark::Point)).map_or(self, Self::Numbers)
            }
            _ => self,
        }
    }
}
