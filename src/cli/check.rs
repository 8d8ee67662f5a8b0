//! `aplomb check`: pages in, a report and an exit status out.

use std::io;
use std::path::PathBuf;

use super::session::Session;
use super::{Exit, stdio};
use crate::eval::Workspace;
use crate::text::{self, file};
use crate::transcript::{self, Look, Tally};

#[derive(Default)]
pub(super) struct Request {
    pub paths: Vec<PathBuf>,
    pub is_verbose: bool,
    pub updates: bool,
}

/// A file that cannot be read or rewritten does not stop the others from being checked.
pub(super) fn run(session: &mut Session, request: &Request) -> Result<(), Exit> {
    let look = Look { lists_passes: request.is_verbose, has_colour: stdio::wants_colour(&io::stdout()) };
    let (mut total, mut problems) = (None::<Tally>, Vec::new());
    let origin = session.evaluator.workspace.settings.origin;
    for path in &request.paths {
        let Ok((page, encoding)) = session.read(path).map_err(|problem| problems.push(problem)) else { continue };
        (session.evaluator.workspace, session.evaluator.is_boxed) = (Workspace::default(), true);
        session.evaluator.workspace.settings.origin = origin;
        let name = if path == "-" { "stdin".into() } else { path.to_string_lossy() };
        let checked = transcript::check(&mut session.evaluator, &name, &page, session.page_options);
        let mut findings = checked.map_err(|error| session.fail(&error))?;
        let rewrite = |updated: &str| match session.read(path) {
            Ok(now) if now.0 == page => file::replace(path, &encoding.encode(updated), file::Readers::AsBefore),
            _ => Err(io::Error::other("it changed while its examples were running")),
        };
        if let Some(Err(error)) = request.updates.then(|| findings.update(&page, rewrite)) {
            problems.push(format!("cannot write {name}: {}", file::reason(&error)));
        }
        session.say(&findings.report(look))?;
        *total.get_or_insert_default() += findings.tally();
    }
    session.flush()?;
    problems.iter().for_each(|problem| stdio::complain(&format!("aplomb: {}\n", text::visible(problem))));
    total.map_or(Ok(()), |total| session.say(&format!("{total}\n")))?;
    match total {
        _ if !problems.is_empty() => Err(Exit::Status(2)),
        Some(total) if total.is_success() => Ok(()),
        _ => Err(Exit::Status(1)),
    }
}
