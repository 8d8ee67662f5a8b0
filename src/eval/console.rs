//! Output and input. The evaluator reaches the outside only through the [`Console`] that it is given.

use std::io;

use super::Evaluator;
use crate::array::Value;
use crate::display::{self, Grid, Screen, Style};
use crate::error::{Class, Error, Result, fail};
use crate::runtime::pace;
use crate::text::file;

pub(crate) trait Console {
    fn write(&mut self, text: &str) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()>;

    /// Ends a line that `⍞←` left unfinished, where a prompt or an error is about to follow it.
    fn finish_line(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// The next line without its ending, or `None` at the end of the input.
    fn read_line(&mut self) -> io::Result<Option<String>> {
        Ok(None)
    }

    fn screen(&self) -> Screen {
        Screen::default()
    }
}

/// What an example printed, in both of the ways that a page may show it.
#[derive(Default)]
pub(crate) struct Capture {
    pub boxed: String,
    pub plain: String,
}

/// No page holds an example's output if it is longer than this.
const MOST_CAPTURED: usize = 16 << 20;

impl Capture {
    fn add(&mut self, boxed: &str, plain: &str) -> Result<()> {
        if self.boxed.len() + boxed.len() > MOST_CAPTURED {
            fail!(Limit, "an example may print {} MiB", MOST_CAPTURED >> 20);
        }
        self.boxed.push_str(boxed);
        self.plain.push_str(plain);
        Ok(())
    }
}

/// A reader that has gone away ends the program quietly.
pub(crate) fn output_failure(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Error::new(Class::Exit(0), String::new()),
        _ => Error::new(Class::FileAccess, format!("cannot write the output: {}", file::reason(&error))),
    }
}

/// How a value comes to be printed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Printing {
    /// Because nothing else was done with it. A huge one is cut to the screen.
    Unassigned,
    /// `⎕←`
    Whole,
    /// `⍞←`: never folded or boxed, and with no new line at the end.
    Bare,
}

impl Evaluator {
    pub fn write(&mut self, text: &str) -> Result<()> {
        match &mut self.capture {
            Some(capture) => capture.add(text, text),
            None => self.console.write(text).map_err(output_failure),
        }
    }

    pub(super) fn print(&mut self, value: &Value, printing: Printing) -> Result<()> {
        let console = if self.capture.is_some() { Screen::default() } else { self.console.screen() };
        let screen = Screen {
            width: self.workspace.print_width.or(console.width).filter(|_| printing != Printing::Bare),
            height: console.height.filter(|_| printing == Printing::Unassigned),
        };
        let precision = self.workspace.settings.precision;
        let render = |is_boxed: bool| {
            let style = Style { precision, is_boxed: is_boxed && printing != Printing::Bare, for_terminal: true };
            display::lines(value, style, screen)
        };
        let ends_line = printing != Printing::Bare;
        if let Some(capture) = &mut self.capture {
            let (boxed, plain) = (render(true)?, render(false)?);
            let text = |grid: &Grid| {
                grid.pieces(ends_line)
                    .scan(0, |len, piece| {
                        (std::mem::replace(len, *len + piece.len()) <= MOST_CAPTURED).then(|| piece.to_owned())
                    })
                    .collect::<String>()
            };
            return capture.add(&text(&boxed), &text(&plain));
        }
        // In pieces, so that an interrupt can stop a flood.
        let (grid, mut batch) = (render(self.is_boxed)?, String::new());
        for piece in grid.pieces(ends_line) {
            batch.push_str(piece);
            if batch.len() >= 4096 {
                pace::poll().and_then(|()| self.write(&std::mem::take(&mut batch)))?;
            }
        }
        pace::poll().and_then(|()| self.write(&batch))
    }

    pub(super) fn read_line(&mut self) -> Result<String> {
        if !self.permissions.input {
            fail!(FileAccess, "an example in a page cannot read standard input");
        }
        match self.console.read_line() {
            Ok(Some(line)) => pace::poll().map(|()| line),
            Ok(None) => fail!(EndOfInput, "there is no more input; the error guard 1005:: catches this"),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                pace::poll()?;
                fail!(Interrupt, "")
            }
            Err(error) => fail!(FileAccess, "cannot read the input: {}", file::reason(&error)),
        }
    }
}
