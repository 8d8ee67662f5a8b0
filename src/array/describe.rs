//! Naming a value in an error message.

use super::{Item, Value};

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

impl Value {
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
