//! A function as APL source, to show it or to save it.

use super::names::Purpose;
use crate::array::Value;
use crate::display::literal::{self, Literals};
use crate::display::tree::Tree;
use crate::display::{self, Boxes, Screen, Style};
use crate::error::Result;
use crate::eval::Evaluator;
use crate::eval::console::Trains;
use crate::eval::function::released;
use crate::eval::function::{Binding, Derivation, Function};
use crate::eval::names::namespace::for_each_space;
use crate::primitive::glyph::Operator;
use crate::runtime::{budget, cancel, stack};
use crate::syntax::symbols::Symbols;
use crate::syntax::tree::Role;
use crate::text;

/// Parts nested deeper than this get names of their own, to stay within the parser's limit on brackets.
const MAX_DEPTH: usize = 100;

pub(crate) struct Unparser<'a> {
    pub symbols: &'a Symbols,
    pub literals: Literals<'a>,
    /// Whether the text must run in a clear workspace, rather than be read.
    pub is_saving: bool,
}

/// `parts` in a row, with a space only where two would run together.
fn joined(parts: &[&str]) -> String {
    let is_wordy = |c: char| c.is_alphanumeric() || "_∆⍙¯⎕#".contains(c);
    parts.iter().fold(String::new(), |text, part| {
        let space = if text.ends_with(is_wordy) && part.starts_with(is_wordy) { " " } else { "" };
        text + space + part
    })
}

impl Unparser<'_> {
    pub fn function(&mut self, function: &Function, depth: usize) -> Result<String> {
        cancel::poll()?;
        let text = stack::deeper(|| self.unparse(function, depth % MAX_DEPTH + 1))?;
        budget::afford(text.len(), 4)?;
        if depth == MAX_DEPTH && self.is_saving { self.literals.prepare(&text) } else { Ok(text) }
    }

    /// `⎕FX` of a traditional function's lines.
    pub fn fixing(&mut self, text: &str) -> Result<String> {
        Ok(format!("⎕FX {}", self.literals.expression(&Value::strings(text.split('\n')))?))
    }

    fn unparse(&mut self, function: &Function, depth: usize) -> Result<String> {
        Ok(match function {
            Function::Primitive(row) => row.glyph.to_string(),
            Function::System(row) => row.name.into(),
            Function::Tradfn(tradfn) => {
                let name = self.symbols.name(tradfn.name);
                if !self.is_saving {
                    return Ok(name.into());
                }
                // Its name may stand for something else by now.
                let fixing = self.fixing(tradfn.text())?;
                self.literals.prepare(&fixing)?;
                let alias = self.literals.prepare(name)?;
                self.literals.prepare(&format!("⎕EX '{name}'"))?;
                alias
            }
            Function::Dfn(closure) => {
                let mut text = closure.dfn.text().to_owned();
                if self.is_saving && !is_plain(&text) {
                    let (alias, code) = (self.literals.prepare("0")?, Value::from(text.as_str()));
                    let code = self.literals.expression(&code)?;
                    self.literals.prepare(&format!("⍎'{alias}←',({code}),' ⋄ 0'"))?;
                    text = alias;
                }
                match closure.operands.as_deref() {
                    Some((left, right)) => self.derived(left, &text, right.as_ref(), depth)?,
                    None => text,
                }
            }
            Function::Derived(derived) => match (&*derived.form, function.made_by()) {
                (_, Some((Operator::Outer, _, operand, _))) => format!("∘.{}", self.right_operand(operand, depth)?),
                (Derivation::Operator { left, operator, right }, _) => {
                    let operator = self.function(operator, depth)?;
                    self.derived(left, &operator, right.as_ref(), depth)?
                }
                (Derivation::Curried(operator, right), _) => {
                    joined(&[&self.function(operator, depth)?, &self.right_operand(right, depth)?])
                }
                (Derivation::Within(spaces, functions), _) => self.remote(spaces, functions, depth)?,
                (Derivation::Axis(function, axis), _) => {
                    format!("{}[{}]", self.tine(function, depth)?, self.literals.expression(axis)?)
                }
                (Derivation::Train { left, middle, right }, _) => {
                    let left =
                        left.as_ref().map(|left| self.left_operand(left, depth)).transpose()?.unwrap_or_default();
                    joined(&[&left, &self.tine(middle, depth)?, &self.tine(right, depth)?])
                }
            },
        })
    }

    /// No temporary name is seen after a dot, so to be saved each function is put in its namespace and fetched back.
    fn remote(&mut self, spaces: &Value, functions: &[Function], depth: usize) -> Result<String> {
        let text = self.literals.expression(spaces)?;
        let text = if spaces.is_simple_scalar() { text } else { format!("({text})") };
        let Some(first) = functions.first() else { return Ok(text + ".⊢") };
        if !self.is_saving {
            return Ok(format!("{text}.{}", self.right_operand(&Binding::Function(first.clone()), depth)?));
        }
        let (member, mut functions) = (self.literals.prepare("0")?, functions.iter());
        for_each_space(spaces, |space| {
            let (space, function) =
                (self.literals.expression(space)?, self.function(functions.next().unwrap_or(first), depth)?);
            self.literals.statement(&format!("{space}.{member}←{function}"))
        })?;
        let alias = self.literals.prepare(&format!("{text}.{member}"))?;
        self.literals.statement(&format!("{text}.(⎕EX '{member}')")).map(|()| alias)
    }

    fn derived(&mut self, left: &Binding, operator: &str, right: Option<&Binding>, depth: usize) -> Result<String> {
        let right = right.map(|right| self.right_operand(right, depth)).transpose()?.unwrap_or_default();
        Ok(joined(&[&self.left_operand(left, depth)?, operator, &right]))
    }

    /// In parentheses, unless it is one word, or that and primitive monadic operators.
    fn tine(&mut self, function: &Function, depth: usize) -> Result<String> {
        let mut base = function;
        while let Some((operator, _, Binding::Function(operand), None)) = base.made_by()
            && operator != Operator::Outer
        {
            base = operand;
        }
        let is_bare = is_one_word(base) && (base.role() != Role::Hybrid || std::ptr::eq(base, function));
        self.function(function, depth).map(|text| if is_bare { text } else { format!("({text})") })
    }

    fn left_operand(&mut self, operand: &Binding, depth: usize) -> Result<String> {
        match operand {
            Binding::Function(function) => self.tine(function, depth),
            Binding::Array(_) | Binding::Released => self.right_operand(operand, depth),
        }
    }

    fn right_operand(&mut self, operand: &Binding, depth: usize) -> Result<String> {
        let (text, is_bare) = match operand {
            Binding::Function(function) => (self.function(function, depth)?, is_one_word(function)),
            Binding::Released => released()?,
            Binding::Array(array) => (self.literals.expression(array)?, array.as_complex().is_some()),
        };
        Ok(if is_bare { text } else { format!("({text})") })
    }
}

