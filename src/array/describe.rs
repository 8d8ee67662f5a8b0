//! Naming a value in an error message.

use super::{Item, Value};
use crate::text;

/// A number in full, as APL spells it.
pub(crate) fn spell_number(number: f64) -> String {
    let plain = number == 0.0 || (1e-5..1e16).contains(&number.abs());
    if plain { format!("{}", number + 0.0) } else { format!("{number:E}") }.replace('-', "¯")
}

/// `a scalar`, `shape 3`, `shape 2 4`.
pub(crate) fn describe_shape(shape: &[usize]) -> String {
    let lengths: Vec<_> = shape.iter().map(usize::to_string).collect();
    if shape.is_empty() { "a scalar".into() } else { format!("shape {}", lengths.join(" ")) }
}

/// The columns that a value may take in the report of an error.
const BRIEF: usize = 48;

impl Value {
    /// The value as it would be written, cut short with `…`. It takes little time however large that is.
    pub fn brief(&self) -> String {
        let mut text = String::new();
        self.write_start(&mut text);
        text::abridge(&text::visible(&text), BRIEF).into_owned()
    }

    fn write_start(&self, out: &mut String) {
        let (is_text, has_room) = (self.kind().is_char(), |out: &String| out.chars().count() <= BRIEF);
        match *self.shape() {
            _ if !has_room(out) => return,
            [] if self.is_simple_scalar() => return out.push_str(&self.describe()),
            [] => out.push('⊂'),
            [0] if !is_text => return out.push('⍬'),
            [1] => out.push_str(if self.first().is_simple_scalar() { "," } else { ",⊂" }),
            [len] if len <= BRIEF / 2 => {}
            _ => out.extend([self.shape().iter().map(usize::to_string).collect::<Vec<_>>().join(" "), "⍴".into()]),
        }
        let items = (0..self.len().clamp(usize::from(!is_text), BRIEF))
            .map(|index| if index == 0 { self.first() } else { self.get(index) });
        if is_text {
            let chars: String = items.flat_map(|item| item.chars().next()).collect();
            return out.extend(["'", &chars.replace('\'', "''"), "'"]);
        }
        for (index, item) in items.enumerate() {
            let is_bare = self.len() == 1
                || item.is_simple_scalar()
                || item.kind().is_char() && item.rank() == 1 && (2..=BRIEF / 2).contains(&item.len());
            out.extend([if index > 0 { " " } else { "" }, if is_bare { "" } else { "(" }]);
            item.write_start(out);
            out.extend((!is_bare).then_some(')'));
        }
    }

    /// A short value as it is written, and a long one by its type and shape.
    pub fn describe(&self) -> String {
        match self.item() {
            Item::Number(number) => spell_number(number),
            Item::Complex(z) => format!("{}J{}", spell_number(z.re), spell_number(z.im)),
            Item::Reference(reference) => reference.to_string(),
            _ if self.rank() <= 1 && self.len() <= 20 && self.is_text() => {
                format!("'{}'", self.chars().collect::<String>().replace('\'', "''"))
            }
            _ if self.rank() == 1 && (2..=6).contains(&self.len()) && self.is_simple() => {
                self.items().map(|item| item.describe()).collect::<Vec<_>>().join(" ")
            }
            _ if self.rank() == 0 => "an enclosed array".into(),
            _ => {
                let content = match (self.is_simple(), self.is_text()) {
                    (false, _) => "a nested",
                    (_, true) => "a character",
                    _ if self.len() == 0 => "an empty",
                    _ => "a simple",
                };
                format!("{content} array of {}", describe_shape(self.shape()))
            }
        }
    }
}
