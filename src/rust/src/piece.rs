//! Copies part of a large file without passing it through R's memory.

use std::fs::{File, OpenOptions};
use std::io::{copy, BufRead, BufReader, Read, Result, Seek, SeekFrom, Write};

/// Appends `bytes` of `source` from `offset` to `target`, and the rest of the last line. Returns
/// the offset at which the next piece starts.
pub fn append(source: &str, target: &str, offset: u64, bytes: u64) -> Result<u64> {
    let mut input = File::open(source)?;
    // Append mode would keep the system from copying within the kernel.
    let mut output = OpenOptions::new().write(true).open(target)?;
    output.seek(SeekFrom::End(0))?;
    input.seek(SeekFrom::Start(offset))?;
    let copied = copy(&mut (&input).take(bytes), &mut output)?;
    let mut rest = Vec::new();
    BufReader::new(input).read_until(b'\n', &mut rest)?;
    output.write_all(&rest)?;
    Ok(offset + copied + rest.len() as u64)
}
