//! `⎕NC ⎕NL ⎕EX ⎕FX ⎕CR ⎕NR`: a program's view of the names in its workspace.

use crate::array::Value;
use crate::array::reference::Title;
use crate::error::{Class, Result, Source, refuse};
use crate::eval::Evaluator;
use crate::eval::function::released;
use crate::eval::function::{Binding, Derivation, Function};
use crate::primitive::glyph::Operator;
use crate::primitive::nest;
use crate::runtime::{Buffer, cancel, stack};
use crate::syntax::token::{self, Token};
use crate::syntax::tree::Role;
use crate::text;

/// The class in tens, and in units the subclass: 1 traditional, 2 dfn, 3 derived or primitive.
pub(super) fn class(binding: &Binding) -> u8 {
    let subclass = match binding {
        Binding::Array(array) if array.as_reference().is_some_and(|space| space.title != Title::Null) => return 91,
        Binding::Array(_) | Binding::Released => return 21,
        Binding::Function(Function::Tradfn(_)) => 1,
        Binding::Function(Function::Dfn(closure)) if closure.operands.is_none() => 2,
        Binding::Function(_) => 3,
    };
    subclass + if matches!(binding.role(), Role::MonadicOperator | Role::DyadicOperator) { 40 } else { 30 }
}

/// A number for one name, for each row of a matrix, or for each of a vector of names. It is worked out in the namespace
/// before any dot, and is `lost` if there is no such namespace.
fn for_each_name(
    evaluator: &mut Evaluator,
    y: &Value,
    lost: f64,
    number: impl Fn(&mut Evaluator, &str) -> f64,
) -> Result<Value> {
    let at_path = |path: &String| evaluator.at_path(text::trim(path), |this, name| Ok(number(this, name)));
    let numbers = Buffer::collect(y.lines("the names")?.iter().map(at_path).map(|number| Ok(number?.unwrap_or(lost))))?;
    let is_one = y.rank() < 2 && y.is_simple() || y.rank() == 0;
    Ok(Value::numbers(&[numbers.len()][..usize::from(!is_one)], numbers))
}

pub(super) fn classes(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    let gives_subclass = !y.is_simple();
    for_each_name(evaluator, y, -1.0, |evaluator, name| {
        let (names, root) = (&evaluator.workspace.names, Binding::Array(Value::root()));
        let frame = &names.activations[names.host()];
        let operands = frame.closure.as_ref().and_then(|closure| closure.operands.as_deref());
        let binding = match name {
            "⍺" => frame.alpha.as_ref(),
            "⍵" => frame.omega.as_ref(),
            "#" | "##" => Some(&root),
            "⍺⍺" => operands.map(|operands| &operands.0),
            "⍵⍵" => operands.and_then(|operands| operands.1.as_ref()),
            _ if token::is_one(Token::Name, name) => names.find(name),
            _ => return -1.0,
        };
        binding
            .map(class)
            .map_or(0.0, |class| if gives_subclass { f64::from(class) / 10.0 } else { f64::from(class / 10) })
    })
}

pub(super) fn list(evaluator: &mut Evaluator, initials: Option<&Value>, y: &Value) -> Result<Value> {
    let (wanted, initials) = (y.reals("the classes")?, initials.map(|x| x.string("the first letters")).transpose()?);
    let is_wanted = |class: u8| {
        wanted.iter().map(|wanted| (wanted.abs() * 10.0).round() as u8).any(|w| w == class || w == class / 10 * 10)
    };
    let has_initial = |name: &str| initials.as_ref().is_none_or(|initials| name.starts_with(|c| initials.contains(c)));
    let visible = evaluator.workspace.names.visible().into_iter();
    let names = Value::strings(
        visible.filter(|(name, binding)| is_wanted(class(binding)) && has_initial(name)).map(|(name, _)| name),
    );
    if wanted.iter().any(|&class| class < 0.0) { Ok(names) } else { nest::mix(&names) }
}

pub(super) fn expunge(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    for_each_name(evaluator, y, 0.0, |evaluator, name| {
        evaluator.erase(name);
        token::is_one(Token::Name, name).into()
    })
}

