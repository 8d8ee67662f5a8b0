//! The workspace as a script that restores it.
//!
//! The script is plain APL. It names its format in the first line, builds whatever is too deep to write in one
//! expression, defines every name in alphabetical order, and sets the system variables last, so that nothing before
//! depends on them.

use std::fmt::Write;

use super::Evaluator;
use super::function::{Binding, Function};
use super::spell::{Speller, is_plain};
use super::system::SYSTEM_NAMES;
use crate::array::Value;
use crate::display::literal::Literals;
use crate::error::Result;
use crate::syntax::continuation::Continuation;
use crate::syntax::tradfn::starts_with_del;

const FIRST_LINE: &str = "⍝ aplomb workspace, format 1";

impl Evaluator {
    pub fn workspace_script(&mut self) -> Result<String> {
        self.enter();
        let mut settings = Vec::new();
        // `⎕PW` follows the terminal unless it has been set.
        for row in SYSTEM_NAMES.iter().filter(|row| row.is_variable()) {
            if row.name != "⎕PW" || self.workspace.print_width.is_some() {
                settings.push((row.name, row.get(self)?));
            }
        }
        let (names, mut definitions) = (self.workspace.names.visible(), String::new());
        let marks = names.iter().map(|(name, _)| name.chars().take_while(|&c| c == '⍙').count()).max().unwrap_or(0);
        let literals = Literals::new("⍙".repeat(marks + 1));
        let mut speller = Speller { symbols: self.workspace.names.symbols(), literals, is_saving: true };
        for (name, binding) in names {
            let definition = match binding {
                Binding::Array(array) => format!("{name}←{}", speller.literals.expression(array)?),
                Binding::Function(Function::Tradfn(tradfn)) if speller.symbols.name(tradfn.name) == name => {
                    let (text, marked) = (tradfn.text(), format!("∇ {}\n∇", tradfn.text()));
                    let reads_back = is_plain(text)
                        && !text.lines().any(starts_with_del)
                        && !Continuation::is_unfinished(marked.lines());
                    if reads_back { marked } else { speller.fixing(text)? }
                }
                Binding::Function(function) => format!("{name}←{}", speller.function(function, 0)?),
            };
            _ = writeln!(definitions, "{definition}");
        }
        let mut literals = speller.literals;
        if !literals.preparations.is_empty() {
            let temporaries: Vec<_> = (0..literals.preparations.len()).map(|index| literals.temporary(index)).collect();
            _ = writeln!(
                definitions,
                "⎕EX {}",
                literals.expression(&Value::strings(temporaries.iter().map(String::as_str)))?
            );
        }
        for (name, value) in settings {
            _ = writeln!(definitions, "{name}←{}", literals.expression(&value)?);
        }
        let lines =
            [FIRST_LINE].into_iter().chain(literals.preparations.iter().map(String::as_str)).chain([&*definitions]);
        Ok(lines.collect::<Vec<_>>().join("\n"))
    }
}
