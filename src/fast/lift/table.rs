//! The rules for lifting, a row for each primitive that has any. A scalar function needs none.

use super::rules::{self, DyadicRule, Lifted, MonadicRule, dyadic_selection, lists, monadic_selection};
use super::{Flow, Lifter};
use crate::array::{Value, product};
use crate::error::Result;
use crate::fast::fusion::Term;
use crate::primitive::index::cells_at;
use crate::runtime::Buffer;

/// A rule for what is not just an array of cells: enclosed cells, groups, or work that is put off. It is tried first,
/// and gives `None` to leave the call to the others.
type SpecialRule = fn(&mut Lifter, Option<&Flow>, &Flow) -> Result<Option<Flow>>;

pub(crate) struct Rules {
    pub monad: Option<MonadicRule>,
    pub dyad: Option<DyadicRule>,
    pub(super) special: Option<SpecialRule>,
}

#[rustfmt::skip]
pub(crate) fn rules(glyph: char) -> Rules {
    let row = |monad: Option<MonadicRule>, dyad: Option<DyadicRule>, special: Option<SpecialRule>| Rules { monad, dyad, special };
    match glyph {
        '⌽' | '⊖' => row(Some(rules::reverse), Some(rules::rotate), Some(measure_rotations)),
        '⍉' => row(Some(rules::transpose), Some(dyadic_selection), None),
        '⍴' => row(Some(rules::of_shape), Some(dyadic_selection), Some(shapes)),
        '≢' => row(Some(rules::of_shape), Some(rules::matches::<true>), Some(tallies)),
        '≡' => row(Some(rules::of_shape), Some(rules::matches::<false>), None),
        ',' => row(Some(rules::ravel), Some(rules::catenate), Some(ravel)),
        '⍪' => row(Some(rules::ravel), Some(rules::catenate), None),
        '↑' => row(Some(monadic_selection), Some(dyadic_selection), Some(disclose)),
        '↓' | '/' | '⌿' | '\\' | '⍀' => row(None, Some(dyadic_selection), None),
        '⊂' => row(None, None, Some(enclose)),
        '⊃' => row(Some(monadic_selection), Some(rules::index::<true>), Some(first)),
        '⌷' => row(Some(rules::same), Some(rules::index::<false>), Some(index_by_list)),
        '⊣' => row(None, None, Some(|lifter, x, y| either(lifter, x.unwrap_or(y), x.and(Some(y))))),
        '⊢' => row(None, None, Some(|lifter, x, y| either(lifter, y, x))),
        '⍳' => row(None, Some(lists::index_of), None),
        '⍸' => row(None, Some(lists::look_up), None),
        '∊' => row(Some(monadic_selection), Some(lists::member), None),
        '⍷' => row(None, Some(lists::find), None),
        '⊥' => row(None, Some(lists::decode), None),
        '⊤' => row(None, Some(rules::encode), None),
        '⍋' => row(Some(rules::grade::<false>), None, None),
        '⍒' => row(Some(rules::grade::<true>), None, None),
        _ => row(None, None, None),
    }
}

/// A table of rotations may be vast, so it is measured before it is made.
fn measure_rotations(lifter: &mut Lifter, x: Option<&Flow>, y: &Flow) -> Result<Option<Flow>> {
    if let (Some((frame, _)), (shorter, cell)) = (x.map(Flow::shapes).transpose()?, y.shapes()?)
        && frame.len() > shorter.len()
    {
        lifter.admit(product(frame).saturating_mul(product(cell)))?;
    }
    Ok(None)
}

fn tallies(lifter: &mut Lifter, x: Option<&Flow>, y: &Flow) -> Result<Option<Flow>> {
    let (None, Flow::Groups(_)) = (x, y) else { return Ok(None) };
    Ok(Some(Lifted { array: Value::vector(Buffer::copied(&lifter.groups()?.sizes)?), frame: 1 }.into()))
}

fn shapes(lifter: &mut Lifter, x: Option<&Flow>, y: &Flow) -> Result<Option<Flow>> {
    tallies(lifter, x, y)?.map(|tallies| lifter.ready(tallies)?.with_cell(&[1]).map(Flow::from)).transpose()
}

fn ravel(_: &mut Lifter, x: Option<&Flow>, y: &Flow) -> Result<Option<Flow>> {
    Ok(match (x, y) {
        (None, Flow::Groups(_)) => Some(y.clone()),
        (None, &Flow::Cells(Term::Pending(ref chain), frame)) => {
            Some(Flow::Cells(Term::Pending(Box::new(chain.clone().ravelled(frame))), frame))
        }
        _ => None,
    })
}

fn enclose(lifter: &mut Lifter, x: Option<&Flow>, y: &Flow) -> Result<Option<Flow>> {
    let cells = x.is_none().then(|| lifter.ready(y.clone())).transpose()?;
    Ok(cells.map(|cells| if cells.cell().is_empty() { cells.into() } else { Flow::Enclosed(cells) }))
}

fn disclose(_: &mut Lifter, x: Option<&Flow>, y: &Flow) -> Result<Option<Flow>> {
    Ok(if let (None, Flow::Enclosed(cells)) = (x, y) { Some(cells.clone().into()) } else { None })
}

fn first(lifter: &mut Lifter, x: Option<&Flow>, y: &Flow) -> Result<Option<Flow>> {
    match (x, y) {
        (None, Flow::Groups(items)) if lifter.evaluator.workspace.settings.migration < 2 => {
            Ok(Some(Lifted { array: cells_at(items, 0, &lifter.groups()?.firsts, 0)?, frame: 1 }.into()))
        }
        _ => disclose(lifter, x, y),
    }
}

/// `(⊂i)⌷y`
fn index_by_list(lifter: &mut Lifter, x: Option<&Flow>, y: &Flow) -> Result<Option<Flow>> {
    let Some(Flow::Enclosed(list)) = x else { return Ok(None) };
    let y = lifter.ready(y.clone())?;
    let mut indices = vec![None; y.cell().len().max(1)];
    indices[0] = Some(list.clone());
    lifter.stored(rules::brackets(&y, &indices, lifter.evaluator.workspace.settings.origin)?).map(Some)
}

/// An argument that is not used must still be worked out, since it might fail.
fn either(lifter: &mut Lifter, used: &Flow, unused: Option<&Flow>) -> Result<Option<Flow>> {
    unused.map(|unused| lifter.forced(unused.clone())).transpose().map(|_| Some(used.clone()))
}
