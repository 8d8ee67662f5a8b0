//! Which names cannot be trusted to hold what the page means them to, and because of which example.

use std::collections::{HashMap, HashSet};

use super::block::Place;
use super::example::{Example, Mark};
use super::printed::Printed;
use super::report::Reason;
use super::{names, row};
use crate::primitive::Variation;
use crate::system::command;

/// From the one that leaves least to be told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Taint {
    /// The example in this place was not run to its end, or gave what another run would not.
    Skipped(Place),
    /// It gave what aplomb always will, but another APL need not.
    Own(Place),
    Failed(Place),
    /// The value is as the page shows it there, but without the blanks that tell its rank and depth.
    Shown(Place),
}

/// Besides names, these may be tainted: the list of names, all that are not defined, what an assignment does, how
/// an array is drawn, and the last error.
const NAME_LIST: &str = "⎕NL";
const UNDEFINED: &str = "?";
const ASSIGNMENT: &str = "←";
const DISPLAY: &str = "]BOX";
const LAST_ERROR: &str = "!";

/// What a command or a system name changes, where it is skipped, apart from the names that it is given.
#[rustfmt::skip]
const EFFECTS: [(&str, &[&str]); 7] = [
    ("⎕CY ⎕FIX ⎕WC ⎕NA ⎕USING ⎕FX ⎕NS ⎕PATH )COPY )PCOPY )ED ]GET ]LOAD ]LINK :CLASS :INTERFACE :NAMESPACE", &[NAME_LIST, UNDEFINED]),
    (CHANGES_WORKSPACE, &[NAME_LIST, UNDEFINED, "#", "##", "⎕THIS", "⎕NS", ")NS"]),
    ("⎕DF", &["#", "##", "⎕THIS"]),
    ("]BOX ]BOXING", &[DISPLAY]),
    (")ORIGIN", &["⎕IO"]),
    (")DIGITS", &["⎕PP"]),
    ("TRIGGER", &[ASSIGNMENT]),
];
/// After these, no name need have the value that it had.
const CHANGES_WORKSPACE: &str = ")CS ⎕CS )LOAD )XLOAD ⎕LOAD ⎕CLEAR";
/// These only tell something about the names that they are given.
const ONLY_ASKS: &str = "⎕SIZE ⎕VR ⎕AT ⎕ATX ⎕OR ⎕SRC ⎕REFS ⎕STATE ⎕VGET ⎕WG";
const LISTS_NAMES: &str = "⎕NL )FNS )VARS )OPS";

#[derive(Default)]
pub(super) struct Taints {
    of_name: HashMap<String, Taint>,
    /// Every name that the page has assigned, with the names that it uses if it is a function.
    assigned: HashMap<String, Vec<String>>,
}

/// Whether `code` has one of `words`, in any case.
fn has_any(code: &str, words: &str) -> bool {
    let code = code.to_uppercase();
    let is_whole =
        |(start, word): (usize, &str)| !code[start + word.len()..].starts_with(|c: char| c.is_ascii_alphabetic());
    words.split(' ').any(|word| code.match_indices(word).any(is_whole))
}

pub(super) fn lists_names(code: &str) -> bool {
    has_any(code, LISTS_NAMES)
}

impl Taints {
    pub fn of(&self, name: &str) -> Option<Taint> {
        self.of_name.get(name).copied()
    }

    /// Whether an example has assigned `name`, or has tried to.
    pub fn is_assigned(&self, name: &str) -> bool {
        self.assigned.contains_key(name)
    }

    /// Where a command was skipped that changes how arrays are drawn.
    pub fn of_display(&self) -> Option<Place> {
        if let Taint::Skipped(place) = self.of(DISPLAY)? { Some(place) } else { None }
    }

    /// The names that `code` reads, directly or through the page's functions, and the system variables that it takes.
    pub fn reach(&self, code: &str) -> HashSet<String> {
        let (mut waiting, mut reached) = ([names::read(code), names::implicit(code)].concat(), HashSet::new());
        while let Some(name) = waiting.pop() {
            if !reached.contains(&name) {
                waiting.extend(self.assigned.get(&name).into_iter().flatten().cloned());
                reached.insert(name);
            }
        }
        reached
    }