/// The name, or the number of the first line that is wrong. `⎕DM` then shows the place.
pub(super) fn fix(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    // The vector form, as `⎕VR` gives it, has the ends of its lines in it.
    let text = y.lines("the lines of the function")?.join("\n");
    let text = if y.is_simple() && y.rank() == 1 { text::lines(&text).collect::<Vec<_>>().join("\n") } else { text };
    if y.len() == 0 {
        refuse!(Domain, "needs the lines of a function, but got {}", y.describe());
    }
    let defined = evaluator.define(&Source { name: "⎕FX".into(), first_line: 0, text });
    match defined {
        Ok(name) => Ok(name.as_str().into()),
        Err(error) if matches!(error.class(), Class::Syntax | Class::Defn) => {
            evaluator.remember(&error);
            Ok((error.line().unwrap_or(0) + evaluator.workspace.settings.origin as usize).into())
        }
        Err(error) => Err(error),
    }
}

/// What a function is taken apart for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// `⎕NR`
    Lines,
    /// `⎕CR`
    Matrix,
    /// A display in which every part has a box, so none may be a simple scalar.
    Boxes,
}

impl Purpose {
    fn arrange(self, text: &str) -> Result<Value> {
        let lines = Value::strings(text.lines());
        if self == Self::Lines { Ok(lines) } else { nest::mix(&lines) }
    }
}

pub(super) fn nested(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    representation(evaluator, y, Purpose::Lines)
}

pub(super) fn canonical(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    representation(evaluator, y, Purpose::Matrix)
}

fn representation(evaluator: &mut Evaluator, y: &Value, purpose: Purpose) -> Result<Value> {
    let found =
        evaluator.at_path(text::trim(&y.string("the name")?), |this, name| representation_of(this, name, purpose))?;
    found.map_or_else(|| purpose.arrange(""), Ok)
}

fn representation_of(evaluator: &Evaluator, name: &str, purpose: Purpose) -> Result<Value> {
    match evaluator.workspace.names.find(name) {
        Some(Binding::Function(Function::Dfn(closure))) if closure.operands.is_none() => {
            purpose.arrange(&format!("{name}←{}", closure.dfn.text()))
        }
        Some(Binding::Function(Function::System(row))) => Ok(Value::list([row.name.into()])),
        Some(Binding::Function(function)) => parts(function, purpose)?.at_least_vector(),
        _ => purpose.arrange(""),
    }
}

/// A primitive is its glyph, a defined function its lines, and a derived one the vector of its parts.
pub(super) fn parts(function: &Function, purpose: Purpose) -> Result<Value> {
    cancel::poll()?;
    let of_function = |function: &Function| stack::deeper(|| parts(function, purpose));
    let of = |operand: &Binding| match operand {
        Binding::Array(array) => Ok(array.clone()),
        Binding::Released => released(),
        Binding::Function(function) => of_function(function),
    };
    let lines = |text: &str| purpose.arrange(text);
    let glyph = |glyph: char| Ok(Value::char(glyph.into()));
    let parts = match function {
        Function::Primitive(row) => return glyph(row.glyph),
        Function::System(row) => return Ok(row.name.into()),
        Function::Tradfn(tradfn) => return lines(tradfn.text()),
        Function::Dfn(closure) => match closure.operands.as_deref() {
            None => return lines(closure.dfn.text()),
            Some((left, right)) => [Some(of(left)), Some(lines(closure.dfn.text())), right.as_ref().map(of)],
        },
        Function::Derived(derived) => match (&*derived.form, function.made_by()) {
            (_, Some((Operator::Outer, _, operand, _))) => [glyph('∘'), glyph('.'), of(operand)].map(Some),
            (Derivation::Operator { left, operator, right }, _) => {
                [Some(of(left)), Some(of_function(operator)), right.as_ref().map(of)]
            }
            (Derivation::Within(spaces, functions), _) => {
                [Some(Ok(spaces.clone())), Some(glyph('.')), functions.first().map(of_function)]
            }
            (Derivation::Curried(operator, right), _) => [None, Some(of_function(operator)), Some(of(right))],
            (Derivation::Axis(function, axis), _) => [of_function(function), glyph('['), Ok(axis.clone())].map(Some),
            (Derivation::Train { left, middle, right }, _) => {
                [left.as_ref().map(of), Some(of_function(middle)), Some(of_function(right))]
            }
        },
    };
    let enclosable = |part: Value| {
        if purpose == Purpose::Boxes && part.is_simple_scalar() { part.at_least_vector() } else { Ok(part) }
    };
    parts.into_iter().flatten().map(|part| enclosable(part?)).collect::<Result<Vec<_>>>().map(Value::list)
}
