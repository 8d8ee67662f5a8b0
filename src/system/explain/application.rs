//! What there is to say of one application: the function's name, the shapes, an axis, cells, and the steps within it.

use super::grouping::spaced;
use super::{Explainer, LONGEST_LABEL, Labelled, MOST_LEVELS, Then, Within, labelled, outcome_of, shaped};
use crate::array::{Value, describe_shape};
use crate::error::Result;
use crate::eval::function::{Binding, Derivation, Function};
use crate::eval::operator::compose::Composition;
use crate::eval::operator::rank::{Framed, cell_ranks};
use crate::eval::outcome::Outcome;
use crate::primitive::glyph::{Glyph, Operator};
use crate::syntax::tree::Clause;
use crate::text;

type Arguments = (Option<Labelled>, Labelled);

/// The name of the meaning that is written as `form`, or else of the first.
fn meaning(row: &Glyph, is_form: impl Fn(&str) -> bool) -> &'static str {
    row.meanings
        .iter()
        .find(|meaning| is_form(meaning.form))
        .or(row.meanings.first())
        .map_or("", |meaning| meaning.name)
}

fn name_of(function: &Function, is_dyadic: bool) -> &'static str {
    let function = function.with_axis().0;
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
    /// The walker is about to call `function`. That is a step if it is what a watched node or function does.
    pub(super) fn call(&mut self, function: &Function, x: Option<Value>, y: Value) -> Result<Outcome> {
        let (label, known) = match &mut self.watcher.within {
            Within::Node { then: Then::Call(label), done, .. } => (Some(label.clone()), done.clone()),
            Within::Parts { arguments, results, last } if std::ptr::eq(function, *last) => {
                (None, [&results[..], arguments].concat())
            }
            Within::Parts { arguments, .. } => (None, arguments.clone()),
            Within::FirstCells(cells) if !cells.is_empty() => (None, std::mem::take(cells)),
            _ => return self.evaluator.call(function, x, y),
        };
        let label = label.map_or_else(|| self.label_of(function), Ok)?;
        let result = self.step(function, &label, &recognised(known, x, y)?)?;
        match (&mut self.watcher.within, &result) {
            (Within::Node { then, .. }, Some(result)) => *then = Then::Gave(result.label.clone()),
            (Within::Parts { results, .. }, _) => results.extend(result.clone()),
            _ => {}
        }
        Ok(outcome_of(result.map(|result| result.value)))
    }

    fn label_of(&self, function: &Function) -> Result<String> {
        let text = self.evaluator.unparsed(function)?.replace('\n', " ⋄ ");
        Ok(if function.derivation().is_some() { format!("({text})") } else { text })
    }

    fn step(&mut self, function: &Function, label: &str, (x, y): &Arguments) -> Result<Option<Labelled>> {
        let title = spaced(&[x.as_ref().map_or("", |x| &x.label), &text::abridge(label, 2 * LONGEST_LABEL), &y.label]);
        let x = x.as_ref();
        if !self.begins_step(&format!("{title}   {}", name_of(function, x.is_some())))? {
            let result = self.evaluator.call(function, x.map(|x| x.value.clone()), y.value.clone())?;
            return Ok(self.array_of(result)?.map(|value| Labelled { value, label: "…".into() }));
        }
        let shapes = match x {
            Some(x) if x.value.rank() + y.value.rank() == 0 => "Both arguments are scalars.".into(),
            Some(x) => {
                format!("The left argument {}, and the right {}.", shaped(x.value.shape()), shaped(y.value.shape()))
            }
            None => format!("The argument {}.", shaped(y.value.shape())),
        };
        let told = self.say(&shapes).and_then(|()| self.name_axis(function, &y.value));
        let result = told.and_then(|()| self.look_into(function, x, y));
        self.end_step(result)
    }

    fn name_axis(&mut self, function: &Function, y: &Value) -> Result<()> {
        let (function, axis) = function.with_axis();
        let row = match (function, function.made_by()) {
            (Function::Primitive(row), _) if row.moves_along_axis => row,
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

    /// Has the walker call a function, under watch if its parts are worth following.
    fn look_into(&mut self, function: &Function, x: Option<&Labelled>, y: &Labelled) -> Result<Outcome> {
        let (left, right) = (x.map(|x| x.value.clone()), y.value.clone());
        let within = match (function, function.made_by()) {
            _ if self.watcher.numbers.len() > MOST_LEVELS => return self.evaluator.call(function, left, right),
            (Function::Dfn(closure), _)
                if self.watcher.enters_dfns
                    && !closure.dfn.clauses.iter().any(|clause| matches!(clause, Clause::ErrorGuard(..))) =>
            {
                return self.watching(Within::Dfn(closure.clone()), |walker| walker.call_dfn(closure, left, right)).0;
            }
            (_, Some((Operator::Rank, _, Binding::Function(f), Some(Binding::Array(ranks))))) => {
                return self.rank(function, f, ranks, left, right);
            }
            _ if let Some(last) = Composition::of(function).and_then(Composition::last) => {
                Within::Parts { arguments: [y].into_iter().chain(x).cloned().collect(), results: Vec::new(), last }
            }
            _ => return self.evaluator.call(function, left, right),
        };
        self.watching(within, |walker| walker.call_derived(function, left, right)).0
    }

    fn rank(&mut self, whole: &Function, f: &Function, ranks: &Value, x: Option<Value>, y: Value) -> Result<Outcome> {
        let (left, right) = cell_ranks(ranks, x.is_some()).map_err(|error| error.blame('⍤'))?;
        let sides = [
            x.as_ref().map(|x| ("left ", Framed::new(x, left))),
            Some((if x.is_some() { "right " } else { "" }, Framed::new(&y, right))),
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
        if frame.contains(&0)
            || sides.iter().flatten().any(|(_, framed)| !framed.frame.is_empty() && framed.frame != frame)
        {
            return self.evaluator.call(whole, x, y);
        }
        let mut cells = Vec::new();
        for (side, framed) in sides.into_iter().flatten() {
            let cell = framed.get(Some(0))?;
            self.show(&format!("The first {side}cell"), &cell)?;
            cells.insert(0, labelled(cell, format!("({side}cell)"))?);
        }
        // What an operand prints would be mixed up with its steps.
        if self.evaluator.is_pure_function(f) {
            return self.watching(Within::FirstCells(cells), |walker| walker.call_derived(whole, x, y)).0;
        }
        let (frame_rank, result) = (frame.len(), self.evaluator.call(whole, x, y)?);
        if let Some(result) = result.as_array() {
            let first = Framed::new(result, (result.rank() - frame_rank) as i64).get(Some(0))?;
            self.show("Its cell of the result", &first)?;
        }
        Ok(result)
    }
}

/// The arguments with the labels that they are `known` by, which come from the right. Any other is an operand.
fn recognised(mut known: Vec<Labelled>, x: Option<Value>, y: Value) -> Result<Arguments> {
    let mut find = |value: Value| match known.iter().position(|other| other.value.is(&value)) {
        Some(index) => {
            known[index..].rotate_left(1);
            Ok(known[known.len() - 1].clone())
        }
        None => labelled(value, "(the operand)".into()),
    };
    let y = find(y)?;
    Ok((x.map(find).transpose()?, y))
}
