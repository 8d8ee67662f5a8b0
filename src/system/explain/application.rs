//! What there is to say of one application: the function's name, the shapes, an axis, cells, and the steps within it.

use std::rc::Rc;

use super::grouping::spaced;
use super::{Explainer, LONGEST_LABEL, Labelled, MOST_LEVELS, labelled, shaped, unlabelled};
use crate::array::{Value, describe_shape};
use crate::error::Result;
use crate::eval::function::{Binding, Closure, Derivation, Function};
use crate::eval::operator::{Framed, cell_ranks};
use crate::eval::walk::required;
use crate::primitive::glyph::{Glyph, Operator};
use crate::syntax::tree::{Clause, Statement, Tree};
use crate::text;

type Argument<'a> = &'a Labelled<Value>;

/// The function under any axis, and that axis.
fn with_axis(function: &Function) -> (&Function, Option<&Value>) {
    match function.derivation() {
        Some(Derivation::Axis(function, axis)) => (function, Some(axis)),
        _ => (function, None),
    }
}

/// The name of the meaning that is written as `form`, or else of the first.
fn meaning(row: &Glyph, is_form: impl Fn(&str) -> bool) -> &'static str {
    row.meanings
        .iter()
        .find(|meaning| is_form(meaning.form))
        .or(row.meanings.first())
        .map_or("", |meaning| meaning.name)
}

fn name_of(function: &Function, is_dyadic: bool) -> &'static str {
    let function = with_axis(function).0;
    match (function, function.made_by(), function.derivation()) {
        (Function::Primitive(row), ..) => meaning(row, |form| form.starts_with('X') == is_dyadic),
        (_, Some((Operator::Outer, ..)), _) => "Outer Product",
        (_, Some((Operator::Reduce, ..)), _) if is_dyadic => "N-wise Reduce",
        (_, Some((_, row, left, right)), _) => {
            let has_array = left.array().or(right.and_then(Binding::array)).is_some();
            meaning(row, |form| form.contains(['A', 'K', 'N']) == has_array && form.contains(['f', 'A']))
        }
        (.., Some(Derivation::Train { left: Some(_), .. })) => "a fork",
        (.., Some(Derivation::Train { .. })) => "an atop",
        _ => "",
    }
}

