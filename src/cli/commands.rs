//! The commands that reach beyond the workspace: to files, the clock and the user.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::session::{END_MARK, Session};
use super::{help, stdio};
use crate::error::{Class, Error, Result, fail};
use crate::text;
use crate::transcript::{self, Look, j};

/// Every command, with what follows it and what it does.
pub(super) const COMMANDS: &[(&str, &str, &str)] = &[
    (")help", "[TOPIC]", "explains a glyph, a name or a command"),
    (")vars", "", "lists the variables"),
    (")fns", "", "lists the functions and operators"),
    (")ops", "", "lists the operators"),
    (")erase", "NAME…", "forgets names"),
    (")clear", "", "forgets everything"),
    (")save", "FILE", "writes the workspace as a script"),
    (")load", "FILE", "replaces the workspace with a script's"),
    (")copy", "FILE [NAME…]", "adds what a script or a saved workspace defines"),
    (")check", "[FILE]", "checks a page, or what follows up to )end"),
    (")j", "SENTENCE", "runs a little J"),
    (")off", "", "leaves"),
    ("]box", "on|off", "boxes nested arrays, or does not; -style=max marks them, and -trains=tree draws trains"),
    ("]display", "EXPR", "shows an array with marks for its shape and type"),
    ("]time", "EXPR", "runs an expression and times it"),
];

/// How deep commands that run other commands may go.
const MOST_NESTED: usize = 20;

impl Session {
    pub fn command(&mut self, command: &str, rest: &str) -> Result<()> {
        match command {
            ")help" => self.evaluator.write(&help::about(rest)?),
            ")off" => Err(Error::new(Class::Exit(0), String::new())),
            ")j" => j::run(&mut self.evaluator, rest),
            ")save" => self.save(&path(command, rest)?),
            ")load" => self.nested(|session| session.load(&path(command, rest)?)),
            "]time" => self.nested(|session| session.time(rest)),
            ")check" if rest.is_empty() => {
                self.page = Some(String::new());
                self.tell(&format!("Paste the page, then type {END_MARK} on a line of its own."))
            }
            ")check" => self.text_of(&path(command, rest)?).and_then(|page| self.check_page(rest, &page)),
            _ if self.evaluator.command(command, rest)? => Ok(()),
            _ => {
                let near = text::nearest(command, COMMANDS.iter().map(|(name, ..)| *name));
                let hint = near.map_or(")help lists them".into(), |near| format!("did you mean {near}?"));
                fail!(Syntax, "{} is not a command; {hint}", text::abridge(command, 40))
            }
        }
    }

    fn nested(&mut self, command: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.nesting == MOST_NESTED {
            fail!(Limit, "commands are nested {MOST_NESTED} deep; does a script load itself?");
        }
        self.nesting += 1;
        let outcome = command(self);
        self.nesting -= 1;
        outcome
    }

    /// Says something to a person, and nothing to a pipe.
    pub fn tell(&mut self, remark: &str) -> Result<()> {
        let is_watched = self.evaluator.console.screen().height.is_some();
        if is_watched { self.evaluator.write(&format!("{}\n", text::visible(remark))) } else { Ok(()) }
    }

    pub fn text_of(&self, path: &Path) -> Result<String> {
        self.read(path).map(|(text, _)| text).map_err(|problem| Error::new(Class::FileName, problem))
    }

    fn time(&mut self, expression: &str) -> Result<()> {
        if expression.is_empty() {
            fail!(Syntax, "]time needs an expression after it");
        }
        let start = Instant::now();
        self.run_lines("]time", expression)?;
        let elapsed = match start.elapsed().as_secs_f64() {
            seconds @ 1.0.. => format!("{seconds:.2} s\n"),
            seconds => format!("{:.3} ms\n", seconds * 1e3),
        };
        self.evaluator.write(&elapsed)
    }

    pub fn check_pasted(&mut self, page: &str) -> Result<()> {
        self.check_page("pasted", page)
    }

    fn check_page(&mut self, name: &str, page: &str) -> Result<()> {
        let findings = transcript::check(&mut self.evaluator, name, page, self.page_options)?;
        let report = findings.report(Look { lists_passes: false, has_colour: stdio::wants_colour(&io::stdout()) });
        self.evaluator.write(&format!("{report}{}\n", findings.tally()))
    }
}

/// The file that a command names, perhaps in quotes or under `~`.
fn path(command: &str, rest: &str) -> Result<PathBuf> {
    let unquoted = ['\'', '"'].iter().find_map(|&quote| rest.strip_prefix(quote)?.strip_suffix(quote));
    let name = unquoted.unwrap_or_else(|| rest.split(" ⍝").next().unwrap_or_default().trim_end());
    if matches!(name, "" | "-") {
        fail!(Syntax, "{command} needs the name of a file");
    }
    Ok(name.strip_prefix("~/").and_then(|rest| Some(dirs::home_dir()?.join(rest))).unwrap_or_else(|| name.into()))
}
