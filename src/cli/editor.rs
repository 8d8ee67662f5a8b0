//! The line editor: rustyline with the APL keyboard, completion, colours and a history that is kept.

use std::borrow::Cow;
use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::sync::Arc;

use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::MemHistory;
use rustyline::{Behavior, ColorMode, CompletionType, Config, Context, Event, EventHandler};

use super::complete::Completion;
use super::history::{self, History};
use super::keyboard::{self, Keys, Prefix};
use super::{highlight, stdio};
use crate::text::{self, Colour};

pub(super) struct Editor {
    editor: rustyline::Editor<Helper, MemHistory>,
    /// `None` where there is no folder that can be written to: the history then lasts for the session.
    history: Option<History>,
    /// For a dumb terminal, which sends whole lines.
    lines: Option<stdio::Input>,
    keys: Arc<Keys>,
}

impl Editor {
    pub fn new(prefix: char) -> rustyline::Result<Self> {
        let has_colour = stdio::wants_colour(&io::stdout()) || stdio::wants_colour(&io::stderr());
        let config = Config::builder()
            .max_history_size(history::MOST_ENTRIES)?
            .behavior(if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm })
            .completion_type(CompletionType::List)
            .completion_show_all_if_ambiguous(true)
            .color_mode(if has_colour { ColorMode::Enabled } else { ColorMode::Disabled });
        let (config, keys) = (config.build(), Arc::new(Keys::new(prefix)));
        let entries = MemHistory::with_config(&config);
        let mut editor = rustyline::Editor::with_history(config, entries)?;
        editor.set_helper(Some(Helper {
            completion: Completion::new(prefix),
            keys: keys.clone(),
            is_finished: false.into(),
        }));
        editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(Prefix(keys.clone()))));
        let (history, entries) = History::open().unzip();
        entries.into_iter().flatten().try_for_each(|entry| editor.add_history_entry(entry).map(drop))?;
        Ok(Self { editor, history, lines: stdio::is_dumb().then(stdio::Input::new), keys })
    }

    /// Sets the names that Tab offers, and whether the next line is a page's, in which every key is itself.
    pub fn prepare(&mut self, names: Vec<String>, is_literal: bool) {
        self.keys.reset(is_literal);
        if let Some(helper) = self.editor.helper_mut() {
            helper.completion.names = names;
        }
    }

    /// One line, or several that were pasted; `None` at the end of the input. Ctrl-C is an error of its own kind.
    pub fn read(&mut self, prompt: &str) -> io::Result<Option<String>> {
        if let Some(lines) = &mut self.lines {
            stdio::tell_person(prompt);
            let line = lines.line().inspect_err(|_| stdio::tell_person("\n"))?;
            return Ok(line.map(|line| {
                if self.keys.is_literal() { line } else { keyboard::with_glyphs(&line, self.keys.prefix) }
            }));
        }
        match self.editor.readline(prompt) {
            Ok(text) => Ok(Some(text)),
            Err(ReadlineError::Eof) => Ok(None),
            Err(ReadlineError::Interrupted) => Err(io::ErrorKind::Interrupted.into()),
            Err(ReadlineError::Io(error)) => Err(error),
            Err(error) => Err(io::Error::other(error)),
        }
    }

    /// A line for `⍞` or `⎕`, after what the program has `printed` on that line.
    pub fn read_data(&mut self, printed: &str) -> io::Result<Option<String>> {
        self.keys.reset(true);
        self.read(if self.lines.is_some() && io::stdout().is_terminal() { "" } else { printed })
    }

    pub fn remember(&mut self, entry: &str) {
        if self.editor.add_history_entry(entry).unwrap_or(false)
            && let Some(history) = &self.history
        {
            history.add(entry);
        }
    }
}

struct Helper {
    completion: Completion,
    keys: Arc<Keys>,
    /// The line has been entered, so no bracket is marked any more.
    is_finished: Cell<bool>,
}

impl rustyline::Helper for Helper {}
impl rustyline::validate::Validator for Helper {}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        Ok(self.completion.complete(&line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;

    /// A prefix key that waits for its key is shown, but is not in the line.
    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<String> {
        (self.keys.is_waiting() && cursor == line.len()).then(|| self.keys.prefix.into())
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        if self.keys.is_literal() {
            line.into()
        } else {
            highlight::highlighted(line, (!self.is_finished.get()).then_some(cursor)).into()
        }
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        text::painted(hint, Colour::Dim, true)
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_finished.set(kind == CmdKind::ForcedRefresh);
        !self.keys.is_literal()
    }
}
