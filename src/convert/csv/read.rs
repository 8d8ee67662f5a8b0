//! Records as a table, with each field of the type that was asked for.

use std::borrow::Cow;

use super::records::{Records, even_separator, likelier_separator};
use super::{Dialect, Reading, Request};
use crate::array::Value;
use crate::convert::{vector_of, vector_of_lines, vector_of_texts};
use crate::error::{Class, Error, Result, refuse};
use crate::primitive::nest;
use crate::runtime::Buffer;
use crate::runtime::budget::Hold;
use crate::text;

/// In the order of their codes, from 0.
#[derive(Clone, Copy, PartialEq)]
enum Type {
    Ignored,
    Text,
    Number,
    NumberOrFill,
    NumberOrText,
    NumberOrEmpty,
}

const DROP_LINE: &str = "leave it out, as in ⎕CSV 1↓⊃⎕NGET name 1";

impl Type {
    fn of_code(code: &Value) -> Result<Self> {
        use Type::*;
        let types = [Ignored, Text, Number, NumberOrFill, NumberOrText, NumberOrEmpty];
        match usize::try_from(code.integer("a column's type")?).ok().and_then(|code| types.get(code)) {
            Some(known) => Ok(*known),
            None => refuse!(Domain, "needs types from 0 to 5 for the columns, but got {}", code.describe()),
        }
    }
}

