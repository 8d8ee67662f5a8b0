//! The loop that reads from a person, runs, and prints.

use super::editor::{Editor, Typed};
use super::session::Session;
use super::{Exit, help, stdio};
use crate::error::Class;
use crate::eval::console::output_failure;
use crate::runtime::budget::Stop;
use crate::syntax::continuation::{Continuation, Splitter};
use crate::text;
use crate::transcript::looks_like_page;

const PROMPT: &str = "      ";
/// While a dfn, a bracket or a `∇` is open.
const CONTINUATION: &str = "    · ";

pub(super) fn run(session: &mut Session) -> Result<(), Exit> {
    session.say(&format!("{}. Type )help for help, and )off or Ctrl-D to leave.\n", help::VERSION))?;
    session.flush()?;
    session.evaluator.console = Box::new(stdio::Terminal::interactive());
    session.catch_interrupts();
    let mut editor = Editor::new().map_err(|error| Exit::Misuse(format!("cannot use the terminal: {error}")))?;
    let (mut splitter, mut entry) = (Splitter::new("input"), Vec::new());
    loop {
        let is_reading_page = session.page.is_some();
        editor.prepare(session.evaluator.defined_names(), is_reading_page);
        let prompt = match splitter.is_pending() {
            _ if is_reading_page => "",
            true => CONTINUATION,
            false => PROMPT,
        };
        match editor.read(prompt) {
            Typed::Text(typed) => {
                session.evaluator.alarm.lower(Stop::Interrupt);
                let is_pasted = typed.trim_end().contains('\n') && !is_reading_page && !splitter.is_pending();
                if is_pasted && looks_like_page(&session.evaluator, &typed) {
                    let outcome = session.check_pasted(&typed);
                    session.survive(outcome)?;
                } else {
                    entry.extend((!is_reading_page).then(|| typed.trim_end().to_owned()));
                    // Before it runs, so that a line that ends the program is kept too.
                    if !Continuation::is_unfinished(entry.iter().flat_map(|typed| text::lines(typed))) {
                        editor.remember(&std::mem::take(&mut entry).join("\n"));
                    }
                    run_typed(session, &mut splitter, &typed)?;
                }
            }
            Typed::Interrupt => {
                splitter.finish();
                (session.page, entry) = (None, Vec::new());
            }
            Typed::End if is_reading_page => {
                let outcome = session.finish(&mut splitter);
                session.survive(outcome)?;
            }
            Typed::End => return Ok(()),
        }
        let outcome = session.evaluator.console.finish_line().and_then(|()| session.evaluator.console.flush());
        session.survive(outcome.map_err(output_failure))?;
    }
}

/// Runs each line as if it had been typed by itself, but an interrupt drops the rest.
fn run_typed(session: &mut Session, splitter: &mut Splitter, typed: &str) -> Result<(), Exit> {
    for line in typed.split('\n') {
        let outcome = session.feed(splitter, line);
        let is_interrupted = outcome.as_ref().is_err_and(|error| error.class() == Class::Interrupt);
        session.survive(outcome)?;
        if is_interrupted {
            break;
        }
    }
    Ok(())
}
