//! The commands that reach beyond the workspace: to files, the clock and the user.

use std::path::PathBuf;

use super::catalogue::{COMMANDS, LEFT_OUT};
use super::session::{END_MARK, Session};
use super::{edit, help, timing, workspace};
use crate::error::{Class, Error, Result, fail};
use crate::system::command::{self, expression};
use crate::text::{self, file};

/// How deep commands that run other commands may go.
const MOST_NESTED: usize = 20;

pub(super) fn run(session: &mut Session, command: &str, rest: &str) -> Result<()> {
    match command {
        ")help" | "]help" | "]?" | "]??" => session.evaluator.write(&help::about(rest)?),
        ")off" => Err(Error::new(Class::Exit(0), String::new())),
        ")save" => workspace::save(session, &path(command, rest)?),
        ")load" => nested(session, |session| workspace::load(session, &path(command, rest)?)),
        ")ed" | ")edit" => nested(session, |session| edit::run(session, rest)),
        "]repr" => session.evaluator.represent(expression(command, rest)?),
        "]time" => nested(session, |session| timing::once(session, &expression(command, rest)?.text)),
        "]runtime" => timing::runtime(&mut session.evaluator, rest),
        ")check" if rest.is_empty() => {
            session.page = Some(String::new());
            session.tell(&format!("Paste the page, then type {END_MARK} on a line of its own."))
        }
        ")check" => session.text_of(&path(command, rest)?).and_then(|page| session.check_page(rest, &page)),
        _ if session.evaluator.command(command, rest)? => Ok(()),
        _ if let Some((_, instead)) =
            LEFT_OUT.iter().find(|(names, _)| names.split(' ').any(|name| command.split('.').next() == Some(name))) =>
        {
            let joint = if instead.is_empty() { "" } else { "; " };
            fail!(Nonce, "{} is left out of aplomb{joint}{instead}", text::abridge(command, 40))
        }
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

/// The file that a command names, perhaps in quotes or under `~`.
fn path(command: &str, rest: &str) -> Result<PathBuf> {
    match file::named_by(rest, |_| true) {
        (name, _) if matches!(&*name, "" | "-") => fail!(Syntax, "{command} needs the name of a file"),
        (name, after) if command::words(after).next().is_none() => Ok(name.into()),
        _ => fail!(Syntax, "{command} takes nothing after the name of a file"),
    }
}
