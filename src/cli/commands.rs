//! The commands that reach beyond the workspace: to files, the clock and the user.

use std::path::PathBuf;
use std::time::Instant;

use super::catalogue::COMMANDS;
use super::session::{END_MARK, Session};
use super::{help, workspace};
use crate::error::{Class, Error, Result, fail};
use crate::text;
use crate::transcript::j;

/// How deep commands that run other commands may go.
const MOST_NESTED: usize = 20;

pub(super) fn run(session: &mut Session, command: &str, rest: &str) -> Result<()> {
    match command {
        ")help" => session.evaluator.write(&help::about(rest)?),
        ")off" => Err(Error::new(Class::Exit(0), String::new())),
        ")j" => j::run(&mut session.evaluator, rest),
        ")save" => workspace::save(session, &path(command, rest)?),
        ")load" => nested(session, |session| workspace::load(session, &path(command, rest)?)),
        "]time" => nested(session, |session| time(session, rest)),
        ")check" if rest.is_empty() => {
            session.page = Some(String::new());
            session.tell(&format!("Paste the page, then type {END_MARK} on a line of its own."))
        }
        ")check" => session.text_of(&path(command, rest)?).and_then(|page| session.check_page(rest, &page)),
        _ if session.evaluator.command(command, rest)? => Ok(()),
        _ => {
            let near = text::nearest(command, COMMANDS.iter().map(|(name, ..)| *name));
            let hint = near.map_or(")help lists them".into(), |near| format!("did you mean {near}?"));
            fail!(Syntax, "{} is not a command; {hint}", text::abridge(command, 40))
        }
    }
}

fn nested(session: &mut Session, command: impl FnOnce(&mut Session) -> Result<()>) -> Result<()> {
    if session.nesting == MOST_NESTED {
        fail!(Limit, "commands are nested {MOST_NESTED} deep; does a script load itself?");
    }
    session.nesting += 1;
    let outcome = command(session);
    session.nesting -= 1;
    outcome
}

fn time(session: &mut Session, expression: &str) -> Result<()> {
    if expression.is_empty() {
        fail!(Syntax, "]time needs an expression after it");
    }
    let start = Instant::now();
    session.run_lines("]time", expression)?;
    let elapsed = match start.elapsed().as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s\n"),
        seconds => format!("{:.3} ms\n", seconds * 1e3),
    };
    session.evaluator.write(&elapsed)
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
