//! How a file writes its numbers.

use std::io::BufRead;

use crate::cell::{evident_mark, is_missing, is_number, parse_number, parse_plain, tidy, Mark};
use crate::fields::Record;
use crate::records::{Batch, Records};
use crate::{Fault, Kind, Problem, Request};

/// The notation is judged from this many rows, and only if they leave it open, from all.
const SAMPLE_ROWS: usize = 100;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Notation {
    /// `None` while nothing has settled it.
    pub decimal: Option<Mark>,
    /// "1,234" is a thousand only in a file that groups its thousands elsewhere too.
    pub groups_thousands: bool,
}

impl Notation {
    #[inline]
    pub fn intensity(self, bytes: &[u8]) -> Result<f64, Problem> {
        if bytes.is_empty() {
            return Ok(f64::NAN);
        }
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

pub(crate) fn judge_notation<R: BufRead>(
    open: impl Fn() -> std::io::Result<R>,
    request: &Request,
    proceed: &impl Fn() -> bool,
) -> crate::Result<Notation> {
    let is_intensity = |kind: Kind| matches!(kind, Kind::Intensity | Kind::IntensityWithRemark);
    let positions: Vec<usize> =
        request.columns.iter().filter(|x| is_intensity(x.1)).map(|x| x.0).collect();
    if request.decimal.is_some() || request.columns.iter().all(|x| x.1 == Kind::Text) {
        return Ok(Notation { decimal: request.decimal, groups_thousands: true });
    }
    let (mut records, mut batch) = (Records::new(open()?, &request.layout)?, Batch::default());
    // A fault is met again, in its turn, when the rows are read.
    let mut is_sound = records.fill(&mut batch, SAMPLE_ROWS).is_ok();
    let cells = |batch: &Batch, positions: &[usize]| -> Vec<String> {
        let fields =
            batch.iter().flat_map(|(record, _)| positions.iter().map(|&i| record.field(i)));
        fields.map(|field| tidy(field).0.into_owned()).collect()
    };
    let evident = |cells: &[String]| evident_mark(cells.iter().map(String::as_str));
    let sample = cells(&batch, &positions);
    let is_ungrouped = |cell: &String| cell.bytes().take_while(u8::is_ascii_digit).count() > 3;
    let groups_thousands = !sample.iter().any(is_ungrouped);
    let columns = (0..request.layout.names.len()).map(|position| cells(&batch, &[position]));
    let numeric =
        columns.filter(|column| column.iter().all(|cell| is_number(cell) || is_missing(cell)));
    let point_is_usual =
        (request.point_is_usual || request.layout.separator == b',' || !groups_thousands)
            && !sample.iter().any(|cell| cell.contains(','));
    let mut decimal = evident(&sample).or_else(|| evident(&numeric.flatten().collect::<Vec<_>>()));
    // A comma between fields leaves none for numbers, unless they are quoted.
    let looks_further = !point_is_usual || request.layout.separator != b',';
    while decimal.is_none()
        && looks_further
        && is_sound
        && !batch.is_empty()
        && !positions.is_empty()
    {
        Fault::unless(proceed())?;
        is_sound = records.fill(&mut batch, usize::MAX).is_ok();
        let has_mark = |(record, _): &(Record, u64)| {
            positions.iter().flat_map(|&i| record.field(i)).any(|byte| b".,".contains(byte))
        };
        if batch.iter().any(has_mark) {
            decimal = evident(&cells(&batch, &positions));
        }
    }
    Ok(Notation { decimal: decimal.or(point_is_usual.then_some(Mark::Point)), groups_thousands })
}
