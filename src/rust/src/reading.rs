//! The functions that R calls to read text. A file's fault returns as data.

use std::fs::File;

use extendr_api::prelude::*;
use ionvar_core::error::require;
use ionvar_text::{
    distinct_members, is_missing, open, parse_number, peek, read_ragged, read_table, Column, Fault,
    Kind, Layout, Line, Mark, Problem, Request, RowGroups, Rows, Table, Text,
};
use unicode_normalization::UnicodeNormalization;

use crate::arguments::Fields;
use crate::results;
use crate::session::{answer, run};

fn or_fault<T>(
    outcome: ionvar_text::Result<T>,
    names: &[&str],
    convert: impl FnOnce(T) -> Robj,
) -> Robj {
    let refusal = |fault: Fault| {
        let (problem, advice) = fault.message(names);
        let kind = if fault.problem == Problem::TooLong { "limit" } else { "file" };
        list!(fault = list!(problem = problem, advice = advice, kind = kind)).into()
    };
    outcome.map_or_else(refusal, convert)
}

/// With `prefixes`, only lines that start with one, up to the first that starts with the last.
#[extendr]
fn peek_lines(request: List, session: List) -> Robj {
    answer(|| {
        let fields = Fields(&request);
        let (file, most, prefixes) =
            (fields.text("file")?, fields.count("most")?, fields.texts("prefixes")?);
        let found = run(&session, |context| {
            let is_wanted = |bytes: &[u8]| {
                let start = bytes.strip_prefix(b"\"").unwrap_or(bytes);
                let opens = |prefix: &&str| {
                    start
                        .get(..prefix.len())
                        .is_some_and(|x| x.eq_ignore_ascii_case(prefix.as_bytes()))
                };
                prefixes.is_empty() || prefixes.iter().any(opens) || context.is_cancelled()
            };
            let is_last = |line: &Line| {
                context.is_cancelled()
                    || prefixes
                        .last()
                        .is_some_and(|last| line.fields[0].0.eq_ignore_ascii_case(last))
            };
            Ok(File::open(file)
                .and_then(open)
                .map_err(Fault::from)
                .and_then(|source| peek(source, most, is_wanted, is_last)))
        })?;
        Ok(or_fault(found, &[], |lines| {
            let cells = || lines.iter().flat_map(|line| &line.fields);
            let foreign: Vec<i32> =
                cells().zip(1..).filter(|(cell, _)| cell.1).map(|(_, i)| i).collect();
            list!(
                number = lines.iter().map(|line| line.number as f64).collect_robj(),
                separator =
                    lines.iter().map(|line| char::from(line.separator).to_string()).collect_robj(),
                width = lines.iter().map(|line| line.fields.len() as i32).collect_robj(),
                values = cells().map(|cell| cell.0.as_str()).collect::<Vec<_>>(),
                foreign = foreign
            )
            .into()
        }))
    })
}

/// Every cell as a code for its text.
#[extendr]
fn read_cells(request: List, session: List) -> Robj {
    answer(|| {
        let fields = Fields(&request);
        let (file, most) = (fields.text("file")?, fields.count("most")?);
        let separator = fields.text("separator")?.bytes().next().unwrap_or(b'\t');
        let found = run(&session, |context| {
            Ok(File::open(file).and_then(open).map_err(Fault::from).and_then(|source| {
                read_ragged(source, most, separator, || !context.is_cancelled())
            }))
        })?;
        Ok(or_fault(found, &[], |found| {
            let levels = &found.cells.levels;
            list!(
                codes = codes_of(&found.cells),
                width = found.widths.iter().map(|&width| width as i32).collect_robj(),
                foreign = levels.foreign().iter().map(|&code| code as i32).collect_robj(),
                values = Strings::from_values(levels.iter())
            )
            .into()
        }))
    })
}

fn table_request(fields: Fields) -> ionvar_core::Result<Request> {
    let owned = |name| {
        Ok::<Vec<String>, ionvar_core::Error>(
            fields.texts(name)?.into_iter().map(String::from).collect(),
        )
    };
    let rows = match owned("rows")?.split_first().map(|(rule, words)| (rule.as_str(), words)) {
        Some(("prefixed", [own, others @ ..])) => {
            Rows::Prefixed { own: own.clone(), others: others.to_vec() }
        }
        Some(("sections", [wanted])) => Rows::Sections(wanted.clone()),
        Some(("numbered", _)) => Rows::Numbered,
        _ => Rows::All,
    };
    let kind = |name| match name {
        "measurement" => Kind::Measurement,
        "intensity" => Kind::Intensity,
        "remarked" => Kind::IntensityWithRemark,
        _ => Kind::Text,
    };
    let (line, separator) =
        (fields.number("line")? as u64, fields.text("separator")?.bytes().next().unwrap_or(b','));
    let (names, least, most) = (owned("written")?, fields.count("least")?, fields.count("most")?);
    Ok(Request {
        layout: Layout { line, separator, names, least, most, rows },
        columns: fields
            .indices("positions")?
            .into_iter()
            .zip(fields.texts("kinds")?.into_iter().map(kind))
            .collect(),
        most_rows: fields.optional("most_rows", Fields::count)?,
        decimal: fields.optional("decimal", Fields::text)?.map(|mark| {
            if mark == "," {
                Mark::Comma
            } else {
                Mark::Point
            }
        }),
        point_is_usual: fields.get("workbook").is_ok(),
    })
}

