//! The options that `⍠` gives a function.

use crate::array::Value;
use crate::error::{Result, refuse};
use crate::text;

/// Names with their values. Of two with one name, the later stands.
pub(crate) struct Options(Vec<(&'static str, Value)>);

impl Options {
    /// `operands` are those of `⍠`, from left to right. A scalar is a value for the first of the `known` names.
    pub fn new(operands: &[Value], known: &[&'static str]) -> Result<Self> {
        let mut given = Vec::new();
        let mut add = |name: &str, value: Value| match known.iter().find(|known| known.eq_ignore_ascii_case(name)) {
            Some(known) => {
                given.retain(|(name, _)| name != known);
                given.push((*known, value));
                Ok(())
            }
            None if known.is_empty() => refuse!(Nonce, "has no options in aplomb, so not {}", text::abridge(name, 40)),
            None => refuse!(Nonce, "has no option {} in aplomb; it has {}", text::abridge(name, 40), known.join(" ")),
        };
        let is_pair = |pair: &Value| pair.shape() == [2] && pair.first().rank() == 1 && pair.first().is_text();
        for operand in operands {
            match operand.rank() {
                _ if is_pair(operand) => add(&operand.first().string("an option")?, operand.get(1))?,
                0 | 1 if operand.all(|item| is_pair(&item)) => {
                    operand.items().try_for_each(|pair| add(&pair.first().string("an option")?, pair.get(1)))?
                }
                _ if operand.len() == 1 => add(known.first().unwrap_or(&"a principal one"), operand.first())?,
                _ => refuse!(Domain, "needs each option as a name and a value, but got {}", operand.describe()),
            }
        }
        Ok(Self(given))
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(given, _)| *given == name).map(|(_, value)| value)
    }

    pub fn integer(&self, name: &str) -> Result<i64> {
        self.get(name).map_or(Ok(0), |value| value.integer(name))
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        match self.get(name).map(|value| (value.truth(), value)) {
            Some((Err(_), value)) => refuse!(Domain, "needs 0 or 1 for {name}, but got {}", value.describe()),
            given => given.map_or(Ok(default), |(truth, _)| truth),
        }
    }

    /// The first of `choices` is the default.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let Some(value) = self.get(name) else { return Ok(choices[0].1) };
        let word = value.string(name)?;
        let Some((_, choice)) = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(&word)) else {
            let words: Vec<_> = choices.iter().map(|(word, _)| format!("'{word}'")).collect();
            refuse!(Domain, "needs one of {} for {name}, but got {}", words.join(" "), value.describe());
        };
        Ok(*choice)
    }

    /// One character, or an empty vector for none.
    pub fn character(&self, name: &str, default: Option<char>) -> Result<Option<char>> {
        match self.get(name) {
            Some(value) if value.len() > 1 || value.len() == 1 && !value.is_text() => {
                refuse!(Domain, "needs one character for {name}, but got {}", value.describe())
            }
            given => Ok(given.map_or(default, |value| value.chars().next())),
        }
    }
}
