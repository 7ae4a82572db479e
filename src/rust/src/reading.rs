//! The functions that R calls to read text. A file's fault returns as data, for R to word.

use std::collections::HashMap;
use std::fs::File;

use extendr_api::prelude::*;
use ionvar_core::error::require;
use ionvar_text::{
    is_missing, open, parse_number, peek, read_table, Column, Fault, Kind, Layout, Line, Mark,
    Request, Rows, Table,
};

use crate::arguments::Fields;
use crate::results;
use crate::session::{answer, run};

fn or_fault<T>(outcome: ionvar_text::Result<T>, convert: impl FnOnce(T) -> Robj) -> Robj {
    outcome.map_or_else(
        |Fault { problem, line, row, column, text }| {
            let text: String = text.chars().take(100).collect();
            let place = list!(line = line as f64, row = row as f64, column = column as f64 + 1.0);
            list!(problem = problem.to_string(), place = place, text = text).into()
        },
        convert,
    )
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
        Ok(or_fault(found, |lines| {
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
        point_is_usual: fields.count("point_is_usual")? > 0,
    })
}

#[extendr]
fn read_columns(request: List, session: List) -> Robj {
    answer(|| {
        let (file, request) = (Fields(&request).text("file")?, table_request(Fields(&request))?);
        let found = run(&session, |context| {
            Ok(read_table(|| open(File::open(file)?), &request, &|| !context.is_cancelled()))
        })?;
        Ok(or_fault(found, |Table { columns, lines, widths, skipped }| {
            let column = |column: Column| match column {
                Column::Numbers(numbers) => results::column(&numbers, |&number| number),
                Column::Text(text) => list!(
                    values = Strings::from_values(text.values()),
                    codes = text
                        .codes
                        .iter()
                        .map(|&code| if code > 0 { code as i32 } else { i32::na() })
                        .collect_robj(),
                    foreign = text.foreign.iter().map(|&code| code as i32).collect_robj()
                )
                .into(),
            };
            let counts = [
                skipped.headers,
                skipped.units,
                skipped.remarks,
                skipped.totals,
                skipped.empty,
                skipped.from_line as usize,
            ];
            list!(
                columns = List::from_values(columns.into_iter().map(column)),
                lines = lines.iter().map(|&line| line as f64).collect_robj(),
                widths = widths.iter().map(|&width| width as i32).collect_robj(),
                skipped = counts.map(|count| count as f64)
            )
            .into()
        }))
    })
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

/// Numbers the distinct rows of integer columns from one, in order of appearance.
#[extendr]
fn number_rows(columns: List) -> Robj {
    answer(|| {
        let rows = columns.values().next().map_or(0, |column| column.len());
        let (mut group, mut firsts) = (vec![0; rows], vec![0]);
        for column in columns.values() {
            let values = column.as_integer_slice().unwrap_or_default();
            require(values.len() == rows, "Grouping columns must be vectors of one length.")?;
            // A column often follows from those before it, which is quicker to check than to hash.
            if values.iter().zip(&group).all(|(&value, &g)| value == values[firsts[g]]) {
                continue;
            }
            let mut seen = HashMap::new();
            firsts.clear();
            for (row, g) in group.iter_mut().enumerate() {
                *g = *seen.entry((*g as u64) << 32 | u64::from(values[row] as u32)).or_insert_with(
                    || {
                        firsts.push(row);
                        firsts.len() - 1
                    },
                );
            }
        }
        Ok(group.iter().map(|&g| g as i32 + 1).collect_robj())
    })
}

extendr_module! {
    mod reading;
    fn peek_lines;
    fn read_columns;
    fn judge_cells;
    fn number_rows;
}