fn is_one_word(function: &Function) -> bool {
    match function {
        Function::Dfn(closure) => closure.operands.is_none(),
        _ => function.derivation().is_none(),
    }
}

/// Whether source text can stand in a file as it is: no terminal or reader of lines would act on it.
pub(crate) fn is_plain(source: &str) -> bool {
    !source.contains(|c| text::is_control(c) && c != '\n' && c != '\t')
}

impl Evaluator {
    pub(crate) fn unparsed(&self, function: &Function) -> Result<String> {
        let unshown = &mut |_: &str| Ok(());
        let literals = Literals::new(String::new(), unshown);
        Unparser { symbols: self.workspace.names.symbols(), literals, is_saving: false }.function(function, 0)
    }

    pub(crate) fn print_function(&mut self, function: &Function) -> Result<()> {
        let boxing = self.workspace.boxing;
        let own = self.drawn(function, if boxing.is_off { Trains::Text } else { boxing.trains })?;
        if self.capture.is_none() {
            return self.write(&own);
        }
        let [text, boxes, tree] =
            [Trains::Text, Trains::Boxes, Trains::Tree].map(|trains| self.drawn(function, trains).unwrap_or_default());
        self.capture.as_mut().map_or(Ok(()), |capture| {
            capture.has_listing = true;
            capture.add([&own, &text, &boxes, &boxes, &tree])
        })
    }

    fn drawn(&self, function: &Function, trains: Trains) -> Result<String> {
        /// A function with a longer text is too large to draw.
        const LONGEST_DRAWN: usize = 2000;
        let text = match function {
            Function::Tradfn(tradfn) => format!("∇ {}\n∇\n", tradfn.text()),
            _ => self.unparsed(function)? + "\n",
        };
        Ok(match trains {
            _ if is_one_word(function) || text.len() > LONGEST_DRAWN => text,
            Trains::Text => text,
            Trains::Tree => self.as_tree(function)?.text(),
            Trains::Boxes => {
                let style =
                    Style { precision: self.workspace.settings.precision, boxes: Boxes::Plain, for_terminal: true };
                let parts = super::names::parts(function, Purpose::Boxes)?;
                display::lines(&parts, style, Screen::default())?.pieces(true).collect()
            }
        })
    }

    fn as_tree(&self, function: &Function) -> Result<Tree> {
        let of_function = |function: &Function| stack::deeper(|| self.as_tree(function));
        let of = |operand: &Binding| match operand {
            Binding::Function(function) => of_function(function),
            Binding::Released => released(),
            Binding::Array(array) => literal::readable(array).map(|text| Tree::leaf(&text)),
        };
        let (operator, children) = match (function, function.derivation()) {
            (_, Some(Derivation::Train { left, middle, right })) => {
                (None, [left.as_ref().map(of), Some(of_function(middle)), Some(of_function(right))])
            }
            (_, Some(Derivation::Operator { left, operator, right })) => match function.made_by() {
                Some((Operator::Outer, ..)) => (Some(".".into()), [Some(Ok(Tree::leaf("∘"))), Some(of(left)), None]),
                _ => (Some(self.unparsed(operator)?), [Some(of(left)), right.as_ref().map(of), None]),
            },
            (Function::Dfn(closure), _) if let Some((left, right)) = closure.operands.as_deref() => {
                (Some(closure.dfn.text().replace('\n', " ⋄ ")), [Some(of(left)), right.as_ref().map(of), None])
            }
            _ => return Ok(Tree::leaf(&self.unparsed(function)?)),
        };
        Ok(Tree::branch(operator.as_deref(), children.into_iter().flatten().collect::<Result<_>>()?))
    }
}
