//! The shape of a row in the table of glyphs.

use super::Context;
use crate::array::Value;
use crate::error::Result;
use crate::kernel::scalar::{Dyad, Monad};
use crate::syntax::tree::Role;

pub(crate) type MonadicFn = fn(Context, &Value) -> Result<Value>;
pub(crate) type DyadicFn = fn(Context, &Value, &Value) -> Result<Value>;

/// How a function is carried out for one number of arguments.
#[derive(Clone, Copy)]
pub(crate) enum Action<Scalar, Function> {
    Scalar(Scalar),
    Plain(Function),
    /// It may be given an axis in brackets.
    WithAxis(Function),
    /// It runs code, so the evaluator does it.
    Execute,
}

/// The operators. They call functions, so the evaluator carries them out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Reduce,
    Scan,
    Each,
    Commute,
    Key,
    Outer,
    Jot,
    Dot,
    Rank,
    Over,
    Behind,
    Power,
    At,
    Stencil,
    Variant,
    IBeam,
}

/// One meaning of a glyph, for `)help` and the reference page.
#[derive(Clone, Copy)]
pub(crate) struct Meaning {
    /// How it is written, such as `X⌽Y`.
    pub form: &'static str,
    pub name: &'static str,
    pub help: &'static str,
    pub example: &'static str,
    pub result: &'static str,
}

/// APL for the functions that undo a primitive `f` where that can be done; empty where it never can.
#[derive(Clone, Copy)]
pub(crate) struct Inverse {
    /// Gives `Y` from `f Y`.
    pub monadic: &'static str,
    /// Gives `Y` from `X` on its left and `X f Y`.
    pub right: &'static str,
    /// Gives `X` from `Y` on its left and `X f Y`.
    pub left: &'static str,
}

pub(super) const NONE: Inverse = Inverse { monadic: "", right: "", left: "" };

#[derive(Clone, Copy)]
pub(crate) struct Glyph {
    pub glyph: char,
    /// The key that gives it after a backtick.
    pub key: Option<char>,
    /// Look-alikes that Tab turns into it, with spaces between.
    pub spellings: &'static str,
    pub meanings: &'static [Meaning],
    pub monadic: Option<Action<Monad, MonadicFn>>,
    pub dyadic: Option<Action<Dyad, DyadicFn>>,
    pub operator: Option<Operator>,
    pub prefers_first: bool,
    /// The result of reducing nothing.
    pub identity: Option<f64>,
    pub inverse: Inverse,
    /// For `f` with an axis, where that cannot just be put after `inverse`: operators whose operand is the axis.
    pub inverse_along: Inverse,
}

impl Glyph {
    pub(super) const fn new(glyph: char) -> Self {
        Self {
            glyph,
            key: None,
            spellings: "",
            meanings: &[],
            monadic: None,
            dyadic: None,
            operator: None,
            prefers_first: false,
            identity: None,
            inverse: NONE,
            inverse_along: NONE,
        }
    }

    pub(super) const fn key(self, key: char) -> Self {
        Self { key: Some(key), ..self }
    }

    pub(super) const fn spellings(self, spellings: &'static str) -> Self {
        Self { spellings, ..self }
    }

    pub(super) const fn meanings(self, meanings: &'static [Meaning]) -> Self {
        Self { meanings, ..self }
    }

    pub(super) const fn monad(self, action: Action<Monad, MonadicFn>) -> Self {
        Self { monadic: Some(action), ..self }
    }

    pub(super) const fn dyad(self, action: Action<Dyad, DyadicFn>) -> Self {
        Self { dyadic: Some(action), ..self }
    }

    pub(super) const fn operator(self, operator: Operator) -> Self {
        Self { operator: Some(operator), ..self }
    }

    pub(super) const fn first_axis(self) -> Self {
        Self { prefers_first: true, ..self }
    }

    pub(super) const fn identity(self, identity: f64) -> Self {
        Self { identity: Some(identity), ..self }
    }

    pub(super) const fn inverse(self, inverse: Inverse) -> Self {
        Self { inverse, ..self }
    }

    pub(super) const fn inverse_along(self, inverse_along: Inverse) -> Self {
        Self { inverse_along, ..self }
    }

    /// `None` for punctuation, which is in the table for its key and its help.
    pub fn role(&self) -> Option<Role> {
        use Operator::*;
        match self.operator {
            Some(Reduce | Scan) => Some(Role::Hybrid),
            Some(Each | Commute | Key | Outer | IBeam) => Some(Role::MonadicOperator),
            Some(_) => Some(Role::DyadicOperator),
            None => (self.monadic.is_some() || self.dyadic.is_some()).then_some(Role::Function),
        }
    }

    #[inline]
    pub fn scalar_monad(&self) -> Option<Monad> {
        if let Some(Action::Scalar(op)) = self.monadic { Some(op) } else { None }
    }

    #[inline]
    pub fn scalar_dyad(&self) -> Option<Dyad> {
        if let Some(Action::Scalar(op)) = self.dyadic { Some(op) } else { None }
    }

    /// Whether calling it changes nothing. Power may run an inverse, which is code.
    pub fn is_pure(&self) -> bool {
        !matches!(self.glyph, '?' | '⍎' | '⍣')
    }
}
