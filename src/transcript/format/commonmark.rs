//! Rewriting the extensions of Markdown that books use as plain CommonMark, line for line.

use std::borrow::Cow;

use crate::text;
use crate::transcript::block::Line;

/// The run of backticks or tildes that makes `line` a fence, and the words after it.
pub(in crate::transcript) fn fence(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start();
    let mark = line.chars().next().filter(|c| matches!(c, '`' | '~'))?;
    let (marks, info) = line.split_at(line.len() - line.trim_start_matches(mark).len());
    let is_code = mark == '~'
        && !info.trim_start().starts_with(|c: char| c.is_ascii_alphabetic() || c == '{')
        && !info.is_empty();
    (marks.len() >= 3 && !info.contains('`') && !is_code).then_some((marks, info))
}

/// For a line of Hugo's `{{< highlight apl >}}` or Jekyll's `{% highlight apl %}`: its first word, and any language.
pub(super) fn shortcode(line: &str) -> Option<(&str, &str)> {
    let inside = ["{{<", "{{%", "{%"].iter().find_map(|mark| line.trim().strip_prefix(mark))?.strip_suffix('}')?;
    let mut words = inside
        .split(|c: char| c.is_whitespace() || "\"%>}".contains(c))
        .filter(|word| !["", "-", "lang="].contains(word));
    let name = words.next().filter(|name| ["highlight", "/highlight", "endhighlight"].contains(name))?;
    Some((name, words.next().unwrap_or_default()))
}

/// `line` without one level of indentation, if it has one.
fn outdented(line: &str) -> Option<&str> {
    line.strip_prefix("    ")
        .or_else(|| line.trim_start_matches(' ').strip_prefix('\t'))
        .or(text::trim(line).is_empty().then_some(""))
}

/// How many lines of settings open the document, between two rules. Any later rule is only a rule.
pub(super) fn front_matter(lines: &[Line]) -> usize {
    let Some((first, rest)) = lines.split_first().filter(|(first, _)| first.text == "---" || first.text == "+++")
    else {
        return 0;
    };
    let has_key = rest.first().is_some_and(|line| line.text.contains([':', '=']));
    let inside = rest.iter().take_while(|line| fence(&line.text).is_none() && !line.text.contains("<pre"));
    let end = inside.into_iter().position(|line| line.text == first.text || line.text == "...");
    end.filter(|_| has_key).map_or(0, |end| end + 2)
}

/// What a line may be inside.
#[derive(Clone, Copy)]
enum Inside<'a> {
    Text,
    /// With its marks.
    Fence(&'a str),
    Shortcode,
    Pre,
}

/// The same document in plain CommonMark, as lines with their numbers. The body of an admonition is no longer
/// indented, a shortcode is a fence, a fence has a line of its own where raw HTML cannot swallow it, and no blank line
/// ends raw HTML inside a `pre`.
pub(super) fn rewritten(lines: &[Line]) -> Vec<(usize, Cow<'_, str>)> {
    const SHORTCODE_FENCE: &str = "``````";
    let last_pre = lines.iter().rposition(|line| line.text.to_ascii_lowercase().contains("</pre>"));
    let (mut out, mut admonitions, mut inside) = (Vec::new(), 0, Inside::Text);
    for (index, Line { place, raw, .. }) in lines.iter().enumerate() {
        let (mut line, mut depth) = (&raw[..], 0);
        while let Some(inner) = outdented(line).filter(|_| depth < admonitions) {
            (line, depth) = (inner, depth + 1);
        }
        let mut keep = |part| out.push((place.line, part));
        let indent = &line[..line.len() - line.trim_start().len()];
        match (inside, fence(line), shortcode(line)) {
            (Inside::Fence(marks), Some((closing, rest)), _)
                if closing.starts_with(marks) && rest.trim().is_empty() =>
            {
                inside = Inside::Text;
                keep(line.trim_end().into());
            }
            (Inside::Fence(marks), None, _)
                if let Some(last) = line.trim_end().strip_suffix(marks).filter(|last| !last.contains('`')) =>
            {
                inside = Inside::Text;
                keep(last.into());
                keep(marks.into());
            }
            (Inside::Shortcode, _, Some(("/highlight" | "endhighlight", _))) => {
                inside = Inside::Text;
                keep(format!("{indent}{SHORTCODE_FENCE}").into());
            }
            (Inside::Fence(_) | Inside::Shortcode, ..) => keep(line.into()),
            (Inside::Pre, ..) => {
                if line.to_ascii_lowercase().contains("</pre>") && !leaves_pre_open(line) {
                    inside = Inside::Text;
                }
                keep(if text::trim(line).is_empty() { format!("{line}<!---->").into() } else { line.into() });
            }
            (Inside::Text, opened, shortcode) => {
                admonitions = depth;
                if let Some((marks, _)) = opened {
                    inside = Inside::Fence(marks);
                    keep("".into());
                    keep(line.into());
                } else if let Some(("highlight", language)) = shortcode {
                    inside = Inside::Shortcode;
                    keep("".into());
                    keep(format!("{indent}{SHORTCODE_FENCE}{language}").into());
                } else if ["!!!", "???", "=== \""].iter().any(|mark| line.starts_with(mark)) {
                    admonitions += 1;
                    keep("".into());
                    keep("***".into());
                } else if line.starts_with('<') && !starts_pre(line) && leaves_pre_open(line) && Some(index) < last_pre
                {
                    inside = Inside::Pre;
                    keep(line.into());
                } else {
                    // A `pre` that opens a block of raw HTML goes on over blank lines.
                    if starts_pre(line) && indent.is_empty() {
                        keep("".into());
                    }
                    keep(line.into());
                }
            }
        }
    }
    out
}

fn starts_pre(line: &str) -> bool {
    line.trim_start().get(..4).is_some_and(|start| start.eq_ignore_ascii_case("<pre"))
}

fn leaves_pre_open(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    line.rfind("<pre") > line.rfind("</pre>")
}
