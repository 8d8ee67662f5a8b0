//! The workspace as a script that restores it.
//!
//! The script is plain APL. It names its format in the first line, builds whatever is too deep or long to write in one
//! expression, defines every name in alphabetical order, and sets the system variables last, so that nothing before
//! depends on them. Format 2 is the same with namespaces: each is made empty under a temporary name, and then filled,
//! so that shared references and circles come back as they were. A workspace with none is still written as format 1.

use super::unparse::{Unparser, is_plain};
use crate::array::{Value, spell_number};
use crate::display::literal::Literals;
use crate::error::{Result, Source, fail};
use crate::eval::Evaluator;
use crate::eval::function::released;
use crate::eval::function::{Binding, Function};
use crate::primitive::Settings;
use crate::runtime::budget;
use crate::syntax::continuation::Continuation;
use crate::syntax::tradfn::starts_with_del;

/// The number of the format follows.
pub(crate) const FIRST_LINE: &str = "⍝ aplomb workspace, format ";
/// The room that the longest statement of a large workspace takes while it is read.
const READING_ROOM: usize = 2 << 20;

impl Evaluator {
    /// Hands the script to `write` a line at a time. It fails if the script could not be run within the same limit.
    pub fn save(&mut self, write: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
        self.within(&Value::root(), |this| this.save_from_root(write))
    }

    fn save_from_root(&mut self, write: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
        self.workspace.names.spaces.collect();
        write(&format!("{FIRST_LINE}{}", if self.workspace.names.spaces.is_empty() { 1 } else { 2 }))?;
        let mut settings = Vec::new();
        // `⎕PW` follows the terminal unless it has been set.
        for row in crate::system::listed().filter(|row| row.is_variable()) {
            let is_set = match row.name {
                "⎕FR" => false,
                "⎕PW" => self.workspace.print_width.is_some(),
                "⎕WX" => self.workspace.settings.exposure != Settings::default().exposure,
                _ => true,
            };
            if is_set {
                settings.push((row.name, row.get(self)?));
            }
        }
        let (mut unparser, mut held) = (self.unparser(write), budget::Hold::new(0));
        let mut definitions = self.definitions(&self.workspace.names.visible(), &mut unparser, &mut held)?;
        let mut literals = unparser.literals;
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

    /// What `)ed` shows: a script that gives `name` its value again. `None` if it has none.
    pub fn script_of(&self, name: &str) -> Result<Option<String>> {
        let binding = self.workspace.names.find(name);
        binding
            .map(|binding| self.unbroken(|unparser, held| self.definitions(&[(name, binding)], unparser, held)))
            .transpose()
    }

    /// `]repr`: prints an expression for a value, after any statements that must make its namespaces.
    pub fn represent(&mut self, source: Source) -> Result<()> {
        let Some(value) = self.evaluate(source)? else { return Ok(()) };
        let script = self.unbroken(|unparser, held| {
            let expression = unparser.literals.expression(&value)?;
            Ok(self.members(unparser, held)?.into_iter().chain([expression]).collect())
        })?;
        self.write(&script)
    }

    /// A script for a person, that ends with `last_lines`.
    fn unbroken(
        &self,
        last_lines: impl FnOnce(&mut Unparser, &mut budget::Hold) -> Result<Vec<String>>,
    ) -> Result<String> {
        let mut script = String::new();
        let mut add = |line: &str| budget::afford(script.len() + line.len(), 4).map(|()| script.extend([line, "\n"]));
        let mut unparser = self.unparser(&mut add);
        unparser.literals.is_unbroken = true;
        last_lines(&mut unparser, &mut budget::Hold::new(0))?.iter().try_for_each(|line| add(line)).map(|()| script)
    }

    /// Its temporary names are like none in the workspace.
    fn unparser<'a>(&'a self, write: &'a mut dyn FnMut(&str) -> Result<()>) -> Unparser<'a> {
        let names = &self.workspace.names;
        let marks =
            names.visible().iter().map(|(name, _)| name.chars().take_while(|&c| c == '⍙').count()).max().unwrap_or(0);
        Unparser { symbols: names.symbols(), literals: Literals::new("⍙".repeat(marks + 1), write), is_saving: true }
    }

    /// The statements that define `names`, and then erase the temporary ones.
    fn definitions(
        &self,
        names: &[(&str, &Binding)],
        unparser: &mut Unparser,
        held: &mut budget::Hold,
    ) -> Result<Vec<String>> {
        let mut definitions = Vec::new();
        for &(name, binding) in names {
            let definition = match binding {
                Binding::Released => released()?,
                Binding::Array(array) => format!("{name}←{}", unparser.literals.expression(array)?),
                Binding::Function(Function::Tradfn(tradfn)) if unparser.symbols.name(tradfn.name) == name => {
                    let (text, marked) = (tradfn.text(), format!("∇ {}\n∇", tradfn.text()));
                    let reads_back = is_plain(text)
                        && !text.lines().any(starts_with_del)
                        && !Continuation::is_unfinished(marked.lines());
                    if reads_back { marked } else { unparser.fixing(text)? }
                }
                Binding::Function(function) => format!("{name}←{}", unparser.function(function, 0)?),
            };
            held.add(definition.len())?;
            definitions.push(definition);
        }
        definitions.extend(self.members(unparser, held)?);
        let literals = &mut unparser.literals;
        let temporaries: Vec<_> = (0..literals.temporaries).map(|index| literals.temporary(index)).collect();
        for some in temporaries.chunks(256) {
            definitions.push(format!("⎕EX {}", literals.expression(&Value::strings(some.iter().map(String::as_str)))?));
        }
        Ok(definitions)
    }

    /// The statements that fill every namespace that has been mentioned.
    fn members(&self, unparser: &mut Unparser, held: &mut budget::Hold) -> Result<Vec<String>> {
        let mut definitions = Vec::new();
        while let Some((namespace, name)) = unparser.literals.unfilled.pop() {
            for definition in self.contents(&namespace, unparser)? {
                held.add(name.len() + definition.len() + 3 * size_of::<String>())?;
                definitions.push(format!("{name}.{definition}"));
            }
        }
        Ok(definitions)
    }

    /// An assignment for each member of a namespace, and for each of its settings that is not the default.
    fn contents(&self, namespace: &Value, unparser: &mut Unparser) -> Result<Vec<String>> {
        let names = &self.workspace.names;
        let (space, mut assignments) = (names.spaces.find(namespace)?, Vec::new());
        for (symbol, binding) in names.members(space) {
            let value = match &binding {
                Binding::Released => released()?,
                Binding::Array(array) => unparser.literals.expression(array)?,
                Binding::Function(Function::Tradfn(tradfn)) if tradfn.name == symbol => {
                    assignments.push(unparser.fixing(tradfn.text())?);
                    continue;
                }
                Binding::Function(function) => unparser.function(function, 0)?,
            };
            unparser.literals.bytes += 2 * size_of::<(Binding, usize)>();
            assignments.push(format!("{}←{value}", names.symbols().name(symbol)));
        }
        let (own, usual) = (names.spaces[space].conventions.variables(), Settings::default().conventions().variables());
        let unusual = own.into_iter().filter(|setting| !usual.contains(setting));
        assignments.extend(unusual.map(|(name, value)| format!("{name}←{}", spell_number(value))));
        Ok(assignments)
    }
}
