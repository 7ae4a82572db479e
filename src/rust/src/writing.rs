//! Rows of a table as bytes. R would keep a string for every cell, and collect them ever more slowly.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{copy, BufWriter, Read, Write as _};
use std::path::Path;

use extendr_api::prelude::*;
use ionvar_core::{Context, Error};
use zip::result::ZipResult;
use zip::write::{FileOptions, ZipWriter};

use crate::arguments::Fields;
use crate::session::{answer, run};

enum Cell<'a> {
    Missing,
    Number(f64),
    Flag(bool),
    Text(&'a str),
}

/// The cells of each column.
fn cells(columns: &List) -> ionvar_core::Result<Vec<Vec<Cell<'_>>>> {
    let number = |x: f64| if x.is_nan() { Cell::Missing } else { Cell::Number(x) };
    let column = |x: Robj| {
        Ok(if let Some(values) = x.as_real_slice() {
            values.iter().copied().map(number).collect()
        } else if let Some(values) = x.as_logical_slice() {
            values
                .iter()
                .map(|x| if x.is_na() { Cell::Missing } else { Cell::Flag(x.is_true()) })
                .collect()
        } else if let Some(values) = x.as_integer_slice() {
            values
                .iter()
                .map(|x| if x.is_na() { Cell::Missing } else { Cell::Number(f64::from(*x)) })
                .collect()
        } else {
            let values = x
                .as_str_iter()
                .ok_or_else(|| Error::Invalid("A column cannot be written.".into()))?;
            values.map(|x| if x.is_na() { Cell::Missing } else { Cell::Text(x) }).collect()
        })
    };
    columns.values().map(column).collect()
}

/// With 17 digits, which even a careless reader takes back to the same number.
fn push_number(text: &mut String, x: f64) {
    let _ = match x {
        _ if x.is_infinite() => text.write_str(if x > 0.0 { "Inf" } else { "-Inf" }),
        _ if x.fract() == 0.0 && x.abs() < 1e15 => write!(text, "{}", x as i64),
        _ if (1e-4..1e15).contains(&x.abs()) => {
            let written = write!(text, "{:.*}", (16.0 - x.abs().log10().floor()) as usize, x);
            text.truncate(text.trim_end_matches('0').len());
            written
        }
        _ => write!(text, "{x:.16e}"),
    };
}

/// Text is put in quotes.
#[extendr]
fn join_cells(columns: List, request: List) -> Robj {
    answer(|| {
        let (columns, separator) = (cells(&columns)?, Fields(&request).text("separator")?);
        let mut text = String::new();
        for row in 0..columns.first().map_or(0, Vec::len) {
            for (place, column) in columns.iter().enumerate() {
                text += if place > 0 { separator } else { "" };
                match column[row] {
                    Cell::Missing => {}
                    Cell::Number(x) => push_number(&mut text, x),
                    Cell::Flag(x) => text += if x { "TRUE" } else { "FALSE" },
                    Cell::Text(x) => x.split('"').for_each(|part| text.extend(["\"", part, "\""])),
                }
            }
            text.push('\n');
        }
        Ok(Raw::from_bytes(text.as_bytes()).into())
    })
}

/// The rows of a worksheet. Text, and the two `infinities`, are indices of shared strings.
#[extendr]
fn sheet_rows(columns: List, layout: List) -> Robj {
    answer(|| {
        let (columns, layout) = (cells(&columns)?, Fields(&layout));
        let (places, is_text) = (layout.texts("places")?, layout.numbers("is_text")?);
        let (infinities, first) = (layout.numbers("infinities")?, layout.count("first")?);
        let mut text = String::new();
        for row in 0..columns.first().map_or(0, Vec::len) {
            let number = (first + row).to_string();
            text.extend(["<row r=\"", &number, "\">"]);
            for ((column, place), &is_text) in columns.iter().zip(&places).zip(is_text) {
                let (kind, value) = match column[row] {
                    Cell::Number(x) if x.is_infinite() => {
                        (" t=\"s\"", infinities[usize::from(x < 0.0)])
                    }
                    Cell::Number(x) => (if is_text > 0.0 { " t=\"s\"" } else { "" }, x),
                    Cell::Flag(x) => (" t=\"b\"", f64::from(u8::from(x))),
                    _ => continue,
                };
                text.extend(["<c r=\"", place, &number, "\"", kind, "><v>"]);
                push_number(&mut text, value);
                text += "</v></c>";
            }
            text += "</row>";
        }
        Ok(Raw::from_bytes(text.as_bytes()).into())
    })
}

/// Each of `text` between `before` and `after`, end to end.
#[extendr]
fn enclosed(request: List) -> Robj {
    answer(|| {
        let fields = Fields(&request);
        let (before, after) = (fields.text("before")?, fields.text("after")?);
        let text: String = fields.texts("text")?.iter().flat_map(|x| [before, x, after]).collect();
        Ok(Raw::from_bytes(text.as_bytes()).into())
    })
}

/// Packs the `names` under `folder` into the zip file `archive`, a piece at a time.
#[extendr]
fn zip_files(request: List, session: List) -> Robj {
    answer(|| {
        let fields = Fields(&request);
        let (folder, names) = (Path::new(fields.text("folder")?), fields.texts("names")?);
        let archive = folder.join(fields.text("archive")?);
        let pack = |context: &Context| -> ZipResult<()> {
            let mut zip = ZipWriter::new(BufWriter::new(File::create(archive)?));
            for name in names {
                zip.start_file(name, FileOptions::default().compression_level(Some(3)))?;
                let part = File::open(folder.join(name))?;
                while !context.is_cancelled() && copy(&mut (&part).take(1 << 20), &mut zip)? > 0 {}
            }
            Ok(zip.finish()?.flush()?)
        };
        let failed = |cause| Error::Invalid(format!("The workbook could not be packed: {cause}."));
        run(&session, |context| pack(context).map_err(failed)).map(Robj::from)
    })
}

extendr_module! {
    mod writing;
    fn join_cells;
    fn sheet_rows;
    fn enclosed;
    fn zip_files;
}