impl Explainer<'_> {
    pub(super) fn apply(
        &mut self,
        function: &Labelled<Function>,
        x: Option<Argument>,
        y: Argument,
    ) -> Result<Option<Labelled<Value>>> {
        if !self.begins_step()? {
            return Ok(self.evaluator.call(&function.it, x.map(|x| &x.it), &y.it)?.map(unlabelled));
        }
        let title = spaced(&[x.map_or("", |x| &x.label), &text::abridge(&function.label, 2 * LONGEST_LABEL), &y.label]);
        self.step(&format!("{title}   {}", name_of(&function.it, x.is_some())), |this| {
            this.say(&match x {
                Some(x) if x.it.rank() + y.it.rank() == 0 => "Both arguments are scalars.".into(),
                Some(x) => {
                    format!("The left argument {}, and the right {}.", shaped(x.it.shape()), shaped(y.it.shape()))
                }
                None => format!("The argument {}.", shaped(y.it.shape())),
            })?;
            this.name_axis(&function.it, &y.it)?;
            this.look_into(&function.it, x, y)
        })
    }

    fn name_axis(&mut self, function: &Function, y: &Value) -> Result<()> {
        let (function, axis) = with_axis(function);
        let row = match (function, function.made_by()) {
            (Function::Primitive(row), _) if matches!(row.glyph, '⌽' | '⊖') => row,
            (_, Some((Operator::Reduce | Operator::Scan, row, ..))) if y.rank() > 1 => row,
            _ => return Ok(()),
        };
        // A wrong axis is for the function itself to report.
        let (rank, context) = (y.rank(), self.evaluator.context(row, axis));
        let Some(axis) = context.one_axis(rank).ok().filter(|_| rank > 0) else { return Ok(()) };
        let which = match (axis, rank) {
            (0, 1) => ", the only one",
            (0, 2) => ", the first: down each column",
            (1, 2) => ", the last: along each row",
            (0, _) => ", the first",
            _ if axis + 1 == rank => ", the last",
            _ => "",
        };
        self.say(&format!("It works on axis {}{which}.", axis + self.evaluator.workspace.settings.origin as usize))
    }

    /// Applies a function by its parts, where they are worth following.
    fn look_into(&mut self, function: &Function, x: Option<Argument>, y: Argument) -> Result<Option<Value>> {
        use Binding::{Array as A, Function as F};
        let last = match (function, function.derivation(), function.made_by(), x) {
            _ if self.numbers.len() > MOST_LEVELS => return self.evaluator.call(function, x.map(|x| &x.it), &y.it),
            (Function::Dfn(closure), ..)
                if self.enters_dfns
                    && !closure.dfn.clauses.iter().any(|clause| matches!(clause, Clause::ErrorGuard(..))) =>
            {
                return self.enter(closure, x, y);
            }
            (_, _, Some((Operator::Rank, _, F(f), Some(A(ranks)))), _) => return self.rank(function, f, ranks, x, y),
            (_, Some(Derivation::Train { left, middle, right }), ..) => {
                let right = required(self.part(right, x, y))?;
                let left = match left {
                    Some(F(left)) => Some(required(self.part(left, x, y))?),
                    Some(A(left)) => Some(operand(left)?),
                    None => None,
                };
                self.part(middle, left.as_ref(), &right)
            }
            (_, _, Some((Operator::Rank, _, F(f), Some(F(g)))), _) => {
                required(self.part(g, x, y)).and_then(|y| self.part(f, None, &y))
            }
            (_, _, Some((Operator::Jot, _, F(f), Some(F(g)))), _) => {
                required(self.part(g, None, y)).and_then(|y| self.part(f, x, &y))
            }
            (_, _, Some((Operator::Jot, _, A(a), Some(F(f)))), None) => self.part(f, Some(&operand(a)?), y),
            (_, _, Some((Operator::Jot, _, F(f), Some(A(a)))), None) => self.part(f, Some(y), &operand(a)?),
            (_, _, Some((Operator::Commute, _, F(f), _)), _) => self.part(f, Some(y), x.unwrap_or(y)),
            (_, _, Some((Operator::Behind, _, F(f), Some(F(g)))), _) => {
                required(self.part(f, None, x.unwrap_or(y))).and_then(|x| self.part(g, Some(&x), y))
            }
            (_, _, Some((Operator::Over, _, F(f), Some(F(g)))), _) => {
                let (y, x) =
                    (required(self.part(g, None, y))?, x.map(|x| required(self.part(g, None, x))).transpose()?);
                self.part(f, x.as_ref(), &y)
            }
            _ => return self.evaluator.call(function, x.map(|x| &x.it), &y.it),
        };
        Ok(last?.map(|result| result.it))
    }

    fn part(&mut self, function: &Function, x: Option<Argument>, y: Argument) -> Result<Option<Labelled<Value>>> {
        let text = self.evaluator.unparsed(function)?.replace('\n', " ⋄ ");
        let label = if function.derivation().is_some() { format!("({text})") } else { text };
        self.apply(&Labelled { it: function.clone(), label }, x, y)
    }

    fn rank(
        &mut self,
        whole: &Function,
        f: &Function,
        ranks: &Value,
        x: Option<Argument>,
        y: Argument,
    ) -> Result<Option<Value>> {
        let (left, right) = cell_ranks(ranks, x.is_some()).map_err(|error| error.blame('⍤'))?;
        let sides = [
            x.map(|x| ("left ", Framed::new(&x.it, left))),
            Some((if x.is_some() { "right " } else { "" }, Framed::new(&y.it, right))),
        ];
        let mut frame: &[usize] = &[];
        for (side, framed) in sides.into_iter().flatten() {
            let around = if framed.frame.is_empty() {
                "no frame, and its one".into()
            } else {
                format!("a frame of {}, and each", describe_shape(framed.frame))
            };
            self.say(&format!("The {side}argument has {around} cell {}.", shaped(framed.cell)))?;
            frame = if frame.is_empty() { framed.frame } else { frame };
        }
        let call = |this: &mut Self| this.evaluator.call(whole, x.map(|x| &x.it), &y.it);
        if frame.contains(&0)
            || sides.iter().flatten().any(|(_, framed)| !framed.frame.is_empty() && framed.frame != frame)
        {
            return call(self);
        }
        let mut cells = Vec::new();
        for (side, framed) in sides.into_iter().flatten() {
            let cell = framed.get(Some(0))?;
            self.show(&format!("The first {side}cell"), &cell)?;
            cells.push(labelled(cell, format!("({side}cell)"))?);
        }
        // The first cell is worked on twice, which must not show.
        if self.evaluator.is_pure_function(f) {
            return self.part(f, x.and(cells.first()), &cells[cells.len() - 1]).and_then(|_| call(self));
        }
        let result = call(self)?;
        if let Some(result) = &result {
            self.show(
                "Its cell of the result",
                &Framed::new(result, (result.rank() - frame.len()) as i64).get(Some(0))?,
            )?;
        }
        Ok(result)
    }

    fn enter(&mut self, closure: &Rc<Closure>, x: Option<Argument>, y: Argument) -> Result<Option<Value>> {
        self.evaluator.push_activation(Some(closure.clone()), x.map(|x| x.it.clone()), Some(y.it.clone()));
        let result = self.clauses(&closure.dfn.clauses);
        self.evaluator.pop_activation();
        result.map_err(|error| error.within(&closure.dfn.source))
    }

    fn clauses(&mut self, clauses: &[Clause]) -> Result<Option<Value>> {
        for (index, clause) in clauses.iter().enumerate() {
            match clause {
                Clause::Guard(condition, result) => {
                    let value = required(self.clause("The guard is read as", condition))
                        .map_err(|error| error.at(condition.at()))?;
                    let holds = value.truth().map_err(|error| error.blame("a guard").at(condition.at()))?;
                    self.note(if holds { "The guard holds." } else { "The guard does not hold." })?;
                    if holds {
                        return result.as_ref().map_or(Ok(None), |result| self.clause("Read as", result));
                    }
                }
                Clause::Plain(statement) => {
                    let is_last = index + 1 == clauses.len() || self.evaluator.ends_dfn(statement)?;
                    let result = self.clause("Read as", statement)?;
                    if is_last {
                        return Ok(result);
                    }
                }
                Clause::ErrorGuard(..) => unreachable!("a dfn with an error guard is not entered"),
            }
        }
        Ok(None)
    }

    fn clause(&mut self, lead: &str, statement: &Statement) -> Result<Option<Value>> {
        match self.evaluator.tree(statement)? {
            Tree::Array(expr) => {
                self.note(&format!("{lead} {}", self.grouping().expr(expr)?))?;
                Ok(self.outcome(expr)?.map(|result| result.it))
            }
            Tree::Undecided => self.evaluator.undecided_outcome(statement),
            tree => self.evaluator.definition(tree, statement).map(|()| None),
        }
    }
}

fn operand(array: &Value) -> Result<Labelled<Value>> {
    labelled(array.clone(), "(the operand)".into())
}
