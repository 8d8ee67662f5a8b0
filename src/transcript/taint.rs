//! Which names cannot be trusted to hold what the page means them to, and because of which example.

use std::collections::{HashMap, HashSet};

use super::example::Example;
use crate::error::{Class, Error};
use crate::syntax::token::{Bracket, Token, tokens};
use crate::syntax::tradfn::starts_with_del;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Taint {
    /// The example on this line was not run to its end, or gave what another run would not.
    Skipped(usize),
    Failed(usize),
}

#[derive(Default)]
pub(super) struct Taints {
    of_name: HashMap<String, Taint>,
    /// For each function that the page defines, the names in it.
    mentions: HashMap<String, Vec<String>>,
    /// An example that would have brought in names of its own was skipped.
    of_unknown_names: Option<Taint>,
    /// Any example that would have defined a name was, and so a list of the names proves nothing.
    of_name_list: Option<Taint>,
}

fn names(code: &str) -> impl Iterator<Item = String> {
    tokens(code).filter_map(|(token, bytes)| match token {
        Token::Name => Some(code[bytes].to_owned()),
        Token::SystemName if bytes.len() > '⎕'.len_utf8() => Some(code[bytes].to_uppercase()),
        _ => None,
    })
}

/// The names that `code` gives a value outside any dfn, each with whether nothing of its old value is left.
pub(super) fn assigned(code: &str) -> std::vec::IntoIter<(String, bool)> {
    if starts_with_del(code) {
        let header = code.split(['\n', ';']).next().unwrap_or_default();
        return Vec::from_iter(names(header).map(|name| (name, true))).into_iter();
    }
    let all: Vec<_> = tokens(code).collect();
    let (mut found, mut braces) = (Vec::new(), 0usize);
    for (index, (token, _)) in all.iter().enumerate() {
        match token {
            Token::Open(Bracket::Curly) => braces += 1,
            Token::Close(Bracket::Curly) => braces = braces.saturating_sub(1),
            Token::Assign if braces == 0 => {
                let is_name = |token: &Token| matches!(token, Token::Name | Token::SystemName);
                let before = all[..index]
                    .iter()
                    .rev()
                    .take(40)
                    .take_while(|(token, _)| !matches!(token, Token::Diamond | Token::Newline | Token::Assign));
                let is_whole = before.clone().next().is_some_and(|(token, _)| is_name(token));
                let target =
                    before.take_while(|(token, _)| !is_whole || is_name(token)).filter(|(token, _)| is_name(token));
                found.extend(target.flat_map(|(_, bytes)| names(&code[bytes.clone()])).map(|name| (name, is_whole)));
            }
            _ => {}
        }
    }
    found.into_iter()
}

pub(super) fn uses(code: &str, name: &str) -> bool {
    names(code).any(|used| used == name)
}

pub(super) fn assigns(code: &str, name: &str) -> bool {
    assigned(code).any(|(assigned, _)| assigned == name)
}

impl Taints {
    pub fn has(&self, name: &str) -> bool {
        self.of_name.contains_key(name)
    }

    /// What the result of `code` may rest on: the names that it reads, directly or through functions, and the settings.
    fn behind(&self, code: &str) -> Option<Taint> {
        let mut waiting: Vec<String> = names(code).collect();
        for (name, _) in assigned(code).filter(|(_, is_whole)| *is_whole) {
            waiting.iter().position(|other| *other == name).map(|index| waiting.swap_remove(index));
        }
        waiting.extend(["⎕FR", "⎕DCT", "⎕IO", "⎕ML", "⎕CT", "⎕PP"].map(String::from));
        let (mut seen, mut worst) = (HashSet::new(), None::<Taint>);
        while let Some(name) = waiting.pop() {
            worst = worst.into_iter().chain(self.of_name.get(&name).copied()).min();
            waiting
                .extend(self.mentions.get(&name).filter(|_| seen.insert(name.clone())).into_iter().flatten().cloned());
        }
        worst
    }

    /// What the result of an example that has just run rests on. What it assigned is tainted from here on.
    pub fn follow(&mut self, example: &Example, is_function: impl Fn(&str) -> bool) -> Option<Taint> {
        /// These bring in names that cannot be told from the text.
        const IMPORTS: &str =
            "⎕CY ⎕FIX ⎕WC ⎕NA ⎕USING ⎕FX )COPY )LOAD )ED )NS )CS ]GET ]LOAD ]LINK :CLASS :INTERFACE :NAMESPACE";
        let (code, error) = (example.input.to_uppercase(), example.error().map(Error::class));
        let has_any = |words: &str| words.split(' ').any(|word| code.contains(word));
        let rests_on = (self.behind(&example.input))
            .or(self.of_unknown_names.filter(|_| error == Some(Class::Value)))
            .or(error.and(self.of_name.get("⎕TRAP").copied()))
            .or(self.of_name_list.filter(|_| has_any("⎕NL ⎕NC )FNS )VARS )OPS")));
        let own = example.obstacle.as_ref().map(|_| Taint::Skipped(example.line));
        self.record(&example.input, own.or(rests_on).or(error.map(|_| Taint::Failed(example.line))), is_function);
        if own.is_some() && has_any(IMPORTS) {
            (self.of_unknown_names, self.of_name_list) = (own, own);
        }
        rests_on
    }

    /// Notes what `code` assigned, which is as tainted as `code` was.
    pub fn record(&mut self, code: &str, taint: Option<Taint>, is_function: impl Fn(&str) -> bool) {
        for (name, is_whole) in assigned(code) {
            self.of_name_list = self.of_name_list.or(taint.filter(|taint| matches!(taint, Taint::Skipped(_))));
            match is_function(&name) {
                true => drop(self.mentions.insert(name.clone(), names(code).collect())),
                false => drop(self.mentions.remove(&name)),
            }
            // Decimal floats are left out, and so going back to binary ones clears the taint.
            match taint.filter(|_| !(name == "⎕FR" && code.contains("645"))) {
                Some(taint) => drop(self.of_name.insert(name, taint)),
                None if is_whole => drop(self.of_name.remove(&name)),
                None => {}
            }
        }
    }

    pub fn set(&mut self, name: &str, taint: Option<Taint>) {
        match taint {
            Some(taint) => drop(self.of_name.insert(name.into(), taint)),
            None => drop(self.of_name.remove(name)),
        }
    }
}
