//! Values that a page gives to names without an example that assigns them: by showing them, or in a sentence.

use std::collections::{HashMap, HashSet};

use super::block::Line;
use super::names;
use super::taint::Taints;
use crate::array::Value;
use crate::syntax::token::{Bracket, Token, tokens};

/// How many ways of reading its names are tried for one example.
const MOST_CHOICES: usize = 100;

#[derive(Default)]
pub(super) struct Given {
    /// The names whose values come from the way that the page shows them, each with the other values that look the same.
    shown: HashMap<String, Vec<Value>>,
    /// For each name, the last assignment in the prose that has not been run.
    in_prose: HashMap<String, Assignment>,
    /// The names that stand alone as inline code.
    mentioned: HashSet<String>,
}

#[derive(Clone)]
pub(super) struct Assignment {
    pub line: Line,
    /// Mark-up says where it starts and ends.
    pub is_marked: bool,
}

/// Another way that the page may mean the names of an example.
pub(super) enum Choice {
    /// Each name with the index of one of its other values.
    Values(Vec<(String, usize)>),
    /// In the order of the page.
    Assignments(Vec<Assignment>),
}

impl Given {
    pub fn is_shown(&self, name: &str) -> bool {
        self.shown.contains_key(name)
    }

    pub fn is_in_prose(&self, name: &str) -> bool {
        self.in_prose.contains_key(name)
    }

    pub fn is_mentioned(&self, name: &str) -> bool {
        self.mentioned.contains(name)
    }

    pub fn mention(&mut self, name: &str) {
        self.mentioned.insert(name.into());
    }

    pub fn show(&mut self, name: &str, other_values: Vec<Value>) {
        self.forget(name);
        self.shown.insert(name.into(), other_values);
    }

    pub fn add(&mut self, assignment: &Assignment) {
        self.in_prose.extend(names::assigned(&assignment.line.text).map(|(name, _)| (name, assignment.clone())));
    }

    /// For a name that an example has assigned.
    pub fn forget(&mut self, name: &str) {
        self.shown.remove(name);
        self.in_prose.remove(name);
    }

    pub fn value(&self, name: &str, index: usize) -> Value {
        self.shown[name][index].clone()
    }

    /// What else the names that `code` needs may be.
    pub fn choices(&self, code: &str, taints: &Taints, has_value: impl Fn(&str) -> bool) -> Vec<Choice> {
        if self.in_prose.is_empty() && self.shown.values().all(Vec::is_empty) {
            return Vec::new();
        }
        let mut reached: Vec<String> = taints.reach(code).into_iter().collect();
        reached.sort_unstable();
        let (needed, all) = (
            self.assignments(&reached, taints, &|name| !has_value(name)),
            self.assignments(&reached, taints, &|_| true),
        );
        let mut choices = Vec::new();
        if needed.len() < all.len() && !needed.is_empty() {
            choices.push(Choice::Assignments(needed));
        }
        if !all.is_empty() {
            choices.push(Choice::Assignments(all));
        }
        // The first of these changes no name.
        let mut combinations: Vec<Vec<(String, usize)>> = vec![Vec::new()];
        for name in reached {
            let indices = 0..self.shown.get(&name).map_or(0, Vec::len);
            let with = |index| {
                combinations.iter().map(|others| [others, &[(name.clone(), index)][..]].concat()).collect::<Vec<_>>()
            };
            let more: Vec<_> = indices.flat_map(with).take(MOST_CHOICES.saturating_sub(combinations.len())).collect();
            combinations.extend(more);
        }
        choices.extend(combinations.into_iter().skip(1).map(Choice::Values));
        choices
    }

    /// The assignments in the prose to those of `names` that are `wanted`, and to the names that those need.
    fn assignments(&self, names: &[String], taints: &Taints, wanted: &dyn Fn(&str) -> bool) -> Vec<Assignment> {
        let (mut waiting, mut found) = (names.to_vec(), Vec::<Assignment>::new());
        while let Some(name) = waiting.pop() {
            let is_new = |assignment: &&Assignment| !found.iter().any(|other| other.line.raw == assignment.line.raw);
            if let Some(assignment) =
                self.in_prose.get(&name).filter(|_| wanted(&name) && found.len() < MOST_CHOICES).filter(is_new)
            {
                waiting.extend(taints.reach(&assignment.line.text));
                found.push(assignment.clone());
            }
        }
        // Within one sentence, those that were found later are needed sooner.
        found.reverse();
        found.sort_by_key(|assignment| assignment.line.place);
        found
    }

    /// Drops what `choice` has used up or ruled out.
    pub fn adopt(&mut self, choice: &Choice) {
        match choice {
            Choice::Values(values) => {
                for (name, index) in values {
                    self.shown.entry(name.clone()).or_default().remove(*index);
                }
            }
            Choice::Assignments(assignments) => {
                for (name, _) in assignments.iter().flat_map(|assignment| names::assigned(&assignment.line.text)) {
                    self.forget(&name);
                }
            }
        }
    }
}

/// The assignment that some inline code is, if it gives whole values to names.
pub(super) fn in_inline_code(line: &Line) -> Option<Assignment> {
    let code = line.text.trim_start().trim_start_matches("⎕←").trim_start_matches('⊢');
    let is_target = |token: &Token| {
        matches!(token, Token::Name | Token::SystemName | Token::Open(Bracket::Round) | Token::Close(Bracket::Round))
    };
    let is_assignment = tokens(code).map(|(token, _)| token).find(|token| !is_target(token)) == Some(Token::Assign);
    (is_assignment && !code.contains("←→")).then(|| Assignment { line: line.with_text(code), is_marked: true })
}

/// The assignments in a sentence that has lost its mark-up. Each ends before a word with no value, or a stop.
pub(super) fn in_sentence(line: &Line, is_known: impl Fn(&str) -> bool) -> Vec<Assignment> {
    let mut found = Vec::new();
    for (arrow, _) in line.text.match_indices('←').take(MOST_CHOICES) {
        let before = line.text[..arrow].trim_end();
        let name = before.rsplit(|c: char| !c.is_alphanumeric() && !"_∆⍙⎕".contains(c)).next().unwrap_or_default();
        let (rest, mut end, mut depth) = (&line.text[arrow + '←'.len_utf8()..], 0, 0);
        for (token, bytes) in tokens(rest) {
            let (word, is_last) = (&rest[bytes.clone()], rest[bytes.end..].chars().next().is_none_or(|c| c == ' '));
            let is_prose = match token {
                Token::Name => !is_known(word),
                Token::Close(_) | Token::Colon | Token::Semicolon | Token::Branch => true,
                _ => matches!(word, "," | "." | "!" | "?") && is_last,
            };
            if depth == 0 && is_prose {
                break;
            }
            depth += i32::from(matches!(token, Token::Open(_))) - i32::from(matches!(token, Token::Close(_)));
            if depth == 0 {
                end = bytes.end;
            }
        }
        if !name.is_empty() && end > 0 {
            found.push(Assignment { line: line.with_text(&format!("{name}←{}", &rest[..end])), is_marked: false });
        }
    }
    found
}
