//! The line editor: rustyline with the APL keyboard, completion, colours and a history that is kept.

use std::borrow::Cow;
use std::cell::Cell;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Context, Event, EventHandler};

use super::complete::Completion;
use super::keyboard::{self, Backtick, Keys};
use super::{highlight, stdio};
use crate::text::{self, Colour};

const HISTORY_LINES: usize = 10_000;

pub(super) enum Typed {
    /// One line, or several that were pasted.
    Text(String),
    Interrupt,
    End,
}

pub(super) struct Editor {
    editor: rustyline::Editor<Helper, FileHistory>,
    /// `None` where there is no folder that can be written to: the history then lasts for the session.
    history: Option<PathBuf>,
    keys: Arc<Keys>,
}

impl Editor {
    pub fn new() -> rustyline::Result<Self> {
        let has_colour = stdio::wants_colour(&io::stdout());
        let config = Config::builder()
            .max_history_size(HISTORY_LINES)?
            .completion_type(CompletionType::List)
            .completion_show_all_if_ambiguous(true)
            .color_mode(if has_colour { ColorMode::Enabled } else { ColorMode::Disabled });
        let (mut editor, keys) = (rustyline::Editor::with_config(config.build())?, Arc::new(Keys::default()));
        editor.set_helper(Some(Helper {
            completion: Completion::default(),
            keys: keys.clone(),
            is_finished: false.into(),
        }));
        editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(Backtick(keys.clone()))));
        let folder = dirs::data_local_dir().map(|data| data.join("aplomb"));
        let history =
            folder.filter(|folder| std::fs::create_dir_all(folder).is_ok()).map(|folder| folder.join("history"));
        // A history that cannot be read is left alone, rather than written over.
        let history = history.filter(|path| !path.exists() || editor.load_history(path).is_ok());
        Ok(Self { editor, history, keys })
    }

    /// Sets the names that Tab offers, and whether the next line is a page's, in which every key is itself.
    pub fn prepare<'a>(&mut self, names: impl Iterator<Item = &'a str>, is_literal: bool) {
        self.keys.reset(is_literal);
        if let Some(helper) = self.editor.helper_mut() {
            helper.completion.names = names.map(str::to_owned).collect();
        }
    }

    pub fn read(&mut self, prompt: &str) -> Typed {
        match self.editor.readline(prompt) {
            // A dumb terminal sends whole lines, so its backticks are turned into glyphs afterwards.
            Ok(line) if stdio::is_dumb() && !self.keys.is_literal() => Typed::Text(keyboard::with_glyphs(&line)),
            Ok(text) => Typed::Text(text),
            Err(ReadlineError::Interrupted) => Typed::Interrupt,
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                stdio::complain("TRANSLATION ERROR: that line is not UTF-8; set the terminal to send UTF-8\n");
                Typed::Interrupt
            }
            Err(_) => Typed::End,
        }
    }

    pub fn remember(&mut self, entry: &str) {
        if self.editor.add_history_entry(entry).unwrap_or(false) {
            self.history.take_if(|path| self.editor.append_history(path).is_err());
        }
    }
}

/// A line of data for `⍞` or `⎕`, after the prompt that the program has printed.
pub(super) fn read_plain_line(prompt: &str) -> io::Result<Option<String>> {
    match rustyline::DefaultEditor::new().and_then(|mut editor| editor.readline(prompt)) {
        Ok(line) => Ok(Some(line)),
        Err(ReadlineError::Eof) => Ok(None),
        Err(ReadlineError::Interrupted) => Err(io::ErrorKind::Interrupted.into()),
        Err(error) => Err(io::Error::other(error)),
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

    /// A backtick that waits for its key is shown, but is not in the line.
    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<String> {
        (self.keys.is_waiting() && cursor == line.len()).then(|| "`".into())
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