impl Dialect {
    /// How to name the separator that the first rows seem to have, if none was named.
    fn separator_advice(&self, text: &str) -> Option<&'static str> {
        match likelier_separator(text).filter(|_| !self.is_separator_given)? {
            ';' => Some("if semicolons separate the fields, use ⎕CSV⍠'Separator' ';'"),
            _ => Some("if tabs separate the fields, use ⎕CSV⍠'Separator'(⎕UCS 9)"),
        }
    }

    /// The same for text that was read with no error, where every row has that separator equally often.
    pub fn note_on(&self, text: &str) -> Option<&'static str> {
        self.separator_advice(text).filter(|_| even_separator(text::lines(text)).is_some())
    }

    /// Text that fails as it is given is searched for a likely cause.
    pub fn read(&self, text: &str, request: Request) -> Result<Value> {
        let cause = |error: Error| match self.separator_advice(text) {
            _ if error.class() != Class::Domain => error,
            Some(advice) => error.with_hint(Some(advice.into())),
            None => {
                let first = text::lines(text).next().unwrap_or_default();
                let is_like_title =
                    first.ends_with(self.separator) && !first.trim_end_matches(self.separator).contains(self.separator);
                error.with_hint(is_like_title.then(|| format!("if row 1 is a title, {DROP_LINE}")))
            }
        };
        let marks = [Some(self.separator), self.quote].into_iter().flatten().filter(|mark| !mark.is_ascii());
        // `csv-core` takes bytes for these, so a wider one changes places with a control that the text lacks.
        let spare = ('\0'..' ')
            .filter(|&c| !c.is_whitespace() && c != self.separator && Some(c) != self.quote && !text.contains(c));
        let swaps: Vec<(char, char)> = marks.clone().zip(spare).collect();
        if swaps.len() < marks.count() {
            refuse!(Domain, "needs an ASCII Separator and QuoteChar for text that has every control character");
        }
        let _held = Hold::of(text.len(), swaps.len())?;
        let narrow =
            Self { separator: swap(self.separator, &swaps), quote: self.quote.map(|c| swap(c, &swaps)), ..*self };
        narrow.read_table(&swapped(text, &swaps), request, &swaps).map_err(cause)
    }

    fn read_table(&self, text: &str, request: Request, swaps: &[(char, char)]) -> Result<Value> {
        let Request { types, has_header, options } = request;
        if let Some([b's', b'e', b'p', b'=', _, b'\r' | b'\n']) =
            text.trim_start_matches('\u{feff}').as_bytes().get(..6)
        {
            refuse!(Domain, "found a spreadsheet's sep= line in row 1; {DROP_LINE}");
        }
        let (invert, is_ragged) = (options.integer("Invert")?, options.flag("Ragged", false)?);
        let Some(fill) = options.get("Fill").map_or(Some(0.0), Value::as_number) else {
            refuse!(Domain, "needs a number for Fill")
        };
        let mut records = Records::new(text, self)?;
        let mut skipped = records.advance()?.map(|_| 0);
        let (first_row, first_len) = (records.row, records.len());
        let types = match types.unwrap_or(true.into()) {
            all if all.rank() == 0 && is_ragged => refuse!(Domain, "needs a type for each column where Ragged is set"),
            all if all.rank() == 0 => Buffer::filled(first_len, Type::of_code(&all)?)?,
            each => each.each_scalar("the types of the columns", Type::of_code)?,
        };
        if !(0..=2).contains(&invert) || invert == 1 && types.contains(&Type::NumberOrText) {
            refuse!(Domain, "needs 0, 1 or 2 for Invert, and cannot take 1 with a column of type 4");
        }
        let kept: Vec<_> = types.iter().copied().filter(|wanted| *wanted != Type::Ignored).collect();
        let (mut header, mut cells, mut rows) = (None, Buffer::default(), 0);
        while let Some(empty_lines) = skipped {
            let (row, len) = (records.row, records.len());
            let is_second = rows + usize::from(header.is_some()) == 1;
            if !is_ragged && len != first_len {
                let hint = if is_second && first_len == 1 {
                    format!("; if it is a title, {DROP_LINE}")
                } else {
                    String::new()
                };
                refuse!(
                    Domain,
                    "found {} in row {row}, but {first_len} in row {first_row}{hint}",
                    text::counted(len, "field")
                );
            }
            let empty_fields = || records.fields().take(len).filter(|field| field.is_empty()).count();
            if !is_ragged && len != types.len() {
                let hint = match records.fields().nth(types.len()) {
                    _ if len == 1 => format!("; if it is a title, {DROP_LINE}"),
                    Some("") if len == types.len() + 1 => {
                        "; it ends with a separator, and type 0 leaves out a column".into()
                    }
                    _ => String::new(),
                };
                refuse!(
                    Domain,
                    "was given {}, but row {row} has {}{hint}",
                    text::counted(types.len(), "type"),
                    text::counted(len, "field")
                );
            }
            let fields =
                types.iter().zip(records.fields()).enumerate().filter(|(_, (wanted, _))| **wanted != Type::Ignored);
            if has_header && header.is_none() {
                let names: Vec<_> = fields.map(|(_, (_, field))| swapped(field, swaps)).collect();
                header = Some(vector_of_lines(names.iter().map(|name| &**name))?);
            } else {
                // With one column, an empty line between two others is how an empty field is saved.
                for row in (row - empty_lines..row).filter(|_| first_len == 1 && kept.len() == 1) {
                    cells.push(self.cell("", kept[0], fill, (row, 1))?)?;
                    rows += 1;
                }
                for (column, (wanted, field)) in fields {
                    match self.cell(&swapped(field, swaps), *wanted, fill, (row, column + 1)) {
                        Err(_) if len > 1 && empty_fields() == len => {
                            refuse!(Domain, "found only separators in row {row}; type 5 takes an empty field for 0")
                        }
                        cell => cells.push(cell?)?,
                    }
                }
                rows += 1;
            }
            skipped = records.advance()?;
        }
        let table = arrange(cells, rows, &kept, invert)?;
        Ok(if has_header { Value::list([table, header.unwrap_or_else(|| Value::strings([]))]) } else { table })
    }

    fn cell(&self, field: &str, wanted: Type, fill: f64, (row, column): (usize, usize)) -> Result<Value> {
        if wanted == Type::Text {
            return vector_of(field);
        }
        let problem = match (self.read_number(field), wanted) {
            (Reading::Number(number), _) => return Ok(Value::number(number)),
            (_, Type::NumberOrText) => return vector_of(field),
            (Reading::TooLong, _) => "has more digits than a number holds; type 1 keeps it as text",
            (_, Type::NumberOrFill) => return Ok(Value::number(fill)),
            (_, Type::NumberOrEmpty) if field.trim().is_empty() => return Ok(Value::number(fill)),
            _ if field.trim().is_empty() => "is empty; type 5 takes that for 0",
            _ if row == 1 => "is not a number; a 1 after the types says that there is a header",
            _ if field.contains([',', '.']) && field.ends_with(|c: char| c.is_ascii_digit()) => {
                "is not a number; see the options Decimal and Thousands"
            }
            _ => "is not a number",
        };
        refuse!(Domain, "found '{}' at row {row}, column {column}, which {problem}", text::abridge(field, 40))
    }
}

fn swap(c: char, swaps: &[(char, char)]) -> char {
    swaps.iter().find_map(|&(a, b)| (c == a).then_some(b).or((c == b).then_some(a))).unwrap_or(c)
}

fn swapped<'a>(text: &'a str, swaps: &[(char, char)]) -> Cow<'a, str> {
    if swaps.is_empty() { text.into() } else { text.chars().map(|c| swap(c, swaps)).collect() }
}

/// A matrix, or for Invert a vector of columns.
fn arrange(cells: Buffer<Value>, rows: usize, types: &[Type], invert: i64) -> Result<Value> {
    match invert {
        0 if cells.is_empty() && types.first().is_none_or(|first| *first == Type::Text) => {
            Ok(Value::empty(&[rows, types.len()], "".into()))
        }
        0 => Ok(Value::new(&[rows, types.len()], cells)),
        _ => Value::generate(&[types.len()], |column| {
            let items = Buffer::from_fn(rows, |row| cells[row * types.len() + column].clone())?;
            match (types[column], invert) {
                (Type::Text, 1) => nest::mix(&vector_of_texts(items)),
                (Type::Text, _) => Ok(vector_of_texts(items)),
                _ => Ok(Value::vector(items)),
            }
        }),
    }
}
