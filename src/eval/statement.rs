//! Getting the tree of a statement. It is parsed when it first runs, and again if a name in it changes its role.
//!
//! A statement is *undecided* if its grammar depends on values that it works out itself.
//! `3(⍎text)4` is a strand or a call, as `⍎` gives an array or a function, and so is `3 space.name 4` where the name
//! is an array in one namespace and a function in another. So is one with a traditional function that may give a
//! function, or with a name that has no value yet. Such a statement is parsed as if those were arrays, and is run.
//! Where one turns out to be none, it is parsed again with what is now known, and is run again. Each part keeps its
//! value meanwhile, so nothing is worked out twice.

use super::Evaluator;
use super::function::{Binding, Function};
use super::outcome::Outcome;
use crate::array::Value;
use crate::error::{Class, Error, Fault, Position, Result, fail};
use crate::runtime::stack;
use crate::syntax::parser::{Guesses, Scope, parse, role_now};
use crate::syntax::tree::{Expr, Name, Node, Purpose, Role, Statement, Tree};

const UNDECIDED: &Tree = &Tree::Undecided;

#[derive(Default)]
pub(crate) struct Progress {
    /// The results of the parts that have been run, by their places. `(⍎text)` shares its place with a call of it.
    results: Vec<((Position, bool), Outcome)>,
    /// The roles that have been found, and after those the ones that are guessed.
    roles: Vec<(Name, Role)>,
    found: usize,
}

