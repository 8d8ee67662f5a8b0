//! An input that has been run, and what can be told from its text and its result.

use std::ops::Range;

use super::block::{Line, Place};
use super::compare::{Manner, shows_all};
use super::printed::Printed;
use super::report::Reason;
use super::row;
use super::taint::Taint;
use crate::error::{Class, Error, Fault};
use crate::syntax::token::{Token, tokens};

/// How surely the page says that a line is an input.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Mark {
    /// It only reads as code.
    None,
    /// It is in a block of APL.
    Block,
    /// It has a prompt or is a notebook's cell, so what stands below it is its output, even if that is nothing.
    Prompt,
}

/// An input that has been run.
pub(super) struct Example {
    pub place: Place,
    /// Its statements among the steps of the page. It has several where they share one output.
    pub steps: Range<usize>,
    pub input: String,
    /// For each statement.
    pub printed: Vec<Printed>,
    pub mark: Mark,
    pub is_j: bool,
    /// Why it could not be run to its end, or why another run might differ.
    pub obstacle: Option<Reason>,
    pub taint: Option<Taint>,
}

impl Example {
    pub fn rows(&self) -> usize {
        self.printed.iter().map(|printed| printed.plain().len() + usize::from(printed.error.is_some())).sum()
    }

    pub fn has_row(&self, line: &str) -> bool {
        self.printed.iter().any(|printed| printed.has_row(line))
    }

    pub fn error(&self) -> Option<&Error> {
        self.printed.iter().find_map(|printed| printed.error.as_ref())
    }

    /// Whether it could not be run as the page ran it, so that what it printed says nothing.
    pub fn is_unknown(&self) -> bool {
        self.obstacle.as_ref().is_some_and(|reason| !matches!(reason, Reason::Varies(_)))
    }

    pub fn prints_only_numbers(&self) -> bool {
        /// Enough to tell, in a result of any size.
        const WORDS: usize = 1000;
        let words = self.printed.iter().flat_map(Printed::plain).flat_map(|row| row.split_whitespace());
        self.error().is_none() && words.take(WORDS).all(row::is_number)
    }

    pub fn cannot_run(&self) -> bool {
        matches!(self.error().map(Error::class), Some(Class::Syntax | Class::Value | Class::Defn))
    }

    /// The name whose lack stopped it.
    pub fn undefined(&self) -> Option<&str> {
        self.printed.iter().find(|printed| printed.error.is_some())?.undefined()
    }

    /// A name with a value that is close to that one.
    pub fn near_name(&self) -> Option<&str> {
        if let Fault::Undefined { near, .. } = self.error()?.fault() { near.as_deref() } else { None }
    }

    /// Whether it is a script that was cut short, as one is that needs the rest of its application.
    pub fn is_script(&self) -> bool {
        self.error().is_some() && self.input.to_lowercase().starts_with(":namespace")
    }

    pub fn is_shown_by(&self, lines: &[Line], manner: Manner) -> bool {
        shows_all([self].into_iter(), lines, manner)
    }

    pub fn assigns(&self) -> bool {
        tokens(&self.input).any(|(token, _)| token == Token::Assign)
    }

    /// The name whose value is all that it printed: that of `x`, `⎕←x←…` or `⊢x←…`, after any silent statements.
    pub fn displayed_name(&self) -> Option<&str> {
        let last = self.input.lines().last()?.trim_start();
        let last = ["⎕←", "⊢", "+"].iter().find_map(|show| last.strip_prefix(show)).unwrap_or(last);
        let words: Vec<_> = tokens(last).filter(|(token, _)| *token != Token::Comment).collect();
        let is_alone = self.printed.iter().rev().skip(1).all(|printed| printed.is_silent)
            && words.iter().all(|(token, _)| *token != Token::Diamond);
        match &words[..] {
            [(Token::Name, name)] | [(Token::Name, name), (Token::Assign, _), ..] if is_alone => {
                Some(&last[name.clone()])
            }
            _ => None,
        }
    }

    /// Whether it fails because it, or a function that it calls, is only the outline of some code: with `⍺` or `⍵`
    /// outside braces, with dots, or from the middle of a control structure.
    pub fn is_outline(&self) -> bool {
        let Some(error) = self.error() else { return false };
        let has_dots = |code: &str| code.split('\'').step_by(2).any(|part| part.contains("...") || part.contains('…'));
        let has_argument = tokens(&self.input).any(|(token, _)| matches!(token, Token::Alpha | Token::Omega));
        has_argument && !self.input.contains('{')
            || has_dots(&self.input)
            || error.class() == Class::Syntax && error.origin().is_some_and(|(source, _)| has_dots(source))
            || error.class() == Class::Syntax && self.input.starts_with(':') && !self.input.contains(['\n', '⋄'])
    }

    pub fn followed_by(mut self, next: Self) -> Self {
        self.printed.extend(next.printed);
        self.input.extend(["\n", &next.input]);
        Self {
            steps: self.steps.start..next.steps.end,
            mark: if next.mark < self.mark { next.mark } else { self.mark },
            obstacle: self.obstacle.or(next.obstacle),
            taint: self.taint.into_iter().chain(next.taint).min(),
            ..self
        }
    }

    pub fn bare_name(&self) -> Option<&str> {
        bare_name(&self.input)
    }
}

/// The name, if `code` is that alone.
pub(super) fn bare_name(code: &str) -> Option<&str> {
    let mut words = tokens(code).filter(|(token, _)| *token != Token::Comment);
    words.next().filter(|(token, _)| *token == Token::Name && words.next().is_none()).map(|(_, bytes)| &code[bytes])
}
