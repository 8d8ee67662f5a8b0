//! MediaWiki's source: the tags that hold code, and lines that start with a space.

use super::{Lines, html};
use crate::transcript::block::{Line, Setting, TextBlock, lines_from};

const TAGS: [(&str, &str); 4] =
    [("<syntaxhighlight", "</syntaxhighlight>"), ("<source", "</source>"), ("<pre", "</pre>"), ("<!--", "-->")];

pub(super) fn blocks(page: &str) -> Vec<TextBlock> {
    let (lines, lower) = (Lines::new(page), page.to_ascii_lowercase());
    let (mut blocks, mut done) = (Vec::new(), 0);
    // A tag that is never closed is only text.
    let closed = TAGS.map(|(opener, closer)| lower.rfind(closer).map(|last| (opener, closer, last)));
    for (start, _) in lower.match_indices('<') {
        let opens = |(opener, _, last): &&(&str, &str, usize)| {
            let rest = lower[start..].strip_prefix(opener).filter(|_| (done..*last).contains(&start));
            rest.is_some_and(|rest| *opener == "<!--" || rest.starts_with([' ', '\n', '>']))
        };
        let Some((opener, closer, _)) = closed.iter().flatten().find(opens) else { continue };
        let end = lower[start..].find(closer).map_or(page.len(), |end| start + end);
        let body = if *opener == "<!--" {
            (start + opener.len()).min(end)
        } else {
            lower[start..end].find('>').map_or(end, |end| start + end + 1)
        };
        let (attributes, before) = (&lower[start..body], &page[done..start]);
        blocks.extend(preformatted(lines.at(done), before, done > 0));
        let language = attributes
            .split_once("lang")
            .and_then(|(_, rest)| rest.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()));
        let setting = match *opener {
            "<!--" => Setting::Comment,
            _ if attributes.contains("inline") => Setting::Mention,
            _ => Setting::of_language(language.unwrap_or_default()),
        };
        let code = if *opener == "<pre" { literal(&page[body..end]) } else { page[body..end].into() };
        blocks.push(TextBlock::new(setting, lines_from(lines.at(body), &code), done > 0 && before.trim().is_empty()));
        done = (end + closer.len()).min(page.len());
    }
    blocks.extend(preformatted(lines.at(done), &page[done..], done > 0));
    blocks
}

/// Preformatted text, in which entities are read but tags are not.
fn literal(text: &str) -> String {
    html::text_of(&text.replace("<nowiki>", "").replace("</nowiki>", "").replace('<', "&lt;"))
}

/// The runs of lines that start with a space. The first is only the rest of a line if it `follows_tag`.
fn preformatted(first: usize, text: &str, follows_tag: bool) -> Vec<TextBlock> {
    let lines = lines_from(first, text);
    let is_code = |line: &Line| line.raw.starts_with(' ');
    let runs = lines.get(usize::from(follows_tag)..).unwrap_or_default().chunk_by(|a, b| is_code(a) == is_code(b));
    let block = |run: &[Line]| {
        TextBlock::new(
            Setting::Unlabelled,
            run.iter().map(|line| Line::new(line.number, &literal(&line.raw[1..]))).collect(),
            false,
        )
    };
    runs.filter(|run| is_code(&run[0])).map(block).collect()
}
