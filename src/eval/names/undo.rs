//! Undoing what some work did to the workspace, as a load that fails must.
//!
//! A journal keeps the first value that each change replaced, so the cost follows the work and not the workspace.

use std::collections::HashMap;

use crate::error::Result;
use crate::eval::function::Binding;
use crate::eval::{Evaluator, Workspace};
use crate::primitive::Conventions;
use crate::syntax::symbols::Symbol;

/// A slot, and the serial number of the namespace that was in it.
pub(in crate::eval) type SpaceId = (u32, u64);

#[derive(Default)]
pub(crate) struct Journal {
    /// A namespace with a greater serial number was made by the work, and has nothing to go back to.
    newest: u64,
    members: HashMap<(SpaceId, Symbol), Option<Binding>>,
    conventions: HashMap<SpaceId, Conventions>,
}

impl Journal {
    pub(in crate::eval) fn note_member(&mut self, space: SpaceId, symbol: Symbol, old: Option<&Binding>) {
        if space.1 <= self.newest {
            self.members.entry((space, symbol)).or_insert_with(|| old.cloned());
        }
    }

    pub(in crate::eval) fn note_conventions(&mut self, space: SpaceId, old: Conventions) {
        if space.1 <= self.newest {
            self.conventions.entry(space).or_insert(old);
        }
    }

    fn absorb(&mut self, inner: Self) {
        for ((space, symbol), old) in inner.members {
            self.note_member(space, symbol, old.as_ref());
        }
        for (space, old) in inner.conventions {
            self.note_conventions(space, old);
        }
    }
}

impl Workspace {
    /// The names of the current namespace that the innermost transaction has given a new value.
    pub(crate) fn changed_names(&self) -> Vec<Symbol> {
        let (names, here) = (&self.names, self.names.spaces.id(self.names.space));
        let changes = names.journal.iter().flat_map(|journal| &journal.members);
        // A traditional function puts a value aside and back, which is no change.
        let is_new = |symbol, old: &Option<Binding>| {
            names.global(symbol).is_some_and(|new| !old.as_ref().is_some_and(|old| old.is(new)))
        };
        let mut changed: Vec<_> = changes
            .filter(|&(&(space, symbol), old)| space == here && is_new(symbol, old))
            .map(|(&(_, symbol), _)| symbol)
            .collect();
        changed.sort_unstable_by_key(|&symbol| names.symbols().name(symbol));
        changed
    }

    fn undo(&mut self, journal: Journal) {
        let names = &mut self.names;
        for ((space, symbol), old) in journal.members {
            if names.spaces.id(space.0) == space {
                names.set_member(space.0, symbol, old);
            }
        }
        for (space, old) in journal.conventions {
            if names.spaces.id(space.0) == space && (space.0 as usize) < names.spaces.len() {
                names.spaces[space.0].conventions = old;
            }
        }
    }
}

impl Evaluator {
    /// Runs `work`, and if it fails leaves every name and system variable as it was.
    pub(crate) fn transaction<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        self.journalled(work, Result::is_ok)
    }

    /// Runs `work` for its result alone.
    pub(crate) fn dry_run<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        self.journalled(work, |_| false)
    }

    fn journalled<R>(&mut self, work: impl FnOnce(&mut Self) -> R, is_kept: impl FnOnce(&R) -> bool) -> R {
        let (settings, print_width) = (self.workspace.settings.clone(), self.workspace.print_width);
        let names = &mut self.workspace.names;
        let mut outer =
            names.journal.replace(Box::new(Journal { newest: names.spaces.newest(), ..Journal::default() }));
        let result = work(self);
        let own = *self.workspace.names.journal.take().unwrap_or_default();
        if !is_kept(&result) {
            self.workspace.undo(own);
            settings.variation.set(self.workspace.settings.variation.get());
            (self.workspace.settings, self.workspace.print_width) = (settings, print_width);
        } else if let Some(outer) = &mut outer {
            outer.absorb(own);
        }
        self.workspace.names.journal = outer;
        result
    }
}
