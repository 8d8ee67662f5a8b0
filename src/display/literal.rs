//! An array as APL source that rebuilds it exactly, whatever the system variables are.

use std::fmt::Write;

use crate::array::{Item, Value, spell_number};
use crate::error::Result;
use crate::runtime::budget;
use crate::text;

/// Items nested deeper than this are built beforehand, to stay within the parser's limit on brackets.
const MAX_DEPTH: usize = 100;

/// Writes arrays as expressions, and remembers the statements that must run before them.
pub(crate) struct Literals {
    /// No name in the workspace starts with this.
    prefix: String,
    /// Each assigns the name made of the prefix and its index.
    pub preparations: Vec<String>,
    held: budget::Hold,
}

impl Literals {
    pub fn new(prefix: String) -> Self {
        Self { prefix, preparations: Vec::new(), held: budget::Hold::new(0) }
    }

    pub fn temporary(&self, index: usize) -> String {
        format!("{}{index}", self.prefix)
    }

    pub fn expression(&mut self, array: &Value) -> Result<String> {
        let mut out = String::new();
        self.write(array, 0, &mut out)?;
        Ok(out)
    }

    /// Gives `expression` a name of its own, and returns that.
    pub fn prepare(&mut self, expression: &str) -> String {
        let name = self.temporary(self.preparations.len());
        self.preparations.push(format!("{name}←{expression}"));
        name
    }

    fn write(&mut self, array: &Value, depth: usize, out: &mut String) -> Result<()> {
        self.held.add(8 * array.len())?;
        budget::poll()?;
        if depth > MAX_DEPTH {
            let expression = self.expression(array)?;
            out.push_str(&self.prepare(&expression));
            return Ok(());
        }
        if array.rank() > 1 || array.rank() == 1 && array.len() < 2 {
            let lengths: Vec<_> = array.shape().iter().map(|&len| spell_number(len as f64)).collect();
            _ = write!(out, "{}⍴", lengths.join(" "));
        }
        match array.item() {
            Item::Number(_) | Item::Complex(_) => out.push_str(&array.describe()),
            _ if array.len() > 0 && array.is_text() => write_text(array, out),
            _ if array.len() < 2 => {
                out.extend((!array.first().is_simple_scalar()).then_some('⊂'));
                budget::deeper(|| self.write(&array.first(), depth + 1, out))?;
            }
            _ => {
                for (index, item) in array.items().enumerate() {
                    let is_bare =
                        item.as_complex().is_some() || item.rank() <= 1 && item.len() != 1 && is_quotable(&item);
                    out.extend((index > 0).then_some(' ').into_iter().chain((!is_bare).then_some('(')));
                    budget::deeper(|| self.write(&item, depth + 1, out))?;
                    out.extend((!is_bare).then_some(')'));
                }
            }
        }
        Ok(())
    }
}

fn is_quotable_char(item: &Value) -> bool {
    item.as_char().and_then(char::from_u32).is_some_and(|c| !text::is_control(c))
}

fn is_quotable(array: &Value) -> bool {
    array.len() > 0 && array.items().all(|item| is_quotable_char(&item))
}

/// Characters in quotes, and those that cannot stand there by their code points.
fn write_text(text: &Value, out: &mut String) {
    let items: Vec<Value> = text.items().collect();
    let runs: Vec<&[Value]> = items.chunk_by(|a, b| is_quotable_char(a) == is_quotable_char(b)).collect();
    // A long chain of catenations would take quadratic time to load.
    let runs = if runs.len() > 64 { vec![&items[..]] } else { runs };
    for (index, run) in runs.iter().enumerate() {
        out.extend((index > 0).then_some(','));
        if run.iter().all(is_quotable_char) {
            _ = write!(out, "'{}'", run.iter().flat_map(Value::chars).collect::<String>().replace('\'', "''"));
        } else {
            out.push_str("(⎕UCS");
            out.extend(run.iter().filter_map(Value::as_char).map(|code| format!(" {code}")));
            out.push(')');
        }
    }
}
