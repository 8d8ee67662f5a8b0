//! Binding strength: how neighbouring arrays, functions and operators join.
//!
//! Strongest first: arrays join into strands and take their indices; operators take their right operands and then
//! their left; functions take their arguments from the right, or with none left form a train.

use super::group::syntax_error;
use super::tree::{Call, Code, Compound, Expr, Node, Operand, Role};
use crate::array::Value;
use crate::error::{Error, Fault, Position, Result};

/// A piece with its role known.
pub(super) enum Item {
    Operand(Operand),
    /// Numbers in a row, which are separate items of a longer strand.
    Numbers(Value, Position),
    Index(Vec<Option<Expr>>, Position),
}

/// An index takes the whole strand before it, and what is left of a run of arrays then forms a strand too.
pub(super) fn bind_strands(items: Vec<Item>) -> Vec<Item> {
    let (mut bound, mut run) = (Vec::new(), Vec::new());
    // How many at the start of `run` have been indexed already.
    let mut indexed = 0;
    for item in items {
        match item {
            Item::Operand(Operand::Array(_)) | Item::Numbers(..) => run.push(item),
            Item::Index(indices, at) if !run.is_empty() => {
                let array = strand(run.split_off(indexed.min(run.len() - 1))).map(|array| Box::new(array.into_child()));
                run.extend(
                    array.map(|array| Item::Operand(Operand::Array(Expr::new(Node::Index(array, indices), at)))),
                );
                indexed = run.len();
            }
            _ => {
                bound.extend(strand(std::mem::take(&mut run)).map(Operand::Array).map(Item::Operand));
                bound.push(item);
                indexed = 0;
            }
        }
    }
    bound.extend(strand(run).map(Operand::Array).map(Item::Operand));
    bound
}

fn strand(run: Vec<Item>) -> Option<Expr> {
    let (mut exprs, is_alone) = (Vec::new(), run.len() == 1);
    for item in run {
        match item {
            Item::Numbers(numbers, at) if is_alone => return Some(Expr::new(Node::Constant(numbers), at)),
            Item::Numbers(numbers, at) => {
                exprs.extend(numbers.items().map(|number| Expr::new(Node::Constant(number), at)))
            }
            Item::Operand(Operand::Array(expr)) if is_alone => return Some(expr),
            Item::Operand(Operand::Array(expr)) => exprs.push(expr.into_child()),
            _ => {}
        }
    }
    let at = exprs.first()?.at;
    let constant = |expr: &Expr| if let Node::Constant(value) = &expr.node { Some(value.clone()) } else { None };
    let constants = exprs.iter().map(constant).collect::<Option<Vec<_>>>();
    Some(Expr::new(constants.map_or(Node::Strand(exprs), |items| Node::Constant(Value::list(items))), at))
}

pub(super) fn bind_operators(items: Vec<Item>) -> Result<Vec<Operand>> {
    let is_operator = |operand: &Operand| matches!(operand, Operand::Code(code) if !code.is_function());
    let (mut bound, mut items) = (Vec::new(), items.into_iter());
    while let Some(item) = items.next() {
        let follows_function = matches!(bound.last(), Some(Operand::Code(code)) if code.is_function());
        let next = match item {
            Item::Operand(Operand::Code(operator))
                if !operator.is_function() || operator.role == Role::Hybrid && follows_function =>
            {
                let (at, left) = (operator.at, bound.pop());
                let right = match (operator.role == Role::DyadicOperator).then(|| items.next()) {
                    None => None,
                    Some(None) if left.is_none() => None,
                    Some(Some(Item::Operand(right))) if !is_operator(&right) => Some(right),
                    _ => return Err(syntax_error(at, format!("{} needs an operand on its right", operator.title()))),
                };
                match (&left, &right) {
                    (Some(Operand::Array(_)), _) if operator.glyph() == Some('.') => {
                        return Err(syntax_error(at, "a dot needs a namespace or a function on its left"));
                    }
                    (Some(left), _) if is_operator(left) => return Err(needs_left_operand(left.at())),
                    (None, None) => operator,
                    _ => {
                        let role = if left.is_some() { Role::Function } else { Role::MonadicOperator };
                        Code::of_compound(Compound::Derived { left, operator, right }, at, role)
                    }
                }
            }
            Item::Index(mut indices, at) => match (bound.pop(), indices.pop().flatten()) {
                (Some(Operand::Code(function)), Some(axis)) if indices.is_empty() && function.is_function() => {
                    let at = function.at;
                    Code::of_compound(Compound::Axis(function, axis), at, Role::Function)
                }
                (Some(_), _) => return Err(syntax_error(at, "an axis in [ ] is one expression, after a function")),
                (None, _) => {
                    return Err(syntax_error(at, "these [ ] have nothing to index; array notation needs a ⋄")
                        .because(Fault::NothingToIndex));
                }
            },
            Item::Operand(operand) => {
                bound.push(operand);
                continue;
            }
            Item::Numbers(..) => unreachable!("numbers are in strands by now"),
        };
        bound.push(Operand::Code(next));
    }
    match &bound[..] {
        [first, _, ..] if is_operator(first) => Err(needs_left_operand(first.at())),
        _ => Ok(bound),
    }
}

fn needs_left_operand(at: Position) -> Error {
    syntax_error(at, "this operator needs an operand on its left")
}

pub(super) fn apply_functions(
    mut operands: Vec<Operand>,
    mut right: Expr,
    finish: impl Fn(Expr) -> Expr,
) -> Result<Expr> {
    while let Some(operand) = operands.pop() {
        let function = match operand {
            Operand::Code(function) if function.is_function() => function,
            Operand::Code(operator) => return Err(needs_left_operand(operator.at)),
            Operand::Array(expr) => return Err(syntax_error(expr.at, "a function is missing after this array")),
        };
        let left = match operands.pop_if(|operand| matches!(operand, Operand::Array(_))) {
            Some(Operand::Array(left)) => Some(left.into_child()),
            _ => None,
        };
        let at = function.at;
        right = finish(Expr::new(Node::Call(Box::new(Call { left, function, right: right.into_child() })), at));
    }
    Ok(right)
}

pub(super) fn train(mut tines: Vec<Operand>, mut right: Code) -> Result<Code> {
    let (last_at, last) = (right.at, right.title());
    while let Some(middle) = tines.pop() {
        let Operand::Code(middle) = middle else {
            return Err(syntax_error(last_at, format!("{last} has no right argument")).because(Fault::NoRightArgument));
        };
        if let Some(operator) = [&middle, &right].into_iter().find(|code| !code.is_function()) {
            return Err(needs_left_operand(operator.at));
        }
        let at = middle.at;
        right = Code::of_compound(Compound::Train { left: tines.pop(), middle, right }, at, Role::Function);
    }
    Ok(right)
}