    /// The worst taint of all that the result of `example` depends on.
    pub fn behind(&self, example: &Example) -> Option<Taint> {
        if self.of_name.is_empty() {
            return None;
        }
        let words = example.printed.iter().flat_map(Printed::plain).flat_map(|row| row::items(row));
        let has_fraction = words.take(1000).any(|word| row::is_number(word) && names::is_inexact(word));
        let code = &example.input;
        let (reached, command) = (self.reach(code), command::split(code));
        let mut all: Vec<&str> = reached.iter().map(String::as_str).collect();
        all.extend(names::FOR_FRACTIONS.iter().filter(|_| has_fraction));
        all.extend(names::quoted(code).filter(|_| code.contains(['⎕', '⍎'])));
        all.extend(lists_names(code).then_some(NAME_LIST));
        all.extend(command.is_some_and(|(name, _)| name == ")ns").then_some(")NS"));
        all.extend(example.undefined().into_iter().flat_map(|name| [name, UNDEFINED]));
        let asks_for_unknown = reached.contains("⎕NC")
            && names::quoted(code).any(|name| !self.is_assigned(name) && !names::assigns(code, name));
        all.extend(asks_for_unknown.then_some(UNDEFINED));
        // Inside a dfn, `⎕EN` is that of its own error.
        all.extend((names::uses(code, "⎕EN") && !code.contains('{')).then_some(LAST_ERROR));
        all.extend(example.error().map(|_| "⎕TRAP"));
        all.extend(example.assigns().then_some(ASSIGNMENT));
        all.into_iter().filter_map(|name| self.of(name)).min()
    }

    /// Notes what an example that has just run has changed, or would have.
    pub fn follow(&mut self, example: &Example, is_function: impl Fn(&str) -> bool) {
        let own = match &example.obstacle {
            Some(Reason::Varies(Variation::Seeded)) if self.of("⎕RL").is_some() => {
                Some(Taint::Skipped(example.place))
            }
            Some(Reason::Varies(variation)) if variation.is_repeatable() => Some(Taint::Own(example.place)),
            Some(_) => Some(Taint::Skipped(example.place)),
            None => None,
        };
        let failed = example.error().map(|_| Taint::Failed(example.place));
        // A sentence that speaks of `⎕IO←0` sets nothing.
        let may_be_prose = example.mark == Mark::None && example.cannot_run();
        let taint = own.into_iter().chain(example.taint).chain(failed).min();
        for (name, is_whole) in
            names::assigned(&example.input).filter(|(name, _)| !(may_be_prose && name.starts_with('⎕')))
        {
            let used = || [names::read(&example.input), names::implicit(&example.input)].concat();
            self.assigned.insert(name.clone(), if is_function(&name) { used() } else { Vec::new() });
            // Decimal floats are left out, and so going back to binary ones clears the taint.
            let taint = taint.filter(|_| !(name == "⎕FR" && example.input.contains("645")));
            if taint.is_some() || is_whole {
                self.set(&name, taint);
            }
            if matches!(taint, Some(Taint::Skipped(_))) && example.error().is_some() {
                self.set(NAME_LIST, taint);
            }
        }
        if example.error().is_some() || example.is_unknown() {
            self.set(LAST_ERROR, own.into_iter().chain(example.taint).min());
        }
        if example.is_unknown() && !may_be_prose {
            self.follow_skipped(example);
        }
    }

    /// An example that was not run may have changed how later ones run or print.
    fn follow_skipped(&mut self, example: &Example) {
        let code = &example.input;
        let effects = EFFECTS.iter().filter(|(words, _)| has_any(code, words)).flat_map(|(_, effects)| *effects);
        let mut changed: Vec<String> = effects.map(|&name| name.to_owned()).collect();
        if has_any(code, CHANGES_WORKSPACE) {
            changed.extend(self.assigned.keys().filter(|name| !name.starts_with('⎕')).cloned());
        }
        if matches!(example.obstacle, Some(Reason::LeftOut(_) | Reason::Outside(_))) && !has_any(code, ONLY_ASKS) {
            changed.extend(names::quoted(code).map(String::from));
            // The namespace that a system function is called in, and the names after a command.
            changed.extend(code.split_once(".⎕").and_then(|(path, _)| names::all(path).last()));
            changed.extend(code.strip_prefix(')').into_iter().flat_map(|rest| names::all(rest).skip(1)));
        }
        self.of_name.extend(changed.into_iter().map(|name| (name, Taint::Skipped(example.place))));
    }

    /// Gives all that `code` assigns this taint, now that its verdict is known, unless a later example has assigned it.
    pub fn revise(&mut self, example: &Example, taint: Option<Taint>) {
        for (name, _) in names::assigned(&example.input) {
            if self.of(&name) == Some(Taint::Failed(example.place)) {
                self.set(&name, taint);
            }
        }
    }

    pub fn set(&mut self, name: &str, taint: Option<Taint>) {
        match taint {
            Some(taint) => self.of_name.insert(name.into(), taint),
            None => self.of_name.remove(name),
        };
    }
}