impl Evaluator {
    /// The tree of `statement` for the roles that its names have now.
    #[inline(always)]
    pub(crate) fn tree<'s>(&mut self, statement: &'s Statement) -> Result<&'s Tree> {
        self.workspace.names.cached_tree(statement).map_or_else(|| self.checked_tree(statement), Ok)
    }

    /// The tree of `statement` for the roles that its names have now, and the `guesses`.
    fn parse_if_new<'s>(&self, statement: &'s Statement, guesses: Guesses) -> Result<&'s Tree> {
        let (names, mut cell) = (&self.workspace.names, &statement.parsed);
        while let Some(parsed) = cell.get() {
            if parsed.is_undecided == guesses.is_some() && names.still_holds(parsed, guesses) {
                return Ok(&parsed.tree);
            }
            cell = &parsed.next;
        }
        let dfn = names.current().closure.as_ref().map(|closure| &*closure.dfn);
        let mut parsed = parse(&statement.pieces, dfn, names, guesses).map_err(|error| error.at(statement.at()))?;
        if parsed.reads_undefined && guesses.is_none() {
            return Ok(UNDECIDED);
        }
        self.optimiser.plan(&mut parsed, statement, dfn);
        if stack::has_stood_in() {
            return Err(stack::exhausted());
        }
        Ok(&cell.get_or_init(|| Box::new(parsed)).tree)
    }

    #[inline(never)]
    fn checked_tree<'s>(&self, statement: &'s Statement) -> Result<&'s Tree> {
        if self.workspace.names.unknowns(statement).is_empty() {
            self.parse_if_new(statement, None)
        } else {
            Ok(UNDECIDED)
        }
    }

    /// The value of a statement that must be an array.
    #[inline(always)]
    pub(crate) fn value_of(&mut self, statement: &Statement) -> Result<Value> {
        match self.tree(statement)? {
            Tree::Array(expr) => self.array(expr),
            tree => self.value_of_tree(tree, statement),
        }
    }

    #[cold]
    fn value_of_tree(&mut self, tree: &Tree, statement: &Statement) -> Result<Value> {
        match tree {
            Tree::Array(expr) => self.array(expr),
            Tree::Undecided => self.undecided(statement, |this, tree| this.value_of_tree(tree, statement)),
            _ => Err(Error::new(Class::Syntax, "an array is needed here".into()).at(statement.at())),
        }
    }

    /// Has `run` try the trees of `statement` until one holds to its end.
    pub(crate) fn undecided<R>(
        &mut self,
        statement: &Statement,
        run: impl Fn(&mut Self, &Tree) -> Result<R>,
    ) -> Result<R> {
        let outer = std::mem::take(&mut self.progress);
        let outcome = loop {
            let tree = self
                .guessed_tree(statement, Role::Array)
                .or_else(|error| self.guessed_tree(statement, Role::Function).or(Err(error)));
            match tree.and_then(|tree| run(self, tree)) {
                Err(error) if *error.fault() == Fault::WrongGuess => {}
                outcome => break outcome,
            }
        };
        self.progress = outer;
        outcome
    }

    fn guessed_tree<'s>(&mut self, statement: &'s Statement, guess: Role) -> Result<&'s Tree> {
        let (Progress { roles, found, .. }, names) = (&mut self.progress, &self.workspace.names);
        roles.truncate(*found);
        roles.extend(names.unknowns(statement).into_iter().map(|name| (name, guess)));
        self.parse_if_new(statement, Some(&self.progress.roles))
    }

    /// Notes the true roles of some names, and gives up the tree if it was parsed for others.
    fn check_guesses(&mut self, truth: impl Iterator<Item = (Name, Role)>) -> Result<()> {
        let mut was_right = true;
        for (name, role) in truth {
            let guess = role_now(name, &self.workspace.names, Some(&self.progress.roles));
            was_right &= guess.unwrap_or(Role::Array) == role;
            self.learn(name, role);
        }
        if was_right { Ok(()) } else { Err(wrong_guess()) }
    }

    fn learn(&mut self, name: Name, role: Role) {
        self.progress.roles.insert(0, (name, role));
        self.progress.found += 1;
    }

    /// The value of a part of an undecided statement, which is worked out only once.
    pub(crate) fn once(&mut self, purpose: &Purpose, inner: &Expr, at: Position) -> Result<Outcome> {
        let key = (at, matches!(purpose, Purpose::Role));
        if let Some((_, result)) = self.progress.results.iter().find(|(other, _)| *other == key) {
            return Ok(result.clone());
        }
        if let Node::Name(name @ Name::User { .. }) = inner.node
            && let Some(role) = self.workspace.names.role(name).filter(|&role| role != Role::Array)
            && !self.progress.roles.contains(&(name, role))
        {
            self.learn(name, role);
            return Err(wrong_guess());
        }
        let result = self.outcome(inner)?;
        self.progress.results.push((key, result.clone()));
        match (purpose, &result) {
            (Purpose::Role, Outcome::Function(f)) => self.check_guesses([(Name::Given(at), f.role())].into_iter())?,
            (Purpose::Role, Outcome::Array(_) | Outcome::Shy(_)) => {
                self.check_guesses([(Name::Given(at), Role::Array)].into_iter())?
            }
            (Purpose::Space(members), Outcome::Array(spaces) | Outcome::Shy(spaces)) => {
                let (names, mut first) = (&self.workspace.names, spaces.clone());
                while !first.is_simple_scalar() {
                    first = first.first();
                }
                let space = names
                    .spaces
                    .find(&first)
                    .into_iter()
                    .flat_map(|space| members.iter().map(move |&symbol| (space, symbol)));
                let role = |(space, symbol)| {
                    (Name::Member(symbol, at), names.member(space, symbol).map_or(Role::Array, Binding::role))
                };
                let is_guessed = |name: Name| self.progress.roles.iter().any(|(other, _)| *other == name);
                let roles: Vec<_> = space
                    .filter(|&(_, symbol)| names.is_ambiguous(symbol) || is_guessed(Name::Member(symbol, at)))
                    .map(role)
                    .collect();
                self.check_guesses(roles.into_iter())?
            }
            _ => {}
        }
        Ok(result)
    }

    /// `(⍎text)`, or the call of a traditional function, where it is taken for a function.
    pub(crate) fn given_function(&mut self, at: Position, execution: &Expr) -> Result<Function> {
        match self.once(&Purpose::Role, execution, at)? {
            Outcome::Function(function) => Ok(function),
            _ => fail!(Value, "this gave no result where a function is needed"),
        }
    }
}

/// It never leaves its statement.
fn wrong_guess() -> Error {
    Error::new(Class::Internal, String::new()).because(Fault::WrongGuess)
}