#[extendr]
fn read_columns(request: List, session: List) -> Robj {
    answer(|| {
        let names = Fields(&request).texts("names")?;
        let (file, request) = (Fields(&request).text("file")?, table_request(Fields(&request))?);
        let found = run(&session, |context| {
            Ok(read_table(|| open(File::open(file)?), &request, &|| !context.is_cancelled()))
        })?;
        Ok(or_fault(found, &names, |Table { columns, lines, skipped }| {
            make_room(&columns);
            // Numbers go first, since each string slows every later garbage collection.
            let mut converted: Vec<Robj> = columns.iter().map(numbers_or_codes).collect();
            let lines = lines.iter().map(|&line| line as i32).collect_robj();
            for (codes, column) in converted.iter_mut().zip(&columns) {
                if let Column::Text(Text { levels, .. }) = column {
                    let foreign = levels.foreign().iter().map(|&code| code as i32).collect_robj();
                    let values = Strings::from_values(levels.iter());
                    *codes =
                        list!(codes = codes.clone(), values = values, foreign = foreign).into();
                }
            }
            list!(columns = List::from_values(converted), lines = lines, notes = skipped.notes())
                .into()
        }))
    })
}

/// Makes R grow its heap once, for these columns and the copies that filtering makes. Grown in steps,
/// it would collect garbage at each, and go through all the new strings. The memory is never touched.
fn make_room(columns: &[Column]) {
    const MOST_DOUBLES: usize = 1 << 26;
    let doubles = |column: &Column| match column {
        Column::Numbers(numbers) => 4 * numbers.len(),
        Column::Text(text) => 3 * text.codes.len() + 6 * text.levels.iter().len(),
    };
    drop(RMatrix::<f64>::new(columns.iter().map(doubles).sum::<usize>().min(MOST_DOUBLES), 1));
}

fn numbers_or_codes(column: &Column) -> Robj {
    match column {
        Column::Numbers(numbers) => results::column(numbers, |&number| number),
        Column::Text(text) => codes_of(text),
    }
}

fn codes_of(text: &Text) -> Robj {
    text.codes.iter().map(|&code| if code > 0 { code as i32 } else { i32::na() }).collect_robj()
}

/// Each cell's number, read with a point if it can be and else with a comma, and whether it is missing.
#[extendr]
fn judge_cells(cells: List) -> Robj {
    answer(|| {
        let cells = Fields(&cells).texts("text")?;
        let number = |text: &&str| {
            parse_number(text, Mark::Point).or_else(|| parse_number(text, Mark::Comma))
        };
        let numbers = results::column(&cells, |text| number(text).unwrap_or(f64::NAN));
        Ok(list!(
            number = numbers,
            is_missing = cells.iter().map(|text| is_missing(text)).collect_robj()
        )
        .into())
    })
}

/// Text with one spelling for each letter, as Unicode's form KC has it.
#[extendr]
fn composed_text(cells: List) -> Robj {
    answer(|| {
        let cells = Fields(&cells).texts("text")?;
        Ok(cells.iter().map(|text| text.nfkc().collect::<String>()).collect_robj())
    })
}

/// Numbers the distinct rows of columns of integers or doubles from one, in order of appearance.
#[extendr]
fn number_rows(columns: List) -> Robj {
    answer(|| {
        let rows = columns.values().next().map_or(0, |column| column.len());
        let mut groups = RowGroups::new(rows);
        for column in columns.values() {
            match (column.as_integer_slice(), column.as_real_slice()) {
                (Some(codes), _) if codes.len() == rows => groups.split(|row| codes[row] as u64),
                (_, Some(numbers)) if numbers.len() == rows => {
                    // Adding zero makes -0 equal to 0.
                    groups.split(|row| (numbers[row] + 0.0).to_bits());
                }
                _ => require(false, "Grouping columns must be vectors of one length.")?,
            }
        }
        Ok(groups.numbers().collect_robj())
    })
}

/// The codes of each set's members, without repeats.
#[extendr]
fn members_by_set(sets: Robj, members: Robj) -> Robj {
    answer(|| {
        let [sets, members] = [&sets, &members].map(|x| x.as_integer_slice().unwrap_or_default());
        let are_codes = sets.iter().chain(members).all(|&code| code > 0);
        require(are_codes && sets.len() == members.len(), "Each member needs the code of a set.")?;
        Ok(List::from_values(distinct_members(sets, members)).into())
    })
}

#[extendr]
fn longest_row() -> f64 {
    ionvar_text::LONGEST_ROW as f64
}

extendr_module! {
    mod reading;
    fn peek_lines;
    fn read_cells;
    fn read_columns;
    fn judge_cells;
    fn composed_text;
    fn number_rows;
    fn members_by_set;
    fn longest_row;
}
