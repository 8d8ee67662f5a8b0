//! The workspace as a script that restores it.
//!
//! The script is plain APL. It names its format in the first line, builds whatever is too deep or long to write in one
//! expression, defines every name in alphabetical order, and sets the system variables last, so that nothing before
//! depends on them.

use super::Evaluator;
use super::function::{Binding, Function};
use super::spell::{Speller, is_plain};
use super::system::SYSTEM_NAMES;
use crate::array::Value;
use crate::display::literal::Literals;
use crate::error::{Result, fail};
use crate::runtime::budget;
use crate::syntax::continuation::Continuation;
use crate::syntax::tradfn::starts_with_del;

pub(crate) const FIRST_LINE: &str = "⍝ aplomb workspace, format 1";
/// The room that the longest statement of a large workspace takes while it is read.
const READING_ROOM: usize = 2 << 20;

impl Evaluator {
    /// Hands the script to `write` a line at a time. It fails if the script could not be run within the same limit.
    pub fn save(&mut self, write: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
        write(FIRST_LINE)?;
        let mut settings = Vec::new();
        // `⎕PW` follows the terminal unless it has been set.
        for row in SYSTEM_NAMES.iter().filter(|row| row.is_variable()) {
            if row.name != "⎕PW" || self.workspace.print_width.is_some() {
                settings.push((row.name, row.get(self)?));
            }
        }
        let (names, mut definitions) = (self.workspace.names.visible(), Vec::new());
        let mut held = budget::Hold::new(0);
        let marks = names.iter().map(|(name, _)| name.chars().take_while(|&c| c == '⍙').count()).max().unwrap_or(0);
        let literals = Literals::new("⍙".repeat(marks + 1), write);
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
            held.add(definition.len())?;
            definitions.push(definition);
        }
        let mut literals = speller.literals;
        let temporaries: Vec<_> = (0..literals.temporaries).map(|index| literals.temporary(index)).collect();
        for some in temporaries.chunks(256) {
            definitions.push(format!("⎕EX {}", literals.expression(&Value::strings(some.iter().map(String::as_str)))?));
        }
        for (name, value) in settings {
            definitions.push(format!("{name}←{}", literals.expression(&value)?));
        }
        definitions.extend(
            Some(self.workspace.boxing).filter(|&boxing| boxing != Default::default()).map(|boxing| boxing.command()),
        );
        let needed = literals.bytes + READING_ROOM.min(64 * literals.bytes);
        if needed > budget::limit() {
            let (needed, limit) = (budget::size(needed), budget::size(budget::limit()));
            fail!(
                WsFull,
                "loading this workspace would need {needed}, and the limit is {limit}; erase something first"
            );
        }
        definitions.iter().try_for_each(|definition| write(definition))
    }
}
