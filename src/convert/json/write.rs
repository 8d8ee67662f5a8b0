//! Arrays and namespaces, or the matrix form, as JSON.

use super::{MOST_NESTED, Namespaces, Type, is_matrix, unmangled};
use crate::array::reference::Title;
use crate::array::{Item, Value};
use crate::convert::{Options, Text, foreign_number};
use crate::error::{Result, refuse};
use crate::runtime::{Buffer, cancel, stack};

/// Indices and the numbers of rows in errors count from `origin`.
pub(crate) fn write(y: &Value, options: &Options, namespaces: &dyn Namespaces, origin: usize) -> Result<Value> {
    let mut writer = Writer {
        namespaces,
        origin,
        is_compact: options.flag("Compact", true)?,
        is_ascii: options.choice("Charset", &[("Unicode", false), ("ASCII", true)])?,
        splits: options.choice("HighRank", &[("Error", false), ("Split", true)])?,
        out: Text::default(),
        open: Vec::new(),
    };
    if is_matrix(options)? { writer.matrix(y) } else { writer.value(y) }?;
    Value::line(writer.out.as_str())
}

struct Writer<'a> {
    namespaces: &'a dyn Namespaces,
    origin: usize,
    is_compact: bool,
    is_ascii: bool,
    splits: bool,
    out: Text,
    /// The arrays and objects that are open, each with whether it has anything in it yet.
    open: Vec<(Type, bool)>,
}

