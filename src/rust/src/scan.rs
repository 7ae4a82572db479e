//! Passes over whole columns that are slow in R, where each step allocates a vector and collecting
//! those costs more than reading the file.

use std::collections::HashMap;
use std::ffi::{c_char, c_int, c_void};

use extendr_api::prelude::*;
use ionvar_core::error::require;

const REMEMBERED: usize = 251;

/// R keeps one copy of each string, so equal strings in one encoding have equal pointers.
type Pointer = *mut c_void;

extern "C" {
    static R_BlankString: Pointer;
    fn STRING_PTR_RO(strings: Pointer) -> *const Pointer;
    fn R_CHAR(string: Pointer) -> *const c_char;
    fn LENGTH(string: Pointer) -> c_int;
}

/// Empty unless `column` is a character vector.
fn pointers(column: &Robj) -> &[Pointer] {
    if !column.is_string() || column.is_empty() {
        return &[];
    }
    // SAFETY: `column` is a live character vector of this length.
    unsafe { std::slice::from_raw_parts(STRING_PTR_RO(column.get().cast()), column.len()) }
}

/// R's positions of the empty strings.
pub fn blank(column: &Robj) -> Vec<i32> {
    // SAFETY: R sets this when it starts, and never changes it.
    let empty = unsafe { R_BlankString };
    let numbered = pointers(column).iter().zip(1..i32::MAX);
    numbered.filter(|(&string, _)| string == empty).map(|(_, position)| position).collect()
}

/// R's positions of the strings with a space at either end, a quote, or a byte outside ASCII.
pub fn untidy(column: &Robj) -> Vec<i32> {
    let mut untidy = Vec::new();
    let mut tidy: [Pointer; REMEMBERED] = [std::ptr::null_mut(); REMEMBERED];
    for (&string, position) in pointers(column).iter().zip(1..i32::MAX) {
        let slot = &mut tidy[(string as usize >> 3) % REMEMBERED];
        if *slot == string {
            continue;
        }
        // SAFETY: the column keeps `string` alive. Its bytes may not be UTF-8 yet, which rules
        // out extendr's own accessors.
        let bytes = unsafe {
            std::slice::from_raw_parts(R_CHAR(string).cast::<u8>(), LENGTH(string) as usize)
        };
        match bytes {
            [0..=b' ', ..] | [.., 0..=b' '] => untidy.push(position),
            _ if !bytes.is_ascii() || bytes.contains(&b'"') => untidy.push(position),
            _ => *slot = string,
        }
    }
    untidy
}

/// R's positions of the numbers that are zero or NaN but not `NA`, and of the infinite ones.
pub fn numbers(column: &[f64]) -> Robj {
    let positions = |test: fn(f64) -> bool| -> Vec<i32> {
        let numbered = column.iter().zip(1..i32::MAX);
        numbered.filter(|(value, _)| test(**value)).map(|(_, position)| position).collect()
    };
    let blank = positions(|value| value == 0.0 || (value.is_nan() && !value.is_na()));
    list!(blank = blank, infinite = positions(f64::is_infinite)).into()
}

/// Numbers the distinct rows of character or integer columns from one, in order of appearance.
pub fn groups(columns: &List) -> ionvar_core::Result<Robj> {
    let rows = columns.values().next().map_or(0, |column| column.len());
    let (mut group, mut firsts) = (vec![0; rows], vec![0]);
    for column in columns.values() {
        let values: Vec<usize> = match column.as_integer_slice() {
            Some(integers) => integers.iter().map(|&value| value as usize).collect(),
            None => pointers(&column).iter().map(|&string| string as usize).collect(),
        };
        require(values.len() == rows, "Grouping columns must be vectors of one length.")?;
        // A column often follows from those before it, which is quicker to check than to hash.
        if values.iter().zip(&group).all(|(&value, &g)| value == values[firsts[g]]) {
            continue;
        }
        let mut seen = HashMap::new();
        firsts.clear();
        for (row, g) in group.iter_mut().enumerate() {
            *g = *seen.entry((*g, values[row])).or_insert_with(|| {
                firsts.push(row);
                firsts.len() - 1
            });
        }
    }
    Ok(group.iter().map(|&g| g as i32 + 1).collect_robj())
}
