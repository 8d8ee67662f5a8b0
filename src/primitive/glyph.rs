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

/// For each field, a method of that name which fills it in.
macro_rules! setters {
    ($($field:ident: $type:ty => $value:expr;)*) => {$(
        pub(super) const fn $field(self, $field: $type) -> Self {
            Self { $field: $value, ..self }
        }
    )*};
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

    setters! {
        key: char => Some(key);
        spellings: &'static str => spellings;
        meanings: &'static [Meaning] => meanings;
        monadic: Action<Monad, MonadicFn> => Some(monadic);
        dyadic: Action<Dyad, DyadicFn> => Some(dyadic);
        operator: Operator => Some(operator);
        identity: f64 => Some(identity);
        inverse: Inverse => inverse;
        inverse_along: Inverse => inverse_along;
    }

    pub(super) const fn first_axis(self) -> Self {
        Self { prefers_first: true, ..self }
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
