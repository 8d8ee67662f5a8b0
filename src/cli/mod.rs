//! The command line. Only this folder touches the terminal.

mod arguments;
mod check;
mod commands;
mod complete;
mod editor;
mod help;
mod highlight;
mod keyboard;
mod repl;
mod session;
mod stdio;

use std::process::ExitCode;

use self::arguments::{Arguments, Task};
use self::session::Session;
use crate::eval::Evaluator;
use crate::runtime::threads::Helpers;

/// Why the program ends early.
enum Exit {
    /// An APL error or a failed example, which has been reported; or `⎕OFF`.
    Status(u8),
    /// A wrong call, or a file that cannot be read.
    Misuse(String),
}

/// Runs the `aplomb` program on the process's own arguments and standard streams.
pub fn command_line() -> ExitCode {
    let mut session = Session::new(Evaluator::new(Box::new(stdio::Terminal::new())));
    let outcome = arguments::parse().and_then(|arguments| run(&mut session, arguments));
    let status = match session.flush().and(outcome) {
        Ok(()) => 0,
        Err(Exit::Status(status)) => status,
        Err(Exit::Misuse(message)) => {
            stdio::complain(&format!("aplomb: {}\n", crate::text::visible(&message)));
            2
        }
    };
    // The system takes a large workspace back faster than it can be taken apart.
    std::mem::forget(session);
    status.into()
}

fn run(
    session: &mut Session,
    Arguments { task, memory_limit, threads, origin, page_options }: Arguments,
) -> Result<(), Exit> {
    let evaluator = &mut session.evaluator;
    evaluator.memory_limit = memory_limit;
    evaluator.helpers = Helpers::new(threads);
    evaluator.workspace.settings.origin = origin;
    evaluator.enter();
    session.page_options = page_options;
    match task {
        Task::Print(text) => session.say(&text),
        Task::Check(request) => check::run(session, &request),
        Task::Run { expressions, script, arguments, is_interactive } => {
            session.evaluator.arguments = arguments;
            let has_program = !expressions.is_empty() || script.is_some();
            let program = expressions.iter().try_for_each(|code| session.run_script("-e", code));
            match program.and_then(|()| script.map_or(Ok(()), |path| session.run_file(&path))) {
                Ok(()) if has_program && !is_interactive => Ok(()),
                Err(exit) if !is_interactive || session.has_left || matches!(exit, Exit::Misuse(_)) => Err(exit),
                _ if stdio::input_is_terminal() => repl::run(session),
                _ => session.run_input(is_interactive),
            }
        }
    }
}
