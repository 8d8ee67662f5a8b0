//! `⎕NC ⎕NL ⎕EX ⎕FX ⎕CR ⎕NR`: a program's view of the names in its workspace.

use crate::array::Value;
use crate::error::{Class, Result, Source, refuse};
use crate::eval::Evaluator;
use crate::eval::function::{Binding, Function};
use crate::primitive::nest;
use crate::syntax::token::{self, Token};
use crate::syntax::tree::Role;
use crate::text;

/// The class in tens, and in units the subclass: 1 traditional, 2 dfn, 3 derived or primitive.
fn class(binding: &Binding) -> u8 {
    let subclass = match binding {
        Binding::Array(_) => return 21,
        Binding::Function(Function::Tradfn(_)) => 1,
        Binding::Function(Function::Dfn(closure)) if closure.operands.is_none() => 2,
        Binding::Function(_) => 3,
    };
    subclass + if matches!(binding.role(), Role::MonadicOperator | Role::DyadicOperator) { 40 } else { 30 }
}

/// A number for one name, for each row of a matrix, or for each of a vector of names.
fn for_each_name(y: &Value, mut number: impl FnMut(&str) -> f64) -> Result<Value> {
    let numbers: Vec<f64> = y.lines("the names")?.iter().map(|name| number(text::trim(name))).collect();
    let is_one = y.rank() < 2 && y.is_simple() || y.rank() == 0;
    Ok(Value::numbers(&[numbers.len()][..usize::from(!is_one)], numbers))
}

pub(super) fn classes(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    let (names, gives_subclass) = (&evaluator.workspace.names, !y.is_simple());
    let frame = names.frame();
    let operands = frame.closure.as_ref().and_then(|closure| closure.operands.as_deref());
    let omega = frame.closure.as_ref().map(|_| Binding::Array(Value::ZERO));
    for_each_name(y, |name| {
        let binding = match name {
            "⍺" => frame.alpha.as_ref(),
            "⍵" => omega.as_ref(),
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
    evaluator.is_shy = true;
    for_each_name(y, |name| {
        evaluator.erase(name);
        token::is_one(Token::Name, name).into()
    })
}

/// The name, or the number of the first line that is wrong. `⎕DM` then shows the place.
pub(super) fn fix(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    let text = y.lines("the lines of the function")?.join("\n");
    if y.len() == 0 {
        refuse!(Domain, "needs the lines of a function, but got {}", y.describe());
    }
    let defined = evaluator.define(&Source { name: "⎕FX".into(), first_line: 0, text });
    evaluator.is_shy = defined.is_ok();
    match defined {
        Ok(name) => Ok(name.as_str().into()),
        Err(error) if matches!(error.class(), Class::Syntax | Class::Defn) => {
            evaluator.remember(&error);
            Ok((error.line().unwrap_or(0) + evaluator.workspace.settings.origin as usize).into())
        }
        Err(error) => Err(error),
    }
}

pub(super) fn nested(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    let name = y.string("the name")?;
    let text = match evaluator.workspace.names.find(text::trim(&name)) {
        Some(Binding::Function(Function::Tradfn(tradfn))) => tradfn.text().to_owned(),
        Some(Binding::Function(function @ Function::Dfn(_))) => {
            format!("{}←{}", text::trim(&name), evaluator.spelled(function)?)
        }
        Some(Binding::Function(function)) => evaluator.spelled(function)?,
        _ => String::new(),
    };
    Ok(Value::strings(text.lines()))
}

pub(super) fn canonical(evaluator: &mut Evaluator, y: &Value) -> Result<Value> {
    nest::mix(&nested(evaluator, y)?)
}
