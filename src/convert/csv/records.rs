//! Cutting text into fields. `csv-core` takes any input, so what it would repair in silence is checked here.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::Dialect;
use crate::error::{Result, refuse};
use crate::runtime::{Buffer, cancel};
use crate::text;

pub(super) struct Records<'a> {
    dialect: &'a Dialect,
    reader: Reader,
    rest: &'a [u8],
    /// The fields of the current record, one after another, and room for more.
    bytes: Buffer<u8>,
    ends: Buffer<usize>,
    /// The number of the current record as a spreadsheet has it: from 1, and counting empty rows.
    pub row: usize,
}

impl<'a> Records<'a> {
    /// The separator and the quote must be ASCII.
    pub fn new(text: &'a str, dialect: &'a Dialect) -> Result<Self> {
        let mut builder = ReaderBuilder::new();
        builder
            .delimiter(dialect.separator as u8)
            .quoting(dialect.quote.is_some())
            .quote(dialect.quote.unwrap_or('"') as u8);
        let rest = text.trim_start_matches('\u{feff}').as_bytes();
        Ok(Self { dialect, reader: builder.build(), rest, bytes: Buffer::zeros(256)?, ends: Buffer::default(), row: 0 })
    }

    /// Moves to the next record, if there is one, and says how many empty lines came before it.
    pub fn advance(&mut self) -> Result<Option<usize>> {
        let before = self.row;
        self.ends.truncate(0);
        loop {
            self.row += 1;
            cancel::poll()?;
            self.skip_blanks();
            self.rest = match self.rest {
                [] => return Ok(None),
                [b'\r', b'\n', rest @ ..] | [b'\r' | b'\n', rest @ ..] => rest,
                _ => break,
            }
        }
        while !self.read_field()? {
            self.skip_blanks();
        }
        Ok(Some(self.row - before - 1))
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The fields of the current record, and then empty ones without end.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        let all = str::from_utf8(&self.bytes[..self.used()]).expect("only ASCII was taken out of a string");
        let fields = self.ends.iter().scan(0, |start, &end| Some(&all[std::mem::replace(start, end)..end]));
        fields.chain(std::iter::repeat(""))
    }

    fn used(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    fn skip_blanks(&mut self) {
        self.rest = &self.rest[self.rest.iter().take_while(|&&byte| self.dialect.is_blank(byte)).count()..];
    }

    /// Says whether it was the last of its record.
    fn read_field(&mut self) -> Result<bool> {
        let (from, start) = (self.rest, self.used());
        let mut end = start;
        let (is_last, raw) = loop {
            let (outcome, read, written) = self.reader.read_field(self.rest, &mut self.bytes[end..]);
            (self.rest, end) = (&self.rest[read..], end + written);
            match outcome {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::OutputFull => self.bytes.repeat(0, end)?,
                // Unless the text has ended, the byte that ended the field has been read too.
                ReadFieldResult::Field { record_end } => {
                    break (record_end, &from[..from.len() - self.rest.len() - read.min(1)]);
                }
                ReadFieldResult::End => break (true, from),
            }
        };
        if let (Some(b'\r'), [b'\n', rest @ ..]) = (from.get(raw.len()), self.rest) {
            self.rest = rest;
        }
        let blanks = raw.iter().rev().take_while(|&&byte| self.dialect.is_blank(byte)).count();
        let raw = &raw[..raw.len() - blanks];
        end -= blanks;
        if let Some(quote) = self.dialect.quote.map(|quote| quote as u8).filter(|quote| raw.first() == Some(quote)) {
            let field = &self.bytes[start..end];
            if raw.last() != Some(&quote)
                || raw.len() != 2 + field.len() + field.iter().filter(|&&byte| byte == quote).count()
            {
                let (row, column, raw) = (self.row, self.len() + 1, String::from_utf8_lossy(raw));
                let shown = text::abridge(text::lines(&raw).next().unwrap_or_default(), 30);
                refuse!(
                    Domain,
                    "found a quote at row {row}, column {column} that does not close at the end of its field: {shown}"
                );
            }
            if field.contains(&b'\r') {
                let field = String::from_utf8_lossy(field).replace("\r\n", "\n").replace('\r', "\n");
                end = start + field.len();
                self.bytes[start..end].copy_from_slice(field.as_bytes());
            }
        }
        self.ends.push(end).map(|()| is_last)
    }
}

/// Another separator than a comma that the first lines have in equal numbers.
pub(super) fn likelier_separator(text: &str) -> Option<char> {
    let start = &text[..text.floor_char_boundary(1 << 16)];
    let lines: Vec<&str> = text::lines(start).filter(|line| !line.is_empty()).take(20).collect();
    // The first of several may be a title.
    even_separator(lines[usize::from(lines.len() > 2)..].iter().copied())
}

/// A semicolon or a tab, if all the rows have it equally often outside quotes.
pub(super) fn even_separator<'a>(lines: impl Iterator<Item = &'a str>) -> Option<char> {
    const SEPARATORS: [char; 2] = [';', '\t'];
    // The counts in the row so far, which goes on while a quote is open, and those that every row has had.
    let (mut counts, mut is_quoted, mut usual) = ([0, 0], false, None::<[usize; 2]>);
    for line in lines.filter(|line| !line.is_empty()).take_while(|_| !cancel::must_stop()) {
        for c in line.chars() {
            is_quoted ^= c == '"';
            if let Some(index) = SEPARATORS.iter().position(|&separator| separator == c && !is_quoted) {
                counts[index] += 1;
            }
        }
        if !is_quoted {
            let (row, before) = (counts, usual.unwrap_or(counts));
            (counts, usual) =
                ([0, 0], Some([0, 1].map(|index| if row[index] == before[index] { row[index] } else { 0 })));
        }
        if usual == Some([0, 0]) {
            return None;
        }
    }
    usual?.iter().position(|&count| count > 0).map(|index| SEPARATORS[index])
}
