//! `serde_json` parses, and each value is built as it goes by, with no tree in between.

use std::fmt;

use serde_core::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{MOST_NESTED, Namespaces, Type, is_matrix, mangled};
use crate::array::Value;
use crate::convert::{Options, vector_of};
use crate::error::{Error, Result, refuse};
use crate::runtime::{Buffer, cancel, stack};
use crate::syntax::symbols::Symbol;
use crate::text;

pub(crate) fn read(text: &str, options: &Options, namespaces: &mut dyn Namespaces) -> Result<Value> {
    let [null, false_, true_] = ["null", "false", "true"].map(|word| Value::from(word).enclose());
    let null = match options.get("Null") {
        Some(given) if given.describe() == Value::null().describe() => Value::null(),
        Some(given) if given.rank() > 0 || given.first().describe() != "'null'" => {
            refuse!(Domain, "needs ⊂'null' or ⎕NULL for Null, but got {}", given.describe())
        }
        _ => null,
    };
    let (rows, text) = (is_matrix(options)?.then(Buffer::default), text.trim_start_matches('\u{feff}'));
    let (members, name) = (Buffer::default(), None);
    let mut reader = Reader { namespaces, null, truths: [false_, true_], rows, members, name, depth: 0, failure: None };
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.disable_recursion_limit();
    let outcome = (&mut reader).deserialize(&mut parser).and_then(|value| parser.end().map(|()| value));
    match (outcome, reader.failure, reader.rows) {
        (_, Some(failure), _) => Err(failure),
        (Ok(_), _, Some(rows)) => Ok(Value::new(&[rows.len() / 4, 4], rows)),
        (Ok(value), ..) => Ok(value),
        (Err(problem), ..) => {
            // The parser counts bytes.
            let line = text.split('\n').nth(problem.line().saturating_sub(1)).unwrap_or_default();
            let column = line[..line.ceil_char_boundary(problem.column())].chars().count().max(1);
            let cause = problem
                .to_string()
                .split(" at line ")
                .next()
                .unwrap_or_default()
                .replace("EOF while parsing", "the text ends inside");
            refuse!(Domain, "cannot read line {}, column {column}: {}", problem.line(), text::abridge(&cause, 80))
        }
    }
}

struct Reader<'a> {
    namespaces: &'a mut dyn Namespaces,
    null: Value,
    truths: [Value; 2],
    /// The cells of the matrix form, where that is wanted.
    rows: Option<Buffer<Value>>,
    /// Those of every object that is open.
    members: Buffer<(Symbol, Value)>,
    /// For the next row.
    name: Option<Value>,
    depth: usize,
    /// An error of ours, which the parser cannot carry.
    failure: Option<Error>,
}

impl Reader<'_> {
    fn checked<T, E: de::Error>(&mut self, outcome: Result<T>) -> Result<T, E> {
        outcome.map_err(|error| {
            self.failure = Some(error);
            E::custom("stopped")
        })
    }

    /// Passes a value on, and gives it a row if there are any.
    fn noted<E: de::Error>(&mut self, value: Result<Value>, kind: Type) -> Result<Value, E> {
        let outcome = value.and_then(|value| {
            if let Some(rows) = &mut self.rows {
                let name = self.name.take().unwrap_or_else(|| "".into());
                rows.extend(&[self.depth.into(), name, value.clone(), (kind as usize).into()])?;
            }
            cancel::poll().map(|()| value)
        });
        self.checked(outcome)
    }

    fn inside<E: de::Error>(
        &mut self,
        kind: Type,
        contents: impl FnOnce(&mut Self) -> Result<Value, E>,
    ) -> Result<Value, E> {
        let opening = || match self.depth {
            MOST_NESTED => refuse!(Limit, "reads arrays and objects that nest at most {MOST_NESTED} deep"),
            _ => Ok(if self.rows.is_some() { Value::empty(&[0], Value::ZERO) } else { Value::ZERO }),
        };
        self.noted(opening(), kind)?;
        self.depth += 1;
        let value = stack::deeper(|| Ok(contents(self)));
        self.depth -= 1;
        self.checked(value)?
    }
}

impl<'de> DeserializeSeed<'de> for &mut Reader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Reader<'_> {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        self.noted(Ok(self.null.clone()), Type::Null)
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Value, E> {
        self.noted(Ok(self.truths[usize::from(truth)].clone()), Type::Word)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        self.noted(Ok(Value::number(number + 0.0)), Type::Number)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        self.noted(vector_of(text), Type::String)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Value, A::Error> {
        self.inside(Type::Array, |reader| {
            let mut items = Buffer::default();
            while let Some(item) = array.next_element_seed(&mut *reader)? {
                reader.checked(items.push(item))?;
            }
            Ok(Value::vector(items))
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Value, A::Error> {
        self.inside(Type::Object, |reader| {
            let start = reader.members.len();
            while let Some(symbol) = object.next_key_seed(Key(reader))? {
                let value = object.next_value_seed(&mut *reader)?;
                let pushed = symbol.map_or(Ok(()), |symbol| reader.members.push((symbol, value)));
                reader.checked(pushed)?;
            }
            let namespace =
                if reader.rows.is_some() { Ok(Value::ZERO) } else { reader.namespaces.make(&reader.members[start..]) };
            reader.members.truncate(start);
            reader.checked(namespace)
        })
    }
}

/// Reads the name of a member: as a symbol, or in the matrix form for the next row.
struct Key<'a, 'b>(&'a mut Reader<'b>);

impl<'de> DeserializeSeed<'de> for Key<'_, '_> {
    type Value = Option<Symbol>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Self::Value, D::Error> {
        parser.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_, '_> {
    type Value = Option<Symbol>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<Self::Value, E> {
        if self.0.rows.is_none() {
            return Ok(Some(self.0.namespaces.symbol(&mangled(key))));
        }
        self.0.name = Some(self.0.checked(vector_of(key))?);
        Ok(None)
    }
}
