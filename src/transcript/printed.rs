//! What an input printed, in each of the ways that a page may show it.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::HashSet;
use std::rc::Rc;

use super::block::plain;
use super::row::{self, Sort};
use crate::error::{Class, Error, Fault};
use crate::eval::console::Capture;
use crate::runtime::cancel;
use crate::text;

/// In the order of the forms of a [`Capture`].
#[derive(Clone, Copy)]
enum Form {
    AsPrinted,
    Bare,
    Boxed,
    Sketch,
    Marked,
}

pub(super) struct Printed {
    forms: Vec<Rc<[String]>>,
    pub is_silent: bool,
    /// It is the source of a function, which every APL spaces in its own way.
    pub is_listing: bool,
    /// Several things were printed, and a notebook may put a blank line after each.
    pub has_parts: bool,
    pub error: Option<Error>,
    /// The items of every row of every form.
    known_rows: OnceCell<HashSet<String>>,
}

impl Printed {
    pub fn new(capture: &Capture, error: Option<Error>) -> Self {
        let mut forms: Vec<Rc<[String]>> = Vec::new();
        for (index, output) in capture.forms.iter().enumerate() {
            let same = capture.forms[..index].iter().position(|earlier| earlier == output);
            forms.push(same.map_or_else(|| rows_of(output).into(), |earlier| forms[earlier].clone()));
        }
        let (is_silent, is_listing, has_parts) = (capture.forms[0].is_empty(), capture.has_listing, capture.count > 1);
        Self { forms, is_silent, is_listing, has_parts, error, known_rows: OnceCell::new() }
    }

    fn form(&self, form: Form) -> &[String] {
        &self.forms[form as usize]
    }

    fn distinct_forms(&self) -> impl Iterator<Item = &[String]> {
        let is_new = |index: usize| !self.forms[..index].iter().any(|earlier| Rc::ptr_eq(earlier, &self.forms[index]));
        (0..self.forms.len()).filter(move |&index| is_new(index)).map(|index| &*self.forms[index])
    }

    /// Its rows with no boxes.
    pub fn plain(&self) -> &[String] {
        self.form(Form::Bare)
    }

    /// Whether it has no row, and no error.
    pub fn is_empty(&self) -> bool {
        self.form(Form::AsPrinted).is_empty() && self.error.is_none()
    }

    /// Whether it has boxes where a page has those round nested arrays.
    pub fn has_boxes(&self) -> bool {
        self.form(Form::Boxed).iter().take(2).any(|row| Sort::of(row) == Sort::Drawing)
    }

    /// Whether another run would take as long to reach a limit again.
    pub fn reached_limit(&self) -> bool {
        let is_limit =
            matches!(self.error.as_ref().map(Error::class), Some(Class::Timeout | Class::WsFull | Class::Limit));
        is_limit && self.lack_of_host().is_none()
    }

    /// What stopped it that would not have stopped the program: a browser's stack or its memory.
    pub fn lack_of_host(&self) -> Option<&'static str> {
        match self.error.as_ref()? {
            error if *error.fault() == Fault::HostStack => Some("it goes deeper than the browser's stack allows"),
            error if error.class() == Class::WsFull && cfg!(target_family = "wasm") => {
                Some("it needs more memory than there is here")
            }
            _ => None,
        }
    }

    /// The name whose lack stopped it.
    pub fn undefined(&self) -> Option<&str> {
        if let Fault::Undefined { name, .. } = self.error.as_ref()?.fault() { Some(name) } else { None }
    }

    /// The forms that a page may show it in, drawn as the page's `first` row is. An empty array has none with rows.
    pub fn forms_like<'a>(&'a self, first: &'a str) -> impl Iterator<Item = Cow<'a, [String]>> {
        let is_empty = self.form(Form::AsPrinted).is_empty();
        let forms = self
            .distinct_forms()
            .filter(move |rows| rows.is_empty() == is_empty || first.is_empty() && rows.is_empty());
        forms.flat_map(move |rows| [Some(rows.into()), in_ascii(rows, first).map(Cow::Owned)]).flatten()
    }

    /// The rows, drawn as a page whose first row is `first` draws them, and the first line of any error.
    pub fn like(&self, first: &str) -> Vec<String> {
        let start = first.trim_start();
        let is_drawn = Sort::of(first) == Sort::Drawing;
        let has_own_boxes = self.form(Form::AsPrinted).first().is_some_and(|own| own.trim_start().starts_with('┌'));
        let form = if !is_drawn {
            if first.starts_with(' ') { Form::Bare } else { Form::AsPrinted }
        } else if start.contains(['→', '⊖']) {
            if start.contains('┬') { Form::Sketch } else { Form::Marked }
        } else {
            if has_own_boxes { Form::AsPrinted } else { Form::Boxed }
        };
        let mut rows = in_ascii(self.form(form), first).unwrap_or_else(|| self.form(form).to_vec());
        rows.extend(self.error.as_ref().map(Error::to_string));
        rows
    }

    /// Whether `line` is one of the rows, give or take spacing.
    pub fn has_row(&self, line: &str) -> bool {
        let key = |row: &str| row::items(row).collect::<Vec<_>>().join(" ");
        let all_rows = || {
            let rows = self.distinct_forms().flatten().filter(|row| !row.is_empty());
            rows.take_while(|_| !cancel::must_stop())
                .filter(|row| row.len() <= LONGEST_KNOWN)
                .map(|row| key(row))
                .collect()
        };
        self.known_rows.get_or_init(all_rows).contains(&key(line))
    }
}

/// No page has a longer row, in bytes, and to take such a one apart would only lose time.
const LONGEST_KNOWN: usize = 1 << 16;

fn rows_of(output: &str) -> Vec<String> {
    let mut rows: Vec<String> = text::lines(output).map(plain).collect();
    while rows.pop_if(|row| row.is_empty()).is_some() {}
    rows
}

/// `rows` with their boxes in ASCII, if the page's `first` row is so: with `+` at each corner, or with `.` and `'`.
fn in_ascii(rows: &[String], first: &str) -> Option<Vec<String>> {
    let corner =
        first.trim_start().chars().next().filter(|c| matches!(c, '+' | '.') && Sort::of(first) == Sort::Drawing)?;
    let redrawn = |c: char| match (c, corner) {
        ('─', _) => '-',
        ('│', _) | ('├' | '┤', '.') => '|',
        ('┌' | '┬' | '┐', '.') => '.',
        ('└' | '┴' | '┘', '.') => '\'',
        _ if row::is_stroke(c) => '+',
        _ => c,
    };
    Some(rows.iter().map(|row| row.chars().map(redrawn).collect()).collect())
}
