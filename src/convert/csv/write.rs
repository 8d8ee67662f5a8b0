//! A table as text that reads back the same.

use super::Dialect;
use crate::array::Value;
use crate::convert::{Text, vector_of_lines};
use crate::error::{Result, refuse};
use crate::runtime::{Buffer, cancel};

impl Dialect {
    /// `x` is a matrix or a vector of columns, or else one of those and a header.
    pub fn write(&self, x: &Value, ending: &str) -> Result<Text> {
        let is_texts =
            |list: &Value| list.rank() == 1 && !list.is_simple() && list.all(|item| item.rank() < 2 && item.is_text());
        let is_table = |data: &Value| {
            data.rank() == 2 && !data.is_text()
                || data.rank() == 1 && !data.is_simple() && !is_texts(data) && data.all(|column| column.rank() > 0)
        };
        let has_header = x.shape() == [2] && is_table(&x.first()) && (is_texts(&x.get(1)) || x.first().rank() == 2);
        let (data, header) = if has_header { (x.first(), Some(x.get(1))) } else { (x.clone(), None) };
        let columns = match data.rank() {
            2 => Buffer::default(),
            1 if !data.is_simple() => Buffer::collect(data.items().map(column))?,
            _ => refuse!(Rank, "needs a matrix or a vector of columns on its left, but got {}", data.describe()),
        };
        let (rows, width) = match *data.shape() {
            [rows, width] => (rows, width),
            _ => (columns.first().map_or(0, Value::len), columns.len()),
        };
        if let Some(other) = columns.iter().find(|column| column.len() != rows) {
            refuse!(Length, "needs columns of one length, but got {rows} and {}", other.len());
        }
        let mut out = Text::default();
        if let Some(header) = header.filter(|header| header.len() > 0) {
            if header.len() != width {
                refuse!(Length, "needs a header as wide as the table, but got {} and {width}", header.len());
            }
            self.write_record(&mut out, width, ending, &|column| header.get(column))?;
        }
        for row in 0..rows {
            let cell = |column: usize| {
                columns.get(column).map_or_else(|| data.get(row * width + column), |column| column.get(row))
            };
            cancel::poll().and_then(|()| self.write_record(&mut out, width, ending, &cell))?;
        }
        Ok(out)
    }

    fn write_record(&self, out: &mut Text, width: usize, ending: &str, cell: &dyn Fn(usize) -> Value) -> Result<()> {
        for column in 0..width {
            let cell = cancel::tick(column).map(|()| cell(column))?;
            let spelled = match cell.as_number() {
                Some(number) => self.spell_number(number),
                None if cell.rank() < 2 && (cell.is_text() || cell.len() == 0) => cell.string("a field")?,
                None => refuse!(Domain, "needs a real number or a text for each field, but got {}", cell.describe()),
            };
            let field = if self.trims { spelled.trim_matches([' ', '\t']) } else { &spelled };
            let is_special = |c: char| matches!(c, '\r' | '\n') || c == self.separator || Some(c) == self.quote;
            // These would be read as an empty line, as another separator, or as blanks to trim.
            let is_doubtful = width == 1 && field.is_empty()
                || !self.is_separator_given && field.contains([';', '\t'])
                || field.trim_matches([' ', '\t', '\u{feff}']) != field;
            if column > 0 {
                out.add_char(self.separator)?;
            }
            match (self.quote, field.contains(is_special)) {
                (None, true) => refuse!(Domain, "cannot write {} without a QuoteChar", cell.describe()),
                (Some(quote), is_needed) if is_needed || is_doubtful => {
                    let inside = field.replace(quote, &String::from_iter([quote; 2])).replace('\n', ending);
                    out.add(&format!("{quote}{inside}{quote}"))?;
                }
                _ => out.add(field)?,
            }
        }
        out.add(ending)
    }
}

/// A column as a vector with an item for each row.
fn column(column: Value) -> Result<Value> {
    match column.rank() {
        2 if column.is_text() => vector_of_lines(column.lines("a column")?.iter().map(String::as_str)),
        1 => Ok(column),
        _ => refuse!(Rank, "needs a vector or a matrix of characters for each column, but got {}", column.describe()),
    }
}
