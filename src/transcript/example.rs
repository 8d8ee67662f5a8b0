//! An input that has been run, and what can be told from its text and its result.

use super::block::Line;
use super::compare::{Manner, Printed, shows_all};
use super::report::Reason;
use super::taint::Taint;
use crate::error::{Class, Error, Fault};
use crate::syntax::token::{Token, is_one, tokens};

/// An input that has been run.
pub(super) struct Example {
    pub line: usize,
    /// Its index among the steps of the page.
    pub step: usize,
    pub input: String,
    /// For each of its statements. Only a notebook's cell has several.
    pub printed: Vec<Printed>,
    /// Whether the page says that it is code, and whether by a prompt.
    pub is_code: bool,
    pub is_prompted: bool,
    pub is_j: bool,
    /// Why it could not be run to its end, or why another run might differ.
    pub obstacle: Option<Reason>,
    pub rests_on: Option<Taint>,
}

impl Example {
    pub fn rows(&self) -> usize {
        self.printed.iter().map(|printed| printed.plain().len() + usize::from(printed.error.is_some())).sum()
    }

    pub fn error(&self) -> Option<&Error> {
        self.printed.iter().find_map(|printed| printed.error.as_ref())
    }

    pub fn prints_only_numbers(&self) -> bool {
        let mut words = self.printed.iter().flat_map(Printed::plain).flat_map(|row| row.split_whitespace());
        self.error().is_none() && words.all(|word| is_one(Token::Number, word))
    }

    pub fn cannot_run(&self) -> bool {
        matches!(self.error().map(Error::class), Some(Class::Syntax | Class::Value | Class::Defn))
    }

    /// The name whose lack stopped it.
    pub fn undefined(&self) -> Option<&str> {
        if let Fault::Undefined { name, .. } = self.error()?.fault() { Some(name) } else { None }
    }

    /// Whether that name is close to one that has a value.
    pub fn is_misspelt(&self) -> bool {
        matches!(self.error().map(Error::fault), Some(Fault::Undefined { near: Some(_), .. }))
    }

    /// Whether that name stands where only a function can: before a literal or an operator.
    pub fn lacks_function(&self) -> bool {
        let from_name =
            tokens(&self.input).skip_while(|(_, bytes)| Some(&self.input[bytes.clone()]) != self.undefined());
        let next = from_name.skip(1).map(|(token, _)| token).find(|token| !matches!(token, Token::Close(_)));
        matches!(next, Some(Token::Number | Token::String | Token::Zilde | Token::Glyph('¨' | '⍨' | '⍣')))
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

    /// Whether it is only the outline of some code: words with no values, `⍺` or `⍵` outside braces, or dots.
    pub fn is_outline(&self) -> bool {
        let has = |kinds: &[Token]| tokens(&self.input).any(|(token, _)| kinds.contains(&token));
        let is_words =
            tokens(&self.input).all(|(token, _)| matches!(token, Token::Name | Token::Open(_) | Token::Close(_)));
        self.error().is_some()
            && (is_words && self.bare_name().is_none() && self.undefined().is_some() && !self.is_misspelt()
                || has(&[Token::Alpha, Token::Omega]) && !self.input.contains('{')
                || has(&[Token::Glyph('…')])
                || self.input.contains("..."))
    }

    pub fn followed_by(mut self, next: Self) -> Self {
        self.printed.extend(next.printed);
        let rests_on = self.rests_on.into_iter().chain(next.rests_on).min();
        Self {
            input: format!("{}\n{}", self.input, next.input),
            obstacle: self.obstacle.or(next.obstacle),
            rests_on,
            ..self
        }
    }

    /// The name, if it is that alone.
    pub fn bare_name(&self) -> Option<&str> {
        let mut words = tokens(&self.input).filter(|(token, _)| *token != Token::Comment);
        words
            .next()
            .filter(|(token, _)| *token == Token::Name && words.next().is_none())
            .map(|(_, bytes)| &self.input[bytes])
    }
}
