//! What other APLs say that is no result: their answer to `]box`, or that they are loading their commands.

use super::block::Line;
use crate::system::command;

/// Takes such lines out of `lines`. An answer to a command counts only where there is one.
pub(super) fn remove(lines: &mut Vec<Line>, has_command: bool) {
    const LOADING: &str = "Rebuilding user command cache";
    let is_answer = |line: &Line| {
        let said = line.text.trim_matches([' ', '│']).to_lowercase();
        has_command
            && (["was on", "was off", "was -"].iter().any(|start| said.starts_with(start)) || said == "clear ws")
    };
    let is_boxed = |index: usize| lines.get(index).is_some_and(|line| line.text.starts_with('│') && is_answer(line));
    let mut is_loading = false;
    let mut is_chatter = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        is_loading = line.text.starts_with(LOADING) || is_loading && (line.is_blank() || line.text.trim() == "done");
        // `)copy` and `)load` tell when the workspace was saved.
        let is_date = index > 0
            && lines[index - 1].text.trim_start().starts_with(')')
            && line.text.to_lowercase().split(' ').any(|word| word.starts_with("saved"));
        is_chatter.push(
            is_loading
                || is_date && command::split(&line.text).is_none() && !line.text.contains('←')
                || is_answer(line)
                || is_boxed(index + 1)
                || index > 0 && is_boxed(index - 1),
        );
    }
    let mut is_chatter = is_chatter.into_iter();
    lines.retain(|_| is_chatter.next() == Some(false));
}

pub(super) fn has_command(lines: &[Line]) -> bool {
    lines.iter().any(|line| command::split(&line.text).is_some())
}
