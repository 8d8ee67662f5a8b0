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

/// What a call may do besides giving its result. For an operator, that is apart from what its operands do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    None,
    /// It may change a setting, or never end. It reads none of the program's names.
    Contained,
    Any,
}

/// The result of reducing nothing.
#[derive(Clone, Copy)]
pub(crate) enum Identity {
    Number(f64),
    /// An array like the items, with no cells.
    Empty,
}

/// The system variables that a result may depend on.
pub(crate) type Implicit = &'static [&'static str];

/// For `⌽`, say, which moves numbers and does not compute them.
pub(super) const NO_SETTING: Implicit = &[];
pub(super) const ORIGIN: Implicit = &["⎕IO"];
pub(super) const MIGRATION: Implicit = &["⎕ML"];
pub(super) const ORIGIN_AND_MIGRATION: Implicit = &["⎕IO", "⎕ML"];
/// Those that bear only on numbers that are not small and whole. This suits any arithmetic or comparison.
pub(crate) const FOR_FRACTIONS: Implicit = &["⎕FR", "⎕DCT", "⎕CT", "⎕PP", "⎕DIV"];
const EVERY_SETTING: Implicit = &["⎕IO", "⎕ML", "⎕FR", "⎕DCT", "⎕CT", "⎕PP", "⎕DIV"];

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

/// All that is known of a glyph. The default of each fact is the cautious one, so a new row is right before it is quick.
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
    pub effect: Effect,
    /// The checker of pages trusts no example that depends on a setting which it could not follow.
    pub implicit: Implicit,
    /// Whether every APL gives it the same result on small whole numbers.
    pub is_universal: bool,
    /// Whether it only moves or drops items, and so may stand on the left of `←`.
    pub selects_monadically: bool,
    pub selects_dyadically: bool,
    /// Whether it catenates, and so may grow its left argument in place.
    pub joins: bool,
    /// Whether the operator may change an argument in place, or pass it to an operand that does.
    pub reuses_argument: bool,
    /// Whether its result may be rounded, though it is no scalar function.
    pub rounds: bool,
    /// Whether it moves items along one axis, which `]explain` then names.
    pub moves_along_axis: bool,
    pub identity: Option<Identity>,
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

/// For each fact, a method that makes it true.
macro_rules! flags {
    ($($method:ident => $field:ident;)*) => {$(
        pub(super) const fn $method(self) -> Self {
            Self { $field: true, ..self }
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
            effect: Effect::Any,
            implicit: EVERY_SETTING,
            is_universal: false,
            selects_monadically: false,
            selects_dyadically: false,
            joins: false,
            reuses_argument: false,
            rounds: false,
            moves_along_axis: false,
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
        identity: f64 => Some(Identity::Number(identity));
        effect: Effect => effect;
        implicit: Implicit => implicit;
        inverse: Inverse => inverse;
        inverse_along: Inverse => inverse_along;
    }

    flags! {
        first_axis => prefers_first;
        universal => is_universal;
        selects_monadically => selects_monadically;
        selects_dyadically => selects_dyadically;
        joins => joins;
        reuses_argument => reuses_argument;
        rounds => rounds;
        moves_along_axis => moves_along_axis;
    }

    /// Its result depends on its arguments and on `implicit` alone, and it changes nothing.
    pub(super) const fn pure(self, implicit: Implicit) -> Self {
        Self { effect: Effect::None, implicit, ..self }
    }

    pub(super) const fn empty_identity(self) -> Self {
        Self { identity: Some(Identity::Empty), ..self }
    }

    /// `None` for punctuation, which is in the table for its key and its help.
    pub fn role(&self) -> Option<Role> {
        use Operator::*;
        match self.operator {
            Some(Reduce | Scan) => Some(Role::Hybrid),
            Some(Each | Commute | Key | Outer | IBeam) => Some(Role::MonadicOperator),
            Some(Jot | Dot | Rank | Over | Behind | Power | At | Stencil | Variant) => Some(Role::DyadicOperator),
            None => (self.monadic.is_some() || self.dyadic.is_some()).then_some(Role::Function),
        }
    }

    pub fn scalar_monad(&self) -> Option<Monad> {
        if let Some(Action::Scalar(op)) = self.monadic { Some(op) } else { None }
    }

    pub fn scalar_dyad(&self) -> Option<Dyad> {
        if let Some(Action::Scalar(op)) = self.dyadic { Some(op) } else { None }
    }

    pub fn is_pure(&self) -> bool {
        self.effect == Effect::None
    }
}