impl Writer<'_> {
    fn begin(&mut self, kind: Type) -> Result<()> {
        if self.open.len() == MOST_NESTED {
            refuse!(
                Limit,
                "writes arrays and objects that nest at most {MOST_NESTED} deep; does a namespace hold itself?"
            );
        }
        self.open.push((kind, false));
        self.out.add(if kind == Type::Object { "{" } else { "[" })
    }

    fn end(&mut self) -> Result<()> {
        let Some((kind, has_items)) = self.open.pop() else { return Ok(()) };
        if has_items {
            self.new_line()?;
        }
        self.out.add(if kind == Type::Object { "}" } else { "]" })
    }

    fn new_line(&mut self) -> Result<()> {
        if self.is_compact { Ok(()) } else { self.out.add(&format!("\n{}", "  ".repeat(self.open.len()))) }
    }

    /// What comes before an item. Only an object uses the name.
    fn next(&mut self, name: &str) -> Result<()> {
        cancel::poll()?;
        let Some((kind, has_items)) = self.open.last_mut() else { return Ok(()) };
        let (kind, comma) = (*kind, if std::mem::replace(has_items, true) { "," } else { "" });
        self.out.add(comma).and_then(|()| self.new_line())?;
        if kind == Type::Object {
            self.string(name).and_then(|()| self.out.add(if self.is_compact { ":" } else { ": " }))?;
        }
        Ok(())
    }

    fn string(&mut self, text: &str) -> Result<()> {
        self.out.add("\"")?;
        for (index, c) in text.chars().enumerate() {
            cancel::tick(index)?;
            match "\"\\\n\r\t\u{8}\u{c}".find(c) {
                Some(index) => self.out.add(["\\\"", r"\\", r"\n", r"\r", r"\t", r"\b", r"\f"][index]),
                None if c < ' ' || self.is_ascii && !c.is_ascii() => {
                    c.encode_utf16(&mut [0; 2]).iter().try_for_each(|unit| self.out.add(&format!("\\u{unit:04X}")))
                }
                None => self.out.add_char(c),
            }?;
        }
        self.out.add("\"")
    }

    fn array(&mut self, len: usize, mut item: impl FnMut(&mut Self, usize) -> Result<()>) -> Result<()> {
        self.begin(Type::Array)?;
        (0..len).try_for_each(|index| self.next("").and_then(|()| stack::deeper(|| item(self, index))))?;
        self.end()
    }

    fn object<'n>(&mut self, members: impl Iterator<Item = (&'n str, Value)>) -> Result<()> {
        self.begin(Type::Object)?;
        for (name, value) in members {
            self.next(&unmangled(name)).and_then(|()| stack::deeper(|| self.value(&value)))?;
        }
        self.end()
    }

    fn value(&mut self, y: &Value) -> Result<()> {
        match (y.item(), y.shape()) {
            (Item::Number(number), _) => self.out.add(&foreign_number(number)),
            (Item::Complex(_), _) => refuse!(Domain, "cannot write the complex number {}", y.describe()),
            (Item::Reference(reference), _) if reference.title == Title::Null => self.out.add("null"),
            (Item::Reference(_), _) => self.object(self.namespaces.members(y)?.into_iter()),
            (_, [] | [_]) if y.is_text() => self.string(&y.string("a string")?),
            (_, []) => self.wrapped(&y.first()),
            (_, &[len]) => self.array(len, |this, index| this.value(&y.get(index))),
            (_, [len, cell @ ..]) if self.splits => self.array(*len, |this, index| match y.len() {
                0 => this.value(&Value::empty(cell, y.first())),
                all => this.value(&y.window(index * (all / len), cell)?),
            }),
            _ => refuse!(Domain, "cannot write {}; ⎕JSON⍠'HighRank' 'Split' writes its rows", y.describe()),
        }
    }

    /// What a scalar encloses: text that stands as it is, or a code and what that marks.
    fn wrapped(&mut self, inside: &Value) -> Result<()> {
        match (inside.shape(), inside.first().as_number()) {
            ([_], _) if inside.is_text() => self.out.add(&inside.string("raw text")?),
            ([2], Some(1.0)) => self.out.add(&inside.get(1).string("raw text")?),
            ([2..=4], Some(code @ (2.0 | 3.0 | 4.0))) => self.dataset(code, inside),
            _ => refuse!(Domain, "cannot write a scalar that encloses {}", inside.describe()),
        }
    }

    /// A table as an array of objects. It is a matrix under a row of names (2), or a matrix (3) or columns (4) and
    /// then the names. After it may come the records and the fields to choose.
    fn dataset(&mut self, code: f64, wrapper: &Value) -> Result<()> {
        let table = wrapper.get(1);
        let (data, names, skipped) = match (code, table.shape()) {
            (2.0, &[(1..), width]) => (table.clone(), table.window(0, &[width])?, 1),
            (3.0 | 4.0, [2]) => (table.first(), table.get(1), 0),
            _ => refuse!(Domain, "cannot take {} for a table of code {code}", table.describe()),
        };
        let names = names.items().map(|name| name.string("the name of a field")).collect::<Result<Vec<_>>>()?;
        let rows = match *data.shape() {
            [rows, width] if code != 4.0 && width == names.len() => rows - skipped,
            [width]
                if code == 4.0
                    && width == names.len()
                    && data.all(|column| column.rank() < 3 && column.tally() == data.first().tally()) =>
            {
                data.first().tally()
            }
            _ => refuse!(Length, "needs a column of one length for each of the {} names of a table", names.len()),
        };
        let chosen = |place: usize, count: usize| match (place < wrapper.len()).then(|| wrapper.get(place)) {
            Some(indices) if indices.len() > 0 => indices.each_scalar("an index", |index| {
                match usize::try_from(index.integer("an index")? - self.origin as i64) {
                    Ok(index) if index < count => Ok(index),
                    _ => refuse!(Index, "cannot choose {} from the {count} of a table", index.describe()),
                }
            }),
            _ => Buffer::from_fn(count, |index| index),
        };
        let (records, fields) = (chosen(2, rows)?, chosen(3, names.len())?);
        let cell = |row: usize, field: usize| match data.rank() {
            2 => Ok(data.get((row + skipped) * names.len() + field)),
            _ if let &[_, width] = data.get(field).shape() => data.get(field).window(row * width, &[width]),
            _ => Ok(data.get(field).get(row)),
        };
        self.array(records.len(), |this, index| {
            let members = fields.iter().map(|&field| Ok((names[field].as_str(), cell(records[index], field)?)));
            this.object(members.collect::<Result<Vec<_>>>()?.into_iter())
        })
    }

    fn matrix(&mut self, y: &Value) -> Result<()> {
        use Type::*;
        let &[rows @ (1..), 4] = y.shape() else {
            refuse!(Domain, "needs a matrix of depth, name, value and type, but got {}", y.describe());
        };
        for row in 0..rows {
            let ([depth, name, value, kind], number) =
                ([0, 1, 2, 3].map(|column| y.get(4 * row + column)), row + self.origin);
            let depth = depth.integer("a depth")?;
            if !(i64::from(row > 0)..=self.open.len() as i64).contains(&depth) {
                refuse!(Domain, "cannot put row {number} at depth {depth}");
            }
            (depth as usize..self.open.len()).try_for_each(|_| self.end())?;
            self.next(&name.string("a name")?)?;
            let code = kind.integer("a type")?;
            match [Object, Array, Number, String, Null, Word, Raw].into_iter().find(|kind| *kind as i64 == code) {
                Some(kind @ (Object | Array)) if value.len() == 0 => self.begin(kind),
                Some(Number) if value.as_number().is_some() => self.value(&value),
                Some(String) if value.is_text() => self.string(&value.string("a string")?),
                Some(Null) => self.out.add("null"),
                Some(Word | Raw) if value.rank() == 0 && value.first().is_text() => self.value(&value),
                _ => refuse!(Domain, "found {} in row {number}, which is not of type {code}", value.describe()),
            }?;
        }
        (0..self.open.len()).try_for_each(|_| self.end())
    }
}
