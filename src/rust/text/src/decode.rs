//! Gives any text file as bytes in which ASCII means itself and lines end with a line feed.

use std::io::{BufRead, BufReader, Cursor, Error, Read, Result};

use crate::Problem;

/// The encoding and the line ending are judged from this many bytes.
const OPENING: u64 = 1 << 16;

pub type Stream<'a> = Box<dyn BufRead + Send + 'a>;

/// Drops a byte-order mark, recodes UTF-16, and refuses binary data.
pub fn open<'a>(mut source: impl Read + Send + 'a) -> Result<Stream<'a>> {
    let mut opening = Vec::new();
    source.by_ref().take(OPENING).read_to_end(&mut opening)?;
    let zeros =
        |parity: usize| opening.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let is_half_zero = |parity: usize| 10 * zeros(parity) > 3 * opening.len();
    let (mark, little_endian) = match opening[..] {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] => (2, Some(true)),
        [0xfe, 0xff, ..] => (2, Some(false)),
        _ => (0, (is_half_zero(0) || is_half_zero(1)).then(|| is_half_zero(1))),
    };
    let ends_with_return = !opening.contains(&b'\n');
    let rest = Cursor::new(opening.split_off(mark)).chain(source);
    let source: Box<dyn Read + Send> = match little_endian {
        Some(little_endian) => {
            Box::new(Utf16 { source: rest, little_endian, decoded: Cursor::default() })
        }
        None => Box::new(rest),
    };
    let checked = Checked { source: source.chain(&b"\n"[..]), ends_with_return };
    Ok(Box::new(BufReader::with_capacity(1 << 18, checked)))
}

struct Checked<R> {
    source: R,
    ends_with_return: bool,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let count = self.source.read(buffer)?;
        if memchr::memchr(0, &buffer[..count]).is_some() {
            return Err(refusal(Problem::Binary));
        }
        if self.ends_with_return {
            buffer[..count]
                .iter_mut()
                .filter(|byte| **byte == b'\r')
                .for_each(|byte| *byte = b'\n');
        }
        Ok(count)
    }
}

pub(crate) fn refusal(problem: Problem) -> Error {
    Error::new(std::io::ErrorKind::InvalidData, problem)
}

struct Utf16<R> {
    source: R,
    little_endian: bool,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> Utf16<R> {
    fn units(&mut self, count: u64) -> Result<Vec<u16>> {
        let mut bytes = Vec::new();
        self.source.by_ref().take(2 * count).read_to_end(&mut bytes)?;
        let from = if self.little_endian { u16::from_le_bytes } else { u16::from_be_bytes };
        let units = bytes
            .chunks(2)
            .map(|pair| pair.try_into().map(from).map_err(|_| refusal(Problem::Binary)));
        units.collect()
    }
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let mut units = self.units(OPENING)?;
            if matches!(units.last(), Some(0xd800..=0xdbff)) {
                units.extend(self.units(1)?);
            }
            let text = String::from_utf16(&units).map_err(|_| refusal(Problem::Binary))?;
            self.decoded = Cursor::new(text.into_bytes());
        }
        self.decoded.read(buffer)
    }
}
